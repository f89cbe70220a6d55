//! dieharder's output, with any separator and any choice of columns that keeps the test's name and the p-value.

use std::collections::HashMap;

use super::book::Sum;
use crate::error::{Result, refuse};
use crate::input::table::Number;
use crate::report::Status;
use crate::wording::{counted, printable};

const TEST_PREFIXES: [&str; 5] = ["diehard_", "marsaglia_tsang_", "sts_", "rgb_", "dab_"];

/// The tests that print rows with different ntup from one set of samples.
const SEVERAL_NTUPS: [&str; 2] = ["sts_serial", "dab_filltree2"];

/// The results of all logs so far, by generator.
#[derive(Debug, Clone, Default)]
pub(super) struct Logs {
    generators: Vec<(String, Sum)>,
    /// Where each run was seen, by its generator, its seed or file, and its first result.
    runs: HashMap<String, String>,
    /// The results of the one test that is left out.
    broken: u64,
}

/// What one start of dieharder printed.
struct Run<'a> {
    generator: &'a str,
    /// The seed or the file, which fixes the data.
    origin: Option<&'a str>,
    rows: Vec<Row<'a>>,
}

struct Row<'a> {
    line: usize,
    test: &'a str,
    ntup: Option<u64>,
    psamples: Option<u64>,
    /// Absent where dieharder printed `nan`.
    p: Option<Number>,
    assessment: Option<Status>,
}

pub(super) fn is_log(text: &str) -> bool {
    text.contains("dieharder version") || text.lines().take(200).any(|line| test_column(&cells(line)).is_some())
}

fn cells(line: &str) -> Vec<&str> {
    let separator = ['|', ';', '\t', ','].into_iter().find(|&mark| line.contains(mark));
    let cells = line.split(|letter: char| separator.map_or(letter.is_whitespace(), |mark| letter == mark));
    cells.map(|cell| cell.trim().trim_matches('"').trim()).filter(|cell| !cell.is_empty()).collect()
}

/// Where a result has its test's name: first, or after the prefix that `-D prefix` adds.
fn test_column(cells: &[&str]) -> Option<usize> {
    let column = usize::from(cells.first() == Some(&"2"));
    cells.get(column).is_some_and(|cell| TEST_PREFIXES.iter().any(|prefix| cell.starts_with(prefix))).then_some(column)
}

fn assessment(cell: &str) -> Option<Status> {
    match cell {
        "PASSED" => Some(Status::Pass),
        "WEAK" => Some(Status::Suspicious),
        "FAILED" => Some(Status::Fail),
        _ => None,
    }
}

impl<'a> Row<'a> {
    /// From the cells that start with the test's name.
    fn parse(line: usize, cells: &[&'a str]) -> Option<Self> {
        let assessed = cells.iter().position(|cell| assessment(cell).is_some());
        let p_column = match assessed {
            Some(column) => column - 1,
            None => cells.iter().position(|cell| cell.contains(['.', ',']) || cell.ends_with("nan"))?,
        };
        let p = match cells[p_column] {
            "nan" | "-nan" => None,
            cell => Some(Number::parse(cell).filter(|p| (0.0..=1.0).contains(&p.value))?),
        };
        let (ntup, psamples) = match cells[..p_column] {
            [_, .., ntup, _, psamples] => (ntup.parse().ok(), psamples.parse().ok()),
            _ => (None, None),
        };
        Some(Self {
            line,
            test: cells[0],
            ntup,
            psamples,
            p,
            assessment: assessed.and_then(|at| assessment(cells[at])),
        })
    }
}

impl<'a> Run<'a> {
    /// From the line that names the generator, and the heading above it.
    fn new(log: &'a str, heading: &[&str], cells: &[&'a str]) -> Self {
        let under = |title: &str| heading.iter().position(|&cell| cell == title).and_then(|at| cells.get(at).copied());
        // Whatever is piped in has one name, which would merge different generators.
        let named = under("rng_name").filter(|&name| name != "stdin_input_raw");
        let generator = under("filename").or(named).unwrap_or(log);
        Self { generator, origin: under("Seed").or(under("filename")), rows: Vec::new() }
    }

    fn push(&mut self, row: Row<'a>) {
        // `-Y 1` prints a test again with more samples, which include the earlier ones.
        let is_extended = |earlier: &mut Row| {
            let is_same = earlier.test == row.test && (earlier.ntup == row.ntup || SEVERAL_NTUPS.contains(&row.test));
            is_same && earlier.psamples < row.psamples
        };
        while self.rows.pop_if(is_extended).is_some() {}
        self.rows.push(row);
    }
}

fn runs<'a>(name: &'a str, text: &'a str) -> Result<Vec<Run<'a>>> {
    let (mut runs, mut run) = (Vec::new(), Run::new(name, &[], &[]));
    let (mut heading, mut is_assessed) = (None::<Vec<&str>>, false);
    for (line, text) in (1..).zip(text.lines()) {
        let cells = cells(text);
        if cells.first().is_none_or(|cell| cell.starts_with('#')) {
            continue;
        }
        if let Some(column) = test_column(&cells) {
            let Some(row) = Row::parse(line, &cells[column..]).filter(|row| row.assessment.is_some() || !is_assessed)
            else {
                refuse!("{name}, line {line}: this result is cut short or has no p-value: remove the line")
            };
            run.push(row);
        } else if cells.contains(&"rng_name") {
            (heading, is_assessed) = (Some(cells), false);
        } else if let Some(heading) = heading.take() {
            runs.push(std::mem::replace(&mut run, Run::new(name, &heading, &cells)));
        } else if cells.contains(&"test_name") {
            is_assessed = cells.contains(&"Assessment");
        }
    }
    runs.push(run);
    runs.retain(|run| !run.rows.is_empty());
    Ok(runs)
}

impl Logs {
    pub fn add(&mut self, name: &str, text: &str, warnings: &mut Vec<String>) -> Result<()> {
        let runs = runs(name, text)?;
        if runs.is_empty() {
            refuse!("{name} is a dieharder log without results: it needs the columns test_name and pvalues");
        }
        let mut undefined = 0;
        for run in runs {
            self.check_is_new(name, &run)?;
            for row in &run.rows {
                match row.p {
                    _ if row.test == "rgb_minimum_distance" && row.ntup == Some(0) => self.broken += 1,
                    Some(p) => self.sum_of(run.generator).add_p_value(p, row.assessment, row.line),
                    None => undefined += 1,
                }
            }
        }
        if undefined > 0 {
            warnings.push(format!("{name}: left out {} with nan for a p-value", counted(undefined, "result")));
        }
        if text.contains("was rewound") {
            warnings.push(format!("{name}: dieharder rewound its input, so a good source can fail: give it more data"));
        }
        Ok(())
    }

    fn check_is_new(&mut self, name: &str, run: &Run) -> Result<()> {
        let (Some(origin), Some(first)) = (run.origin, run.rows.first()) else { return Ok(()) };
        let key = format!("{:?}", (run.generator, origin, first.test, first.ntup, first.p.map(|p| p.value)));
        let place = format!("{name}, line {}", first.line);
        match self.runs.insert(key, place.clone()) {
            Some(earlier) => refuse!("{earlier} and {place} are the same run of dieharder: give it only once"),
            None => Ok(()),
        }
    }

    fn sum_of(&mut self, generator: &str) -> &mut Sum {
        let generator = printable(generator);
        let known = self.generators.iter().position(|(name, _)| *name == generator);
        let index = known.unwrap_or(self.generators.len());
        self.generators.extend(known.is_none().then(|| (generator, Sum::default())));
        &mut self.generators[index].1
    }

    pub fn sums(&self, warnings: &mut Vec<String>) -> std::slice::Iter<'_, (String, Sum)> {
        if self.broken > 0 {
            let results = counted(self.broken, "result");
            warnings
                .push(format!("left out {results} of rgb_minimum_distance with ntup 0, which fails every generator"));
        }
        self.generators.iter()
    }
}

#[cfg(test)]
mod tests {
    use crate::Result;
    use crate::combine::{Combined, Combiner};

    /// A log whose deviates are 1, −3 and 4.
    const LOG: &str = "\
#            dieharder version 3.31.1 Copyright 2003 Robert G. Brown          #
   rng_name    |rands/second|   Seed   |
        mt19937|  1.11e+08  |1308125751|
#=============================================================================#
        test_name   |ntup| tsamples |psamples|  p-value |Assessment
   diehard_birthdays|   0|       100|     100|0.84134475|  PASSED
          sts_serial|   3|    100000|     100|0.00134990|   WEAK
rgb_minimum_distance|   0|     10000|    1000|0.00000000|  FAILED
Preparing to run test 201.  ntuple = 0
rgb_minimum_distance|   2|     10000|    1000|1.00000000|  FAILED
";

    fn combine(logs: &[&str]) -> Result<Combined> {
        let add = |all: Combiner, (index, log): (usize, &&str)| all.read(&format!("log{index}"), log.as_bytes());
        logs.iter().enumerate().try_fold(Combiner::default(), add)?.finish()
    }

    fn sizes(logs: &[&str]) -> Vec<(String, u64)> {
        combine(logs).unwrap().groups.into_iter().map(|group| (group.name, group.results)).collect()
    }

    #[test]
    fn a_log_is_read_with_any_separator_and_columns() {
        let prefixed = "0|rng_name|num|Seed|\n1|mt19937|13|7|\n2|diehard_runs|15|0|1000|3|0.84134475|PASSED\n\
                        2|sts_runs|101|2|9|3|0.00134990|WEAK\n2|dab_dct|206|256|9|1|0.00000000|FAILED\n\
                        2|rgb_minimum_distance|201|0|9|1|0.00000000|FAILED";
        let spreadsheet = LOG.replace('|', ";").replace('.', ",");
        for log in [LOG, &LOG.replace('|', ","), &LOG.replace('|', " "), &spreadsheet, prefixed] {
            let combined = combine(&[log]).unwrap();
            let group = &combined.groups[0];
            assert_eq!((&*group.name, group.df, group.weak, group.failed), ("mt19937", Some(3), 1, 1), "{log}");
            assert!((group.book_z_luck.unwrap() - (26f64.sqrt() - 2.5f64.sqrt())).abs() < 1e-5);
            assert!(combined.warnings[0].contains("1 result of rgb_minimum_distance"));
        }
        assert_eq!(sizes(&["  diehard_runs|0.34034376\n  diehard_runs|0.99599046"]), [("log0".into(), 2)]);
    }

    #[test]
    fn runs_are_grouped_by_generator() {
        let (reseeded, other) = (LOG.replace("1308125751", "7"), LOG.replace("mt19937", "taus"));
        assert_eq!(sizes(&[&(LOG.to_owned() + &other), &reseeded]), [("mt19937".into(), 6), ("taus".into(), 3)]);
        let piped = [LOG, &reseeded].map(|log| log.replace("mt19937", "stdin_input_raw"));
        assert_eq!(sizes(&[&piped[0], &piped[1]]), [("log0".into(), 3), ("log1".into(), 3)]);
        let file = "rng_name|filename|rands/second|\nfile_input_raw|  my data.bin|4e+07|\n\
                    # The file file_input_raw was rewound 2 times\ndab_dct|256|9|1|0.25000000|PASSED";
        assert_eq!(sizes(&[file]), [("my data.bin".into(), 1)]);
        assert!(combine(&[file]).unwrap().warnings[0].contains("rewound"));
    }

    #[test]
    fn a_test_that_was_extended_counts_once() {
        let rows =
            |psamples| [1, 2, 2].map(|ntup| format!("sts_serial|{ntup}|9|{psamples}|0.25000000|PASSED\n")).concat();
        assert_eq!(sizes(&[&(rows(100) + &rows(200))]), [("log0".into(), 3)]);
    }

    #[test]
    fn repeated_and_damaged_logs_are_refused() {
        for (logs, cause) in [
            (&[LOG, LOG][..], "log0 and log1 hold the same results"),
            (&[&LOG.repeat(2)], "log0, line 6 and log0, line 16 are the same run"),
            (&[&LOG[..LOG.len() - 16]], "log0, line 10: this result is cut short"),
            (&[&LOG[..200]], "without results"),
        ] {
            let error = combine(logs).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
