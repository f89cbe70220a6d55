//! Hashes of a few stretches of the stream (landmarks), by which `combine` notices shards that tested the same data.
//!
//! Data that is counted twice inflates the variance of every sum, so an overlap of a few percent would fail a good
//! source. Stretches are chosen by their content, not their offset, so two shards that share a stretch both keep it.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_128;

use crate::battery::kinds::{Monitor, Summariser};
use crate::battery::outcome::Outcome;
use crate::block::Chunk;
use crate::stream::Layout;

/// With this many landmarks, two shards that have 1% of their data in common share one 99 times in 100.
const KEPT: usize = 512;
/// The least entropy of a stretch, in bits, so that no two are equal by chance.
const BITS: u32 = 160;

/// Keeps the smallest hashes of the stretches that begin with the byte 1. It tests nothing: its one outcome only
/// carries the hashes, in its `tally` field.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Landmarks {
    stretch_bytes: usize,
    hashes: BTreeSet<u128>,
}

impl Landmarks {
    pub const ID: &str = "landmarks";

    pub fn new(layout: &Layout) -> Self {
        let least_bits = ((u128::from(layout.max) + 1).ilog2().saturating_sub(layout.rough_bits)).max(1);
        // A stretch may begin and end within a value.
        Self { stretch_bytes: (BITS.div_ceil(least_bits) as usize + 2) * layout.cell, hashes: BTreeSet::new() }
    }

    /// Reads the hashes back from the `tally` of its outcome.
    pub fn unpack(bytes: &[u8]) -> impl Iterator<Item = u128> {
        bytes.as_chunks().0.iter().map(|&hash| u128::from_le_bytes(hash))
    }
}

impl Monitor for Landmarks {
    type Summary = Vec<u128>;

    fn summariser(&self) -> Summariser<Vec<u128>> {
        let length = self.stretch_bytes;
        Arc::new(move |chunk| {
            let stretches = memchr::memchr_iter(1, chunk.cells()).map_while(|at| chunk.cells().get(at..at + length));
            stretches.map(XxHash3_128::oneshot).collect()
        })
    }

    fn take(&mut self, _: &Chunk, hashes: Vec<u128>) {
        for hash in hashes {
            if self.hashes.len() < KEPT {
                self.hashes.insert(hash);
            } else if Some(&hash) < self.hashes.last() && self.hashes.insert(hash) {
                self.hashes.pop_last();
            }
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let tally = Some(self.hashes.iter().flat_map(|hash| hash.to_le_bytes()).collect());
        vec![Outcome { tally, ..Outcome::skipped(Self::ID, "not a test") }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{good_values, run};

    #[test]
    fn only_streams_that_overlap_share_landmarks_in_any_layout() {
        for layout in [Layout::bits(32), Layout::bits(1), Layout::bits(53), Layout::range(1, 5)] {
            let values = good_values(&layout, 1, 200_000);
            let landmarks = |values: &[u64]| -> BTreeSet<u128> {
                let outcome =
                    run(vec![crate::battery::kinds::Test::monitor(Landmarks::new(&layout))], &layout, values).remove(0);
                Landmarks::unpack(&outcome.tally.unwrap()).collect()
            };
            let first = landmarks(&values[..100_000]);
            assert!(first.len() == KEPT && first.is_disjoint(&landmarks(&values[100_000..])));
            assert!(!first.is_disjoint(&landmarks(&values[97_001..])), "{layout:?}");
        }
    }
}
