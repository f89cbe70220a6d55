//! A pool of threads that runs the battery's jobs, oldest first, and the queue of checkpoints that are being scored.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, PoisonError, Weak};
use std::time::Duration;

use super::snapshot::Snapshot;
use super::state::PendingState;
use crate::battery::kinds::{Job, Scores};
use crate::battery::outcome::Outcome;
use crate::block::Block;
use crate::error::{Error, Result};
use crate::threads::{lock, thread_cpu_time};

/// A checkpoint, with the outcomes of the battery.
pub(super) struct Scored {
    pub snapshot: Snapshot,
    pub outcomes: Vec<Outcome>,
    pub state: Option<PendingState>,
    /// The CPU time so far of the pool, and of its busiest stage that takes its data in order.
    pub pool_time: Duration,
    pub busiest_stage: Duration,
}

/// A checkpoint that is being scored.
pub(super) struct Pending {
    pub snapshot: Snapshot,
    /// Absent if the run ended before its source was open.
    pub scores: Option<Scores>,
    pub state: Option<PendingState>,
}

#[derive(Default)]
pub(super) struct Scheduler {
    state: Mutex<State>,
    work: Condvar,
    room: Condvar,
    results: Condvar,
}

#[derive(Default)]
struct State {
    jobs: VecDeque<Job>,
    /// Checkpoints not yet taken.
    pending: VecDeque<Pending>,
    /// An error to report once the pending checkpoints have been taken.
    failure: Option<Error>,
    /// The count of values up to which reading may go.
    reach: u64,
    /// The block that the reader waits for the jobs to be done with.
    awaited: Option<Weak<Block>>,
    pool_time: Duration,
    closed: bool,
}

impl State {
    fn has_result(&self) -> bool {
        self.pending.front().is_some_and(|pending| pending.scores.as_ref().is_none_or(Scores::are_complete))
    }
}

impl Scheduler {
    pub fn allow(&self, reach: u64) {
        lock(&self.state).reach = reach;
        self.room.notify_one();
    }

    /// Waits until the value with index `count` may be read, and says whether the run goes on.
    pub fn wait_for_reach(&self, count: u64) -> bool {
        let waited = self.room.wait_while(lock(&self.state), |state| !state.closed && count >= state.reach);
        waited.is_ok_and(|state| !state.closed)
    }

    /// Waits until no job holds `block`, or the run has ended.
    pub fn wait_until_done_with(&self, block: &Weak<Block>) {
        let mut state = lock(&self.state);
        state.awaited = Some(block.clone());
        drop(self.room.wait_while(state, |state| !state.closed && block.strong_count() > 0));
        // What the jobs did before they let go of the block must be seen from here on.
        std::sync::atomic::fence(std::sync::atomic::Ordering::Acquire);
    }

    pub fn post(&self, jobs: Vec<Job>) {
        let mut state = lock(&self.state);
        if !state.closed {
            state.jobs.extend(jobs);
            self.work.notify_all();
        }
    }

    /// Call this before the jobs that make its scores are posted.
    pub fn post_checkpoint(&self, pending: Pending) {
        let mut state = lock(&self.state);
        if state.failure.is_none() {
            state.pending.push_back(pending);
            self.results.notify_one();
        }
    }

    pub fn post_failure(&self, failure: Error) {
        lock(&self.state).failure.get_or_insert(failure);
        self.results.notify_one();
    }

    /// The next checkpoint or error, if one is ready within `timeout`.
    pub fn next_result(&self, timeout: Duration) -> Option<Result<Scored>> {
        let has_failed = |state: &State| state.failure.is_some() && (state.pending.is_empty() || state.closed);
        let waited =
            self.results.wait_timeout_while(lock(&self.state), timeout, |it| !it.has_result() && !has_failed(it));
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        if !state.has_result() {
            return state.failure.clone().filter(|_| has_failed(&state)).map(Err);
        }
        let (pending, pool_time) = (state.pending.pop_front()?, state.pool_time);
        drop(state);
        let Pending { snapshot, scores, state } = pending;
        let busiest_stage = scores.as_ref().map_or(Duration::ZERO, Scores::busiest_stage);
        Some(Ok(Scored {
            snapshot,
            outcomes: scores.map_or(Vec::new(), Scores::into_outcomes),
            state,
            pool_time,
            busiest_stage,
        }))
    }

    /// Ends every thread's work.
    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.closed = true;
        state.jobs.clear();
        [&self.work, &self.room, &self.results].into_iter().for_each(Condvar::notify_all);
    }

    /// Runs jobs until the scheduler is closed.
    pub fn work(&self) {
        let (mut state, mut counted) = (lock(&self.state), Duration::ZERO);
        while !state.closed {
            let Some(job) = state.jobs.pop_front() else {
                state = self.work.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(state);
            job();
            state = lock(&self.state);
            if state.awaited.take_if(|block| block.strong_count() == 0).is_some() {
                self.room.notify_one();
            }
            // Reading the clock is a system call, and only a checkpoint needs the time.
            if state.jobs.is_empty() || !state.pending.is_empty() {
                let used = thread_cpu_time();
                state.pool_time += used.saturating_sub(std::mem::replace(&mut counted, used));
                if state.has_result() {
                    self.results.notify_one();
                }
            }
        }
    }
}

/// Turns a panic in one of the run's threads into an error, so that the others do not wait for ever.
pub(super) struct PanicGuard<'a>(pub &'a Scheduler);

impl Drop for PanicGuard<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.post_failure(Error::new("a thread of the run panicked: its message has the cause"));
            self.0.close();
        }
    }
}
