//! Takes remainders modulo a number from 2 to 256 by multiplying, which vectors can do (Lemire, Kaser and Kurz).

use super::sheet::Sheet;
use crate::simd::vectorised;

#[derive(Clone, Copy)]
pub(super) struct Divisor {
    modulus: u32,
    /// 2^32 over the modulus, rounded up.
    inverse: u32,
    /// The remainders of 2^16, 2^32 and 2^48.
    of_powers: [u32; 3],
}

impl Divisor {
    pub fn new(modulus: u32) -> Self {
        let of_powers = [16, 32, 48].map(|power| ((1u64 << power) % u64::from(modulus)) as u32);
        Self { modulus, inverse: u32::MAX / modulus + 1, of_powers }
    }

    /// The remainder of a number below 2^24.
    #[inline(always)]
    pub fn of_small(self, number: u32) -> u32 {
        ((u64::from(number.wrapping_mul(self.inverse)) * u64::from(self.modulus)) >> 32) as u32
    }

    /// Fills `out` with the remainders of the words from `from` on.
    pub fn of_words(self, sheet: &Sheet, from: usize, out: &mut [u16]) {
        vectorised!(sheet.zip_words(
            from,
            out,
            #[inline(always)]
            |slot, word| *slot = self.of_word(word) as u16
        ));
    }

    #[inline(always)]
    fn of_word(self, word: u64) -> u32 {
        let (low, high) = (word as u32, (word >> 32) as u32);
        let [first, second, third] = self.of_powers;
        let sum = (low & 0xffff) + (low >> 16) * first + (high & 0xffff) * second + (high >> 16) * third;
        self.of_small((sum & 0xffff) + (sum >> 16) * first)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn agrees_with_division(word in prop_oneof![any::<u64>(), Just(u64::MAX)]) {
            for modulus in 2..=256 {
                prop_assert_eq!(u64::from(Divisor::new(modulus).of_word(word)), word % u64::from(modulus));
            }
        }
    }
}
