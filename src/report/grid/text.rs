//! A grid as text.

use std::ops::Range;

use super::{Grid, Matrix, Summary};
use crate::engine::Verdict;
use crate::report::comparison::{Row, short};
use crate::report::{TableStyle, wrap};

const LEGEND: &str = "The length at which each run failed; > marks a pass, and ? a run that is inconclusive or was \
                      interrupted.";
/// Longer values are cut in the middle.
const LABEL_WIDTH: usize = 32;
const GAP: usize = 2;

/// A text, with the verdict that colours it.
type Cell = (String, Option<Verdict>);

impl Grid<'_> {
    /// The matrix, with the longest key down the page, and then the summaries.
    pub fn to_text(&self, style: TableStyle) -> String {
        let (longest, others) = self.longest_key_and_others();
        let mut parts = vec![wrap(LEGEND, style.columns()).join("\n") + "\n"];
        parts.extend(panels(&lines_of(&self.matrix(&longest, &others)), style));
        // The matrix of two keys is its own summary, until an order is asked for.
        if self.keys.len() > 2 || self.is_ranked {
            parts.extend(self.summaries().into_iter().flat_map(|summary| panels(&lines_of_summary(summary), style)));
        }
        parts.join("\n")
    }
}

fn label(text: &str) -> Cell {
    (short(text, LABEL_WIDTH), None)
}

/// A line of headings for each key across, and then the lines of the one key down.
fn lines_of(matrix: &Matrix<'_>) -> Vec<Vec<Cell>> {
    let headings = matrix.across.keys.iter().enumerate().map(|(level, key)| {
        let values = matrix.across.labels.iter().map(|values| label(values[level]));
        [label(key)].into_iter().chain(values).collect()
    });
    let cell = |row: &Option<&Row<'_>>| match row.map(Row::standing) {
        Some(standing) => (standing.length(), standing.verdict()),
        None => label("-"),
    };
    let lines = matrix.down.labels.iter().zip(&matrix.cells).map(|(values, cells)| {
        let name = format!("{}={}", matrix.down.keys[0], values[0]);
        [label(&name)].into_iter().chain(cells.iter().map(cell)).collect()
    });
    headings.chain(lines).collect()
}

fn lines_of_summary(summary: Summary) -> Vec<Vec<Cell>> {
    let lines = [summary.headings].into_iter().chain(summary.lines);
    lines.map(|line| line.iter().map(|text| label(text)).collect()).collect()
}

/// Cuts a table into as many as the width of the page needs. Each begins with the first column.
fn panels(lines: &[Vec<Cell>], style: TableStyle) -> Vec<String> {
    let width = |column: usize| lines.iter().map(|line| line[column].0.chars().count()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..lines.first().map_or(0, Vec::len)).map(width));
    let (mut spans, mut used) = (Vec::<Range<usize>>::new(), 0);
    for (column, width) in widths.iter().enumerate().skip(1) {
        used += GAP + width;
        match spans.last_mut().filter(|_| widths[0] + used <= style.columns()) {
            Some(span) => span.end += 1,
            None => {
                spans.push(column..column + 1);
                used = GAP + width;
            }
        }
    }
    let write = |line: &[Cell], span: Range<usize>| {
        let cells = span.map(|column| {
            let (text, verdict) = &line[column];
            style.paint(verdict.map(Verdict::colour), &format!("{text:>0$}", GAP + widths[column]))
        });
        format!("{:1$}{2}\n", line[0].0, widths[0], cells.collect::<String>())
    };
    spans.into_iter().map(|span| lines.iter().map(|line| write(line, span.clone())).collect()).collect()
}
