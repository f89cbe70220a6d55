//! The result of the SP 800-22 tests, which is also its JSON form.

use serde::Serialize;

use super::row::Row;
use crate::engine::Verdict;
use crate::stream::SourceInfo;

/// What [`nist`](super::nist) found. It serializes to the JSON of `zluck nist --json`, which has the rows.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NistReport {
    /// The verdict, at the same significance levels as a plain run. Stars do not affect it.
    pub verdict: Verdict,
    /// log10 of a bound on the chance that a good source gives evidence as strong in any row.
    pub log10_p_overall: f64,
    /// How many sequences were tested.
    pub sequences: u64,
    /// The bits of each.
    pub length: u64,
    /// How many rows have a star.
    pub starred: u64,
    /// The expected number of starred rows for a good source, if every test's null distribution were exact.
    pub expected_starred: f64,
    /// Whether an interrupt ended the run early.
    pub interrupted: bool,
    pub(super) source: SourceInfo,
    /// The arguments of `zluck nist` that repeat the run.
    pub settings: Vec<String>,
    /// What the user should know about the data.
    pub warnings: Vec<String>,
    pub(super) version: &'static str,
    pub(super) rows: Vec<Row>,
}
