//! Detects shards that tested the same data, by the hashes of sampled stretches (landmarks) in their tallies.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::battery::Landmarks;
use crate::error::{Result, refuse};

/// The smallest `KEPT` hashes of all the shards are a fair sample of all their data, however many shards there are.
const KEPT: usize = 1 << 13;

#[derive(Debug, Clone, Default)]
pub(super) struct Overlap {
    places: BTreeMap<u128, Arc<str>>,
}

impl Overlap {
    pub fn check(&mut self, place: &str, landmarks: &[u8]) -> Result<()> {
        if let Some(earlier) = Landmarks::unpack(landmarks).find_map(|hash| self.places.get(&hash)) {
            refuse!(
                "{earlier} and {place} have data in common, which would count twice: give each shard its own part \
                 with --skip-bytes and --max-bytes; if they had different seeds, the generator's streams overlap"
            );
        }
        let place: Arc<str> = place.into();
        for hash in Landmarks::unpack(landmarks) {
            self.places.insert(hash, place.clone());
            if self.places.len() > KEPT {
                self.places.pop_last();
            }
        }
        Ok(())
    }
}
