//! Finds the most uneven stretch of the stream, of any length from 64 bytes up and at any offset.
//!
//! - Source: the scan statistic of Naus; Kadane's maximum subarray finds the ends.
//! - Statistic: how uneven the counts of one stretch are: its ones and zeros, those at one bit position, or its bytes.
//!   The stretch is located by half-overlapping windows whose lengths are powers of two.
//! - Null law: a likelihood ratio under a Dirichlet mixture, bounded by Ville's inequality, times the places at which
//!   a stretch could start.
//! - Validity: any length. The counts of a short stretch are far from normal at a tail of 1e-45, so standard deviations
//!   are used only to rank the windows. The likelihood ratio is a martingale with mean 1, so one bound covers every
//!   place at which the stretch could end.
//! - Cost: about 0.7 ns a byte, on all of the data; most of it counts the bytes.

mod measures;
mod pyramid;
mod stretch;

use std::ops::Range;

use measures::{BitPositions, Bytes, Measure, Weight};
use pyramid::{Pyramid, Window};
use serde_json::json;
use stretch::Stretch;

use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score};
use crate::battery::{Profile, RulesOut};
use crate::block::{Block, Lane};
use crate::wording::grouped;

/// The data is taken in rounds of this many bytes, and the worst window of each round is examined.
const ROUND: usize = 64 << 10;
/// A window of up to this many bytes has its ends found item by item. Longer ones have them found to a 32nd of their
/// length.
const LONGEST_EXACT: usize = 16 * pyramid::FINEST_KEPT;
/// The ends are sought within this many window lengths on each side.
const CONTEXT: u64 = 2;
/// A window that is not the worst so far is examined only if it is beyond this many standard deviations.
const NOTABLE_SIGMAS: f32 = 5.0;
/// The HTML report plots the stream in at most this many parts.
const MOST_PARTS: u64 = 256;

pub(super) fn probes(plan: &Plan) -> Probes {
    let packed = Lane::packed(&plan.layout, 64);
    let mut probes = vec![Scan::probe(plan, "scan/weight".into(), Weight)];
    // The test of 64-bit words covers their 32-bit halves too.
    let lanes = Lane::for_statistics(&plan.layout).into_iter().filter(|&lane| lane != Lane::packed(&plan.layout, 32));
    let narrow = Some(Lane::native(&plan.layout)).filter(|lane| (2..4).contains(&lane.bits));
    for lane in narrow.into_iter().chain(lanes) {
        let id = if lane == packed { "scan/bits".into() } else { format!("scan/{}/bits", lane.label()) };
        probes.push(Scan::probe(plan, id, BitPositions::new(&plan.layout, lane)));
    }
    probes.push(Scan::probe(plan, "scan/bytes".into(), Bytes));
    probes
}

struct Scan<M: Measure<K>, const K: usize> {
    plan: Plan,
    id: String,
    measure: M,
    pyramid: Pyramid<K>,
    /// The last items before the present block, and the index of the first of them.
    recent: Vec<M::Item>,
    first: u64,
    /// The most standard deviations of any window so far.
    record: f32,
    worst: Option<Stretch<M::Focus>>,
    /// The same for each equal part of the stream, and log2 of the items in a part.
    parts: (Vec<f32>, u32),
}

impl<M: Measure<K>, const K: usize> Scan<M, K> {
    const ITEM_BYTES: usize = size_of::<M::Item>();

    fn probe(plan: &Plan, id: String, measure: M) -> Box<dyn Probe> {
        let pyramid = Pyramid::new::<M>();
        let (recent, first, record, worst, parts) = Default::default();
        Box::new(Self { plan: plan.clone(), id, measure, pyramid, recent, first, record, worst, parts })
    }

    fn end(&self) -> u64 {
        self.first + self.recent.len() as u64
    }

    /// Processes the last round of `newest`, which holds the items that follow `recent`.
    fn add_round(&mut self, newest: &[M::Item]) {
        let window = match self.pyramid.items().checked_sub(self.end()) {
            Some(taken) => self.pyramid.add(&self.measure, &newest[taken as usize..]),
            None => {
                let left_over = &self.recent[(self.pyramid.items() - self.first) as usize..];
                self.pyramid.add(&self.measure, &[left_over, newest].concat())
            }
        };
        let Some(window) = window else { return };
        self.draw(&window);
        let is_convicted = self.worst.as_ref().is_some_and(|worst| self.ln_p(worst) < self.plan.ln_proof);
        if window.sigmas > self.record || (window.sigmas > NOTABLE_SIGMAS && !is_convicted) {
            self.record = self.record.max(window.sigmas);
            self.examine(&window, newest);
        }
    }

    fn draw(&mut self, window: &Window<K>) {
        let (parts, shift) = &mut self.parts;
        while window.items.end >> *shift >= MOST_PARTS {
            *parts = parts.chunks(2).map(|pair| pair.iter().copied().fold(0.0, f32::max)).collect();
            *shift += 1;
        }
        let (first, last) = ((window.items.start >> *shift) as usize, ((window.items.end - 1) >> *shift) as usize);
        parts.resize(parts.len().max(last + 1), 0.0);
        parts[first..=last].iter_mut().for_each(|part| *part = part.max(window.sigmas));
    }

    /// Finds the worst stretch around `window`.
    fn examine(&mut self, window: &Window<K>, newest: &[M::Item]) {
        let (focus, Range { start, end }) = (self.measure.focus(&window.deviations), window.items.clone());
        let around = start.saturating_sub(CONTEXT * (end - start))..end + CONTEXT * (end - start);
        let stretch = if (end - start) as usize <= LONGEST_EXACT / Self::ITEM_BYTES {
            let around = around.start.max(self.first)..around.end.min(self.end() + newest.len() as u64);
            let item = |index: u64| match index.checked_sub(self.end()) {
                Some(at) => newest[at as usize],
                None => self.recent[(index - self.first) as usize],
            };
            Stretch::worst(focus, M::CELLS, around, start..end, |index, add| {
                self.measure.count(focus, item(index), add)
            })
        } else {
            let (size, first, nodes) = self.pyramid.nodes_of((end - start) / 32);
            let around = (around.start / size).max(first)..(around.end / size).min(first + nodes.len() as u64);
            let count = |index: u64, add: &mut dyn FnMut(usize, u64)| {
                self.measure.count_node(focus, &nodes[(index - first) as usize], size, add);
            };
            let stretch = Stretch::worst(focus, M::CELLS, around, start / size..end / size, count);
            Stretch { span: stretch.span.start * size..stretch.span.end * size, ..stretch }
        };
        if self.worst.as_ref().is_none_or(|worst| stretch.ln_p < worst.ln_p) {
            self.worst = Some(stretch);
        }
    }

    fn ln_charge(&self) -> f64 {
        (self.end() as f64 * self.measure.foci() as f64).ln()
    }

    fn ln_p(&self, stretch: &Stretch<M::Focus>) -> f64 {
        stretch.ln_p + self.ln_charge()
    }

    fn byte_of(&self, item: u64) -> u64 {
        self.plan.layout.byte_of_bit(item * self.measure.item_bits())
    }
}

impl<M: Measure<K>, const K: usize> Probe for Scan<M, K> {
    fn feed(&mut self, block: &Block) {
        let (items, round) = (self.measure.items(block), ROUND / Self::ITEM_BYTES);
        (0..items.len()).step_by(round).for_each(|start| self.add_round(&items[..items.len().min(start + round)]));
        let (kept, end) = ((1 + CONTEXT as usize) * LONGEST_EXACT / Self::ITEM_BYTES, self.end() + items.len() as u64);
        if items.len() >= kept || self.recent.len() > 4 * kept {
            self.recent.drain(..self.recent.len() - kept.saturating_sub(items.len()));
        }
        self.recent.extend(&items[items.len().saturating_sub(kept)..]);
        self.first = end - self.recent.len() as u64;
    }

    /// The last items may not fill a window.
    fn finish(&mut self) {
        let last = &self.recent[self.recent.len().saturating_sub(2 * M::LEAF)..];
        let (mut deviations, mut of_leaf) = ([0.0; K], [0; K]);
        for leaf in last.chunks(M::LEAF) {
            self.measure.deviations(leaf, &mut of_leaf);
            deviations.iter_mut().zip(of_leaf).for_each(|(sum, part)| *sum += f32::from(part));
        }
        if !last.is_empty() {
            self.examine(&Window { items: self.end() - last.len() as u64..self.end(), deviations, sigmas: 0.0 }, &[]);
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let Some(worst) = &self.worst else { return vec![Outcome::waiting(&self.id, "1 KiB")] };
        let (start, end) = (self.byte_of(worst.span.start), self.byte_of(worst.span.end));
        let score = Score::bound((end - start) as f64, self.ln_p(worst));
        let seen = self.measure.describe(worst.focus, &worst.counts);
        let mut profile = Profile { points: Vec::new(), finding: None };
        let place = |part: u64| self.byte_of((part << self.parts.1).min(self.end())) as f64;
        // A round draws only its worst window, which may leave a part without one.
        let drawn = self.parts.0.iter().zip(0..).filter(|(sigmas, _)| **sigmas > 0.0);
        profile.points.extend(drawn.map(|(&sigmas, part)| (place(part), sigmas.into())));
        let outcome = if score.z_luck() > 3.0 {
            profile.finding = Some((start as f64, end as f64));
            let explanation = format!("from byte {} to {}, {seen}", grouped(start), grouped(end));
            let mut witness = json!({ "start": start, "end": end });
            self.measure.add_to_witness(worst.focus, &mut witness);
            Outcome::scored(&self.id, score, explanation).with_witness(witness)
        } else {
            Outcome::scored(&self.id, score, "no stretch stands out")
        };
        let stuck =
            self.measure.stuck_items(self.plan.ln_proof - self.ln_charge()).filter(|&items| items <= self.end());
        let rules_out = RulesOut { stuck_bytes: stuck.map(|items| self.byte_of(items) + 1), ..RulesOut::default() };
        vec![Outcome { rules_out, profile: Some(profile), ..outcome }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, coins, good_values, plan, run, z_luck};

    /// The stretch that the test `id` convicts once `fault` has changed the values in `span`.
    #[track_caller]
    fn convicted(id: &str, layout: &Layout, span: Range<usize>, fault: impl FnMut(&mut u64)) -> (Range<u64>, String) {
        let mut values = good_values(layout, span.start as u64, 1_000_003);
        values[span].iter_mut().for_each(fault);
        let outcome = run(probes(&plan(layout)), layout, &values).into_iter().find(|it| it.id == id).unwrap();
        assert!(z_luck(&outcome) > 10.0, "{}", outcome.explanation);
        let field = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap();
        (field("start")..field("end"), outcome.explanation)
    }

    #[track_caller]
    fn assert_near(found: Range<u64>, planted: Range<u64>, slack: u64) {
        assert!(found.start.abs_diff(planted.start) <= slack && found.end.abs_diff(planted.end) <= slack, "{found:?}");
    }

    #[test]
    fn sixty_four_bad_bytes_are_found_at_any_alignment_and_at_both_ends() {
        for start in [0, 4067, 65_500, 131_040, 777_777, 999_936] {
            let (layout, planted) = (Layout::bits(8), start as u64..start as u64 + 64);
            assert_near(convicted("scan/weight", &layout, start..start + 64, |byte| *byte &= 1).0, planted.clone(), 8);
            let balanced = |byte: &mut u64| *byte = [0x0f, 0xf0, 0x33, 0xcc][*byte as usize % 4];
            assert_near(convicted("scan/bytes", &layout, start..start + 64, balanced).0, planted, 8);
        }
    }

    #[test]
    fn a_stuck_bit_is_named_at_any_width() {
        for (id, width, bit) in
            [("scan/bits", 32, 13), ("scan/bits", 64, 45), ("scan/w31/bits", 31, 30), ("scan/w3/bits", 3, 1)]
        {
            let (found, words) = convicted(id, &Layout::bits(width), 500_001..500_251, |value| *value &= !(1 << bit));
            let byte = |value: u64| value * u64::from(width) / 8;
            assert_near(found, byte(500_001)..byte(500_251), byte(10));
            assert!(
                words.contains(&format!("bit {bit} is 1 in 0% of 2")) && words.contains(&format!("{width}-bit")),
                "{words}"
            );
        }
    }

    #[test]
    fn a_long_faint_stretch_is_placed_and_counted_as_a_naive_loop_counts_it() {
        let (layout, mut coin) = (Layout::bits(32), coins(1));
        let mut values = good_values(&layout, 1, 1_000_000);
        values[300_000..520_000].iter_mut().for_each(|value| *value |= if coin(0.012) { 0xffff_ffff } else { 0 });
        let outcome = run(probes(&plan(&layout)), &layout, &values).remove(0);
        let field = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap();
        assert_near(field("start")..field("end"), 1_200_000..2_080_000, 60_000);
        let stretch = &values[field("start") as usize / 4..field("end") as usize / 4];
        let (ones, bits) = (stretch.iter().map(|value| u64::from(value.count_ones())).sum(), 32 * stretch.len() as u64);
        let naive = crate::luck::ln_uneven(&[bits - ones, ones]) + 4e6f64.ln();
        assert!((outcome.score.unwrap().tails.ln_upper - naive).abs() < 1e-6 && naive < -104.0);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 300, 300);
        assert_calibrated(probes, &Layout::bits(53), 100_000, 30);
        assert_calibrated(probes, &Layout { cell: 8, ..Layout::bits(15) }, 3000, 30);
        assert_calibrated(probes, &Layout::range(1, 5), 9000, 100);
    }
}
