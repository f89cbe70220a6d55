//! Accumulates Σ −2·ln F(M) over trials, where F is the CDF of the maximum M.
//!
//! Where the range is large, F(M) is taken at the middle of M's step instead of being drawn. That moves z_L by 1 after
//! 2^75 bytes, or after 2^68 with the worst choice of `--test` keys.

use std::f64::consts::LN_2;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use serde::{Deserialize, Serialize};

use crate::battery::counts::Counts;
use crate::battery::tally::{Maxima, Tally};

/// Trials of the maximum of `samples` numbers of `bits` bits.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Trials {
    bits: u32,
    samples: u64,
    pub count: u64,
    /// The product of F(M)^(1/S) over the trials, as a mantissa from 1 to 2 and a count of halvings. This is quicker
    /// than a sum of logarithms, and loses no precision as it grows.
    product: f64,
    halvings: u64,
    jitter: Option<SplitMix64>,
}

/// A table holds −ln of the product in whole units and in this fraction of one, so that its sum is exact in any order.
const FRACTION: f64 = (1u64 << 24) as f64;

impl Trials {
    /// The cells of a table of trials: their number, and the two parts of −ln of their product.
    pub const CELLS: usize = 3;

    pub fn new(bits: u32, samples: u64) -> Self {
        Self { bits, samples, count: 0, product: 1.0, halvings: 0, jitter: None }
    }

    /// Whether the steps of F are so large that M needs jitter. Otherwise a step's midpoint biases a trial by under
    /// 2^-32.
    fn is_coarse(&self) -> bool {
        // A single sample often lies in the lowest steps, where the logarithm bends most.
        self.bits < if self.samples == 1 { 32 } else { self.samples.next_power_of_two().ilog2() + 16 }
    }

    /// `key` seeds the jitter, so that unrelated data gets unrelated jitter.
    pub fn add(&mut self, maxima: &[u64], key: u64) {
        let (unit, samples, is_coarse) = (0.5f64.powi(self.bits as i32), self.samples as f64, self.is_coarse());
        let jitter = self.jitter.get_or_insert_with(|| SplitMix64::seed_from_u64(key));
        // Eight factors of at least 2^-118 cannot underflow.
        for group in maxima.chunks(8) {
            let mut factor = 1.0;
            for &maximum in group {
                factor *= unit
                    * match is_coarse {
                        false => maximum as f64 + 0.5,
                        true => {
                            let top = maximum as f64 + 1.0;
                            let uniform = ((jitter.next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
                            let foot = (1.0 - 1.0 / top).powf(samples);
                            top * (foot + uniform * (1.0 - foot)).powf(1.0 / samples)
                        }
                    };
            }
            let bits = (self.product * factor).to_bits();
            self.halvings += 1023u64.saturating_sub(bits >> 52);
            self.product = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52);
        }
        self.count += maxima.len() as u64;
    }

    /// Rounding can take a sum of 0 just below it.
    fn minus_ln_product(&self) -> f64 {
        (self.halvings as f64 * LN_2 - self.product.ln()).max(0.0)
    }

    pub fn add_to(&self, table: &mut Counts) {
        let sum = self.minus_ln_product();
        table.add_sums(0, &[self.count, sum as u64, (sum.fract() * FRACTION).round() as u64]);
    }

    pub fn tally_of(table: &Counts, id: String, samples: u64, noun: &str) -> Tally<'static> {
        let cells = table.to_vec();
        tally(id, samples, noun, cells[0], cells[1] as f64 + cells[2] as f64 / FRACTION)
    }

    pub fn tally(&self, id: String, noun: &str) -> Tally<'static> {
        tally(id, self.samples, noun, self.count, self.minus_ln_product())
    }
}

fn tally(id: String, samples: u64, noun: &str, trials: u64, minus_ln_product: f64) -> Tally<'static> {
    let rule = Maxima { subject: format!("{samples} {noun}") };
    Tally::maxima(id, rule, trials, 2.0 * samples as f64 * minus_ln_product).needing("one trial")
}

/// The mean and the variance of the gap (N − 1 − M)/N, where N = 2^`bits`.
pub(super) fn gap_moments(bits: u32, samples: u64) -> (f64, f64) {
    let range = 2f64.powi(bits as i32);
    // Σ (j/N)^power / N over j below N.
    let mean_power = |power: f64| {
        if range >= power * 4096.0 {
            let curvature = if power > 1.0 { power / (12.0 * range * range) } else { 0.0 };
            return 1.0 / (power + 1.0) - 0.5 / range + curvature;
        }
        let terms = (1..range as u64).rev().map(|j| (j as f64 / range).powf(power));
        terms.take_while(|&term| term > 1e-300).sum::<f64>() / range
    };
    let (mean, next) = (mean_power(samples as f64), mean_power(samples as f64 + 1.0));
    (mean, 2.0 * (mean - next) - mean / range - mean * mean)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gap_moments_are_the_exact_fractions() {
        let cases = [
            (4, 3, 0.2197265625, 0.037337303161621094),
            (8, 19, 0.04807103286940543, 0.0022607606205748312),
            (64, 19, 0.05, 0.0475594865606f64.powi(2)),
        ];
        for (bits, samples, mean, variance) in cases {
            let found = gap_moments(bits, samples);
            assert!((found.0 / mean - 1.0).abs() < 1e-12 && (found.1 / variance - 1.0).abs() < 1e-10, "{found:?}");
        }
    }
}
