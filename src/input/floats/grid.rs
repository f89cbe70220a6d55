//! Finds the grid k/M on which a sample of fractions lies, so that the source's integers k can be recovered.

use num_integer::gcd;

use super::interval::{Interval, ONE, Reading};

/// The bits of evidence needed to accept a grid: a sample from a finer source fits it with probability under 2^−48.
pub const EVIDENCE: f64 = 48.0;

/// The points k/`steps`, or the midpoints between them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    pub steps: u64,
    pub midpoints: bool,
    /// The precision of the floats that held the points: 24 bits for `f32`, 53 for `f64`.
    pub carrier: u32,
    /// The largest rounding error from scaling a point into the interval.
    stray: u64,
    /// The steps and the span are powers of two, so that nothing was rounded.
    is_exact: bool,
}

impl Grid {
    pub fn new(steps: u64, midpoints: bool, carrier: u32, interval: &Interval) -> Self {
        let is_exact = steps.is_power_of_two() && interval.span.is_power_of_two();
        Self { steps, midpoints, carrier, stray: interval.stray(carrier), is_exact }
    }

    /// The largest error of a point at `position` that comes from storing it in a float.
    fn drift(self, position: u64) -> u64 {
        match self.is_exact {
            true => position.checked_ilog2().map_or(0, |top| 1 << top >> 53),
            false => (position >> (self.carrier - 1)).max(self.stray),
        }
    }

    /// How far `reading` may lie from its grid point, in units where [`ONE`] is one step of the grid.
    fn tolerance(self, reading: Reading) -> u128 {
        let drift = self.drift(reading.position);
        let error = if self.is_exact { reading.slack.max(drift) } else { reading.slack + drift };
        (u128::from(error) + 4) * u128::from(self.steps)
    }

    /// The index of the point nearest to `position`, from 0 to `steps`.
    #[inline]
    pub fn nearest(self, position: u64) -> u64 {
        let rounding = if self.midpoints { 0 } else { ONE / 2 };
        ((u128::from(position) * u128::from(self.steps) + u128::from(rounding)) >> 63) as u64
    }

    #[inline]
    pub fn fits(self, reading: Reading) -> bool {
        let phase =
            reading.position.wrapping_mul(self.steps).wrapping_add(if self.midpoints { ONE / 2 } else { 0 }) % ONE;
        u128::from(phase.min(ONE - phase)) <= self.tolerance(reading)
    }

    /// Whether the sample gives enough evidence for this grid, and each value still identifies its grid point after it
    /// was rounded to `printed` steps for printing.
    fn is_proved(self, sample: &[Reading], printed: Option<u64>) -> bool {
        let drift = if self.is_exact { 0 } else { self.drift(ONE) };
        if !sample.iter().all(|&reading| self.fits(reading)) {
            return false;
        }
        // Printed numbers lie on a grid of their own, and fit more often where the two share a factor: every number
        // of six decimals is within rounding of some k/800000.
        let shared = printed.map_or(0.0, |printed| gcd(printed, self.steps) as f64 / printed as f64);
        let chance = |&reading: &Reading| (2.0 * self.tolerance(reading) as f64 / ONE as f64 + shared).min(1.0);
        // Correct for the search: a grid of M steps, other than a power of two, is one of about M candidates.
        let searched = if self.steps.is_power_of_two() { 0.0 } else { (self.steps as f64).log2() };
        u128::from(blur(printed) + drift) * u128::from(self.steps) < u128::from(ONE / 2)
            && sample.iter().map(|reading| -chance(reading).log2()).sum::<f64>() >= EVIDENCE + searched
    }

    /// The coarsest grid that holds the same sample.
    fn reduced(self, sample: &[Reading], interval: &Interval) -> Self {
        let points = || sample.iter().map(|reading| self.nearest(reading.position));
        let common = points().fold(self.steps, gcd);
        let steps = self.steps / common;
        match steps.is_multiple_of(2) && steps > 2 && sample.len() >= 48 && points().all(|k| k / common % 2 == 1) {
            _ if self.midpoints => self,
            true => Self::new(steps / 2, true, self.carrier, interval),
            false => Self::new(steps.max(2), false, self.carrier, interval),
        }
    }
}

/// How far rounding to `printed` steps moves a value.
fn blur(printed: Option<u64>) -> u64 {
    printed.map_or(0, |steps| ONE / 2 / steps)
}

/// The grid of `sample`, whose values were held in floats of `carrier` bits, and perhaps rounded to `printed` steps.
pub fn find(sample: &[Reading], printed: Option<u64>, carrier: u32, interval: &Interval) -> Option<Grid> {
    let blur = blur(printed);
    // A number is short because its last digits were zeros, or because no more are needed to tell its float.
    let most = blur + (ONE >> 24) + interval.stray(24);
    let sample = &Vec::from_iter(sample.iter().map(|&it| Reading { slack: it.slack.min(most), ..it }));
    let grid = |steps, midpoints| Grid::new(steps, midpoints, carrier, interval);
    let finest = (1u64 << carrier).min(ONE / 2 / blur.max(1));
    // Equal values make a coarse grid fit many finer ones, so the coarsest are tried first.
    let coarse = (2..=1024).flat_map(|steps| [grid(steps, false), grid(steps, true)]);
    let near = |power: u64| [(power, false), (power, true), (power + 1, false), (2 * power - 1, false)];
    let binary = (10..=carrier).flat_map(|bits| near(1 << bits)).map(|(steps, midpoints)| grid(steps, midpoints));
    let decimal = (4..16).map(|digits| grid(10u64.pow(digits), false));
    let estimated = std::iter::once_with(|| estimate_steps(sample, blur + grid(3, false).drift(ONE))).flatten();
    // With few printed digits the estimate fails, but then only a few grids could show, so all of them are tried.
    let small = 1025..if finest < 1 << 30 { finest.min(1 << 20) } else { 0 };
    coarse
        .chain(binary)
        .chain(decimal)
        .chain(estimated.flat_map(|steps| [grid(steps, false), grid(steps, true)]))
        .chain(small.map(|steps| grid(steps, false)))
        .filter(|grid| (2..=finest).contains(&grid.steps) && sample.len() >= 2)
        .find(|grid| grid.is_proved(sample, printed))
        .map(|grid| grid.reduced(sample, interval))
}

/// Guesses at the number of steps, by an approximate greatest common divisor of values that are each off by `error`.
///
/// The gaps between sorted multiples of a step are far smaller multiples of it, so a few rounds reach the step itself.
fn estimate_steps(sample: &[Reading], error: u64) -> Vec<u64> {
    let mut level: Vec<u64> = sample.iter().map(|reading| reading.position).collect();
    let mut error = error as f64;
    let mut multiples: Vec<(f64, f64)> = Vec::new();
    let mut guesses = Vec::new();
    level.sort_unstable();
    for _ in 0..7 {
        error *= 2.0;
        level = level.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap as f64 > error).collect();
        level.sort_unstable();
        let Some(&smallest) = level.first() else { break };
        multiples.extend(level.iter().map(|&gap| (gap as f64, error)));
        multiples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut step, mut doubt) = (smallest as f64, error);
        let span = sample.iter().map(|reading| reading.position);
        let width = span.clone().max().unwrap_or(0) - span.min().unwrap_or(0);
        let least_error = multiples.iter().fold(error, |least, multiple| least.min(multiple.1));
        for &(multiple, error) in multiples.iter().chain(&[(width as f64, least_error)]) {
            let count = (multiple / step).round();
            if count * doubt + error < step / 2.0 && error < doubt * count {
                (step, doubt) = (multiple / count, error / count);
            }
        }
        guesses.push((ONE as f64 / step).round() as u64);
    }
    guesses
}
