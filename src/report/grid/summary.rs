//! How each value of a key did over all the values of the others.
//!
//! A value is as good as its worst run. The second worst breaks a tie, and so on.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::Grid;
use crate::report::standing::Standing;
use crate::wording::grouped;

/// A later key with more values than this, such as 64 rotations, is left to the matrix.
const MOST_VALUES: usize = 16;

/// A small table about one key, with a line for each value.
pub(in crate::report) struct Summary {
    pub headings: [String; 7],
    pub lines: Vec<[String; 7]>,
}

impl Grid<'_> {
    /// The first key is taken to name the candidates, so it has a summary however many they are.
    pub fn summaries(&self) -> Vec<Summary> {
        let is_wanted = |&key: &usize| key == 0 || (2..=MOST_VALUES).contains(&self.labels(&[key]).len());
        (0..self.keys.len()).filter(is_wanted).map(|key| self.summary(key)).collect()
    }

    fn summary(&self, key: usize) -> Summary {
        let mut by_value: HashMap<&str, Vec<Standing>> = HashMap::new();
        for (values, row) in &self.rows {
            by_value.entry(values[key]).or_default().push(row.standing());
        }
        let values = self.labels(&[key]).concat().into_iter();
        let mut groups = Vec::from_iter(values.filter_map(|value| by_value.remove_entry(value)));
        groups.iter_mut().for_each(|(_, standings)| standings.sort_by_key(|standing| standing.merit()));
        // A candidate is as good as its worst run. The second worst breaks a tie, and so on.
        if self.is_ranked {
            groups.sort_by_cached_key(|(_, standings)| Reverse(Vec::from_iter(standings.iter().map(|it| it.merit()))));
        }
        Summary {
            headings: [self.keys[key], "runs", "passed", "failed", "worst", "median", "best"].map(String::from),
            lines: groups.iter().map(|(value, standings)| line(value, standings)).collect(),
        }
    }
}

/// `standings` go from the worst to the best, and there is one at least.
fn line(value: &str, standings: &[Standing]) -> [String; 7] {
    let count = |is_counted: fn(&&Standing) -> bool| grouped(standings.iter().filter(is_counted).count() as u64);
    let last = standings.len() - 1;
    [
        value.into(),
        count(|_| true),
        count(|standing| matches!(standing, Standing::Passed(_))),
        count(|standing| matches!(standing, Standing::Failed(_))),
        standings[0].length(),
        standings[last / 2].length(),
        standings[last].length(),
    ]
}
