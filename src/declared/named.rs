//! The laws that `--dist` knows by name. Each is one row of [`NAMED`], with the function that builds it.

use std::f64::consts::{FRAC_1_PI, LN_2, SQRT_2};
use std::ops::RangeInclusive;
use std::sync::Arc;

use statrs::function::gamma::ln_gamma;

use super::cdf::Cdf;
use super::distribution::{Distribution, Kind};
use super::keys::Keys;
use super::split::Split;
use crate::error::{Result, refuse};
use crate::luck::Tails;
use crate::wording::{figure, listed};

const PLACES: RangeInclusive<f64> = -1e100..=1e100;
const SCALES: RangeInclusive<f64> = 1e-100..=1e100;
const SHAPES: RangeInclusive<f64> = 1e-3..=1e12;
/// Degrees of freedom and exponents. With less, most values would be beyond the range of doubles.
const POWERS: RangeInclusive<f64> = 1e-2..=1e9;
const ALL_NUMBERS: RangeInclusive<f64> = f64::MIN..=f64::MAX;
const FROM_ZERO: RangeInclusive<f64> = 0.0..=f64::MAX;

pub(super) struct Named {
    pub name: &'static str,
    pub keys: &'static [&'static str],
    pub summary: &'static str,
    build: Build,
}

type Build = fn(&mut Keys) -> Result<Distribution>;

const fn law(name: &'static str, keys: &'static [&'static str], build: Build, summary: &'static str) -> Named {
    Named { name, keys, summary, build }
}

#[rustfmt::skip]
pub(super) const NAMED: &[Named] = &[
    law("normal", &["mean", "sd"], normal, "numbers on a bell curve; by default of mean 0 and sd 1"),
    law("lognormal", &["mean", "sd"], lognormal, "numbers whose natural logarithm is normal with these parameters"),
    law("exponential", &["rate"], exponential, "waiting times of mean 1/rate; by default rate 1"),
    law("gamma", &["shape", "scale"], gamma, "numbers of mean shape × scale; by default scale 1"),
    law("beta", &["a", "b"], beta, "numbers from 0 to 1 of mean a/(a + b)"),
    law("uniform", &["min", "max"], uniform, "real numbers spread evenly; by default from 0 to 1"),
    law("t", &["df"], student, "Student's t with df degrees of freedom"),
    law("chi2", &["df"], chi2, "the sum of df squares of standard normal numbers"),
    law("cauchy", &["location", "scale"], cauchy, "numbers with no mean; by default of location 0 and scale 1"),
    law("laplace", &["location", "scale"], laplace, "exponential on both sides; by default of location 0 and scale 1"),
    law("weibull", &["shape", "scale"], weibull, "lifetimes; by default scale 1"),
    law("pareto", &["shape", "scale"], pareto, "a power law from scale on; by default scale 1"),
    law("triangular", &["min", "mode", "max"], triangular, "numbers whose density rises to the mode and falls again"),
    law("poisson", &["mean"], poisson, "counts of rare events"),
    law("binomial", &["n", "p"], binomial, "the successes in n trials of chance p"),
    law("geometric", &["p"], geometric, "the trials up to the first success, so from 1"),
    law("negative-binomial", &["n", "p"], negative_binomial, "the failures before the n-th success"),
    law("hypergeometric", &["good", "bad", "draws"], hypergeometric, "the good items drawn, without replacement"),
    law("categorical", &["p"], categorical, "0, 1, 2 and so on with these weights, such as p=5/3/2"),
];

impl Named {
    pub fn find(name: &str) -> Option<&'static Self> {
        NAMED.iter().find(|law| law.name == name)
    }

    /// The law with these parameters, truncated and shifted as they say.
    pub fn with(&self, keys: &mut Keys) -> Result<Distribution> {
        let whole = (self.build)(keys)?;
        Ok(Distribution { spec: Some(keys.spec.clone()), ..keys.adjust(whole)? })
    }
}

fn formula(
    kind: Kind,
    support: RangeInclusive<f64>,
    tails: impl Fn(f64) -> Tails + Send + Sync + 'static,
) -> Distribution {
    Distribution::new(kind, support, Cdf::Formula(Arc::new(tails)))
}

/// A law that is symmetric about `centre`, from ln of its chance beyond each multiple of `scale` on one side.
fn symmetric(centre: f64, scale: f64, ln_beyond: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Distribution {
    formula(Kind::Continuous, ALL_NUMBERS, move |point| {
        let tails = Tails::from_upper(ln_beyond(((point - centre) / scale).abs()));
        if point < centre { tails.mirrored() } else { tails }
    })
}

/// Where a law lies and how wide it is, by default 0 and 1.
fn place_and_width(keys: &mut Keys, place: &'static str, width: &'static str) -> Result<(f64, f64)> {
    let place = keys.number(place, PLACES, Some(0.0))?;
    // Doubles could not show a narrower curve.
    let narrowest = SCALES.start().max(1e-12 * place.abs());
    Ok((place, keys.number(width, narrowest..=*SCALES.end(), Some(1.0))?))
}

fn normal(keys: &mut Keys) -> Result<Distribution> {
    let (mean, sd) = place_and_width(keys, "mean", "sd")?;
    Ok(formula(Kind::Continuous, ALL_NUMBERS, move |point| Tails::normal((point - mean) / sd)).with_moments(mean, sd))
}

fn lognormal(keys: &mut Keys) -> Result<Distribution> {
    let (mean, sd) = (keys.number("mean", -100.0..=100.0, Some(0.0))?, keys.number("sd", 1e-9..=15.0, Some(1.0))?);
    let law = formula(Kind::Continuous, FROM_ZERO, move |point| Tails::normal((point.max(0.0).ln() - mean) / sd));
    let centre = (mean + 0.5 * sd * sd).exp();
    Ok(law.with_moments(centre, centre * (sd * sd).exp_m1().sqrt()))
}

fn gamma_of(shape: f64, scale: f64) -> Distribution {
    let law = formula(Kind::Continuous, FROM_ZERO, move |point| Tails::chi2(2.0 * shape, 2.0 * (point / scale)));
    Distribution { scale, ..law }.with_moments(shape * scale, shape.sqrt() * scale)
}

fn exponential(keys: &mut Keys) -> Result<Distribution> {
    Ok(gamma_of(1.0, 1.0 / keys.number("rate", SCALES, Some(1.0))?))
}

fn gamma(keys: &mut Keys) -> Result<Distribution> {
    Ok(gamma_of(keys.number("shape", SHAPES, None)?, keys.number("scale", SCALES, Some(1.0))?))
}

fn chi2(keys: &mut Keys) -> Result<Distribution> {
    Ok(gamma_of(keys.number("df", 2e-3..=1e12, None)? / 2.0, 2.0))
}

fn beta(keys: &mut Keys) -> Result<Distribution> {
    let (a, b) = (keys.number("a", SHAPES, None)?, keys.number("b", SHAPES, None)?);
    let tails = move |point| if point < 1.0 { Tails::beta(a, b, point) } else { Split::END.logarithms() };
    let law = formula(Kind::Continuous, 0.0..=1.0, tails);
    Ok(law.with_moments(a / (a + b), (a * b / (a + b + 1.0)).sqrt() / (a + b)))
}

/// The ends of a law that has `min` and `max` for parameters.
fn ends(keys: &mut Keys, defaults: [Option<f64>; 2]) -> Result<(f64, f64)> {
    let (min, max) = (keys.number("min", PLACES, defaults[0])?, keys.number("max", PLACES, defaults[1])?);
    if max - min < SCALES.start().max(1e-12 * min.abs()) {
        refuse!("{} needs a max that is above its min, by at least 1e-12 of their size", keys.spec.name);
    }
    Ok((min, max))
}

fn uniform(keys: &mut Keys) -> Result<Distribution> {
    let (min, max) = ends(keys, [Some(0.0), Some(1.0)])?;
    let law = formula(Kind::Continuous, min..=max, move |point| {
        let point = point.clamp(min, max);
        Split { below: (point - min) / (max - min), above: (max - point) / (max - min) }.logarithms()
    });
    Ok(Distribution { is_bounded: [true; 2], ..law }.with_moments(min.midpoint(max), (max - min) / 12f64.sqrt()))
}

fn triangular(keys: &mut Keys) -> Result<Distribution> {
    let (min, max) = ends(keys, [None; 2])?;
    let (mode, width) = (keys.number("mode", min..=max, None)?, max - min);
    let law = formula(Kind::Continuous, min..=max, move |point| {
        let point = point.clamp(min, max);
        let beyond = |end: f64| {
            // The area from the mode to the point is found by itself, as it may be all but the whole of the other tail.
            let (side, other_side) = ((mode - end).abs(), width - (mode - end).abs());
            let height = (point - end).abs() / side;
            let inner = (other_side + (mode - point).abs() * (1.0 + height)) / width;
            Split { below: (point - end).abs() / width * height, above: inner }.logarithms()
        };
        if point < mode || mode == max { beyond(min) } else { beyond(max).mirrored() }
    });
    let variance = (width * width - (mode - min) * (max - mode)) / 18.0;
    Ok(Distribution { is_bounded: [true; 2], ..law }.with_moments((min + mode + max) / 3.0, variance.sqrt()))
}

fn student(keys: &mut Keys) -> Result<Distribution> {
    // From this many times √df on, the square could overflow, and the tail is a plain power.
    const FAR: f64 = 1e100;
    let df = keys.number("df", POWERS, None)?;
    let ln_beyond = move |ratio: f64| {
        let square = ratio.min(FAR).powi(2);
        let ln_both_sides = match square < 1.0 {
            true => Tails::beta(0.5, df / 2.0, square / (1.0 + square)).ln_upper,
            false => Tails::beta(df / 2.0, 0.5, 1.0 / (1.0 + square)).ln_lower - df * (ratio / FAR).max(1.0).ln(),
        };
        ln_both_sides - LN_2
    };
    let law = Distribution { tail_indices: [df; 2], ..symmetric(0.0, df.sqrt(), ln_beyond) };
    Ok(if df > 2.0 { law.with_moments(0.0, (df / (df - 2.0)).sqrt()) } else { law })
}

fn cauchy(keys: &mut Keys) -> Result<Distribution> {
    let (location, scale) = place_and_width(keys, "location", "scale")?;
    let law = symmetric(location, scale, |distance| (FRAC_1_PI * 1f64.atan2(distance)).ln());
    Ok(Distribution { tail_indices: [1.0; 2], ..law })
}

fn laplace(keys: &mut Keys) -> Result<Distribution> {
    let (location, scale) = place_and_width(keys, "location", "scale")?;
    Ok(symmetric(location, scale, |distance| -distance - LN_2).with_moments(location, SQRT_2 * scale))
}

fn weibull(keys: &mut Keys) -> Result<Distribution> {
    let (shape, scale) = (keys.number("shape", POWERS, None)?, keys.number("scale", SCALES, Some(1.0))?);
    let tails = move |point: f64| Tails::from_upper(-(point.max(0.0) / scale).powf(shape));
    let law = Distribution { scale, ..formula(Kind::Continuous, FROM_ZERO, tails) };
    let (ln_mean, ln_mean_square) = (ln_gamma(1.0 + 1.0 / shape), ln_gamma(1.0 + 2.0 / shape));
    let mean = scale * ln_mean.exp();
    // For a larger shape the difference would be only rounding.
    Ok(if shape < 1e4 { law.with_moments(mean, mean * (ln_mean_square - 2.0 * ln_mean).exp_m1().sqrt()) } else { law })
}

fn pareto(keys: &mut Keys) -> Result<Distribution> {
    let (shape, scale) = (keys.number("shape", POWERS, None)?, keys.number("scale", SCALES, Some(1.0))?);
    let tails = move |point: f64| {
        let ln_ratio = if point < 2.0 * scale { ((point - scale) / scale).ln_1p() } else { point.ln() - scale.ln() };
        Tails::from_upper(-shape * ln_ratio.max(0.0))
    };
    let law = formula(Kind::Continuous, scale..=f64::MAX, tails);
    let (law, mean) = (Distribution { tail_indices: [f64::INFINITY, shape], ..law }, scale * shape / (shape - 1.0));
    Ok(if shape > 2.0 { law.with_moments(mean, mean / (shape * (shape - 2.0)).sqrt()) } else { law })
}

fn poisson(keys: &mut Keys) -> Result<Distribution> {
    let mean = keys.number("mean", 0.0..=1e19, None)?;
    let law = formula(Kind::Counts, FROM_ZERO, move |point| Tails::chi2(2.0 * point, 2.0 * mean).mirrored());
    Ok(law.with_moments(mean, mean.sqrt()))
}

fn binomial(keys: &mut Keys) -> Result<Distribution> {
    let (trials, chance) = (keys.count("n", 1.0..=1e15)?, keys.number("p", 0.0..=1.0, None)?);
    let tails = move |point| Tails::beta(point, trials + 1.0 - point, chance).mirrored();
    let law = formula(Kind::Counts, 0.0..=trials, tails);
    Ok(law.with_moments(trials * chance, (trials * chance * (1.0 - chance)).sqrt()))
}

fn geometric(keys: &mut Keys) -> Result<Distribution> {
    let chance = keys.number("p", 1e-15..=1.0, None)?;
    let law = formula(Kind::Counts, 1.0..=f64::MAX, move |point| Tails::from_upper((point - 1.0) * (-chance).ln_1p()));
    Ok(law.with_moments(1.0 / chance, (1.0 - chance).sqrt() / chance))
}

fn negative_binomial(keys: &mut Keys) -> Result<Distribution> {
    let (successes, chance) = (keys.number("n", SHAPES, None)?, keys.number("p", 1e-12..=1.0, None)?);
    let law = formula(Kind::Counts, FROM_ZERO, move |point| Tails::beta(successes, point, chance));
    let mean = successes * (1.0 - chance) / chance;
    Ok(law.with_moments(mean, (mean / chance).sqrt()))
}

/// Its CDF has no closed form, so the chances are listed, outwards from the mode.
fn hypergeometric(keys: &mut Keys) -> Result<Distribution> {
    // A count whose chance is this share of the mode's is as good as impossible.
    const NEGLIGIBLE: f64 = 1e-120;
    let (good, bad) = (keys.count("good", 0.0..=1e9)?, keys.count("bad", 0.0..=1e9)?);
    let all = good + bad;
    let draws = keys.count("draws", 0.0..=all)?;
    let mode = ((draws + 1.0) * (good + 1.0) / (all + 2.0)).floor();
    // The chance of `count` + 1 over that of `count`.
    let growth = |count: f64| (good - count) * (draws - count) / ((count + 1.0) * (bad - draws + count + 1.0));
    let outwards = |step: f64| {
        let next = move |&(count, weight): &(f64, f64)| {
            let weight = if step > 0.0 { weight * growth(count) } else { weight / growth(count - 1.0) };
            (weight > NEGLIGIBLE).then_some((count + step, weight))
        };
        std::iter::successors(Some((mode, 1.0)), next).map(|(_, weight)| weight)
    };
    let mut weights = Vec::from_iter(outwards(-1.0));
    let first = mode + 1.0 - weights.len() as f64;
    weights.reverse();
    weights.extend(outwards(1.0).skip(1));
    let law = Distribution::of_weights(Kind::Counts, first, &weights);
    let law = Distribution::new(Kind::Counts, (draws - bad).max(0.0)..=draws.min(good), law.cdf);
    let mean = draws * good / all;
    Ok(law.with_moments(mean, (mean * bad / all * (all - draws) / (all - 1.0)).sqrt()))
}

/// The chances that the weights of a categorical law stand for, unless they are those themselves. A reader may take
/// `p=1/2` for a half.
pub(super) fn chances_of_weights(law: &Distribution) -> Option<String> {
    const MOST_SHOWN: usize = 8;
    let weights = Keys::new(law.spec.as_ref().filter(|spec| spec.name == "categorical")?).weights("p").ok()?;
    let total = Some(weights.iter().sum::<f64>()).filter(|total| (total - 1.0).abs() > 1e-3)?;
    let chance = |(weight, value): (&f64, u32)| {
        format!("{} for {}", figure(weight / total, weight / total / 100.0), figure(f64::from(value) + law.shift, 0.0))
    };
    let more = (weights.len() > MOST_SHOWN).then(|| "so on".into());
    let chances = listed(weights.iter().zip(0..).take(MOST_SHOWN).map(chance).chain(more));
    Some(format!("p lists weights, which give the chances {chances}"))
}

fn categorical(keys: &mut Keys) -> Result<Distribution> {
    Ok(Distribution::of_weights(Kind::Categories, 0.0, &keys.weights("p")?))
}
