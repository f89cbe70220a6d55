//! A table of counters that allocates nothing until it is used, is compact enough for the cache, and never overflows.

/// Fewer hits than this are kept in a list, so that short streams never allocate their large tables.
const LISTED: usize = 1024;
/// Up to this many cells fit the nearest cache as 32-bit counters, which some processors count twice as fast as bytes.
const FEW_CELLS: usize = 1 << 12;

#[derive(Debug, Clone, Default)]
pub(crate) struct Counts {
    cells: usize,
    total: u64,
    listed: Vec<u32>,
    /// For a small table: 32-bit counts of the newest hits, and the totals that they are emptied into before they
    /// overflow.
    newest: Option<Box<[u32; FEW_CELLS]>>,
    emptied: Vec<u64>,
    /// Of a large table: the low byte of each count, which is all that most hits touch.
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

    pub fn total(&self) -> u64 {
        self.total
    }

    /// Counts a hit in each of these cells.
    pub fn add<T: Copy + Into<u32>>(&mut self, hits: &[T]) {
        let before = self.total;
        self.total += hits.len() as u64;
        if self.total < LISTED as u64 {
            return self.listed.extend(hits.iter().map(|&cell| cell.into()));
        }
        if self.cells <= FEW_CELLS {
            let newest = self.newest.get_or_insert_with(|| Box::new([0; FEW_CELLS]));
            if before >> 31 != self.total >> 31 {
                self.emptied.resize(self.cells, 0);
                self.emptied.iter_mut().zip(&mut **newest).for_each(|(sum, it)| *sum += u64::from(std::mem::take(it)));
            }
            return count_few(newest, hits);
        }
        self.low.resize(self.cells, 0);
        let mut wrapped = Vec::new();
        count(&mut self.low, &self.listed, &mut wrapped);
        count(&mut self.low, hits, &mut wrapped);
        self.listed.clear();
        if !wrapped.is_empty() {
            self.carries.get_or_insert_with(|| Box::new(Self::new(self.cells))).add(&wrapped);
        }
    }

    pub fn to_vec(&self) -> Vec<u64> {
        self.summed(1)
    }

    /// The sums of each `run` neighbouring cells.
    pub fn summed(&self, run: usize) -> Vec<u64> {
        let mut counts = self.carries.as_ref().map_or_else(|| vec![0; self.cells / run], |carries| carries.summed(run));
        let sum = |cells: &[u8]| cells.iter().map(|&low| u64::from(low)).sum::<u64>();
        match run {
            1 => counts.iter_mut().zip(&self.low).for_each(|(count, &low)| *count = 256 * *count + u64::from(low)),
            _ => counts
                .iter_mut()
                .zip(self.low.chunks(run))
                .for_each(|(count, cells)| *count = 256 * *count + sum(cells)),
        }
        let newest = self.newest.iter().flat_map(|newest| newest[..self.cells].iter().map(|&count| u64::from(count)));
        for (cell, count) in newest.enumerate().chain(self.emptied.iter().copied().enumerate()) {
            counts[cell / run] += count;
        }
        self.listed.iter().for_each(|&cell| counts[cell as usize / run] += 1);
        counts
    }
}

fn count_few<T: Copy + Into<u32>>(counts: &mut [u32; FEW_CELLS], hits: &[T]) {
    let mut hit = |cell: T| {
        let count = &mut counts[cell.into() as usize % FEW_CELLS];
        *count = count.wrapping_add(1);
    };
    let (eights, rest) = hits.as_chunks::<8>();
    eights.iter().for_each(|eight| eight.iter().copied().for_each(&mut hit));
    rest.iter().copied().for_each(hit);
}

fn count<T: Copy + Into<u32>>(low: &mut [u8], hits: &[T], wrapped: &mut Vec<u32>) {
    let mut hit = |cell: T| {
        let count = &mut low[cell.into() as usize];
        *count = count.wrapping_add(1);
        if *count == 0 {
            note(wrapped, cell.into());
        }
    };
    let (eights, rest) = hits.as_chunks::<8>();
    eights.iter().for_each(|eight| eight.iter().copied().for_each(&mut hit));
    rest.iter().copied().for_each(hit);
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
        let mut counts = Counts { total: (1 << 32) - 1, newest: Some(Box::new([0; FEW_CELLS])), ..Counts::new(2) };
        counts.newest.as_mut().unwrap()[1] = u32::MAX;
        counts.add(&[1u8, 1, 0]);
        assert_eq!(counts.to_vec(), [1, (1 << 32) + 1]);
    }
}
