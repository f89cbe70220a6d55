//! `zluck explain`: what a family or a test measures.

use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde_json::{Map, Value, json};

use super::explanations::{Explanation, Fact};
use super::output::{print, print_json};

const WIDTH: usize = 100;

/// Say what a family or a test measures, and what its failure means
#[derive(clap::Args, Debug)]
pub struct Explain {
    /// A family, such as gap, or a test's id or the start of one, such as collision/w32
    name: String,

    /// Print the explanation as JSON
    #[arg(long)]
    json: bool,
}

/// Whether `id` is one of the tests that a table writes as `pattern`, or the start of one. There `w32` stands for any
/// width of word, and a final `*` for any rest of a part.
fn matches(pattern: &str, id: &str) -> bool {
    let is_width = |part: &str| part.strip_prefix('w').is_some_and(|bits| bits.parse::<u8>().is_ok());
    let mut patterns = pattern.split('/');
    id.split('/').all(|part| {
        patterns.next().is_some_and(|pattern| match pattern.strip_suffix('*') {
            Some(start) => part.starts_with(start),
            None => pattern == part || (pattern == "w32" && is_width(part)),
        })
    })
}

/// The ids in the first cell of a row.
fn patterns(row: &[Fact]) -> impl Iterator<Item = &str> {
    row[0].1.split('`').skip(1).step_by(2)
}

/// Markdown as plain text.
fn plain(markdown: &str) -> String {
    markdown.replace('`', "").replace("\\|", "|")
}

/// Each fact with its text beside its label.
fn aligned(facts: &[Fact], indent: usize) -> String {
    let margin = indent + 2 + facts.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    let mut all = String::new();
    for (label, text) in facts {
        let mut line = format!("{:indent$}{label:width$}", "", width = margin - indent - 1);
        for word in plain(text).split_whitespace() {
            if line.chars().count() + 1 + word.chars().count() > WIDTH {
                all += &(std::mem::replace(&mut line, " ".repeat(margin - 1)) + "\n");
            }
            line += &format!(" {word}");
        }
        all += &(line + "\n");
    }
    all
}

fn as_object(facts: &[Fact]) -> Map<String, Value> {
    facts.iter().map(|(label, text)| (label.to_lowercase().replace(' ', "_"), plain(text).into())).collect()
}

impl Explain {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let (families, given) = (zluck::families(), self.name.trim().trim_end_matches('/').to_ascii_lowercase());
        // A test that `--test` built has its keys after a colon.
        let name = given.split(':').next().unwrap_or_default();
        let family = families.iter().find(|family| name.split('/').next() == Some(family.name)).with_context(|| {
            let names = Vec::from_iter(families.iter().map(|family| family.name)).join(", ");
            format!("there is no test {:?}: the families are {names}", self.name)
        })?;
        let mut explanation = Explanation::of(family.name);
        if name != family.name {
            let known = Vec::from_iter(explanation.tests.iter().flat_map(|row| patterns(row))).join(", ");
            explanation.tests.retain(|row| patterns(row).any(|pattern| matches(pattern, name)));
            ensure!(
                !explanation.tests.is_empty(),
                "there is no test {:?}: those of that family are {known}",
                self.name
            );
            explanation.keys.clear();
        }
        if self.json {
            let mut all = as_object(&explanation.facts);
            let [tests, keys] = [&explanation.tests, &explanation.keys]
                .map(|rows| Vec::from_iter(rows.iter().map(|row| as_object(row))));
            let head = json!({ "schema": 1, "name": name, "family": family.name, "group": family.group, "summary": family.summary, "tests": tests, "keys": keys });
            all.extend(head.as_object().cloned().unwrap_or_default());
            print_json(&all)?;
        } else {
            let row = |kind: &str, row: &[Fact]| format!("\n  {kind}{}\n{}", plain(&row[0].1), aligned(&row[1..], 4));
            let tests = explanation
                .tests
                .iter()
                .map(|it| row("", it))
                .chain(explanation.keys.iter().map(|it| row("--test key ", it)));
            print(&format!(
                "{}: {}\n\n{}{}",
                family.name,
                family.summary,
                aligned(&explanation.facts, 2),
                String::from_iter(tests)
            ))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
