//! The Walsh–Hadamard transform, which turns a table of patterns into the bias of every XOR of their bits.

use crate::simd::vectorised;

/// For each mask, the patterns with an even number of ones under it less those with an odd number.
pub(crate) fn transform(counts: &[u64]) -> Vec<i64> {
    let mut sums: Vec<i64> = counts.iter().map(|&count| count as i64).collect();
    let mut spare = vec![0; sums.len()];
    vectorised!({
        // Each pass handles the low bit and rotates it to the top, so all passes are the same long loop.
        for _ in 0..sums.len().max(1).ilog2() {
            let (even, odd) = spare.split_at_mut(sums.len() / 2);
            for (([a, b], even), odd) in sums.as_chunks().0.iter().zip(even).zip(odd) {
                (*even, *odd) = (a.wrapping_add(*b), a.wrapping_sub(*b));
            }
            std::mem::swap(&mut sums, &mut spare);
        }
    });
    sums
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(16))]

        #[test]
        fn agrees_with_the_definition(counts in prop::collection::vec(0..1u64 << 50, 128)) {
            let sign = |bits: usize| if bits.count_ones().is_multiple_of(2) { 1 } else { -1 };
            let naive = |mask: usize| (0..128).map(|pattern| sign(pattern & mask) * counts[pattern] as i64).sum();
            prop_assert_eq!(transform(&counts), (0..128).map(naive).collect::<Vec<i64>>());
        }
    }
}
