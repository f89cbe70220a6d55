//! Counts of non-overlapping tuples of binned values, which the frequency, serial and KS tests score.

use crate::battery::counts::Counts;
use crate::battery::kinds::Continuous;
use crate::battery::tally::{Cells, Hints, Letters, Rule, Tally};
use crate::battery::tools::binning::Binning;
use crate::block::{Chunk, Word, with_words};
use crate::stream::Layout;
use crate::wording::grouped;

/// Says how the counts are scored.
pub(super) type Scoring = for<'a> fn(&Tuples, &'a Counts) -> Vec<Tally<'a>>;

pub(super) struct Tuples {
    pub id: String,
    pub binning: Binning,
    pub letters: Letters,
    dimension: u32,
    scoring: Scoring,
}

impl Tuples {
    pub fn new(id: String, layout: &Layout, binning: Binning, dimension: u32, scoring: Scoring) -> Self {
        Self { id, letters: binning.letters(layout), binning, dimension, scoring }
    }

    /// The χ² of the counts.
    pub fn chi2<'a>(&self, counts: &'a Counts, hints: Hints) -> Tally<'a> {
        let rule =
            Cells { letters: self.letters.clone(), length: self.dimension, subject: self.binning.subject(), hints };
        let tally = Tally::of_table(&self.id, Rule::Cells(rule), counts);
        let values = tally.least_cases().saturating_mul(self.dimension.into());
        tally.needing(format!("{} values", grouped(values)))
    }

    fn add<W: Word>(&self, partial: &mut (u32, u32), draws: &[W], counts: &mut Counts) {
        let (mut cell, mut length) = *partial;
        let mut hits = [0; 1024];
        for run in draws.chunks(hits.len()) {
            let mut complete = 0;
            for draw in run {
                (cell, length) = (cell * self.binning.cells + self.binning.cell_of(draw.wide()), length + 1);
                if length == self.dimension {
                    hits[complete] = cell;
                    (complete, cell, length) = (complete + 1, 0, 0);
                }
            }
            counts.add(&hits[..complete]);
        }
        *partial = (cell, length);
    }
}

impl Continuous for Tuples {
    /// The cell of the unfinished tuple, and how many values it has.
    type Edge = (u32, u32);

    fn tables(&self) -> Vec<usize> {
        vec![(self.binning.cells as usize).pow(self.dimension)]
    }

    fn count_on(&self, partial: &mut (u32, u32), chunk: &Chunk, tables: &mut [Counts]) {
        with_words!(self.binning.draws.of(chunk), |draws| self.add(partial, draws, &mut tables[0]));
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        (self.scoring)(self, &tables[0])
    }
}
