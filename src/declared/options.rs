//! Parses `--dist`: the names of the distributions, and their parameters.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::distribution::Distribution;
use crate::error::{Error, Result, refuse};
use crate::spec::{Spec, parse_real};

const MOST_WEIGHTS: usize = 1 << 16;
const SCALES: RangeInclusive<f64> = 1e-100..=1e100;
const SHAPES: RangeInclusive<f64> = 1e-3..=1e12;

/// A law that `--dist` takes.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct DistributionInfo {
    /// Its name.
    pub name: &'static str,
    /// The keys of its parameters.
    pub keys: &'static [&'static str],
    /// What it describes, in a line.
    pub summary: &'static str,
}

/// Every law that `--dist` takes.
pub fn distributions() -> &'static [DistributionInfo] {
    const fn law(name: &'static str, keys: &'static [&'static str], summary: &'static str) -> DistributionInfo {
        DistributionInfo { name, keys, summary }
    }
    const ALL: &[DistributionInfo] = &[
        law("normal", &["mean", "sd"], "numbers on a bell curve; by default of mean 0 and sd 1"),
        law("lognormal", &["mean", "sd"], "numbers whose natural logarithm is normal with these parameters"),
        law("exponential", &["rate"], "waiting times of mean 1/rate; by default rate 1"),
        law("gamma", &["shape", "scale"], "numbers of mean shape × scale; by default scale 1"),
        law("beta", &["a", "b"], "numbers from 0 to 1 of mean a/(a + b)"),
        law("poisson", &["mean"], "counts of rare events"),
        law("binomial", &["n", "p"], "the successes in n trials of chance p"),
        law("categorical", &["p"], "0, 1, 2 and so on with these weights, such as p=5/3/2"),
        law("permutation", &[], "one shuffle a line, of any labels"),
        law("subset", &[], "one draw without replacement from --range a line, sorted or not"),
        law("any", &[], "numbers of an unknown law: only their independence is tested"),
    ];
    ALL
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Declared {
    Numbers(Distribution),
    Any,
    Permutation,
    Subset,
}

impl Declared {
    pub fn parse(text: &str) -> Result<Self> {
        let spec = Spec::parse(text)?;
        let Some(info) = distributions().iter().find(|info| info.name == spec.name) else {
            let names = Vec::from_iter(distributions().iter().map(|info| info.name)).join(", ");
            let uniform = if spec.name == "uniform" { "; uniform values need no --dist" } else { "" };
            refuse!("--dist {:?} is no known law: the laws are {names}{uniform}", spec.name);
        };
        let parsed = spec.allow(info.keys).and_then(|()| Self::of(&spec));
        parsed.map_err(|cause| Error::new(format!("--dist {cause}")))
    }

    fn of(spec: &Spec) -> Result<Self> {
        let missing = |key: &str| Error::new(format!("{0} needs its {key}: give {0}:{key}=…", spec.name));
        let number = |key: &str, range: RangeInclusive<f64>, default: Option<f64>| {
            let show = |end: f64| {
                if end == 0.0 || (1e-3..1e4).contains(&end.abs()) { end.to_string() } else { format!("{end:e}") }
            };
            let wanted = format!("a number from {} to {}", show(*range.start()), show(*range.end()));
            let given = spec.get(key, &wanted, |text| parse_real(text).filter(|value| range.contains(value)))?;
            given.or(default).ok_or_else(|| missing(key))
        };
        Ok(Self::Numbers(match spec.name.as_str() {
            "normal" => {
                let mean = number("mean", -1e100..=1e100, Some(0.0))?;
                // Doubles could not show a narrower curve.
                let narrowest = SCALES.start().max(1e-12 * mean.abs());
                Distribution::Normal { mean, sd: number("sd", narrowest..=*SCALES.end(), Some(1.0))? }
            }
            "lognormal" => Distribution::LogNormal {
                mean: number("mean", -100.0..=100.0, Some(0.0))?,
                sd: number("sd", 1e-9..=15.0, Some(1.0))?,
            },
            "exponential" => Distribution::Gamma { shape: 1.0, scale: 1.0 / number("rate", SCALES, Some(1.0))? },
            "gamma" => Distribution::Gamma {
                shape: number("shape", SHAPES, None)?,
                scale: number("scale", SCALES, Some(1.0))?,
            },
            "beta" => Distribution::Beta { a: number("a", SHAPES, None)?, b: number("b", SHAPES, None)? },
            "poisson" => Distribution::Poisson { mean: number("mean", 0.0..=1e19, None)? },
            "binomial" => {
                let is_count = |n: &f64| n.fract() == 0.0 && (1.0..=1e15).contains(n);
                let trials =
                    spec.get("n", "a whole number from 1 to 1e15", |text| parse_real(text).filter(is_count))?;
                Distribution::Binomial {
                    trials: trials.ok_or_else(|| missing("n"))?,
                    chance: number("p", 0.0..=1.0, None)?,
                }
            }
            "categorical" => Distribution::categorical(&weights(spec)?.ok_or_else(|| missing("p"))?),
            "permutation" => return Ok(Self::Permutation),
            "subset" => return Ok(Self::Subset),
            _ => return Ok(Self::Any),
        }))
    }

    /// Whether the data is lines of items, rather than numbers.
    pub fn has_hands(&self) -> bool {
        matches!(self, Self::Permutation | Self::Subset)
    }
}

fn weights(spec: &Spec) -> Result<Option<Vec<f64>>> {
    let Some(text) = spec.text("p") else { return Ok(None) };
    if text.split('/').count() > MOST_WEIGHTS {
        refuse!("categorical takes at most 65,536 weights: merge the rarest values");
    }
    let weight = |(item, index): (&str, usize)| {
        let weight = parse_real(item.trim()).filter(|weight| (0.0..=1e100).contains(weight));
        let why =
            || format!("categorical: the weight of {index} is {item:?}; give numbers of 0 or more, separated by /");
        weight.ok_or_else(|| Error::new(why()))
    };
    let weights: Vec<f64> = text.split('/').zip(0..).map(weight).collect::<Result<_>>()?;
    if weights.len() < 2 || weights.iter().sum::<f64>() < 1e-100 {
        refuse!("categorical needs two weights or more, not all 0, such as p=5/3/2");
    }
    Ok(Some(weights))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_parameter_is_named_with_what_it_may_be() {
        for (text, words) in [
            ("normal:sd=0", "sd=\"0\" is not a number from 1e-100"),
            ("normal:sd=nan", "sd=\"nan\""),
            ("normal:sigma=2", "it takes mean, sd"),
            ("gamma", "needs its shape"),
            ("binomial:n=2.5,p=0.5", "whole number"),
            ("binomial:n=10,p=1.5", "from 0 to 1"),
            ("categorical:p=1/-2", "the weight of 1"),
            ("categorical:p=0/0", "not all 0"),
            (&format!("categorical:p={}1", "1/".repeat(MOST_WEIGHTS)), "at most 65,536"),
            ("cauchy", "the laws are normal"),
        ] {
            let message = Declared::parse(text).unwrap_err().to_string();
            assert!(message.starts_with("--dist ") && message.contains(words), "{message}");
        }
    }
}
