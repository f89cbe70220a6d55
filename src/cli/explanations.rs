//! Reads the explanation of each family, from its file in `battery/explanations`.
//!
//! A file has a list of facts, each as `- **Label:** text`. Then comes a table of the tests, and one of the keys of
//! `--test` if the family has any. The labels and the headings become the keys of `zluck explain --json`.

/// Pairs each family with the text of its file.
macro_rules! files {
    ($($family:literal),* $(,)?) => {
        [$(($family, include_str!(concat!("../battery/explanations/", $family, ".md")))),*]
    };
}

#[rustfmt::skip]
const FILES: &[(&str, &str)] = &files![
    "max64", "monkey", "frequency", "ks", "serial", "gap", "birthday", "collision", "hamming", "parity", "context",
    "screen", "autocorrelation", "spectrum", "scan", "records", "tokens", "fit", "shuffle", "streams",
    "linear", "rank", "stride", "lag", "lattice",
];

/// A label and its text, such as "Source" and what follows it.
pub type Fact = (String, String);

/// What a family's file says. Its texts are Markdown.
#[derive(Default)]
pub struct Explanation {
    pub facts: Vec<Fact>,
    /// The rows of its table of tests and of its table of keys. Each cell has its column's heading as its label.
    pub tests: Vec<Vec<Fact>>,
    pub keys: Vec<Vec<Fact>>,
}

impl Explanation {
    pub fn of(family: &str) -> Self {
        let file = FILES.iter().find(|(name, _)| *name == family).map_or("", |(_, text)| text);
        let (mut explanation, mut headings) = (Self::default(), Vec::new());
        for line in file.lines() {
            if let Some((label, text)) = line.strip_prefix("- **").and_then(|rest| rest.split_once("**")) {
                explanation.facts.push((label.trim_end_matches(':').into(), text.trim().into()));
            } else if let Some((_, text)) = explanation.facts.last_mut().filter(|_| line.starts_with("  ")) {
                *text += &line[1..];
            } else if let Some(row) = line.strip_prefix("| ").and_then(|row| row.strip_suffix(" |")) {
                let cells = row.split(" | ").map(String::from);
                match headings.first().map(String::as_str) {
                    None => headings = cells.collect(),
                    Some("key") => explanation.keys.push(headings.iter().cloned().zip(cells).collect()),
                    Some(_) => explanation.tests.push(headings.iter().cloned().zip(cells).collect()),
                }
            } else if line.is_empty() {
                headings.clear();
            }
        }
        explanation
    }
}
