//! A chunk is the part of a block that one test is given.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::{Block, History, Lane, Words};

/// Successive values of one block. It begins at a multiple of the grain, so its packed bits begin a 64-bit word.
#[derive(Clone)]
pub(crate) struct Chunk {
    block: Arc<Block>,
    span: Range<u64>,
    /// The values that its test was given before. For a test that sees every value, that is where the chunk begins.
    pub seen_before: u64,
}

impl Chunk {
    pub fn whole(block: Arc<Block>) -> Self {
        Self { span: block.span(), seen_before: block.first, block }
    }

    pub fn part(&self, span: Range<u64>, seen_before: u64) -> Self {
        Self { block: self.block.clone(), span, seen_before }
    }

    /// The indices of its values in the stream.
    pub fn span(&self) -> Range<u64> {
        self.span.clone()
    }

    /// The bits that each value adds to the packed bits.
    pub fn fair_bits(&self) -> u32 {
        self.block.fair_bits()
    }

    /// Its place in a view of the block that has `units` for every `values`.
    fn place(&self, units: usize, values: usize) -> Range<usize> {
        let [start, end] = [self.span.start, self.span.end].map(|index| (index - self.block.first) as usize);
        start * units / values..end * units / values
    }

    /// The values as the stream wrote them, in little-endian cells.
    pub fn cells(&self) -> &[u8] {
        &self.block.cells()[self.place(self.block.layout.cell, 1)]
    }

    /// The values themselves, on `0..=layout.max`.
    pub fn values(&self) -> Words<'_> {
        self.block.values().part(self.place(1, 1))
    }

    /// The words of one lane. The first has index `lane.words_in(self.span().start)`.
    pub fn words(&self, lane: Lane) -> Words<'_> {
        let Range { start, end } = self.place(1, 1);
        self.block.words(lane).part(lane.words_in(start as u64) as usize..lane.words_in(end as u64) as usize)
    }

    /// The fair bits of all values end to end, least significant first, as far as they make whole 64-bit words.
    pub fn packed64(&self) -> &[u64] {
        &self.block.packed64()[self.place(self.fair_bits() as usize, 64)]
    }

    /// The same as 32-bit words.
    pub fn packed32(&self) -> &[u32] {
        &self.block.packed32()[self.place(self.fair_bits() as usize, 32)]
    }

    /// The same as bytes, as far as they make whole 32-bit words.
    pub fn packed_bytes(&self) -> Cow<'_, [u8]> {
        match cfg!(target_endian = "little") {
            true => bytemuck::cast_slice(self.packed32()).into(),
            false => self.packed32().iter().flat_map(|word| word.to_le_bytes()).collect(),
        }
    }

    /// The packed bits of its block and of the last few mebibytes before.
    pub fn history(&self) -> &History {
        &self.block.history
    }

    /// A seed for a test that needs auxiliary randomness. It differs between streams, and between chunks.
    pub fn key(&self) -> u64 {
        twox_hash::XxHash3_128::oneshot_with_seed(self.block.key as u64, &self.span.start.to_le_bytes()) as u64
    }
}
