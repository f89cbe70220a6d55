//! The values that a sampler's rounding can give, and the interval of real numbers (the "cell") that each stands for.
//!
//! Up to 256 neighbouring floats share a cell, because a sampler's arithmetic is off by a few units in the last place.
//! Where the density is very high, as that of beta(0.25, 0.25) is at 1, this error would otherwise fail a good sampler.
//!
//! There are more allowances for the same reason. All numbers that are small enough to underflow count as 0. An
//! infinity counts as a value of the far tail, if the law reaches beyond the largest of the sampler's floats. A value
//! may lie beyond `min` or `max` by as much as rounding moves it. The end point of a continuous law, such as exactly 0
//! for an exponential, may occur once in 2^20 values.

use std::ops::{Range, RangeInclusive};

use super::distribution::{Distribution, LARGEST};
use super::rounding::{Found, HALF_GAP, Rounding, SINGLE_GAP};

/// The number of first values from which the rounding is detected.
pub(super) const SAMPLE: usize = 4096;
/// A cell ignores at most this many low bits of a float.
const MOST_DROPPED: u32 = 8;
/// The most values to test from a single-precision sampler. Its tails end near a probability of 2^-24, and a longer run
/// would detect that.
const COARSE_HORIZON: u64 = 1 << 27;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    rounding: Rounding,
    /// How many more mantissa bits a double has than the sampler's floats: 0 for doubles, 29 for singles.
    gap: u32,
    /// How many low bits of a double vary within a cell, and the offset of the cell's edge in those bits.
    open_bits: u32,
    offset: u64,
    /// Numbers below `tiny` share the cell of 0, since samplers underflow in different ways, or the rounding of such
    /// numbers is not known. From `huge` on the rounding is not known either, so a cell spans a factor of ten.
    tiny: f64,
    huge: f64,
    /// The size of an ordinary value, or 1 if that is more.
    typical: f64,
    /// The fraction that a shift has added to each count.
    origin: f64,
    /// How the numbers of a table's rows are rounded. The grid itself is then that of the rows.
    of_listed: (Rounding, u32),
    /// The most values to test: with more, rounding could fail a good sampler.
    pub(super) horizon: u64,
}

impl Grid {
    /// The grid that `sample`, the first values of a stream, lies on.
    pub(super) fn of(distribution: &Distribution, sample: &[f64]) -> Self {
        let of_sample = || Found::of(&Vec::from_iter(sample.iter().copied().filter(|number| number.is_finite())));
        let found = if distribution.is_discrete() { Found::plain(Rounding::Counts, 0) } else { of_sample() };
        let (mean, sd) = distribution.centre_and_spread();
        let typical = mean.abs() + sd;
        let width = |dropped: u32, size: f64| {
            let cell = Self::new(&Found::plain(Rounding::None, found.gap), dropped, 1.0, 0.0).cell(size);
            cell.end - cell.start
        };
        // Singles that are rounded again for printing fall unevenly on the printed grid. Only wide cells hide that.
        let second_step = found.rounding.step_at(typical).filter(|_| found.gap == SINGLE_GAP);
        let beats = second_step.is_some_and(|step| step > width(0, mean) / 256.0);
        // Otherwise a law that is narrow beside its mean needs finer cells.
        let is_fine = |&dropped: &u32| width(dropped, mean) <= if beats { 2.0 * sd } else { sd / 256.0 };
        let choices = match found.gap {
            0 => 2..=MOST_DROPPED,
            SINGLE_GAP => 0..=MOST_DROPPED,
            _ => 0..=0,
        };
        let dropped = choices.clone().rfind(is_fine).unwrap_or(*choices.start());
        // A value that a shift has brought near 0 keeps the steps of the floats about that shift.
        let steps = if found.gap == 0 { 1 << 20 } else { 1 << 10 };
        let blurred = distribution.shift.abs() * 2f64.powi(found.gap as i32) * f64::EPSILON * f64::from(steps);
        let mut grid = Self::new(&found, dropped, distribution.scale, blurred.min(sd / 64.0));
        (grid.origin, grid.horizon) = (distribution.shift.rem_euclid(1.0), grid.horizon.min(distribution.horizon));
        // The quartiles of a very heavy tail are no ordinary values, so the width is taken from the density in the middle.
        let [low, high] = [0.495, 0.505].map(|chance| distribution.quantile(chance));
        grid.typical = typical.min((low.abs() + 100.0 * (high - low)).max(distribution.scale)).max(1.0);
        if distribution.listed().is_some() {
            let Found { rounding, gap, .. } = of_sample();
            grid.of_listed = (rounding, gap);
        }
        if let Some(step) = second_step {
            // An edge may be off by half of the finer step, which adds about 50 to a χ² over this many values.
            let (cell, error) = (width(dropped, typical).max(step).max(sd / 1600.0), step.min(width(0, typical)) / 2.0);
            grid.horizon = grid.horizon.min(1 << ((50.0 * (cell / error).powi(2)) as u64).max(1 << 12).ilog2());
        }
        grid
    }

    /// A sampler underflows before it multiplies by `scale`, so the limit of underflow is scaled too. The cell of 0
    /// reaches at least to `blurred`.
    fn new(&Found { rounding, ref certain, gap }: &Found, dropped: u32, scale: f64, blurred: f64) -> Self {
        // An edge lies midway between two floats, and as far as it can from round numbers.
        let (open_bits, offset) = (gap + dropped, (1 << (gap + dropped) >> 1) | (1 << gap >> 1));
        let horizon = if gap > 0 { COARSE_HORIZON } else { u64::MAX };
        let (tiny, huge, typical, origin, of_listed) = (0.0, f64::INFINITY, 1.0, 0.0, (Rounding::None, 0));
        let mut grid = Self { rounding, gap, open_bits, offset, tiny, huge, typical, origin, of_listed, horizon };
        let underflow = match gap {
            0 => 1e-280,
            SINGLE_GAP => 2.0 * f64::from(f32::MIN_POSITIVE),
            _ => 2f64.powi(-13),
        };
        grid.tiny = grid
            .floats_around(
                (underflow * if gap > SINGLE_GAP { 1.0 } else { scale.max(1.0) }).max(certain.start).max(blurred),
            )
            .end;
        if certain.end.is_finite() {
            grid.huge = grid.cell(grid.nearest(certain.end)).start.max(grid.cell(0.0).end);
        }
        grid
    }

    /// Whether the values may come from arithmetic with so few bits that a good sampler is uneven in fine detail.
    pub(super) fn is_coarse(self) -> bool {
        self.gap > 0
    }

    /// The size from which on the sampler's floats may have overflowed. One that divides by a root, as for Student's t,
    /// overflows at about the root of the largest float.
    pub(super) fn largest(self) -> f64 {
        match self.gap {
            0 => LARGEST.min(1e140 * self.typical),
            HALF_GAP => 65_000.0,
            _ => 3e38f64.min(1e18 * self.typical),
        }
    }

    /// How far the sampler's arithmetic may have moved a number of this size: two steps of its floats.
    pub(super) fn slack(self, size: f64) -> f64 {
        size * 2f64.powi(self.gap as i32 + 1) * f64::EPSILON
    }

    /// The numbers that values of `law` can become by rounding. That never takes a value across 0, nor a fraction
    /// across 1.
    pub(super) fn possible(self, law: &Distribution) -> RangeInclusive<f64> {
        /// A float that overflows with less than this chance is taken not to.
        const NEVER: f64 = 1e-45;
        let (&low, &high) = (law.support.start(), law.support.end());
        let size = [low, high, law.shift].map(f64::abs).into_iter().filter(|&it| it < f64::MAX).fold(0.0, f64::max);
        let widened = |end: f64, side: f64, overflow: f64| {
            let rounded = self.nearest(end + side * self.slack(size));
            match end {
                _ if law.is_discrete() => end + side * self.count_tolerance(end.min(LARGEST)),
                _ if overflow > NEVER => side * f64::INFINITY,
                _ if end.abs() == f64::MAX || end == 0.0 && law.shift == 0.0 || (low, high) == (0.0, 1.0) => end,
                _ => side * (side * rounded).max(side * end) + side * self.slack(size),
            }
        };
        let (below, above) = (law.split_at(-self.largest().next_down()).below, law.split_at(self.largest()).above);
        widened(low, -1.0, below)..=widened(high, 1.0, above)
    }

    /// How far from its place a count of this size may be. Only a shift by a fraction is not exact.
    fn count_tolerance(self, size: f64) -> f64 {
        if self.origin == 0.0 { 0.0 } else { (size.abs().max(1.0) * f64::from(f32::EPSILON)).min(0.01) }
    }

    /// Whether `number` is one of the values of a discrete law's grid.
    #[inline(always)]
    pub(super) fn is_count(self, number: f64) -> bool {
        (number - self.nearest(number)).abs() <= self.count_tolerance(number)
    }

    /// How far `number` may lie from the value of a table's row, and still be that value rounded.
    pub(super) fn tolerance(self, number: f64) -> f64 {
        let (rounding, gap) = self.of_listed;
        // Round whole numbers are more likely the rows themselves than a way of printing.
        let is_printed = |&step: &f64| step < 1.0 || matches!(rounding, Rounding::Digits(3..));
        let step = rounding.step_at(number.abs()).filter(is_printed).unwrap_or(0.0);
        (0.5 * step + Self { gap, ..self }.slack(number.abs())).min(0.25f64.max(number.abs() / 200.0))
    }

    /// The distance between the values of about this size, if they are rounded.
    pub(super) fn step_at(self, size: f64) -> Option<f64> {
        self.rounding.step_at(size).or((self.rounding == Rounding::Counts).then_some(1.0))
    }

    /// Whether the values lie so far apart that a report names them one by one.
    pub fn is_rounded(self) -> bool {
        self.rounding != Rounding::None
    }

    /// How the values are rounded, if they are.
    pub(super) fn describe(self) -> Option<String> {
        match self.rounding {
            Rounding::None if self.gap == SINGLE_GAP => Some("single floats".into()),
            Rounding::None if self.gap > 0 => {
                Some(format!("floats of {} significant bits", f64::MANTISSA_DIGITS - self.gap))
            }
            rounding => rounding.describe(),
        }
    }

    #[inline(always)]
    fn floats_around(self, size: f64) -> Range<f64> {
        if size < self.tiny {
            return 0.0..self.tiny;
        }
        let start = ((size.to_bits() + self.offset) >> self.open_bits << self.open_bits).saturating_sub(self.offset);
        f64::from_bits(start)..f64::from_bits(start + (1 << self.open_bits))
    }

    /// The value that `number` is rounded to.
    #[inline(always)]
    pub(super) fn nearest(self, number: f64) -> f64 {
        match self.rounding.step_at(number.abs()) {
            _ if self.rounding == Rounding::Counts => (number - self.origin + 0.02).floor() + self.origin,
            Some(step) if number.abs() < 1e15 * step => (number / step).round() * step,
            _ => number,
        }
    }

    /// The real numbers that share a cell with `value`, which is on the grid and well within the range of doubles.
    #[inline(always)]
    pub(super) fn cell(self, value: f64) -> Range<f64> {
        if self.rounding == Rounding::Counts {
            return value..(value + 1.0).max(value.next_up());
        }
        let size = value.abs();
        let Range { mut start, mut end } = self.floats_around(size);
        if size >= self.huge {
            let decade = 10f64.powf((size / self.huge).log10().floor());
            (start, end) = (self.huge * decade, self.huge * (10.0 * decade));
        } else if let Some(step) = self.rounding.step_at(size.max(self.tiny)) {
            // The step below a power of ten is the shorter.
            let step_below = self.rounding.step_at(start * (1.0 - 4e-15)).unwrap_or(step);
            start = size - (((size - start) / step_below).floor() + 0.5) * step_below;
            end = size + (((end - size) / step).ceil().max(1.0) - 0.5) * step;
        }
        match value {
            _ if start <= 0.0 => -end..end,
            ..0.0 => -end..-start,
            _ => start..end,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    /// Numbers of several sizes and both signs, as `print` writes them.
    fn grid_of(print: impl Fn(f64) -> String) -> Grid {
        let values = crate::testing::good_values(&Layout::bits(53), 1, SAMPLE);
        let numbers = values.iter().map(|&value| print((value as f64 / 2f64.powi(50) - 4.0).powi(3)).parse().unwrap());
        Grid::of(&super::super::options::tests::law("normal:sd=20"), &Vec::from_iter(numbers))
    }

    fn every_grid() -> [(Grid, Option<&'static str>); 9] {
        [
            (grid_of(|it| it.to_string()), None),
            (grid_of(|it| format!("{:.16e}", it as f32)), Some("single floats")),
            (grid_of(|it| f64::from_bits(it.to_bits() >> 42 << 42).to_string()), Some("floats of 11 significant bits")),
            (grid_of(|it| format!("{it:.2}")), Some("rounded to multiples of 0.01")),
            (grid_of(|it| format!("{it:.14}")), Some("rounded to multiples of 1e-14")),
            (grid_of(|it| format!("{it:.2e}")), Some("rounded to 3 significant digits")),
            (grid_of(|it| (it as f32).to_string()), Some("rounded to 9 significant digits")),
            (grid_of(|it| ((it * 4.0).round() / 4.0).to_string()), Some("rounded to multiples of 0.25")),
            (grid_of(|it| ((it * 65_536.0).round() / 65_536.0).to_string()), Some("rounded to multiples of 1.526e-5")),
        ]
    }

    #[test]
    fn the_rounding_is_told_from_the_values() {
        every_grid().iter().for_each(|(grid, words)| assert_eq!(grid.describe().as_deref(), *words));
        assert_eq!(
            grid_of(|it| ((it * 3.0).round() / 3.0).to_string()).step_at(1.0).map(|step| step as f32),
            Some(1.0 / 3.0)
        );
        assert_eq!(grid_of(|it| f64::from(((it * 10.0).round() / 10.0) as f32).to_string()).step_at(1.0), Some(0.1));
    }

    #[test]
    fn the_largest_values_of_a_heavy_tail_are_no_grid_for_the_others() {
        let mut sample = Vec::from_iter((1..100).map(|index| f64::from(index).sqrt()));
        sample.extend([1.388e82, 7.996e87]);
        assert_eq!(Grid::of(&super::super::options::tests::law("cauchy"), &sample).describe(), None);
    }

    #[test]
    fn cells_hold_their_numbers_and_meet_their_neighbours() {
        let grids = every_grid();
        proptest!(crate::testing::seeded_cases(512), |(mantissa in prop_oneof![-10.0..10.0, Just(1.0), Just(-1.0)], power in -4..3)| {
            for (grid, _) in grids {
                let number = mantissa * 10f64.powi(power);
                let cell = grid.cell(grid.nearest(number));
                let width = cell.end - cell.start;
                let next = grid.cell(grid.nearest(cell.end + width / 50.0));
                prop_assert!(cell.start - width / 50.0 <= number && number <= cell.end + width / 50.0, "{grid:?} {cell:?}");
                prop_assert!((next.start - cell.end).abs() < width / 50.0, "{grid:?} {cell:?} {next:?}");
            }
        });
    }
}
