//! A bitmap that counts collisions: the points that fall in a cell which an earlier point has taken.
//!
//! For uniform points that count is distributed as a sum of independent indicators, so Poisson's law with the exact
//! mean bounds both of its tails.

use serde::{Deserialize, Serialize};

/// One bit a cell.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Occupancy(#[serde(with = "crate::saved::words")] Vec<u64>);

impl Occupancy {
    pub fn new(bits: u32) -> Self {
        let mut cells = Self::default();
        cells.reset(bits);
        cells
    }

    /// Makes it 2^`bits` empty cells, and at least 64.
    pub fn reset(&mut self, bits: u32) {
        self.0.clear();
        self.0.resize(1 << bits.saturating_sub(6), 0);
    }

    #[inline(always)]
    pub fn is_taken(&self, cell: u32) -> bool {
        self.0[cell as usize / 64] >> (cell % 64) & 1 == 1
    }

    /// Takes the cell, and says whether it was taken already.
    #[inline(always)]
    pub fn collides(&mut self, cell: u32) -> bool {
        let (word, bit) = (&mut self.0[cell as usize / 64], 1 << (cell % 64));
        std::mem::replace(word, *word | bit) & bit != 0
    }

    /// Frees a cell and some of its neighbours, which is quicker than a reset where few are taken.
    pub fn free_around(&mut self, cell: u32) {
        self.0[cell as usize / 64] = 0;
    }

    /// Takes these cells, and counts those that were taken already.
    pub fn collisions<T: Copy + Into<u32>>(&mut self, cells: &[T]) -> u64 {
        cells.iter().map(|&cell| u64::from(self.collides(cell.into()))).sum()
    }
}

/// The mean number of `count` points in 2^`bits` cells that fall in an occupied one, for up to about a point a cell.
pub(crate) fn expected_collisions(count: usize, bits: u32) -> f64 {
    // The series of count − cells·(1 − (1 − 1/cells)^count), whose terms would cancel if it were evaluated as it stands.
    let (count, chance) = (count as f64, 0.5f64.powi(bits as i32));
    let next = |&(order, term): &(f64, f64)| Some((order + 1.0, -term * (count - order) * chance / (order + 1.0)));
    std::iter::successors(Some((2.0, count * (count - 1.0) * chance / 2.0)), next).take(16).map(|(_, term)| term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_is_that_of_the_occupancy_recurrence() {
        for (count, bits) in [(2, 8), (64, 10), (4096, 16), (5000, 30), (1 << 16, 16)] {
            let cells = f64::from(1 << bits);
            let naive = (0..count).fold(0.0, |collisions, earlier| collisions + (earlier as f64 - collisions) / cells);
            assert!((expected_collisions(count, bits) / naive - 1.0).abs() < 1e-12, "{count} in 2^{bits}");
        }
    }

    #[test]
    fn a_cell_collides_from_its_second_point_until_a_reset() {
        let mut cells = Occupancy::default();
        for _ in 0..2 {
            cells.reset(8);
            assert_eq!(cells.collisions(&[255u8, 0, 64, 255, 63, 255, 0]), 3);
        }
    }
}
