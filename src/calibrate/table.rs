//! Formats a calibration as the table that `zluck calibrate` prints.

use super::{Calibration, TestCalibration};
use crate::battery::Law;
use crate::report::TableStyle;
use crate::wording::{about, counted, grouped, printable, size};

/// The tail counts that the table shows.
const TAILS: usize = 3;

impl Calibration {
    /// The calibration as the command line prints it: a row for each family, or with `style.all` for each test.
    pub fn to_table(&self, style: TableStyle) -> String {
        let verdict = style.paint(Some(self.verdict.colour()), &self.verdict.name().to_uppercase());
        let (tests, streams) = (counted(self.tests.len() as u64, "test"), counted(self.streams, "good stream"));
        let mut text = format!("{verdict}  {tests} on {streams}, {} in all (seed {})\n\n", size(self.bytes), self.seed);
        if self.pooled > 0 {
            let (sums, shards) = (counted(self.pooled, "sum"), counted(self.shards, "shard"));
            text += &format!("  The rows that begin with pooled/ are of {sums} of the tallies of {shards} each.\n\n");
        }

        let name =
            |test: &TestCalibration| (printable(if style.all { &test.id } else { &test.family }), law_name(test.law));
        let mut tests: Vec<&TestCalibration> = self.tests.iter().collect();
        tests.sort_by_key(|test| name(test));
        let width = tests.iter().map(|test| name(test).0.len()).fold(4, usize::max);
        text +=
            &format!("  {:width$}  {:8} {:>10} {:>6} {:>6} {:>6}", "test", "law", "scores", "mean", "spread", "worst");
        text += &format!("  {:>15}  {:>15}  {:>15}\n", "beyond 2 (law)", "beyond 3 (law)", "beyond 4 (law)");
        for group in tests.chunk_by(|a, b| name(a) == name(b)) {
            let (name, law) = name(group[0]);
            text += &format!("  {name:width$}  {law:8} {}\n", figures(group));
        }

        let faults = self
            .tests
            .iter()
            .filter_map(|test| Some(format!("{} is miscalibrated: {}", test.id, test.fault.as_ref()?)));
        let findings: String =
            faults.chain(self.alarms.iter().take(20).cloned()).map(|line| printable(&line) + "\n").collect();
        text + "\n"
            + match findings.is_empty() {
                true => {
                    "No tail is heavier than its law. A spread of 0.707 is exact; discrete laws and bounds give less.\n"
                }
                false => &findings,
            }
    }
}

fn law_name(law: Law) -> &'static str {
    match law {
        Law::Chi2 => "chi2",
        Law::Binomial => "binomial",
        Law::Poisson => "poisson",
        Law::Bound => "bound",
        Law::Gamma => "gamma",
    }
}

/// The figures of these tests together.
fn figures(tests: &[&TestCalibration]) -> String {
    let scores: u64 = tests.iter().map(|test| test.streams).sum();
    let average = |of: fn(&TestCalibration) -> f64| {
        tests.iter().map(|it| of(it) * it.streams as f64).sum::<f64>() / scores as f64
    };
    let mean = average(|test| test.mean);
    let spread = (average(|test| test.spread.powi(2) + test.mean.powi(2)) - mean * mean).max(0.0).sqrt();
    let worst = tests.iter().map(|test| test.worst).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    let tail = |level: usize| {
        let seen = grouped(tests.iter().map(|test| test.tails[level].seen).sum());
        format!("  {:>15}", format!("{seen} ({})", about(tests.iter().map(|test| test.tails[level].expected).sum())))
    };
    format!("{:>10} {mean:6.3} {spread:6.3} {worst:6.2}{}", grouped(scores), (0..TAILS).map(tail).collect::<String>())
}
