//! How often each two bits differ, for all pairs within a few words.

use crate::block::Word;
use crate::simd::{Level, level};

/// The most 64-bit columns handled at once: a count then fits 16 bits.
const COLUMNS: usize = 256;

#[derive(Debug, Clone)]
pub(super) struct PairCounts {
    bits: usize,
    pub reach: usize,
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

    /// Counts the pairs that begin in `words`, but for the last few.
    pub fn add<W: Word>(&mut self, words: &[W]) {
        self.add_at(level(), words);
    }

    fn add_at<W: Word>(&mut self, level: Level, mut words: &[W]) {
        let mut rows = Vec::new();
        while words.len() >= 64 + self.reach {
            let columns = ((words.len() - self.reach) / 64).min(COLUMNS);
            self.differ.resize((self.reach + 1) * self.side() * self.side(), 0);
            // Row r takes the r-th run of words. Transposed, a row holds one bit, and a lag is a step along it.
            let stride = (columns + self.reach).next_multiple_of(8);
            rows.resize(64 * stride, 0);
            level.run(
                #[inline(always)]
                || {
                    for (row, start) in rows.chunks_mut(stride).zip((0..).step_by(columns)) {
                        let run = &words[start..start + columns + self.reach];
                        row.iter_mut().zip(run).for_each(|(slot, word)| *slot = word.wide());
                    }
                    transpose(&mut rows, stride);
                    self.count(level, &rows, stride, columns);
                },
            );
            self.cases += 64 * columns as u64;
            words = &words[64 * columns..];
        }
    }

    #[inline(always)]
    fn count(&mut self, level: Level, rows: &[u64], stride: usize, columns: usize) {
        let side = self.side();
        let row = |bit: usize, lag: usize| &rows[bit * stride + lag..][..columns];
        for (bit, ones) in self.ones.iter_mut().enumerate().take(side) {
            *ones += row(bit, 0).iter().fold(0u64, |sum, column| sum.wrapping_add(column.count_ones().into()));
        }
        for (lag, table) in self.differ.chunks_mut(side * side).enumerate() {
            for second in (0..side).step_by(2) {
                let (c, d) = (row(second, lag), row(second + 1, lag));
                for first in (0..if lag == 0 { second + 1 } else { side }).step_by(2) {
                    let four = four_distances(level, [row(first, 0), row(first + 1, 0), c, d]);
                    for field in 0..4 {
                        table[(first + field / 2) * side + second + field % 2] += four >> (16 * field) & 0xffff;
                    }
                }
            }
        }
    }
}

/// The Hamming distances a–c, a–d, b–c and b–d, in fields of 16 bits.
#[inline(always)]
fn four_distances(level: Level, rows: [&[u64]; 4]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if level.has_avx512() {
        let vectors = rows.map(<[u64]>::as_chunks);
        // SAFETY: this level has the features that `four_distances_avx512` enables.
        let most = unsafe { four_distances_avx512(vectors.map(|(whole, _)| whole)) };
        return most + portable_four_distances(vectors.map(|(_, rest)| rest));
    } else if level.has_avx2() {
        let [a, b, c, d] = rows;
        let [a, b, c, d] = [a.as_chunks(), b.as_chunks(), c.as_chunks(), d.as_chunks()];
        // SAFETY: this level has the features that `distance_avx2` enables.
        let distance = |x, y| unsafe { distance_avx2(x, y) };
        let most = distance(a.0, c.0) | distance(a.0, d.0) << 16 | distance(b.0, c.0) << 32 | distance(b.0, d.0) << 48;
        return most + portable_four_distances([a.1, b.1, c.1, d.1]);
    }
    let _ = level;
    portable_four_distances(rows)
}

#[inline(always)]
fn portable_four_distances([a, b, c, d]: [&[u64]; 4]) -> u64 {
    let distance =
        |x: &[u64], y: &[u64]| x.iter().zip(y).fold(0u64, |sum, (x, y)| sum.wrapping_add((x ^ y).count_ones().into()));
    if a.is_empty() { 0 } else { distance(a, c) | distance(a, d) << 16 | distance(b, c) << 32 | distance(b, d) << 48 }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512vpopcntdq")]
#[inline]
fn four_distances_avx512([a, b, c, d]: [&[[u64; 8]]; 4]) -> u64 {
    use std::arch::x86_64::*;
    let add = |sum, x: &[u64; 8], y: &[u64; 8]| {
        _mm512_add_epi64(sum, _mm512_popcnt_epi64(_mm512_xor_si512(bytemuck::cast(*x), bytemuck::cast(*y))))
    };
    let [mut ac, mut ad, mut bc, mut bd] = [_mm512_setzero_si512(); 4];
    for (((a, b), c), d) in a.iter().zip(b).zip(c).zip(d) {
        (ac, ad, bc, bd) = (add(ac, a, c), add(ad, a, d), add(bc, b, c), add(bd, b, d));
    }
    let (low, high) =
        (_mm512_or_si512(ac, _mm512_slli_epi64::<16>(ad)), _mm512_or_si512(bc, _mm512_slli_epi64::<16>(bd)));
    _mm512_reduce_add_epi64(_mm512_or_si512(low, _mm512_slli_epi64::<32>(high))) as u64
}

/// Harley and Seal's count: carry-save adders leave one vector in four to be counted.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline]
fn distance_avx2(x: &[[u64; 16]], y: &[[u64; 16]]) -> u64 {
    use std::arch::x86_64::*;
    let (zero, nibble) = (_mm256_setzero_si256(), _mm256_set1_epi8(15));
    let table = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    let by_byte = |bits| {
        let of_nibbles = |bits| _mm256_shuffle_epi8(table, _mm256_and_si256(bits, nibble));
        _mm256_add_epi8(of_nibbles(bits), of_nibbles(_mm256_srli_epi16::<4>(bits)))
    };
    let carry = |sum: &mut __m256i, a, b| {
        let (either, before) = (_mm256_xor_si256(a, b), *sum);
        *sum = _mm256_xor_si256(either, before);
        _mm256_or_si256(_mm256_and_si256(a, b), _mm256_and_si256(either, before))
    };
    // A byte of `fours` gains at most 8 in each of `COLUMNS` / 16 rounds.
    let [mut ones, mut twos, mut fours] = [zero; 3];
    for (&x, &y) in x.iter().zip(y) {
        let [x, y]: [[__m256i; 4]; 2] = [bytemuck::cast(x), bytemuck::cast(y)];
        let first = carry(&mut ones, _mm256_xor_si256(x[0], y[0]), _mm256_xor_si256(x[1], y[1]));
        let second = carry(&mut ones, _mm256_xor_si256(x[2], y[2]), _mm256_xor_si256(x[3], y[3]));
        fours = _mm256_add_epi8(fours, by_byte(carry(&mut twos, first, second)));
    }
    let low = _mm256_add_epi8(by_byte(ones), _mm256_slli_epi16::<1>(by_byte(twos)));
    let sums = _mm256_add_epi64(_mm256_sad_epu8(low, zero), _mm256_slli_epi64::<2>(_mm256_sad_epu8(fours, zero)));
    bytemuck::cast::<_, [u64; 4]>(sums).into_iter().fold(0, u64::wrapping_add)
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
        fn agrees_with_comparing_bit_by_bit(bits in 2..=64u32, reach in 0..4usize, length in 70..2600usize) {
            let words = crate::testing::good_values(&Layout::bits(bits), 1, length);
            let mut counts = PairCounts::new(bits, reach);
            counts.add(&words);
            for level in crate::simd::all_levels() {
                let mut twin = PairCounts::new(bits, reach);
                twin.add_at(level, &words);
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
