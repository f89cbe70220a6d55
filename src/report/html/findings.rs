//! The text parts of the HTML report: notes, warnings, the failed tests and the table of all tests.

use super::{history, score, status_class};
use crate::engine::{Report, Status, TestResult};
use crate::report::markup::{escaped, escaped_lines};
use crate::wording::counted;

/// A longer witness is left to the JSON.
const LONGEST_WITNESS: usize = 4000;

/// The notes and the warnings on the input.
pub(super) fn remarks(report: &Report) -> String {
    let notes = report.source.notes.iter().map(|note| ("note", note));
    let all = notes.chain(report.warnings.iter().map(|warning| ("warning", warning)));
    all.map(|(kind, text)| format!("<p class=\"{kind}\"><b>{kind}</b> {}</p>\n", escaped(text))).collect()
}

/// The tests that the text report shows, and its summary of the rest.
pub(super) fn telling(report: &Report) -> String {
    let tests = report.telling_tests();
    let mut html: String = tests.iter().map(|test| finding(test)).collect();
    html.extend(report.summary_of_rest(&tests).map(|rest| format!("<p class=\"rest\">{}</p>\n", escaped(&rest))));
    html
}

fn finding(test: &TestResult) -> String {
    let (id, class, z_luck) = (escaped(&test.id), status_class(test.status), test.z_luck.unwrap_or(0.0));
    let (side, z_luck) = (if z_luck < 0.0 { "unlucky" } else { "lucky" }, score(z_luck));
    let witness = test.witness.as_ref().map(|witness| match witness.to_string() {
        json if json.len() <= LONGEST_WITNESS => escaped(&json),
        _ => "It is long: --json has it.".into(),
    });
    let witness = witness.map(|json| format!("<details><summary>witness</summary><pre>{json}</pre></details>"));
    format!(
        "<div class=\"finding {class}\"><code>{id}</code><span class=\"score\">z<sub>L</sub> {z_luck} \
         <small>{side}</small></span><div>{}{}</div></div>\n",
        explanation(test),
        witness.unwrap_or_default(),
    )
}

fn explanation(test: &TestResult) -> String {
    let caveat = if test.calibrated == Some(false) { "\nthis is the book's uncalibrated score" } else { "" };
    escaped_lines(&format!("{}{caveat}", test.reason.clone().unwrap_or_else(|| test.account())), "<br/>")
}

/// The names of the families, in the order of the battery.
pub(super) fn families<'a>(tests: impl IntoIterator<Item = &'a TestResult>) -> Vec<&'a str> {
    let mut names = Vec::new();
    for test in tests {
        if !names.contains(&test.family.as_str()) {
            names.push(&test.family);
        }
    }
    names
}

/// The most extreme of the family's tests that have a score.
pub(super) fn worst_of<'a>(report: &'a Report, family: &str) -> Option<&'a TestResult> {
    let scored = report.tests.iter().filter(|test| test.family == family && test.z_luck.is_some());
    scored.max_by(|a, b| a.size().total_cmp(&b.size()))
}

/// Every test, folded up by family.
pub(super) fn all_tests(report: &Report) -> String {
    families(&report.tests).into_iter().map(|name| family(report, name)).collect()
}

fn family(report: &Report, name: &str) -> String {
    let members = || report.tests.iter().enumerate().filter(|(_, test)| test.family == name);
    let mut tally = vec![counted(members().count() as u64, "test")];
    for (status, word) in [(Status::Fail, "failed"), (Status::Suspicious, "suspicious"), (Status::Skipped, "skipped")] {
        let count = members().filter(|(_, test)| test.status == status).count();
        tally.extend((count > 0).then(|| format!("{count} {word}")));
    }
    let worst = worst_of(report, name);
    let row = |(index, test): (usize, &TestResult)| {
        let sparkline = test.z_luck.map(|_| history::sparkline(report, index)).unwrap_or_default();
        format!(
            "<tr class=\"{}\"><td><code>{}</code></td><td>{sparkline}</td><td class=\"score\">{}</td><td>{}</td></tr>\n",
            status_class(test.status),
            escaped(&test.id),
            test.z_luck.map_or("–".into(), score),
            explanation(test),
        )
    };
    format!(
        "<details class=\"family\"><summary class=\"{}\"><b>{}</b><span>{}</span><span class=\"score\">{}</span>\
         </summary><div class=\"scroll\"><table>\n{}</table></div></details>\n",
        status_class(worst.map_or(Status::Skipped, |test| test.status)),
        escaped(name),
        tally.join(", "),
        worst.and_then(|test| test.z_luck).map_or("–".into(), score),
        members().map(row).collect::<String>(),
    )
}
