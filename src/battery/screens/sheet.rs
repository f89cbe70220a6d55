//! The words that a screen reads: one view of a sample, each word in a cell of 1, 2, 4 or 8 bytes.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::block::{Field, Order, View, fill_cells};
use crate::simd::vectorised;

/// The words that are changed at once.
const BATCH: usize = 1024;

#[derive(Clone)]
pub(super) struct Sheet {
    pub view: View,
    /// The index of its first word in the stream.
    pub first: u64,
    /// Little-endian cells. Words, so that they are aligned.
    store: Arc<Vec<u64>>,
    /// For each byte of a cell, that byte of all the stored words, once it has been asked for.
    planes: Arc<[OnceLock<Vec<u8>>; 8]>,
    /// Which of the stored words it has.
    span: Range<usize>,
}

/// The bytes of a cell that holds a word of `bits` bits.
pub(super) fn cell_of(bits: u32) -> usize {
    bits.div_ceil(8).next_power_of_two() as usize
}

impl Sheet {
    /// The whole words in `packed`, whose first 64-bit word has index `packed_index` in the stream.
    pub fn new(view: View, packed: &Arc<Vec<u64>>, packed_index: u64) -> Self {
        let (cell, words) = (cell_of(view.bits), view.words(packed, packed_index));
        let span = 0..words.len();
        let is_as_packed =
            view.order == Order::Plain && view.bits as usize == 8 * cell && cfg!(target_endian = "little");
        let store = if is_as_packed {
            packed.clone()
        } else {
            let mut store = vec![0u64; (words.len() * cell).div_ceil(8)];
            vectorised!(fill_cells(cell, words, bytemuck::cast_slice_mut(&mut store)));
            store.into()
        };
        Self { view, first: view.first_from(packed_index), store, planes: Arc::default(), span }
    }

    pub fn len(&self) -> usize {
        self.span.len()
    }

    pub fn cell(&self) -> usize {
        cell_of(self.view.bits)
    }

    pub fn bytes(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.store)[self.span.start * self.cell()..self.span.end * self.cell()]
    }

    /// The same with each word changed. Bits above a word's width are kept as `change` leaves them.
    pub fn mapped(&self, change: impl Fn(u64) -> u64) -> Self {
        let (cell, mut words) = (self.cell(), [0; BATCH]);
        let mut store = vec![0u64; self.bytes().len().div_ceil(8)];
        for (out, from) in bytemuck::cast_slice_mut(&mut store).chunks_mut(BATCH * cell).zip((0..).step_by(BATCH)) {
            self.load(from, &mut words);
            vectorised!(fill_cells(cell, words.iter().map(|&word| change(word)), out));
        }
        Self { store: store.into(), planes: Arc::default(), span: 0..self.len(), ..*self }
    }

    /// Its first `count` words, and the others.
    pub fn split_at(&self, count: usize) -> (Self, Self) {
        let middle = self.span.end.min(self.span.start + count);
        let later_first = self.first + (middle - self.span.start) as u64;
        (
            Self { span: self.span.start..middle, ..self.clone() },
            Self { span: middle..self.span.end, first: later_first, ..self.clone() },
        )
    }

    /// Calls `take` with each slot of `out` and one word, from word `from` on. Call it inside a dispatched kernel.
    #[inline(always)]
    pub fn zip_words<T>(&self, from: usize, out: &mut [T], take: impl Fn(&mut T, u64)) {
        #[inline(always)]
        fn zip<const CELL: usize, T>(cells: &[u8], out: &mut [T], take: impl Fn(&mut T, u64)) {
            for (slot, cell) in out.iter_mut().zip(cells.as_chunks::<CELL>().0) {
                let mut bytes = [0; 8];
                bytes[..CELL].copy_from_slice(cell);
                take(slot, u64::from_le_bytes(bytes));
            }
        }
        let cells = &self.bytes()[from * self.cell()..];
        match self.cell() {
            1 => zip::<1, T>(cells, out, take),
            2 => zip::<2, T>(cells, out, take),
            4 => zip::<4, T>(cells, out, take),
            _ => zip::<8, T>(cells, out, take),
        }
    }

    /// One byte of each word.
    fn plane(&self, byte: u32) -> &[u8] {
        let gather = || {
            let all = Self { span: 0..8 * self.store.len() / self.cell(), ..self.clone() };
            let mut plane = vec![0; all.len()];
            vectorised!(all.zip_words(0, &mut plane, |slot, word| *slot = (word >> (8 * byte)) as u8));
            plane
        };
        &self.planes[byte as usize].get_or_init(gather)[self.span.clone()]
    }

    /// Joins each slot of `out` with a field of one word, from word `from` on. A field has at most 8 bits.
    pub fn join_field(&self, from: usize, Field { shift, bits }: Field, out: &mut [u8], join: impl Fn(u8, u8) -> u8) {
        let (low, high) = (&self.plane(shift / 8)[from..], &self.plane((shift + bits - 1) / 8)[from..]);
        let (shift, mask) = (shift % 8, u8::MAX >> (8 - bits));
        vectorised!(for ((slot, &low), &high) in out.iter_mut().zip(low).zip(high) {
            *slot = join(*slot, (u16::from(high) << 8 | u16::from(low)).wrapping_shr(shift) as u8 & mask);
        });
    }

    /// Fills `out` with the words from `from` on.
    pub fn load(&self, from: usize, out: &mut [u64]) {
        vectorised!(self.zip_words(from, out, |slot, word| *slot = word));
    }
}
