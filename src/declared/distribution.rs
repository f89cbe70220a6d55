//! A law of numbers: a CDF with both tails, a support, and the kind of its values. Named laws, tables and Python's
//! objects all take this form, so that truncation, shifts and every test work on each of them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::cdf::{Cdf, Truncated};
use super::listed::Listed;
use super::split::Split;
use crate::error::{Result, refuse};
use crate::luck::{Tails, first_where};
use crate::spec::Spec;

/// No value is taken to be larger than this.
pub(super) const LARGEST: f64 = 1e290;
/// A bound on the relative error of the logarithm of a named law's tail.
const FORMULA_ERROR: f64 = 1e-13;
/// A truncated law whose CDF would be less precise than this is refused.
const MOST_ERROR: f64 = 1e-7;

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    Continuous,
    /// Whole numbers, apart from the shift.
    Counts,
    /// The same, but they only name things, so that their order and size mean nothing.
    Categories,
    /// The rows of a table, numbered from 0.
    Listed(Arc<Listed>),
    /// Numbers of which only the chance between each knot of the CDF and the next is known.
    Intervals,
}

#[derive(Debug, Clone)]
pub(crate) struct Distribution {
    /// That of the values before the shift.
    pub(super) cdf: Cdf,
    pub(super) shift: f64,
    pub kind: Kind,
    pub(super) support: RangeInclusive<f64>,
    /// The part of the support in which the law tells values apart. A value beyond it counts as its end.
    pub(super) resolved: RangeInclusive<f64>,
    /// Whether `min` gave the low end of the support, and `max` the high one.
    pub is_bounded: [bool; 2],
    /// The mean and the standard deviation, where a formula gives both.
    pub(super) moments: Option<(f64, f64)>,
    /// For the low and the high tail, the order from which on its moments are infinite.
    pub(super) tail_indices: [f64; 2],
    /// The factor by which a sampler multiplies a number that may have underflowed.
    pub(super) scale: f64,
    /// How far the CDF may be off anywhere, where that is more than the rounding of a double.
    pub error: f64,
    /// The most values to test: with more, the errors of the CDF could add up to fail a good sampler.
    pub(super) horizon: u64,
    /// The declaration of a named law, from which others near it are made.
    pub(super) spec: Option<Spec>,
}

impl Distribution {
    pub(super) fn new(kind: Kind, support: RangeInclusive<f64>, cdf: Cdf) -> Self {
        Self {
            cdf,
            shift: 0.0,
            kind,
            resolved: support.start().max(-LARGEST)..=support.end().min(LARGEST),
            support,
            is_bounded: [false; 2],
            moments: None,
            tail_indices: [f64::INFINITY; 2],
            scale: 1.0,
            error: 0.0,
            horizon: u64::MAX,
            spec: None,
        }
    }

    /// The law of the whole numbers from `first` on that have these weights.
    pub(super) fn of_weights(kind: Kind, first: f64, weights: &[f64]) -> Self {
        let cdf = Cdf::Steps { first, splits: Split::of_weights(weights).into() };
        Self::new(kind, first..=first + (weights.len() - 1) as f64, cdf)
    }

    pub(super) fn with_moments(self, mean: f64, sd: f64) -> Self {
        Self { moments: (mean.is_finite() && sd.is_finite()).then_some((mean, sd)), ..self }
    }

    /// The same law, but values beyond `range` count as its ends.
    pub(super) fn resolved_within(self, range: RangeInclusive<f64>) -> Self {
        let within = |end: &f64| end.clamp(*self.resolved.start(), *self.resolved.end());
        Self { resolved: within(range.start())..=within(range.end()), ..self }
    }

    /// The law on condition that its value is from `min` to `max`. This comes before any shift.
    pub(super) fn truncated(mut self, min: Option<f64>, max: Option<f64>) -> Result<Self> {
        let (mut low, mut high) = (min.unwrap_or(f64::MIN), max.unwrap_or(f64::MAX));
        if self.is_discrete() {
            (low, high) = (low.ceil(), high.floor());
        }
        let is_cut = [low > *self.support.start(), high < *self.support.end()];
        if is_cut == [false; 2] {
            return Ok(self);
        }
        let (low, high) = (low.max(*self.support.start()), high.min(*self.support.end()));
        let end = high + f64::from(self.is_discrete());
        let truncated = Truncated::new(
            self.cdf.clone(),
            if is_cut[0] { self.cdf.tails_at(low) } else { Split::START.logarithms() },
            if is_cut[1] { self.cdf.tails_at(end) } else { Split::END.logarithms() },
        );
        let magnification = truncated.magnification();
        if low >= end || !magnification.is_finite() {
            refuse!("gives no chance to the values between min and max: widen the range");
        } else if FORMULA_ERROR * magnification > MOST_ERROR {
            refuse!("has too little chance between min and max to be computed precisely: widen the range");
        }
        let kept = self.split_at(low).mass_to(self.split_at(end));
        self.error = (FORMULA_ERROR * magnification).max(2.0 * self.error / kept.max(f64::MIN_POSITIVE));
        for side in (0..2).filter(|&side| is_cut[side]) {
            (self.is_bounded[side], self.tail_indices[side]) = (true, f64::INFINITY);
        }
        let cdf = Cdf::Truncated(Arc::new(truncated));
        Ok(Self { cdf, support: low..=high, moments: None, ..self }.resolved_within(low..=high))
    }

    /// The law of the value plus `shift`.
    pub(super) fn shifted(self, shift: f64) -> Self {
        let moved = |range: &RangeInclusive<f64>| range.start() + shift..=range.end() + shift;
        let moments = self.moments.map(|(mean, sd)| (mean + shift, sd));
        Self { shift, support: moved(&self.support), resolved: moved(&self.resolved), moments, ..self }
    }

    pub fn is_discrete(&self) -> bool {
        matches!(self.kind, Kind::Counts | Kind::Categories | Kind::Listed(_))
    }

    /// Whether its values only name things, so that their order and size mean nothing.
    pub fn is_nominal(&self) -> bool {
        matches!(self.kind, Kind::Categories | Kind::Listed(_))
    }

    pub fn is_of_intervals(&self) -> bool {
        matches!(self.kind, Kind::Intervals)
    }

    /// The values of its table, if it has one of values and weights.
    pub fn listed(&self) -> Option<&Arc<Listed>> {
        if let Kind::Listed(listed) = &self.kind { Some(listed) } else { None }
    }

    /// An end that is not finite is the largest double.
    pub fn support(&self) -> RangeInclusive<f64> {
        self.support.clone()
    }

    /// Whether `number` is whole, apart from the shift.
    #[inline(always)]
    pub fn is_on_its_grid(&self, number: f64) -> bool {
        (number - self.shift).round() + self.shift == number
    }

    /// Whether it is plain, without knowing how the values are rounded, that `number` is a possible value.
    #[inline(always)]
    pub fn surely_gives(&self, number: f64) -> bool {
        match self.kind {
            Kind::Continuous => self.support.contains(&number),
            Kind::Counts => self.support.contains(&number) && self.is_on_its_grid(number),
            _ => false,
        }
    }

    /// Whether the support has an end on its low side, and on its high side.
    pub fn has_ends(&self) -> [bool; 2] {
        [self.support.start(), self.support.end()].map(|end| end.abs() < f64::MAX)
    }

    /// Both tails at `point`. For a discrete law they are exact at its values, and may be smooth in between.
    #[inline]
    pub fn split_at(&self, point: f64) -> Split {
        let last = *self.resolved.end();
        if point <= *self.resolved.start() {
            return Split::START;
        } else if point > last && !(self.is_discrete() && point < last + 0.999) {
            return Split::END;
        }
        let point = point - self.shift;
        // Taking off a shift such as 0.1 must not move a count off its whole number.
        let is_whole = self.shift != 0.0 && self.is_discrete() && (point - point.round()).abs() < 1e-6;
        self.cdf.split_at(if is_whole { point.round() } else { point })
    }

    /// The least number with more than this chance of a value up to it.
    pub fn quantile(&self, chance: f64) -> f64 {
        // These numbers are in the order of the doubles that they stand for.
        let double = |rank: u64| f64::from_bits(if rank >> 63 == 1 { rank ^ 1 << 63 } else { !rank });
        let ranks = !(-LARGEST).to_bits()..LARGEST.to_bits() | 1 << 63;
        double(first_where(ranks, |rank| self.split_at(double(rank)).below > chance))
    }

    /// Whether the mean (order 1) or the variance (order 2) exists.
    pub fn has_moment(&self, order: u32) -> bool {
        self.tail_indices.iter().all(|&index| f64::from(order) < index)
    }

    /// Where the values lie and how widely: the mean and the standard deviation if they are known, and else the
    /// quantiles that would give those of a normal law.
    pub fn centre_and_spread(&self) -> (f64, f64) {
        self.moments.unwrap_or_else(|| {
            let spread = |tail: f64| self.quantile(1.0 - tail) / 2.0 - self.quantile(tail) / 2.0;
            (self.quantile(0.5), spread(0.16).max(spread(1e-3) / 100.0))
        })
    }
}

impl Tails {
    /// The tails of a law whose chance of a larger value is e^`ln_upper`.
    pub(super) fn from_upper(ln_upper: f64) -> Self {
        Self { ln_lower: crate::luck::ln_complement(ln_upper), ln_upper }
    }

    /// The tails of the negated value.
    pub(super) fn mirrored(self) -> Self {
        Self { ln_lower: self.ln_upper, ln_upper: self.ln_lower }
    }
}

#[cfg(test)]
mod tests {
    use super::super::options::tests::law;

    #[test]
    fn both_tails_match_mpmath_at_ordinary_and_extreme_parameters() {
        let rows = include_str!("../../fixtures/law-vectors.tsv").lines().filter(|line| !line.starts_with('#'));
        assert!(rows.clone().count() > 250);
        for row in rows {
            let [text, point, below, above] = Vec::from_iter(row.split('\t'))[..] else { panic!("{row}") };
            let split = law(text).split_at(point.parse().unwrap());
            for (found, expected) in [(split.below, below), (split.above, above)] {
                assert!((found / expected.parse::<f64>().unwrap() - 1.0).abs() < 1e-9, "{row}: {split:?}");
            }
        }
    }

    #[test]
    fn a_heavy_tail_takes_away_moments_until_it_is_cut_off() {
        for (text, has_mean, has_variance) in [
            ("cauchy", false, false),
            ("cauchy:min=0", false, false),
            ("cauchy:min=-5,max=5", true, true),
            ("t:df=2", true, false),
            ("t:df=2.5", true, true),
            ("pareto:shape=1,max=100", true, true),
        ] {
            assert_eq!([1, 2].map(|order| law(text).has_moment(order)), [has_mean, has_variance], "{text}");
        }
    }
}
