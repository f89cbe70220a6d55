//! Collects the reports of `zluck compare`, and writes them as a table with one row per source.

use serde::Serialize;

use super::TableStyle;
use crate::engine::{Report, SCHEMA, Status, Stop, TestResult, Verdict};
use crate::wording::{printable, size};

pub(super) const HEADINGS: [&str; 7] = ["source", "verdict", "data", "time", "worst z_L", "speed", "failed"];
/// Longer names are cut in the middle.
const NAME_WIDTH: usize = 44;
/// With less data and less time than these, a command's speed would only measure its start-up.
const TELLING_BYTES: u64 = 16 << 20;
const TELLING_SECONDS: f64 = 1.0;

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
    /// For each report, whether its source was a command.
    #[serde(skip)]
    from_command: Vec<bool>,
}

/// A source that got no verdict.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Refusal {
    /// Its place among all the sources, from 0.
    index: usize,
    pub name: String,
    pub message: String,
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
}

impl Default for Comparison {
    fn default() -> Self {
        Self { schema: SCHEMA, reports: Vec::new(), errors: Vec::new(), from_command: Vec::new() }
    }
}

impl Comparison {
    pub(crate) fn add_report(&mut self, report: Report, is_command: bool) {
        self.reports.push(report);
        self.from_command.push(is_command);
    }

    /// Gives a source that got no verdict its row.
    pub(crate) fn add_refusal(&mut self, name: String, message: String) {
        let index = self.reports.len() + self.errors.len();
        self.errors.push(Refusal { index, name, message });
    }

    /// The reports so far, in order. A source that gave an error has none.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    pub(super) fn rows(&self, style: TableStyle) -> Vec<Row<'_>> {
        let row = |(report, &is_command)| Row { outcome: Ok(report), cells: cells(report, is_command, style) };
        let mut rows: Vec<_> = self.reports.iter().zip(&self.from_command).map(row).collect();
        for error in &self.errors {
            let cells = [&short(&error.name, NAME_WIDTH), "error", "-", "-", "-", "-", ""].map(String::from);
            rows.insert(error.index, Row { outcome: Err(error), cells });
        }
        rows
    }

    /// One row for each source. `style.all` names every test that failed, not only the families.
    pub fn to_table(&self, style: TableStyle) -> String {
        let mut rows = vec![(None, HEADINGS.map(String::from))];
        rows.extend(self.rows(style).into_iter().map(|row| (row.verdict(), row.cells)));

        let width = |column: usize| rows.iter().map(|(_, cells)| cells[column].chars().count()).max().unwrap_or(0);
        let [w0, w1, w2, w3, w4, w5] = [0, 1, 2, 3, 4, 5].map(width);
        let mut text = String::new();
        for (verdict, [name, word, data, time, worst, speed, failed]) in &rows {
            let word = style.paint(verdict.map(Verdict::colour), &format!("{word:w1$}"));
            let line = format!("{name:w0$}  {word}  {data:>w2$}  {time:>w3$}  {worst:>w4$}  {speed:>w5$}  {failed}");
            text.extend([line.trim_end(), "\n"]);
        }
        let remarks: Vec<String> = self.reports.iter().flat_map(remarks).collect();
        if !remarks.is_empty() {
            text.extend(["\n", &remarks.join("\n"), "\n"]);
        }
        text
    }
}

fn cells(report: &Report, is_command: bool, style: TableStyle) -> [String; 7] {
    let worst = report.worst_test().and_then(|test| test.z_luck);
    let verdict = report.verdict.name();
    [
        short(&report.source.name, NAME_WIDTH),
        if report.verdict == Verdict::Fail { verdict.to_uppercase() } else { verdict.into() },
        size(report.bytes),
        duration(report.timing.seconds),
        worst.map_or("-".into(), |z_luck| format!("{z_luck:.1}")),
        speed(report, is_command).unwrap_or("-".into()),
        failed(report, style.all),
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
fn speed(report: &Report, is_command: bool) -> Option<String> {
    let timing = &report.timing;
    let rate = |bytes_per_second: f64| format!("{}/s", size(bytes_per_second as u64));
    let is_telling = is_command && (report.bytes >= TELLING_BYTES || timing.seconds >= TELLING_SECONDS);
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
fn remarks(report: &Report) -> Vec<String> {
    let interrupted = (report.stopped == Some(Stop::Interrupted)).then_some("interrupted");
    let rarity = report.rarity();
    // For a sampler, the name of the failed family does not say what is wrong, so the explanation is added.
    let fault = report.source.dist.as_ref().and_then(|_| report.telling_tests().first()?.explanation.lines().next());
    let texts = report.warnings.iter().chain(&rarity).map(String::as_str).chain(fault).chain(interrupted);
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
