//! Counts the ones at each bit position, and gathers the bits of each position.

use crate::block::Word;
use crate::simd::dispatch;

/// Words handled side by side.
const ABREAST: usize = 32;
const LOW_BITS: u64 = 0x0101_0101_0101_0101;

/// Adds the ones of `words` to `counts`, by position.
pub(crate) fn add_ones<W: Word>(words: &[W], counts: &mut [u64; 64]) {
    dispatch(
        #[inline(always)]
        || kernel(words, counts),
    );
}

/// Carry-save adders keep the low four bits of each count, so only one word in sixteen is spread into byte counters.
#[inline(always)]
fn kernel<W: Word>(words: &[W], counts: &mut [u64; 64]) {
    let (groups, rest) = words.as_chunks::<{ 16 * ABREAST }>();
    let mut padded = [W::default(); 16 * ABREAST];
    padded[..rest.len()].copy_from_slice(rest);
    let mut groups = groups.iter().chain([&padded]).peekable();
    let mut low = [[0u64; ABREAST]; 4];
    while groups.peek().is_some() {
        let mut bytes = [[0u64; ABREAST]; 8];
        for group in groups.by_ref().take(255) {
            for lane in 0..ABREAST {
                let mut carry = |weight: usize, a: u64, b: u64| {
                    let c = low[weight][lane];
                    low[weight][lane] = a ^ b ^ c;
                    a & b | (a ^ b) & c
                };
                let word = |row: usize| group[row * ABREAST + lane].wide();
                let mut fours = [0; 4];
                for (four, row) in fours.iter_mut().zip([0, 4, 8, 12]) {
                    let twos = (carry(0, word(row), word(row + 1)), carry(0, word(row + 2), word(row + 3)));
                    *four = carry(1, twos.0, twos.1);
                }
                let eights = (carry(2, fours[0], fours[1]), carry(2, fours[2], fours[3]));
                spread(carry(3, eights.0, eights.1), 0, &mut bytes, lane);
            }
        }
        empty(&bytes, 16, counts);
    }
    let mut bytes = [[0u64; ABREAST]; 8];
    for (weight, words) in low.iter().enumerate() {
        (0..ABREAST).for_each(|lane| spread(words[lane], weight, &mut bytes, lane));
    }
    empty(&bytes, 1, counts);
}

/// Adds 2^`weight` to a byte counter for each bit of `word` that is set.
#[inline(always)]
fn spread(word: u64, weight: usize, bytes: &mut [[u64; ABREAST]; 8], lane: usize) {
    for (shift, lanes) in bytes.iter_mut().enumerate() {
        lanes[lane] = lanes[lane].wrapping_add((word >> shift & LOW_BITS) << weight);
    }
}

#[inline(always)]
fn empty(bytes: &[[u64; ABREAST]; 8], factor: u64, counts: &mut [u64; 64]) {
    for (shift, lanes) in bytes.iter().enumerate() {
        for odd in 0..2 {
            let sums: u64 = lanes.iter().map(|lane| lane >> (8 * odd) & 0x00ff_00ff_00ff_00ff).sum();
            (0..4).for_each(|field| counts[16 * field + 8 * odd + shift] += factor * (sums >> (16 * field) & 0xffff));
        }
    }
}

/// Transposes each square of `side` by `side` bits in so many rows of `stride` words. `side` is a power of two.
#[inline(always)]
pub(crate) fn transpose(rows: &mut [u64], side: usize, stride: usize) {
    for half in (0..side.ilog2()).rev().map(|power| 1 << power) {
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

    #[test]
    fn a_long_run_of_ones_overflows_no_counter() {
        let mut counts = [0; 64];
        add_ones(&vec![u64::MAX; 300_001], &mut counts);
        assert_eq!(counts, [300_001; 64]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(16))]

        #[test]
        fn every_level_counts_bit_by_bit(words in prop::collection::vec(any::<u64>(), 0..5000), stuck in any::<u64>()) {
            let words: Vec<u64> = words.iter().map(|word| word | stuck).collect();
            let naive: [u64; 64] = std::array::from_fn(|bit| words.iter().map(|word| word >> bit & 1).sum());
            for level in crate::simd::all_levels() {
                let mut counts = [0; 64];
                level.run(#[inline(always)] || kernel(&words, &mut counts));
                prop_assert_eq!(counts, naive);
            }
        }
    }
}
