//! The part of `rank` that finds a biased parity of the lowest bit and one or two others, over several outputs.
//!
//! The lowest bit of a sum has no carry, and a rotation ties it to one other position, so that is where an add-rotate
//! generator is nearest to linear. Windows start a power of two apart, so the low bits of any counter are the same in
//! all of them.

use super::units::Units;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, GIB, MIB, Search};
use crate::battery::kinds::{Revive, Tests, revive};
use crate::battery::plan::Plan;
use crate::battery::searches::gf2::biased_parity::WalshSpectrum;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::{LaterParity, Parity};
use crate::battery::tools::xor_count::XorSuspect;
use crate::simd::vectorised;

const TYPICAL: &str = "a small generator that adds and rotates, whose carries mix too little";
/// A parity becomes a candidate if ln of its p-value is below this.
const LN_PROMISING: f64 = -3.0;

/// Parities of the lowest bit and `others` more positions, over `outputs` outputs.
#[derive(Debug, Clone, Copy)]
struct Choice {
    /// `None` for one output a word.
    units: Option<Units>,
    others: u32,
    outputs: usize,
}

const fn whole(others: u32, outputs: usize) -> Choice {
    Choice { units: None, others, outputs }
}

const fn packed(width: u32, high_first: bool, others: u32, outputs: usize) -> Choice {
    Choice { units: Some(Units::packed(width, high_first)), others, outputs }
}

// The order of 16-bit outputs does not matter where a window is whole halves.
const QUICK: &[Choice] = &[whole(1, 7), packed(32, true, 1, 7), packed(16, true, 1, 8), packed(8, true, 1, 8)];
const BROAD: &[Choice] = &[
    whole(1, 8),
    packed(32, true, 1, 8),
    packed(32, true, 2, 5),
    packed(16, true, 1, 10),
    packed(12, true, 1, 10),
    packed(8, true, 2, 6),
    packed(8, false, 2, 6),
];
const FAINT: &[Choice] = &[packed(16, true, 2, 6)];

#[derive(Debug, Clone, Copy)]
struct Columns {
    choices: &'static [Choice],
    /// One window a row.
    shape: Shape,
    training: usize,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "rank/columns", |lane: LaneInfo| {
        let rung = |due, choices, training, rows, run, spacing| {
            (due, Columns { choices, training, shape: Shape::rows(rows, run, spacing) })
        };
        match lane.bits {
            64 => vec![
                rung(MIB, QUICK, 4000, 20_000, 8, 8),
                rung(0, BROAD, 16_000, 64_000, 8, 128),
                rung(0, FAINT, 150_000, 900_000, 2, 128),
                rung(2 * GIB, BROAD, 60_000, 250_000, 8, 1024),
            ],
            32 if !lane.is_widest => Vec::new(),
            _ => vec![
                rung(MIB, const { &[whole(1, 8)] }, 4000, 20_000, 8, 16),
                rung(0, const { &[whole(1, 9), whole(2, 5)] }, 30_000, 200_000, 9, 512),
            ],
        }
    })
}

impl Search for Columns {
    const NOTHING: &'static str = "no XOR of a few bit positions over successive outputs is biased";
    const SUSPECTS: Option<Revive> = Some(revive::<XorSuspect<LaterParity>>);

    fn shape(self) -> Shape {
        self.shape
    }

    fn accepts_part(self, words: usize) -> bool {
        words >= 2 * self.training * self.shape.run as usize
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let run = self.shape.run as usize;
        let training = &sample.words[..self.training * run];
        let mut spectrum = WalshSpectrum::default();
        let tries = self.choices.iter().filter_map(|choice| choice.learn(training, run, sample.bits, &mut spectrum));
        let (_, parity) = tries.max_by_key(|found| found.0)?;
        let fresh = Positions::within(training.len()..sample.words.len(), run, run, usize::MAX);
        let mut finding = parity.finding(sample, fresh, TYPICAL)?;
        // Unless it depends on a counter, a parity holds at every word, and so soon has far more cases than the windows gave.
        let patience = sample.units.values_of_bits(4 * u64::from(sample.bits) * fresh.count as u64);
        finding
            .candidates
            .extend((finding.ln_p < LN_PROMISING).then(|| parity.candidate(sample.bits, patience, TYPICAL)));
        Some(finding)
    }
}

impl Choice {
    /// The most biased parity of windows that are `run` words each, and its gap.
    fn learn(self, words: &[u64], run: usize, bits: u32, spectrum: &mut WalshSpectrum) -> Option<(u16, Parity)> {
        let units = self.units.unwrap_or(Units::whole(bits));
        let columns = self.columns(units, words, run);
        let pairs = (1..units.kept()).flat_map(|high| (0..high).map(move |middle| [0, high, middle]));
        let mut patterns = vec![0; words.len() / run];
        let tries = pairs.filter(|positions| (positions[2] > 0) == (self.others == 2)).map(|positions| {
            let [low, high, middle] = positions.map(|bit| &columns[bit as usize]);
            vectorised!({
                for (pattern, ((&low, &high), &middle)) in patterns.iter_mut().zip(low.iter().zip(high).zip(middle)) {
                    *pattern = (u32::from(middle) << self.outputs | u32::from(high)) << self.outputs | u32::from(low);
                }
            });
            (spectrum.strongest((self.others + 1) * self.outputs as u32, &patterns), positions)
        });
        let ((gap, mask), positions) = tries.max()?;
        let picked = (0..32).filter(|index| mask >> index & 1 == 1);
        Some((gap, Parity::new(picked.map(|index| units.term(index % self.outputs, positions[index / self.outputs])))?))
    }

    /// For each bit position and each window, that bit of its outputs.
    fn columns(self, units: Units, words: &[u64], run: usize) -> Vec<Vec<u16>> {
        let mut columns = vec![vec![0u16; words.len() / run]; units.kept() as usize];
        let mut outputs = Vec::new();
        for index in 0..self.outputs {
            let (word, shift) = units.place(index);
            for (part, columns) in (0..).zip(columns.chunks_mut(16)) {
                outputs.clear();
                outputs.extend(words.chunks_exact(run).map(|window| (window[word] >> (shift + 16 * part)) as u16));
                for (bit, column) in columns.iter_mut().enumerate() {
                    column.iter_mut().zip(&outputs).for_each(|(cell, output)| *cell |= (output >> bit & 1) << index);
                }
            }
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, worst, z_luck};

    #[test]
    fn a_parity_too_faint_for_the_windows_is_convicted_on_later_words() {
        let layout = Layout::bits(31);
        let mut words = good_values(&layout, 1, 1 << 20);
        let xor = |words: &[u64]| (words[0] >> 9 ^ words[2] ^ words[3] >> 9) & 1;
        (0..words.len() - 3).step_by(11).for_each(|at| words[at + 3] ^= xor(&words[at..]) << 9);
        let outcome = worst(build, &layout, &words);
        let number = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap() as usize;
        assert!(z_luck(&outcome) > 10.0 && number("step") == 1, "{outcome:?}");
        let first = number("first") + outcome.witness.as_ref().unwrap()["terms"][0][0].as_u64().unwrap() as usize;
        assert_eq!(
            words[first..].windows(4).take(number("count")).filter(|words| xor(words) == 0).count(),
            number("hits")
        );
    }

    const SMALL: Shape = Shape::rows(20_000, 8, 8);

    #[test]
    fn finds_a_parity_planted_in_one_window_of_four() {
        let (mut noise, mut last) = (good(64, 1), 0);
        let planted = |index: u64| {
            let word = noise(index);
            let wrong = u64::from((word & (1 << 16 | 1 << 11) ^ last & (1 << 43 | 1)).count_ones() % 2);
            last = if index % 32 == 1 { word ^ wrong << 11 } else { word };
            last
        };
        let search = Columns { choices: QUICK, shape: SMALL, training: 4000 };
        let terms = serde_json::json!([[0, 1u64 << 43 | 1], [1, 1 << 16 | 1 << 11]]);
        assert_eq!(assert_convicts(search, 64, planted).witness["terms"], terms);
    }

    #[test]
    fn is_calibrated() {
        let search = Columns { choices: const { &[whole(1, 4)] }, shape: Shape { rows: 400, ..SMALL }, training: 200 };
        assert_search_calibrated(|_| search, 100);
    }
}
