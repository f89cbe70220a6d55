//! The battery: every family of tests, and the traits and tools that they share.
//!
//! Terms used throughout:
//!
//! A *probe* holds the state of one or more tests. A *lane* is one way to read the stream as words, such as `w32`. A
//! *share* is the part of a long stream that a costly test sees. A *tally* is a test's counts in a form that adds up
//! over shards. A test *convicts* when its z-luck passes the threshold.
//!
//! To *charge* a result for a search is to multiply its p-value by the number of candidates (Bonferroni's correction).
//! A *lean* is the distance of a count of fair coins from its mean, in standard deviations. A bit or word is *fresh* if
//! no earlier case, and no search, has used it. *Rough* bits are the low bits of a printed float, which rounding may
//! have made uneven; the others are *fair*.

mod evidence;
mod landmarks;
mod outcome;
pub(crate) mod pearson;
pub(crate) mod probe;
#[cfg(test)]
mod ruled_out;
mod rules_out;
mod selection;
pub(crate) mod statistical;
pub(crate) mod structure;
pub(crate) mod tally;
mod terms;
mod tools;
mod walsh;
pub(crate) mod windows;

pub(crate) use landmarks::Landmarks;
use probe::{Plan, Probe, Probes};
pub use rules_out::RulesOut;
pub use selection::{FamilyInfo, families};
pub(crate) use selection::{Label, Selection};
pub use terms::{Group, Law};
pub(crate) use terms::{Profile, SUSPICIOUS};

use crate::error::Result;
use crate::spec::Spec;

/// Builds the one test that a `--test` spec with parameters describes.
pub(crate) type Custom = fn(&Spec, &Plan) -> Result<Box<dyn Probe>>;

/// One family of tests, as a row of a `FAMILIES` table.
pub(crate) struct Family {
    pub name: &'static str,
    pub summary: &'static str,
    /// The family's default tests.
    pub probes: fn(&Plan) -> Probes,
    /// The keys that `--test` takes, and what they build.
    pub custom: Option<(&'static [&'static str], Custom)>,
}
