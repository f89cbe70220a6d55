//! Reads dieharder's logs: finds what each run tested, and sums the results for each generator.
//!
//! A group is named after the file that dieharder read, or after the log if it read a pipe. `rgb_minimum_distance` with
//! ntup 0 fails every generator, and is left out. dieharder's p-values lean towards 1 even for AES, whose mean is 0.56
//! in the book's log, so only a crowding towards 0 counts against uniformity. Nor are they accurate enough for the rule
//! that makes a result rarer than 1e-9 inconclusive, so the logs are exempt from it.

mod line;
mod run;

use std::collections::HashMap;

use line::{Heading, names_a_test};
use run::{Run, runs};

use super::book::Sum;
use super::summary::CombinedGroup;
use crate::error::{Result, refuse};
use crate::wording::{counted, printable};

/// The results of all logs so far, by generator.
#[derive(Debug, Clone, Default)]
pub(super) struct Logs {
    generators: Vec<(String, Sum)>,
    /// Where each run was seen, by its generator, its seed or file, and its first result.
    runs: HashMap<String, String>,
    /// How many results of `rgb_minimum_distance` with ntup 0 were left out.
    broken: u64,
}

pub(super) fn is_log(text: &str) -> bool {
    let is_heading =
        |line| Heading::parse(line).is_some_and(|it| it.column("rng_name").or(it.column("psamples")).is_some());
    let mut start = text.lines().take(200).filter(|line| line.len() < 1 << 12);
    text.contains("dieharder version") || start.any(|line| names_a_test(line) || is_heading(line))
}

/// The name of what a run tested, and any warning about it. The name is `log` if the run has none of its own.
fn subject<'a>(run: &'a Run, log: &'a str) -> (&'a str, Option<String>) {
    let file = run.file.as_deref();
    let (subject, remark) = match run.generator.as_deref() {
        Some("file_input" | "file_input_raw") => {
            let remark = "dieharder tells only on stderr if it had to rewind the file, which can fail a good source: \
                          unless this log was made with 2>&1, it cannot show that";
            (file.unwrap_or(log), run.rewinds.is_none().then(|| remark.into()))
        }
        // dieharder gives all piped input the same name, which would merge different generators.
        None | Some("stdin_input_raw") => (file.unwrap_or(log), None),
        Some(own) => {
            let remedy = "give it -g 201 for raw binary, or -g 202 for its text format";
            (own, file.map(|file| format!("dieharder tested its own {own} and never read {file}: {remedy}")))
        }
    };
    let rewound = "dieharder rewound its input, so a good source can fail: give it more data";
    (subject, if run.rewinds > Some(0) { Some(rewound.into()) } else { remark })
}

impl Logs {
    pub fn add(&mut self, name: &str, text: &str, warnings: &mut Vec<String>) -> Result<()> {
        let runs = runs(name, text)?;
        if runs.is_empty() {
            refuse!(
                "{name} is a dieharder log without results: it needs the column pvalues, and test_name or line_header"
            );
        }
        let mut undefined = 0;
        for run in runs {
            let (subject, remark) = subject(&run, name);
            self.check_is_new(name, subject, &run)?;
            let remark = remark.map(|remark| format!("{name}: {}", printable(&remark)));
            warnings.extend(remark.filter(|remark| !warnings.contains(remark)));
            for row in &run.rows {
                match row.p {
                    _ if row.test == "rgb_minimum_distance" && row.ntup == Some(0) => self.broken += 1,
                    Some(p) => self.sum_of(subject).add_p_value(p, row.assessment, row.line),
                    None => undefined += 1,
                }
            }
        }
        if undefined > 0 {
            warnings.push(format!("{name}: left out {} with nan for a p-value", counted(undefined, "result")));
        }
        Ok(())
    }

    fn check_is_new(&mut self, name: &str, subject: &str, run: &Run) -> Result<()> {
        let (Some(origin), Some(first)) = (run.seed.as_ref().or(run.file.as_ref()), run.rows.first()) else {
            return Ok(());
        };
        let key = format!("{:?}", (subject, origin, first.test, first.ntup, first.p.map(|p| p.value)));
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

    pub fn groups(&self, threshold: f64, warnings: &mut Vec<String>) -> Vec<CombinedGroup> {
        if self.broken > 0 {
            let results = counted(self.broken, "result");
            warnings
                .push(format!("left out {results} of rgb_minimum_distance with ntup 0, which fails every generator"));
        }
        // Its p-values lean towards 1 for every generator, AES included.
        self.generators.iter().map(|(name, sum)| sum.group(name, threshold, true, warnings)).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::combine::{Combined, Combiner};
    use crate::{Result, Verdict};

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
        let separated = ["|", ",", " ", ":", "\t", "/", "&"].map(|separator| LOG.replace('|', separator));
        for log in separated.iter().map(String::as_str).chain([&spreadsheet, prefixed]) {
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
    fn the_heading_says_which_column_is_which() {
        let warnings = |log: &str| combine(&[log]).unwrap().warnings.len();
        // The same cells, as ntup and as num.
        let rows = "sts_runs:2:0.25000000:PASSED:77\nrgb_minimum_distance:0:0.00000000:FAILED:77";
        assert_eq!(warnings(&format!("test_name:ntup:p-value:Assessment:Seed\n{rows}")), 1);
        assert_eq!(warnings(&format!("test_name:num:p-value:Assessment:Seed\n{rows}")), 0);
        let unnamed = "psamples|  p-value \n     100|0.25000000\n|0.12500000|\n     100|0.75000000";
        assert_eq!(sizes(&[unnamed]), [("log0".into(), 2)]);
        assert_eq!(sizes(&["# dieharder version 3\n0|  p-value \n2|0.25000000"]), [("log0".into(), 1)]);
        assert_eq!(sizes(&["sts_runs:2:9:100:0.25000000:PASSED"]), [("log0".into(), 1)]);
    }

    #[test]
    fn a_file_is_named_only_if_it_was_read() {
        let log = |generator: &str, stderr: &str| {
            let text =
                format!("rng_name filename rands/second\n{generator} my data.bin 4e+07\n{stderr}dab_dct 0.25000000");
            let combined = combine(&[&text]).unwrap();
            (combined.groups[0].name.clone(), combined.warnings.concat())
        };
        let (name, warning) = log("mt19937", "");
        assert!(name == "mt19937" && warning.contains("its own mt19937 and never read my data.bin"), "{warning}");
        let (name, warning) = log("file_input", "");
        assert!(name == "my data.bin" && warning.contains("2>&1"), "{warning}");
        assert_eq!(log("file_input", "# The file file_input was rewound 0 times\n").1, "");
        assert_eq!(log("stdin_input_raw", ""), ("my data.bin".into(), String::new()));
    }

    #[test]
    fn zeros_are_not_diluted_and_a_lean_towards_one_is_no_fault() {
        let log = |count: u32, bend: fn(f64) -> f64| -> String {
            let p_values = (0..count).map(|rank| bend((f64::from(rank) + 0.5) / f64::from(count)));
            p_values.map(|p| format!("sts_runs|{p:.8}\n")).collect()
        };
        let verdict = |log: String| combine(&[&log]).unwrap().verdict;
        assert_eq!(verdict(log(500, |p| p) + &log(10, |_| 0.0)), Verdict::Fail);
        assert_eq!(verdict(log(10_000, |p| p.powf(0.8))), Verdict::Pass);
        assert_eq!(verdict(log(1000, |p| p / 2.0)), Verdict::Fail);
    }

    #[test]
    fn a_test_that_was_extended_counts_once() {
        let rows =
            |psamples| [1, 2, 2].map(|ntup| format!("sts_serial|{ntup}|9|{psamples}|0.25000000|PASSED\n")).concat();
        assert_eq!(sizes(&[&(rows(100) + &rows(200))]), [("log0".into(), 3)]);
        let without_ntup =
            [100, 100, 100, 200, 300, 100].map(|psamples| format!("rgb_bitdist|{psamples}|0.25000000\n"));
        assert_eq!(sizes(&[&format!("test_name|psamples|p-value\n{}", without_ntup.concat())]), [("log0".into(), 4)]);
    }

    #[test]
    fn repeated_and_damaged_logs_are_refused() {
        for (logs, cause) in [
            (&[LOG, LOG][..], "log0 and log1 hold the same results"),
            (&[&LOG.repeat(2)], "log0, line 6 and log0, line 16 are the same run"),
            (&[&LOG[..LOG.len() - 16]], "log0, line 10: this result is cut short"),
            (&[&LOG.replace("sts_serial", "")], "log0, line 7: this result is cut short"),
            (&[&LOG[..200]], "without results"),
        ] {
            let error = combine(logs).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
