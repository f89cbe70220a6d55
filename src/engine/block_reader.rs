//! Reads a stream, cuts it into blocks, and sends the blocks and checkpoints to the scheduler.
//!
//! A read can block for ever. So the data that has arrived is kept behind a lock that the reader does not hold while it
//! waits, and another thread can end the run with all of that data.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use twox_hash::XxHash3_128;

use super::report::Stop;
use super::scheduler::{Scheduler, lock};
use super::snapshot::{Setup, Snapshot};
use crate::block::{Block, widen};
use crate::error::Result;
use crate::stream::{SourceInfo, Stream};
use crate::wording::grouped;

/// How many of the first values are kept, for the diagnosis of the input and for plots.
const HEAD: usize = 1 << 16;

pub(super) struct BlockReader {
    scheduler: Arc<Scheduler>,
    arrived: Mutex<Arrived>,
}

struct Arrived {
    /// The state of the input after the blocks posted so far.
    seen: Snapshot,
    hasher: XxHash3_128,
    /// The cells of the next block, and how many of their bytes have come.
    cells: Vec<u64>,
    filled: usize,
}

impl BlockReader {
    pub fn new(scheduler: Arc<Scheduler>, info: SourceInfo) -> Self {
        let seen = Snapshot { info, ..Snapshot::default() };
        Self {
            scheduler,
            arrived: Mutex::new(Arrived { seen, hasher: XxHash3_128::new(), cells: Vec::new(), filled: 0 }),
        }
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

    /// Reads until the stream, the limit or the run ends. `install` hands the probes to the scheduler.
    pub fn read(&self, mut stream: Box<dyn Stream>, setup: Setup, install: impl FnOnce()) -> Result<()> {
        let (checkpoints, cell, horizon) = (setup.checkpoints, setup.layout.cell, setup.layout.horizon);
        {
            let mut arrived = lock(&self.arrived);
            if arrived.seen.stopped.is_some() {
                return Ok(());
            }
            install();
            arrived.seen.setup = Some(Arc::new(setup));
            arrived.seen.info = stream.info();
        }
        self.scheduler.allow(checkpoints.reach(0));
        let (mut count, mut scratch) = (0, Vec::new());
        while count < checkpoints.limit {
            let Some(buffer) = self.scheduler.buffer_for(count) else { return Ok(()) };
            let end = checkpoints.block_end(count);
            let is_whole = self.read_block(&mut *stream, (end - count) as usize * cell, buffer, &mut scratch)?;
            let mut arrived = lock(&self.arrived);
            if arrived.seen.stopped.is_some() {
                return Ok(());
            }
            arrived.post_block(&self.scheduler);
            arrived.seen.repeats = stream.repeats();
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
    fn post_block(&mut self, scheduler: &Scheduler) {
        let (cells, filled) = (std::mem::take(&mut self.cells), std::mem::take(&mut self.filled));
        let Some(layout) = self.seen.setup.as_ref().map(|setup| setup.layout.clone()).filter(|_| filled > 0) else {
            return;
        };
        let (bytes, seen) = (&bytemuck::cast_slice(&cells)[..filled], &mut self.seen);
        self.hasher.write(bytes);
        if seen.values == 0 {
            seen.head_digest = self.hasher.finish_128();
        }
        let head_bytes = filled.min((HEAD - seen.head.len()) * layout.cell);
        if head_bytes > 0 {
            Arc::make_mut(&mut seen.head).extend(widen(&bytes[..head_bytes], layout.cell));
        }
        let count = filled / layout.cell;
        scheduler.post_block(Block::new(layout, seen.values, count, cells, seen.head_digest));
        seen.values += count as u64;
    }

    fn post_checkpoint(&mut self, scheduler: &Scheduler) {
        self.seen.digest = self.hasher.finish_128();
        let evidence = self.seen.setup.as_ref().and_then(|setup| Some(setup.evidence.as_ref()?.copy()));
        scheduler.post_checkpoint(Snapshot { evidence, ..self.seen.clone() }, self.seen.stopped.is_some());
    }
}
