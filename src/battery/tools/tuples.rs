//! Counts of non-overlapping tuples of binned values, which the frequency, serial and KS tests score.

use super::binning::Binning;
use super::counts::Counts;
use super::share::Share;
use crate::battery::probe::Probe;
use crate::battery::tally::{Cells, Hints, Letters, Rule, Tally};
use crate::block::{Block, Word, with_words};
use crate::stream::Layout;
use crate::wording::grouped;

/// Says how the counts are scored.
pub(crate) type Scoring = fn(&Tuples) -> Vec<Tally<'_>>;

#[derive(Clone)]
pub(crate) struct Tuples {
    pub id: String,
    layout: Layout,
    pub binning: Binning,
    counts: Counts,
    dimension: u32,
    scoring: Scoring,
    /// The cell of the unfinished tuple, and how many values it has.
    partial: (u32, u32),
}

impl Tuples {
    pub fn probe(
        id: String,
        layout: &Layout,
        binning: Binning,
        dimension: u32,
        share: Share,
        scoring: Scoring,
    ) -> Box<dyn Probe> {
        let counts = Counts::new((binning.cells as usize).pow(dimension));
        share.probe(Self { id, layout: layout.clone(), binning, counts, dimension, scoring, partial: (0, 0) })
    }

    pub fn letters(&self) -> Letters {
        self.binning.letters(&self.layout)
    }

    pub fn tally(&self, id: String, rule: Rule) -> Tally<'_> {
        Tally::new(id, rule, self.counts.total(), || self.counts.to_vec())
    }

    /// The χ² of the counts.
    pub fn chi2(&self, hints: Hints) -> Tally<'_> {
        let rule = Cells { letters: self.letters(), length: self.dimension, subject: self.binning.subject(), hints };
        let tally = self.tally(self.id.clone(), Rule::Cells(rule));
        let values = tally.least_cases().saturating_mul(self.dimension.into());
        tally.needing(format!("{} values", grouped(values)))
    }

    fn add<W: Word>(&mut self, draws: &[W]) {
        let (mut cell, mut length) = self.partial;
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
            self.counts.add(&hits[..complete]);
        }
        self.partial = (cell, length);
    }
}

impl Probe for Tuples {
    fn feed(&mut self, block: &Block) {
        with_words!(self.binning.draws.of(block), |draws| self.add(draws));
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        (self.scoring)(self)
    }
}
