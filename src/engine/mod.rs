//! Runs the battery on a source: blocks, threads, checkpoints and stopping.

mod block_reader;
mod checkpoints;
mod judge;
mod options;
mod report;
mod scheduler;
mod snapshot;
mod stopping;
mod supervisor;
mod tallies;

use std::sync::Arc;
use std::thread;
use std::time::Instant;

use block_reader::BlockReader;
use checkpoints::Checkpoints;
use judge::Judge;
pub(crate) use judge::rounded;
pub use options::Options;
pub(crate) use report::{LOG10_RARE, SCHEMA};
pub use report::{Report, Status, Stop, TestResult, Timing, Verdict};
pub(crate) use scheduler::lock;
use scheduler::{PanicGuard, Scheduler};
use snapshot::Setup;
pub use supervisor::Event;
use supervisor::Supervisor;
pub(crate) use tallies::{Settings, Tallies};

use crate::battery::probe::{Plan, Probes, Tallying};
use crate::battery::{Landmarks, Selection};
use crate::declared::transform;
use crate::error::{Error, Result};
use crate::luck::ln_tail_of_z_luck;
use crate::source::Source;
use crate::stream::{Layout, Stream};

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
            match opened.and_then(|stream| read(stream, &options, &selection, scoring, &scheduler, &blocks)) {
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
        let _closes = Closing(&scheduler);
        thread::Builder::new().name("reader".into()).spawn(reader).map_err(no_thread)?;
        for _ in 0..options.thread_count() {
            let work = || {
                let _guard = PanicGuard(&scheduler);
                scheduler.work();
            };
            thread::Builder::new().name("tests".into()).spawn_scoped(scope, work).map_err(no_thread)?;
        }
        let supervisor = Supervisor { scheduler: &scheduler, blocks: &blocks, closer: &closer, options, started };
        supervisor.run(Judge::new(options, started), observer)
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
    let (stream, evidence) = match &options.decoding.dist {
        Some(dist) => transform(stream, dist).map(|(stream, evidence)| (stream, Some(evidence)))?,
        None => (stream, None),
    };
    let layout = stream.layout();
    let ln_proof = ln_tail_of_z_luck(options.threshold);
    let plan = Plan { layout: layout.clone(), memory: options.memory, thorough: options.thorough, ln_proof };
    let (labels, probes): (_, Vec<_>) = selection.probes(&plan)?.into_iter().unzip();
    let given = options.max_bytes.map(|bytes| layout.values_in(bytes)).or(stream.is_finite().then_some(u64::MAX));
    let enough = probes.iter().try_fold(0, |most, probe| probe.enough().map(|values| values.max(most)));
    let enough = enough.map(|values| values.max(options.least_values(&layout)));
    let mut checkpoints = Checkpoints::new(&layout, [given, enough].into_iter().flatten().min());
    if scoring == Scoring::AtTheEnd {
        checkpoints = checkpoints.only_at_the_end();
    }
    let planned = checkpoints.planned().map(|values| layout.bytes_of(values));
    let expected_bytes = [planned, stream.size_hint()].into_iter().flatten().min();
    let names_streams = probes.iter().map(|probe| probe.names_streams()).collect();
    let probes = if options.tallies { tallying(probes, &layout) } else { probes };
    let setup = Setup { layout: Arc::new(layout), checkpoints, labels, names_streams, expected_bytes, evidence };
    blocks.read(stream, setup, || scheduler.install(probes))
}

/// Makes each probe keep its counts for `--tallies`. It appends `Landmarks`, a probe that samples the content and has
/// no label.
fn tallying(probes: Probes, layout: &Layout) -> Probes {
    let mut probes: Probes = probes.into_iter().map(|probe| Box::new(Tallying(probe)) as _).collect();
    probes.push(Box::new(Landmarks::new(layout)));
    probes
}
