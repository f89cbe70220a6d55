//! How often each two bits differ, for all pairs within a few words.

use crate::block::Word;
use crate::simd::dispatch;

/// The most 64-bit columns handled at once: a count then fits 16 bits.
const COLUMNS: usize = 256;

#[derive(Debug, Clone)]
pub(super) struct PairCounts {
    bits: usize,
    reach: usize,
    pub cases: u64,
    /// By lag, then the bit of the earlier word, then the bit of the later one; both rounded up to even counts.
    differ: Vec<u64>,
    /// The ones at each bit.
    pub ones: [u64; 64],
}

/// Bit `first` of a word and bit `second` of the word `lag` places on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Pair {
    pub lag: usize,
    pub first: usize,
    pub second: usize,
}

impl PairCounts {
    /// For words of `bits` bits, up to `reach` places apart.
    pub fn new(bits: u32, reach: usize) -> Self {
        Self { bits: bits as usize, reach, cases: 0, differ: Vec::new(), ones: [0; 64] }
    }

    fn side(&self) -> usize {
        self.bits.next_multiple_of(2)
    }

    /// The number of different pairs.
    pub fn len(&self) -> usize {
        self.bits * (self.bits - 1) / 2 + self.reach * self.bits * self.bits
    }

    /// Every pair with its count, once there are cases.
    pub fn iter(&self) -> impl Iterator<Item = (Pair, u64)> {
        let (side, bits) = (self.side(), self.bits);
        let rows = self.differ.chunks(side).enumerate().filter(move |(row, _)| row % side < bits);
        rows.flat_map(move |(row, counts)| {
            let (lag, first) = (row / side, row % side);
            (if lag == 0 { first + 1 } else { 0 }..bits)
                .map(move |second| (Pair { lag, first, second }, counts[second]))
        })
    }

    /// The pair that is furthest from fair.
    pub fn worst(&self) -> Option<(Pair, u64)> {
        self.iter().max_by_key(|(_, count)| (2 * count).abs_diff(self.cases))
    }

    /// Counts the pairs that begin in `words`, but for the last few.
    pub fn add<W: Word>(&mut self, mut words: &[W]) {
        let mut rows = Vec::new();
        while words.len() >= 64 + self.reach {
            let columns = ((words.len() - self.reach) / 64).min(COLUMNS);
            self.differ.resize((self.reach + 1) * self.side() * self.side(), 0);
            // Row r takes the r-th run of words. Transposed, a row holds one bit, and a lag is a step along it.
            let stride = (columns + self.reach).next_multiple_of(8);
            rows.resize(64 * stride, 0);
            dispatch(
                #[inline(always)]
                || {
                    for (row, start) in rows.chunks_mut(stride).zip((0..).step_by(columns)) {
                        let run = &words[start..start + columns + self.reach];
                        row.iter_mut().zip(run).for_each(|(slot, word)| *slot = word.wide());
                    }
                    transpose(&mut rows, stride);
                    self.count(&rows, stride, columns);
                },
            );
            self.cases += 64 * columns as u64;
            words = &words[64 * columns..];
        }
    }

    #[inline(always)]
    fn count(&mut self, rows: &[u64], stride: usize, columns: usize) {
        let side = self.side();
        let row = |bit: usize, lag: usize| &rows[bit * stride + lag..][..columns];
        for (bit, ones) in self.ones.iter_mut().enumerate().take(side) {
            *ones += row(bit, 0).iter().fold(0u64, |sum, column| sum.wrapping_add(column.count_ones().into()));
        }
        for (lag, table) in self.differ.chunks_mut(side * side).enumerate() {
            for second in (0..side).step_by(2) {
                let (c, d) = (row(second, lag), row(second + 1, lag));
                for first in (0..if lag == 0 { second + 1 } else { side }).step_by(2) {
                    let mut four = 0u64;
                    for (((a, b), c), d) in row(first, 0).iter().zip(row(first + 1, 0)).zip(c).zip(d) {
                        let differ = |x: u64, y: u64, field: u32| u64::from((x ^ y).count_ones()) << (16 * field);
                        four = four.wrapping_add(
                            differ(*a, *c, 0) | differ(*a, *d, 1) | differ(*b, *c, 2) | differ(*b, *d, 3),
                        );
                    }
                    for field in 0..4 {
                        table[(first + field / 2) * side + second + field % 2] += four >> (16 * field) & 0xffff;
                    }
                }
            }
        }
    }
}

/// Transposes each column of 64 rows as a square of bits.
#[inline(always)]
fn transpose(rows: &mut [u64], stride: usize) {
    for half in [32, 16, 8, 4, 2, 1] {
        let low = u64::MAX / ((1 << half) + 1);
        for pair in rows.chunks_mut(2 * half * stride) {
            let (upper, lower) = pair.split_at_mut(half * stride);
            for (a, b) in upper.iter_mut().zip(lower) {
                let swapped = (*a >> half ^ *b) & low;
                (*a, *b) = (*a ^ swapped << half, *b ^ swapped);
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
        fn agrees_with_comparing_bit_by_bit(bits in 2..=64u32, reach in 0..4usize, length in 70..700usize) {
            let words = crate::testing::good_values(&Layout::bits(bits), 1, length);
            let mut counts = PairCounts::new(bits, reach);
            counts.add(&words);
            let cases = (length - reach) / 64 * 64;
            prop_assert_eq!((counts.cases as usize, counts.iter().count()), (cases, counts.len()));
            prop_assert_eq!(counts.ones[1], words[..cases].iter().map(|word| word >> 1 & 1).sum::<u64>());
            for (Pair { lag, first, second }, count) in counts.iter() {
                prop_assert_eq!(count, (0..cases).map(|at| (words[at] >> first ^ words[at + lag] >> second) & 1).sum::<u64>());
            }
        }
    }
}
