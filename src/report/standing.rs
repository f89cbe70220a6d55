//! How long a source lasted, by which `--rank` orders a comparison.
//!
//! Passes come first, the longest first. Equal ones keep their order, since their scores are noise. The other runs
//! follow by the length at which they failed or ended, and of two failures at one length the milder comes first. Errors
//! come last.

use crate::engine::{Report, Stop, Verdict};

/// How a run ended, and after how many bytes.
#[derive(Debug, Clone, Copy)]
pub(super) enum Standing {
    Error,
    /// At the first failure, even if the run read on.
    Failed(u64),
    /// Inconclusive, or interrupted.
    Unsettled(u64),
    Passed(u64),
}

impl Standing {
    pub fn of(report: &Report) -> Self {
        match report.verdict {
            Verdict::Fail => Self::Failed(report.trace.failed_after.unwrap_or(report.bytes)),
            Verdict::Pass if report.stopped != Some(Stop::Interrupted) => Self::Passed(report.bytes),
            _ => Self::Unsettled(report.bytes),
        }
    }

    /// More is better. An unsettled run counts for its length alone, or a source with no data would beat every failure.
    pub fn merit(self) -> impl Ord {
        match self {
            Self::Error => (0, 0, false),
            Self::Failed(bytes) => (1, bytes, false),
            Self::Unsettled(bytes) => (1, bytes, true),
            Self::Passed(bytes) => (2, bytes, true),
        }
    }

    pub fn failed_after(self) -> Option<u64> {
        if let Self::Failed(bytes) = self { Some(bytes) } else { None }
    }

    pub fn verdict(self) -> Option<Verdict> {
        match self {
            Self::Error => None,
            Self::Failed(_) => Some(Verdict::Fail),
            Self::Unsettled(_) => Some(Verdict::Inconclusive),
            Self::Passed(_) => Some(Verdict::Pass),
        }
    }
}
