//! Vectors of 32 bytes, and the operations on their lanes. An operation's name ends in the bits of a lane.
//!
//! A vector is one AVX2 register or two NEON registers. Every operation gives the same bits in all three forms.

#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::array::from_fn;
use std::ops::{BitAnd, BitOr, BitXor};

use bytemuck::{Pod, cast};

use super::level::{Level, level};

#[cfg(target_arch = "x86_64")]
type Register = __m256i;
#[cfg(target_arch = "aarch64")]
type Register = [uint8x16_t; 2];
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
type Register = [u64; 4];

/// The instruction set that vectors are made for. An `Isa<true>`, and so a `Vector<true>`, exists only on a processor
/// with AVX2 or NEON; an `Isa<false>` runs the portable twins.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Isa<const NATIVE: bool>(());

#[derive(Debug, Clone, Copy)]
pub(crate) struct Vector<const NATIVE: bool>(Register);

/// Returns the value of the instructions for this processor, if `NATIVE`. What follows the macro is their portable twin.
macro_rules! natively {
    (avx2: $avx2:expr $(, neon: $neon:expr)?) => {
        #[cfg(target_arch = "x86_64")]
        if NATIVE {
            // SAFETY: only `Isa::native` makes the `Isa<true>` that this value comes from, after it has seen AVX2.
            return unsafe { $avx2 };
        }
        $(
            #[cfg(target_arch = "aarch64")]
            if NATIVE {
                // SAFETY: likewise, after it has seen NEON.
                return unsafe { $neon };
            }
        )?
    };
}

impl Isa<false> {
    pub const PORTABLE: Self = Self(());
}

impl Isa<true> {
    /// Every level above the portable one has AVX2 on x86-64, and NEON on ARM.
    pub fn native() -> Option<Self> {
        (level() > Level::PORTABLE).then_some(Self(()))
    }
}

impl<const NATIVE: bool> Isa<NATIVE> {
    /// Runs `kernel` compiled for these instructions.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        natively!(avx2: super::level::x86::with_avx2(kernel));
        kernel()
    }

    /// Runs one step of a larger kernel. Native code inlines it. The portable twin calls it, because its loops over
    /// lanes are slow to compile once there are many copies of them.
    #[inline(always)]
    pub fn step(self, step: impl FnOnce()) {
        #[inline(never)]
        fn call(step: impl FnOnce()) {
            step();
        }
        if NATIVE { step() } else { call(step) }
    }

    /// The vector with these lanes, such as a `[u16; 16]`.
    #[inline(always)]
    pub fn load<T: Pod>(self, lanes: T) -> Vector<NATIVE> {
        Vector(cast(lanes))
    }

    /// The 32 bytes from `start` on, or else the last 32. Unlike indexing, this needs no branch for each load.
    #[inline(always)]
    pub fn load_from(self, bytes: &[u8], start: usize) -> Vector<NATIVE> {
        let start = start.min(bytes.len().checked_sub(32).expect("a vector has 32 bytes"));
        if NATIVE {
            // SAFETY: `start` + 32 is at most the length, the read needs no alignment, and any bytes are a valid register.
            return Vector(unsafe { bytes.as_ptr().add(start).cast::<Register>().read_unaligned() });
        }
        Vector(bytemuck::pod_read_unaligned(&bytes[start..start + 32]))
    }

    #[inline(always)]
    pub fn zero(self) -> Vector<NATIVE> {
        self.load([0u8; 32])
    }

    #[inline(always)]
    pub fn splat8(self, lane: u8) -> Vector<NATIVE> {
        natively!(avx2: Vector(_mm256_set1_epi8(lane as i8)));
        self.load([lane; 32])
    }

    #[inline(always)]
    pub fn splat16(self, lane: i16) -> Vector<NATIVE> {
        natively!(avx2: Vector(_mm256_set1_epi16(lane)));
        self.load([lane; 16])
    }
}

/// Defines the operations that join two vectors lane by lane, and lists them for the test of their twins.
macro_rules! lanewise {
    ($($(#[$doc:meta])* $name:ident: [$lane:ty; $lanes:literal] = $avx2:ident, $neon:ident, $twin:expr;)*) => {
        impl<const NATIVE: bool> Vector<NATIVE> {
            $(
                $(#[$doc])*
                #[inline(always)]
                pub fn $name(self, other: Self) -> Self {
                    natively!(avx2: Self($avx2(self.0, other.0)), neon: self.by_halves(other, |a, b| $neon(a, b)));
                    let (mut lanes, others): ([$lane; $lanes], [$lane; $lanes]) = (self.lanes(), other.lanes());
                    let twin: fn($lane, $lane) -> $lane = $twin;
                    for (lane, other) in lanes.iter_mut().zip(others) {
                        *lane = twin(*lane, other);
                    }
                    Self(cast(lanes))
                }
            )*

            #[cfg(test)]
            fn all_lanewise(self, other: Self) -> Vec<Self> {
                vec![$(self.$name(other)),*]
            }
        }
    };
}

lanewise! {
    and: [u64; 4] = _mm256_and_si256, vandq_u8, |a, b| a & b;
    or: [u64; 4] = _mm256_or_si256, vorrq_u8, |a, b| a | b;
    xor: [u64; 4] = _mm256_xor_si256, veorq_u8, |a, b| a ^ b;
    add8: [u8; 32] = _mm256_add_epi8, vaddq_u8, u8::wrapping_add;
    sub8: [u8; 32] = _mm256_sub_epi8, vsubq_u8, u8::wrapping_sub;
    min8: [u8; 32] = _mm256_min_epu8, vminq_u8, u8::min;
    /// All ones where the lanes are equal, and else zero.
    equal8: [u8; 32] = _mm256_cmpeq_epi8, vceqq_u8, |a, b| u8::from(a == b).wrapping_neg();
    equal16: [u16; 16] = _mm256_cmpeq_epi16, vceqq_u16, |a, b| u16::from(a == b).wrapping_neg();
    add16: [u16; 16] = _mm256_add_epi16, vaddq_u16, u16::wrapping_add;
    sub16: [u16; 16] = _mm256_sub_epi16, vsubq_u16, u16::wrapping_sub;
    add32: [u32; 8] = _mm256_add_epi32, vaddq_u32, u32::wrapping_add;
    add64: [u64; 4] = _mm256_add_epi64, vaddq_u64, u64::wrapping_add;
    /// The whole product of the low 32 bits of each.
    mul_low_halves64: [u64; 4] = _mm256_mul_epu32, mul_low_halves_neon, |a, b| (a & 0xffff_ffff) * (b & 0xffff_ffff);
    max16: [i16; 16] = _mm256_max_epi16, vmaxq_s16, i16::max;
    saturating_add16: [i16; 16] = _mm256_adds_epi16, vqaddq_s16, i16::saturating_add;
    /// The rounded product of fractions of 2^15.
    mul_fraction16: [i16; 16] = _mm256_mulhrs_epi16, mul_fraction_neon,
        |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16;
}

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
#[inline]
fn mul_low_halves_neon(a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
    vmull_u32(vmovn_u64(a), vmovn_u64(b))
}

/// NEON saturates the one product that overflows, −1 times −1, where AVX2 and the twin wrap it.
#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
#[inline]
fn mul_fraction_neon(a: int16x8_t, b: int16x8_t) -> int16x8_t {
    let overflows = vceqq_s16(vmaxq_s16(a, b), vdupq_n_s16(i16::MIN));
    veorq_s16(vqrdmulhq_s16(a, b), vreinterpretq_s16_u16(overflows))
}

impl<const NATIVE: bool> Vector<NATIVE> {
    /// Applies an instruction on 16 bytes to each half.
    #[cfg(target_arch = "aarch64")]
    #[inline(always)]
    fn by_halves<Half: Pod>(self, other: Self, instruction: impl Fn(Half, Half) -> Half) -> Self {
        let ([a, b], [c, d]): ([Half; 2], [Half; 2]) = (self.lanes(), other.lanes());
        Self(cast([instruction(a, c), instruction(b, d)]))
    }

    /// Its lanes, such as a `[u16; 16]`.
    #[inline(always)]
    pub fn lanes<T: Pod>(self) -> T {
        cast(self.0)
    }

    /// The ones in each byte.
    #[inline(always)]
    pub fn count_ones8(self) -> Self {
        natively!(
            avx2: {
                let of_nibble = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
                let low = _mm256_and_si256(self.0, _mm256_set1_epi8(15));
                let high = _mm256_and_si256(_mm256_srli_epi16::<4>(self.0), _mm256_set1_epi8(15));
                Self(_mm256_add_epi8(_mm256_shuffle_epi8(of_nibble, low), _mm256_shuffle_epi8(of_nibble, high)))
            },
            neon: Self([vcntq_u8(self.0[0]), vcntq_u8(self.0[1])])
        );
        Self(cast(self.lanes::<[u8; 32]>().map(|byte| byte.count_ones() as u8)))
    }

    /// The sum of its bytes.
    #[inline(always)]
    pub fn sum8(self) -> u64 {
        natively!(
            avx2: cast::<_, [u64; 4]>(_mm256_sad_epu8(self.0, _mm256_setzero_si256())).iter().sum(),
            neon: u64::from(vaddlvq_u8(self.0[0]) + vaddlvq_u8(self.0[1]))
        );
        self.lanes::<[u8; 32]>().into_iter().map(u64::from).sum()
    }

    /// Each lane shifted right by one bit.
    #[inline(always)]
    pub fn halved16(self) -> Self {
        natively!(
            avx2: Self(_mm256_srli_epi16::<1>(self.0)),
            neon: self.by_halves(self, |a, _| vshrq_n_u16::<1>(a))
        );
        Self(cast(self.lanes::<[u16; 16]>().map(|lane| lane >> 1)))
    }

    #[inline(always)]
    pub fn shifted_right64<const BY: i32>(self) -> Self {
        natively!(
            avx2: Self(_mm256_srli_epi64::<BY>(self.0)),
            neon: self.by_halves(self, |a, _| vshrq_n_u64::<BY>(a))
        );
        Self(cast(self.lanes::<[u64; 4]>().map(|lane| lane >> BY)))
    }

    /// A carry-save adder: adds the bits of `a` and `b` to its own, each position apart, and gives the carries.
    #[inline(always)]
    pub fn add_bits(&mut self, a: Self, b: Self) -> Self {
        let carries = a & b | (a ^ b) & *self;
        *self = *self ^ (a ^ b);
        carries
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        natively!(
            avx2: _mm256_testz_si256(self.0, self.0) != 0,
            neon: vmaxvq_u32(cast(vorrq_u8(self.0[0], self.0[1]))) == 0
        );
        self.lanes::<[u64; 4]>() == [0; 4]
    }

    /// The lanes of both by turns, from the first and from the second quarter of each half.
    #[inline(always)]
    pub fn interleave16(self, other: Self) -> [Self; 2] {
        natively!(
            avx2: [Self(_mm256_unpacklo_epi16(self.0, other.0)), Self(_mm256_unpackhi_epi16(self.0, other.0))],
            neon: [self.by_halves(other, |a, b| vzip1q_u16(a, b)), self.by_halves(other, |a, b| vzip2q_u16(a, b))]
        );
        let both: [[u16; 16]; 2] = [self.lanes(), other.lanes()];
        let from =
            |first: usize| Self(cast::<[u16; 16], _>(from_fn(|at| both[at % 2][at / 8 * 8 + first + at % 8 / 2])));
        [from(0), from(4)]
    }

    /// The first halves of both, and the second halves.
    #[inline(always)]
    pub fn interleave128(self, other: Self) -> [Self; 2] {
        natively!(avx2: [
            Self(_mm256_permute2x128_si256::<0x20>(self.0, other.0)),
            Self(_mm256_permute2x128_si256::<0x31>(self.0, other.0)),
        ]);
        let ([a, b], [c, d]): ([[u64; 2]; 2], [[u64; 2]; 2]) = (self.lanes(), other.lanes());
        [Self(cast([a, c])), Self(cast([b, d]))]
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $operation:ident),*) => {$(
        impl<const NATIVE: bool> $trait for Vector<NATIVE> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.$operation(other)
            }
        }
    )*};
}

operators!(BitAnd bitand and, BitOr bitor or, BitXor bitxor xor);

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn every_result<const NATIVE: bool>(isa: Isa<NATIVE>, rows: [[u8; 32]; 16]) -> Vec<([u8; 32], bool, u64)> {
        let loaded = [0, 7, 480, 481, usize::MAX].map(|start| isa.load_from(rows.as_flattened(), start));
        let (rows, lane) = (rows.map(|row| isa.load(row)), u32::from_le_bytes(*rows[0].first_chunk().unwrap()));
        let mut all = vec![isa.zero(), isa.splat8(lane as u8), isa.splat16(lane as i16)];
        all.extend(rows.windows(2).flat_map(|pair| pair[0].all_lanewise(pair[1])));
        all.extend([rows[0].interleave16(rows[1]), rows[2].interleave128(rows[3])].concat());
        all.extend([rows[4].count_ones8(), rows[5].halved16(), rows[6].shifted_right64::<4>()]);
        all.into_iter().chain(loaded).map(|vector| (vector.lanes(), vector.is_zero(), vector.sum8())).collect()
    }

    fn rows() -> impl Strategy<Value = [[u8; 32]; 16]> {
        // The ends of the ranges are where instructions and twins would part.
        let byte = prop_oneof![any::<u8>(), prop::sample::select(vec![0, 0, 0x7f, 0x80, 0xff])];
        prop::collection::vec(byte, 512).prop_map(|bytes| bytemuck::pod_read_unaligned(&bytes))
    }

    #[test]
    fn the_one_product_that_overflows_wraps_at_every_level() {
        for _ in crate::simd::every_level() {
            let square = crate::simd::vectorised!(|isa| isa
                .splat16(i16::MIN)
                .mul_fraction16(isa.splat16(i16::MIN))
                .lanes::<[i16; 16]>());
            assert_eq!(square, [i16::MIN; 16]);
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn every_operation_agrees_with_its_portable_twin(rows in rows()) {
            for _ in crate::simd::every_level() {
                prop_assert_eq!(crate::simd::vectorised!( |isa| every_result(isa, rows)), every_result(Isa::PORTABLE, rows));
            }
        }
    }
}
