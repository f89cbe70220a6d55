//! The ways to split a text into fields: at any separator (`Words`), into a table's cells (`Rows`), or as `Json`.

use super::field::{Field, Skipped, Take};
use super::json::Json;
use super::rows::Rows;
use super::words::Words;
use crate::input::fault::Fault;

#[derive(Clone)]
pub enum Splitter {
    Words(Box<Words>),
    Rows(Rows),
    Json(Box<Json>),
}

impl From<Words> for Splitter {
    fn from(words: Words) -> Self {
        Self::Words(Box::new(words))
    }
}

impl From<Json> for Splitter {
    fn from(json: Json) -> Self {
        Self::Json(Box::new(json))
    }
}

impl Splitter {
    /// Passes each complete field of `text` to `take`, and returns the number of bytes consumed.
    #[inline(always)]
    pub fn scan(&mut self, text: &[u8], ended: bool, take: impl Take) -> Result<usize, Fault> {
        match self {
            Self::Words(words) => words.scan(text, ended, take),
            Self::Rows(rows) => rows.scan(text, ended, take),
            Self::Json(json) => json.scan(text, ended, take),
        }
    }

    pub fn skipped(&self) -> Skipped {
        match self {
            Self::Words(words) => words.skipped,
            Self::Rows(rows) => rows.skipped,
            Self::Json(json) => json.skipped,
        }
    }

    /// Makes parentheses a part of the number that they enclose.
    pub fn keep_parentheses(&mut self) {
        match self {
            Self::Words(words) => words.keep(b"()"),
            Self::Rows(rows) => rows.keeps_parentheses = true,
            Self::Json(_) => {}
        }
    }

    /// The fields of `text` up to the first error as a reader gets them, with their escapes undone.
    pub fn texts(&self, text: &[u8], ended: bool) -> Vec<Vec<u8>> {
        let mut texts = Vec::new();
        _ = self.clone().scan(text, ended, |field: Field| {
            texts.push(field.text.into());
            Ok(())
        });
        texts
    }

    /// The fields of `text` up to the first error, each in one piece, and whether there was no error.
    pub fn fields<'a>(&self, text: &'a [u8], ended: bool) -> (Vec<&'a [u8]>, bool) {
        let (mut fields, mut unfinished) = (Vec::new(), None);
        let scanned = self.clone().scan(text, ended, |field: Field| {
            let start = unfinished.take().inspect(|_| _ = fields.pop()).unwrap_or(field.span.start);
            fields.push(&text[start..field.span.end]);
            unfinished = (!field.ends).then_some(start);
            Ok(())
        });
        (fields, scanned.is_ok())
    }
}
