//! How an outcome splits a discrete distribution: into the more probable, the tied and the less probable.

use std::f64::consts::LN_2;

use super::answer::{Luck, Method};
use super::special::ln_add_exp;
use super::tails::Tails;

/// The logarithms of the probabilities that count as equal to e^`ln_p`: those within a relative 1e-9, or within
/// rounding error where that is larger.
pub(super) fn ties(ln_p: f64) -> (f64, f64) {
    let slack = 1e-9 + 16.0 * f64::EPSILON * ln_p.abs();
    (ln_p - slack, ln_p + slack)
}

/// The logarithms of the three masses.
pub(super) struct Split {
    pub ln_more: f64,
    pub ln_tied: f64,
    pub ln_less: f64,
}

impl Split {
    pub const ALL_TIED: Self = Self { ln_more: f64::NEG_INFINITY, ln_tied: 0.0, ln_less: f64::NEG_INFINITY };

    pub fn luck(&self) -> Luck {
        let with_ties = |ln_mass: f64, ln_share: f64| ln_add_exp(ln_mass, self.ln_tied + ln_share);
        let rarity = Tails { ln_lower: with_ties(self.ln_more, 0.0), ln_upper: with_ties(self.ln_less, 0.0) };
        Luck::new(with_ties(self.ln_more, -LN_2), with_ties(self.ln_less, -LN_2), rarity)
    }
}

/// Sorts outcomes, one at a time, by how their probability compares with that of the observation.
pub(super) struct Ranking {
    ln_observed: f64,
    ties: (f64, f64),
    more: f64,
    tied: f64,
    less: f64,
}

impl Ranking {
    pub fn new(ln_observed: f64) -> Self {
        Self { ln_observed, ties: ties(ln_observed), more: 0.0, tied: 0.0, less: 0.0 }
    }

    fn side(&mut self, ln_p: f64) -> &mut f64 {
        if ln_p > self.ties.1 {
            &mut self.more
        } else if ln_p >= self.ties.0 {
            &mut self.tied
        } else {
            &mut self.less
        }
    }

    /// Adds an outcome's probability. The rare ones are kept relative to the observation, so that they do not
    /// underflow.
    pub fn weigh(&mut self, ln_p: f64) {
        let ln_unit = if ln_p > self.ties.1 { 0.0 } else { self.ln_observed };
        *self.side(ln_p) += (ln_p - ln_unit).exp();
    }

    /// The luck, once every outcome has been weighed.
    pub fn exact(self) -> Luck {
        let absolute = |mass: f64| mass.ln() + self.ln_observed;
        Split { ln_more: self.more.ln(), ln_tied: absolute(self.tied), ln_less: absolute(self.less) }.luck()
    }

    /// Adds an outcome that was drawn from the distribution.
    pub fn count(&mut self, ln_p: f64) {
        *self.side(ln_p) += 1.0;
    }

    /// The book's estimator, from the outcomes counted.
    pub fn estimate(self, method: Method) -> Luck {
        let Self { more, tied, less, .. } = self;
        let samples = more + tied + less;
        let (luck, unluck) = ((more + 0.5 * tied) / samples, (less + 0.5 * tied) / samples);
        // With the observation counted as one more draw, each tail is a valid p-value, and never 0.
        let ln_tail = |beyond: f64| ((beyond + tied + 1.0) / (samples + 1.0)).ln();
        let mut answer = Luck::new(luck.ln(), unluck.ln(), Tails { ln_lower: ln_tail(more), ln_upper: ln_tail(less) });
        if luck.min(unluck) == 0.0 {
            let (word, how) = if luck == 0.0 { ("Unlucky", "more") } else { ("Lucky", "less") };
            answer.meaning = format!("{word}: this outcome is {how} probable than all {samples} in the sample.");
            answer.warnings.push(format!(
                "a sample of {samples} cannot tell how far out this is: the p-value and z-luck are the most it can \
                 show, and the standard error means nothing"
            ));
        }
        let variance = (luck * unluck - 0.25 * tied / samples).max(0.0) / samples;
        Luck { method, standard_error: Some(variance.sqrt()), samples: Some(samples as u64), ..answer }
    }
}
