//! Counts the ones at each bit position.

use crate::block::Word;
use crate::simd::dispatch;

/// Words handled side by side.
const ABREAST: usize = 64;
const LOW_BITS: u64 = 0x0101_0101_0101_0101;

/// Adds the ones of `words` to `counts`, by position.
pub(crate) fn add_ones<W: Word>(words: &[W], counts: &mut [u64; 64]) {
    dispatch(
        #[inline(always)]
        || kernel(words, counts),
    );
}

/// Carry-save adders reduce seven words to three, of weight 1, 2 and 4, which go into counters of a byte each.
#[inline(always)]
fn kernel<W: Word>(words: &[W], counts: &mut [u64; 64]) {
    let add3 = |a: u64, b: u64, c: u64| (a ^ b ^ c, a & b | (a ^ b) & c);
    let (groups, rest) = words.as_chunks::<{ 7 * ABREAST }>();
    let mut padded = [W::default(); 7 * ABREAST];
    padded[..rest.len()].copy_from_slice(rest);
    let mut groups = groups.iter().chain([&padded]).peekable();
    while groups.peek().is_some() {
        let mut bytes = [[0u64; ABREAST]; 8];
        for group in groups.by_ref().take(255 / 7) {
            for lane in 0..ABREAST {
                let word = |row: usize| group[row * ABREAST + lane].wide();
                let (sum_a, carry_a) = add3(word(0), word(1), word(2));
                let (sum_b, carry_b) = add3(word(3), word(4), word(5));
                let (ones, carry_c) = add3(sum_a, sum_b, word(6));
                let (twos, fours) = add3(carry_a, carry_b, carry_c);
                for shift in 0..4 {
                    let nibbles = |bits: u64, weight: u32| (bits >> shift & 0x1111_1111_1111_1111) << weight;
                    let sum = nibbles(ones, 0) | nibbles(twos, 1) | nibbles(fours, 2);
                    bytes[shift][lane] = bytes[shift][lane].wrapping_add(sum & (15 * LOW_BITS));
                    bytes[shift + 4][lane] = bytes[shift + 4][lane].wrapping_add(sum >> 4 & (15 * LOW_BITS));
                }
            }
        }
        for (shift, lanes) in bytes.iter().enumerate() {
            for odd in 0..2 {
                let sums: u64 = lanes.iter().map(|lane| lane >> (8 * odd) & 0x00ff_00ff_00ff_00ff).sum();
                (0..4).for_each(|field| counts[16 * field + 8 * odd + shift] += sums >> (16 * field) & 0xffff);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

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
