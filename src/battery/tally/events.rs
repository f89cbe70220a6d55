//! Rules for a single number, or a few: binomial and Poisson counts, and a sum of exponentials.

use serde::{Deserialize, Serialize};

use super::scoring::{Scoring, Sums, fill};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{came, picked_count, share_of};
use crate::luck::Tails;
use crate::wording::{about, grouped};

/// One binomial count under its own law, or the most extreme of a few. The counts are the hits and the trials of each.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Binomials {
    pub chance: f64,
    /// A sentence about each. `{came}` stands for its count and its mean, and `{share}` for its share of the cases.
    pub says: Vec<String>,
}

impl Scoring for Binomials {
    fn is_possible(&self, Sums { counts, .. }: &Sums) -> bool {
        let is_whole = self.chance > 0.0 && self.chance < 1.0 && counts.len() == 2 * self.says.len();
        is_whole && counts.as_chunks().0.iter().all(|[hits, trials]| hits <= trials)
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let score = |&[hits, trials]: &[u64; 2]| match self.says.len() {
            1 => Score::binomial(hits, trials, self.chance),
            rivals => picked_count(hits, trials, self.chance, rivals as f64),
        };
        let scored =
            sums.counts.as_chunks().0.iter().zip(&self.says).map(|(counts, says)| (score(counts), counts, says));
        let (score, &[hits, trials], says) = scored.reduce(|a, b| if b.0.z_luck() > a.0.z_luck() { b } else { a })?;
        let (came, share) = (came(hits, trials as f64 * self.chance), share_of(hits, trials, "cases"));
        Some(Outcome::scored(id, score, fill(says, &[("came", &came), ("share", &share)])))
    }
}

/// One count whose tails are no heavier than Poisson's. `amount` is its mean, and `cases` is nonzero if that is
/// positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rare {
    /// A sentence with `{count}` and `{mean}`.
    pub says: String,
    /// What too many are typical of.
    pub many: String,
    /// The same for too few, or `None` if only the upper tail holds.
    pub few: Option<String>,
}

impl Scoring for Rare {
    fn is_possible(&self, sums: &Sums) -> bool {
        sums.counts.len() == 1 && (sums.cases == 0 || sums.amount > 0.0)
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let (count, mean) = (*sums.counts.first()?, sums.amount);
        let score = match self.few {
            Some(_) => Score::poisson(count, mean),
            None => Score { expected: Some(mean), ..Score::bound(count as f64, Tails::poisson(mean, count).ln_upper) },
        };
        let explanation = fill(&self.says, &[("count", &grouped(count)), ("mean", &about(mean))]);
        let cause = self.few.as_ref().filter(|_| count as f64 <= mean).unwrap_or(&self.many);
        Some(Outcome::scored(id, score, explanation).typical_of(cause))
    }
}

/// Trials of a maximum M. A case is a trial, and the amount is Σ −2·ln F(M). There are no counts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Maxima {
    /// What a trial takes the greatest of, such as "19 32-bit words".
    pub subject: String,
}

impl Scoring for Maxima {
    fn is_possible(&self, sums: &Sums) -> bool {
        sums.counts.is_empty()
    }

    fn outcome(&self, id: &str, &Sums { cases, amount, .. }: &Sums) -> Option<Outcome> {
        let ratio = amount / (2 * cases) as f64;
        let decimals = (1.0 - (ratio - 1.0).abs().clamp(1e-9, 1.0).log10().floor()) as usize;
        let (subject, trials) = (&self.subject, grouped(cases));
        let explanation = format!(
            "the greatest of {subject} lies {ratio:.decimals$} times as far below the top as it should, over {trials} trials"
        );
        Some(Outcome::scored(id, Score::gamma(amount, 2 * cases), explanation))
    }
}
