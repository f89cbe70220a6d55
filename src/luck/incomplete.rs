//! The incomplete gamma and beta functions, in log space.
//!
//! After the substitution t = x·e^s (gamma), or the same on the odds (beta), each density is smooth and log-concave
//! in s for all parameters. So one Gauss–Legendre rule, walked outwards from the observation, gives the tail that
//! does not hold the mode. Its cost does not grow with the parameters, as that of a series or a continued fraction
//! does near the mean.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::special::{deviance, exp_remainder, ln_add_exp, ln_complement, stirling_error};

/// ln P(X ≤ x) and ln P(X ≥ x) of an observation x. Both are always finite.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tails {
    pub ln_lower: f64,
    pub ln_upper: f64,
}

/// The positive nodes of the 12-point Gauss–Legendre rule, with their weights.
const RULE: [(f64, f64); 6] = [
    (0.1252334085114689, 0.2491470458134027),
    (0.3678314989981802, 0.2334925365383546),
    (0.5873179542866175, 0.20316742672306573),
    (0.7699026741943047, 0.16007832854334642),
    (0.9041172563704748, 0.10693932599531907),
    (0.9815606342467192, 0.04717533638651141),
];

/// How far the logarithm of the integrand may fall within one panel, and in all.
const PANEL_FALL: f64 = 8.0;
const TOTAL_FALL: f64 = 31.0;
const MOST_PANELS: usize = 200;

/// The tails at `x` > 0 of the gamma law of this `shape`.
pub(super) fn gamma(shape: f64, x: f64) -> Tails {
    let excess = shape - x;
    both_tails(ln_gamma_kernel(shape, x), excess, |s| x * exp_remainder(s), |s| (x * s.exp_m1(), x * s.exp()))
}

/// The mass of the gamma law between x·e^`from` and x·e^`to`, where the density changes little.
pub(super) fn gamma_between(shape: f64, x: f64, from: f64, to: f64) -> f64 {
    let density = |s: f64| ((shape - x) * s - x * exp_remainder(s)).exp();
    ln_gamma_kernel(shape, x).exp() * panel(from.midpoint(to), 0.5 * (to - from).abs(), density)
}

/// ln(x^shape · e^−x / Γ(shape)).
pub(super) fn ln_gamma_kernel(shape: f64, x: f64) -> f64 {
    0.5 * (shape / TAU).ln() - stirling_error(shape) - deviance(shape, x, shape - x)
}

/// The tails at `p` of the beta law (`a`, `b`), given q = 1 − p and excess = a − (a + b)·p.
pub(super) fn beta(a: f64, b: f64, p: f64, q: f64, excess: f64) -> Tails {
    let n = a + b;
    // A tiny parameter makes a tail so long that e^s would overflow.
    let bend = |s: f64| match (-p * s).max(q * s) {
        ..500.0 => n * (q * exp_remainder(-p * s) + p * exp_remainder(q * s)).ln_1p(),
        _ => n * ln_add_exp(q.ln() - p * s, p.ln() + q * s),
    };
    let derivatives = |s: f64| {
        let s = s.min(700.0);
        let total = q + p * s.exp();
        (n * p * q * (s.exp_m1() / total), n * (p * s.exp() / total) * (q / total))
    };
    both_tails(ln_beta_kernel(a, b, p, q, excess), excess, bend, derivatives)
}

/// ln(p^a · q^b / B(a, b)).
pub(super) fn ln_beta_kernel(a: f64, b: f64, p: f64, q: f64, excess: f64) -> f64 {
    let n = a + b;
    0.5 * (a / n * b / TAU).ln() + stirling_error(n)
        - stirling_error(a)
        - stirling_error(b)
        - deviance(a, n * p, excess)
        - deviance(b, n * q, -excess)
}

/// The integral of `f` over `middle` ± `half`.
fn panel(middle: f64, half: f64, f: impl Fn(f64) -> f64) -> f64 {
    half * RULE.iter().map(|&(node, weight)| weight * (f(middle - half * node) + f(middle + half * node))).sum::<f64>()
}

/// The masses below and above s = 0 of the density exp(`ln_kernel` + `slope`·s − `bend`(s)).
///
/// `bend` is convex and flat at 0, and `derivatives` gives its first two.
fn both_tails(ln_kernel: f64, slope: f64, bend: impl Fn(f64) -> f64, derivatives: impl Fn(f64) -> (f64, f64)) -> Tails {
    let downhill = if slope > 0.0 { -1.0 } else { 1.0 };
    let exponent = |s: f64| slope * s - bend(s);
    let (mut start, mut area) = (0.0, 0.0);
    for _ in 0..MOST_PANELS {
        let (first, curvature) = derivatives(start);
        let fall = (slope - first).abs();
        let by_fall = 2.0 * PANEL_FALL / (fall + fall.hypot((2.0 * PANEL_FALL * curvature).sqrt()));
        // The curvature changes like e^s, so a wide panel is safe only where it is still negligible.
        let half = 0.5 * by_fall.min(1.5 + 0.5 * (-curvature.ln()).max(0.0));
        let middle = start + downhill * half;
        area += panel(middle, half, |s| exponent(s).exp());
        start = middle + downhill * half;
        if exponent(start) < -TOTAL_FALL {
            break;
        }
    }
    let near = (ln_kernel + area.ln()).min(-f64::EPSILON);
    let far = ln_complement(near);
    if slope > 0.0 { Tails { ln_lower: near, ln_upper: far } } else { Tails { ln_lower: far, ln_upper: near } }
}
