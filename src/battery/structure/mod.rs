//! The structure families: each looks for a relation that predicts the data, and prints it as a witness.

mod gf2;
mod lag;
mod lattice;
mod linear;
mod rank;
mod relation;
mod search;
mod stride;
#[cfg(test)]
mod test_support;

use super::Family;
use super::probe::{Plan, Probes};

const fn family(name: &'static str, summary: &'static str, probes: fn(&Plan) -> Probes) -> Family {
    Family { name, summary, probes, custom: None }
}

pub(crate) const FAMILIES: &[Family] = &[
    family("linear", "a bit that follows a linear recurrence: xorshift, Mersenne Twister", linear::probes),
    family("rank", "a parity of bits in nearby words that is fixed or biased", rank::probes),
    family("stride", "differences at a stride of 2^j that vanish: power-of-two LCGs", stride::probes),
    family("lag", "a word made from distant ones: lagged Fibonacci, long-lag MWC", lag::probes),
    family("lattice", "an integer combination of nearby words that vanishes: LCG, MRG, MWC", lattice::probes),
];
