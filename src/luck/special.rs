//! Elementary and special functions in forms that neither cancel nor underflow.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, PI, TAU};
use std::ops::Range;

use statrs::function::erf::erfc_inv;
use statrs::function::gamma::ln_gamma;

/// ln(e^a + e^b).
pub(crate) fn ln_add_exp(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}

/// ln(1 − e^a) for a ≤ 0.
pub(crate) fn ln_complement(a: f64) -> f64 {
    if a > -LN_2 { (-a.exp_m1()).ln() } else { (-a.exp()).ln_1p() }
}

/// ln of the binomial coefficient, to full precision even where k is tiny beside n; −∞ for k > n.
pub(crate) fn ln_choose(n: u64, k: u64) -> f64 {
    let Some(rest) = n.checked_sub(k) else { return f64::NEG_INFINITY };
    let (n, few, many) = (n as f64, k.min(rest) as f64, k.max(rest) as f64);
    if few == 0.0 {
        return 0.0;
    }
    let stirling = few * (n / few).ln() - many * (-few / n).ln_1p() + 0.5 * (n / (TAU * few * many)).ln();
    stirling + stirling_error(n) - stirling_error(few) - stirling_error(many)
}

/// Binary search: the first number of `range` for which `holds` is true, or the end of the range.
pub(crate) fn first_where(mut range: Range<u64>, holds: impl Fn(u64) -> bool) -> u64 {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        range = if holds(middle) { range.start..middle } else { middle + 1..range.end };
    }
    range.end
}

/// ln Γ(a + 1) less Stirling's approximation to it, for a > 0.
pub(super) fn stirling_error(a: f64) -> f64 {
    if a < 15.0 {
        return ln_gamma(a + 1.0) - (a + 0.5) * a.ln() + a - 0.5 * TAU.ln();
    }
    let r = 1.0 / (a * a);
    (1.0 / 12.0 - r * (1.0 / 360.0 - r * (1.0 / 1260.0 - r * (1.0 / 1680.0 - r / 1188.0)))) / a
}

/// count·ln(count/mean) − excess, where the caller knows excess = count − mean better than a subtraction would.
///
/// This is the deviance term of Loader's saddle-point form of the binomial and Poisson probabilities.
pub(super) fn deviance(count: f64, mean: f64, excess: f64) -> f64 {
    let ratio = excess / (count + mean);
    if ratio.abs() > 0.1 {
        return count * (count.ln() - mean.ln()) - excess;
    }
    let square = ratio * ratio;
    let series = (1..=8).rev().fold(0.0, |sum, j| (sum + 1.0 / f64::from(2 * j + 1)) * square);
    ratio * (excess + 2.0 * count * series)
}

/// e^u − 1 − u.
pub(super) fn exp_remainder(u: f64) -> f64 {
    if u.abs() > 0.01 {
        return u.exp_m1() - u;
    }
    u * u * (1.0 / 2.0 + u * (1.0 / 6.0 + u * (1.0 / 24.0 + u * (1.0 / 120.0 + u * (1.0 / 720.0 + u / 5040.0)))))
}

/// ln erfc(z) for z ≥ 0.
pub(super) fn ln_erfc(z: f64) -> f64 {
    if z < 2.0 { (-erf_by_series(z)).ln_1p() } else { scaled_erfc(z).ln() - z * z }
}

/// erf(z) for 0 ≤ z < 2, by the series whose terms are all positive.
fn erf_by_series(z: f64) -> f64 {
    let (mut term, mut sum, mut odd) = (z, z, 1.0);
    while term > sum * 1e-17 {
        odd += 2.0;
        term *= 2.0 * z * z / odd;
        sum += term;
    }
    FRAC_2_SQRT_PI * (-z * z).exp() * sum
}

/// e^(z²)·erfc(z) for z ≥ 2, by Laplace's continued fraction.
fn scaled_erfc(z: f64) -> f64 {
    let depth = 12 + (220.0 / (z * z)) as u32;
    1.0 / (PI.sqrt() * (1..=depth).rev().fold(z, |rest, k| z + 0.5 * f64::from(k) / rest))
}

/// The z ≥ 0 with ln erfc(z) = `target`, or 0 if `target` is not negative.
pub(super) fn inverse_ln_erfc(target: f64) -> f64 {
    if target >= 0.0 || target.is_nan() {
        return 0.0;
    }
    let depth = (-target).min(1e300);
    if depth < 8.0 {
        let z = erfc_inv(target.exp());
        let reached = ln_erfc(z);
        return z + (reached - target) * (reached + z * z).exp() / FRAC_2_SQRT_PI;
    }
    // Newton's method doubles the three digits of the asymptotic guess at each step.
    (0..3).fold((depth - 0.5 * (PI * depth).ln()).sqrt(), |z, _| {
        let scaled = scaled_erfc(z);
        z + (depth - z * z + scaled.ln()) * scaled / FRAC_2_SQRT_PI
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binomial_coefficients_match_pascals_triangle() {
        let mut row = vec![1u128];
        for n in 0..120 {
            for (k, &exact) in row.iter().enumerate() {
                assert!((ln_choose(n, k as u64) - (exact as f64).ln()).abs() < 1e-12, "C({n}, {k})");
            }
            row = [1].into_iter().chain(row.windows(2).map(|pair| pair[0] + pair[1])).chain([1]).collect();
        }
        assert!((ln_choose(1 << 60, 2) - 119.0 * LN_2).abs() < 1e-12);
        assert_eq!(ln_choose(3, 4), f64::NEG_INFINITY);
    }

    #[test]
    fn sums_stay_in_log_space() {
        assert!((ln_add_exp(-5000.0, -5000.0 + 3f64.ln()) - (-5000.0 + 4f64.ln())).abs() < 1e-11);
        assert_eq!(ln_add_exp(f64::NEG_INFINITY, f64::NEG_INFINITY), f64::NEG_INFINITY);
    }
}
