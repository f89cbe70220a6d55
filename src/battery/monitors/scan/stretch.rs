//! Finds the ends of an uneven stretch, from a window that overlaps it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::luck::ln_uneven;

/// Each round estimates the distribution within the current stretch, then takes the stretch which that fits best.
const ROUNDS: usize = 4;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Stretch<F> {
    pub focus: F,
    pub span: Range<u64>,
    pub counts: Vec<u64>,
    /// ln of its p-value, before the charge for where it starts.
    pub ln_p: f64,
}

impl<F: Copy> Stretch<F> {
    /// The worst stretch of the units in `around` that is found from `window`. `count` gives a unit's count in each
    /// of the `cells` cells, at most once for a cell.
    pub fn worst(
        focus: F,
        cells: usize,
        around: Range<u64>,
        window: Range<u64>,
        count: impl Fn(u64, &mut dyn FnMut(usize, u64)),
    ) -> Self {
        let counted = |span: Range<u64>| {
            let mut counts = vec![0; cells];
            span.clone().for_each(|unit| count(unit, &mut |cell, times| counts[cell] += times));
            Self { focus, span, ln_p: ln_uneven(&counts), counts }
        };
        let mut best = counted(window);
        let (mut span, mut counts) = (best.span.clone(), best.counts.clone());
        for _ in 0..ROUNDS {
            let total = counts.iter().sum::<u64>();
            // Each unit is left out of the distribution that judges it, or every unit would seem to belong.
            let ln_of = |count: u64| (count as f64 + 0.5).ln();
            let (ln_counts, ln_mean) =
                (Vec::from_iter(counts.iter().map(|&count| ln_of(count))), (total as f64 / cells as f64 + 0.5).ln());
            let gain = |unit: u64| {
                let (is_within, mut gain, mut size) = (span.contains(&unit), 0.0, 0);
                count(unit, &mut |cell, times| {
                    let ln_count = if is_within && times > 0 { ln_of(counts[cell] - times) } else { ln_counts[cell] };
                    (gain, size) = (gain + times as f64 * ln_count, size + times);
                });
                gain - size as f64 * if is_within { ((total - size) as f64 / cells as f64 + 0.5).ln() } else { ln_mean }
            };
            let Some(next) = best_run(around.clone(), gain).filter(|next| *next != span).map(counted) else { break };
            (span, counts) = (next.span.clone(), next.counts.clone());
            if next.ln_p < best.ln_p {
                best = next;
            }
        }
        best
    }
}

/// The run with the greatest sum, if one is positive.
fn best_run(units: Range<u64>, gain: impl Fn(u64) -> f64) -> Option<Range<u64>> {
    let (mut best, mut most, mut start, mut sum) = (None, 0.0, units.start, 0.0);
    for unit in units {
        sum += gain(unit);
        if sum > most {
            (best, most) = (Some(start..unit + 1), sum);
        } else if sum <= 0.0 {
            (start, sum) = (unit + 1, 0.0);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn the_best_run_is_the_best_of_all(gains in prop::collection::vec(-9..8i32, 1..40)) {
            let sum = |run: Range<u64>| gains[run.start as usize..run.end as usize].iter().sum::<i32>();
            let end = gains.len() as u64;
            let naive = (0..=end).flat_map(|last| (0..=last).map(move |first| first..last)).map(sum).max();
            prop_assert_eq!(Some(best_run(0..end, |unit| gains[unit as usize].into()).map_or(0, sum)), naive);
        }
    }
}
