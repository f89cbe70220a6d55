//! The report as one page that needs no network and runs no script. It is well-formed XML too.

mod bits;
mod distribution;
mod findings;
mod heat_map;
mod history;
mod law;
mod pairs;
mod provenance;
mod residuals;
mod sample;
mod searches;
mod side_by_side;
pub(crate) mod svg;

use sample::Sample;

use super::comparison::duration;
use super::markup::escaped;
use crate::battery::SUSPICIOUS;
use crate::declared::Evidence;
use crate::engine::{Report, Status};
use crate::wording::{counted, grouped, size};

/// The plots of the values. One that does not apply is empty.
const PLOTS: [fn(&Sample) -> String; 6] = [
    distribution::histogram,
    distribution::empirical_cdf,
    distribution::quantile_plot,
    pairs::successive_pairs,
    pairs::low_pairs,
    bits::bias_map,
];

impl Report {
    /// One self-contained page: the verdict, what was seen, each test's z-luck as the data grew, and plots of the
    /// values. A report that was read back from JSON has neither the earlier checkpoints nor the values.
    pub fn to_html(&self) -> String {
        let (verdict, headline) = (self.verdict.name(), self.headline());
        let conclusion = self.conclusion().map(|text| format!("<p>{}</p>", escaped(&text))).unwrap_or_default();
        let left_out = self.left_out_of_pass().map(|tests| left_out(&tests)).unwrap_or_default();
        let plots = Sample::of(self).map(|sample| PLOTS.map(|plot| plot(&sample)).concat());
        let against_law = match self.trace.evidence.as_deref() {
            Some(Evidence::Numbers(counts)) => [law::histogram, residuals::of_law, law::quantile_plot]
                .into_iter()
                .filter_map(|plot| plot(counts))
                .collect(),
            Some(Evidence::TwoSamples(samples)) => residuals::of_samples(samples),
            _ => String::new(),
        };
        let values = if self.source.dist.is_some() { "The values, made uniform" } else { "The values" };
        let body = [
            format!(
                "<header><h1>{} {}</h1>{left_out}{conclusion}{}</header>\n",
                badge(verdict),
                escaped(&headline),
                facts(self)
            ),
            section("", "card", &(findings::remarks(self) + &findings::telling(self))),
            section("Against the law", "plots", &against_law),
            section("As the data grew", "wide", &history::of_tests(self, true)),
            section("The searches", "plots", &searches::all(self)),
            section(values, "plots", &plots.unwrap_or_default()),
            section("How this was made", "card", &provenance::of_report(self)),
            section("Every test", "card", &findings::all_tests(self)),
            format!("<p class=\"small\">{}</p>\n", escaped(&small_print(self))),
        ];
        page(&format!("{} {headline}", verdict.to_uppercase()), &body.concat())
    }
}

fn left_out(tests: &str) -> String {
    format!("<p class=\"warning\"><b>Left out:</b> {}.</p>", escaped(tests))
}

fn facts(report: &Report) -> String {
    let scored = || report.tests.iter().filter(|test| test.z_luck.is_some());
    let worst = report.worst_test().and_then(|test| test.z_luck);
    let facts = [
        ("values", grouped(report.values)),
        ("tests scored", grouped(scored().count() as u64)),
        ("worst z<sub>L</sub>", worst.map_or("–".into(), score)),
        ("threshold", format!("±{}", report.threshold)),
        ("time", duration(report.timing.seconds)),
    ];
    format!("<dl>{}</dl>", facts.map(|(name, value)| format!("<div><dt>{name}</dt><dd>{value}</dd></div>")).concat())
}

fn small_print(report: &Report) -> String {
    format!(
        "The chance that a good source gives so extreme a result, over all tests and {}, is at most 10^{:.1}. \
         Memory for the tests: {}.",
        counted(report.checkpoints.into(), "checkpoint"),
        report.log10_p_overall,
        size(report.memory),
    )
}

/// `title` is plain text.
fn page(title: &str, body: &str) -> String {
    let footer = format!(
        "z-luck, z<sub>L</sub>, puts every test on one scale. For a good source it is near 0, with a
standard deviation of 0.71 or less; beyond ±{SUSPICIOUS} it is suspicious. Lucky (positive) means too far from what was
expected, unlucky (negative) too close to it."
    );
    document(title, body, &footer)
}

/// The frame and the style of any of zluck's pages. `title` is plain text.
pub(crate) fn document(title: &str, body: &str, footer: &str) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
<title>zluck: {title}</title>
<style>
{style}</style>
</head>
<body>
<main>
{body}<footer class="small">{footer} Made by zluck {version}.</footer>
</main>
</body>
</html>
"#,
        title = escaped(title),
        style = include_str!("style.css"),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// Nothing, if `inside` is empty.
pub(crate) fn section(heading: &str, class: &str, inside: &str) -> String {
    let heading = if heading.is_empty() { String::new() } else { format!("<h2>{heading}</h2>") };
    if inside.is_empty() { String::new() } else { format!("{heading}<section class=\"{class}\">{inside}</section>\n") }
}

fn badge(verdict: &str) -> String {
    format!("<span class=\"badge {verdict}\">{}</span>", verdict.to_uppercase())
}

fn status_class(status: Status) -> &'static str {
    match status {
        Status::Pass => "pass",
        Status::Suspicious => "suspicious",
        Status::Fail => "fail",
        Status::Skipped => "skipped",
    }
}

/// A z_L as the page shows it.
fn score(z_luck: f64) -> String {
    // Adding zero turns −0 into 0.
    format!("{:.1}", (z_luck * 10.0).round() / 10.0 + 0.0).replace('-', "−")
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::seeded_cases;
    use crate::{Options, Source};

    /// A real report, with other values in place of its own.
    pub(super) fn report_of(layout: Layout, values: Vec<u64>) -> Report {
        static REPORT: LazyLock<Report> = LazyLock::new(|| {
            let options = Options { tests: vec!["monkey".into()], max_bytes: Some(1 << 14), ..Options::default() };
            crate::run(Source::generator("chacha8", None).unwrap(), &options).unwrap()
        });
        let mut report = REPORT.clone();
        (report.values, report.trace.layout, report.trace.head) = (values.len() as u64, Some(layout), values.into());
        report
    }

    #[test]
    fn a_report_read_back_from_json_has_a_page_without_the_values() {
        let json = serde_json::to_string(&report_of(Layout::bits(8), vec![1, 2])).unwrap();
        let html = serde_json::from_str::<Report>(&json).unwrap().to_html();
        assert!(html.contains("z-luck of each test") && !html.contains("Histogram"));
    }

    proptest! {
        #![proptest_config(seeded_cases(200))]

        #[test]
        fn any_range_and_values_give_finite_plots(
            max: u64,
            shift in 0..64u32,
            values in prop::collection::vec(prop_oneof![Just(0), Just(u64::MAX), any::<u64>()], 1..40),
        ) {
            let max = (max >> shift).max(1);
            let values = values.iter().map(|value| (value >> shift).min(max)).collect();
            let html = report_of(Layout::range(-3, max), values).to_html();
            let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
            prop_assert!(roxmltree::Document::parse_with_options(&html, options).is_ok());
            prop_assert!(html.contains("Histogram") && !html.contains("NaN") && !html.contains("inf"));
        }
    }
}
