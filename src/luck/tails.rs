//! Both tails of a null law, in log space.
//!
//! Where outcomes are discrete, each tail includes those that tie with the observed one, and z_L is 0 if both tails
//! exceed ½. So z_L never overstates the evidence.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, SQRT_2};

pub(crate) use super::incomplete::Tails;
use super::incomplete::{beta, gamma};
use super::special::{first_where, inverse_ln_erfc, ln_complement, ln_erfc};

/// Arguments are held between these, so that an impossible observation gets a finite, if absurdly small, tail.
const TINY: f64 = 1e-300;
const HUGE: f64 = 1e300;

impl Tails {
    /// What an undefined statistic gets: no evidence either way.
    const SILENT: Self = Self { ln_lower: 0.0, ln_upper: 0.0 };

    /// The continuous χ² law. Its lower tail at 0 is next to nothing: guard a statistic that can be exactly 0.
    pub fn chi2(df: f64, x: f64) -> Self {
        if df.is_nan() || df <= 0.0 || x.is_nan() {
            return Self::SILENT;
        }
        gamma((0.5 * df).clamp(TINY, HUGE), (0.5 * x).clamp(TINY, HUGE))
    }

    /// The beta law of these positive parameters.
    pub fn beta(a: f64, b: f64, x: f64) -> Self {
        let (p, q) = (x.clamp(TINY, 1.0), (1.0 - x).clamp(TINY, 1.0));
        beta(a, b, p, q, if p < 0.5 { (a + b).mul_add(-p, a) } else { (a + b).mul_add(q, -b) })
    }

    pub fn binomial(trials: u64, chance: f64, count: u64) -> Self {
        if chance.is_nan() {
            return Self::SILENT;
        }
        let (p, q) = (chance.clamp(TINY, 1.0), (1.0 - chance).clamp(TINY, 1.0));
        let count = count.min(trials);
        let (hits, misses) = (count as f64, (trials - count) as f64);
        let excess = excess(trials, p, count);
        Self {
            ln_lower: if count == trials { 0.0 } else { beta(hits + 1.0, misses, p, q, excess + q).ln_upper },
            ln_upper: if count == 0 { 0.0 } else { beta(hits, misses + 1.0, p, q, excess - p).ln_lower },
        }
    }

    pub fn poisson(mean: f64, count: u64) -> Self {
        if mean.is_nan() {
            return Self::SILENT;
        }
        let mean = mean.clamp(TINY, HUGE);
        Self {
            ln_lower: gamma(count as f64 + 1.0, mean).ln_upper,
            ln_upper: if count == 0 { 0.0 } else { gamma(count as f64, mean).ln_lower },
        }
    }

    /// The standard normal law at `z` standard deviations, whose z-luck is z/√2.
    pub fn normal(z: f64) -> Self {
        if z.is_nan() {
            return Self::SILENT;
        }
        let near = ln_tail_of_z_luck(z * FRAC_1_SQRT_2);
        let far = ln_complement(near);
        if z < 0.0 { Self { ln_lower: near, ln_upper: far } } else { Self { ln_lower: far, ln_upper: near } }
    }

    /// Only the upper tail is known, and only to be at most e^`ln_p`.
    pub fn upper_bound(ln_p: f64) -> Self {
        if ln_p.is_nan() { Self::SILENT } else { Self { ln_lower: 0.0, ln_upper: ln_p.clamp(-HUGE, 0.0) } }
    }

    /// The tails of the distance from the middle of the law, on whichever side: far is upper, and near is lower.
    pub fn of_distance(self) -> Self {
        // Nearer than this, the difference of two tails is only rounding.
        const RESOLUTION: f64 = 1e-9;
        let beyond = -self.ln_lower.max(self.ln_upper).exp_m1();
        Self { ln_lower: (1.0 - 2.0 * beyond).max(RESOLUTION).ln(), ln_upper: (self.ln_smaller() + LN_2).min(0.0) }
    }

    /// The same for the most extreme of e^`ln_tries` results.
    pub fn charged(self, ln_tries: f64) -> Self {
        Self { ln_lower: (self.ln_lower + ln_tries).min(0.0), ln_upper: (self.ln_upper + ln_tries).min(0.0) }
    }

    /// ln of the smaller tail.
    pub fn ln_smaller(self) -> f64 {
        self.ln_lower.min(self.ln_upper)
    }

    /// The z for which ½(1 + erf z) is the CDF, or 0 where both tails exceed ½.
    pub fn z_luck(self) -> f64 {
        let size = inverse_ln_erfc(self.ln_smaller() + LN_2);
        if self.ln_upper <= self.ln_lower || size == 0.0 { size } else { -size }
    }
}

/// count − trials·chance, without rounding integers beyond 2^53 first.
pub(super) fn excess(trials: u64, chance: f64, count: u64) -> f64 {
    let part = |mask: u64| ((trials & mask) as f64).mul_add(-chance, (count & mask) as f64);
    if trials >> 53 == 0 { part(u64::MAX) } else { part(!0x7ff) + part(0x7ff) }
}

/// ln of the one tail that a z-luck of this size stands for: ln(½ erfc |z|).
pub(crate) fn ln_tail_of_z_luck(z_luck: f64) -> f64 {
    ln_erfc(z_luck.abs().min(HUGE.sqrt())) - LN_2
}

/// The book's z-luck of a χ² statistic: √χ² − √(df − ½).
pub(crate) fn book_z_luck(df: f64, chi2: f64) -> f64 {
    chi2.sqrt() - (df - 0.5).sqrt()
}

/// ½(1 + erf z).
pub(crate) fn normal_luck(z_luck: f64) -> f64 {
    Tails::normal(z_luck * SQRT_2).ln_lower.exp()
}

/// The χ² statistic that has this calibrated z-luck. It takes some sixty tails to find.
pub(crate) fn chi2_of_z_luck(df: f64, z_luck: f64) -> f64 {
    let is_beyond = |x: f64| Tails::chi2(df, x).z_luck() >= z_luck;
    // Positive floats are ordered as their bits are.
    f64::from_bits(first_where(0..HUGE.to_bits(), |bits| is_beyond(f64::from_bits(bits))))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::LN_10;

    use proptest::prelude::*;

    use super::super::special::{ln_add_exp, ln_choose};
    use super::*;
    use crate::testing::seeded_cases;

    #[test]
    fn tails_agree_with_mpmath() {
        let rows: Vec<_> =
            include_str!("../../fixtures/tails.tsv").lines().filter(|row| !row.starts_with('#')).collect();
        assert!(rows.len() > 400);
        for row in rows {
            let (law, numbers) = row.split_once('\t').unwrap();
            let whole = |column| numbers.split('\t').nth(column).unwrap().parse().unwrap();
            let numbers: Vec<f64> = numbers.split('\t').map(|number| number.parse().unwrap()).collect();
            let [size, chance, x, ln_lower, ln_upper, z_luck] = numbers[..] else { panic!("{row}") };
            let tails = match law {
                "chi2" => Tails::chi2(size, x),
                "binomial" => Tails::binomial(whole(0), chance, whole(2)),
                "poisson" => Tails::poisson(size, whole(2)),
                _ => Tails::normal(x),
            };
            for (found, exact) in [(tails.ln_lower, ln_lower), (tails.ln_upper, ln_upper)] {
                assert!((found - exact).abs() <= 1e-9 * exact.abs() + 1e-290, "{row}: {tails:?}");
            }
            assert!((tails.z_luck() - z_luck).abs() <= 1e-9 * z_luck.abs() + 1e-12, "{row}: {}", tails.z_luck());
        }
    }

    #[test]
    fn chi2_has_the_reference_z_luck() {
        for (df, x, z_luck, log10_p) in [
            (1.0, 200.0, 9.9654543, -44.6801681),
            (2.0, 0.001, -2.3268035, -3.30113856),
            (2.0, 5000.0, 49.9482062, -1085.7362),
            (25.0, 300.0, 10.3645723, -48.2209614),
            (16900.0, 22000.0, 17.9326855, -141.464868),
            (16900.0, 12000.0, -21.0529823, -194.364909),
            (65280.0, 66000.0, 1.40516101, -1.62985264),
        ] {
            let tails = Tails::chi2(df, x);
            assert!((tails.z_luck() / z_luck - 1.0).abs() < 1e-8, "{df} {x}");
            assert!((tails.ln_smaller() / LN_10 / log10_p - 1.0).abs() < 1e-8, "{df} {x}");
        }
    }

    #[test]
    fn a_typical_count_has_no_luck() {
        assert_eq!(Tails::binomial(8, 0.5, 4).z_luck().to_bits(), 0);
        assert_eq!(Tails::poisson(1e-12, 0).z_luck().to_bits(), 0);
        assert_eq!(Tails::upper_bound(-0.5).z_luck().to_bits(), 0);
    }

    #[test]
    fn the_distance_of_a_count_has_the_tails_that_summing_its_law_gives() {
        for (trials, count) in [(8u64, 4), (8, 0), (8, 7), (41, 20), (200, 100), (200, 60), (200, 141)] {
            let distance = |count: u64| (2 * count).abs_diff(trials);
            let mass = |keep: &dyn Fn(u64) -> bool| -> f64 {
                (0..=trials).filter(|&k| keep(k)).map(|k| (ln_choose(trials, k) - trials as f64 * LN_2).exp()).sum()
            };
            let tails = Tails::binomial(trials, 0.5, count).of_distance();
            assert!((tails.ln_upper - mass(&|k| distance(k) >= distance(count)).ln()).abs() < 1e-9, "{count}");
            assert!((tails.ln_lower - mass(&|k| distance(k) <= distance(count)).ln()).abs() < 1e-9, "{count}");
        }
    }

    #[test]
    fn extreme_arguments_give_finite_tails() {
        let reals = [f64::NAN, -1.0, 0.0, 5e-324, 1e-19, 0.5, 1.0 - 1e-16, 1.0, 2.0, 1e18, f64::MAX, f64::INFINITY];
        let counts = [0, 1, 2, 1 << 53, u64::MAX - 1, u64::MAX];
        for real in reals {
            let mut all = vec![Tails::normal(real), Tails::normal(-real), Tails::upper_bound(-real)];
            all.extend(reals.map(|x| Tails::chi2(real, x)));
            all.extend(counts.map(|count| Tails::poisson(real, count)));
            all.extend(counts.iter().flat_map(|&trials| counts.map(|count| Tails::binomial(trials, real, count))));
            for (index, tails) in all.into_iter().enumerate() {
                let sane = |ln: f64| ln.is_finite() && ln <= 0.0;
                assert!(sane(tails.ln_lower) && sane(tails.ln_upper), "{real} {index} {tails:?}");
                assert!(tails.z_luck().is_finite(), "{real} {index} {tails:?}");
            }
        }
    }

    proptest! {
        #![proptest_config(seeded_cases(2000))]

        #[test]
        fn z_luck_inverts_its_tail(exponent in -3.0..12.0f64) {
            let z = exponent.exp();
            prop_assert!((Tails::upper_bound(ln_tail_of_z_luck(z)).z_luck() / z - 1.0).abs() < 1e-12);
        }

        #[test]
        fn chi2_is_recovered_from_its_z_luck(ln_df in 0.0..20.0f64, ln_ratio in -5.0..5.0f64) {
            let (df, x) = (ln_df.exp().round(), (ln_df + ln_ratio).exp());
            prop_assert!((chi2_of_z_luck(df, Tails::chi2(df, x).z_luck()) / x - 1.0).abs() < 1e-10);
        }

        #[test]
        fn binomial_tails_are_sums_of_terms(trials in 1..300u64, chance in 0.001..0.999f64, share in 0.0..1.0f64) {
            let count = (share * (trials + 1) as f64) as u64;
            let term = |k| ln_choose(trials, k) + k as f64 * chance.ln() + (trials - k) as f64 * (-chance).ln_1p();
            let sum = |range: std::ops::RangeInclusive<u64>| range.map(term).fold(f64::NEG_INFINITY, ln_add_exp);
            let tails = Tails::binomial(trials, chance, count);
            prop_assert!((tails.ln_lower - sum(0..=count)).abs() < 1e-10);
            prop_assert!((tails.ln_upper - sum(count..=trials)).abs() < 1e-10);
        }
    }
}
