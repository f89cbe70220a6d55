//! Finds a bit that depends on a few bit fields near it, whatever the form of the dependence.
//!
//! - Source: the idea of a differential attack: inputs that agree in some bits give outputs that agree in another.
//! - Statistic: the stream is cut into frames of 256 bits, and frames that agree on a key of 15 to 23 bits are paired.
//!   The statistic is how often a pair also agrees in one other bit. Keys are searched on one subset (class) of the
//!   frames, and the best are scored on the other classes.
//! - Null law: binomial, because pairs are chosen by their keys alone and form no cycle.
//! - Validity: exact at any length.
//! - Cost: about 0.5 s each time the data grows fourfold. Frames lie a power of two apart, so the low bits of any
//!   counter in the generator are the same in all of them.
//!
//! `anchored`, `twins` and `residue` choose the places that they compare by content instead, so they can use wider
//! keys.

mod anchored;
mod frames;
mod keys;
mod residue;
mod twins;

use std::ops::Range;

use frames::{Agreement, Class};
use keys::{FRAME_BITS, Frame, Key, Proposer};
use serde_json::json;

use crate::battery::pearson::share_of;
use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score};
use crate::block::{Block, Lane};
use crate::luck::Tails;
use crate::stream::Layout;

/// One size of key, and the number of frames in a class that gives about a thousand pairs at that size.
#[derive(Debug, Clone, Copy)]
struct Level {
    key_bits: u32,
    class_size: usize,
    /// The keys that a full search tries.
    tries: usize,
}

const LEVELS: [Level; 3] = [
    Level { key_bits: 15, class_size: 1 << 13, tries: 1600 },
    Level { key_bits: 20, class_size: 1 << 16, tries: 1500 },
    Level { key_bits: 23, class_size: 1 << 17, tries: 120 },
];
/// How many of a search's best keys are scored.
const FINALISTS: usize = 3;
/// A key whose pairs agree this many standard deviations too often is worth improving.
const PROMISING: f64 = 4.6;

pub(super) fn probes(plan: &Plan) -> Probes {
    let mut probes = keyed(plan);
    probes.extend([anchored::probe, twins::probe, residue::probe].into_iter().filter_map(|probe| probe(plan)));
    probes
}

fn keyed(plan: &Plan) -> Probes {
    let capacity = plan.scaled(1 << 18).min(1 << 22) as usize;
    let probe = |level| -> Box<dyn Probe> {
        let (frames, searched, scored, best) = Default::default();
        let (layout, proposer) = (plan.layout.clone(), Proposer::new(Lane::native(&plan.layout).bits));
        // Each frame must begin on the boundary of a value and of a 64-bit word.
        let stride = (4..).find(|stride| 64 * stride % u64::from(layout.fair_bits()) == 0).unwrap_or(4);
        Box::new(Context {
            layout,
            level,
            proposer,
            capacity,
            is_thorough: plan.thorough,
            stride,
            frames,
            searched,
            scored,
            best,
        })
    };
    LEVELS.into_iter().filter(|level| 2 * level.class_size <= capacity).map(probe).collect()
}

#[derive(Debug, Clone)]
struct Finding {
    key: Key,
    tally: Agreement,
    /// The 64-bit words between the frames of a class.
    step: u64,
    ln_p: f64,
}

struct Context {
    layout: Layout,
    level: Level,
    proposer: Proposer,
    capacity: usize,
    is_thorough: bool,
    /// The 64-bit words from one frame to the next. It doubles whenever the frames would pass the capacity.
    stride: u64,
    frames: Vec<Frame>,
    /// The number of 64-bit words read when the last search ran.
    searched: u64,
    scored: u32,
    best: Option<Finding>,
}

impl Context {
    /// If a search is due at the end of `values`, the divisor of its number of tries: 1 is a full search.
    fn effort(&self, values: &Range<u64>) -> Option<usize> {
        let top = self.layout.values_in(1 << 30).ilog2() as i32;
        let reached = (values.end.is_power_of_two()).then(|| values.end.ilog2() as i32 - top)?;
        match reached {
            -10 => Some(32),
            -7 => Some(8),
            -3 => Some(6),
            0.. if reached % 2 == 0 => Some(1),
            -5.. if self.is_thorough => Some(1),
            _ => None,
        }
    }

    fn words_seen(&self) -> u64 {
        self.frames.len() as u64 * self.stride
    }

    /// Searches with 1/`thrift` of the full number of tries.
    fn search(&mut self, thrift: usize) {
        let classes = (self.frames.len() / self.level.class_size).checked_ilog2().map_or(0, |power| 1 << power);
        if classes < 2 {
            return;
        }
        self.searched = self.words_seen();
        let class = |index: usize| Class::new(self.frames[index..].iter().step_by(classes).take(self.level.class_size));
        let mut searched = class(0);
        let keys =
            std::iter::repeat_with(|| self.proposer.propose(self.level.key_bits)).take(self.level.tries / thrift);
        let mut leaders: Vec<(Key, Agreement)> = Vec::new();
        for key in keys {
            let tally = searched.best_target(&key);
            leaders.insert(leaders.partition_point(|leader| leader.1.lean() >= tally.lean()), (key, tally));
            leaders.truncate(FINALISTS);
        }
        for leader in leaders.iter_mut().filter(|leader| leader.1.lean() > PROMISING) {
            improve(&mut searched, leader);
        }
        let mut fresh: Vec<Agreement> =
            leaders.iter().map(|leader| Agreement { pairs: 0, agree: 0, ..leader.1 }).collect();
        for mut class in (1..classes).map(class) {
            leaders.iter().zip(&mut fresh).for_each(|((key, _), sum)| class.add_to(key, sum));
        }
        for ((key, _), tally) in leaders.into_iter().zip(fresh) {
            let ln_p = Tails::binomial(tally.pairs, 0.5, tally.agree).ln_upper;
            self.scored += 1;
            if self.best.as_ref().is_none_or(|best| ln_p < best.ln_p) {
                self.best = Some(Finding { key, tally, step: self.stride * classes as u64, ln_p });
            }
        }
    }
}

/// Hill-climbs a key: drops bits that do not matter, each of which doubles the pairs, and adds adjacent bits that do.
fn improve(class: &mut Class, (key, tally): &mut (Key, Agreement)) {
    for _ in 0..3 {
        let before = tally.lean();
        for changed in key.neighbourhood().into_iter().filter(|&bit| bit != tally.target).collect::<Vec<_>>() {
            let (other, mut tried) = (key.toggled(changed), Agreement { pairs: 0, agree: 0, ..*tally });
            class.add_to(&other, &mut tried);
            // A gain of less than one standard deviation may be chance.
            if tried.lean() > tally.lean() + 1.0 {
                (*key, *tally) = (other, tried);
            }
        }
        if tally.lean() == before {
            break;
        }
    }
}

impl Probe for Context {
    fn feed(&mut self, block: &Block) {
        let (words, first) = (block.packed64(), Lane::packed(&self.layout, 64).words_in(block.span().start));
        let mut next = first.next_multiple_of(self.stride);
        while let Some(&frame) = words.get((next - first) as usize..).and_then(<[u64]>::first_chunk) {
            if self.frames.len() == self.capacity {
                self.frames = self.frames.iter().step_by(2).copied().collect();
                self.stride *= 2;
            } else {
                self.frames.push(frame);
                next += 1;
            }
            next = next.next_multiple_of(self.stride);
        }
        if let Some(thrift) = self.effort(&block.span()) {
            self.search(thrift);
        }
    }

    fn finish(&mut self) {
        if self.words_seen() > 2 * self.searched {
            self.search(match self.words_seen() >> 17 {
                ..4 => 32,
                4..256 => 8,
                _ => 2,
            });
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let bits = (self.frames.len() * FRAME_BITS) as u64;
        vec![self.outcome().having_seen(bits / u64::from(self.layout.fair_bits()))]
    }
}

impl Context {
    fn outcome(&self) -> Outcome {
        let id = format!("context/key{}", self.level.key_bits);
        let Some(Finding { key, tally, step, ln_p }) = &self.best else {
            return Outcome::waiting(id, format!("{} frames of {FRAME_BITS} bits", 2 * self.level.class_size));
        };
        let score = Score::bound(tally.agree as f64, ln_p + f64::from(self.scored).ln());
        if score.z_luck() < 3.0 {
            return Outcome::scored(id, score, "no bit was found to depend on its neighbours");
        }
        let width = Lane::native(&self.layout).bits as usize;
        let apart = step * 64 / width as u64;
        let (given, target) = (key.describe(width), Key::default().toggled(tally.target).describe(width));
        let share = share_of(tally.agree, tally.pairs, "pairs");
        let explanation = format!(
            "two places a multiple of {apart} apart that agree in {given} also agree in {target}, {share}; \
             x are the {width}-bit words\ntypical of a small state that is mixed too little"
        );
        let witness =
            json!({ "word_bits": width, "step": apart, "key": key.bits().collect::<Vec<_>>(), "target": tally.target });
        Outcome::scored(id, score, explanation).with_witness(witness)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    #[test]
    fn a_product_of_two_fields_and_a_counter_is_found_and_its_witness_holds() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 1 << 21);
        for at in 2..values.len() {
            let product = (values[at - 2] | 1) * (values[at - 1] ^ at as u64);
            values[at] = values[at] & !(1 << 20) | (product >> 3 & 1) << 20;
        }
        let outcome = worst(keyed, &layout, &values);
        assert!(z_luck(&outcome) > 10.0, "{outcome:?}");

        let witness = outcome.witness.unwrap();
        let bit = |frame: &[u64], place: &serde_json::Value| {
            let place = place.as_u64().unwrap();
            frame[place as usize / 32] >> (place % 32) & 1
        };
        let (mut seen, mut pairs, mut agree) = (HashMap::new(), 0.0, 0.0);
        for frame in values.chunks(witness["step"].as_u64().unwrap() as usize) {
            let key: Vec<u64> = witness["key"].as_array().unwrap().iter().map(|place| bit(frame, place)).collect();
            if let Some(earlier) = seen.insert(key, bit(frame, &witness["target"])) {
                (pairs, agree) = (pairs + 1.0, agree + f64::from(earlier == bit(frame, &witness["target"])));
            }
        }
        assert!(pairs > 200.0 && agree / pairs > 0.7, "{agree} of {pairs}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(keyed, &Layout::bits(32), 200_000, 40);
        assert_calibrated(keyed, &Layout::bits(24), 300_000, 10);
    }
}
