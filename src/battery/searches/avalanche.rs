//! Tests which bits change between words that lie a power of two apart.
//!
//! In a generator that hashes a counter, such words come from nearly the same input. So weak mixing shows as bits that
//! change too seldom, or that change together.
//!
//! - Source: the avalanche criterion.
//! - Statistic: the most biased bit, or XOR of two bits, in the XOR of words 2^j apart.
//! - Null law: a binomial tail, times the number of lags and XORs. Each case includes a word that no earlier case used.
//! - Validity: exact at any length.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::battery::kinds::sample::{Sample, Shape};
use crate::battery::kinds::search::{Finding, Ladder, Search};
use crate::battery::kinds::{Candidate, Revive, Test, Tests, revive};
use crate::battery::outcome::Outcome;
use crate::battery::pearson::{lean, picked_count, share_of};
use crate::battery::plan::Plan;
use crate::battery::tools::pair_counts::PairCounts;
use crate::battery::tools::xor_count::{Xor, XorCount, XorFinding, XorSuspect};
use crate::block::Lane;

/// A change that leans by this many standard deviations becomes a candidate. Chance gives about one in three searches.
const PROMISING: f64 = 4.5;
const MOST_CANDIDATES: usize = 4;

pub(crate) fn build(plan: &Plan) -> Tests {
    let ladder = |lane: Lane| {
        // Each sample reaches from its start to that of the next.
        let starts = Vec::from_iter((11..19).step_by(2).chain((19..56).step_by(4)).map(|power| 1u64 << power));
        let rung = |pair: &[u64]| {
            let words = (pair[0] / 4).min(plan.scaled(if pair[0] < 1 << 27 { 1 << 17 } else { 1 << 16 }).min(1 << 24));
            (
                pair[0],
                Avalanche {
                    lane,
                    words,
                    last_power: (pair[1] - pair[0] - words).ilog2(),
                    history_bits: plan.history_bits(),
                },
            )
        };
        Test::search(Ladder {
            id: format!("parity/{}/avalanche", lane.label()),
            lane,
            rungs: starts.windows(2).map(rung).collect(),
        })
    };
    Lane::for_statistics(&plan.layout).into_iter().map(ladder).collect()
}

/// Compares `words` words with those 1, 2, 4 … 2^`last_power` places on.
#[derive(Clone, Copy)]
struct Avalanche {
    lane: Lane,
    words: u64,
    last_power: u32,
    /// How far back a candidate can look.
    history_bits: u64,
}

/// One bit, or the XOR of two, in the XOR of words `lag` apart.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Change {
    lag: u64,
    bit: usize,
    lower_bit: Option<usize>,
}

impl Change {
    fn describe(self, lane: Lane, odd: u64, cases: u64) -> (String, Value) {
        let Self { lag, bit, lower_bit } = self;
        let what = lower_bit.map_or(format!("bit {bit}"), |lower| format!("just one of bits {lower} and {bit}"));
        let (words, share) = (lane.noun(), share_of(odd, cases, "cases"));
        let explanation = format!(
            "between {words} {lag} apart, {what} changes {share}\ntypical of a counter that is mixed too little"
        );
        (
            explanation,
            json!({ "word_bits": lane.bits, "lag": lag, "bits": Vec::from_iter(lower_bit.into_iter().chain([bit])) }),
        )
    }

    fn candidate(self, lane: Lane, patience: u64) -> Candidate {
        let back = self.lag * u64::from(lane.bits);
        let of_lower =
            self.lower_bit.map(|lower| (self.bit - lower) as u64).into_iter().flat_map(|apart| [apart, back + apart]);
        let xor = Xor { width: lane.bits, positions: 1 << self.bit, lags: of_lower.chain([back]).collect() };
        Candidate {
            id: String::new(),
            name: format!("{self:?}"),
            patience,
            suspect: XorSuspect::boxed((self, lane), xor),
        }
    }
}

impl XorFinding for (Change, Lane) {
    fn outcome(&self, id: &str, count: &XorCount) -> Outcome {
        let (change, lane) = *self;
        let (explanation, witness) = change.describe(lane, count.odd, count.cases);
        Outcome::scored(id, count.score(1.0), explanation).with_witness(witness)
    }
}

impl Search for Avalanche {
    const NOTHING: &'static str = "every bit changes as often as it should";
    const SUSPECTS: Option<Revive> = Some(revive::<XorSuspect<(Change, Lane)>>);

    fn shape(self) -> Shape {
        Shape::doubling(u64::from(self.last_power - self.words.ilog2()) + 2, self.words)
    }

    fn is_worth_repeating(self) -> bool {
        self.last_power > 20
    }

    fn accepts_part(self, words: usize) -> bool {
        words as u64 >= 2 * self.words
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let (words, mut changes) = (self.words as usize, Vec::new());
        for power in 0..=self.last_power {
            let start = power.checked_sub(words.ilog2()).map_or(1 << power, |row| (row as usize + 1) * words);
            let Some(later) = sample.words.get(start..start + words) else { break };
            let xors = Vec::from_iter(sample.words.iter().zip(later).map(|(word, later)| word ^ later));
            let (counts, lag) = (PairCounts::of(self.lane.bits as usize, &xors), 1 << power);
            changes.extend((0..).zip(counts.ones).map(|(bit, odd)| (Change { lag, bit, lower_bit: None }, odd)));
            let of_pair = |([lower, bit], odd): ([usize; 2], u64)| (Change { lag, bit, lower_bit: Some(lower) }, odd);
            changes.extend(counts.differ.into_iter().map(of_pair));
        }
        let (tries, &(best, odd)) =
            (changes.len(), changes.iter().max_by_key(|(_, odd)| (2 * odd).abs_diff(self.words))?);
        changes.retain(|&(change, odd)| {
            lean(odd, self.words) > PROMISING && (change.lag + 1) * u64::from(self.lane.bits) <= self.history_bits
        });
        changes.sort_by_key(|(_, odd)| std::cmp::Reverse((2 * odd).abs_diff(self.words)));
        let patience = self.lane.values_of(4 * self.words);
        let candidates =
            changes.iter().take(MOST_CANDIDATES).map(|(change, _)| change.candidate(self.lane, patience)).collect();
        let ((explanation, witness), score) =
            (best.describe(self.lane, odd, self.words), picked_count(odd, self.words, 0.5, tries as f64));
        Some(Finding {
            ln_p: score.tails.ln_upper,
            statistic: odd as f64,
            explanation,
            witness,
            candidates,
            plot: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, worst, z_luck};

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 140_000, 20);
        assert_calibrated(build, &Layout::bits(15), 30_000, 40);
    }

    #[test]
    fn convicts_a_counter_after_two_weak_rounds() {
        let round = |word: u64| (word ^ word >> 32).wrapping_mul(0x2545_f491_4f6c_dd1d);
        let values: Vec<u64> = (0..1 << 17).map(round).map(round).map(|word| word ^ word >> 29).collect();
        let outcome = worst(build, &Layout::bits(64), &values);
        assert!(z_luck(&outcome) > 10.0, "{outcome:?}");
    }
}
