//! A test's result on one sequence, with the χ² and normal tails from which the standard's p-values come.

use crate::luck::Tails;
use crate::standards::nist::evidence::Evidence;

#[derive(Debug, Clone, PartialEq)]
pub struct Score {
    /// As NIST's program gives it.
    pub p_value: f64,
    /// The same kinds in the same order for every sequence.
    pub evidence: Vec<Evidence>,
}

impl Score {
    pub fn chi_square(df: usize, statistic: f64, evidence: Vec<Evidence>) -> Self {
        Self { p_value: Tails::chi2(df as f64, statistic).ln_upper.exp(), evidence }
    }

    /// For a statistic `z` standard deviations from its mean, on either side.
    pub fn normal(z: f64, evidence: Vec<Evidence>) -> Self {
        Self { p_value: (2.0 * Tails::normal(z.abs()).ln_upper.exp()).min(1.0), evidence }
    }

    /// Pearson's test of `counts` against the `stated` chances of the program. The evidence takes the `exact` ones.
    pub fn classes(counts: &[u64], stated: &[f64], exact: &[f64]) -> Option<Self> {
        let has_any = counts.iter().any(|&count| count > 0);
        has_any.then(|| Self::chi_square(counts.len() - 1, pearson(counts, stated), Evidence::classes(counts, exact)))
    }
}

pub fn pearson(counts: &[u64], chances: &[f64]) -> f64 {
    let total = counts.iter().sum::<u64>() as f64;
    counts.iter().zip(chances).map(|(&count, chance)| (count as f64 - total * chance).powi(2) / (total * chance)).sum()
}
