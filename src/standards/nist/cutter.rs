//! Cuts a stream's values into sequences of bits.
//!
//! Bytes are read in order, the most significant bit of each first. Binary words are read as their bytes in the order
//! of the file, and integers in text as little-endian bytes. Values that do not fill their words, as with `--bits 31`,
//! have their bits packed end to end.

use super::bits::Bits;
use crate::block::widen;
use crate::error::{Result, refuse};
use crate::standards::feed::Opened;
use crate::wording::printable;

pub struct Cutter {
    cell: usize,
    /// The bits of a value, and how many of the highest are fair.
    width: usize,
    fair: usize,
    /// `Some` if the values are plain bytes. It is then true if each cell's bytes must be reversed to restore the
    /// file's order.
    is_reversed: Option<bool>,
    length: usize,
    /// From the start of one sequence to that of the next.
    pub stride: usize,
    current: Bits,
    /// The bits since the start of the latest sequence.
    position: usize,
}

impl Cutter {
    pub fn new(opened: &Opened, length: usize) -> Result<Self> {
        let (layout, info) = (&opened.layout, &opened.info);
        if !layout.is_binary() {
            let (name, low, high) = (printable(&info.name), layout.show(0), layout.show(layout.max));
            refuse!(
                "the values of {name} run from {low} to {high}, so their bits are uneven: test them with plain `zluck`"
            );
        }
        let (cell, width, fair) = (layout.cell, layout.width() as usize, layout.fair_bits() as usize);
        let is_reversed = (fair == 8 * cell).then(|| info.format.ends_with("be"));
        // NIST's program reads four bytes at a time, and drops the bits that are left when a sequence ends.
        let stride = if is_reversed.is_some() { length.next_multiple_of(32) } else { length };
        Ok(Self { cell, width, fair, is_reversed, length, stride, current: Bits::default(), position: 0 })
    }

    /// The values that so many sequences take.
    pub fn values_for(&self, sequences: u64) -> u64 {
        let bits = sequences.saturating_mul(self.stride as u64).saturating_sub((self.stride - self.length) as u64);
        bits.div_ceil(self.fair as u64)
    }

    pub fn sequences_in(&self, values: u64) -> u64 {
        values.saturating_mul(self.fair as u64).saturating_add((self.stride - self.length) as u64) / self.stride as u64
    }

    /// The bits of a sequence that is not yet whole.
    pub fn left_over(&self) -> usize {
        self.current.len()
    }

    /// Adds to `whole` the sequences that `cells` complete.
    pub fn cut(&mut self, mut cells: Vec<u8>, whole: &mut Vec<Bits>) {
        let Some(is_reversed) = self.is_reversed else {
            let shift = 64 - self.width;
            return widen(&cells, self.cell).into_iter().for_each(|value| self.take(value << shift, self.fair, whole));
        };
        if is_reversed {
            cells.chunks_mut(self.cell).for_each(<[u8]>::reverse);
        }
        let (words, rest) = cells.as_chunks();
        words.iter().for_each(|&word| self.take(u64::from_be_bytes(word), 64, whole));
        rest.iter().for_each(|&byte| self.take(u64::from(byte) << 56, 8, whole));
    }

    fn take(&mut self, mut word: u64, mut count: usize, whole: &mut Vec<Bits>) {
        while count > 0 {
            let is_within = self.position < self.length;
            let taken = count.min(if is_within { self.length } else { self.stride } - self.position);
            if is_within {
                self.current.push(word, taken);
            }
            if self.current.len() == self.length {
                whole.push(std::mem::take(&mut self.current));
            }
            self.position = Some(self.position + taken).filter(|&position| position < self.stride).unwrap_or(0);
            (word, count) = (word.unbounded_shl(taken as u32), count - taken);
        }
    }
}
