//! The sample of words that one search sees, and the words derived from it, such as differences or an undone shuffle.

use crate::simd::vectorised;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// Where a sample lies in its lane: `rows` runs of `run` words, which start `spacing` words apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Shape {
    pub rows: u64,
    pub run: u64,
    pub spacing: u64,
    /// Whether each run after the second starts twice as far from the first as the one before.
    pub is_doubling: bool,
}

impl Shape {
    /// Consecutive words.
    pub const fn solid(words: u64) -> Self {
        Self::rows(1, words, words)
    }

    /// Runs with gaps between them, or one run if they touch.
    pub const fn comb(rows: u64, run: u64, spacing: u64) -> Self {
        if run >= spacing { Self::solid((rows - 1) * spacing + run) } else { Self::rows(rows, run, spacing) }
    }

    /// Runs that are kept apart even if they touch.
    pub const fn rows(rows: u64, run: u64, spacing: u64) -> Self {
        Self { rows, run, spacing, is_doubling: false }
    }

    /// Runs that start 0, 1, 2, 4 … times their length from the first.
    pub const fn doubling(rows: u64, run: u64) -> Self {
        Self { rows, run, spacing: run, is_doubling: true }
    }

    /// How far a run starts from the first.
    pub fn start_of(self, row: u64) -> u64 {
        self.spacing * if self.is_doubling { 1 << row >> 1 } else { row }
    }

    pub fn words(self) -> u64 {
        self.rows * self.run
    }

    /// From its first word to the end of its last.
    pub fn extent(self) -> u64 {
        self.start_of(self.rows - 1) + self.run
    }

    pub fn runs(self, first: u64) -> impl Iterator<Item = Range<u64>> + Clone {
        (0..self.rows).map(move |row| first + self.start_of(row)..first + self.start_of(row) + self.run)
    }
}

/// How words were made from those of a lane. They are again independent and uniform if the source is good.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Derivation {
    None,
    /// Σ coefficient · x[n + offset] for these (offset, coefficient), the last of which has coefficient 1.
    Filtered(Vec<(u64, i64)>),
    /// The order in which words entered a Bays–Durham shuffle, whose slot is `bits` bits of the last output.
    Unshuffled {
        shift: u32,
        bits: u32,
    },
}

/// The positions `first`, `first + step`, … at which a relation is scored, as indices into a sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Positions {
    pub first: usize,
    pub step: usize,
    pub count: usize,
}

impl Positions {
    /// As many as fit in `range`, up to `most`, when a relation reads `span` words from each.
    pub fn within(range: Range<usize>, span: usize, step: usize, most: usize) -> Self {
        let count = range.len().checked_sub(span).map_or(0, |room| room / step + 1);
        Self { first: range.start, step, count: count.min(most) }
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..self.count).map(move |index| self.first + index * self.step)
    }
}

/// Words of `bits` bits, run after run.
pub(crate) struct Sample {
    pub words: Arc<Vec<u64>>,
    pub bits: u32,
    /// Low bits that may be anything at all, even from a good source.
    pub rough_bits: u32,
    /// The index of the first word in the lane.
    pub first: u64,
    pub shape: Shape,
    pub derivation: Derivation,
    pub units: Units,
}

/// Converts places among the packed bits to the units that users know. It is what a search needs of the stream's layout.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Units {
    /// The bits that a value has, and those of them that are fair.
    pub width: u32,
    pub fair_bits: u32,
}

impl Units {
    pub fn byte_of_bit(self, bit: u64) -> u64 {
        (u128::from(bit) * u128::from(self.width) / u128::from(8 * self.fair_bits)) as u64
    }

    pub fn values_of_bits(self, bits: u64) -> u64 {
        bits / u64::from(self.fair_bits)
    }
}

impl Sample {
    pub fn mask(&self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    /// How far the word at `index` lies from the first, in the lane.
    pub fn distance(&self, index: usize) -> u64 {
        index as u64 / self.shape.run * self.shape.spacing + index as u64 % self.shape.run
    }

    /// The index of the word that lies `distance` from the first.
    pub fn index(&self, distance: u64) -> usize {
        (distance / self.shape.spacing * self.shape.run + distance % self.shape.spacing) as usize
    }

    /// The first `count` sums of these (index, coefficient), which rise to a coefficient of 1.
    pub fn filtered(&self, terms: &[(usize, i64)], count: usize) -> Self {
        let mut words = vec![0u64; count];
        let mask = self.mask();
        vectorised!({
            for &(offset, coefficient) in terms {
                for (sum, word) in words.iter_mut().zip(&self.words[offset..]) {
                    *sum = sum.wrapping_add(word.wrapping_mul(coefficient as u64)) & mask;
                }
            }
        });
        let derivation = Derivation::Filtered(terms.iter().map(|term| (self.distance(term.0), term.1)).collect());
        Self { words: words.into(), shape: Shape::solid(count as u64), derivation, ..*self }
    }

    /// The first `count` words that went into a shuffle with this output, if the sample shows them all.
    ///
    /// The word that refills a slot is the next one to come out of it. A shuffle of good words is good, and this
    /// is its inverse, so the result is good whenever the sample is.
    pub fn unshuffled(&self, shift: u32, bits: u32, count: usize) -> Option<Self> {
        let mut waiting = vec![usize::MAX; 1 << bits];
        let (mut words, mut missing) = (vec![0; count], count);
        for (index, pair) in self.words.windows(2).enumerate() {
            let slot = (pair[0] >> shift) as usize & ((1 << bits) - 1);
            if let Some(word) = words.get_mut(std::mem::replace(&mut waiting[slot], index)) {
                *word = pair[1];
                missing -= 1;
            }
            if missing == 0 {
                let (shape, derivation) = (Shape::solid(count as u64), Derivation::Unshuffled { shift, bits });
                return Some(Self { words: words.into(), shape, derivation, ..*self });
            }
        }
        None
    }

    /// Completes the description of a relation with the place where it held `hits` times.
    pub fn witness(&self, mut relation: Value, at: Positions, hits: usize) -> Value {
        relation["word_bits"] = self.bits.into();
        relation["first"] = (self.first + self.distance(at.first)).into();
        relation["step"] = self.distance(at.step).into();
        relation["count"] = at.count.into();
        relation["hits"] = hits.into();
        match &self.derivation {
            Derivation::None => {}
            Derivation::Filtered(terms) => relation["filter"] = json!(terms),
            Derivation::Unshuffled { shift, bits } => relation["unshuffle"] = json!({"shift": shift, "bits": bits}),
        }
        relation
    }

    /// What an explanation must say first, if x is not the lane itself.
    pub fn preamble(&self) -> String {
        match &self.derivation {
            Derivation::None => String::new(),
            Derivation::Filtered(terms) => {
                let apart = terms.iter().map(|term| term.0).find(|&offset| offset > 1).unwrap_or(1);
                format!("in differences of words {apart} apart, ")
            }
            Derivation::Unshuffled { bits, .. } => format!("with a shuffle of {} slots undone, ", 1 << bits),
        }
    }
}

/// Bit `bit` of each word, packed with the first word's bit lowest.
pub(crate) fn bit_column(words: &[u64], bit: u32) -> Vec<u64> {
    vectorised!({
        let mut column = Vec::with_capacity(words.len().div_ceil(64));
        for run in words.chunks(64) {
            column.push(run.iter().enumerate().fold(0, |packed, (at, word)| packed | (word >> bit & 1) << at));
        }
        column
    })
}
