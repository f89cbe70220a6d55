//! The command line: one file a command.

mod calibrate;
mod combine;
mod compare;
mod completions;
mod generate;
mod habits;
mod input_flags;
mod list;
mod luck;
mod manual;
mod output;
mod progress;
mod report_files;
mod reporting;
mod run_flags;
mod schema;
mod signals;
mod source_flags;
mod sweep;
mod test;

use std::process::ExitCode;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};

#[derive(Parser)]
#[command(name = "zluck", version, about, long_about = None, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    test: test::Test,
}

#[derive(Subcommand)]
enum Command {
    /// Test a stream; the default command
    Test(Box<test::Test>),
    Gen(generate::Generate),
    List(list::List),
    Calibrate(calibrate::Calibrate),
    Compare(Box<compare::Compare>),
    Combine(combine::Combine),
    Luck(luck::HowLucky),
    Completions(completions::Completions),
    Man(manual::Manual),
    Schema(schema::Schema),
}

fn run(cli: Cli) -> anyhow::Result<ExitCode> {
    match cli.command {
        None => cli.test.run(),
        Some(Command::Test(test)) => test.run(),
        Some(Command::Gen(generate)) => generate.run(),
        Some(Command::Calibrate(calibrate)) => calibrate.run(),
        Some(Command::List(list)) => list.run(),
        Some(Command::Compare(compare)) => compare.run(),
        Some(Command::Combine(combine)) => combine.run(),
        Some(Command::Luck(luck)) => luck.run(),
        Some(Command::Completions(completions)) => completions.run(Cli::command()),
        Some(Command::Man(manual)) => manual.run(Cli::command()),
        Some(Command::Schema(schema)) => schema.run(),
    }
}

/// Clap's complaint and its tips on one line, without the usage.
fn one_line(error: &clap::Error) -> String {
    let arguments: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let is_second_file =
        error.kind() == ErrorKind::ArgumentConflict && error.get(ContextKind::InvalidSubcommand).is_some();
    let is_foreign = error.kind() == ErrorKind::UnknownArgument || is_second_file;
    let is_other_command = |first: &String| first != "test" && Cli::command().find_subcommand(first).is_some();
    if let Some(advice) =
        habits::translate(&arguments).filter(|_| is_foreign && !arguments.first().is_some_and(is_other_command))
    {
        return format!("{advice} (see --help)");
    }
    if is_second_file {
        return "give one file, and any command before its options; `zluck compare` takes several (see --help)".into();
    }
    let text = error.to_string();
    let paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let told = paragraphs.take_while(|text| !text.starts_with("Usage:") && !text.starts_with("For more"));
    let told: Vec<String> = told.map(|text| text.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    format!("{} (see --help)", told.join("; "))
}

pub fn main() -> ExitCode {
    let outcome = match Cli::try_parse() {
        Ok(cli) => run(cli),
        Err(help) if !help.use_stderr() => output::print(&help.render().ansi().to_string()).map(|()| ExitCode::SUCCESS),
        Err(help) if help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => help.exit(),
        Err(usage) => Err(anyhow::Error::msg(one_line(&usage))),
    };
    let code = outcome.unwrap_or_else(|error| {
        output::complain(&format!("{error:#}"));
        ExitCode::from(2)
    });
    signals::obey_termination();
    code
}
