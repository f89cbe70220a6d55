//! How often each two bits differ, for all pairs within a few words.

use super::bit_counts::{distance, transpose};
use crate::block::Word;
use crate::simd::{Isa, vectorised};

/// The most 64-bit words in a row of one bit.
const COLUMNS: usize = 256;

#[derive(Debug, Clone)]
pub(crate) struct PairCounts {
    bits: usize,
    pub reach: usize,
    pub cases: u64,
    /// By lag, then the bit of the earlier word, then the bit of the later one.
    pub differ: Vec<u64>,
    /// The ones at each bit.
    pub ones: [u64; 64],
}

/// Bit `first` of a word and bit `second` of the word `lag` places on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pair {
    pub lag: usize,
    pub first: usize,
    pub second: usize,
}

impl PairCounts {
    /// For words of `bits` bits, up to `reach` places apart.
    pub fn new(bits: u32, reach: usize) -> Self {
        Self { bits: bits as usize, reach, cases: 0, differ: Vec::new(), ones: [0; 64] }
    }

    /// The number of different pairs.
    pub fn len(&self) -> usize {
        self.bits * (self.bits - 1) / 2 + self.reach * self.bits * self.bits
    }

    /// Every pair with its count, once there are cases.
    pub fn iter(&self) -> impl Iterator<Item = (Pair, u64)> {
        let bits = self.bits;
        self.differ.chunks(bits).enumerate().flat_map(move |(row, counts)| {
            let (lag, first) = (row / bits, row % bits);
            (if lag == 0 { first + 1 } else { 0 }..bits)
                .map(move |second| (Pair { lag, first, second }, counts[second]))
        })
    }

    /// Counts the pairs that begin in `words`, but for the last few.
    pub fn add<W: Word>(&mut self, mut words: &[W]) {
        let mut rows = Vec::new();
        while words.len() >= 64 + self.reach {
            let columns = ((words.len() - self.reach) / 64).min(COLUMNS);
            self.differ.resize((self.reach + 1) * self.bits * self.bits, 0);
            // Row r takes the r-th run of words. Transposed, a row holds one bit, and a lag is a step along it.
            let stride = (columns + self.reach).next_multiple_of(8);
            rows.resize(64 * stride, 0);
            vectorised!(|isa| {
                for (row, start) in rows.chunks_mut(stride).zip((0..).step_by(columns)) {
                    let run = &words[start..start + columns + self.reach];
                    row.iter_mut().zip(run).for_each(|(slot, word)| *slot = word.wide());
                }
                transpose(&mut rows, 64, stride);
                self.count(isa, &rows, stride, columns);
            });
            self.cases += 64 * columns as u64;
            words = &words[64 * columns..];
        }
    }

    #[inline(always)]
    fn count<const NATIVE: bool>(&mut self, isa: Isa<NATIVE>, rows: &[u64], stride: usize, columns: usize) {
        let row = |bit: usize, lag: usize| &rows[bit * stride + lag..][..columns];
        for (bit, ones) in self.ones.iter_mut().enumerate().take(self.bits) {
            *ones += distance(isa, row(bit, 0), &[0; COLUMNS][..columns]);
        }
        for (index, counts) in self.differ.chunks_mut(self.bits).enumerate() {
            let (lag, first) = (index / self.bits, index % self.bits);
            for (second, count) in counts.iter_mut().enumerate().skip(if lag == 0 { first + 1 } else { 0 }) {
                *count += distance(isa, row(first, 0), row(second, lag));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(12))]

        #[test]
        fn agrees_with_comparing_bit_by_bit(bits in 2..=64u32, reach in 0..4usize, length in 70..2600usize) {
            let words = crate::testing::good_values(&Layout::bits(bits), 1, length);
            let mut counts = PairCounts::new(bits, reach);
            counts.add(&words);
            for _ in crate::simd::every_level() {
                let mut twin = PairCounts::new(bits, reach);
                twin.add(&words);
                prop_assert!(twin.differ == counts.differ);
            }
            let cases = (length - reach) / 64 * 64;
            prop_assert_eq!((counts.cases as usize, counts.iter().count()), (cases, counts.len()));
            prop_assert_eq!(counts.ones[1], words[..cases].iter().map(|word| word >> 1 & 1).sum::<u64>());
            for (Pair { lag, first, second }, count) in counts.iter() {
                prop_assert_eq!(count, (0..cases).map(|at| (words[at] >> first ^ words[at + lag] >> second) & 1).sum::<u64>());
            }
        }
    }
}
