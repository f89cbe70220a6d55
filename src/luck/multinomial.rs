//! Luck of the counts in several categories.
//!
//! The exact method sums over at most 2e9 outcomes, and is chosen unasked for up to 2e7. The normal one overstates the
//! evidence in far tails. An estimate from n samples cannot show a tail below 1/(n + 1).

use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;
use rand_distr::{Binomial, Distribution};

use super::answer::{Luck, Method};
use super::continuous::{chi2, normal_at};
use super::counts::{LARGEST_COUNT, binomial, ln_poisson};
use super::finite::checked;
use super::special::ln_choose;
use super::split::{Ranking, Split};
use crate::error::{Result, refuse};

/// The most outcomes that are summed by default, and the most under `--method exact`.
const QUICK_SUM: f64 = 2e7;
const LONGEST_SUM: f64 = 2e9;

/// With this many expected in every category, the normal approximation is chosen over a simulation.
const AMPLE_COUNT: f64 = 100.0;

/// The default simulation draws about this many counts in all.
const QUICK_DRAWS: u64 = 2_000_000;

/// How to find the luck of multinomial counts.
///
/// ```
/// use zluck::luck::{Method, Multinomial};
///
/// let (probabilities, counts) = ([0.1, 0.2, 0.3, 0.4], [13, 15, 27, 45]);
/// let exact = Multinomial::default().luck(&probabilities, &counts)?;
/// let estimate = Multinomial::default().method(Method::MonteCarlo).seed(7).luck(&probabilities, &counts)?;
/// assert!((exact.luck - estimate.luck).abs() < 0.01);
/// # Ok::<(), zluck::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct Multinomial {
    method: Option<Method>,
    samples: Option<u64>,
    seed: u64,
}

impl Multinomial {
    /// Chooses the method. The default is exact where that is quick, else normal where every category expects 100
    /// counts, else Monte Carlo.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// The outcomes that Monte Carlo simulates. The default is 100,000, or fewer with over 20 categories.
    #[must_use]
    pub fn samples(self, samples: u64) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// The seed of Monte Carlo. The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The luck of these `counts` in categories with these `probabilities`.
    pub fn luck(self, probabilities: &[f64], counts: &[u64]) -> Result<Luck> {
        let observed = Observed::new(probabilities, counts)?;
        if observed.df() == 0 {
            return Ok(Split::ALL_TIED.luck());
        }
        let answer = match self.method.unwrap_or_else(|| observed.best_method()) {
            Method::Exact => observed.exact()?,
            Method::Normal => observed.approximated(normal_at)?,
            Method::MonteCarlo | Method::Sample => {
                let quick = (QUICK_DRAWS / counts.len() as u64).clamp(1000, 100_000);
                observed.simulated(self.samples.unwrap_or(quick), self.seed)?
            }
        };
        Ok(answer.at_distance(observed.df(), observed.statistic()))
    }
}

/// The luck, in the χ² distribution, of Pearson's statistic for these `counts` and `probabilities`.
pub fn pearson(probabilities: &[f64], counts: &[u64]) -> Result<Luck> {
    Observed::new(probabilities, counts)?.approximated(chi2)
}

/// The categories that can occur: what each expects, and what it got.
struct Observed {
    trials: u64,
    means: Vec<f64>,
    counts: Vec<u64>,
}

impl Observed {
    fn new(probabilities: &[f64], counts: &[u64]) -> Result<Self> {
        if probabilities.len() != counts.len() {
            refuse!(
                "there are {} probabilities and {} counts: give as many of each",
                probabilities.len(),
                counts.len()
            );
        }
        let trials = counts.iter().fold(0u64, |sum, &count| sum.saturating_add(count));
        if !(1..=LARGEST_COUNT).contains(&trials) {
            refuse!("the counts sum to {trials}: there must be from 1 to 2^53 in all");
        }
        let cells =
            checked(probabilities)?.into_iter().map(|chance| chance * trials as f64).zip(counts.iter().copied());
        if let Some(index) = cells.clone().position(|(mean, count)| mean == 0.0 && count > 0) {
            refuse!("the outcome is outside the support: category {} occurred, but has probability 0", index + 1);
        }
        let (means, counts) = cells.filter(|&(mean, _)| mean > 0.0).unzip();
        Ok(Self { trials, means, counts })
    }

    fn df(&self) -> u64 {
        self.means.len() as u64 - 1
    }

    fn statistic(&self) -> f64 {
        self.means.iter().zip(&self.counts).map(|(mean, &count)| (count as f64 - mean).powi(2) / mean).sum()
    }

    fn fewest_expected(&self) -> f64 {
        self.means.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The terms of the exact sum. Two categories need none.
    fn terms(&self) -> f64 {
        if self.df() == 1 { 0.0 } else { ln_choose(self.trials + self.df(), self.df()).exp() }
    }

    fn best_method(&self) -> Method {
        if self.terms() <= QUICK_SUM {
            Method::Exact
        } else if self.fewest_expected() >= AMPLE_COUNT {
            Method::Normal
        } else {
            Method::MonteCarlo
        }
    }

    /// Multinomial counts are independent Poisson counts, given their sum. This form has no large factorials.
    fn ln_p(&self, counts: &[u64]) -> f64 {
        let independent: f64 = self.means.iter().zip(counts).map(|(&mean, &count)| ln_poisson(mean, count)).sum();
        independent - ln_poisson(self.trials as f64, self.trials)
    }

    fn exact(&self) -> Result<Luck> {
        if self.df() == 1 {
            let rarer = usize::from(self.means[1] < self.means[0]);
            return binomial(self.trials, self.means[rarer] / self.trials as f64, self.counts[rarer]);
        }
        if self.terms() > LONGEST_SUM {
            refuse!("the exact sum has over {LONGEST_SUM:e} terms: choose the method normal or monte-carlo");
        }
        let ln_factors = |&mean: &f64| (0..=self.trials).map(|count| ln_poisson(mean, count) + mean).collect();
        let factors: Vec<Vec<f64>> = self.means.iter().map(ln_factors).collect();
        let ln_empty = self.ln_p(&vec![0; self.means.len()]);
        let ln_observed =
            factors.iter().zip(&self.counts).fold(ln_empty, |ln_p, (of, &count)| ln_p + of[count as usize]);
        let mut ranking = Ranking::new(ln_observed);
        weigh_all(&factors, self.trials as usize, ln_empty, &mut ranking);
        Ok(ranking.exact())
    }

    fn approximated(&self, law: fn(u64, f64) -> Result<Luck>) -> Result<Luck> {
        let mut answer = Luck { method: Method::Normal, ..law(self.df(), self.statistic())? };
        let fewest = self.fewest_expected();
        if fewest < 5.0 {
            answer.warnings.push(format!(
                "a category expects only {fewest:.2} counts, too few for this approximation: use the multinomial's \
                 method exact or monte-carlo"
            ));
        } else if answer.z_luck.is_none_or(|z_luck| z_luck.abs() > 3.0) {
            answer.warnings.push("counts are only roughly normal this far out: the odds may be overstated".into());
        }
        Ok(answer)
    }

    fn simulated(&self, samples: u64, seed: u64) -> Result<Luck> {
        if !(1..=1_000_000_000).contains(&samples) {
            refuse!("cannot simulate {samples} samples: ask for 1 to 1e9");
        }
        // From the last category back, each takes its share of what the later ones left.
        let mut so_far = 0.0;
        let share = |mean: &f64| {
            so_far += mean;
            mean / so_far
        };
        let shares: Vec<f64> = self.means.iter().map(share).collect();
        let (mut rng, mut counts) = (ChaCha8Rng::seed_from_u64(seed), self.counts.clone());
        let mut ranking = Ranking::new(self.ln_p(&counts));
        for _ in 0..samples {
            let mut left = self.trials;
            for (count, &share) in counts.iter_mut().zip(&shares).rev() {
                *count = Binomial::new(left, share).map_or(left, |law| law.sample(&mut rng));
                left -= *count;
            }
            ranking.count(self.ln_p(&counts));
        }
        Ok(Luck { seed: Some(seed), ..ranking.estimate(Method::MonteCarlo) })
    }
}

/// Weighs every way to put `left` > 0 trials into the categories of `factors`. Only a category that gets some
/// costs a level of recursion, so the depth is small wherever the sum is feasible.
fn weigh_all(mut factors: &[Vec<f64>], left: usize, ln_p: f64, ranking: &mut Ranking) {
    while let [first, later @ ..] = factors {
        ranking.weigh(ln_p + first[left]);
        if !later.is_empty() {
            (1..left).for_each(|count| weigh_all(later, left - count, ln_p + first[count], ranking));
        }
        factors = later;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHANCES: [f64; 4] = [0.1, 0.2, 0.3, 0.4];
    const COUNTS: [u64; 4] = [13, 15, 27, 45];
    const LUCK: f64 = 0.62874978030;

    #[test]
    fn the_questionnaire_has_the_books_luck() {
        let answer = Multinomial::default().luck(&CHANCES, &COUNTS).unwrap();
        assert_eq!(answer.method, Method::Exact);
        assert!((answer.luck - LUCK).abs() < 1e-10 && (answer.unluck - (1.0 - LUCK)).abs() < 1e-10);
    }

    #[test]
    fn the_dice_have_the_books_luck() {
        for (counts, statistic, p_value, luck) in [
            ([7, 5, 7, 8, 6, 12], 3.93333, 0.5590537737, 0.2578049055),
            ([8, 8, 8, 7, 7, 7], 0.2, 0.9991138612, 0.9721021756),
        ] {
            let answer = pearson(&[1.0 / 6.0; 6], &counts).unwrap();
            assert!((answer.statistic.unwrap() - statistic).abs() < 5e-6);
            assert!((answer.p_value - p_value).abs() < 1e-10 && (answer.luck - luck).abs() < 1e-10);
        }
    }

    #[test]
    fn permuted_counts_are_ties() {
        // Three throws of a three-sided die: all different 6/27; six patterns of a pair, 3/27 each; three triples.
        for (counts, in_27) in [([1, 1, 1], 3.0), ([0, 2, 1], 15.0), ([0, 0, 3], 25.5)] {
            assert!((Multinomial::default().luck(&[1.0 / 3.0; 3], &counts).unwrap().luck - in_27 / 27.0).abs() < 1e-12);
        }
        let one_sided = Multinomial::default().luck(&[1.0 / 3.0; 3], &[0, 1000, 0]).unwrap();
        assert!((one_sided.log10_unluck.unwrap() - (1.5f64.log10() - 1000.0 * 3f64.log10())).abs() < 1e-9);
    }

    #[test]
    fn the_estimator_errs_as_its_standard_error_says() {
        let simulation = Multinomial::default().method(Method::MonteCarlo).samples(1000);
        let error = |seed| {
            let answer = simulation.seed(seed).luck(&CHANCES, &COUNTS).unwrap();
            (answer.luck - LUCK) / answer.standard_error.unwrap()
        };
        let errors: Vec<f64> = (0..200).map(error).collect();
        assert!((errors.iter().sum::<f64>() / 200.0).abs() < 0.25);
        assert!((errors.iter().map(|error| error * error).sum::<f64>() / 200.0 - 1.0).abs() < 0.3);
        assert_eq!(error(7), errors[7]);
    }

    #[test]
    fn the_method_suits_the_counts() {
        let method = |counts: &[u64]| {
            let chances = vec![1.0 / counts.len() as f64; counts.len()];
            Multinomial::default().samples(10).luck(&chances, counts).unwrap().method
        };
        let mut one_of_many = vec![0; 100_000];
        one_of_many[5] = 1;
        assert_eq!([method(&[1 << 40, 1 << 40]), method(&one_of_many)], [Method::Exact; 2]);
        assert_eq!([method(&[1000; 6]), method(&[3; 50])], [Method::Normal, Method::MonteCarlo]);
    }

    #[test]
    fn impossible_counts_and_endless_sums_are_refused() {
        let exact = Multinomial::default().method(Method::Exact);
        for (result, cause) in [
            (exact.luck(&[0.5, 0.0, 0.5], &[1, 1, 1]), "category 2"),
            (exact.luck(&CHANCES, &[1, 2, 3]), "4 probabilities and 3 counts"),
            (exact.luck(&CHANCES, &[0; 4]), "sum to 0"),
            (exact.luck(&CHANCES, &[1 << 20; 4]), "terms"),
        ] {
            assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
        }
        assert!((exact.luck(&[0.5, 0.0, 0.5], &[4, 0, 4]).unwrap().luck - 35.0 / 256.0).abs() < 1e-12);
    }
}
