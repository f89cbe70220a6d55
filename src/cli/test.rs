//! `zluck test`, the default command.

use std::io::IsTerminal;
use std::process::ExitCode;

use zluck::{Event, Report, Source, Stop, Verdict};

use super::output::{exit_code, print, print_json, table_style};
use super::progress::Progress;
use super::report_files::ReportFiles;
use super::run_flags::{INTERRUPTED, RunFlags};
use super::source_flags::SourceFlags;

pub const EXAMPLES: &str = "\
Examples:
  my-generator | zluck                  test what a program writes
  zluck capture.bin                     test a file: raw words, hex, numbers, UUIDs...
  zluck --gen randu                     see a failure
  zluck --range 1..6 rolls.txt          test dice
  zluck --cmd ./rng --max-bytes 256MiB --skip structure    gate CI on a simulation generator
  zluck compare mt19937 pcg64 capture.bin

Exit code: 0 pass, 1 fail, 2 error, 3 inconclusive, 130 interrupted.";

#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Test {
    #[command(flatten)]
    source: SourceFlags,

    #[command(flatten)]
    run: RunFlags,

    /// List every test, not only those that failed
    #[arg(long, help_heading = "Output")]
    all: bool,

    /// Print the report as JSON
    #[arg(long, conflicts_with = "jsonl", help_heading = "Output")]
    json: bool,

    /// Print one JSON report a line, at each checkpoint
    #[arg(long, help_heading = "Output")]
    jsonl: bool,

    #[command(flatten)]
    files: ReportFiles,

    /// Exit 0 on a failure and 1 on any other verdict: a negative control for CI
    #[arg(long, help_heading = "Output")]
    expect_fail: bool,
}

impl Test {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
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
        self.files.check(&self.source.inputs())?;
        let progress = Progress::new();
        let mut printed = Ok(());
        let report = zluck::run_with(source, &self.run.options(), |event| {
            progress.show(event);
            if let (Event::Checkpoint(report), true) = (event, self.jsonl && printed.is_ok()) {
                printed = progress.aside(|| print(&(serde_json::to_string(report)? + "\n")));
            }
        })?;
        drop(progress);
        // The verdict is still printed if a file cannot be written, and the other way round.
        let written = self.files.write(self.expect_fail, || report.to_html(), |expected| report.to_junit(expected));
        printed?;
        if self.json {
            print_json(&report)?;
        } else if !self.jsonl {
            print(&report.to_table(table_style(self.all)))?;
        }
        written?;
        Ok(ExitCode::from(code(&report, self.expect_fail)))
    }
}

fn code(report: &Report, expect_fail: bool) -> u8 {
    match report.verdict {
        Verdict::Fail => u8::from(!expect_fail),
        _ if report.stopped == Some(Stop::Interrupted) => INTERRUPTED,
        _ if expect_fail => 1,
        verdict => exit_code(verdict),
    }
}
