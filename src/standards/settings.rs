//! The settings and the progress events that `entropy` and `nist` share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::arguments::Arguments;
use crate::error::{Result, refuse};
use crate::input::Decoding;
use crate::source::Source;

/// How to read the source, and how to run.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How the bytes become values. Raw binary is read a byte at a time, and text of bits a bit at a time.
    pub decoding: Decoding,
    /// All cores by default. It never changes a result.
    pub threads: Option<usize>,
    /// Set this to end the run early.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Settings {
    pub(super) fn thread_count(&self) -> Result<usize> {
        const MOST: usize = 64;
        if self.threads == Some(0) {
            refuse!("--threads 0 would run no test: give 1 or more");
        }
        Ok(self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).min(MOST))
    }

    /// The arguments that name `source` and say how to read it.
    pub(super) fn arguments(&self, source: &Source) -> Arguments {
        let mut arguments = source.arguments();
        self.decoding.add_arguments(&mut arguments);
        arguments
    }

    pub(super) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// How far a stage of the work has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is counted, such as "samples read".
    pub stage: &'static str,
    /// How many are done.
    pub done: u64,
    /// How many there will be at most, if that is known.
    pub total: Option<u64>,
}
