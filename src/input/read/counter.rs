//! Builds the [`Census`] of a text's tokens. A token counts only once its values have been delivered to the tests, so
//! that reading ahead never changes a report.

use crate::census::{Census, Pair, Shape};

/// The slots of the table that holds the last ID of each millisecond. Milliseconds this far apart share a slot.
const MILLISECONDS: usize = 1 << 16;

/// What a token adds to the census besides its symbols.
#[derive(Clone, Copy)]
pub struct Spelled {
    /// The most random bits that it can hold.
    pub bits: f64,
    /// The millisecond and the random bits of an ID.
    pub stamp: Option<(u64, u128)>,
}

impl Spelled {
    pub fn holding(bits: f64) -> Self {
        Self { bits, stamp: None }
    }
}

struct Waiting {
    /// Where its values end in the output.
    end: u64,
    length: usize,
    bits: f64,
    pair: Option<Pair>,
}

pub struct Counter {
    census: Census,
    /// The tokens that may not have been delivered yet, and their symbols end to end.
    waiting: Vec<Waiting>,
    symbols: Vec<u32>,
    /// The millisecond, the random bits and the line of recent IDs.
    recent: Vec<Option<(u64, u128, u64)>>,
    /// The output offset from which tokens count.
    first: u64,
}

impl Counter {
    pub fn new(shape: Shape, first: u64) -> Self {
        Self { census: Census::new(shape), waiting: Vec::new(), symbols: Vec::new(), recent: Vec::new(), first }
    }

    /// Adds the token on this `line`, whose values are the bytes `start` to `end` of the output.
    pub fn push(&mut self, symbols: &[u32], spelled: Spelled, line: impl FnOnce() -> u64, [start, end]: [u64; 2]) {
        if start < self.first {
            return;
        }
        let pair = spelled.stamp.and_then(|(time, bits)| {
            self.recent.resize(MILLISECONDS, None);
            let line = line();
            let (then, earlier, its_line) = self.recent[time as usize % MILLISECONDS].replace((time, bits, line))?;
            (then == time).then_some(Pair { bits: [earlier, bits], lines: [its_line, line] })
        });
        self.symbols.extend_from_slice(symbols);
        self.waiting.push(Waiting { end, length: symbols.len(), bits: spelled.bits, pair });
    }

    /// Moves the tokens within the first `delivered` bytes of output into the census permanently.
    pub fn settle(&mut self, delivered: u64) {
        let (tokens, symbols) = count(&mut self.census, &self.waiting, &self.symbols, delivered);
        self.waiting.drain(..tokens);
        self.symbols.drain(..symbols);
    }

    /// The census of the tokens within the first `delivered` bytes.
    pub fn within(&self, delivered: u64) -> Census {
        let mut census = self.census.clone();
        count(&mut census, &self.waiting, &self.symbols, delivered);
        census
    }
}

/// Returns how many tokens and symbols it has counted.
fn count(census: &mut Census, waiting: &[Waiting], symbols: &[u32], delivered: u64) -> (usize, usize) {
    let (tokens, mut at) = (waiting.partition_point(|token| token.end <= delivered), 0);
    for token in &waiting[..tokens] {
        census.add(&symbols[at..at + token.length], token.bits);
        token.pair.into_iter().for_each(|pair| census.steps.add(pair));
        at += token.length;
    }
    (tokens, at)
}
