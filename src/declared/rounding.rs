//! Detects from the first values of a stream how its values are rounded.
//!
//! Assuming too fine a grid would fail a good sampler, while too coarse a grid only weakens the tests. So if the values
//! fit both, the coarser grid is chosen.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::wording::{counted, figure};

/// Values with more significant digits than this count as not rounded to significant digits.
const MOST_DIGITS: i32 = 15;
/// This many values must fit a coarser grid before it is accepted. By chance, that happens once in 2^32 times.
const WITNESSES: usize = 32;
/// How many more mantissa bits a double has than a single, and at least how many more than a half float.
pub(super) const SINGLE_GAP: u32 = 29;
pub(super) const HALF_GAP: u32 = 42;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Rounding {
    None,
    /// The integers of a discrete law. The value k stands for the interval from k to k + 1.
    Counts,
    Multiples(f64),
    Digits(i32),
}

/// The rounding that the first values show.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Found {
    pub rounding: Rounding,
    /// The magnitudes for which that rounding is certain. Within one power of ten, fixed decimals and significant
    /// digits look the same.
    pub certain: Range<f64>,
    /// How many more mantissa bits a double has than the sampler's floats. Values with too few digits to rule out
    /// singles count as singles.
    pub gap: u32,
}

/// A number other than 0 as it was probably printed: `digits` × 10^`exponent`, with no zero at the end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Printed {
    digits: u64,
    exponent: i32,
}

impl Printed {
    fn parse(text: &str) -> Option<Self> {
        let (mantissa, power) = text.split_once('e')?;
        let all = mantissa.replace(['.', '-'], "");
        let digits = all.trim_end_matches('0');
        Some(Self { digits: digits.parse().ok()?, exponent: power.parse::<i32>().ok()? + 1 - digits.len() as i32 })
    }

    fn of(number: f64) -> Option<Self> {
        // 3 × 0.1 has 17 digits, of which the last are only the error of its binary form.
        let short = Self::parse(&format!("{number:.14e}")).filter(|short| short.length() < MOST_DIGITS - 1);
        short.or_else(|| Self::parse(&format!("{number:e}")))
    }

    fn length(self) -> i32 {
        self.digits.ilog10() as i32 + 1
    }

    /// The power of ten just above it.
    fn decade(self) -> i32 {
        self.exponent + self.length()
    }
}

fn power_of_ten(power: i32) -> f64 {
    10f64.powi(power)
}

impl Rounding {
    /// Such as "rounded to multiples of 0.01".
    pub fn describe(self) -> Option<String> {
        match self {
            Self::Multiples(step) => Some(format!("rounded to multiples of {}", figure(step, step / 1e3))),
            Self::Digits(digits) => Some(format!("rounded to {}", counted(digits as u64, "significant digit"))),
            Self::None | Self::Counts => None,
        }
    }

    /// The distance between the values of about this size.
    #[inline(always)]
    pub fn step_at(self, size: f64) -> Option<f64> {
        match self {
            Self::Multiples(step) => Some(step),
            Self::Digits(digits) if size > 0.0 => {
                // A logarithm cannot tell a power of ten from its neighbours, and a power may be off in its last bits.
                let nearest = size.log10().round() as i32;
                Some(power_of_ten(nearest + i32::from(size > power_of_ten(nearest) * (1.0 - 2e-15)) - digits))
            }
            _ => None,
        }
    }
}

impl Found {
    pub fn plain(rounding: Rounding, gap: u32) -> Self {
        Self { rounding, certain: 0.0..f64::INFINITY, gap }
    }

    /// What these finite values show.
    pub fn of(sample: &[f64]) -> Self {
        let sizes = Vec::from_iter(sample.iter().map(|number| number.abs()).filter(|&size| size > 0.0));
        if let Some(gap) = half_gap(&sizes) {
            return Self::plain(Rounding::None, gap);
        }
        // A single that was rounded to a few decimals shows just those decimals when printed in its shortest form.
        let are_singles = sizes.iter().all(|&size| f64::from(size as f32) == size)
            && sizes.iter().any(|size| size.to_bits().trailing_zeros() == SINGLE_GAP);
        let print =
            |&size: &f64| if are_singles { Printed::parse(&format!("{:e}", size as f32)) } else { Printed::of(size) };
        let printed = Vec::from_iter(sizes.iter().filter_map(print));
        let is_near_a_single = |(&size, printed): (&f64, &Printed)| {
            (size - f64::from(size as f32)).abs() <= 0.51 * power_of_ten(printed.exponent)
        };
        let gap = if !sample.is_empty() && sizes.iter().zip(&printed).all(is_near_a_single) { SINGLE_GAP } else { 0 };
        let found = Self { gap, ..Self::of_digits(&printed, sizes.len() < sample.len()) };
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let single_step = f64::from((largest as f32).next_up()) - largest;
        match found.rounding.step_at(largest) {
            Some(step) if are_singles && step <= single_step => Self::plain(Rounding::None, gap),
            None => {
                let fixed_point = binary_step(&sizes, largest).filter(|_| !are_singles);
                Self::plain(common_step(sizes).or(fixed_point).map_or(Rounding::None, Rounding::Multiples), gap)
            }
            Some(_) => found,
        }
    }

    fn of_digits(printed: &[Printed], has_zero: bool) -> Self {
        let (Some(digits), Some(finest)) =
            (printed.iter().map(|it| it.length()).max(), printed.iter().map(|it| it.exponent).min())
        else {
            return Self::plain(if has_zero { Rounding::Multiples(1.0) } else { Rounding::None }, 0);
        };
        if digits > MOST_DIGITS {
            // With many decimals, only small values are short.
            let short = printed.iter().filter(|it| it.exponent == finest && it.length() <= 10);
            let is_rounded = finest > -280 && BTreeSet::from_iter(short).len() >= 8;
            return Self::plain(if is_rounded { Rounding::Multiples(power_of_ten(finest)) } else { Rounding::None }, 0);
        }
        // Evidence for significant digits: large values that end in a zero where fixed decimals would have any digit.
        // Exact powers of ten are left out, since a law may pile up at one.
        let witnesses = printed.iter().filter(|it| it.decade() - digits > finest && it.digits > 1);
        if witnesses.clone().count() >= WITNESSES || BTreeSet::from_iter(witnesses).len() >= 10 {
            return Self::plain(Rounding::Digits(digits), 0);
        }
        let in_steps = |it: &Printed| 10u64.checked_pow((it.exponent - finest) as u32)?.checked_mul(it.digits);
        let common =
            if printed.len() >= WITNESSES { printed.iter().filter_map(in_steps).fold(0, num_integer::gcd) } else { 1 };
        let decade = finest + digits;
        let has_smaller = has_zero || printed.iter().any(|it| it.decade() < decade);
        let certain = if has_smaller { 0.0 } else { power_of_ten(decade - 1) }..power_of_ten(decade);
        Self { rounding: Rounding::Multiples(common as f64 * power_of_ten(finest)), certain, gap: 0 }
    }
}

/// The `gap` if the values are half floats or narrower: they have few mantissa bits, and steps that grow with their
/// size.
pub(crate) fn half_gap(sizes: &[f64]) -> Option<u32> {
    let gap = sizes.iter().map(|size| size.to_bits().trailing_zeros()).min()?;
    let binade = |size: &f64| size.to_bits() >> (f64::MANTISSA_DIGITS - 1);
    let finest = sizes.iter().filter(|size| size.to_bits().trailing_zeros() == gap).map(binade).min()?;
    let coarser = sizes.iter().filter(|size| binade(size) > finest).count();
    ((HALF_GAP..HALF_GAP + 4).contains(&gap) && coarser >= WITNESSES).then_some(gap)
}

/// The step of fixed-point numbers, such as 2^−16, if they have at most 40 bits. Half of them are odd multiples of it.
fn binary_step(sizes: &[f64], largest: f64) -> Option<f64> {
    let lowest_bit = |&size: &f64| match size.to_bits().trailing_zeros() {
        ..52 => size - f64::from_bits(size.to_bits() & (size.to_bits() - 1)),
        _ => size,
    };
    let step = sizes.iter().map(lowest_bit).reduce(f64::min).filter(|&step| largest < step * 2f64.powi(40))?;
    let odd = sizes.iter().filter(|size| lowest_bit(size) == step).count();
    (odd >= WITNESSES.max(sizes.len() / 4)).then_some(step)
}

/// A step of which all `sizes` are multiples, such as that of an ADC, if it gives at most a million levels.
fn common_step(mut sizes: Vec<f64>) -> Option<f64> {
    sizes.sort_by(f64::total_cmp);
    let largest = *sizes.last().filter(|_| sizes.len() >= WITNESSES)?;
    let least_gap =
        sizes.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 1e-12 * largest).reduce(f64::min)?;
    let levels = Some((largest / least_gap).round()).filter(|&levels| levels <= 1e6)?;
    let is_multiple = |size: &f64| (size / largest * levels - (size / largest * levels).round()).abs() < 1e-6;
    // Beside the largest values of a heavy tail, all the others are next to 0 steps.
    (sizes[0] / largest * levels > 0.5 && sizes.iter().all(is_multiple)).then_some(largest / levels)
}
