//! The part of `rank` that finds one output near the sum of two others, each rotated.
//!
//! In z = x + y, the XOR of two adjacent bits of all three is 0 three times out of four, at every position. So the
//! search adds up the evidence of all positions for each choice of outputs and rotations, and then takes the best
//! position. It works on differences of distant words, which cancels an added counter.

use super::units::Units;
use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::gf2::biased_parity::strongest_triple;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::Parity;

/// The distance between the words that are subtracted: a whole period of any 16-bit counter.
const APART: usize = 1 << 16;
/// The outputs among which the three lie.
const OUTPUTS: usize = 4;
/// How much data is used to choose the outputs and rotations, in 64-bit words.
const VOTES: usize = 1 << 11;
/// The windows that choose the position, and those that score it.
const TRAINING: usize = 48 << 10;
const SCORED: usize = 1 << 20;

#[derive(Debug, Clone, Copy)]
struct Rotations;

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "rank/rotations", |lane: LaneInfo| match lane.bits {
        8 | 16 | 64 => vec![(40 * MIB, Rotations)],
        _ => Vec::new(),
    })
}

impl Search for Rotations {
    const NOTHING: &'static str = "no output is near a sum of two rotated ones";

    fn shape(self) -> Shape {
        Shape::solid((APART + TRAINING + SCORED + 2 * OUTPUTS) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let sample = sample.filtered(&[(0, -1), (APART, 1)], sample.words.len() - APART);
        let training = &sample.words[..TRAINING + OUTPUTS];
        let packed = [Units::packed(32, false), Units::packed(16, false), Units::packed(16, true)];
        let readings = packed.into_iter().filter(|_| sample.bits == 64).chain([Units::whole(sample.bits)]);
        let ((_, terms), units) =
            readings.map(|units| (best_terms(training, units), units)).max_by_key(|best| best.0)?;
        let parities = (0..units.width).filter_map(|bit| {
            let pair =
                |(output, turn): (usize, u32)| [0, 1].map(|up| units.term(output, (bit + turn + up) % units.width));
            Parity::new(terms.into_iter().flat_map(pair))
        });
        let at = Positions { first: 0, step: 1, count: TRAINING };
        let parity = parities.max_by_key(|parity| parity.ones(training, at).abs_diff(TRAINING / 2))?;
        let fresh = Positions { first: training.len(), step: 1, count: SCORED };
        parity.finding(&sample, fresh, "a generator that adds rotated outputs, such as RANROT")
    }
}

/// The three (output, rotation) whose adjacent-bit XORs agree best, and by what gap.
fn best_terms(words: &[u64], units: Units) -> (u64, [(usize, u32); 3]) {
    let (width, per_word) = (units.width, (64 / units.width) as usize);
    let unit_mask = u64::MAX >> (64 - width);
    // Turns every output in a word right.
    let turned = |word: u64, turn: u32| {
        let low = u64::MAX / unit_mask * (unit_mask >> turn);
        word >> turn & low | word << ((width - turn) % 64) & !low
    };
    let mut votes = Vec::new();
    for output in 0..OUTPUTS {
        let (word, shift) = units.place(output);
        let pack = |run: &[u64]| run.iter().fold(0u64, |all, word| all.rotate_left(width) | word >> shift & unit_mask);
        let packed: Vec<u64> = words[word..].chunks(per_word).take(VOTES).map(pack).collect();
        for turn in 0..width {
            votes.push(Vec::from_iter(packed.iter().map(|&word| turned(word ^ turned(word, 1), turn))));
        }
    }
    // Rotations of the first output are left out, since they would only repeat its own bits.
    let others: Vec<&[u64]> = votes[width as usize..].iter().map(Vec::as_slice).collect();
    let (gap, second, third) = strongest_triple(&votes[0], &others);
    let term = |index: usize| (1 + index / width as usize, index as u32 % width);
    (gap, [(0, 0), term(second), term(third)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn convicts_a_sum_of_rotated_outputs_and_a_counter_but_not_good_words() {
        let mut last = [1u32, 2, 3];
        let mut output = |count: u64| {
            let sum = last[0].rotate_left(13).wrapping_add(last[2].rotate_left(6));
            last = [last[1], last[2], sum.wrapping_add((count * 0x9e37_79b9) as u32)];
            u64::from(last[2])
        };
        assert_convicts(Rotations, 64, |index| output(2 * index) | output(2 * index + 1) << 32);
        assert_finds_nothing(Rotations, 16);
    }
}
