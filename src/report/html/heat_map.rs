//! A grid as a heat map of the lengths at which its runs failed, and its summaries.

use crate::report::comparison::Row;
use crate::report::grid::{Grid, Matrix, Summary};
use crate::report::markup::escaped;
use crate::report::standing::Standing;

/// With more columns, a cell has room only for a power of two.
const MOST_WIDE_COLUMNS: usize = 12;
/// The longest value that fits above such a cell.
const SHORT_LABEL: usize = 3;
/// The shades span at least this many doublings, lest one doubling look like a gulf.
const LEAST_SPAN: f64 = 4.0;

const WIDE_CAPTION: &str = "The length at which each run failed: the stronger the red, the sooner. Green with > is a \
                            pass, and ? a run that is inconclusive or was interrupted.";
const NARROW_CAPTION: &str = "Each run failed after about 2 to this power of bytes, so 10 is 1 KiB, 20 is 1 MiB and 30 \
                              is 1 GiB: the stronger the red, the sooner. ✓ is a pass, ? a run that is inconclusive or \
                              was interrupted, and ! an error.";

pub(super) fn of(grid: &Grid<'_>) -> String {
    let (longest, others) = grid.longest_key_and_others();
    let values = grid.labels(&longest).concat();
    let fits_across = values.len() > MOST_WIDE_COLUMNS && values.iter().all(|it| it.chars().count() <= SHORT_LABEL);
    let matrix = if fits_across { grid.matrix(&others, &longest) } else { grid.matrix(&longest, &others) };
    let (class, caption) = if fits_across { ("heat narrow", NARROW_CAPTION) } else { ("heat", WIDE_CAPTION) };
    format!(
        "<table class=\"{class}\">{}{}</table><p class=\"caption\">{} Hover over a cell for the details.</p>",
        headings(&matrix),
        lines(&matrix, fits_across),
        escaped(caption)
    )
}

fn heading(attributes: &str, text: &str) -> String {
    format!("<th {attributes}>{}</th>", escaped(text))
}

/// A line for each key across, where equal neighbours share a heading, and a line that names the keys down.
fn headings(matrix: &Matrix<'_>) -> String {
    let corner = format!("class=\"key across\" colspan=\"{}\"", matrix.down.keys.len());
    let mut html = String::new();
    for (level, key) in matrix.across.keys.iter().enumerate() {
        let groups = matrix.across.labels.chunk_by(|one, other| one[..=level] == other[..=level]);
        let values = groups.map(|group| heading(&format!("colspan=\"{}\"", group.len()), group[0][level]));
        html += &format!("<tr>{}{}</tr>\n", heading(&corner, key), values.collect::<String>());
    }
    let keys: String = matrix.down.keys.iter().map(|key| heading("class=\"key\"", key)).collect();
    format!("{html}<tr>{keys}</tr>\n")
}

fn lines(matrix: &Matrix<'_>, is_narrow: bool) -> String {
    let rows = || matrix.cells.iter().flatten().flatten();
    let powers = || rows().filter_map(|row| row.standing().failed_after()).map(power_of_two);
    let (soonest, latest) = (powers().fold(f64::MAX, f64::min), powers().fold(0.0, f64::max));
    let heat = |bytes: u64| 1.0 - (power_of_two(bytes) - soonest) / (latest - soonest).max(LEAST_SPAN);
    let line = |(values, cells): (&Vec<&str>, &Vec<Option<&Row<'_>>>)| {
        let labels = values.iter().map(|value| heading("class=\"label\"", value));
        let cells = cells.iter().map(|row| row.map_or("<td></td>".into(), |row| cell(row, heat, is_narrow)));
        format!("<tr>{}</tr>\n", labels.chain(cells).collect::<String>())
    };
    matrix.down.labels.iter().zip(&matrix.cells).map(line).collect()
}

fn power_of_two(bytes: u64) -> f64 {
    (bytes.max(1) as f64).log2()
}

/// `heat` is 1 for the soonest failure, and 0 for the latest.
fn cell(row: &Row<'_>, heat: impl Fn(u64) -> f64, is_narrow: bool) -> String {
    let standing = row.standing();
    let text = match standing {
        _ if !is_narrow => standing.length(),
        Standing::Error => "!".into(),
        Standing::Failed(bytes) => format!("{:.0}", power_of_two(bytes)),
        Standing::Unsettled(_) => "?".into(),
        Standing::Passed(_) => "✓".into(),
    };
    let tip = match row.outcome {
        Ok(report) => {
            let [.., failed] = &row.cells;
            format!("{}: {}, {} {failed}", report.source.name, report.verdict.name(), standing.length())
        }
        Err(refusal) => format!("{}: {}", refusal.name, refusal.message),
    };
    let shade = standing.failed_after().map(|bytes| format!(" style=\"--shade: {:.0}%\"", 12.0 + 58.0 * heat(bytes)));
    let class = standing.verdict().map_or("error", |verdict| verdict.name());
    let (shade, tip, text) = (shade.unwrap_or_default(), escaped(tip.trim_end()), escaped(&text));
    format!("<td class=\"{class}\"{shade} title=\"{tip}\">{text}</td>")
}

pub(super) fn summaries(grid: &Grid<'_>) -> String {
    let line = |tag: &str, cells: &[String]| {
        let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect();
        format!("<tr>{cells}</tr>\n")
    };
    let table = |Summary { headings, lines }: &Summary| {
        let lines: String = lines.iter().map(|cells| line("td", cells)).collect();
        format!("<table class=\"summary\">{}{lines}</table>", line("th", headings))
    };
    grid.summaries().iter().map(table).collect()
}
