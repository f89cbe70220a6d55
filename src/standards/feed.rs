//! Reads a source on its own thread, so that an interrupt works even while the source is stalled.

use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};

use super::parallel::TICK;
use super::settings::Settings;
use crate::error::{Error, Result, refuse};
use crate::input::Decoding;
use crate::source::{Closer, Source};
use crate::stream::{Layout, SourceInfo};

const CHUNK: usize = 1 << 16;
const CHUNKS_AHEAD: usize = 16;

/// What is known of a stream once it is open.
pub struct Opened {
    pub layout: Layout,
    pub info: SourceInfo,
    pub is_finite: bool,
    /// How many values it is expected to have.
    pub values: Option<u64>,
}

/// Some values, with the stream's description and warnings after reading them. The last chunk has no values.
struct Chunk {
    cells: Vec<u8>,
    info: SourceInfo,
    warnings: Vec<String>,
}

pub struct Feed<'a> {
    settings: &'a Settings,
    opened: Receiver<Result<Opened>>,
    chunks: Receiver<Result<Chunk>>,
    closer: Closer,
    info: SourceInfo,
    warnings: Vec<String>,
}

impl<'a> Feed<'a> {
    /// `most_values` says how many values to read from the opened stream, so that no error beyond them is reported.
    pub fn start(
        source: Source,
        settings: &'a Settings,
        most_values: impl FnOnce(&Opened) -> u64 + Send + 'static,
    ) -> Result<Self> {
        if settings.decoding.has_law() {
            refuse!("NIST's standards test raw bits, not samples of a distribution: leave out --dist");
        }
        let (info, closer, decoding) = (source.info(), source.closer(), settings.decoding.bytewise());
        let ((tell, opened), (send, chunks)) = (sync_channel(1), sync_channel(CHUNKS_AHEAD));
        // The thread is never joined, because a stalled source would hold up the report.
        let spawned = std::thread::Builder::new().spawn(move || read(source, &decoding, most_values, &tell, &send));
        spawned.map_err(|cause| Error::io("cannot start a thread", &cause))?;
        Ok(Self { settings, opened, chunks, closer, info, warnings: Vec::new() })
    }

    /// Ask once, before any values. `None` means an interrupt.
    pub fn opened(&mut self) -> Result<Option<Opened>> {
        let opened = self.wait(&self.opened)?;
        self.info = opened.as_ref().map_or(&self.info, |opened| &opened.info).clone();
        Ok(opened)
    }

    /// The next values, in their little-endian cells; `None` at the end, or after an interrupt.
    pub fn cells(&mut self) -> Result<Option<Vec<u8>>> {
        let Some(chunk) = self.wait(&self.chunks)? else { return Ok(None) };
        (self.info, self.warnings) = (chunk.info, chunk.warnings);
        Ok(Some(chunk.cells).filter(|cells| !cells.is_empty()))
    }

    fn wait<T>(&self, receiver: &Receiver<Result<T>>) -> Result<Option<T>> {
        while !self.settings.is_interrupted() {
            match receiver.recv_timeout(TICK) {
                // A signal such as Ctrl-C ends the producer too, perhaps in the middle of a value, so ignore the error.
                Ok(Err(_)) if self.settings.is_interrupted() => break,
                Ok(message) => return message.map(Some),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(None)
    }

    /// Ends the producer and restores a serial port's settings. Returns the source's description and warnings.
    pub fn finish(mut self) -> Result<(SourceInfo, Vec<String>)> {
        match self.closer.finish() {
            Err(failure) if !self.settings.is_interrupted() => return Err(failure),
            _ => self.warnings.extend(self.closer.hang_ups()),
        }
        Ok((self.info, self.warnings))
    }
}

/// A send fails only once the feed is dropped, when nobody wants more.
fn read(
    source: Source,
    decoding: &Decoding,
    most_values: impl FnOnce(&Opened) -> u64,
    tell: &SyncSender<Result<Opened>>,
    send: &SyncSender<Result<Chunk>>,
) {
    let mut stream = match source.open(decoding) {
        Ok(stream) => stream,
        Err(failure) => return drop(tell.send(Err(failure))),
    };
    let layout = stream.layout();
    let (cell, values) = (layout.cell as u64, stream.size_hint().map(|bytes| layout.values_in(bytes)));
    let opened = Opened { layout, info: stream.info(), is_finite: stream.is_finite(), values };
    let mut left = most_values(&opened).saturating_mul(cell) / cell * cell;
    let mut is_open = tell.send(Ok(opened)).is_ok();
    while is_open && left > 0 {
        let mut cells = vec![0; left.min(CHUNK as u64) as usize];
        let chunk = stream.read(&mut cells).map(|size| {
            cells.truncate(size);
            left -= size as u64;
            Chunk { cells, info: stream.info(), warnings: stream.warnings() }
        });
        is_open = chunk.as_ref().is_ok_and(|chunk| !chunk.cells.is_empty());
        is_open &= send.send(chunk).is_ok();
    }
}
