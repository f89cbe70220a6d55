//! The start of a text, already converted to UTF-8, from which its layout is detected.

use super::raw::HEAD;
use crate::input::split::shape::offset;
use crate::input::split::splitter::Splitter;
use crate::input::unwrap::reader::Reader;
use crate::input::unwrap::text::{Cleaner, Encoding};

/// The text of the first bytes of a reader, which keeps them.
pub struct Start {
    text: Vec<u8>,
    /// Whether the reader has no more, and whether that is because the text has ended.
    pub is_all: bool,
    is_complete: bool,
}

impl Start {
    /// The encoding of `reader`. `None` if it is binary, unless it is `known` to be text.
    pub fn encoding(reader: &mut Reader, known: bool) -> Option<Encoding> {
        Encoding::sniff(reader.peek(HEAD), known)
    }

    /// About `size` characters, in which those of `kept` are data.
    pub fn peek(reader: &mut Reader, encoding: Encoding, kept: &[u8], size: usize) -> Self {
        let (is_all, mut text) = (reader.peek(size * encoding.unit).len() < size * encoding.unit, Vec::new());
        let is_complete = is_all && reader.failure().is_none();
        Cleaner::new(encoding, kept).push(reader.peek(size * encoding.unit), is_complete, &mut text);
        Self { text, is_all, is_complete }
    }

    pub fn sample(&self) -> Sample<'_> {
        Sample { text: &self.text, is_complete: self.is_complete }
    }
}

#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub text: &'a [u8],
    /// Whether this is the whole text.
    pub is_complete: bool,
}

impl<'a> Sample<'a> {
    /// Where `part`, a slice of the text, begins.
    pub fn offset(&self, part: &[u8]) -> usize {
        offset(self.text, part)
    }

    pub fn end(&self, part: &[u8]) -> usize {
        self.offset(part) + part.len()
    }

    /// The lines that are not blank, including a last one that the sample may have cut short.
    pub fn started_lines(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.text.split(|&byte| byte == b'\n').filter(|line| !line.trim_ascii().is_empty())
    }

    /// The whole lines that are not blank.
    pub fn lines(&self) -> impl Iterator<Item = &'a [u8]> {
        self.started_lines().filter(|line| self.is_complete || self.end(line) < self.text.len())
    }

    /// The last line before `offset` that is not blank.
    pub fn line_above(&self, offset: usize) -> Option<&'a [u8]> {
        self.started_lines().take_while(|line| self.end(line) <= offset).last()
    }

    /// The fields that `splitter` finds from `start` on, up to the first error. The error is dropped here: the decoder
    /// meets it again, and reports it with its line.
    pub fn fields(&self, splitter: &Splitter, start: usize) -> Vec<&'a [u8]> {
        splitter.fields(&self.text[start..], self.is_complete).0
    }
}

/// The total length of `fields` in bytes.
pub fn length_of(fields: &[&[u8]]) -> usize {
    fields.iter().map(|field| field.len()).sum()
}
