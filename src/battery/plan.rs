//! What a test needs to know about the run before it sees any data.

use serde::{Deserialize, Serialize};

use crate::stream::Layout;

/// The memory for which the battery's sizes are written.
pub(crate) const DEFAULT_MEMORY: u64 = 256 << 20;
const HISTORY_BYTES: u64 = 8 << 20;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub layout: Layout,
    /// What all tests together may use, in bytes.
    pub memory: u64,
    /// Counters see every byte, and searches do not thin out.
    pub thorough: bool,
    /// ln of the p-value below which a test fails.
    pub ln_proof: f64,
}

impl Plan {
    /// log2 of the factor by which buffers may exceed their size under the default memory; negative with less.
    pub fn depth(&self) -> i32 {
        self.memory.max(1).ilog2() as i32 - DEFAULT_MEMORY.ilog2() as i32
    }

    /// How far a test can look back from any block, in bits.
    pub fn history_bits(&self) -> u64 {
        8 * self.scaled(HISTORY_BYTES).min(HISTORY_BYTES)
    }

    /// A buffer size for the default memory, scaled to this plan's.
    pub fn scaled(&self, size: u64) -> u64 {
        let depth = self.depth().min(12);
        if depth >= 0 { size << depth } else { size >> -depth }
    }
}
