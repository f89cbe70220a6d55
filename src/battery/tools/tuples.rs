//! Counts of non-overlapping tuples of binned values, which the frequency, serial and KS tests score.

use super::binning::Binning;
use super::counts::Counts;
use super::pearson::{Cell, Fit, LEAST_EXPECTED};
use super::share::Share;
use crate::battery::probe::{Outcome, Probe};
use crate::block::{Block, Word, with_words};
use crate::stream::Layout;
use crate::wording::grouped;

/// Turns the counts into outcomes.
pub(crate) type Scoring = fn(&Tuples) -> Vec<Outcome>;

#[derive(Clone)]
pub(crate) struct Tuples {
    pub id: String,
    pub layout: Layout,
    pub binning: Binning,
    pub counts: Counts,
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

    /// The χ² of the counts, or the reason to skip it.
    pub fn chi2(&self) -> Outcome {
        let total = self.counts.total();
        let singles = self.binning.chances(total * u64::from(self.dimension));
        let rarest = singles.iter().copied().fold(1.0, f64::min).powi(self.dimension as i32);
        let needed = (LEAST_EXPECTED / rarest).ceil() as u64;
        if total < needed {
            return Outcome::waiting(
                &self.id,
                format!("{} values", grouped(needed.saturating_mul(self.dimension.into()))),
            );
        }
        let (counts, chances) = (self.counts.to_vec(), joint_chances(&singles, self.dimension));
        let cells = counts.iter().zip(&chances).map(|(&count, chance)| Cell::new(count, total as f64 * chance));
        let fit = Fit::new(cells, counts.len() as u64 - 1);
        let digits = digits(fit.worst_index, self.binning.cells, self.dimension);
        let worst: Vec<String> = digits.map(|cell| self.binning.show(&self.layout, cell)).collect();
        let explanation = match self.dimension {
            1 => fit.describe(&self.binning.subject(), &worst[0]),
            length => fit
                .describe(&format!("runs of {length} {}", self.binning.subject()), &format!("({})", worst.join(", "))),
        };
        Outcome::scored(&self.id, fit.score, explanation)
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

    fn outcomes(&self) -> Vec<Outcome> {
        (self.scoring)(self)
    }
}

/// The chance of each word of `length` independent letters, first letter most significant.
pub(crate) fn joint_chances(letters: &[f64], length: u32) -> Vec<f64> {
    let longer =
        |words: Vec<f64>, _| words.iter().flat_map(|word| letters.iter().map(move |letter| word * letter)).collect();
    (0..length).fold(vec![1.0], longer)
}

/// The letters of the word in cell `index`.
pub(crate) fn digits(index: usize, base: u32, length: u32) -> impl Iterator<Item = u32> {
    (0..length).rev().map(move |place| (index / (base as usize).pow(place) % base as usize) as u32)
}
