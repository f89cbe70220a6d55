//! The place at which a test first convicted the source, so that the run need not wait for the next doubling.
//!
//! The reader may be ahead of the tests by a twelfth of the stream, but by no more than 12 MiB, so the run ends within
//! that distance of the block in which the proof was complete. A search raises the alarm only from 64 MiB on, and the
//! stream goes on by an eighth of its length before the result of a costly one is acted on.
//!
//! A run has at most one such checkpoint between two doublings. The tests that can raise it are watched after every
//! block, and their bounds are made for that. Even counting each of the 2^31 blocks of 2^50 bytes as a checkpoint would
//! leave a good source a chance of less than 1e-32 to fail.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::battery::outcome::Outcome;

#[derive(Clone)]
pub(super) struct Alarm {
    /// ln of the p-value below which a test fails.
    pub ln_proof: f64,
    earliest: Arc<AtomicU64>,
}

impl Alarm {
    pub fn new(ln_proof: f64) -> Self {
        Self { ln_proof, earliest: Arc::new(AtomicU64::new(u64::MAX)) }
    }

    pub fn is_proof(&self, outcome: &Outcome) -> bool {
        outcome.ln_p() < self.ln_proof
    }

    /// Raises it at the end of a chunk. The caller must still hold that chunk: the engine looks for an alarm in a block
    /// once nothing holds the block.
    pub fn raise(&self, at: u64) {
        self.earliest.fetch_min(at, Ordering::SeqCst);
    }

    /// Where it was raised, if that is within the first `values` values.
    pub fn place_within(&self, values: u64) -> Option<u64> {
        Some(self.earliest.load(Ordering::SeqCst)).filter(|&at| at <= values)
    }

    pub fn is_raised_by(&self, values: u64) -> bool {
        self.place_within(values).is_some()
    }
}
