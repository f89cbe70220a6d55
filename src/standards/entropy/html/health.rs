//! The part of the page on the health tests: their cutoffs, and the alarms that they raise on the samples.

use super::markup::{paragraph, table};
use crate::standards::entropy::health::{Alarm, Alarms};
use crate::standards::entropy::report::EntropyReport;
use crate::standards::entropy::sentences;
use crate::wording::{about, counted, grouped};

/// A longer list of alarms is folded away.
const FEW: usize = 10;

pub fn tests(report: &EntropyReport) -> String {
    let Some(cutoffs) = sentences::cutoffs(&report.cutoffs) else { return paragraph(sentences::NO_CUTOFFS) };
    let entropy = match report.health.claimed {
        Some(claimed) => format!("a claim of {claimed} bits"),
        None => format!("the estimate of {:.6} bits", report.min_entropy),
    };
    let lead = format!(
        "A device runs these two tests on every sample, to notice when its source fails. Here they have run over the \
         capture, with the cutoffs for {entropy} and a false alarm rate of {}.",
        sentences::rate(&report.cutoffs)
    );
    let tests = report.health.tests();
    let rows = tests.iter().zip(cutoffs).map(|(&(test, _, alarms), cutoff)| {
        let expected = if alarms.expected > 0.0 { format!("at most {}", about(alarms.expected)) } else { "0".into() };
        [test.into(), cutoff, grouped(alarms.count), expected]
    });
    let summary = table(["test", "cutoff", "alarms", "a sound source averages"], rows);
    paragraph(&lead) + &summary + &tests.map(|(test, stretch, alarms)| list(test, stretch, alarms)).concat()
}

fn list(test: &str, stretch: &str, alarms: &Alarms) -> String {
    let (count, listed) = (alarms.count, alarms.first.len());
    if count == 0 {
        return String::new();
    }
    let row = |alarm: &Alarm| [alarm.start, alarm.raised_at, alarm.value.into(), alarm.count].map(grouped);
    let start = format!("the {stretch} begins at sample");
    format!(
        "<details class=\"fold\"{}><summary>{}{} of the {test} test; samples are numbered from 0</summary>{}</details>",
        if listed <= FEW { " open=\"open\"" } else { "" },
        if count > listed as u64 { format!("The first {listed} of ") } else { String::new() },
        counted(count, "alarm"),
        table([&start, "alarm at sample", "value", "times that it comes"], alarms.first.iter().map(row))
    )
}
