//! Finds a bit that depends on a few bit fields near it, whatever the form of the dependence.
//!
//! - Source: the idea of a differential attack: inputs that agree in some bits give outputs that agree in another.
//! - Statistic: the stream is cut into frames of 256 bits, and frames that agree on a key of 15 to 23 bits are paired.
//!   The statistic is how often a pair also agrees in one other bit. Keys are searched on one subset (class) of the
//!   frames, and the best are scored on the other classes.
//! - Null law: binomial, because pairs are chosen by their keys alone and form no cycle.
//! - Validity: exact at any length.
//!
//! Frames lie a power of two apart, so the low bits of any counter in the generator are the same in all of them.

mod frames;
mod key;

use frames::{Agreement, Class};
use key::{FRAME_BITS, Frame, Key, Proposer};
use serde_json::json;

use crate::battery::kinds::sample::{Sample, Shape};
use crate::battery::kinds::search::{Finding, Ladder, Search};
use crate::battery::kinds::{Test, Tests};
use crate::battery::pearson::share_of;
use crate::battery::plan::Plan;
use crate::block::Lane;
use crate::luck::Tails;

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

pub(crate) fn build(plan: &Plan) -> Tests {
    let (layout, capacity) = (&plan.layout, plan.scaled(1 << 18).min(1 << 22));
    let lane = Lane::packed(layout, 64);
    // Each frame must begin on the boundary of a value and of a 64-bit word.
    let least_spacing = (4..).find(|spacing| 64 * spacing % u64::from(layout.fair_bits()) == 0).unwrap_or(4);
    let default_length = lane.words_in(1 << layout.values_in(1 << 30).ilog2());
    // Where each search ends, and the divisor of its number of tries. The first few look at all of the stream so far.
    let early = [(10, 32), (7, 8), (3, 6), (0, 1)].map(|(halvings, thrift)| (0..default_length >> halvings, thrift));
    let late = (1..12).map(|step| (default_length << (2 * step)..default_length << (2 * step + 1), 1));
    let (mut rungs, mut tried) = (Vec::new(), [0; LEVELS.len()]);
    for (span, thrift) in early.into_iter().chain(late) {
        let spacing = least_spacing * (span.end - span.start).div_ceil(least_spacing * capacity).next_power_of_two();
        let frames = (span.end - span.start) / spacing;
        rungs.push((span.start, Keys { word_bits: Lane::native(layout).bits, frames, spacing, thrift, tried }));
        for (tried, level) in tried.iter_mut().zip(LEVELS).filter(|(_, level)| frames >= 2 * level.class_size as u64) {
            *tried += level.tries / thrift;
        }
    }
    rungs.retain(|(_, keys)| keys.frames >= 2 * LEVELS[0].class_size as u64);
    Vec::from_iter((!rungs.is_empty()).then(|| Test::search(Ladder { id: "context/keys".into(), lane, rungs })))
}

/// A search with 1/`thrift` of the full number of tries, on `frames` frames that lie `spacing` 64-bit words apart.
#[derive(Clone, Copy)]
struct Keys {
    word_bits: u32,
    frames: u64,
    spacing: u64,
    thrift: usize,
    /// For each level, the keys that earlier searches have tried.
    tried: [usize; LEVELS.len()],
}

impl Search for Keys {
    const NOTHING: &'static str = "no bit was found to depend on its neighbours";

    fn shape(self) -> Shape {
        Shape::rows(self.frames, FRAME_BITS as u64 / 64, self.spacing)
    }

    fn is_worth_repeating(self) -> bool {
        self.thrift == 6
    }

    fn accepts_part(self, words: usize) -> bool {
        8 * words as u64 >= self.shape().words()
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        Finding::strongest(
            LEVELS
                .into_iter()
                .zip(self.tried)
                .map(|(level, tried)| self.search(level, tried, sample.words.as_chunks().0)),
        )
    }
}

impl Keys {
    fn search(self, level: Level, tried: usize, frames: &[Frame]) -> Option<Finding> {
        let classes = 1 << (frames.len() / level.class_size).checked_ilog2().filter(|&power| power > 0)?;
        let class = |index: usize| Class::new(frames[index..].iter().step_by(classes).take(level.class_size));
        let mut proposer = Proposer::new(self.word_bits);
        let mut searched = class(0);
        let keys =
            std::iter::repeat_with(|| proposer.propose(level.key_bits)).skip(tried).take(level.tries / self.thrift);
        let mut leaders: Vec<(Key, Agreement)> = Vec::new();
        for key in keys {
            let agreement = searched.best_target(&key);
            leaders.insert(leaders.partition_point(|leader| leader.1.lean() >= agreement.lean()), (key, agreement));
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
        let step = self.spacing * classes as u64;
        Finding::strongest(
            leaders.iter().zip(fresh).map(|((key, _), agreement)| Some(self.finding(key, agreement, step))),
        )
    }

    /// `step` is the 64-bit words between the frames of a class.
    fn finding(self, key: &Key, Agreement { target, pairs, agree }: Agreement, step: u64) -> Finding {
        let (width, apart) = (self.word_bits as usize, step * 64 / u64::from(self.word_bits));
        let (given, other) = (key.describe(width), Key::default().toggled(target).describe(width));
        let share = share_of(agree, pairs, "pairs");
        let explanation = format!(
            "two places a multiple of {apart} apart that agree in {given} also agree in {other}, {share}; \
         x are the {width}-bit words\ntypical of a small state that is mixed too little"
        );
        let witness =
            json!({ "word_bits": width, "step": apart, "key": key.bits().collect::<Vec<_>>(), "target": target });
        Finding {
            ln_p: Tails::binomial(pairs, 0.5, agree).ln_upper,
            statistic: agree as f64,
            explanation,
            witness,
            ..Finding::default()
        }
    }
}

/// Hill-climbs a key: drops bits that do not matter, each of which doubles the pairs, and adds adjacent bits that do.
fn improve(class: &mut Class, (key, agreement): &mut (Key, Agreement)) {
    for _ in 0..3 {
        let before = agreement.lean();
        for changed in key.neighbourhood().into_iter().filter(|&bit| bit != agreement.target).collect::<Vec<_>>() {
            let (other, mut tried) = (key.toggled(changed), Agreement { pairs: 0, agree: 0, ..*agreement });
            class.add_to(&other, &mut tried);
            // A gain of less than one standard deviation may be chance.
            if tried.lean() > agreement.lean() + 1.0 {
                (*key, *agreement) = (other, tried);
            }
        }
        if agreement.lean() == before {
            break;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    #[test]
    fn a_product_of_two_fields_and_a_counter_is_found_and_its_witness_holds() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 1 << 21);
        for at in 2..values.len() {
            let product = (values[at - 2] | 1) * (values[at - 1] ^ at as u64);
            values[at] = values[at] & !(1 << 20) | (product >> 3 & 1) << 20;
        }
        let outcome = worst(build, &layout, &values);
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
        assert_calibrated(build, &Layout::bits(32), 200_000, 40);
        assert_calibrated(build, &Layout::bits(24), 300_000, 10);
    }
}
