//! Tests several sources, for a [`Comparison`].

mod at_once;
mod planned_run;

pub use at_once::ComparisonEvent;
pub use planned_run::PlannedRun;

use crate::engine::{Event, Options};
use crate::error::Error;
use crate::report::Comparison;
use crate::source::Source;

impl Comparison {
    /// Tests one more source, as [`run_with`](crate::run_with) does. An error is returned, and has its row in the table
    /// too.
    pub fn run(&mut self, source: Source, options: &Options, observer: impl FnMut(Event<'_>)) -> Option<Error> {
        self.run_as(source.info().name, source, options, observer)
    }

    /// The same, with `name` in place of the source's own, which then becomes a note of its report.
    pub fn run_as(
        &mut self,
        name: String,
        source: Source,
        options: &Options,
        observer: impl FnMut(Event<'_>),
    ) -> Option<Error> {
        let run = PlannedRun { name, ..PlannedRun::new(source, options.clone()) };
        self.add(run.run(observer)).err().map(Error::new)
    }
}
