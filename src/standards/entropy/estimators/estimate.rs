//! What an estimator returns, and the confidence bound that most of them share.

/// The normal quantile of 99.5%. The standard rounds it to 2.576, and NIST's program does not.
pub const Z: f64 = 2.575_829_303_548_901;

#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    /// Bits of min-entropy in a symbol.
    pub entropy: f64,
    /// What the estimator saw, in words.
    pub saw: String,
}

/// An estimate, or what the estimator needs and the data lacks.
pub type Outcome = Result<Estimate, String>;

impl Estimate {
    /// For a source whose likeliest symbol has this `chance`.
    pub fn of_chance(chance: f64, saw: String) -> Self {
        Self { entropy: chance.min(1.0).log2().abs(), saw }
    }
}

/// The upper end of the 99% confidence interval of a proportion.
pub fn upper_bound(proportion: f64, trials: usize) -> f64 {
    (proportion + Z * (proportion * (1.0 - proportion) / (trials - 1) as f64).sqrt()).min(1.0)
}

/// The point from `low` to `high` at which `is_below` stops being true.
pub fn bisect(mut low: f64, mut high: f64, mut is_below: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..44 {
        let middle = low.midpoint(high);
        if is_below(middle) { low = middle } else { high = middle }
    }
    high
}

pub fn percent(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}
