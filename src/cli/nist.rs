//! `zluck nist`.

use std::process::ExitCode;

use zluck::Verdict;
use zluck::standards::{NistOptions, nist};

use super::output::{exit_code, print, print_json, table_style};
use super::progress::Progress;
use super::signals::{INTERRUPTED, interrupt_flag};
use super::source_flags::parse_number;
use super::standard_flags::StandardFlags;

const EXAMPLES: &str = "\
Examples:
  zluck nist capture.bin                       a summary; each byte's most significant bit comes first
  zluck nist capture.bin --all                 the 188 rows of NIST's final analysis report
  my-generator | zluck nist --sequences 100

Exit code: 0 pass, 1 fail, 2 error, 3 inconclusive, 130 interrupted. Only proof fails: a starred row does not.";

/// Run the 15 tests of NIST SP 800-22, with the figures of NIST's program
#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("dist", |dist| dist.hide(true)))]
pub struct Nist {
    /// The bits of each sequence
    #[arg(long, value_name = "BITS", default_value_t = NistOptions::default().length, value_parser = parse_number)]
    length: u64,

    /// Test at most this many [default: all of a file, 1000 of a pipe, device or generator]
    #[arg(long, value_name = "N", value_parser = parse_number)]
    sequences: Option<u64>,

    /// Print all 188 rows, in the layout of NIST's program
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    flags: StandardFlags,
}

impl Nist {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let source = self.flags.source()?;
        let mut options = NistOptions::default();
        options.settings = self.flags.settings(interrupt_flag());
        (options.length, options.sequences, options.keep_p_values) = (self.length, self.sequences, self.flags.json);
        let progress = Progress::new();
        let report = nist(source, &options, |stage| progress.show_stage(stage))?;
        drop(progress);
        match self.flags.json {
            true => print_json(&report)?,
            false => print(&report.to_table(table_style(self.all)))?,
        }
        // A failure is final, however the run ended.
        let is_cut_short = report.interrupted && report.verdict != Verdict::Fail;
        Ok(ExitCode::from(if is_cut_short { INTERRUPTED } else { exit_code(report.verdict) }))
    }
}
