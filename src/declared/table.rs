//! Makes a law of the rows of `--dist table:file=…`, which `input` has read and checked.
//!
//! A table of a CDF claims only the probability between each x and the next, and beyond each end. A rounded value that
//! could have lain on either side of an x is counted on the side that fits. Its `min` and `max` must be values of x,
//! and independence is tested by ranks.

use std::sync::Arc;

use super::cdf::Cdf;
use super::distribution::{Distribution, Kind};
use super::keys::{COMMON_KEYS, Keys};
use super::listed::Listed;
use super::split::Split;
use crate::error::{Result, refuse};
use crate::wording::figure;

/// An end of a rounded CDF may hide a tail, if the interval beside it has at most this many times the rounding.
const FAINT: f64 = 10.0;

#[derive(Debug)]
pub(crate) enum LawTable {
    /// Different labels, each with its weight.
    Labels(Vec<(String, f64)>),
    /// Different numbers, each with its weight.
    Numbers(Vec<(f64, f64)>),
    /// At least two rising points, each with P(X ≤ x), which may be off by `rounding`.
    Cdf { points: Vec<(f64, f64)>, rounding: f64 },
}

impl LawTable {
    /// Tells tables apart by their content, however their files are written.
    pub(super) fn digest(&self) -> u128 {
        twox_hash::XxHash3_128::oneshot(format!("{self:?}").as_bytes())
    }

    pub(super) fn into_law(self, keys: &mut Keys) -> Result<Distribution> {
        match self {
            Self::Labels(rows) => {
                if let Some(key) = COMMON_KEYS.iter().find(|key| keys.spec.text(key).is_some()) {
                    refuse!("table has labels, which are no numbers: leave out {key}");
                }
                let (names, weights): (_, Vec<f64>) = rows.into_iter().unzip();
                Ok(Distribution::of_weights(
                    Kind::Listed(Arc::new(Listed::labels(names, weights.clone()))),
                    0.0,
                    &weights,
                ))
            }
            Self::Numbers(mut rows) => {
                let ((min, max), shift) = (keys.bounds()?, keys.shift()?);
                rows.retain(|row| min.is_none_or(|min| min <= row.0) && max.is_none_or(|max| row.0 <= max));
                rows.sort_by(|a, b| a.0.total_cmp(&b.0));
                let (numbers, weights): (_, Vec<f64>) = rows.into_iter().map(|row| (row.0 + shift, row.1)).unzip();
                if weights.iter().all(|&weight| weight == 0.0) {
                    refuse!("table gives no chance to the values between min and max: widen the range");
                }
                Ok(Distribution::of_weights(Kind::Listed(Arc::new(Listed::Numbers(numbers))), 0.0, &weights))
            }
            Self::Cdf { points, rounding } => of_intervals(points, rounding, keys),
        }
    }
}

fn of_intervals(mut points: Vec<(f64, f64)>, mut error: f64, keys: &mut Keys) -> Result<Distribution> {
    let ((min, max), shift) = (keys.bounds()?, keys.shift()?);
    let at_bound = |bound: Option<f64>| {
        let Some(bound) = bound else { return Ok(None) };
        // Beyond an end at which the CDF is 0 or 1, it is known too.
        let (first, last) = (points[0], points[points.len() - 1]);
        let is_beyond = bound < first.0 && first.1 == 0.0 || bound > last.0 && last.1 == 1.0;
        match points.iter().find(|point| (point.0 - bound).abs() <= 1e-12 * bound.abs()) {
            None if !is_beyond => {
                refuse!("table has no CDF at {}: make min and max x values of it", figure(bound, 0.0))
            }
            point => Ok(point.copied()),
        }
    };
    let (low, high) = (at_bound(min)?, at_bound(max)?);
    let (start, end) = (low.map_or(0.0, |low| low.1), high.map_or(1.0, |high| high.1));
    points.retain(|point| min.is_none_or(|min| point.0 >= low.map_or(min, |low| low.0)));
    points.retain(|point| max.is_none_or(|max| point.0 <= high.map_or(max, |high| high.0)));
    if end <= start || points.len() < 2 {
        refuse!("table gives no chance to the values between min and max: widen the range");
    } else if end - start < 1.0 {
        error *= 2.0 / (end - start);
    }
    let split = |cdf: f64| Split { below: (cdf - start) / (end - start), above: (end - cdf) / (end - start) };
    let knots: Arc<[(f64, Split)]> = points.iter().map(|&(x, cdf)| (x, split(cdf))).collect();
    let (first, last) = (knots[0], knots[knots.len() - 1]);
    let is_faint = |tail: f64| error > 0.0 && tail <= FAINT * error;
    let is_open_below = low.is_none() && (first.1.below > 0.0 || first.0 != 0.0 && is_faint(knots[1].1.below));
    let is_open_above = high.is_none() && (last.1.above > 0.0 || is_faint(knots[knots.len() - 2].1.above));
    let support = if is_open_below { f64::MIN } else { first.0 }..=if is_open_above { f64::MAX } else { last.0 };
    let law = Distribution::new(Kind::Intervals, support, Cdf::Knots(knots));
    Ok(Distribution { error, is_bounded: [low.is_some(), high.is_some()], ..law }.shifted(shift))
}
