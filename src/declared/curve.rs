//! Approximates the CDF within one bin by a polynomial, which is a hundred times as fast as the exact CDF.

use std::ops::Range;

use super::distribution::Distribution;
use super::split::Split;

/// The largest error allowed in a polynomial. It is about a twentieth of 2^−32, the step of a uniform word.
const TOLERANCE: f64 = 1e-11;

/// How the CDF is evaluated within a bin.
#[derive(Debug, Clone, Copy)]
pub(super) enum Curve {
    /// The bin is one cell, so only its ends matter.
    Cell,
    Polynomial(Polynomial),
    /// A polynomial in ln of the distance from `pole`, for a bin that spans orders of magnitude of that distance.
    Logarithmic {
        pole: f64,
        polynomial: Polynomial,
    },
    Exact,
}

impl Curve {
    /// The curve for the bin of this `span`, which has this `mass` and begins at the split `low`.
    pub fn fit(law: &Distribution, span: Range<f64>, low: Split, mass: f64) -> Self {
        if mass < TOLERANCE {
            return Self::Polynomial(Polynomial {
                terms: [low.below, 0.0, 0.0, 0.0, 0.0, 0.0],
                start: 0.0,
                scale: 0.0,
            });
        }
        let tolerance = TOLERANCE.max(law.error);
        let plain = Polynomial::fit(span.clone(), tolerance, |point| (point, law.split_at(point).below));
        let about = |pole: f64| {
            let (ln_distance, side) = (|point: f64| (point - pole).abs().ln(), (span.start - pole).signum());
            let polynomial = Polynomial::fit(ln_distance(span.start)..ln_distance(span.end), tolerance, |ln| {
                let point = pole + side * ln.exp();
                (ln_distance(point), law.split_at(point).below)
            });
            Some(Self::Logarithmic { pole, polynomial: polynomial? })
        };
        // A density can be infinite at an end of the support, and a heavy tail falls with the distance from the middle.
        let poles = [*law.support.start(), *law.support.end(), law.shift];
        let mut poles = poles.into_iter().filter(|pole| pole.abs() < f64::MAX && !span.contains(pole));
        plain.map(Self::Polynomial).or_else(|| poles.find_map(about)).unwrap_or(Self::Exact)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Polynomial {
    /// The coefficients of the powers of (x − `start`) × `scale`, which runs from 0 to 1.
    terms: [f64; 6],
    start: f64,
    scale: f64,
}

impl Polynomial {
    /// Interpolates at Chebyshev's points, and checks the result between them. `exact` gives the point that it really
    /// used, which rounding may have moved, and the function's value there.
    fn fit(span: Range<f64>, tolerance: f64, exact: impl Fn(f64) -> (f64, f64)) -> Option<Self> {
        const SHARES: [f64; 6] = [0.0, 0.0955, 0.3455, 0.6545, 0.9045, 1.0];
        let width = Some(span.end - span.start).filter(|width| width.is_finite())?;
        let at = |share: f64| exact(span.start + share * width);
        let nodes = SHARES.map(at).map(|(point, value)| ((point - span.start) / width, value));
        let mut terms = nodes.map(|node| node.1);
        for order in 1..terms.len() {
            for index in (order..terms.len()).rev() {
                terms[index] = (terms[index] - terms[index - 1]) / (nodes[index].0 - nodes[index - order].0);
            }
        }
        // From Newton's form to powers.
        for first in (0..terms.len() - 1).rev() {
            for index in first..terms.len() - 1 {
                terms[index] -= nodes[first].0 * terms[index + 1];
            }
        }
        let polynomial = Self { terms, start: span.start, scale: 1.0 / width };
        let fits = |(point, value): (f64, f64)| (polynomial.at(point) - value).abs() < tolerance;
        [0.03, 0.5, 0.97].map(at).into_iter().all(fits).then_some(polynomial)
    }

    #[inline(always)]
    pub fn at(&self, point: f64) -> f64 {
        let ([a, b, c, d, e, f], x) = (self.terms, (point - self.start) * self.scale);
        let square = x * x;
        (a + b * x) + square * ((c + d * x) + square * (e + f * x))
    }
}
