//! Where the outputs of a narrow generator lie within the words that they were packed into.

/// Successive outputs of one width.
#[derive(Debug, Clone, Copy)]
pub(super) struct Units {
    /// The bits of an output.
    pub width: u32,
    /// The bits of a word: `width`, or 64.
    word_bits: u32,
    /// Whether the first output of each 32-bit half is its highest.
    high_first: bool,
}

impl Units {
    /// One output a word.
    pub const fn whole(bits: u32) -> Self {
        Self { width: bits, word_bits: bits, high_first: false }
    }

    /// Outputs of up to 32 bits packed into each half of 64-bit words. If they do not fill it, the highest is cut off.
    pub const fn packed(width: u32, high_first: bool) -> Self {
        Self { width, word_bits: 64, high_first }
    }

    /// The word that holds output `index`, and the position of its lowest bit there.
    pub fn place(self, index: usize) -> (usize, u32) {
        if self.width == self.word_bits {
            return (index, 0);
        }
        let per_half = 32u32.div_ceil(self.width) as usize;
        let (half, within) = (index / per_half, index % per_half);
        let slot = if self.high_first { per_half - 1 - within } else { within };
        (half / 2, (half % 2) as u32 * 32 + slot as u32 * self.width)
    }

    /// The low bits that every output keeps.
    pub fn kept(self) -> u32 {
        if self.width == self.word_bits { self.width } else { (32 - 1) % self.width + 1 }
    }

    /// Bit `bit` of output `index`, as a term of a parity.
    pub fn term(self, index: usize, bit: u32) -> (usize, u64) {
        let (word, shift) = self.place(index);
        (word, 1 << (shift + bit))
    }
}
