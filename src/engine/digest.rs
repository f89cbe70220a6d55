//! The fingerprint of all the values. It runs as a monitor, so that the reader need not take it.

use std::sync::Arc;

use twox_hash::XxHash3_128;

use crate::battery::kinds::{Monitor, Summariser};
use crate::battery::outcome::Outcome;
use crate::block::Chunk;

/// It tests nothing: its one outcome only carries the digest, as its explanation.
#[derive(Clone, Default)]
pub(super) struct Digest(XxHash3_128);

impl Digest {
    const ID: &str = "digest";

    /// Takes the digest out of a checkpoint's outcomes. Without one, it is that of no data.
    pub fn take_from(outcomes: &mut Vec<Outcome>) -> String {
        outcomes
            .extract_if(.., |outcome| outcome.id == Self::ID)
            .next()
            .map_or_else(|| Self::default().hex(), |it| it.explanation)
    }

    fn hex(&self) -> String {
        format!("{:032x}", self.0.finish_128())
    }
}

impl Monitor for Digest {
    type Summary = ();

    fn summariser(&self) -> Summariser<()> {
        Arc::new(|_| ())
    }

    fn take(&mut self, chunk: &Chunk, (): ()) {
        self.0.write(chunk.cells());
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![Outcome { explanation: self.hex(), ..Outcome::skipped(Self::ID, "not a test") }]
    }
}
