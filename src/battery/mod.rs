//! The tests: one family a file, and the tables that list them.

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

/// A row of a group's table.
pub(crate) struct Family {
    pub name: &'static str,
    pub summary: &'static str,
    /// The family's default tests.
    pub probes: fn(&Plan) -> Probes,
    /// The keys that `--test` takes, and what they build.
    pub custom: Option<(&'static [&'static str], Custom)>,
}
