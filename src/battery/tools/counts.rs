//! A table of counters that costs nothing until it is used, fits the cache, and never overflows.

/// Fewer hits than this are only listed: most short streams never need their large tables.
const LISTED: usize = 8192;
/// The narrow counters are emptied into the wide ones before this many hits could fill one.
const SPILL: u64 = 1 << 31;

#[derive(Debug, Clone, Default)]
pub(crate) struct Counts {
    cells: usize,
    total: u64,
    listed: Vec<u32>,
    narrow: Vec<u32>,
    in_narrow: u64,
    wide: Vec<u64>,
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
    pub fn add(&mut self, hits: &[u32]) {
        self.total += hits.len() as u64;
        if self.narrow.is_empty() && self.listed.len() + hits.len() < LISTED {
            return self.listed.extend(hits);
        }
        self.narrow.resize(self.cells, 0);
        if self.in_narrow >= SPILL {
            self.wide = self.to_vec();
            self.narrow.fill(0);
            self.in_narrow = 0;
        }
        for hits in [&std::mem::take(&mut self.listed), hits] {
            self.in_narrow += hits.len() as u64;
            let narrow = &mut self.narrow[..];
            hits.iter().for_each(|&cell| narrow[cell as usize] += 1);
        }
    }

    pub fn to_vec(&self) -> Vec<u64> {
        self.summed(1)
    }

    /// The sums of each `run` neighbouring cells.
    pub fn summed(&self, run: usize) -> Vec<u64> {
        let mut counts: Vec<u64> = match run {
            1 => self.narrow.iter().map(|&count| count.into()).collect(),
            _ => self.narrow.chunks(run).map(|cells| cells.iter().map(|&count| u64::from(count)).sum()).collect(),
        };
        counts.resize(self.cells / run, 0);
        self.wide.iter().enumerate().for_each(|(cell, count)| counts[cell / run] += count);
        self.listed.iter().for_each(|&cell| counts[cell as usize / run] += 1);
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_survives_being_listed_counted_and_spilled() {
        let mut counts = Counts::new(3);
        counts.add(&[2, 2, 0]);
        assert_eq!(counts.to_vec(), [1, 0, 2]);
        counts.add(&[1; LISTED]);
        for _ in 0..3 {
            counts.narrow[1] += SPILL as u32;
            counts.in_narrow += SPILL;
            counts.add(&[1]);
        }
        assert_eq!(counts.to_vec(), [1, LISTED as u64 + 3 * SPILL + 3, 2]);
    }
}
