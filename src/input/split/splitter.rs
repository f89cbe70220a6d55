//! The two ways to cut a text.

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
    /// Hands on the fields that `text` holds for certain, and returns how much of it is done with.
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

    /// The fields of `text`, each in one piece, and whether it is sound. They end at a fault.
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
