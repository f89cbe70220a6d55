//! The report as text: the verdict first, then what was seen.

use std::fmt::{self, Write};

use anstyle::{AnsiColor, Style};

use crate::battery::Group;
use crate::engine::{Report, Status, Stop, TestResult, Verdict};
use crate::input::Format;
use crate::wording::{counted, printable, size};

/// Explanations are wrapped to stay within this many columns at most.
const WIDTH: usize = 120;
/// With less room beside the score, an explanation starts on the next line.
const LEAST_ROOM: usize = 50;
/// The most tests of one family that the short table shows.
const ROWS_A_FAMILY: usize = 3;
/// A longer witness is left to the JSON.
const LONGEST_WITNESS: usize = 320;

/// How [`Report::to_table`] writes.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct TableStyle {
    /// List every test, not only those that explain the verdict.
    pub all: bool,
    /// Use ANSI colours.
    pub colour: bool,
    /// The columns of the terminal, if there is one.
    pub width: Option<usize>,
}

impl TableStyle {
    pub(crate) fn columns(self) -> usize {
        self.width.map_or(WIDTH, |width| width.min(WIDTH))
    }

    pub(crate) fn paint(self, colour: Option<AnsiColor>, text: &str) -> String {
        let style = colour.filter(|_| self.colour).map_or(Style::new(), |colour| colour.on_default().bold());
        format!("{style}{text}{style:#}")
    }
}

impl Verdict {
    pub(crate) fn colour(self) -> AnsiColor {
        match self {
            Self::Pass => AnsiColor::Green,
            Self::Fail => AnsiColor::Red,
            Self::Inconclusive => AnsiColor::Yellow,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_table(out, TableStyle::default())
    }
}

impl Report {
    /// The report as the command line prints it. `Display` gives the default style.
    pub fn to_table(&self, style: TableStyle) -> String {
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = self.write_table(&mut text, style);
        text
    }

    /// What was tested and why it ended, such as "after 96 KiB of stdin (32-bit words)".
    pub(crate) fn headline(&self) -> String {
        let source = &self.source;
        let seed = source.seed.map(|seed| format!("seed {seed}"));
        let law =
            source.same_as.as_ref().map(|name| ("against", name)).or(source.dist.as_ref().map(|dist| ("as", dist)));
        let law = law.map(|(word, law)| format!("{word} {}", super::comparison::short(law, 60)));
        let details: Vec<String> = [Some(source.description.clone()), seed, law]
            .into_iter()
            .flatten()
            .filter(|text| !text.is_empty())
            .collect();
        let details = if details.is_empty() { String::new() } else { format!(" ({})", details.join(", ")) };
        let ending = match self.stopped {
            Some(Stop::MaxTime) => ", at the time limit",
            Some(Stop::Interrupted) => ", interrupted",
            _ => "",
        };
        let noun = self.trace.evidence.as_ref().map_or("value", |evidence| evidence.noun());
        let resumed = match self.resumed.len() {
            0 => String::new(),
            1 => ", resumed once".into(),
            times => format!(", resumed {times} times"),
        };
        let amount = if source.dist.is_some() { counted(self.values, noun) } else { size(self.bytes) };
        printable(&format!("after {amount} of {}{details}{resumed}{ending}", source.name))
    }

    /// The closing sentences, which say what the verdict means for the user.
    pub(crate) fn conclusion(&self) -> Option<String> {
        if self.trace.is_damaged {
            let words = "The data was damaged on its way here, so this verdict says nothing about the generator.";
            return Some(format!("{words} Mend the capture as the warning says, and test again."));
        }
        let failed = |group| self.tests.iter().filter(move |test| test.status == Status::Fail && test.group == group);
        let is_bad = failed(Group::Statistical).next().is_some();
        let is_predictable = failed(Group::Structure).any(|test| test.explained_by.is_none() || !is_bad);
        let words = match (is_bad, is_predictable) {
            _ if self.tests.iter().any(|test| test.status == Status::Fail && test.id == "fit/stuck") => {
                "The values are not independent: the source stays at one value for too long."
            }
            _ if self.misfits() && self.tests.iter().any(|test| OF_ANY_LAW.contains(&test.id.as_str())) => {
                "The values are not independent draws of one law: the source changes as it runs, or repeats itself."
            }
            _ if self.misfits() && self.source.same_as.is_some() => {
                "The values do not follow the law of the trusted sample."
            }
            _ if self.misfits() => "The values do not follow the declared law.",
            (true, _) if self.source.dist.is_some() => {
                "The values are not independent, or are uneven in fine detail. Their counts as a whole show no fault so far."
            }
            _ if self.source.dist.is_some() && self.verdict == Verdict::Pass => {
                let distance = self.rules_out?.cdf_distance;
                // Without the count of single items, it is not the data that is short.
                let counts_items =
                    |test: &TestResult| ["shuffle/position/extreme", "shuffle/item/extreme"].contains(&&*test.id);
                let is_known = distance.is_some() || self.tests.iter().any(counts_items);
                return self.trace.evidence.as_ref().filter(|_| is_known)?.ruled_out(distance);
            }
            (true, true) => "The output is statistically bad, and predictable too.",
            (true, false) => "The output is statistically bad.",
            (false, true) => {
                "The output is predictable. No statistical test has failed so far: --skip structure runs those alone."
            }
            _ if self.tests.iter().any(|test| test.status == Status::Suspicious) => {
                "A result this extreme is rare but is no proof yet: more data will settle it."
            }
            _ => {
                let rules_out = self.rules_out.and_then(|it| it.sentence(self.trace.layout.as_ref()));
                let capacity = self.token_bits.and(self.trace.census.as_ref()).and_then(|census| census.capacity());
                let repeats = self.rules_out.and_then(|it| it.sentence_on_repeats(self.bytes));
                let sentences = [self.rarity(), rules_out, repeats, capacity];
                return sentences.into_iter().flatten().reduce(|a, b| format!("{a} {b}"));
            }
        };
        let hint =
            " A raw noise source is always biased: if this is one, `zluck entropy` says how much entropy it has.";
        Some(format!("{words}{}", if self.may_be_raw_noise() { hint } else { "" }))
    }

    /// Whether the source may be a raw noise source: one stream of plain values has failed, and its frequencies are
    /// uneven.
    fn may_be_raw_noise(&self) -> bool {
        // A stuck or repeated stretch makes them uneven too.
        let is_steady = |test: &TestResult| {
            test.explained_by.as_ref().is_none_or(|id| !id.starts_with("collision/") && !id.starts_with("scan/"))
        };
        let is_uneven = |test: &TestResult| {
            test.family == "frequency" && matches!(test.status, Status::Fail | Status::Suspicious) && is_steady(test)
        };
        let is_single = self.trace.layout.as_ref().is_some_and(|layout| layout.interleaved.is_empty());
        let is_plain = self.source.dist.is_none()
            && !self.source.format.parse().is_ok_and(Format::is_float)
            && !matches!(self.source.format.as_str(), "uuid" | "alphabet");
        self.verdict == Verdict::Fail
            && self.source.seed.is_none()
            && is_single
            && is_plain
            && self.tests.iter().any(is_uneven)
    }

    /// Whether the run has failed, and `fit` or `shuffle` has flagged the values. Other failures then only follow from
    /// that.
    fn misfits(&self) -> bool {
        let is_flagged = |test: &TestResult| matches!(test.status, Status::Fail | Status::Suspicious);
        self.verdict == Verdict::Fail && self.tests.iter().any(|test| is_of_a_law(test) && is_flagged(test))
    }

    /// Why a run in which no test is suspicious has not passed.
    pub(crate) fn rarity(&self) -> Option<String> {
        let (id, power) = (printable(&self.rare_test()?.id), (-self.log10_p_overall).floor());
        Some(format!(
            "A good source gives a result as extreme as that of {id} less than once in 10^{power} runs. \
             That is too rare for a pass but is no proof yet: more data will settle it."
        ))
    }

    /// The tests to show without `--all`, of those that no plainer fault explains: the worst flagged test of each family,
    /// and a few more whose witness names a position or a relation.
    pub(crate) fn telling_tests(&self) -> Vec<&TestResult> {
        // The warning explains damaged data better than the tests that it trips.
        if self.trace.is_damaged {
            return Vec::new();
        }
        let is_flagged = |test: &&TestResult| matches!(test.status, Status::Fail | Status::Suspicious);
        let mut flagged = Vec::from_iter(self.tests.iter().filter(is_flagged));
        flagged.sort_by(|a, b| b.size().total_cmp(&a.size()));
        let (mut flagged, explained): (Vec<_>, Vec<_>) =
            flagged.into_iter().partition(|test| test.explained_by.is_none());
        // The plainest fault may not be proved yet, and a failure needs its proof.
        if flagged.iter().all(|test| test.status != Status::Fail) {
            flagged.extend(explained.first().filter(|test| test.status == Status::Fail));
        }
        // Tests that report in the units of the user's values come first.
        flagged.sort_by_key(|test| !is_of_a_law(test) && test.id != "spectrum/values");
        let mut shown: Vec<&TestResult> = self.rare_test().into_iter().collect();
        for test in flagged {
            let relatives = shown.iter().filter(|other| other.family == test.family).count();
            let has_cause = test.family == "frequency" && test.explanation.contains("\ntypical of ");
            let points = (test.witness.is_some() || has_cause) && test.group == Group::Statistical;
            let is_repeat = is_of_a_law(test) && shown.iter().any(|other| other.explanation == test.explanation);
            if relatives == 0 || test.explained_by.is_some() || (points && relatives < ROWS_A_FAMILY && !is_repeat) {
                shown.push(test);
            }
        }
        shown
    }

    fn write_table(&self, out: &mut impl Write, style: TableStyle) -> fmt::Result {
        let verdict = style.paint(Some(self.verdict.colour()), &self.verdict.name().to_uppercase());
        writeln!(out, "{verdict}  {}\n", self.headline())?;
        let notes = self.source.notes.iter().map(|note| ("note:", None, note));
        let warnings = self.warnings.iter().map(|warning| ("warning:", Some(AnsiColor::Yellow), warning));
        for (kind, colour, text) in notes.chain(warnings) {
            writeln!(out, "  {} {}", style.paint(colour, kind), printable(text))?;
        }
        if !(self.source.notes.is_empty() && self.warnings.is_empty() || self.tests.is_empty()) {
            writeln!(out)?;
        }
        let shown = if style.all { self.tests.iter().collect() } else { self.telling_tests() };
        let id_width = shown.iter().map(|test| test.id.chars().count()).max().unwrap_or(0).min(32);
        for test in &shown {
            let is_rare = self.rare_test().is_some_and(|rare| rare.id == test.id);
            write_row(out, test, if is_rare { Status::Suspicious } else { test.status }, id_width, style)?;
        }
        if let Some(rest) = self.summary_of_rest(&shown) {
            writeln!(out, "  {rest} (--all lists them)")?;
        }
        if let Some(tests) = self.left_out_of_pass() {
            let lines = wrap(&tests, style.columns().saturating_sub(12)).join("\n            ");
            writeln!(out, "  {} {lines}", style.paint(Some(AnsiColor::Yellow), "left out:"))?;
        }
        if style.all {
            let (bound, memory) = (self.log10_p_overall, size(self.memory));
            let checkpoints = counted(self.checkpoints.into(), "checkpoint");
            writeln!(
                out,
                "\n  chance of so extreme a result, over all tests and {checkpoints}: at most 10^{bound:.1}"
            )?;
            if let Some((evidence, layout)) = self.trace.evidence.as_ref().zip(self.trace.layout.as_ref()) {
                let (noun, how, bits) = (evidence.noun(), evidence.conversion(), layout.fair_bits());
                writeln!(out, "  each {noun} was made uniform {how}, and its top {bits} bits were tested")?;
            }
            writeln!(out, "  memory for the tests: {memory}; digest of the data: {}", self.digest)?;
        }
        self.conclusion()
            .map_or(Ok(()), |conclusion| writeln!(out, "\n{}", wrap(&conclusion, style.columns()).join("\n")))
    }

    pub(super) fn summary_of_rest(&self, shown: &[&TestResult]) -> Option<String> {
        let rest = || self.tests.iter().filter(|test| !shown.iter().any(|other| other.id == test.id));
        let count = |status| rest().filter(|test| test.status == status).count() as u64;
        let widest = rest().filter(|test| test.status == Status::Pass).map(TestResult::size).fold(0.0, f64::max);
        let tests = counted(count(Status::Pass), if shown.is_empty() { "test" } else { "other test" });
        let is_waiting = |test: &&TestResult| test.reason.as_ref().is_some_and(|reason| reason.starts_with("needs"));
        let waiting = rest().filter(is_waiting).count() as u64;
        let is_first = shown.is_empty() && count(Status::Pass) == 0;
        let waiting_tests = if is_first { counted(waiting, "test") } else { waiting.to_string() };
        let parts = [
            (count(Status::Fail), format!("{} more failed", count(Status::Fail))),
            (count(Status::Suspicious), format!("{} more suspicious", count(Status::Suspicious))),
            (count(Status::Pass), format!("{tests} within ±{:.1}", (widest * 10.0).ceil() / 10.0)),
            (waiting, format!("{waiting_tests} need{} more data", if waiting == 1 { "s" } else { "" })),
            (count(Status::Skipped) - waiting, format!("{} not applicable", count(Status::Skipped) - waiting)),
        ];
        let parts: Vec<String> = parts.into_iter().filter(|(count, _)| *count > 0).map(|(_, text)| text).collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    }
}

/// The tests of `--dist any`, which has no law to miss.
const OF_ANY_LAW: [&str; 4] = ["fit/stuck", "fit/toggle", "fit/echo", "fit/change"];

fn is_of_a_law(test: &TestResult) -> bool {
    ["fit", "shuffle"].contains(&test.family.as_str())
}

/// `shown_as` decides how the score is marked.
fn write_row(
    out: &mut impl Write,
    test: &TestResult,
    shown_as: Status,
    id_width: usize,
    style: TableStyle,
) -> fmt::Result {
    let id = printable(&test.id);
    let Some(z_luck) = test.z_luck else {
        return writeln!(out, "  {id:id_width$}  skipped: {}", printable(test.reason.as_deref().unwrap_or("")));
    };
    let side = if z_luck < 0.0 { "unlucky" } else { "lucky" };
    let (side, colour) = match shown_as {
        Status::Fail => (side, Some(AnsiColor::Red)),
        Status::Suspicious => (side, Some(AnsiColor::Yellow)),
        _ => ("", None),
    };
    let score = format!("z_L {z_luck:6.1}  {side:7}");
    let (width, beside) = (style.columns(), id_width + score.len() + 6);
    let indent = if beside + LEAST_ROOM <= width { beside } else { 6 };
    let mut lines: Vec<String> = test.account().lines().map(printable).collect();
    if test.calibrated == Some(false) {
        lines.push("this is the book's uncalibrated score".into());
    }
    let mut lines: Vec<String> = lines.iter().flat_map(|line| wrap(line, width.saturating_sub(indent))).collect();
    match test.witness.as_ref().filter(|_| test.group == Group::Structure && colour.is_some()).map(|it| it.to_string())
    {
        Some(witness) if witness.len() <= LONGEST_WITNESS => lines.push(format!("witness: {}", printable(&witness))),
        Some(_) => lines.push("the witness is long: --json has it".into()),
        None => {}
    }
    let new_line = format!("\n{:indent$}", "");
    let gap = if indent == beside { "  " } else { &new_line };
    writeln!(out, "  {id:id_width$}  {}{gap}{}", style.paint(colour, &score), lines.join(&new_line))
}

pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines
}
