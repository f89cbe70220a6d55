//! Finds the band of frequencies with the most excess power, and tells a tone from a broad band.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::battery::RulesOut;
use crate::battery::log_bins::LogBins;
use crate::luck::first_where;
use crate::wording::grouped;

/// Powers are reduced by this fraction, which covers the FFT's rounding error however many are summed.
const ROUNDING: f64 = 1e-5;
/// The least share of a tone's power that falls in the two nearest bins: 8/π² when it lies halfway between them,
/// less what summing runs of bits and the tone's own mirror image can take.
const LEAST_IN_TWO_BINS: f64 = 0.72;

/// A tone stands above this many bins on each side; a chance peak of broad noise does not.
const NEIGHBOURS: usize = 8;

/// The powers of a series by frequency. Bin k has k + ½ cycles a window, and each window adds 1 to it on average.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Powers {
    pub bins: Vec<f64>,
    pub searched: Range<usize>,
    /// The bits of the stream that a sample sums.
    pub run: u64,
    pub windows: u64,
    /// The part of the stream in which the windows lie.
    pub bits: Range<u64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Band {
    pub ln_p: f64,
    pub power: f64,
    pub bits: Range<u64>,
    bins: Range<usize>,
    windows: f64,
    window_bits: f64,
    /// The first of the two neighbouring bins with the most power, and the excess of each.
    peak: (usize, [f64; 2]),
    /// The excess of those and their neighbours.
    near_peak: f64,
}

/// Chernoff's bound on ln of the chance that a gamma variable of this mean reaches `power`.
fn ln_tail(power: f64, mean: f64) -> f64 {
    let excess = (power * (1.0 - ROUNDING) - mean).max(0.0);
    mean * (excess / mean).ln_1p() - excess
}

/// ln of the Bonferroni factor for a band of `width` among `bins` bins: the bands of that width, times the widths.
fn ln_bands(bins: usize, width: usize) -> f64 {
    ((2 * bins).div_ceil(width) as f64 * f64::from(bins.ilog2() + 2)).ln()
}

fn greatest(values: impl Iterator<Item = f64>) -> (usize, f64) {
    values.enumerate().fold((0, -1.0), |best, other| if other.1 > best.1 { other } else { best })
}

impl Powers {
    fn window_bits(&self) -> f64 {
        (2 * self.bins.len() as u64 * self.run) as f64
    }

    /// Searches half-overlapping bands whose widths are powers of two, and adds `ln_charge` to ln of the p-value.
    pub fn strongest_band(&self, ln_charge: f64) -> Band {
        let (all, windows) = (&self.bins[self.searched.clone()], self.windows as f64);
        let scored = |width: usize, start: usize, power: f64| {
            (
                ln_tail(power, windows * width as f64) + ln_bands(all.len(), width) + ln_charge,
                power,
                start..start + width,
            )
        };
        let (start, power) = greatest(all.iter().copied());
        let (mut best, mut halves, mut half) = (scored(1, start, power), all.to_vec(), 1);
        while halves.len() > 1 {
            let (index, power) = greatest(halves.windows(2).map(|pair| pair[0] + pair[1]));
            best = std::cmp::min_by(best, scored(2 * half, index * half, power), |a, b| a.0.total_cmp(&b.0));
            (halves, half) = (halves.chunks_exact(2).map(|pair| pair[0] + pair[1]).collect(), 2 * half);
        }
        let (ln_p, power, bins) = best;
        let bins = self.searched.start + bins.start..self.searched.start + bins.end;
        let around = bins.start.saturating_sub(1)..(bins.end + 1).min(self.bins.len());
        let first = around.start + greatest(self.bins[around].windows(2).map(|pair| pair[0] + pair[1])).0;
        let peak = (first, [first, first + 1].map(|bin| (self.bins[bin] - windows).max(0.0)));
        let near = &self.bins[first.saturating_sub(NEIGHBOURS)..self.bins.len().min(first + 2 + NEIGHBOURS)];
        let near_peak = near.iter().map(|power| power - windows).sum();
        Band { ln_p, power, bits: self.bits.clone(), bins, windows, window_bits: self.window_bits(), peak, near_peak }
    }

    /// Adds the strongest bin of each range of periods to `peaks`, as the normal deviate with the same tail.
    pub fn draw(&self, peaks: &mut LogBins) {
        let mut end = self.searched.end;
        while end > self.searched.start {
            let period = self.window_bits() / (end as f64 - 0.5);
            let start =
                ((self.window_bits() / LogBins::end_of(period) + 0.5) as usize).clamp(self.searched.start, end - 1);
            let power = greatest(self.bins[start..end].iter().copied()).1;
            peaks.raise(period, (-2.0 * ln_tail(power, self.windows as f64)).sqrt() as f32);
            end = start;
        }
    }
}

/// The amplitude of a tone that nearly always takes two bins of these windows to a chance below e^`ln_p`.
pub(super) fn least_tone(size: usize, run: u64, windows: u64, ln_p: f64) -> f64 {
    let mean = 2.0 * windows as f64;
    let convicts = |excess: f64| {
        let least = mean + excess - RulesOut::MARGIN * (mean + 2.0 * excess).sqrt();
        ln_tail(least, mean) + ln_bands(size / 2, 2) < ln_p
    };
    let excess = first_where(0..1 << 50, |excess| convicts(excess as f64)) as f64;
    (excess / (LEAST_IN_TWO_BINS * (size as u64 * run) as f64 * windows as f64)).sqrt()
}

/// `value` to the decimal place of `error`.
fn rounded(value: f64, error: f64) -> f64 {
    let power = error.log10().floor() as i32;
    format!("{}e{power}", (value / 10f64.powi(power)).round()).parse().unwrap_or(value)
}

/// A period with thousands separators.
pub(super) fn show(period: f64) -> String {
    let text = period.to_string();
    grouped(period as u64) + text.find('.').map_or("", |point| &text[point..])
}

impl Band {
    fn excess(&self) -> f64 {
        self.power - self.windows * self.bins.len() as f64
    }

    /// The period and the amplitude, if most of the excess is in two bins and a window holds two cycles or more.
    pub fn tone(&self) -> Option<(f64, f64)> {
        let (first, excess) = self.peak;
        // A tone's amplitude in a bin falls with its distance from the bin, so the ratio locates it between the two.
        let [low, high] = excess.map(f64::sqrt);
        let cycles = first as f64 + 0.5 + high / (low + high);
        let (period, power) = (self.window_bits / cycles, excess[0] + excess[1]);
        let amplitude = (power / (0.9 * self.windows * self.window_bits)).sqrt();
        let is_tone = 2.0 * power > self.excess() && power > 0.6 * self.near_peak && cycles >= 1.75;
        is_tone.then(|| (rounded(period, 0.3 * period / cycles), rounded(amplitude, amplitude / 10.0)))
    }

    fn period_at(&self, cycles: f64) -> f64 {
        let period = self.window_bits / cycles.max(0.5);
        rounded(period, period * (self.bins.len() as f64 / self.bins.end as f64 / 30.0))
    }

    /// The shortest and the longest period.
    pub fn periods(&self) -> (f64, f64) {
        (self.period_at(self.bins.end as f64), self.period_at(self.bins.start as f64))
    }

    pub fn middle_period(&self) -> f64 {
        self.period_at((self.bins.start + self.bins.end) as f64 / 2.0)
    }

    /// Its power over the mean.
    pub fn ratio(&self) -> f64 {
        let excess = self.excess() / (self.windows * self.bins.len() as f64);
        rounded(1.0 + excess, excess / 10.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::tools::fft::Transform;

    /// Sixteen bits are as far from normal as a window can be, and few enough to try them all.
    #[test]
    fn the_bound_holds_for_every_band_over_all_windows_of_sixteen_bits() {
        let mut transform = Transform::default();
        let all: Vec<[f32; 8]> = (0..=u16::MAX)
            .map(|bits| {
                transform.of_columns(&[bits]);
                transform.powers().next().unwrap()
            })
            .collect();
        for width in [1, 2, 4] {
            let ln_ps =
                all.iter().map(|powers| ln_tail(f64::from(powers[..width].iter().sum::<f32>()) / 16.0, width as f64));
            let mut ln_ps: Vec<f64> = ln_ps.collect();
            ln_ps.sort_by(f64::total_cmp);
            assert!(
                ln_ps[0] < -1.0 && ln_ps.iter().zip(1..).all(|(ln_p, rank)| f64::from(rank) / 65_536.0 <= ln_p.exp())
            );
        }
    }

    #[test]
    fn the_bound_lies_just_above_the_gamma_tail() {
        for (mean, power) in [(1.0, 130.0), (64.0, 300.0), (1e6, 1.02e6)] {
            let excess = ln_tail(power, mean) - crate::luck::Tails::chi2(2.0 * mean, 2.0 * power).ln_upper;
            assert!((0.0..7.0).contains(&excess), "{excess}");
        }
    }
}
