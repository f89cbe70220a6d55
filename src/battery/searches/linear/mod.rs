//! `linear`: one bit position follows a linear recurrence over GF(2).
//!
//! - Source: Massey, "Shift-register synthesis and BCH decoding" (1969).
//! - Statistic: the linear complexity L of n successive bits at one position. All positions get a small n, a few a
//!   large.
//! - Null law: exactly (2^(2L+1) + 1)/3 of the 2^n sequences have complexity at most L < n/2, which is below 2^(2L+1).
//! - Validity: any n. A recurrence of order L shows after 2L + 160 words.
//! - Cost: O(n^1.6) carry-less products.

mod berlekamp_massey;

use std::f64::consts::LN_2;
use std::fmt::Write;

use serde_json::json;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape, bit_column};
use crate::battery::kinds::search::{Finding, GIB, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use berlekamp_massey::{linear_complexity, shortest_recurrence};

/// Which bit positions a search takes.
#[derive(Debug, Clone, Copy)]
enum Bits {
    All,
    /// The two lowest bits, which a sum or a product leaves linear, and the top bit, which survives conversion to
    /// floats.
    Ends,
    /// One position, counted round the word.
    One(u32),
}

#[derive(Debug, Clone, Copy)]
struct Complexity {
    words: u64,
    bits: Bits,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "linear", |lane: LaneInfo| {
        let rung = |bytes, words, bits| (bytes, Complexity { words, bits });
        let mut ladder = vec![rung(0, 256, Bits::Ends), rung(0, 1024, Bits::Ends), rung(0, 8192, Bits::Ends)];
        if lane.is_first {
            ladder.extend([rung(0, 96 * KIB, Bits::Ends), rung(MIB, 12 * KIB, Bits::All)]);
        }
        // Every second term of a recurrence follows one of no higher order, so the widest lane covers the others.
        if lane.is_widest {
            ladder.extend([rung(MIB, 192 * KIB, Bits::Ends), rung(16 * MIB, 1408 * KIB, Bits::One(0))]);
            let deeper = (1..20).map(|turn| rung((10 * GIB) << turn, 2 * MIB, Bits::One(turn * 63)));
            ladder.extend(deeper);
        }
        ladder
    })
}

impl Search for Complexity {
    const NOTHING: &'static str = "no bit position follows a linear recurrence";

    fn repeated_every(self) -> Option<u64> {
        match (self.bits, self.words / KIB) {
            (Bits::Ends, 1) => Some(MIB),
            (Bits::Ends, 8) => Some(16 * MIB),
            (Bits::Ends, 96) => Some(128 * MIB),
            (Bits::All, _) => Some(256 * MIB),
            _ => None,
        }
    }

    fn is_worth_repeating(self) -> bool {
        self.words < MIB
    }

    fn shape(self) -> Shape {
        Shape::solid(self.words)
    }

    fn accepts_part(self, words: usize) -> bool {
        words >= 256
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let positions = match self.bits {
            Bits::All => (0..sample.bits).collect(),
            Bits::Ends => vec![0, 1 % sample.bits, sample.bits - 1],
            Bits::One(bit) => vec![bit % sample.bits],
        };
        let words = &sample.words[..sample.words.len() / 64 * 64];
        let order_of = |&bit: &u32| (linear_complexity(&bit_column(words, bit)), bit);
        let (order, bit) = positions.iter().map(order_of).min()?;
        let ln_p = (2.0 * order as f64 + 1.0 - words.len() as f64) * LN_2 + (positions.len() as f64).ln();
        (ln_p < 0.0).then(|| describe(sample, words, bit, order, ln_p))
    }
}

fn describe(sample: &Sample, words: &[u64], bit: u32, order: usize, ln_p: f64) -> Finding {
    // The first 2 × order bits determine the recurrence.
    let (_, recurrence) = shortest_recurrence(&bit_column(words, bit)[..(2 * order).div_ceil(64)]);
    let mut taps = String::new();
    for digit in (0..=order / 4).rev() {
        let offsets = (4 * digit..order + 1).take(4).rev();
        let value = offsets
            .fold(0, |value, offset| value << 1 | recurrence[(order - offset) / 64] >> ((order - offset) % 64) & 1);
        let _ = write!(taps, "{value:x}");
    }
    let at = Positions { first: 0, step: 1, count: words.len() - order };
    let seen = format!("bit {bit} of {} successive words", words.len());
    let explanation = match order {
        0 | 1 if recurrence[0] != 1 || order == 0 => format!("{seen} never changes\ntypical of padding or a stuck bit"),
        _ => format!(
            "{seen} follows a linear recurrence of order {order}, where chance needs {}\n\
             typical of xorshift, Mersenne Twister and other shift registers, and of the low bits of sums",
            words.len() / 2
        ),
    };
    let relation = json!({"kind": "recurrence", "bit": bit, "order": order, "taps": taps});
    Finding {
        ln_p,
        statistic: order as f64,
        explanation,
        witness: sample.witness(relation, at, at.count),
        ..Finding::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| Complexity { words: 256, bits: Bits::All }, 100);
        assert_family_calibrated(build);
    }

    #[test]
    fn finds_the_order_of_the_mersenne_twister_in_a_short_capture() {
        let outcome = convict(build, "mt19937", 52_000);
        assert_eq!(outcome.witness.unwrap()["order"], 19_937);
    }

    #[test]
    fn finds_a_xorshift_that_comes_in_reversed_batches() {
        let mut state = 1u64;
        let mut xorshift = || {
            state ^= state << 13;
            state ^= state >> 7;
            state ^= state << 17;
            state >> 12
        };
        let batches = std::iter::repeat_with(|| std::array::from_fn::<u64, 64, _>(|_| xorshift()));
        let mut words = batches.flat_map(|batch| batch.into_iter().rev());
        assert_convicts(Complexity { words: 16_384, bits: Bits::Ends }, 52, |_| words.next().unwrap());
    }
}
