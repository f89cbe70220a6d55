//! One run of a comparison or a sweep.

use std::collections::BTreeMap;

use crate::engine::{Event, Options, Report, run_with};
use crate::error::Error;
use crate::report::{Outcome, Refusal};
use crate::source::Source;

/// A source with its options, for [`Comparison::of`](crate::Comparison::of).
#[derive(Debug)]
pub struct PlannedRun {
    pub(super) name: String,
    pub(super) sweep: Vec<(String, String)>,
    pub(super) source: Result<Source, String>,
    pub(super) options: Options,
}

impl PlannedRun {
    /// A run under the name of its source.
    pub fn new(source: Source, options: Options) -> Self {
        Self { name: source.info().name, sweep: Vec::new(), source: Ok(source), options }
    }

    /// A cell of a grid, named by each key of the `sweep` and its value here. In place of a source that could not be
    /// made, give the message of its error.
    pub fn cell(sweep: Vec<(String, String)>, source: Result<Source, String>, options: Options) -> Self {
        let name = sweep.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ");
        Self { name, sweep, source, options }
    }

    pub(super) fn run(self, observer: impl FnMut(Event<'_>)) -> Outcome {
        let Self { name, sweep, source, options } = self;
        let tested = source.map_err(Error::new).and_then(|source| {
            let (own_name, speed, is_command) = (source.info().name, source.generator_speed(), source.is_command());
            let mut report = run_with(source, &options, observer)?;
            (report.timing.generator_bytes_per_second, report.trace.is_command) = (speed, is_command);
            if name != own_name {
                report.source.notes.insert(0, format!("the source is {own_name}"));
                report.source.name = name.clone();
            }
            Ok(report)
        });
        let sweep = BTreeMap::from_iter(sweep);
        match tested {
            Ok(report) => Ok(Report { sweep, ..report }),
            Err(error) => Err(Refusal::new(name, sweep, error.to_string())),
        }
    }
}
