//! The classes (letters) into which a test sorts what it counts: the probability of each, and its name in a report.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Letters {
    pub chances: Chances,
    pub names: Names,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub(crate) enum Chances {
    /// Equal parts of the numbers from 0 to `last`, as nearly as they divide.
    Parts {
        last: u64,
        cells: u32,
    },
    /// The remainders of those numbers on division by `cells`.
    Remainders {
        last: u64,
        cells: u32,
    },
    Listed(Vec<f64>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Names {
    /// Numbers from this one up.
    From(i128),
    /// The same, modulo the number of letters.
    Remainders(i128),
    /// 16-bit words in hexadecimal.
    Hex,
    Listed(Vec<String>),
}

impl PartialEq for Chances {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Parts { last, cells }, Self::Parts { last: l, cells: c })
            | (Self::Remainders { last, cells }, Self::Remainders { last: l, cells: c }) => (last, cells) == (l, c),
            // The last digits of a chance depend on the platform's logarithm.
            (Self::Listed(own), Self::Listed(others)) => {
                own.len() == others.len() && own.iter().zip(others).all(|(a, b)| (a - b).abs() <= 1e-12 * a)
            }
            _ => false,
        }
    }
}

impl Letters {
    /// Equally likely letters, numbered from 0.
    pub fn even(cells: u32) -> Self {
        Self { chances: Chances::Parts { last: u64::from(cells) - 1, cells }, names: Names::From(0) }
    }

    pub fn len(&self) -> usize {
        match &self.chances {
            Chances::Parts { cells, .. } | Chances::Remainders { cells, .. } => *cells as usize,
            Chances::Listed(chances) => chances.len(),
        }
    }

    /// The chance of each letter. Letters that differ by one number count as equal, as in the textbooks, for as long as
    /// that moves the χ² of `samples` draws by less than a hundredth.
    pub fn chances(&self, samples: u64) -> Vec<f64> {
        let (range, cells) = match self.chances {
            Chances::Parts { last, cells } | Chances::Remainders { last, cells } => {
                (u128::from(last) + 1, u128::from(cells))
            }
            Chances::Listed(ref chances) => return chances.clone(),
        };
        let shift = samples as f64 * (cells as f64 / range as f64).powi(2) / 4.0;
        if shift < 0.01 || range.is_multiple_of(cells) {
            return vec![1.0 / cells as f64; self.len()];
        }
        let below = |cell: u128| match self.chances {
            Chances::Parts { .. } => (cell * range).div_ceil(cells),
            _ => cell * (range / cells) + cell.min(range % cells),
        };
        (0..cells).map(|cell| (below(cell + 1) - below(cell)) as f64 / range as f64).collect()
    }

    /// The chance of the rarest word of `length` letters.
    pub(super) fn rarest(&self, samples: u64, length: u32) -> f64 {
        self.chances(samples).into_iter().fold(1.0, f64::min).powi(length as i32)
    }

    pub(super) fn name(&self, letter: usize) -> String {
        match &self.names {
            Names::From(first) => first.saturating_add(letter as i128).to_string(),
            Names::Remainders(first) => first.saturating_add(letter as i128).rem_euclid(self.len() as i128).to_string(),
            Names::Hex => format!("{letter:#06x}"),
            Names::Listed(names) => names.get(letter).cloned().unwrap_or_else(|| letter.to_string()),
        }
    }

    /// The names of the letters of the word in cell `index`.
    pub(super) fn spell(&self, index: usize, length: u32) -> Vec<String> {
        digits(index, self.len() as u32, length).map(|letter| self.name(letter as usize)).collect()
    }

    /// How many words of `length` letters there are, unless the letters have no proper law.
    pub(super) fn words(&self, length: u32) -> Option<usize> {
        let is_law = match &self.chances {
            Chances::Parts { last, cells } | Chances::Remainders { last, cells } => {
                u64::from(*cells) <= last.saturating_add(1)
            }
            Chances::Listed(chances) => {
                chances.iter().all(|&chance| chance > 0.0) && (chances.iter().sum::<f64>() - 1.0).abs() < 1e-9
            }
        };
        self.len().checked_pow(length).filter(|_| is_law && self.len() > 1 && length > 0)
    }
}

/// The chance of each word of `length` independent letters, first letter most significant.
pub(super) fn joint_chances(letters: &[f64], length: u32) -> Vec<f64> {
    let longer =
        |words: Vec<f64>, _| words.iter().flat_map(|word| letters.iter().map(move |letter| word * letter)).collect();
    (0..length).fold(vec![1.0], longer)
}

/// The letters of the word in cell `index`.
pub(crate) fn digits(index: usize, base: u32, length: u32) -> impl Iterator<Item = u32> {
    (0..length).rev().map(move |place| (index / (base as usize).pow(place) % base as usize) as u32)
}
