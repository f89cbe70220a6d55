//! The two ways to split a text into fields: at any separator (`Words`), or into a table's rows and cells (`Rows`).

use super::field::{Field, Skipped, Take};
use super::rows::Rows;
use super::words::Words;
use crate::input::fault::Fault;

#[derive(Debug, Clone)]
pub enum Splitter {
    Words(Box<Words>),
    Rows(Rows),
}

impl From<Words> for Splitter {
    fn from(words: Words) -> Self {
        Self::Words(Box::new(words))
    }
}

impl Splitter {
    /// Passes each complete field of `text` to `take`, and returns the number of bytes consumed.
    #[inline(always)]
    pub fn scan(&mut self, text: &[u8], ended: bool, take: impl Take) -> Result<usize, Fault> {
        match self {
            Self::Words(words) => words.scan(text, ended, take),
            Self::Rows(rows) => rows.scan(text, ended, take),
        }
    }

    pub fn skipped(&self) -> Skipped {
        match self {
            Self::Words(words) => words.skipped,
            Self::Rows(rows) => rows.skipped,
        }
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
