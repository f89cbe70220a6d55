//! Runs the battery on a source: blocks, threads, checkpoints and stopping.

mod block_reader;
mod checkpoints;
mod judge;
mod options;
mod scheduler;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use block_reader::{BlockReader, Setup};
use checkpoints::Checkpoints;
use judge::Judge;
pub use options::Options;
pub(crate) use scheduler::lock;
use scheduler::{PanicGuard, Scheduler};

use crate::battery::Selection;
use crate::battery::probe::Plan;
use crate::error::{Error, Result};
use crate::luck::ln_tail_of_z_luck;
use crate::report::{Report, Status, Stop, Verdict};
use crate::source::{Closer, Source};
use crate::stream::Stream;

/// How often the clock and the interrupt flag are looked at.
const TICK: Duration = Duration::from_millis(20);

/// What [`run_with`] tells its observer.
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

/// Tests `source` until a test fails, the data ends or a limit is reached.
///
/// ```
/// let source = zluck::Source::generator("randu", None)?;
/// let report = zluck::run(source, &zluck::Options::default())?;
/// assert_eq!(report.verdict, zluck::Verdict::Fail);
/// # Ok::<(), zluck::Error>(())
/// ```
///
/// # Errors
/// Bad options, unreadable or malformed input, or a producer that fails.
pub fn run(source: Source, options: &Options) -> Result<Report> {
    run_with(source, options, |_| {})
}

/// Like [`run`], and tells `observer` of progress and of each checkpoint, on the calling thread.
///
/// # Errors
/// As for [`run`].
pub fn run_with(source: Source, options: &Options, observer: impl FnMut(Event<'_>)) -> Result<Report> {
    run_selection(source, options, Selection::new(options)?, Scoring::AsDataArrives, observer)
}

/// When the tests are scored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scoring {
    AsDataArrives,
    /// Once, so that stopping early does not bend the law of the final scores.
    AtTheEnd,
}

pub(crate) fn run_selection(
    source: Source,
    options: &Options,
    selection: Selection,
    scoring: Scoring,
    observer: impl FnMut(Event<'_>),
) -> Result<Report> {
    options.check()?;
    let started = Instant::now();
    let no_thread = |cause| Error::io("cannot start a thread; try fewer --threads", &cause);
    let most_blocks = (options.memory >> 20).div_ceil(6).clamp(3, 256) as usize;
    let scheduler = Arc::new(Scheduler::new(most_blocks, options.thread_count()));
    let blocks = Arc::new(BlockReader::new(scheduler.clone(), source.info()));
    let closer = source.closer();

    // The reader is never joined, because a stalled source would hold up the report.
    let reader = {
        let (scheduler, blocks, options) = (scheduler.clone(), blocks.clone(), options.clone());
        move || {
            let _guard = PanicGuard(&scheduler);
            let opened = source.open(&options.decoding);
            if let Err(failure) =
                opened.and_then(|stream| read(stream, &options, &selection, scoring, &scheduler, &blocks))
            {
                scheduler.post_failure(failure);
            }
        }
    };
    thread::scope(|scope| {
        let _closes = Closing(&scheduler);
        thread::Builder::new().name("reader".into()).spawn(reader).map_err(no_thread)?;
        for _ in 0..options.thread_count() {
            let work = || {
                let _guard = PanicGuard(&scheduler);
                scheduler.work();
            };
            thread::Builder::new().name("tests".into()).spawn_scoped(scope, work).map_err(no_thread)?;
        }
        judge_until_done(&scheduler, &blocks, &closer, options, started, observer)
    })
}

/// Releases the threads however the run ends.
struct Closing<'a>(&'a Scheduler);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.close();
    }
}

/// Builds the battery for this stream, and feeds it.
fn read(
    stream: Box<dyn Stream>,
    options: &Options,
    selection: &Selection,
    scoring: Scoring,
    scheduler: &Scheduler,
    blocks: &BlockReader,
) -> Result<()> {
    let layout = stream.layout();
    let ln_proof = ln_tail_of_z_luck(options.threshold);
    let plan = Plan { layout: layout.clone(), memory: options.memory, thorough: options.thorough, ln_proof };
    let (labels, probes): (_, Vec<_>) = selection.probes(&plan)?.into_iter().unzip();
    let given = options.max_bytes.map(|bytes| layout.values_in(bytes)).or(stream.is_finite().then_some(u64::MAX));
    let enough = probes.iter().try_fold(0, |most, probe| probe.enough().map(|values| values.max(most)));
    let enough = enough.map(|values| values.max(layout.values_in(options.min_bytes)));
    let mut checkpoints = Checkpoints::new(&layout, [given, enough].into_iter().flatten().min());
    if scoring == Scoring::AtTheEnd {
        checkpoints = checkpoints.only_at_the_end();
    }
    let planned = checkpoints.planned().map(|values| layout.bytes_of(values));
    let expected_bytes = [planned, stream.size_hint()].into_iter().flatten().min();
    blocks.read(stream, Setup { layout: Arc::new(layout), checkpoints, labels, expected_bytes }, || {
        scheduler.install(probes)
    })
}

/// Judges each checkpoint as it is scored, and decides when to stop.
fn judge_until_done(
    scheduler: &Scheduler,
    blocks: &BlockReader,
    closer: &Closer,
    options: &Options,
    started: Instant,
    mut observer: impl FnMut(Event<'_>),
) -> Result<Report> {
    let mut judge = Judge::new(options, started);
    // A checkpoint is announced once more data has come: until then it may turn out to be the last.
    let mut unannounced: Option<Report> = None;
    // The first failure of a run that reads on to name its streams, and its latest report.
    let mut failed: Option<(u64, Report)> = None;
    let is_interrupted = || options.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed));
    loop {
        let result = scheduler.next_result(TICK);
        if let Some((values, setup)) = blocks.progress() {
            if let Some(report) = unannounced.take_if(|report| values > report.values) {
                observer(Event::Checkpoint(&report));
            }
            observer(Event::Progress { bytes: setup.layout.bytes_of(values), expected: setup.expected_bytes });
        }
        if is_interrupted() {
            blocks.end(Stop::Interrupted);
        } else if options.max_time.is_some_and(|limit| started.elapsed() >= limit) {
            blocks.end(Stop::MaxTime);
        }
        let scored = match (result, &mut failed) {
            (None, _) => continue,
            // The verdict was in before the input went wrong, so it stands.
            (Some(Err(cause)), Some((_, report))) => {
                closer.finish()?;
                report.stopped = Some(Stop::Failure);
                report.warnings.push(format!("reading on after the failure ended early: {cause}"));
                observer(Event::Checkpoint(report));
                return Ok(report.clone());
            }
            (Some(result), _) => result?,
        };
        let checkpoints = scored.snapshot.setup.as_ref().map(|setup| setup.checkpoints);
        let mut report = judge.report(scored);
        // Ctrl-C ends a whole pipeline, and the producer's end can be the first sign of it.
        if report.stopped == Some(Stop::EndOfData) && is_interrupted() {
            report.stopped = Some(Stop::Interrupted);
        }
        let is_suspicious = report.tests.iter().any(|test| test.status == Status::Suspicious);
        let is_open = is_suspicious && report.verdict != Verdict::Fail;
        if report.verdict == Verdict::Fail && !options.keep_going {
            // Copies and cycles make other tests fail first, and those cannot say which streams are at fault.
            let naming = || report.tests.iter().filter(|test| matches!(&*test.id, "streams/copy" | "streams/cycle"));
            let is_unnamed = naming().count() > 0 && naming().all(|test| test.status != Status::Fail);
            let first = failed.as_ref().map_or(report.values, |(first, _)| *first);
            let has_room = checkpoints.is_some_and(|checkpoints| checkpoints.may_read_on(first, report.values));
            if is_unnamed && has_room && report.stopped.is_none() {
                failed = Some((first, report.clone()));
            } else {
                report.stopped = Some(Stop::Failure);
            }
        } else if !is_open && checkpoints.is_some_and(|checkpoints| checkpoints.is_budget_spent(report.values)) {
            report.stopped.get_or_insert(Stop::MaxBytes);
        }
        match checkpoints.filter(|_| report.stopped.is_none()) {
            Some(checkpoints) => scheduler.allow(checkpoints.reach(report.values)),
            None => {
                closer.finish()?;
                observer(Event::Checkpoint(&report));
                return Ok(report);
            }
        }
        unannounced = Some(report);
    }
}
