//! Screens for a sum or XOR of two or three nearby words that has biased bits.
//!
//! A field of the result that shuns or favours some value biases each of its bits. So only the ones at each position are
//! counted, which takes less than three cycles for 256 bits.

use num_integer::Integer;

use super::leaders::Leaders;
use super::ones::{GROUP, MOST_AT_ONCE, Ones};
use super::quantity::{Mix, Quantity, rotated};
use super::relation::Relation;
use super::schedule::{self, Pace};
use super::screening::Screen;
use super::sheet::{Sheet, cell_of};
use super::span::{Lags, Span};
use crate::battery::kinds::Tests;
use crate::battery::plan::Plan;
use crate::block::{View, fill_cells};
use crate::simd::{Isa, Vector, vectorised};

/// The bytes of places that are counted at once.
const BLOCK: usize = 32 * MOST_AT_ONCE;
/// The bits of a field that is judged as a whole, and of one that is looked at only for being zero.
const FIELD: u32 = 4;
const WIDE_FIELD: u32 = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Sums with factors of either sign, whose product has a size in this span.
    Sums(Span),
    /// The XOR of the words as they stand.
    Xor,
    /// The XOR of two words, of which one is rotated.
    Rotations,
    /// The same, for 8 neighbouring bits that are all zero: two bytes that are equal. That biases single bits too little.
    EqualBytes,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Mixes {
    kind: Kind,
    lags: Lags,
    /// The mixes for each set of lags, in words of the view for which it was made.
    count: usize,
}

pub(crate) fn build(plan: &Plan, pace: Pace) -> Tests {
    let (pairs, triples) = (|from, to| Lags::of_pairs(Span(from, to)), |from, to| Lags::of_triples(Span(from, to)));
    let products = |from, to| Kind::Sums(Span(from, to));
    #[rustfmt::skip]
    let sums = [
        (products(1, 1),    triples(1, 6),     1.0),
        (products(1, 1),    triples(7, 16),    1.5),
        (products(1, 1),    triples(17, 24),  12.0),
        (products(1, 1),    triples(25, 32),  24.0),
        (products(1, 1),    pairs(1, 64),      6.0),
        (products(1, 1),    pairs(65, 1024),  16.0),
        (products(2, 16),   pairs(1, 4),       1.5),
        (products(2, 16),   pairs(5, 16),      2.5),
        (products(2, 16),   pairs(17, 32),    12.0),
        (products(17, 64),  pairs(1, 2),       3.5),
        (products(17, 64),  pairs(3, 8),      16.0),
        (products(65, 256), pairs(1, 2),      32.0),
        (products(2, 4),    triples(1, 3),     2.0),
        (products(2, 4),    triples(4, 6),     4.0),
        (products(5, 9),    triples(1, 3),     6.0),
        (products(5, 9),    triples(4, 5),    32.0),
        (products(10, 25),  triples(1, 2),    32.0),
    ]
    .map(|(kind, lags, rarity)| (Mixes::new(kind, lags, 0), rarity));
    #[rustfmt::skip]
    let xors = [
        (Kind::Xor,        triples(1, 16),   2.0),
        (Kind::Xor,        triples(17, 48), 16.0),
        (Kind::Rotations,  pairs(1, 32),     1.0),
        (Kind::Rotations,  pairs(33, 64),   16.0),
        (Kind::EqualBytes, pairs(1, 8),      2.5),
        (Kind::EqualBytes, pairs(9, 32),     8.0),
    ];
    schedule::test(plan, "screen/sums", pace, |view| {
        // The order of the bits hardly matters to an XOR.
        let xors = xors.iter().filter(|_| view.order.keeps_bits());
        xors.map(|&(kind, lags, rarity)| (Mixes::new(kind, lags, view.bits), rarity)).chain(sums).collect()
    })
}

/// The lists of `words` factors that have no common divisor, a positive first one, and a product whose size is in `products`.
fn factors(words: usize, products: Span) -> Vec<Vec<i64>> {
    let size = |factors: &[i64]| factors.iter().product::<i64>().unsigned_abs() as usize;
    let mut lists = Vec::from_iter((1..=products.1 as i64).map(|first| vec![first]));
    for _ in 1..words {
        let longer = |list: &Vec<i64>| {
            let next = (1..=(products.1 / size(list)) as i64).flat_map(|factor| [factor, -factor]);
            Vec::from_iter(next.map(|factor| [list, &[factor][..]].concat()))
        };
        lists = lists.iter().flat_map(longer).collect();
    }
    lists.retain(|list| size(list) >= products.0 && list.iter().fold(0, |common, factor| factor.gcd(&common)) == 1);
    lists
}

impl Mixes {
    pub fn new(kind: Kind, lags: Lags, width: u32) -> Self {
        let count = match kind {
            Kind::Sums(products) => factors(lags.words(), products).len(),
            Kind::Xor => 1,
            Kind::Rotations | Kind::EqualBytes => width as usize,
        };
        Self { kind, lags, count }
    }

    /// For each mix, the offset of each of its words and the factor or rotation of that.
    fn terms(self, width: u32) -> Vec<Vec<(usize, i64)>> {
        let changes = match self.kind {
            Kind::Sums(products) => factors(self.lags.words(), products),
            Kind::Xor => vec![vec![0; self.lags.words()]],
            Kind::Rotations | Kind::EqualBytes => (0..width).map(|by| vec![by.into(), 0]).collect(),
        };
        let offsets = self.lags.offsets();
        let with_offsets = |changes: &Vec<i64>| {
            Vec::from_iter(offsets.iter().map(|offsets| offsets.iter().copied().zip(changes.clone()).collect()))
        };
        changes.iter().flat_map(with_offsets).collect()
    }

    fn mix(self, terms: &[(usize, i64)]) -> Mix {
        match self.kind {
            Kind::Sums(_) => Mix::Sum(terms.to_vec()),
            _ => Mix::Xor(terms.iter().map(|&(offset, by)| (offset, by as u32)).collect()),
        }
    }

    /// The ones of each mix in the first `blocks` blocks.
    fn count_ones(self, sheet: &Sheet, terms: &[Vec<(usize, i64)>], blocks: usize) -> Vec<Ones> {
        let (cell, width) = (sheet.cell(), sheet.view.bits);
        let mut changes = Vec::from_iter(terms.iter().flatten().map(|term| term.1));
        changes.sort_unstable();
        changes.dedup();
        // Each block is written once for every factor or rotation. A missing third term reads zeros, which come last.
        let mut words = vec![0; BLOCK / cell + self.lags.reach()];
        let length = (words.len() * cell).next_multiple_of(64);
        let mut changed = vec![0u8; (changes.len() + 1) * length];
        let start_of = |term: Option<&(usize, i64)>| match term {
            Some(&(offset, change)) => changes.partition_point(|&it| it < change) * length + offset * cell,
            None => changes.len() * length,
        };
        let starts = Vec::from_iter(terms.iter().map(|terms| [0, 1, 2].map(|index| start_of(terms.get(index)))));
        let mut ones = vec![Ones::default(); terms.len()];
        for block in 0..blocks {
            sheet.load(block * BLOCK / cell, &mut words);
            vectorised!(for (out, &change) in changed.chunks_mut(length).zip(&changes) {
                match self.kind {
                    Kind::Sums(_) => fill_cells(cell, words.iter().map(|word| word.wrapping_mul(change as u64)), out),
                    _ => fill_cells(cell, words.iter().map(|&word| rotated(word, change as u32, width)), out),
                }
            });
            vectorised!(|isa| {
                /// Adds the block to every mix, whose words are joined by this operation.
                macro_rules! add {
                    (|$a:ident, $b:ident, $c:ident| $joined:expr) => {
                        add_block(
                            isa,
                            &changed,
                            &starts,
                            &mut ones,
                            #[inline(always)]
                            |$a, $b, $c| $joined,
                        )
                    };
                }
                match (self.kind, cell) {
                    (Kind::Sums(_), 1) => add!(|a, b, c| a.add8(b).add8(c)),
                    (Kind::Sums(_), 2) => add!(|a, b, c| a.add16(b).add16(c)),
                    (Kind::Sums(_), 4) => add!(|a, b, c| a.add32(b).add32(c)),
                    (Kind::Sums(_), _) => add!(|a, b, c| a.add64(b).add64(c)),
                    (Kind::Xor, _) => add!(|a, b, c| a ^ b ^ c),
                    (Kind::Rotations, _) => add!(|a, b, _none| a ^ b),
                    (Kind::EqualBytes, _) => add!(|a, b, _none| any_of_eight(a ^ b)),
                }
            });
        }
        ones
    }
}

/// Each bit ORed with the seven above it.
#[inline(always)]
fn any_of_eight<const NATIVE: bool>(bits: Vector<NATIVE>) -> Vector<NATIVE> {
    let two = bits | bits.shifted_right64::<1>();
    let four = two | two.shifted_right64::<2>();
    four | four.shifted_right64::<4>()
}

#[inline(always)]
fn add_block<const NATIVE: bool>(
    isa: Isa<NATIVE>,
    changed: &[u8],
    starts: &[[usize; 3]],
    ones: &mut [Ones],
    join: impl Fn(Vector<NATIVE>, Vector<NATIVE>, Vector<NATIVE>) -> Vector<NATIVE>,
) {
    for (ones, &[a, b, c]) in ones.iter_mut().zip(starts) {
        let groups = |start: usize| changed[start..start + BLOCK].as_chunks::<32>().0.as_chunks::<GROUP>().0;
        let (a, b, c) = (groups(a), groups(b), groups(c));
        ones.add(
            isa,
            MOST_AT_ONCE / GROUP,
            #[inline(always)]
            |group, at| join(isa.load(a[group][at]), isa.load(b[group][at]), isa.load(c[group][at])),
        );
    }
}

/// For each bit of a word, how far its ones among `vectors` vectors lie from their mean, in standard deviations.
fn leans(ones: &Ones, vectors: usize, chance: f64, width: u32) -> Vec<f32> {
    let (cell, mean) = (cell_of(width), (vectors as f64 * chance) as u64);
    let mut excess = vec![0; 8 * cell];
    for (bit, counts) in vectorised!(ones.counts()).iter().enumerate() {
        for (byte, count) in counts.iter().enumerate() {
            excess[8 * (byte % cell) + bit] += i32::from(count.wrapping_sub(mean as u16) as i16);
        }
    }
    let spread = ((vectors * 32 / cell) as f64 * chance * (1.0 - chance)).sqrt() as f32;
    excess[..width as usize].iter().map(|&excess| excess as f32 / spread).collect()
}

impl Screen for Mixes {
    const NOTHING: &'static str = "no sum or XOR of nearby words was found to be biased";

    fn need(self, _: View) -> f64 {
        match self.kind {
            Kind::Rotations => 0.2,
            Kind::EqualBytes => 0.3,
            Kind::Sums(Span(1, 1)) => 0.75,
            Kind::Sums(_) | Kind::Xor => 0.6,
        }
    }

    fn nanoseconds(self, view: View, words: f64) -> f64 {
        let (mixes, vectors) = ((self.count * self.lags.len()) as f64, words * cell_of(view.bits) as f64 / 32.0);
        let a_vector = if self.kind == Kind::EqualBytes { 0.9 } else { 0.55 };
        mixes * (a_vector * vectors + 1200.0) + self.count as f64 * words * 0.15
    }

    fn leads(self, sheet: &Sheet, most: usize) -> Vec<Relation> {
        let (width, terms) = (sheet.view.bits, self.terms(sheet.view.bits));
        let blocks = sheet.len().saturating_sub(self.lags.reach()) * sheet.cell() / BLOCK;
        let (mut fields, mut majorities) = (Leaders::new(most), Leaders::new(most / 4));
        for (ones, terms) in self.count_ones(sheet, &terms, blocks).iter().zip(&terms).filter(|_| blocks > 0) {
            let field = |shift: usize, bits: u32| {
                let field = Quantity::Field { of: self.mix(terms), shift: shift as u32, bits };
                Relation::of(field).filter(|_| shift as u32 + bits <= width)
            };
            if self.kind == Kind::EqualBytes {
                let leans = leans(ones, blocks * MOST_AT_ONCE, 1.0 - 0.5f64.powi(WIDE_FIELD as i32), width);
                for (shift, lean) in leans.iter().enumerate().take((width + 1).saturating_sub(WIDE_FIELD) as usize) {
                    fields.offer(lean * lean, 1.0, || field(shift, WIDE_FIELD));
                }
                continue;
            }
            let leans = leans(ones, blocks * MOST_AT_ONCE, 0.5, width);
            for bits in [1, FIELD] {
                for (shift, leans) in leans.windows(bits as usize).enumerate() {
                    fields.offer(leans.iter().map(|lean| lean * lean).sum(), bits as f32, || field(shift, bits));
                }
            }
            let of_all = leans.iter().sum::<f32>().powi(2) / width as f32;
            majorities.offer(of_all, 1.0, || Relation::of(Quantity::Majority { of: vec![self.mix(terms)] }));
        }
        fields.into_relations().chain(majorities.into_relations()).collect()
    }
}
