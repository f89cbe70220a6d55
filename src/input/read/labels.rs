//! Reads labels, such as the items of a loot table, as the doubles that stand for them.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::doubles::parse;
use super::values::{Strayed, Taken, Values, push_cell};
use crate::declared::{Listed, Names};

/// What may stand around a label, and is no part of it.
const WRAPPING: &str = " \t\"'[](){},;";

/// A label as the table and the data must agree on it. CSV doubles a quote within a cell, and a table's reader takes
/// quotes and brackets off the ends of each cell. An accent may be stored with its letter or after it.
pub fn plain_label(cell: &[u8]) -> String {
    // Other code pages are read as Latin-1, as those of a table's file are.
    let text = str::from_utf8(cell).map_or_else(|_| cell.iter().copied().map(char::from).collect(), String::from);
    text.trim_matches(|letter| WRAPPING.contains(letter)).replace("\"\"", "\"").nfc().collect()
}

/// Whether `field` is only what stands between two quoted labels of a list.
pub fn is_blank(field: &[u8]) -> bool {
    field.iter().all(|byte| WRAPPING.as_bytes().contains(byte))
}

/// Labels that are not known beforehand. Each becomes its code, and a number stays itself.
pub struct AnyLabels {
    names: Arc<Names>,
    /// The number for each of the first different fields.
    known: FxHashMap<Box<[u8]>, f64>,
}

impl AnyLabels {
    const MOST_KNOWN: usize = 1 << 16;
    const LONGEST_KNOWN: usize = 64;

    pub fn new(names: Arc<Names>) -> Self {
        Self { names, known: FxHashMap::default() }
    }
}

impl Values for AnyLabels {
    fn take(&mut self, field: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        if is_blank(field) {
            return Ok(None);
        }
        let number = self.known.get(field).copied().unwrap_or_else(|| {
            let label = plain_label(field);
            let number = parse(label.as_bytes()).filter(|it| it.is_finite()).unwrap_or_else(|| self.names.code(&label));
            if self.known.len() < Self::MOST_KNOWN && field.len() <= Self::LONGEST_KNOWN {
                self.known.insert(field.into(), number);
            }
            number
        });
        push_cell(out, number.to_bits(), 8);
        Ok(None)
    }
}

/// The labels of a table. Each becomes the number of its row, and any other text becomes −1.
pub struct TableLabels(pub Arc<Listed>);

impl TableLabels {
    pub fn row(&self, field: &[u8]) -> Option<u32> {
        self.0.row_of_label(field).or_else(|| self.0.row_of_label(plain_label(field).as_bytes()))
    }
}

impl Values for TableLabels {
    #[inline(always)]
    fn take(&mut self, field: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        if !is_blank(field) {
            push_cell(out, self.row(field).map_or(-1.0, f64::from).to_bits(), 8);
        }
        Ok(None)
    }

    fn strayed(&self, bytes: &[u8]) -> Option<Strayed> {
        let row = f64::from_le_bytes(*bytes.first_chunk()?);
        (row < 0.0 || self.0.is_weightless(row as usize)).then_some(Strayed::Label)
    }

    fn seems_cut_short(&self, field: &[u8]) -> bool {
        self.0.is_start_of_label(field) && self.row(field).is_none()
    }
}
