//! `rank`: the bits of a window of words are linearly dependent over GF(2).
//!
//! - Source: Marsaglia's binary rank test, with the dependence found by Hermite–Padé approximation and then checked on
//!   later words.
//! - Statistic: how often the shortest XOR relation of a training part holds on the words after it.
//! - Null law: on fresh words any fixed parity is a fair coin; Chernoff's bound on the count.
//! - Validity: any width. A relation must span fewer words than the training length over the number of bits taken.
//! - Cost: O(w·n²) bit operations for w bits of n words.

mod columns;
mod products;
mod rotations;
mod units;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape, bit_column};
use crate::battery::kinds::search::{Finding, GIB, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::gf2::hermite_pade::shortest_relation;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::Parity;

const SCORED: usize = 512;
const TYPICAL: &str = "a generator built from shifts, rotations and XOR, or of sums whose low bits stay linear";

/// Looks for a relation within `span` words, among the bits of `mask` in each.
#[derive(Debug, Clone, Copy)]
struct Dependence {
    span: usize,
    mask: u64,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let mut tests = searches_of_lanes(plan, "rank", |lane: LaneInfo| {
        let all = u64::MAX >> (64 - lane.bits);
        let rung = |bytes, columns: usize, mask: u64| {
            (bytes, Dependence { span: columns / (mask & all).count_ones() as usize, mask: mask & all })
        };
        let ends = 0xf | all ^ all >> 4;
        vec![
            rung(0, 256, all),
            rung(8 * KIB, 1536, all),
            rung(128 * KIB, 6 << 10, all),
            rung(2 * MIB, 16 << 10, ends),
            rung(48 * MIB, 16 << 10, all),
            rung(2 * GIB, 48 << 10, all),
            rung(20 * GIB, 128 << 10, ends),
        ]
    });
    tests.extend(products::build(plan));
    tests.extend(columns::build(plan));
    tests.extend(rotations::build(plan));
    tests
}

impl Dependence {
    /// Enough words that no relation of this span fits them by chance.
    fn training(self) -> usize {
        (self.span * (self.mask.count_ones() as usize + 1) + 64).next_multiple_of(64)
    }
}

impl Search for Dependence {
    const NOTHING: &'static str = "no XOR of bits in nearby words is fixed";

    fn repeated_every(self) -> Option<u64> {
        match self.span * self.mask.count_ones() as usize {
            ..=256 => Some(2 * MIB),
            257..=1536 => Some(64 * MIB),
            _ => None,
        }
    }

    fn shape(self) -> Shape {
        Shape::solid((self.training() + self.span + SCORED) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let training = &sample.words[..self.training()];
        let bits: Vec<u32> = (0..64).filter(|bit| self.mask >> bit & 1 == 1).collect();
        let taps = shortest_relation(bits.iter().map(|&bit| bit_column(training, bit)).collect());
        let spread =
            |taps: u64| bits.iter().enumerate().fold(0, |mask, (index, bit)| mask | (taps >> index & 1) << bit);
        let parity = Parity::new(taps.into_iter().skip_while(|&taps| taps == 0).map(spread).enumerate())?;
        let fresh = Positions::within(training.len()..sample.words.len(), parity.span(), 1, SCORED);
        parity.finding(sample, fresh, TYPICAL)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|bits| Dependence { span: 3, mask: u64::MAX >> (64 - bits) }, 100);
        assert_family_calibrated(build);
    }

    #[test]
    fn finds_a_relation_that_no_single_bit_shows() {
        let (mut noise, mut last) = (good(32, 5), [0u64; 2]);
        let mut word = |index| {
            let forced = (last[0] >> 20 ^ last[1] >> 3 ^ last[1] >> 31) & 1;
            last = [last[1], noise(index) & !(1 << 9) | forced << 9];
            last[1]
        };
        let finding = assert_convicts(Dependence { span: 8, mask: u32::MAX.into() }, 32, &mut word);
        assert_eq!(finding.witness["terms"], serde_json::json!([[0, 1 << 20], [1, 1u64 << 31 | 1 << 3], [2, 1 << 9]]));
        convict(build, "xorshift32", 2000);
    }
}
