//! The command line: one file a command.

mod generate;
mod input_flags;
mod source_flags;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(name = "zluck", version, about, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Gen(generate::Generate),
}

fn run(cli: Cli) -> anyhow::Result<ExitCode> {
    match cli.command {
        Some(Command::Gen(generate)) => generate.run(),
        None => Ok(ExitCode::SUCCESS),
    }
}

pub fn main() -> ExitCode {
    run(Cli::parse()).unwrap_or_else(|error| {
        eprintln!("zluck: {error:#}");
        ExitCode::from(2)
    })
}
