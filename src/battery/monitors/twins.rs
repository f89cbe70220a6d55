//! Finds two places that hold the same 32 bits (twins), and compares the words around them.
//!
//! Equal outputs mean related states, whatever the output function is. If that function is one to one and the state is
//! not much larger than the output, then the neighbouring words are related too, and some XOR of a few bits of their
//! difference is biased.
//!
//! Whether two places are paired depends only on the words from one to the other. So each pair brings a neighbour that
//! no earlier pair used, if pairs are taken forwards for a later neighbour and backwards for an earlier one. The XORs
//! are therefore fair coins.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Rule, Tally, Triples};
use crate::battery::tools::select::for_each_rare;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::simd::vectorised;

const ID: &str = "context/twins";
/// Only words with this many leading zeros are kept. Two equal words are then both kept or both dropped.
const ZEROS: u32 = 11;
/// The neighbours on each side.
const REACH: usize = 3;
const OFFSETS: [isize; 2 * REACH] = [-3, -2, -1, 1, 2, 3];
/// Pairs whose distance is a multiple of one of these are also counted separately: a counter's low bits agree in them.
const STEPS: [u32; 3] = [1, 2, 16];
/// The pairs that are gathered before their parities are counted.
const BATCH: usize = 2048;

pub(crate) fn build(plan: &Plan) -> Tests {
    let Some(lane) = Lane::wide(&plan.layout) else { return Vec::new() };
    let (slots, bits) = (plan.scaled(1 << 17).clamp(1 << 10, 1 << 22) as usize, lane.bits.min(32));
    let parities = STEPS.map(|_| Parities::default());
    vec![Test::monitor(Twins { lane, bits, slots, table: Vec::new(), parities })]
}

/// A word with its neighbours on both sides, and then 2 × its index + 1, so that only an empty slot is all zeros.
type Entry = [u32; 2 * REACH + 2];

/// For each neighbour and each mask, the pairs in which an odd number of those bits differ.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Parities {
    pairs: u64,
    odd: Vec<u64>,
    /// The XORs of the neighbours of pairs that are not yet counted.
    waiting: Vec<[u32; 2 * REACH]>,
}

impl Parities {
    fn count_waiting(&mut self, bits: u32) {
        let count = Triples::count(bits);
        self.odd.resize(OFFSETS.len() * count, 0);
        for (neighbour, odd) in self.odd.chunks_mut(count).enumerate() {
            let mut columns = vec![vec![0u64; self.waiting.len().div_ceil(64)]; bits as usize + 1];
            for (bit, column) in columns[1..].iter_mut().enumerate() {
                for (word, pairs) in column.iter_mut().zip(self.waiting.chunks(64)) {
                    *word = pairs.iter().fold(0, |word, pair| word << 1 | u64::from(pair[neighbour] >> bit & 1));
                }
            }
            vectorised!({
                for (odd, [a, b, c]) in odd.iter_mut().zip(Triples::masks(bits)) {
                    for ((a, b), c) in columns[a].iter().zip(&columns[b]).zip(&columns[c]) {
                        *odd += u64::from((a ^ b ^ c).count_ones());
                    }
                }
            });
        }
        self.pairs += self.waiting.len() as u64;
        self.waiting.clear();
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Twins {
    lane: Lane,
    /// The top bits of a word that are examined.
    bits: u32,
    slots: usize,
    /// The last word that was kept with these low bits.
    table: Vec<Entry>,
    parities: [Parities; STEPS.len()],
}

/// The places of the words that are kept.
fn kept<W: Word>(words: &[W], bits: u32) -> Vec<usize> {
    let mut found = Vec::new();
    vectorised!(for_each_rare(words, |[word]| word.shifted(bits - ZEROS) == 0, |at| found.push(at)));
    // Limit the time that a stuck source takes. A good source exceeds this limit with a chance below 1e-100.
    found.truncate(8 * (words.len() >> ZEROS) + 128);
    found
}

impl Twins {
    /// `first` is the index of the first of `words`.
    fn add<W: Word>(&mut self, words: &[W], first: u64, found: Vec<usize>) {
        let dropped = self.lane.bits - self.bits;
        if self.table.is_empty() && !found.is_empty() {
            self.table = vec![Entry::default(); self.slots];
        }
        // The table is read in a separate pass, so that the cache misses overlap.
        let swap = |at: usize| {
            let (around, mut new) = (words.get(at.checked_sub(REACH)?..=at + REACH)?, Entry::default());
            new.iter_mut().zip(around).for_each(|(kept, word)| *kept = word.shifted(dropped));
            new[2 * REACH + 1] = ((first + at as u64) as u32) << 1 | 1;
            Some((new, std::mem::replace(&mut self.table[new[REACH] as usize & (self.slots - 1)], new)))
        };
        for (new, old) in Vec::from_iter(found.into_iter().filter_map(swap)) {
            if old[REACH] == new[REACH] && old[2 * REACH + 1] != 0 {
                self.pair(&old, &new);
            }
        }
    }

    fn pair(&mut self, old: &Entry, new: &Entry) {
        let distance = new[2 * REACH + 1].wrapping_sub(old[2 * REACH + 1]) / 2;
        let changes = OFFSETS.map(|offset| REACH.wrapping_add_signed(offset)).map(|at| old[at] ^ new[at]);
        for (parities, _) in self.parities.iter_mut().zip(STEPS).filter(|&(_, step)| distance.is_multiple_of(step)) {
            parities.waiting.push(changes);
            if parities.waiting.len() == BATCH {
                parities.count_waiting(self.bits);
            }
        }
    }

    /// For each step and each neighbour, the pairs and their odd parities.
    fn counts(&self) -> Vec<u64> {
        let mut counts = Vec::new();
        for mut parities in self.parities.iter().cloned() {
            parities.count_waiting(self.bits);
            for odd in parities.odd.chunks(Triples::count(self.bits)) {
                counts.push(parities.pairs);
                counts.extend(odd);
            }
        }
        counts
    }
}

impl Monitor for Twins {
    type Summary = Vec<usize>;

    fn summariser(&self) -> Summariser<Vec<usize>> {
        let lane = self.lane;
        Arc::new(move |chunk| with_words!(chunk.words(lane), |words| kept(words, lane.bits)))
    }

    fn take(&mut self, chunk: &Chunk, found: Vec<usize>) {
        let first = self.lane.words_in(chunk.span().start);
        with_words!(chunk.words(self.lane), |words| self.add(words, first, found));
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let says = |step: u32, offset: isize| {
            let apart = if step > 1 { format!(" a multiple of {step} apart") } else { String::new() };
            let same = if self.lane.bits > 32 { "has the same top 32 bits" } else { "is the same" };
            format!(
                "at two places{apart} where x[n] begins with {ZEROS} zeros and {same}, {{bits}} of x[n{offset:+}] differs \
                 {{odd}}; x are the {}",
                self.lane.noun()
            )
        };
        let rule = Rule::Triples(Triples {
            bits: self.bits as u8,
            lowest: (self.lane.bits - self.bits) as u8,
            says: STEPS.into_iter().flat_map(|step| OFFSETS.map(|offset| says(step, offset))).collect(),
            typical: "a small state behind an output function that can be undone".into(),
        });
        let pairs = self.parities[0].pairs + self.parities[0].waiting.len() as u64;
        vec![Tally::new(ID, rule, pairs, || self.counts()).needing("64 pairs of equal words")]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run_in_blocks, z_luck};

    #[test]
    fn convicts_a_parity_that_a_hash_of_a_neighbour_and_a_counter_sets_and_counts_as_a_map_does() {
        for (bits, offset) in [(24, 2), (48, -1isize)] {
            let (layout, top) = (Layout::bits(bits), bits.saturating_sub(32));
            let mut values = good_values(&layout, 1, 1 << 21);
            let parity = |word: u64| (word >> (bits - 2) ^ word >> (bits - 9)) & 1;
            for at in (8..values.len() - 8).step_by(331) {
                values[at] &= (1 << (top + 10)) - 1;
                let (hash, other) = ((values[at] >> top).pow(3) >> 11 ^ at as u64, at.wrapping_add_signed(offset));
                values[other] ^= ((parity(values[other]) ^ hash) & 1) << (bits - 2);
            }
            let outcome = run_in_blocks(build(&plan(&layout)), &layout, &values, 1 << 21).remove(0);
            let named = format!("bit {} ^ bit {} of x[n{offset:+}] differs", bits - 9, bits - 2);
            assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains(&named), "{outcome:?}");

            let (mut last, mut pairs, mut odd) = (HashMap::new(), 0, 0);
            for at in (REACH..values.len() - REACH).filter(|&at| values[at] >> (bits - ZEROS) == 0) {
                let old = last.insert((values[at] >> top) % (1 << 17), at);
                if let Some(old) = old.filter(|&old| values[old] >> top == values[at] >> top && (at - old) % 2 == 0) {
                    let [a, b] = [old, at].map(|at: usize| parity(values[at.wrapping_add_signed(offset)]));
                    (pairs, odd) = (pairs + 1, odd + (a ^ b));
                }
            }
            let score = outcome.score.unwrap();
            assert_eq!((score.statistic, score.trials), (odd as f64, Some(pairs)));
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(17), 600_000, 20);
        assert_calibrated(build, &Layout::range(0, 999_999), 1_000_000, 6);
    }
}
