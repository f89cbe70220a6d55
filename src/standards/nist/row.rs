//! One row of the final analysis report: how many sequences pass, and whether their p-values are uniform.

use serde::Serialize;

use super::evidence::Pool;
use super::suite::{Label, Score};
use crate::luck::Tails;

/// A sequence fails a test below this p-value.
const LEVEL: f64 = 0.01;
/// A row is starred below this p-value of uniformity.
const UNIFORMITY_LEVEL: f64 = 0.0001;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Row {
    pub test: &'static str,
    /// Which of a test's rows it is: the template, the state or the direction.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub case: String,
    pub passed: u64,
    /// The sequences that the proportion is out of.
    pub sequences: u64,
    pub histogram: [u64; 10],
    /// `None` with fewer than ten sequences.
    pub uniformity_p: Option<f64>,
    pub proportion_starred: bool,
    pub uniformity_starred: bool,
    /// log10 of a bound on this row's p-value, after a Bonferroni correction over all rows.
    pub log10_p: f64,
    pub p_values: Vec<f64>,
}

/// The running counts of a row, while sequences are being tested.
#[derive(Debug, Clone, Default)]
pub struct RowCounts {
    passed: u64,
    histogram: [u64; 10],
    p_values: Vec<f64>,
    pools: Vec<Pool>,
}

impl RowCounts {
    pub fn add(&mut self, label: &Label, score: Score, keeps_p_values: bool) {
        self.pools.resize(score.evidence.len(), Pool::default());
        self.pools.iter_mut().zip(score.evidence).for_each(|(pool, evidence)| pool.add(evidence));
        self.p_values.extend(keeps_p_values.then_some(score.p_value));
        // NIST's program reads its six printed decimals back in single precision, and treats an excursion test's 0 as
        // no result.
        let printed = f64::from(((score.p_value * 1e6).round() / 1e6) as f32);
        if printed > 0.0 || !label.test.starts_with("RandomExcursions") {
            self.passed += u64::from(printed >= LEVEL);
            self.histogram[((printed * 10.0) as usize).min(9)] += 1;
        }
    }

    /// The number of p-values that this row contributes to the Bonferroni correction.
    pub fn looks(&self) -> usize {
        self.pools.len() * Pool::LOOKS
    }

    /// `looks` is the sum of [`RowCounts::looks`] over all rows.
    pub fn finish(self, label: Label, looks: usize) -> Row {
        let sequences: u64 = self.histogram.iter().sum();
        // The program rounds the expected count down.
        let expected = (sequences / 10) as f64;
        let chi_square = self.histogram.iter().map(|&count| (count as f64 - expected).powi(2) / expected).sum();
        let uniformity_p = (sequences >= 10).then(|| Tails::chi2(9.0, chi_square).ln_upper.exp());
        let ln_p = self.pools.iter().map(Pool::ln_p).fold(0.0, f64::min) + (looks.max(1) as f64).ln();
        let (least, most) = passing_range(sequences);
        Row {
            test: label.test,
            case: label.case,
            passed: self.passed,
            sequences,
            histogram: self.histogram,
            uniformity_p,
            proportion_starred: !(least..=most).contains(&self.passed),
            uniformity_starred: uniformity_p.is_some_and(|p| p < UNIFORMITY_LEVEL),
            log10_p: ln_p.min(0.0) / std::f64::consts::LN_10,
            p_values: self.p_values,
        }
    }
}

/// The range of passing sequences that gets no star: 99% ± three standard deviations, rounded down as in NIST's
/// program.
pub fn passing_range(sequences: u64) -> (u64, u64) {
    let (count, share) = (sequences as f64, 1.0 - LEVEL);
    let margin = 3.0 * (share * LEVEL / count).sqrt();
    (((share - margin) * count) as u64, ((share + margin) * count) as u64)
}

impl Row {
    pub fn is_starred(&self) -> bool {
        self.proportion_starred || self.uniformity_starred
    }

    /// The chance of a star for a good source, if the test's law were exact.
    pub fn chance_of_a_star(&self) -> f64 {
        let (count, (least, most)) = (self.sequences, passing_range(self.sequences));
        let tails = |passed| Tails::binomial(count, 1.0 - LEVEL, passed);
        let too_few = if least > 0 { tails(least - 1).ln_lower.exp() } else { 0.0 };
        let too_many = if most < count { tails(most + 1).ln_upper.exp() } else { 0.0 };
        too_few + too_many + self.uniformity_p.map_or(0.0, |_| UNIFORMITY_LEVEL)
    }
}
