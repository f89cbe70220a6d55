//! `zluck combine`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use zluck::combine::{Combiner, Numbers};

use super::luck::open;
use super::output::{exit_code, print, print_json, table_style};

const EXAMPLES: &str = "\
Examples:
  zluck combine shard-*.tally           add up the counts that `zluck --tallies` wrote on many machines
  zluck combine shard-*.json            one verdict from their reports alone
  dieharder -a -g 13 | zluck combine    one z-luck from a dieharder log
  zluck combine p-values.txt
  zluck combine --column p results.csv

Exit code: 0 pass, 1 fail, 2 error, 3 inconclusive.";

/// Turn many results into one z-luck: tallies, JSON reports, dieharder logs, p-values or "z df" pairs
#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Combine {
    /// zluck's tallies or JSON reports, dieharder logs, or lists of p-values or "z df" pairs; - or none is stdin
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// What the lists hold, where their shape or heading does not say
    #[arg(long)]
    format: Option<Format>,

    /// The column of p-values: its heading, or its number from 1
    #[arg(long, value_name = "N|NAME", conflicts_with = "format")]
    column: Option<String>,

    /// A group fails when |z_L| passes this [default: 10]
    #[arg(long, value_name = "Z", allow_negative_numbers = true)]
    threshold: Option<f64>,

    /// List every test, not only those that failed
    #[arg(long)]
    all: bool,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::ValueEnum, Debug, Clone, Copy)]
enum Format {
    /// Every number is a p-value
    PValues,
    /// Each row is the book's z-luck and its degrees of freedom
    Pairs,
}

impl Combine {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let mut combiner = match self.format {
            Some(Format::PValues) => Combiner::default().numbers(Numbers::PValues),
            Some(Format::Pairs) => Combiner::default().numbers(Numbers::Pairs),
            None => Combiner::default(),
        };
        if let Some(column) = &self.column {
            combiner = combiner.column(column);
        }
        if let Some(threshold) = self.threshold {
            combiner = combiner.threshold(threshold);
        }
        let stdin = [PathBuf::from("-")];
        let has_files = !self.files.is_empty();
        ensure!(has_files || !std::io::stdin().is_terminal(), "nothing to combine: name some files, or see --help");
        for path in if has_files { &self.files[..] } else { &stdin } {
            let (name, reader) = open(path)?;
            combiner = combiner.read(&name, reader)?;
        }
        let combined = combiner.finish()?;
        if self.json { print_json(&combined) } else { print(&combined.to_table(table_style(self.all))) }?;
        Ok(ExitCode::from(exit_code(combined.verdict)))
    }
}
