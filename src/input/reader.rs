//! The bytes of a source, with a look ahead.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::error::{Error, Result, refuse};
use crate::wording::printable;

/// Bytes to decode, and what to call them.
pub(crate) struct Input {
    name: String,
    bytes: Bytes,
}

enum Bytes {
    /// A regular file, and the bytes that are left of it.
    File(File, u64),
    Pipe(Box<dyn Read + Send>),
    Decoded(Box<dyn Decoder>),
}

/// Bytes that are decoded from other bytes.
pub(super) trait Decoder: Send {
    /// Reads some bytes into `buffer`, which is not empty: 0 at the end.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;

    /// What was noticed within the first `delivered` decoded bytes; `u64::MAX` once the end has been reported.
    fn warnings(&self, delivered: u64) -> Vec<String>;

    /// An estimate of the decoded bytes still to come, if the input is a regular file.
    fn remaining(&self) -> Option<u64>;
}

impl Input {
    /// Bytes that can only be read in order.
    pub fn reader(name: impl Into<String>, reader: Box<dyn Read + Send>) -> Self {
        Self { name: name.into(), bytes: Bytes::Pipe(reader) }
    }

    /// An open file from its present position. A regular file is finite and can seek; a device or a pipe is neither.
    pub fn file(name: impl Into<String>, mut file: File) -> Self {
        // Files under /proc and /sys are regular, yet report no length.
        let length = file.metadata().ok().filter(|meta| meta.is_file() && meta.len() > 0).map(|meta| meta.len());
        match length.zip(file.stream_position().ok()) {
            Some((length, at)) => Self { name: name.into(), bytes: Bytes::File(file, length.saturating_sub(at)) },
            None => Self::reader(name, Box::new(file)),
        }
    }

    /// Opens the file or device at `path`.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        if path.is_dir() {
            refuse!("{} is a directory: give a file in it", printable(&name));
        }
        let file = File::open(path).map_err(|cause| Error::io(format!("cannot open {}", printable(&name)), &cause))?;
        Ok(Self::file(name, file))
    }
}

/// The start of `bytes` in quotes, fit for a message.
pub(super) fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let pieces = bytes.utf8_chunks().flat_map(|chunk| {
        let letters = chunk.valid().chars().map(|letter| printable(letter.encode_utf8(&mut [0; 4])));
        letters.chain(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")))
    });
    let mut pieces: Vec<String> = pieces.take(SHOWN + 1).collect();
    if let Some(excess) = pieces.get_mut(SHOWN) {
        *excess = "…".into();
    }
    format!("\"{}\"", pieces.concat())
}

/// An [`Input`] being read.
pub(super) struct Reader {
    input: Input,
    /// Bytes taken from the input and not yet handed on.
    ahead: Vec<u8>,
    /// The bytes handed on or skipped.
    position: u64,
    ended: bool,
    /// A failure met while looking ahead, kept until reading reaches it.
    failure: Option<Error>,
}

impl Reader {
    pub fn new(input: Input) -> Self {
        Self { input, ahead: Vec::new(), position: 0, ended: false, failure: None }
    }

    pub fn decoded(name: String, decoder: Box<dyn Decoder>) -> Self {
        Self::new(Input { name, bytes: Bytes::Decoded(decoder) })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// The decoder's warnings, as for [`Decoder::warnings`].
    pub fn warnings(&self, delivered: u64) -> Vec<String> {
        match &self.input.bytes {
            Bytes::Decoded(decoder) => decoder.warnings(delivered),
            _ => Vec::new(),
        }
    }

    /// The failure that cut a look ahead short, if one did.
    pub fn failure(&self) -> Option<Error> {
        self.failure.clone()
    }

    pub fn name(&self) -> &str {
        &self.input.name
    }

    /// The bytes still to come, if the input is a regular file.
    pub fn remaining(&self) -> Option<u64> {
        let unread = match &self.input.bytes {
            Bytes::File(_, left) => Some(*left),
            Bytes::Pipe(_) => None,
            Bytes::Decoded(decoder) => decoder.remaining(),
        };
        unread.map(|unread| unread.saturating_add(self.ahead.len() as u64))
    }

    /// The next `count` bytes, or all that there are, without consuming them.
    pub fn peek(&mut self, count: usize) -> &[u8] {
        let mut ahead = std::mem::take(&mut self.ahead);
        let mut filled = ahead.len();
        ahead.resize(filled.max(count), 0);
        while filled < count && !self.ended && self.failure.is_none() {
            match self.read_input(&mut ahead[filled..]) {
                Ok(read) => filled += read,
                Err(failure) => self.failure = Some(failure),
            }
        }
        ahead.truncate(filled);
        self.ahead = ahead;
        &self.ahead[..filled.min(count)]
    }

    /// Reads some bytes into `buffer`, which is not empty: 0 at the end.
    pub fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut count = buffer.len().min(self.ahead.len());
        if count == 0 {
            count = self.read_input(buffer)?;
        } else {
            buffer[..count].copy_from_slice(&self.ahead[..count]);
            self.ahead.drain(..count);
        }
        self.position += count as u64;
        Ok(count)
    }

    /// Passes over `count` bytes, or all that there are.
    pub fn skip(&mut self, count: u64) -> Result<()> {
        self.position += self.discard(count)?;
        Ok(())
    }

    fn discard(&mut self, count: u64) -> Result<u64> {
        let mut skipped = count.min(self.ahead.len() as u64);
        self.ahead.drain(..skipped as usize);
        if let Bytes::File(file, left) = &mut self.input.bytes {
            let jump = (count - skipped).min(*left);
            let sought = file.seek(SeekFrom::Current(jump as i64));
            *left -= jump;
            return sought.map(|_| skipped + jump).map_err(|cause| self.cannot_read(&cause));
        }
        let mut waste = vec![0; (count - skipped).min(1 << 16) as usize];
        while skipped < count && !self.ended {
            let step = (count - skipped).min(waste.len() as u64) as usize;
            skipped += self.read_input(&mut waste[..step])? as u64;
        }
        Ok(skipped)
    }

    fn read_input(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        while !self.ended {
            let read = match &mut self.input.bytes {
                Bytes::File(file, left) => file.read(buffer).inspect(|&read| *left = left.saturating_sub(read as u64)),
                Bytes::Pipe(pipe) => pipe.read(buffer),
                Bytes::Decoded(decoder) => Ok(decoder.read(buffer)?),
            };
            match read {
                Ok(0) => self.ended = true,
                Ok(read) => return Ok(read),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                // Some parents, Node among them, leave a shared pipe in non-blocking mode.
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                    std::thread::sleep(std::time::Duration::from_millis(1));
                }
                Err(cause) => return Err(self.cannot_read(&cause)),
            }
        }
        Ok(0)
    }

    /// A reader that wraps an [`Error`] in its I/O error, as a failed producer does, has its own words kept.
    fn cannot_read(&self, cause: &io::Error) -> Error {
        let own = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>());
        own.cloned().unwrap_or_else(|| Error::io(format!("cannot read {}", printable(self.name())), cause))
    }
}
