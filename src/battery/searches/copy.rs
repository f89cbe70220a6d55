//! Finds a single short stretch that comes twice near the start of the data, at any two places, even within a byte.
//!
//! `collision/repeat` watches the whole stream, but samples too few places to be sure of one short copy.
//!
//! - Source: the longest repeated substring.
//! - Statistic: the length of the longest stretch of bits that comes twice.
//! - Null law: n bits have fewer than n²/2 pairs of places, and L bits agree at two places with chance 2^−L, even if the
//!   stretches overlap.
//! - Validity: any length. Every copy of 41 bytes or more within the sample is found.

use std::f64::consts::LN_2;

use serde_json::json;

use crate::battery::kinds::sample::{Sample, Shape};
use crate::battery::kinds::search::{Finding, KIB, Ladder, MIB, Search};
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::block::Lane;
use crate::wording::grouped;

/// Of this many bits, the first eight each begin a word that goes into the table. One of them is in step with the bytes of
/// any copy.
const SPACING: usize = 256;
/// A copy this long ends the search. Only data that is far from random has so many that the longest would matter.
const LONG_ENOUGH: usize = 400;

pub(crate) fn build(plan: &Plan) -> Tests {
    let sizes = [16 * KIB, 256 * KIB, plan.scaled(2 * MIB).clamp(MIB, 64 * MIB)];
    let rungs = sizes.map(|bytes| (0, Copies { words: bytes / 8 })).into();
    let ladder = Ladder { id: "collision/copy".into(), lane: Lane::packed(&plan.layout, 64), rungs };
    // The noise that evens out any other range would hide a copy.
    Vec::from_iter(plan.layout.is_binary().then(|| Test::search(ladder)))
}

#[derive(Clone, Copy)]
struct Copies {
    words: u64,
}

/// The 64 bits from bit `at` on. Those beyond the end are zero.
#[inline(always)]
fn word_at(words: &[u64], at: usize) -> u64 {
    words[at / 64] >> (at % 64) | words.get(at / 64 + 1).map_or(0, |next| next << 1 << (63 - at % 64))
}

/// The places of some words, by their hashes.
struct Index {
    /// A bit for each hash. It is small enough for the cache, and turns most words away.
    filter: Vec<u64>,
    /// Open addressing. A slot holds a place plus 1.
    slots: Vec<u32>,
}

impl Index {
    fn new(count: usize) -> Self {
        let count = count.next_power_of_two();
        Self { filter: vec![0; count.div_ceil(4)], slots: vec![0; 2 * count] }
    }

    /// The word of the filter and the two bits in it, and the first slot.
    #[inline(always)]
    fn hashes(&self, word: u64) -> (usize, u64, usize) {
        let hash = word.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = (hash >> 38) as usize & (self.slots.len() - 1);
        (slot / 8, 1 << (hash >> 32 & 63) | 1 << (hash >> 26 & 63), slot)
    }

    /// The slot that holds `word`, or else the free one where it belongs.
    fn slot_of(&self, words: &[u64], word: u64) -> usize {
        let mut slot = self.hashes(word).2;
        while self.slots[slot].checked_sub(1).is_some_and(|place| word_at(words, place as usize) != word) {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    fn insert(&mut self, words: &[u64], place: usize) {
        let word = word_at(words, place);
        let ((index, bits, _), slot) = (self.hashes(word), self.slot_of(words, word));
        self.filter[index] |= bits;
        self.slots[slot] = place as u32 + 1;
    }

    #[inline(always)]
    fn place_of(&self, words: &[u64], word: u64) -> Option<usize> {
        let (index, bits, _) = self.hashes(word);
        let slot = (self.filter[index] & bits == bits).then(|| self.slot_of(words, word))?;
        (self.slots[slot] as usize).checked_sub(1)
    }
}

/// The first bit and the length of the stretch around bit `earlier` that comes again `distance` bits later.
fn extent(words: &[u64], earlier: usize, distance: usize) -> (usize, usize) {
    let bit = |at: usize| words[at / 64] >> (at % 64) & 1;
    let agrees = |&at: &usize| bit(at) == bit(at + distance);
    let before = (0..earlier).rev().take_while(agrees).count();
    (earlier - before, before + (earlier..64 * words.len() - distance).take_while(agrees).count())
}

/// The longest copy that is found: its length, the first bit of its original, and its distance from that.
fn longest_copy(words: &[u64]) -> Option<(usize, usize, usize)> {
    let (mut index, mut longest) = (Index::new(8 * 64 * words.len() / SPACING + 8), None);
    for start in (0..64 * words.len().saturating_sub(1)).step_by(SPACING) {
        for place in (start..(start + SPACING).min(64 * words.len() - 63)).step_by(8) {
            if let Some(earlier) = index.place_of(words, word_at(words, place)) {
                let (first, length) = extent(words, earlier, place - earlier);
                longest = longest.max(Some((length, first, place - earlier)));
                if length >= LONG_ENOUGH {
                    return longest;
                }
            }
            if place == start {
                (start..start + 8).for_each(|place| index.insert(words, place));
            }
        }
    }
    longest
}

impl Search for Copies {
    const NOTHING: &'static str = "no stretch near the start was found to come twice";

    fn shape(self) -> Shape {
        Shape::solid(self.words)
    }

    fn accepts_part(self, words: usize) -> bool {
        words >= 8
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let (length, first, distance) = longest_copy(&sample.words)?;
        let original = 64 * sample.first + first as u64;
        let place = original + distance as u64;
        // A few bits before a copy may agree by chance, so the explanation begins at a whole byte.
        let (whole, byte) = (original.next_multiple_of(8), |bit: u64| grouped(sample.units.byte_of_bit(bit)));
        let out_of_step =
            if distance % 8 == 0 { String::new() } else { format!(", {} bits out of step", distance % 8) };
        let explanation = format!(
            "the data repeats: the {} bytes at offset {} are those at offset {}{out_of_step}\n\
             typical of a buffer that is used again, or a generator that restarts",
            grouped((length as u64 - (whole - original)) / 8),
            byte(whole + distance as u64),
            byte(whole),
        );
        let pairs = (64.0 * sample.words.len() as f64).powi(2) / 2.0;
        Some(Finding {
            ln_p: pairs.ln() - length as f64 * LN_2,
            statistic: length as f64,
            explanation,
            witness: json!({ "unit": "bit", "offset": place, "original": original, "length": length }),
            ..Finding::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn a_copy_of_41_bytes_is_convicted_at_any_two_bits(from in 0..90_000usize, distance in 1..90_000usize) {
            let layout = Layout::bits(1);
            let mut bits = good_values(&layout, 1, 200_000);
            (from..from + 8 * 41).for_each(|at| bits[at + distance] = bits[at]);
            let outcome = worst(build, &layout, &bits);
            let field = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap() as usize;
            prop_assert!(z_luck(&outcome) > 10.0);
            prop_assert_eq!(&bits[field("offset")..][..field("length")], &bits[field("original")..][..field("length")]);
        }
    }

    #[test]
    fn the_explanation_gives_whole_bytes() {
        let layout = Layout::bits(8);
        let mut bytes = good_values(&layout, 1, 200_000);
        bytes.copy_within(50_000..50_064, 150_001);
        let explanation = worst(build, &layout, &bytes).explanation;
        assert!(explanation.contains("the 64 bytes at offset 150,001 are those at offset 50,000\n"), "{explanation}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 5000, 50);
    }
}
