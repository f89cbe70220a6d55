//! Searches: pure functions from a sample to a finding, and perhaps to candidates that are worth counting on later data.
//!
//! A test has a *ladder* of ever deeper searches (*rungs*), each due at some place in the stream. They are then repeated,
//! a fixed number of times in each doubling of a long stream; `visits` has the schedule.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::follower::{Candidate, Revive};
use super::sample::{Sample, Shape};
use crate::battery::RulesOut;
use crate::battery::log_bins::LogBins;
use crate::block::Lane;

pub(crate) const KIB: u64 = 1 << 10;
pub(crate) const MIB: u64 = 1 << 20;
pub(crate) const GIB: u64 = 1 << 30;

/// What a search found in its sample, and the evidence for it.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Finding {
    /// A good source gives the search a finding this strong with probability at most e^`ln_p`.
    pub ln_p: f64,
    pub statistic: f64,
    pub explanation: String,
    pub witness: Value,
    /// What may be a fault, but needs more data. The search leaves their `id` empty.
    #[serde(skip)]
    pub candidates: Vec<Candidate>,
    /// For a plot: what it saw along its axis, and where on that the finding lies.
    pub plot: Option<(LogBins, f64)>,
}

impl Finding {
    /// Charges it for being the best of `tries`.
    pub fn best_of(self, tries: usize) -> Self {
        Self { ln_p: self.ln_p + (tries as f64).ln(), ..self }
    }

    /// The strongest result of a fixed list of tries, charged for all of them.
    pub fn strongest(tries: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        let mut count = 0;
        let best = tries.into_iter().inspect(|_| count += 1).flatten().min_by(|a, b| a.ln_p.total_cmp(&b.ln_p));
        best.map(|finding| finding.best_of(count))
    }
}

/// One search, with a bounded cost.
pub(crate) trait Search: Copy + Send + Sync + 'static {
    /// The test's explanation while it has found nothing.
    const NOTHING: &'static str;
    /// If its findings can have candidates, how a resumed run makes their suspects again: `Some(revive::<TheSuspect>)`.
    const SUSPECTS: Option<Revive> = None;
    /// Whether a finding should say in which part of the stream the search succeeds.
    const IS_PLACED: bool = true;
    /// Whether its scores allow for rough bits. Rounding leaves real relations in those, so other searches do not see
    /// them.
    const TAKES_ROUGH_BITS: bool = false;

    fn shape(self) -> Shape;

    /// For a cheap search, the bytes between its repeats until they thin out. It also runs at the end of the data.
    fn repeated_every(self) -> Option<u64> {
        None
    }

    /// Whether a costly search takes its turn among the repeats. One that a deeper rung outdoes need not.
    fn is_worth_repeating(self) -> bool {
        true
    }

    /// Whether it can use a sample that the end of the data cut down to `words`.
    fn accepts_part(self, _words: usize) -> bool {
        false
    }

    /// A costly search to run on the last words when the data ends. `self` is the last rung that ran, or else the first.
    /// The lane has `_words` words, and no rung has seen the last `_unseen` of them.
    fn closing(self, _words: u64, _unseen: u64) -> Option<Self> {
        None
    }

    fn run(self, sample: &Sample) -> Option<Finding>;

    /// The faults that would have been convicted, given the costly searches so far with their samples' places in a lane of
    /// `_words` words. A finding or a candidate convicts if its own p-value is below e^`_ln_p`.
    fn rules_out(_searched: &[(Self, Range<u64>)], _words: u64, _ln_p: f64) -> RulesOut {
        RulesOut::default()
    }
}

/// The searches of one test.
pub(crate) struct Ladder<S> {
    pub id: String,
    pub lane: Lane,
    /// Each search with the word at which its sample begins. Samples may overlap.
    pub rungs: Vec<(u64, S)>,
}
