//! The fields that a splitter produces, and its counts of what it skipped.

use std::ops::Range;

use crate::input::fault::Fault;

/// The longest number, and the longest row of a table or a dump.
pub const LIMIT: usize = 1 << 20;

/// A stretch of text that holds data.
pub struct Field<'a> {
    /// Without its quoting.
    pub text: &'a [u8],
    /// Where it stands in the text that was scanned.
    pub span: Range<usize>,
    /// False for each piece of a long field but the last.
    pub ends: bool,
}

/// The callback that receives each field.
pub trait Take: FnMut(Field) -> Result<(), Fault> {}

impl<F: FnMut(Field) -> Result<(), Fault>> Take for F {}

/// What has been passed over among the data.
#[derive(Debug, Clone, Copy, Default)]
pub struct Skipped {
    pub comments: u64,
    /// Lines with other text than values.
    pub lines: u64,
    /// Empty cells before the last value of their row.
    pub cells: u64,
}

/// For each byte, whether it is one of `bytes`.
pub fn among(bytes: &[u8]) -> [bool; 256] {
    let mut table = [false; 256];
    bytes.iter().for_each(|&byte| table[usize::from(byte)] = true);
    table
}
