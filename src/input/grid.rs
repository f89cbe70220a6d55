//! Finds the grid k/M from which a sample of fractions was drawn.

use num_integer::gcd;

/// A fraction in fixed point: this is 1.
pub(super) const ONE: u64 = 1 << 63;

/// A sample of a finer source fits a grid that is accepted with a chance under 2 to the minus this.
pub(super) const EVIDENCE: f64 = 48.0;

/// One number, scaled so that its interval runs from 0 to [`ONE`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub position: u64,
    /// How far printing may have moved it: half a unit of its last digit.
    pub slack: u64,
}

/// The points k/`steps`, or the midpoints between them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Grid {
    pub steps: u64,
    pub midpoints: bool,
    /// The significant bits of the floats that held the points.
    pub carrier: u32,
}

impl Grid {
    /// How far a point at `position` can stray in its carrier. A power of two divides without error.
    fn drift(self, position: u64) -> u64 {
        match self.steps.is_power_of_two() {
            true => position.checked_ilog2().map_or(0, |top| 1 << top >> 53),
            false => position >> (self.carrier - 1),
        }
    }

    /// How far `reading` may lie from its point, in steps of which [`ONE`] is one.
    fn tolerance(self, reading: Reading) -> u128 {
        let drift = self.drift(reading.position);
        let error = if self.steps.is_power_of_two() { reading.slack.max(drift) } else { reading.slack + drift };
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

    /// Whether the sample proves this grid, and each value tells its point although it is rounded to `printed` steps.
    fn is_proved(self, sample: &[Reading], printed: Option<u64>) -> bool {
        let drift = if self.steps.is_power_of_two() { 0 } else { self.drift(ONE) };
        if !sample.iter().all(|&reading| self.fits(reading)) {
            return false;
        }
        // Printed numbers lie on a grid of their own, and fit more often where the two share a factor: every number
        // of six decimals is within rounding of some k/800000.
        let shared = printed.map_or(0.0, |printed| gcd(printed, self.steps) as f64 / printed as f64);
        let chance = |&reading: &Reading| (2.0 * self.tolerance(reading) as f64 / ONE as f64 + shared).min(1.0);
        // A grid that was searched for is one of as many as it has steps.
        let searched = if self.steps.is_power_of_two() { 0.0 } else { (self.steps as f64).log2() };
        u128::from(blur(printed) + drift) * u128::from(self.steps) < u128::from(ONE / 2)
            && sample.iter().map(|reading| -chance(reading).log2()).sum::<f64>() >= EVIDENCE + searched
    }

    /// The coarsest grid that holds the same sample.
    fn reduced(self, sample: &[Reading]) -> Self {
        let common = sample.iter().fold(self.steps, |common, reading| gcd(common, self.nearest(reading.position)));
        if self.midpoints { self } else { Self { steps: (self.steps / common).max(2), ..self } }
    }
}

/// How far rounding to `printed` steps moves a value.
fn blur(printed: Option<u64>) -> u64 {
    printed.map_or(0, |steps| ONE / 2 / steps)
}

/// The grid of `sample`, whose values were held in floats of `carrier` bits, and perhaps rounded to `printed` steps.
pub(super) fn find(sample: &[Reading], printed: Option<u64>, carrier: u32) -> Option<Grid> {
    let blur = blur(printed);
    let grid = |steps, midpoints| Grid { steps, midpoints, carrier };
    let finest = (1u64 << carrier).min(ONE / 2 / blur.max(1));
    let binary =
        (1..=carrier).flat_map(|bits| [grid(1 << bits, false), grid((2 << bits) - 1, false), grid(1 << bits, true)]);
    let decimal = (1..16).map(|digits| grid(10u64.pow(digits), false));
    let estimated = std::iter::once_with(|| estimate_steps(sample, blur + (ONE >> (carrier - 1)))).flatten();
    // Too few digits leave nothing to estimate from, but then the grids that they can show are few enough to try.
    let small = 3..if finest < 1 << 30 { finest.min(1 << 20) } else { 0 };
    binary
        .chain(decimal)
        .chain(estimated.flat_map(|steps| [grid(steps, false), grid(steps, true)]))
        .chain(small.map(|steps| grid(steps, false)))
        .filter(|grid| (2..=finest).contains(&grid.steps) && sample.len() >= 2)
        .find(|grid| grid.is_proved(sample, printed))
        .map(|grid| grid.reduced(sample))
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
