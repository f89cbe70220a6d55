//! Finds stretches that occur twice, at any distance and offset, as when a generator restarts or a capture is stored
//! twice.
//!
//! Stretches are sampled by their content, so both copies of one are sampled or neither is. As the table fills, it
//! keeps an ever smaller fraction of them. A small cache also keeps all the recent ones.

use std::f64::consts::LN_2;

use rustc_hash::FxHashMap;
use serde_json::json;

use crate::battery::probe::{Outcome, Plan, Probe, Score};
use crate::battery::tools::select::for_each_rare;
use crate::block::{Block, with_words};
use crate::simd::dispatch;
use crate::wording::counted;

const ID: &str = "collision/repeat";
/// Every stretch that begins this early is kept, so that a short capture has enough of them.
const DENSE: u64 = 1 << 12;
/// At first one place in 256 is sampled. The rate falls fourfold at each of these byte offsets.
const THINNED: [u64; 2] = [1 << 24, 1 << 30];
const CACHE: usize = 1 << 12;

/// The symbols of a stretch side by side.
type Stretch = [u64; 2];

pub(super) fn probe(plan: &Plan) -> Box<dyn Probe> {
    let layout = &plan.layout;
    let in_bytes = layout.is_binary() && layout.rough_bits == 0 && layout.width().is_multiple_of(8);
    let width = if in_bytes { 8 } else { layout.width() };
    // Rounding can make a value twice as likely as its neighbours in each rough bit.
    let ln_chance =
        if in_bytes { -8.0 * LN_2 } else { f64::from(layout.rough_bits) * LN_2 - (layout.max as f64 + 1.0).ln() };
    let (table, cache, rarity, seen, repeats, free, first) = Default::default();
    let capacity = plan.scaled(7 << 14) as usize;
    Box::new(Replay { in_bytes, width, ln_chance, capacity, table, cache, rarity, seen, repeats, free, first })
}

struct Replay {
    /// Whether the symbols are bytes, which also finds a copy that is out of step with the words.
    in_bytes: bool,
    width: u32,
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
    fn length(&self) -> usize {
        128 / self.width as usize
    }

    fn add<T: Copy + Into<u64>>(
        &mut self,
        symbols: &[T],
        pack: impl Fn(&[T]) -> Stretch,
        is_chosen: impl Fn([T; 2]) -> bool,
    ) {
        let (length, start) = (self.length(), self.seen);
        let dense = DENSE.saturating_sub(start).min(symbols.len() as u64) as usize;
        for (at, stretch) in symbols.windows(length).take(dense).enumerate() {
            self.meet(pack(stretch), start + at as u64, true);
        }
        // For narrow symbols, a few zeros must follow too, or too many places would be sampled.
        let (symbols, zeros) = (&symbols[dense..], 5 / self.width as usize);
        let chosen = |at: usize| {
            let stretch = symbols.get(at..at + length);
            if let Some(stretch) = stretch.filter(|stretch| stretch[1..=zeros].iter().all(|&next| next.into() == 0)) {
                self.meet(pack(stretch), start + (dense + at) as u64, false);
            }
        };
        dispatch(
            #[inline(always)]
            || for_each_rare(symbols, is_chosen, chosen),
        );
        self.seen += (dense + symbols.len()) as u64;
    }

    #[inline(always)]
    fn meet(&mut self, stretch: Stretch, place: u64, is_early: bool) {
        let (hash, mut earlier) = (hash(&stretch), None);
        if let Some(slot) = self.cache.get_mut((hash >> 20) as usize % CACHE) {
            earlier = slot.replace((stretch, place)).filter(|cached| cached.0 == stretch).map(|cached| cached.1);
        }
        if is_early || hash.leading_zeros() >= self.rarity {
            earlier = self.look_up(stretch, place).or(earlier);
        }
        if let Some(earlier) = earlier.filter(|_| place >= self.free) {
            self.first.get_or_insert((place, earlier));
            (self.repeats, self.free) = (self.repeats + 1, place + self.length() as u64);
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

impl Probe for Replay {
    fn feed(&mut self, block: &Block) {
        let halves = |all: u128| [all as u64, (all >> 64) as u64];
        if self.in_bytes {
            let pack = |bytes: &[u8]| halves(bytes.first_chunk().map_or(0, |&bytes| u128::from_le_bytes(bytes)));
            let thinning = (1u8 << (2 * THINNED.partition_point(|&from| from <= self.seen))) - 1;
            return self.add(&block.packed_bytes(), pack, |[first, second]| (first == 1) & (second & thinning == 0));
        }
        let width = self.width;
        with_words!(block.values(), |values| {
            let pack = |stretch: &[_]| halves(stretch.iter().fold(0, |all, &value| all << width | u128::from(value)));
            self.add(values, pack, |[first, _]| first & 0x3f == 1);
        });
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let length = self.length() as u64;
        if self.seen < 2 * length {
            return vec![Outcome::waiting(ID, "32 bytes")];
        }
        // Each repeat could be at any pair of places, and then every one of its symbols has to match.
        let ln_each = 2.0 * (self.seen as f64).ln() - LN_2 + length as f64 * self.ln_chance;
        let score = Score::bound(self.repeats as f64, self.repeats as f64 * ln_each);
        let unit = if self.in_bytes { "byte" } else { "value" };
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
            let outcome = run(vec![probe(&small)], layout, &values).remove(0);
            let field = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap() as usize;
            assert!(z_luck(&outcome) > 10.0 && field("offset") - field("original") == length, "{outcome:?}");
            assert_eq!(values[field("offset")..][..field("length")], values[field("original")..][..field("length")]);
        }
    }
}
