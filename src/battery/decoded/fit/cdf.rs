//! Tests the count of values below each edge of the bins, as Kolmogorov's test does, and says what a pass rules out.

use super::show_values;
use crate::battery::RulesOut;
use crate::battery::outcome::Outcome;
use crate::battery::pearson::{came, most_extreme};
use crate::declared::Histogram;
use crate::wording::grouped;

/// A continuous law's rarer tails are left to the tests of tails, which allow for a sampler's few bits.
const RAREST: f64 = 1.0 / 8192.0;

pub(super) fn outcome(histogram: &Histogram, ln_proof: f64) -> Outcome {
    let (id, bins, counts) = ("fit/cdf", &histogram.bins, histogram.counts_below());
    let rarest = if bins.distribution.is_discrete() { f64::MIN_POSITIVE } else { RAREST };
    let edges =
        Vec::from_iter((1..bins.len()).filter(|&edge| bins.mass(0..edge).min(bins.mass(edge..bins.len())) >= rarest));
    if edges.is_empty() {
        return Outcome::skipped(id, "nearly all of the law lies on one value");
    }
    // Each edge is scored by its rarer side, whose chance is the more precise.
    let side = |&edge: &usize| if bins.mass(0..edge) <= 0.5 { 0..edge } else { edge..bins.len() };
    let Some((run, score)) = most_extreme(edges.iter().map(side).map(|run| counts.scored(run)), histogram.values)
    else {
        return Outcome::waiting(id, "one value");
    };
    let (values, times) =
        (histogram.values as f64, came(histogram.count(run.clone()), histogram.values as f64 * bins.mass(run.clone())));
    let mut outcome = Outcome::scored(
        id,
        score,
        format!("of {} values, {} {times}", grouped(histogram.values), show_values(bins, run)),
    );
    // The CDFs may differ most within a bin, or at an edge that rounding blurs.
    let doubt = edges.iter().map(|&edge| counts.doubt(0..edge)).fold(0.0, f64::max) / values;
    let unseen = bins.coarsest_mass().max(rarest) + doubt;
    outcome.rules_out.cdf_distance = Some(least_distance(values, edges.len() as f64, ln_proof) + unseen);
    outcome
}

/// The error in a share of so many `trials` that is nearly always convicted, if it is one of `candidates`. By
/// Hoeffding's inequality a share that is seen to be off by t has a tail below exp(−2 `trials` t²).
pub(super) fn least_distance(trials: f64, candidates: f64, ln_proof: f64) -> f64 {
    ((((2.0 * candidates).ln() - ln_proof) / 2.0).sqrt() + RulesOut::MARGIN / 2.0) / trials.sqrt()
}
