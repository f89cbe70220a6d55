//! The report as JUnit XML: a suite for each source, with a case for the verdict and one for each test.
//!
//! A test that failed or is suspicious is a `<failure>` of that type, and a skipped one is `<skipped>`. The case
//! `verdict` holds the text report. A suite's properties include the `settings` of its run, and any `left_out`. The
//! file is valid against `junit-10.xsd` of Jenkins's xUnit plugin.

use super::Comparison;
use super::comparison::{Refusal, Row};
use super::markup::{escaped, escaped_lines};
use crate::arguments::shell_line;
use crate::engine::{Report, Status, Stop, TestResult, Verdict};

impl Report {
    /// The report as JUnit XML. The XML has no failure if and only if the verdict is the `expected` one:
    /// [`Verdict::Pass`] for a gate, [`Verdict::Fail`] for a negative control. An interrupted pass is a failure too.
    pub fn to_junit(&self, expected: Verdict) -> String {
        document(&[Suite::of(self, expected)])
    }
}

impl Comparison {
    /// One JUnit suite for each source, as [`Report::to_junit`] writes it. A source with no verdict is an error.
    pub fn to_junit(&self, expected: Verdict) -> String {
        let suite = |row: &Row<'_>| row.outcome.map_or_else(Suite::refused, |report| Suite::of(report, expected));
        document(&self.rows(Default::default()).iter().map(suite).collect::<Vec<_>>())
    }
}

struct Suite {
    name: String,
    seconds: f64,
    properties: Vec<(&'static str, String)>,
    cases: Vec<Case>,
}

struct Case {
    name: String,
    outcome: Outcome,
    message: String,
    details: String,
}

#[derive(Clone, Copy)]
enum Outcome {
    Success,
    /// With the word for what went wrong.
    Failure(&'static str),
    Error,
    Skipped,
}

impl Suite {
    fn of(report: &Report, expected: Verdict) -> Self {
        let mut properties = vec![
            ("verdict", report.verdict.name().into()),
            ("bytes", report.bytes.to_string()),
            ("format", report.source.format.clone()),
            ("digest", report.digest.clone()),
            ("version", report.version.clone()),
        ];
        properties.extend(report.source.seed.map(|seed| ("seed", seed.to_string())));
        properties.extend(report.settings.as_deref().map(|settings| ("settings", shell_line(settings))));
        properties.extend((!report.left_out.is_empty()).then(|| ("left_out", report.left_out.join(", "))));
        let mut cases = vec![Case::of_verdict(report, expected)];
        cases.extend(report.tests.iter().map(|test| Case::of_test(test, expected)));
        Self { name: report.source.name.clone(), seconds: report.timing.seconds, properties, cases }
    }

    fn refused(refusal: &Refusal) -> Self {
        let (message, details) = (refusal.message.clone(), refusal.message.clone());
        let cases = vec![Case { name: "verdict".into(), outcome: Outcome::Error, message, details }];
        Self { name: refusal.name.clone(), seconds: 0.0, properties: vec![("verdict", "error".into())], cases }
    }

    fn to_xml(&self) -> String {
        let name = escaped(&self.name);
        let totals = totals(std::slice::from_ref(self));
        let skipped = self.cases.iter().filter(|case| matches!(case.outcome, Outcome::Skipped)).count();
        let mut xml = format!("  <testsuite name=\"{name}\" {totals} skipped=\"{skipped}\">\n");
        xml += "    <properties>\n";
        for (key, value) in &self.properties {
            xml += &format!("      <property name=\"{key}\" value=\"{}\"/>\n", escaped(value));
        }
        xml += "    </properties>\n";
        xml.extend(self.cases.iter().map(|case| case.to_xml(&name)));
        xml + "  </testsuite>\n"
    }
}

impl Case {
    fn of_verdict(report: &Report, expected: Verdict) -> Self {
        let outcome = match report.verdict {
            verdict if verdict != expected => Outcome::Failure(verdict.name()),
            Verdict::Pass if report.stopped == Some(Stop::Interrupted) => Outcome::Failure("interrupted"),
            _ => Outcome::Success,
        };
        let wish = if expected == Verdict::Pass { String::new() } else { format!("; expected {}", expected.name()) };
        let message = format!("{} {}{wish}", report.verdict.name(), report.headline());
        Self { name: "verdict".into(), outcome, message, details: report.to_string() }
    }

    fn of_test(test: &TestResult, expected: Verdict) -> Self {
        let outcome = match test.status {
            Status::Skipped => Outcome::Skipped,
            Status::Fail if expected == Verdict::Pass => Outcome::Failure("fail"),
            Status::Suspicious if expected == Verdict::Pass => Outcome::Failure("suspicious"),
            _ => Outcome::Success,
        };
        let mut details = match test.z_luck {
            Some(z_luck) => format!("z_L {z_luck:.1}: {}", test.account()),
            None => test.reason.clone().unwrap_or_default(),
        };
        if let Some(witness) = test.witness.as_ref().filter(|_| test.status != Status::Pass) {
            details += &format!("\nwitness: {witness}");
        }
        Self { name: test.id.clone(), outcome, message: details.lines().next().unwrap_or("").into(), details }
    }

    fn to_xml(&self, class: &str) -> String {
        let (message, details) = (escaped(&self.message), escaped_lines(&self.details, "\n"));
        let inside = match self.outcome {
            Outcome::Success => format!("<system-out>{details}</system-out>"),
            Outcome::Failure(kind) => format!("<failure type=\"{kind}\" message=\"{message}\">{details}</failure>"),
            Outcome::Error => format!("<error type=\"error\" message=\"{message}\">{details}</error>"),
            Outcome::Skipped => format!("<skipped message=\"{message}\"/>"),
        };
        format!("    <testcase classname=\"{class}\" name=\"{}\">{inside}</testcase>\n", escaped(&self.name))
    }
}

/// The attributes that sum `suites` up. The schema allows `skipped` on a suite, but not on the whole.
fn totals(suites: &[Suite]) -> String {
    let outcomes = || suites.iter().flat_map(|suite| &suite.cases).map(|case| case.outcome);
    format!(
        r#"tests="{}" failures="{}" errors="{}" time="{:.3}""#,
        outcomes().count(),
        outcomes().filter(|outcome| matches!(outcome, Outcome::Failure(_))).count(),
        outcomes().filter(|outcome| matches!(outcome, Outcome::Error)).count(),
        suites.iter().fold(0.0, |seconds, suite| seconds + suite.seconds),
    )
}

fn document(suites: &[Suite]) -> String {
    let inside: String = suites.iter().map(Suite::to_xml).collect();
    let declaration = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
    format!("{declaration}\n<testsuites name=\"zluck\" {}>\n{inside}</testsuites>\n", totals(suites))
}
