//! The progress bar, drawn on stderr only if that is a terminal.

use indicatif::{BinaryBytes, ProgressBar, ProgressFinish, ProgressStyle};
use zluck::{Event, Report, standards};

use super::output::complain;

const OPEN_ENDED: &str = "{spinner} {binary_bytes} at {binary_bytes_per_sec}, {elapsed}  {wide_msg}";
const BOUNDED: &str = "{bar:24} {binary_bytes} of {binary_total_bytes} at {binary_bytes_per_sec}  {wide_msg}";
const OPEN_STAGE: &str = "{spinner} {human_pos} {msg}, {elapsed}";
const BOUNDED_STAGE: &str = "{bar:24} {human_pos} of {human_len} {msg}, {elapsed}";
const RUNS: &str = "{bar:24} {human_pos} of {human_len} runs, {elapsed}  {wide_msg}";

/// Clears itself when dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        Self(ProgressBar::no_length().with_style(style(OPEN_ENDED)).with_finish(ProgressFinish::AndClear))
    }

    /// A bar over all the runs of a sweep or a comparison.
    pub fn of_runs(count: usize) -> Self {
        Self(ProgressBar::new(count as u64).with_style(style(RUNS)).with_finish(ProgressFinish::AndClear))
    }

    pub fn show_runs(&self, ended: usize, running: &str, bytes: u64) {
        self.0.set_position(ended as u64);
        self.0.set_message(format!("{} of {}", BinaryBytes(bytes), running.replace(char::is_control, " ")));
    }

    pub fn show(&self, event: Event<'_>) {
        match event {
            Event::Progress { bytes, expected, .. } => {
                if let Some(expected) = expected {
                    if self.0.length().is_none() {
                        self.0.set_style(style(BOUNDED));
                    }
                    self.0.set_length(expected.max(bytes));
                }
                self.0.set_position(bytes);
            }
            Event::Checkpoint(report) => self.0.set_message(worst(report).unwrap_or_default()),
            Event::Warning(warning) => self.aside(|| complain(&format!("warning: {warning}"))),
            _ => {}
        }
    }

    /// Shows a stage of `entropy` or `nist`.
    pub fn show_stage(&self, progress: standards::Progress) {
        if self.0.message() != progress.stage {
            self.0.set_style(style(if progress.total.is_some() { BOUNDED_STAGE } else { OPEN_STAGE }));
            self.0.update(|state| {
                state.set_pos(progress.done);
                state.set_len(progress.total.unwrap_or(0));
            });
            self.0.set_message(progress.stage);
        }
        self.0.set_position(progress.done);
    }

    /// Runs `print` with the bar out of the way.
    pub fn aside<R>(&self, print: impl FnOnce() -> R) -> R {
        self.0.suspend(print)
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

fn worst(report: &Report) -> Option<String> {
    let scores = report.tests.iter().filter_map(|test| Some((test.z_luck?, &test.id)));
    scores.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).map(|(z_luck, id)| format!("worst z_L {z_luck:.1} ({id})"))
}
