//! Text: a frame cuts it into tokens, and a sink turns the tokens into bytes.
//!
//! [`plan`] chooses both from the first few kilobytes, and [`decode`] runs them over the rest.

mod columns;
mod decode;
mod dieharder;
mod dump;
mod encoding;
mod free;
mod kind;
mod lists;
mod numbers;
mod plan;
mod repeats;
mod rows;
mod sample;
mod sink;
mod spelling;
mod symbols;
mod title;
mod uuid;

use std::ops::Range;

use super::binary;
use super::cells::{Cells, Conversion};
use super::options::{Decoding, Word};
use super::reader::Reader;
use crate::error::{Error, Result};
use crate::report::SourceInfo;
use crate::stream::Stream;
use crate::wording::printable;
use decode::TextDecoder;
use encoding::Encoding;
pub(crate) use encoding::narrowed;
use plan::{Plan, Verdict};
use sample::Sample;
pub(crate) use spelling::is_missing;

/// The longest number, and the longest line of a table or a dump.
const LIMIT: usize = 1 << 20;

/// Cuts text into tokens.
#[derive(Debug, Clone)]
enum Frame {
    Free(Box<free::Free>),
    Rows(rows::Rows),
}

impl Frame {
    /// Appends the tokens that `text` holds for certain, and returns how much of it is done with.
    fn scan(&mut self, text: &[u8], ended: bool, tokens: &mut Vec<Token>) -> std::result::Result<usize, Fault> {
        match self {
            Self::Free(free) => free.scan(text, ended, tokens),
            Self::Rows(rows) => rows.scan(text, ended, tokens),
        }
    }
}

/// A stretch of text that holds data.
#[derive(Debug, Clone, Copy)]
struct Token {
    start: u32,
    end: u32,
    /// False for each piece of a long token but the last.
    ends: bool,
}

impl Token {
    #[inline]
    fn new(span: Range<usize>, ends: bool) -> Self {
        Self { start: span.start as u32, end: span.end as u32, ends }
    }

    #[inline]
    fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A malformed place.
#[derive(Debug)]
struct Fault {
    /// Where it lies in the text or token that was given.
    offset: usize,
    why: Box<str>,
    /// More text could have mended it, so at the very end of the input it is only a leftover.
    cut_short: bool,
}

impl Fault {
    #[cold]
    fn new(offset: usize, why: impl Into<Box<str>>) -> Self {
        Self { offset, why: why.into(), cut_short: false }
    }

    fn cut_short_if(self, cut_short: bool) -> Self {
        Self { cut_short, ..self }
    }
}

/// Text whose layout is known.
pub(super) struct Found {
    encoding: Encoding,
    plan: Plan,
}

/// Looks at the start of `reader` without consuming it: `None` if it is binary.
pub(super) fn detect(reader: &mut Reader, decoding: &Decoding) -> Result<Option<Found>> {
    let Some(encoding) = Encoding::sniff(reader.peek(binary::HEAD), decoding.names_text()) else { return Ok(None) };
    let mut size = 4096;
    loop {
        let name = printable(reader.name());
        let head = reader.peek(size * encoding.unit);
        let complete = head.len() < size * encoding.unit;
        let text = encoding.decode_head(head);
        let failure = reader.failure();
        let sample = Sample::new(&text, complete && failure.is_none());
        let verdict = plan::examine(&sample, decoding);
        let patience = match &verdict {
            Verdict::Read(plan) if plan.is_settled => 0,
            Verdict::Binary => 0,
            Verdict::Unknown(_) => 64 << 10,
            Verdict::Read(_) | Verdict::Wait(_) => 2 * LIMIT,
        };
        if complete || size >= patience {
            return match verdict {
                Verdict::Read(plan) => Ok(Some(Found { encoding, plan })),
                Verdict::Binary => Ok(None),
                Verdict::Unknown(why) | Verdict::Wait(why) => {
                    Err(failure.unwrap_or(Error::new(format!("{name}: {why}"))))
                }
            };
        }
        size *= 2;
    }
}

impl Found {
    pub fn open(self, reader: Reader, decoding: &Decoding) -> Result<Box<dyn Stream>> {
        let Self { encoding, plan: Plan { start, frame, reading, mut notes, .. } } = self;
        let name = reader.name().to_owned();
        notes.splice(0..0, encoding.note());
        notes.extend(reading.notes);
        let (format, description) = (reading.format.into(), reading.description);
        let info = SourceInfo { name: name.clone(), format, description, seed: None, notes };
        let decoder = TextDecoder::new(reader, encoding, start, frame, reading.sink, reading.repeats)?;
        let mut decoded = Reader::decoded(name, Box::new(decoder));
        let Some(layout) = reading.layout else {
            let plain = Decoding { skip_bytes: decoding.skip_bytes, ..Decoding::default() };
            return binary::open_decoded(decoded, if reading.is_declared { &plain } else { decoding }, info);
        };
        decoded.skip(layout.values_in(decoding.skip_bytes).saturating_mul(layout.cell as u64))?;
        let word = Word { bytes: layout.cell, big_endian: false };
        Ok(Box::new(Cells::new(decoded, word, layout, Conversion::None, info)))
    }
}
