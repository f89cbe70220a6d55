//! The bytes of a source, with a look ahead.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::Path;

use crate::census::Census;
use crate::error::{Error, Result, refuse};
use crate::stream::{Reentry, Repeats, Stray};
use crate::wording::printable;

const ERROR_PIPE_NOT_CONNECTED: i32 = 233;
/// The most bytes that are read at once for a decompressor.
const BUFFER: usize = 32 << 10;

/// Bytes to decode, and what to call them.
pub(crate) struct Input {
    name: String,
    bytes: Bytes,
    /// The type of the values, such as `<f8`, where the caller knows it.
    dtype: Option<String>,
    restart: Option<Restart>,
}

/// Starts a producer again, from this byte of its output on.
pub(crate) type Restart = Box<dyn FnMut(u64) -> Result<Box<dyn Read + Send>> + Send>;

enum Bytes {
    /// A regular file, and the bytes that are left of it.
    File(File, u64),
    /// Bytes that come in order, and how many are left if that is known.
    Pipe(Box<dyn Read + Send>, Option<u64>),
    Layer(Box<dyn Layer>),
}

/// Bytes that are made from those of another reader.
pub trait Layer: Send {
    /// Reads some bytes into `buffer`, which is not empty: 0 at the end. It adds what it notices to `remarks`.
    fn read(&mut self, buffer: &mut [u8], remarks: &mut Vec<Remark>) -> Result<usize>;

    fn source(&self) -> &Reader;

    /// The repeated tokens within its first `delivered` bytes.
    fn repeats(&self, _delivered: u64) -> Repeats {
        Repeats::default()
    }

    /// The stray value that begins at this `offset` of its bytes, if it was read lately.
    fn stray(&self, _offset: u64) -> Option<Stray> {
        None
    }

    /// The counts of the tokens within its first `delivered` bytes.
    fn census(&self, _delivered: u64) -> Option<Census> {
        None
    }
}

/// As a count of delivered bytes: all of them, and the end has been reported.
pub const END: u64 = u64::MAX;

/// Something to tell the user once `due` bytes have been delivered, so that reading ahead changes no report.
#[derive(Clone)]
pub struct Remark {
    pub due: u64,
    pub text: String,
    /// A warning says what may be wrong, and a note what was done.
    pub is_warning: bool,
}

impl Remark {
    pub fn note(due: u64, text: impl Into<String>) -> Self {
        Self { due, text: text.into(), is_warning: false }
    }

    pub fn warning(due: u64, text: impl Into<String>) -> Self {
        Self { due, text: text.into(), is_warning: true }
    }
}

impl Input {
    /// Bytes that can only be read in order.
    pub fn reader(name: impl Into<String>, reader: Box<dyn Read + Send>) -> Self {
        Self::new(name, Bytes::Pipe(reader, None))
    }

    /// Values of NumPy's `dtype`, or bytes of unknown format. With a `length` in bytes they are finite, like a file.
    #[cfg(feature = "python")]
    pub fn array(name: String, reader: Box<dyn Read + Send>, dtype: Option<String>, length: Option<u64>) -> Self {
        Self { dtype, ..Self::new(name, Bytes::Pipe(reader, length)) }
    }

    fn new(name: impl Into<String>, bytes: Bytes) -> Self {
        Self { name: name.into(), bytes, dtype: None, restart: None }
    }

    /// The same, where a resumed run can have the bytes from any place on.
    pub fn restarting(self, restart: Restart) -> Self {
        Self { restart: Some(restart), ..self }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn dtype(&self) -> Option<&str> {
        self.dtype.as_deref()
    }

    /// An open file from its present position. A regular file is finite and can seek; a device or a pipe is neither.
    pub fn file(name: impl Into<String>, mut file: File) -> Self {
        match regular_length(&file).and_then(|length| Some(length.saturating_sub(file.stream_position().ok()?))) {
            Some(left) => Self::new(name, Bytes::File(file, left)),
            None => Self::reader(name, Box::new(file)),
        }
    }

    /// Opens the file or device at `path`.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        // It is opened first: on Windows, asking about a named pipe uses up its connection.
        let opened = File::open(path);
        if opened.as_ref().map_or_else(|_| path.is_dir(), |file| file.metadata().is_ok_and(|meta| meta.is_dir())) {
            refuse!("{} is a directory: give a file in it", printable(&name));
        }
        let file = opened.map_err(|cause| Error::io(format!("cannot open {}", printable(&name)), &cause))?;
        Ok(Self::file(name, file))
    }
}

/// The length of a regular file. Pipes and devices have none, nor have the files under /proc and /sys, which report 0.
fn regular_length(file: &File) -> Option<u64> {
    // On Windows the metadata of a pipe is that of a file, as long as the bytes that wait in it.
    #[cfg(windows)]
    winapi_util::file::typ(file).ok().filter(|kind| kind.is_disk())?;
    file.metadata().ok().filter(|meta| meta.is_file() && meta.len() > 0).map(|meta| meta.len())
}

/// An [`Input`] being read.
pub struct Reader {
    input: Input,
    /// Bytes taken from the input and not yet handed on.
    ahead: Vec<u8>,
    /// The bytes handed on or skipped.
    position: u64,
    ended: bool,
    /// A failure met while looking ahead, kept until reading reaches it.
    failure: Option<Error>,
    remarks: Vec<Remark>,
}

impl Reader {
    pub fn new(input: Input) -> Self {
        Self { input, ahead: Vec::new(), position: 0, ended: false, failure: None, remarks: Vec::new() }
    }

    pub fn layered(layer: impl Layer + 'static) -> Self {
        let name = layer.source().name().to_owned();
        Self::new(Input::new(name, Bytes::Layer(Box::new(layer))))
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn remarking(mut self, remarks: impl IntoIterator<Item = Remark>) -> Self {
        self.remarks.extend(remarks);
        self
    }

    /// The remarks that are due after `delivered` bytes, those of the outermost wrapping first.
    pub fn remarks(&self, delivered: u64) -> Vec<Remark> {
        let mut due = self.layer().map_or(Vec::new(), |it| it.source().remarks(if delivered == END { END } else { 0 }));
        due.extend(self.remarks.iter().filter(|remark| remark.due <= delivered).cloned());
        due.sort_by_key(|remark| remark.due);
        due
    }

    pub fn layer(&self) -> Option<&dyn Layer> {
        if let Bytes::Layer(layer) = &self.input.bytes { Some(&**layer) } else { None }
    }

    /// The failure that cut a look ahead short, if one did.
    pub fn failure(&self) -> Option<Error> {
        self.failure.clone()
    }

    pub fn name(&self) -> &str {
        self.input.name()
    }

    /// The bytes still to come, if the input's length is known. For a layer it is estimated from its yield so far.
    pub fn remaining(&self) -> Option<u64> {
        let unread = match &self.input.bytes {
            Bytes::File(_, left) => Some(*left),
            Bytes::Pipe(_, left) => *left,
            Bytes::Layer(layer) => layer.source().remaining().map(|left| {
                let made = self.position + self.ahead.len() as u64;
                (left as f64 * made as f64 / layer.source().position.max(1) as f64) as u64
            }),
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
    pub fn skip(&mut self, mut count: u64) -> Result<()> {
        if let Bytes::File(file, left) = &mut self.input.bytes {
            let jump = count.saturating_sub(self.ahead.len() as u64).min(*left);
            (*left, count, self.position) = (*left - jump, count - jump, self.position + jump);
            file.seek(SeekFrom::Current(jump as i64)).map_err(|cause| self.cannot_read(&cause))?;
        }
        io::copy(&mut self.take(count), &mut io::sink()).map(drop).map_err(|cause| self.cannot_read(&cause))
    }

    pub fn reentry(&self) -> Reentry {
        match (&self.input.bytes, &self.input.restart) {
            (Bytes::File(..), _) => Reentry::Skip,
            (_, Some(_)) => Reentry::Restart,
            _ => Reentry::Reread,
        }
    }

    /// Like `skip`, for a resumed run: a producer that can skip by itself is started again.
    pub fn jump(&mut self, count: u64) -> Result<()> {
        let Some(restart) = &mut self.input.restart else { return self.skip(count) };
        self.position += count;
        self.input.bytes = Bytes::Pipe(restart(self.position)?, None);
        (self.ahead, self.ended, self.failure) = (Vec::new(), false, None);
        Ok(())
    }

    fn read_input(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        while !self.ended {
            let read = match &mut self.input.bytes {
                Bytes::File(file, left) => file.read(buffer).inspect(|&read| *left = left.saturating_sub(read as u64)),
                Bytes::Pipe(pipe, left) => {
                    pipe.read(buffer).inspect(|&read| *left = left.map(|left| left.saturating_sub(read as u64)))
                }
                Bytes::Layer(layer) => Ok(layer.read(buffer, &mut self.remarks)?),
            };
            match read {
                Ok(0) => self.ended = true,
                Ok(read) => return Ok(read),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                // Windows ends a named pipe so, once its server has disconnected.
                Err(cause) if cfg!(windows) && cause.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED) => {
                    self.ended = true
                }
                // Some parents, Node among them, leave a shared pipe in non-blocking mode.
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                    std::thread::sleep(std::time::Duration::from_millis(1));
                }
                Err(cause) => return Err(self.cannot_read(&cause)),
            }
        }
        Ok(0)
    }

    pub fn cannot_read(&self, cause: &io::Error) -> Error {
        self.cannot("read", cause)
    }

    /// A reader that wraps an [`Error`] in its I/O error, as a failed producer does, has its own words kept.
    pub fn cannot(&self, action: &str, cause: &io::Error) -> Error {
        let own = cause.get_ref().and_then(|inner| inner.downcast_ref::<Error>());
        own.cloned().unwrap_or_else(|| Error::io(format!("cannot {action} {}", printable(self.name())), cause))
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Reader::read(self, buffer).map_err(io::Error::other)
    }
}

impl BufRead for Reader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.ahead.is_empty() {
            let mut ahead = vec![0; BUFFER];
            let count = self.read_input(&mut ahead).map_err(io::Error::other)?;
            ahead.truncate(count);
            self.ahead = ahead;
        }
        Ok(&self.ahead)
    }

    fn consume(&mut self, count: usize) {
        self.ahead.drain(..count);
        self.position += count as u64;
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    #[cfg(unix)]
    use std::os::fd::OwnedFd as Owned;
    #[cfg(windows)]
    use std::os::windows::io::OwnedHandle as Owned;

    use super::*;

    #[test]
    fn a_pipe_with_bytes_waiting_is_not_taken_for_a_file() {
        let (pipe, mut writer) = io::pipe().unwrap();
        writer.write_all(b"0123456789").unwrap();
        let mut reader = Reader::new(Input::file("pipe", Owned::from(pipe).into()));
        assert_eq!(reader.remaining(), None);
        drop(writer);
        reader.skip(7).unwrap();
        assert_eq!(reader.peek(9), b"789");
    }
}
