//! The start of a text, from which its layout is found.

use super::Frame;

#[derive(Clone, Copy)]
pub(super) struct Sample<'a> {
    pub text: &'a [u8],
    /// Whether this is the whole text.
    pub complete: bool,
}

impl<'a> Sample<'a> {
    pub fn new(text: &'a [u8], complete: bool) -> Self {
        Self { text, complete }
    }

    /// Where `part`, a slice of the text, begins.
    pub fn offset(&self, part: &[u8]) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    pub fn end(&self, part: &[u8]) -> usize {
        self.offset(part) + part.len()
    }

    /// The text between two parts of it.
    pub fn between(&self, before: &[u8], after: &[u8]) -> &'a [u8] {
        &self.text[self.end(before)..self.offset(after)]
    }

    /// The lines that are not blank, including a last one that may go on.
    pub fn started_lines(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.text.split(|&byte| is_line_end(byte)).filter(|line| !line.trim_ascii().is_empty())
    }

    /// The whole lines that are not blank.
    pub fn lines(&self) -> Vec<&'a [u8]> {
        self.started_lines().filter(|line| self.complete || self.end(line) < self.text.len()).collect()
    }

    /// The tokens that `frame` finds from `start` on, each in one piece, as far as the text is sound.
    pub fn tokens(&self, frame: &Frame, start: usize) -> Vec<&'a [u8]> {
        let (text, mut pieces) = (&self.text[start..], Vec::new());
        // The decoder meets the same fault, and knows its line.
        let _ = frame.clone().scan(text, self.complete, &mut pieces);
        let tokens = pieces.split_inclusive(|piece| piece.ends);
        tokens.map(|pieces| &text[pieces[0].span().start..pieces[pieces.len() - 1].span().end]).collect()
    }
}

pub(super) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The share of `items` for which `holds`; 0 if there are none.
pub(super) fn share<T>(items: &[T], holds: impl Fn(&T) -> bool) -> f64 {
    items.iter().filter(|item| holds(item)).count() as f64 / items.len().max(1) as f64
}

/// The commonest of `items`, and its share.
pub(super) fn commonest<T: Ord + Copy>(items: impl Iterator<Item = T>) -> Option<(T, f64)> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    let run = items.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
    Some((run[0], run.len() as f64 / items.len() as f64))
}
