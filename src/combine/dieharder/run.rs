//! Cuts a log into the runs of dieharder that wrote it.

use super::line::{Heading, Row, is_assessed, names_a_test};
use crate::error::{Result, refuse};

/// The tests that print rows with different ntup from one set of samples.
const SEVERAL_NTUPS: [&str; 2] = ["sts_serial", "dab_filltree2"];

/// What one start of dieharder printed.
#[derive(Default)]
pub(super) struct Run<'a> {
    pub generator: Option<String>,
    /// The file of `-f`, which only the generators that read files open.
    pub file: Option<String>,
    pub seed: Option<String>,
    /// How often it went back to the start of the file, if the log says.
    pub rewinds: Option<u64>,
    pub rows: Vec<Row<'a>>,
}

impl<'a> Run<'a> {
    /// `-Y` prints a test again with more samples, which include the earlier ones. So each such row replaces one.
    fn push(&mut self, row: Row<'a>) {
        let is_same_round = |other: &Row| other.test == row.test && other.psamples == row.psamples;
        let is_extended = |earlier: &Row| {
            let is_same = earlier.test == row.test && (earlier.ntup == row.ntup || SEVERAL_NTUPS.contains(&row.test));
            is_same && earlier.psamples < row.psamples
        };
        // No test prints more rows at once than sts_serial's 30.
        let round = self.rows.iter().rev().take(32).take_while(|other| is_same_round(other)).count();
        let earlier = self.rows.len().checked_sub(round + 1);
        if let Some(earlier) = earlier.filter(|&at| !row.test.is_empty() && is_extended(&self.rows[at])) {
            self.rows.remove(earlier);
        }
        self.rows.push(row);
    }
}

/// The runs that have results.
pub(super) fn runs<'a>(name: &str, text: &'a str) -> Result<Vec<Run<'a>>> {
    let (mut runs, mut run) = (Vec::new(), Run::default());
    let (mut above_generator, mut above_results) = (None::<Heading>, None::<Heading>);
    for (line, text) in (1..).zip(text.lines()) {
        if let Some((_, times)) = text.split_once(" was rewound ") {
            let times = times.split(' ').next().and_then(|times| times.parse().ok());
            run.rewinds = run.rewinds.max(times.or(Some(1)));
        } else if text.contains("dieharder version") {
            above_results = None;
        } else if text.trim_start_matches([' ', '"']).starts_with('#') || !text.contains(char::is_alphanumeric) {
            // Comments, and the rules of a table.
        } else if let Some(heading) = Heading::parse(text) {
            let is_of_generator = heading.column("rng_name").is_some();
            (above_generator, above_results) =
                if is_of_generator { (Some(heading), None) } else { (None, Some(heading)) };
        } else if names_a_test(text)
            || (above_results.is_some() && is_assessed(text) && text.contains(char::is_numeric))
        {
            let row = above_results.as_ref().map_or_else(|| Row::by_shape(line, text), |it| Row::under(it, line, text));
            let Some(row) = row else {
                refuse!("{name}, line {line}: this result is cut short or has no p-value: remove the line")
            };
            run.push(row);
        } else if let Some(heading) = above_generator.take() {
            let [generator, file, seed] = ["rng_name", "filename", "seed"].map(|title| heading.cell(text, title));
            runs.push(std::mem::replace(&mut run, Run { generator, file, seed, ..Run::default() }));
        } else if let Some(row) = above_results.as_ref().and_then(|heading| Row::under(heading, line, text)) {
            run.push(row);
        }
    }
    runs.push(run);
    runs.retain(|run| !run.rows.is_empty());
    Ok(runs)
}
