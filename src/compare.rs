//! Tests sources one after another, for a [`Comparison`].

use crate::engine::{Event, Options, run_with};
use crate::error::Error;
use crate::report::Comparison;
use crate::source::Source;

impl Comparison {
    /// Tests one more source, as [`run_with`] does. An error is returned, and has its row in the table too.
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
        let (own_name, speed, is_command) = (source.info().name, source.generator_speed(), source.is_command());
        match run_with(source, options, observer) {
            Ok(mut report) => {
                report.timing.generator_bytes_per_second = speed;
                if name != own_name {
                    report.source.notes.insert(0, format!("the source is {own_name}"));
                    report.source.name = name;
                }
                self.add_report(report, is_command);
                None
            }
            Err(error) => {
                self.add_refusal(name, error.to_string());
                Some(error)
            }
        }
    }
}
