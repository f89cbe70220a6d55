//! The distributions that `--dist` can declare: their CDF, support and moments.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::luck::Tails;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Distribution {
    Normal {
        mean: f64,
        sd: f64,
    },
    LogNormal {
        mean: f64,
        sd: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Beta {
        a: f64,
        b: f64,
    },
    Poisson {
        mean: f64,
    },
    Binomial {
        trials: f64,
        chance: f64,
    },
    /// The CDF just below each value, and a last entry for the end.
    Categorical(Arc<[Split]>),
}

/// P(X < x) and P(X ≥ x) at some point x. Both are stored, so that each is precise even where it is tiny.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Split {
    pub below: f64,
    pub above: f64,
}

impl Split {
    pub const START: Self = Self { below: 0.0, above: 1.0 };
    pub const END: Self = Self { below: 1.0, above: 0.0 };

    fn of(tails: Tails) -> Self {
        Self { below: tails.ln_lower.exp(), above: tails.ln_upper.exp() }
    }

    fn mirrored(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    /// The chance of a value from here to `later`.
    pub fn mass_to(self, later: Self) -> f64 {
        if later.below <= self.above { later.below - self.below } else { self.above - later.above }.max(0.0)
    }
}

impl Distribution {
    pub(super) fn categorical(weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let running = |sum: &mut f64, weight: &f64| {
            *sum += weight / total;
            Some(sum.min(1.0))
        };
        let below = [0.0].into_iter().chain(weights.iter().scan(0.0, running));
        let above: Vec<f64> = [0.0].into_iter().chain(weights.iter().rev().scan(0.0, running)).collect();
        Self::Categorical(below.zip(above.into_iter().rev()).map(|(below, above)| Split { below, above }).collect())
    }

    pub fn is_discrete(&self) -> bool {
        matches!(self, Self::Poisson { .. } | Self::Binomial { .. } | Self::Categorical(_))
    }

    /// Whether its values only name things, so that their order and size mean nothing.
    pub fn is_nominal(&self) -> bool {
        matches!(self, Self::Categorical(_))
    }

    pub fn support(&self) -> RangeInclusive<f64> {
        match self {
            Self::Normal { .. } => f64::MIN..=f64::MAX,
            Self::LogNormal { .. } | Self::Gamma { .. } | Self::Poisson { .. } => 0.0..=f64::MAX,
            Self::Beta { .. } => 0.0..=1.0,
            Self::Binomial { trials, .. } => 0.0..=*trials,
            Self::Categorical(splits) => 0.0..=(splits.len() - 2) as f64,
        }
    }

    /// Both tails at `point`. For a discrete law they are exact at integers, and smooth in between.
    pub fn split_at(&self, point: f64) -> Split {
        match *self {
            Self::Normal { mean, sd } => Split::of(Tails::normal((point - mean) / sd)),
            _ if point <= 0.0 => Split::START,
            Self::LogNormal { mean, sd } => Split::of(Tails::normal((point.ln() - mean) / sd)),
            Self::Gamma { shape, scale } => Split::of(Tails::chi2(2.0 * shape, 2.0 * (point / scale))),
            Self::Beta { .. } if point >= 1.0 => Split::END,
            Self::Beta { a, b } => Split::of(Tails::beta(a, b, point)),
            Self::Poisson { mean } => Split::of(Tails::chi2(2.0 * point, 2.0 * mean)).mirrored(),
            Self::Binomial { trials, .. } if point >= trials + 1.0 => Split::END,
            Self::Binomial { trials, chance } => Split::of(Tails::beta(point, trials + 1.0 - point, chance)).mirrored(),
            Self::Categorical(ref splits) => splits[(point.ceil() as usize).min(splits.len() - 1)],
        }
    }

    /// The mean and the standard deviation.
    pub fn moments(&self) -> (f64, f64) {
        match *self {
            Self::Normal { mean, sd } => (mean, sd),
            Self::LogNormal { mean, sd } => {
                let centre = (mean + 0.5 * sd * sd).exp();
                (centre, centre * (sd * sd).exp_m1().sqrt())
            }
            Self::Gamma { shape, scale } => (shape * scale, shape.sqrt() * scale),
            Self::Beta { a, b } => (a / (a + b), (a * b / (a + b + 1.0)).sqrt() / (a + b)),
            Self::Poisson { mean } => (mean, mean.sqrt()),
            Self::Binomial { trials, chance } => (trials * chance, (trials * chance * (1.0 - chance)).sqrt()),
            Self::Categorical(ref splits) => {
                let masses =
                    splits.windows(2).zip(0..).map(|(pair, value)| (pair[0].mass_to(pair[1]), f64::from(value)));
                let mean: f64 = masses.clone().map(|(mass, value)| mass * value).sum();
                (mean, masses.map(|(mass, value)| mass * (value - mean).powi(2)).sum::<f64>().sqrt())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Declared;

    #[test]
    fn both_tails_match_mpmath_at_ordinary_and_extreme_parameters() {
        let rows = include_str!("../../fixtures/law-vectors.tsv").lines().filter(|line| !line.starts_with('#'));
        assert!(rows.clone().count() > 100);
        for row in rows {
            let [law, point, below, above] = Vec::from_iter(row.split('\t'))[..] else { panic!("{row}") };
            let Ok(Declared::Numbers(distribution)) = Declared::parse(law) else { panic!("{row}") };
            let split = distribution.split_at(point.parse().unwrap());
            for (found, expected) in [(split.below, below), (split.above, above)] {
                assert!((found / expected.parse::<f64>().unwrap() - 1.0).abs() < 1e-9, "{row}: {split:?}");
            }
        }
    }
}
