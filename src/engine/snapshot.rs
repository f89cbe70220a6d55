//! The state of the input, as the reader thread passes it to the judge at each checkpoint.

use std::sync::Arc;
use std::time::Duration;

use super::checkpoints::Checkpoints;
use super::report::Stop;
use crate::battery::Selection;
use crate::census::Census;
use crate::declared::{Evidence, SharedEvidence};
use crate::stream::{Layout, Repeats, SourceInfo, Uncut};

/// What is known once the source is open.
pub(super) struct Setup {
    pub layout: Arc<Layout>,
    pub checkpoints: Checkpoints,
    pub selection: Selection,
    /// The tests whose failure says which streams are at fault.
    pub naming_streams: Vec<String>,
    /// What the user should know about the choice of tests.
    pub warnings: Vec<String>,
    /// The bytes that the run expects to read.
    pub expected_bytes: Option<u64>,
    /// Present if a law is declared.
    pub evidence: Option<SharedEvidence>,
}

/// The state of the input at a checkpoint.
#[derive(Clone, Default)]
pub(super) struct Snapshot {
    pub setup: Option<Arc<Setup>>,
    pub values: u64,
    pub info: SourceInfo,
    pub warnings: Vec<String>,
    pub repeats: Repeats,
    pub census: Option<Arc<Census>>,
    pub evidence: Option<Arc<Evidence>>,

    pub head_digest: u128,
    pub head: Arc<Vec<u64>>,
    pub uncut: Option<Uncut>,
    pub waited: Duration,
    /// The CPU time of the reader.
    pub reader_time: Duration,
    pub stopped: Option<Stop>,
    /// Whether it is no checkpoint, but was taken because the run was due to be saved.
    pub is_glance: bool,
}
