//! Counts the ones at each bit position of each leaf of the stream, once, and scores those counts in three ways.
//!
//! `frequency` takes their totals: the most biased position, and all bits together, each an exact binomial. `scan` takes their
//! most uneven stretch, and `spectrum` the slow tones in their weights.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;

use super::course::Course;
use super::scan::{
    BitPositions, Items, LEAD_IN, Measure, NOTABLE_SIGMAS, Node, Position, Scan, Survey, Surveyor, Weight,
};
use super::spectrum::SlowSpectrum;
use crate::battery::RulesOut;
use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::Outcome;
use crate::battery::pearson::least_bias;
use crate::battery::plan::Plan;
use crate::battery::tally::{Binomials, Coins, Lopsided, Rule, Shape, Tally};
use crate::battery::tools::bit_counts::{LONGEST_LEAF, counter_of, ones_of_leaf};
use crate::block::{Chunk, Lane, Word, Words, with_words};
use crate::luck::{first_where, ln_uneven};
use crate::simd::vectorised;

/// The items of a leaf in the first `FINE_BYTES`, and throughout a thorough run. Later leaves are as long as they can be.
const FINE_LEAF: usize = 64;
const FINE_BYTES: u64 = 256 << 20;

pub(crate) fn build(plan: &Plan) -> Tests {
    let layout = &plan.layout;
    // The counts of 64-bit words give those of their halves.
    let mut lanes =
        Vec::from_iter(Lane::for_statistics(layout).into_iter().filter(|&lane| lane != Lane::packed(layout, 32)));
    lanes.reverse();
    lanes.extend(Some(Lane::native(layout)).filter(|lane| (2..4).contains(&lane.bits)));
    lanes.into_iter().enumerate().map(|(index, lane)| Test::monitor(Bits::new(plan, lane, index == 0))).collect()
}

/// How a lane is read as items, and where its leaves become long.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Reading {
    lane: Lane,
    positions: BitPositions,
    fine_values: u64,
}

struct Summary {
    /// In the order of the leaves' counters.
    ones: [u64; 64],
    items: u64,
    /// A narrow word at the very end of the data, which is only half of an item.
    odd_word: Option<u64>,
    by_position: Survey<Position, 64>,
    by_weight: Survey<(), 1>,
    /// Of each leaf: the end of its items, and its ones less its zeros.
    weights: Vec<(u64, f32)>,
}

impl Reading {
    fn words_an_item(self) -> u64 {
        if self.positions.whole_bits > 0 { 1 } else { 2 }
    }

    fn leaf_at(self, value: u64) -> usize {
        if value < self.fine_values { FINE_LEAF } else { LONGEST_LEAF }
    }

    fn items_of<W: Word>(self, words: &[W]) -> Vec<u64> {
        words
            .chunks_exact(self.words_an_item() as usize)
            .map(|words| words.iter().rev().fold(0, |item, word| item << 32 | word.wide()))
            .collect()
    }

    fn items(self, chunk: &Chunk) -> Items<'_, u64> {
        let (each, word) = (self.words_an_item(), self.lane.words_in(chunk.span().start));
        let before = (word.saturating_sub(chunk.history().span_in(self.lane).start) / each).min(LEAD_IN / 8);
        let lead_in = self.items_of(&Vec::from_iter(chunk.history().words(self.lane, word - each * before..word)));
        let own = match chunk.words(self.lane) {
            Words::Wide(words) if each == 1 => words.into(),
            words => with_words!(words, |words| self.items_of(words).into()),
        };
        Items { lead_in, own, first: word / each }
    }

    fn odd_word(self, chunk: &Chunk) -> Option<u64> {
        match self.positions {
            BitPositions { half_bits: 0, .. } => None,
            BitPositions { whole_bits: 0, .. } => {
                with_words!(chunk.words(self.lane), |all| all.as_chunks::<2>().1.first().map(|it| it.wide()))
            }
            _ => chunk.packed32().as_chunks::<2>().1.first().map(|word| word.wide()),
        }
    }

    fn summarise(self, chunk: &Chunk) -> Summary {
        let (items, item_bits) = (self.items(chunk), self.positions.item_bits());
        let mut halves = [0.0; 64];
        let is_used = |bit: &u32| *bit < self.positions.whole_bits || bit % 32 < self.positions.half_bits;
        (0..64).filter(is_used).for_each(|bit| halves[counter_of(bit)] = 0.5);
        let (mut by_position, mut by_weight) =
            (Surveyor::new(self.positions, items.first), Surveyor::new(Weight(item_bits), items.first));
        let (mut all_ones, mut weights) = ([0u32; 64], Vec::new());
        vectorised!(|isa| for (start, leaf) in items.leaves(self.leaf_at(chunk.span().start)) {
            let (ones, length) = (ones_of_leaf(isa, leaf), leaf.len() as u64);
            let mut deviations = [0.0; 64];
            for ((deviation, &ones), half) in deviations.iter_mut().zip(&ones).zip(&halves) {
                *deviation = f32::from(ones) - half * length as f32;
            }
            let weight = f32::from(ones.iter().fold(0u16, |sum, &ones| sum.wrapping_add(ones)))
                - (item_bits * length) as f32 / 2.0;
            by_position.push(Node { span: start..start + length, items: length, deviations });
            by_weight.push(Node { span: start..start + length, items: length, deviations: [weight] });
            if start >= items.first {
                all_ones.iter_mut().zip(ones).for_each(|(sum, ones)| *sum = sum.wrapping_add(ones.into()));
                weights.push((start + length, 2.0 * weight));
            }
        });
        let (by_position, by_weight) = (by_position.finish(&items), by_weight.finish(&items));
        Summary {
            ones: all_ones.map(u64::from),
            items: items.own.len() as u64,
            odd_word: self.odd_word(chunk),
            by_position,
            by_weight,
            weights,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Bits {
    plan: Plan,
    reading: Reading,
    /// Whether it also has the tests of all bits together, which one lane is enough for.
    has_totals: bool,
    #[serde(with = "BigArray")]
    ones: [u64; 64],
    items: u64,
    odd_word: Option<u64>,
    /// The end of the values so far.
    values: u64,
    by_position: Scan<BitPositions, 64>,
    by_weight: Scan<Weight, 1>,
    slow: SlowSpectrum,
    course: Course,
    /// The weight so far of the long leaf that is not yet whole.
    open_weight: f32,
}

impl Bits {
    fn new(plan: &Plan, lane: Lane, has_totals: bool) -> Self {
        let (layout, is_packed) = (&plan.layout, lane == Lane::packed(&plan.layout, 64));
        let (half_bits, whole_bits) = match lane.bits {
            _ if is_packed => (32, 64),
            bits @ ..=32 => (bits, 0),
            bits => (0, bits),
        };
        let positions = BitPositions { half_bits, whole_bits };
        let fine_values = if plan.thorough { u64::MAX } else { layout.values_in(FINE_BYTES) };
        let id = if is_packed { "scan/bits".into() } else { format!("scan/{}/bits", lane.label()) };
        Self {
            plan: plan.clone(),
            reading: Reading { lane, positions, fine_values },
            has_totals,
            ones: [0; 64],
            items: 0,
            odd_word: None,
            values: 0,
            by_position: Scan::new(id, layout, positions),
            by_weight: Scan::new("scan/weight".into(), layout, Weight(positions.item_bits())),
            slow: SlowSpectrum::new(plan, LONGEST_LEAF as u64 * positions.item_bits()),
            course: Course::default(),
            open_weight: 0.0,
        }
    }

    /// `leaves` are the weights of a summary. Early in the stream, the course needs those of single items.
    fn follow_course(&mut self, chunk: &Chunk, leaves: &[(u64, f32)]) {
        if self.course.is_finer_than(FINE_LEAF) {
            let (items, bits) = (self.reading.items(chunk), self.reading.positions.item_bits() as i64);
            for (item, end) in items.own.iter().zip(items.first + 1..) {
                self.course.add(end, 2 * i64::from(item.count_ones()) - bits);
            }
        } else {
            leaves.iter().for_each(|&(end, weight)| self.course.add(end, weight as i64));
        }
    }

    /// For each size of word, the ones at each of its bits and the number of words.
    fn tables(&self) -> Vec<(Vec<u64>, u64)> {
        let BitPositions { half_bits, whole_bits } = self.reading.positions;
        let (ones, odd) = (|bit: u32| self.ones[counter_of(bit)], self.odd_word.unwrap_or(0));
        let of_halves: Vec<u64> = (0..half_bits).map(|bit| ones(bit) + ones(bit + 32) + (odd >> bit & 1)).collect();
        let halves = (of_halves, 2 * self.items + u64::from(self.odd_word.is_some()));
        [halves, ((0..whole_bits).map(ones).collect(), self.items)]
            .into_iter()
            .filter(|(ones, _)| !ones.is_empty())
            .collect()
    }

    /// The bias and the stuck stretch that would have been convicted, if these are the stream's own words.
    fn rules_out(&self) -> (Option<f64>, Option<u64>) {
        // A stream of single bits is read as 32-bit words, but a bias of its one position is a bias of all bits.
        let (width, ln_proof) = (self.plan.layout.fair_bits(), self.plan.ln_proof);
        let tables = self.tables();
        let Some((_, words)) = tables.iter().find(|(ones, _)| ones.len() as u32 == if width == 1 { 32 } else { width })
        else {
            return (None, None);
        };
        let bias = if width == 1 { least_bias(32 * words, 1, ln_proof) } else { least_bias(*words, width, ln_proof) };
        let each = if width <= 32 { 2 } else { 1 };
        let proved = first_where(0..1 << 40, |words| ln_uneven(&[words, 0]) < ln_proof - self.by_position.ln_charge());
        // The stretch must also stand out in a window of two leaves, and either end of it may split an item.
        let window = 2 * each * self.reading.leaf_at(self.values.saturating_sub(1)) as u64;
        let noticed = (f64::from(NOTABLE_SIGMAS) + RulesOut::MARGIN) * (window as f64).sqrt();
        let stuck = proved.max(noticed as u64).div_ceil(each).max(3 * FINE_LEAF as u64 / 2) + 2;
        (Some(bias), (stuck <= self.items).then(|| self.by_position.byte_of(stuck) + 1))
    }
}

impl Monitor for Bits {
    type Summary = Summary;

    fn summariser(&self) -> Summariser<Summary> {
        let reading = self.reading;
        Arc::new(move |chunk| reading.summarise(chunk))
    }

    fn take(&mut self, chunk: &Chunk, summary: Summary) {
        self.ones.iter_mut().zip(summary.ones).for_each(|(sum, ones)| *sum += ones);
        (self.items, self.odd_word, self.values) = (self.items + summary.items, summary.odd_word, chunk.span().end);
        self.by_position.add(summary.by_position);
        if self.has_totals {
            self.by_weight.add(summary.by_weight);
            self.follow_course(chunk, &summary.weights);
            let whole = summary.weights.into_iter().filter_map(|(end, weight)| {
                self.open_weight += weight;
                end.is_multiple_of(LONGEST_LEAF as u64).then(|| std::mem::take(&mut self.open_weight))
            });
            self.slow.add(whole.collect());
        }
    }

    fn ln_p_of_gross_fault(&self) -> f64 {
        self.by_position.ln_p().min(self.by_weight.ln_p())
    }

    fn finish(&mut self) {
        self.slow.finish();
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let tables = self.tables();
        let (ones, words) = &tables[0];
        let total = self.has_totals.then(|| all_bits(ones.iter().sum(), words * ones.len() as u64));
        total.into_iter().chain(tables.into_iter().map(|(ones, words)| worst_bit(ones, words))).collect()
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let (bit_bias, stuck_bytes) = self.rules_out();
        let mut outcomes = Vec::from_iter(self.tallies().iter().map(Tally::outcome));
        let width = self.plan.layout.fair_bits();
        let of_bias = if width == 1 { "frequency/ones".into() } else { format!("frequency/w{width}/bits") };
        outcomes
            .iter_mut()
            .filter(|outcome| outcome.id == of_bias)
            .for_each(|outcome| outcome.rules_out.bit_bias = bit_bias);
        outcomes
            .push(Outcome { rules_out: RulesOut { stuck_bytes, ..RulesOut::default() }, ..self.by_position.outcome() });
        if self.has_totals {
            outcomes[0].drift = self.course.drift(self.reading.positions.item_bits());
            outcomes.extend([self.by_weight.outcome(), self.slow.outcome(&self.plan)]);
        }
        outcomes
    }
}

fn all_bits(ones: u64, bits: u64) -> Tally<'static> {
    let rule = Rule::Binomials(Binomials { chance: 0.5, says: vec!["a bit is 1 {share}".into()] });
    Tally::new("frequency/ones", rule, bits, move || vec![ones, bits])
}

fn worst_bit(ones: Vec<u64>, words: u64) -> Tally<'static> {
    let bits = ones.len() as u8;
    let coins = Coins { shape: Shape::Bits(0, bits), says: format!("bit {{a}} is 1 {{heads}} {bits}-bit words") };
    let rule = Rule::Lopsided(Lopsided { groups: vec![coins], least_rivals: 0.0, typical: String::new() });
    Tally::new(format!("frequency/w{bits}/bits"), rule, words, move || [&[words], &ones[..]].concat())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, plan, run, worst, z_luck};

    #[test]
    fn counts_reach_the_last_word() {
        let layout = Layout::bits(32);
        let values = good_values(&layout, 1, 5001);
        let naive: Vec<u64> = (0..32).map(|bit| values.iter().map(|value| value >> bit & 1).sum()).collect();
        assert_eq!(run(build(&plan(&layout)), &layout, &values)[1].score.as_ref().unwrap().counts, naive);
    }

    #[test]
    fn too_few_ones_are_as_lucky_as_too_many_and_exactly_half_is_unlucky() {
        let [few, half, many] = [450_000, 500_000, 550_000].map(|ones| z_luck(&all_bits(ones, 1_000_000).outcome()));
        assert!(few > 70.0 && (few - many).abs() < 1e-9 && (-2.3..-2.2).contains(&half), "{few} {half} {many}");
    }

    #[test]
    fn the_stuck_stretch_that_long_leaves_rule_out_is_convicted_wherever_it_lies() {
        for (width, length) in [(32, 1 << 17), (64, 1 << 16)] {
            let layout = Layout::bits(width);
            let scanned = |values: &[u64]| {
                let mut bits = Bits::new(&plan(&layout), Lane::packed(&layout, 64), true);
                bits.reading.fine_values = 0;
                let outcomes = crate::testing::run_in_blocks(vec![Test::monitor(bits)], &layout, values, 1 << 15);
                outcomes.into_iter().find(|outcome| outcome.id == "scan/bits").unwrap()
            };
            let stuck = (8 * scanned(&good_values(&layout, 99, length)).rules_out.stuck_bytes.unwrap()
                / u64::from(width)) as usize;
            let is_convicted = |&trial: &usize| {
                let mut values = good_values(&layout, trial as u64, length);
                // From before the end of a chunk to after it.
                let start = (1 << 15) - 1500 + 43 * trial;
                values[start..start + stuck].iter_mut().for_each(|value| *value |= 1 << (trial % 32));
                z_luck(&scanned(&values)) > 10.0
            };
            assert!((0..60).filter(is_convicted).count() >= 54, "{width}");
        }
    }

    #[test]
    fn a_slightly_biased_bit_is_named() {
        let layout = Layout::bits(64);
        let mut values = good_values(&layout, 1, 500_000);
        values.iter_mut().step_by(40).for_each(|value| *value |= 1 << 45);
        let outcome = worst(build, &layout, &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.starts_with("bit 45 is 1 in 51."), "{outcome:?}");
    }
}
