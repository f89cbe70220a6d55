//! Collects one test's z-luck over many good streams, and compares its mean, spread and tails with the null law.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use serde::Serialize;

use crate::battery::Law;
use crate::luck::{Tails, ln_tail_of_z_luck};

/// The values of |z_L| beyond which results are counted.
const LEVELS: [f64; 4] = [2.0, 3.0, 4.0, 6.0];
/// The chance that a tail count of a well-calibrated test is wrongly called too heavy.
const FALSE_ALARM: f64 = 1e-8;
/// Standard errors that a mean or a spread may be off.
const ERRORS: f64 = 6.0;
/// Integer counts follow χ² only approximately, which moves a mean or a spread by up to this much.
const GRAININESS: f64 = 0.04;

/// How one test scored good streams.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TestCalibration {
    /// The test, as in a report. Its scores over the sums of shards have `pooled/` before that.
    pub id: String,
    /// Its family, with the same prefix.
    pub family: String,
    /// Its null law. Only under χ² and gamma should the spread be 1/√2: discrete laws and bounds give less.
    pub law: Law,
    /// The streams that were long enough for it.
    pub streams: u64,
    /// The mean of z-luck.
    pub mean: f64,
    /// Its standard deviation.
    pub spread: f64,
    /// The z-luck furthest from 0.
    pub worst: f64,
    /// The counts in the tails.
    pub tails: Vec<TailCount>,
    /// How it departs from its law, if it does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
}

/// The results beyond one level.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct TailCount {
    /// The level of |z_L|.
    pub beyond: f64,
    /// How many there were.
    pub seen: u64,
    /// How many the law allows on average.
    pub expected: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Scores {
    family: String,
    law: Law,
    streams: u64,
    /// Sums in millionths, so that the order of the streams does not matter.
    sum: i128,
    squares: i128,
    worst: f64,
    beyond: [u64; LEVELS.len()],
}

impl Scores {
    pub fn new(family: String, law: Law) -> Self {
        Self { family, law, streams: 0, sum: 0, squares: 0, worst: 0.0, beyond: [0; LEVELS.len()] }
    }

    pub fn add(&mut self, z_luck: f64) {
        let millionths = (z_luck.clamp(-1e6, 1e6) * 1e6).round() as i128;
        (self.streams, self.sum, self.squares) =
            (self.streams + 1, self.sum + millionths, self.squares + millionths.pow(2));
        if (z_luck.abs(), z_luck) > (self.worst.abs(), self.worst) {
            self.worst = z_luck;
        }
        self.beyond.iter_mut().zip(LEVELS).for_each(|(count, level)| *count += u64::from(z_luck.abs() > level));
    }

    pub fn judge(self, id: String) -> TestCalibration {
        let streams = self.streams as f64;
        let mean = self.sum as f64 / 1e6 / streams;
        let spread = (self.squares as f64 / 1e12 / streams - mean * mean).max(0.0).sqrt();
        let sides = if self.law == Law::Bound { 0.0 } else { LN_2 };
        let tail =
            |(&seen, beyond)| TailCount { beyond, seen, expected: streams * (ln_tail_of_z_luck(beyond) + sides).exp() };
        let tails: Vec<TailCount> = self.beyond.iter().zip(LEVELS).map(tail).collect();
        let is_heavy = |tail: &&TailCount| {
            Tails::binomial(self.streams, tail.expected / streams, tail.seen).ln_upper < FALSE_ALARM.ln()
        };
        let slack = |error: f64| GRAININESS + ERRORS * error / streams.sqrt();
        let fault = match tails.iter().find(is_heavy) {
            Some(TailCount { beyond, seen, expected }) => {
                Some(format!("{seen} results beyond {beyond}, where {expected:.2} were expected"))
            }
            None if spread > FRAC_1_SQRT_2 + slack(0.5) => Some(format!("its spread is {spread:.3}, above 0.707")),
            None if !self.law.is_continuous() => None,
            None if spread < FRAC_1_SQRT_2 - slack(0.5) => Some(format!("its spread is {spread:.3}, below 0.707")),
            None => (mean.abs() > slack(FRAC_1_SQRT_2)).then(|| format!("its mean is {mean:.3}, not 0")),
        };
        TestCalibration {
            id,
            family: self.family,
            law: self.law,
            streams: self.streams,
            mean,
            spread,
            worst: self.worst,
            tails,
            fault,
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::function::erf::erf_inv;

    use super::*;

    fn fault(law: Law, distort: impl Fn(f64) -> f64) -> Option<String> {
        let mut scores = Scores::new(String::new(), law);
        (0..10_000).for_each(|rank| scores.add(distort(erf_inv((f64::from(rank) + 0.5) / 5000.0 - 1.0))));
        scores.judge(String::new()).fault
    }

    #[test]
    fn each_kind_of_departure_is_named() {
        assert_eq!(fault(Law::Chi2, |z| z), None);
        assert_eq!(fault(Law::Bound, |z| z.max(0.0)), None);
        assert!(fault(Law::Chi2, |z| z + 0.12).unwrap().contains("mean"));
        assert!(fault(Law::Chi2, |z| z * 0.85).unwrap().contains("below"));
        assert!(fault(Law::Poisson, |z| if z > 2.4 { 4.5 } else { z }).unwrap().contains("beyond 4"));
    }
}
