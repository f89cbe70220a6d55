//! Reads a stream, cuts it into blocks, and sends the blocks and checkpoints to the scheduler.
//!
//! A read can block for ever. So the data that has arrived is kept behind a lock that the reader does not hold while it
//! waits, and another thread can end the run with all of that data.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};
use std::time::Instant;

use twox_hash::XxHash3_128;

use super::intake::{Intake, Place};
use super::report::Stop;
use super::scheduler::{Pending, Scheduler};
use super::snapshot::{Setup, Snapshot};
use super::state::{AlarmWatch, PendingState, ReaderState, SHORT_RUN};
use crate::battery::kinds::{Battery, Look};
use crate::block::{Block, History, widen};
use crate::error::{Error, Result};
use crate::stream::{HEAD, SourceInfo, Stream};
use crate::threads::{lock, thread_cpu_time};
use crate::wording::grouped;

pub(super) struct BlockReader {
    scheduler: Arc<Scheduler>,
    arrived: Mutex<Arrived>,
}

#[derive(Default)]
struct Arrived {
    /// The state of the input after the blocks posted so far.
    seen: Snapshot,

    /// The cells of the next block, and how many of their bytes have come.
    cells: Vec<u64>,
    filled: usize,
    /// Present while the source is open and the run goes on.
    battery: Option<Battery>,
    history: History,
    /// The blocks that jobs may still hold, each with its end.
    unsettled: VecDeque<(Weak<Block>, u64)>,
    /// The cells of recent blocks, which are used again once nothing else refers to them.
    buffers: VecDeque<Arc<Vec<u64>>>,
    alarm: AlarmWatch,
    /// If the run is saved: the place in the stream after the blocks posted, and that after the cells of the next one.
    posted_place: Option<Place>,
    place: Option<Place>,
    /// If it is saved and still short: the cells of the blocks posted.
    opening: Option<Vec<u8>>,
    /// While a resumed run reads past the data that it has tested: the bytes of that so far, and in all.
    catching_up: Option<(u64, u64)>,
}

impl BlockReader {
    pub fn new(scheduler: Arc<Scheduler>, info: SourceInfo) -> Self {
        let seen = Snapshot { info, ..Snapshot::default() };
        Self { scheduler, arrived: Mutex::new(Arrived { seen, ..Arrived::default() }) }
    }

    /// Frees the tests and the data, even if the reader never returns.
    pub fn release(&self) {
        let mut arrived = lock(&self.arrived);
        arrived.seen.stopped.get_or_insert(Stop::Interrupted);
        (arrived.battery, arrived.history, arrived.buffers) = (None, History::new(0), VecDeque::new());
    }

    /// The values that have arrived, once the source is open.
    pub fn progress(&self) -> Option<(u64, Arc<Setup>)> {
        let arrived = lock(&self.arrived);
        let setup = arrived.seen.setup.clone()?;
        Some((arrived.seen.values + (arrived.filled / setup.layout.cell) as u64, setup))
    }

    /// Notes that `bytes` of the `tested` bytes have been read past, and says whether the run goes on.
    pub fn note_catching_up(&self, bytes: u64, tested: u64) -> bool {
        let mut arrived = lock(&self.arrived);
        arrived.catching_up = Some((bytes, tested));
        arrived.seen.stopped.is_none()
    }

    pub fn catching_up(&self) -> Option<(u64, u64)> {
        lock(&self.arrived).catching_up
    }

    /// Posts the state after the blocks so far, with a glance at their scores, if they have more than `saved` values. It
    /// says whether it did.
    pub fn save(&self, saved: u64) -> bool {
        let mut arrived = lock(&self.arrived);
        let is_worth_it = arrived.seen.stopped.is_none() && arrived.seen.values > saved;
        if is_worth_it {
            let state = arrived.post_saving(&self.scheduler, Tail::Without);
            arrived.post_scoring(&self.scheduler, state, true);
        }
        is_worth_it
    }

    /// Ends the input with what has arrived. Only the first call counts.
    pub fn end(&self, stop: Stop) {
        let mut arrived = lock(&self.arrived);
        if arrived.seen.stopped.is_some() {
            return;
        }
        let is_finished = matches!(stop, Stop::MaxBytes | Stop::EndOfData);
        let as_data = arrived.opening.take().filter(|_| is_finished).and_then(|opening| arrived.data_as_state(opening));
        let state = as_data.or_else(|| arrived.post_saving(&self.scheduler, Tail::With));
        arrived.post_block(&self.scheduler);
        arrived.seen.stopped = Some(stop);
        arrived.post_scoring(&self.scheduler, state, false);
    }

    /// Adds a warning to the reports that are still to come.
    pub fn warn(&self, warning: String) {
        lock(&self.arrived).seen.warnings.push(warning);
    }

    /// Reads until the stream, the limit or the run ends. It goes on from `from`, which is blank for a new run.
    pub fn read(&self, mut intake: Intake, setup: Setup, battery: Battery, from: ReaderState) -> Result<()> {
        let (checkpoints, cell, horizon) = (setup.checkpoints, setup.layout.cell, setup.layout.horizon);
        let (mut count, mut scratch) = (from.values, Vec::new());
        {
            let mut arrived = lock(&self.arrived);
            if arrived.seen.stopped.is_some() {
                return Ok(());
            }
            arrived.opening = (intake.place.is_some() && count == 0).then(Vec::new);
            arrived.restore(from);
            (arrived.posted_place, arrived.place) = (intake.place.clone(), intake.place.clone());
            (arrived.battery, arrived.seen.setup) = (Some(battery), Some(Arc::new(setup)));
            arrived.seen.info = intake.stream.info();
        }
        self.scheduler.allow(checkpoints.reach(count));
        let mut stop = Stop::MaxBytes;
        while count < checkpoints.limit {
            self.settle(checkpoints.blocks_ahead(count));
            let mut arrived = lock(&self.arrived);
            if checkpoints.takes_alarms() && arrived.hears_alarm() && !checkpoints.is_checkpoint(count) {
                arrived.describe(&*intake.stream);
                arrived.post_scoring(&self.scheduler, None, false);
            }
            let buffer = arrived.free_buffer();
            drop(arrived);
            if !self.scheduler.wait_for_reach(count) {
                return Ok(());
            }
            let end = checkpoints.block_end(count);
            let is_whole = self.read_block(&mut intake, (end - count) as usize * cell, buffer, &mut scratch)?;
            let (mut arrived, stream) = (lock(&self.arrived), &*intake.stream);
            if arrived.seen.stopped.is_some() {
                return Ok(());
            }
            arrived.seen.reader_time = thread_cpu_time();
            arrived.seen.repeats = stream.repeats();
            arrived.seen.uncut = stream.uncut();
            arrived.seen.census = stream.census().map(Arc::new);
            count = end;
            if !is_whole || count == checkpoints.limit {
                // The end of the run posts the last block.
                arrived.describe(stream);
                stop = if is_whole { Stop::MaxBytes } else { Stop::EndOfData };
                break;
            } else if checkpoints.is_checkpoint(count) {
                arrived.describe(stream);
                let may_be_last = checkpoints.is_budget_spent(count);
                let state = may_be_last.then(|| arrived.post_saving(&self.scheduler, Tail::With)).flatten();
                arrived.post_block(&self.scheduler);
                arrived.post_scoring(&self.scheduler, state, false);
            } else {
                arrived.post_block(&self.scheduler);
            }
        }
        if count == horizon && stop == Stop::MaxBytes {
            let advice = "with more, rounding could convict a good source, so print more digits to go on";
            self.warn(format!("the run ends after {} values: {advice}", grouped(count)));
        }
        self.end(stop);
        Ok(())
    }

    /// Waits until the jobs are done with all but the last `ahead` blocks. An alarm in those blocks is thus acted on at a place
    /// that does not depend on the threads.
    fn settle(&self, ahead: usize) {
        let mut arrived = lock(&self.arrived);
        let due = arrived.unsettled.len().saturating_sub(ahead);
        let blocks = Vec::from_iter(arrived.unsettled.drain(..due));
        arrived.alarm.settled = blocks.last().map_or(arrived.alarm.settled, |&(_, end)| end);
        drop(arrived);
        blocks.iter().for_each(|(block, _)| self.scheduler.wait_until_done_with(block));
    }

    /// Gathers `size` bytes, and says whether they all came.
    fn read_block(
        &self,
        intake: &mut Intake,
        size: usize,
        mut buffer: Vec<u64>,
        scratch: &mut Vec<u64>,
    ) -> Result<bool> {
        buffer.resize(size.div_ceil(8), 0);
        let mut timed_read = |into: &mut [u64], size: usize| {
            let started = Instant::now();
            let read = intake.read(&mut bytemuck::cast_slice_mut(into)[..size])?;
            Ok::<_, Error>((read, started.elapsed(), intake.place.clone()))
        };
        // No partial data is waiting yet, so the first read goes straight into the block. For a file it is the only
        // read.
        let (mut filled, waited, place) = timed_read(&mut buffer, size)?;
        let mut arrived = lock(&self.arrived);
        (arrived.cells, arrived.filled, arrived.place) = (buffer, filled, place);
        arrived.seen.waited += waited;
        let mut read = filled;
        while read > 0 && filled < size && arrived.seen.stopped.is_none() {
            drop(arrived);
            scratch.resize(scratch.len().max(size.div_ceil(8)), 0);
            let (waited, place);
            (read, waited, place) = timed_read(scratch, size - filled)?;
            arrived = lock(&self.arrived);
            if let Some(room) = bytemuck::cast_slice_mut::<_, u8>(&mut arrived.cells).get_mut(filled..filled + read) {
                room.copy_from_slice(&bytemuck::cast_slice(scratch)[..read]);
                filled += read;
                (arrived.filled, arrived.place) = (filled, place);
            }
            arrived.seen.waited += waited;
        }
        Ok(filled == size)
    }
}

/// Whether a saved state has the cells that have arrived and are not yet posted.
#[derive(Clone, Copy)]
enum Tail {
    With,
    Without,
}

impl Arrived {
    fn describe(&mut self, stream: &dyn Stream) {
        (self.seen.info, self.seen.warnings) = (stream.info(), stream.warnings());
    }

    /// Whether a test has convicted the source in the blocks that are settled. It says so only once.
    fn hears_alarm(&mut self) -> bool {
        let has_convicted = |battery: &Battery| battery.has_convicted_within(self.alarm.settled);
        let hears =
            !self.alarm.has_heard && self.seen.stopped.is_none() && self.battery.as_ref().is_some_and(has_convicted);
        self.alarm.has_heard |= hears;
        hears
    }

    fn restore(&mut self, from: ReaderState) {
        (self.seen.values, self.seen.head, self.seen.head_digest) = (from.values, from.head, from.head_digest);
        (self.history, self.alarm) = (from.history, from.alarm);
        self.unsettled = from.unsettled.into_iter().map(|end| (Weak::new(), end)).collect();
    }

    /// The state of a short run, whose blocks so far have the cells `opening`.
    fn data_as_state(&self, mut opening: Vec<u8>) -> Option<PendingState> {
        opening.extend(&bytemuck::cast_slice(&self.cells)[..self.filled]);
        let reader = ReaderState { tail: opening.into(), place: self.place.clone()?, ..ReaderState::default() };
        Some(PendingState { reader, battery: None })
    }

    /// Posts the jobs that save the state after the blocks so far, if the run is saved.
    fn post_saving(&mut self, scheduler: &Scheduler, tail: Tail) -> Option<PendingState> {
        let (tail, place) = match tail {
            Tail::With => (&bytemuck::cast_slice(&self.cells)[..self.filled], self.place.clone()?),
            Tail::Without => (&[][..], self.posted_place.clone()?),
        };
        let reader = ReaderState {
            values: self.seen.values,
            head: self.seen.head.clone(),
            head_digest: self.seen.head_digest,
            history: self.history.clone(),
            alarm: self.alarm,
            unsettled: self.unsettled.iter().map(|&(_, end)| end).collect(),
            tail: tail.to_vec().into(),
            place,
        };
        let (jobs, battery) = self.battery.as_mut()?.save(reader.values, &self.history);
        scheduler.post(jobs);
        Some(PendingState { reader, battery: Some(battery) })
    }

    fn free_buffer(&mut self) -> Vec<u64> {
        let free = self.buffers.iter().rposition(|buffer| Arc::strong_count(buffer) == 1);
        free.and_then(|index| Arc::into_inner(self.buffers.remove(index)?)).unwrap_or_default()
    }

    fn post_block(&mut self, scheduler: &Scheduler) {
        let (cells, filled) = (std::mem::take(&mut self.cells), std::mem::take(&mut self.filled));
        let Some(layout) = self.seen.setup.as_ref().map(|setup| setup.layout.clone()).filter(|_| filled > 0) else {
            return;
        };
        let (bytes, seen) = (&bytemuck::cast_slice(&cells)[..filled], &mut self.seen);

        self.opening.take_if(|opening| opening.len() + filled > SHORT_RUN);
        self.opening.iter_mut().for_each(|opening| opening.extend(bytes));
        if seen.values == 0 {
            seen.head_digest = XxHash3_128::oneshot(bytes);
        }
        let head_bytes = filled.min((HEAD - seen.head.len()) * layout.cell);
        if head_bytes > 0 {
            Arc::make_mut(&mut seen.head).extend(widen(&bytes[..head_bytes], layout.cell));
        }
        let count = filled / layout.cell;
        let cells = Arc::new(cells);
        self.buffers.push_back(cells.clone());
        let block = Arc::new(Block::new(layout, seen.values, count, cells, seen.head_digest, &mut self.history));
        seen.values += count as u64;
        self.posted_place = self.place.clone();
        self.unsettled.push_back((Arc::downgrade(&block), seen.values));
        scheduler.post(self.battery.as_mut().map_or(Vec::new(), |battery| battery.feed(block)));
    }

    fn post_scoring(&mut self, scheduler: &Scheduler, state: Option<PendingState>, is_glance: bool) {
        let evidence = self.seen.setup.as_ref().and_then(|setup| Some(setup.evidence.as_ref()?.copy()));
        let look = match self.seen.stopped {
            Some(_) => Look::Last(&self.history),
            None if is_glance => Look::Glance,
            None => Look::Checkpoint,
        };
        let (jobs, scores) = self.battery.as_mut().map(|battery| battery.score(look)).unzip();
        let snapshot = Snapshot { evidence, is_glance, ..self.seen.clone() };
        scheduler.post_checkpoint(Pending { snapshot, scores, state });
        scheduler.post(jobs.unwrap_or_default());
    }
}
