//! Luck in a distribution that is given outcome by outcome, or only by a sample.

use super::answer::{Luck, Method};
use super::split::{Ranking, Split};
use crate::error::{Result, refuse};

/// How far from 1 the sum of probabilities may be, for their rounding.
const SUM_SLACK: f64 = 1e-6;

/// The luck of the outcome with this `index`, counted from 0, among outcomes with these `probabilities`.
pub fn finite(probabilities: &[f64], index: usize) -> Result<Luck> {
    let probabilities = checked(probabilities)?;
    let Some(&observed) = probabilities.get(index) else {
        refuse!("the outcome is outside the support, which has {} outcomes", probabilities.len())
    };
    if observed == 0.0 {
        refuse!("the outcome is outside the support: its probability is 0");
    }
    let mut ranking = Ranking::new(observed.ln());
    probabilities.iter().for_each(|chance| ranking.weigh(chance.ln()));
    Ok(ranking.exact())
}

/// The luck of `x` in a uniform distribution from `low` to `high`, discrete or continuous. It is always ½.
pub fn uniform(low: f64, high: f64, x: f64) -> Result<Luck> {
    if !(low.is_finite() && high.is_finite() && low <= high) {
        refuse!("{low} to {high} is not a range: give finite ends, the lower one first");
    }
    if !(low..=high).contains(&x) {
        refuse!("the outcome {x} is outside the support, which is {low} to {high}");
    }
    Ok(Split::ALL_TIED.luck())
}

/// Estimates the luck of an outcome whose log-probability is `observed`, for a model that has no formula.
///
/// `sample` holds the log-probabilities of outcomes drawn from the model. They may all be off by one constant.
pub fn from_sample(sample: &[f64], observed: f64) -> Result<Luck> {
    if sample.is_empty() {
        refuse!("the sample is empty: give the log-probabilities of outcomes drawn from the model");
    }
    if let Some(value) = sample.iter().chain([&observed]).find(|value| !value.is_finite()) {
        refuse!("{value} is not the log-probability of an outcome within the support");
    }
    let mut ranking = Ranking::new(observed);
    sample.iter().for_each(|&ln_p| ranking.count(ln_p));
    Ok(ranking.estimate(Method::Sample))
}

/// The probabilities, with the rounding error of their sum taken out.
pub(super) fn checked(probabilities: &[f64]) -> Result<Vec<f64>> {
    if let Some(chance) = probabilities.iter().find(|chance| !(0.0..).contains(*chance)) {
        refuse!("{chance} is not a probability: each must be from 0 to 1");
    }
    let sum = probabilities.iter().fold(0.0, |sum, chance| sum + chance);
    if (sum - 1.0).abs() > SUM_SLACK {
        let sum = sum as f32;
        refuse!("the probabilities sum to {sum}, not 1: give more digits or fractions such as 1/3, or --normalize");
    }
    Ok(probabilities.iter().map(|chance| chance / sum).collect())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded_cases;

    #[test]
    fn three_maxima_of_two_flips_have_the_books_fractions() {
        let probabilities = [27.0, 9.0, 9.0, 9.0, 3.0, 3.0, 3.0, 1.0].map(|weight| weight / 64.0);
        for (index, in_128) in [(0, 27.0), (2, 81.0), (6, 117.0), (7, 127.0)] {
            assert!((finite(&probabilities, index).unwrap().luck - in_128 / 128.0).abs() < 1e-15);
        }
    }

    #[test]
    fn unluck_is_not_found_by_subtraction() {
        let answer = finite(&[1.0, 2e-300, 1e-300], 1).unwrap();
        assert!((answer.unluck / 2e-300 - 1.0).abs() < 1e-12);
    }

    #[test]
    fn ties_survive_rounding() {
        assert!((finite(&[0.1 + 0.2, 0.3, 0.4], 0).unwrap().luck - 0.7).abs() < 1e-15);
        assert_eq!(uniform(1.0, 6.0, 6.0).unwrap().luck, 0.5);
    }

    #[test]
    fn a_sample_gives_the_books_estimate_and_error() {
        let answer = from_sample(&[-1.0, -2.0, -2.0, -3.0, -4.0], -2.0).unwrap();
        assert!((answer.luck - 0.4).abs() < 1e-15);
        assert!((answer.standard_error.unwrap() - ((0.4 * 0.6 - 0.4 / 4.0) / 5.0f64).sqrt()).abs() < 1e-15);
    }

    #[test]
    fn a_sample_proves_no_more_than_its_size_allows() {
        let answer = from_sample(&[-1.0; 99], -1e6).unwrap();
        assert!((answer.p_value - 0.01).abs() < 1e-15);
        assert_eq!((answer.luck, answer.warnings.len()), (1.0, 1));
    }

    #[test]
    fn what_is_no_distribution_is_refused() {
        for (result, cause) in [
            (finite(&[0.5, 0.4], 0), "sum to 0.9,"),
            (finite(&[], 0), "sum to 0,"),
            (finite(&[1.5, -0.5], 0), "-0.5 is not a probability"),
            (finite(&[f64::NAN, 1.0], 1), "NaN is not a probability"),
            (finite(&[1.0, 0.0], 1), "outside the support"),
            (finite(&[1.0], 1), "outside the support"),
            (uniform(1.0, 6.0, 7.0), "outside the support"),
            (from_sample(&[], 0.0), "empty"),
        ] {
            assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
        }
    }

    proptest! {
        #![proptest_config(seeded_cases(200))]

        #[test]
        fn luck_is_one_half_on_average(weights in prop::collection::vec(1..6u32, 1..20)) {
            let total = f64::from(weights.iter().sum::<u32>());
            let chances: Vec<f64> = weights.iter().map(|&weight| f64::from(weight) / total).collect();
            let mean: f64 = (0..chances.len()).map(|i| chances[i] * finite(&chances, i).unwrap().luck).sum();
            prop_assert!((mean - 0.5).abs() < 1e-12);
        }
    }
}
