//! The HTML page of `zluck compare`.

use super::sample::Sample;
use super::{PLOTS, badge, findings, history, page, score, section, status_class};
use crate::engine::{Report, Verdict};
use crate::report::comparison::{HEADINGS, Row, short};
use crate::report::markup::escaped;
use crate::report::{Comparison, TableStyle};
use crate::wording::counted;

impl Comparison {
    /// One self-contained page with the sources side by side, each with the plots of [`Report::to_html`].
    pub fn to_html(&self) -> String {
        let (rows, reports) = (self.rows(TableStyle::default()), self.reports());
        let title = format!("{} compared", counted(rows.len() as u64, "source"));
        let columns: String = rows.iter().enumerate().map(|(index, row)| column(index, row)).collect();
        let body = [
            format!("<header><h1>{title}</h1><p>{}</p></header>\n", tally(&rows)),
            section("", "card scroll", &table(&rows)),
            section("As the data grew", "wide", &history::of_sources(reports)),
            section("The most extreme z-luck of each family", "card scroll", &matrix(reports)),
            section("Side by side", "columns", &columns),
        ];
        page(&title, &body.concat())
    }
}

fn tally(rows: &[Row<'_>]) -> String {
    let verdicts = [Some(Verdict::Pass), Some(Verdict::Fail), Some(Verdict::Inconclusive), None];
    let part = |(verdict, words)| {
        let count = rows.iter().filter(|row| row.verdict() == verdict).count();
        (count > 0).then(|| format!("{count} {words}"))
    };
    let parts = verdicts.into_iter().zip(["passed", "failed", "inconclusive", "gave an error"]).filter_map(part);
    parts.collect::<Vec<_>>().join(", ")
}

fn word(row: &Row<'_>) -> &'static str {
    row.verdict().map_or("error", Verdict::name)
}

fn table(rows: &[Row<'_>]) -> String {
    let mut html = format!("<table class=\"sources\"><tr><th>{}</th></tr>\n", HEADINGS.join("</th><th>"));
    for (index, row) in rows.iter().enumerate() {
        let [name, _, rest @ ..] = row.cells.each_ref().map(|cell| escaped(cell));
        let (badge, rest) = (badge(word(row)), rest.join("</td><td>"));
        html += &format!("<tr><td><a href=\"#source-{index}\">{name}</a></td><td>{badge}</td><td>{rest}</td></tr>\n");
    }
    html + "</table>"
}

fn matrix(reports: &[Report]) -> String {
    let families = findings::families(reports.iter().flat_map(|report| &report.tests));
    if families.is_empty() {
        return String::new();
    }
    let headings: String = families.iter().map(|family| format!("<th>{}</th>", escaped(family))).collect();
    let mut html = format!("<table class=\"matrix\"><tr><th>source</th>{headings}</tr>\n");
    for report in reports {
        let cell = |family: &&str| match findings::worst_of(report, family) {
            Some(test) => {
                let (class, id) = (status_class(test.status), escaped(&test.id));
                format!("<td class=\"{class}\" title=\"{id}\">{}</td>", score(test.z_luck.unwrap_or(0.0)))
            }
            None => "<td class=\"skipped\">–</td>".into(),
        };
        let name = escaped(&short(&report.source.name, 28));
        html += &format!("<tr><td>{name}</td>{}</tr>\n", families.iter().map(cell).collect::<String>());
    }
    html + "</table>"
}

/// Every column has the same rows, even empty ones, so that plots of one kind line up.
fn column(index: usize, row: &Row<'_>) -> String {
    let (name, parts) = match row.outcome {
        Err(refusal) => (&refusal.name, vec![format!("<p class=\"warning\">{}</p>", escaped(&refusal.message))]),
        Ok(report) => {
            let (headline, sample) = (escaped(&report.headline()), Sample::of(report));
            let words = format!("<p>{headline}</p>{}{}", findings::remarks(report), findings::telling(report));
            let mut parts = vec![history::of_tests(report, false)];
            parts.extend(PLOTS.map(|plot| sample.as_ref().map(plot).unwrap_or_default()));
            parts.push(words);
            (&report.source.name, parts)
        }
    };
    let (badge, name, parts) = (badge(word(row)), escaped(name), parts.join("</div><div>"));
    format!("<article id=\"source-{index}\" class=\"card\"><h3>{badge} {name}</h3><div>{parts}</div></article>\n")
}
