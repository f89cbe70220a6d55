//! Counts that add up over shards, each with the rule that scores it.
//!
//! A rule holds all that scoring needs, including the text of the explanation, and knows nothing of the test that
//! counted. So a run and `combine` score through the same code, and stored tallies stay usable when the battery
//! changes. Users keep those files, so never change what a rule means. Add a new rule instead: earlier releases that do
//! not know it pool that test by its scores.

mod causes;
mod cells;
mod coins;
mod events;
mod letters;
mod packing;
mod rule;
mod scoring;
mod searched;
#[cfg(test)]
mod tests;
mod waits;
mod words;

pub(crate) use cells::{Cells, Distance, Extreme, Hints, Places};
pub(crate) use coins::{Coins, Lopsided, Mixtures, Shape, Squares};
pub(crate) use events::{Binomials, Maxima, Rare};
pub(crate) use letters::{Chances, Letters, Names, digits};
pub(crate) use packing::Stored;
pub(crate) use rule::Rule;
use scoring::Sums;
pub(crate) use searched::{Flanks, Rarest, Rows, Triples};
pub(crate) use waits::{Gaps, Returns};
pub(crate) use words::{LONGEST, Pairs, Words, Xors};

use super::counts::Counts;
use super::outcome::Outcome;

/// One test's counts. They are computed lazily, when they are scored or packed.
pub(crate) struct Tally<'a> {
    pub id: String,
    rule: Rule,
    cases: u64,
    amount: f64,
    counts: Box<dyn Fn() -> Vec<u64> + 'a>,
    /// What it waits for while it cannot be scored, such as "4096 words".
    needs: String,
}

impl<'a> Tally<'a> {
    /// The rule says what `cases` and `counts` hold. Both must add up over independent streams, however short.
    pub fn new(id: impl Into<String>, rule: Rule, cases: u64, counts: impl Fn() -> Vec<u64> + 'a) -> Self {
        Self { id: id.into(), rule, cases, amount: 0.0, counts: Box::new(counts), needs: "one word".into() }
    }

    /// For a rule whose cases each fall in one cell.
    pub fn of_table(id: impl Into<String>, rule: Rule, table: &'a Counts) -> Self {
        Self::new(id, rule, table.total(), || table.to_vec())
    }

    pub fn rare(id: String, rule: Rare, count: u64, mean: f64) -> Self {
        Self { amount: mean, ..Self::new(id, Rule::Rare(rule), (mean > 0.0).into(), move || vec![count]) }
    }

    pub fn rarest(id: &str, rule: Rarest, counts: &'a [u64], mean: f64) -> Self {
        Self { amount: mean, ..Self::new(id, Rule::Rarest(rule), (mean > 0.0).into(), || counts.to_vec()) }
    }

    pub fn maxima(id: String, rule: Maxima, trials: u64, statistic: f64) -> Self {
        Self { amount: statistic, ..Self::new(id, Rule::Maxima(rule), trials, Vec::new) }
    }

    pub fn needing(self, needs: impl Into<String>) -> Self {
        Self { needs: needs.into(), ..self }
    }

    /// The fewest cases that can be scored.
    pub fn least_cases(&self) -> u64 {
        self.rule.scoring().least_cases(self.cases)
    }

    pub fn outcome(&self) -> Outcome {
        let scored = (self.cases >= self.least_cases()).then(|| self.rule.scoring().outcome(&self.id, &self.sums()));
        scored.flatten().unwrap_or_else(|| Outcome::waiting(&self.id, &self.needs))
    }

    /// The bytes that [`Stored::unpack`] reads, unless its rule is too long to keep.
    pub fn packed(&self) -> Option<Vec<u8>> {
        let mut sums = self.sums();
        if self.cases < self.rule.scoring().least_to_pool() {
            sums = Sums { counts: vec![0; sums.counts.len()], ..Sums::default() };
        }
        packing::pack(&self.id, &self.rule, &sums)
    }

    fn sums(&self) -> Sums {
        Sums { cases: self.cases, amount: self.amount, counts: (self.counts)() }
    }
}
