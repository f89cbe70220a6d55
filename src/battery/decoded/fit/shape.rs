//! Tests the histogram against the declared law: by χ² at several resolutions, and by its most extreme bin.

use serde_json::json;

use super::show_values;
use crate::battery::outcome::Outcome;
use crate::battery::pearson::{Cell, Fit, LEAST_EXPECTED, came, most_extreme};
use crate::declared::Histogram;
use crate::wording::grouped;

/// At each resolution r, a bin has a probability of at least 1/r.
const RESOLUTIONS: [u64; 5] = [5, 20, 80, 320, 2000];
/// The least probability of a bin. A good sampler gives some numbers, such as exactly 0, far more often than the law.
const LEAST_MASS: f64 = 1.0 / 8192.0;

pub(super) fn outcomes(histogram: &Histogram) -> Vec<Outcome> {
    RESOLUTIONS.into_iter().map(|parts| at_resolution(histogram, parts)).chain([extreme_bin(histogram)]).collect()
}

fn at_resolution(histogram: &Histogram, parts: u64) -> Outcome {
    let (id, bins, values) = (format!("fit/shape/{parts}"), &histogram.bins, histogram.values as f64);
    let groups = bins.groups(1.0 / parts as f64);
    let rarest = groups.iter().map(|group| bins.mass(group.clone())).fold(1.0, f64::min);
    if groups.len() < 2 {
        return Outcome::skipped(id, "nearly all of the law lies on one value");
    } else if values * rarest < LEAST_EXPECTED {
        return Outcome::waiting(id, format!("{} values", grouped((LEAST_EXPECTED / rarest).ceil() as u64)));
    }
    let counts = histogram.counts_below();
    if groups.iter().map(|it| counts.doubt(it.clone()).powi(2) / (values * bins.mass(it.clone()))).sum::<f64>() > 1.0 {
        return Outcome::skipped(id, "the values or the law's CDF are rounded too coarsely for these bins");
    }
    let cells = groups.iter().map(|group| Cell::new(histogram.count(group.clone()), values * bins.mass(group.clone())));
    let fit = Fit::new(cells, groups.len() as u64 - 1);
    let worst = show_values(bins, groups[fit.worst_index].clone());
    let explanation = fit.describe(&format!("{} values", grouped(histogram.values)), &worst);
    Outcome::scored(id, fit.score, explanation)
}

fn extreme_bin(histogram: &Histogram) -> Outcome {
    let (id, bins) = ("fit/shape/extreme", &histogram.bins);
    let groups = bins.groups(if bins.distribution.is_nominal() { f64::MIN_POSITIVE } else { LEAST_MASS });
    let counts = histogram.counts_below();
    let Some((group, score)) = most_extreme(groups.into_iter().map(|group| counts.scored(group)), histogram.values)
    else {
        return Outcome::waiting(id, "one value");
    };
    let (count, expected) = (histogram.count(group.clone()), histogram.values as f64 * bins.mass(group.clone()));
    let is_named_fault = bins.distribution.listed().is_some() && score.z_luck() > 3.0;
    let values = show_values(bins, group);
    let witness = json!({ "value": values.trim_start_matches("the value ").trim_matches('"'), "count": count });
    let outcome = Outcome::scored(
        id,
        score,
        format!("of {} values, {values} {}", grouped(histogram.values), came(count, expected)),
    );
    if is_named_fault { outcome.with_witness(witness) } else { outcome }
}
