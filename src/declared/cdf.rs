//! The forms in which a CDF is held: a formula, a list, or another CDF truncated.
//!
//! The CDFs of the named laws hold to 1e-11, which needs over 2^50 values to show.

use std::fmt;
use std::sync::Arc;

use super::split::Split;
use crate::luck::Tails;

#[derive(Clone)]
pub(super) enum Cdf {
    /// ln P(X < x) and ln P(X ≥ x), for any x within the support.
    Formula(Arc<dyn Fn(f64) -> Tails + Send + Sync>),
    /// The split at each whole number from `first` on.
    Steps {
        first: f64,
        splits: Arc<[Split]>,
    },
    /// The split at each of some rising points, and lines between them.
    Knots(Arc<[(f64, Split)]>),
    Truncated(Arc<Truncated>),
}

impl Cdf {
    pub fn split_at(&self, point: f64) -> Split {
        match self {
            Self::Formula(formula) => Split::of(formula(point)),
            Self::Steps { first, splits } => splits[((point - first).ceil() as usize).min(splits.len() - 1)],
            Self::Knots(knots) => match knots.partition_point(|knot| knot.0 <= point) {
                0 => knots[0].1,
                next if next == knots.len() => knots[next - 1].1,
                next => on_line(knots[next - 1], knots[next], point),
            },
            Self::Truncated(truncated) => truncated.split_at(point),
        }
    }

    pub fn tails_at(&self, point: f64) -> Tails {
        if let Self::Formula(formula) = self { formula(point) } else { self.split_at(point).logarithms() }
    }
}

/// The split at `point` on the line between two knots. If they lie on one side of 0, it is straight in the logarithm of
/// the point, so that a few lines follow a power law over many orders of magnitude.
pub(super) fn on_line((from, low): (f64, Split), (to, high): (f64, Split), point: f64) -> Split {
    let ln_ratio = |point: f64| ((point - from) / from).ln_1p();
    let is_logarithmic = from != 0.0 && to / from > 1e-9 && to / from < 1e9;
    low.towards(high, if is_logarithmic { ln_ratio(point) / ln_ratio(to) } else { (point - from) / (to - from) })
}

impl fmt::Debug for Cdf {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Cdf")
    }
}

/// A law on condition that its value lies between two bounds. It works with the logarithm of the tail that the range
/// lies in, so a range as far out as 40 standard deviations keeps its precision.
pub(super) struct Truncated {
    whole: Cdf,
    is_in_upper_tail: bool,
    /// ln of that tail at the bound where it is larger, and at the other.
    ln_inner: f64,
    ln_outer: f64,
}

impl Truncated {
    /// `low` and `high` are the tails of `whole` at the bounds.
    pub fn new(whole: Cdf, low: Tails, high: Tails) -> Self {
        let is_in_upper_tail = low.ln_upper <= high.ln_lower;
        let (ln_inner, ln_outer) =
            if is_in_upper_tail { (low.ln_upper, high.ln_upper) } else { (high.ln_lower, low.ln_lower) };
        Self { whole, is_in_upper_tail, ln_inner, ln_outer }
    }

    /// The share of the tail that the range holds.
    fn share(&self) -> f64 {
        -(self.ln_outer - self.ln_inner).exp_m1()
    }

    /// The factor by which truncation magnifies the relative error of the whole law's tails. It is not finite if the
    /// range has no chance.
    pub fn magnification(&self) -> f64 {
        (1.0 - self.ln_inner) / self.share().abs()
    }

    fn split_at(&self, point: f64) -> Split {
        let tails = self.whole.tails_at(point);
        let ln_tail = if self.is_in_upper_tail { tails.ln_upper } else { tails.ln_lower };
        let ln_tail = ln_tail.min(self.ln_inner).max(self.ln_outer);
        let inner = -(ln_tail - self.ln_inner).exp_m1() / self.share();
        let outer = match ln_tail > self.ln_outer {
            true => (ln_tail - self.ln_inner).exp() * -(self.ln_outer - ln_tail).exp_m1() / self.share(),
            false => 0.0,
        };
        if self.is_in_upper_tail { Split { below: inner, above: outer } } else { Split { below: outer, above: inner } }
    }
}
