//! A malformed place in a text, and how to show it.

use crate::wording::printable;

#[derive(Debug)]
pub struct Fault {
    /// Where it lies in the text or the field that was given.
    pub offset: usize,
    pub why: Box<str>,
    pub gravity: Gravity,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Gravity {
    Error,
    /// More text could have mended it, so at the very end of the input it is only a leftover.
    CutShort,
    /// Nothing is wrong, but the field stands for more than should be held at once: hand it in again.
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

/// Gives the line of each offset in `text`, which begins on `line`. The offsets must not fall.
pub fn line_counter(text: &[u8], mut line: u64) -> impl FnMut(usize) -> u64 {
    let mut line_ends = memchr::memchr_iter(b'\n', text).peekable();
    move |offset| {
        line += std::iter::from_fn(|| line_ends.next_if(|&end| end < offset)).count() as u64;
        line
    }
}
