//! What `test` and `compare` share: the output flags, the printing and saving of results, and the exit code.

use std::path::Path;
use std::process::ExitCode;

use serde::Serialize;
use zluck::{Comparison, Report, TableStyle, Verdict};

use super::output::{exit_code, print, print_json, table_style};
use super::report_files::ReportFiles;
use super::signals::INTERRUPTED;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Output")]
pub struct OutputFlags {
    /// List every test, not only those that failed
    #[arg(long)]
    pub all: bool,

    /// Print the report as JSON
    #[arg(long, conflicts_with = "jsonl")]
    json: bool,

    /// Print one JSON report a line, at each checkpoint
    #[arg(long)]
    jsonl: bool,

    #[command(flatten)]
    files: ReportFiles,

    /// Exit 0 on a failure and 1 on any other verdict: a negative control for CI
    #[arg(long)]
    expect_fail: bool,
}

impl OutputFlags {
    /// Refuses, before the run, a report file that would be lost or would destroy something.
    pub fn reporter<'a>(&'a self, inputs: &[&Path], tallies: Option<&'a Path>) -> anyhow::Result<Reporter<'a>> {
        self.files.check(inputs, tallies)?;
        Ok(Reporter { flags: self, tallies, printed: Ok(()) })
    }
}

#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Findings<'a> {
    One(&'a Report),
    Several(&'a Comparison),
}

impl<'a> Findings<'a> {
    fn table(self, style: TableStyle) -> String {
        match self {
            Self::One(report) => report.to_table(style),
            Self::Several(comparison) => comparison.to_table(style),
        }
    }

    fn html(self) -> String {
        match self {
            Self::One(report) => report.to_html(),
            Self::Several(comparison) => comparison.to_html(),
        }
    }

    fn junit(self, expected: Verdict) -> String {
        match self {
            Self::One(report) => report.to_junit(expected),
            Self::Several(comparison) => comparison.to_junit(expected),
        }
    }

    fn reports(self) -> &'a [Report] {
        match self {
            Self::One(report) => std::slice::from_ref(report),
            Self::Several(comparison) => comparison.reports(),
        }
    }
}

pub struct Reporter<'a> {
    flags: &'a OutputFlags,
    tallies: Option<&'a Path>,
    /// A stdout that has failed must not cost the files, so its error waits until they are written.
    printed: anyhow::Result<()>,
}

impl Reporter<'_> {
    /// Prints `report` on a line of its own, under `--jsonl`.
    pub fn line(&mut self, report: &Report) {
        if self.flags.jsonl && self.printed.is_ok() {
            self.printed = serde_json::to_string(report).map_err(Into::into).and_then(|json| print(&(json + "\n")));
        }
    }

    /// Writes the files of `--html`, `--junit` and `--tallies`.
    pub fn write_files(&self, findings: Findings<'_>) -> anyhow::Result<()> {
        let expected = if self.flags.expect_fail { Verdict::Fail } else { Verdict::Pass };
        let tallies = self.tallies.zip(findings.reports().first());
        self.flags.files.write(&|| findings.html(), &|| findings.junit(expected), tallies)
    }

    /// Writes the files and prints the result, each even if the other fails, and gives the exit code.
    pub fn finish(self, findings: Findings<'_>, is_interrupted: bool) -> anyhow::Result<ExitCode> {
        let (flags, written) = (self.flags, self.write_files(findings));
        let printed = match flags {
            OutputFlags { json: true, .. } => print_json(&findings),
            OutputFlags { jsonl: true, .. } => self.printed,
            _ => print(&findings.table(table_style(flags.all))),
        };
        printed.and(written)?;
        let verdicts: Vec<Verdict> = findings.reports().iter().map(|report| report.verdict).collect();
        Ok(ExitCode::from(code(&verdicts, is_interrupted, flags.expect_fail)))
    }
}

fn code(verdicts: &[Verdict], is_interrupted: bool, expect_fail: bool) -> u8 {
    let worst = [Verdict::Fail, Verdict::Inconclusive].into_iter().find(|verdict| verdicts.contains(verdict));
    match worst {
        Some(Verdict::Fail) if !expect_fail => 1,
        _ if is_interrupted => INTERRUPTED,
        _ if expect_fail => u8::from(verdicts.iter().any(|&verdict| verdict != Verdict::Fail)),
        _ => exit_code(worst.unwrap_or(Verdict::Pass)),
    }
}
