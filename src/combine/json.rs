//! Finds the reports in the output of `--json`, `--jsonl` and `compare --json`, or in several of them joined.

use std::collections::HashMap;
use std::fmt;

use serde::de::{IgnoredAny, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer as _};
use serde_json::Deserializer;
use serde_json::value::RawValue;

use crate::engine::{Report, SCHEMA, Status};
use crate::error::{Error, Result, refuse};
use crate::report::tallies::LARGEST_REPORT;
use crate::wording::{printable, size};

/// How deep in lists a report may lie.
const DEEPEST: usize = 8;

/// Whether the text starts with a JSON object or a list of them, or has a report further down.
pub(super) fn is_json(text: &str) -> bool {
    let start = text.trim_start_matches(|letter: char| letter == '[' || letter.is_whitespace());
    start.starts_with('{') || text.contains("\"schema\":")
}

/// The last report of each run, with the place to name in a message.
pub(super) fn reports(name: &str, text: &str, warnings: &mut Vec<String>) -> Result<Vec<(String, Report)>> {
    let mut found = Found { name, reports: Vec::new(), unfinished: HashMap::new() };
    for value in Deserializer::from_str(text).into_iter() {
        match value {
            Ok(value) => found.gather(value, 0)?,
            Err(error) if error.is_eof() && found.reports.last().is_some_and(|last| last.stopped.is_none()) => {
                warnings.push(format!("{name}: its last line is cut short, so the checkpoint before it counts"));
            }
            Err(error) if error.is_eof() => {
                refuse!("{name} is cut short at line {}: run that shard again", error.line())
            }
            Err(error) => refuse!("{name} is not valid JSON: {error}; keep other output out of the file"),
        }
    }
    let reports = found.reports;
    if reports.is_empty() {
        refuse!("{name} holds no report: give the output of `zluck --json`");
    }
    let is_alone = reports.len() == 1;
    let place = |number, report: &Report| match is_alone {
        true => name.to_owned(),
        false => format!("{name} (report {number}, {})", printable(&report.source.name)),
    };
    Ok((1..).zip(reports).map(|(number, report): (u64, _)| (place(number, &report), report)).collect())
}

struct Found<'a> {
    name: &'a str,
    reports: Vec<Report>,
    /// Where the latest checkpoint of each run that is still going stands in `reports`, by its first data and source.
    unfinished: HashMap<(String, String), usize>,
}

/// The keys that tell what an object is.
#[derive(Default, Deserialize)]
struct Outline<'a> {
    schema: Option<u64>,
    #[serde(borrow)]
    reports: Option<&'a RawValue>,
    groups: Option<IgnoredAny>,
}

impl Found<'_> {
    fn gather(&mut self, value: &RawValue, depth: usize) -> Result<()> {
        let (name, text) = (self.name, value.get());
        if depth > DEEPEST {
            refuse!("{name} is not a report of `zluck --json`: its lists are nested more than {DEEPEST} deep");
        }
        if text.starts_with('[') {
            return for_each_item(text, |item| self.gather(item, depth + 1));
        }
        let outline: Outline = serde_json::from_str(text).unwrap_or_default();
        if let Some(schema) = outline.schema.filter(|&schema| schema > SCHEMA.into()) {
            refuse!(
                "{name} has schema {schema}, and this zluck reads up to schema {SCHEMA}: combine it with a newer zluck"
            );
        }
        if let Some(several) = outline.reports.filter(|reports| reports.get().starts_with('[')) {
            return self.gather(several, depth + 1);
        }
        if outline.groups.is_some() {
            refuse!("{name} is already combined: give the reports that it was made from");
        }
        if text.len() > LARGEST_REPORT {
            let (length, limit) = (size(text.len() as u64), size(LARGEST_REPORT as u64));
            refuse!("{name} holds a value of {length}, and the limit for one report is {limit}: it is none of zluck's");
        }
        match serde_json::from_str(text) {
            Ok(report) => self.add(report),
            Err(error) => {
                // Its line and column would count from this value, not from the start of the file.
                let cause = error.to_string();
                let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
                let cause: String = cause.chars().take(200).collect();
                refuse!("{name} is not a report of `zluck --json`: {}", printable(&cause))
            }
        }
        Ok(())
    }

    /// Each checkpoint covers the earlier ones. Runs that were written side by side may have their lines mixed.
    fn add(&mut self, mut report: Report) {
        for test in &mut report.tests {
            test.witness = None;
            if test.status == Status::Pass {
                test.explanation = String::new();
            }
        }
        report.tests.shrink_to_fit();
        let run = (report.head_digest.clone(), report.source.name.clone());
        let earlier = self.unfinished.remove(&run).filter(|&at| self.reports[at].values <= report.values);
        if report.stopped.is_none() {
            self.unfinished.insert(run, earlier.unwrap_or(self.reports.len()));
        }
        match earlier {
            Some(at) => self.reports[at] = report,
            None => self.reports.push(report),
        }
    }
}

/// Hands the items of a valid JSON `list` to `each`, one at a time, until it fails.
fn for_each_item(list: &str, each: impl FnMut(&RawValue) -> Result<()>) -> Result<()> {
    struct Items<F>(F);

    impl<'de, F: FnMut(&RawValue) -> Result<()>> Visitor<'de> for Items<F> {
        type Value = Result<()>;

        fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
            out.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> std::result::Result<Result<()>, A::Error> {
            // The parser insists on reaching the end of the list, even after a failure.
            let mut outcome = Ok(());
            while let Some(item) = items.next_element()? {
                outcome = outcome.and_then(|()| self.0(item));
            }
            Ok(outcome)
        }
    }

    Deserializer::from_str(list).deserialize_seq(Items(each)).map_err(|cause| Error::new(cause.to_string()))?
}
