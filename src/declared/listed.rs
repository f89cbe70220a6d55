//! The values of a table of values and weights, and how a sampler's value is matched to its row.

use rustc_hash::FxHashMap;

use crate::wording::{figure, printable, with_brackets_paired};

#[derive(Debug)]
pub(crate) enum Listed {
    /// In rising order.
    Numbers(Vec<f64>),
    /// In the table's order, with their weights and the row of each.
    Labels { names: Vec<String>, weights: Vec<f64>, rows: FxHashMap<Box<[u8]>, u32> },
}

impl Listed {
    pub(super) fn labels(names: Vec<String>, weights: Vec<f64>) -> Self {
        Self::Labels { rows: names.iter().map(|name| name.as_bytes().into()).zip(0..).collect(), names, weights }
    }

    pub fn has_labels(&self) -> bool {
        matches!(self, Self::Labels { .. })
    }

    pub fn row_of_label(&self, label: &[u8]) -> Option<u32> {
        if let Self::Labels { rows, .. } = self { rows.get(label).copied() } else { None }
    }

    pub fn is_start_of_label(&self, text: &[u8]) -> bool {
        matches!(self, Self::Labels { names, .. } if names.iter().any(|name| name.as_bytes().starts_with(text)))
    }

    /// Whether the label of this row has no chance.
    pub fn is_weightless(&self, row: usize) -> bool {
        matches!(self, Self::Labels { weights, .. } if weights[row] == 0.0)
    }

    /// The row of the value nearest to `number`, if it is within `tolerance`. The reader has already turned each label
    /// into its row.
    #[inline]
    pub fn row_of(&self, number: f64, tolerance: f64) -> Option<usize> {
        match self {
            Self::Labels { .. } => (number >= 0.0).then_some(number as usize),
            Self::Numbers(numbers) => {
                let (next, distance) = (numbers.partition_point(|&it| it < number), |row: usize| numbers[row] - number);
                let is_earlier = next == numbers.len() || next > 0 && -distance(next - 1) < distance(next);
                Some(next - usize::from(is_earlier))
                    .filter(|&row| distance(row).abs() <= tolerance && number.is_finite())
            }
        }
    }

    /// The greatest number, or 0 if the values are labels.
    pub fn greatest(&self) -> f64 {
        if let Self::Numbers(numbers) = self { numbers[numbers.len() - 1] } else { 0.0 }
    }

    /// The value of a row, as a report shows it.
    pub fn name(&self, row: usize) -> String {
        match self {
            Self::Numbers(numbers) => figure(numbers[row.min(numbers.len() - 1)], 0.0),
            Self::Labels { names, .. } => {
                format!("\"{}\"", printable(&with_brackets_paired(&names[row.min(names.len() - 1)])))
            }
        }
    }
}
