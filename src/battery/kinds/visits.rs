//! When each search of a test runs. This is the one schedule of all searches; counts are in words of the test's lane.
//!
//! Each rung runs once when it is due. After that a cheap rung is repeated at its own period, until that makes 32 repeats in
//! a doubling, or as many as a gibibyte has. It keeps that number, so from then on the quick ones have a sample in every
//! 32nd of the stream so far. The costly rungs of the first gibibyte take turns, a few times in each doubling. So the cost of searching
//! grows only with the logarithm of a long stream's length.
//!
//! The cheap rungs also run on the last words of the data. No search takes a sample larger than a sixteenth of
//! `--memory`.

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use super::search::{GIB, Ladder, MIB, Search};
use crate::battery::plan::Plan;
use crate::block::{History, Lane};
use crate::error::Result;
use crate::saved::unfit;

const CHEAP_REPEATS: u64 = 32;
/// Before this many bytes the cheap rungs come more often, in proportion, but at most 2^6 times as often.
const SETTLED: u64 = 16 * MIB;
const MOST_HALVINGS: u32 = 6;
/// The costly rungs are repeated from this many bytes on.
const FIRST_COSTLY_REPEAT: u64 = GIB;
/// In a thorough run the repeats never thin out: the cheap ones keep this fraction of their period, and a costly one comes
/// every `THOROUGH_PERIOD` bytes.
const THOROUGH_FACTOR: u64 = 2;
const THOROUGH_PERIOD: u64 = 512 * MIB;

/// One search, on the sample that begins at word `first`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit<S> {
    pub search: S,
    /// The index in the ladder of its search, or of the one that a closing search is made from.
    pub rung: usize,
    pub first: u64,
}

impl<S: Search> Visit<S> {
    pub fn end(&self) -> u64 {
        self.first.saturating_add(self.search.shape().extent())
    }

    /// Its sample, from the history. Words that the history lacks are zero.
    pub fn words_in(self, history: &History, lane: Lane) -> impl Iterator<Item = u64> {
        self.search.shape().runs(self.first).flat_map(move |run| history.words(lane, run))
    }

    pub fn save(&self) -> SavedVisit {
        SavedVisit(self.rung, self.first)
    }
}

/// The rung and the first word of a visit.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct SavedVisit(usize, u64);

impl SavedVisit {
    pub fn restored<S: Search>(self, rungs: &[Visit<S>]) -> Result<Visit<S>> {
        let rung = rungs.get(self.0).ok_or_else(|| unfit("it names a search that the test lacks"))?;
        Ok(Visit { first: self.1, ..*rung })
    }
}

impl<S: Search> Ladder<S> {
    /// The first visit of each rung.
    pub(super) fn visits(&self) -> Vec<Visit<S>> {
        self.rungs.iter().enumerate().map(|(rung, &(first, search))| Visit { search, rung, first }).collect()
    }
}

/// Visits in the order of their first words. It may be endless.
pub(super) type Schedule<S> = Box<dyn Iterator<Item = Visit<S>> + Send>;

/// A test's schedules. The first is the ladder itself.
pub(super) fn schedules<S: Search>(plan: &Plan, ladder: &Ladder<S>, costly_repeats: u64) -> Vec<Schedule<S>> {
    let words_in = |bytes: u64| ladder.lane.words_in(plan.layout.values_in(bytes)).max(1);
    let mut rungs = ladder.visits();
    rungs.sort_by_key(|rung| rung.first);
    let mut all: Vec<Schedule<S>> = vec![Box::new(rungs.clone().into_iter())];
    for (&rung, period) in rungs.iter().filter_map(|rung| Some((rung, rung.search.repeated_every()?))) {
        let repeats = (GIB / period).clamp(1, CHEAP_REPEATS);
        let (period, settled, is_thorough) = (words_in(period), words_in(SETTLED), plan.thorough);
        let step = move |words: u64| {
            let early = period >> (settled / words).max(1).ilog2().min(MOST_HALVINGS);
            if is_thorough { early / THOROUGH_FACTOR } else { early.max(part_of_doubling(words, repeats)) }
        };
        all.push(Box::new(std::iter::successors(Some(rung), move |last| after(*last, step)).skip(1)));
    }
    rungs.retain(|rung| {
        rung.search.repeated_every().is_none() && rung.search.is_worth_repeating() && rung.end() <= words_in(GIB)
    });
    let (from, fixed) =
        if plan.thorough { (0, Some(words_in(THOROUGH_PERIOD))) } else { (words_in(FIRST_COSTLY_REPEAT), None) };
    if !rungs.is_empty() && (costly_repeats > 0 || plan.thorough) {
        let step = move |words: u64| fixed.unwrap_or_else(|| part_of_doubling(words, costly_repeats));
        all.push(Box::new(in_turn(rungs, from, step, XxHash3_128::oneshot(ladder.id.as_bytes()) as u64)));
    }
    all
}

fn part_of_doubling(words: u64, parts: u64) -> u64 {
    (1 << words.max(1).ilog2()) / parts
}

/// The first repeat after `last` whose sample ends at a multiple of the step. Those are where runs tend to end.
fn after<S: Search>(last: Visit<S>, step: impl Fn(u64) -> u64) -> Option<Visit<S>> {
    let extent = last.search.shape().extent();
    let earliest_end = last.end().checked_add(extent)?;
    Some(Visit { first: earliest_end.checked_next_multiple_of(step(earliest_end).max(1))? - extent, ..last })
}

/// One visit for each step from word `from` on, by those of `rungs` that have run and that fit a step, in turn.
/// `salt` places it within its step, so that the large samples of different tests are seldom in memory together.
fn in_turn<S: Search>(
    rungs: Vec<Visit<S>>,
    from: u64,
    step: impl Fn(u64) -> u64,
    salt: u64,
) -> impl Iterator<Item = Visit<S>> {
    let starts = std::iter::successors(Some(from), move |&start| {
        start.checked_add(step(start).max(1)).filter(|&end| end < 1 << 60)
    });
    starts.scan(from, |start, end| Some(std::mem::replace(start, end)..end)).zip(0..).filter_map(
        move |(span, turn): (_, usize)| {
            let fits =
                |rung: &&Visit<S>| rung.end() <= span.start && rung.search.shape().extent() <= span.end - span.start;
            let ready = Vec::from_iter(rungs.iter().rev().filter(fits));
            let rung = *ready[turn.checked_rem(ready.len())?];
            let room = span.end - span.start - rung.search.shape().extent();
            Some(Visit { first: span.start + (room / 64 * (salt % 64)).next_multiple_of(64).min(room), ..rung })
        },
    )
}
