//! Dependence between the Hamming weights of successive stretches of bits.
//!
//! - Source: the weight tests of Diehard, PractRand, and Blackman and Vigna.
//! - Statistic: the most biased XOR among 16 successive signs, where a sign says whether a stretch has more ones than zeros
//!   and its first bit settles a tie.
//! - Null law: a binomial tail (signs are fair bits) times the number of XORs searched.
//! - Validity: exact at any length.

use super::overlaps::{self, Alphabet, Text};
use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::Tally;
use crate::battery::tools::select::pack_flags;
use crate::block::{Chunk, Lane, SHORT_BLOCK, with_words};
use crate::simd::vectorised;

/// The stretches whose signs are scored, as multiples of a word.
const SCALES: [usize; 6] = [1, 2, 4, 16, 64, 512];
/// Stretches weighed at once.
const BATCH: usize = 1 << 13;
/// Signs go eight to a letter.
const SIGNS: Alphabet = Alphabet { letters: 256, length: 2 };

pub(crate) fn of_narrow_words(_: &Plan) -> Tests {
    [Unit::Byte, Unit::TwoBytes].map(|unit| Test::counter(Signs { unit, scales: &SCALES[..1] })).into()
}

/// The widest words also make the longer stretches.
pub(crate) fn of_words(plan: &Plan) -> Tests {
    let lanes = Lane::for_statistics(&plan.layout);
    let test = |&lane: &Lane| {
        // A block of narrow values is too short for a pattern of the longest stretches.
        let fitting = SCALES.partition_point(|&scale| 24 * scale as u64 <= lane.words_in(SHORT_BLOCK));
        let scales = &SCALES[..if Some(&lane) == lanes.last() { fitting } else { 1 }];
        Test::counter(Signs { unit: Unit::Word(lane), scales }).in_slices_of(512 << 10)
    };
    lanes.iter().map(test).collect()
}

#[derive(Clone, Copy)]
enum Unit {
    Byte,
    TwoBytes,
    Word(Lane),
}

struct Signs {
    unit: Unit,
    scales: &'static [usize],
}

/// Twice the Hamming weight, plus the first bit.
#[inline(always)]
fn weigh(bits: u64) -> u8 {
    2 * bits.count_ones() as u8 + (bits as u8 & 1)
}

/// Appends the signs of one batch at every scale.
fn add_signs(scales: &[usize], bits: u32, weights: &[u8], signs: &mut [Vec<u8>]) {
    let (mut sums, mut summed) = (Vec::new(), 1);
    for (scale, signs) in scales.iter().zip(signs) {
        vectorised!({
            while summed < *scale {
                // The first bit of a stretch is that of its first half.
                sums = match summed {
                    1 => weights.as_chunks().0.iter().map(|&[a, b]| i32::from(a) + i32::from(b & !1)).collect(),
                    _ => sums.as_chunks().0.iter().map(|&[a, b]: &[i32; 2]| a.wrapping_add(b & !1)).collect(),
                };
                summed *= 2;
            }
            let all = (bits as usize * summed) as i32;
            match summed {
                1 => pack_flags(weights, |weight| weight > bits as u8, signs),
                _ => pack_flags(&sums, |sum| sum > all, signs),
            }
        });
    }
}

impl Signs {
    /// The signs at each scale, eight to a byte.
    fn of<T: Copy + Into<u64>>(&self, units: &[T], bits: u32) -> Vec<Vec<u8>> {
        let (mut weights, mut signs) = ([0; BATCH], vec![Vec::new(); self.scales.len()]);
        for batch in units.chunks(BATCH) {
            vectorised!(weights.iter_mut().zip(batch).for_each(|(weight, &unit)| *weight = weigh(unit.into())));
            add_signs(self.scales, bits, &weights[..batch.len()], &mut signs);
        }
        signs
    }
}

impl Counter for Signs {
    fn tables(&self) -> Vec<usize> {
        vec![SIGNS.words(); self.scales.len()]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let signs = match self.unit {
            Unit::Byte => self.of(&chunk.packed_bytes(), 8),
            Unit::TwoBytes => self.of(bytemuck::cast_slice::<_, u16>(chunk.packed32()), 16),
            Unit::Word(lane) => with_words!(chunk.words(lane), |words| self.of(words, lane.bits)),
        };
        for (signs, words) in signs.iter().zip(tables) {
            Text { alphabet: SIGNS, ends: &mut Default::default(), words }.add(signs, u32::from);
        }
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let (name, noun) = match self.unit {
            Unit::Byte => ("bytes".into(), "byte".into()),
            Unit::TwoBytes => ("16bits".into(), "16-bit word".into()),
            Unit::Word(lane) => (lane.label(), format!("{}-bit word", lane.bits)),
        };
        let tally = |(scale, table)| {
            let (id, stretch) = match scale {
                1 => (format!("hamming/{name}/signs"), noun.clone()),
                _ => (format!("hamming/{name}/signs/x{scale}"), format!("run of {scale} {noun}s")),
            };
            let legend = format!("s is 1 where a {stretch} has more ones than zeros");
            overlaps::parity(id, table, 8, true, |place| format!("s[n+{place}]").replace("+0", ""), legend)
        };
        self.scales.iter().copied().zip(tables).map(tally).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run, worst, z_luck};

    fn build(plan: &Plan) -> Tests {
        of_narrow_words(plan).into_iter().chain(of_words(plan)).collect()
    }

    #[test]
    fn a_sign_is_a_fair_coin_at_any_width() {
        for bits in [4, 5, 8, 15, 16] {
            assert_eq!((0..1 << bits).filter(|&word| u32::from(weigh(word)) > bits).count(), 1 << (bits - 1));
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 270_000, 25);
        assert_calibrated(build, &Layout::bits(31), 70_000, 25);
    }

    #[test]
    fn convicts_a_word_that_takes_its_weight_from_an_earlier_one() {
        let layout = Layout::bits(64);
        let mut values = good_values(&layout, 1, 200_000);
        for at in (3..values.len()).step_by(7) {
            values[at] = values[at - 3].rotate_left(values[at] as u32);
        }
        assert!(z_luck(&worst(build, &layout, &values)) > 10.0);
        let outcomes = run(build(&plan(&layout)), &layout, &values);
        let signs = outcomes.iter().find(|outcome| outcome.id == "hamming/w64/signs").unwrap();
        assert!(signs.explanation.starts_with("s[n] ^ s[n+3] is 1 in 4"), "{signs:?}");
    }
}
