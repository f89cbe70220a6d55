//! Locates the part of the stream in which a search finds its relation, for a source that is bad only for a while.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A start is narrowed down to this many words.
const RESOLUTION: u64 = 16;

/// What the repeats of one search have found, sample after sample. All places are in words.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Part {
    /// The first run of samples that showed a relation.
    found: Option<Range<u64>>,
    /// The start of the last sample without one before that run, and of the first after it.
    missed_before: Option<u64>,
    missed_after: Option<u64>,
}

/// The first start in `starts` at which a search succeeds, given that it does at the end of them. It is found by bisection.
pub(super) fn first_success(starts: Range<u64>, succeeds_at: impl Fn(u64) -> bool) -> u64 {
    let Range { start: mut before, end: mut after } = starts;
    if before >= after || succeeds_at(before) {
        return before.min(after);
    }
    while after - before > RESOLUTION {
        let middle = before.midpoint(after);
        *(if succeeds_at(middle) { &mut after } else { &mut before }) = middle;
    }
    after
}

impl Part {
    pub fn note(&mut self, sample: Range<u64>, is_found: bool) {
        match (&mut self.found, is_found) {
            _ if self.missed_after.is_some() => {}
            (None, false) => self.missed_before = Some(sample.start),
            (None, true) => self.found = Some(sample),
            (Some(found), true) => found.end = found.end.max(sample.end),
            (Some(_), false) => self.missed_after = Some(sample.start),
        }
    }

    /// Where the relation was found, and a place at which it was not, if there is one.
    pub fn limits(&self) -> Option<(Range<u64>, u64)> {
        self.found.clone().zip(self.missed_before.or(self.missed_after))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_start_is_narrowed_down_as_far_as_the_words_at_hand_go() {
        assert!((23_456..=23_472).contains(&first_success(20_000..29_900, |start| start >= 23_456)));
        assert_eq!(first_success(29_000..29_900, |start| start >= 23_456), 29_000);
    }

    #[test]
    fn a_part_is_the_first_run_of_samples_that_succeed() {
        let limits = |successes: [bool; 5]| {
            let mut part = Part::default();
            successes.into_iter().zip((0..).step_by(100)).for_each(|(is_found, at)| part.note(at..at + 10, is_found));
            part.limits()
        };
        assert_eq!(limits([false, true, true, false, true]), Some((100..210, 0)));
        assert_eq!(limits([true; 5]), None);
    }
}
