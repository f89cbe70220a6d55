//! Runs the battery on a source: blocks, threads, checkpoints and stopping.

mod arguments;
mod block_reader;
mod checkpoints;
mod digest;
mod earlier;
mod first_word;
mod intake;
mod judge;
mod options;
mod report;
mod scheduler;
mod snapshot;
mod state;
mod stopping;
mod supervisor;
mod tallies;
mod xxh3;

use std::sync::Arc;
use std::thread;
use std::time::Instant;

use block_reader::BlockReader;
use checkpoints::Checkpoints;
use earlier::WayBack;
use intake::Intake;
use judge::Judge;
pub(crate) use judge::rounded;
pub use options::Options;
pub(crate) use report::{LOG10_RARE, SCHEMA};
pub use report::{Report, Status, Stop, TestResult, Timing, Verdict};

use scheduler::{PanicGuard, Scheduler};
use snapshot::Setup;
use state::{ReaderState, State};
pub use supervisor::Event;
use supervisor::Supervisor;
pub(crate) use tallies::{Settings, Tallies};

use crate::battery::Selection;
use crate::battery::kinds::Test;
use crate::battery::plan::Plan;
use crate::block::History;
use crate::declared::transform;
use crate::error::{Error, Result};
use crate::input::choose_bits;
use crate::luck::ln_tail_of_z_luck;
use crate::source::Source;
use crate::stream::Stream;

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
    run_selection(source, options, options.selection()?, Scoring::AsDataArrives, observer)
}

/// Like [`run_with`], but goes on from `earlier`, a report with tallies from a run that had [`Options::save_every`].
/// `source` must give the same values from their start. The limits count the whole run.
///
/// The result is that of a run that was never stopped. If the run ends before it has caught up, or had failed, the result is
/// `earlier` without its tallies, so that their file is left alone.
///
/// # Errors
/// As for [`run`], or the stream or the options are not those of `earlier`.
pub fn resume(earlier: Report, source: Source, options: &Options, observer: impl FnMut(Event<'_>)) -> Result<Report> {
    let way_back = WayBack::new(earlier, options, source.is_live())?;
    run_from(way_back, source, options, options.selection()?, Scoring::AsDataArrives, observer)
}

/// When the tests are scored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scoring {
    AsDataArrives,
    /// Once, at the end, so that early stopping does not bias the distribution of the final scores.
    AtTheEnd,
}

pub(crate) fn run_selection(
    source: Source,
    options: &Options,
    selection: Selection,
    scoring: Scoring,
    observer: impl FnMut(Event<'_>),
) -> Result<Report> {
    run_from(None, source, options, selection, scoring, observer)
}

fn run_from(
    way_back: Option<WayBack>,
    source: Source,
    options: &Options,
    selection: Selection,
    scoring: Scoring,
    observer: impl FnMut(Event<'_>),
) -> Result<Report> {
    let options = &options.with_law_read()?;
    options.check()?;
    let earlier = way_back.as_ref().map(|way_back| way_back.earlier.clone());
    let started = Instant::now();
    let no_thread = |cause| Error::io("cannot start a thread; try fewer --threads", &cause);
    let scheduler = Arc::new(Scheduler::default());
    let blocks = Arc::new(BlockReader::new(scheduler.clone(), source.info()));
    let closer = source.closer();
    let source_arguments = source.arguments();

    // The reader is never joined, because a stalled source would hold up the report.
    let reader = {
        let (scheduler, blocks, mut options) = (scheduler.clone(), blocks.clone(), options.clone());
        move || {
            let _guard = PanicGuard(&scheduler);
            let trusted = source.read_trusted(&mut options.decoding, options.memory);
            let opened = trusted.and_then(|()| source.open(&options.decoding));
            match opened.and_then(|stream| read(stream, &options, &selection, scoring, way_back, &blocks)) {
                Ok(()) => {}
                // A signal such as Ctrl-C ends the producer too, perhaps in the middle of a value.
                Err(failure) if options.is_interrupted() => {
                    blocks.warn(failure.to_string());
                    blocks.end(Stop::Interrupted);
                }
                Err(failure) => scheduler.post_failure(failure),
            }
        }
    };
    thread::scope(|scope| {
        let _closes = Closing(&scheduler, &blocks);
        thread::Builder::new().name("reader".into()).spawn(reader).map_err(no_thread)?;
        for _ in 0..options.thread_count() {
            let work = || {
                let _guard = PanicGuard(&scheduler);
                scheduler.work();
            };
            thread::Builder::new().name("tests".into()).spawn_scoped(scope, work).map_err(no_thread)?;
        }
        let (closer, earlier) = (&closer, earlier.as_ref());
        let supervisor = Supervisor { scheduler: &scheduler, blocks: &blocks, closer, options, started, earlier };
        supervisor.run(Judge::new(options, source_arguments, started, earlier), observer)
    })
}

/// Releases the threads however the run ends.
struct Closing<'a>(&'a Scheduler, &'a BlockReader);

impl Drop for Closing<'_> {
    fn drop(&mut self) {
        self.0.close();
        self.1.release();
    }
}

/// Builds the battery for this stream, and feeds it.
fn read(
    stream: Box<dyn Stream>,
    options: &Options,
    selection: &Selection,
    scoring: Scoring,
    way_back: Option<WayBack>,
    blocks: &BlockReader,
) -> Result<()> {
    let stream = choose_bits(stream, options.reverse_bits, options.keep_bits.clone())?;
    let (stream, evidence) = match options.decoding.law()? {
        Some(law) => transform(stream, law, options.decoding.dist.as_deref()).map(|it| (it.0, Some(it.1)))?,
        None => (stream, None),
    };
    let layout = stream.layout();
    let ln_proof = ln_tail_of_z_luck(options.threshold);
    let plan = Plan { layout: layout.clone(), memory: options.memory, thorough: options.thorough, ln_proof };
    way_back.iter().try_for_each(|way_back| way_back.check_settings(options, &layout, &stream.info()))?;
    let (mut tests, mut warnings) = selection.tests(&plan)?;
    let given = options.max_bytes.map(|bytes| layout.values_in(bytes)).or(stream.is_finite().then_some(u64::MAX));
    let enough = tests.iter().try_fold(0, |most, test| test.enough.map(|values| values.max(most)));
    let enough = enough.filter(|_| !tests.is_empty() && !selection.has_default_tests());
    let enough = enough.map(|values| values.max(options.least_values(&layout)));
    let mut checkpoints = Checkpoints::new(&layout, [given, enough].into_iter().flatten().min());
    if scoring == Scoring::AtTheEnd {
        checkpoints = checkpoints.only_at_the_end();
    }
    let earlier = way_back.as_ref().map(|way_back| &way_back.earlier);
    let (tested, is_final) = earlier.map_or((0, false), |earlier| (earlier.report.values, earlier.is_final));
    checkpoints = checkpoints.at_least(tested);
    warnings.extend(earlier.and_then(|earlier| earlier.warning()));
    let planned = checkpoints.planned().map(|values| layout.bytes_of(values));
    let expected_bytes = [planned, stream.size_hint()].into_iter().flatten().min();
    let naming_streams = tests.iter().filter(|test| test.names_streams).flat_map(Test::ids).collect();
    tests.push(Test::monitor(digest::Digest::default()));
    let mut battery = selection.battery(&plan, tests, options.tallies);
    let mut intake = Intake::new(stream, options.is_saved());
    let goes_on = |values: u64| blocks.note_catching_up(layout.bytes_of(values), layout.bytes_of(tested));
    let state = way_back.map(|way_back| way_back.catch_up(&mut intake, &checkpoints, goes_on)).transpose()?.flatten();
    if is_final {
        blocks.end(Stop::Failure);
        return Ok(());
    }
    let from = match state {
        Some(State { battery: parts, reader, .. }) if !parts.is_empty() => {
            battery.restore(&parts, &reader.history)?;
            reader
        }
        _ => ReaderState { history: History::new(plan.history_bits()), ..ReaderState::default() },
    };
    let (layout, selection) = (Arc::new(layout), selection.clone());
    let setup = Setup { layout, checkpoints, selection, naming_streams, warnings, expected_bytes, evidence };
    blocks.read(intake, setup, battery, from)
}
