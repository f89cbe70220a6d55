//! Runs the probes on a pool of threads; each probe gets its blocks in order.
//!
//! Each probe has a queue of blocks and requests to score, which it works through in order on whichever thread is
//! free. So a result never depends on the threads, and a slow probe holds up only the blocks that it still needs.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::snapshot::Snapshot;
use crate::battery::probe::{BlockFilter, Outcome, Probe, Probes};
use crate::block::Block;
use crate::declared::Evidence;
use crate::error::{Error, Result};

/// The last block may be short, so the one before it is kept too.
const LAST_BLOCKS: usize = 2;

/// A checkpoint, with the outcomes of each probe.
pub(super) struct Scored {
    pub snapshot: Snapshot,
    pub outcomes: Vec<Vec<Outcome>>,
}

pub(super) struct Scheduler {
    state: Mutex<State>,
    work: Condvar,
    room: Condvar,
    results: Condvar,
    /// The most blocks alive at once.
    most_blocks: usize,
    /// The most posted blocks or checkpoints that no thread has started on. Blocks read further ahead would drop out of
    /// the cache.
    most_waiting: u64,
}

#[derive(Default)]
struct State {
    queues: Vec<ProbeQueue>,
    /// Numbers the jobs, so that the oldest runs first.
    clock: u64,
    /// The number of the newest job that has begun.
    begun: u64,
    live_blocks: usize,
    spare_buffers: Vec<Vec<u64>>,
    /// The newest blocks, which probes look back at if the data ends.
    last_blocks: VecDeque<Arc<Block>>,
    /// Checkpoints not yet taken, each with the number of probes that have still to score it.
    pending: VecDeque<(Scored, usize)>,
    taken: usize,
    /// An error to report once the pending checkpoints have been taken.
    failure: Option<Error>,
    /// The count of values up to which reading may go.
    reach: u64,
    closed: bool,
}

struct ProbeQueue {
    /// Absent while a thread runs it.
    probe: Option<Box<dyn Probe>>,
    wants: BlockFilter,
    jobs: VecDeque<NumberedJob>,
}

/// A job, with its sequence number in the order of posting.
type NumberedJob = (u64, Job);

enum Job {
    Feed(Arc<Block>),
    /// Score the data so far. `ending` has the last blocks if the data has ended.
    Score {
        checkpoint: usize,
        ending: Option<Vec<Arc<Block>>>,
        evidence: Option<Arc<Evidence>>,
    },
}

/// A poisoned lock means that another thread panicked, which the run reports by itself.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Scheduler {
    pub fn new(most_blocks: usize, threads: usize) -> Self {
        let (state, work, room, results) = Default::default();
        Self {
            state,
            work,
            room,
            results,
            most_blocks: most_blocks + LAST_BLOCKS,
            most_waiting: 2 + threads as u64 / 4,
        }
    }

    pub fn install(&self, probes: Probes) {
        let queue = |probe: Box<dyn Probe>| ProbeQueue {
            wants: probe.block_filter(),
            probe: Some(probe),
            jobs: VecDeque::new(),
        };
        lock(&self.state).queues = probes.into_iter().map(queue).collect();
    }

    pub fn allow(&self, reach: u64) {
        lock(&self.state).reach = reach;
        self.room.notify_one();
    }

    /// Waits until the block that begins at `count` may be read, and gives a buffer for it: `None` once closed.
    pub fn buffer_for(&self, count: u64) -> Option<Vec<u64>> {
        let must_wait = |state: &mut State| {
            let is_ahead = state.live_blocks >= self.most_blocks || state.clock - state.begun >= self.most_waiting;
            !state.closed && (is_ahead || count >= state.reach)
        };
        let mut state = self.room.wait_while(lock(&self.state), must_wait).ok()?;
        (!state.closed).then(|| state.spare_buffers.pop().unwrap_or_default())
    }

    pub fn post_block(&self, block: Block) {
        let (span, block) = (block.span(), Arc::new(block));
        let mut state = lock(&self.state);
        state.live_blocks += 1;
        state.post(|queue| (queue.wants)(span.clone()).then(|| Job::Feed(block.clone())));
        state.last_blocks.push_back(block);
        if state.last_blocks.len() > LAST_BLOCKS
            && let Some(unwanted) = state.last_blocks.pop_front().and_then(Arc::into_inner)
        {
            state.recycle(unwanted.into_buffer());
        }
        self.work.notify_all();
    }

    /// Asks every probe to score the data so far. With `finish`, probes also score their incomplete samples.
    pub fn post_checkpoint(&self, snapshot: Snapshot, finish: bool) {
        let mut state = lock(&self.state);
        if state.failure.is_some() {
            return;
        }
        let (checkpoint, probes) = (state.taken + state.pending.len(), state.queues.len());
        let evidence = snapshot.evidence.clone();
        state.pending.push_back((Scored { snapshot, outcomes: vec![Vec::new(); probes] }, probes));
        let ending = finish.then(|| Vec::from(std::mem::take(&mut state.last_blocks)));
        state.post(|_| Some(Job::Score { checkpoint, ending: ending.clone(), evidence: evidence.clone() }));
        self.work.notify_all();
        self.results.notify_one();
    }

    pub fn post_failure(&self, failure: Error) {
        lock(&self.state).failure.get_or_insert(failure);
        self.results.notify_one();
    }

    /// The next checkpoint or error, if one is ready within `timeout`.
    pub fn next_result(&self, timeout: Duration) -> Option<Result<Scored>> {
        let must_wait = |state: &mut State| match state.pending.front() {
            Some((_, missing)) => *missing > 0 && !state.closed,
            None => state.failure.is_none(),
        };
        let waited = self.results.wait_timeout_while(lock(&self.state), timeout, must_wait);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner).0;
        match state.pending.front() {
            Some((_, 0)) => {
                state.taken += 1;
                state.pending.pop_front().map(|(scored, _)| Ok(scored))
            }
            Some(_) if !state.closed => None,
            _ => state.failure.clone().map(Err),
        }
    }

    /// Ends every thread's work, and frees the probes even if the reader never returns.
    pub fn close(&self) {
        let mut state = lock(&self.state);
        state.closed = true;
        state.queues.clear();
        state.spare_buffers.clear();
        state.last_blocks.clear();
        [&self.work, &self.room, &self.results].into_iter().for_each(Condvar::notify_all);
    }

    /// Runs jobs until the scheduler is closed.
    pub fn work(&self) {
        let mut state = lock(&self.state);
        while !state.closed {
            let Some((index, mut probe, (number, job))) = state.take_oldest() else {
                state = self.work.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            let is_newest = number > state.begun;
            state.begun = state.begun.max(number);
            drop(state);
            if is_newest {
                self.room.notify_one();
            }
            match job {
                Job::Feed(block) => {
                    probe.feed(&block);
                    let buffer = Arc::into_inner(block).map(Block::into_buffer);
                    state = lock(&self.state);
                    if let Some(buffer) = buffer {
                        if state.live_blocks >= self.most_blocks {
                            self.room.notify_one();
                        }
                        state.recycle(buffer);
                    }
                }
                Job::Score { checkpoint, ending, evidence } => {
                    evidence.iter().for_each(|evidence| probe.take_evidence(evidence));
                    if let Some(last_blocks) = ending {
                        probe.look_back(&last_blocks);
                        probe.finish();
                    }
                    let outcomes = probe.outcomes();
                    state = lock(&self.state);
                    if state.record(checkpoint, index, outcomes) {
                        self.results.notify_one();
                    }
                }
            }
            if let Some(queue) = state.queues.get_mut(index) {
                queue.probe = Some(probe);
            }
        }
    }
}

impl State {
    fn post(&mut self, mut job_for: impl FnMut(&mut ProbeQueue) -> Option<Job>) {
        let number = self.clock + 1;
        for queue in &mut self.queues {
            if let Some(job) = job_for(queue) {
                queue.jobs.push_back((number, job));
                self.clock = number;
            }
        }
    }

    fn take_oldest(&mut self) -> Option<(usize, Box<dyn Probe>, NumberedJob)> {
        let idle = self.queues.iter().enumerate().filter(|(_, queue)| queue.probe.is_some());
        let (_, index) = idle.filter_map(|(index, queue)| Some((queue.jobs.front()?.0, index))).min()?;
        let queue = &mut self.queues[index];
        Some((index, queue.probe.take()?, queue.jobs.pop_front()?))
    }

    fn recycle(&mut self, buffer: Vec<u64>) {
        self.live_blocks -= 1;
        self.spare_buffers.push(buffer);
    }

    /// Stores one probe's outcomes, and returns whether that completes the checkpoint.
    fn record(&mut self, checkpoint: usize, probe: usize, outcomes: Vec<Outcome>) -> bool {
        let (scored, missing) = &mut self.pending[checkpoint - self.taken];
        scored.outcomes[probe] = outcomes;
        *missing -= 1;
        *missing == 0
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
