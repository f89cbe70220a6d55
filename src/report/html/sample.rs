//! The values that the plots show, and the expected counts and 99% bands that they are compared with.

use std::f64::consts::SQRT_2;

use super::svg::Ticks;
use crate::engine::Report;
use crate::input::Format;
use crate::luck::Tails;
use crate::stream::Layout;
use crate::wording::{counted, grouped};

/// The probability that a good source strays outside a plot's band anywhere.
pub(super) const STRAY: f64 = 0.01;

/// With up to this many possible values, each has its own bar, step and cell.
const FEW: u64 = 64;

/// The first values of a run. There is at least one.
pub(super) struct Sample<'a> {
    pub report: &'a Report,
    pub layout: &'a Layout,
    pub values: &'a [u64],
}

impl<'a> Sample<'a> {
    pub fn of(report: &'a Report) -> Option<Self> {
        let (layout, values) = (report.trace.layout.as_ref()?, &report.trace.head[..]);
        (!values.is_empty()).then_some(Self { report, layout, values })
    }

    /// How many values are possible.
    pub fn span(&self) -> u128 {
        u128::from(self.layout.max) + 1
    }

    /// The number of possible values, if it is at most [`FEW`].
    pub fn few(&self) -> Option<usize> {
        (self.layout.max < FEW).then(|| self.span() as usize)
    }

    /// The value's position on an axis from 0 to 1: the middle of its own interval.
    pub fn place(&self, value: u64) -> f64 {
        (value as f64 + 0.5) / self.span() as f64
    }

    pub fn sorted(&self) -> Vec<u64> {
        let mut sorted = self.values.to_vec();
        sorted.sort_unstable();
        sorted
    }

    /// Such as "the first 65,536 values".
    pub fn extent(&self, count: u64) -> String {
        match count < self.report.values {
            true => format!("the first {}", counted(count, "value")),
            false if count == 1 => "the only value".into(),
            false => format!("all {} values", grouped(count)),
        }
    }

    /// Whether the axes can show the values as the user writes them.
    fn is_literal(&self) -> bool {
        let is_float = self.report.source.format.parse().is_ok_and(Format::is_float);
        !is_float && [0, self.layout.max].iter().all(|&value| self.layout.show(value).chars().count() <= 5)
    }

    pub fn ticks(&self) -> Ticks {
        if !self.is_literal() {
            return fractions();
        }
        let max = self.layout.max;
        let values: Vec<u64> =
            if max < 10 { (0..=max).collect() } else { (0..=4).map(|i| (max * i + 2) / 4).collect() };
        values.into_iter().map(|value| (self.place(value), self.layout.show(value))).collect()
    }

    /// The title of an axis with those ticks.
    pub fn title(&self, subject: &str) -> String {
        if self.is_literal() { subject.into() } else { format!("{subject}, as a share of the range") }
    }
}

pub(super) fn fractions() -> Ticks {
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|place| (place, place.to_string())).into()
}

/// A count that is binomial if the source is good.
#[derive(Debug, Clone, Copy)]
pub(super) struct Count {
    pub seen: u64,
    pub trials: u64,
    pub chance: f64,
}

impl Count {
    pub fn expected(self) -> f64 {
        self.trials as f64 * self.chance
    }

    /// Its distance from the expected count, in the standard deviations of a normal law with the same tail.
    pub fn sigmas(self) -> f64 {
        SQRT_2 * Tails::binomial(self.trials, self.chance, self.seen).z_luck()
    }

    /// The CSS class that colours this count, which is one of `among`. The hue shows the sign of its deviation, and the
    /// depth its size.
    pub fn shade(self, among: usize) -> &'static str {
        let sigmas = self.sigmas();
        let limits = [1.0, 2.0, band(among).max(2.0)];
        let depth = limits.iter().filter(|&&limit| sigmas.abs() > limit).count();
        (if sigmas > 0.0 { ["even", "up1", "up2", "up3"] } else { ["even", "down1", "down2", "down3"] })[depth]
    }
}

/// The half-width, in standard deviations, of a band that holds all `among` counts except with probability [`STRAY`].
pub(super) fn band(among: usize) -> f64 {
    SQRT_2 * Tails::upper_bound((STRAY / 2.0 / among as f64).ln()).z_luck()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_are_the_normal_quantiles_of_the_tables() {
        assert!((band(1) - 2.5758).abs() < 1e-4 && (band(10) - 3.2905).abs() < 1e-4);
    }

    #[test]
    fn only_a_rare_count_gets_the_deepest_shade() {
        // One standard deviation is 50.
        let shades = [5000, 5075, 4875, 5250, 0].map(|seen| Count { seen, trials: 10_000, chance: 0.5 }.shade(32));
        assert_eq!(shades, ["even", "up1", "down2", "up3", "down3"]);
    }
}
