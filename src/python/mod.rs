//! The extension module `zluck._native`. The package in `python/zluck` turns keyword arguments to the words of a command
//! line and data to pieces of bytes. Here the command's own flags parse those words, and its engine runs.

mod comparison;
mod data;
mod law;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::Serialize;

use crate::cli;
use crate::cli::entropy::Entropy;
use crate::cli::reporting::Findings;
use crate::cli::test::Test;
use crate::error::Error;
use crate::report::TableStyle;

#[pymodule(name = "_native")]
fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(test, module)?)?;
    module.add_function(wrap_pyfunction!(comparison::sweep, module)?)?;
    module.add_function(wrap_pyfunction!(comparison::compare, module)?)?;
    module.add_function(wrap_pyfunction!(comparison::page, module)?)?;
    module.add_function(wrap_pyfunction!(entropy, module)?)
}

/// Runs the `zluck` command, and returns its exit code.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> Option<u8> {
    let code = py.detach(|| cli::main(&arguments));
    // An `ExitCode` can be compared, but not read.
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == code)
}

/// `zluck test`. Returns the report as JSON, as text and as HTML. `law` stands for `--dist`, and `open_trusted` opens
/// data for `--same-as`.
#[pyfunction]
fn test(
    py: Python<'_>,
    arguments: Vec<OsString>,
    open: Option<Py<PyAny>>,
    law: Option<law::Law>,
    open_trusted: Option<Py<PyAny>>,
) -> PyResult<(String, String, String)> {
    let (command, interrupt): (Test, _) = (parse(&arguments)?, Arc::new(AtomicBool::new(false)));
    let (reporter, mut options) = (command.reporter().map_err(refusal)?, command.options(interrupt.clone()));
    if let Some(law) = law {
        law.declare(py, &mut options.decoding)?;
    }
    let mut options = options.with_law_read().map_err(refusal)?;
    if let Some(open) = open_trusted {
        data::read_trusted(py, open, &mut options)?;
    }
    let source = data::choose(py, open, command.source.source().map_err(refusal)?, &options.decoding)?;
    py.detach(|| {
        let run =
            |source| command.tallies.run(source, &options, |_| {}).map_err(|error| Error::new(format!("{error:#}")));
        let report = source.feed(&interrupt, run)?;
        reporter.write_files(Findings::One(&report)).map_err(refusal)?;
        Ok((json(&report)?, report.to_table(style(command.output.all)), report.to_html()))
    })
}

/// `zluck entropy`. Returns the report as JSON, as text and as HTML.
#[pyfunction]
fn entropy(py: Python<'_>, arguments: Vec<OsString>, open: Option<Py<PyAny>>) -> PyResult<(String, String, String)> {
    let (command, interrupt): (Entropy, _) = (parse(&arguments)?, Arc::new(AtomicBool::new(false)));
    let options = command.options(interrupt.clone());
    command.check_page().map_err(refusal)?;
    let source = data::choose(py, open, command.flags.source.source().map_err(refusal)?, &options.settings.decoding)?;
    let report = py.detach(|| source.feed(&interrupt, |source| crate::standards::entropy(source, &options, |_| {})))?;
    py.detach(|| command.write_page(&report)).map_err(refusal)?;
    Ok((json(&report)?, report.to_table(style(command.all)), report.to_html()))
}

/// The flags of one command. The first of `arguments` is the name of the program.
fn parse<Flags: clap::Args>(arguments: &[OsString]) -> PyResult<Flags> {
    let matches =
        Flags::augment_args(clap::Command::new("zluck").disable_help_flag(true)).try_get_matches_from(arguments);
    let flags = matches.and_then(|matches| Flags::from_arg_matches(&matches));
    flags.map_err(|error| PyValueError::new_err(cli::one_line(&error, arguments)))
}

/// A ValueError with the words that the command prints.
fn refusal(error: impl Into<anyhow::Error>) -> PyErr {
    PyValueError::new_err(format!("{:#}", error.into()))
}

fn json(report: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(report).map_err(refusal)
}

fn style(all: bool) -> TableStyle {
    TableStyle { all, ..TableStyle::default() }
}
