//! Bounds on the far tails of sums of independent terms.

/// Bennett's bound on ln of the chance that a sum of this `variance` exceeds its mean by `excess`, if no term can
/// exceed its own mean by more than `reach`.
pub(crate) fn ln_bennett(excess: f64, variance: f64, reach: f64) -> f64 {
    let ratio = reach * excess / variance;
    match ratio {
        _ if excess <= 0.0 || ratio.is_nan() => 0.0,
        // The first terms of the series, which keep the precision.
        ..1e-4 => -0.5 * excess * excess / (variance * (1.0 + ratio / 3.0)),
        _ => -excess / reach * ((1.0 + 1.0 / ratio) * ratio.min(1e300).ln_1p() - 1.0),
    }
}

/// Chernoff's bound on ln of the chance of `hits` or more in `trials`, where no trial has more than `chance`. It is exact
/// when all trials hit, and far cheaper than the binomial tail.
pub(crate) fn ln_chernoff(hits: u64, trials: u64, chance: f64) -> f64 {
    let (hits, misses, trials) = (hits as f64, (trials - hits) as f64, trials as f64);
    if hits <= trials * chance {
        return 0.0;
    }
    let term = |count: f64, chance: f64| if count > 0.0 { count * (trials * chance / count).ln() } else { 0.0 };
    term(hits, chance) + term(misses, 1.0 - chance)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::luck::Tails;

    #[test]
    fn the_bound_lies_just_above_the_tail_of_rare_events() {
        for (mean, count) in [(0.01, 20), (30.0, 150), (1e6, 1_014_000), (1e12, 1_000_014_000_000)] {
            let slack = ln_bennett(count as f64 - mean, mean, 1.0) - Tails::poisson(mean, count).ln_upper;
            assert!((0.0..4.0).contains(&slack), "{mean}: {slack}");
        }
    }
}
