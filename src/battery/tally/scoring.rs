//! The `Scoring` trait that every rule implements, and the sums of one or more shards that it scores.

use crate::battery::outcome::Outcome;

/// The numbers of a tally. Each is added over shards.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Sums {
    pub cases: u64,
    pub amount: f64,
    pub counts: Vec<u64>,
}

impl Sums {
    /// Whether there are `cells` counts, and each case is in one of them.
    pub fn is_table_of(&self, cells: Option<usize>) -> bool {
        Some(self.counts.len()) == cells && total(&self.counts) == u128::from(self.cases)
    }
}

pub(super) trait Scoring {
    /// The fewest cases that can be scored. The chances of cells may depend on the `cases` that there are.
    fn least_cases(&self, _cases: u64) -> u64 {
        1
    }

    /// A shard with fewer cases would distort the null law of a sum, and is left out of it.
    fn least_to_pool(&self) -> u64 {
        0
    }

    /// Whether a test could have made this rule and these sums. For data from a file, call this before any other
    /// method.
    fn is_possible(&self, sums: &Sums) -> bool;

    /// `None` while the counts are too few.
    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome>;
}

pub(super) fn total(counts: &[u64]) -> u128 {
    counts.iter().copied().map(u128::from).sum()
}

/// Replaces each `{key}` in `sentence` with its value.
pub(super) fn fill(sentence: &str, values: &[(&str, &str)]) -> String {
    values.iter().fold(sentence.into(), |sentence, (key, value)| sentence.replace(&format!("{{{key}}}"), value))
}
