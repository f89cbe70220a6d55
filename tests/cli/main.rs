//! The command line, as a user runs it.

mod battery;
mod calibrate;
mod causes;
mod combine;
mod compare;
mod coverage;
mod docs;
mod explain;
mod generate;
mod grids;
mod habits;
mod ids;
mod inputs;
mod laws;
mod luck;
mod ports;
mod producers;
mod reference;
mod reports;
mod resume;
mod run;
mod settings;
mod signals;
mod standards;
mod streams;
mod tallies;
mod verdicts;
mod witnesses;

use std::time::Duration;

const ZLUCK: &str = env!("CARGO_BIN_EXE_zluck");

/// What a finished `zluck` left.
struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

/// Runs `zluck` with an empty standard input.
fn zluck(arguments: &[&str]) -> Run {
    let output = assert_cmd::Command::new(ZLUCK).args(arguments).timeout(Duration::from_secs(50)).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).expect("it writes text");
    Run { code: output.status.code().expect("it exits"), stdout: text(output.stdout), stderr: text(output.stderr) }
}

impl Run {
    #[track_caller]
    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|cause| panic!("{cause}: {}{}", self.stdout, self.stderr))
    }

    /// It exited 2 with one line that contains `words`, and printed no report.
    #[track_caller]
    fn assert_error(&self, words: &str) {
        let is_one_line = self.stderr.starts_with("zluck: ") && self.stderr.lines().count() == 1;
        let is_error = self.code == 2 && is_one_line && self.stdout.is_empty();
        assert!(is_error && self.stderr.contains(words), "{words}: exit {}: {}{}", self.code, self.stdout, self.stderr);
    }
}
