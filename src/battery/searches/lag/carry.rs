//! The part of `lag` that finds x[n] ≈ a·x[n − s], as in multiply-with-carry generators of long lag.
//!
//! Read backwards as digits in base b, such words form fractions X[n] with X[n] = a·X[n − s] + c modulo 1, to any
//! precision. So an integer combination of a few X[nᵢ] that is almost zero is almost zero again s words later, whatever
//! a is. That reveals the lag s. A series of combinations with ever larger sums then gives a, a few digits at a time.

use serde_json::json;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, GIB, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::evidence::{Closeness, word_name};
use crate::battery::searches::views::searches_of_views;

/// The offsets of the fractions that are combined, late enough for each to have all of its digits. The last is
/// subtracted from the others, which removes c.
const PLACES: [usize; 5] = [12, 20, 28, 36, 16];
const TRAINING: usize = 48;
const SCORED: usize = 64;

#[derive(Debug, Clone, Copy)]
struct OneLag {
    longest: usize,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let mut tests = searches_of_lanes(plan, "lag/carry", ladder);
    tests.extend(searches_of_views(plan, "lag/carry", 128 * KIB, ladder));
    tests
}

fn ladder(lane: LaneInfo) -> Vec<(u64, OneLag)> {
    let ladder = [(4 * KIB, 1100), (128 * KIB, 10 << 10), (MIB, 140 << 10), (5 * GIB, 1 << 20)];
    ladder.into_iter().filter(|_| lane.bits >= 12).map(|(due, longest)| (due, OneLag { longest })).collect()
}

impl Search for OneLag {
    const NOTHING: &'static str = "no word is a multiple of an earlier one";

    fn repeated_every(self) -> Option<u64> {
        match self.longest >> 10 {
            1 => Some(2 * MIB),
            10 => Some(32 * MIB),
            _ => None,
        }
    }

    fn shape(self) -> Shape {
        Shape::solid((self.longest + TRAINING + SCORED) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let training = self.longest + TRAINING;
        Finding::strongest([0, 1].map(|deficit| {
            let relation = Multiple::learn(&sample.words[..training], sample.bits, deficit)?;
            relation.finding(sample, Positions { first: training - relation.lag - 1, step: 1, count: SCORED })
        }))
    }
}

/// x[n + lag + 1] ≈ a·x[n + 1] + a·x[n]/base + centre, modulo the base.
#[derive(Debug, Clone, Copy)]
struct Multiple {
    lag: usize,
    multiplier: i128,
    /// 2^w, or 2^w − 1.
    base: u128,
    centre: u128,
}

/// Integer weights of the fractions at [`PLACES`], and the weighted sum in units of 2^−128.
#[derive(Clone, Copy)]
struct Combination {
    weights: [i128; 4],
    value: u128,
}

impl Combination {
    /// Its sum `lag` words later.
    fn later(&self, fractions: &[u128], lag: usize) -> u128 {
        let origin = fractions[PLACES[4] + lag];
        let term =
            |(weight, place): (&i128, usize)| fractions[place + lag].wrapping_sub(origin).wrapping_mul(*weight as u128);
        self.weights.iter().zip(PLACES).map(term).fold(0, u128::wrapping_add)
    }
}

/// Combinations with ever smaller sums, down to `goal`, by Brun's many-term version of Euclid's algorithm.
fn vanishing_combinations(fractions: &[u128], goal: u128) -> Vec<Combination> {
    let mut pool = [0, 1, 2, 3].map(|index| {
        let unit = Combination { weights: std::array::from_fn(|other| (other == index).into()), value: 0 };
        Combination { value: unit.later(fractions, 0), ..unit }
    });
    let mut trail = Vec::new();
    loop {
        pool.sort_by_key(|combination| combination.value);
        let [.., next, largest] = &mut pool;
        trail.push(*largest);
        if largest.value <= goal || next.value == 0 {
            return trail;
        }
        let times = largest.value / next.value;
        largest.value -= times * next.value;
        for (weight, other) in largest.weights.iter_mut().zip(next.weights) {
            *weight = weight.wrapping_sub(other.wrapping_mul(times as i128));
        }
    }
}

impl Multiple {
    fn learn(words: &[u64], bits: u32, deficit: u128) -> Option<Self> {
        let fractions = fractions(words, bits, deficit);
        let trail = vanishing_combinations(&fractions, 1 << (128 - bits - 16));
        let smallest = trail.last()?;
        let lags = (1..=words.len() - TRAINING)
            .filter(|&lag| (smallest.later(&fractions, lag) as i128).unsigned_abs() < 1 << 113);
        // Degenerate data makes every lag a candidate.
        lags.take(64 + words.len() / 4096).find_map(|lag| {
            let mut multiplier = 0i128;
            for step in trail.iter().rev().filter(|step| (1..1 << 120).contains(&step.value)) {
                let error = step.later(&fractions, lag).wrapping_sub(step.value.wrapping_mul(multiplier as u128));
                let error = error.wrapping_add(step.value / 2) as i128;
                multiplier = multiplier.wrapping_add(error.div_euclid(step.value as i128));
            }
            if multiplier == 0 || multiplier.unsigned_abs() >> bits != 0 {
                return None;
            }
            let uncentred = Self { lag, multiplier, base: (1 << bits) - deficit, centre: 0 };
            let relation = Self { centre: uncentred.residue(words, 0), ..uncentred };
            (1..24).all(|position| relation.error(words, position) >> (bits - 6) == 0).then_some(relation)
        })
    }

    fn residue(&self, words: &[u64], position: usize) -> u128 {
        let [older, old, newest] = [0, 1, self.lag + 1].map(|offset| u128::from(words[position + offset]));
        let size = self.multiplier.unsigned_abs();
        let product = (size * old % self.base + size * older / self.base) % self.base;
        (newest + if self.multiplier < 0 { product } else { self.base - product }) % self.base
    }

    fn error(&self, words: &[u64], position: usize) -> u64 {
        let above = (self.residue(words, position) + self.base - self.centre) % self.base;
        above.min(self.base - above) as u64
    }

    fn finding(&self, sample: &Sample, at: Positions) -> Option<Finding> {
        // In base 2^w − 1, one residue stands for two words.
        let chance = |tolerance| (2.0 * tolerance as f64 + 2.0) / 2f64.powi(sample.bits as i32);
        let closeness =
            Closeness::of(at.iter().map(|position| self.error(&sample.words, position)), sample.bits, chance)?;
        let (sign, size) = (self.multiplier.signum() as i8, self.multiplier.unsigned_abs() as u64);
        let deficit = ((1 << sample.bits) - self.base) as u8;
        let relation = json!({
            "kind": "multiple", "lag": self.lag, "sign": sign, "multiplier": size, "modulus_less": deficit,
            "centre": self.centre as u64, "tolerance": closeness.tolerance,
        });
        let prediction = format!("{}*x[n] plus a carry, modulo {},", self.multiplier, self.base);
        let (newest, seen) = (word_name(self.lag as u64), closeness.describe(&prediction));
        Some(Finding {
            ln_p: closeness.ln_p,
            statistic: closeness.hits as f64,
            explanation: format!("{newest} is {seen}\ntypical of a multiply-with-carry generator"),
            witness: sample.witness(relation, at, closeness.hits),
            ..Finding::default()
        })
    }
}

/// X[n] = (x[n] + X[n − 1]) / (2^`bits` − `deficit`), in units of 2^−128.
fn fractions(words: &[u64], bits: u32, deficit: u128) -> Vec<u128> {
    let mut digits = 0u128;
    let next = |&word: &u64| {
        digits = u128::from(word) << (128 - bits) | digits >> bits;
        // 1/(2^w − 1) = 2^−w · (1 + 2^−w)(1 + 2^−2w)(1 + 2^−4w)…
        let mut shift = if deficit == 0 { 128 } else { bits };
        while shift < 128 {
            digits = digits.wrapping_add(digits >> shift);
            shift *= 2;
        }
        digits
    };
    words.iter().map(next).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn recovers_the_lag_and_the_multiplier() {
        let cases =
            [(32, 0, 4691, 8193), (32, 1, 256, 809_430_660), (64, 0, 3, 0xff37_7e26_f82d_a74a), (16, 0, 1, 30_903)];
        for ((bits, deficit, lag, multiplier), complemented) in
            cases.into_iter().flat_map(|case| [(case, false), (case, true)])
        {
            let base = (1u128 << bits) - deficit;
            let (mut words, mut carry) = (Vec::from_iter((0..lag as u64).map(good(bits - 1, 2))), 1);
            let next = |index| {
                let product = u128::from(words[index as usize]) * u128::from(multiplier) + carry;
                carry = product / base;
                words.push(if complemented { base - 1 - product % base } else { product % base } as u64);
                words[words.len() - 1]
            };
            let witness = assert_convicts(OneLag { longest: 5000 }, bits, next).witness;
            let found = (witness["lag"].as_u64(), witness["multiplier"].as_u64(), witness["sign"] == -1);
            assert_eq!(found, (Some(lag as u64), Some(multiplier), complemented));
        }
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| OneLag { longest: 1100 }, 30);
    }
}
