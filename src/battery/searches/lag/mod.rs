//! `lag`: a word is the sum, difference or XOR of two earlier ones, or a multiple of one.
//!
//! - Source: the lagged Fibonacci, add-with-carry and subtract-with-borrow generators of Marsaglia and Zaman (1991).
//! - Statistic: how often the relation that fits a few training words holds on the words after them.
//! - Null law: the newest word has coefficient 1, so the error is uniform; Chernoff's bound on the count.
//! - Validity: words of at least 8 bits. Carries, a modulus just below the word and an added Weyl sequence do not hide
//!   the relation.
//! - Cost: linear in the longest lag. For each lag s it looks x[n] ∓ x[n − s] up in a table of the earlier words.

mod biased;
mod carry;
mod rotated;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, GIB, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::Parity;
use crate::battery::searches::relation::sum::{Modulus, Sum};
use crate::battery::searches::views::searches_of_views;
use crate::simd::vectorised;

/// Training words after the longest lag.
const TRAINING: usize = 48;
const SCORED: usize = 256;
/// Words of fewer bits than this have keys of their own shape, for a carry is a large part of such a word.
const WIDE: u32 = 12;
/// The bits of a key, which are the top bits of some successive words.
const KEY_BITS: usize = 28;
/// How many more words must be close before a match is confirmed.
const CHECKED: usize = 4;

#[derive(Debug, Clone, Copy)]
struct TwoLags {
    longest: usize,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let mut tests = searches_of_lanes(plan, "lag", ladder);
    tests.extend(searches_of_views(plan, "lag", MIB, ladder));
    tests.extend(carry::build(plan));
    tests.extend(biased::build(plan));
    tests.extend(rotated::build(plan));
    tests
}

fn ladder(lane: LaneInfo) -> Vec<(u64, TwoLags)> {
    let ladder = [(0, 64), (0, 1400), (64 * KIB, 24 << 10), (MIB, 140 << 10), (3 * GIB, 1 << 20)];
    ladder.into_iter().filter(|_| lane.bits >= 8).map(|(due, longest)| (due, TwoLags { longest })).collect()
}

impl Search for TwoLags {
    const NOTHING: &'static str = "no word is a sum, difference or XOR of two earlier ones";
    const TAKES_ROUGH_BITS: bool = true;

    fn repeated_every(self) -> Option<u64> {
        match self.longest >> 10 {
            1 => Some(MIB),
            24 => Some(32 * MIB),
            140 => Some(256 * MIB),
            _ => None,
        }
    }

    fn shape(self) -> Shape {
        Shape::solid((self.longest + TRAINING + SCORED) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        match sample.bits {
            WIDE.. => Finding::strongest([self.additive::<4>(sample), self.exclusive::<4>(sample)]),
            _ => Finding::strongest([self.additive::<7>(sample), self.exclusive::<7>(sample)]),
        }
    }
}

impl TwoLags {
    /// The positions at which a relation of `span` words ends on a training word, and those at which it ends later.
    /// Only its newest word needs to be fresh, as its coefficient is 1.
    fn positions(self, span: usize) -> [Positions; 2] {
        let first = self.longest + TRAINING + 1 - span;
        [
            Positions { first: first - TRAINING / 2, step: 1, count: TRAINING / 2 },
            Positions { first, step: 1, count: SCORED },
        ]
    }

    fn additive<const KEY_WORDS: usize>(self, sample: &Sample) -> Option<Finding> {
        // Second differences keep the relation and cancel any constant or Weyl sequence that was added to it.
        let curve = |run: &[u64]| run[2].wrapping_sub(run[1]).wrapping_sub(run[1]).wrapping_add(run[0]);
        let table = Table::<KEY_WORDS>::new(self.longest, sample, curve);
        let relation = |near: usize, far: usize, signs: [i64; 2]| {
            let reach = near.max(far);
            let terms = [(reach, 1), (reach - near, signs[0]), (reach - far, signs[1])];
            let drifting = terms.into_iter().flat_map(|(offset, sign)| [(offset + 1, sign), (offset, -sign)]);
            let tries = [Sum::new(terms, Modulus::power(sample.bits)), Sum::new(drifting, Modulus::power(sample.bits))];
            tries.into_iter().flatten().find_map(|sum| {
                let [training, fresh] = self.positions(sum.span());
                let sum = sum.centred_on(sample, training);
                (sum.merit(sample, training) >= 5 * training.count as u32).then_some((sum, fresh))
            })
        };
        let (sum, fresh) = [[-1, -1], [1, -1], [1, 1]].into_iter().find_map(|signs: [i64; 2]| {
            let third = move |newest: u16, other: u16| {
                newest.wrapping_add(other.wrapping_mul(signs[0] as u16)).wrapping_mul(-signs[1] as u16)
            };
            table.search(third, |near, far| relation(near, far, signs))
        })?;
        sum.finding(sample, fresh, None, "a lagged Fibonacci, add-with-carry or subtract-with-borrow generator")
    }

    fn exclusive<const KEY_WORDS: usize>(self, sample: &Sample) -> Option<Finding> {
        let table = Table::<KEY_WORDS>::new(self.longest, sample, |run| run[2] ^ run[1]);
        let (parity, fresh) = table.search(
            |newest, other| newest ^ other,
            |near, far| {
                let (reach, top) = (near.max(far), 1 << (sample.bits - 1));
                let parity = Parity::new([reach, reach - near, reach - far].map(|offset| (offset, top)))?;
                let [training, fresh] = self.positions(parity.span());
                parity.ones(&sample.words, training).is_multiple_of(training.count).then_some((parity, fresh))
            },
        )?;
        parity.finding(sample, fresh, "a generalised feedback shift register such as R250")
    }
}

/// The bits of a table entry that hold an index. Those above tell its key from most others in the slot.
const INDEX_MASK: u32 = (1 << 21) - 1;
/// Keys are made this many at a time, so that vector instructions can make them.
const BATCH: usize = 256;

/// The training words, filtered and cut to their top 16 bits, and where each key was last seen among them.
struct Table<const KEY_WORDS: usize> {
    longest: usize,
    values: Vec<u16>,
    slots: Vec<u32>,
}

#[inline(always)]
fn fill_keys<const KEY_WORDS: usize>(
    keys: &mut [u32],
    values: &[u16],
    others: [u16; KEY_WORDS],
    join: impl Fn(u16, u16) -> u16,
) {
    let bits = KEY_BITS / KEY_WORDS;
    keys.fill(0);
    for (offset, other) in others.into_iter().enumerate() {
        for (key, &value) in keys.iter_mut().zip(&values[offset..]) {
            *key = *key << bits | u32::from(join(other, value) >> (16 - bits));
        }
    }
}

/// Calls `visit` with the start and the key of each run of `KEY_WORDS` in `values`, after `join` has joined each
/// with one of `others`.
#[inline(always)]
fn for_keys<const KEY_WORDS: usize, T>(
    values: &[u16],
    others: [u16; KEY_WORDS],
    join: impl Fn(u16, u16) -> u16 + Copy,
    mut visit: impl FnMut(usize, u32) -> Option<T>,
) -> Option<T> {
    let count = values.len() + 1 - KEY_WORDS;
    let mut keys = [0; BATCH];
    for start in (0..count).step_by(BATCH) {
        let keys = &mut keys[..BATCH.min(count - start)];
        vectorised!(fill_keys(keys, &values[start..], others, join));
        for (index, &key) in keys.iter().enumerate() {
            if let Some(found) = visit(start + index, key) {
                return Some(found);
            }
        }
    }
    None
}

impl<const KEY_WORDS: usize> Table<KEY_WORDS> {
    fn new(longest: usize, sample: &Sample, filter: impl Fn(&[u64]) -> u64) -> Self {
        let training = sample.words[..longest + TRAINING].windows(3);
        let values: Vec<u16> = training.map(|run| (filter(run) << (64 - sample.bits) >> 48) as u16).collect();
        let mut slots = vec![0; (3 * longest / 2).next_power_of_two()];
        let last = slots.len() - 1;
        let enter = |index: usize, key: u32| {
            slots[key as usize & last] = key << 4 & !INDEX_MASK | index as u32;
            None::<()>
        };
        for_keys(&values, [0; KEY_WORDS], |_, value| value, enter);
        Self { longest, values, slots }
    }

    /// The first pair of lags that `confirm` accepts, among those where x[n − far] = third(x[n], x[n − near]).
    fn search<T>(
        &self,
        third: impl Fn(u16, u16) -> u16 + Copy,
        confirm: impl Fn(usize, usize) -> Option<T>,
    ) -> Option<T> {
        // Degenerate data matches everywhere, and each confirmation takes time.
        let mut patience = 64;
        let from_anchor = |anchor: usize| {
            let newest = &self.values[anchor..anchor + KEY_WORDS + CHECKED];
            let predict = |offset: usize, other: u16| third(newest[offset], other);
            let start = anchor - self.longest;
            let of_key: [u16; KEY_WORDS] = std::array::from_fn(|offset| newest[offset]);
            for_keys(&self.values[start..anchor + KEY_WORDS - 1], of_key, third, |other, key| {
                let index = (self.slots[key as usize & (self.slots.len() - 1)] ^ key << 4 & !INDEX_MASK) as usize;
                let error = |at| predict(at, self.values[start + other + at]).wrapping_sub(self.values[index + at]);
                let is_close = |at| (error(at) as i16).unsigned_abs() < 1 << 10;
                if index.wrapping_sub(start) >= self.longest || !(0..KEY_WORDS + CHECKED).all(is_close) {
                    return None;
                }
                patience -= 1;
                let found = confirm(self.longest - other, anchor - index);
                (found.is_some() || patience == 0).then_some(found)
            })
        };
        // A carry can spoil a key, and a slot can be overwritten, so the look-ups start from several places.
        let anchors: &[usize] = if KEY_WORDS == 4 { &[0, 9, 18] } else { &[0, 5, 10, 15, 20, 25, 30, 35] };
        anchors.iter().map(|anchor| self.longest + anchor).find_map(from_anchor).flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    /// x[n] = `join`(x[n − near], x[n − far]) on `bits` bits.
    fn lagged(bits: u32, near: usize, far: usize, join: impl Fn(u64, u64) -> u64) -> impl FnMut(u64) -> u64 {
        let mut words = Vec::from_iter((0..far as u64).map(good(bits, 9)));
        move |_| {
            words.push(join(words[words.len() - near], words[words.len() - far]) & (u64::MAX >> (64 - bits)));
            words[words.len() - 1]
        }
    }

    #[test]
    fn finds_the_lags_that_trying_every_pair_finds() {
        for (near, far) in [(1, 2), (5, 17), (24, 55), (63, 64)] {
            let search = TwoLags { longest: 64 };
            let words = sample_of(32, search.shape(), lagged(32, near, far, u64::wrapping_add)).words;
            let fits = |&(near, far): &(usize, usize)| {
                (64..99).all(|at| (words[at - near] + words[at - far]) as u32 == words[at] as u32)
            };
            let (near, far) = (1..=64).flat_map(|far| (1..far).map(move |near| (near, far))).find(fits).unwrap();
            let finding = assert_convicts(search, 32, |index| words[index as usize]);
            assert_eq!(finding.witness["terms"], serde_json::json!([[0, -1], [far - near, -1], [far, 1]]));
        }
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| TwoLags { longest: 64 }, 50);
        assert_family_calibrated(build);
    }

    #[test]
    fn convicts_every_operation_truncated_or_with_a_weyl_sequence() {
        let joins: [fn(u64, u64) -> u64; 5] =
            [u64::wrapping_add, u64::wrapping_sub, |a, b| b.wrapping_sub(a), |a, b| !a.wrapping_add(b), |a, b| a ^ b];
        for (bits, join) in [15, 31, 64].into_iter().flat_map(|bits| joins.map(|join| (bits, join))) {
            let mut wide = lagged(64, 418, 1279, join);
            assert_convicts(TwoLags { longest: 1400 }, bits, |index| wide(index) >> (64 - bits));
        }
        let mut plain = lagged(32, 33_912, 100_049, u64::wrapping_sub);
        assert_convicts(TwoLags { longest: 140 << 10 }, 32, |index| (plain(index) + index * 0x9e37_79b9) & 0xffff_ffff);
    }
}
