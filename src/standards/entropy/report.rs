//! The result of an entropy assessment, which is also its JSON form.

use serde::Serialize;

use super::cutoffs::Cutoffs;
use super::estimators::{Estimates, NAMES};
use super::health::Health;
use super::iid::IidTests;
use super::prediction::Prediction;
use super::restart::Restart;
use crate::stream::SourceInfo;

/// What [`entropy`](super::entropy) found. It serializes to the JSON of `zluck entropy --json`, which has the details.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EntropyReport {
    /// Bits of min-entropy in a sample: the figure to claim.
    pub min_entropy: f64,
    /// The lowest estimate on the samples, in bits a sample.
    pub h_original: f64,
    /// The lowest estimate on the samples' bits, in bits per bit. `None` for samples with only two values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_bitstring: Option<f64>,
    /// False if the figure is below `at_least`, the samples are too predictable to reach that, or the restart tests failed.
    pub passed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) at_least: Option<f64>,
    pub(super) limited_by: Limit,
    pub(super) samples: u64,
    pub(super) bits: u32,
    /// How many different values occur.
    pub(super) alphabet: usize,
    /// How often each value that a sample can have occurs.
    #[serde(skip)]
    pub(super) histogram: Vec<usize>,
    pub(super) estimators: Vec<Estimator>,
    pub(super) cutoffs: Cutoffs,
    #[serde(skip_serializing_if = "Health::is_unclaimed")]
    pub(super) health: Health,
    /// Present if it shows that the figure is too high.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) prediction: Option<Prediction>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) iid: Option<Iid>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) restart: Option<Restart>,
    pub(super) source: SourceInfo,
    /// XXH3-128 of the samples, one byte each.
    pub(super) digest: String,
    /// The arguments of `zluck entropy` that repeat the run.
    pub settings: Vec<String>,
    /// What the user should know about the data.
    pub warnings: Vec<String>,
    pub(super) version: &'static str,
}

/// The estimator that gave the lowest entropy per sample.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Limit {
    pub estimator: &'static str,
    #[serde(skip)]
    pub title: &'static str,
    /// "samples", "bits" or "columns".
    pub on: &'static str,
    pub saw: String,
    #[serde(skip)]
    pub entropy: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Estimator {
    pub name: &'static str,
    #[serde(skip)]
    pub title: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_original: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h_bitstring: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saw_in_samples: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub saw_in_bits: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Iid {
    /// The min-entropy per sample if the samples are IID.
    pub min_entropy: f64,
    /// The tests in the samples' own order. Its `passed` covers the columns too.
    #[serde(flatten)]
    pub rows: IidTests,
    /// The tests of a restart matrix by columns, if its rows have passed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<IidTests>,
}

impl Iid {
    /// The tests that decide, and the words for their order if it is not the samples' own.
    pub fn deciding(&self) -> (&IidTests, &'static str) {
        let failed = self.columns.as_ref().filter(|columns| !columns.passed);
        failed.map_or((&self.rows, ""), |columns| (columns, " by columns"))
    }
}

impl Estimator {
    pub fn list(samples: &Estimates, bits: Option<&Estimates>) -> Vec<Self> {
        let estimator = |(place, &(name, title)): (usize, &(_, _))| {
            let [(h_original, saw_in_samples), (h_bitstring, saw_in_bits)] = [Some(samples), bits].map(|estimates| {
                let estimate = estimates.and_then(|estimates| estimates[place].clone()?.ok());
                estimate.map(|estimate| (estimate.entropy, estimate.saw)).unzip()
            });
            Self { name, title, h_original, h_bitstring, saw_in_samples, saw_in_bits }
        };
        NAMES.iter().enumerate().map(estimator).collect()
    }
}
