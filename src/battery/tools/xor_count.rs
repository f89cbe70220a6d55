//! Counts exactly how often an XOR of a few bits is 1. Every candidate that is a parity is followed by this.

use std::ops::Range;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::battery::kinds::Suspect;
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::picked_count;
use crate::block::{Chunk, History};
use crate::simd::vectorised;

/// 64-bit words compared at once.
const BATCH: usize = 512;

/// A bit at any of `positions` in a word of `width` bits, XORed with those `lags` bits before it. Each case has a bit that no
/// earlier case has, so the count is exactly binomial.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Xor {
    pub width: u32,
    pub positions: u64,
    pub lags: Vec<u64>,
}

/// The cases whose last bit has an index in `bits`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct XorCount {
    pub bits: Range<u64>,
    pub cases: u64,
    pub odd: u64,
}

impl XorCount {
    /// Adds the cases from bit `from` to the end of the history, as far as that has all of their bits.
    pub fn add(&mut self, xor: &Xor, history: &History, from: u64) {
        let Range { start, end } = history.span();
        let start = from.max(start + xor.lags.iter().max().unwrap_or(&0)).next_multiple_of(64).min(end);
        self.bits = if self.cases == 0 { start } else { self.bits.start.min(start) }..end;
        // The masks repeat after `period` words.
        let period = (xor.width >> xor.width.trailing_zeros().min(6)) as usize;
        let mask = |word: usize| {
            (0..64).map(|bit| (xor.positions >> ((64 * word + bit) % xor.width as usize) & 1) << bit).sum()
        };
        let masks: Vec<u64> = Vec::from_iter((0..period).map(mask)).repeat(BATCH / period + 2);
        let (mut sums, mut earlier) = ([0; BATCH], [0; BATCH]);
        for at in (start..end).step_by(64 * BATCH) {
            let sums = &mut sums[..BATCH.min(((end - at) / 64) as usize)];
            history.read(at, sums);
            for lag in &xor.lags {
                history.read(at - lag, &mut earlier[..sums.len()]);
                vectorised!(sums.iter_mut().zip(&earlier).for_each(|(sum, bits)| *sum ^= bits));
            }
            let both =
                |(sum, mask): (&u64, &u64)| u64::from(mask.count_ones()) << 32 | u64::from((sum & mask).count_ones());
            let masks = &masks[(at / 64 % period as u64) as usize..];
            let counts = vectorised!(sums.iter().zip(masks).map(both).fold(0, u64::wrapping_add));
            (self.cases, self.odd) = (self.cases + (counts >> 32), self.odd + (counts & 0xffff_ffff));
        }
    }

    /// The score of the cases that are 0, as the best of so many `rivals`.
    pub fn score(&self, rivals: f64) -> Score {
        picked_count(self.cases - self.odd, self.cases, 0.5, rivals)
    }
}

/// A finding that is an XOR of bits.
pub(crate) trait XorFinding: Serialize + DeserializeOwned + Send + 'static {
    fn outcome(&self, id: &str, count: &XorCount) -> Outcome;
}

/// Follows such a finding on later data.
#[derive(Serialize, Deserialize)]
pub(crate) struct XorSuspect<F> {
    finding: F,
    xor: Xor,
    count: XorCount,
}

impl<F: XorFinding> XorSuspect<F> {
    pub fn boxed(finding: F, xor: Xor) -> Box<dyn Suspect> {
        Box::new(Self { finding, xor, count: XorCount::default() })
    }
}

impl<F: XorFinding> Suspect for XorSuspect<F> {
    fn count(&mut self, chunk: &Chunk) {
        let from = chunk.history().span().end - 64 * chunk.packed64().len() as u64;
        self.count.add(&self.xor, chunk.history(), from);
    }

    fn outcome(&self, id: &str) -> Outcome {
        self.finding.outcome(id, &self.count)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(32))]
        #[test]
        fn every_level_counts_as_a_loop_over_the_bits_does(width in 1..=64u32, positions: u64, lags in prop::collection::vec(1..5000u64, 1..4), from in 0..9000u64) {
            let words = crate::testing::good_values(&Layout::bits(64), 1, 700);
            let bit = |index: u64| words[index as usize / 64 - 3] >> (index % 64) & 1;
            let start = from.max(192 + lags.iter().max().unwrap()).next_multiple_of(64);
            let cases = (start..64 * 703).filter(|index| positions >> (index % u64::from(width)) & 1 == 1);
            let odd: u64 = cases.clone().map(|index| lags.iter().fold(bit(index), |sum, lag| sum ^ bit(index - lag))).sum();
            for _ in crate::simd::every_level() {
                let mut count = XorCount::default();
                count.add(&Xor { width, positions, lags: lags.clone() }, &History::of(3, words.clone().into()), from);
                prop_assert_eq!((count.cases, count.odd), (cases.clone().count() as u64, odd));
            }
        }
    }
}
