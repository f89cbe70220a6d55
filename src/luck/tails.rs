//! Both tails of a null law, in log space.

use statrs::distribution::{Binomial, ChiSquared, ContinuousCDF, DiscreteCDF, Poisson};

/// ln P(X ≤ x) and ln P(X ≥ x) of an observation x.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tails {
    pub ln_lower: f64,
    pub ln_upper: f64,
}

impl Tails {
    fn of(lower: f64, upper: f64) -> Self {
        Self { ln_lower: lower.max(1e-300).ln(), ln_upper: upper.max(1e-300).ln() }
    }

    pub fn chi2(df: f64, x: f64) -> Self {
        ChiSquared::new(df).map_or(Self::of(1.0, 1.0), |law| Self::of(law.cdf(x), law.sf(x)))
    }

    pub fn binomial(trials: u64, chance: f64, count: u64) -> Self {
        Binomial::new(chance, trials)
            .map_or(Self::of(1.0, 1.0), |law| Self::of(law.cdf(count), count.checked_sub(1).map_or(1.0, |k| law.sf(k))))
    }

    pub fn poisson(mean: f64, count: u64) -> Self {
        Poisson::new(mean)
            .map_or(Self::of(1.0, 1.0), |law| Self::of(law.cdf(count), count.checked_sub(1).map_or(1.0, |k| law.sf(k))))
    }

    /// Only the upper tail is known, and only to be at most e^`ln_p`.
    pub fn upper_bound(ln_p: f64) -> Self {
        Self { ln_lower: 0.0, ln_upper: ln_p.min(0.0) }
    }

    /// ln of the smaller tail.
    pub fn ln_smaller(self) -> f64 {
        self.ln_lower.min(self.ln_upper)
    }

    /// The z for which ½(1 + erf z) is the CDF, or 0 where both tails exceed ½.
    pub fn z_luck(self) -> f64 {
        let size = statrs::function::erf::erfc_inv((2.0 * self.ln_smaller().exp()).clamp(1e-300, 1.0));
        if self.ln_upper <= self.ln_lower { size } else { -size }
    }
}
