//! Luck of a count: binomial, Poisson, and a sequence of Bernoulli trials.

use std::ops::Range;

use super::answer::Luck;
use super::incomplete::{ln_beta_kernel, ln_gamma_kernel};
use super::special::{first_where, ln_add_exp, ln_complement};
use super::split::{Split, ties};
use super::tails::{Tails, excess};
use crate::error::{Result, refuse};

/// Beyond this a double no longer tells neighbouring counts apart.
pub(super) const LARGEST_COUNT: u64 = 1 << 53;

/// A run of counts up to this long is summed, since a difference of tails would cancel.
const LONGEST_SUM: u64 = 20_000;

/// The luck of `count` successes in `trials` trials, each with this `chance`.
pub fn binomial(trials: u64, chance: f64, count: u64) -> Result<Luck> {
    if is_certain(trials, chance, count)? {
        return Ok(Split::ALL_TIED.luck());
    }
    let law = Unimodal {
        mode: (((trials + 1) as f64 * chance) as u64).min(trials),
        end: trials + 1,
        ln_p: |k| ln_binomial(trials, chance, k),
        tails: |k| Tails::binomial(trials, chance, k),
    };
    let variance = trials as f64 * chance * (1.0 - chance);
    Ok(law.split(count).luck().at_distance(1, excess(trials, chance, count).powi(2) / variance))
}

/// The luck of one particular sequence of `trials` Bernoulli trials, `ones` of which gave 1, each with this `chance`.
///
/// Unlike [`binomial`], it tells sequences with the same count apart: all sequences of a fair coin have luck ½.
pub fn bernoulli(trials: u64, chance: f64, ones: u64) -> Result<Luck> {
    if is_certain(trials, chance, ones)? || (chance.ln() - (-chance).ln_1p()).abs() <= ties(0.0).1 {
        return Ok(Split::ALL_TIED.luck());
    }
    let tails = |k| Tails::binomial(trials, chance, k);
    let ln_fewer = if ones == 0 { f64::NEG_INFINITY } else { tails(ones - 1).ln_lower };
    let ln_further = if ones == trials { f64::NEG_INFINITY } else { tails(ones + 1).ln_upper };
    let (ln_more, ln_less) = if chance > 0.5 { (ln_further, ln_fewer) } else { (ln_fewer, ln_further) };
    Ok(Split { ln_more, ln_tied: ln_binomial(trials, chance, ones), ln_less }.luck())
}

/// The luck of `count` events where `mean` are expected.
pub fn poisson(mean: f64, count: u64) -> Result<Luck> {
    if !(1e-300..=1e15).contains(&mean) {
        refuse!("the mean is {mean}: it must be above 0 and at most 1e15");
    }
    if count > LARGEST_COUNT {
        refuse!("the count {count} is too large: the limit is 2^53");
    }
    let law = Unimodal {
        mode: mean as u64,
        end: u64::MAX,
        ln_p: |k| ln_poisson(mean, k),
        tails: |k| Tails::poisson(mean, k),
    };
    Ok(law.split(count).luck().at_distance(1, (count as f64 - mean).powi(2) / mean))
}

/// Checks a binomial observation, and says whether it was the only one possible.
fn is_certain(trials: u64, chance: f64, count: u64) -> Result<bool> {
    if !(0.0..=1.0).contains(&chance) {
        refuse!("{chance} is not a probability: it must be from 0 to 1");
    }
    if trials > LARGEST_COUNT {
        refuse!("{trials} trials are too many: the limit is 2^53");
    }
    let (fewest, most) = (if chance == 1.0 { trials } else { 0 }, if chance == 0.0 { 0 } else { trials });
    if !(fewest..=most).contains(&count) {
        refuse!("the outcome {count} is outside the support, which is {fewest} to {most}");
    }
    Ok(fewest == most)
}

fn ln_binomial(trials: u64, chance: f64, count: u64) -> f64 {
    let (hits, misses) = (count as f64, (trials - count) as f64);
    if count == 0 || count == trials {
        return hits * chance.ln() + misses * (-chance).ln_1p();
    }
    let kernel = ln_beta_kernel(hits, misses, chance, 1.0 - chance, excess(trials, chance, count));
    kernel - (hits * misses / trials as f64).ln()
}

pub(super) fn ln_poisson(mean: f64, count: u64) -> f64 {
    if count == 0 { -mean } else { ln_gamma_kernel(count as f64, mean) - (count as f64).ln() }
}

/// A law on `0..end` whose probabilities rise up to `mode` and fall after it.
struct Unimodal<P, T> {
    mode: u64,
    end: u64,
    ln_p: P,
    tails: T,
}

impl<P: Fn(u64) -> f64, T: Fn(u64) -> Tails> Unimodal<P, T> {
    fn split(&self, count: u64) -> Split {
        let (low, high) = ties((self.ln_p)(count));
        let (no_less, more) = (self.above(low), self.above(high));
        let ln_tied = ln_add_exp(self.ln_within(no_less.start..more.start), self.ln_within(more.end..no_less.end));
        Split { ln_more: self.ln_within(more), ln_tied, ln_less: self.ln_outside(no_less) }
    }

    /// The counts whose probability exceeds e^`level`.
    fn above(&self, level: f64) -> Range<u64> {
        let start = first_where(0..self.mode, |k| (self.ln_p)(k) > level);
        start..first_where(self.mode..self.end, |k| (self.ln_p)(k) <= level)
    }

    fn ln_within(&self, counts: Range<u64>) -> f64 {
        if counts.end.saturating_sub(counts.start) > LONGEST_SUM {
            return ln_complement(self.ln_outside(counts));
        }
        counts.map(&self.ln_p).fold(f64::NEG_INFINITY, ln_add_exp)
    }

    fn ln_outside(&self, counts: Range<u64>) -> f64 {
        let below = counts.start.checked_sub(1).map_or(f64::NEG_INFINITY, |k| (self.tails)(k).ln_lower);
        let beyond = if counts.end == self.end { f64::NEG_INFINITY } else { (self.tails)(counts.end).ln_upper };
        ln_add_exp(below, beyond)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use statrs::distribution::{Binomial, Discrete, Poisson};

    use super::*;
    use crate::luck::finite;
    use crate::testing::seeded_cases;

    #[test]
    fn eight_fair_coins_have_the_books_luck() {
        for (heads, luck) in [(4, 0.1367), (3, 0.4922), (2, 0.8203), (1, 0.9609), (0, 0.9961)] {
            for count in [heads, 8 - heads] {
                assert!((binomial(8, 0.5, count).unwrap().luck - luck).abs() < 5e-5, "{count}");
            }
        }
    }

    #[test]
    fn a_tie_at_the_mode_counts_half() {
        for count in [2, 3] {
            assert!((binomial(3, 0.75, count).unwrap().luck - 27.0 / 64.0).abs() < 1e-14);
        }
    }

    #[test]
    fn sequences_have_the_books_luck() {
        for (ones, in_128) in [(3, 27.0), (2, 81.0), (1, 117.0), (0, 127.0)] {
            assert!((bernoulli(3, 0.75, ones).unwrap().luck - in_128 / 128.0).abs() < 1e-12);
        }
        assert!((bernoulli(42, 0.75, 42).unwrap().luck / 2.828414577e-6 - 1.0).abs() < 1e-9);
        assert!((bernoulli(42, 0.25, 42).unwrap().unluck / 2f64.powi(-85) - 1.0).abs() < 1e-12);
        assert_eq!(bernoulli(85, 0.5, 85).unwrap().luck, 0.5);
    }

    #[test]
    fn huge_counts_approach_the_normal_law() {
        let within_one_sigma = 0.682689492137;
        assert!((binomial(4e14 as u64, 0.5, (2e14 + 1e7) as u64).unwrap().luck - within_one_sigma).abs() < 1e-6);
        assert!((poisson(1e14, (1e14 - 1e7) as u64).unwrap().luck - within_one_sigma).abs() < 1e-6);
        let all_heads = binomial(1_000_000, 0.5, 1_000_000).unwrap();
        assert!((all_heads.log10_unluck.unwrap() + 1e6 * 2f64.log10()).abs() < 1e-6);
    }

    #[test]
    fn extreme_parameters_give_shares_that_sum_to_one() {
        let counts = [0, 1, 5, 1 << 40, LARGEST_COUNT / 2, LARGEST_COUNT];
        let mut answers = Vec::new();
        for count in counts {
            answers.extend([1e-300, 1e-9, 1.0, 1e15].map(|mean| poisson(mean, count)));
            for chance in [0.0, 1e-300, 1e-9, 0.5, 1.0 - 1e-16, 1.0] {
                answers.extend(counts.map(|trials| binomial(trials, chance, count)));
                answers.extend(counts.map(|trials| bernoulli(trials, chance, count)));
            }
        }
        for answer in answers.into_iter().flatten() {
            assert!((answer.luck + answer.unluck - 1.0).abs() < 1e-7, "{answer:?}");
            assert!(answer.z_luck.is_some_and(f64::is_finite), "{answer:?}");
        }
    }

    #[test]
    fn impossible_counts_are_refused() {
        for result in [binomial(8, 0.5, 9), binomial(8, 0.0, 1), binomial(8, 1.0, 7), bernoulli(1, 0.5, 2)] {
            assert!(result.unwrap_err().to_string().contains("outside the support"));
        }
        assert!(binomial(8, 1.5, 4).is_err() && poisson(-1.0, 0).is_err() && poisson(f64::NAN, 0).is_err());
    }

    fn agree(found: Luck, listed: Luck) -> bool {
        (found.luck / listed.luck - 1.0).abs() < 1e-9 && (found.unluck / listed.unluck - 1.0).abs() < 1e-9
    }

    proptest! {
        #![proptest_config(seeded_cases(300))]

        #[test]
        fn binomial_luck_is_that_of_the_listed_law(trials in 1..100u64, twentieths in 1..20u32, pick: u64) {
            let (chance, count) = (f64::from(twentieths) / 20.0, pick % (trials + 1));
            let listed: Vec<f64> = (0..=trials).map(|k| Binomial::new(chance, trials).unwrap().pmf(k)).collect();
            prop_assert!(agree(binomial(trials, chance, count)?, finite(&listed, count as usize)?));
        }

        #[test]
        fn poisson_luck_is_that_of_the_listed_law(halves in 1..40u32, count in 0..60u64) {
            let mean = f64::from(halves) / 2.0;
            let listed: Vec<f64> = (0..200).map(|k| Poisson::new(mean).unwrap().pmf(k)).collect();
            prop_assert!(agree(poisson(mean, count)?, finite(&listed, count as usize)?));
        }
    }
}
