//! Finds the reports in the output of `--json`, `--jsonl` and `compare --json`, or in several of them joined.

use serde::Deserialize;
use serde_json::{Deserializer, Value};

use crate::error::{Result, refuse};
use crate::report::{Report, SCHEMA};
use crate::wording::printable;

/// Whether the text starts with a JSON object or a list of them, or has a report further down.
pub(super) fn is_json(text: &str) -> bool {
    let start = text.trim_start_matches(|letter: char| letter == '[' || letter.is_whitespace());
    start.starts_with('{') || text.contains("\"schema\":")
}

/// The last report of each run, with the place to name in a message.
pub(super) fn reports(name: &str, text: &str, warnings: &mut Vec<String>) -> Result<Vec<(String, Report)>> {
    let mut reports: Vec<Report> = Vec::new();
    for value in Deserializer::from_str(text).into_iter() {
        match value {
            Ok(value) => gather(name, &value, &mut reports)?,
            Err(error) if error.is_eof() && reports.last().is_some_and(|last| last.stopped.is_none()) => {
                warnings.push(format!("{name}: its last line is cut short, so the checkpoint before it counts"));
            }
            Err(error) if error.is_eof() => {
                refuse!("{name} is cut short at line {}: run that shard again", error.line())
            }
            Err(error) => refuse!("{name} is not valid JSON: {error}; keep other output out of the file"),
        }
    }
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

fn gather(name: &str, value: &Value, reports: &mut Vec<Report>) -> Result<()> {
    if let Some(schema) = value["schema"].as_u64().filter(|&schema| schema > SCHEMA.into()) {
        refuse!(
            "{name} has schema {schema}, and this zluck reads up to schema {SCHEMA}: combine it with a newer zluck"
        );
    }
    if let Some(several) = value.as_array().or(value["reports"].as_array()) {
        return several.iter().try_for_each(|one| gather(name, one, reports));
    }
    if value.get("groups").is_some() {
        refuse!("{name} is already combined: give the reports that it was made from");
    }
    let report = match Report::deserialize(value) {
        Ok(report) => report,
        Err(error) => refuse!("{name} is not a report of `zluck --json`: {}", printable(&error.to_string())),
    };
    // Each checkpoint covers the earlier ones. Runs that were written side by side may have their lines mixed.
    let is_earlier = |other: &&mut Report| {
        let is_same_run = other.head_digest == report.head_digest && other.source.name == report.source.name;
        is_same_run && other.stopped.is_none() && other.values <= report.values
    };
    match reports.iter_mut().rev().find(is_earlier) {
        Some(earlier) => *earlier = report,
        None => reports.push(report),
    }
    Ok(())
}
