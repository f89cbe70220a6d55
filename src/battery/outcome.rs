//! What a test reports at a checkpoint: its statistic with the tail probabilities, and an explanation for the user.

use serde::{Deserialize, Serialize};

use super::rules_out::RulesOut;
use super::terms::{Law, Profile};
use crate::luck::Tails;

/// One test's result at a checkpoint.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub id: String,
    /// The score, or the reason that the test is skipped.
    pub score: Result<Score, String>,
    /// What was seen. A second line may say what it is typical of.
    pub explanation: String,
    pub witness: Option<serde_json::Value>,
    /// How many values of the stream it looked at; `None` for all that it was given.
    pub values_seen: Option<u64>,
    /// The sizes of the faults that this test would have detected.
    pub rules_out: RulesOut,
    /// What its search saw at each lag, period or offset, for the HTML report's plots.
    pub profile: Option<Profile>,
    /// The packed counts behind it, if the run was asked for them and they add up.
    pub tally: Option<Vec<u8>>,
    /// Of the share of ones: how it changes along the stream, if it does.
    pub drift: Option<Drift>,
    /// The id of a test that shows a plainer fault, from which this finding can follow.
    pub explained_by: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Drift {
    /// ln of its likelihood ratio to a steady bias.
    pub evidence: f64,
    pub words: String,
}

impl Outcome {
    fn new(id: String, score: Result<Score, String>, explanation: String) -> Self {
        let (witness, values_seen, rules_out, profile, tally, drift, explained_by) = Default::default();
        Self { id, score, explanation, witness, values_seen, rules_out, profile, tally, drift, explained_by }
    }

    pub fn scored(id: impl Into<String>, score: Score, explanation: impl Into<String>) -> Self {
        Self::new(id.into(), Ok(score), explanation.into())
    }

    pub fn skipped(id: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::new(id.into(), Err(reason.into()), String::new())
    }

    /// Skipped until there are `needed`, such as "4096 words".
    pub fn waiting(id: impl Into<String>, needed: impl std::fmt::Display) -> Self {
        Self::skipped(id, format!("needs more data: at least {needed}"))
    }

    /// Adds to the explanation, if the test was scored.
    pub fn adding(mut self, words: &str) -> Self {
        if self.score.is_ok() {
            self.explanation += words;
        }
        self
    }

    /// Adds a line that says what the finding is typical of, if the result is lucky enough to be a finding.
    pub fn typical_of(self, cause: &str) -> Self {
        let is_finding = !cause.is_empty() && self.score.as_ref().is_ok_and(|score| score.z_luck() > 3.0);
        if is_finding { self.adding(&format!("\ntypical of {cause}")) } else { self }
    }

    /// Withdraws what it is typical of.
    pub fn drop_cause(&mut self) {
        self.explanation =
            Vec::from_iter(self.explanation.lines().filter(|it| !it.starts_with("typical of "))).join("\n");
    }

    pub fn with_witness(self, witness: serde_json::Value) -> Self {
        Self { witness: Some(witness), ..self }
    }

    pub fn having_seen(self, values: u64) -> Self {
        Self { values_seen: Some(values), ..self }
    }

    /// |z_L|, or 0 if the test was skipped.
    pub fn size(&self) -> f64 {
        self.score.as_ref().map_or(0.0, |score| score.z_luck().abs())
    }

    /// ln of the smaller tail, or 0 if the test was skipped.
    pub fn ln_p(&self) -> f64 {
        self.score.as_ref().map_or(0.0, |score| score.tails.ln_smaller())
    }

    /// Takes the finding of one of its candidates. What it rules out, its plot and its tally stay its own.
    pub fn give_way_to(&mut self, candidate: Self) {
        (self.score, self.explanation, self.witness) = (candidate.score, candidate.explanation, candidate.witness);
        self.values_seen = self.values_seen.zip(candidate.values_seen).map(|(own, more)| own + more);
        if let Some((own, found)) = self.profile.as_mut().zip(candidate.profile) {
            own.finding = found.finding;
        }
    }
}

/// A statistic and its tail probabilities under the null law.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Score {
    pub statistic: f64,
    pub tails: Tails,
    pub law: Law,
    pub df: Option<u64>,
    pub expected: Option<f64>,
    pub trials: Option<u64>,
    pub counts: Vec<u64>,
    /// Whether z-luck is the uncalibrated √χ² − √(df − ½) of MacEvoy's book, instead of coming from the tails.
    pub by_the_book: bool,
}

impl Score {
    fn new(statistic: f64, tails: Tails, law: Law) -> Self {
        Self { statistic, tails, law, df: None, expected: None, trials: None, counts: Vec::new(), by_the_book: false }
    }

    pub fn chi2(statistic: f64, df: u64) -> Self {
        Self { df: Some(df), ..Self::new(statistic, Tails::chi2(df as f64, statistic), Law::Chi2) }
    }

    /// A sum that follows the χ² law but does not measure a misfit, so a small one is as lucky as a large one.
    pub fn gamma(statistic: f64, df: u64) -> Self {
        Self { df: Some(df), ..Self::new(statistic, Tails::chi2(df as f64, statistic).of_distance(), Law::Gamma) }
    }

    pub fn binomial(count: u64, trials: u64, chance: f64) -> Self {
        let score = Self::new(count as f64, Tails::binomial(trials, chance, count).of_distance(), Law::Binomial);
        Self { trials: Some(trials), expected: Some(trials as f64 * chance), ..score }
    }

    pub fn poisson(count: u64, mean: f64) -> Self {
        Self {
            expected: Some(mean),
            ..Self::new(count as f64, Tails::poisson(mean, count).of_distance(), Law::Poisson)
        }
    }

    /// A good source gives a statistic this extreme with probability at most e^`ln_p`.
    pub fn bound(statistic: f64, ln_p: f64) -> Self {
        Self::new(statistic, Tails::upper_bound(ln_p), Law::Bound)
    }

    /// Multiplies its tails by e^`ln_tries`. Its counts then no longer add up with those of other shards.
    pub fn charge(&mut self, ln_tries: f64) {
        self.tails = self.tails.charged(ln_tries);
        self.counts.clear();
    }

    /// √χ² − √(df − ½).
    pub fn book_z_luck(&self) -> Option<f64> {
        self.df.map(|df| self.statistic.sqrt() - (df as f64 - 0.5).sqrt())
    }

    pub fn z_luck(&self) -> f64 {
        self.book_z_luck().filter(|_| self.by_the_book).unwrap_or_else(|| self.tails.z_luck())
    }
}
