//! Reads small tables of numbers whole, for `zluck luck`, `zluck combine` and `--dist table`.

mod grid;
mod law;
mod number;

use std::collections::HashSet;
use std::io::Read;

pub(crate) use grid::{Grid, read_text};
pub(super) use law::read_law;
pub use number::parse_number;
pub(crate) use number::{Number, quoted};

pub(crate) use super::split::shape::LoneComma;
use crate::error::{Result, refuse};
use crate::wording::printable;

/// A text file of probabilities, log-probabilities or covariances.
///
/// It may be UTF-8 or UTF-16, with comments, a title and a heading, separated by commas, semicolons, tabs or spaces,
/// with decimal points or commas, or a list as JSON or Python prints it.
#[derive(Debug, Clone)]
pub struct Table {
    name: String,
    text: String,
    column: Option<String>,
}

impl Table {
    /// Reads all of `reader`. Errors call it `name`.
    pub fn read(name: &str, reader: impl Read) -> Result<Self> {
        let name = printable(name);
        Ok(Self { text: read_text(&name, reader)?, name, column: None })
    }

    /// Chooses the column that holds the numbers, by its heading or its number from 1.
    #[must_use]
    pub fn column(self, column: &str) -> Self {
        Self { column: Some(column.into()), ..self }
    }

    /// The numbers of its one row or column.
    pub fn list(&self) -> Result<Vec<f64>> {
        let grid = Grid::new(&self.name, &self.text, LoneComma::Decimal)?;
        let columns =
            self.column.as_ref().map_or_else(|| Ok(grid.numeric_columns()), |it| grid.chosen(it).map(|it| vec![it]))?;
        if columns.len() > 1 && grid.rows.len() > 1 {
            refuse!("{} has {} columns of numbers: choose one with --column", self.name, columns.len());
        }
        Ok(values(grid.numbers(&columns)?))
    }

    /// Its rows of numbers, all of one length.
    pub fn matrix(&self) -> Result<Vec<Vec<f64>>> {
        let grid = Grid::new(&self.name, &self.text, LoneComma::Separator)?;
        let columns = grid.numeric_columns();
        Ok(values(grid.numbers(&columns)?).chunks(columns.len().max(1)).map(Vec::from).collect())
    }

    /// The outcomes of a distribution, each with its label and its probability.
    ///
    /// The probability is in the column with such a heading, or else the last. The label is what stands before it,
    /// or else the outcome's number from 1.
    pub fn outcomes(&self) -> Result<Vec<(String, f64)>> {
        let grid = Grid::new(&self.name, &self.text, LoneComma::Decimal)?;
        let column = match &self.column {
            Some(column) => Some(grid.chosen(column)?),
            None => grid.headed(&["p", "prob", "probability", "chance", "weight", "count"]),
        };
        if column.is_none() && grid.rows.len() == 1 {
            let list = self.list()?;
            let labels = Some(&grid.heading).filter(|heading| heading.len() == list.len());
            let label = |index: usize| labels.map_or_else(|| (index + 1).to_string(), |labels| labels[index].into());
            return Ok(list.into_iter().enumerate().map(|(index, chance)| (label(index), chance)).collect());
        }
        let places = grid.rows.iter().map(|row| (row, column.unwrap_or(row.cells.len() - 1)));
        let (mut outcomes, mut seen) = (Vec::new(), HashSet::new());
        for ((line, chance), (row, column)) in grid.parse(places.clone())?.into_iter().zip(places) {
            let beside = if column == 0 { &row.cells[1..] } else { &row.cells[..column] };
            // Under a heading, the label is one column, and any others hold other things.
            let words = beside.iter().filter(|cell| !cell.is_empty());
            let words: Vec<&str> = words.take(if grid.heading.len() > 2 { 1 } else { usize::MAX }).copied().collect();
            let label = if words.is_empty() { (outcomes.len() + 1).to_string() } else { words.join(" ") };
            let label = label.trim_end_matches([':', '=', ' ']).to_owned();
            if !seen.insert(label.clone()) {
                return Err(grid.error(line, format!("the outcome {} is listed twice: keep one", quoted(&label))));
            }
            outcomes.push((label, chance.value));
        }
        // With --normalize, a row of totals would quietly halve every probability.
        let sum: f64 = outcomes.iter().map(|(_, chance)| chance).sum();
        let is_total = |label: &str| ["total", "sum"].contains(&&*label.to_lowercase());
        outcomes.pop_if(|(label, chance)| is_total(label) && (2.0 * *chance / sum - 1.0).abs() < 1e-3);
        Ok(outcomes)
    }
}

fn values(numbers: Vec<(usize, Number)>) -> Vec<f64> {
    numbers.into_iter().map(|(_, number)| number.value).collect()
}
