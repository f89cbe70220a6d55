//! `zluck test`, the default command.

use std::io::IsTerminal;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{Context, ensure};
use zluck::{Event, Options, Source, Stop, Verdict};

use super::compare::side_by_side;
use super::output::print;
use super::progress::Progress;
use super::reporting::{Findings, OutputFlags, Reporter};
use super::run_flags::RunFlags;
use super::signals::interrupt_flag;
use super::source_flags::{SourceFlags, is_stdin};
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

    /// One run for each value, with {KEY} replaced in --cmd and --dist; prints a row for each
    #[arg(long, value_name = "KEY=A,B,...", value_parser = Sweep::parse, conflicts_with = "tallies")]
    pub sweep: Option<Sweep>,

    #[command(flatten)]
    run: RunFlags,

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
        self.output.reporter(&self.source.inputs(), self.tallies.path())
    }

    pub fn run(&self) -> anyhow::Result<ExitCode> {
        if let Some(sweep) = &self.sweep {
            return self.run_sweep(sweep);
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

    fn run_sweep(&self, sweep: &Sweep) -> anyhow::Result<ExitCode> {
        const ONE_PASS: &str = "--sweep makes several runs, and the standard input can be read only once: give --cmd";
        let (options, placeholder) = (self.options(interrupt_flag()), sweep.placeholder());
        let is_used =
            self.source.templates().chain(options.decoding.dist.as_deref()).any(|it| it.contains(&placeholder));
        ensure!(is_used, "--sweep has nothing to replace: write {placeholder} in --cmd or --dist");
        let flags: Vec<SourceFlags> = sweep.settings().map(|it| self.source.with(it)).collect::<anyhow::Result<_>>()?;
        ensure!(self.source.templates().all(|it| !is_stdin(it.as_ref())), ONE_PASS);
        let reporter = self.output.reporter(&Vec::from_iter(flags.iter().flat_map(SourceFlags::inputs)), None)?;
        let runs = sweep.settings().zip(&flags).map(|(setting, flags)| {
            let mut options = options.clone();
            options.decoding.dist = options.decoding.dist.map(|dist| setting.in_text(&dist));
            Ok((Some(setting.label()), flags.source()?.context(ONE_PASS)?, options))
        });
        side_by_side(runs.collect::<anyhow::Result<_>>()?, reporter)
    }
}
