//! Two fast searches for a parity (an XOR of bits) that is biased: a Walsh–Hadamard transform, and a trial of all
//! triples.

use crate::simd::clmul::xor_into;
use crate::simd::vectorised;

/// The lowest five bits of a pattern are transformed as it is counted, by adding a row of signs.
const ROW: usize = 32;
type Row = [i16; ROW];

const SIGNS: [Row; ROW] = {
    let mut signs = [[1; ROW]; ROW];
    let mut index = 0;
    while index < ROW * ROW {
        if ((index / ROW) & (index % ROW)).count_ones() % 2 == 1 {
            signs[index / ROW][index % ROW] = -1;
        }
        index += 1;
    }
    signs
};

/// Finds the most biased parity of short bit patterns by a Walsh–Hadamard transform of their histogram.
#[derive(Default)]
pub(crate) struct WalshSpectrum {
    rows: Vec<Row>,
}

impl WalshSpectrum {
    /// The largest gap between the counts of even and odd parities, and its mask, for patterns of 5 or more `bits`.
    /// A gap above 32,767 wraps round, and then nearly always still stands out.
    pub fn strongest(&mut self, bits: u32, patterns: &[u32]) -> (u16, u32) {
        self.rows.clear();
        self.rows.resize((1 << bits) / ROW, [0; ROW]);
        let rows = &mut self.rows[..];
        vectorised!({
            let last = rows.len() - 1;
            for &pattern in patterns {
                let row = &mut rows[(pattern as usize / ROW) & last];
                *row = butterfly(*row, SIGNS[pattern as usize % ROW]).0;
            }
            // The stages within 32 KiB come first, block by block, while the block is in the nearest cache.
            let block = rows.len().min(512);
            for rows in rows.chunks_mut(block) {
                transform(rows, 1);
            }
            transform(rows, block);
            rows[0][0] = 0;
            let mut best = (0, 0);
            for (index, run) in rows.as_flattened().chunks(1024).enumerate() {
                best = best.max((run.iter().fold(0, |most, gap| gap.unsigned_abs().max(most)), index * 1024));
            }
            let within = rows.as_flattened()[best.1..].iter().position(|gap| gap.unsigned_abs() == best.0);
            (best.0, (best.1 + within.unwrap_or(0)) as u32)
        })
    }
}

#[inline(always)]
fn butterfly(mut a: Row, mut b: Row) -> (Row, Row) {
    for lane in 0..ROW {
        (a[lane], b[lane]) = (a[lane].wrapping_add(b[lane]), a[lane].wrapping_sub(b[lane]));
    }
    (a, b)
}

/// The stages that pair rows `reach` or more apart, two stages a pass.
#[inline(always)]
fn transform(rows: &mut [Row], mut reach: usize) {
    while 4 * reach <= rows.len() {
        for group in rows.chunks_exact_mut(4 * reach) {
            let (low, high) = group.split_at_mut(2 * reach);
            let ((a, b), (c, d)) = (low.split_at_mut(reach), high.split_at_mut(reach));
            for index in 0..reach {
                let (low, high) = (butterfly(a[index], b[index]), butterfly(c[index], d[index]));
                (a[index], c[index]) = butterfly(low.0, high.0);
                (b[index], d[index]) = butterfly(low.1, high.1);
            }
        }
        reach *= 4;
    }
    if reach < rows.len() {
        let (low, high) = rows.split_at_mut(reach);
        for (a, b) in low.iter_mut().zip(high) {
            (*a, *b) = butterfly(*a, *b);
        }
    }
}

/// The two of `others` whose XOR with `first` is furthest from half ones: the gap, then their indices.
pub(crate) fn strongest_triple(first: &[u64], others: &[&[u64]]) -> (u64, usize, usize) {
    // Several pairs are compared with each third sequence at once, which saves loading it again.
    const PAIRS: usize = 4;
    let mut pairs: [Vec<u64>; PAIRS] = std::array::from_fn(|_| first.to_vec());
    vectorised!({
        let mut best = (0, 0, 0);
        for (start, seconds) in (0..).step_by(PAIRS).zip(others.chunks(PAIRS)) {
            for (pair, second) in pairs.iter_mut().zip(seconds) {
                pair.copy_from_slice(first);
                xor_into(pair, second);
            }
            for (third, bits) in others[..start + seconds.len()].iter().enumerate() {
                let [a, b, c, d] = &pairs;
                let (mut low, mut high) = (0u64, 0u64);
                for (bits, ((a, b), (c, d))) in bits.iter().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                    let ones = |pair: &u64| u64::from((pair ^ bits).count_ones());
                    low = low.wrapping_add(ones(a) | ones(b) << 32);
                    high = high.wrapping_add(ones(c) | ones(d) << 32);
                }
                let counts = [low as u32, (low >> 32) as u32, high as u32, (high >> 32) as u32];
                for (second, ones) in (start..start + seconds.len()).zip(counts) {
                    let gap = (2 * u64::from(ones)).abs_diff(64 * first.len() as u64);
                    if gap > best.0 && third < second {
                        best = (gap, second, third);
                    }
                }
            }
        }
        best
    })
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(24))]

        #[test]
        fn the_spectrum_agrees_with_counting_each_parity(bits in 5..=16u32, patterns in vec(any::<u32>(), 1..60)) {
            let sign = |pattern: &u32, mask: u32| 1 - 2 * ((pattern & mask).count_ones() as i32 % 2);
            let gap = |mask| patterns.iter().map(|pattern| sign(pattern, mask)).sum::<i32>().unsigned_abs() as u16;
            let largest = (1..1 << bits).map(gap).max().unwrap();
            for _ in crate::simd::every_level() {
                let (found, mask) = WalshSpectrum::default().strongest(bits, &patterns);
                prop_assert_eq!((found, gap(mask)), (largest, largest));
            }
        }

        #[test]
        fn a_planted_triple_is_found(mut rows in vec(vec(any::<u64>(), 19), 12), second in 5..12usize, third in 0..5usize) {
            let first: Vec<u64> = rows[second].iter().zip(&rows[third]).map(|(a, b)| a ^ b).collect();
            rows[third][3] ^= 0xff;
            let others: Vec<&[u64]> = rows.iter().map(Vec::as_slice).collect();
            for _ in crate::simd::every_level() {
                prop_assert_eq!(strongest_triple(&first, &others), (64 * 19 - 16, second, third));
            }
        }
    }
}
