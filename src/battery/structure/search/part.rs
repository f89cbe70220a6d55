//! Locates the part of the stream in which a search finds its relation, for a source that is bad only for a while.

use std::ops::Range;

/// Ends are narrowed down to this many words.
const RESOLUTION: u64 = 16;

/// What the searches of one rung have found, sample after sample. All places are in words.
#[derive(Debug, Clone, Default)]
pub(super) struct Part {
    /// The first run of samples that showed a relation.
    found: Option<Range<u64>>,
    /// The start of the last sample without one before that run, and of the first after it.
    missed_before: Option<u64>,
    missed_after: Option<u64>,
}

impl Part {
    /// Takes the result for `sample`. Where it differs from the last one, `finds_at` repeats the search at earlier
    /// starts, back to word `oldest`.
    pub fn note(&mut self, sample: Range<u64>, is_found: bool, oldest: u64, finds_at: impl Fn(u64) -> bool) {
        let extent = sample.end - sample.start;
        // Bisects for the starts on either side of the change, as far as the words in memory allow.
        let narrowed = |other: u64| {
            let (mut before, mut after) = (other.max(oldest).min(sample.start), sample.start);
            if before == after || finds_at(before) == is_found {
                return (other, before);
            }
            while after - before > RESOLUTION {
                let middle = before.midpoint(after);
                *(if finds_at(middle) == is_found { &mut after } else { &mut before }) = middle;
            }
            (before, after)
        };
        match (&mut self.found, is_found) {
            _ if self.missed_after.is_some() => {}
            (None, false) => self.missed_before = Some(sample.start),
            (None, true) => {
                self.found = Some(self.missed_before.map_or(sample.start, |missed| narrowed(missed).1)..sample.end)
            }
            (Some(found), true) => found.end = found.end.max(sample.end),
            (Some(found), false) if sample.end > found.end => {
                found.end = narrowed(found.end - extent).0 + extent;
                self.missed_after = Some(sample.start);
            }
            (Some(_), false) => {}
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

    fn limits(holds: Range<u64>, reach: u64) -> Option<(Range<u64>, u64)> {
        let (mut part, finds_at) = (Part::default(), |start: u64| holds.start <= start && start + 100 <= holds.end);
        (1..10)
            .map(|step| step * 10_000)
            .for_each(|end| part.note(end - 100..end, finds_at(end - 100), end - reach, finds_at));
        part.limits()
    }

    #[test]
    fn both_ends_are_narrowed_down_as_far_as_the_words_at_hand_go() {
        let (found, missed) = limits(23_456..61_234, 10_000).unwrap();
        assert!((23_456..23_473).contains(&found.start) && (61_218..=61_234).contains(&found.end) && missed == 19_900);
        assert_eq!(limits(23_456..61_234, 1000), Some((29_000..60_000, 19_900)));
        assert_eq!(limits(0..u64::MAX, 10_000), None);
    }
}
