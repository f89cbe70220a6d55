//! Tests each tail of the declared law: the counts in it, and whether the extreme values lie too near or too far out.

use serde_json::json;

use super::{LN_IMPOSSIBLE, ONLY_INTERVALS, show_near, show_values};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{came, most_extreme};
use crate::declared::Histogram;
use crate::wording::{about, figure, grouped, rounded_up};

/// The largest probability that counts as a tail.
const WIDEST: f64 = 0.125;
/// A sampler with 23 random bits or more gives the very end of a law's support, such as 0, with less than this chance.
pub(super) const CHANCE_OF_AN_END: f64 = 1.0 / (1 << 20) as f64;

pub(super) fn outcomes(histogram: &Histogram) -> [Outcome; 4] {
    let [reach, outlier] = match histogram.bins.distribution.is_of_intervals() {
        true => ["fit/tail/reach", "fit/tail/outlier"].map(|id| Outcome::skipped(id, ONLY_INTERVALS)),
        false => [reach(histogram), outlier(histogram)],
    };
    [counts(histogram, false), counts(histogram, true), reach, outlier]
}

/// A floor on the probability of a value as far out as `value`, in the low (0) or the high (1) tail.
fn least_chance(histogram: &Histogram, side: usize, value: f64) -> f64 {
    let (bins, law) = (&histogram.bins, &histogram.bins.distribution);
    let (end, cell) = ([*law.support().start(), *law.support().end()][side], &bins.cells_of_ends()[side]);
    // Near 0 a cell holds all that underflows, and only 0 itself is the end.
    let is_the_end = value == end || end != 0.0 && cell.contains(&bins.value_of(value));
    match law.has_ends()[side] {
        true if is_the_end && !law.is_discrete() => CHANCE_OF_AN_END,
        true => f64::MIN_POSITIVE.max(2.0 * law.error),
        false => f64::MIN_POSITIVE,
    }
}

/// The most extreme count of values beyond the edge of a bin, in one tail.
fn counts(histogram: &Histogram, is_high: bool) -> Outcome {
    let (id, bins) = (if is_high { "fit/tail/high" } else { "fit/tail/low" }, &histogram.bins);
    let tail = |edge: usize| if is_high { edge..bins.len() } else { 0..edge };
    let support = bins.distribution.support();
    let rarest = least_chance(histogram, is_high.into(), if is_high { *support.end() } else { *support.start() });
    let edges = (1..bins.len()).filter(|&edge| (rarest..=WIDEST).contains(&bins.mass(tail(edge))));
    let below = histogram.counts_below();
    let counts = Vec::from_iter(edges.map(|edge| below.scored(tail(edge))));
    if counts.is_empty() {
        return Outcome::skipped(id, "the law has no tail on this side");
    }
    let Some((tail, score)) = most_extreme(counts.into_iter(), histogram.values) else {
        return Outcome::waiting(id, "one value");
    };
    let (count, expected) = (histogram.count(tail.clone()), histogram.values as f64 * bins.mass(tail.clone()));
    let weight = if count as f64 > expected { "heavy" } else { "light" };
    let is_of_the_tail = score.z_luck() > 3.0 && is_middle_in_place(histogram, count, expected);
    let verdict = if is_of_the_tail { format!("the tail is too {weight}: ") } else { String::new() };
    let seen =
        format!("of {} values, {} {}", grouped(histogram.values), show_values(bins, tail), came(count, expected));
    Outcome::scored(id, score, verdict + &seen)
}

/// Whether the law's median has moved by no more than a tail with this `count` accounts for. If it has, the values are
/// shifted as a whole.
fn is_middle_in_place(histogram: &Histogram, count: u64, expected: f64) -> bool {
    let (bins, values) = (&histogram.bins, histogram.values as f64);
    let middle = (1..bins.len()).find(|&edge| bins.mass(0..edge) >= 0.5).unwrap_or(bins.len());
    let moved = histogram.count(0..middle) as f64 - values * bins.mass(0..middle);
    2 * count < histogram.values && moved.abs() < (count as f64 - expected).abs() + 1.5 * values.sqrt()
}

/// Whether the values follow the law between their least and their greatest, as they do if only its tails are cut. The
/// law has the chances `below` and `above` beyond those.
fn is_body_intact(histogram: &Histogram, below: f64, above: f64) -> bool {
    let (bins, values, within) = (&histogram.bins, histogram.values as f64, 1.0 - below - above);
    let mut count = 0;
    let mut miss = |edge: usize| {
        count += histogram.counts[edge - 1];
        let (share, uncut) = (count as f64 / values, bins.mass(0..edge));
        // The values of a tail are drawn again, or else moved to its bound.
        (share - ((uncut - below) / within).clamp(0.0, 1.0)).abs().min((share - uncut).abs())
    };
    within > 0.75 && (1..bins.len()).all(|edge| miss(edge) < 2.2 / values.sqrt())
}

fn show(histogram: &Histogram, value: f64) -> String {
    show_near(&histogram.bins, value, histogram.bins.index_of(histogram.bins.value_of(value)))
}

/// Tests whether the least and the greatest value lie too near the middle, as when a tail is cut off.
fn reach(histogram: &Histogram) -> Outcome {
    let (id, &Histogram { values, least, greatest, .. }) = ("fit/tail/reach", histogram);
    if values < 2 {
        return Outcome::waiting(id, "2 values");
    }
    let (below, above) = (histogram.bins.chances_around(least)[0], histogram.bins.chances_around(greatest)[2]);
    // The law of the range of uniform values.
    let (outside, others) =
        ((below + above - 2.0 * histogram.bins.distribution.error).clamp(0.0, 1.0), (values - 1) as f64);
    let ln_p = others * (-outside).ln_1p().max(LN_IMPOSSIBLE) + (others * outside).ln_1p();
    let score = Score::bound(values as f64 * outside, ln_p);
    let (low, high) = (show(histogram, least), show(histogram, greatest));
    if score.z_luck() < 3.0 {
        return Outcome::scored(id, score, format!("the values run from {low} to {high}"));
    }
    let (law, bound) = (&histogram.bins.distribution, rounded_up(greatest.max(-least), 3));
    let (place, chance) = match (below > outside / 10.0, above > outside / 10.0) {
        (true, false) => (format!("below {low}"), below),
        (false, true) => (format!("above {high}"), above),
        _ if greatest.min(-least) > 0.99 * bound && !histogram.bins.grid.is_rounded() => (
            format!("beyond ±{}", figure(bound, bound / 1000.0)),
            law.split_at(-bound).below + law.split_at(bound).above,
        ),
        _ => (format!("below {low} or above {high}"), outside),
    };
    let explanation = format!(
        "none of {} values lies {place}, where {} were expected",
        grouped(values),
        about(values as f64 * chance)
    );
    let is_cut = is_body_intact(histogram, below, above);
    let cause = if is_cut { "a tail that is cut short, by a bound, a table or too few bits" } else { "" };
    Outcome::scored(id, score, explanation)
        .typical_of(cause)
        .with_witness(json!({ "least": least, "greatest": greatest }))
}

/// Tests whether one value lies too far out.
fn outlier(histogram: &Histogram) -> Outcome {
    let (id, &Histogram { values, least, greatest, .. }) = ("fit/tail/outlier", histogram);
    if values == 0 {
        return Outcome::waiting(id, "one value");
    }
    let (up_to, from_on) = (histogram.bins.chances_around(least)[1], histogram.bins.chances_around(greatest)[3]);
    let (up_to, from_on) =
        (up_to.max(least_chance(histogram, 0, least)), from_on.max(least_chance(histogram, 1, greatest)));
    let (value, chance) = if up_to < from_on { (least, up_to) } else { (greatest, from_on) };
    let score = Score::bound(value, chance.ln() + (2.0 * values as f64).ln());
    let chance = if chance < 1e-299 { "under 1e-299".into() } else { format!("{chance:.0e}") };
    let explanation = format!(
        "one of {} values is {}, and the chance of a value so far out is {chance}",
        grouped(values),
        // A stray value may be a code, such as −9999, which its reader will search for.
        if score.z_luck() > 3.0 { figure(value, value.abs() * 1e-9) } else { show(histogram, value) }
    );
    Outcome::scored(id, score, explanation)
}
