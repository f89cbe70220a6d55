//! Keeps the columns of an array that `--column` names.

use std::ops::Range;

use crate::error::Result;
use crate::input::unwrap::reader::{Layer, Reader, Remark};

/// The bytes `kept` of each `row` bytes of `source`.
pub fn columns(source: Reader, kept: Range<u64>, row: u64) -> Reader {
    Reader::layered(Columns { source, kept, row, place: 0 })
}

struct Columns {
    source: Reader,
    kept: Range<u64>,
    row: u64,
    /// Where in its row the next byte lies.
    place: u64,
}

impl Layer for Columns {
    fn read(&mut self, buffer: &mut [u8], _: &mut Vec<Remark>) -> Result<usize> {
        loop {
            let (count, mut length) = (self.source.read(buffer)?, 0);
            for at in 0..count {
                buffer[length] = buffer[at];
                length += usize::from(self.kept.contains(&self.place));
                self.place = if self.place + 1 == self.row { 0 } else { self.place + 1 };
            }
            if length > 0 || count == 0 {
                return Ok(length);
            }
        }
    }

    fn source(&self) -> &Reader {
        &self.source
    }
}
