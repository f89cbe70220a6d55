//! The battery: every test, by its kind, and the tools that they share. `budget` lists them all.
//!
//! Terms used throughout:
//!
//! A *lane* is one way to read the stream as words, such as `w32`. A *share* is the part of a long stream that a costly
//! test sees. A *tally* is a test's counts in a form that adds up over shards. A *candidate* is something that looks
//! wrong, and is counted on later data. A test *convicts* when its z-luck passes the threshold.
//!
//! To *charge* a result for a search is to multiply its p-value by the number of candidates (Bonferroni's correction).
//! A *lean* is the distance of a count of fair coins from its mean, in standard deviations. A bit or word is *fresh* if
//! no earlier case, and no search, has used it. *Rough* bits are the low bits of a printed float, which rounding may
//! have made uneven; the others are *fair*.

mod budget;
pub(crate) mod causes;
mod counters;
mod counts;
pub(crate) mod decoded;
mod families;
pub(crate) mod kinds;
mod log_bins;
mod monitors;
pub(crate) mod outcome;
pub(crate) mod pearson;
pub(crate) mod plan;
mod rules_out;
mod screens;
mod searches;
mod selection;
pub(crate) mod tally;
mod terms;
mod tools;
mod walsh;

#[cfg(test)]
pub(crate) use families::Custom;
pub(crate) use families::Family;
pub use families::{FamilyInfo, families};
pub(crate) use monitors::landmarks::Landmarks;
pub use rules_out::RulesOut;
pub(crate) use selection::Selection;
pub use terms::{Group, Law};
pub(crate) use terms::{Profile, SUSPICIOUS};
