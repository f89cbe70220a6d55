//! The calling thread's part of a run: it enforces the time limit, judges each checkpoint, and notifies the observer.

use std::time::{Duration, Instant};

use super::block_reader::BlockReader;
use super::judge::Judge;
use super::options::Options;
use super::report::{Report, Stop};
use super::scheduler::{Scheduler, Scored};
use super::stopping::{Step, next_step};
use crate::error::{Error, Result};
use crate::source::Closer;

/// How often the clock and the interrupt flag are looked at.
const TICK: Duration = Duration::from_millis(20);

/// What [`run_with`](crate::run_with) tells its observer.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Sent many times a second.
    #[non_exhaustive]
    Progress {
        /// The random data read so far.
        bytes: u64,
        /// What the run expects to read, if that is known.
        expected: Option<u64>,
    },
    /// The report at a checkpoint. The last one is also the result of the run.
    Checkpoint(&'a Report),
}

pub(super) struct Supervisor<'a> {
    pub scheduler: &'a Scheduler,
    pub blocks: &'a BlockReader,
    pub closer: &'a Closer,
    pub options: &'a Options,
    pub started: Instant,
}

impl Supervisor<'_> {
    /// Judges each checkpoint as it is scored, until one ends the run.
    pub fn run(&self, mut judge: Judge<'_>, mut observer: impl FnMut(Event<'_>)) -> Result<Report> {
        // A checkpoint is announced once more data has come: until then it may turn out to be the last.
        let mut unannounced = None;
        // The latest report of a run that has failed and reads on. Its verdict stands whatever the input does next.
        let mut failed: Option<Report> = None;
        let (mut report, trouble) = loop {
            let mut judgement = match self.next_scored(&mut unannounced, &mut observer) {
                Ok(scored) => judge.judge(scored),
                Err(cause) => match failed.clone() {
                    Some(report) => break (Report { stopped: Some(Stop::Failure), ..report }, Some(cause)),
                    None => return Err(cause),
                },
            };
            let checkpoints = match next_step(&judgement, self.options.keep_going) {
                Step::Stop(stop) => {
                    judgement.report.stopped = Some(stop);
                    break (judgement.report, None);
                }
                Step::Read(checkpoints) => checkpoints,
                Step::ReadOnToName(checkpoints) => {
                    failed = Some(judgement.report.clone());
                    checkpoints
                }
            };
            self.scheduler.allow(checkpoints.reach(judgement.report.values));
            unannounced = Some(judgement.report);
        };
        self.close(&mut report, trouble, failed.is_some())?;
        observer(Event::Checkpoint(&report));
        Ok(report)
    }

    /// Waits for the next checkpoint. Meanwhile it reports progress, and ends the input on an interrupt or at the time
    /// limit.
    fn next_scored(&self, unannounced: &mut Option<Report>, observer: &mut impl FnMut(Event<'_>)) -> Result<Scored> {
        loop {
            let result = self.scheduler.next_result(TICK);
            if let Some((values, setup)) = self.blocks.progress() {
                if let Some(report) = unannounced.take_if(|report| values > report.values) {
                    observer(Event::Checkpoint(&report));
                }
                observer(Event::Progress { bytes: setup.layout.bytes_of(values), expected: setup.expected_bytes });
            }
            if self.options.is_interrupted() {
                self.blocks.end(Stop::Interrupted);
            } else if self.options.max_time.is_some_and(|limit| self.started.elapsed() >= limit) {
                self.blocks.end(Stop::MaxTime);
            }
            if let Some(result) = result {
                return result;
            }
        }
    }

    /// Closes the source, and adds to the last report how it ended. `trouble` is the error that cut reading short, if
    /// any.
    fn close(&self, report: &mut Report, trouble: Option<Error>, has_read_on: bool) -> Result<()> {
        let is_interrupted = self.options.is_interrupted();
        if report.stopped == Some(Stop::EndOfData) {
            report.warnings.extend(self.closer.hang_ups());
            // A signal ends a whole pipeline, so the end of the data may be the first sign of an interrupt.
            report.stopped = Some(if is_interrupted { Stop::Interrupted } else { Stop::EndOfData });
        }
        match trouble.or(self.closer.finish().err()) {
            None => {}
            Some(cause) if has_read_on => report.warnings.push(format!("while reading on after the failure: {cause}")),
            Some(cause) if !is_interrupted => return Err(cause),
            Some(cause) if report.warnings.contains(&cause.to_string()) => {}
            Some(cause) => report.warnings.push(cause.to_string()),
        }
        Ok(())
    }
}
