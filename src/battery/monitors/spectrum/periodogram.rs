//! The periodogram of one series: the power at each frequency, in each window and summed over the windows.
//!
//! Each power is reduced by a relative 1e-5, which covers the rounding error of the FFT.

use std::ops::Range;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::bands::{Band, Powers};
use crate::battery::log_bins::LogBins;
use crate::battery::pearson::ln_nth_try;
use crate::battery::tools::fft::{COLUMN, Transform, bin_at, columns_of_bits, greater};
use crate::simd::vectorised;

/// A whole window is searched alone only if it has a bin with this many times the mean power.
const STANDS_OUT: f32 = 22.0;

/// An item of a series.
pub(super) trait Sample: Copy + Serialize + DeserializeOwned + Send + 'static {
    /// The samples that it holds.
    const HOLDS: u64;
    /// The fewest items that are worth a transform.
    const LEAST: usize;
    /// The periods, in samples, that this series covers. Shorter ones could be aliases, and the next coarser series
    /// sees longer ones better.
    const PERIODS: Range<f64>;

    fn transform(items: &[Self], transform: &mut Transform);
}

impl Sample for u64 {
    const HOLDS: u64 = 64;
    const LEAST: usize = 128;
    const PERIODS: Range<f64> = 2.0..2048.0;

    fn transform(items: &[Self], transform: &mut Transform) {
        let mut columns = Vec::new();
        columns_of_bits(items, &mut columns);
        transform.of_columns(&columns);
    }
}

impl Sample for f32 {
    const HOLDS: u64 = 1;
    const LEAST: usize = 64;
    const PERIODS: Range<f64> = 8.0..4096.0;

    fn transform(items: &[Self], transform: &mut Transform) {
        transform.of_samples(items);
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Periodogram<T> {
    /// The bits of the stream that a sample sums.
    run: u64,
    /// The items of a whole window.
    window: usize,
    /// The last whole window, if no data was skipped since, and the items after it.
    recent: Vec<T>,
    /// The index of the bit that follows them.
    end: u64,
    #[serde(skip)]
    transform: Transform,
    /// The powers of the whole windows, in the order of the transform, and the bits from the first to the last.
    sums: Vec<f64>,
    summed: Range<u64>,
    windows: u64,
    /// The windows that were or could have been searched alone, whole or not, and the best of them.
    tried: u64,
    best_alone: Option<Band>,
    /// The newest window that is not whole, while there is no whole one.
    partial: Option<Powers>,
}

impl<T: Sample> Periodogram<T> {
    pub fn new(run: u64, window_samples: u64) -> Self {
        let (recent, end, transform, sums, summed, windows, tried, best_alone, partial) = Default::default();
        let window = (window_samples / T::HOLDS) as usize;
        Self { run, window, recent, end, transform, sums, summed, windows, tried, best_alone, partial }
    }

    pub fn has_window(&self) -> bool {
        self.tried > 0
    }

    /// The next item begins at this bit, after a gap.
    pub fn skip_to(&mut self, bit: u64) {
        self.recent.clear();
        self.end = bit;
    }

    pub fn add(&mut self, mut items: &[T]) {
        while !items.is_empty() {
            let have = self.recent.len();
            // Until the data fills a whole window, it is examined each time it doubles.
            let due = match self.windows {
                0 => (have + 1).next_power_of_two().max(T::LEAST),
                _ => (have / self.window + 1) * self.window,
            };
            let (now, rest) = items.split_at(items.len().min(due - have));
            self.recent.extend(now);
            (items, self.end) = (rest, self.end + now.len() as u64 * T::HOLDS * self.run);
            if self.recent.len() == due {
                self.recent.drain(..due.saturating_sub(self.window));
                self.examine(self.recent.len(), true);
            }
        }
    }

    /// Examines the longest window that ends with the data, unless that has been done.
    pub fn finish(&mut self) {
        if self.recent.len() > T::LEAST && !self.recent.len().is_power_of_two() {
            self.examine(1 << self.recent.len().ilog2(), false);
        }
    }

    /// Takes the last `items` as a window. Only a whole one that overlaps no other is summed.
    fn examine(&mut self, items: usize, is_new: bool) {
        T::transform(&self.recent[self.recent.len() - items..], &mut self.transform);
        self.tried += 1;
        let bits = self.end - self.transform.len() as u64 * self.run..self.end;
        let limit = STANDS_OUT * (bits.end - bits.start) as f32;
        let is_summed = is_new && items == self.window;
        if is_summed {
            self.sums.resize(self.transform.len() / 2, 0.0);
            self.summed = if self.windows == 0 { bits.start } else { self.summed.start }..bits.end;
            (self.windows, self.partial) = (self.windows + 1, None);
            let stands_out = vectorised!({
                let (mut powers, mut buffer, mut most) = (self.transform.powers(), [[0.0; 8]; 64], [0f32; 8]);
                // Two plain loops vectorise better than one.
                for sums in self.sums.chunks_mut(8 * buffer.len()) {
                    for (slot, lanes) in buffer.iter_mut().zip(&mut powers) {
                        (*slot, most) = (lanes, greater(most, lanes));
                    }
                    let buffer = std::hint::black_box(buffer.as_flattened());
                    sums.iter_mut().zip(buffer).for_each(|(sum, &power)| *sum += f64::from(power));
                }
                most.iter().any(|&power| power > limit)
            });
            if !stands_out {
                return;
            }
        }
        let powers = self.sorted(self.transform.powers().flatten().map(f64::from), self.transform.len(), 1, bits);
        // The factor of 2 is for searching both the single windows and their sum.
        let band = powers.strongest_band(ln_nth_try(self.tried) + 2f64.ln());
        if self.best_alone.as_ref().is_none_or(|best| band.ln_p < best.ln_p) {
            self.best_alone = Some(band);
        }
        if self.windows == 0 {
            self.partial = Some(powers);
        }
    }

    fn sorted(&self, powers: impl Iterator<Item = f64>, size: usize, windows: u64, bits: Range<u64>) -> Powers {
        let (mut bins, unit) = (vec![0.0; size / 2], 1.0 / (size as u64 * self.run) as f64);
        for (index, power) in powers.enumerate() {
            bins[bin_at(index / 8, index % 8, size / COLUMN)] = power * unit;
        }
        let bin_of = |period: f64| (size as f64 / period) as usize;
        // A tone at the longest period has half of its power in the bin below.
        let searched = bin_of(T::PERIODS.end).saturating_sub(1)..bin_of(T::PERIODS.start);
        Powers { bins, searched, run: self.run, windows, bits }
    }

    /// The band with the most evidence. What the search saw is added to `peaks`.
    pub fn strongest_band(&self, peaks: &mut LogBins) -> Option<Band> {
        self.partial.iter().for_each(|powers| powers.draw(peaks));
        let summed = (self.windows > 0).then(|| {
            let powers = self.sorted(self.sums.iter().copied(), 2 * self.sums.len(), self.windows, self.summed.clone());
            powers.draw(peaks);
            powers.strongest_band(2f64.ln())
        });
        summed.into_iter().chain(self.best_alone.clone()).min_by(|a, b| a.ln_p.total_cmp(&b.ln_p))
    }

    /// The amplitude of a tone that nearly always gives a p-value below e^`ln_p`, at any period that it covers.
    pub fn least_tone(&self, ln_p: f64) -> f64 {
        let (size, ln_charge) = match self.windows {
            0 => (self.partial.as_ref().map_or(0, |powers| 2 * powers.bins.len()), ln_nth_try(self.tried)),
            _ => (2 * self.sums.len(), 0.0),
        };
        super::bands::least_tone(size, self.run, self.windows.max(1), ln_p - ln_charge - 2f64.ln())
    }
}
