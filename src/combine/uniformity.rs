//! Tests whether a set of p-values is uniform. The book's sum of squares cannot tell: it is the same for p and 1 − p.
//!
//! - Source: the statistic of Berk and Jones, which weighs the middle and the far ends alike.
//! - Statistic: for each k, the chance that at least k of the n p-values are as low as the k-th lowest; and the same
//!   for the highest.
//! - Null law: a binomial tail, times the 2n ranks tried. A rounded value counts as the least extreme that it can be.
//! - Validity: any n. It is a bound, so no set is too regular.
//!
//! Distances from 1 are increased by 0.01, because a discrete test can give exactly 1.

use super::p_value::PValue;
use crate::luck::Tails;
use crate::wording::grouped;

/// A discrete test gives exactly 1 for its likeliest outcomes. This is the probability that they are allowed.
const STEP_AT_ONE: f64 = 0.01;

#[derive(Debug, Clone, Default)]
pub(super) struct Uniformity {
    /// ln of the most that each p can be, and of the most that each 1 − p can be.
    below: Vec<f64>,
    above: Vec<f64>,
}

/// The place where the p-values crowd most.
pub(super) struct Crowding {
    pub z_luck: f64,
    pub words: String,
}

impl Uniformity {
    pub fn add(&mut self, p: PValue) {
        self.below.push(p.ln_most_below);
        self.above.push((p.ln_most_above.exp() + STEP_AT_ONE).min(1.0).ln());
    }

    /// With `leans_high`, p-values that crowd towards 1 are no evidence.
    pub fn crowding(&self, leans_high: bool) -> Option<Crowding> {
        let count = self.below.len() as u64;
        let low = most_crowded(&self.below).map(|found| (found, 0));
        let high = most_crowded(if leans_high { &[] } else { &self.above }).map(|found| (found, 1));
        let ((ln_chance, rank, ln_width), end) = low.into_iter().chain(high).min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
        let width = ln_width.exp();
        let width = if width < 0.001 { format!("{width:.1e}") } else { format!("{width:.3}") };
        // The factor is 2n ranks, times 2 for being a second check besides the sum.
        let z_luck = Tails::upper_bound(ln_chance + (4.0 * count as f64).ln()).z_luck();
        Some(Crowding { z_luck, words: format!("{} of {} lie within {width} of {end}", grouped(rank), grouped(count)) })
    }
}

/// The rank at which these distances crowd most towards 0: ln of the chance of that, the rank, and ln of its distance.
fn most_crowded(ln_distances: &[f64]) -> Option<(f64, u64, f64)> {
    let (mut sorted, count) = (ln_distances.to_vec(), ln_distances.len() as u64);
    sorted.sort_unstable_by(f64::total_cmp);
    // Chernoff's bound is cheap enough for every rank, and holds where the width underflows.
    let bounded = (1..).zip(sorted).map(|(rank, ln_width)| (ln_chernoff(rank, count, ln_width), rank, ln_width));
    let (ln_bound, rank, ln_width) = bounded.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((ln_bound.min(Tails::binomial(count, ln_width.exp(), rank).ln_upper), rank, ln_width))
}

/// ln of a bound on the chance of `hits` or more in `trials`, each with the chance e^`ln_chance`.
fn ln_chernoff(hits: u64, trials: u64, ln_chance: f64) -> f64 {
    let (share, misses) = (hits as f64 / trials as f64, (trials - hits) as f64);
    if share.ln() <= ln_chance {
        return 0.0;
    }
    let of_misses = if hits == trials { 0.0 } else { misses * ((-ln_chance.exp()).ln_1p() - (-share).ln_1p()) };
    hits as f64 * (ln_chance - share.ln()) + of_misses
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chance_is_that_of_the_most_crowded_rank() {
        // Three of four within 0.001: 4·q³·(1 − q) + q⁴.
        let (ln_chance, rank, _) = most_crowded(&[0.001f64, 0.7, 0.0005, 0.0009].map(f64::ln)).unwrap();
        assert!(rank == 3 && (ln_chance - 3.997e-9f64.ln()).abs() < 1e-9, "{ln_chance} {rank}");
        assert_eq!(most_crowded(&[-2000.0, -2000.0]), Some((-4000.0, 2, -2000.0)));
    }
}
