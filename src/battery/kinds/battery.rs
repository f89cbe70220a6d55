//! Runs a set of tests: it turns blocks and checkpoints into jobs, and gathers the outcomes.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::alarm::Alarm;
use super::follower::Follower;
use super::runner::{IsChosen, Reply, Runner, Setting, Tests, Work};
use super::sequencer::{Job, Sequencer};
use super::share::Share;
use crate::battery::outcome::Outcome;
use crate::battery::plan::Plan;
use crate::block::{Block, Chunk, History};
use crate::threads::{BusiestStage, lock};

pub(super) struct Running {
    pub runner: Box<dyn Runner>,
    share: Share,
    /// The values that it has been given.
    pub seen: u64,
}

/// An occasion on which the tests are scored.
#[derive(Clone, Copy)]
pub(crate) enum Look<'a> {
    Checkpoint,
    /// The data has ended, with these bits.
    Last(&'a History),
    /// One that the clock sets. It changes no later result.
    Glance,
}

pub(crate) struct Battery {
    pub(super) tests: Vec<Running>,
    pub(super) setting: Setting,
    pub(super) work: Work,
    pub(super) next_review: u64,
}

impl Battery {
    pub fn new(plan: &Plan, tests: Tests, is_chosen: IsChosen, keeps_tallies: bool) -> Self {
        let (alarm, busiest) = (Alarm::new(plan.ln_proof), BusiestStage::default());
        let follower = Sequencer::new(Follower::new(alarm.clone()), &busiest);
        let setting = Setting { plan: Arc::new(plan.clone()), is_chosen, keeps_tallies, alarm, busiest };
        let start = |test: super::runner::Test| Running {
            share: test.slice_bytes.map_or(test.share, |bytes| test.share.in_slices_of(&plan.layout, bytes)),
            runner: (test.start)(&setting, test.repeats),
            seen: 0,
        };
        let tests = tests.into_iter().map(start).collect();
        Self { tests, setting, work: Work { jobs: Vec::new(), follower, delayed: Vec::new() }, next_review: 0 }
    }

    /// The jobs for the next block. Those of counters and monitors hold it until they are done with it.
    pub fn feed(&mut self, block: Arc<Block>) -> Vec<Job> {
        let (whole, work) = (Chunk::whole(block), &mut self.work);
        let span = whole.span();
        for delayed in work.delayed.extract_if(.., |delayed| delayed.due < span.end) {
            work.follower.enqueue(delayed.slot);
        }
        let followed = whole.clone();
        work.jobs.push(work.follower.job(move |follower| follower.count(&followed)));
        for test in &mut self.tests {
            for part in test.share.parts_of(span.clone()) {
                let seen_before = test.seen;
                test.seen += part.end - part.start;
                test.runner.feed(whole.part(part, seen_before), work);
            }
        }
        if span.end >= self.next_review {
            // Once in each doubling, on a checkpoint, so that no count is scored twice.
            self.next_review = (1u64 << span.end.ilog2()).saturating_mul(2);
            for test in self.tests.iter_mut().filter(|test| test.share.is_thin_at(span.end)) {
                test.runner.review(test.seen, work);
            }
        }
        std::mem::take(&mut work.jobs)
    }

    /// The jobs that score the data so far, and where their results will be.
    pub fn score(&mut self, look: Look<'_>) -> (Vec<Job>, Scores) {
        let replies = Arc::new(Mutex::new(Vec::new()));
        let reply = |index: usize, seen: u64| -> Reply {
            let replies = replies.clone();
            Box::new(move |mut outcomes| {
                outcomes.iter_mut().for_each(|outcome| _ = outcome.values_seen.get_or_insert(seen));
                lock(&replies).push((index, outcomes));
            })
        };
        for (index, test) in self.tests.iter_mut().enumerate() {
            if let Look::Last(history) = look {
                test.runner.finish(history, &mut self.work);
            }
            match look {
                Look::Glance => test.runner.glance(reply(index, test.seen), &mut self.work),
                _ => test.runner.score(reply(index, test.seen), &mut self.work),
            }
        }
        let (last, is_glance) = (reply(self.tests.len(), 0), matches!(look, Look::Glance));
        self.work.jobs.push(self.work.follower.job(move |follower| {
            if !is_glance {
                follower.look_at_all();
            }
            last(follower.outcomes());
        }));
        (
            std::mem::take(&mut self.work.jobs),
            Scores { replies, tests: self.tests.len(), setting: self.setting.clone() },
        )
    }

    /// Whether a test convicted the source within the first `values` values. The answer is final once no job holds a block
    /// of those.
    pub fn has_convicted_within(&self, values: u64) -> bool {
        self.setting.alarm.is_raised_by(values)
    }
}

/// The outcomes of one test, with its place in the battery.
type NumberedReply = (usize, Vec<Outcome>);

/// The outcomes of one checkpoint, as they come in.
pub(crate) struct Scores {
    /// Each with the index of its test. The follower's come after those of the last test.
    replies: Arc<Mutex<Vec<NumberedReply>>>,
    tests: usize,
    setting: Setting,
}

impl Scores {
    pub fn are_complete(&self) -> bool {
        lock(&self.replies).len() > self.tests
    }

    /// The CPU time so far of the busiest stage that takes its data in order.
    pub fn busiest_stage(&self) -> Duration {
        self.setting.busiest.cpu_time()
    }

    /// The outcomes that were asked for, in the order of the tests. A candidate speaks for its test if it says more.
    pub fn into_outcomes(self) -> Vec<Outcome> {
        let mut replies = std::mem::take(&mut *lock(&self.replies));
        replies.sort_by_key(|reply| reply.0);
        let followed = replies.pop().map_or(Vec::new(), |reply| reply.1);
        let mut outcomes: Vec<Outcome> = replies.into_iter().flat_map(|reply| reply.1).collect();
        outcomes.retain(|outcome| (self.setting.is_chosen)(&outcome.id));
        for candidate in followed {
            if let Some(own) = outcomes.iter_mut().find(|own| own.id == candidate.id && own.size() < candidate.size()) {
                own.give_way_to(candidate);
            }
        }
        outcomes
    }
}
