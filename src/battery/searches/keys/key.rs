//! A key is a set of bit positions in a 256-bit frame. This file proposes the keys that a search tries.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

pub(super) const FRAME_BITS: usize = 256;
pub(super) type Frame = [u64; FRAME_BITS / 64];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Key(pub Frame);

impl Key {
    pub fn has(&self, bit: usize) -> bool {
        self.0[bit / 64] >> (bit % 64) & 1 == 1
    }

    pub fn toggled(mut self, bit: usize) -> Self {
        self.0[bit / 64] ^= 1 << (bit % 64);
        self
    }

    pub fn bits(&self) -> impl Iterator<Item = usize> {
        (0..FRAME_BITS).filter(|&bit| self.has(bit))
    }

    /// Its bits, and then those next to them.
    pub fn neighbourhood(&self) -> Vec<usize> {
        let touches = |bit: usize| self.has(bit.saturating_sub(1)) || self.has((bit + 1).min(FRAME_BITS - 1));
        self.bits().chain((0..FRAME_BITS).filter(|&bit| !self.has(bit) && touches(bit))).collect()
    }

    /// "bits 0-3 of x[n], bit 7 of x[n+1]", for words of `width` bits.
    pub fn describe(&self, width: usize) -> String {
        let bits: Vec<usize> = self.bits().collect();
        let field = |run: &[usize]| {
            let word = if run[0] < width { "x[n]".into() } else { format!("x[n+{}]", run[0] / width) };
            match (run[0] % width, run.len()) {
                (first, 1) => format!("bit {first} of {word}"),
                (first, length) => format!("bits {first}-{} of {word}", first + length - 1),
            }
        };
        bits.chunk_by(|a, b| a + 1 == *b && b % width != 0).map(field).collect::<Vec<_>>().join(", ")
    }
}

/// Proposes keys of a few fields in neighbouring words, in an order that is the same for all data.
pub(super) struct Proposer {
    rng: SplitMix64,
    /// The word sizes that the generator may have.
    units: Vec<usize>,
}

impl Proposer {
    pub fn new(width: u32) -> Self {
        let units =
            if width.is_power_of_two() || width < 8 { vec![8, 16, 16, 32, 32, 64] } else { vec![width as usize] };
        Self { rng: SplitMix64::seed_from_u64(0), units }
    }

    fn below(&mut self, count: usize) -> usize {
        (self.rng.next_u64() % count as u64) as usize
    }

    pub fn propose(&mut self, size: u32) -> Key {
        let choice = self.below(self.units.len());
        let (unit, fields, size) = (self.units[choice], 2 + self.below(3), size as usize);
        // The key lies in the middle of the frame, so that the bits that depend on it may come before it or after.
        let words = (48 / unit).max(4).min(FRAME_BITS / unit - 1);
        let first = (64 / unit).min((FRAME_BITS / unit - words) / 2);
        let (mut key, mut taken) = (Key::default(), 0);
        while taken < size {
            let width = size.div_ceil(fields).min(size - taken).min(unit);
            // Carries and products start at the low end.
            let start = [0, 0, unit - width, self.below(unit)][self.below(4)];
            let word = first + self.below(words);
            for bit in (start..start + width).map(|bit| word * unit + bit % unit) {
                if !key.has(bit) {
                    (key, taken) = (key.toggled(bit), taken + 1);
                }
            }
        }
        key
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_have_their_size_for_every_word_width() {
        for width in 1..=64 {
            let mut proposer = Proposer::new(width);
            assert!((0..50).all(|_| proposer.propose(23).bits().count() == 23), "{width}");
        }
    }

    #[test]
    fn a_key_reads_as_fields_of_words() {
        assert_eq!(Key([0x1_c000_0008, 0, 0, 0]).describe(32), "bit 3 of x[n], bits 30-31 of x[n], bit 0 of x[n+1]");
    }
}
