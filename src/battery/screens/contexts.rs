//! Screens for a bit that depends on a *key*: one or two small quantities of nearby words, 8 bits in all.
//!
//! `buckets` adds up the bits around each place for each value of the key. `marginals` then looks for a
//! dependence on any part of the key.

use super::buckets::Buckets;
use super::key::Key;
use super::marginals::{Marginals, Targets};
use super::quantity::{Quantity, rotated};
use super::relation::Relation;
use super::schedule::{self, Pace};
use super::screening::Screen;
use super::sheet::{Sheet, cell_of};
use super::span::Span;
use crate::battery::kinds::Tests;
use crate::battery::plan::Plan;
use crate::block::View;

#[derive(Debug, Clone, Copy)]
pub(super) enum Kind {
    /// Any 8 neighbouring bits of a word, at steps of 4, or the word's weight.
    Byte,
    /// 4 bits of a word and 4 of the word `lag` places on. The fields begin `shift` bits above a multiple of 4.
    Nibbles { lag: usize, shift: u32 },
    /// One bit of 8 successive words.
    Column,
    /// The remainder of a word, modulo each of these.
    Remainder(Span),
    /// The place in a period of up to 16 words, and 4 bits of the word.
    Place { period: u32 },
}

/// The keys of one kind, with the bits of some words as targets.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contexts {
    pub kind: Kind,
    /// The offsets from the key's first word to the first and the last word with targets. More are added before those, to
    /// fill a vector.
    pub targets: (isize, isize),
    /// Unless this is 0, a target is the XOR of two bits that lie so far apart in their word.
    pub apart: u32,
}

impl Contexts {
    pub fn new(kind: Kind, first: isize, last: isize) -> Self {
        Self { kind, targets: (first, last), apart: 0 }
    }
}

/// The order of the bits hardly matters to these screens.
fn of_unchanged_words(plan: &Plan, id: &str, pace: Pace, space: impl Fn(u32) -> Vec<(Contexts, f64)>) -> Tests {
    schedule::test(plan, id, pace, |view| if view.order.keeps_bits() { space(view.bits) } else { Vec::new() })
}

pub(crate) fn of_two_fields(plan: &Plan, pace: Pace) -> Tests {
    of_unchanged_words(plan, "screen/fields", pace, |width| {
        let near = [(-3, 32, 1.0), (-32, -4, 8.0), (33, 64, 16.0)];
        let far = (64..1024).step_by(64).map(|lag| (lag + 1, lag + 64, lag as f64));
        let of_bits =
            near.into_iter().chain(far).map(|(first, last, rarity)| (Contexts::new(Kind::Byte, first, last), rarity));
        let of_xors = (1..=width / 2)
            .map(|apart| (Contexts { apart, ..Contexts::new(Kind::Byte, -4, 4) }, f64::from(3 * apart * apart.min(2))));
        // Every modulus divides one in a span that ends at twice its start.
        let moduli = [(Span(17, 32), 1.7), (Span(33, 64), 12.0), (Span(65, 128), 48.0), (Span(129, 256), 192.0)];
        let of_remainders = moduli.map(|(moduli, rarity)| (Contexts::new(Kind::Remainder(moduli), 1, 4), rarity));
        of_bits.chain(of_xors).chain(of_remainders.into_iter().filter(|_| width >= 16)).collect()
    })
}

pub(crate) fn of_three_fields(plan: &Plan, pace: Pace) -> Tests {
    of_unchanged_words(plan, "screen/triples", pace, |_| {
        let mut space = Vec::new();
        for (lag, shift) in (0..=16isize).flat_map(|lag| [(lag, 0), (lag, 2)]) {
            let (kind, last) = (Kind::Nibbles { lag: lag as usize, shift }, lag + 8);
            let of_lag = if lag <= 6 { 1.0 + lag.abs_diff(1) as f64 / 5.0 } else { 2.0 * lag as f64 };
            let rarity = of_lag * if shift == 0 { 1.0 } else { 16.0 };
            space.push((
                Contexts::new(kind, if lag == 0 { -4 } else { lag + 1 }, if lag == 0 { 3 } else { last }),
                rarity,
            ));
            space.push((Contexts::new(kind, last + 1, last + 8), 16.0 * rarity));
            space.push((Contexts { apart: 1, ..Contexts::new(kind, lag + 1, lag + 4) }, 12.0 * rarity));
        }
        space
    })
}

pub(crate) fn of_columns(plan: &Plan, pace: Pace) -> Tests {
    of_unchanged_words(plan, "screen/columns", pace, |_| {
        let targets = [(8, 11, 1.0), (12, 27, 8.0), (-16, -1, 16.0)];
        targets.map(|(first, last, rarity)| (Contexts::new(Kind::Column, first, last), rarity)).into()
    })
}

pub(crate) fn of_places(plan: &Plan, pace: Pace) -> Tests {
    of_unchanged_words(plan, "screen/places", pace, |_| {
        // Every shorter period divides one of these, but is found sooner by itself.
        let of_period = |period: u32| {
            let rarity = if period > 8 { 1.0 } else { 8.0 };
            [(0, 3, rarity), (4, 15, 8.0 * rarity)]
                .map(|(first, last, rarity)| (Contexts::new(Kind::Place { period }, first, last), rarity))
        };
        Span(2, 16).iter().flat_map(|period| of_period(period as u32)).collect()
    })
}

/// Where fields of `bits` bits begin, from bit `shift` on at steps of 4. The last one ends with the word.
fn shifts(width: u32, bits: u32, shift: u32) -> Vec<u32> {
    let last = width - bits;
    (shift..last).step_by(4).chain([last]).collect()
}

/// The masks of the runs of neighbouring bits that have one of these lengths, within `bits` bits.
fn runs(bits: u32, lengths: std::ops::RangeInclusive<u32>) -> impl Iterator<Item = u8> {
    lengths.rev().flat_map(move |length| (0..=bits - length).map(move |shift| (u8::MAX >> (8 - length)) << shift))
}

impl Contexts {
    /// The vectors of targets that each place has.
    fn vectors(self, width: u32) -> usize {
        ((self.targets.1 + 1 - self.targets.0) as usize * cell_of(width)).div_ceil(32)
    }

    /// Its keys, whose first word has offset `origin`.
    fn keys(self, width: u32, origin: usize) -> Vec<Key> {
        let nibbles = |offset, shift| shifts(width, 4, shift).into_iter().map(move |at| Quantity::field(offset, at, 4));
        match self.kind {
            Kind::Byte => {
                let bits = width.min(8);
                let byte = |at| Key::new(vec![Quantity::field(origin, at, bits)], runs(bits, 4..=bits), width);
                let weight = Key::new(vec![Quantity::Weight { offset: origin }], [], width);
                shifts(width, bits, 0).into_iter().map(byte).chain([weight]).collect()
            }
            Kind::Nibbles { lag, shift } => {
                let masks = || {
                    let both = |length| {
                        runs(4, length..=length).flat_map(move |a| runs(4, length..=length).map(move |b| a << 4 | b))
                    };
                    [3, 2].into_iter().flat_map(both)
                };
                let firsts = nibbles(origin, shift).enumerate();
                let pairs = firsts.flat_map(|(index, first)| {
                    let seconds = nibbles(origin + lag, shift).skip(if lag == 0 { index + 1 } else { 0 });
                    seconds.map(move |second| vec![first.clone(), second])
                });
                pairs.map(|parts| Key::new(parts, masks(), width)).collect()
            }
            Kind::Column => {
                let column = |bit| vec![Quantity::Column { offset: origin, bit, length: 8 }];
                (0..width).map(|bit| Key::new(column(bit), (3..8).rev().map(|bits| (1 << bits) - 1), width)).collect()
            }
            Kind::Remainder(moduli) => {
                let remainder = |modulus| Quantity::Remainder { terms: vec![(origin, 1)], modulus: modulus as u32 };
                moduli.iter().map(|modulus| Key::new(vec![remainder(modulus)], [], width)).collect()
            }
            Kind::Place { period } => {
                let place = (period.next_power_of_two() as u8 - 1) << 4;
                let masks = || [1, 2, 4, 8, 0].map(|bit| place | bit);
                let with_place = |nibble| vec![Quantity::Place { offset: origin, period }, nibble];
                nibbles(origin, 0).map(|nibble| Key::new(with_place(nibble), masks(), width)).collect()
            }
        }
    }
}

impl Screen for Contexts {
    const NOTHING: &'static str = "no bit was found to depend on a few others near it";

    fn need(self, view: View) -> f64 {
        match self.kind {
            Kind::Byte => 1.4,
            // Wide words have so many pairs of fields that only the plainest relations can be afforded.
            Kind::Nibbles { .. } if view.bits > 32 => 0.16,
            Kind::Nibbles { .. } => 0.3,
            Kind::Column => 0.45,
            Kind::Remainder(_) => 0.25,
            Kind::Place { .. } => 0.35,
        }
    }

    fn nanoseconds(self, view: View, words: f64) -> f64 {
        let (nibbles, vectors) = (f64::from(view.bits.div_ceil(4)), self.vectors(view.bits) as f64);
        let (keys, sorting) = match self.kind {
            Kind::Byte | Kind::Place { .. } => (nibbles, 0.75),
            Kind::Nibbles { lag: 0, .. } => (nibbles * (nibbles - 1.0) / 2.0, 0.75),
            Kind::Nibbles { .. } => (nibbles * nibbles, 0.75),
            Kind::Column => (4.0 * nibbles, 1.4),
            Kind::Remainder(moduli) => (moduli.len() as f64, 1.8),
        };
        keys * (words * (sorting + 0.55 * vectors) + 50_000.0 * vectors)
    }

    fn leads(self, sheet: &Sheet, most: usize) -> Vec<Relation> {
        let (width, vectors) = (sheet.view.bits, self.vectors(sheet.view.bits));
        let words = 32 * vectors / sheet.cell();
        let lag_of_first = self.targets.1 + 1 - words as isize;
        let (origin, first) = ((-lag_of_first).max(0) as usize, lag_of_first.max(0) as usize);
        let rows = match self.apart {
            0 => sheet.clone(),
            apart => sheet.mapped(|word| word ^ rotated(word, apart, width)),
        };
        let mut marginals = Marginals::new(Targets { first, width, apart: self.apart }, most);
        let mut buckets = Buckets::new(vectors);
        for key in self.keys(width, origin) {
            let places = sheet.len().saturating_sub(key.span().max(first + words));
            buckets.count(&key, sheet, places, &rows.bytes()[(first * sheet.cell()).min(rows.bytes().len())..]);
            for (vector, ones) in buckets.ones.chunks(256).enumerate() {
                marginals.examine(&key, &buckets.cases, ones, vector);
            }
        }
        marginals.into_leads()
    }
}
