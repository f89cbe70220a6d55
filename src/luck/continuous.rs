//! Luck in the exponential, normal and χ² distributions.

use super::answer::Luck;
use super::incomplete::gamma_between;
use super::special::{exp_remainder, first_where, ln_add_exp, ln_complement, ln_erfc};
use super::tails::{Tails, normal_luck};
use crate::error::{Result, refuse};

/// The largest χ² whose tail is still computed in full.
const FARTHEST: f64 = 1e290;

/// The luck of a wait `x` in the exponential distribution of this `rate`: 1 − e^(−rate·x).
pub fn exponential(rate: f64, x: f64) -> Result<Luck> {
    if !(rate > 0.0 && rate.is_finite()) {
        refuse!("the rate is {rate}: it must be above 0");
    }
    check_support(x)?;
    check_reach(rate * x)?;
    Ok(Luck::continuous(Tails { ln_lower: ln_complement(-rate * x), ln_upper: -rate * x }))
}

/// The luck of the point `x`, whose coordinates are independent and normal with this `mean` and these standard
/// deviations `sd`.
pub fn normal(mean: &[f64], sd: &[f64], x: &[f64]) -> Result<Luck> {
    check_size(x, "the mean", mean)?;
    check_size(x, "the standard deviation", sd)?;
    if let Some(sd) = sd.iter().find(|sd| !(**sd > 0.0 && sd.is_finite())) {
        refuse!("the standard deviation is {sd}: it must be above 0");
    }
    normal_at(x.len() as u64, x.iter().zip(mean).zip(sd).map(|((x, mean), sd)| ((x - mean) / sd).powi(2)).sum())
}

/// The luck of the point `x` in the normal distribution with this `mean` and `covariance`, given row by row.
pub fn multivariate_normal(mean: &[f64], covariance: &[Vec<f64>], x: &[f64]) -> Result<Luck> {
    let size = x.len();
    check_size(x, "the mean", mean)?;
    if let Some(row) = covariance.iter().find(|row| row.len() != covariance.len()) {
        refuse!("the covariance is not square: it is {} by {}", covariance.len(), row.len());
    }
    if covariance.len() != size {
        refuse!("the covariance is {0} by {0}, but the outcome has dimension {size}", covariance.len());
    }
    let mut whitened = Vec::with_capacity(size);
    for (row, (x, mean)) in cholesky(covariance)?.iter().zip(x.iter().zip(mean)) {
        whitened.push((x - mean - dot(row, &whitened)) / row[whitened.len()]);
    }
    normal_at(size as u64, dot(&whitened, &whitened))
}

/// The luck of `x` in the χ² distribution with `df` degrees of freedom: the mass between `x` and its conjugate point.
///
/// The p-value and z-luck are those that the battery gives a χ² statistic, so a value that is too small has a luck
/// near 1 and a negative z-luck.
pub fn chi2(df: u64, x: f64) -> Result<Luck> {
    if df == 0 {
        refuse!("χ² needs at least 1 degree of freedom");
    }
    check_support(x)?;
    check_reach(x)?;
    let (tails, mode) = (chi2_tails(df, x), df as f64 - 2.0);
    let (rarity, conjugate) = if df <= 2 { (tails, 0.0) } else { between_conjugates(df, x) };
    let mut answer = Luck::continuous(rarity).scored_by(tails).at_distance(df, x);
    if x < mode {
        answer.meaning = answer.meaning.replace("lucky:", "lucky, by being too regular:");
    }
    let book_luck = (df >= 2).then(|| -ln_erfc((x.sqrt() - mode.sqrt()).abs()).exp_m1());
    Ok(Luck { conjugate: conjugate.is_finite().then_some(conjugate), book_luck, ..answer })
}

/// The luck of a normal outcome in `df` dimensions at this squared distance from the mean.
pub(super) fn normal_at(df: u64, statistic: f64) -> Result<Luck> {
    check_reach(statistic)?;
    let answer = Luck::continuous(chi2_tails(df, statistic)).at_distance(df, statistic);
    Ok(Luck { book_luck: answer.book_z_luck.map(normal_luck), ..answer })
}

fn check_size(x: &[f64], what: &str, other: &[f64]) -> Result<()> {
    if x.is_empty() || x.len() != other.len() {
        refuse!("the outcome has dimension {} and {what} {}: give as many numbers for each", x.len(), other.len());
    }
    Ok(())
}

fn check_support(x: f64) -> Result<()> {
    if !(0.0..).contains(&x) {
        refuse!("the outcome {x} is outside the support, which is 0 and above");
    }
    Ok(())
}

fn check_reach(distance: f64) -> Result<()> {
    if !(..=FARTHEST).contains(&distance) {
        refuse!("the outcome is too far from the mean to be scored, or is not a number: check its units");
    }
    Ok(())
}

/// As [`Tails::chi2`], but with nothing at all below 0.
fn chi2_tails(df: u64, x: f64) -> Tails {
    if x < 1e-299 { Tails { ln_lower: f64::NEG_INFINITY, ln_upper: 0.0 } } else { Tails::chi2(df as f64, x) }
}

/// The masses between `x` and its conjugate point and outside them, and that point.
fn between_conjugates(df: u64, x: f64) -> (Tails, f64) {
    if x == 0.0 {
        return (Tails { ln_lower: 0.0, ln_upper: f64::NEG_INFINITY }, f64::INFINITY);
    }
    // At mode·e^s the density has fallen from its peak by a factor that depends on e^s − 1 − s alone.
    let mode = df as f64 - 2.0;
    let here = if x > 0.5 * mode { ((x - mode) / mode).ln_1p() } else { x.ln() - mode.ln() };
    let opposite = |bits: u64| f64::from_bits(bits).copysign(-here);
    let there = opposite(first_where(0..f64::MAX.to_bits(), |s| exp_remainder(opposite(s)) >= exp_remainder(here)));
    let conjugate = mode * there.exp();
    let ln_outside =
        ln_add_exp(chi2_tails(df, x.min(conjugate)).ln_lower, chi2_tails(df, x.max(conjugate)).ln_upper).min(0.0);
    let ln_between = if ln_outside < -0.1 {
        ln_complement(ln_outside)
    } else {
        gamma_between(0.5 * df as f64, 0.5 * mode, here, there).ln()
    };
    (Tails { ln_lower: ln_between, ln_upper: ln_outside }, conjugate)
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The rows of the lower triangular L with L·Lᵀ = `matrix`. A refusal names the row at fault, and a pivot that is
/// only rounding error counts as 0.
fn cholesky(matrix: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
    let mut lower: Vec<Vec<f64>> = Vec::with_capacity(matrix.len());
    for (i, given) in matrix.iter().enumerate() {
        let mut row = Vec::with_capacity(i + 1);
        for (j, earlier) in lower.iter().enumerate() {
            let (entry, mirrored) = (given[j], matrix[j][i]);
            if !(..=1e-9 * given[i].abs().sqrt() * matrix[j][j].sqrt()).contains(&(entry - mirrored).abs()) {
                let (row, column) = (i + 1, j + 1);
                refuse!(
                    "the covariance is not symmetric: row {row}, column {column} is {entry}, its mirror {mirrored}"
                );
            }
            row.push((entry - dot(&row, earlier)) / earlier[j]);
        }
        let pivot = given[i] - dot(&row, &row);
        if !(pivot.is_finite() && pivot > 1e-13 * given[i].abs()) {
            refuse!(
                "the covariance is not positive definite: coordinate {} has no variance of its own; check that row, \
                 or leave out a coordinate that the others determine",
                i + 1
            );
        }
        row.push(pivot.sqrt());
        lower.push(row);
    }
    Ok(lower)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn close(found: f64, exact: f64) -> bool {
        (found / exact - 1.0).abs() < 1e-9
    }

    #[test]
    fn chi2_has_the_books_conjugate_point() {
        let answer = chi2(4, 5.0).unwrap();
        assert!(close(answer.conjugate.unwrap(), 0.536776231954));
        assert!(close(answer.luck, 0.682525967151) && close(answer.p_value, 0.287297495184));
        assert!(close(chi2(4, 0.536776231954).unwrap().conjugate.unwrap(), 5.0));
    }

    #[test]
    fn chi2_luck_agrees_with_mpmath() {
        let rows: Vec<_> = include_str!("../../fixtures/chi2-luck.tsv").lines().skip(2).collect();
        assert!(rows.len() > 30);
        for row in rows {
            let numbers: Vec<f64> = row.split('\t').map(|number| number.parse().unwrap()).collect();
            let [df, x, log10_luck, log10_unluck] = numbers[..] else { panic!("{row}") };
            let answer = chi2(df as u64, x).unwrap();
            for (found, exact) in [(answer.log10_luck, log10_luck), (answer.log10_unluck, log10_unluck)] {
                assert!((found.unwrap() - exact).abs() < 1e-9 * exact.abs() + 1e-12, "{row}: {answer:?}");
            }
        }
    }

    #[test]
    fn chi2_without_a_peak_has_its_cdf_for_luck() {
        assert!(close(chi2(2, 3.0).unwrap().luck, 1.0 - (-1.5f64).exp()));
        assert!(close(chi2(1, 1.0).unwrap().luck, 0.682689492137));
    }

    #[test]
    fn the_ends_of_the_scale_have_no_infinite_figures() {
        let at_mean = normal(&[3.0], &[2.0], &[3.0]).unwrap();
        assert_eq!((at_mean.luck, at_mean.unluck, at_mean.z_luck), (0.0, 1.0, None));
        assert_eq!((chi2(4, 2.0).unwrap().luck, chi2(4, 0.0).unwrap().unluck), (0.0, 0.0));
        assert_eq!(exponential(2.0, 0.0).unwrap().luck, 0.0);
    }

    #[test]
    fn exponential_luck_rises_with_the_wait() {
        assert!(close(exponential(2.0, 0.5).unwrap().luck, 0.632120558829));
        assert!(close(exponential(1.0, 1e-30).unwrap().luck, 1e-30));
    }

    #[test]
    fn a_covariance_is_inverted() {
        // The inverse of this matrix is [[3, 2, 1], [2, 4, 2], [1, 2, 3]] / 4.
        let covariance = [vec![2.0, -1.0, 0.0], vec![-1.0, 2.0, -1.0], vec![0.0, -1.0, 2.0]];
        let answer = multivariate_normal(&[1.0; 3], &covariance, &[2.0, 3.0, 0.0]).unwrap();
        assert!(close(answer.statistic.unwrap(), 5.0) && close(answer.luck, 0.828202855703));
        assert!(close(answer.book_z_luck.unwrap(), 5f64.sqrt() - 2.5f64.sqrt()));
    }

    #[test]
    fn a_matrix_that_is_no_covariance_is_refused() {
        for (rows, cause) in [
            ([[1.0, 2.0], [2.0, 1.0]], "not positive definite: coordinate 2"),
            ([[0.1, 0.3], [0.3, 0.9]], "not positive definite: coordinate 2"),
            ([[-1.0, 0.0], [0.0, 1.0]], "not positive definite: coordinate 1"),
            ([[1.0, 0.5], [0.4, 1.0]], "not symmetric"),
            ([[1.0, f64::NAN], [0.0, 1.0]], "not symmetric"),
        ] {
            let error = multivariate_normal(&[0.0; 2], &rows.map(Vec::from), &[1.0; 2]).unwrap_err();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }

    #[test]
    fn normal_luck_is_within_a_hundredth_from_22_dimensions_on() {
        let largest_gap = |df| {
            let answers = (1..8000).map(|step| normal_at(df, (f64::from(step) / 1000.0).powi(2)).unwrap());
            answers.map(|answer| (answer.luck - answer.book_luck.unwrap()).abs()).fold(0.0, f64::max)
        };
        assert!((largest_gap(21) - 0.01018).abs() < 5e-6);
        assert!((largest_gap(22) - 0.009954).abs() < 5e-7);
    }
}
