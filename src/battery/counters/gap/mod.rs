//! Gap tests: how long a stream takes to return to an interval, or to a 16-bit word.
//!
//! - Source: the classical gap test; the recurrence of 16-bit words follows an idea of PractRand's.
//! - Statistic: χ² over the lengths of the gaps; under `--test` also the longest, for a stream that never returns.
//! - Null law: a gap, the number of values between two visits, is geometric.
//! - Validity: lengths are grouped so that each group expects at least 32 gaps; the longest gap has a union bound.

pub(crate) mod recurrence;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use serde::{Deserialize, Serialize};

use crate::battery::counts::Counts;
use crate::battery::kinds::{Continuous, Test, Tests};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::LEAST_EXPECTED;
use crate::battery::plan::Plan;
use crate::battery::tally::{self, Rule, Tally};
use crate::battery::tools::binning::Draws;
use crate::battery::tools::select::for_each_match;
use crate::block::{Chunk, Word, with_words};
use crate::error::{Result, refuse};
use crate::simd::vectorised;
use crate::spec::Spec;
use crate::wording::grouped;

pub(crate) const KEYS: &[&str] = &["from", "to"];

/// Gap lengths are counted in this many bins (steps). The last has no upper limit.
const STEPS: usize = 256;

pub(crate) fn of_intervals(plan: &Plan) -> Tests {
    let intervals = [("gap/lowest16th", 1.0 / 16.0), ("gap/lowest1024th", 1.0 / 1024.0)];
    intervals.into_iter().filter_map(|(id, to)| Gaps::new(id.into(), plan, 0.0, to)).map(Test::counter).collect()
}

pub(crate) fn custom(spec: &Spec, plan: &Plan) -> Result<Test> {
    let (from, to) = (spec.real("from")?.unwrap_or(0.0), spec.real("to")?.unwrap_or(0.5));
    match Gaps::new(spec.to_string(), plan, from, to).filter(|_| 0.0 <= from && to <= 1.0) {
        Some(gaps) => Ok(Test::unbroken(gaps)),
        None => refuse!("{spec}: from {from} to {to} must be a part of 0 to 1 that holds some values, but not all"),
    }
}

struct Gaps {
    id: String,
    draws: Draws,
    /// The first draw of the interval, and how many it holds.
    first: u64,
    size: u64,
    /// How many lengths one step covers.
    step: u64,
}

/// The gap that is open at the end of the data so far.
#[derive(Clone, Default, Serialize, Deserialize)]
struct OpenGap {
    length: u64,
    /// Seeds the draw of its remaining length. There is none before the first value.
    key: Option<u64>,
    /// The longest gap before it.
    longest: u64,
    values_seen: u64,
}

impl Gaps {
    fn new(id: String, plan: &Plan, from: f64, to: f64) -> Option<Self> {
        let draws = Draws::new(&plan.layout, (1.0 / (to - from)).clamp(2.0, 4e9) as u64 / 16 + 2);
        let size = draws.below(to).checked_sub(draws.below(from)).filter(|size| (1..draws.range).contains(size))?;
        let (first, step) = (draws.below(from) as u64, (draws.range / size / 16).max(1) as u64);
        Some(Self { id, draws, first, size: size as u64, step })
    }

    fn step_of(&self, length: u64) -> u8 {
        (length / self.step).min(STEPS as u64 - 1) as u8
    }

    fn add<W: Word>(&self, open: &mut OpenGap, draws: &[W], finished: &mut Counts) {
        let (first, size, mut steps, mut start) = (self.first, self.size, Vec::new(), 0);
        let visit = |at: usize| {
            let length = std::mem::take(&mut open.length) + (at - start) as u64;
            steps.push(self.step_of(length));
            open.longest = open.longest.max(length);
            start = at + 1;
        };
        vectorised!(for_each_match(draws, |draw| draw.wide().wrapping_sub(first) < size, visit));
        open.length += (draws.len() - start) as u64;
        open.values_seen += draws.len() as u64;
        finished.add(&steps);
    }

    fn interval(&self) -> String {
        let fraction = |draws: u128| (draws as f64 / self.draws.range as f64) as f32;
        format!(
            "{} to {} of the range",
            fraction(self.first.into()),
            fraction(u128::from(self.first) + u128::from(self.size))
        )
    }

    /// The chance that one value lies in the interval.
    fn chance(&self) -> f64 {
        self.size as f64 / self.draws.range as f64
    }
}

impl Continuous for Gaps {
    type Edge = OpenGap;

    /// The finished gaps, and the open ones, each with a remaining length that is drawn from the null law.
    fn tables(&self) -> Vec<usize> {
        vec![STEPS; 2]
    }

    fn count_on(&self, open: &mut OpenGap, chunk: &Chunk, tables: &mut [Counts]) {
        open.key.get_or_insert(chunk.key());
        with_words!(self.draws.of(chunk), |draws| self.add(open, draws, &mut tables[0]));
    }

    fn close(&self, open: &OpenGap, tables: &mut [Counts]) {
        let Some(key) = open.key else { return };
        let uniform = ((SplitMix64::seed_from_u64(key).next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
        let remaining = (uniform.ln() / (-self.chance()).ln_1p()) as u64;
        tables[1].add(&[self.step_of(open.length.saturating_add(remaining))]);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let subject = format!("the gaps between values in {}", self.interval());
        let rule = Rule::Gaps(tally::Gaps { chance: self.chance(), step: self.step, steps: STEPS as u16, subject });
        let counts = || tables.iter().flat_map(Counts::to_vec).collect();
        let tally = Tally::new(&self.id, rule, tables.iter().map(Counts::total).sum(), counts);
        vec![tally.needing(format!("two groups of {LEAST_EXPECTED} gaps"))]
    }

    fn outcome_of_edge(&self, open: &OpenGap) -> Option<Outcome> {
        let (id, longest) = (format!("{}/longest", self.id), open.longest.max(open.length));
        if open.values_seen == 0 {
            return Some(Outcome::waiting(id, "one value"));
        }
        // A gap begins at the start, or after a visit.
        let starts = 1.0 + open.values_seen as f64 * self.chance();
        let score = Score::bound(longest as f64, starts.ln() + longest as f64 * (-self.chance()).ln_1p());
        Some(Outcome::scored(id, score, format!("{} values in a row missed {}", grouped(longest), self.interval())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, good_values, plan, run_in_blocks, run_spec, worst, z_luck};

    fn build(plan: &Plan) -> Tests {
        of_intervals(plan).into_iter().chain(recurrence::build(plan)).collect()
    }

    #[test]
    fn agrees_with_a_naive_count() {
        let layout = Layout::bits(8);
        let values = good_values(&layout, 1, 5000);
        let mut gaps: Vec<usize> = values.split(|value| (64..192).contains(value)).map(<[u64]>::len).collect();
        gaps.pop();
        let score = run_spec(custom, "gap:from=0.25,to=0.75", &layout, &values).score.unwrap();
        let last = score.df.unwrap() as usize;
        let term = |length: usize| {
            let expected = gaps.len() as f64 * 0.5f64.powi((length + 1).min(last) as i32);
            (gaps.iter().filter(|&&gap| gap.min(last) == length).count() as f64 - expected).powi(2) / expected
        };
        assert!(last == 6 && (score.statistic - (0..=last).map(term).sum::<f64>()).abs() < 1e-9, "{score:?}");
    }

    #[test]
    fn convicts_a_stream_that_never_enters_the_interval() {
        let layout = Layout::bits(8);
        let test = custom(&Spec::parse("gap:to=0.5").unwrap(), &plan(&layout)).unwrap();
        let longest = run_in_blocks(vec![test], &layout, &[200; 1000], 256).remove(1);
        assert!((longest.ln_p() - (501f64.ln() - 1000.0 * 2f64.ln())).abs() < 1e-9, "{longest:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 150_000, 60);
        assert_calibrated(build, &Layout::range(1, 5), 3000, 300);
    }

    #[test]
    fn convicts_a_small_multiplier_and_a_value_that_comes_too_seldom() {
        let (layout, values) = generated("lcg:a=13,c=1,m=2^32", 1, 100_000);
        assert!(z_luck(&worst(build, &layout, &values)) > 10.0);
        let dice: Vec<u64> =
            good_values(&Layout::range(0, 10), 1, 10_000).iter().map(|value| value.div_ceil(2)).collect();
        assert!(z_luck(&worst(build, &Layout::range(1, 5), &dice)) > 10.0);
    }
}
