//! The Walsh–Hadamard transform, which turns a table of patterns into the bias of every XOR of their bits.

use std::num::Wrapping;
use std::ops::{Add, Sub};

use crate::simd::vectorised;

/// For each mask, the patterns with an even number of ones under it less those with an odd number.
pub(crate) fn transform(counts: &[u64]) -> Vec<i64> {
    // Narrow sums are twice as quick.
    if counts.iter().fold(0, |total: u64, &count| total.saturating_add(count)) < 1 << 31 {
        let sums = butterflies(counts.iter().map(|&count| Wrapping(count as i32)).collect());
        return sums.into_iter().map(|sum| sum.0.into()).collect();
    }
    butterflies(counts.iter().map(|&count| Wrapping(count as i64)).collect()).into_iter().map(|sum| sum.0).collect()
}

fn butterflies<T: Copy + Add<Output = T> + Sub<Output = T>>(mut sums: Vec<T>) -> Vec<T> {
    let mut spare = sums.clone();
    vectorised!({
        // Each pass handles the low bit and rotates it to the top, so all passes are the same long loop.
        for _ in 0..sums.len().max(1).ilog2() {
            let (even, odd) = spare.split_at_mut(sums.len() / 2);
            for ((&[a, b], even), odd) in sums.as_chunks().0.iter().zip(even).zip(odd) {
                (*even, *odd) = (a + b, a - b);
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
        #![proptest_config(crate::testing::seeded_cases(48))]

        #[test]
        fn agrees_with_the_definition(counts in (20..50u32).prop_flat_map(|bits: u32| prop::collection::vec(0u64..1u64 << bits, 128))) {
            let sign = |bits: usize| if bits.count_ones().is_multiple_of(2) { 1 } else { -1 };
            let naive = |mask: usize| (0..128).map(|pattern| sign(pattern & mask) * counts[pattern] as i64).sum();
            prop_assert_eq!(transform(&counts), (0..128).map(naive).collect::<Vec<i64>>());
        }
    }
}
