//! Turns numbers of a known law into uniform words through its CDF, and counts them in bins.

use std::ops::Range;
use std::sync::Arc;

use super::bins::Bins;
use super::distribution::Distribution;
use super::grid::Grid;
use super::noise::{Noise, word_of};
use super::ranks::Ranks;
use crate::stream::Stray;

/// Sums of the squares of greater deviations could overflow.
const HUGE: f64 = 1e140;
const UNIT: f64 = 1e220;

/// The counts, extremes and sums of the numbers so far.
#[derive(Debug, Clone)]
pub(crate) struct Histogram {
    pub bins: Arc<Bins>,
    /// The first numbers of the stream, against which other laws are tried.
    pub(super) head: Arc<[f64]>,
    /// Of the values that the law can give: how many there were, in all and in each bin, and the two extremes.
    pub values: u64,
    pub counts: Vec<u64>,
    pub least: f64,
    pub greatest: f64,
    /// How many lie in the cell of the low end of the support, and in that of the high end.
    pub at_ends: [u64; 2],
    /// The bins of a table's intervals ignore the rounding. This counts the values by the bin in which their cell
    /// begins, and by that in which it ends. For other laws both are empty.
    by_cell_ends: [Vec<u64>; 2],
    /// The sum of their deviations from `centre`, and the sum of the squared deviations. The second pair is of the huge
    /// ones, in multiples of `UNIT`.
    centre: f64,
    sums: [[f64; 2]; 2],
    /// How many the law cannot give, and the first of them with its index.
    pub impossible: u64,
    pub first_impossible: Option<(u64, f64)>,
    /// How that one stands in the text.
    pub stray: Option<Stray>,
}

impl Histogram {
    /// An empty one, for a stream that begins with `head`.
    pub(super) fn new(distribution: Distribution, head: Arc<[f64]>) -> Self {
        // The values may lie far from the law's own centre, where their spread would be lost to rounding.
        let mut first = Vec::from_iter(head.iter().copied().filter(|number| number.is_finite()).take(15));
        first.sort_by(f64::total_cmp);
        let (grid, centre) = (Grid::of(&distribution, &head), first.get(first.len() / 2).copied().unwrap_or(0.0));
        let bins = Bins::new(distribution, grid, &head);
        let (values, at_ends, sums, impossible, first_impossible, stray) = Default::default();
        let counts = vec![0; bins.len()];
        Self {
            by_cell_ends: [(); 2]
                .map(|()| if bins.distribution.is_of_intervals() { counts.clone() } else { Vec::new() }),
            bins: Arc::new(bins),
            head,
            values,
            counts,
            least: f64::MAX,
            greatest: f64::MIN,
            at_ends,
            centre,
            sums,
            impossible,
            first_impossible,
            stray,
        }
    }

    /// Counts `numbers`, and writes the word of each.
    pub(super) fn convert(&mut self, numbers: &[f64], noise: &mut Noise, ranks: &mut Ranks, words: &mut [[u8; 4]]) {
        let bins = &*self.bins.clone();
        let [low_end, high_end] = bins.cells_of_ends();
        let is_of_intervals = bins.distribution.is_of_intervals();
        for (&number, word) in numbers.iter().zip(words) {
            let share = noise.next(number.to_bits());
            let Some((value, bin)) = bins.place(number) else {
                self.first_impossible.get_or_insert((self.values + self.impossible, number));
                self.impossible += 1;
                *word = word_of(share).to_le_bytes();
                continue;
            };
            *word = if is_of_intervals {
                self.by_cell_ends.iter_mut().zip(bins.reached_by(number)).for_each(|(counts, bin)| counts[bin] += 1);
                // The table says nothing of the law within an interval, so only the ranks are known to be uniform.
                ranks.convert(number, noise).to_le_bytes()
            } else {
                let chances = bins.chances_below(bin, value);
                word_of(chances.start + share * (chances.end - chances.start)).to_le_bytes()
            };
            (self.values, self.counts[bin]) = (self.values + 1, self.counts[bin] + 1);
            (self.least, self.greatest) = (self.least.min(number), self.greatest.max(number));
            self.at_ends[0] += u64::from(value < low_end.end);
            self.at_ends[1] += u64::from(value >= high_end.start);
            self.add_to_sums(if number.is_finite() { number } else { value });
        }
    }

    #[inline(always)]
    fn add_to_sums(&mut self, number: f64) {
        let (sums, deviation) = match number - self.centre {
            deviation if deviation.abs() < HUGE => (&mut self.sums[0], deviation),
            _ => (&mut self.sums[1], number / UNIT - self.centre / UNIT),
        };
        *sums = [sums[0] + deviation, sums[1] + deviation * deviation];
    }

    /// The same counts, held against another law.
    pub(super) fn under(&self, law: Distribution) -> Self {
        Self { bins: Arc::new(self.bins.under(law)), ..self.clone() }
    }

    /// The mean and the standard deviation of the values.
    pub fn moments(&self) -> (f64, f64) {
        let [[shift, square], [far_shift, far_square]] = self.sums.map(|sums| sums.map(|sum| sum / self.values as f64));
        let sd = |shift: f64, square: f64| (square - shift * shift).max(0.0).sqrt();
        (self.centre + shift + far_shift * UNIT, sd(shift, square).hypot(sd(far_shift, far_square) * UNIT))
    }

    pub fn count(&self, bins: Range<usize>) -> u64 {
        self.counts[bins].iter().sum()
    }

    /// For each edge of the bins, the fewest and the most values that can lie below it, given their rounding.
    pub fn counts_below(&self) -> CountsBelow<'_> {
        let running = |counts: &Vec<u64>| {
            let counts = if counts.is_empty() { &self.counts } else { counts };
            let sums = counts.iter().scan(0, |sum, count| {
                *sum += count;
                Some(*sum)
            });
            [0].into_iter().chain(sums).collect()
        };
        CountsBelow { histogram: self, fewest: running(&self.by_cell_ends[1]), most: running(&self.by_cell_ends[0]) }
    }
}

/// Counts of runs of bins that allow for what is not known: on which side of an edge a rounded value lay, and the
/// error of the law's CDF.
pub(crate) struct CountsBelow<'a> {
    histogram: &'a Histogram,
    fewest: Vec<u64>,
    most: Vec<u64>,
}

impl CountsBelow<'_> {
    /// The fewest and the most values in these bins.
    fn range(&self, bins: &Range<usize>) -> (u64, u64) {
        (self.fewest[bins.end].saturating_sub(self.most[bins.start]), self.most[bins.end] - self.fewest[bins.start])
    }

    /// These bins, with the count and the chance that agree best of those that they may have.
    pub fn scored(&self, bins: Range<usize>) -> (Range<usize>, u64, f64) {
        let (Histogram { values, bins: all, .. }, (fewest, most)) = (self.histogram, self.range(&bins));
        let (chance, error) = (all.mass(bins.clone()), 2.0 * all.distribution.error);
        let count = ((*values as f64 * chance).round() as u64).clamp(fewest, most);
        (bins, count, (count as f64 / (*values).max(1) as f64).clamp(chance - error, chance + error))
    }

    /// By how many values the count of these bins, or its expectation, may be off.
    pub fn doubt(&self, bins: Range<usize>) -> f64 {
        let (fewest, most) = self.range(&bins);
        (most - fewest) as f64 + 2.0 * self.histogram.bins.distribution.error * self.histogram.values as f64
    }
}
