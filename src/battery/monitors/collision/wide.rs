//! Counts the repeats among words of more than 32 bits, which only a long stream has.
//!
//! A word is kept if its hash is small, so both of two equal words are kept or neither is. The range of the hash is cut
//! into bands, and as the stream grows the highest band is counted and dropped, so the memory stays full. With room for K
//! words of b bits, n words then show about K·n/2^b repeats.
//!
//! The hash is one to one, and when a band is dropped depends on the length of the stream alone. So given how many words fall
//! in each band, they are uniform within it, and the bands are independent samples.

use std::cell::OnceCell;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Collisions, SPARSENESS, WIDEST_NARROW};
use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::Outcome;
use crate::battery::plan::{DEFAULT_MEMORY, Plan};
use crate::battery::tally::Tally;
use crate::battery::tools::select::{for_each_match, for_each_rare};
use crate::block::{Chunk, Lane, Words};
use crate::simd::vectorised;

/// The words that are kept under the default memory. This fraction of any memory beyond the default holds more.
const KEPT: u64 = 1 << 19;
const PART_OF_MORE_MEMORY: u64 = 4;
/// Each halving of the hash has 2^this bands.
const FINENESS: u32 = 4;
/// The lowest band has 2^this possible words, which even the least memory can keep to the end of a round.
const LOWEST_BAND: u32 = 18;

pub(crate) fn of_wide_words(plan: &Plan) -> Tests {
    let capacity = plan.scaled(KEPT) + plan.memory.saturating_sub(DEFAULT_MEMORY) / PART_OF_MORE_MEMORY / 8;
    let monitor = |lane: Lane| {
        let sieve = Sieve { lane, capacity };
        let needed_bytes = plan.layout.bytes_of(lane.values_of(sieve.words_to_miss_repeats(plan.ln_proof)));
        let (bands, first_band, kept, all) = Default::default();
        Test::monitor(WideWords { sieve, needed_bytes, bands, first_band, kept, dropped: Collisions::new(lane), all })
    };
    Lane::for_statistics(&plan.layout).into_iter().filter(|lane| lane.bits > WIDEST_NARROW).map(monitor).collect()
}

/// Says which words are kept, and in which band. Bands are numbered from the highest hashes down.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Sieve {
    lane: Lane,
    capacity: u64,
}

impl Sieve {
    #[inline(always)]
    fn hash(self, word: u64) -> u64 {
        (word ^ word << 17) & self.lane.mask()
    }

    fn lowest_band(self) -> usize {
        ((self.lane.bits - LOWEST_BAND) << FINENESS) as usize
    }

    /// The bits in which the hashes of a band differ.
    fn bits_of(self, band: usize) -> u32 {
        if band == self.lowest_band() { LOWEST_BAND } else { self.lane.bits - 1 - FINENESS - (band as u32 >> FINENESS) }
    }

    fn greatest_hash(self, band: usize) -> u64 {
        let steps_down = band as u64 % (1 << FINENESS);
        (self.lane.mask() >> (band >> FINENESS)) - (steps_down << self.bits_of(band))
    }

    fn band_of(self, hash: u64) -> usize {
        if hash >> LOWEST_BAND == 0 {
            return self.lowest_band();
        }
        let (octave, steps_down) = (self.lane.bits - 1 - hash.ilog2(), !(hash >> (hash.ilog2() - FINENESS)));
        ((octave << FINENESS) + steps_down as u32 % (1 << FINENESS)) as usize
    }

    /// The first band that is kept once the stream has `words` words. Each round of so many words as the sparseness allows is a
    /// sample of its own.
    fn first_band(self, words: u64) -> usize {
        let in_round = words.saturating_sub(1) % (1 << (self.lane.bits - SPARSENESS)) + 1;
        let expected = |band: usize| (u128::from(in_round) * u128::from(self.greatest_hash(band))) >> self.lane.bits;
        (0..self.lowest_band()).find(|&band| expected(band) < self.capacity.into()).unwrap_or(self.lowest_band())
    }

    /// The words from which on a good source gives no repeat at all with a chance below e^`ln_p`.
    fn words_to_miss_repeats(self, ln_p: f64) -> u64 {
        // The test has two sides, and just after a band is dropped the memory is not quite full.
        let (pairs, kept) = ((1.0 - ln_p) * 2f64.powi(self.lane.bits as i32), 0.94 * self.capacity as f64);
        if 2.0 * pairs < kept * kept { (2.0 * pairs).sqrt() as u64 + 1 } else { (pairs / kept + kept / 2.0) as u64 }
    }

    fn sift(self, chunk: &Chunk) -> Sifted {
        let (first_band, mut hashes) = (self.first_band(self.lane.words_in(chunk.span().end)), Vec::new());
        if let Words::Wide(words) = chunk.words(self.lane) {
            let greatest = self.greatest_hash(first_band);
            let keep = |at: usize| hashes.push(self.hash(words[at]));
            vectorised!(match first_band >> FINENESS {
                ..8 => for_each_match(words, |word| self.hash(word) <= greatest, keep),
                _ => for_each_rare(words, |[word]| self.hash(word) <= greatest, keep),
            });
        }
        Sifted { first_band, hashes }
    }
}

/// The hashes of a chunk that lie in `first_band` or below.
struct Sifted {
    first_band: usize,
    hashes: Vec<u64>,
}

/// The hashes of one band, in pages. The pages of a dropped band then serve the others, where vectors that grew would leave
/// holes in the heap as large as themselves.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Band(Vec<Page>);

#[derive(Clone, Serialize, Deserialize)]
struct Page(#[serde(with = "crate::saved::words")] Vec<u64>);

impl Band {
    const PAGE: usize = 256;

    fn push(&mut self, hash: u64) {
        if self.0.last().is_none_or(|page| page.0.len() == Self::PAGE) {
            self.0.push(Page(Vec::with_capacity(Self::PAGE)));
        }
        self.0.last_mut().into_iter().for_each(|page| page.0.push(hash));
    }

    fn hashes(&self) -> Vec<u64> {
        Vec::from_iter(self.0.iter().map(|page| &page.0[..])).concat()
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct WideWords {
    sieve: Sieve,
    /// The length from which on a source that never repeats a word is convicted.
    needed_bytes: u64,
    bands: Vec<Band>,
    first_band: usize,
    /// The hashes in the bands.
    kept: u64,
    /// The repeats in the bands that were dropped, and those in all bands if they have been counted.
    dropped: Collisions,
    #[serde(skip)]
    all: OnceCell<Collisions>,
}

impl WideWords {
    fn drop_bands(&mut self, bands: std::ops::Range<usize>) {
        for band in bands {
            let mut hashes = std::mem::take(&mut self.bands[band]).hashes();
            self.kept -= hashes.len() as u64;
            self.dropped.add(&mut hashes, self.sieve.bits_of(band));
        }
    }

    fn count_all(&self) -> Collisions {
        let mut all = self.dropped.clone();
        for (index, band) in self.bands.iter().enumerate().filter(|(_, band)| !band.0.is_empty()) {
            all.add(&mut band.hashes(), self.sieve.bits_of(index));
        }
        all
    }
}

impl Monitor for WideWords {
    type Summary = Sifted;

    fn summariser(&self) -> Summariser<Sifted> {
        let sieve = self.sieve;
        Arc::new(move |chunk| sieve.sift(chunk))
    }

    fn take(&mut self, chunk: &Chunk, Sifted { first_band, hashes }: Sifted) {
        self.all.take();
        self.bands.resize(self.sieve.lowest_band() + 1, Band::default());
        let is_new_round =
            self.sieve.lane.words_in(chunk.span().start).trailing_zeros() >= self.sieve.lane.bits - SPARSENESS;
        self.drop_bands(self.first_band..if is_new_round { self.bands.len() } else { first_band });
        self.first_band = first_band;
        // A bad stream can have far more small hashes than a good one.
        let room = (self.sieve.capacity + self.sieve.capacity / 16).saturating_sub(self.kept);
        for hash in hashes.into_iter().take(room as usize) {
            self.bands[self.sieve.band_of(hash)].push(hash);
            self.kept += 1;
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        vec![self.all.get_or_init(|| self.count_all()).to_tally()]
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let mut outcome = self.tallies().remove(0).outcome();
        // Other words are only pairs of the source's own.
        outcome.rules_out.bijection_bytes = self.sieve.lane.is_aligned().then_some(self.needed_bytes);
        vec![outcome]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use super::*;
    use crate::battery::kinds::Battery;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run_battery, seeded_cases, z_luck};

    fn in_least_memory(plan: &Plan) -> Tests {
        of_wide_words(&Plan { memory: 16 << 20, ..plan.clone() })
    }

    fn outcome(layout: &Layout, values: &[u64]) -> Outcome {
        let battery = Battery::new(&plan(layout), in_least_memory(&plan(layout)), Arc::new(|_| true), false);
        run_battery(battery, layout, values, 1 << 13).remove(0)
    }

    /// A bijection of so many bits, from multiplications and shifts.
    fn scrambled(counter: u64, layout: &Layout) -> u64 {
        let round = |word: u64, _| (word ^ word >> 15).wrapping_mul(0xd6e8_feb8_6659_fd93) & layout.max;
        (0..4).fold(counter, round)
    }

    proptest! {
        #![proptest_config(seeded_cases(500))]

        #[test]
        fn a_hash_lies_in_its_band(bits in 33..=64u32, word: u64, shift in 0..64u32) {
            let sieve = Sieve { lane: Lane::native(&Layout::bits(bits)), capacity: 1 };
            let hash = (word & sieve.lane.mask()) >> shift;
            let band = sieve.band_of(hash);
            prop_assert!(hash <= sieve.greatest_hash(band) && (sieve.greatest_hash(band) - hash) >> sieve.bits_of(band) == 0);
        }
    }

    #[test]
    fn it_counts_the_repeats_of_the_words_that_were_still_kept_when_they_came_again() {
        let (layout, mut seen, mut repeats) = (Layout::bits(33), HashSet::new(), 0.0);
        let (values, sieve) =
            (good_values(&layout, 1, 1 << 21), Sieve { lane: Lane::native(&layout), capacity: 1 << 15 });
        for (block, end) in values.chunks(1 << 13).zip((1 << 13..).step_by(1 << 13)) {
            let greatest = sieve.greatest_hash(sieve.first_band(end));
            repeats += block.iter().filter(|&&word| sieve.hash(word) <= greatest && !seen.insert(word)).count() as f64;
        }
        let score = outcome(&layout, &values).score.unwrap();
        // K·n/2^b is 8.
        assert!(score.statistic == repeats && (7.5..8.0).contains(&score.expected.unwrap()), "{score:?} {repeats}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(of_wide_words, &Layout::bits(33), 1 << 19, 30);
        assert_calibrated(in_least_memory, &Layout::range(5, 5 << 30), 1 << 19, 30);
    }

    #[test]
    fn a_bijection_fails_at_the_length_that_a_shorter_run_names() {
        let layout = Layout::bits(34);
        let run = |words: u64| {
            let values = Vec::from_iter((0..words).map(|counter| scrambled(counter, &layout)));
            crate::testing::worst(of_wide_words, &layout, &values)
        };
        let short = run(1 << 20);
        assert!(z_luck(&short) < 10.0, "{short:?}");
        let long = run(layout.values_in(short.rules_out.bijection_bytes.unwrap()));
        assert!((10.0..10.6).contains(&z_luck(&long)) && long.explanation.starts_with("0 of the sampled"), "{long:?}");
    }

    #[test]
    fn wide_words_that_take_few_values_fail() {
        let layout = Layout::bits(64);
        let values =
            Vec::from_iter(good_values(&Layout::bits(32), 1, 1 << 21).iter().map(|&word| scrambled(word, &layout)));
        assert!(z_luck(&outcome(&layout, &values)) > 10.0);
    }
}
