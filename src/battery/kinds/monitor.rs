//! Monitors: tests that need the stream in order. Each chunk is summarised on any thread, and the monitor then takes the
//! summaries in order, so most of the work should go into the summary.

use std::sync::Arc;

use super::follower::{SavedCandidate, Suspect};
use super::runner::{Keep, Reply, Runner, Setting, Test, Work, pick};
use super::sequencer::Sequencer;
use crate::battery::outcome::Outcome;
use crate::battery::tally::Tally;
use crate::block::{Chunk, History};
use crate::error::Result;
use crate::saved::{Saved, unfit};

pub(crate) type Summariser<S> = Arc<dyn Fn(&Chunk) -> S + Send + Sync>;

/// A clone of a monitor that has seen no data must be cheap: allocate on first use.
pub(crate) trait Monitor: Clone + Saved + Send + 'static {
    type Summary: Send + 'static;

    /// Whether a fresh copy should take all of the data when its score on a share is suspicious.
    const GAINS_FROM_ALL_DATA: bool = false;

    fn summariser(&self) -> Summariser<Self::Summary>;

    fn take(&mut self, chunk: &Chunk, summary: Self::Summary);

    /// For a monitor of gross faults, ln of its least p-value so far. The run ends as soon as that convicts. This is asked
    /// after every chunk.
    fn ln_p_of_gross_fault(&self) -> f64 {
        0.0
    }

    /// Called when the data has ended, to score any unfinished sample.
    fn finish(&mut self) {}

    /// The counts so far, for each of its tests that can be pooled over shards.
    fn tallies(&self) -> Vec<Tally<'_>> {
        Vec::new()
    }

    /// The results so far: the same ids in the same order every time. By default, the scores of its tallies.
    fn outcomes(&self) -> Vec<Outcome> {
        self.tallies().iter().map(Tally::outcome).collect()
    }

    /// The same between checkpoints. A monitor whose later results depend on when it is scored must not let this count.
    fn glance(&self) -> Vec<Outcome> {
        self.outcomes()
    }
}

impl Test {
    pub fn monitor<M: Monitor>(blank: M) -> Self {
        let listed = blank.clone();
        Self::new(
            move || listed.outcomes(),
            |setting, _| {
                let watch =
                    Watch { monitor: blank.clone(), ln_p_checked: setting.alarm.ln_proof, setting: setting.clone() };
                let watch = Sequencer::new(watch, &setting.busiest);
                MonitorRunner { summariser: blank.summariser(), blank, watch, setting: setting.clone() }
            },
        )
    }
}

/// A monitor, watched for a conviction.
struct Watch<M> {
    monitor: M,
    /// Its outcomes are next looked at when its gross fault is beyond this.
    ln_p_checked: f64,
    setting: Setting,
}

impl<M: Monitor> Watch<M> {
    fn take(&mut self, chunk: &Chunk, summary: M::Summary) {
        self.monitor.take(chunk, summary);
        let (ln_p, Setting { alarm, is_chosen, .. }) = (self.monitor.ln_p_of_gross_fault(), &self.setting);
        if ln_p < self.ln_p_checked {
            self.ln_p_checked = 2.0 * ln_p;
            if self.monitor.outcomes().iter().any(|outcome| alarm.is_proof(outcome) && is_chosen(&outcome.id)) {
                alarm.raise(chunk.span().end);
                self.ln_p_checked = f64::NEG_INFINITY;
            }
        }
    }
}

/// A copy of a monitor that is followed as a candidate.
struct MonitorCopy<M: Monitor>(M, Summariser<M::Summary>);

impl<M: Monitor> Saved for MonitorCopy<M> {
    fn save(&self) -> Vec<u8> {
        self.0.save()
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        self.0.restore(saved)
    }
}

impl<M: Monitor> Suspect for MonitorCopy<M> {
    fn count(&mut self, chunk: &Chunk) {
        self.0.take(chunk, self.1(chunk));
    }

    fn outcome(&self, id: &str) -> Outcome {
        pick(self.0.outcomes(), id)
    }
}

struct MonitorRunner<M: Monitor> {
    blank: M,
    summariser: Summariser<M::Summary>,
    watch: Sequencer<Watch<M>>,
    setting: Setting,
}

impl<M: Monitor> MonitorRunner<M> {
    fn score_by(&self, outcomes_of: fn(&M) -> Vec<Outcome>, reply: Reply, work: &mut Work) {
        work.jobs.push(self.watch.job(move |Watch { monitor, setting, .. }| {
            let mut outcomes = outcomes_of(monitor);
            setting.attach(&mut outcomes, || monitor.tallies());
            reply(outcomes);
        }));
    }
}

impl<M: Monitor> Runner for MonitorRunner<M> {
    fn feed(&mut self, chunk: Chunk, work: &mut Work) {
        let (summariser, turn) = (self.summariser.clone(), self.watch.turn());
        work.jobs.push(Box::new(move || {
            let summary = summariser(&chunk);
            turn.apply(move |watch| watch.take(&chunk, summary));
        }));
    }

    fn review(&mut self, seen: u64, work: &mut Work) {
        if M::GAINS_FROM_ALL_DATA {
            let (turn, copy) = (work.follower.turn(), MonitorCopy(self.blank.clone(), self.summariser.clone()));
            work.jobs.push(self.watch.job(move |watch| {
                let candidate = watch.setting.copy_if_suspicious(watch.monitor.outcomes(), seen, || copy);
                turn.apply(|follower| follower.admit(candidate));
            }));
        }
    }

    fn finish(&mut self, _: &History, work: &mut Work) {
        work.jobs.push(self.watch.job(|watch| watch.monitor.finish()));
    }

    fn score(&mut self, reply: Reply, work: &mut Work) {
        self.score_by(M::outcomes, reply, work);
    }

    fn glance(&mut self, reply: Reply, work: &mut Work) {
        self.score_by(M::glance, reply, work);
    }

    /// The monitor's bytes may be many, so the watch's own number is put after them, without a copy.
    fn save(&mut self, _: &History, keep: Keep, work: &mut Work) {
        work.jobs.push(self.watch.job(|watch| {
            let mut saved = watch.monitor.save();
            saved.extend(watch.ln_p_checked.to_le_bytes());
            keep(saved);
        }));
    }

    fn restore(&mut self, saved: &[u8], _: &History) -> Result<()> {
        let (saved, &checked) = saved.split_last_chunk().ok_or_else(|| unfit("a test has no state"))?;
        let mut monitor = self.blank.clone();
        monitor.restore(saved)?;
        let watch = Watch { monitor, ln_p_checked: f64::from_le_bytes(checked), setting: self.setting.clone() };
        self.watch = Sequencer::new(watch, &self.setting.busiest);
        Ok(())
    }

    fn revive(&self, candidate: &SavedCandidate) -> Result<Option<Box<dyn Suspect>>> {
        if !M::GAINS_FROM_ALL_DATA || !self.blank.outcomes().iter().any(|outcome| outcome.id == candidate.id) {
            return Ok(None);
        }
        let mut suspect = self.setting.on_all_data(MonitorCopy(self.blank.clone(), self.summariser.clone()));
        suspect.restore(&candidate.suspect).map(|()| Some(suspect))
    }
}
