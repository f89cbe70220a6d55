//! Tests for a heap of values at a bound of a truncated law, as when a sampler clips where it should draw again.

use serde_json::json;

use super::tails::CHANCE_OF_AN_END;
use crate::battery::outcome::Outcome;
use crate::battery::pearson::most_extreme;
use crate::declared::Histogram;
use crate::wording::{about, figure, grouped, listed};

/// The values beside a bound are those of the next bins, up to about this chance.
const BESIDE: f64 = 1.0 / 64.0;

pub(super) fn outcome(histogram: &Histogram) -> Outcome {
    let (id, law, values) = ("fit/bound", &histogram.bins.distribution, histogram.values);
    let sides = Vec::from_iter((0..2).filter(|&side| law.is_bounded[side]));
    if sides.is_empty() {
        return Outcome::skipped(id, "the law has no min or max");
    } else if law.is_of_intervals() {
        return Outcome::skipped(id, super::ONLY_INTERVALS);
    }
    let (bounds, cells) = ([*law.support().start(), *law.support().end()], histogram.bins.cells_of_ends());
    let chances = cells.map(|cell| {
        let chance = law.split_at(cell.start).mass_to(law.split_at(cell.end)) + 2.0 * law.error;
        if law.is_discrete() { chance } else { chance + CHANCE_OF_AN_END }
    });
    let counted = |sides: Vec<usize>| {
        let count: u64 = sides.iter().map(|&side| histogram.at_ends[side]).sum();
        let chance: f64 = sides.iter().map(|&side| chances[side]).sum();
        // Too few are no heap.
        (sides, count.min(values), chance.min(1.0).min(count as f64 / values.max(1) as f64))
    };
    let choices = sides.iter().map(|&side| vec![side]).chain((sides.len() == 2).then(|| sides.clone()));
    let Some((sides, score)) = most_extreme(choices.map(counted), values) else {
        return Outcome::waiting(id, "one value");
    };
    let count: u64 = sides.iter().map(|&side| histogram.at_ends[side]).sum();
    let expected = values as f64 * sides.iter().map(|&side| chances[side]).sum::<f64>();
    let at = listed(sides.iter().map(|&side| figure(bounds[side], 0.0)));
    let seen = format!(
        "{} of {} values lie at the bound{} {at}, where at most {} were expected",
        grouped(count),
        grouped(values),
        if sides.len() > 1 { "s" } else { "" },
        about(expected)
    );
    // Rounding down where the nearest value was due doubles the count at a bound.
    let allowance = if histogram.bins.grid.is_rounded() && !law.is_discrete() { 2.5 } else { 1.25 };
    let is_heap = |&side: &usize| {
        let excess = histogram.at_ends[side] as f64 / (values as f64 * chances[side]);
        excess_beside(histogram, side).is_some_and(|beside| excess > allowance * beside)
    };
    let is_heap = score.z_luck() > 3.0 && sides.iter().any(is_heap);
    match is_heap {
        true => Outcome::scored(id, score, seen)
            .typical_of("clipping: a value beyond a bound is moved to it, where it should be drawn again")
            .with_witness(json!({ "bounds": Vec::from_iter(sides.iter().map(|&side| bounds[side])), "count": count })),
        false => Outcome::scored(id, score, seen),
    }
}

/// How many times as common as expected the values are at the low (0) or the high (1) bound, if they only continue the
/// trend of those beside it. `None` if those are too common themselves, which a wrong law does and clipping does not.
fn excess_beside(histogram: &Histogram, side: usize) -> Option<f64> {
    let bins = &histogram.bins;
    let own = bins.index_of(bins.value_of([f64::MIN, f64::MAX][side]));
    let mut inwards: Box<dyn Iterator<Item = usize>> =
        if side == 0 { Box::new(own + 1..bins.len()) } else { Box::new((0..own).rev()) };
    let mut next_excess = || {
        let (mut count, mut mass) = (0, 0.0);
        while mass < BESIDE
            && let Some(bin) = inwards.next()
        {
            (count, mass) = (count + histogram.counts[bin], mass + bins.mass(bin..bin + 1));
        }
        let expected = histogram.values as f64 * mass + 1.0;
        ((count as f64 + 1.0) / expected, 1.0 + 3.0 / expected.sqrt())
    };
    let ((near, by_chance), (far, _)) = (next_excess(), next_excess());
    (near <= by_chance).then(|| near * (near / far).max(1.0))
}
