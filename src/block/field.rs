//! A run of bits within a word.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Field {
    pub shift: u32,
    pub bits: u32,
}

impl Field {
    pub fn low(bits: u32) -> Self {
        Self { shift: 0, bits }
    }

    /// The high bits of a word of `width` bits.
    pub fn high(width: u32, bits: u32) -> Self {
        Self { shift: width - bits, bits }
    }

    /// The low and the high `bits` bits, as far as a word of `width` bits has them and they differ.
    pub fn both_ends(width: u32, bits: u32) -> impl Iterator<Item = Self> {
        let high = (bits < width).then(|| Self::high(width, bits));
        (bits <= width).then_some(Self::low(bits)).into_iter().chain(high)
    }

    /// The field in a test's id, such as `low4`.
    pub fn label(self) -> String {
        format!("{}{}", self.end(), self.bits)
    }

    /// "the low 4 bits".
    pub fn describe(self) -> String {
        match self.bits {
            1 => format!("the {} bit", self.end()),
            bits => format!("the {} {bits} bits", self.end()),
        }
    }

    fn end(self) -> &'static str {
        if self.shift == 0 { "low" } else { "high" }
    }
}
