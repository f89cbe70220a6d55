//! The result of `combine`, as data and as a table.

use std::fmt;

use anstyle::AnsiColor;
use serde::Serialize;

use crate::battery::outcome::Outcome;
use crate::battery::{Law, SUSPICIOUS};
use crate::engine::{Status, Verdict, rounded};
use crate::luck::{Tails, book_z_luck, normal_luck};
use crate::report::{TableStyle, wrap};
use crate::wording::{counted, printable, size};

/// The short table shows this many tests of reports: the furthest from 0.
const MOST_TESTS: usize = 8;

/// Many results as one verdict. Its JSON form is what `zluck combine --json` prints.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Combined {
    /// The version of the JSON format.
    pub schema: u32,
    /// The version of zluck that combined the results.
    pub version: String,
    /// The verdict of the worst group or report.
    pub verdict: Verdict,
    /// The |z_L| beyond which a group fails.
    pub threshold: f64,
    /// How many of zluck's reports were combined.
    pub reports: u64,
    /// How many of them came with tallies.
    #[serde(skip_serializing_if = "is_zero")]
    pub tallies: u64,
    /// The random data that they tested, in bytes.
    pub bytes: u64,
    /// The tests that some report scored, then the generators of dieharder logs, then the files of numbers.
    pub groups: Vec<CombinedGroup>,
    /// What was left out or assumed.
    pub warnings: Vec<String>,
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// The results of one test, one generator of a dieharder log, or one file of numbers.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CombinedGroup {
    /// The test's id, the generator, or the file.
    pub name: String,
    /// Where it stands: by `z_luck`, or by a single result that is too extreme for the others to excuse.
    pub status: Status,
    /// The z-luck of all its results together.
    pub z_luck: f64,
    /// √χ² − √(df − ½), where the results were added as χ².
    pub book_z_luck: Option<f64>,
    /// The degrees of freedom of that χ².
    pub df: Option<u64>,
    /// ½(1 + erf z) of `book_z_luck`, or else of `z_luck`.
    pub normal_luck: f64,
    /// How the results were combined.
    pub rule: Rule,
    /// How many there were.
    pub results: u64,
    /// How many were weak or suspicious on their own.
    pub weak: u64,
    /// How many failed on their own.
    pub failed: u64,
    /// Where the most extreme one is, if the status rests on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worst: Option<String>,
    /// What the summed tallies show, or else what the most extreme shard saw if it did not pass.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub explanation: String,
    /// The null law of `z_luck`, if this is one of zluck's tests.
    #[serde(skip)]
    pub(crate) law: Option<Law>,
}

/// How the results of a group were combined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rule {
    /// The book's rule: χ² and df are added. A rounded p-value counts as the mildest that it can be.
    Chi2,
    /// The same for scores that are not χ² in their tails, so that `z_luck` is the book's uncalibrated figure.
    Uncalibrated,
    /// Counts and trials are added.
    Binomial,
    /// Counts and means are added.
    Poisson,
    /// Counts are added cell by cell, and the most extreme cell is scored with a Bonferroni bound.
    Cells,
    /// Fisher's method on the upper tail alone, or the count of shards with a small p-value if that says more.
    Fisher,
    /// The p-values crowd at one end, which says more than their sum.
    Uniformity,
    /// The test pooled exactly: the shards' tallies are added cell by cell, and scored as those of one run are.
    Tallies,
    /// The smallest p-value times the number of shards, for scores that are not independent of each other.
    Bonferroni,
}

pub(super) fn status(z_luck: f64, threshold: f64) -> Status {
    match z_luck.abs() {
        size if size > threshold => Status::Fail,
        size if size > SUSPICIOUS => Status::Suspicious,
        _ => Status::Pass,
    }
}

impl CombinedGroup {
    pub(super) fn new(name: &str, rule: Rule, z_luck: f64, threshold: f64) -> Self {
        Self {
            name: name.into(),
            status: status(z_luck, threshold),
            z_luck,
            book_z_luck: None,
            df: None,
            normal_luck: normal_luck(z_luck),
            rule,
            results: 0,
            weak: 0,
            failed: 0,
            worst: None,
            explanation: String::new(),
            law: None,
        }
    }

    /// The group of the summed tallies of so many `shards`, unless they are too few to be scored.
    pub(super) fn of_tallies(outcome: Outcome, shards: u64, threshold: f64) -> Option<Self> {
        let score = outcome.score.ok()?;
        let mut group = Self::new(&outcome.id, Rule::Tallies, rounded(score.z_luck()), threshold);
        if let Some(df) = score.df {
            group = group.with_chi2(df, rounded(score.statistic));
        }
        Some(Self { results: shards, explanation: outcome.explanation, law: Some(score.law), ..group })
    }

    pub(super) fn with_chi2(self, df: u64, chi2: f64) -> Self {
        let book = book_z_luck(df as f64, chi2);
        Self { df: Some(df), book_z_luck: Some(book), normal_luck: normal_luck(book), ..self }
    }

    /// Takes on the `status` of the single result at `place`, if that is worse than the status of the sum.
    pub(super) fn at_least(self, status: Status, place: &str) -> Self {
        if severity(status) > severity(self.status) { Self { status, worst: Some(place.into()), ..self } } else { self }
    }
}

pub(super) fn severity(status: Status) -> u8 {
    match status {
        Status::Fail => 2,
        Status::Suspicious => 1,
        Status::Pass | Status::Skipped => 0,
    }
}

/// The z-luck of a χ² that is known to lie between `least` and `most`: each tail gets the benefit of the doubt.
pub(super) fn z_luck_between(df: u64, least: f64, most: f64) -> f64 {
    let tails = |chi2| Tails::chi2(df as f64, chi2);
    Tails { ln_lower: tails(most).ln_lower, ln_upper: tails(least).ln_upper }.z_luck()
}

impl Combined {
    /// The table that the command line prints. `Display` gives the default style.
    pub fn to_table(&self, style: TableStyle) -> String {
        let verdict = style.paint(Some(self.verdict.colour()), &self.verdict.name().to_uppercase());
        let (mut shown, others): (Vec<_>, Vec<_>) = self.groups.iter().partition(|group| group.law.is_some());
        let sources = [
            (self.reports > 0).then(|| format!("{} in {}", size(self.bytes), counted(self.reports, "report"))),
            (!others.is_empty()).then(|| counted(others.iter().map(|group| group.results).sum(), "result")),
        ];
        let sources: Vec<String> = sources.into_iter().flatten().collect();
        let mut lines = vec![format!("{verdict}  after combining {}", sources.join(" and ")), String::new()];
        let (mut rest, pooling) = (Vec::new(), (self.tallies > 0).then(|| pooling_of(&shown)));
        if !style.all {
            let rank = |group: &CombinedGroup| (severity(group.status), group.z_luck.abs().to_bits());
            shown.sort_by_key(|group| std::cmp::Reverse(rank(group)));
            rest = shown.split_off(shown.iter().take(MOST_TESTS).filter(|group| group.status != Status::Pass).count());
        }
        shown.extend(others);
        lines.extend(rows(&shown, style, self.tallies > 0));
        lines.extend(summary_of(&rest, !shown.is_empty()));
        lines.extend(pooling);
        if !self.warnings.is_empty() {
            let label = style.paint(Some(AnsiColor::Yellow), "warning:");
            lines.push(String::new());
            lines.extend(self.warnings.iter().map(|warning| format!("  {label} {}", printable(warning))));
        }
        lines.dedup_by(|line, previous| line.is_empty() && previous.is_empty());
        lines.join("\n") + "\n"
    }
}

fn pooling_of(tests: &[&CombinedGroup]) -> String {
    let exact = tests.iter().filter(|test| test.rule == Rule::Tallies).count();
    format!(
        "  {} pooled exactly from their counts, {} by their scores",
        counted(exact as u64, "test"),
        tests.len() - exact
    )
}

/// With `has_tallies`, a column says how each test pooled.
fn rows(groups: &[&CombinedGroup], style: TableStyle, has_tallies: bool) -> Vec<String> {
    let Some(width) = groups.iter().map(|group| group.name.chars().count()).max() else { return Vec::new() };
    let width = width.min(60);
    let line = |name: &str, [z, book, df, luck, results, weak, failed, pooled]: [&str; 8]| {
        let pooled = if has_tallies { format!(" {pooled:>8}") } else { String::new() };
        format!("  {name:width$} {z:>8} {book:>11} {df:>9} {luck:>12} {results:>8} {weak:>5} {failed:>7}{pooled}")
    };
    let row = |group: &&CombinedGroup| {
        let figures = [
            format!("{:.2}", group.z_luck),
            group.book_z_luck.map_or("-".into(), |z_luck| format!("{z_luck:.2}")),
            group.df.map_or("-".into(), |df| df.to_string()),
            format!("{:.4}", group.normal_luck),
            group.results.to_string(),
            group.weak.to_string(),
            group.failed.to_string(),
            if group.rule == Rule::Tallies { "exactly" } else { "scores" }.into(),
        ];
        let line = line(&printable(&group.name), figures.each_ref().map(String::as_str));
        let (word, colour) = match group.status {
            Status::Fail => ("fails", AnsiColor::Red),
            Status::Suspicious => ("suspicious", AnsiColor::Yellow),
            Status::Pass | Status::Skipped => return line,
        };
        let side = if group.z_luck < 0.0 { "unlucky" } else { "lucky" };
        let remark = group.worst.as_ref().map_or(format!("{word}: {side}"), |place| format!("{word} in {place}"));
        let seen = group.explanation.lines().flat_map(|line| wrap(&printable(line), style.columns().saturating_sub(6)));
        seen.fold(format!("{line}  {}", style.paint(Some(colour), &remark)), |row, line| format!("{row}\n      {line}"))
    };
    let heading = line("", ["z_L", "book's z_L", "df", "normal luck", "results", "weak", "failed", "pooled"]);
    [heading].into_iter().chain(groups.iter().map(row)).collect()
}

fn summary_of(rest: &[&CombinedGroup], are_others: bool) -> Option<String> {
    let (passed, flagged): (Vec<&CombinedGroup>, Vec<_>) = rest.iter().partition(|group| group.status == Status::Pass);
    let widest = passed.iter().map(|group| (group.z_luck.abs() * 10.0).ceil() / 10.0).reduce(f64::max);
    let tests = counted(passed.len() as u64, if are_others { "other test" } else { "test" });
    let parts = [
        (!flagged.is_empty()).then(|| format!("{} more did not pass", flagged.len())),
        widest.map(|widest| format!("{tests} within ±{widest:.1}")),
    ];
    let parts: Vec<String> = parts.into_iter().flatten().collect();
    (!parts.is_empty()).then(|| format!("  {} (--all lists them)", parts.join(", ")))
}

impl fmt::Display for Combined {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.to_table(TableStyle::default()))
    }
}
