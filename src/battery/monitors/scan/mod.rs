//! Finds the most uneven stretch of the stream, of any length and at any offset.
//!
//! - Source: the scan statistic of Naus; Kadane's maximum subarray finds the ends.
//! - Statistic: how uneven the counts of one stretch are: its ones and zeros, those at one bit position, or its bytes.
//!   The stretch is located by half-overlapping windows whose lengths are powers of two.
//! - Null law: a likelihood ratio under a Dirichlet mixture, bounded by Ville's inequality, times the places at which
//!   a stretch could start.
//! - Validity: any length. The counts of a short stretch are far from normal at a tail of 1e-45, so standard deviations
//!   are used only to rank the windows. The likelihood ratio is a martingale with mean 1, so one bound covers every
//!   place at which the stretch could end.
//!
//! The scans of the bits are part of the monitor `bits`, which takes their counts.

mod measures;
mod pyramid;
mod stretch;
mod survey;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use measures::Bytes;
pub(super) use measures::{BitPositions, Measure, Position, Weight};
pub(super) use pyramid::Node;
use pyramid::{Pyramid, Window};
use serde::{Deserialize, Serialize};
use serde_json::json;
use stretch::Stretch;
pub(super) use survey::{Items, LEAD_IN, Survey, Surveyor};

use crate::battery::Profile;
use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::block::Chunk;
use crate::simd::vectorised;
use crate::stream::Layout;
use crate::wording::grouped;

/// The ends of a stretch are sought within this many window lengths on each side.
const CONTEXT: u64 = 2;
/// A window is examined only if it is beyond this many standard deviations.
pub(super) const NOTABLE_SIGMAS: f32 = 5.5;
/// The ends of a stretch that spans chunks are found among the nodes this many levels below its window: to a 32nd of its length.
const FINER_LEVELS: usize = 4;
/// The nodes that each level keeps for that.
const KEPT: usize = 128;
/// The HTML report plots the stream in at most this many parts.
const MOST_PARTS: u64 = 256;

/// One measure over the whole stream. It takes the surveys of the chunks in order.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Scan<M: Measure<K>, const K: usize> {
    id: String,
    layout: Layout,
    measure: M,
    pyramid: Pyramid<K>,
    /// The newest nodes of each level.
    levels: Vec<VecDeque<Node<K>>>,
    /// The end of the last item.
    end: u64,
    worst: Option<Stretch<M::Focus>>,
    /// The most standard deviations of any window in each equal part of the stream, and log2 of the items in a part.
    parts: (Vec<f32>, u32),
}

impl<M: Measure<K>, const K: usize> Scan<M, K> {
    pub fn new(id: String, layout: &Layout, measure: M) -> Self {
        let (pyramid, levels, end, worst, parts) = Default::default();
        Self { id, layout: layout.clone(), measure, pyramid, levels, end, worst, parts }
    }

    pub fn add(&mut self, Survey { pieces, worst, sigmas }: Survey<M::Focus, K>) {
        let Some((first, last)) = pieces.first().zip(pieces.last()) else { return };
        self.end = last.span.end;
        self.draw(worst.as_ref().map_or(first.span.start..self.end, |stretch| stretch.span.clone()), sigmas);
        self.keep(worst);
        vectorised!(for piece in pieces {
            self.pyramid.push(self.measure, piece, |level, node| {
                self.levels.resize(self.levels.len().max(level + 1), VecDeque::new());
                if self.levels[level].len() == KEPT {
                    self.levels[level].pop_front();
                }
                self.levels[level].push_back(node.clone());
            });
        });
        if let Some(window) = self.pyramid.worst.take() {
            self.draw(window.node.span.clone(), window.sigmas);
            self.keep((window.sigmas > NOTABLE_SIGMAS).then(|| self.examine(&window)).flatten());
        }
    }

    fn keep(&mut self, stretch: Option<Stretch<M::Focus>>) {
        if let Some(stretch) = stretch.filter(|it| self.worst.as_ref().is_none_or(|worst| it.ln_p < worst.ln_p)) {
            self.worst = Some(stretch);
        }
    }

    fn draw(&mut self, items: Range<u64>, sigmas: f32) {
        let (parts, shift) = &mut self.parts;
        while items.end >> *shift >= MOST_PARTS {
            *parts = parts.chunks(2).map(|pair| pair.iter().copied().fold(0.0, f32::max)).collect();
            *shift += 1;
        }
        let (first, last) = ((items.start >> *shift) as usize, ((items.end - 1) >> *shift) as usize);
        parts.resize(parts.len().max(last + 1), 0.0);
        parts[first..=last].iter_mut().for_each(|part| *part = part.max(sigmas));
    }

    /// The worst stretch of whole nodes around `window`.
    fn examine(&self, window: &Window<K>) -> Option<Stretch<M::Focus>> {
        let (focus, nodes) =
            (self.measure.focus(&window.node.deviations), &self.levels[window.level.saturating_sub(FINER_LEVELS)]);
        let index_of = |item: u64| nodes.partition_point(|node| node.span.end <= item) as u64;
        let within =
            Some(index_of(window.node.span.start)..index_of(window.node.span.end)).filter(|it| !it.is_empty())?;
        let stretch = Stretch::worst(focus, M::CELLS, 0..nodes.len() as u64, within, |index, add| {
            self.measure.count_node(focus, &nodes[index as usize].deviations, nodes[index as usize].items, add);
        });
        let span = nodes[stretch.span.start as usize].span.start..nodes[stretch.span.end as usize - 1].span.end;
        Some(Stretch { span, ..stretch })
    }

    /// A stretch may begin at any item, and go on through the items themselves or through those that the test sees.
    pub fn ln_charge(&self) -> f64 {
        (2.0 * self.end as f64 * f64::from(self.measure.foci())).ln()
    }

    pub fn ln_p(&self) -> f64 {
        self.worst.as_ref().map_or(0.0, |worst| worst.ln_p + self.ln_charge())
    }

    pub fn byte_of(&self, item: u64) -> u64 {
        self.layout.byte_of_bit(item * self.measure.item_bits())
    }

    pub fn outcome(&self) -> Outcome {
        if self.end == 0 {
            return Outcome::waiting(&self.id, "8 bytes");
        }
        let [start, end] =
            self.worst.as_ref().map_or([0; 2], |worst| [worst.span.start, worst.span.end].map(|it| self.byte_of(it)));
        let score = Score::bound((end - start) as f64, self.ln_p());
        let place = |part: u64| self.byte_of((part << self.parts.1).min(self.end)) as f64;
        let drawn = self.parts.0.iter().zip(0..).filter(|(sigmas, _)| **sigmas > 0.0);
        let mut profile =
            Profile { points: drawn.map(|(&sigmas, part)| (place(part), sigmas.into())).collect(), finding: None };
        let outcome = match self.worst.as_ref().filter(|_| score.z_luck() > 3.0) {
            Some(worst) => {
                profile.finding = Some((start as f64, end as f64));
                let seen = self.measure.describe(worst.focus, &worst.counts);
                let mut witness = json!({ "start": start, "end": end });
                self.measure.add_to_witness(worst.focus, &mut witness);
                Outcome::scored(&self.id, score, format!("from byte {} to {}, {seen}", grouped(start), grouped(end)))
                    .with_witness(witness)
            }
            None => Outcome::scored(&self.id, score, "no stretch stands out"),
        };
        Outcome { profile: Some(profile), ..outcome }
    }
}

pub(crate) fn of_bytes(plan: &Plan) -> Tests {
    vec![Test::monitor(Scan::new("scan/bytes".into(), &plan.layout, Bytes))]
}

fn survey_bytes(chunk: &Chunk) -> Survey<(), 256> {
    const LEAF: usize = 256;
    let (first, history) = (chunk.span().start * u64::from(chunk.fair_bits()) / 8, chunk.history());
    let mut lead_in = vec![0; ((first - history.span().start / 8).min(LEAD_IN) / 8) as usize];
    history.read(8 * first - 64 * lead_in.len() as u64, &mut lead_in);
    let items = Items {
        lead_in: lead_in.iter().flat_map(|word| word.to_le_bytes()).collect(),
        own: chunk.packed_bytes(),
        first,
    };
    let mut surveyor = Surveyor::new(Bytes, first);
    vectorised!(for (start, leaf) in items.leaves(LEAF) {
        let (mut counts, mean) = ([0i32; 256], leaf.len() as f32 / 256.0);
        leaf.iter().for_each(|&byte| counts[usize::from(byte)] = counts[usize::from(byte)].wrapping_add(1));
        let mut deviations = [0.0; 256];
        deviations.iter_mut().zip(&counts).for_each(|(deviation, &count)| *deviation = count as f32 - mean);
        surveyor.push(Node { span: start..start + leaf.len() as u64, items: leaf.len() as u64, deviations });
    });
    surveyor.finish(&items)
}

impl Monitor for Scan<Bytes, 256> {
    type Summary = Survey<(), 256>;

    fn summariser(&self) -> Summariser<Self::Summary> {
        Arc::new(survey_bytes)
    }

    fn take(&mut self, _: &Chunk, survey: Self::Summary) {
        self.add(survey);
    }

    fn ln_p_of_gross_fault(&self) -> f64 {
        self.ln_p()
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![self.outcome()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_calibrated, coins, good_values, plan, run, z_luck};

    fn build(plan: &Plan) -> Tests {
        crate::battery::monitors::bits::build(plan).into_iter().chain(of_bytes(plan)).collect()
    }

    /// The stretch that the test `id` convicts once `fault` has changed the values in `span`.
    #[track_caller]
    fn convicted(id: &str, layout: &Layout, span: Range<usize>, fault: impl FnMut(&mut u64)) -> (Range<u64>, String) {
        let mut values = good_values(layout, span.start as u64, 1_000_003);
        values[span].iter_mut().for_each(fault);
        let outcome = run(build(&plan(layout)), layout, &values).into_iter().find(|it| it.id == id).unwrap();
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
            assert_near(convicted("scan/bytes", &layout, start..start + 64, |byte| *byte &= 1).0, planted.clone(), 8);
            let first = start.saturating_sub(128);
            let found = convicted("scan/weight", &layout, first..first + 192, |byte| *byte &= 1).0;
            assert_near(found, first as u64..first as u64 + 192, 16);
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
        let outcome =
            run(build(&plan(&layout)), &layout, &values).into_iter().find(|it| it.id == "scan/weight").unwrap();
        let field = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap();
        assert_near(field("start")..field("end"), 1_200_000..2_080_000, 60_000);
        let stretch = &values[field("start") as usize / 4..field("end") as usize / 4];
        let (ones, bits) = (stretch.iter().map(|value| u64::from(value.count_ones())).sum(), 32 * stretch.len() as u64);
        let naive = crate::luck::ln_uneven(&[bits - ones, ones]) + 1e6f64.ln();
        assert!((outcome.score.unwrap().tails.ln_upper - naive).abs() < 1e-6 && naive < -104.0);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 300, 300);
        assert_calibrated(build, &Layout::bits(53), 100_000, 30);
        assert_calibrated(build, &Layout { cell: 8, ..Layout::bits(15) }, 3000, 30);
        assert_calibrated(build, &Layout::range(1, 5), 9000, 100);
    }
}
