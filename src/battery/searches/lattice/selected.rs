//! The part of `lattice` that finds a sum of rotated words, where the bits of an earlier output choose one rotation.
//!
//! Where those bits are zero in two successive words, the rotation is the same both times, and the relation is linear
//! again, with a counter's step as its constant. The relation is learnt from those rare windows alone. It is scored on
//! all later windows, where it still holds far more often than by chance.

use super::{CHOOSING, Planes};
use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Derivation, Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::sum::Modulus;

/// The words of a window, and the first of the two that select it.
const TERMS: usize = 7;
const SELECTOR: usize = 2;
/// How many selected windows the two parts of a sample have, on average.
const TRAINING: usize = 64;
const SCORED: usize = 160;

/// For words of this many bits, a power of two.
#[derive(Debug, Clone, Copy)]
struct Selected(u32);

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "lattice/selected", |lane: LaneInfo| match lane.bits {
        32 | 64 => vec![(80 * MIB, Selected(lane.bits))],
        _ => Vec::new(),
    })
}

impl Selected {
    /// One window in this many is selected.
    fn rarity(self) -> usize {
        (self.0 * self.0) as usize
    }

    fn find(self, sample: &Sample, mask: u64) -> Option<Finding> {
        let (bits, training) = (self.0, TRAINING * self.rarity());
        let modulus = Modulus { bits, less_one: true };
        let planes = Planes { modulus, step: TERMS, ..Planes::new(bits, TERMS, 20, bits - bits / 4) };
        let windows = sample.words[..training].windows(TERMS);
        let selected = windows.filter(|window| (window[SELECTOR] | window[SELECTOR + 1]) & mask == 0);
        let words = Vec::from_iter(selected.flatten().copied().take(planes.training()));
        if words.len() < planes.training() {
            return None;
        }
        let selected = Sample {
            shape: Shape::solid(words.len() as u64),
            words: words.into(),
            derivation: Derivation::None,
            ..*sample
        };
        let sum = planes.learn(&selected)?;
        // The selecting bits are zero, which is a trivial relation. Skip a sum that predicts little more than those.
        let merit = sum.merit(&selected, Positions { first: TERMS, step: TERMS, count: 2 * CHOOSING });
        if merit < 2 * CHOOSING as u32 * (bits.ilog2() + 4) {
            return None;
        }
        let fresh = Positions::within(training..sample.words.len(), TERMS, 1, usize::MAX);
        sum.finding(sample, fresh, None, "a generator that rotates a word by the bits of an earlier output")
    }
}

impl Search for Selected {
    const NOTHING: &'static str = "no sum of rotated words is almost constant where a few bits are zero";

    fn shape(self) -> Shape {
        Shape::solid(((TRAINING + SCORED) * self.rarity()) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let low = u64::from(self.0 - 1);
        Finding::strongest([low, low << (self.0 - self.0.ilog2())].map(|mask| self.find(sample, mask)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn convicts_a_counter_that_the_top_of_an_output_rotates_and_counts_as_a_loop_does() {
        let mut words = vec![1u64, 2, 3];
        for at in 3..Selected(64).shape().words() as usize {
            let counter = (at as u64).wrapping_mul(0x2545_f491_4f6c_dd1d).rotate_right((words[at - 1] >> 58) as u32);
            words.push(words[at - 2].rotate_left(17).wrapping_sub(words[at - 3].rotate_left(5)).wrapping_add(counter));
        }
        let witness = assert_convicts(Selected(64), 64, |index| words[index as usize]).witness;
        let number = |value: &serde_json::Value| i128::from(value.as_i64().unwrap());
        let holds = |at: &usize| {
            let terms = witness["terms"].as_array().unwrap().iter();
            let product =
                |term: &serde_json::Value| number(&term[1]) * i128::from(words[at + number(&term[0]) as usize]);
            let error = (terms.map(product).sum::<i128>() - number(&witness["centre"])).rem_euclid(u64::MAX.into());
            error.min(i128::from(u64::MAX) - error) <= number(&witness["tolerance"])
        };
        let places = (number(&witness["first"]) as usize..).take(number(&witness["count"]) as usize);
        assert_eq!(witness["hits"], places.filter(holds).count());
    }

    #[test]
    fn is_calibrated() {
        for seed in 0..40 {
            let finding = Selected(32).run(&sample_of(32, Selected(32).shape(), good(32, seed)));
            assert!(finding.as_ref().is_none_or(|finding| finding.ln_p > -7.0), "{finding:?}");
        }
    }
}
