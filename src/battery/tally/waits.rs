//! Rules for waiting times: the gaps between visits to an interval, and between occurrences of a word.

use serde::{Deserialize, Serialize};

use super::scoring::{Scoring, Sums};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{Cell, Fit, LEAST_EXPECTED};
use crate::wording::grouped;

/// Pearson's χ² over the lengths of geometric gaps, in `steps` steps of which the last is open. A case is a gap.
///
/// The counts are those of the finished gaps, and then those of the unfinished gap at the end of each stream. That gap
/// tends to be long, so dropping it from thousands of shards would fail a good source. Its counter draws its remaining
/// length from the null law instead. A stream's gaps are then those up to a stopping time, and by Wald's identities
/// their counts have the mean and the covariance of a fixed number of gaps. Each chunk of a counter is such a
/// stream. A single one is scored without that last gap.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Gaps {
    /// The chance that a value ends a gap.
    pub chance: f64,
    /// How many lengths one step covers.
    pub step: u64,
    pub steps: u16,
    pub subject: String,
}

impl Scoring for Gaps {
    fn is_possible(&self, sums: &Sums) -> bool {
        let is_law = self.chance > 0.0 && self.chance <= 1.0 && self.step > 0;
        is_law && sums.is_table_of(Some(2 * usize::from(self.steps)))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let (finished, last) = sums.counts.split_at(self.steps.into());
        let are_several = last.iter().sum::<u64>() > 1;
        let counts: Vec<u64> = finished.iter().zip(last).map(|(a, b)| a + b * u64::from(are_several)).collect();
        let (gaps, ln_miss) = (counts.iter().sum::<u64>() as f64, (-self.chance).ln_1p());
        let expected_from = |step: usize| gaps * (ln_miss * step as f64 * self.step as f64).exp();
        // Each group takes steps until it expects enough, and the last takes all that remain.
        let mut edges = vec![0];
        for step in 1..counts.len() {
            let in_group = expected_from(edges[edges.len() - 1]) - expected_from(step);
            if in_group.min(expected_from(step)) >= LEAST_EXPECTED {
                edges.push(step);
            }
        }
        if edges.len() < 2 {
            return None;
        }
        let cell = |group: usize| match edges.get(group + 1) {
            Some(&end) => {
                Cell::new(counts[edges[group]..end].iter().sum(), expected_from(edges[group]) - expected_from(end))
            }
            None => Cell::new(counts[edges[group]..].iter().sum(), expected_from(edges[group])),
        };
        let fit = Fit::new((0..edges.len()).map(cell), edges.len() as u64 - 1);
        let length_at = |step: usize| step as u128 * u128::from(self.step);
        let shortest = length_at(edges[fit.worst_index]);
        let lengths = match edges.get(fit.worst_index + 1).map(|&end| length_at(end) - 1) {
            Some(longest) if longest == shortest => format!("a length of {shortest}"),
            Some(longest) => format!("a length of {shortest} to {longest}"),
            None => format!("a length of {shortest} or more"),
        };
        let explanation = fit.describe(&self.subject, &lengths);
        Some(Outcome::scored(id, fit.score, explanation))
    }
}

/// Pearson's χ² of the returns at each age against the time spent waiting at that age: two counts for each group of
/// ages. A wait that is cut short counts for what it lasted. A case is a return.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Returns {
    /// The chance that a wait ends at the next word.
    pub chance: f64,
    /// The youngest age of each group, ascending.
    pub ages: Vec<u64>,
    pub subject: String,
}

impl Scoring for Returns {
    fn least_cases(&self, _: u64) -> u64 {
        0
    }

    fn is_possible(&self, Sums { cases, counts, .. }: &Sums) -> bool {
        let returns: u128 = counts.iter().step_by(2).map(|&count| u128::from(count)).sum();
        let is_law = self.chance > 0.0 && self.chance <= 1.0 && self.ages.is_sorted_by(|a, b| a < b);
        is_law && counts.len() == 2 * self.ages.len() && returns == u128::from(*cases)
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        // Groups are joined until each expects enough, oldest first.
        let (mut cells, mut observed, mut expected) = (Vec::new(), 0, 0.0);
        for (&age, &[returns, waited]) in self.ages.iter().zip(sums.counts.as_chunks().0).rev() {
            (observed, expected) = (observed + returns, expected + waited as f64 * self.chance);
            if expected >= LEAST_EXPECTED {
                cells.push((age, Cell::new(std::mem::take(&mut observed), std::mem::take(&mut expected))));
            }
        }
        let oldest = cells.first()?.0;
        // The returns may sum to a fixed total, which takes up to one degree of freedom: so only the upper tail holds.
        let fit = Fit::new(cells.iter().map(|cell| cell.1), cells.len() as u64);
        let ages = match fit.worst_index.checked_sub(1) {
            Some(older) => format!("{} to {}", grouped(cells[fit.worst_index].0), grouped(cells[older].0 - 1)),
            None => format!("{} or more", grouped(oldest)),
        };
        let explanation = fit.describe(&self.subject, &format!("a return after {ages} words"));
        Some(Outcome::scored(id, Score::bound(fit.score.statistic, fit.score.tails.ln_upper), explanation))
    }
}
