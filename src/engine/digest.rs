//! The fingerprint of all the values. It runs as a monitor, so that the reader need not take it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::xxh3::Xxh3;
use crate::battery::kinds::{Monitor, Summariser};
use crate::battery::outcome::Outcome;
use crate::block::Chunk;

/// It tests nothing: its one outcome only carries the digest, as its explanation.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Digest(Xxh3);

impl Digest {
    const ID: &str = "digest";

    /// Takes the digest out of a checkpoint's outcomes. Without one, it is that of no data.
    pub fn take_from(outcomes: &mut Vec<Outcome>) -> String {
        outcomes
            .extract_if(.., |outcome| outcome.id == Self::ID)
            .next()
            .map_or_else(|| Self::default().hex(), |it| it.explanation)
    }

    pub fn add(&mut self, cells: &[u8]) {
        self.0.write(cells);
    }

    pub fn hex(&self) -> String {
        format!("{:032x}", self.0.finish())
    }
}

impl Monitor for Digest {
    type Summary = ();

    fn summariser(&self) -> Summariser<()> {
        Arc::new(|_| ())
    }

    fn take(&mut self, chunk: &Chunk, (): ()) {
        self.add(chunk.cells());
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![Outcome { explanation: self.hex(), ..Outcome::skipped(Self::ID, "not a test") }]
    }
}
