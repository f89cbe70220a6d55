//! `zluck schema`.

use std::process::ExitCode;

use super::output::print;

/// Print the JSON Schema of the report that --json and --jsonl write
#[derive(clap::Args, Debug)]
pub struct Schema {}

impl Schema {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        // A test in src/report/schema.rs keeps the file in step with the types.
        print(include_str!("../../docs/report.schema.json"))?;
        Ok(ExitCode::SUCCESS)
    }
}
