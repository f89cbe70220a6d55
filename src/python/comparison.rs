//! Sweeps and comparisons.

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::watch::Watch;
use super::{json, parse, refusal, style};
use crate::check::serve;
use crate::cli::batch::Batch;
use crate::cli::compare::Compare;
use crate::cli::reporting::{Findings, Reporter};
use crate::cli::test::Test;
use crate::compare::ComparisonEvent;
use crate::engine::Report;

/// The comparison as JSON, as text and as HTML, and the text of each of its reports.
type Forms = (String, String, String, Vec<String>);

/// `zluck test --sweep`.
#[pyfunction]
pub(super) fn sweep(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<Forms> {
    let (command, interrupt): (Test, _) = (parse(&arguments)?, Arc::new(AtomicBool::new(false)));
    let (batch, reporter) = command.plan_sweep(interrupt.clone()).map_err(refusal)?;
    run(py, batch, &reporter, &interrupt, command.output.all)
}

/// `zluck compare`.
#[pyfunction]
pub(super) fn compare(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<Forms> {
    let (command, interrupt): (Compare, _) = (parse(&arguments)?, Arc::new(AtomicBool::new(false)));
    let (batch, reporter) = command.plan(interrupt.clone()).map_err(refusal)?;
    run(py, batch, &reporter, &interrupt, command.output.all)
}

/// The page of a report, from its JSON. A grid has too many reports to make all their pages in advance.
#[pyfunction]
pub(super) fn page(report: &str) -> PyResult<String> {
    Ok(serde_json::from_str::<Report>(report).map_err(refusal)?.to_html())
}

fn run(py: Python<'_>, batch: Batch, reporter: &Reporter<'_>, interrupt: &AtomicBool, all: bool) -> PyResult<Forms> {
    for warning in &batch.warnings {
        // Level 2 is the caller of the package's function.
        py.import("warnings")?.call_method1("warn", (warning.trim_start_matches("warning: "), py.None(), 2))?;
    }
    py.detach(|| {
        let (watch, mut first_error) = (Watch::new(interrupt), None);
        let note_error = |event: ComparisonEvent<'_>| {
            if let ComparisonEvent::Ended(Err(message)) = event {
                first_error.get_or_insert_with(|| message.to_owned());
            }
        };
        let outcome = serve(|_| batch.compare(note_error), Vec::clear, || watch.attempt(|_| Ok(())));
        let comparison = watch.finish(outcome)?;
        if let Some(message) = first_error.filter(|_| comparison.reports().is_empty()) {
            return Err(PyValueError::new_err(message));
        }
        reporter.write_files(Findings::Several(&comparison)).map_err(refusal)?;
        let texts = comparison.reports().iter().map(|report| report.to_table(style(all))).collect();
        Ok((json(&comparison)?, comparison.to_table(style(all)), comparison.to_html(), texts))
    })
}
