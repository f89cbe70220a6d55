//! Reads a run's stream, and keeps what a later run needs to find the same place in it.

use std::collections::VecDeque;
use std::io::Read;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::digest::Digest;
use crate::error::{Error, Result};
use crate::stream::{Reentry, Stream};

/// The bytes of cells on each side of a place, by which it is recognised.
const SEAM: usize = 512;
/// A bookmark is taken each time the stream has gone on by this many bytes of cells, and by this many times its own size.
const BOOKMARK_SPACING: u64 = 32 << 20;
const BOOKMARK_THRIFT: u64 = 64;

/// The place after the values that have been read.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Place {
    /// The last cells before it.
    pub before: ByteBuf,
    /// The first cells after it, for a producer that skips by itself and so will not give the last ones again.
    pub after: ByteBuf,
    /// The bookmark before the latest. A stream may read ahead, so the latest could lie beyond the place.
    pub bookmark: Arc<ByteBuf>,
}

/// The digest that the first `bytes` bytes of cells must have, and the error if they do not.
pub(super) struct Check {
    pub bytes: u64,
    pub digest: String,
    pub differs: Error,
    pub ends: Error,
}

pub(super) struct Intake {
    pub stream: Box<dyn Stream>,
    /// Present if the run is saved.
    pub place: Option<Place>,
    /// Cells that come before the stream's next, and how many of those it holds back to know what follows a place.
    queued: VecDeque<u8>,
    foresight: usize,
    /// How the stream ended, once that has been met while looking ahead.
    ending: Option<Result<()>>,
    /// The bytes of cells given, their digest while a check is due, and those checks in order.
    given: u64,
    digest: Digest,
    checks: VecDeque<Check>,
    /// The latest bookmark, and where the next is due.
    bookmark: Arc<ByteBuf>,
    next_bookmark: u64,
}

impl Intake {
    pub fn new(stream: Box<dyn Stream>, is_saved: bool) -> Self {
        let foresight = if is_saved && stream.reentry() == Reentry::Restart { SEAM } else { 0 };
        let (queued, ending, given, digest, checks, bookmark, next_bookmark) = Default::default();
        let place = is_saved.then(Place::default);
        Self { stream, place, queued, foresight, ending, given, digest, checks, bookmark, next_bookmark }
    }

    /// Checks are given before the first read, in the order of their places.
    pub fn expect(&mut self, check: Check) {
        self.checks.push_back(check);
    }

    /// As [`Stream::read`].
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let wanted = self.checks.front().map_or(u64::MAX, |check| check.bytes - self.given).min(buffer.len() as u64);
        let read = self.fetch(&mut buffer[..wanted as usize])?;
        self.given += read as u64;
        self.check(&buffer[..read])?;
        self.note_place(&buffer[..read]);
        Ok(read)
    }

    /// Passes over so many bytes of cells, as [`Stream::skip`] does. No check may be due.
    pub fn skip(&mut self, bytes: u64, bookmark: &[u8]) -> Result<()> {
        let queued = bytes.min(self.queued.len() as u64);
        self.queued.drain(..queued as usize);
        if bytes > queued {
            self.ending = None;
            self.stream.skip((bytes - queued) / self.stream.layout().cell as u64, bookmark)?;
        }
        Ok(())
    }

    /// The next `bytes` bytes of cells, or all that there are, which are then still to be read.
    pub fn peek(&mut self, bytes: usize) -> Result<&[u8]> {
        self.queue(bytes, &mut vec![0; bytes]);
        match &self.ending {
            Some(Err(failure)) if self.queued.len() < bytes => Err(failure.clone()),
            _ => Ok(self.queued.make_contiguous().chunks(bytes.max(1)).next().unwrap_or_default()),
        }
    }

    /// Goes on from `place`, at which the stream stands. `tail` are cells before it that are to be given once more.
    pub fn go_on_from(&mut self, place: Place, tail: &[u8]) {
        self.queued = tail.iter().chain(&self.queued).copied().collect();
        (self.bookmark, self.next_bookmark) = (place.bookmark.clone(), 0);
        self.checks.clear();
        // The tail is noted again as it is given.
        let mut before = place.before.clone();
        before.truncate(place.before.len().saturating_sub(tail.len()));
        self.place = self.place.take().map(|_| Place { before, ..place });
    }

    /// Reads until `bytes` bytes are queued, or the stream has ended.
    fn queue(&mut self, bytes: usize, scratch: &mut [u8]) {
        while self.queued.len() < bytes && self.ending.is_none() {
            match self.stream.read(scratch) {
                Ok(read @ 1..) => self.queued.extend(&scratch[..read]),
                ending => self.ending = Some(ending.map(drop)),
            }
        }
    }

    fn fetch(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.foresight > 0 {
            self.queue(self.foresight + 1, buffer);
        }
        match &self.ending {
            Some(ending) if self.queued.is_empty() => ending.clone().map(|()| 0),
            None if self.queued.is_empty() => self.stream.read(buffer),
            ending => {
                let ready = (self.queued.len() - if ending.is_some() { 0 } else { self.foresight }).min(buffer.len());
                // The queue has so many, so this cannot fail.
                let _ = self.queued.read_exact(&mut buffer[..ready]);
                Ok(ready)
            }
        }
    }

    fn check(&mut self, cells: &[u8]) -> Result<()> {
        if let Some(check) = self.checks.front().filter(|_| cells.is_empty()) {
            return Err(check.ends.clone());
        }
        if !self.checks.is_empty() {
            self.digest.add(cells);
        }
        while self.checks.front().is_some_and(|check| check.bytes == self.given) {
            if let Some(failed) = self.checks.pop_front().filter(|check| check.digest != self.digest.hex()) {
                return Err(failed.differs);
            }
        }
        Ok(())
    }

    fn note_place(&mut self, cells: &[u8]) {
        let Some(Place { before, after, bookmark }) = &mut self.place else { return };
        before.extend(&cells[cells.len().saturating_sub(SEAM)..]);
        let excess = before.len().saturating_sub(SEAM);
        before.drain(..excess);
        **after = self.queued.iter().take(self.foresight).copied().collect();
        if self.given >= self.next_bookmark {
            *bookmark = std::mem::replace(&mut self.bookmark, Arc::new(self.stream.bookmark().into()));
            self.next_bookmark = self.given + BOOKMARK_SPACING.max(BOOKMARK_THRIFT * self.bookmark.len() as u64);
        }
    }
}
