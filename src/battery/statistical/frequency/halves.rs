//! The counts of 16-bit words, over all of the first gibibyte.
//!
//! A generator with 32 bits of state that gives every 16-bit word equally often in its period is too even long before
//! the period ends. That shows in proportion to the share of the stream seen, but only to the root of the share of the
//! words counted, so this counts half of the words in all of the stream.

use crate::battery::probe::{Plan, Probe};
use crate::battery::tally::{Cells, Hints, Letters, Names, Rule, Tally};
use crate::battery::tools::counts::Counts;
use crate::battery::tools::share::Share;
use crate::block::{Block, Lane};
use crate::simd::{Level, level};
use crate::wording::grouped;

const ID: &str = "frequency/halves";
/// The words below this are counted.
const CELLS: u16 = 1 << 15;
/// Words picked over at once.
const BATCH: usize = 1 << 12;

pub(super) fn probe(plan: &Plan) -> Option<Box<dyn Probe>> {
    let has_halves = Lane::for_statistics(&plan.layout).iter().any(|lane| lane.bits == 32);
    let halves = Halves { counts: Counts::new(CELLS.into()) };
    has_halves.then(|| Share::new(plan, 1024, 16).probe(halves))
}

#[derive(Clone)]
struct Halves {
    counts: Counts,
}

impl Probe for Halves {
    fn feed(&mut self, block: &Block) {
        let mut kept = [0; BATCH];
        for batch in bytemuck::cast_slice::<_, u16>(block.packed32()).chunks(BATCH) {
            let count = keep_low(level(), batch, &mut kept);
            self.counts.add(&kept[..count]);
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let rule = Rule::Cells(Cells {
            letters: Letters { names: Names::Hex, ..Letters::even(CELLS.into()) },
            length: 1,
            subject: "the 16-bit words below 0x8000".into(),
            hints: Hints::TooEven("a small state that has gone through a good part of its period".into()),
        });
        let tally = Tally::new(ID, rule, self.counts.total(), || self.counts.to_vec());
        let words = 2 * tally.least_cases();
        vec![tally.needing(format!("about {} 16-bit words", grouped(words)))]
    }
}

/// Copies those words of a batch that are below `CELLS` to the front of `kept`, which has room for all, and gives their number.
fn keep_low(level: Level, words: &[u16], kept: &mut [u16]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if level.has_avx512() {
        let (vectors, rest) = words.as_chunks();
        // SAFETY: this level has the features that `keep_low_avx512` enables.
        let count = unsafe { keep_low_avx512(vectors, kept) };
        return count + portable_keep_low(rest, &mut kept[count..]);
    } else if level.has_avx2() {
        let (vectors, rest) = words.as_chunks();
        // SAFETY: this level has the features that `keep_low_avx2` enables.
        let count = unsafe { keep_low_avx2(vectors, kept) };
        return count + portable_keep_low(rest, &mut kept[count..]);
    }
    #[cfg(target_arch = "aarch64")]
    if level.has_neon() {
        let (vectors, rest) = words.as_chunks();
        // SAFETY: this level has NEON.
        let count = unsafe { keep_low_neon(vectors, kept) };
        return count + portable_keep_low(rest, &mut kept[count..]);
    }
    let _ = level;
    portable_keep_low(words, kept)
}

fn portable_keep_low(words: &[u16], kept: &mut [u16]) -> usize {
    words.iter().fold(0, |count, &word| {
        kept[count] = word;
        count + usize::from(word < CELLS)
    })
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi2,popcnt")]
fn keep_low_avx512(vectors: &[[u16; 32]], kept: &mut [u16]) -> usize {
    use std::arch::x86_64::*;
    let (mut count, mut masks) = (0, [0; BATCH / 32]);
    // The masks come first, so that no store has to wait for the data to learn its address.
    for (is_low, &words) in masks.iter_mut().zip(vectors) {
        *is_low = !_mm512_movepi16_mask(bytemuck::cast(words));
    }
    for (&is_low, &words) in masks.iter().zip(vectors) {
        let packed: [u16; 32] = bytemuck::cast(_mm512_maskz_compress_epi16(is_low, bytemuck::cast(words)));
        kept[count..count + 32].copy_from_slice(&packed);
        count += is_low.count_ones() as usize;
    }
    count
}

/// For each mask of the high words among eight, the byte shuffle that moves the other words to the front.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
static SHUFFLES: std::sync::LazyLock<[[u16; 8]; 256]> = std::sync::LazyLock::new(|| {
    std::array::from_fn(|high| {
        let mut low = (0..8).filter(|word| high >> word & 1 == 0);
        [(); 8].map(|()| 0x0100 + 0x0202 * low.next().unwrap_or(0))
    })
});

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
fn keep_low_neon(vectors: &[[u16; 8]], kept: &mut [u16]) -> usize {
    use std::arch::aarch64::*;
    let (mut count, shuffles, places) = (0, &*SHUFFLES, bytemuck::cast([0i16, 1, 2, 3, 4, 5, 6, 7]));
    for &words in vectors {
        let high = vaddvq_u16(vshlq_u16(vshrq_n_u16::<15>(bytemuck::cast(words)), places)) as u8;
        let packed = vqtbl1q_u8(bytemuck::cast(words), bytemuck::cast(shuffles[usize::from(high)]));
        kept[count..count + 8].copy_from_slice(&bytemuck::cast::<_, [u16; 8]>(packed));
        count += high.count_zeros() as usize;
    }
    count
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt")]
fn keep_low_avx2(vectors: &[[u16; 8]], kept: &mut [u16]) -> usize {
    use std::arch::x86_64::*;
    let (mut count, mut masks, shuffles) = (0, [0u8; BATCH / 8], &*SHUFFLES);
    for (high, &words) in masks.iter_mut().zip(vectors) {
        *high = _mm_movemask_epi8(_mm_packs_epi16(bytemuck::cast(words), _mm_setzero_si128())) as u8;
    }
    for (&high, &words) in masks.iter().zip(vectors) {
        let packed = _mm_shuffle_epi8(bytemuck::cast(words), bytemuck::cast(shuffles[usize::from(high)]));
        kept[count..count + 8].copy_from_slice(&bytemuck::cast::<_, [u16; 8]>(packed));
        count += high.count_zeros() as usize;
    }
    count
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    fn alone(plan: &Plan) -> Vec<Box<dyn Probe>> {
        probe(plan).into_iter().collect()
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(32))]

        #[test]
        fn every_level_keeps_what_a_filter_keeps(words in prop::collection::vec(any::<u16>(), 0..300)) {
            let naive: Vec<u16> = words.iter().copied().filter(|word| word >> 15 == 0).collect();
            for level in crate::simd::all_levels() {
                let mut kept = vec![0; words.len()];
                let count = keep_low(level, &words, &mut kept);
                prop_assert_eq!(&kept[..count], &naive);
            }
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(alone, &Layout::bits(64), 540_000, 30);
    }

    #[test]
    fn convicts_a_quarter_of_a_period_that_has_every_word_equally_often() {
        let mut period: Vec<u64> = (0..160 << 16).map(|index| index & 0xffff).collect();
        for (at, draw) in good_values(&Layout::bits(32), 1, 40 << 16).into_iter().enumerate() {
            let other = at + draw as usize % (period.len() - at);
            period.swap(at, other);
        }
        assert!(z_luck(&worst(alone, &Layout::bits(16), &period[..40 << 16])) < -10.0);
    }
}
