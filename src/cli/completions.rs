//! `zluck completions`: a script for the shell's Tab key.

use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use clap::{Arg, Command, ValueHint};
use clap_complete::Shell;
use zluck::{Format, Group};

use super::output::print;

const EXAMPLES: &str = "\
Examples:
  zluck completions bash > ~/.local/share/bash-completion/completions/zluck
  zluck completions zsh > ~/.zfunc/_zluck         a directory on your fpath
  zluck completions fish > ~/.config/fish/completions/zluck.fish";

/// Print a completion script for a shell
#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn run(&self, zluck: Command) -> anyhow::Result<ExitCode> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut with_suggestions(zluck), "zluck", &mut script);
        print(&String::from_utf8(script)?)?;
        Ok(ExitCode::SUCCESS)
    }
}

/// The parser takes more than these words, such as parameters, so only the completions know of them.
fn with_suggestions(command: Command) -> Command {
    let is_gen = command.get_name() == "gen";
    let suggest = |argument: Arg| {
        let words: Vec<&str> = match argument.get_long() {
            Some("tests" | "skip") => {
                let groups = [Group::Statistical, Group::Structure].map(Group::name);
                zluck::families().iter().map(|family| family.name).chain(groups).collect()
            }
            Some("format") if argument.get_possible_values().is_empty() => {
                Format::ALL.iter().map(|format| format.name()).collect()
            }
            Some("cmd") => return argument.value_hint(ValueHint::CommandString),
            long if long == Some("gen") || (long.is_none() && is_gen) => {
                zluck::generators().iter().map(|generator| generator.name).collect()
            }
            _ => return argument,
        };
        argument.value_parser(PossibleValuesParser::new(words))
    };
    command.mut_args(suggest).mut_subcommands(with_suggestions)
}
