//! `zluck list`: the generators, tests, formats and laws.

use std::process::ExitCode;

use clap::ValueEnum;
use serde_json::{Map, Value, json};
use zluck::Format;

use super::output::{print, print_json};

/// List the built-in generators, the tests, the input formats or the laws of --dist
#[derive(clap::Args, Debug)]
pub struct List {
    /// What to list [default: all of them]
    topic: Option<Topic>,

    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::ValueEnum, Debug, Clone, Copy)]
enum Topic {
    Generators,
    Tests,
    Formats,
    Distributions,
}

impl Topic {
    fn name(self) -> &'static str {
        match self {
            Self::Generators => "generators",
            Self::Tests => "tests",
            Self::Formats => "formats",
            Self::Distributions => "distributions",
        }
    }

    fn json(self) -> Value {
        let format = |format: &Format| json!({ "name": format.name(), "summary": format.summary() });
        match self {
            Self::Generators => json!(zluck::generators()),
            Self::Tests => json!(zluck::families()),
            Self::Formats => Format::ALL.iter().map(format).collect(),
            Self::Distributions => json!(zluck::distributions()),
        }
    }

    /// For each entry: its name, a short fact, and what it is.
    fn rows(self) -> Vec<[String; 3]> {
        let row = |name: &str, fact: &str, summary: &str, keys: &[&str]| {
            let keys = if keys.is_empty() { String::new() } else { format!(" [{}]", keys.join(" ")) };
            [name.into(), fact.into(), format!("{summary}{keys}")]
        };
        match self {
            Self::Generators => {
                zluck::generators().iter().map(|it| row(it.name, &it.range, it.summary, it.keys)).collect()
            }
            Self::Tests => {
                zluck::families().iter().map(|it| row(it.name, it.group.name(), it.summary, it.keys)).collect()
            }
            Self::Formats => Format::ALL.iter().map(|it| row(it.name(), "", it.summary(), &[])).collect(),
            Self::Distributions => {
                zluck::distributions().iter().map(|it| row(it.name, "", it.summary, it.keys)).collect()
            }
        }
    }

    fn table(self) -> String {
        let usage = match self {
            Self::Generators => "--gen NAME[:key=value,...]",
            Self::Tests => "--tests LIST, --skip LIST, --test NAME:key=value,...",
            Self::Formats => "--format NAME",
            Self::Distributions => "--dist NAME[:key=value,...]",
        };
        let rows = self.rows();
        let [names, facts] = [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
        let lines = rows.iter().map(|[name, fact, summary]| format!("  {name:names$}  {fact:facts$}  {summary}\n"));
        let footer = match self {
            Self::Distributions => {
                "A law of numbers also takes min and max, which truncate it, and shift, which is then added.\n\
                 --same-as FILE takes the law from a trusted sample.\n"
            }
            _ => "",
        };
        format!("{} ({usage})\n{}{footer}", self.name(), lines.collect::<String>())
    }
}

impl List {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let topics = self.topic.map_or(Topic::value_variants().to_vec(), |topic| vec![topic]);
        if self.json {
            let lists = topics.iter().map(|topic| (topic.name().to_owned(), topic.json()));
            print_json(&[("schema".to_owned(), json!(1))].into_iter().chain(lists).collect::<Map<_, _>>())?;
        } else {
            print(&topics.iter().map(|topic| topic.table()).collect::<Vec<_>>().join("\n"))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
