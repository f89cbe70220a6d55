//! Computes the verdict's evidence: for each row, upper bounds on the probability that a good source deviates as far.
//!
//! The standard's p-values cannot decide the verdict. They come from asymptotic laws, rounded tables and, in two tests,
//! wrong constants. So a good source does not fail a row at exactly the 1% rate, and enough sequences would detect
//! that. Each bound here holds at any length, even in the far tail. It is applied to the sum over all sequences, and to
//! the number of sequences that are extreme.
//!
//! | rows | the bound |
//! |---|---|
//! | Frequency, Runs, NonOverlappingTemplate | Chernoff's for the binomial law. Frequency also fails too even a balance. |
//! | BlockFrequency | Chernoff's for χ². |
//! | CumulativeSums | Hoeffding's, on the largest excursion of the walk. |
//! | LongestRun, Rank, OverlappingTemplate, LinearComplexity | Chernoff's, on the count in each class. |
//! | Serial, ApproximateEntropy | Markov's, on a likelihood ratio for the bit that follows each pattern. |
//! | FFT, Universal, the excursion tests | Markov's, on χ² or z². FFT also has Hoeffding's on its highest peak. |
//!
//! The last row assumes that the statistic has at most twice its nominal mean. Markov's inequality is weak, so those
//! tests fail only if many sequences are far off.

use std::f64::consts::LN_2;

use crate::luck::Tails;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Evidence {
    /// A count whose moment generating function is at most the binomial's.
    Count { hits: u64, trials: u64, chance: f64 },
    /// A sum of independent squares of standardised sums of fair signs. Its moments are at most those of χ².
    Squares { sum: f64, terms: f64 },
    /// ln of a likelihood ratio against fair bits, whose mean is at most 1.
    Likelihood(f64),
    /// ln of a bound on the p-value. It cannot be summed over sequences.
    Bound(f64),
}

impl Evidence {
    /// For a statistic whose law is only roughly χ²: by Markov's inequality, if its mean is at most twice `df`.
    pub fn roughly_chi_square(df: f64, statistic: f64) -> Self {
        Self::Bound((2.0 * df / statistic).ln())
    }

    /// The counts of classes, with their exact chances.
    pub fn classes(counts: &[u64], chances: &[f64]) -> Vec<Self> {
        let trials = counts.iter().sum();
        counts.iter().zip(chances).map(|(&hits, &chance)| Self::Count { hits, trials, chance }).collect()
    }

    /// ln of a bound on the chance of evidence as strong, by Chernoff's bound or Markov's.
    pub fn ln_p(self) -> f64 {
        let ln_p = match self {
            Self::Count { hits, trials, chance } => {
                let surprise = |count: u64, chance: f64| match count {
                    0 => 0.0,
                    _ => count as f64 * (count as f64 / (trials as f64 * chance)).ln(),
                };
                LN_2 - surprise(hits, chance) - surprise(trials - hits, 1.0 - chance)
            }
            Self::Squares { sum, terms } if sum > terms => (terms * (sum / terms).ln() - (sum - terms)) / 2.0,
            Self::Squares { .. } => 0.0,
            Self::Likelihood(ln_ratio) => -ln_ratio,
            Self::Bound(ln_p) => ln_p,
        };
        ln_p.min(0.0)
    }

    /// The evidence of two sequences together.
    fn plus(self, other: Self) -> Self {
        match (self, other) {
            (Self::Count { hits, trials, chance }, Self::Count { hits: more, trials: further, .. }) => {
                Self::Count { hits: hits + more, trials: trials + further, chance }
            }
            (Self::Squares { sum, terms }, Self::Squares { sum: more, terms: further }) => {
                Self::Squares { sum: sum + more, terms: terms + further }
            }
            (Self::Likelihood(one), Self::Likelihood(other)) => Self::Likelihood(one + other),
            _ => Self::Bound(0.0),
        }
    }
}

/// The levels at which a sequence counts as extreme: ln p of −1, −√2, −2 … −1024.
const LEVELS: usize = 21;

fn level(index: usize) -> f64 {
    -(index as f64 / 2.0).exp2()
}

/// One piece of evidence, over all sequences so far.
#[derive(Debug, Clone, Default)]
pub struct Pool {
    sum: Option<Evidence>,
    sequences: u64,
    extreme: [u64; LEVELS],
}

impl Pool {
    /// The number of p-values of which [`Pool::ln_p`] takes the smallest. The caller must correct for that many.
    pub const LOOKS: usize = LEVELS + 1;

    pub fn add(&mut self, evidence: Evidence) {
        self.sum = Some(self.sum.map_or(evidence, |sum| sum.plus(evidence)));
        self.sequences += 1;
        let ln_p = evidence.ln_p();
        (0..LEVELS).take_while(|&index| ln_p <= level(index)).for_each(|index| self.extreme[index] += 1);
    }

    pub fn ln_p(&self) -> f64 {
        let tail = |(index, &count)| Tails::binomial(self.sequences, level(index).exp(), count).ln_upper;
        self.extreme.iter().enumerate().map(tail).fold(self.sum.map_or(0.0, Evidence::ln_p), f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_lie_just_above_the_exact_tails() {
        for (trials, chance) in [(100, 0.5), (968, 0.07), (1_000_000, 1.0 / 512.0)] {
            for hits in (0..=trials.min(4000)).step_by(7) {
                let exact = Tails::binomial(trials, chance, hits).ln_smaller();
                let slack = Evidence::Count { hits, trials, chance }.ln_p() - exact;
                assert!((0.0..7.0).contains(&slack), "{hits} of {trials}: {slack}");
            }
        }
        for (terms, sum) in [(1.0, 200.0), (7812.0, 9500.0), (8.0, 9.0)] {
            let slack = Evidence::Squares { sum, terms }.ln_p() - Tails::chi2(terms, sum).ln_upper;
            assert!((0.0..7.0).contains(&slack), "{sum} on {terms}: {slack}");
        }
    }

    #[test]
    fn a_pool_sees_a_slight_lean_in_all_sequences_and_a_great_one_in_few() {
        let pooled = |hits: fn(u64) -> u64| {
            let mut pool = Pool::default();
            (0..400).for_each(|index| pool.add(Evidence::Count { hits: hits(index), trials: 10_000, chance: 0.5 }));
            pool.ln_p()
        };
        // 400 sequences that are each 1σ high make 20σ in all. Two that are 20σ off on opposite sides cancel in the
        // sum.
        assert!(pooled(|_| 5050) < -190.0);
        assert!(pooled(|index| [4000, 6000].get(index as usize).copied().unwrap_or(5000)) < -300.0);
        assert!(pooled(|index| 4950 + 100 * (index % 2)) > -1.0);
    }
}
