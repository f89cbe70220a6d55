//! The values that a sampler's rounding can give, and the stretch of real numbers that each stands for.
//!
//! Floats are taken in cells of up to 256 neighbours, because a sampler's arithmetic is off by a few of them. Where a
//! law piles up, as beta(0.25, 0.25) does at 1, that would otherwise show as a fault.

use std::collections::BTreeSet;
use std::ops::Range;

use super::distribution::Distribution;
use crate::wording::{counted, figure};

/// The values whose digits say how all are rounded.
pub(super) const SAMPLE: usize = 4096;
/// With more significant digits than this, values count as not rounded to any.
const MOST_DIGITS: i32 = 12;
/// So many values must agree before a coarser grid than their decimals is believed.
const WITNESSES: usize = 200;
/// The bits that a double has beyond those of a single, and the most that a cell drops of either.
const SINGLE_GAP: u32 = 29;
const MOST_DROPPED: u32 = 8;
/// A double has at least so many bits beyond those of a half float.
const HALF_GAP: u32 = 42;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Rounding {
    None,
    /// The values of a discrete law, each of which stands for all up to the next.
    Counts,
    Multiples(f64),
    Digits(i32),
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    rounding: Rounding,
    /// The bits that a double has beyond the floats that the values are, or have too few digits not to be.
    gap: u32,
    /// The low bits of a double that a cell leaves open, and where in them its edge lies.
    open_bits: u32,
    offset: u64,
    /// Smaller numbers than this share the cell of 0, since they underflow in different ways.
    tiny: f64,
}

/// A number other than 0 as it was probably printed: `digits` × 10^`exponent`, with no zero at the end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Printed {
    digits: u64,
    exponent: i32,
}

impl Printed {
    fn of(number: f64) -> Option<Self> {
        // The last digits of a double are only the error of its binary form.
        let text = format!("{:.13e}", number.abs());
        let (mantissa, power) = text.split_once('e')?;
        let all = mantissa.replace('.', "");
        let digits = all.trim_end_matches('0');
        Some(Self { digits: digits.parse().ok()?, exponent: power.parse::<i32>().ok()? + 1 - digits.len() as i32 })
    }

    fn length(self) -> i32 {
        self.digits.ilog10() as i32 + 1
    }
}

fn power_of_ten(power: i32) -> f64 {
    10f64.powi(power)
}

/// The value of the lowest one among the bits of a number other than 0.
fn lowest_bit(number: f64) -> f64 {
    let bits = number.abs().to_bits();
    number.abs()
        - if bits.trailing_zeros() < f64::MANTISSA_DIGITS - 1 { f64::from_bits(bits & (bits - 1)) } else { 0.0 }
}

/// The gap of half floats, or narrower ones: few bits, and steps that grow with the values.
fn half_gap(sample: &[f64]) -> Option<u32> {
    let others = sample.iter().filter(|&&number| number != 0.0);
    let gap = others.clone().map(|number| number.to_bits().trailing_zeros()).min()?;
    let finest = others.clone().map(|&number| lowest_bit(number)).fold(f64::MAX, f64::min);
    let is_coarser = |number: &&f64| number.abs() >= finest * 2f64.powi(f64::MANTISSA_DIGITS as i32 - gap as i32);
    ((HALF_GAP..HALF_GAP + 4).contains(&gap) && others.filter(is_coarser).count() >= WITNESSES).then_some(gap)
}

impl Rounding {
    /// That of finite values.
    fn of(sample: &[f64]) -> Self {
        let printed: Vec<Printed> = sample.iter().filter_map(|&number| Printed::of(number)).collect();
        let (Some(digits), Some(finest)) =
            (printed.iter().map(|it| it.length()).max(), printed.iter().map(|it| it.exponent).min())
        else {
            return Self::None;
        };
        // One value that comes often, such as an end of the law, is only one witness.
        let count =
            |holds: &dyn Fn(Printed) -> bool| BTreeSet::from_iter(printed.iter().filter(|&&it| holds(it))).len();
        let binary = sample.iter().filter(|&&it| it != 0.0).map(|&it| lowest_bit(it)).fold(f64::MAX, f64::min);
        if sample.iter().all(|&number| number == sample[0]) {
            Self::None
        } else if digits <= MOST_DIGITS && count(&|it| it.exponent + it.length() - digits > finest) >= 8 {
            Self::Digits(digits)
        } else if digits <= MOST_DIGITS {
            let in_steps = |it: &Printed| 10u64.checked_pow((it.exponent - finest) as u32)?.checked_mul(it.digits);
            let common = printed.iter().filter_map(in_steps).fold(0, num_integer::gcd);
            Self::Multiples(if printed.len() >= WITNESSES { common as f64 } else { 1.0 } * power_of_ten(finest))
        } else if sample.iter().filter(|number| (binary..binary * 1e6).contains(&number.abs())).count() >= WITNESSES {
            Self::Multiples(binary)
        } else if finest > -280 && count(&|it| it.exponent == finest && it.length() <= 10) >= 8 {
            Self::Multiples(power_of_ten(finest))
        } else {
            Self::None
        }
    }

    /// The distance between the values of about this size.
    #[inline(always)]
    fn step_at(self, size: f64) -> Option<f64> {
        match self {
            Self::Multiples(step) => Some(step),
            Self::Digits(digits) if size > 0.0 => {
                Some(power_of_ten((size.log10() + 1e-13).floor() as i32 + 1 - digits))
            }
            _ => None,
        }
    }
}

impl Grid {
    /// The grid that `sample`, the first values of a stream, lies on.
    pub(super) fn of(distribution: &Distribution, sample: &[f64]) -> Self {
        let sample: Vec<f64> = sample.iter().copied().filter(|number| number.is_finite()).collect();
        if distribution.is_discrete() {
            return Self::new(Rounding::Counts, 0, 0);
        } else if let Some(gap) = half_gap(&sample) {
            return Self::new(Rounding::None, gap, 0);
        }
        let is_single = |&number: &f64| {
            let slack = Printed::of(number).map_or(0.0, |printed| 0.51 * power_of_ten(printed.exponent));
            (number - f64::from(number as f32)).abs() <= slack
        };
        let may_be_single = sample.iter().all(is_single) && sample.iter().any(|&number| number != sample[0]);
        let (rounding, (gap, fewest)) = (Rounding::of(&sample), if may_be_single { (SINGLE_GAP, 0) } else { (0, 2) });
        let (mean, sd) = distribution.moments();
        let width = |dropped: u32| {
            let cell = Self::new(Rounding::None, gap, dropped).cell(mean);
            cell.end - cell.start
        };
        // A law that is narrow beside its mean needs finer cells, unless two roundings of like size beat against each other.
        let beats = may_be_single && rounding.step_at(mean.abs()).is_some_and(|step| step > width(0) / 256.0);
        let is_fine = |&dropped: &u32| width(dropped) <= if beats { 2.0 * sd } else { sd / 256.0 };
        Self::new(rounding, gap, (fewest..=MOST_DROPPED).rfind(is_fine).unwrap_or(fewest))
    }

    fn new(rounding: Rounding, gap: u32, dropped: u32) -> Self {
        // An edge lies midway between two floats, and as far as it can from round numbers.
        let (open_bits, offset) = (gap + dropped, (1 << (gap + dropped) >> 1) | (1 << gap >> 1));
        let grid = Self { rounding, gap, open_bits, offset, tiny: 0.0 };
        let least = match gap {
            0 => 1e-280,
            SINGLE_GAP => 2.0 * f64::from(f32::MIN_POSITIVE),
            _ => 2f64.powi(-13),
        };
        Self { tiny: grid.floats_around(least).end, ..grid }
    }

    /// Whether the values may come from arithmetic with so few bits that a good sampler is uneven in fine detail.
    pub(super) fn is_coarse(self) -> bool {
        self.gap > 0
    }

    /// Whether the values lie so far apart that a report names them one by one.
    pub fn is_rounded(self) -> bool {
        self.rounding != Rounding::None
    }

    /// How the values are rounded, if they are.
    pub(super) fn describe(self) -> Option<String> {
        match self.rounding {
            Rounding::Multiples(step) => Some(format!("rounded to multiples of {}", figure(step, step / 1e3))),
            Rounding::Digits(digits) => Some(format!("rounded to {}", counted(digits as u64, "significant digit"))),
            Rounding::None if self.gap == SINGLE_GAP => Some("single floats".into()),
            Rounding::None if self.gap > 0 => {
                Some(format!("floats of {} significant bits", f64::MANTISSA_DIGITS - self.gap))
            }
            _ => None,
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
            _ if self.rounding == Rounding::Counts => number.floor(),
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
        if let Some(step) = self.rounding.step_at(size.max(self.tiny)) {
            // The step below a power of ten is the shorter.
            let step_below = self.rounding.step_at(start).unwrap_or(step);
            start = size - (((size - start) / step_below).floor() + 0.5) * step_below;
            end = size + (((end - size) / step).ceil() - 0.5) * step;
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
        Grid::of(&Distribution::Normal { mean: 0.0, sd: 20.0 }, &Vec::from_iter(numbers))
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
        assert!(grid_of(|_| "0".into()).rounding == Rounding::None && !every_grid()[0].0.is_coarse());
    }

    #[test]
    fn cells_hold_their_numbers_and_meet_their_neighbours() {
        let grids = every_grid();
        proptest!(crate::testing::seeded_cases(512), |(mantissa in prop_oneof![-10.0..10.0, Just(1.0), Just(-1.0)], power in -4..3)| {
            for (grid, _) in grids {
                let number = mantissa * power_of_ten(power);
                let cell = grid.cell(grid.nearest(number));
                let width = cell.end - cell.start;
                let next = grid.cell(grid.nearest(cell.end + width / 50.0));
                prop_assert!(cell.start - width / 50.0 <= number && number <= cell.end + width / 50.0, "{grid:?} {cell:?}");
                prop_assert!((next.start - cell.end).abs() < width / 50.0, "{grid:?} {cell:?} {next:?}");
            }
        });
    }
}
