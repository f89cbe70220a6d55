//! The HTML page of `zluck compare`, and of a sweep.

use super::sample::Sample;
use super::{PLOTS, badge, findings, heat_map, history, left_out, page, provenance, score, section, status_class};
use crate::engine::{Report, Verdict};
use crate::report::comparison::{self, HEADINGS, Row, short, verdicts_of};
use crate::report::grid::Grid;
use crate::report::markup::escaped;
use crate::report::{Comparison, TableStyle};
use crate::wording::counted;

impl Comparison {
    /// One self-contained page with the sources side by side, each with the plots of [`Report::to_html`]. A sweep over
    /// several keys has a heat map too, and a large sweep has no plots of single runs.
    pub fn to_html(&self) -> String {
        let rows = self.rows(TableStyle::default());
        let grid = Grid::of(self, &rows);
        let title = match &grid {
            Some(grid) => format!("{} over {}", counted(rows.len() as u64, "run"), grid.keys.join(" × ")),
            None => format!("{} compared", counted(rows.len() as u64, "source")),
        };
        let verdicts = [verdicts_of(&rows)].into_iter().chain(self.unfinished()).collect::<Vec<_>>().join("; ");
        let left_out: String = self.left_out_of_passes().iter().map(|tests| left_out(tests)).collect();
        let (heat_map, summaries) = grid.as_ref().map(|grid| (heat_map::of(grid), heat_map::summaries(grid))).unzip();
        let body = [
            format!("<header><h1>{}</h1><p>{verdicts}</p>{left_out}</header>\n", escaped(&title)),
            section("Where each run failed", "card scroll", &heat_map.unwrap_or_default()),
            section("By the values of each key", "card scroll", &summaries.unwrap_or_default()),
            match self.is_large_sweep() {
                true => in_brief(&rows, self.reports(), grid.is_some()),
                false => in_full(&rows, self.reports(), grid.is_some()),
            },
        ];
        page(&title, &body.concat())
    }
}

fn in_full(rows: &[Row<'_>], reports: &[Report], has_heat_map: bool) -> String {
    let columns: String = rows.iter().enumerate().map(|(index, row)| column(index, row)).collect();
    let sections = [
        section(if has_heat_map { "Every run" } else { "" }, "card scroll", &table(rows, true)),
        section("As the data grew", "wide", &history::of_sources(reports)),
        section("The most extreme z-luck of each family", "card scroll", &matrix(reports)),
        section("Side by side", "columns", &columns),
        section("How this was made", "card scroll", &provenance::of_reports(reports)),
    ];
    sections.concat()
}

/// The long tables, folded up. Without a heat map, the first is open.
fn in_brief(rows: &[Row<'_>], reports: &[Report], has_heat_map: bool) -> String {
    let fold = |title: &str, is_open: bool, inside: String| {
        let open = if is_open { " open=\"\"" } else { "" };
        let html = format!("<details class=\"fold\"{open}><summary>{title}</summary>{inside}</details>\n");
        if inside.is_empty() { inside } else { html }
    };
    let remarks = |row: &Row<'_>| match row.outcome {
        Ok(report) => comparison::remarks(report),
        Err(refusal) => vec![format!("{}: {}", refusal.name, refusal.message)],
    };
    let remarks = rows.iter().flat_map(remarks).map(|text| format!("<p>{}</p>\n", escaped(&text)));
    let folds = [
        fold("The verdicts", !has_heat_map, table(rows, false)),
        fold("Errors and warnings", false, remarks.collect()),
        fold("The most extreme z-luck of each family", false, matrix(reports)),
        fold("How each was made", false, provenance::of_reports(reports)),
    ];
    section("Every run", "card scroll", &folds.concat())
}

fn word(row: &Row<'_>) -> &'static str {
    row.verdict().map_or("error", Verdict::name)
}

/// With `has_columns`, each name links to its column.
fn table(rows: &[Row<'_>], has_columns: bool) -> String {
    let mut html = format!("<table class=\"sources\"><tr><th>{}</th></tr>\n", HEADINGS.join("</th><th>"));
    for (index, row) in rows.iter().enumerate() {
        let [name, _, rest @ ..] = row.cells.each_ref().map(|cell| escaped(cell));
        let (badge, rest) = (badge(word(row)), rest.join("</td><td>"));
        let name = if has_columns { format!("<a href=\"#source-{index}\">{name}</a>") } else { name };
        html += &format!("<tr><td>{name}</td><td>{badge}</td><td>{rest}</td></tr>\n");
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
        let name = escaped(&short(&report.source.name, if report.sweep.len() > 1 { 44 } else { 28 }));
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
