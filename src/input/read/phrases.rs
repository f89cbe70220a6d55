//! Decodes passphrases for `--words`: each word becomes its index in the list.

use super::counter::Spelled;
use super::repeats::Token;
use super::symbols::spell_cells;
use super::values::{Reading, Taken, Values, first_letter, push_cell};
use crate::census::Shape;
use crate::input::fault::{Fault, quoted};
use crate::input::word_list::{Index, WordList};
use crate::stream::Layout;
use crate::wording::grouped;

/// In a shorter list, taking "yo-yo" for one word where it was two could show in the counts.
const LONG_LIST: usize = 1024;

pub struct Phrases {
    list: WordList,
    cell: usize,
    /// The end of a piece of a long line, which may be the start of a word.
    held: Vec<u8>,
}

impl Phrases {
    pub fn reading(list: &WordList) -> Reading {
        let names = list.0.names.clone();
        let layout = Layout { words: Some(names.clone()), ..Layout::range(0, names.len() as u64 - 1) };
        let description = format!("words from a list of {}", grouped(names.len() as u64));
        let phrases = Self { list: list.clone(), cell: layout.cell, held: Vec::new() };
        Reading::new(phrases, Some(layout), "words", description)
            .shaped(Some(Shape { noun: "passphrase", unit: "word", names, ..Shape::default() }))
            .noting(list.0.note.clone())
    }

    fn bits(&self, bytes: &[u8]) -> f64 {
        (bytes.len() / self.cell) as f64 * (self.list.0.names.len() as f64).log2()
    }

    /// Decodes the words that begin before `limit`, and returns the offset at which to go on.
    fn take_until(&self, text: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, Fault> {
        let (index, mut at) = (&*self.list.0, 0);
        while at < limit {
            let rest = &text[at..];
            at += match next(index, rest) {
                Next::Gap(length) => length,
                Next::Word(length, _) if is_ambiguous(index, rest, length) => {
                    let why = "could be one word of the list or several; set the words apart with blanks";
                    return Err(Fault::new(at, format!("{} {why}", quoted(&rest[..length]))));
                }
                Next::Word(length, value) => {
                    push_cell(out, value.into(), self.cell);
                    length
                }
                Next::Unknown(length) => {
                    let why = "is not in the list of --words; give the list that the generator draws from";
                    let fault = Fault::new(at, format!("{} {why}", quoted(&rest[..length])));
                    return Err(fault.cut_short_if(length == rest.len()));
                }
            };
        }
        Ok(at)
    }
}

/// What a text begins with, and its length.
enum Next {
    Word(usize, u32),
    Gap(usize),
    Unknown(usize),
}

fn is_blank(text: &[u8]) -> bool {
    text.first().is_none_or(|byte| byte.is_ascii_whitespace())
}

/// The length of the blank or the punctuation that `text` begins with.
fn gap(text: &[u8]) -> Option<usize> {
    match text.first()? {
        byte @ ..0x80 => (!byte.is_ascii_alphanumeric()).then_some(1),
        _ => first_letter(text).filter(|letter| letter.is_whitespace()).map(char::len_utf8),
    }
}

/// Whether a word can end before `text[at]`: at a gap, or where a capital follows a small letter.
fn is_boundary(text: &[u8], at: usize) -> bool {
    at == text.len() || gap(&text[at..]).is_some() || text[at].is_ascii_uppercase() && text[at - 1].is_ascii_lowercase()
}

/// The longest word wins, since a list can have "t-shirt" and passphrases can be joined by dashes.
#[inline]
fn next(index: &Index, text: &[u8]) -> Next {
    let reach = (0..text.len().min(index.longest)).find(|&at| is_blank(&text[at..]));
    let mut ends = (1..=reach.unwrap_or(text.len().min(index.longest))).rev().filter(|&end| is_boundary(text, end));
    ends.find_map(|end| Some(Next::Word(end, index.value(&text[..end])?)))
        .or_else(|| gap(text).map(Next::Gap))
        .unwrap_or_else(|| Next::Unknown((1..text.len()).find(|&end| is_boundary(text, end)).unwrap_or(text.len())))
}

/// Whether the word of this `length` could also be several words, as `yo-yo` could in `yo-yo-apple` if `yo` is in the
/// list.
fn is_ambiguous(index: &Index, text: &[u8], length: usize) -> bool {
    index.names.len() < LONG_LIST
        && text.get(length).is_some_and(|mark| {
            text[..length].contains(mark) && text[..length].split(|it| it == mark).all(|it| index.value(it).is_some())
        })
}

/// Whether more than half of the words of `field` are in the list.
pub fn is_phrase(list: &WordList, mut field: &[u8]) -> bool {
    let mut lead = 0i64;
    while !field.is_empty() {
        let (length, vote) = match next(&list.0, field) {
            Next::Word(length, _) => (length, 1),
            Next::Gap(length) => (length, 0),
            Next::Unknown(length) => (length, -1),
        };
        (field, lead) = (&field[length..], lead + vote);
    }
    lead > 0
}

impl Values for Phrases {
    fn take(&mut self, field: &[u8], ends: bool, out: &mut Vec<u8>) -> Taken {
        if ends && self.held.is_empty() {
            return self.take_until(field, field.len(), out).map(|_| None);
        }
        let (before, text) = (self.held.len(), [&self.held, field].concat());
        // To find the longest match, the text must reach one character beyond the longest word of the list.
        let limit = text.len().saturating_sub(if ends { 0 } else { self.list.0.longest + 4 });
        let taken = self.take_until(&text, limit, out);
        let done = taken.map_err(|fault| Fault { offset: fault.offset.saturating_sub(before), ..fault })?;
        self.held = text[done..].into();
        Ok(None)
    }

    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        (self.bits(bytes) >= 16.0).then(|| Token::new(bytes, self.bits(bytes)).called("the passphrase"))
    }

    fn spell(&self, bytes: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        spell_cells(bytes, self.cell, symbols);
        (!bytes.is_empty()).then(|| Spelled::holding(self.bits(bytes)))
    }
}
