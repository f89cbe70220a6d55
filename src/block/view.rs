//! Views: the ways in which words may have been packed into the stream.
//!
//! A tester cannot know the width of the generator's words, nor the order of their bytes and bits. Every view of good data
//! is good data, so a search may take any view.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use bytemuck::Pod;

use super::Lane;
use crate::simd::vectorised;
use crate::stream::Layout;

/// How the bits of a word are ordered in the stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Order {
    /// The lowest bit first, as little-endian words have it.
    Plain,
    BigEndian,
    /// The highest bit first.
    Reversed,
    /// The lowest byte first, but the highest bit of each byte first.
    ReversedInBytes,
    /// Words of 8 or 16 bits that were packed into 32-bit words from the top down, as `high << 16 | low` does.
    HighFirst,
}

impl Order {
    /// Whether each word has its bits as in the stream. Only tests that do arithmetic need the other orders.
    pub fn keeps_bits(self) -> bool {
        matches!(self, Self::Plain | Self::HighFirst)
    }

    /// Its name in a witness.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::BigEndian => "big-endian",
            Self::Reversed => "reversed",
            Self::ReversedInBytes => "reversed-in-bytes",
            Self::HighFirst => "high-first",
        }
    }
}

/// The packed bits of the stream, cut into words of `bits` bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct View {
    pub bits: u32,
    pub order: Order,
}

impl View {
    /// The views of a stream. A width is that of the values, or a common one if they could hold several words or be parts of
    /// one.
    pub fn all(layout: &Layout) -> Vec<Self> {
        let own = layout.fair_bits();
        let mut widths = match own {
            32 | 64 | ..=16 => vec![32, 64, 16, 8],
            _ => Vec::new(),
        };
        if own >= 4 {
            widths.retain(|&bits| bits != own);
            widths.insert(0, own);
        }
        let of_width = |bits: u32| {
            let orders = [
                (Order::Plain, true),
                (Order::Reversed, true),
                (Order::BigEndian, bits > 8 && bits.is_multiple_of(8)),
                (Order::ReversedInBytes, bits > 8 && bits.is_multiple_of(8)),
                (Order::HighFirst, matches!(bits, 8 | 16) && own >= 32),
            ];
            orders.into_iter().filter(|order| order.1).map(move |(order, _)| Self { bits, order })
        };
        widths.into_iter().flat_map(of_width).collect()
    }

    /// Whether the tests that read lanes already have these words.
    pub fn is_a_lane(self, layout: &Layout) -> bool {
        self.order == Order::Plain && Lane::for_statistics(layout).iter().any(|lane| lane.bits == self.bits)
    }

    /// Its words within these 32-bit words, for a view that keeps the bits and whose words fill `W`. This is far quicker than
    /// [`words`](Self::words).
    pub fn narrow_words<W: Pod>(self, packed: &[u32]) -> Cow<'_, [W]> {
        if (self.order == Order::Plain) == cfg!(target_endian = "little") {
            return bytemuck::cast_slice(packed).into();
        }
        let mut words = vec![W::zeroed(); size_of_val(packed) / size_of::<W>()];
        vectorised!(for (out, word) in bytemuck::cast_slice_mut(&mut words).as_chunks_mut().0.iter_mut().zip(packed) {
            *out = if size_of::<W>() == 1 { word.swap_bytes() } else { word.rotate_left(16) }.to_ne_bytes();
        });
        words.into()
    }

    /// The index of the first word that begins at or after this 64-bit word of the packed bits.
    pub fn first_from(self, packed_index: u64) -> u64 {
        (u128::from(packed_index) * 64).div_ceil(self.bits.into()) as u64
    }

    /// The 64-bit words that hold `words` of its words, wherever those begin.
    pub fn packed_length(self, words: u64) -> u64 {
        (words * u64::from(self.bits)).div_ceil(64) + u64::from(64 % self.bits != 0)
    }

    /// The whole words in `packed`, whose first 64-bit word has index `packed_index` in the stream.
    #[inline(always)]
    pub fn words(self, packed: &[u64], packed_index: u64) -> impl ExactSizeIterator<Item = u64> {
        let bits = self.bits as usize;
        let skipped = ((bits as u64 - packed_index % bits as u64 * 64 % bits as u64) % bits as u64) as usize;
        let turn = if self.order == Order::HighFirst { 32 / bits - 1 } else { 0 };
        (0..(64 * packed.len()).saturating_sub(skipped) / bits).map(move |word| {
            let at = skipped + (word ^ turn) * bits;
            let high = packed.get(at / 64 + 1).map_or(0, |next| next << 1 << (63 - at % 64));
            self.ordered(packed[at / 64] >> (at % 64) | high)
        })
    }

    /// The word that the low bits of `raw` stand for.
    #[inline(always)]
    fn ordered(self, raw: u64) -> u64 {
        let unused = 64 - self.bits;
        match self.order {
            Order::Plain | Order::HighFirst => raw << unused >> unused,
            Order::BigEndian => raw.swap_bytes() >> unused,
            Order::Reversed => raw.reverse_bits() >> unused,
            Order::ReversedInBytes => raw.reverse_bits().swap_bytes() << unused >> unused,
        }
    }

    /// Its words in an explanation, such as "big-endian 32-bit words".
    pub fn noun(self) -> String {
        let words = format!("{}-bit words", self.bits);
        match self.order {
            Order::Plain => words,
            Order::BigEndian => format!("big-endian {words}"),
            Order::Reversed => format!("{words} with their bits reversed"),
            Order::ReversedInBytes => format!("{words} with the bits of each byte reversed"),
            Order::HighFirst => format!("{words}, taken from the top of each 32-bit word down"),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(128))]

        #[test]
        fn words_agree_with_picking_bit_by_bit(own in prop_oneof![4..=64u32, Just(32)], packed in prop::collection::vec(any::<u64>(), 0..20), index in 0..200u64) {
            for view in View::all(&Layout::bits(own)) {
                let bits = u64::from(view.bits);
                let source = |bit: u64| match view.order {
                    Order::Plain | Order::HighFirst => bit,
                    Order::BigEndian => bits - 8 - bit / 8 * 8 + bit % 8,
                    Order::Reversed => bits - 1 - bit,
                    Order::ReversedInBytes => bit ^ 7,
                };
                let stream = |at: u64| packed[(at / 64 - index) as usize] >> (at % 64) & 1;
                let whole = view.first_from(index)..64 * (index + packed.len() as u64) / bits;
                let start = |word: u64| match view.order {
                    Order::HighFirst => word * bits / 32 * 32 + 32 - bits - word * bits % 32,
                    _ => word * bits,
                };
                let naive = whole.map(|word| (0..bits).map(|bit| stream(start(word) + source(bit)) << bit).sum::<u64>());
                prop_assert!(view.words(&packed, index).eq(naive));
                prop_assert!(view.words(&vec![0; view.packed_length(9) as usize], index).len() >= 9);
            }
        }
    }
}
