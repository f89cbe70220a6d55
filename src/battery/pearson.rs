//! Scores for counts: Pearson's χ², checked against the likelihood ratio in its far tail (the "guarded χ²"), and the
//! most extreme of many binomial counts.
//!
//! The guard is the statistic G with Williams's correction. In the lower tail, whole counts can match their
//! expectations exactly, so a closer fit is scored as if each cell were off by half a count. The guard is an
//! approximation, which is at its worst with the minimum of 32 counts a cell. There, for 16 to 32,768 equal cells, a
//! saddle-point estimate of the tails at |z_L| = 10 is at most 1.5 times that of χ².
//!
//! A picked count is exactly binomial, even where its cases overlap, if every case includes a bit that no earlier case
//! used. A test that skips data must choose it by position, or by bits that it does not score, so that the rest is
//! still independent and uniform.

use super::outcome::Score;
use super::rules_out::RulesOut;
use crate::luck::{Tails, first_where};
use crate::wording::{about, grouped};

/// A χ² is scored only once every cell expects this many.
pub(crate) const LEAST_EXPECTED: f64 = 32.0;
/// ln of the upper tail at z_L = 3, beyond which the likelihood ratio must agree.
const LN_GUARDED: f64 = -11.413_131_3;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cell {
    pub observed: u64,
    /// The expected count, given the counts that the test conditions on.
    pub expected: f64,
    /// The unconditional expected count, by which the squared deviation is divided.
    pub scale: f64,
}

impl Cell {
    pub fn new(observed: u64, expected: f64) -> Self {
        Self { observed, expected, scale: expected }
    }
}

/// A χ² and the cell that adds most to it.
pub(crate) struct Fit {
    pub score: Score,
    pub worst_index: usize,
    worst: Cell,
}

impl Fit {
    /// Pearson's statistic has a heavier far tail than χ², because a count is skewed and overlapping words clump. The
    /// likelihood ratio has the exact large-deviation rate, so beyond z_L = 3 the milder of the two is taken.
    pub fn new(cells: impl Iterator<Item = Cell> + Clone, df: u64) -> Self {
        Self::dispersed(cells, df, 1.0)
    }

    /// The same for counts whose variance is `dispersion` times that of independent draws.
    pub fn dispersed(cells: impl Iterator<Item = Cell> + Clone, df: u64, dispersion: f64) -> Self {
        let (mut statistic, mut coarseness, mut most) = (0.0, 0.0, -1.0);
        let (mut worst_index, mut worst) = (0, Cell::default());
        for (index, cell) in cells.clone().enumerate() {
            let weight = 1.0 / (cell.scale * dispersion);
            let term = (cell.observed as f64 - cell.expected).powi(2) * weight;
            statistic += term;
            coarseness += weight;
            if term > most {
                (most, worst_index, worst) = (term, index, cell);
            }
        }
        let mut score = Score::chi2(statistic, df);
        // Whole counts can match exactly, which χ² calls impossible. Score that as if each were off by a half.
        if statistic < coarseness / 4.0 {
            score.tails = Tails::chi2(df as f64, coarseness / 4.0);
        } else if score.tails.ln_upper < LN_GUARDED {
            let williams = 1.0 + coarseness / (6.0 * df as f64);
            let ratio = Tails::chi2(df as f64, cells.map(deviance).sum::<f64>() / (williams * dispersion));
            let ln_upper = ratio.ln_upper.clamp(score.tails.ln_upper, LN_GUARDED);
            score.tails = Tails { ln_upper, ln_lower: (-ln_upper.exp()).ln_1p() };
        }
        Self { score, worst_index, worst }
    }

    /// What was seen. `all` names the things counted, and `worst` the one in the worst cell.
    pub fn describe(&self, all: &str, worst: &str) -> String {
        match self.score.tails.ln_lower < LN_GUARDED {
            true => format!("the counts of {all} are more even than chance allows"),
            false => format!("of {all}, {worst} {}", came(self.worst.observed, self.worst.expected)),
        }
    }
}

/// A cell's part of the likelihood-ratio statistic.
fn deviance(cell: Cell) -> f64 {
    let (observed, excess) = (cell.observed as f64, cell.observed as f64 - cell.expected);
    if cell.observed == 0 { 2.0 * cell.expected } else { 2.0 * (observed * (excess / cell.expected).ln_1p() - excess) }
}

/// Twice the log of the likelihood ratio for one binomial count.
pub(crate) fn binomial_deviance(count: u64, trials: u64, chance: f64) -> f64 {
    let side = |count, chance: f64| deviance(Cell::new(count, trials as f64 * chance.max(1e-290)));
    side(count, chance) + side(trials.saturating_sub(count), 1.0 - chance)
}

/// "came 12 times where 4.0 were expected".
pub(crate) fn came(observed: u64, expected: f64) -> String {
    let times = if observed == 1 { "once".into() } else { format!("{} times", grouped(observed)) };
    format!("came {times} where {} were expected", about(expected))
}

/// "in 12 of 1,024 cases, and chance gives 4.0".
pub(crate) fn in_cases(observed: u64, cases: u64, expected: f64) -> String {
    format!("in {} of {} cases, and chance gives {}", grouped(observed), grouped(cases), about(expected))
}

/// ln of n(n + 1), the Bonferroni factor for the `n`-th of an unlimited number of tries. It works as Σ 1/n(n + 1) = 1.
pub(crate) fn ln_nth_try(n: u64) -> f64 {
    (n as f64 * (n + 1) as f64).ln()
}

/// Scores a binomial count that was picked, for being extreme on either side, from `candidates`.
pub(crate) fn picked_count(count: u64, trials: u64, chance: f64, candidates: f64) -> Score {
    let ln_p = Tails::binomial(trials, chance, count).ln_smaller() + (2.0 * candidates).ln();
    Score { trials: Some(trials), expected: Some(trials as f64 * chance), ..Score::bound(count as f64, ln_p) }
}

/// The most extreme of these binomial counts, each with its name and its chance, unless there are no trials.
pub(crate) fn most_extreme<T>(counts: impl Iterator<Item = (T, u64, f64)>, trials: u64) -> Option<(T, Score)> {
    let mut candidates = 0.0;
    let rank = |(name, count, chance)| (binomial_deviance(count, trials, chance), name, count, chance);
    let ranked = counts.inspect(|_| candidates += 1.0).map(rank);
    let (_, name, count, chance) = ranked.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| trials > 0)?;
    Some((name, picked_count(count, trials, chance, candidates)))
}

/// How far a count of heads lies from half of the tosses, in standard deviations.
pub(crate) fn lean(heads: u64, tosses: u64) -> f64 {
    (2 * i128::from(heads) - i128::from(tosses)).abs() as f64 / (tosses.max(1) as f64).sqrt()
}

/// The expected lean at which a biased coin nearly always gives a count whose two-sided chance is below e^`ln_p`.
pub(crate) fn least_lean(tosses: u64, ln_p: f64) -> f64 {
    let convicts = |heads| Tails::binomial(tosses, 0.5, heads).ln_upper + std::f64::consts::LN_2 < ln_p;
    match first_where(tosses / 2..tosses + 1, convicts) {
        heads if heads > tosses => f64::INFINITY,
        heads => lean(heads, tosses) + RulesOut::MARGIN,
    }
}

/// The least bias that is detected in one of `positions` coins, after `tosses` tosses of each.
pub(crate) fn least_bias(tosses: u64, positions: u32, ln_proof: f64) -> f64 {
    least_lean(tosses, ln_proof - f64::from(positions).ln()) / (2.0 * (tosses as f64).sqrt())
}

/// "in 50.12% of 65,536 cases", with enough decimals to show the distance from a half.
pub(crate) fn share_of(count: u64, cases: u64, noun: &str) -> String {
    let percent = 100.0 * count as f64 / cases.max(1) as f64;
    let decimals = (1.0 - (percent - 50.0).abs().max(1e-7).log10().floor()).max(0.0) as usize;
    // Only none is 0%, and only all are 100%.
    let margin = Some(percent.min(100.0 - percent)).filter(|&margin| margin > 0.0);
    let decimals = margin.map_or(decimals, |margin| decimals.max(-margin.log10().floor() as usize));
    format!("in {percent:.decimals$}% of {} {noun}", grouped(cases))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_is_0_or_100_percent_only_if_it_is_exactly_that() {
        let shares = [0, 9, 900, 9997, 10_000].map(|count| share_of(count, 10_000, "cases"));
        assert_eq!(shares, ["0", "0.09", "9", "99.97", "100"].map(|share| format!("in {share}% of 10,000 cases")));
    }

    fn fit(counts: &[u64]) -> Score {
        let expected = counts.iter().sum::<u64>() as f64 / counts.len() as f64;
        Fit::new(counts.iter().map(|&count| Cell::new(count, expected)), counts.len() as u64 - 1).score
    }

    #[test]
    fn the_books_die_has_its_p_value() {
        let score = fit(&[7, 5, 7, 8, 6, 12]);
        assert!(
            (score.statistic - 3.93333).abs() < 1e-5 && (score.tails.ln_upper.exp() - 0.559_053_773_7).abs() < 1e-9
        );
    }

    /// Sums the exact multinomial law of three cells that expect the least allowed.
    #[test]
    fn both_far_tails_stay_within_the_exact_law() {
        let n = 3 * LEAST_EXPECTED as u64;
        let ln_factorial = |n: u64| (1..=n).map(|k| (k as f64).ln()).sum::<f64>();
        let every = (0..=n).flat_map(|a| (0..=n - a).map(move |b| [a, b, n - a - b]));
        let law: Vec<(Tails, f64)> = every
            .map(|counts| {
                let ln_ways = ln_factorial(n) - counts.map(ln_factorial).iter().sum::<f64>();
                (fit(&counts).tails, (ln_ways - n as f64 * 3f64.ln()).exp())
            })
            .collect();
        for level in [1e-3, 1e-9, 1e-17, 1e-30, 1e-45f64] {
            let chance: f64 = law.iter().filter(|(tails, _)| tails.ln_smaller() < level.ln()).map(|row| row.1).sum();
            assert!(chance < 3.0 * level, "{chance:e} at {level:e}");
        }
    }

    #[test]
    fn one_crowded_cell_is_no_more_surprising_than_its_own_binomial_tail() {
        let mut counts = vec![32; 256];
        counts[0] += 130;
        counts[1..131].iter_mut().for_each(|count| *count -= 1);
        let exact = Tails::binomial(256 * 32, 1.0 / 256.0, 162).ln_upper;
        assert!(Tails::chi2(255.0, fit(&counts).statistic).ln_upper < -45.0);
        assert!(fit(&counts).tails.ln_upper > exact.max(-12.0));
    }
}
