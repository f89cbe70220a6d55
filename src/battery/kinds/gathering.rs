//! Gathers the sample of one search, chunk by chunk.

use serde::{Deserialize, Serialize};

use super::search::Search;
use super::visits::{SavedVisit, Visit};
use crate::block::{Chunk, History, Lane};
use crate::error::Result;

/// A sample that is being gathered, for the `nth` visit of its schedule.
pub(super) struct Gathering<S> {
    pub visit: Visit<S>,
    pub is_on_ladder: bool,
    pub nth: u64,
    pub words: Vec<u64>,
}

impl<S: Search> Gathering<S> {
    /// Takes what it needs of `chunk`, and says whether the sample is whole.
    pub fn gather(&mut self, lane: Lane, chunk: &Chunk) -> bool {
        let (shape, at_hand) =
            (self.visit.search.shape(), lane.words_in(chunk.span().start)..lane.words_in(chunk.span().end));
        let (mut row, mut done) = (self.words.len() as u64 / shape.run, self.words.len() as u64 % shape.run);
        let words = chunk.words(lane);
        while row < shape.rows {
            let start = self.visit.first + shape.start_of(row);
            let wanted = start + done..(start + shape.run).min(at_hand.end);
            if wanted.is_empty() {
                return false;
            }
            self.words.reserve_exact(shape.words() as usize - self.words.len());
            words.append_to(
                (wanted.start - at_hand.start) as usize..(wanted.end - at_hand.start) as usize,
                &mut self.words,
            );
            if wanted.end < start + shape.run {
                return false;
            }
            (row, done) = (row + 1, 0);
        }
        true
    }

    pub fn save(&self, lane: Lane, history: &History) -> SavedGathering {
        let is_in_history = lane.is_in_history() && self.visit.first >= history.span_in(lane).start;
        SavedGathering {
            visit: self.visit.save(),
            is_on_ladder: self.is_on_ladder,
            nth: self.nth,
            count: self.words.len(),
            words: if is_in_history { Vec::new() } else { self.words.clone() },
        }
    }

    pub fn restored(saved: SavedGathering, rungs: &[Visit<S>], lane: Lane, history: &History) -> Result<Self> {
        let SavedGathering { visit, is_on_ladder, nth, count, mut words } = saved;
        let visit = visit.restored(rungs)?;
        if words.is_empty() {
            words.extend(visit.words_in(history, lane).take(count));
        }
        Ok(Self { visit, is_on_ladder, nth, words })
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedGathering {
    visit: SavedVisit,
    is_on_ladder: bool,
    nth: u64,
    count: usize,
    /// Empty if the history has them all.
    #[serde(with = "crate::saved::words")]
    words: Vec<u64>,
}
