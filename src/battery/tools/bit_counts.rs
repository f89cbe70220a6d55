//! Counts the ones at each bit position, and gathers the bits of each position.

use crate::simd::{Isa, vectorised};

/// The most words that [`ones_of_leaf`] takes, so that its counts fit a byte in each lane of a vector.
pub(crate) const LONGEST_LEAF: usize = 512;
/// The words that go through the carry-save adders together.
const GROUP: usize = 32;

/// Where [`ones_of_leaf`] puts the count of a bit. Those of the low half of the word come first, so that the halves add up
/// as vectors.
pub(crate) fn counter_of(bit: u32) -> usize {
    (bit / 32 * 32 + bit % 8 * 4 + bit / 8 % 2 * 2 + bit / 16 % 2) as usize
}

/// The ones at each bit position of a few words. Carry-save adders keep the low three bits of each count, so only one vector
/// in eight is spread into byte counters.
#[inline(always)]
pub(crate) fn ones_of_leaf<const NATIVE: bool>(isa: Isa<NATIVE>, words: &[u64]) -> [u16; 64] {
    let (groups, rest) = words.as_chunks::<GROUP>();
    let (mut low, mut bytes, lowest) = ([isa.zero(); 3], [isa.zero(); 8], isa.splat8(1));
    let mut padded = None;
    if !rest.is_empty() {
        padded.insert([0; GROUP])[..rest.len()].copy_from_slice(rest);
    }
    for group in groups.iter().chain(&padded) {
        let rows: &[[u64; 4]] = group.as_chunks().0;
        let mut fours = [isa.zero(); 2];
        for (four, rows) in fours.iter_mut().zip(rows.chunks_exact(4)) {
            let first = low[0].add_bits(isa.load(rows[0]), isa.load(rows[1]));
            let second = low[0].add_bits(isa.load(rows[2]), isa.load(rows[3]));
            *four = low[1].add_bits(first, second);
        }
        let mut eights = low[2].add_bits(fours[0], fours[1]);
        for sums in &mut bytes {
            (*sums, eights) = (sums.add8(eights & lowest), eights.halved16());
        }
    }
    let mut halves = [[[0u32; 2]; 8]; 2];
    for (shift, mut sums) in bytes.into_iter().enumerate() {
        for bits in low.iter_mut().rev() {
            (sums, *bits) = (sums.add8(sums).add8(*bits & lowest), bits.halved16());
        }
        for odd in [0, 1] {
            let four = sums
                .lanes::<[u64; 4]>()
                .iter()
                .fold(0u64, |four, lane| four.wrapping_add(lane >> (8 * odd) & 0x00ff_00ff_00ff_00ff));
            (halves[0][shift][odd], halves[1][shift][odd]) = (four as u32, (four >> 32) as u32);
        }
    }
    let pairs = halves.as_flattened().as_flattened();
    std::array::from_fn(|at| (pairs[at / 2] >> (at % 2 * 16)) as u16)
}

/// Adds the ones of `words` to `counts`, by position.
pub(crate) fn add_ones(words: &[u64], counts: &mut [u64; 64]) {
    let mut sums = [0u64; 64];
    vectorised!(|isa| for leaf in words.chunks(LONGEST_LEAF) {
        sums.iter_mut().zip(ones_of_leaf(isa, leaf)).for_each(|(sum, ones)| *sum = sum.wrapping_add(ones.into()));
    });
    counts.iter_mut().zip(0..).for_each(|(count, bit)| *count += sums[counter_of(bit)]);
}

/// The number of bits in which two rows of at most 480 words differ, by Harley and Seal's carry-save count.
#[inline(always)]
pub(crate) fn distance<const NATIVE: bool>(isa: Isa<NATIVE>, a: &[u64], b: &[u64]) -> u64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let [mut ones, mut twos, mut fours] = [isa.zero(); 3];
    for (a, b) in a.iter().zip(b) {
        let (a, b): (&[[u64; 4]], &[[u64; 4]]) = (a.as_chunks().0, b.as_chunks().0);
        let first = ones.add_bits(isa.load(a[0]) ^ isa.load(b[0]), isa.load(a[1]) ^ isa.load(b[1]));
        let second = ones.add_bits(isa.load(a[2]) ^ isa.load(b[2]), isa.load(a[3]) ^ isa.load(b[3]));
        fours = fours.add8(twos.add_bits(first, second).count_ones8());
    }
    let (twos, rest) = (twos.count_ones8(), a_rest.iter().zip(b_rest).map(|(a, b)| u64::from((a ^ b).count_ones())));
    4 * fours.sum8() + twos.add8(twos).add8(ones.count_ones8()).sum8() + rest.sum::<u64>()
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
            for _ in crate::simd::every_level() {
                let mut counts = [0; 64];
                add_ones(&words, &mut counts);
                prop_assert_eq!(counts, naive);
            }
        }
    }
}
