//! The entropy report as one page, for a reader who has not seen the run: the result in plain words, then the evidence.

mod health;
mod markup;
mod plots;
mod summary;

use markup::{paragraph, table};

use super::report::EntropyReport;
use super::sentences;
use crate::arguments::shell_line;
use crate::report::html::{document, section};
use crate::report::markup::escaped;

impl EntropyReport {
    /// One self-contained page: the figure in plain words, the estimators, the histogram of the samples, the health
    /// tests with their alarms, and how to repeat the run.
    pub fn to_html(&self) -> String {
        let (title, header) = summary::header(self);
        let body = [
            header,
            section("", "card", &remarks(self)),
            section(
                "The samples and their estimates",
                "plots pair",
                &(plots::histogram(self) + &plots::estimates(self)),
            ),
            section("Health tests", "card", &health::tests(self)),
            section("What each estimator saw", "card", &estimators(self)),
            section("How this was made", "card", &provenance(self)),
        ];
        let footer = "Min-entropy measures how hard a sample is to guess: with H bits, the best guess is right once in \
                      2<sup>H</sup> times.";
        document(&title, &body.concat(), footer)
    }
}

fn remarks(report: &EntropyReport) -> String {
    let remark =
        |class: &str, word: &str, text: &str| format!("<p class=\"{class}\"><b>{word}:</b> {}</p>", escaped(text));
    let warnings = report.warnings.iter().map(|warning| remark("warning", "Warning", warning));
    let notes = report.source.notes.iter().map(|note| remark("note", "Note", note));
    warnings.chain(notes).chain([remark("note", "Note", sentences::NO_CERTIFICATION)]).collect()
}

fn estimators(report: &EntropyReport) -> String {
    let row = |title: &str, on: &str, entropy: Option<f64>, saw: &Option<String>| {
        Some([title.into(), on.into(), format!("{:.6}", entropy?), saw.clone()?])
    };
    let on_samples = report.estimators.iter().map(|it| row(it.title, "sample", it.h_original, &it.saw_in_samples));
    let on_bits = report.estimators.iter().map(|it| row(it.title, "bit", it.h_bitstring, &it.saw_in_bits));
    let lowest = match report.h_bitstring {
        Some(entropy) => {
            format!("H_original is {:.6} a sample, and H_bitstring {entropy:.6} a bit.", report.h_original)
        }
        None => format!("H_original is {:.6} a sample.", report.h_original),
    };
    [
        report.iid.as_ref().map(|iid| paragraph(&sentences::iid(iid))).unwrap_or_default(),
        paragraph(&format!("{} {lowest}", sentences::limit(report))),
        table(["estimator", "per", "bits", "what it saw"], on_samples.chain(on_bits).flatten()),
    ]
    .concat()
}

fn provenance(report: &EntropyReport) -> String {
    let words = [&["zluck".into(), "entropy".into()], &report.settings[..]].concat();
    let is_named = report.source.name != "stdin";
    let lead = if is_named { "On the same data" } else { "With the same data on its standard input" };
    format!(
        "<p>{lead}, this command gives the same figures:</p><pre>{}</pre>\
         <p>zluck {}. Digest of the samples, one byte each (XXH3-128): <code>{}</code>.</p>",
        escaped(&shell_line(&words)),
        report.version,
        report.digest
    )
}
