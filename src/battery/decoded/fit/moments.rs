//! Tests the mean and the standard deviation against those of the declared law.

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::Histogram;
use crate::luck::ln_bennett;
use crate::wording::figure;

/// The values in each tail of this chance count as if they lay at its edge.
const CLIPPED: f64 = 1.0 / 1024.0;

pub(super) fn outcomes(histogram: &Histogram) -> [Outcome; 2] {
    let (bins, ids) = (&histogram.bins, ["fit/mean", "fit/sd"]);
    if bins.distribution.is_of_intervals() {
        return ids.map(|id| Outcome::skipped(id, super::ONLY_INTERVALS));
    } else if !bins.distribution.has_moment(1) {
        return ids.map(|id| Outcome::skipped(id, "the law has no mean"));
    } else if histogram.values < 2 {
        return ids.map(|id| Outcome::waiting(id, "2 values"));
    }
    let masses = Vec::from_iter((0..bins.len()).map(|bin| bins.mass(bin..bin + 1)));
    let first = (0..bins.len()).find(|&bin| bins.mass(0..bin + 1) > CLIPPED).unwrap_or(0);
    let last = (first..bins.len()).rfind(|&bin| bins.mass(bin..bins.len()) > CLIPPED).unwrap_or(first);
    let middle = |bin: usize| bins.span(bin).start.midpoint(bins.span(bin).end);
    let place = |bin: usize| (middle(bin.clamp(first, last)) - middle(first)) / (middle(last) - middle(first));
    if first == last {
        return ids.map(|id| Outcome::skipped(id, "nearly all of the law lies on one value"));
    }
    let places = Vec::from_iter((0..bins.len()).map(place));
    let centre = mean_of(&places, &masses);
    let squares = Vec::from_iter(places.iter().map(|place| (place - centre).powi(2)));

    let ((mean, sd), (own_mean, own_sd)) = (histogram.moments(), bins.moments());
    let outcome = |id: &str, name: &str, terms: &[f64], seen: f64, expected: f64| {
        let score = Score::bound(seen, ln_chance(terms, &masses, histogram));
        let precision = ((seen - expected).abs() / 5.0).min(expected.abs().min(seen.abs()).max(own_sd.min(sd)) / 20.0);
        // A mean that is rounded by more than the values' spread would lie where no value does.
        let precision = if name == "mean" && sd > 0.0 { precision.min(sd / 4.0) } else { precision };
        let show = |number: f64| figure(number, precision.max((number.abs() / 1e4).min((seen - expected).abs() / 5.0)));
        let [seen_text, expected_text] = [seen, expected].map(show);
        if score.z_luck() < 3.0 {
            return Outcome::scored(
                id,
                score,
                format!("the {name} is {seen_text}, where {expected_text} was expected"),
            );
        }
        let outcome = Outcome::scored(id, score, format!("the {name} is {seen_text}, not {expected_text}"));
        outcome.with_witness(json!({ name: seen, "expected": expected }))
    };
    // A shifted mean also inflates the squares about the law's mean. Do not blame the spread for that.
    let shift = mean_of(&places, &Vec::from_iter(histogram.counts.iter().map(|&count| count as f64)))
        / histogram.values as f64
        - centre;
    let growth = mean_of(&squares, &Vec::from_iter(histogram.counts.iter().map(|&count| count as f64)))
        / histogram.values as f64
        - mean_of(&squares, &masses);
    let mut of_spread = outcome(ids[1], "sd", &squares, sd, own_sd);
    if of_spread.witness.is_some() && (growth - shift * shift).abs() < growth.abs() / 2.0 {
        of_spread.explanation = "the spread about the law's mean is too large, because the mean is shifted".into();
        of_spread.witness = None;
    }
    if !bins.distribution.has_moment(2) {
        of_spread = Outcome::skipped(ids[1], "the law has no variance");
    }
    [outcome(ids[0], "mean", &places, mean, own_mean), of_spread]
}

fn mean_of(terms: &[f64], weights: &[f64]) -> f64 {
    terms.iter().zip(weights).map(|(term, weight)| term * weight).sum()
}

/// ln of a bound on the chance that the sum of the bins' `terms` lies as far from its mean, on either side.
fn ln_chance(terms: &[f64], masses: &[f64], histogram: &Histogram) -> f64 {
    let mean = mean_of(terms, masses);
    let variance: f64 = terms.iter().zip(masses).map(|(term, mass)| (term - mean).powi(2) * mass).sum();
    let excess: f64 = terms.iter().zip(&histogram.counts).map(|(term, &count)| (term - mean) * count as f64).sum();
    let reach = terms.iter().map(|term| (term - mean) * excess.signum()).fold(0.0, f64::max);
    // The floor keeps terms that differ only by rounding error from counting as evidence.
    let variance = (variance + 1e-18) * histogram.values as f64;
    ln_bennett(excess.abs(), variance, reach) + 2f64.ln()
}
