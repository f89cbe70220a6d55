//! The result of detecting a text's layout: where the data starts, how to split it, and what kind it is.

use super::kind::Kind;
use super::sample::Sample;
use crate::input::read::values::Reading;
use crate::input::split::splitter::Splitter;

/// Where the fields of a text are, and what they are.
pub struct Outline {
    pub start: usize,
    pub splitter: Splitter,
    pub kind: Kind,
    pub note: Option<String>,
    /// How to read the fields, where a header or the layout says more than their kind.
    pub reading: Option<Reading>,
    /// The line that names the columns.
    pub heading: Option<Vec<u8>>,
}

impl Outline {
    pub fn new(start: usize, splitter: impl Into<Splitter>, kind: Kind) -> Self {
        Self { start, splitter: splitter.into(), kind, note: None, reading: None, heading: None }
    }

    pub fn fields<'a>(&self, sample: &Sample<'a>) -> Vec<&'a [u8]> {
        sample.fields(&self.splitter, self.start)
    }

    pub fn noting(self, note: String) -> Self {
        Self { note: Some(note), ..self }
    }
}

/// `Ok(None)` if the text does not have this layout. An error if it does, but cannot be read.
pub type Attempt<T> = Result<Option<T>, String>;
