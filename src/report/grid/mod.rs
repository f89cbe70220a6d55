//! Arranges the runs of a sweep over several keys: as a matrix, and summed up by the values of each key.

mod summary;
mod text;

use std::collections::{HashMap, HashSet};

pub(super) use summary::Summary;

use super::Comparison;
use super::comparison::Row;
use super::standing::Standing;
use crate::wording::size;

/// The values of some of the keys.
pub(super) type Values<'a> = Vec<&'a str>;

pub(super) struct Grid<'a> {
    /// In the order given. Elsewhere a key is its place here.
    pub keys: Vec<&'a str>,
    /// The values of every cell, even of one that an interrupt kept from running.
    cells: Vec<Values<'a>>,
    rows: HashMap<Values<'a>, &'a Row<'a>>,
    is_ranked: bool,
}

/// A grid in two dimensions, with some keys along each.
pub(super) struct Matrix<'a> {
    pub down: Side<'a>,
    pub across: Side<'a>,
    /// Line by line. `None` is a cell that did not run.
    pub cells: Vec<Vec<Option<&'a Row<'a>>>>,
}

pub(super) struct Side<'a> {
    pub keys: Vec<&'a str>,
    /// The values of those keys, for each line or column.
    pub labels: Vec<Values<'a>>,
}

impl<'a> Grid<'a> {
    /// `None` unless every run has the same two or more keys.
    pub fn of(comparison: &'a Comparison, rows: &'a [Row<'a>]) -> Option<Self> {
        let keys_of = |cell: &'a Vec<(String, String)>| Vec::from_iter(cell.iter().map(|(key, _)| key.as_str()));
        let keys = keys_of(comparison.plan.first()?);
        if keys.len() < 2 || comparison.plan.iter().any(|cell| keys_of(cell) != keys) {
            return None;
        }
        let cells = comparison.plan.iter().map(|cell| cell.iter().map(|(_, value)| value.as_str()).collect()).collect();
        let placed = |row: &'a Row<'a>| {
            let values = keys.iter().map(|&key| row.sweep().get(key).map(String::as_str));
            Some((values.collect::<Option<_>>()?, row))
        };
        let rows = rows.iter().map(placed).collect::<Option<_>>()?;
        Some(Self { keys, cells, rows, is_ranked: comparison.is_ranked })
    }

    /// Each combination of values that these keys take, in the order given.
    pub fn labels(&self, keys: &[usize]) -> Vec<Values<'a>> {
        let mut seen = HashSet::new();
        let labels = self.cells.iter().map(|cell| Vec::from_iter(keys.iter().map(|&key| cell[key])));
        labels.filter(|label| seen.insert(label.clone())).collect()
    }

    /// The first of the keys with the most values, and all the others.
    pub fn longest_key_and_others(&self) -> ([usize; 1], Vec<usize>) {
        let keys = 0..self.keys.len();
        let longest = keys.clone().rev().max_by_key(|&key| self.labels(&[key]).len()).unwrap_or(0);
        ([longest], keys.filter(|&key| key != longest).collect())
    }

    /// Each key must be on one of the two sides.
    pub fn matrix(&self, down: &[usize], across: &[usize]) -> Matrix<'a> {
        let cell = |line: &Values<'a>, column: &Values<'a>| {
            let mut values = vec![""; self.keys.len()];
            for (&key, value) in down.iter().zip(line).chain(across.iter().zip(column)) {
                values[key] = value;
            }
            self.rows.get(&values).copied()
        };
        let [down, across] = [down, across]
            .map(|keys| Side { keys: keys.iter().map(|&key| self.keys[key]).collect(), labels: self.labels(keys) });
        let cells = down.labels.iter().map(|line| across.labels.iter().map(|it| cell(line, it)).collect()).collect();
        Matrix { down, across, cells }
    }
}

impl Standing {
    /// As a cell shows it.
    pub(super) fn length(self) -> String {
        match self {
            Self::Error => "error".into(),
            Self::Failed(bytes) => size(bytes),
            Self::Unsettled(bytes) => format!("? {}", size(bytes)),
            Self::Passed(bytes) => format!("> {}", size(bytes)),
        }
    }
}
