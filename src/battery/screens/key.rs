//! A key is a few small quantities side by side in a byte. A screen sorts places by it.

use super::quantity::Quantity;
use super::sheet::Sheet;
use crate::simd::vectorised;

/// Some of the bits of a key.
pub(super) struct Part {
    pub mask: u8,
    /// The index of a wider part from whose table its own is summed, and its row for each row of that.
    pub source: usize,
    pub rows: Vec<u8>,
}

/// Some quantities side by side in a byte, the first of them highest.
pub(super) struct Key {
    /// Each with its place in the byte, and its bits there.
    quantities: Vec<(Quantity, u32, u32)>,
    /// The whole key, and then ever narrower parts.
    pub parts: Vec<Part>,
    width: u32,
}

/// The bits of `value` under `mask`, moved together.
fn gathered(value: u8, mask: u8) -> u8 {
    (0..8).rev().filter(|bit| mask >> bit & 1 == 1).fold(0, |all, bit| all << 1 | value >> bit & 1)
}

impl Key {
    /// `masks` are the parts to look at, widest first. Each takes neighbouring bits of a field or a column, and all or none of
    /// another quantity.
    pub fn new(quantities: Vec<Quantity>, masks: impl IntoIterator<Item = u8>, width: u32) -> Self {
        let (mut placed, mut used) = (Vec::new(), 0);
        for quantity in quantities.into_iter().rev() {
            let bits = quantity.values(width).next_power_of_two().ilog2();
            placed.insert(0, (quantity, used, bits));
            used += bits;
        }
        let whole = u8::MAX >> (8 - used);
        let mut parts = vec![Part { mask: whole, source: 0, rows: Vec::new() }];
        for mask in masks.into_iter().filter(|&mask| mask != whole) {
            let source = parts.iter().rposition(|wider| wider.mask & mask == mask).unwrap_or(0);
            let (within, rows) = (gathered(mask, parts[source].mask), 1usize << parts[source].mask.count_ones());
            parts.push(Part { mask, source, rows: (0..rows).map(|row| gathered(row as u8, within)).collect() });
        }
        Self { quantities: placed, parts, width }
    }

    /// Its values are below this.
    pub fn values(&self) -> usize {
        usize::from(self.parts[0].mask) + 1
    }

    /// About 1 over the chance of its commonest value.
    pub fn usual_values(&self) -> usize {
        let of_one = |(quantity, ..): &(Quantity, u32, u32)| match quantity {
            Quantity::Weight { .. } => self.width.isqrt() as usize,
            _ => quantity.values(self.width),
        };
        self.quantities.iter().map(of_one).product()
    }

    /// The words up to the last that it reads.
    pub fn span(&self) -> usize {
        self.quantities.iter().flat_map(|it| it.0.reads()).map(|read| read.0 + 1).max().unwrap_or(0)
    }

    /// Its values at the places from `from` on.
    pub fn compute(&self, sheet: &Sheet, from: usize, out: &mut [u8]) {
        self.quantities[0].0.compute(sheet, from, out);
        for &(ref quantity, _, bits) in &self.quantities[1..] {
            let mut values = vec![0; out.len()];
            quantity.compute(sheet, from, &mut values);
            vectorised!(
                out.iter_mut()
                    .zip(&values)
                    .for_each(|(key, value)| *key = u16::from(*key).wrapping_shl(bits) as u8 | value)
            );
        }
    }

    /// Each quantity with its bits under `mask`, if it has any.
    fn under(&self, mask: u8) -> impl Iterator<Item = (&Quantity, u8)> {
        let own = move |&(_, shift, bits): &(Quantity, u32, u32)| mask >> shift & u8::MAX >> (8 - bits);
        self.quantities.iter().map(move |it| (&it.0, own(it))).filter(|it| it.1 != 0)
    }

    /// The quantities that a part stands for.
    pub fn given(&self, mask: u8) -> Vec<Quantity> {
        let narrowed = |(quantity, mask): (&Quantity, u8)| {
            let (lowest, bits) = (mask.trailing_zeros(), mask.count_ones());
            match quantity.clone() {
                Quantity::Field { of, shift, .. } => Quantity::Field { of, shift: shift + lowest, bits },
                Quantity::Column { offset, bit, length } => {
                    Quantity::Column { offset: offset + (length - lowest - bits) as usize, bit, length: bits }
                }
                whole => whole,
            }
        };
        self.under(mask).map(narrowed).collect()
    }

    /// The row of a relation's table that stands for this row of a part's.
    pub fn row_of_relation(&self, mask: u8, row: usize) -> usize {
        let mut left = mask.count_ones();
        self.given(mask).iter().fold(0, |all, quantity| {
            let values = quantity.values(self.width);
            left -= values.next_power_of_two().ilog2();
            all * values + (row >> left) % values.next_power_of_two()
        })
    }

    /// The bits of words under `mask`, unless it covers a quantity of another kind.
    pub fn bits(&self, mask: u8) -> Option<Vec<(usize, u32)>> {
        let mut bits = Vec::new();
        for (quantity, mask) in self.under(mask) {
            for at in (0..8).filter(|at| mask >> at & 1 == 1) {
                bits.push(match *quantity {
                    Quantity::Field { shift, .. } => (quantity.reads()[0].0, shift + at),
                    Quantity::Column { offset, bit, length } => (offset + (length - 1 - at) as usize, bit),
                    _ => return None,
                });
            }
        }
        Some(bits)
    }
}
