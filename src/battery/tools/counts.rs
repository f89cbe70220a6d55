//! A table of counters that costs nothing until it is used, fits the cache, and never overflows.

/// Fewer hits than this are only listed, so short streams never need their large tables.
const LISTED: usize = 1024;

#[derive(Debug, Clone, Default)]
pub(crate) struct Counts {
    cells: usize,
    total: u64,
    listed: Vec<u32>,
    /// The low byte of each count, which is all that most hits touch.
    low: Vec<u8>,
    /// The counts of the times that a low byte has wrapped round.
    carries: Option<Box<Counts>>,
}

impl Counts {
    /// What a cell takes at most, with the copies made for scoring.
    pub const BYTES_A_CELL: u64 = 32;

    pub fn new(cells: usize) -> Self {
        Self { cells, ..Self::default() }
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    /// Counts a hit in each of these cells.
    pub fn add<T: Copy + Into<u32>>(&mut self, hits: &[T]) {
        self.total += hits.len() as u64;
        if self.listed.len() + hits.len() < LISTED {
            return self.listed.extend(hits.iter().map(|&cell| cell.into()));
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
        self.listed.iter().for_each(|&cell| counts[cell as usize / run] += 1);
        counts
    }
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
        let mut counts = Counts::new(4);
        counts.add(&[2u32, 2, 0]);
        assert_eq!(counts.to_vec(), [1, 0, 2, 0]);
        (0..300).for_each(|_| counts.add(&[1u16; 1000]));
        counts.add(&[2u8; 254]);
        assert_eq!(counts.to_vec(), [1, 300_000, 256, 0]);
        assert_eq!(counts.summed(2), [300_001, 256]);
    }
}
