//! Blocks: runs of values that all tests share, with the views of them that several tests need.

mod bias;
mod chunk;
mod field;
mod history;
mod lane;
mod spread;
mod view;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub(crate) use bias::has_one_bias;
pub(crate) use chunk::Chunk;
pub(crate) use field::Field;
pub(crate) use history::History;
use lane::Kind;
pub(crate) use lane::{Lane, Word, Words, with_words};
pub(crate) use spread::describe as describe_conversion;
pub(crate) use view::{Order, View};

use crate::stream::Layout;

/// Every block but the last holds a multiple of this many values, so its packed bits are whole 64-bit words.
pub(crate) const GRAIN: u64 = 128;

/// The values in a block of a long stream, unless they are plain words. The views that tests derive from such values take more
/// memory than the cells do.
pub(crate) const SHORT_BLOCK: u64 = 1 << 16;

/// A run of values. Each view of it is derived once, by the first test that asks.
pub(crate) struct Block {
    layout: Arc<Layout>,
    first: u64,
    count: usize,
    /// The cells as the stream wrote them. Words, so that they are aligned.
    cells: Arc<Vec<u64>>,
    /// Seeds the noise that turns a range which is not a power of two into uniform words.
    key: u128,
    values: OnceLock<Vec<u64>>,
    whole: OnceLock<Stored>,
    fair: OnceLock<Stored>,
    /// The fair bits end to end. For plain words these are the cells themselves.
    packed: Arc<Vec<u64>>,
    halves: OnceLock<Vec<u32>>,
    /// The packed bits of this block and of some before it.
    history: History,
}

enum Stored {
    Narrow(Vec<u32>),
    Wide(Vec<u64>),
}

impl Stored {
    fn collect(bits: u32, words: impl Iterator<Item = u64>) -> Self {
        if bits <= 32 { Self::Narrow(words.map(|word| word as u32).collect()) } else { Self::Wide(words.collect()) }
    }

    fn words(&self) -> Words<'_> {
        match self {
            Self::Narrow(words) => Words::Narrow(words),
            Self::Wide(words) => Words::Wide(words),
        }
    }
}

impl Block {
    /// A block of the `count` values at the front of `cells`, the first of which has index `first` in the stream. It is
    /// appended to `history`.
    pub fn new(
        layout: Arc<Layout>,
        first: u64,
        count: usize,
        cells: Arc<Vec<u64>>,
        key: u128,
        history: &mut History,
    ) -> Self {
        let (values, whole, fair, halves) = Default::default();
        let packed = cells.clone();
        let mut block =
            Self { layout, first, count, cells, key, values, whole, fair, packed, halves, history: History::new(0) };
        let fills_cells = block.layout.is_binary() && block.fair_bits() as usize == 8 * block.layout.cell;
        if !fills_cells || cfg!(target_endian = "big") {
            block.packed = Arc::new(with_words!(block.fair_words(), |words| pack(words, block.fair_bits())));
        }
        history.push(block.packed.clone(), block.packed_bits() / 64);
        block.history = history.clone();
        block
    }

    /// The indices of its values in the stream.
    pub fn span(&self) -> Range<u64> {
        self.first..self.first + self.count as u64
    }

    /// The values as the stream wrote them, in little-endian cells.
    fn cells(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.cells)[..self.count * self.layout.cell]
    }

    /// The values themselves, on `0..=layout.max`.
    fn values(&self) -> Words<'_> {
        match self.layout.cell {
            4 if cfg!(target_endian = "little") => Words::Narrow(&bytemuck::cast_slice(&self.cells)[..self.count]),
            8 if cfg!(target_endian = "little") => Words::Wide(&self.cells[..self.count]),
            cell => Words::Wide(self.values.get_or_init(|| widen(self.cells(), cell))),
        }
    }

    /// The words of one lane. The first has index `lane.words_in(self.span().start)`.
    fn words(&self, lane: Lane) -> Words<'_> {
        match lane.kind {
            Kind::Packed if lane.bits == 32 => Words::Narrow(self.packed32()),
            Kind::Packed => Words::Wide(self.packed64()),
            Kind::Fair => self.fair_words(),
            Kind::Whole => self.whole_words(),
        }
    }

    /// The fair bits of all values end to end, least significant first, as far as they make whole 64-bit words.
    fn packed64(&self) -> &[u64] {
        &self.packed[..self.packed_bits() / 64]
    }

    /// The same as 32-bit words.
    fn packed32(&self) -> &[u32] {
        let store = &self.packed[..];
        let halves = match cfg!(target_endian = "little") {
            true => bytemuck::cast_slice(store),
            false => self
                .halves
                .get_or_init(|| store.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect())
                .as_slice(),
        };
        &halves[..self.packed_bits() / 32]
    }

    fn fair_bits(&self) -> u32 {
        self.layout.fair_bits()
    }

    fn packed_bits(&self) -> usize {
        self.count * self.fair_bits() as usize
    }

    fn whole_words(&self) -> Words<'_> {
        if self.layout.is_binary() && self.layout.cell >= 4 {
            return self.values();
        }
        let derive = || {
            let mut words = widen(self.cells(), self.layout.cell);
            if !self.layout.is_binary() {
                spread::spread(&self.layout, self.key, self.first, &mut words);
            }
            Stored::collect(self.layout.width(), words.into_iter())
        };
        self.whole.get_or_init(derive).words()
    }

    fn fair_words(&self) -> Words<'_> {
        let rough = self.layout.rough_bits;
        if rough == 0 {
            return self.whole_words();
        }
        let derive = || {
            with_words!(self.whole_words(), |words| {
                Stored::collect(self.fair_bits(), words.iter().map(|word| word.wide() >> rough))
            })
        };
        self.fair.get_or_init(derive).words()
    }
}

/// Reads little-endian cells of `cell` bytes.
pub(crate) fn widen(cells: &[u8], cell: usize) -> Vec<u64> {
    match cell {
        1 => cells.iter().map(|&byte| byte.into()).collect(),
        2 => cells.as_chunks().0.iter().map(|&bytes| u16::from_le_bytes(bytes).into()).collect(),
        4 => cells.as_chunks().0.iter().map(|&bytes| u32::from_le_bytes(bytes).into()).collect(),
        _ => cells.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes)).collect(),
    }
}

/// Writes the low bytes of each word to a little-endian cell of `out`.
#[inline(always)]
pub(crate) fn fill_cells(cell: usize, words: impl Iterator<Item = u64>, out: &mut [u8]) {
    #[inline(always)]
    fn fill<const CELL: usize>(words: impl Iterator<Item = u64>, out: &mut [u8]) {
        for (cell, word) in out.as_chunks_mut::<CELL>().0.iter_mut().zip(words) {
            cell.copy_from_slice(&word.to_le_bytes()[..CELL]);
        }
    }
    match cell {
        1 => fill::<1>(words, out),
        2 => fill::<2>(words, out),
        4 => fill::<4>(words, out),
        _ => fill::<8>(words, out),
    }
}

/// Lays the low `bits` bits of each word end to end.
fn pack<W: Word>(words: &[W], bits: u32) -> Vec<u64> {
    let mut packed = Vec::with_capacity((words.len() * bits as usize).div_ceil(64));
    let (mut pending, mut filled) = (0u64, 0);
    for word in words {
        pending |= word.wide() << filled;
        filled += bits;
        if filled >= 64 {
            packed.push(pending);
            filled -= 64;
            pending = word.wide().checked_shr(bits - filled).unwrap_or(0);
        }
    }
    if filled > 0 {
        packed.push(pending);
    }
    packed
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(128))]

        #[test]
        fn packing_agrees_with_bit_by_bit_copying(bits in 1..=64u32, raw in prop::collection::vec(any::<u64>(), 0..200)) {
            let layout = Layout::bits(bits);
            let values: Vec<u64> = raw.iter().map(|word| word & layout.max).collect();
            let block = &crate::testing::chunks(&layout, &values, 256)[..];
            let stream: Vec<u64> = values.iter().flat_map(|value| (0..bits).map(move |bit| value >> bit & 1)).collect();
            let naive = |width: usize| -> Vec<u64> {
                stream.chunks_exact(width).map(|run| run.iter().rev().fold(0, |word, bit| word << 1 | bit)).collect()
            };
            let wide: Vec<u64> = block.iter().flat_map(|block| block.packed64().to_vec()).collect();
            let narrow: Vec<u64> = block.iter().flat_map(|block| block.packed32()).map(|word| word.wide()).collect();
            prop_assert_eq!(wide, naive(64));
            prop_assert_eq!(narrow, naive(32));
        }
    }

    #[test]
    fn rough_bits_reach_the_structure_lane_alone() {
        let layout = Layout { rough_bits: 4, ..Layout::bits(24) };
        let block = &crate::testing::chunks(&layout, &[0xabcdef], 128)[0];
        let first = |lane| with_words!(block.words(lane), |words| words[0].wide());
        assert_eq!(first(Lane::for_statistics(&layout)[0]), 0xabcde);
        assert_eq!(first(Lane::for_structure(&layout)[0]), 0xabcdef);
    }
}
