//! Splits the text into tokens and decodes each one, in constant memory, tracking line and column for errors.

use super::encoding::Encoding;
use super::repeats::Repeats;
use super::sink::{Flow, Halt, Sink};
use super::{Fault, Frame, Token};
use crate::error::{Error, Result};
use crate::input::reader::{Decoder, Reader};
use crate::wording::printable;

/// Bytes read at a time. With their tokens and values they stay in the cache.
const CHUNK: usize = 32 << 10;

/// A place in the text, counted from 0.
#[derive(Debug, Clone, Copy, Default)]
struct Position {
    line: u64,
    column: u64,
    after_return: bool,
}

impl Position {
    /// Moves past `text`. A line ends in LF, CR LF or CR alone.
    fn advance(&mut self, text: &[u8]) {
        let Some(&last) = text.last() else { return };
        let mut line_start = 0;
        if let Some(line_end) = memchr::memrchr2(b'\n', b'\r', text) {
            self.line += line_ends(text, self.after_return);
            (self.column, line_start) = (0, line_end + 1);
        }
        self.column += text[line_start..].iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u64;
        self.after_return = last == b'\r';
    }
}

fn line_ends(text: &[u8], after_return: bool) -> u64 {
    let ends = |byte: u8, after_return: bool| u8::from((byte == b'\r') | (byte == b'\n') & !after_return);
    let Some((&first, rest)) = text.split_first() else { return 0 };
    // Sums that fit a byte vectorise best.
    let sum = |(bytes, before): (&[u8], &[u8])| {
        bytes.iter().zip(before).fold(0u8, |sum, (&byte, &before)| sum.wrapping_add(ends(byte, before == b'\r')))
    };
    rest.chunks(128).zip(text.chunks(128)).map(|run| u64::from(sum(run))).sum::<u64>()
        + u64::from(ends(first, after_return))
}

pub(super) struct TextDecoder {
    reader: Reader,
    encoding: Encoding,
    frame: Frame,
    sink: Box<dyn Sink>,
    repeats: Option<Repeats>,
    /// Wide text that has been read and not yet brought to UTF-8.
    undecoded: Vec<u8>,
    /// Text from `position` on. The frame is done with its first `scanned` bytes.
    text: Vec<u8>,
    position: Position,
    scanned: usize,
    /// The bytes of title still to pass over.
    title: usize,
    tokens: Vec<Token>,
    taken: usize,
    /// What the frame found wrong after `tokens`.
    frame_fault: Option<Fault>,
    input_ended: bool,
    /// Set once nothing more will be added to `out`.
    outcome: Option<Result<()>>,
    out: Vec<u8>,
    sent: usize,
    /// The decoded bytes before those in `out`.
    earlier: u64,
    /// Each with the decoded bytes that must be delivered before it is told.
    warnings: Vec<(u64, String)>,
    /// The length of the input, if it is a regular file.
    length: Option<u64>,
}

impl TextDecoder {
    pub fn new(
        mut reader: Reader,
        encoding: Encoding,
        title: usize,
        frame: Frame,
        sink: Box<dyn Sink>,
        repeats: Option<Repeats>,
    ) -> Result<Self> {
        reader.skip(encoding.mark as u64)?;
        let mut decoder = Self {
            length: reader.remaining(),
            reader,
            encoding,
            frame,
            sink,
            repeats,
            undecoded: Vec::new(),
            text: Vec::new(),
            position: Position::default(),
            scanned: 0,
            title,
            tokens: Vec::new(),
            taken: 0,
            frame_fault: None,
            input_ended: false,
            outcome: None,
            out: Vec::new(),
            sent: 0,
            earlier: 0,
            warnings: Vec::new(),
        };
        if decoder.length.is_some() {
            // The size of the data is estimated from the first yield.
            decoder.fill();
        }
        Ok(decoder)
    }

    /// Decodes until there is something to hand on, or nothing more.
    fn fill(&mut self) {
        while self.sent == self.out.len() && self.outcome.is_none() {
            self.earlier += self.out.len() as u64;
            self.out.clear();
            self.sent = 0;
            if self.taken < self.tokens.len() {
                self.take_tokens();
            } else if let Some(fault) = self.frame_fault.take() {
                self.fail(0, fault, true);
            } else if self.input_ended {
                self.finish();
            } else if let Err(failure) = self.scan_more() {
                self.outcome = Some(Err(failure));
            }
        }
    }

    fn scan_more(&mut self) -> Result<()> {
        self.position.advance(&self.text[..self.scanned]);
        self.text.drain(..self.scanned);
        let target = if self.encoding.unit == 1 { &mut self.text } else { &mut self.undecoded };
        let kept = target.len();
        target.resize(kept + CHUNK, 0);
        let read = self.reader.read(&mut target[kept..])?;
        target.truncate(kept + read);
        let used = self.encoding.decode(&self.undecoded, &mut self.text);
        self.undecoded.drain(..used);
        self.input_ended = read == 0;

        let title = self.title.min(self.text.len());
        self.position.advance(&self.text[..title]);
        self.text.drain(..title);
        self.title -= title;

        self.tokens.clear();
        (self.taken, self.scanned) = (0, 0);
        match self.frame.scan(&self.text, self.input_ended, &mut self.tokens) {
            Ok(scanned) => self.scanned = scanned,
            Err(fault) => self.frame_fault = Some(fault),
        }
        Ok(())
    }

    fn take_tokens(&mut self) {
        // Lines are counted only as far as a repeat needs them.
        let (mut line, mut counted) = (self.position.line + 1, 0);
        while self.taken < self.tokens.len() {
            let watched = self.repeats.as_ref().map_or(usize::MAX, Repeats::watched);
            let Halt { index, before, flow } =
                self.sink.take_run(&self.text, &self.tokens[self.taken..], watched, &mut self.out);
            self.taken += index;
            let token = self.tokens[self.taken];
            let (span, before) = (token.span(), self.earlier + before as u64);
            let text = &self.text[span.clone()];
            match flow {
                Ok(Flow::Next) => {}
                Ok(Flow::Again) => break,
                Ok(Flow::Warn(what)) => self.warnings.push((before + 1, format!("{}: {what}", self.place(span.start)))),
                Err(fault) => {
                    let is_last = self.input_ended && span.end == self.text.len();
                    self.fail(span.start, fault, is_last);
                    break;
                }
            }
            if let Some(repeats) = &mut self.repeats
                && let Some(fingerprint) = repeats.fingerprint(text, token.ends)
            {
                line += line_ends(&self.text[counted..span.start], counted == 0 && self.position.after_return);
                counted = span.end;
                repeats.queue(fingerprint, line, before + 1, span);
            }
            self.taken += 1;
        }
        if let Some(repeats) = &mut self.repeats {
            repeats.settle(&self.text, &mut self.warnings);
        }
    }

    fn place(&self, offset: usize) -> String {
        let mut position = self.position;
        position.advance(&self.text[..offset]);
        format!("line {}, column {}", position.line + 1, position.column + 1)
    }

    /// Ends at `fault`, whose offset counts from `base`.
    fn fail(&mut self, base: usize, fault: Fault, is_last: bool) {
        let place = self.place(base + fault.offset);
        if fault.cut_short && is_last {
            self.warnings
                .push((u64::MAX, format!("{place}: the text ends in the middle of a value, which is not tested")));
            self.finish();
        } else {
            self.outcome = Some(Err(Error::new(format!("{}, {place}: {}", printable(self.reader.name()), fault.why))));
        }
    }

    fn finish(&mut self) {
        let leftover = self.sink.finish(&mut self.out);
        self.warnings.extend(leftover.map(|leftover| (u64::MAX, leftover)));
        self.outcome = Some(Ok(()));
    }
}

impl Decoder for TextDecoder {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.fill();
        let count = buffer.len().min(self.out.len() - self.sent);
        buffer[..count].copy_from_slice(&self.out[self.sent..][..count]);
        self.sent += count;
        match &self.outcome {
            Some(Err(failure)) if count == 0 => Err(failure.clone()),
            _ => Ok(count),
        }
    }

    fn warnings(&self, delivered: u64) -> Vec<String> {
        let mut due: Vec<_> = self.warnings.iter().filter(|(due, _)| *due <= delivered).collect();
        due.sort_by_key(|(due, _)| *due);
        due.into_iter().map(|(_, warning)| warning.clone()).collect()
    }

    fn remaining(&self) -> Option<u64> {
        let unread = self.reader.remaining()?;
        let (read, decoded) = (self.length?.saturating_sub(unread), self.earlier + self.out.len() as u64);
        let to_come = u128::from(unread) * u128::from(decoded) / u128::from(read.max(1));
        Some(u64::try_from(to_come).unwrap_or(u64::MAX).saturating_add((self.out.len() - self.sent) as u64))
    }
}
