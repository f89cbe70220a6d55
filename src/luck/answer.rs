//! The luck of one observation, in figures and in words.

use std::f64::consts::LN_10;
use std::fmt;

use serde::Serialize;

use super::tails::{Tails, book_z_luck};

/// How a [`Luck`] was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// From the distribution itself.
    Exact,
    /// From the normal distribution that counts approach.
    Normal,
    /// From the outcome's rank among simulated ones.
    MonteCarlo,
    /// From the outcome's rank in a given sample.
    Sample,
}

/// How lucky an observation is. Its JSON form is what `zluck luck --json` prints.
///
/// A figure is absent where it does not apply or would be infinite.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Luck {
    /// L: the chance of a more probable outcome, plus half the chance of an equally probable one.
    pub luck: f64,
    /// 1 − L, computed directly.
    pub unluck: f64,
    /// log10 of L, which holds where `luck` underflows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log10_luck: Option<f64>,
    /// log10 of 1 − L.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log10_unluck: Option<f64>,
    /// The chance of an outcome no more probable than this one; for χ², of a statistic at least as large.
    pub p_value: f64,
    /// log10 of the p-value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log10_p_value: Option<f64>,
    /// The same tail on the calibrated scale: beyond ±10 has probability 2.1e-45.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub z_luck: Option<f64>,
    /// The book's √χ² − √(df − ½).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_z_luck: Option<f64>,
    /// χ²: the squared distance from the mean, in standard deviations.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statistic: Option<f64>,
    /// The degrees of freedom of `statistic`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub df: Option<u64>,
    /// The book's approximation to L.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_luck: Option<f64>,
    /// The point x* where the χ² density is the same as at the observation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conjugate: Option<f64>,
    /// How L was found.
    pub method: Method,
    /// The standard error of an estimated L.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
    /// The outcomes behind an estimated L.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<u64>,
    /// The seed of the simulation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// What the figures say, in one sentence.
    pub meaning: String,
    /// Where the method falls short for this observation.
    pub warnings: Vec<String>,
}

impl Luck {
    /// From ln L, ln(1 − L), and the inclusive tails of the outcome's rarity. Any of them may be −∞.
    pub(super) fn new(ln_luck: f64, ln_unluck: f64, rarity: Tails) -> Self {
        let (ln_luck, ln_unluck) = (ln_luck.min(0.0), ln_unluck.min(0.0));
        let luck = Self {
            luck: ln_luck.exp(),
            unluck: ln_unluck.exp(),
            log10_luck: log10(ln_luck),
            log10_unluck: log10(ln_unluck),
            p_value: 1.0,
            log10_p_value: None,
            z_luck: None,
            book_z_luck: None,
            statistic: None,
            df: None,
            book_luck: None,
            conjugate: None,
            method: Method::Exact,
            standard_error: None,
            samples: None,
            seed: None,
            meaning: meaning(ln_luck, rarity),
            warnings: Vec::new(),
        };
        luck.scored_by(rarity)
    }

    /// For a distribution without ties, where L and 1 − L are the tails of the rarity.
    pub(super) fn continuous(rarity: Tails) -> Self {
        Self::new(rarity.ln_lower, rarity.ln_upper, rarity)
    }

    /// Takes the p-value and z-luck from `tails`.
    pub(super) fn scored_by(self, tails: Tails) -> Self {
        let ln_p = tails.ln_upper.min(0.0);
        let z_luck = tails.ln_smaller().is_finite().then(|| tails.z_luck());
        Self { p_value: ln_p.exp(), log10_p_value: log10(ln_p), z_luck, ..self }
    }

    /// Adds the squared distance from the mean and the book's z-luck for it.
    pub(super) fn at_distance(self, df: u64, statistic: f64) -> Self {
        if !statistic.is_finite() {
            return self;
        }
        Self { df: Some(df), statistic: Some(statistic), book_z_luck: Some(book_z_luck(df as f64, statistic)), ..self }
    }
}

fn log10(ln: f64) -> Option<f64> {
    ln.is_finite().then_some(ln / LN_10 + 0.0)
}

fn meaning(ln_luck: f64, rarity: Tails) -> String {
    let (ln_chance, z_luck) = (rarity.ln_smaller(), rarity.z_luck());
    let (word, quality) = if z_luck > 0.0 { ("lucky", "rare") } else { ("unlucky", "close to the most probable one") };
    if ln_chance == f64::NEG_INFINITY {
        return format!("Perfectly {word}: a random outcome is never this {quality}, unless it was rounded.");
    }
    if ln_chance >= 0.05f64.ln() {
        let share = 100.0 * ln_luck.exp();
        return format!("Ordinary: {share:.0}% of outcomes are more probable than this one, with ties counted half.");
    }
    let odds = format!("the chance of an outcome this {quality} is {}", probability(log10(ln_chance), 2));
    match z_luck.abs() {
        10.0.. => format!("Impossibly {word}: {odds}, so it did not come from this distribution."),
        6.0.. => format!("Suspiciously {word}: {odds}, so doubt the distribution."),
        2.2.. => format!("Very {word}: {odds}."),
        _ => format!("Somewhat {word}: {odds}."),
    }
}

/// A probability to so many significant digits, from its logarithm, however small it is.
fn probability(log10: Option<f64>, digits: usize) -> String {
    let Some(log10) = log10 else { return "0".into() };
    if log10 < -1e12 {
        return format!("10^({log10:.3e})");
    }
    let rounded = format!("{:.*e}", digits - 1, 10f64.powf(log10 - log10.floor()));
    let (mantissa, carry) = rounded.split_once('e').unwrap_or((&rounded, "0"));
    let exponent = log10.floor() + f64::from(carry == "1");
    let trimmed = |text: &str| text.trim_end_matches('0').trim_end_matches('.').to_owned();
    if exponent < -4.0 {
        format!("{}e{exponent}", trimmed(mantissa))
    } else {
        trimmed(&format!("{:.*}", digits - 1 + (-exponent) as usize, 10f64.powf(log10)))
    }
}

/// Six significant digits of any figure.
fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ ..1.0 => format!("{}{}", if value < 0.0 { "-" } else { "" }, probability(Some(size.log10()), 6)),
        ..1e15 => format!("{value:.5e}").parse().unwrap_or(value).to_string(),
        _ => format!("{value:.5e}"),
    }
}

impl fmt::Display for Luck {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let samples = self.samples.unwrap_or(0);
        let method = match self.method {
            Method::Exact => "exact".into(),
            Method::Normal => "normal approximation".into(),
            Method::MonteCarlo => format!("Monte Carlo, {samples} samples, seed {}", self.seed.unwrap_or(0)),
            Method::Sample => format!("rank in a sample of {samples}"),
        };
        let error = self.standard_error.map(|error| format!(" ± {error:.5} (standard error)")).unwrap_or_default();
        let rows = [
            ("luck L", Some(probability(self.log10_luck, 6) + &error)),
            ("1 - L", Some(probability(self.log10_unluck, 6))),
            ("z-luck", self.z_luck.map(figure)),
            ("p-value", Some(probability(self.log10_p_value, 6))),
            ("χ²", self.statistic.zip(self.df).map(|(statistic, df)| format!("{} with {df} df", figure(statistic)))),
            ("conjugate x*", self.conjugate.map(figure)),
            ("book's L", self.book_luck.map(|luck| format!("{} (approximation)", figure(luck)))),
            ("book's z-luck", self.book_z_luck.map(figure)),
            ("method", Some(method)),
        ];
        writeln!(out, "{}\n", self.meaning)?;
        for (name, value) in rows {
            if let Some(value) = value {
                writeln!(out, "  {name:<14} {value}")?;
            }
        }
        self.warnings.iter().try_for_each(|warning| writeln!(out, "\nwarning: {warning}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probabilities_print_at_any_size() {
        for (log10, text) in [
            (0.0, "1"),
            (-1e-12, "1"),
            (0.5f64.log10(), "0.5"),
            (0.000123456789f64.log10(), "0.000123457"),
            (-85.0 * 2f64.log10(), "2.58494e-26"),
            (-20.000000001, "1e-20"),
            (-100000.5, "3.16228e-100001"),
        ] {
            assert_eq!(probability(Some(log10), 6), text);
        }
        assert_eq!([0.0, -0.25, 300.0, -12.3456789].map(figure), ["0", "-0.25", "300", "-12.3457"]);
    }

    #[test]
    fn the_meaning_follows_the_smaller_tail() {
        for (sigmas, start) in [
            (0.0, "Ordinary: 50%"),
            (2.0, "Somewhat lucky: the chance of an outcome this rare is 0.023."),
            (-4.0, "Very unlucky"),
            (9.0, "Suspiciously lucky"),
            (-15.0, "Impossibly unlucky"),
        ] {
            let meaning = Luck::continuous(Tails::normal(sigmas)).meaning;
            assert!(meaning.starts_with(start), "{meaning}");
        }
    }
}
