//! The state of a run, as a file of tallies keeps it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::intake::Place;
use crate::battery::kinds::Saving;
use crate::block::History;
use crate::error::Result;
use crate::saved::{from_bytes, to_bytes};

/// `build.rs` takes it from the code of the battery and the engine. A state with another is never read.
const FINGERPRINT: &str = env!("ZLUCK_BATTERY_FINGERPRINT");

/// Up to this many bytes of cells, the data takes less room than the state of the tests, and is quick to test again. So a
/// run that finishes within them, as many shards do, saves it in place of that state.
pub(super) const SHORT_RUN: usize = 32 << 20;

/// Where the reader stands, after the blocks that the battery has had.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct ReaderState {
    pub values: u64,
    #[serde(with = "crate::saved::words")]
    pub head: Arc<Vec<u64>>,
    pub head_digest: u128,
    pub history: History,
    pub alarm: AlarmWatch,
    /// The ends of the blocks in which the reader has not yet looked for an alarm.
    pub unsettled: Vec<u64>,
    /// The cells that follow those blocks, which a resumed run tests first. They are those of the last block, which the end
    /// of the run may have cut short, or all those of a short run.
    pub tail: ByteBuf,
    /// The place after the tail.
    pub place: Place,
}

/// How far the reader has looked for an alarm.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct AlarmWatch {
    pub settled: u64,
    pub has_heard: bool,
}

/// What the judge keeps from one checkpoint to the next.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct JudgeState {
    pub history: Vec<(u64, Vec<Option<f64>>)>,
    pub last_values: Option<u64>,
    pub first_failure: Option<Failure>,
}

/// The most extreme test at the first checkpoint that failed, and where that was.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Failure {
    pub id: String,
    pub values: u64,
    pub bytes: u64,
}

/// A state whose tests are still saving themselves.
pub(super) struct PendingState {
    pub reader: ReaderState,
    /// Absent if the battery starts afresh.
    pub battery: Option<Saving>,
}

impl PendingState {
    /// The parts of the state, once the scores that go with it are complete.
    pub fn into_parts(self, judge: &JudgeState) -> Vec<Vec<u8>> {
        let mut parts = vec![FINGERPRINT.into(), to_bytes(judge), to_bytes(&self.reader)];
        parts.extend(self.battery.into_iter().flat_map(Saving::into_parts));
        parts
    }
}

pub(super) struct State {
    pub judge: JudgeState,
    pub reader: ReaderState,
    /// Empty for a short run.
    pub battery: Vec<Vec<u8>>,
}

impl State {
    /// `None` if there is no state, or if it is that of another build.
    pub fn from_parts(mut parts: Vec<Vec<u8>>) -> Result<Option<Self>> {
        let battery = parts.split_off(parts.len().min(3));
        match &parts[..] {
            [fingerprint, judge, reader] if fingerprint == FINGERPRINT.as_bytes() => {
                Ok(Some(Self { judge: from_bytes(judge)?, reader: from_bytes(reader)?, battery }))
            }
            _ => Ok(None),
        }
    }
}
