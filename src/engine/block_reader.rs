//! Reads a stream, cuts it into blocks, and sends the blocks and checkpoints to the scheduler.
//!
//! A read can block for ever. So the data that has arrived is kept behind a lock that the reader does not hold while it
//! waits, and another thread can end the run with all of that data.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};
use std::time::Instant;

use twox_hash::XxHash3_128;

use super::report::Stop;
use super::scheduler::Scheduler;
use super::snapshot::{Setup, Snapshot};
use crate::battery::kinds::Battery;
use crate::block::{Block, History, widen};
use crate::error::Result;
use crate::stream::{HEAD, SourceInfo, Stream};
use crate::threads::{lock, thread_cpu_time};
use crate::wording::grouped;

pub(super) struct BlockReader {
    scheduler: Arc<Scheduler>,
    arrived: Mutex<Arrived>,
}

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
}

impl BlockReader {
    pub fn new(scheduler: Arc<Scheduler>, info: SourceInfo) -> Self {
        let seen = Snapshot { info, ..Snapshot::default() };
        let (cells, filled, battery, unsettled, buffers) = Default::default();
        let history = History::new(0);
        Self { scheduler, arrived: Mutex::new(Arrived { seen, cells, filled, battery, history, unsettled, buffers }) }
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

    /// Ends the input with what has arrived. Only the first call counts.
    pub fn end(&self, stop: Stop) {
        let mut arrived = lock(&self.arrived);
        if arrived.seen.stopped.is_some() {
            return;
        }
        arrived.post_block(&self.scheduler);
        arrived.seen.stopped = Some(stop);
        arrived.post_checkpoint(&self.scheduler);
    }

    /// Adds a warning to the reports that are still to come.
    pub fn warn(&self, warning: String) {
        lock(&self.arrived).seen.warnings.push(warning);
    }

    /// Reads until the stream, the limit or the run ends.
    pub fn read(&self, mut stream: Box<dyn Stream>, setup: Setup, battery: Battery, history: History) -> Result<()> {
        let (checkpoints, cell, horizon) = (setup.checkpoints, setup.layout.cell, setup.layout.horizon);
        {
            let mut arrived = lock(&self.arrived);
            if arrived.seen.stopped.is_some() {
                return Ok(());
            }
            (arrived.battery, arrived.history) = (Some(battery), history);
            arrived.seen.setup = Some(Arc::new(setup));
            arrived.seen.info = stream.info();
        }
        self.scheduler.allow(checkpoints.reach(0));
        let (mut count, mut scratch, mut awaits_alarm) = (0, Vec::new(), checkpoints.takes_alarms());
        while count < checkpoints.limit {
            let settled = self.settle(checkpoints.blocks_ahead(count));
            let mut arrived = lock(&self.arrived);
            let has_convicted = |battery: &Battery| battery.has_convicted_within(settled);
            if awaits_alarm && arrived.seen.stopped.is_none() && arrived.battery.as_ref().is_some_and(has_convicted) {
                awaits_alarm = false;
                if !checkpoints.is_checkpoint(count) {
                    (arrived.seen.info, arrived.seen.warnings) = (stream.info(), stream.warnings());
                    arrived.post_checkpoint(&self.scheduler);
                }
            }
            let buffer = arrived.free_buffer();
            drop(arrived);
            if !self.scheduler.wait_for_reach(count) {
                return Ok(());
            }
            let end = checkpoints.block_end(count);
            let is_whole = self.read_block(&mut *stream, (end - count) as usize * cell, buffer, &mut scratch)?;
            let mut arrived = lock(&self.arrived);
            if arrived.seen.stopped.is_some() {
                return Ok(());
            }
            arrived.post_block(&self.scheduler);
            arrived.seen.reader_time = thread_cpu_time();
            arrived.seen.repeats = stream.repeats();
            arrived.seen.uncut = stream.uncut();
            arrived.seen.census = stream.census().map(Arc::new);
            count = end;
            if !is_whole || checkpoints.is_checkpoint(count) {
                (arrived.seen.info, arrived.seen.warnings) = (stream.info(), stream.warnings());
            }
            if !is_whole {
                drop(arrived);
                self.end(Stop::EndOfData);
                return Ok(());
            }
            if checkpoints.is_checkpoint(count) && count < checkpoints.limit {
                arrived.post_checkpoint(&self.scheduler);
            }
        }
        if count == horizon {
            let advice = "with more, rounding could convict a good source, so print more digits to go on";
            self.warn(format!("the run ends after {} values: {advice}", grouped(count)));
        }
        self.end(Stop::MaxBytes);
        Ok(())
    }

    /// Waits until the jobs are done with all but the last `ahead` blocks, and gives the end of the last that it waited for.
    /// An alarm in those blocks is thus acted on at a place that does not depend on the threads.
    fn settle(&self, ahead: usize) -> u64 {
        let mut arrived = lock(&self.arrived);
        let due = arrived.unsettled.len().saturating_sub(ahead);
        let blocks = Vec::from_iter(arrived.unsettled.drain(..due));
        drop(arrived);
        blocks.iter().for_each(|(block, _)| self.scheduler.wait_until_done_with(block));
        blocks.last().map_or(0, |&(_, end)| end)
    }

    /// Gathers `size` bytes, and says whether they all came.
    fn read_block(
        &self,
        stream: &mut dyn Stream,
        size: usize,
        mut buffer: Vec<u64>,
        scratch: &mut Vec<u64>,
    ) -> Result<bool> {
        buffer.resize(size.div_ceil(8), 0);
        let mut timed_read = |into: &mut [u64], size: usize| {
            let started = Instant::now();
            stream.read(&mut bytemuck::cast_slice_mut(into)[..size]).map(|read| (read, started.elapsed()))
        };
        // No partial data is waiting yet, so the first read goes straight into the block. For a file it is the only
        // read.
        let (mut filled, waited) = timed_read(&mut buffer, size)?;
        let mut arrived = lock(&self.arrived);
        (arrived.cells, arrived.filled) = (buffer, filled);
        arrived.seen.waited += waited;
        let mut read = filled;
        while read > 0 && filled < size && arrived.seen.stopped.is_none() {
            drop(arrived);
            scratch.resize(scratch.len().max(size.div_ceil(8)), 0);
            let waited;
            (read, waited) = timed_read(scratch, size - filled)?;
            arrived = lock(&self.arrived);
            if let Some(room) = bytemuck::cast_slice_mut::<_, u8>(&mut arrived.cells).get_mut(filled..filled + read) {
                room.copy_from_slice(&bytemuck::cast_slice(scratch)[..read]);
                filled += read;
                arrived.filled = filled;
            }
            arrived.seen.waited += waited;
        }
        Ok(filled == size)
    }
}

impl Arrived {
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
        self.unsettled.push_back((Arc::downgrade(&block), seen.values));
        scheduler.post(self.battery.as_mut().map_or(Vec::new(), |battery| battery.feed(block)));
    }

    fn post_checkpoint(&mut self, scheduler: &Scheduler) {
        let evidence = self.seen.setup.as_ref().and_then(|setup| Some(setup.evidence.as_ref()?.copy()));
        let ending = self.seen.stopped.map(|_| &self.history);
        let (jobs, scores) = self.battery.as_mut().map(|battery| battery.score(ending)).unzip();
        scheduler.post_checkpoint(Snapshot { evidence, ..self.seen.clone() }, scores);
        scheduler.post(jobs.unwrap_or_default());
    }
}
