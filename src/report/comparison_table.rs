//! A comparison as text.

use super::TableStyle;
use super::comparison::{Comparison, HEADINGS, Row, remarks, verdicts_of};
use super::grid::Grid;
use crate::engine::Verdict;
use crate::wording::{counted, grouped};

/// The rows that a large grid shows from each end of its ranking, and its remarks.
const ROWS_OF_AN_END: usize = 5;
const MOST_REMARKS: usize = 10;

impl Comparison {
    /// One row for each source, and the matrix of a sweep over several keys. `style.all` names every test that failed,
    /// not only the families, and lists every row of a large grid.
    pub fn to_table(&self, style: TableStyle) -> String {
        let rows = self.rows(style);
        let grid = Grid::of(self, &rows);
        let is_abridged = grid.is_some() && self.is_large_sweep() && !style.all;
        let mut remarks = Vec::from_iter(self.reports().iter().flat_map(remarks));
        if is_abridged && remarks.len() > MOST_REMARKS {
            let more = remarks.split_off(MOST_REMARKS).len();
            remarks.push(format!("and {} more (--all lists them)", grouped(more as u64)));
        }
        let left_out = self.left_out_of_passes().into_iter().map(|tests| format!("left out: {tests}"));
        let paragraphs = [
            if is_abridged { abridged(&rows, self.is_ranked, style) } else { table_of(rows.iter(), style) },
            remarks.into_iter().map(|line| line + "\n").collect(),
            grid.map(|grid| grid.to_text(style)).unwrap_or_default(),
            self.unfinished().into_iter().chain(left_out).map(|line| line + "\n").collect(),
        ];
        paragraphs.into_iter().filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n")
    }
}

fn table_of<'a>(rows: impl Iterator<Item = &'a Row<'a>>, style: TableStyle) -> String {
    let headings = HEADINGS.map(String::from);
    let rows = Vec::from_iter([(None, &headings)].into_iter().chain(rows.map(|row| (row.verdict(), &row.cells))));
    let width = |column: usize| rows.iter().map(|(_, cells)| cells[column].chars().count()).max().unwrap_or(0);
    let [w0, w1, w2, w3, w4, w5] = [0, 1, 2, 3, 4, 5].map(width);
    let mut text = String::new();
    for (verdict, [name, word, data, time, worst, speed, failed]) in &rows {
        let word = style.paint(verdict.map(Verdict::colour), &format!("{word:w1$}"));
        let line = format!("{name:w0$}  {word}  {data:>w2$}  {time:>w3$}  {worst:>w4$}  {speed:>w5$}  {failed}");
        text.extend([line.trim_end(), "\n"]);
    }
    text
}

/// The count of each verdict, and both ends of a ranking.
fn abridged(rows: &[Row<'_>], is_ranked: bool, style: TableStyle) -> String {
    let counts = format!("{}: {} (--all lists them)\n", counted(rows.len() as u64, "run"), verdicts_of(rows));
    if !is_ranked || rows.len() < 2 * ROWS_OF_AN_END {
        return counts;
    }
    let ends = rows[..ROWS_OF_AN_END].iter().chain(&rows[rows.len() - ROWS_OF_AN_END..]);
    format!("{counts}\nThe first {ROWS_OF_AN_END} and the last {ROWS_OF_AN_END}:\n{}", table_of(ends, style))
}
