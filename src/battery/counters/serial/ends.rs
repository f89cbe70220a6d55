//! Tests the bits that follow a run of zeros or of ones at either end of a word: the rest of that word, and the next word.
//!
//! Such words are rare, so other tests hardly see them, but they make the tails of floats and of samplers. A word is
//! selected by bits that come before the scored ones, so the scored bits are fair coins, however many words are
//! selected.

use std::ops::Range;

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Coins, Mixtures, Rule, Shape, Tally};
use crate::battery::tools::bit_counts::add_ones;
use crate::battery::tools::select::for_each_match;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::simd::vectorised;

/// Shorter runs are common enough for the other tests.
const SHORTEST: u32 = 4;
/// Runs from this length on are counted together.
const LONGEST: u32 = 24;

pub(crate) fn build(plan: &Plan) -> Tests {
    let own = Some(Lane::native(&plan.layout)).filter(|lane| lane.bits >= 16);
    let lane = own.unwrap_or(Lane::packed(&plan.layout, 32));
    let of_value = |is_ones| [true, false].map(|is_high| Test::counter(EndRuns { lane, is_high, is_ones }));
    [false, true].into_iter().flat_map(of_value).collect()
}

/// There is a table for each length of run. It has the ones at each bit of the word and of the next, using only the 32 bits at
/// that end of each; then the number of such words; and then the counts of the 8 bits after the one that ends the run.
const CASES: usize = 64;
const PATTERNS: usize = CASES + 1;
const CELLS: usize = PATTERNS + 256;

struct EndRuns {
    lane: Lane,
    is_high: bool,
    is_ones: bool,
}

impl EndRuns {
    fn width(&self) -> u32 {
        self.lane.bits.min(32)
    }

    fn longest(&self) -> u32 {
        LONGEST.min(self.width() - 1)
    }

    fn add<W: Word, const HIGH: bool>(&self, words: &[W], tables: &mut [Counts]) {
        let (bits, longest) = (self.lane.bits, self.longest());
        // By the length of the run: each word in the low half, with the next in the high half.
        let mut runs =
            Vec::from_iter((0..=LONGEST).map(|length| Vec::with_capacity(words.len() >> length.max(SHORTEST))));
        let end = |word: W| if HIGH { (word.wide() << (64 - bits) >> 32) as u32 } else { word.wide() as u32 };
        let mask = W::low(((1 << SHORTEST) - 1) << if HIGH { bits - SHORTEST } else { 0 });
        let (shortest, flip) = if self.is_ones { (mask, u32::MAX) } else { (W::default(), 0) };
        let with_next = &words[..words.len().saturating_sub(1)];
        vectorised!({
            for_each_match(
                with_next,
                |word| W::low(word.wide() & mask.wide()) == shortest,
                #[inline(always)]
                |at| {
                    let word = end(words[at]);
                    let zeros = word ^ flip;
                    let length = (if HIGH { zeros.leading_zeros() } else { zeros.trailing_zeros() }).min(longest);
                    let run = &mut runs[length as usize];
                    run.push(u64::from(word) | u64::from(end(words[at + 1])) << 32);
                },
            );
        });
        for ((pairs, table), length) in runs.iter().zip(tables).zip(0u32..).filter(|((pairs, _), _)| !pairs.is_empty())
        {
            let (mut ones, mut patterns) = ([0; 64], [0; 256]);
            add_ones(pairs, &mut ones);
            for word in pairs.iter().map(|&pair| pair as u32) {
                patterns[usize::from(if HIGH { word << length >> 23 } else { word >> length >> 1 } as u8)] += 1;
            }
            table.add_sums(0, &[&ones[..], &[pairs.len() as u64], &patterns].concat());
        }
    }

    /// The bits to score after a run of at least each length: that length, whether they are in the next word, and their
    /// positions.
    fn free_bits(&self) -> impl Iterator<Item = (u32, bool, Range<u32>)> {
        let (bits, width, is_high) = (self.lane.bits, self.width(), self.is_high);
        let beyond = move |run| if is_high { bits - width..bits - run } else { run..width };
        (SHORTEST..=self.longest())
            .rev()
            .flat_map(move |length| [(length, false, beyond(length)), (length, true, beyond(0))])
    }

    /// The lengths of the runs that leave room for a pattern.
    fn patterned(&self) -> Range<u32> {
        SHORTEST..self.width() - 8
    }

    fn counts(&self, runs: &[Vec<u64>]) -> Vec<u64> {
        let (mut ones, mut cases, mut counts) = ([0; 64], 0, Vec::new());
        let run = |length: u32| &runs[length as usize];
        for (length, is_next, bits) in self.free_bits() {
            if !is_next {
                ones.iter_mut().zip(run(length)).for_each(|(sum, count)| *sum += count);
                cases += run(length)[CASES];
            }
            let index = |bit| 32 * u32::from(is_next) + if self.is_high { bit + 32 - self.lane.bits } else { bit };
            counts.push(cases);
            counts.extend(bits.map(|bit| ones[index(bit) as usize]));
        }
        counts.extend(self.patterned().flat_map(|length| &run(length)[PATTERNS..]));
        counts
    }
}

impl Counter for EndRuns {
    fn tables(&self) -> Vec<usize> {
        vec![CELLS; LONGEST as usize + 1]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        with_words!(chunk.words(self.lane), |words| match self.is_high {
            true => self.add::<_, true>(words, tables),
            false => self.add::<_, false>(words, tables),
        });
    }

    fn tallies<'a>(&'a self, runs: &'a [Counts]) -> Vec<Tally<'a>> {
        let runs = Vec::from_iter(runs.iter().map(Counts::to_vec));
        let (end, width) = (if self.is_high { "high" } else { "low" }, self.lane.bits);
        let (value, other) = if self.is_ones { ("one", "zero") } else { ("zero", "one") };
        let coins = |(length, is_next, bits): (u32, bool, Range<u32>)| {
            let which = if is_next { "bit {a} of the next" } else { "its bit {a}" };
            let says = format!(
                "where the {end} {length} bits of a {width}-bit word are {value}, {which} is 1 {{heads}} cases"
            );
            Coins { shape: Shape::Bits(bits.start as u8, bits.end as u8), says }
        };
        let table = |length| format!("after {length} {value}s and a {other} at the {end} end of a {width}-bit word");
        let (groups, tables) = (self.free_bits().map(coins).collect(), self.patterned().map(table).collect());
        let rule = Rule::Mixtures(Mixtures { groups, tables, least_rivals: LONGEST.into() });
        let (id, cases) =
            (format!("serial/{}/{value}s/{end}", self.lane.label()), runs.iter().map(|run| run[CASES]).sum());
        vec![
            Tally::new(id, rule, cases, move || self.counts(&runs))
                .needing(format!("one word whose {end} {SHORTEST} bits are {value}")),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, worst, z_luck};

    #[test]
    fn a_bit_that_rare_words_lose_is_named_and_counted_as_a_naive_loop_counts_it() {
        for (width, zeros, bit, named) in
            [(32, 0xff80_0000, 14, "high 9"), (53, 0x1f << 48, 30, "high 5"), (16, 0xff, 12, "low 8")]
        {
            let layout = Layout::bits(width);
            let mut values = good_values(&layout, 1, 200_000);
            values.iter_mut().filter(|value| **value & zeros == 0).for_each(|value| *value &= !(1 << bit));
            let cases =
                values.chunks(4096).flat_map(|block| block.windows(2)).filter(|pair| pair[0] & zeros == 0).count();
            let (outcome, cases) = (worst(build, &layout, &values), crate::wording::grouped(cases as u64));
            let seen = format!(
                "where the {named} bits of a {width}-bit word are zero, its bit {bit} is 1 in 0% of {cases} cases"
            );
            assert!(z_luck(&outcome) > 10.0 && outcome.explanation == seen, "{outcome:?}");
        }
    }

    #[test]
    fn a_run_of_ones_is_as_good_as_one_of_zeros() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 200_000);
        values.iter_mut().filter(|value| **value & 0x3ff == 0x3ff).for_each(|value| *value |= 1 << 20);
        let outcome = worst(build, &layout, &values);
        let seen = "where the low 10 bits of a 32-bit word are one, its bit 20 is 1 in 100%";
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.starts_with(seen), "{outcome:?}");
    }

    #[test]
    fn the_next_word_and_a_parity_after_the_run_are_seen_too() {
        let layout = Layout::bits(32);
        let (mut followed, mut even) = (good_values(&layout, 1, 300_000), good_values(&layout, 2, 300_000));
        (1..followed.len()).for_each(|at| followed[at] &= !(u64::from(followed[at - 1] >> 22 == 0) << 31));
        even.iter_mut()
            .filter(|value| **value >> 24 == 1)
            .for_each(|value| *value ^= u64::from((*value >> 16).count_ones() % 2) << 16);
        for (values, words) in [(followed, "bit 31 of the next is 1 in 0%"), (even, "after 7 zeros and a one")] {
            let outcome = worst(build, &layout, &values);
            assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains(words), "{outcome:?}");
        }
    }
}
