//! Schedules of windows, for costly tests that read only some ranges of a lane's words.

use std::ops::Range;

use super::probe::BlockFilter;
use crate::block::Lane;

/// Ranges of word indices in a lane, ascending and disjoint. It may be endless.
pub(crate) trait Schedule: Iterator<Item = Range<u64>> + Clone + Send + 'static {}
impl<T: Iterator<Item = Range<u64>> + Clone + Send + 'static> Schedule for T {}

/// The block filter of a probe that needs these windows of this lane.
pub(crate) fn filter_for(lane: Lane, schedule: impl Schedule) -> BlockFilter {
    let mut windows = schedule.peekable();
    Box::new(move |values| {
        let words = lane.words_in(values.start)..lane.words_in(values.end);
        while windows.next_if(|window| window.end <= words.start).is_some() {}
        windows.peek().is_some_and(|window| window.start < words.end)
    })
}

/// How many of the first `words` words lie in these windows.
pub(crate) fn words_within(schedule: impl Schedule, words: u64) -> u64 {
    schedule.take_while(|window| window.start < words).map(|window| window.end.min(words) - window.start).sum()
}
