//! Turns numbers of a known law into uniform words through its CDF, and counts them in bins.

use std::sync::Arc;

use super::bins::{Bins, LARGEST};
use super::noise::{Noise, word_of};

/// The counts, extremes and sums of the numbers so far.
#[derive(Debug, Clone)]
pub(crate) struct Histogram {
    pub bins: Arc<Bins>,
    /// Of the values that the law can give: how many there were, in all and in each bin, and the two extremes.
    pub values: u64,
    pub counts: Vec<u64>,
    pub least: f64,
    pub greatest: f64,
    /// The sum of their deviations from the law's mean, and the sum of the squared deviations.
    sums: [f64; 2],
    /// How many the law cannot give, and the first of them with its index.
    pub impossible: u64,
    pub first_impossible: Option<(u64, f64)>,
}

impl Histogram {
    pub(super) fn new(bins: Bins) -> Self {
        let (values, sums, impossible, first_impossible) = Default::default();
        let (counts, least, greatest) = (vec![0; bins.len()], f64::MAX, f64::MIN);
        Self { bins: Arc::new(bins), values, counts, least, greatest, sums, impossible, first_impossible }
    }

    /// Counts `numbers`, and writes the word of each.
    pub(super) fn convert(&mut self, numbers: &[f64], noise: &mut Noise, words: &mut [[u8; 4]]) {
        let (bins, law) = (&*self.bins, &self.bins.distribution);
        let (support, mean, is_discrete, is_nominal) =
            (law.support(), law.moments().0, law.is_discrete(), law.is_nominal());
        for (&number, word) in numbers.iter().zip(words) {
            let (value, share) = (bins.grid.nearest(number.clamp(-LARGEST, LARGEST)), noise.next(number.to_bits()));
            let bin = bins.index_of(value);
            let is_between = is_discrete && number.fract() != 0.0;
            if !support.contains(&number) || is_between || is_nominal && bins.mass(bin..bin + 1) == 0.0 {
                self.first_impossible.get_or_insert((self.values + self.impossible, number));
                self.impossible += 1;
                *word = word_of(share).to_le_bytes();
                continue;
            }
            let chances = bins.chances_below(bin, value);
            *word = word_of(chances.start + share * (chances.end - chances.start)).to_le_bytes();
            (self.values, self.counts[bin]) = (self.values + 1, self.counts[bin] + 1);
            (self.least, self.greatest) = (self.least.min(value), self.greatest.max(value));
            self.sums = [self.sums[0] + (value - mean), self.sums[1] + (value - mean) * (value - mean)];
        }
    }

    /// The mean and the standard deviation of the values.
    pub fn moments(&self) -> (f64, f64) {
        let [shift, square] = self.sums.map(|sum| sum / self.values as f64);
        (self.bins.distribution.moments().0 + shift, (square - shift * shift).max(0.0).sqrt())
    }

    pub fn count(&self, bins: std::ops::Range<usize>) -> u64 {
        self.counts[bins].iter().sum()
    }
}
