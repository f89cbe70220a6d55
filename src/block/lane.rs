//! Lanes: the ways in which one stream is read as a sequence of words.

use serde::{Deserialize, Serialize};

use crate::stream::Layout;

/// A sequence of words of one width, independent and uniform if the source is good.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lane {
    /// The valid bits of each word, which are its low bits.
    pub bits: u32,
    pub(super) kind: Kind,
    /// The bits that each value of the stream adds to the lane.
    bits_per_value: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    /// The fair bits of all values, end to end, cut into 32-bit or 64-bit words.
    Packed,
    /// One word a value, without the rough bits.
    Fair,
    /// One word a value, with the rough bits.
    Whole,
}

/// Values up to this width are too narrow for most word tests, so their packed bits are examined too.
const NARROW: u32 = 16;

impl Lane {
    /// The packed bits as words of 32 or 64 bits.
    pub fn packed(layout: &Layout, bits: u32) -> Self {
        Self { bits, kind: Kind::Packed, bits_per_value: layout.fair_bits() }
    }

    /// One word for each value of the stream.
    pub fn native(layout: &Layout) -> Self {
        match layout.fair_bits() {
            bits @ (32 | 64) => Self::packed(layout, bits),
            bits => Self { bits, kind: Kind::Fair, bits_per_value: bits },
        }
    }

    /// The lanes for tests that count: 32 and 64 bits for plain bytes, else the values at their own width.
    pub fn for_statistics(layout: &Layout) -> Vec<Self> {
        let native = Self::native(layout);
        let packed = [Self::packed(layout, 32), Self::packed(layout, 64)];
        match native.bits {
            32 | 64 | ..4 => packed.to_vec(),
            ..=NARROW => [&[native], &packed[..]].concat(),
            _ => vec![native],
        }
    }

    /// The first of those whose words are too wide to count one by one.
    pub fn wide(layout: &Layout) -> Option<Self> {
        Self::for_statistics(layout).into_iter().find(|lane| lane.bits > NARROW)
    }

    /// The lanes for tests that look for a relation, which the unevenness of rough bits cannot mislead.
    pub fn for_structure(layout: &Layout) -> Vec<Self> {
        let bits = layout.width();
        match layout.rough_bits {
            0 => Self::for_statistics(layout),
            _ => vec![Self { bits, kind: Kind::Whole, bits_per_value: bits }],
        }
    }

    /// The whole words that the first `values` values of the stream make.
    pub fn words_in(self, values: u64) -> u64 {
        u64::try_from(u128::from(values) * u128::from(self.bits_per_value) / u128::from(self.bits)).unwrap_or(u64::MAX)
    }

    /// The values of the stream that make `words` words.
    pub fn values_of(self, words: u64) -> u64 {
        u64::try_from((u128::from(words) * u128::from(self.bits)).div_ceil(self.bits_per_value.into()))
            .unwrap_or(u64::MAX)
    }

    /// Whether each word is one value of the stream, rather than a run of its packed bits.
    pub fn is_aligned(self) -> bool {
        self.bits == self.bits_per_value
    }

    /// Whether its words are runs of the packed bits, so that a [`History`](super::History) holds them.
    pub fn is_in_history(self) -> bool {
        self.kind != Kind::Whole
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    /// The lane in a test's id, such as `w32`.
    pub fn label(self) -> String {
        format!("w{}", self.bits)
    }

    /// The lane's words in an explanation.
    pub fn noun(self) -> String {
        format!("{}-bit words", self.bits)
    }
}

/// A block's words in one lane.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Words<'a> {
    /// Lanes of up to 32 bits.
    Narrow(&'a [u32]),
    Wide(&'a [u64]),
}

/// Evaluates `$body` with `$slice` bound to the `&[u32]` or `&[u64]` inside a [`Words`].
macro_rules! with_words {
    ($words:expr, |$slice:ident| $body:expr) => {
        match $words {
            $crate::block::Words::Narrow($slice) => $body,
            $crate::block::Words::Wide($slice) => $body,
        }
    };
}
pub(crate) use with_words;

/// An unsigned integer, for kernels that serve words of several sizes.
pub(crate) trait Word: Copy + Ord + Into<u64> + Default + Send + Sync + 'static {
    /// The low bits of `word`.
    fn low(word: u64) -> Self;

    /// The low bits of the word shifted right, which stays in vectors of its own width.
    fn shifted(self, by: u32) -> u32;

    #[inline(always)]
    fn wide(self) -> u64 {
        self.into()
    }
}

macro_rules! impl_word {
    ($($word:ty),*) => {$(
        impl Word for $word {
            #[inline(always)]
            fn low(word: u64) -> Self {
                word as Self
            }

            #[inline(always)]
            fn shifted(self, by: u32) -> u32 {
                self.wrapping_shr(by) as u32
            }
        }
    )*};
}

impl_word!(u8, u16, u32, u64);

impl Words<'_> {
    pub fn len(self) -> usize {
        with_words!(self, |words| words.len())
    }

    pub(super) fn part(self, range: std::ops::Range<usize>) -> Self {
        match self {
            Self::Narrow(words) => Self::Narrow(&words[range]),
            Self::Wide(words) => Self::Wide(&words[range]),
        }
    }

    /// Appends the words in `range` to `out`.
    pub fn append_to(self, range: std::ops::Range<usize>, out: &mut Vec<u64>) {
        with_words!(self, |words| out.extend(words[range].iter().map(|word| word.wide())));
    }
}
