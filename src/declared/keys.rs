//! Reads the parameters of a law from its declaration, and says what each may be.

use std::ops::RangeInclusive;

use super::distribution::Distribution;
use crate::error::{Error, Result, refuse};
use crate::spec::{Spec, parse_real};
use crate::wording::figure;

/// The keys that every law of numbers takes.
pub(super) const COMMON_KEYS: [&str; 3] = ["min", "max", "shift"];
pub(crate) const MOST_WEIGHTS: usize = 1 << 16;

pub(super) struct Keys<'a> {
    pub spec: &'a Spec,
    /// Each parameter that has been read, with its value or its default.
    pub read: Vec<Parameter>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Parameter {
    pub key: &'static str,
    pub value: f64,
    pub is_whole: bool,
}

impl<'a> Keys<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Self { spec, read: Vec::new() }
    }

    pub fn missing(&self, key: &str) -> Error {
        Error::new(format!("{0} needs its {key}: give {0}:{key}=…", self.spec.name))
    }

    pub fn number(&mut self, key: &'static str, range: RangeInclusive<f64>, default: Option<f64>) -> Result<f64> {
        self.parameter(key, range, default, false)
    }

    pub fn count(&mut self, key: &'static str, range: RangeInclusive<f64>) -> Result<f64> {
        self.parameter(key, range, None, true)
    }

    fn parameter(
        &mut self,
        key: &'static str,
        range: RangeInclusive<f64>,
        default: Option<f64>,
        is_whole: bool,
    ) -> Result<f64> {
        let [low, high] = [*range.start(), *range.end()].map(shortest);
        let wanted = format!("a {}number from {low} to {high}", if is_whole { "whole " } else { "" });
        let is_valid = |value: &f64| range.contains(value) && !(is_whole && value.fract() != 0.0);
        let given = self.spec.get(key, &wanted, |text| parse_real(text).filter(is_valid))?;
        let value = given.or(default).ok_or_else(|| self.missing(key))?;
        self.read.push(Parameter { key, value, is_whole });
        Ok(value)
    }

    /// `min` and `max`, where they are given and finite.
    pub fn bounds(&self) -> Result<(Option<f64>, Option<f64>)> {
        let bound = |key: &str, open: f64| {
            let parse = |text: &str| text.parse().ok().filter(|bound: &f64| bound.abs() <= 1e200 || *bound == open);
            Ok(self.spec.get(key, "a number", parse)?.filter(|bound| bound.is_finite()))
        };
        let (min, max) = (bound("min", f64::NEG_INFINITY)?, bound("max", f64::INFINITY)?);
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            refuse!("{} has a min above its max: swap them", self.spec.name);
        }
        Ok((min, max))
    }

    pub fn shift(&mut self) -> Result<f64> {
        self.number("shift", -1e100..=1e100, Some(0.0))
    }

    /// `law` truncated to `min` and `max`, and then moved by `shift`.
    pub fn adjust(&mut self, law: Distribution) -> Result<Distribution> {
        let ((min, max), shift, name) = (self.bounds()?, self.shift()?, &self.spec.name);
        let law = law.truncated(min, max).map_err(|cause| Error::new(format!("{name} {cause}")))?;
        // Doubles could not tell the shifted values apart.
        if shift != 0.0 && shift.abs() > if law.is_discrete() { 1e15 } else { 1e12 * law.centre_and_spread().1 } {
            refuse!("{name} is too narrow for a shift of {}: take the shift off the values", shortest(shift));
        }
        Ok(law.shifted(shift))
    }

    pub fn weights(&self, key: &str) -> Result<Vec<f64>> {
        let (name, text) = (&self.spec.name, self.spec.text(key).ok_or_else(|| self.missing(key))?);
        if text.split('/').count() > MOST_WEIGHTS {
            refuse!("{name} takes at most 65,536 weights: merge the rarest values");
        }
        let weight = |(item, index): (&str, usize)| {
            let weight = parse_real(item.trim()).filter(|weight| (0.0..=1e100).contains(weight));
            let why =
                || format!("{name}: the weight of {index} is {item:?}; give numbers of 0 or more, separated by /");
            weight.ok_or_else(|| Error::new(why()))
        };
        let weights: Vec<f64> = text.split('/').zip(0..).map(weight).collect::<Result<_>>()?;
        if weights.len() < 2 || weights.iter().sum::<f64>() < 1e-100 {
            refuse!("{name} needs two weights or more, not all 0, such as {key}=5/3/2");
        }
        Ok(weights)
    }
}

/// `number` in full, with an exponent where that is shorter.
pub(super) fn shortest(number: f64) -> String {
    let (plain, with_exponent) = (figure(number, 0.0), format!("{number:e}"));
    if with_exponent.len() + 1 < plain.len() { with_exponent } else { plain }
}
