//! The calling thread's part of a run: it enforces the time limit, judges each checkpoint, and notifies the observer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::block_reader::BlockReader;
use super::earlier::Earlier;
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
    /// Under [`Options::save_every`]: a report on the data so far, whose tallies should now be written.
    Save(&'a Report),
    /// Something that the user should not have to wait for. The reports have it too.
    Warning(&'a str),
}

pub(super) struct Supervisor<'a> {
    pub scheduler: &'a Scheduler,
    pub blocks: &'a BlockReader,
    pub closer: &'a Closer,
    pub options: &'a Options,
    pub started: Instant,
    pub earlier: Option<&'a Earlier>,
}

/// What the supervisor still has to tell its observer.
struct Due {
    /// A checkpoint is announced once more data has come: until then it may turn out to be the last.
    unannounced: Option<Report>,
    /// When the run was last saved, and how many values it had. The time is absent while it is being saved.
    saved_at: Option<Instant>,
    saved_values: u64,
}

impl Supervisor<'_> {
    /// Judges each checkpoint as it is scored, until one ends the run.
    pub fn run(&self, mut judge: Judge<'_>, mut observer: impl FnMut(Event<'_>)) -> Result<Report> {
        let saved_values = self.earlier.map_or(0, |earlier| earlier.report.values);
        let mut due = Due { unannounced: None, saved_at: Some(self.started), saved_values };
        let mut warning = self.earlier.and_then(Earlier::warning);
        // The latest report of a run that has failed and reads on. Its verdict stands whatever the input does next.
        let mut failed: Option<Report> = None;
        let (mut report, trouble) = loop {
            let mut judgement = match self.next_scored(&mut judge, &mut due, &mut observer) {
                Ok(Scored { snapshot, .. }) if judge.has_judged(&snapshot) => {
                    snapshot.setup.iter().for_each(|it| self.scheduler.allow(it.checkpoints.reach(snapshot.values)));
                    continue;
                }
                Ok(scored) if scored.snapshot.is_glance => {
                    let report = judge.judge(scored).report;
                    observer(Event::Save(&report));
                    (due.saved_at, due.saved_values) = (Some(Instant::now()), report.values);
                    continue;
                }
                Ok(scored) => judge.judge(scored),
                Err(cause) => match failed.clone() {
                    Some(report) => break (Report { stopped: Some(Stop::Failure), ..report }, Some(cause)),
                    None => return Err(cause),
                },
            };
            // By the first checkpoint the stream is known to be the same, so no error follows the warning.
            warning.take().iter().for_each(|warning| observer(Event::Warning(warning)));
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
            due.unannounced = Some(judgement.report);
        };
        self.close(&mut report, trouble, failed.is_some())?;
        // A failure is final, so there is nothing to resume.
        if let Some(tallies) = report.trace.tallies.as_mut().filter(|_| report.stopped == Some(Stop::Failure)) {
            Arc::make_mut(tallies).state = Vec::new();
        }
        if let Some(earlier) = self.earlier {
            report = earlier.result(report);
        }
        observer(Event::Checkpoint(&report));
        Ok(report)
    }

    /// Waits for the next checkpoint. Meanwhile it reports progress, has the run saved, and ends the input on an interrupt or
    /// at the time limit.
    fn next_scored(
        &self,
        judge: &mut Judge<'_>,
        due: &mut Due,
        observer: &mut impl FnMut(Event<'_>),
    ) -> Result<Scored> {
        loop {
            let (result, progress) = (self.scheduler.next_result(TICK), self.blocks.progress());
            if let Some((values, setup)) = &progress {
                if let Some(report) = due.unannounced.take_if(|report| *values > report.values) {
                    observer(Event::Checkpoint(&report));
                }
                observer(Event::Progress { bytes: setup.layout.bytes_of(*values), expected: setup.expected_bytes });
            } else if let Some((bytes, tested)) = self.blocks.catching_up() {
                judge.note_catching_up();
                observer(Event::Progress { bytes, expected: Some(tested) });
            }
            // A resumed run that has no time left still checks that its source is the same.
            let elapsed = if progress.is_some() { judge.elapsed() } else { self.started.elapsed() };
            let is_save_due = |at: Instant| self.options.save_every.is_some_and(|period| at.elapsed() >= period);
            if self.options.is_interrupted() {
                self.blocks.end(Stop::Interrupted);
            } else if self.options.max_time.is_some_and(|limit| elapsed >= limit) {
                self.blocks.end(Stop::MaxTime);
            } else if self.options.is_saved()
                && due.saved_at.is_some_and(is_save_due)
                && self.blocks.save(due.saved_values)
            {
                due.saved_at = None;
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
