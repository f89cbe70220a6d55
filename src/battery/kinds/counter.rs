//! Counters: tests whose state is tables of integers that add up over chunks.
//!
//! Chunks are counted on any thread, in any order, each into a set of tables that is free. The sets are summed when the
//! test is scored.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use super::follower::{Candidate, SavedCandidate, Suspect};
use super::runner::{COPY, Keep, Reply, Runner, Setting, Test, Work, pick};
use super::sequencer::{Job, Sequencer};
use crate::battery::counts::Counts;
use crate::battery::outcome::Outcome;
use crate::battery::tally::Tally;
use crate::block::{Chunk, History};
use crate::error::Result;
use crate::saved::{Saved, from_bytes, to_bytes};
use crate::threads::lock;

pub(crate) trait Counter: Send + Sync + 'static {
    /// The cells of each of its tables.
    fn tables(&self) -> Vec<usize>;

    /// Adds one chunk, as if it were a stream of its own.
    fn count(&self, chunk: &Chunk, tables: &mut [Counts]);

    /// The tests that these counts make: the same ids in the same order, whatever the counts.
    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>>;

    /// What is worth counting on all later data, given these counts of `_seen` values. With `None`, that is a copy of the
    /// whole counter, once its score is suspicious.
    fn candidates(&self, _tables: &[Counts], _seen: u64) -> Option<Vec<Candidate>> {
        None
    }

    /// All that `candidates` can give, so that a resumed run finds each again by its name.
    fn possible_candidates(&self) -> Vec<Candidate> {
        Vec::new()
    }
}

impl Test {
    pub fn counter(counter: impl Counter) -> Self {
        let counter: Arc<dyn Counter> = Arc::new(counter);
        let blank = Counted::new(counter.clone());
        Self::new(
            move || blank.outcomes(),
            |setting, _| CounterRunner {
                total: Sequencer::new(Counted::new(counter.clone()), &setting.busiest),
                counter,
                setting: setting.clone(),
                free_tables: Arc::default(),
            },
        )
    }
}

impl Candidate {
    /// A counter of its own, usually a small part of the one that chose it. One of its tallies must have this `id`.
    pub fn counter(id: String, name: String, patience: u64, counter: impl Counter) -> Self {
        Self { id, name, patience, suspect: Box::new(Counted::new(Arc::new(counter))) }
    }
}

fn blank_tables(counter: &dyn Counter) -> Vec<Counts> {
    counter.tables().into_iter().map(Counts::new).collect()
}

/// A counter with its counts.
struct Counted {
    counter: Arc<dyn Counter>,
    tables: Vec<Counts>,
    /// The outcomes of these counts, if they have been scored.
    scored: Option<Vec<Outcome>>,
    /// The names of its candidates so far, each with the values that it had seen then.
    nominated: BTreeMap<String, u64>,
}

impl Counted {
    fn new(counter: Arc<dyn Counter>) -> Self {
        Self { tables: blank_tables(&*counter), counter, scored: None, nominated: BTreeMap::new() }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        self.counter.tallies(&self.tables).iter().map(Tally::outcome).collect()
    }

    /// A chance excess stays in the counts long after later data has refuted it, so a candidate is named again only once they have
    /// doubled.
    fn new_candidates(&mut self, seen: u64) -> Option<Vec<Candidate>> {
        let mut candidates = self.counter.candidates(&self.tables, seen)?;
        self.nominated.retain(|_, before| seen < 2 * *before);
        candidates.retain(|candidate| !self.nominated.contains_key(&candidate.name));
        self.nominated.extend(candidates.iter().map(|candidate| (candidate.name.clone(), seen)));
        Some(candidates)
    }

    /// Its outcomes, without scoring twice where a review falls on a checkpoint.
    fn latest_outcomes(&mut self) -> Vec<Outcome> {
        let outcomes = self.scored.take().unwrap_or_else(|| self.outcomes());
        self.scored.insert(outcomes).clone()
    }
}

impl Saved for Counted {
    fn save(&self) -> Vec<u8> {
        to_bytes(&(&self.tables, &self.nominated))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        (self.tables, self.nominated) = from_bytes(saved)?;
        Ok(())
    }
}

impl Suspect for Counted {
    fn count(&mut self, chunk: &Chunk) {
        self.counter.count(chunk, &mut self.tables);
    }

    fn outcome(&self, id: &str) -> Outcome {
        pick(self.outcomes(), id)
    }
}

struct CounterRunner {
    counter: Arc<dyn Counter>,
    setting: Setting,
    /// The counts of the chunks since the last sum, in as many sets of tables as have been in use at once.
    free_tables: Arc<Mutex<Vec<Vec<Counts>>>>,
    total: Sequencer<Counted>,
}

impl CounterRunner {
    /// A job that adds up the chunks so far, and then uses the sum. Later chunks go to other tables, so they need not wait.
    fn with_total(&mut self, then: impl FnOnce(&mut Counted, &Setting) + Send + 'static) -> Job {
        let (sets, setting) = (std::mem::take(&mut self.free_tables), self.setting.clone());
        self.total.job(move |total| {
            for set in lock(&sets).drain(..) {
                total.tables.iter_mut().zip(set).for_each(|(sum, table)| sum.merge(table));
                total.scored = None;
            }
            then(total, &setting);
        })
    }
}

impl Runner for CounterRunner {
    fn feed(&mut self, chunk: Chunk, work: &mut Work) {
        let (counter, free_tables, turn) = (self.counter.clone(), self.free_tables.clone(), self.total.turn());
        work.jobs.push(Box::new(move || {
            let free = lock(&free_tables).pop();
            let mut tables = free.unwrap_or_else(|| blank_tables(&*counter));
            counter.count(&chunk, &mut tables);
            lock(&free_tables).push(tables);
            // The turn only makes the next sum wait for this chunk.
            turn.pass();
        }));
    }

    fn review(&mut self, seen: u64, work: &mut Work) {
        let turn = work.follower.turn();
        work.jobs.push(self.with_total(move |total, setting| {
            let candidates = total.new_candidates(seen).unwrap_or_else(|| {
                let outcomes = total.latest_outcomes();
                Vec::from_iter(setting.copy_if_suspicious(outcomes, seen, || Counted::new(total.counter.clone())))
            });
            turn.apply(|follower| follower.admit(candidates));
        }));
    }

    /// The tallies are of the share alone. A candidate exists only where the data was suspicious, so it would bias a sum.
    fn score(&mut self, reply: Reply, work: &mut Work) {
        work.jobs.push(self.with_total(|total, setting| {
            let mut outcomes = total.latest_outcomes();
            setting.attach(&mut outcomes, || total.counter.tallies(&total.tables));
            reply(outcomes);
        }));
    }

    fn save(&mut self, _: &History, keep: Keep, work: &mut Work) {
        work.jobs.push(self.with_total(|total, _| keep(total.save())));
    }

    fn restore(&mut self, saved: &[u8], _: &History) -> Result<()> {
        let mut total = Counted::new(self.counter.clone());
        total.restore(saved)?;
        self.total = Sequencer::new(total, &self.setting.busiest);
        Ok(())
    }

    fn revive(&self, candidate: &SavedCandidate) -> Result<Option<Box<dyn Suspect>>> {
        let blank = Counted::new(self.counter.clone());
        if !blank.outcomes().iter().any(|outcome| outcome.id == candidate.id) {
            return Ok(None);
        }
        let suspect = match candidate.name.as_str() {
            COPY => Some(self.setting.on_all_data(blank)),
            name => self.counter.possible_candidates().into_iter().find(|it| it.name == name).map(|it| it.suspect),
        };
        suspect.map(|mut suspect| suspect.restore(&candidate.suspect).map(|()| suspect)).transpose()
    }
}
