//! Saves the state of a running battery, and restores it.
//!
//! Each test saves itself in a job that takes its turn after the chunks so far, so the run need not pause. A restored
//! battery gives the results of one that was never stopped.

use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::alarm::Alarm;
use super::battery::Battery;
use super::follower::{Candidate, Follower, SavedCandidate};
use super::nomination::{Nomination, Receipt};
use super::runner::Keep;
use super::sequencer::{Job, Sequencer};
use crate::block::History;
use crate::error::Result;
use crate::saved::{from_bytes, to_bytes, unfit};
use crate::threads::lock;

/// What the battery itself has to save. `N` is a nomination, or the means to get it.
#[derive(Serialize, Deserialize)]
struct Outline<N> {
    seen: Vec<u64>,
    next_review: u64,
    /// The nominations that the follower has yet to take, each with the value from which it is due.
    delayed: Vec<(u64, N)>,
    alarm: Option<u64>,
}

/// The state of a battery, as it comes in.
pub(crate) struct Saving {
    outline: Outline<Receipt>,
    /// That of each test, and then that of the follower.
    parts: Arc<Mutex<Vec<Vec<u8>>>>,
    alarm: Alarm,
    values: u64,
}

impl Saving {
    /// The state, in parts. They are all there once any scores that were asked for later are complete.
    pub fn into_parts(self) -> Vec<Vec<u8>> {
        let Outline { seen, next_review, delayed, .. } = self.outline;
        let delayed = delayed.iter().filter_map(|(due, receipt)| Some((*due, receipt.get()?))).collect();
        let mut parts = std::mem::take(&mut *lock(&self.parts));
        parts.push(to_bytes(&Outline { seen, next_review, delayed, alarm: self.alarm.place_within(self.values) }));
        parts
    }
}

impl Battery {
    /// The jobs that save the state after the first `values` values, and where it will be.
    pub fn save(&mut self, values: u64, history: &History) -> (Vec<Job>, Saving) {
        let parts = Arc::new(Mutex::new(vec![Vec::new(); self.tests.len() + 1]));
        let keep = |index: usize| -> Keep {
            let parts = parts.clone();
            Box::new(move |saved| lock(&parts)[index] = saved)
        };
        for (index, test) in self.tests.iter_mut().enumerate() {
            test.runner.save(history, keep(index), &mut self.work);
        }
        let last = keep(self.tests.len());
        self.work.jobs.push(self.work.follower.job(|follower| last(follower.save())));
        let outline = Outline {
            seen: self.tests.iter().map(|test| test.seen).collect(),
            next_review: self.next_review,
            delayed: self.work.delayed.iter().map(|delayed| (delayed.due, delayed.receipt.clone())).collect(),
            alarm: None,
        };
        (std::mem::take(&mut self.work.jobs), Saving { outline, parts, alarm: self.setting.alarm.clone(), values })
    }

    /// Takes up the state of a battery of the same tests, before its first block.
    pub fn restore(&mut self, parts: &[Vec<u8>], history: &History) -> Result<()> {
        let (tests, [follower, outline]) = match parts.split_last_chunk() {
            Some((tests, rest)) if tests.len() == self.tests.len() => (tests, rest),
            _ => return Err(unfit("it is that of other tests")),
        };
        let outline: Outline<Nomination<SavedCandidate>> = from_bytes(outline)?;
        for ((test, saved), seen) in self.tests.iter_mut().zip(tests).zip(outline.seen) {
            test.runner.restore(saved, history)?;
            test.seen = seen;
        }
        let follower = Follower::restored(follower, self.setting.alarm.clone(), |saved| self.revive(saved))?;
        self.work.follower = Sequencer::new(follower, &self.setting.busiest);
        for (due, Nomination { candidates, is_proof }) in outline.delayed {
            let candidates = candidates.iter().map(|saved| self.revive(saved)).collect::<Result<_>>()?;
            self.work.nominator_at(due).nominate(Nomination { candidates, is_proof });
        }
        outline.alarm.into_iter().for_each(|at| self.setting.alarm.raise(at));
        self.next_review = outline.next_review;
        Ok(())
    }

    fn revive(&self, saved: &SavedCandidate) -> Result<Candidate> {
        let suspect = self.tests.iter().find_map(|test| test.runner.revive(saved).transpose());
        Ok(saved.with_suspect(suspect.ok_or_else(|| unfit("a candidate belongs to no test"))??))
    }
}
