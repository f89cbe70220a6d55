//! Gap tests: how long a stream takes to return to an interval, or to a 16-bit word.
//!
//! - Source: the classical gap test; the recurrence of 16-bit words follows an idea of PractRand's.
//! - Statistic: χ² over the lengths of the gaps, and the longest gap.
//! - Null law: a gap, the number of values between two visits, is geometric.
//! - Validity: lengths are grouped so that each group expects at least 32 gaps; the longest gap has a union bound.
//! - Cost: 1 to 2 ns a value, on a share of the data.

mod recurrence;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::battery::pearson::LEAST_EXPECTED;
use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score};
use crate::battery::tally::{self, Rule, Tally};
use crate::battery::tools::binning::Draws;
use crate::battery::tools::select::for_each_match;
use crate::battery::tools::share::Share;
use crate::block::{Block, Word, with_words};
use crate::error::{Result, refuse};
use crate::simd::dispatch;
use crate::spec::Spec;
use crate::wording::grouped;

pub(super) const KEYS: &[&str] = &["from", "to"];

/// Gap lengths are counted in this many bins (steps). The last has no upper limit.
const STEPS: usize = 256;

pub(super) fn probes(plan: &Plan) -> Probes {
    let share = Share::new(plan, 16, 64);
    let intervals = [("gap/lowest16th", 0.0, 1.0 / 16.0), ("gap/lowest1024th", 0.0, 1.0 / 1024.0)];
    let gaps = |(sibling, (id, from, to)): (usize, (&str, f64, f64))| {
        Gaps::probe(id.into(), plan, from, to, share.staggered(sibling))
    };
    intervals.into_iter().enumerate().filter_map(gaps).chain([recurrence::probe(plan)]).collect()
}

pub(super) fn custom(spec: &Spec, plan: &Plan) -> Result<Box<dyn Probe>> {
    let (from, to) = (spec.real("from")?.unwrap_or(0.0), spec.real("to")?.unwrap_or(0.5));
    match Gaps::probe(spec.to_string(), plan, from, to, Share::ALL).filter(|_| 0.0 <= from && to <= 1.0) {
        Some(probe) => Ok(probe),
        None => refuse!("{spec}: from {from} to {to} must be a part of 0 to 1 that holds some values, but not all"),
    }
}

#[derive(Clone)]
struct Gaps {
    id: String,
    draws: Draws,
    /// The first draw of the interval, and how many it holds.
    first: u64,
    size: u64,
    /// How many lengths one step covers.
    step: u64,
    counts: [u64; STEPS],
    seen: u64,
    /// The index after the last visit.
    gap_start: u64,
    longest: u64,
    /// Seeds the random draw of the remaining length of the unfinished gap.
    key: u64,
}

impl Gaps {
    fn probe(id: String, plan: &Plan, from: f64, to: f64, share: Share) -> Option<Box<dyn Probe>> {
        let draws = Draws::new(&plan.layout, (1.0 / (to - from)).clamp(2.0, 4e9) as u64 / 16 + 2);
        let size = draws.below(to).checked_sub(draws.below(from)).filter(|size| (1..draws.range).contains(size))?;
        let (first, step) = (draws.below(from) as u64, (draws.range / size / 16).max(1) as u64);
        let (seen, gap_start, longest) = (0, 0, 0);
        Some(share.probe(Self {
            id,
            draws,
            first,
            size: size as u64,
            step,
            counts: [0; STEPS],
            seen,
            gap_start,
            longest,
            key: 0,
        }))
    }

    fn add<W: Word>(&mut self, draws: &[W]) {
        let (first, size) = (self.first, self.size);
        let visit = |at: usize| {
            let gap = self.seen + at as u64 - self.gap_start;
            self.counts[(gap / self.step).min(STEPS as u64 - 1) as usize] += 1;
            (self.longest, self.gap_start) = (self.longest.max(gap), self.gap_start + gap + 1);
        };
        dispatch(
            #[inline(always)]
            || for_each_match(draws, |draw| draw.wide().wrapping_sub(first) < size, visit),
        );
        self.seen += draws.len() as u64;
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

    fn ln_miss(&self) -> f64 {
        (-self.chance()).ln_1p()
    }

    fn lengths(&self) -> Tally<'_> {
        let mut last = [0; STEPS];
        let uniform = ((SplitMix64::seed_from_u64(self.key).next_u64() >> 12) as f64 + 0.5) / (1u64 << 52) as f64;
        let length = (self.seen - self.gap_start).saturating_add((uniform.ln() / self.ln_miss()) as u64);
        last[(length / self.step).min(STEPS as u64 - 1) as usize] = u64::from(self.seen > 0);
        let subject = format!("the gaps between values in {}", self.interval());
        let rule = Rule::Gaps(tally::Gaps { chance: self.chance(), step: self.step, steps: STEPS as u16, subject });
        Tally::new(&self.id, rule, self.counts.iter().chain(&last).sum(), move || [self.counts, last].concat())
            .needing(format!("two groups of {LEAST_EXPECTED} gaps"))
    }
}

impl Probe for Gaps {
    fn feed(&mut self, block: &Block) {
        self.key = block.key();
        with_words!(self.draws.of(block), |draws| self.add(draws));
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        vec![self.lengths()]
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let (id, longest) = (format!("{}/longest", self.id), self.longest.max(self.seen - self.gap_start));
        // A gap begins at the start, or after a visit.
        let starts = 1.0 - self.seen as f64 * self.ln_miss().exp_m1();
        let score = Score::bound(longest as f64, starts.ln() + longest as f64 * self.ln_miss());
        let explanation = format!("{} values in a row missed {}", grouped(longest), self.interval());
        vec![
            self.lengths().outcome(),
            if self.seen > 0 { Outcome::scored(id, score, explanation) } else { Outcome::waiting(id, "one value") },
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, good_values, run_spec, worst, z_luck};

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
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 150_000, 60);
        assert_calibrated(probes, &Layout::range(1, 5), 3000, 300);
    }

    #[test]
    fn convicts_a_small_multiplier_and_a_value_that_never_comes() {
        let (layout, values) = generated("lcg:a=13,c=1,m=2^32", 1, 100_000);
        assert!(z_luck(&worst(probes, &layout, &values)) > 10.0);
        let dice: Vec<u64> = good_values(&Layout::range(0, 4), 1, 1000).iter().map(|value| value + 1).collect();
        assert!(z_luck(&worst(probes, &Layout::range(1, 5), &dice)) > 10.0);
    }
}
