//! Collects the reports of `zluck compare` or a sweep, and gives each source its row.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::TableStyle;
use super::standing::Standing;
use crate::engine::{Report, SCHEMA, Status, Stop, TestResult, Verdict};
use crate::wording::{counted, grouped, printable, size};

pub(super) const HEADINGS: [&str; 7] = ["source", "verdict", "data", "time", "worst z_L", "speed", "failed"];
/// Longer names are cut in the middle.
const NAME_WIDTH: usize = 44;
/// With less data and less time than these, a command's speed would only measure its start-up.
const TELLING_BYTES: u64 = 16 << 20;
const TELLING_SECONDS: f64 = 1.0;
/// A sweep of more runs than this has no plots of each, and a grid of more lists its rows only on request.
const MOST_IN_FULL: usize = 24;

/// The reports on several sources. Its JSON form is what `zluck compare --json` prints.
///
/// ```
/// let mut comparison = zluck::Comparison::default();
/// for name in ["randu", "minstd"] {
///     comparison.run(zluck::Source::generator(name, None)?, &zluck::Options::default(), |_| {});
/// }
/// print!("{}", comparison.to_table(zluck::TableStyle::default()));
/// # assert_eq!(comparison.reports().len(), 2);
/// # Ok::<(), zluck::Error>(())
/// ```
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Comparison {
    schema: u32,
    reports: Vec<Report>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    errors: Vec<Refusal>,
    /// For each run that was planned, the keys of the sweep with its values.
    #[serde(skip)]
    pub(super) plan: Vec<Vec<(String, String)>>,
    #[serde(skip)]
    pub(super) is_ranked: bool,
}

/// How one run ended.
pub(crate) type Outcome = Result<Report, Refusal>;

/// A source that got no verdict.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Refusal {
    /// Its place among all the sources as they were given, from 0.
    index: usize,
    pub name: String,
    /// In a sweep, the value of each key in this run.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    sweep: BTreeMap<String, String>,
    pub message: String,
}

impl Refusal {
    /// It gets its index when it is added to a comparison.
    pub fn new(name: String, sweep: BTreeMap<String, String>, message: String) -> Self {
        Self { index: 0, name, sweep, message }
    }
}

/// One source, with its cells under [`HEADINGS`].
pub(super) struct Row<'a> {
    pub outcome: Result<&'a Report, &'a Refusal>,
    pub cells: [String; 7],
}

impl Row<'_> {
    pub fn verdict(&self) -> Option<Verdict> {
        self.outcome.ok().map(|report| report.verdict)
    }

    pub fn standing(&self) -> Standing {
        self.outcome.map_or(Standing::Error, Standing::of)
    }

    pub fn sweep(&self) -> &BTreeMap<String, String> {
        self.outcome.map_or_else(|refusal| &refusal.sweep, |report| &report.sweep)
    }
}

impl Default for Comparison {
    fn default() -> Self {
        Self::planned(Vec::new())
    }
}

impl Comparison {
    pub(crate) fn planned(plan: Vec<Vec<(String, String)>>) -> Self {
        Self { schema: SCHEMA, reports: Vec::new(), errors: Vec::new(), plan, is_ranked: false }
    }

    /// Gives the next source its row, and returns its report or the message of its error.
    pub(crate) fn add(&mut self, outcome: Outcome) -> Result<&Report, &str> {
        let (reports, errors) = (self.reports.len(), self.errors.len());
        match outcome {
            Ok(report) => {
                self.reports.push(report);
                Ok(&self.reports[reports])
            }
            Err(refusal) => {
                self.errors.push(Refusal { index: reports + errors, ..refusal });
                Err(&self.errors[errors].message)
            }
        }
    }

    pub(crate) fn is_large_sweep(&self) -> bool {
        self.plan.iter().filter(|values| !values.is_empty()).count() > MOST_IN_FULL
    }

    /// The reports so far, in order. A source that gave an error has none.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// Orders the reports from the source that lasted longest to the one that failed first: the passes by their
    /// length, and then the others by theirs. Of two failures at the same length the milder comes first. In a table the
    /// errors then come last, and in JSON they keep their `index`.
    pub fn rank(&mut self) {
        // The scores of a run that has not failed are noise, so they break no tie.
        let severity = |report: &Report| match report.worst_test() {
            Some(test) if report.verdict == Verdict::Fail => test.size(),
            _ => 0.0,
        };
        let merit = |report: &Report| Standing::of(report).merit();
        self.reports.sort_by(|a, b| merit(b).cmp(&merit(a)).then(severity(a).total_cmp(&severity(b))));
        self.is_ranked = true;
    }

    pub(super) fn rows(&self, style: TableStyle) -> Vec<Row<'_>> {
        let row = |report| Row { outcome: Ok(report), cells: cells(report, style) };
        let mut rows: Vec<_> = self.reports.iter().map(row).collect();
        for error in &self.errors {
            let cells = [&short(&error.name, NAME_WIDTH), "error", "-", "-", "-", "-", ""].map(String::from);
            rows.insert(if self.is_ranked { rows.len() } else { error.index }, Row { outcome: Err(error), cells });
        }
        rows
    }

    /// Says so if an interrupt kept some runs from starting.
    pub(super) fn unfinished(&self) -> Option<String> {
        let missing = self.plan.len().saturating_sub(self.reports.len() + self.errors.len());
        let planned = counted(self.plan.len() as u64, "run");
        (missing > 0).then(|| format!("interrupted: {} of {planned} did not start", grouped(missing as u64)))
    }

    /// Usually the same for every pass.
    pub(super) fn left_out_of_passes(&self) -> BTreeSet<String> {
        self.reports.iter().filter_map(Report::left_out_of_pass).collect()
    }
}

/// Such as "3 passed, 1 failed".
pub(super) fn verdicts_of(rows: &[Row<'_>]) -> String {
    let verdicts = [Some(Verdict::Pass), Some(Verdict::Fail), Some(Verdict::Inconclusive), None];
    let part = |(verdict, words)| {
        let count = rows.iter().filter(|row| row.verdict() == verdict).count();
        (count > 0).then(|| format!("{} {words}", grouped(count as u64)))
    };
    let parts = verdicts.into_iter().zip(["passed", "failed", "inconclusive", "gave an error"]).filter_map(part);
    parts.collect::<Vec<_>>().join(", ")
}

fn cells(report: &Report, style: TableStyle) -> [String; 7] {
    let worst = report.worst_test().and_then(|test| test.z_luck);
    let verdict = report.verdict.name();
    [
        short(&report.source.name, NAME_WIDTH),
        if report.verdict == Verdict::Fail { verdict.to_uppercase() } else { verdict.into() },
        size(report.bytes),
        duration(report.timing.seconds),
        worst.map_or("-".into(), |z_luck| format!("{z_luck:.1}")),
        speed(report).unwrap_or("-".into()),
        if report.left_out_of_pass().is_some() { "(tests left out)".into() } else { failed(report, style.all) },
    ]
}

/// The families that failed, or their tests, worst first.
fn failed(report: &Report, each_test: bool) -> String {
    let mut tests: Vec<&TestResult> = report.tests.iter().filter(|test| test.status == Status::Fail).collect();
    tests.sort_by(|a, b| b.size().total_cmp(&a.size()));
    let mut names: Vec<&str> = Vec::new();
    for name in tests.iter().map(|test| if each_test { &test.id } else { &test.family }) {
        if !names.contains(&name.as_str()) {
            names.push(name);
        }
    }
    printable(&names.join(" "))
}

/// A command that seldom kept the tests waiting could have gone faster, so its speed is a lower bound.
fn speed(report: &Report) -> Option<String> {
    let timing = &report.timing;
    let rate = |bytes_per_second: f64| format!("{}/s", size(bytes_per_second as u64));
    let is_telling = report.trace.is_command && (report.bytes >= TELLING_BYTES || timing.seconds >= TELLING_SECONDS);
    let bound = if timing.source_seconds < 0.8 * timing.seconds { "> " } else { "" };
    let delivered = is_telling.then(|| format!("{bound}{}", rate(report.bytes as f64 / timing.seconds)));
    timing.generator_bytes_per_second.map(rate).or(delivered)
}

pub(super) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.9995 => format!("{:.0} ms", (seconds * 1e3).max(1.0)),
        ..99.95 => format!("{seconds:.1} s"),
        _ => format!("{seconds:.0} s"),
    }
}

/// The warnings to print below the table, without which a source's row would mislead.
pub(super) fn remarks(report: &Report) -> Vec<String> {
    let interrupted = (report.stopped == Some(Stop::Interrupted)).then_some("interrupted");
    let rarity = report.rarity();
    let earlier =
        report.trace.failed_after.filter(|&bytes| bytes < report.bytes && report.stopped != Some(Stop::Failure));
    let earlier = earlier.map(|bytes| format!("first failed after {}", size(bytes)));
    // For a sampler, the name of the failed family does not say what is wrong, so the explanation is added.
    let fault = report.source.dist.as_ref().and_then(|_| report.telling_tests().first()?.explanation.lines().next());
    let texts =
        report.warnings.iter().chain(&rarity).chain(&earlier).map(String::as_str).chain(fault).chain(interrupted);
    texts.map(|text| format!("{}: {}", short(&report.source.name, NAME_WIDTH), printable(text))).collect()
}

pub(super) fn short(name: &str, width: usize) -> String {
    let letters: Vec<char> = printable(name).chars().collect();
    if letters.len() <= width {
        return letters.iter().collect();
    }
    let (front, back) = (width / 2, letters.len() - (width / 2 - 1));
    letters[..front].iter().chain(&['…']).chain(&letters[back..]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_keep_both_ends_and_cannot_act_on_the_terminal() {
        let name = short(&format!("./producer {} --seed 7", "x".repeat(99)), NAME_WIDTH);
        assert!(name.starts_with("./producer x") && name.ends_with("x --seed 7") && name.chars().count() == NAME_WIDTH);
        assert_eq!(short("a\x1b[2J\n", NAME_WIDTH), "a\\u{1b}[2J\\n");
    }

    #[test]
    fn times_have_two_or_three_digits() {
        assert_eq!([0.0001, 0.25, 0.9999, 12.34, 600.0].map(duration), ["1 ms", "250 ms", "1.0 s", "12.3 s", "600 s"]);
    }
}
