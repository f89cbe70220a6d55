//! `zluck explain`: what a family or a test measures. The text is that of the manual's page on the tests.

use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde_json::{Map, Value, json};

use super::output::{print, print_json};

const MANUAL: &str = include_str!("../../docs/tests.md");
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

/// A label and its text, such as "Source" and what follows it.
type Fact = (String, String);

/// A family's section of the manual.
#[derive(Default)]
struct Section {
    facts: Vec<Fact>,
    /// The rows of its table of tests and of its table of keys. Each cell has its column's heading as its label.
    tests: Vec<Vec<Fact>>,
    keys: Vec<Vec<Fact>>,
}

impl Section {
    fn of(family: &str) -> Self {
        let lines = MANUAL.lines().skip_while(|line| *line != format!("### `{family}`")).skip(1);
        let (mut section, mut headings) = (Self::default(), Vec::new());
        for line in lines.take_while(|line| !line.starts_with('#')) {
            if let Some((label, text)) = line.strip_prefix("- **").and_then(|rest| rest.split_once("**")) {
                section.facts.push((label.trim_end_matches(':').into(), text.trim().into()));
            } else if let Some((_, text)) = section.facts.last_mut().filter(|_| line.starts_with("  ")) {
                *text += &line[1..];
            } else if let Some(row) = line.strip_prefix("| ").and_then(|row| row.strip_suffix(" |")) {
                let cells = row.split(" | ").map(String::from);
                match headings.first().map(String::as_str) {
                    None => headings = cells.collect(),
                    Some("key") => section.keys.push(headings.iter().cloned().zip(cells).collect()),
                    Some(_) => section.tests.push(headings.iter().cloned().zip(cells).collect()),
                }
            } else if line.is_empty() {
                headings.clear();
            }
        }
        section
    }
}

/// Whether `id` is one of the tests that the manual writes as `pattern`, or the start of one. There `w32` stands for any width
/// of word, and a final `*` for any rest of a part.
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

/// Markdown as plain text: a link keeps only its words.
fn plain(markdown: &str) -> String {
    let mut text = markdown.replace('`', "").replace("\\|", "|");
    while let Some((start, middle)) = text.find("](").and_then(|middle| Some((text[..middle].rfind('[')?, middle))) {
        let end = text[middle..].find(')').map_or(text.len(), |length| middle + length + 1);
        text = format!("{}{}{}", &text[..start], &text[start + 1..middle], &text[end..]);
    }
    text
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
        let mut section = Section::of(family.name);
        if name != family.name {
            let known = Vec::from_iter(section.tests.iter().flat_map(|row| patterns(row))).join(", ");
            section.tests.retain(|row| patterns(row).any(|pattern| matches(pattern, name)));
            ensure!(!section.tests.is_empty(), "there is no test {:?}: those of that family are {known}", self.name);
            section.keys.clear();
        }
        if self.json {
            let mut all = as_object(&section.facts);
            let [tests, keys] =
                [&section.tests, &section.keys].map(|rows| Vec::from_iter(rows.iter().map(|row| as_object(row))));
            let head = json!({ "schema": 1, "name": name, "family": family.name, "group": family.group, "summary": family.summary, "tests": tests, "keys": keys });
            all.extend(head.as_object().cloned().unwrap_or_default());
            print_json(&all)?;
        } else {
            let row = |kind: &str, row: &[Fact]| format!("\n  {kind}{}\n{}", plain(&row[0].1), aligned(&row[1..], 4));
            let tests =
                section.tests.iter().map(|it| row("", it)).chain(section.keys.iter().map(|it| row("--test key ", it)));
            print(&format!(
                "{}: {}\n\n{}{}",
                family.name,
                family.summary,
                aligned(&section.facts, 2),
                String::from_iter(tests)
            ))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
