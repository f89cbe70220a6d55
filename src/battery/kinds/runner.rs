//! What the battery asks of a test of any kind, and what it lends a test to make its jobs.

use std::sync::Arc;

use serde_bytes::ByteBuf;

use super::alarm::Alarm;
use super::follower::{Candidate, Follower, SavedCandidate, Suspect};
use super::nomination::{Delayed, Nominator};
use super::sequencer::{Job, Sequencer};
use super::share::Share;
use crate::battery::outcome::Outcome;
use crate::battery::plan::Plan;
use crate::battery::tally::Tally;
use crate::block::{Chunk, History};
use crate::error::Result;
use crate::saved::{Saved, from_bytes, to_bytes};
use crate::threads::BusiestStage;
use crate::wording::grouped;

/// The |z_L| on its share beyond which a test becomes a candidate for all of the data. A good source reaches it one time
/// in 13,000.
const CAUSE_FOR_SUSPICION: f64 = 2.8;

/// The name of a candidate that is a copy of its whole test.
pub(super) const COPY: &str = "a copy";

/// Says whether the user has asked for the test with this id.
pub(crate) type IsChosen = Arc<dyn Fn(&str) -> bool + Send + Sync>;

/// Takes a test's outcomes at a checkpoint.
pub(super) type Reply = Box<dyn FnOnce(Vec<Outcome>) + Send>;

/// Takes a test's saved state.
pub(super) type Keep = Box<dyn FnOnce(Vec<u8>) + Send>;

/// Sets a test running, given its costly repeats in each doubling.
type Start = Box<dyn FnOnce(&Setting, u64) -> Box<dyn Runner>>;

/// One count, monitor or ladder of searches, before the run starts. It may give several outcomes.
pub(crate) struct Test {
    /// The results before any data, which have the ids of all later ones.
    pub(super) blank_outcomes: Box<dyn Fn() -> Vec<Outcome>>,
    pub(super) start: Start,
    pub(super) slice_bytes: Option<u64>,
    /// The values that a counter or a monitor sees.
    pub share: Share,
    /// How often in each doubling of a long stream a search repeats one of its costly rungs.
    pub repeats: u64,
    /// The number of values after which it has nothing more to do, if the user has limited it.
    pub enough: Option<u64>,
    /// Whether its failure says which streams are at fault. If so, a run that another test has failed reads on for it.
    pub names_streams: bool,
}

pub(crate) type Tests = Vec<Test>;

impl Test {
    pub(super) fn new<R: Runner + 'static>(
        blank_outcomes: impl Fn() -> Vec<Outcome> + 'static,
        start: impl FnOnce(&Setting, u64) -> R + 'static,
    ) -> Self {
        Self {
            blank_outcomes: Box::new(blank_outcomes),
            start: Box::new(|setting, repeats| Box::new(start(setting, repeats))),
            slice_bytes: None,
            share: Share::ALL,
            repeats: 0,
            enough: None,
            names_streams: false,
        }
    }

    /// For a test that needs slices of one size, whatever the length of the stream.
    pub fn in_slices_of(self, bytes: u64) -> Self {
        Self { slice_bytes: Some(bytes), ..self }
    }

    pub fn ending_after(self, enough: Option<u64>) -> Self {
        Self { enough, ..self }
    }

    pub fn naming_streams(self) -> Self {
        Self { names_streams: true, ..self }
    }

    pub fn ids(&self) -> Vec<String> {
        (self.blank_outcomes)().into_iter().map(|outcome| outcome.id).collect()
    }
}

/// A running test. Its methods are called in the order of the stream and must be quick: they only make jobs.
pub(super) trait Runner: Send {
    fn feed(&mut self, chunk: Chunk, work: &mut Work);

    /// Offers the follower the candidates that its share of `seen` values gives cause for.
    fn review(&mut self, _seen: u64, _work: &mut Work) {}

    /// The data has ended, with these bits.
    fn finish(&mut self, _history: &History, _work: &mut Work) {}

    fn score(&mut self, reply: Reply, work: &mut Work);

    /// Like `score`, but it changes no later result.
    fn glance(&mut self, reply: Reply, work: &mut Work) {
        self.score(reply, work);
    }

    /// Saves its state after the chunks so far. What `history` holds need not be saved again.
    fn save(&mut self, history: &History, keep: Keep, work: &mut Work);

    /// Takes up a saved state, before its first chunk.
    fn restore(&mut self, saved: &[u8], history: &History) -> Result<()>;

    /// The suspect of a saved candidate, if that is one of its own.
    fn revive(&self, candidate: &SavedCandidate) -> Result<Option<Box<dyn Suspect>>>;
}

/// What all tests of a run share.
#[derive(Clone)]
pub(super) struct Setting {
    pub plan: Arc<Plan>,
    pub is_chosen: IsChosen,
    /// Whether outcomes carry their tallies.
    pub keeps_tallies: bool,
    pub alarm: Alarm,
    pub busiest: BusiestStage,
}

impl Setting {
    /// Adds to each outcome its packed tally, if the run keeps them.
    pub fn attach<'a>(&self, outcomes: &mut [Outcome], tallies: impl FnOnce() -> Vec<Tally<'a>>) {
        for tally in self.keeps_tallies.then(tallies).into_iter().flatten() {
            if let Some(outcome) = outcomes.iter_mut().find(|outcome| outcome.id == tally.id) {
                outcome.tally = tally.packed();
            }
        }
    }

    /// A fresh copy of a test as a candidate, if one of its `outcomes` on `seen` values is suspicious.
    pub fn copy_if_suspicious<S: Suspect + 'static>(
        &self,
        outcomes: Vec<Outcome>,
        seen: u64,
        copy: impl FnOnce() -> S,
    ) -> Option<Candidate> {
        let suspicious = outcomes.into_iter().filter(|it| it.size() > CAUSE_FOR_SUSPICION && (self.is_chosen)(&it.id));
        let id = suspicious.max_by(|a, b| a.size().total_cmp(&b.size()))?.id;
        Some(Candidate { id, name: COPY.into(), patience: seen.saturating_mul(2), suspect: self.on_all_data(copy()) })
    }

    /// The suspect of a candidate that is a fresh `copy` of a test.
    pub fn on_all_data(&self, copy: impl Suspect + 'static) -> Box<dyn Suspect> {
        Box::new(OnAllData { copy, bits_a_value: self.plan.layout.width().into(), first: None })
    }
}

/// The copy of a test, which says where it began.
struct OnAllData<S> {
    copy: S,
    bits_a_value: u64,
    first: Option<u64>,
}

impl<S: Suspect> Saved for OnAllData<S> {
    fn save(&self) -> Vec<u8> {
        to_bytes(&(self.first, ByteBuf::from(self.copy.save())))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        let copy: ByteBuf;
        (self.first, copy) = from_bytes(saved)?;
        self.copy.restore(&copy)
    }
}

impl<S: Suspect> Suspect for OnAllData<S> {
    fn count(&mut self, chunk: &Chunk) {
        self.first.get_or_insert(chunk.span().start);
        self.copy.count(chunk);
    }

    fn outcome(&self, id: &str) -> Outcome {
        let first = grouped(self.first.unwrap_or(0) * self.bits_a_value / 8);
        self.copy.outcome(id).adding(&format!("\ncounted on all of the data from byte {first} on"))
    }
}

/// The jobs that are being made, and the way to the follower.
pub(super) struct Work {
    pub jobs: Vec<Job>,
    pub follower: Sequencer<Follower>,
    pub delayed: Vec<Delayed>,
}

impl Work {
    /// The way to make a nomination that the follower takes once the stream reaches value `due`.
    pub fn nominator_at(&mut self, due: u64) -> Nominator {
        let (nominator, delayed) = Nominator::new(&self.follower, due);
        self.delayed.push(delayed);
        nominator
    }
}

/// The outcome with this id.
pub(super) fn pick(outcomes: Vec<Outcome>, id: &str) -> Outcome {
    outcomes.into_iter().find(|outcome| outcome.id == id).unwrap_or_else(|| Outcome::waiting(id, "one value"))
}
