//! Counts how a series of results departs from uniform, and bounds the chance of that.

use std::cmp::Reverse;
use std::f64::consts::LN_2;

use crate::battery::monitors::streams::difference;
use crate::luck::{ln_chernoff, ln_choose};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Measure {
    /// How far each result is from 0, modulo the range.
    Distance,
    /// How often each bit is set, modulo the power of two that holds the range.
    Bits,
}

/// What too many of the results have in common.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Pattern {
    Within(u64),
    /// The bits of `mask` are those of `value`. Each bit of each result is a trial.
    Bits {
        mask: u64,
        value: u64,
    },
}

/// A count, and a bound on its p-value that includes the charge for choosing the pattern.
#[derive(Debug, Clone, Copy)]
pub(super) struct Excess {
    pub pattern: Pattern,
    pub hits: u64,
    pub trials: u64,
    pub ln_p: f64,
}

#[derive(Clone)]
pub(super) struct Departures {
    pub results: u64,
    /// For each length of a distance in bits, or for each bit.
    pub counts: [u64; 65],
}

impl Departures {
    pub const EMPTY: Self = Self { results: 0, counts: [0; 65] };

    pub fn add(&mut self, other: &Self) {
        self.results += other.results;
        self.counts.iter_mut().zip(&other.counts).for_each(|(count, more)| *count += more);
    }
}

/// A measure, for values of one range.
pub(super) struct Scale {
    pub measure: Measure,
    /// The largest result.
    pub max: u64,
    width: usize,
    /// For each number of bits in a pattern, ln of its charge: the patterns of that size, times the number of sizes.
    ln_patterns: Vec<f64>,
    /// For each number of low bits, ln of the most by which the range makes a value of them likelier than is fair.
    ln_uneven: Vec<f64>,
    /// The numbers of low bits among which a pattern is sought.
    tops: Vec<usize>,
}

impl Scale {
    pub fn new(measure: Measure, max: u64) -> Self {
        let (width, range) = (64 - max.leading_zeros() as usize, u128::from(max) + 1);
        let ln_patterns = |bits| ln_choose(width as u64, bits) + bits as f64 * LN_2 + (width as f64).ln();
        let ln_uneven = |bits: usize| ((range.next_multiple_of(1u128 << bits) - range) as f64 / range as f64).ln_1p();
        // If the range is not a power of two, its top bits are always biased, and would hide a relation in the low
        // ones.
        let mut tops = vec![width, width.saturating_sub(4).max(range.trailing_zeros() as usize).max(1)];
        tops.dedup();
        Self {
            measure,
            max: if measure == Measure::Bits { u64::MAX >> (64 - width) } else { max },
            width,
            ln_patterns: (0..=width as u64).map(ln_patterns).collect(),
            ln_uneven: (0..=width).map(ln_uneven).collect(),
            tops,
        }
    }

    /// The difference of two results, in which their constant cancels.
    #[inline(always)]
    pub fn change(&self, from: u64, to: u64) -> u64 {
        match self.measure {
            Measure::Distance => difference(from, to, self.max),
            Measure::Bits => from ^ to,
        }
    }

    pub fn tally(&self, results: &[u64]) -> Departures {
        let mut counts = [0; 65];
        match self.measure {
            Measure::Distance => {
                for &result in results {
                    let distance = result.min((self.max - result).saturating_add(1));
                    counts[64 - distance.leading_zeros() as usize] += 1;
                }
            }
            // Each byte of a sum counts one bit, and holds up to 255.
            Measure::Bits => {
                for results in results.chunks(255) {
                    for shift in 0..8 {
                        let sum: u64 = results.iter().map(|result| result >> shift & 0x0101_0101_0101_0101).sum();
                        (0..8).for_each(|byte| counts[8 * byte + shift] += sum >> (8 * byte) & 0xff);
                    }
                }
            }
        }
        Departures { results: results.len() as u64, counts }
    }

    /// A cheap lower bound on the `ln_p` of [`Self::excess`], so that most tallies need not have their bits ranked.
    pub fn ln_floor(&self, tally: &Departures) -> f64 {
        if self.measure == Measure::Distance {
            return f64::NEG_INFINITY;
        }
        // A bit gives at most (ones − zeros)² / results bits of evidence. Choosing its value costs one bit. Choosing
        // the set costs at least one for each bit that is in it, or else one for each that is not.
        let (results, mut small_set, mut large_set) = (tally.results as f64, 0.0, 0.0);
        for &ones in &tally.counts[..self.width] {
            let evidence = (2.0 * ones as f64 - results).powi(2) / results;
            small_set += (evidence - 2.0).max(0.0);
            large_set += evidence - 1.0;
        }
        self.ln_patterns[0] - LN_2 * f64::max(small_set, large_set)
    }

    /// The least likely pattern.
    pub fn excess(&self, tally: &Departures) -> Excess {
        let mut best = Excess { pattern: Pattern::Within(0), hits: 0, trials: 0, ln_p: f64::INFINITY };
        let mut offer = |excess: Excess| best = if excess.ln_p < best.ln_p { excess } else { best };
        match self.measure {
            Measure::Distance => self.distances(tally, &mut offer),
            Measure::Bits => self.tops.iter().for_each(|&top| self.bit_sets(tally, top, &mut offer)),
        }
        best
    }

    fn distances(&self, tally: &Departures, offer: &mut impl FnMut(Excess)) {
        let (trials, ln_patterns, mut hits) = (tally.results, self.ln_patterns[0], 0);
        for (bits, &count) in tally.counts[..self.width].iter().enumerate().filter(|(_, count)| **count > 0) {
            hits += count;
            let slack = (1 << bits) - 1;
            let ln_p = ln_chernoff(hits, trials, (2 * slack + 1) as f64 / (self.max as f64 + 1.0)) + ln_patterns;
            offer(Excess { pattern: Pattern::Within(slack), hits, trials, ln_p });
        }
    }

    /// Among the low `top` bits, the least likely set of each size is made of the most biased bits.
    fn bit_sets(&self, tally: &Departures, top: usize, offer: &mut impl FnMut(Excess)) {
        let results = tally.results;
        let mut ranked = [0; 64];
        for (bit, (rank, &ones)) in (0..).zip(ranked.iter_mut().zip(&tally.counts[..top])) {
            *rank = ones.max(results - ones) << 6 | bit;
        }
        ranked[..top].sort_unstable_by_key(|&rank| Reverse(rank));
        let (mut mask, mut value, mut hits, ln_tops) = (0u64, 0, 0, (self.tops.len() as f64).ln());
        for equals in ranked[..top].chunk_by(|a, b| a >> 6 == b >> 6) {
            for rank in equals {
                let (agreeing, bit) = (rank >> 6, rank & 63);
                mask |= 1 << bit;
                value |= u64::from(tally.counts[bit as usize] == agreeing) << bit;
                hits += agreeing;
            }
            let (bits, trials) = (mask.count_ones() as usize, u64::from(mask.count_ones()) * results);
            let ln_uneven = results as f64 * self.ln_uneven[mask.ilog2() as usize + 1];
            let ln_p = ln_chernoff(hits, trials, 0.5) + self.ln_patterns[bits] + ln_tops + ln_uneven;
            offer(Excess { pattern: Pattern::Bits { mask, value }, hits, trials, ln_p });
        }
    }
}
