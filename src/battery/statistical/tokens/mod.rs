//! Tests of whole tokens, passphrases and IDs. The `input` module takes the counts, since only it knows where a token
//! begins. Each test's file gives its null law.

mod millisecond;
mod positions;
#[cfg(test)]
mod tests;

use crate::battery::probe::{BlockFilter, Outcome, Plan, Probe, Probes};
use crate::block::Block;
use crate::census::Census;

/// For text that merely encodes bytes, `positions` is reported only beyond this z-luck. Otherwise the report is that of
/// the bytes.
const STANDS_OUT: f64 = 4.0;

pub(super) fn probes(_: &Plan) -> Probes {
    vec![Box::new(Chosen)]
}

/// A placeholder that reads no blocks. Its presence tells the engine that the family was selected.
struct Chosen;

impl Probe for Chosen {
    fn block_filter(&self) -> BlockFilter {
        Box::new(|_| false)
    }

    fn feed(&mut self, _: &Block) {}
}

pub(crate) fn token_outcomes(census: &Census) -> Vec<Outcome> {
    let stands_out = |outcome: &Outcome| outcome.score.as_ref().is_ok_and(|score| score.z_luck() > STANDS_OUT);
    let positions = Some(positions::outcome(census)).filter(|it| !census.shape.is_encoding || stands_out(it));
    let millisecond = census.shape.timed_bits.map(|bits| millisecond::outcome(&census.steps, bits, census.shape.noun));
    millisecond.into_iter().chain(positions).collect()
}
