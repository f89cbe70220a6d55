//! Hamming distances between rows of bits, for each instruction set. The test of `pair_counts` holds them to one result.

use crate::simd::Level;

/// The most 64-bit words in a row: a distance then fits 16 bits.
pub(super) const COLUMNS: usize = 256;

/// The Hamming distances a–c, a–d, b–c and b–d, in fields of 16 bits.
#[inline(always)]
pub(super) fn four_distances(level: Level, rows: [&[u64]; 4]) -> u64 {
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
    #[cfg(target_arch = "aarch64")]
    if level.has_neon() {
        let vectors = rows.map(<[u64]>::as_chunks);
        // SAFETY: this level has NEON.
        let most = unsafe { four_distances_neon(vectors.map(|(whole, _)| whole)) };
        return most + portable_four_distances(vectors.map(|(_, rest)| rest));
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

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
#[inline]
fn four_distances_neon([a, b, c, d]: [&[[u64; 2]]; 4]) -> u64 {
    use std::arch::aarch64::*;
    let add =
        |sum, x: &[u64; 2], y: &[u64; 2]| vpadalq_u8(sum, vcntq_u8(veorq_u8(bytemuck::cast(*x), bytemuck::cast(*y))));
    let [mut ac, mut ad, mut bc, mut bd] = [vdupq_n_u16(0); 4];
    for (((a, b), c), d) in a.iter().zip(b).zip(c).zip(d) {
        (ac, ad, bc, bd) = (add(ac, a, c), add(ad, a, d), add(bc, b, c), add(bd, b, d));
    }
    [bd, bc, ad, ac].into_iter().fold(0, |fields, sums| fields << 16 | u64::from(vaddvq_u16(sums)))
}
