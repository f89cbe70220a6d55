//! A table of counts, which is all the state that a counter has. It allocates nothing until it is used, is compact
//! enough for the cache, and never overflows.
//!
//! That holds for 2^50 plain bytes, which have 2^53 bits, since totals have 64 bits. The largest sums are the waiting
//! times in one group of `gap/recurrence16`, which stay below 2^60. The narrower counters of vector kernels are emptied
//! within each block.

use serde::{Deserialize, Serialize};
use serde_big_array::Array;

/// Fewer hits than this are kept in a list, so that short streams never allocate their large tables.
const LISTED: usize = 1024;
/// Up to this many cells fit the nearest cache as 32-bit counters, which some processors count twice as fast as bytes.
const FEW_CELLS: usize = 1 << 12;

/// Some hits: their number, and their counts.
type Newest = (u64, Box<Array<u32, FEW_CELLS>>);

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Counts {
    cells: usize,
    total: u64,
    listed: Vec<u32>,
    /// For a small table: 32-bit counts of the newest hits, which are emptied into `sums` before they overflow.
    newest: Option<Newest>,
    /// What was added other than hit by hit.
    sums: Vec<u64>,
    /// Of a large table: the low byte of each count, which is all that most hits touch.
    #[serde(with = "serde_bytes")]
    low: Vec<u8>,
    /// The counts of the times that a low byte has wrapped round.
    carries: Option<Box<Counts>>,
}

impl Counts {
    /// The most bytes that a cell takes, including the copies made for scoring.
    pub const BYTES_A_CELL: u64 = 32;

    pub fn new(cells: usize) -> Self {
        Self { cells, ..Self::default() }
    }

    /// The sum of all cells.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Counts a hit in each of these cells.
    pub fn add<T: Copy + Into<u32>>(&mut self, hits: &[T]) {
        self.total += hits.len() as u64;
        if self.listed.len() + hits.len() < LISTED && self.newest.is_none() && self.low.is_empty() {
            self.listed.extend(hits.iter().map(|&cell| cell.into()));
        } else if self.cells <= FEW_CELLS {
            let (since, newest) = self.newest.get_or_insert_with(|| (0, Box::new(Array([0; FEW_CELLS]))));
            count_few(newest, hits);
            *since += hits.len() as u64;
            if *since >> 31 > 0 {
                let newest = self.newest.take();
                self.empty_into_sums(newest);
            }
        } else {
            self.low.resize(self.cells, 0);
            let mut wrapped = Vec::new();
            count(&mut self.low, hits, &mut wrapped);
            self.carry(&wrapped);
        }
    }

    /// Adds these amounts to the cells from `first` on.
    pub fn add_sums(&mut self, first: usize, amounts: &[u64]) {
        self.total = amounts.iter().fold(self.total, |total, &amount| total.wrapping_add(amount));
        self.sums.resize(self.cells, 0);
        self.sums[first..].iter_mut().zip(amounts).for_each(|(sum, amount)| *sum += amount);
    }

    /// Adds another table of the same size.
    pub fn merge(&mut self, other: Self) {
        if self.total == 0 && self.sums.is_empty() {
            *self = other;
            return;
        }
        let total = self.total.wrapping_add(other.total);
        self.add(&other.listed);
        self.empty_into_sums(other.newest);
        if !other.sums.is_empty() {
            self.add_sums(0, &other.sums);
        }
        self.low.resize(self.low.len().max(other.low.len()), 0);
        let (mut wrapped, mut length) = (vec![0; other.low.len()], 0);
        for ((low, &more), cell) in self.low.iter_mut().zip(&other.low).zip(0..) {
            let has_wrapped;
            (*low, has_wrapped) = low.overflowing_add(more);
            wrapped[length] = cell;
            length += usize::from(has_wrapped);
        }
        self.carry(&wrapped[..length]);
        if let Some(carries) = other.carries {
            self.carries.get_or_insert_with(|| Box::new(Self::new(self.cells))).merge(*carries);
        }
        self.total = total;
    }

    fn empty_into_sums(&mut self, newest: Option<Newest>) {
        if let Some((_, newest)) = newest {
            self.sums.resize(self.cells, 0);
            self.sums.iter_mut().zip(newest.0).for_each(|(sum, count)| *sum += u64::from(count));
        }
    }

    fn carry(&mut self, wrapped: &[u32]) {
        if !wrapped.is_empty() {
            self.carries.get_or_insert_with(|| Box::new(Self::new(self.cells))).add(wrapped);
        }
    }

    pub fn to_vec(&self) -> Vec<u64> {
        self.summed(1)
    }

    /// The sums of each `run` neighbouring cells.
    pub fn summed(&self, run: usize) -> Vec<u64> {
        let mut counts = vec![0; self.cells / run];
        self.add_summed_to(run, &mut counts);
        counts
    }

    pub fn add_summed_to(&self, run: usize, counts: &mut [u64]) {
        self.add_weighted(run, 1, counts);
    }

    fn add_weighted(&self, run: usize, weight: u64, counts: &mut [u64]) {
        fn add<T: Copy + Into<u64>>(cells: &[T], run: usize, weight: u64, counts: &mut [u64]) {
            match run {
                1 => counts.iter_mut().zip(cells).for_each(|(count, &cell)| *count += weight * cell.into()),
                _ => counts.iter_mut().zip(cells.chunks(run)).for_each(|(count, cells)| {
                    *count += weight * cells.iter().map(|&cell| cell.into()).sum::<u64>();
                }),
            }
        }
        add(&self.low, run, weight, counts);
        add(&self.sums, run, weight, counts);
        self.newest.iter().for_each(|(_, newest)| add(&newest[..self.cells], run, weight, counts));
        self.listed.iter().for_each(|&cell| counts[cell as usize / run] += weight);
        self.carries.iter().for_each(|carries| carries.add_weighted(run, 256 * weight, counts));
    }
}

/// Calls `hit` for each cell. Eight are loaded at once, so that no load of a cell waits for the count before it.
#[inline(always)]
pub(crate) fn for_each_by_eights<T: Copy>(cells: &[T], mut hit: impl FnMut(T)) {
    let (eights, rest) = cells.as_chunks::<8>();
    eights.iter().for_each(|&eight| eight.into_iter().for_each(&mut hit));
    rest.iter().copied().for_each(hit);
}

fn count_few<T: Copy + Into<u32>>(counts: &mut [u32; FEW_CELLS], hits: &[T]) {
    let hit = |cell: T| {
        let count = &mut counts[cell.into() as usize % FEW_CELLS];
        *count = count.wrapping_add(1);
    };
    for_each_by_eights(hits, hit);
}

fn count<T: Copy + Into<u32>>(low: &mut [u8], hits: &[T], wrapped: &mut Vec<u32>) {
    let hit = |cell: T| {
        let count = &mut low[cell.into() as usize];
        *count = count.wrapping_add(1);
        if *count == 0 {
            note(wrapped, cell.into());
        }
    };
    for_each_by_eights(hits, hit);
}

#[cold]
fn note(wrapped: &mut Vec<u32>, cell: u32) {
    wrapped.reserve(32);
    wrapped.push(cell);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_survives_being_listed_counted_and_carried() {
        for cells in [4, 2 * FEW_CELLS] {
            let mut counts = Counts::new(cells);
            counts.add(&[2u32, 2, 0]);
            assert_eq!(counts.to_vec()[..4], [1, 0, 2, 0]);
            (0..300).for_each(|_| counts.add(&[1u16; 1000]));
            counts.add(&[2u8; 254]);
            assert_eq!(counts.to_vec()[..4], [1, 300_000, 256, 0]);
            assert_eq!(counts.summed(2)[..2], [300_001, 256]);
        }
    }

    #[test]
    fn a_small_table_counts_beyond_32_bits() {
        let mut counts = Counts::new(2);
        for _ in 0..3 {
            let mut newest = Box::new(Array([0; FEW_CELLS]));
            newest[1] = (1 << 31) - 1;
            counts.newest = Some((newest[1].into(), newest));
            counts.add(&[1u8, 1, 0]);
        }
        assert_eq!(counts.to_vec(), [3, 3 * (1 << 31) + 3]);
    }

    #[test]
    fn merged_tables_have_the_counts_of_one() {
        for cells in [16, 2 * FEW_CELLS] {
            let hits = crate::testing::good_values(&crate::stream::Layout::bits(4), 1, 400_000);
            let (mut all, mut naive) = (Counts::new(cells), vec![0; cells]);
            for part in [0..7, 7..900, 900..2000, 2000..200_000, 200_000..200_003, 200_003..400_000] {
                let mut table = Counts::new(cells);
                table.add(&Vec::from_iter(hits[part.clone()].iter().map(|&hit| hit as u8)));
                table.add_sums(3, &[part.start as u64 % 3]);
                all.merge(table);
                naive[3] += part.start as u64 % 3;
                hits[part].iter().for_each(|&hit| naive[hit as usize] += 1);
            }
            assert!(all.to_vec() == naive && all.total() == naive.iter().sum::<u64>());
        }
    }
}
