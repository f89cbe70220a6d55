//! A relation is what a screen finds: one quantity that is not uniform, perhaps only given some others.
//!
//! This file holds all that makes a screen's score valid, so a screen may suggest whatever it likes. A relation is counted
//! only if its target has fresh bits in the newest word that the relation reads, or in the oldest. Taking the words forwards
//! or backwards, the target is then uniform whatever has been seen, even though the cases overlap. So the likelihood ratio
//! of `ln_uneven_rows` bounds the p-value at any depth.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::quantity::Quantity;
use super::sheet::Sheet;
use crate::battery::counts::for_each_by_eights;
use crate::battery::outcome::Score;
use crate::battery::pearson::in_cases;
use crate::battery::searches::word_name;
use crate::block::View;
use crate::luck::{ln_uneven_rows, pearson_of_rows};
use crate::simd::vectorised;
use crate::wording::grouped;

/// The places that are counted at once.
const BATCH: usize = 4096;
const MOST_CELLS: usize = 1 << 16;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Relation {
    given: Vec<Quantity>,
    /// If set, only the places count at which the given quantities have this row of values.
    only_row: Option<usize>,
    target: Quantity,
    /// The offset of the word that makes the target uniform.
    fresh: usize,
    /// The words from x[n] to the last that it reads.
    span: usize,
}

impl Relation {
    /// The relation, unless its target could be uneven for a good source. Its offsets are moved to begin at 0.
    pub fn new(mut given: Vec<Quantity>, only_row: Option<usize>, mut target: Quantity) -> Option<Self> {
        let offsets = Vec::from_iter(given.iter_mut().chain([&mut target]).flat_map(Quantity::offsets_mut));
        let least = offsets.iter().map(|offset| **offset).min()?;
        offsets.into_iter().for_each(|offset| *offset -= least);
        let (of_given, of_target) = (Vec::from_iter(given.iter().flat_map(Quantity::reads)), target.reads());
        let read = || of_given.iter().chain(&of_target).map(|read| read.0);
        let mask =
            |reads: &[(usize, u64)], offset| reads.iter().filter(|it| it.0 == offset).fold(0, |all, it| all | it.1);
        let is_fresh = |&end: &usize| target.is_uniform_by(end) && mask(&of_given, end) & mask(&of_target, end) == 0;
        let (oldest, newest) = (read().min()?, read().max()?);
        let fresh = [newest, oldest].into_iter().find(is_fresh)?;
        Some(Self { given, only_row, target, fresh, span: newest + 1 })
    }

    /// The relation that `target` is uneven.
    pub fn of(target: Quantity) -> Option<Self> {
        Self::new(Vec::new(), None, target)
    }

    /// The values of the given quantities in a row of the table. The first quantity is the row's highest digit.
    fn values_in(&self, mut row: usize, width: u32) -> Vec<usize> {
        let mut values = vec![0; self.given.len()];
        for (value, quantity) in values.iter_mut().zip(&self.given).rev() {
            (*value, row) = (row % quantity.values(width), row / quantity.values(width));
        }
        values
    }
}

/// The counts of a relation: a row for each value of what is given, and a column for each value of the target.
#[derive(Serialize, Deserialize)]
pub(super) struct Table {
    relation: Relation,
    pub view: View,
    columns: usize,
    counts: Vec<u64>,
    /// The indices n of the places that were counted.
    pub places: Range<u64>,
}

impl Table {
    /// An empty table, unless the relation does not fit the view's words.
    pub fn new(relation: Relation, view: View) -> Option<Self> {
        let rows: usize = relation.given.iter().map(|quantity| quantity.values(view.bits)).product();
        let columns = relation.target.values(view.bits);
        let fits = relation.given.iter().chain([&relation.target]).all(|quantity| quantity.fits(view.bits))
            && rows * columns <= MOST_CELLS
            && relation.only_row.is_none_or(|row| row < rows);
        fits.then(|| Self { relation, view, columns, counts: vec![0; rows * columns], places: 0..0 })
    }

    pub fn emptied(&self) -> Self {
        Self { relation: self.relation.clone(), counts: vec![0; self.counts.len()], places: 0..0, ..*self }
    }

    pub fn relation(&self) -> &Relation {
        &self.relation
    }

    /// Counts the places of `sheet` that lie beyond those counted so far.
    pub fn add(&mut self, sheet: &Sheet) {
        let start = self.places.end.saturating_sub(sheet.first) as usize;
        let end = (sheet.len() + 1).saturating_sub(self.relation.span);
        if start >= end {
            return;
        }
        for from in (start..end).step_by(BATCH) {
            self.add_batch(sheet, from, BATCH.min(end - from));
        }
        let first = if self.places.is_empty() { sheet.first + start as u64 } else { self.places.start };
        self.places = first..sheet.first + end as u64;
    }

    fn add_batch(&mut self, sheet: &Sheet, from: usize, count: usize) {
        let (mut cells, mut values) = ([0u16; BATCH], [0; BATCH]);
        let (cells, values) = (&mut cells[..count], &mut values[..count]);
        for quantity in self.relation.given.iter().chain([&self.relation.target]) {
            let radix = quantity.values(self.view.bits) as u16;
            quantity.compute(sheet, from, values);
            vectorised!(for (cell, &value) in cells.iter_mut().zip(&*values) {
                *cell = cell.wrapping_mul(radix).wrapping_add(value.into());
            });
        }
        if let Some(greatest) = self.greatest_fresh_word() {
            let mut words = vec![0; count];
            sheet.load(from + self.relation.fresh, &mut words);
            let kept = cells.iter().zip(words).filter(|&(_, word)| word <= greatest);
            kept.for_each(|(&cell, _)| self.counts[usize::from(cell)] += 1);
        } else if self.cells() == 2 {
            // A histogram would stall on counting the same cell again and again.
            for wanted in self.scored_cells() {
                let count = vectorised!(cells.iter().fold(0u16, |sum, &cell| sum + u16::from(cell == wanted as u16)));
                self.counts[wanted] += u64::from(count);
            }
        } else {
            for_each_by_eights(cells, |cell| self.counts[usize::from(cell)] += 1);
        }
    }

    /// A remainder is exactly uniform only if the words above the last whole multiple of the modulus are left out.
    fn greatest_fresh_word(&self) -> Option<u64> {
        let Quantity::Remainder { modulus, .. } = self.relation.target else { return None };
        let words = 1u128 << self.view.bits;
        Some((words - words % u128::from(modulus)).saturating_sub(1) as u64)
    }

    fn scored_cells(&self) -> Range<usize> {
        self.relation.only_row.map_or(0..self.counts.len(), |row| row * self.columns..(row + 1) * self.columns)
    }

    /// The counts that are scored.
    pub fn cells(&self) -> usize {
        self.scored_cells().len()
    }

    /// Pearson's sum and its degrees of freedom.
    pub fn pearson(&self) -> (f64, u64) {
        pearson_of_rows(&self.counts[self.scored_cells()], self.columns)
    }

    /// Its score, as if it were the only relation.
    pub fn score(&self) -> Score {
        Score::bound(self.pearson().0, ln_uneven_rows(&self.counts[self.scored_cells()], self.columns))
    }

    /// The cell that lies furthest from its expected count, and the cases of its row.
    fn worst_cell(&self) -> (usize, u64) {
        let first_row = self.scored_cells().start / self.columns;
        let rows = self.counts[self.scored_cells()].chunks(self.columns).zip(first_row..);
        let cells = rows.flat_map(|(counts, row)| {
            let cases: u64 = counts.iter().sum();
            let mean = (cases as f64 / self.columns as f64).max(f64::MIN_POSITIVE);
            let term = move |count: u64| if cases == 0 { 0.0 } else { (count as f64 - mean).powi(2) / mean };
            counts.iter().zip(row * self.columns..).map(move |(&count, cell)| (term(count), cell, cases))
        });
        cells.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((0, 0), |(_, cell, cases)| (cell, cases))
    }

    /// The explanation and the witness. Both give one count, which a user can repeat.
    pub fn describe(&self) -> (String, Value) {
        let (Relation { given, target, .. }, width) = (&self.relation, self.view.bits);
        let (cell, cases) = self.worst_cell();
        let (values, value, count) =
            (self.relation.values_in(cell / self.columns, width), cell % self.columns, self.counts[cell]);
        let conditions = Vec::from_iter(given.iter().zip(&values).map(|(it, &value)| it.describe_as(value, width)));
        let mut explanation =
            if given.is_empty() { String::new() } else { format!("where {}, ", conditions.join(" and ")) };
        let share = in_cases(count, cases, cases as f64 / self.columns as f64);
        explanation += &format!("{} {share}", target.describe_as(value, width));
        if self.cells() > 2 {
            explanation += &format!(" (the worst of {} counts)", grouped(self.cells() as u64));
        }
        explanation += &format!("\nx are the {}", self.view.noun());
        if matches!(target, Quantity::Majority { .. }) {
            let lowest = if width.is_multiple_of(2) { ", not counting the lowest" } else { "" };
            explanation += &format!(", and maj is 1 where most bits are 1{lowest}");
        }
        if let Some(greatest) = self.greatest_fresh_word().filter(|&greatest| greatest < u64::MAX >> (64 - width)) {
            explanation +=
                &format!(", and the cases have {} at most {greatest:#x}", word_name(self.relation.fresh as u64));
        }
        let mut witness = json!({
            "word_bits": width, "order": self.view.order.name(), "given": given, "given_values": values,
            "target": target, "value": value, "first": self.places.start, "count": self.places.end - self.places.start,
            "cases": cases, "hits": count,
        });
        if let Some(greatest) = self.greatest_fresh_word() {
            witness["at_most"] = json!([self.relation.fresh, greatest]);
        }
        (explanation, witness)
    }
}
