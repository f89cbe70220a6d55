//! Tests of whole tokens, passphrases and IDs. The `input` module takes the counts, since only it knows where a token
//! begins. Each test's file gives its null law.

mod millisecond;
mod positions;
pub(super) mod repeats;
#[cfg(test)]
mod tests;

use crate::battery::outcome::Outcome;
use crate::census::Census;

/// For text that merely encodes bytes, `positions` is reported only beyond this z-luck. Otherwise the report is that of
/// the bytes.
const STANDS_OUT: f64 = 4.0;

pub(super) fn outcomes(census: &Census) -> Vec<Outcome> {
    let stands_out = |outcome: &Outcome| outcome.score.as_ref().is_ok_and(|score| score.z_luck() > STANDS_OUT);
    let positions = Some(positions::outcome(census)).filter(|it| !census.shape.is_encoding || stands_out(it));
    let millisecond = census.shape.timed_bits.map(|bits| millisecond::outcome(&census.steps, bits, census.shape.noun));
    millisecond.into_iter().chain(positions).collect()
}
