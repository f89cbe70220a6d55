//! Finds stretches that occur twice, at any distance and offset, as when a generator restarts or a capture is stored
//! twice.
//!
//! Stretches are sampled by their content, so both copies of one are sampled or neither is. As the table fills, it
//! keeps an ever smaller fraction of them. A small cache also keeps all the recent ones.

use std::f64::consts::LN_2;
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use serde_json::json;

use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::battery::tools::select::for_each_rare;
use crate::block::{Chunk, with_words};
use crate::simd::vectorised;
use crate::wording::counted;

const ID: &str = "collision/repeat";
/// Every stretch that begins this early is kept, so that a short capture has enough of them.
const DENSE: u64 = 1 << 12;
/// At first one place in 256 is sampled. The rate falls fourfold at each of these byte offsets.
const THINNED: [u64; 2] = [1 << 24, 1 << 30];
const CACHE: usize = 1 << 12;
/// The most stretches of one chunk. Only data that is far from random has as many.
const MOST_SAMPLED: usize = 1 << 14;

/// The symbols of a stretch side by side.
type Stretch = [u64; 2];

pub(crate) fn build(plan: &Plan) -> Tests {
    let layout = &plan.layout;
    let in_bytes = layout.is_binary() && layout.rough_bits == 0 && layout.width().is_multiple_of(8);
    let width = if in_bytes { 8 } else { layout.width() };
    // Rounding can make a value twice as likely as its neighbours in each rough bit.
    let ln_chance =
        if in_bytes { -8.0 * LN_2 } else { f64::from(layout.rough_bits) * LN_2 - (layout.max as f64 + 1.0).ln() };
    let (table, cache, rarity, seen, repeats, free, first) = Default::default();
    let capacity = plan.scaled(7 << 14) as usize;
    vec![Test::monitor(Replay {
        symbols: Symbols { in_bytes, width },
        ln_chance,
        capacity,
        table,
        cache,
        rarity,
        seen,
        repeats,
        free,
        first,
    })]
}

/// What a stretch is made of.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Symbols {
    /// Whether the symbols are bytes, which also finds a copy that is out of step with the words.
    in_bytes: bool,
    width: u32,
}

/// Stretches with their places.
type Sampled = Vec<(Stretch, u64)>;

impl Symbols {
    fn length(self) -> usize {
        128 / self.width as usize
    }

    /// The indices of a chunk's symbols.
    fn span(self, chunk: &Chunk) -> Range<u64> {
        let each = if self.in_bytes { chunk.fair_bits() / 8 } else { 1 };
        chunk.span().start * u64::from(each)..chunk.span().end * u64::from(each)
    }

    fn sample(self, chunk: &Chunk) -> Sampled {
        let (halves, start) = (|all: u128| [all as u64, (all >> 64) as u64], self.span(chunk).start);
        if self.in_bytes {
            let pack = |bytes: &[u8]| halves(bytes.first_chunk().map_or(0, |&bytes| u128::from_le_bytes(bytes)));
            let thinning = (1u8 << (2 * THINNED.partition_point(|&from| from <= start))) - 1;
            return self
                .pick(&chunk.packed_bytes(), start, pack, |[first, second]| (first == 1) & (second & thinning == 0));
        }
        with_words!(chunk.values(), |values| {
            let pack =
                |stretch: &[_]| halves(stretch.iter().fold(0, |all, &value| all << self.width | u128::from(value)));
            self.pick(values, start, pack, |[first, _]| first & 0x3f == 1)
        })
    }

    fn pick<T: Copy + Into<u64>>(
        self,
        symbols: &[T],
        start: u64,
        pack: impl Fn(&[T]) -> Stretch,
        is_chosen: impl Fn([T; 2]) -> bool,
    ) -> Sampled {
        let (length, dense) = (self.length(), DENSE.saturating_sub(start).min(symbols.len() as u64) as usize);
        let mut sampled = Vec::from_iter(symbols.windows(length).take(dense).map(&pack).zip(start..));
        // For narrow symbols, a few zeros must follow too, or too many places would be sampled.
        let (symbols, zeros) = (&symbols[dense..], 5 / self.width as usize);
        let chosen = |at: usize| {
            let stretch = symbols.get(at..at + length).filter(|_| sampled.len() < MOST_SAMPLED);
            if let Some(stretch) = stretch.filter(|stretch| stretch[1..=zeros].iter().all(|&next| next.into() == 0)) {
                sampled.push((pack(stretch), start + (dense + at) as u64));
            }
        };
        vectorised!(for_each_rare(symbols, is_chosen, chosen));
        sampled
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Replay {
    symbols: Symbols,
    /// ln of the chance of any one symbol.
    ln_chance: f64,
    capacity: usize,
    table: FxHashMap<Stretch, u64>,
    cache: Vec<Option<(Stretch, u64)>>,
    /// The table keeps the stretches whose hash has this many leading zeros.
    rarity: u32,
    seen: u64,
    /// Repeated stretches that do not overlap, and where the last one ends.
    repeats: u64,
    free: u64,
    /// The places of the first repeat and of its original.
    first: Option<(u64, u64)>,
}

fn hash(stretch: &Stretch) -> u64 {
    (stretch[0].rotate_left(29) ^ stretch[0] ^ stretch[1]).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Replay {
    fn meet(&mut self, stretch: Stretch, place: u64) {
        let (hash, mut earlier) = (hash(&stretch), None);
        if let Some(slot) = self.cache.get_mut((hash >> 20) as usize % CACHE) {
            earlier = slot.replace((stretch, place)).filter(|cached| cached.0 == stretch).map(|cached| cached.1);
        }
        if place < DENSE || hash.leading_zeros() >= self.rarity {
            earlier = self.look_up(stretch, place).or(earlier);
        }
        if let Some(earlier) = earlier.filter(|_| place >= self.free) {
            self.first.get_or_insert((place, earlier));
            (self.repeats, self.free) = (self.repeats + 1, place + self.symbols.length() as u64);
        }
    }

    fn look_up(&mut self, stretch: Stretch, place: u64) -> Option<u64> {
        if self.table.len() >= self.capacity {
            self.cache.resize(CACHE, None);
            self.rarity += 1;
            let kept = self.table.drain().filter(|(stretch, _)| hash(stretch).leading_zeros() >= self.rarity);
            let kept: Vec<_> = kept.collect();
            self.table.extend(kept);
        }
        Some(*self.table.entry(stretch).or_insert(place)).filter(|&first| first != place)
    }
}

impl Monitor for Replay {
    type Summary = Sampled;

    fn summariser(&self) -> Summariser<Sampled> {
        let symbols = self.symbols;
        Arc::new(move |chunk| symbols.sample(chunk))
    }

    fn take(&mut self, chunk: &Chunk, sampled: Sampled) {
        sampled.into_iter().for_each(|(stretch, place)| self.meet(stretch, place));
        self.seen = self.symbols.span(chunk).end;
    }

    /// Each repeat could be at any pair of places, and then every one of its symbols has to match.
    fn ln_p_of_gross_fault(&self) -> f64 {
        self.repeats as f64 * (2.0 * (self.seen as f64).ln() - LN_2 + self.symbols.length() as f64 * self.ln_chance)
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let length = self.symbols.length() as u64;
        if self.seen < 2 * length {
            return vec![Outcome::waiting(ID, "32 bytes")];
        }
        let score = Score::bound(self.repeats as f64, self.ln_p_of_gross_fault());
        let unit = if self.symbols.in_bytes { "byte" } else { "value" };
        let Some((place, original)) = self.first else {
            return vec![Outcome::scored(ID, score, format!("no sampled stretch of {length} {unit}s comes twice"))];
        };
        let (distance, more) = (place - original, counted(self.repeats - 1, "more sampled place"));
        let explanation = format!(
            "the data repeats: the {length} {unit}s at offset {place} are those at offset {original}, {distance} {unit}s earlier; \
             it also repeats at {more}\ntypical of a short period, a generator that restarts, or a capture stored twice"
        );
        let witness = json!({ "unit": unit, "offset": place, "original": original, "length": length });
        vec![Outcome::scored(ID, score, explanation).with_witness(witness)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, plan, run, z_luck};

    #[test]
    fn a_capture_stored_twice_has_a_true_witness_in_any_layout() {
        let layouts = [Layout::bits(8), Layout::bits(31), Layout::bits(53), Layout::bits(1), Layout::range(1, 5)];
        for (layout, length) in layouts.iter().flat_map(|layout| [(layout, 1001), (layout, 300_001)]) {
            let values = good_values(layout, 1, length).repeat(2);
            let small = Plan { memory: 1 << 20, ..plan(layout) };
            let outcome = run(build(&small), layout, &values).remove(0);
            let field = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap() as usize;
            assert!(z_luck(&outcome) > 10.0 && field("offset") - field("original") == length, "{outcome:?}");
            assert_eq!(values[field("offset")..][..field("length")], values[field("original")..][..field("length")]);
        }
    }
}
