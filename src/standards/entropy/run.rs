//! Runs the jobs of one assessment on several threads, reports progress, and checks for an interrupt.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::standards::parallel::run_jobs;
use crate::standards::settings::{Progress, Settings};

pub struct Run<'a> {
    pub settings: &'a Settings,
    pub threads: usize,
    pub observer: &'a mut dyn FnMut(Progress),
}

impl Run<'_> {
    /// Reports progress, and returns an error after an interrupt: an estimate from part of the work would be too high.
    pub fn tell(&mut self, stage: &'static str, done: u64, total: Option<u64>) -> Result<()> {
        (self.observer)(Progress { stage, done, total });
        if self.settings.is_interrupted() { Err(interrupted()) } else { Ok(()) }
    }

    /// Does some of the `total` jobs of a stage.
    pub fn jobs<T: Send>(
        &mut self,
        stage: &'static str,
        jobs: Range<usize>,
        total: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        let threads = &mut vec![(); self.threads];
        let tick = |done| self.tell(stage, (jobs.start + done) as u64, Some(total as u64));
        run_jobs(threads, jobs.len(), |(), job| work(jobs.start + job), tick)
    }
}

pub fn interrupted() -> Error {
    Error::new("interrupted before the estimate was made")
}
