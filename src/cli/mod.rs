//! The command line: one file a command.

pub mod batch;
mod calibrate;
mod cell;
mod combine;
pub mod compare;
mod completions;
pub mod entropy;
mod explain;
mod explanations;
mod generate;
mod grid;
mod habits;
mod input_flags;
mod law_sources;
mod list;
mod luck;
mod machine_memory;
mod manual;
mod nist;
mod output;
mod progress;
#[cfg(test)]
mod reference;
mod report_files;
pub mod reporting;
mod run_flags;
mod schema;
mod signals;
pub mod source_flags;
mod standard_flags;
mod sweep;
mod tallies_flags;
pub mod test;
#[cfg(target_os = "linux")]
mod zero_copy;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};

#[derive(Parser)]
#[command(name = "zluck", bin_name = "zluck", version, about, long_about = None, args_conflicts_with_subcommands = true)]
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
    Explain(explain::Explain),
    Calibrate(calibrate::Calibrate),
    Compare(Box<compare::Compare>),
    Combine(combine::Combine),
    Entropy(Box<entropy::Entropy>),
    Nist(Box<nist::Nist>),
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
        Some(Command::Explain(explain)) => explain.run(),
        Some(Command::Compare(compare)) => compare.run(),
        Some(Command::Combine(combine)) => combine.run(),
        Some(Command::Entropy(entropy)) => entropy.run(),
        Some(Command::Nist(nist)) => nist.run(),
        Some(Command::Luck(luck)) => luck.run(),
        Some(Command::Completions(completions)) => completions.run(Cli::command()),
        Some(Command::Man(manual)) => manual.run(Cli::command()),
        Some(Command::Schema(schema)) => schema.run(),
    }
}

/// If a file is named `entropy`, `nist` or `explain`, then `zluck entropy` with no other source tests that file, as scripts that
/// were written before these commands existed expect.
fn file_named_like_a_command(arguments: &[OsString]) -> Option<Cli> {
    let mut arguments = arguments.to_vec();
    let first =
        arguments.get(1).filter(|&first| ["entropy", "nist", "explain"].iter().any(|command| first == command))?;
    std::fs::metadata(first).ok().filter(|file| !file.is_dir())?;
    arguments.insert(1, "test".into());
    let is_sound = |cli: &Cli| matches!(&cli.command, Some(Command::Test(test)) if test.has_one_source());
    Cli::try_parse_from(arguments).ok().filter(is_sound)
}

/// Clap's complaint and its tips on one line, without the usage.
pub fn one_line(error: &clap::Error, arguments: &[OsString]) -> String {
    let arguments: Vec<String> = arguments.iter().skip(1).map(|word| word.to_string_lossy().into()).collect();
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

/// Runs a command line. The first of `arguments` is the name of the program.
pub fn main(arguments: &[OsString]) -> ExitCode {
    let outcome = match file_named_like_a_command(arguments).map_or_else(|| Cli::try_parse_from(arguments), Ok) {
        Ok(cli) => run(cli),
        Err(help) if !help.use_stderr() => output::print(&help.render().ansi().to_string()).map(|()| ExitCode::SUCCESS),
        Err(help) if help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => help.exit(),
        Err(usage) => Err(anyhow::Error::msg(one_line(&usage, arguments))),
    };
    let code = outcome.unwrap_or_else(|error| {
        output::complain(&format!("{error:#}"));
        ExitCode::from(2)
    });
    signals::obey_termination();
    code
}
