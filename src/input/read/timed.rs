//! Decodes version 7 UUIDs and ULIDs. Both begin with a timestamp in milliseconds, which is not tested.

use std::collections::BTreeSet;

use super::counter::Spelled;
use super::repeats::Token;
use super::values::{Reading, Taken, Values, push_cell};
use super::{ulid, uuid};
use crate::census::Shape;
use crate::input::fault::Fault;
use crate::input::options::Decoding;
use crate::luck::Tails;
use crate::stream::Layout;
use crate::wording::counted;

/// The bits after the time.
const AFTER_TIME: u32 = 80;
/// The two random fields of a version 7 UUID.
const RAND_A: u32 = 12;
const RAND_B: u32 = 62;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Uuid7,
    Ulid,
}

pub struct Timed {
    scheme: Scheme,
    /// The number of low bits that are tested, and the layout of the values that they become.
    bits: u32,
    layout: Layout,
    /// The first position whose digit lies wholly within the tested bits.
    first: usize,
    last: u128,
    has_gone_back: bool,
    /// How `rand_a` has moved, as long as it is taken to be random.
    steps: Option<Steps>,
}

impl Timed {
    pub fn reading(scheme: Scheme, sample: &[&[u8]], decoding: &Decoding) -> Result<Reading, String> {
        let (name, format, all, fixed) = match scheme {
            Scheme::Uuid7 => ("version 7 UUIDs", "uuid", RAND_A + RAND_B, " and the 6 bits of version and variant are"),
            Scheme::Ulid => ("ULIDs", "ulid", AFTER_TIME, " is"),
        };
        if decoding.range.is_some() {
            return Err(format!("the random bits of {name} are known; leave out {}", decoding.declaration()));
        }
        let is_open = scheme == Scheme::Uuid7 && decoding.bits.is_none();
        let is_finer = is_open && has_finer_time(sample);
        let bits = decoding.bits.unwrap_or(if is_finer { RAND_B } else { all });
        // More than 64 bits become two equal words, so that each bit of an ID always has the same position in a word.
        let layout = Layout::bits(if bits > 64 { bits / 2 } else { bits });
        let tested = match decoding.bits {
            Some(_) => format!("only the last {bits} of the other {all} bits are tested, as --bits asks"),
            None if is_finer => format!("the last {bits} bits are tested"),
            None => format!("the other {bits} bits are tested as two {}-bit words", bits / 2),
        };
        let finer = "the 12 bits of rand_a count the time within a millisecond, as in a finer clock or a sorted list; \
                     RFC 9562 allows it, but it makes them guessable, so they are set aside too";
        let notes = [Some(format!("the 48-bit timestamp{fixed} set aside; {tested}")), is_finer.then(|| finer.into())];
        let shape = if scheme == Scheme::Ulid { ulid::shape(bits) } else { uuid::shape(bits) };
        let first = shape.places.first().map_or(33, |place| place.position);
        let steps = (is_open && !is_finer).then(Steps::default);
        let timed = Self { scheme, bits, layout: layout.clone(), first, last: 0, has_gone_back: false, steps };
        Ok(Reading::new(timed, Some(layout), format, format!("{name}, {} each", counted(bits.into(), "random bit")))
            .shaped(Some(Shape { timed_bits: Some(bits), ..shape }))
            .noting(notes.into_iter().flatten()))
    }

    fn random_bits(&self) -> u128 {
        (if self.scheme == Scheme::Ulid { self.last } else { uuid::free_bits(self.last) }) & ((1 << self.bits) - 1)
    }
}

fn rand_a(uuid: u128) -> u32 {
    (uuid::free_bits(uuid) >> RAND_B) as u32 & ((1 << RAND_A) - 1)
}

/// How `rand_a` changes from one UUID to the next of the same millisecond.
#[derive(Default)]
struct Steps {
    all: u64,
    rises: u64,
    /// The rises by more than 1, which tell a clock from a counter.
    leaps: u64,
}

impl Steps {
    /// Says whether that was a step.
    fn add(&mut self, earlier: u128, later: u128) -> bool {
        let (from, to) = (rand_a(earlier), rand_a(later));
        let is_step = earlier >> AFTER_TIME == later >> AFTER_TIME && from != to;
        self.all += u64::from(is_step);
        self.rises += u64::from(is_step && to > from);
        self.leaps += u64::from(is_step && to > from + 1);
        is_step
    }

    /// Whether they are those of a clock, and random bits would rise so often only with a chance under e^`ln_chance`.
    fn are_a_clock(&self, ln_chance: f64) -> bool {
        2 * self.leaps > self.rises
            && 4 * self.rises > 3 * self.all
            && Tails::binomial(self.all, 0.5, self.rises).ln_upper < ln_chance
    }
}

/// Whether `rand_a` is a sub-millisecond clock: it rises within each millisecond, or takes only the 1,000 values of the
/// microseconds. Only `rand_a` is examined, so the decision cannot bias the bits that are left to test.
fn has_finer_time(sample: &[&[u8]]) -> bool {
    let (uuids, mut steps) = (Vec::from_iter(sample.iter().filter_map(|field| uuid::parse(field))), Steps::default());
    uuids.windows(2).for_each(|pair| _ = steps.add(pair[0], pair[1]));
    let seen = BTreeSet::from_iter(uuids.iter().map(|&uuid| rand_a(uuid)));
    // They are scaled to 4,096 and rounded either way, or shifted, or stored as they are. A stuck field has too few values.
    let are_microseconds = [(4096, 0), (4096, 500), (4000, 0), (1000, 0)].into_iter().any(|(scale, half)| {
        let ticks = BTreeSet::from_iter((0..1000).map(|tick| (tick * scale + half) / 1000));
        seen.is_subset(&ticks) && seen.len() >= if scale == 1000 { 200 } else { 16.max(uuids.len().min(1000) / 2) }
    });
    steps.are_a_clock(-14.0) || are_microseconds && steps.all - steps.rises <= steps.all / 4
}

impl Values for Timed {
    fn take(&mut self, token: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        let id = if self.scheme == Scheme::Ulid { ulid::read(token) } else { uuid::read(token, 7) }?;
        // Where few UUIDs share a millisecond, a clock shows only after the sample, but long before it would convict.
        if self
            .steps
            .as_mut()
            .is_some_and(|it| it.add(self.last, id) && it.all.is_power_of_two() && it.are_a_clock(-30.0))
        {
            let why = "within a millisecond rand_a keeps rising, as a finer clock does; give --bits 62 to set it aside";
            return Err(Fault::new(0, why));
        }
        let goes_back = id >> AFTER_TIME < std::mem::replace(&mut self.last, id) >> AFTER_TIME;
        let random = self.random_bits();
        if self.bits > 64 {
            push_cell(out, (random >> (self.bits / 2)) as u64, self.layout.cell);
        }
        push_cell(out, random as u64 & self.layout.max, self.layout.cell);
        let warning = "the timestamp goes backwards, as when a clock is set back or lists are merged; \
                       that is no fault of the random bits, and is said only once";
        Ok((goes_back && !std::mem::replace(&mut self.has_gone_back, true)).then_some(warning))
    }

    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        (self.bits >= 16).then(|| Token::new(bytes, self.bits.into()).called("the random part of the ID"))
    }

    fn spell(&self, _: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        match self.scheme {
            Scheme::Uuid7 => uuid::spell(self.last, self.first, symbols),
            Scheme::Ulid => symbols.extend(ulid::digits(self.last, self.first)),
        }
        Some(Spelled { bits: self.bits.into(), stamp: Some(((self.last >> AFTER_TIME) as u64, self.random_bits())) })
    }
}
