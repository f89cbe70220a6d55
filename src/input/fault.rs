//! An error at an offset in a text, with helpers to quote the text and find its line.

use crate::wording::printable;

#[derive(Debug)]
pub struct Fault {
    /// The byte offset in the text or the field that was being read.
    pub offset: usize,
    pub why: Box<str>,
    pub gravity: Gravity,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gravity {
    Error,
    /// The value may only be incomplete. At the very end of the input this is a warning, not an error.
    CutShort,
    /// Not an error: the field expands to too much data to hold at once, as a dump's `*` can. Pass the same field
    /// again.
    Pause,
}

impl Fault {
    #[cold]
    pub fn new(offset: usize, why: impl Into<Box<str>>) -> Self {
        Self { offset, why: why.into(), gravity: Gravity::Error }
    }

    pub fn cut_short_if(self, is_cut_short: bool) -> Self {
        Self { gravity: if is_cut_short { Gravity::CutShort } else { Gravity::Error }, ..self }
    }
}

/// The start of `bytes` in quotes, fit for a message.
pub fn quoted(bytes: &[u8]) -> String {
    const SHOWN: usize = 40;
    let pieces = bytes.utf8_chunks().flat_map(|chunk| {
        let letters = chunk.valid().chars().map(|letter| printable(letter.encode_utf8(&mut [0; 4])));
        letters.chain(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")))
    });
    let mut pieces: Vec<String> = pieces.take(SHOWN + 1).collect();
    if let Some(excess) = pieces.get_mut(SHOWN) {
        *excess = "…".into();
    }
    format!("\"{}\"", pieces.concat())
}

/// Returns a function from an offset in `text` to its line number. `text` begins on `line`, and the offsets must be
/// asked for in rising order.
pub fn line_counter(text: &[u8], mut line: u64) -> impl FnMut(usize) -> u64 {
    let mut line_ends = memchr::memchr_iter(b'\n', text).peekable();
    move |offset| {
        line += std::iter::from_fn(|| line_ends.next_if(|&end| end < offset)).count() as u64;
        line
    }
}
