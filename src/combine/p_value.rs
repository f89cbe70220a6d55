//! A printed p-value, as the interval of all that round to it: `0.00000000` is p < 5e-9, and `0.50` is 0.495 to 0.505.

use std::f64::consts::LN_2;

use crate::input::table::Number;

/// All figures are logarithms, which are finite even for `1e-999`.
#[derive(Debug, Clone, Copy)]
pub(super) struct PValue {
    /// The smaller of p and 1 − p, as printed.
    pub ln_printed_tail: f64,
    /// The most that p can be.
    pub ln_most_below: f64,
    /// The most that 1 − p can be.
    pub ln_most_above: f64,
    /// The least that the smaller of p and 1 − p can be.
    pub ln_least_tail: f64,
}

impl PValue {
    /// `p` is from 0 to 1. If it is 0, its `rounding` is positive.
    pub fn new(p: Number) -> Self {
        if !p.value.is_normal() && p.ln.is_finite() {
            // Its rounding has underflowed too, and is at most half of it.
            let (ln_most_below, ln_least_tail) = (p.ln + 1.5f64.ln(), p.ln - LN_2);
            return Self { ln_printed_tail: p.ln, ln_most_below, ln_most_above: 0.0, ln_least_tail };
        }
        // Digits beyond those of a double say nothing.
        let rounding = p.rounding.max(p.value * f64::EPSILON / 2.0);
        let tail = p.value.min(1.0 - p.value);
        Self {
            ln_printed_tail: tail.ln(),
            ln_most_below: (p.value + rounding).min(1.0).ln(),
            ln_most_above: (1.0 - p.value + rounding).min(1.0).ln(),
            ln_least_tail: (tail - rounding).max(0.0).ln(),
        }
    }

    /// The most that the smaller of p and 1 − p can be.
    pub fn ln_most_tail(self) -> f64 {
        self.ln_most_below.min(self.ln_most_above).min(-LN_2)
    }
}
