//! Detects a χ² test whose choice of cells depends on the data, and bounds the bias that this gives a sum of many
//! shards.
//!
//! The gap test uses as many cells as its number of gaps allows, and is skipped if there are too few. A shard that has
//! just enough gaps tends to have had short ones, so its χ² is a little too large. That is invisible in one report, but
//! adds up over thousands.
//!
//! The shift is at most 0.484 a shard. The case shows where a shard has fewer degrees of freedom than another, or
//! skipped the test, although it is at least as long. The summed χ² is then moved towards its mean by up to ½ for each
//! shard.

use std::collections::BTreeMap;

/// The count that chooses the cells is about a normal deviate Z, and contributes some fraction of one df. However that
/// fraction depends on Z, the mean of the χ² moves by at most E(Z² − 1)⁺ = 0.484.
const DRIFT_A_SHARD: f64 = 0.5;

#[derive(Debug, Clone, Default)]
pub(super) struct Designs {
    /// For each df, or none where the test was skipped: the sizes of the shortest and the longest shard that had it.
    sizes: BTreeMap<Option<u64>, (u64, u64)>,
    pub shards: u64,
}

impl Designs {
    pub fn add(&mut self, df: Option<u64>, bytes: u64) {
        let (shortest, longest) = self.sizes.entry(df).or_insert((bytes, bytes));
        (*shortest, *longest) = (bytes.min(*shortest), bytes.max(*longest));
        self.shards += 1;
    }

    /// How far the mean of the summed χ² may lie from its df: 0 if the size of a shard alone decides its cells.
    pub fn drift(&self) -> f64 {
        let mut neighbours = self.sizes.values().zip(self.sizes.values().skip(1));
        let follows_the_data = neighbours.any(|((_, longest), (shortest_with_more, _))| longest >= shortest_with_more);
        if follows_the_data { DRIFT_A_SHARD * self.shards as f64 } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_cells_that_do_not_follow_the_size_are_allowed_to_drift() {
        let drift = |shards: &[(Option<u64>, u64)]| {
            let mut designs = Designs::default();
            shards.iter().for_each(|&(df, bytes)| designs.add(df, bytes));
            designs.drift()
        };
        assert_eq!(drift(&[(Some(7), 100), (None, 50), (Some(7), 100), (Some(15), 200)]), 0.0);
        assert_eq!(drift(&[(Some(1), 100), (None, 100)]), 1.0);
        assert_eq!(drift(&[(Some(1), 101), (Some(2), 100), (Some(3), 300)]), 1.5);
    }
}
