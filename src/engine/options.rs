//! What a caller can ask of a run.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::battery::probe::DEFAULT_MEMORY;
use crate::error::{Result, refuse};
use crate::input::Decoding;
use crate::wording::size;

/// The least memory in which every family still has a useful size.
const LEAST_MEMORY: u64 = 16 << 20;

/// The settings of a run. Start from the default and change what you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// How the source's bytes become values.
    pub decoding: Decoding,
    /// Families or groups to run. Empty means all of them, or none if `specs` names a test.
    pub tests: Vec<String>,
    /// Families or groups to leave out.
    pub skip: Vec<String>,
    /// Single tests with parameters, such as `monkey:k=26,r=3`.
    pub specs: Vec<String>,
    /// The most random data to read. `None` reads a regular file whole and 1 GiB of anything else, and up to
    /// 16 times that while a test is suspicious.
    pub max_bytes: Option<u64>,
    /// Stop reading after this long, even if the source has stalled.
    pub max_time: Option<Duration>,
    /// Less data than this never passes.
    pub min_bytes: u64,
    /// The |z_L| beyond which a test fails.
    pub threshold: f64,
    /// Read on after a failure.
    pub keep_going: bool,
    /// Let every counting test see every byte, and repeat every search throughout the stream.
    pub thorough: bool,
    /// Threads that run tests; `None` means one for each core. It never changes a result.
    pub threads: Option<usize>,
    /// What the tests may use, in bytes. More makes the costly ones look deeper.
    pub memory: u64,
    /// Set this flag, from any thread, to end the run with a report on the data so far.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            decoding: Decoding::default(),
            tests: Vec::new(),
            skip: Vec::new(),
            specs: Vec::new(),
            max_bytes: None,
            max_time: None,
            min_bytes: 1 << 10,
            threshold: 10.0,
            keep_going: false,
            thorough: false,
            threads: None,
            memory: DEFAULT_MEMORY,
            interrupt: None,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        if !(self.threshold.is_finite() && self.threshold > 0.0) {
            refuse!("--threshold {} is not a positive number: the default is 10", self.threshold);
        }
        if self.threads == Some(0) {
            refuse!("--threads 0 would run no test: give 1 or more");
        }
        if self.memory < LEAST_MEMORY {
            refuse!("--memory {} is too little: give at least {}", size(self.memory), size(LEAST_MEMORY));
        }
        Ok(())
    }

    pub(crate) fn thread_count(&self) -> usize {
        // A probe runs on one thread at a time, and no battery has this many.
        const MOST: usize = 128;
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).min(MOST)
    }
}
