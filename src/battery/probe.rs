//! The `Probe` trait, through which the engine feeds blocks to a test and asks for its outcomes at checkpoints.

use std::ops::Range;
use std::sync::Arc;

pub(crate) use super::outcome::{Outcome, Score};
use super::tally::Tally;
use crate::block::Block;
use crate::declared::Evidence;
use crate::stream::Layout;

/// The memory for which the battery's sizes are written.
pub(crate) const DEFAULT_MEMORY: u64 = 256 << 20;

/// What a family needs to know to build its probes.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub layout: Layout,
    /// What all tests together may use, in bytes.
    pub memory: u64,
    /// Counting tests see every byte, and searches are repeated throughout the stream.
    pub thorough: bool,
    /// ln of the p-value below which a test fails.
    pub ln_proof: f64,
}

impl Plan {
    /// log2 of the factor by which buffers may exceed their size under the default memory; negative with less.
    pub fn depth(&self) -> i32 {
        self.memory.max(1).ilog2() as i32 - DEFAULT_MEMORY.ilog2() as i32
    }

    /// A buffer size for the default memory, scaled to this plan's.
    pub fn scaled(&self, size: u64) -> u64 {
        let depth = self.depth().min(12);
        if depth >= 0 { size << depth } else { size >> -depth }
    }
}

/// Says whether a probe needs the block with these value indices. It is asked once for each block, in order.
pub(crate) type BlockFilter = Box<dyn FnMut(Range<u64>) -> bool + Send>;

/// One or more tests that share their state. Building one must be cheap: allocate on first use.
pub(crate) trait Probe: Send {
    /// The blocks to feed it. A probe that skips blocks does not hold the others up while it computes.
    fn block_filter(&self) -> BlockFilter {
        Box::new(|_| true)
    }

    /// The number of values after which it has nothing more to do, if the user has limited it.
    fn enough(&self) -> Option<u64> {
        None
    }

    /// Whether its failure says which streams are at fault. If so, a run that another test has failed reads on for it.
    fn names_streams(&self) -> bool {
        false
    }

    fn feed(&mut self, block: &Block);

    /// Called when the data has ended, to score any unfinished sample.
    fn finish(&mut self) {}

    /// Gives it the last blocks of the data, even those that it did not ask for. This comes before `finish`.
    fn look_back(&mut self, _last_blocks: &[Arc<Block>]) {}

    /// Gives it the counts taken so far from `--dist` input. This comes before each call of `outcomes`.
    fn take_evidence(&mut self, _evidence: &Evidence) {}

    /// The counts so far, for each of its tests that can be pooled over shards. The ids are those of the outcomes.
    fn tallies(&self) -> Vec<Tally<'_>> {
        Vec::new()
    }

    /// The results so far: the same ids in the same order every time. By default, the scores of its tallies.
    fn outcomes(&self) -> Vec<Outcome> {
        self.tallies().iter().map(Tally::outcome).collect()
    }
}

/// A probe whose outcomes carry their tallies.
pub(crate) struct Tallying(pub Box<dyn Probe>);

#[deny(clippy::missing_trait_methods)]
impl Probe for Tallying {
    fn block_filter(&self) -> BlockFilter {
        self.0.block_filter()
    }

    fn enough(&self) -> Option<u64> {
        self.0.enough()
    }

    fn names_streams(&self) -> bool {
        self.0.names_streams()
    }

    fn feed(&mut self, block: &Block) {
        self.0.feed(block);
    }

    fn finish(&mut self) {
        self.0.finish();
    }

    fn look_back(&mut self, last_blocks: &[Arc<Block>]) {
        self.0.look_back(last_blocks);
    }

    fn take_evidence(&mut self, evidence: &Evidence) {
        self.0.take_evidence(evidence);
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        self.0.tallies()
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let (mut outcomes, tallies) = (self.0.outcomes(), self.tallies());
        for outcome in &mut outcomes {
            outcome.tally = tallies.iter().find(|tally| tally.id == outcome.id).and_then(Tally::packed);
        }
        outcomes
    }
}

/// The probes of one family.
pub(crate) type Probes = Vec<Box<dyn Probe>>;

/// ln of n(n + 1), the Bonferroni factor for the `n`-th of an unlimited number of tries. It works as Σ 1/n(n + 1) = 1.
pub(crate) fn ln_nth_try(n: u64) -> f64 {
    (n as f64 * (n + 1) as f64).ln()
}
