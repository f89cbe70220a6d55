//! Costly tests look at windows of a lane instead of all of it.

use std::iter::Peekable;
use std::ops::Range;

use super::probe::{Appetite, Outcome, Probe};
use crate::block::{Block, Lane};

/// Ranges of word indices in a lane, ascending and disjoint. It may be endless.
pub(crate) trait Schedule: Iterator<Item = Range<u64>> + Clone + Send + 'static {}
impl<T: Iterator<Item = Range<u64>> + Clone + Send + 'static> Schedule for T {}

/// A test that works on one whole window at a time.
pub(crate) trait Examiner: Send + 'static {
    /// Examines the words of a window, which begin at index `first` of the lane. The last window may be cut short.
    fn examine(&mut self, words: &[u64], first: u64);

    fn outcomes(&self) -> Vec<Outcome>;
}

/// The appetite of a probe that needs these windows of this lane.
pub(crate) fn appetite_for(lane: Lane, schedule: impl Schedule) -> Appetite {
    let mut windows = schedule.peekable();
    Box::new(move |values| {
        let words = lane.words_in(values.start)..lane.words_in(values.end);
        while windows.next_if(|window| window.end <= words.start).is_some() {}
        windows.peek().is_some_and(|window| window.start < words.end)
    })
}

/// A probe that gathers each window of `schedule` and hands it to `examiner`.
pub(crate) fn windowed(lane: Lane, schedule: impl Schedule, examiner: impl Examiner) -> Box<dyn Probe> {
    Box::new(Windowed { lane, windows: schedule.peekable(), gathered: Vec::new(), examiner })
}

struct Windowed<S: Schedule, E> {
    lane: Lane,
    windows: Peekable<S>,
    gathered: Vec<u64>,
    examiner: E,
}

impl<S: Schedule, E: Examiner> Probe for Windowed<S, E> {
    fn appetite(&self) -> Appetite {
        appetite_for(self.lane, self.windows.clone())
    }

    fn feed(&mut self, block: &Block) {
        let words = block.words(self.lane);
        let start = self.lane.words_in(block.span().start);
        let end = start + words.len() as u64;
        while let Some(window) = self.windows.peek().filter(|window| window.start < end).cloned() {
            self.gathered.reserve_exact((window.end - window.start) as usize - self.gathered.len());
            let (from, to) = (window.start.max(start) - start, window.end.min(end) - start);
            words.append_to(from as usize..to as usize, &mut self.gathered);
            if window.end > end {
                break;
            }
            self.finish();
        }
    }

    fn finish(&mut self) {
        // Taking the buffer frees it until the next window.
        let words = std::mem::take(&mut self.gathered);
        if let Some(window) = self.windows.next().filter(|_| !words.is_empty()) {
            self.examiner.examine(&words, window.start);
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        self.examiner.outcomes()
    }
}
