//! The part of `lag` that finds a lagged sum whose output is scrambled, so that the relation shows only as a bias.
//!
//! It tries every pair of lags on one derived sequence of bits. Each is the XOR of two adjacent bits, in which addition
//! is nearly linear, taken over two nearby words, which cancels most of any added counter.

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape, bit_column};
use crate::battery::kinds::search::{Finding, GIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::gf2::biased_parity::strongest_triple;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::Parity;

const LONGEST: usize = 1280;
const TRAINING: usize = 1 << 13;
const SCORED: usize = 1 << 17;

#[derive(Debug, Clone, Copy)]
struct Trinomial {
    /// The lower of the two bits, and the distance between the two words.
    bit: u32,
    apart: usize,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let own_bits = plan.layout.fair_bits();
    searches_of_lanes(plan, "lag/biased", |lane: LaneInfo| match lane.bits {
        ..12 => Vec::new(),
        // Words of 64 bits are only a guess, unless they are the values themselves, so they can wait.
        bits => {
            (1..).map(|turn| turn * if bits == 64 && own_bits < 64 { GIB } else { 20 * MIB }).zip(tries(bits)).collect()
        }
    })
}

/// How much of a counter cancels depends on the bits of its increment, so several places are tried.
fn tries(bits: u32) -> [Trinomial; 4] {
    [(0, 1), (bits - 3, 2), (bits - 2, 1), (bits / 2, 3)].map(|(bit, apart)| Trinomial { bit, apart })
}

impl Search for Trinomial {
    const NOTHING: &'static str = "no bit leans towards the XOR of two earlier ones";

    fn shape(self) -> Shape {
        Shape::solid((2 * (LONGEST + 64) + TRAINING + SCORED) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let training = &sample.words[..LONGEST + 64 + TRAINING + self.apart];
        let changes = training.iter().zip(&training[self.apart..]).map(|(old, new)| old ^ new);
        let pairs: Vec<u64> = changes.map(|change| change ^ change >> 1).collect();
        let shifted: Vec<Vec<u64>> = (0..64).map(|shift| bit_column(&pairs[shift..], self.bit)).collect();
        let from = |offset: usize| &shifted[offset % 64][offset / 64..][..TRAINING / 64];
        let others: Vec<&[u64]> = (1..=LONGEST).map(from).collect();
        let (_, second, third) = strongest_triple(from(0), &others);
        let both_words = |offset: usize| [offset, offset + self.apart].map(|offset| (offset, 3 << self.bit));
        let parity = Parity::new([0, second + 1, third + 1].into_iter().flat_map(both_words))?;
        let fresh = Positions::within(training.len()..sample.words.len(), parity.span(), 1, SCORED);
        parity.finding(sample, fresh, "a lagged Fibonacci generator with a weak scrambler")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn convicts_a_lagged_sum_xored_with_a_counter_but_not_good_words() {
        let mut words = Vec::from_iter((0..1279).map(good(64, 4)));
        let scrambled = |index: u64| {
            words.push(words[index as usize].wrapping_add(words[index as usize + 861]));
            (words[index as usize] ^ index.wrapping_mul(0x5851_f42d_4c95_7f2d)) >> 32
        };
        let sample = sample_of(32, tries(32)[0].shape(), scrambled);
        assert!(Finding::strongest(tries(32).map(|search| search.run(&sample))).unwrap().ln_p < LN_PROOF);
        assert_finds_nothing(Trinomial { bit: 29, apart: 2 }, 32);
    }
}
