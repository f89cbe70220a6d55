//! Tells labels such as `#1` from comments. To pass over a label as a comment would hide its faults.

use std::collections::HashMap;

use super::sample::Sample;
use crate::input::prose::{is_comment, is_hashed, is_written};

/// From this share of the text on, what may be either is too much to pass over.
const FREQUENT: f64 = 0.01;

/// The would-be comments of a text that may be labels: they recur, or have no blank after their `#`.
pub struct Doubtful<'a> {
    /// Each with the number of times that it occurs.
    entries: Vec<(&'a [u8], usize)>,
    /// The number of lines, or of items in a list.
    total: usize,
}

impl<'a> Doubtful<'a> {
    pub fn of(sample: &Sample<'a>) -> Self {
        let first_cell = |line: &'a [u8]| line.trim_ascii().split(|byte| b",;|\t".contains(byte)).next();
        let all = match sample.started_lines().nth(1) {
            Some(_) => Vec::from_iter(sample.lines().filter_map(first_cell)),
            None => Vec::from_iter(sample.text.split(|byte| b",;|[] \t\n".contains(byte)).filter(|it| !it.is_empty())),
        };
        let mut counts = HashMap::new();
        all.iter().filter(|entry| is_comment(entry)).for_each(|&entry| *counts.entry(entry).or_default() += 1);
        // The comments above the data are its title, unless they recur as the labels of a sorted sample do.
        let is_title = |entry: &&&[u8]| counts.get(*entry).is_some_and(|&n| n == 1 || !entry.iter().any(is_written));
        let is_rule = |entry: &[u8]| entry.len() > 2 && !entry.iter().any(is_written);
        let comments = all.iter().skip_while(is_title).filter_map(|&entry| Some((entry, *counts.get(entry)?)));
        let entries = comments.filter(|&(entry, count)| (count > 2 || is_hashed(entry)) && !is_rule(entry)).collect();
        Self { entries, total: all.len() }
    }

    pub fn has_recurring_hashed(&self) -> bool {
        self.entries.iter().any(|&(entry, count)| is_hashed(entry) && count > 2)
    }

    /// An example of those that `are_skipped`, if they are frequent.
    pub fn frequent(&self, are_skipped: impl Fn(&[u8]) -> bool) -> Option<&'a [u8]> {
        let mut skipped = self.entries.iter().map(|it| it.0).filter(|entry| are_skipped(entry));
        let count = skipped.clone().count();
        skipped.next().filter(|_| count > 2 && count as f64 >= FREQUENT * self.total as f64)
    }
}

/// Where the comments at the top end, if labels may begin with `#` too: at the last one that can be no label.
pub fn below_top_comments(sample: &Sample) -> usize {
    let comments = sample.lines().take_while(|line| is_comment(line.trim_ascii_start()));
    let last = comments.take_while(|line| !is_hashed(line) || !line.iter().any(is_written)).filter(|it| !is_hashed(it));
    last.last().map_or(0, |line| sample.end(line))
}
