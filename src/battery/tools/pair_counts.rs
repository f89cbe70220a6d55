//! How often each two bits of a word differ.

use super::bit_counts::{distance, transpose};
use crate::simd::vectorised;

/// The most 64-bit words in a row of one bit.
const COLUMNS: usize = 256;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct PairCounts {
    /// Each bit with a higher one, and the words in which they differ.
    pub differ: Vec<([usize; 2], u64)>,
    /// The ones at each bit.
    pub ones: Vec<u64>,
}

impl PairCounts {
    /// The counts of words of `bits` bits, as far as they come in whole runs of 64.
    pub fn of(bits: usize, words: &[u64]) -> Self {
        let pairs = (0..bits).flat_map(|first| (first + 1..bits).map(move |second| ([first, second], 0)));
        let mut counts = Self { differ: pairs.collect(), ones: vec![0; bits] };
        for words in words[..words.len() / 64 * 64].chunks(64 * COLUMNS) {
            // Row r is the r-th run of words. Transposed, a row holds one bit.
            let (mut rows, columns) = (words.to_vec(), words.len() / 64);
            vectorised!(|isa| {
                transpose(&mut rows, 64, columns);
                let row = |bit: usize| &rows[bit * columns..][..columns];
                for (bit, ones) in counts.ones.iter_mut().enumerate() {
                    *ones += distance(isa, row(bit), &[0; COLUMNS][..columns]);
                }
                for ([first, second], count) in &mut counts.differ {
                    *count += distance(isa, row(*first), row(*second));
                }
            });
        }
        counts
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
        fn agrees_with_comparing_bit_by_bit(bits in 2..=64usize, length in 70..20_000usize) {
            let words = crate::testing::good_values(&Layout::bits(bits as u32), 1, length);
            let (counts, counted) = (PairCounts::of(bits, &words), &words[..length / 64 * 64]);
            for _ in crate::simd::every_level() {
                prop_assert!(PairCounts::of(bits, &words) == counts);
            }
            prop_assert_eq!(counts.ones[1], counted.iter().map(|word| word >> 1 & 1).sum::<u64>());
            for ([first, second], count) in counts.differ {
                prop_assert_eq!(count, counted.iter().map(|word| (word >> first ^ word >> second) & 1).sum::<u64>());
            }
        }
    }
}
