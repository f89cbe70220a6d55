//! Pools one test's scores from many shards, by a rule that depends on its null law.
//!
//! No rule may overstate the evidence: where the law of the sum is not known, one with heavier tails is used.

use std::f64::consts::{LN_2, LN_10};

use super::joint_chance::PValues;
use super::summary::{CombinedGroup, Rule, severity, status, z_luck_between};
use crate::battery::Law;
use crate::engine::{Status, TestResult};
use crate::luck::{Tails, book_z_luck, chi2_of_z_luck, ln_tail_of_z_luck};

/// What one shard, or the sum of several, says in the terms of its law.
#[derive(Debug, Clone)]
enum Evidence {
    /// Where the guard on χ² made a shard's tail milder, the χ² that has that tail differs from the statistic. The
    /// smaller of the two is summed for the upper tail, and the larger for the lower.
    Chi2 {
        df: u64,
        statistic: f64,
        least: f64,
        most: f64,
    },
    Uncalibrated {
        df: u64,
        statistic: f64,
    },
    /// A χ² that does not measure a misfit, and so is lucky on both sides.
    Gamma {
        df: u64,
        statistic: f64,
    },
    /// Binomial counts with unequal chances have lighter tails than with their mean chance (Hoeffding, 1956).
    /// Without `trials` the law is Poisson, which is heavier still.
    Count {
        count: u64,
        mean: f64,
        trials: Option<u64>,
    },
    Cells {
        counts: Vec<u64>,
        mean: f64,
        trials: Option<u64>,
    },
    /// A count whose upper tail is at most Poisson's. Its lower tail is not known.
    Excess {
        count: u64,
        mean: f64,
    },
    /// Only the p-value is known.
    Bound,
}

impl Evidence {
    /// `None` if a figure that the law needs is missing or impossible.
    fn of(test: &TestResult) -> Option<Self> {
        let statistic = test.statistic.filter(|statistic| statistic.is_finite())?;
        let (df, trials) = (test.df.filter(|&df| df > 0), test.trials);
        let mean = test.expected.filter(|mean| (0.0..1e100).contains(mean));
        let count = (statistic >= 0.0).then_some(statistic.round() as u64);
        Some(match test.law? {
            Law::Chi2 if test.calibrated == Some(false) => {
                Self::Uncalibrated { df: df?, statistic: statistic.clamp(0.0, 1e100) }
            }
            Law::Chi2 => {
                let (statistic, z_luck) = (statistic.clamp(0.0, 1e100), test.z_luck?);
                let is_plain = (Tails::chi2(df? as f64, statistic).z_luck() - z_luck).abs() < 1e-6;
                let implied = if is_plain { statistic } else { chi2_of_z_luck(df? as f64, z_luck) };
                Self::Chi2 { df: df?, statistic, least: statistic.min(implied), most: statistic.max(implied) }
            }
            Law::Gamma => Self::Gamma { df: df?, statistic: statistic.clamp(0.0, 1e100) },
            Law::Binomial => Self::Count { count: count?, mean: mean?, trials: Some(trials?) },
            Law::Poisson => Self::Count { count: count?, mean: mean?, trials: None },
            Law::Bound if test.counts.is_empty() => match (count, mean, trials) {
                (Some(count), Some(mean), None) if is_poisson_tail(test.log10_p?, count, mean) => {
                    Self::Excess { count, mean }
                }
                _ => Self::Bound,
            },
            Law::Bound => Self::Cells { counts: test.counts.clone(), mean: mean?, trials: Some(trials?) },
        })
    }

    /// The law that the pooled score should keep to.
    fn law(&self) -> Law {
        match self {
            Self::Chi2 { .. } | Self::Uncalibrated { .. } => Law::Chi2,
            Self::Gamma { .. } => Law::Gamma,
            Self::Count { trials: Some(_), .. } => Law::Binomial,
            Self::Count { trials: None, .. } => Law::Poisson,
            Self::Cells { .. } | Self::Excess { .. } | Self::Bound => Law::Bound,
        }
    }

    /// The sum of the two, unless they are of different kinds or it overflows.
    fn plus(&self, other: &Self) -> Option<Self> {
        let all_trials = |a: &Option<u64>, b: &Option<u64>| a.zip(*b).and_then(|(a, b)| a.checked_add(b));
        Some(match (self, other) {
            (Self::Chi2 { df, statistic, least, most }, Self::Chi2 { df: d, statistic: s, least: l, most: m }) => {
                Self::Chi2 { df: df.checked_add(*d)?, statistic: statistic + s, least: least + l, most: most + m }
            }
            (Self::Uncalibrated { df, statistic }, Self::Uncalibrated { df: d, statistic: s }) => {
                Self::Uncalibrated { df: df.checked_add(*d)?, statistic: statistic + s }
            }
            (Self::Gamma { df, statistic }, Self::Gamma { df: d, statistic: s }) => {
                Self::Gamma { df: df.checked_add(*d)?, statistic: statistic + s }
            }
            (Self::Count { count, mean, trials }, Self::Count { count: c, mean: m, trials: t }) => {
                Self::Count { count: count.checked_add(*c)?, mean: mean + m, trials: all_trials(trials, t) }
            }
            (Self::Cells { counts, mean, trials }, Self::Cells { counts: c, mean: m, trials: t })
                if counts.len() == c.len() =>
            {
                let counts = counts.iter().zip(c).map(|(a, b)| a.checked_add(*b)).collect::<Option<_>>()?;
                Self::Cells { counts, mean: mean + m, trials: all_trials(trials, t) }
            }
            (Self::Excess { count, mean }, Self::Excess { count: c, mean: m }) => {
                Self::Excess { count: count.checked_add(*c)?, mean: mean + m }
            }
            _ => return None,
        })
    }
}

fn is_poisson_tail(log10_p: f64, count: u64, mean: f64) -> bool {
    (Tails::poisson(mean, count).ln_upper / LN_10 - log10_p).abs() <= 1e-9 * (1.0 - log10_p)
}

fn count_tails(count: u64, mean: f64, trials: Option<u64>) -> Tails {
    trials.map_or_else(|| Tails::poisson(mean, count), |trials| Tails::binomial(trials, mean / trials as f64, count))
}

/// The shards that scored one test.
#[derive(Debug, Clone)]
pub(super) struct Pool {
    evidence: Evidence,
    /// The shards' p-values, which serve any mixture of laws.
    p_values: PValues,
    weak: u64,
    failed: u64,
    /// The status and |z_L| of the most extreme shard, its place, and what it saw.
    worst: (Status, f64, String, String),
}

impl Pool {
    /// The pool of one shard that was not skipped; `None` if its figures are damaged.
    pub fn of(test: &TestResult, place: &str) -> Option<Self> {
        let ln_tail = test.log10_p.filter(|log10_p| *log10_p <= 0.0)?.max(-1e100) * LN_10;
        let ln_p = if test.law? == Law::Bound { ln_tail } else { (ln_tail + LN_2).min(0.0) };
        Some(Self {
            evidence: Evidence::of(test)?,
            p_values: PValues::one(ln_p),
            weak: (test.status == Status::Suspicious).into(),
            failed: (test.status == Status::Fail).into(),
            worst: (test.status, test.z_luck?.abs(), place.into(), test.explanation.clone()),
        })
    }

    pub fn is_calibrated(&self) -> bool {
        !matches!(self.evidence, Evidence::Uncalibrated { .. })
    }

    pub fn add(&mut self, other: Self) {
        self.evidence = self.evidence.plus(&other.evidence).unwrap_or(Evidence::Bound);
        self.p_values.add(other.p_values);
        self.weak += other.weak;
        self.failed += other.failed;
        if (severity(other.worst.0), other.worst.1) > (severity(self.worst.0), self.worst.1) {
            self.worst = other.worst;
        }
    }

    /// The pooled scores as one group. The mean of a summed χ² may be off by `drift`.
    pub fn group(&self, id: &str, threshold: f64, drift: f64) -> CombinedGroup {
        let group = |rule, z_luck| CombinedGroup::new(id, rule, z_luck, threshold);
        let group = match self.evidence {
            Evidence::Chi2 { df, statistic, least, most } => {
                group(Rule::Chi2, z_luck_between(df, least - drift, most + drift)).with_chi2(df, statistic)
            }
            Evidence::Uncalibrated { df, statistic } => {
                group(Rule::Uncalibrated, book_z_luck(df as f64, statistic)).with_chi2(df, statistic)
            }
            Evidence::Gamma { df, statistic } => {
                group(Rule::Chi2, Tails::chi2(df as f64, statistic).of_distance().z_luck()).with_chi2(df, statistic)
            }
            Evidence::Count { count, mean, trials } => {
                let z_luck = count_tails(count, mean, trials).of_distance().z_luck();
                group(trials.map_or(Rule::Poisson, |_| Rule::Binomial), z_luck)
            }
            Evidence::Cells { ref counts, mean, trials } => {
                let ln_tail =
                    counts.iter().map(|&count| count_tails(count, mean, trials).ln_smaller()).fold(0.0, f64::min);
                group(Rule::Cells, Tails::upper_bound(ln_tail + (2.0 * counts.len() as f64).ln()).z_luck())
            }
            Evidence::Excess { count, mean } => {
                group(Rule::Poisson, Tails::upper_bound(Tails::poisson(mean, count).ln_upper).z_luck())
            }
            // Every shard is held against the same trusted sample, whose noise must not add up.
            Evidence::Bound if id.starts_with("fit/same/") => {
                let ln_p = if self.worst.1 > 0.0 { ln_tail_of_z_luck(self.worst.1) } else { 0.0 };
                group(Rule::Bonferroni, Tails::upper_bound(ln_p + (self.p_values.count as f64).ln()).z_luck())
            }
            Evidence::Bound => group(Rule::Fisher, Tails::upper_bound(self.p_values.ln_joint_chance()).z_luck()),
        };
        CombinedGroup { results: self.p_values.count, law: Some(self.evidence.law()), ..group }
    }

    /// Adds to the pooled `group` what single shards showed. A good sum does not hide a shard that failed.
    pub fn with_shards(&self, group: CombinedGroup, threshold: f64) -> CombinedGroup {
        let (own, size, place, explanation) = &self.worst;
        let mut group = group.at_least(*own, place).at_least(status(*size, threshold), place);
        if group.worst.is_some() || (group.explanation.is_empty() && *own != Status::Pass) {
            let is_named = group.worst.is_some() || self.p_values.count == 1 || explanation.is_empty();
            group.explanation = if is_named { explanation.clone() } else { format!("in {place}, {explanation}") };
        }
        CombinedGroup { weak: self.weak, failed: self.failed, ..group }
    }
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_core::SeedableRng;
    use rand_distr::{Binomial, ChiSquared, Distribution, Exp1, Poisson};
    use serde_json::json;

    use super::*;
    use crate::battery::outcome::Score;

    fn shard(score: Score) -> Pool {
        let test = json!({
            "id": "t", "family": "f", "group": "statistical", "status": status(score.z_luck(), 10.0),
            "z_luck": score.z_luck(), "log10_p": score.tails.ln_smaller() / LN_10, "statistic": score.statistic,
            "law": score.law, "df": score.df, "expected": score.expected, "trials": score.trials,
            "counts": score.counts, "calibrated": score.by_the_book.then_some(false),
        });
        Pool::of(&serde_json::from_value(test).unwrap(), "shard").unwrap()
    }

    fn pooled(scores: impl IntoIterator<Item = Score>) -> CombinedGroup {
        let mut shards = scores.into_iter().map(shard);
        let mut pool = shards.next().unwrap();
        shards.for_each(|shard| pool.add(shard));
        pool.with_shards(pool.group("t", 10.0, 0.0), 10.0)
    }

    /// 2000 shards of each law, whose statistics are too large by the factor `flaw`.
    fn of_every_law(flaw: f64) -> Vec<CombinedGroup> {
        let laws: [fn(&mut ChaCha8Rng, f64) -> Score; 5] = [
            |rng, flaw| Score::chi2(flaw * ChiSquared::new(3.0).unwrap().sample(rng), 3),
            |rng, flaw| Score::binomial(Binomial::new(50, 0.02 * flaw).unwrap().sample(rng), 50, 0.02),
            |rng, flaw| Score::poisson(Poisson::new(0.7 * flaw).unwrap().sample(rng) as u64, 0.7),
            |rng, flaw| Score::bound(0.0, -flaw * Distribution::<f64>::sample(&Exp1, rng)),
            |rng, flaw| {
                let counts = [0.1, 0.1 / flaw, 0.1].map(|chance| Binomial::new(40, chance).unwrap().sample(rng)).into();
                Score { counts, trials: Some(40), expected: Some(4.0), ..Score::bound(0.0, 0.0) }
            },
        ];
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        laws.iter().map(|law| pooled((0..2000).map(|_| law(&mut rng, flaw)))).collect()
    }

    #[test]
    fn good_shards_pass_under_every_law() {
        let groups = of_every_law(1.0);
        let rules: Vec<Rule> = groups.iter().map(|group| group.rule).collect();
        assert_eq!(rules, [Rule::Chi2, Rule::Binomial, Rule::Poisson, Rule::Fisher, Rule::Cells]);
        assert!(groups.iter().all(|group| group.z_luck.abs() < 2.5), "{groups:?}");
    }

    #[test]
    fn a_flaw_that_no_shard_shows_fails_the_sum_under_every_law() {
        for group in of_every_law(1.6) {
            assert!(group.z_luck > 10.0 && group.weak + group.failed == 0, "{group:?}");
        }
    }

    #[test]
    fn chi2_and_df_add() {
        let group = pooled([Score::chi2(120.0, 10), Score::chi2(180.0, 15)]);
        assert!((group.z_luck - 10.3645723).abs() < 1e-7 && (group.book_z_luck.unwrap() - 12.3707606).abs() < 1e-7);
    }

    #[test]
    fn a_guarded_tail_counts_only_for_what_it_claims() {
        let guarded = |statistic, claimed| Score { tails: Tails::chi2(100.0, claimed), ..Score::chi2(statistic, 100) };
        let overstated = pooled([guarded(900.0, 130.0), guarded(900.0, 130.0)]);
        assert!((overstated.z_luck - Tails::chi2(200.0, 260.0).z_luck()).abs() < 1e-9);

        // A test that never claims its lower tail must not drift upwards for that.
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let statistics = ChiSquared::new(100.0).unwrap().sample_iter(&mut rng).take(2000);
        assert!(pooled(statistics.map(|statistic: f64| guarded(statistic, statistic.max(99.34)))).z_luck.abs() < 2.5);
    }

    #[test]
    fn only_a_two_sided_law_is_ever_too_regular() {
        assert_eq!(pooled(vec![Score::bound(0.0, 0.0); 500]).z_luck, 0.0);
        assert_eq!(pooled(vec![Score::poisson(0, 1e-9); 500]).z_luck, 0.0);
        assert!(pooled(vec![Score::chi2(80.0, 100); 500]).z_luck < -10.0);
    }

    #[test]
    fn a_sum_that_falls_short_is_lucky_unless_it_is_a_distance() {
        for score in [Score::gamma(80.0, 100), Score::binomial(45, 100, 0.5), Score::poisson(7, 10.0)] {
            assert!(pooled(vec![score; 500]).z_luck > 10.0);
        }
    }

    #[test]
    fn a_fault_that_few_shards_meet_shows_among_loose_bounds() {
        let group = pooled((0..1000).map(|shard| Score::bound(0.0, if shard % 20 == 0 { -8.0 } else { 0.0 })));
        assert!(group.z_luck > 10.0 && group.weak == 0, "{group:?}");
    }

    #[test]
    fn a_one_sided_count_is_pooled_for_its_upper_tail() {
        let one_sided = |count, ln_p| Score { expected: Some(2.0), ..Score::bound(count as f64, ln_p) };
        let shards = |count| vec![one_sided(count, Tails::poisson(2.0, count).ln_upper); 500];
        assert!((pooled(shards(3)).z_luck - Tails::poisson(1000.0, 1500).z_luck()).abs() < 1e-9);
        assert_eq!(pooled(shards(0)).z_luck, 0.0);
        assert_eq!(pooled(vec![one_sided(3, 0.0); 500]).z_luck, 0.0);
    }

    #[test]
    fn a_failed_shard_is_not_cancelled() {
        let group = pooled([Score::binomial(0, 1000, 0.5), Score::binomial(1000, 1000, 0.5)]);
        assert!(group.z_luck.abs() < 2.0 && (group.status, group.failed) == (Status::Fail, 2), "{group:?}");
    }

    #[test]
    fn different_laws_meet_in_fishers_method() {
        // Two p-values with the product q have Fisher's p-value q(1 − ln q), which gets half of the chance.
        let group = pooled([Score::chi2(40.0, 2), Score::bound(0.0, -30.0)]);
        let ln_product = LN_2 - 50.0;
        assert!((group.z_luck - Tails::upper_bound(LN_2 + ln_product + (1.0 - ln_product).ln()).z_luck()).abs() < 1e-9);
    }

    #[test]
    fn the_books_score_stays_uncalibrated() {
        let group = pooled(vec![Score { by_the_book: true, ..Score::chi2(150.0, 100) }; 2]);
        assert_eq!((group.rule, group.z_luck), (Rule::Uncalibrated, 300f64.sqrt() - 199.5f64.sqrt()));
    }
}
