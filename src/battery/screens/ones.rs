//! Counts the ones at each of the 256 bit positions of many vectors, at little more than one cycle a vector.

use crate::battery::tools::bit_counts::transpose;
use crate::simd::{Isa, Vector};

/// The vectors that go through the carry-save adders together, and the most that are added at once.
pub(super) const GROUP: usize = 16;
pub(super) const MOST_AT_ONCE: usize = 8 * GROUP;

/// The counts modulo 2^16, bit-sliced: plane k has bit k of each count.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Ones([[u64; 4]; 16]);

impl Ones {
    /// Adds `groups` groups of vectors, eight at most. `vector` gives one by its group and its place in that.
    #[inline(always)]
    pub fn add<const NATIVE: bool>(
        &mut self,
        isa: Isa<NATIVE>,
        groups: usize,
        vector: impl Fn(usize, usize) -> Vector<NATIVE>,
    ) {
        let plane = |index: usize| isa.load(self.0[index]);
        let (mut ones, mut twos, mut fours, mut eights) = (plane(0), plane(1), plane(2), plane(3));
        let mut carries = [isa.zero(); 8];
        for (group, carry) in carries.iter_mut().enumerate().take(groups) {
            let mut of_eight = [isa.zero(); 2];
            for (half, of_eight) in of_eight.iter_mut().enumerate() {
                let mut of_four = [isa.zero(); 2];
                for (quarter, of_four) in of_four.iter_mut().enumerate() {
                    let at = 8 * half + 4 * quarter;
                    let first = ones.add_bits(vector(group, at), vector(group, at + 1));
                    let second = ones.add_bits(vector(group, at + 2), vector(group, at + 3));
                    *of_four = twos.add_bits(first, second);
                }
                *of_eight = fours.add_bits(of_four[0], of_four[1]);
            }
            *carry = eights.add_bits(of_eight[0], of_eight[1]);
        }
        self.0[..4].copy_from_slice(&[ones.lanes(), twos.lanes(), fours.lanes(), eights.lanes()]);
        for (index, pairs) in [(4, 4), (5, 2), (6, 1)] {
            let mut plane = isa.load(self.0[index]);
            for pair in 0..pairs {
                carries[pair] = plane.add_bits(carries[2 * pair], carries[2 * pair + 1]);
            }
            self.0[index] = plane.lanes();
        }
        let mut carry = carries[0];
        for stored in &mut self.0[7..] {
            let plane = isa.load(*stored);
            (*stored, carry) = ((plane ^ carry).lanes(), plane & carry);
        }
    }

    /// The counts at each bit of the 32 bytes.
    #[inline(always)]
    pub fn counts(mut self) -> [[u16; 32]; 8] {
        // That makes the planes the low bytes of the counts at each bit, and then their high bytes.
        transpose(self.0.as_flattened_mut(), 8, 4);
        let (bytes, mut counts): (&[u8], _) = (bytemuck::cast_slice(&self.0), [[0; 32]; 8]);
        for ((count, &low), &high) in counts.as_flattened_mut().iter_mut().zip(bytes).zip(&bytes[256..]) {
            *count = u16::from(high) << 8 | u16::from(low);
        }
        counts
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::simd::{every_level, vectorised};

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(8))]

        #[test]
        fn every_level_counts_bit_by_bit(mut rows in prop::collection::vec(any::<[u8; 32]>(), 0..1500), stuck: u8) {
            rows.truncate(rows.len() / GROUP * GROUP);
            rows.iter_mut().for_each(|row| row[3] |= stuck);
            for _ in every_level() {
                let mut ones = Ones::default();
                for rows in rows.chunks(MOST_AT_ONCE) {
                    vectorised!(|isa| ones.add(isa, rows.len() / GROUP, |group, at| isa.load(rows[GROUP * group + at])));
                }
                for bit in 0..8 {
                    let naive: [u16; 32] = std::array::from_fn(|byte| rows.iter().map(|row| u16::from(row[byte] >> bit & 1)).sum());
                    prop_assert_eq!(vectorised!(ones.counts())[bit], naive);
                }
            }
        }
    }
}
