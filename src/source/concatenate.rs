//! The first values of each of several streams, one stream after another.

use super::opener::{Opener, Part};
use super::parts::MOST_WARNINGS;
use crate::error::{Error, Result, refuse};
use crate::stream::{Layout, SourceInfo, Stream};

/// Only a few streams are open at a time, however many there are.
pub(super) struct Concatenated {
    layout: Layout,
    info: SourceInfo,
    opener: Opener,
    take: u64,
    /// The stream whose turn it is, and the values that it has given.
    current: Option<Part>,
    given: u64,
    warnings: Vec<String>,
    /// A failure that waits until the values before it have been delivered.
    failure: Option<Error>,
}

impl Concatenated {
    pub fn new(opener: Opener, first: Part, take: u64, layout: Layout, info: SourceInfo) -> Self {
        Self { layout, info, opener, take, current: Some(first), given: 0, warnings: Vec::new(), failure: None }
    }

    /// Reads from one stream.
    fn read_once(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(done) = self.current.take_if(|_| self.given == self.take) {
            let own = done.stream.warnings().into_iter().map(|text| format!("{}: {text}", done.label));
            self.warnings.extend(own.take(MOST_WARNINGS - self.warnings.len()));
            self.opener.held.producers.end(done.group)?;
            (self.current, self.given) = (self.opener.open_next()?, 0);
        }
        let Some(part) = &mut self.current else { return Ok(0) };
        let values = (self.take - self.given).min((buffer.len() / self.layout.cell) as u64);
        let read = part.stream.read(&mut buffer[..values as usize * self.layout.cell])?;
        if read == 0 {
            let (label, given, take) = (&part.label, self.given, self.take);
            refuse!("{label:?} ended after {given} of the {take} values that --take asks for: take fewer");
        }
        self.given += (read / self.layout.cell) as u64;
        Ok(read)
    }
}

impl Stream for Concatenated {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        self.info.clone()
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        // Generators never keep the reader waiting, so one read can serve many of them.
        let mut filled = 0;
        while self.failure.is_none() && filled < buffer.len() && (filled == 0 || self.opener.never_waits()) {
            match self.read_once(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(read) => filled += read,
                Err(failure) => self.failure = Some(failure),
            }
        }
        self.failure.clone().filter(|_| filled == 0).map_or(Ok(filled), Err)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn size_hint(&self) -> Option<u64> {
        Some(self.layout.bytes_of(self.opener.count.checked_mul(self.take)?))
    }
}
