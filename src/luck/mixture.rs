//! A bound on the chance of uneven counts that holds for any sample size and any stopping rule.
//!
//! The likelihood of the data under a Dirichlet mixture of all laws on the cells, divided by its likelihood under the
//! uniform law, is a martingale with mean 1. By Ville's inequality it ever reaches t with chance at most 1/t.

use std::ops::Range;

use super::special::{deviance, ln_add_exp, stirling_error};

/// The mixtures run from laws that put everything in a few cells to laws that are nearly even, in these steps.
const FIRST_CONCENTRATION: f64 = 1.0 / 64.0;
const STEP: f64 = 8.0;
/// Those for a table are these powers of two. Its many cells make a poor fit cost more, so the steps are finer.
const TABLE_CONCENTRATIONS: Range<i32> = -4..36;
/// Where few cells are off: their share, and the sizes of ln of their weights, which fall by factors of √2.
const SHARE_OFF: f64 = 1.0 / 16.0;
const GREATEST_LN_WEIGHT: f64 = 4.0;
const WEIGHT_SIZES: u32 = 20;

/// ln of a bound on the chance that draws from equally likely cells ever give counts as uneven as these.
pub(crate) fn ln_uneven(counts: &[u64]) -> f64 {
    let mean = counts.iter().sum::<u64>() as f64 / counts.len() as f64;
    let concentrations = std::iter::successors(Some(FIRST_CONCENTRATION), |last| Some(last * STEP));
    // The bound from the k-th mixture is multiplied by k(k + 1), so that the least of them is valid too.
    let bounds = concentrations.take_while(|&concentration| concentration <= mean.max(1.0)).zip(1u32..);
    bounds.map(|(concentration, k)| f64::from(k * (k + 1)).ln() - ln_ratio(counts, concentration)).fold(0.0, f64::min)
}

/// Pearson's sum for a table in each of whose rows the `columns` cells are equally likely, and its degrees of freedom.
pub(crate) fn pearson_of_rows(counts: &[u64], columns: usize) -> (f64, u64) {
    let of_row = |row: &[u64]| {
        let mean = row.iter().sum::<u64>() as f64 / columns as f64;
        (mean > 0.0).then(|| row.iter().map(|&count| (count as f64 - mean).powi(2)).sum::<f64>() / mean)
    };
    counts.chunks(columns).filter_map(of_row).fold((0.0, 0), |(sum, df), row| (sum + row, df + columns as u64 - 1))
}

/// Like [`ln_uneven`] for such a table. What came before may decide the row of each draw.
///
/// The product of the rows' ratios is again a martingale, for each concentration. The bound is charged for all of
/// [`TABLE_CONCENTRATIONS`], so it may take the one that should fit best. It is then close to Chernoff's bound for χ².
pub(crate) fn ln_uneven_rows(counts: &[u64], columns: usize) -> f64 {
    let (chi2, df) = pearson_of_rows(counts, columns);
    if chi2 <= df as f64 {
        return 0.0;
    }
    let filled_cells = df as f64 * columns as f64 / (columns - 1) as f64;
    let best = counts.iter().sum::<u64>() as f64 / filled_cells / (chi2 / df as f64 - 1.0);
    let power = (best.log2().round() as i32).clamp(TABLE_CONCENTRATIONS.start, TABLE_CONCENTRATIONS.end - 1);
    let ln_ratios: f64 = counts.chunks(columns).map(|row| ln_ratio(row, 2f64.powi(power))).sum();
    ((TABLE_CONCENTRATIONS.len() as f64).ln() - ln_ratios).min(0.0)
}

/// Like [`ln_uneven`], but stronger where only a few of many cells are off.
///
/// If each cell's chance is multiplied by a weight w, the likelihood ratio is at least the product over the cells of
/// w^count · e^(−mean·(w − 1)). That has a mean of at most 1 for any weights, and so also if each is drawn on its own.
pub(crate) fn ln_few_uneven(counts: &[u64]) -> f64 {
    let mean = counts.iter().sum::<u64>() as f64 / counts.len() as f64;
    let sizes = (0..WEIGHT_SIZES).map(|step| GREATEST_LN_WEIGHT * 0.5f64.powf(f64::from(step) / 2.0));
    let ln_weights = Vec::from_iter(sizes.flat_map(|size| [size, -size]));
    let ln_prior = (SHARE_OFF / ln_weights.len() as f64).ln();
    let of_cell = |&count: &u64| {
        let ln_ratios = ln_weights.iter().map(|ln_weight| count as f64 * ln_weight - mean * ln_weight.exp_m1());
        ln_ratios.fold((-SHARE_OFF).ln_1p(), |sum, ln_ratio| ln_add_exp(sum, ln_prior + ln_ratio))
    };
    (-counts.iter().map(of_cell).sum::<f64>()).min(0.0)
}

/// ln of the likelihood ratio, in a form in which nothing large cancels.
fn ln_ratio(counts: &[u64], concentration: f64) -> f64 {
    let cells = counts.len() as f64;
    let mean = counts.iter().sum::<u64>() as f64 / cells;
    let remainder = |weight: f64| stirling_error(weight) - 0.5 * weight.ln();
    let of_cell = |&count: &u64| {
        let weight = count as f64 + concentration;
        deviance(weight, mean + concentration, count as f64 - mean) + remainder(weight)
    };
    let of_prior = cells * remainder(concentration) - remainder(cells * concentration);
    counts.iter().map(of_cell).sum::<f64>() - remainder(cells * (mean + concentration)) - of_prior
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::luck::ln_choose;

    #[test]
    fn the_ratio_is_that_of_predicting_one_draw_after_another() {
        for (counts, concentration) in [(vec![7, 0], 0.5), (vec![40, 3, 0, 900], 1.0 / 64.0), (vec![5; 256], 8.0)] {
            let (cells, mut drawn, mut naive) = (counts.len() as f64, 0.0, 0.0);
            for earlier in counts.iter().flat_map(|&count| 0..count) {
                naive += (cells * (earlier as f64 + concentration) / (drawn + cells * concentration)).ln();
                drawn += 1.0;
            }
            assert!((ln_ratio(&counts, concentration) - naive).abs() < 1e-8, "{counts:?}");
        }
    }

    #[test]
    fn the_bound_holds_and_is_close_in_the_far_tail_of_a_coin() {
        for (tosses, level) in [(200u64, -5.0), (200, -104.0), (20_000, -20.0), (20_000, -104.0f64)] {
            let beyond = (0..=tosses).filter(|&heads| ln_uneven(&[heads, tosses - heads]) <= level);
            let ln_mass = |heads| ln_choose(tosses, heads) - tosses as f64 * std::f64::consts::LN_2;
            let share: f64 = beyond.map(|heads| (ln_mass(heads) - level).exp()).sum();
            assert!((1e-5..1.0).contains(&share), "{share} at {level} in {tosses}");
        }
    }

    /// Sums the exact law of two rows of two cells, where each draw chooses the row of the next.
    #[test]
    fn the_bound_on_a_table_holds_where_the_draws_choose_the_rows() {
        let mut law = std::collections::HashMap::from([(([0u64; 4], 0), 1.0)]);
        for _ in 0..160 {
            for ((counts, row), chance) in std::mem::take(&mut law) {
                for column in 0..2 {
                    let mut counts = counts;
                    counts[2 * row + column] += 1;
                    *law.entry((counts, column)).or_insert(0.0) += chance / 2.0;
                }
            }
        }
        for level in [-2.0, -20.0, -60.0f64] {
            let beyond = law.iter().filter(|((counts, _), _)| ln_uneven_rows(counts, 2) <= level);
            let share = beyond.map(|(_, chance)| chance).sum::<f64>() / level.exp();
            assert!((1e-5..1.0).contains(&share), "{share} at {level}");
        }
    }

    /// The mean of the ratio is summed over the exact law of three cells.
    #[test]
    fn the_ratio_for_few_cells_has_a_mean_below_1_and_beats_the_other_on_few_cells() {
        for draws in [5, 120u64] {
            let every = (0..=draws).flat_map(|a| (0..=draws - a).map(move |b| [a, b, draws - a - b]));
            let ln_chance =
                |[a, b, _]: [u64; 3]| ln_choose(draws, a) + ln_choose(draws - a, b) - draws as f64 * 3f64.ln();
            let evident = every.filter(|counts| ln_few_uneven(counts) < 0.0);
            let mean: f64 = evident.map(|counts| (ln_chance(counts) - ln_few_uneven(&counts)).exp()).sum();
            assert!((1e-3..1.0).contains(&mean), "{mean} for {draws}");
        }
        let counts = Vec::from_iter((0..256).map(|cell| if cell < 4 { 500 } else { 240 + cell % 2 * 32 }));
        assert!(ln_few_uneven(&counts) < 1.3 * ln_uneven_rows(&counts, 256));
    }

    #[test]
    fn even_counts_of_any_size_are_no_evidence() {
        assert_eq!([0, 1, 1 << 50].map(|count| ln_uneven(&[count; 256])), [0.0; 3]);
    }
}
