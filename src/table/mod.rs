//! Small tables of numbers, as people save them.

mod grid;
mod number;
mod text;

use std::collections::HashSet;
use std::io::Read;

pub(crate) use grid::{Grid, LoneComma};
pub use number::parse_number;
pub(crate) use number::{Number, quoted};
pub(crate) use text::read_text;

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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded_cases;

    fn table(text: &str) -> Table {
        Table::read("t.csv", text.as_bytes()).unwrap()
    }

    #[test]
    fn a_list_is_the_same_however_it_is_written() {
        for text in [
            "0.25\n0.5\n1",
            "\u{feff}0.25\r\n\r\n0.5\r\n1\r\n\x1a",
            "0.25\r0.5\r1",
            "# three\np\n2.5E-1 # first\n1/2\n100%",
            "Run 3, 2024\n0.25\n0.5\n1",
            "Run 3, 2024\np value\n0,25\n0,5\n1",
            "0,25\n0,5\n1",
            "\"0,25\"\n\"0,5\"\n\"1\"",
            "0.25, 0.5, 1",
            "0.25,\n0.5,\n1",
            "0,25;0,5;1",
            "0,25 0,5 1",
            "[0.25, 0.5,\n 1]",
            "```csv\n0.25\n0.5\n1\n```",
            "sep=;\ntest;p\na;0,25\nb c;0,5\n;\nd;1;",
            "\"\",\"x\"\n\"1\",0.25\n\"2\",0.5\n\"3\",1",
            "| test | p |\n|---|---|\n| a | 0.25 |\n| b | 0.5 |\n| c | 1 |",
        ] {
            assert_eq!(table(text).list(), Ok(vec![0.25, 0.5, 1.0]), "{text:?}");
        }
    }

    #[test]
    fn thousands_marks_are_dropped_where_they_are_plain() {
        for text in ["2,000.5", "2.000,5", "2\u{a0}000,5", "2'000.5"] {
            assert_eq!(parse_number(text), Ok(2000.5));
        }
        assert!(parse_number("2,00.5").is_err() && parse_number("1.2.3").is_err());
    }

    #[test]
    fn utf16_is_read_with_or_without_its_mark() {
        for text in ["\u{feff}0.25\r\n1", "0.25\n1"] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                assert_eq!(Table::read("t", &bytes[..]).unwrap().list(), Ok(vec![0.25, 1.0]));
            }
        }
    }

    #[test]
    fn a_matrix_is_the_same_however_it_is_written() {
        for text in [
            "2,1\n1,3",
            "2 1\n1 3",
            "2,0 1,0\n1,0 3,0",
            "x;y\n2,0;1\n1;3",
            ",x,y\nx,2,1\ny,1,3",
            ",0,1\n0,2,1\n1,1,3",
            "x y\nx 2 1\ny 1 3",
            "[[2. 1.]\n [1. 3.]]",
            "[\n [\n  2,\n  1\n ],\n [1, 3]\n]",
        ] {
            assert_eq!(table(text).matrix(), Ok(vec![vec![2.0, 1.0], vec![1.0, 3.0]]), "{text:?}");
        }
    }

    #[test]
    fn outcomes_keep_their_labels() {
        for (text, labels) in [
            ("0.25\n0.75", ["1", "2"]),
            ("0.25,0.75", ["1", "2"]),
            ("0,0.25\n1,0.75", ["0", "1"]),
            ("zero 0.25\n1 0.75", ["zero", "1"]),
            ("two tails: 1/4\nother: 3/4", ["two tails", "other"]),
            ("a,b\n0.25,0.75", ["a", "b"]),
            ("a,0.25\nb,0.75\nTotal,1", ["a", "b"]),
            ("face,p,note\n\"a, b\",0.25,rare\nc,0.75,", ["a, b", "c"]),
        ] {
            assert_eq!(
                table(text).outcomes(),
                Ok(vec![(labels[0].into(), 0.25), (labels[1].into(), 0.75)]),
                "{text:?}"
            );
        }
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        for (text, message) in [
            ("", "t.csv holds no numbers"),
            ("0.5x\n0.5", "t.csv, line 1: column 1 holds '0.5x'"),
            ("NaN\n0.5", "line 1: column 1 holds 'NaN'"),
            ("0.5\n#N/A\n0.5", "line 2: column 1 holds '#N/A'"),
            ("0.5\n\noops\x1b[2J\n0.5", "line 3: column 1 holds 'oops"),
            ("test,p\na,\nb,0.5", "line 2: column 2 is empty"),
            ("test,p\na,about 0.3\nb,0.5", "line 2: column 2 holds 'about 0.3'"),
            ("#DIV/0!,a\n0.5,b", "line 1: column 1 holds '#DIV/0!'"),
            ("a;1,234\nb;56", "line 1: the comma of '1,234' is ambiguous"),
            ("1,0.5\n2,0.5", "choose one with --column"),
        ] {
            let error = table(text).list().unwrap_err().to_string();
            assert!(error.contains(message) && !error.contains('\x1b'), "{error}");
        }
        assert!(table("1,2\n3").matrix().unwrap_err().to_string().contains("line 2: column 2 is empty"));
        assert!(table("a 0.5\na 0.5").outcomes().unwrap_err().to_string().contains("listed twice"));
        assert_eq!(table("n,ln p\n1,-3\n2,-4").column("LN_P").list(), Ok(vec![-3.0, -4.0]));
    }

    proptest! {
        #![proptest_config(seeded_cases(3000))]

        #[test]
        fn any_text_gives_finite_numbers_or_one_line(text in "[-0-2.,;e/%\"a é#|\t\n\\[\\]]{0,24}") {
            let table = table(&text);
            let chances = table.outcomes().map(|all| all.into_iter().map(|(_, chance)| chance).collect());
            for result in [table.list(), table.matrix().map(|rows| rows.concat()), chances] {
                match result {
                    Ok(numbers) => prop_assert!(numbers.iter().all(|number| number.is_finite())),
                    Err(error) => prop_assert!(!error.to_string().contains('\n')),
                }
            }
        }
    }
}
