//! The result of the SP 800-22 tests, as its JSON has it.

use serde::Serialize;

use super::row::Row;
use crate::engine::Verdict;
use crate::stream::SourceInfo;

/// What [`nist`](super::nist) found. It serializes to the JSON of `zluck nist --json`, which has the rows.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NistReport {
    /// By zluck's own level of proof. Stars do not decide it.
    pub verdict: Verdict,
    /// log10 of a bound on the chance that a good source gives evidence as strong in any row.
    pub log10_p_overall: f64,
    /// How many sequences were tested.
    pub sequences: u64,
    /// The bits of each.
    pub length: u64,
    /// How many rows the standard marks.
    pub starred: u64,
    /// The mean of that for a good source, if every test's law were exact.
    pub expected_starred: f64,
    /// Whether an interrupt ended the run early.
    pub interrupted: bool,
    pub(super) source: SourceInfo,
    /// What the user should know about the data.
    pub warnings: Vec<String>,
    pub(super) version: &'static str,
    pub(super) rows: Vec<Row>,
}
