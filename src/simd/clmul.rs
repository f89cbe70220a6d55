//! Products of polynomials over GF(2), 64 coefficients a word, lowest first.

use super::level::level;

/// Factors of up to this many words are multiplied directly, longer ones by Karatsuba's method.
const DIRECT: usize = 32;

/// `out ^= a · b`, where `out` has at least as many words as `a` and `b` together.
pub(crate) fn add_product(out: &mut [u64], a: &[u64], b: &[u64]) {
    let (a, b) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let mut scratch = if a.len() > DIRECT { vec![0; 8 * a.len() + 256] } else { Vec::new() };
    karatsuba(out, a, b, &mut scratch);
}

#[inline(always)]
pub(crate) fn xor_into(out: &mut [u64], other: &[u64]) {
    out.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
}

fn karatsuba(out: &mut [u64], a: &[u64], b: &[u64], scratch: &mut [u64]) {
    let (a, b) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let half = b.len().div_ceil(2);
    if a.len() <= DIRECT {
        for (index, part) in b.chunks(DIRECT).enumerate() {
            direct(&mut out[index * DIRECT..], a, part);
        }
    } else if a.len() <= half {
        karatsuba(out, a, &b[..half], scratch);
        karatsuba(&mut out[half..], a, &b[half..], scratch);
    } else {
        let ((a_low, a_high), (b_low, b_high)) = (a.split_at(half), b.split_at(half));
        let (part, scratch) = scratch.split_at_mut(2 * half);
        for (a, b, at) in [(a_low, b_low, 0), (a_high, b_high, half)] {
            let part = &mut part[..a.len() + b.len()];
            part.fill(0);
            karatsuba(part, a, b, scratch);
            xor_into(&mut out[at..], part);
            xor_into(&mut out[at + half..], part);
        }
        let (a_sum, b_sum) = part.split_at_mut(half);
        for (sum, low, high) in [(&mut *a_sum, a_low, a_high), (&mut *b_sum, b_low, b_high)] {
            sum.copy_from_slice(low);
            xor_into(sum, high);
        }
        karatsuba(&mut out[half..], a_sum, b_sum, scratch);
    }
}

#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(unused_variables))]
fn direct(out: &mut [u64], a: &[u64], b: &[u64]) {
    let level = level();
    #[cfg(target_arch = "x86_64")]
    if level.has_avx512() {
        // SAFETY: this level has AVX-512F and VPCLMULQDQ.
        return unsafe { x86::by_eights(out, a, b) };
    } else if level.has_vector_clmul() {
        // SAFETY: this level has AVX2 and VPCLMULQDQ.
        return unsafe { x86::by_fours(out, a, b) };
    } else if level.has_avx2() {
        // SAFETY: this level has AVX2 and PCLMULQDQ.
        return unsafe { x86::by_twos(out, a, b) };
    }
    #[cfg(target_arch = "aarch64")]
    if level.has_pmull() {
        // SAFETY: this level has NEON and PMULL.
        return unsafe { arm::by_twos(out, a, b) };
    }
    portable(out, a, b);
}

/// Multiplies `b` by each polynomial of four bits once, then adds up rows of that table by Horner's rule.
fn portable(out: &mut [u64], a: &[u64], b: &[u64]) {
    let mut multiples = [[0; DIRECT + 1]; 16];
    multiples[1][..b.len()].copy_from_slice(b);
    for factor in 2..16 {
        multiples[factor] = multiples[factor / 2];
        shift_up(&mut multiples[factor][..=b.len()], 1);
        if factor % 2 == 1 {
            xor_into(&mut multiples[factor], b);
        }
    }
    let product = &mut [0; 2 * DIRECT][..a.len() + b.len()];
    for digit in (0..16).rev() {
        shift_up(product, 4);
        for (index, word) in a.iter().enumerate() {
            xor_into(&mut product[index..], &multiples[(word >> (4 * digit)) as usize & 15][..=b.len()]);
        }
    }
    xor_into(out, product);
}

/// Multiplies by z^`bits`, from 1 to 63, and drops what leaves the last word.
#[inline(always)]
pub(crate) fn shift_up(words: &mut [u64], bits: u32) {
    let mut carry = 0;
    for word in words {
        (*word, carry) = (*word << bits | carry, *word >> (64 - bits));
    }
}

/// Sums the products that start in each run of `$lanes` words: those at even words, and those at odd ones.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! direct_product {
    ($name:ident, $features:literal, $lanes:literal, $vector:ty, $splat:ident, $multiply:ident, $xor:ident) => {
        #[target_feature(enable = $features)]
        pub fn $name(out: &mut [u64], a: &[u64], b: &[u64]) {
            use std::array::from_fn;

            use bytemuck::{cast, cast_slice, pod_read_unaligned};

            use super::{DIRECT, xor_into};

            let mut padded = [0u64; DIRECT + 2 * $lanes];
            padded[$lanes..$lanes + b.len()].copy_from_slice(b);
            let (size, mut overhang) = (a.len() + b.len(), 0);
            for start in (0..size).step_by($lanes) {
                let (mut even, mut odd) = ($splat(0), $splat(0));
                for index in (start + 1).saturating_sub(b.len())..a.len().min(start + $lanes) {
                    let factor = $splat(a[index] as i64);
                    let run: $vector = pod_read_unaligned(cast_slice(&padded[start + $lanes - index..][..$lanes]));
                    even = $xor(even, $multiply::<0x00>(factor, run));
                    odd = $xor(odd, $multiply::<0x10>(factor, run));
                }
                let odd: [u64; $lanes] = cast(odd);
                let moved: [u64; $lanes] = from_fn(|at| if at == 0 { overhang } else { odd[at - 1] });
                let sum = $xor(even, cast(moved));
                overhang = odd[$lanes - 1];
                match out[start..size].first_chunk_mut::<$lanes>() {
                    Some(words) => *words = cast($xor(cast(*words), sum)),
                    None => xor_into(&mut out[start..size], &cast::<_, [u64; $lanes]>(sum)),
                }
            }
        }
    };
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    #[target_feature(enable = "neon")]
    #[inline]
    fn splat(word: i64) -> uint64x2_t {
        vdupq_n_u64(word as u64)
    }

    /// Multiplies the first words if `WORD` is 0, and otherwise the second ones.
    #[target_feature(enable = "neon,aes")]
    #[inline]
    fn multiply<const WORD: i32>(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        vreinterpretq_u64_p128(match WORD {
            0 => vmull_p64(vgetq_lane_u64::<0>(a), vgetq_lane_u64::<0>(b)),
            _ => vmull_high_p64(vreinterpretq_p64_u64(a), vreinterpretq_p64_u64(b)),
        })
    }

    direct_product!(by_twos, "neon,aes", 2, uint64x2_t, splat, multiply, veorq_u64);
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    direct_product!(by_twos, "avx2,pclmulqdq", 2, __m128i, _mm_set1_epi64x, _mm_clmulepi64_si128, _mm_xor_si128);
    direct_product!(
        by_fours,
        "avx2,vpclmulqdq",
        4,
        __m256i,
        _mm256_set1_epi64x,
        _mm256_clmulepi64_epi128,
        _mm256_xor_si256
    );
    direct_product!(
        by_eights,
        "avx512f,vpclmulqdq",
        8,
        __m512i,
        _mm512_set1_epi64,
        _mm512_clmulepi64_epi128,
        _mm512_xor_si512
    );
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(48))]

        #[test]
        fn every_level_agrees_with_shift_and_add(a in vec(any::<u64>(), 0..220), b in vec(any::<u64>(), 0..220)) {
            let mut naive = vec![7; a.len() + b.len()];
            for (i, j) in (0..a.len()).flat_map(|i| (0..b.len()).map(move |j| (i, j))) {
                let product = (0..64).fold(0, |sum, bit| sum ^ (u128::from(a[i] >> bit & 1) * u128::from(b[j])) << bit);
                naive[i + j] ^= product as u64;
                naive[i + j + 1] ^= (product >> 64) as u64;
            }
            for _ in crate::simd::every_level() {
                let mut out = vec![7; naive.len()];
                add_product(&mut out, &a, &b);
                prop_assert_eq!(&out, &naive);
            }
        }
    }
}
