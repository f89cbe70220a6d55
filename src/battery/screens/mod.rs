//! Screens: searches that try a whole space of simple relations on a small sample, in place of a list of likely faults.
//!
//! - Source: successive halving; linear cryptanalysis.
//! - Statistic: a screen only suggests *leads*. Each is a `relation`, which is counted on words that the screen never saw:
//!   first on the rest of the sample and then, if it is still plausible, on all later data.
//! - Null law: a likelihood ratio, as a bound, times the number of leads.
//! - Validity: any length. The screens' own sums may be rough, or even overflow, for they decide nothing.
//!
//! A *screening* is one run of a screen, on one view of the words and to one depth. `schedule` deals the screenings out over the
//! stream, so the space widens as the run grows.

mod buckets;
pub(super) mod contexts;
mod divisor;
mod key;
mod leaders;
mod marginals;
mod ones;
mod quantity;
mod relation;
pub(super) mod remainders;
mod schedule;
mod screening;
mod sheet;
mod span;
pub(super) mod sums;
#[cfg(test)]
mod tests;
pub(super) mod weights;

pub(super) use schedule::Pace;
