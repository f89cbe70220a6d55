//! What follows a run of zeros at either end of a word: the rest of that word, and the next.
//!
//! Such words are rare, so other tests hardly see them; but they make the tails of floats and of samplers. A word is
//! counted for bits that come before those scored, so each count is of fair coins, however many there turn out to be.

use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score};
use crate::battery::tools::bit_counts::add_ones;
use crate::battery::tools::pearson::{came, lean, share_of};
use crate::battery::tools::select::for_each_match;
use crate::block::{Block, Lane, Word, with_words};
use crate::luck::ln_uneven;
use crate::simd::dispatch;

/// Shorter runs are common enough for the other tests.
const SHORTEST: u32 = 4;
/// Runs from this length on are counted together.
const LONGEST: u32 = 24;

pub(super) fn probes(plan: &Plan) -> Probes {
    let own = Some(Lane::native(&plan.layout)).filter(|lane| lane.bits >= 16);
    let lane = own.unwrap_or(Lane::packed(&plan.layout, 32));
    let probe = |is_high| -> Box<dyn Probe> { Box::new(Zeros { lane, is_high, runs: Vec::new() }) };
    vec![probe(true), probe(false)]
}

/// The words with one length of run. Only the 32 bits at that end of each word are looked at, as its top bits if
/// the end is the high one.
#[derive(Clone)]
struct Run {
    /// Those of a block, each below the word after it.
    pending: Vec<u64>,
    cases: u64,
    ones: [u64; 64],
    /// The 8 bits after the one that ends the run.
    patterns: [u64; 256],
}

struct Zeros {
    lane: Lane,
    is_high: bool,
    /// By the length of the run.
    runs: Vec<Run>,
}

impl Zeros {
    fn width(&self) -> u32 {
        self.lane.bits.min(32)
    }

    fn longest(&self) -> u32 {
        LONGEST.min(self.width() - 1)
    }

    fn add<W: Word, const HIGH: bool>(&mut self, words: &[W]) {
        let (bits, longest, runs) = (self.lane.bits, self.longest(), &mut self.runs[..]);
        let end = |word: W| if HIGH { (word.wide() << (64 - bits) >> 32) as u32 } else { word.wide() as u32 };
        let zeros = W::low(((1 << SHORTEST) - 1) << if HIGH { bits - SHORTEST } else { 0 });
        let with_next = &words[..words.len().saturating_sub(1)];
        dispatch(
            #[inline(always)]
            || {
                for_each_match(
                    with_next,
                    |word| W::low(word.wide() & zeros.wide()) == W::default(),
                    #[inline(always)]
                    |at| {
                        let word = end(words[at]);
                        let length = (if HIGH { word.leading_zeros() } else { word.trailing_zeros() }).min(longest);
                        let pattern = if HIGH { word << length >> 23 } else { word >> length >> 1 } as u8;
                        let run = &mut runs[length as usize];
                        run.patterns[usize::from(pattern)] += 1;
                        run.pending.push(u64::from(word) | u64::from(end(words[at + 1])) << 32);
                    },
                );
            },
        );
        for run in self.runs.iter_mut().filter(|run| !run.pending.is_empty()) {
            add_ones(&run.pending, &mut run.ones);
            run.cases += run.pending.drain(..).len() as u64;
        }
    }

    /// Each bit that is free after a run of at least some length: that length, its distance from the end of the
    /// word, whether the word is the next, its ones, and the cases.
    fn bits(&self) -> Vec<(u32, u32, bool, u64, u64)> {
        let (mut ones, mut cases, mut all) = ([0; 64], 0, Vec::new());
        for length in (SHORTEST..=self.longest()).rev() {
            let run = &self.runs[length as usize];
            ones.iter_mut().zip(run.ones).for_each(|(sum, count)| *sum += count);
            cases += run.cases;
            for (is_next, first) in [(false, length), (true, 0)] {
                let index =
                    |depth: u32| 32 * usize::from(is_next) + if self.is_high { 31 - depth } else { depth } as usize;
                all.extend((first..self.width()).map(|depth| (length, depth, is_next, ones[index(depth)], cases)));
            }
        }
        all
    }
}

impl Probe for Zeros {
    fn feed(&mut self, block: &Block) {
        self.runs
            .resize(LONGEST as usize + 1, Run { pending: Vec::new(), cases: 0, ones: [0; 64], patterns: [0; 256] });
        with_words!(block.words(self.lane), |words| match self.is_high {
            true => self.add::<_, true>(words),
            false => self.add::<_, false>(words),
        });
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let end = if self.is_high { "high" } else { "low" };
        let id = format!("serial/{}/zeros/{end}", self.lane.label());
        if self.runs.iter().all(|run| run.cases == 0) {
            return vec![Outcome::waiting(id, format!("one word whose {end} {SHORTEST} bits are zero"))];
        }
        let (bits, width) = (self.bits(), self.lane.bits);
        let (length, depth, is_next, ones, cases) =
            bits.iter().copied().max_by(|a, b| lean(a.3, a.4).total_cmp(&lean(b.3, b.4))).unwrap_or_default();
        let bit = if self.is_high { width - 1 - depth } else { depth };
        let which = if is_next { format!("bit {bit} of the next") } else { format!("its bit {bit}") };
        let of_bit = format!(
            "where the {end} {length} bits of a {width}-bit word are zero, {which} is 1 {}",
            share_of(ones, cases, "cases")
        );
        let mut best = (ln_uneven(&[ones, cases - ones]) + (bits.len() as f64).ln(), ones, of_bit);
        for (run, length) in self.runs.iter().zip(0..self.width() - 8).filter(|(run, _)| run.cases >= 16) {
            let ln_p = ln_uneven(&run.patterns) + f64::from(LONGEST).ln();
            if ln_p < best.0 {
                let pattern =
                    (0..256).max_by_key(|&pattern| (256 * run.patterns[pattern]).abs_diff(run.cases)).unwrap_or(0);
                let times = came(run.patterns[pattern], run.cases as f64 / 256.0);
                let after = format!("after {length} zeros and a one at the {end} end of a {width}-bit word");
                best = (ln_p, run.patterns[pattern], format!("{after}, the 8 bits {pattern:08b} {times}"));
            }
        }
        vec![Outcome::scored(id, Score::bound(best.1 as f64, best.0 + 2f64.ln()), best.2)]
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
            let (outcome, cases) = (worst(probes, &layout, &values), crate::wording::grouped(cases as u64));
            let seen = format!(
                "where the {named} bits of a {width}-bit word are zero, its bit {bit} is 1 in 0% of {cases} cases"
            );
            assert!(z_luck(&outcome) > 10.0 && outcome.explanation == seen, "{outcome:?}");
        }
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
            let outcome = worst(probes, &layout, &values);
            assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains(words), "{outcome:?}");
        }
    }
}
