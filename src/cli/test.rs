//! `zluck test`, the default command.

use std::io::IsTerminal;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::ensure;
use zluck::{Event, Options, Source, Stop, Verdict};

use super::batch::{Batch, BatchFlags};
use super::grid::Grid;
use super::law_sources;
use super::output::print;
use super::progress::Progress;
use super::reporting::{Findings, OutputFlags, Reporter};
use super::run_flags::RunFlags;
use super::signals::interrupt_flag;
use super::source_flags::SourceFlags;
use super::sweep::Sweep;
use super::tallies_flags::TalliesFlags;

pub const EXAMPLES: &str = "\
Examples:
  my-generator | zluck                  test what a program writes
  zluck capture.bin                     test a file: raw words, hex, numbers, UUIDs...
  zluck /dev/ttyACM0 --max-time 5m      test a device on a serial port
  zluck --gen randu                     see a failure
  zluck --range 1..6 rolls.txt          test dice
  ./my-sampler | zluck --dist normal    test a sampler, a shuffle or a draw
  zluck --cmd ./rng --max-bytes 256MiB --skip structure    gate CI on a simulation generator
  zluck compare mt19937 pcg64 capture.bin

Exit code: 0 pass, 1 fail, 2 error, 3 inconclusive, 130 interrupted.";

/// The layout of `--help`: the few options that most people need come before the full list.
const HELP: &str = "\
{about}

{usage-heading} {usage}

Most runs need no option, or one of these:
  --max-bytes 64MiB    how much to test; by default a whole file, or 1GiB of a pipe
  --range 1..6         the values are dice, or other whole numbers in a range
  --dist normal        the values come from a sampler, a shuffle or a draw
  --cmd ./rng          start this program and test what it writes
  --skip structure     accept a generator that is predictable but statistically good
  --html report.html   also write a page with plots; --json is for scripts

{all-args}{after-help}";

#[derive(clap::Args, Debug)]
#[command(help_template = HELP, after_help = EXAMPLES)]
pub struct Test {
    #[command(flatten)]
    pub source: SourceFlags,

    #[command(flatten)]
    run: RunFlags,

    /// One run for each value, with {KEY} replaced in --cmd, --gen and --dist; KEY:0..63 is a range; several form a grid
    #[arg(long, value_name = "KEY=A,B,...", value_parser = Sweep::parse, conflicts_with = "tallies")]
    #[arg(help_heading = "Several runs")]
    sweep: Vec<Sweep>,

    #[command(flatten)]
    batch: BatchFlags,

    #[command(flatten)]
    pub output: OutputFlags,

    #[command(flatten)]
    pub tallies: TalliesFlags,
}

impl Test {
    pub fn has_one_source(&self) -> bool {
        self.source.source().is_ok()
    }

    pub fn options(&self, interrupt: Arc<AtomicBool>) -> Options {
        let mut options = self.run.options(interrupt);
        self.tallies.apply_to(&mut options);
        options
    }

    pub fn reporter(&self) -> anyhow::Result<Reporter<'_>> {
        ensure!(
            !self.batch.are_given(),
            "--jobs, --total-memory and --rank need --sweep or `zluck compare`; one run has --threads and --memory"
        );
        let decoding = self.options(Arc::default()).decoding;
        self.output.reporter(&[self.source.inputs(), law_sources::inputs(&decoding)].concat(), self.tallies.path())
    }

    pub fn run(&self) -> anyhow::Result<ExitCode> {
        if !self.sweep.is_empty() {
            let (batch, reporter) = self.plan_sweep(interrupt_flag())?;
            return batch.run(reporter);
        }
        let source = match self.source.source()? {
            Some(source) => source,
            None if std::io::stdin().is_terminal() => {
                print(&format!(
                    "zluck tests a stream of random data, and was given none.\n\n{EXAMPLES}\nMore: zluck --help\n"
                ))?;
                return Ok(ExitCode::from(2));
            }
            None => Source::stdin(),
        };
        let (mut reporter, options) = (self.reporter()?, self.options(interrupt_flag()));
        let progress = Progress::new();
        let report = self.tallies.run(source, &options, |event| {
            progress.show(event);
            if let Event::Checkpoint(report) = event {
                progress.aside(|| reporter.line(report));
            }
        })?;
        drop(progress);
        // A failure is final, however the run ended.
        reporter.finish(
            Findings::One(&report),
            report.stopped == Some(Stop::Interrupted) && report.verdict != Verdict::Fail,
        )
    }

    pub fn plan_sweep(&self, interrupt: Arc<AtomicBool>) -> anyhow::Result<(Batch, Reporter<'_>)> {
        let grid = Grid::new(&self.sweep, &self.source, self.options(interrupt))?;
        let reporter = self.output.reporter(&grid.inputs(), None)?;
        Ok((grid.into_batch(&self.batch), reporter))
    }
}
