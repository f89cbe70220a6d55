//! The part of `lag` that finds a word which is made from two or three others, each rotated, as in RANROT.
//!
//! Every rotation of every word near a chosen word (the pivot) goes into a table. The pivot minus each entry is then
//! looked up in that table. The words may lie on either side of the pivot, and the relation need hold at only some
//! places, so it is found even if the generator reads its buffer backwards.

mod table;

use table::{Table, Term, rotated};

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::Parity;
use crate::battery::searches::relation::sum::{Modulus, Sum};
use crate::battery::searches::views::searches_of_views;

/// The distance between pivots. It is prime, so that they do not keep in step with a generator's buffer.
const PIVOT_STEP: usize = 7;
/// A candidate is checked at `TRAINING` places, and must hold at `CONVINCING` of them to be more than a coincidence.
const TRAINING: usize = 64;
const CONVINCING: usize = 4;
const TYPICAL: &str = "a lagged generator that adds rotated words, such as RANROT";

/// Looks `reach` words to each side.
#[derive(Debug, Clone, Copy)]
enum RotatedLags {
    /// For a sum or difference of two words. Modulo 2^w − 1 a rotation is a product, so it is scored as a sum.
    Two { reach: usize },
    /// For sums and XORs of two words and a neighbour of the pivot. The lowest bit has no carry, so it is scored as a
    /// parity.
    Three { reach: usize },
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let mut tests = searches_of_lanes(plan, "lag/rotated", ladder);
    tests.extend(searches_of_views(plan, "lag/rotated", 4 * KIB, ladder));
    tests
}

fn ladder(lane: LaneInfo) -> Vec<(u64, RotatedLags)> {
    // Narrow words would match by chance at too many of the longer lags.
    let ladder = [
        (16, 4 * KIB, RotatedLags::Two { reach: 32 }),
        (24, 256 * KIB, RotatedLags::Two { reach: 160 }),
        (30, 12 * MIB, RotatedLags::Two { reach: 1280 }),
        (30, 24 * MIB, RotatedLags::Three { reach: if lane.bits <= 32 { 112 } else { 32 } }),
    ];
    ladder.into_iter().filter(|rung| lane.bits >= rung.0).map(|(_, due, search)| (due, search)).collect()
}

/// The indices of the words that a relation reads, counted from the oldest, if they differ and `holds` is true again
/// at some of the next places.
fn confirmed<const N: usize>(terms: [Term; N], holds: impl Fn(usize) -> bool) -> Option<[Term; N]> {
    let are_distinct = (1..N).all(|later| terms[..later].iter().all(|term| term.0 != terms[later].0));
    (1..=TRAINING).filter(|&later| are_distinct && holds(later)).nth(CONVINCING - 1)?;
    let oldest = terms.iter().map(|term| term.0).min()?;
    Some(terms.map(|(index, turn)| (index - oldest, turn)))
}

/// x[`pivot`] = first + `sign`·second.
fn sum_of_two(sample: &Sample, table: &Table, pivot: usize, sign: i64) -> Option<Sum> {
    let rest = |word: u64, second: u64| word.wrapping_sub(second.wrapping_mul(sign as u64)) & sample.mask();
    let terms = table.search(
        |second| rest(sample.words[pivot], second),
        |first, second| {
            let holds = |later| {
                rest(sample.words[pivot + later], rotated(sample, second, later)) == rotated(sample, first, later)
            };
            confirmed([(pivot, 0), first, second], holds)
        },
    )?;
    let modulus = Modulus { bits: sample.bits, less_one: true };
    let product = |((offset, turn), sign): (Term, i64)| (offset, modulus.reduce(i128::from(sign) << turn));
    Sum::new(terms.into_iter().zip([1, -1, -sign]).map(product), modulus)
}

/// first = `rest`(x[`pivot`], `near`, second).
fn join_of_three(
    sample: &Sample,
    table: &Table,
    (pivot, near): (usize, Term),
    rest: impl Fn(u64, u64, u64) -> u64,
) -> Option<Parity> {
    let (word, neighbour, mask) = (sample.words[pivot], rotated(sample, near, 0), sample.mask());
    let terms = table.search(
        |second| rest(word, neighbour, second) & mask,
        |first, second| {
            let terms = [(pivot, 0), near, second, first];
            confirmed(terms, |later| {
                let [word, near, second, first] = terms.map(|term| rotated(sample, term, later));
                rest(word, near, second) & mask == first
            })
        },
    )?;
    Parity::new(terms.map(|(offset, turn)| (offset, 1 << ((sample.bits - turn) % sample.bits))))
}

impl RotatedLags {
    fn pivots(self) -> impl Iterator<Item = usize> {
        let (reach, count) = match self {
            Self::Two { reach } => (reach, if reach > 1000 { 3 } else { 6 }),
            Self::Three { reach } => (reach, 2),
        };
        (0..count).map(move |index| reach + index * PIVOT_STEP)
    }

    /// The words among which the terms lie.
    fn window(self) -> usize {
        let (Self::Two { reach } | Self::Three { reach }) = self;
        self.pivots().last().unwrap_or(0) + reach + 1
    }

    fn scored(self) -> usize {
        if matches!(self, Self::Two { .. }) { 512 } else { 16 << 10 }
    }

    fn fresh(self, sample: &Sample, span: usize) -> Positions {
        Positions::within(self.window() + TRAINING..sample.words.len(), span, 1, self.scored())
    }
}

impl Search for RotatedLags {
    const NOTHING: &'static str = "no word is made from two or three rotated ones";

    fn repeated_every(self) -> Option<u64> {
        matches!(self, Self::Two { reach: ..=32 }).then_some(32 * MIB)
    }

    fn shape(self) -> Shape {
        Shape::solid((2 * self.window() + TRAINING + self.scored()) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let table = &Table::new(sample, self.window());
        if matches!(self, Self::Two { .. }) {
            let mut tries = self.pivots().flat_map(|pivot| [(pivot, 1), (pivot, -1)]);
            let sum = tries.find_map(|(pivot, sign)| sum_of_two(sample, table, pivot, sign))?;
            return sum.finding(sample, self.fresh(sample, sum.span()), None, TYPICAL);
        }
        let sides = self.pivots().flat_map(|pivot| [(pivot, pivot - 1), (pivot, pivot + 1)]);
        let mut tries = sides.flat_map(|(pivot, near)| (0..sample.bits).map(move |turn| (pivot, (near, turn))));
        let parity = tries.find_map(|at| {
            join_of_three(sample, table, at, |word, near, far| word.wrapping_sub(near).wrapping_sub(far))
                .or_else(|| join_of_three(sample, table, at, |word, near, far| (word ^ near).wrapping_sub(far)))
                .or_else(|| join_of_three(sample, table, at, |word, near, far| word.wrapping_sub(near) ^ far))
                .or_else(|| join_of_three(sample, table, at, |word, near, far| word.wrapping_sub(far) ^ near))
                .or_else(|| join_of_three(sample, table, at, |word, near, far| (word ^ far).wrapping_sub(near)))
        })?;
        parity.finding(sample, self.fresh(sample, parity.span()), TYPICAL)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    fn turned(word: u64, turn: u32, bits: u32) -> u64 {
        (0..bits).fold(0, |turned, bit| turned | (word >> bit & 1) << ((bit + turn) % bits))
    }

    #[test]
    fn convicts_sums_and_differences_at_one_place_in_three_and_names_their_lags() {
        for (bits, reach, near, far, sign) in [(16, 32, 3, 31, 1), (31, 160, 70, 159, -1), (64, 1280, 418, 1279, 1i64)]
        {
            let search = RotatedLags::Two { reach };
            let mut words = sample_of(bits, search.shape(), good(bits, 1)).words.to_vec();
            let from_others = |words: &[u64], at: usize| {
                let second = turned(words[at - near], bits - 1, bits).wrapping_mul(sign as u64);
                turned(words[at - far], 5, bits).wrapping_add(second) & u64::MAX >> (64 - bits)
            };
            (far..words.len()).step_by(3).for_each(|at| words[at] = from_others(&words, at));
            let witness = assert_convicts(search, bits, |index| words[index as usize]).witness;
            let offsets = [0, 1, 2].map(|term| witness["terms"][term][0].as_u64().unwrap() as usize);
            assert_eq!(offsets, [0, far - near, far]);
        }
    }

    #[test]
    fn convicts_a_rotated_sum_whose_buffer_is_read_backwards() {
        let mut words = Vec::from_iter((0..23).map(good(32, 2)).map(|word| word as u32));
        (23..2300).for_each(|at| words.push(words[at - 23].wrapping_add(words[at - 5]).rotate_left(11)));
        words.chunks_mut(23).for_each(<[u32]>::reverse);
        assert_convicts(RotatedLags::Two { reach: 32 }, 32, |index| words[index as usize].into());
    }

    #[test]
    fn convicts_every_mix_of_sums_and_xors_with_a_neighbour() {
        let joins: [fn(u64, u64, u64) -> u64; 5] = [
            |near, a, b| near + a + b,
            |near, a, b| near ^ (a + b),
            |near, a, b| near + (a ^ b),
            |near, a, b| a + (near ^ b),
            |near, a, b| a ^ (near + b),
        ];
        for join in joins {
            let mut words = Vec::from_iter((0..31).map(good(32, 3)));
            for at in 31..31 * 600 {
                let [near, a, b] = [(1, 4), (6, 19), (31, 27)].map(|(lag, turn)| turned(words[at - lag], turn, 32));
                words.push(join(near, a, b) & 0xffff_ffff);
            }
            words.chunks_mut(31).for_each(<[u64]>::reverse);
            assert_convicts(RotatedLags::Three { reach: 64 }, 32, |index| words[index as usize]);
        }
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| RotatedLags::Three { reach: 2 }, 2);
        assert_search_calibrated(|_| RotatedLags::Two { reach: 8 }, 20);
    }
}
