//! The [`Values`] trait, which each text format implements to decode its fields, and the errors that the formats share.

use std::ops::Range;

use super::counter::Spelled;
use super::repeats::Token;
use crate::census::Shape;
use crate::input::fault::{Fault, Gravity, quoted};
use crate::input::prose::is_missing;
use crate::input::split::field::Field;
use crate::input::split::splitter::Splitter;
use crate::input::unwrap::reader::Remark;
use crate::stream::Layout;

/// The result of decoding one field: perhaps a warning about it, or an error.
pub type Taken = Result<Option<&'static str>, Fault>;

/// A warning or token, with its field's span in the text and the offset of that field's bytes in the output.
pub struct Placed<T> {
    pub span: Range<usize>,
    pub before: usize,
    pub what: T,
}

/// What a value is that the declared law may be unable to give.
#[derive(Clone, Copy, PartialEq)]
pub enum Strayed {
    Number,
    Label,
}

/// The output of decoding a chunk of text.
#[derive(Default)]
pub struct Output {
    pub bytes: Vec<u8>,
    pub warnings: Vec<Placed<&'static str>>,
    pub tokens: Vec<Placed<Token>>,
    /// The values that the declared law may be unable to give.
    pub strays: Vec<Placed<Strayed>>,
    /// Whether to record the symbols of each token for the census.
    pub spells: bool,
    /// Each token for the census, with its part of `symbols` and the end of its bytes.
    pub spelled: Vec<Placed<(Spelled, Range<usize>, usize)>>,
    pub symbols: Vec<u32>,
    /// The last field was a piece of a longer one.
    pub is_midway: bool,
}

pub trait Values: Send {
    /// Decodes `field` and appends its bytes to `out`, up to any error. `ends` is false if the next piece continues the
    /// field.
    fn take(&mut self, field: &[u8], ends: bool, out: &mut Vec<u8>) -> Taken;

    /// If repeats of such fields are counted: the token for the `field` just decoded into `bytes`.
    fn token(&self, _field: &[u8], _bytes: &[u8]) -> Option<Token> {
        None
    }

    /// If the field just decoded into `bytes` is a token, appends the symbol at each of its positions, for the census.
    fn spell(&self, _bytes: &[u8], _symbols: &mut Vec<u32>) -> Option<Spelled> {
        None
    }

    /// Whether the declared law may be unable to give the value just decoded into `bytes`, so that its line is kept.
    fn strayed(&self, _bytes: &[u8]) -> Option<Strayed> {
        None
    }

    /// Whether `field`, the last of the text, is more likely a truncated valid value than a fault of the source.
    fn seems_cut_short(&self, _field: &[u8]) -> bool {
        false
    }

    /// Appends any bytes that were held back, and returns a warning if the text ended badly.
    fn finish(&mut self, _out: &mut Vec<u8>) -> Option<String> {
        None
    }

    /// Decodes the fields of `text`, and returns the number of bytes consumed. One dynamic call per chunk lets the
    /// methods above be inlined.
    fn take_all(
        &mut self,
        splitter: &mut Splitter,
        text: &[u8],
        ended: bool,
        out: &mut Output,
    ) -> Result<usize, Fault> {
        splitter.scan(
            text,
            ended,
            #[inline(always)]
            |field: Field| {
                let (offset, before) = (field.span.start, out.bytes.len());
                if ended && field.span.end == text.len() && self.seems_cut_short(field.text) {
                    return Err(Fault::new(offset, "the text is cut short").cut_short_if(true));
                }
                let warning = self.take(field.text, field.ends, &mut out.bytes).map_err(|fault| {
                    let is_inside = fault.gravity == Gravity::CutShort && field.span.end < text.len();
                    let gravity = if is_inside { Gravity::Error } else { fault.gravity };
                    Fault { offset: offset + fault.offset, gravity, ..fault }
                })?;
                if let Some(what) = warning {
                    out.warnings.push(Placed { span: field.span.clone(), before, what });
                }
                if let Some(what) = self.token(field.text, out.bytes.get(before..).unwrap_or_default()) {
                    out.tokens.push(Placed { span: field.span.clone(), before, what });
                }
                if let Some(what) = self.strayed(out.bytes.get(before..).unwrap_or_default()) {
                    out.strays.push(Placed { span: field.span.clone(), before, what });
                }
                if out.spells && !std::mem::replace(&mut out.is_midway, !field.ends) && field.ends {
                    let start = out.symbols.len();
                    if let Some(spelled) = self.spell(&out.bytes[before..], &mut out.symbols) {
                        let what = (spelled, start..out.symbols.len(), out.bytes.len());
                        out.spelled.push(Placed { span: field.span.clone(), before, what });
                    }
                }
                Ok(())
            },
        )
    }
}

/// A decoder for fields, with the description and remarks that the report gives for it.
pub struct Reading {
    pub values: Box<dyn Values>,
    /// The layout of the cells that it writes; `None` for plain bytes.
    pub layout: Option<Layout>,
    pub format: &'static str,
    pub description: String,
    pub remarks: Vec<Remark>,
    /// What its fields are made of, if they are tokens.
    pub shape: Option<Shape>,
}

impl Reading {
    pub fn new(
        values: impl Values + 'static,
        layout: Option<Layout>,
        format: &'static str,
        text: impl ToString,
    ) -> Self {
        Self {
            values: Box::new(values),
            layout,
            format,
            description: text.to_string(),
            remarks: Vec::new(),
            shape: None,
        }
    }

    pub fn shaped(self, shape: Option<Shape>) -> Self {
        Self { shape, ..self }
    }

    pub fn noting(mut self, notes: impl IntoIterator<Item: Into<String>>) -> Self {
        self.remarks.extend(notes.into_iter().map(|note| Remark::note(0, note)));
        self
    }
}

/// Appends the low `cell` bytes of `value`.
#[inline]
pub fn push_cell(out: &mut Vec<u8>, value: u64, cell: usize) {
    out.extend_from_slice(&value.to_le_bytes());
    out.truncate(out.len() - 8 + cell);
}

/// The error for a field that is not a `wanted`, with a remedy that fits the field.
#[cold]
pub fn not_a(wanted: &str, field: &[u8], offset: usize) -> Fault {
    let remedy = match field {
        [b'.', b'.', b'.', ..] | [0xe2, 0x80, 0xa6, ..] => "the print leaves values out, so write each one in a loop",
        b"*" => "od and hexdump write it for repeated lines unless they are given -v",
        _ if is_missing(field) => "mend the producer, or take the value out",
        _ => "mend it, or put # before a line that holds no data",
    };
    Fault::new(offset, format!("{} is not {wanted}; {remedy}", quoted(field)))
}

pub fn first_letter(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

/// The error for one invalid character at `at`, quoted with its neighbours.
#[cold]
pub fn bad_character(field: &[u8], at: usize, wanted: &str) -> Fault {
    let letter = quoted(&field[at..at + first_letter(&field[at..]).map_or(1, char::len_utf8)]);
    let around = quoted(&field[at.saturating_sub(12)..field.len().min(at + 12)]);
    Fault::new(at, format!("{letter} in {around} is not {wanted}; mend it, or put # before a line that holds no data"))
}
