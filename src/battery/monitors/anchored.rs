//! Counts collisions of 16-bit keys, each made from two parts of the 24 bytes (a frame) that begin at a fixed 16-bit
//! value (the anchor).
//!
//! A few successive outputs of a narrow generator often depend on only a part of its state. That function is not one to
//! one, so they collide about twice as often as they should, even if no XOR of their bits is biased. Fixing one output
//! as the anchor means that 16 fewer bits have to collide. It also leaves so few frames that hundreds of keys can be
//! tried on all of them.
//!
//! A frame begins at the first anchor after the previous frame, so frames are independent and uniform wherever they
//! lie.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Rarest, Tally};
use crate::battery::tools::occupancy::{Occupancy, expected_collisions};
use crate::battery::tools::select::for_each_very_rare;
use crate::block::{Chunk, Lane};
use crate::simd::vectorised;

const ID: &str = "context/anchored";
/// The 16-bit units of a frame, of which the anchor is the first.
const UNITS: usize = 12;
/// The anchors are successive values from this one, which has as many ones as zeros.
const FIRST_ANCHOR: u16 = 0x35b0;
const ANCHORS: usize = 8;
/// Evidence grows in proportion to the frames of one anchor, but only with the square root of the number of anchors. So
/// half of the anchors are dropped whenever there are this many frames, a little more than a gibibyte has.
const CROWDED: usize = 9 << 12;
/// Once one anchor is left, its frames are scored and dropped whenever there are as many as a key has values.
const FULL: usize = 1 << 16;
const LEAST_FRAMES: usize = 64;
/// Frames are scored at this many words, and at each fourfold growth.
const FIRST_REVIEW: u64 = 1 << 20;

pub(crate) fn build(plan: &Plan) -> Tests {
    let has_words = Lane::for_statistics(&plan.layout).iter().any(|lane| lane.bits == 32);
    let banked = Collisions { counts: vec![0; Key::all().count()], mean: 0.0 };
    let (classes, scored) = (vec![Class::default(); ANCHORS], banked.clone());
    let anchored = Anchored {
        lane: Lane::packed(&plan.layout, 32),
        classes,
        banked,
        scored,
        words_seen: 0,
        words_scored: 0,
        next_review: FIRST_REVIEW,
    };
    Vec::from_iter(has_words.then(|| Test::monitor(anchored)))
}

/// The frames of one anchor, with a vector for each unit. The anchor's own vector holds the frame's index in the stream
/// instead, which stands in for a counter in the generator.
type Class = [Vec<u16>; UNITS];

/// 16 bits made from a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Key {
    Bytes(usize, usize),
    Difference(usize, usize),
    Sum(usize, usize),
    Xor(usize, usize),
}

impl Key {
    fn all() -> impl Iterator<Item = Self> {
        let pairs = |from, to| (from..to).flat_map(move |later| (from..later).map(move |earlier| (later, earlier)));
        let units = pairs(0, UNITS).flat_map(|(a, b)| [Self::Difference(a, b), Self::Sum(a, b), Self::Xor(a, b)]);
        pairs(2, 2 * UNITS).map(|(a, b)| Self::Bytes(a, b)).chain(units)
    }

    fn of(self, class: &Class, keys: &mut Vec<u16>) {
        let both = |a: usize, b: usize| class[a].iter().zip(&class[b]).map(|(&a, &b)| (a, b));
        keys.clear();
        match self {
            Self::Bytes(a, b) => {
                keys.extend(both(a / 2, b / 2).map(|(x, y)| x >> (a % 2 * 8) << 8 | y >> (b % 2 * 8) & 0xff));
            }
            Self::Difference(a, b) => keys.extend(both(a, b).map(|(a, b)| a.wrapping_sub(b))),
            Self::Sum(a, b) => keys.extend(both(a, b).map(|(a, b)| a.wrapping_add(b))),
            Self::Xor(a, b) => keys.extend(both(a, b).map(|(a, b)| a ^ b)),
        }
    }

    fn describe(self) -> String {
        let unit = |index| if index == 0 { "n".to_owned() } else { format!("x[n+{index}]") };
        match self {
            Self::Bytes(a, b) => format!("the bytes {b} and {a} places on"),
            Self::Difference(a, b) => format!("{} - {}", unit(a), unit(b)),
            Self::Sum(a, b) => format!("{} + {}", unit(a), unit(b)),
            Self::Xor(a, b) => format!("{} ^ {}", unit(a), unit(b)),
        }
    }
}

/// For each key, the frames whose key is that of an earlier frame of their class.
#[derive(Clone, Serialize, Deserialize)]
struct Collisions {
    counts: Vec<u64>,
    mean: f64,
}

impl Collisions {
    fn add(&mut self, class: &Class) {
        let (mut cells, mut keys) = (Occupancy::default(), Vec::new());
        for (key, count) in Key::all().zip(&mut self.counts) {
            key.of(class, &mut keys);
            cells.reset(16);
            *count += cells.collisions(&keys);
        }
        self.mean += expected_collisions(class[0].len(), 16);
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Anchored {
    lane: Lane,
    classes: Vec<Class>,
    /// The collisions of the frames that have been dropped; then those of all frames up to the last review.
    banked: Collisions,
    scored: Collisions,
    words_seen: u64,
    words_scored: u64,
    next_review: u64,
}

impl Anchored {
    fn frames(&self) -> usize {
        self.classes.iter().map(|class| class[0].len()).sum()
    }

    fn keep(&mut self, frame: &[u32], place: u64) {
        let Some(class) = self.classes.get_mut(usize::from((frame[0] as u16).wrapping_sub(FIRST_ANCHOR))) else {
            return;
        };
        let units = frame.iter().flat_map(|&word| [word as u16, (word >> 16) as u16]).skip(1);
        class.iter_mut().zip([(2 * place) as u16].into_iter().chain(units)).for_each(|(all, unit)| all.push(unit));
        if self.classes.len() > 1 && self.frames() >= CROWDED {
            self.classes.truncate(self.classes.len() / 2);
        } else if self.frames() == FULL {
            self.banked.add(&std::mem::take(&mut self.classes[0]));
        }
    }

    fn review(&mut self) {
        if self.frames() >= LEAST_FRAMES || self.banked.mean > 0.0 {
            (self.scored, self.words_scored) = (self.banked.clone(), self.words_seen);
            self.classes.iter().for_each(|class| self.scored.add(class));
        }
    }
}

impl Monitor for Anchored {
    /// The places of the anchors, those that have been dropped among them.
    type Summary = Vec<usize>;

    fn summariser(&self) -> Summariser<Vec<usize>> {
        Arc::new(|chunk| {
            let is_anchor = |&[word]: &[u32; 1]| word & (0x1_0000 - ANCHORS as u32) == u32::from(FIRST_ANCHOR);
            let mut found = Vec::new();
            vectorised!(for_each_very_rare(chunk.packed32(), is_anchor, |at| found.push(at)));
            found
        })
    }

    fn take(&mut self, chunk: &Chunk, found: Vec<usize>) {
        let (words, first, mut free) = (chunk.packed32(), self.lane.words_in(chunk.span().start), 0);
        for at in found {
            if let Some(frame) = words.get(at..at + UNITS / 2).filter(|_| at >= free) {
                self.keep(frame, first + at as u64);
                free = at + UNITS / 2;
            }
        }
        self.words_seen += words.len() as u64;
        if self.words_seen >= self.next_review {
            self.next_review = self.next_review.saturating_mul(4);
            self.review();
        }
    }

    fn finish(&mut self) {
        if self.words_seen > self.words_scored + self.words_scored / 8 {
            self.review();
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let rule = Rarest {
            names: Key::all().map(Key::describe).collect(),
            says: format!(
                "among the even places n with one value of x[n], from {FIRST_ANCHOR:#06x} up, {{name}} came as before \
                 {{count}} times where {{mean}} were expected; x are the 16-bit words"
            ),
            typical: "a narrow generator, a few of whose outputs depend on only a part of its state".into(),
        };
        vec![Tally::rarest(ID, rule, &self.scored.counts, self.scored.mean).needing("about 4 MiB")]
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run_in_blocks, worst, z_luck};

    /// Good 16-bit units with an anchor in every 32, and `change` made to each frame, which it gets with its place.
    fn crowded(frames: usize, seed: u64, change: impl Fn(&mut [u64], u64)) -> Vec<u64> {
        let mut units = good_values(&Layout::bits(16), seed, 32 * frames);
        for (frame, place) in units.chunks_mut(32).zip((0..).step_by(32)) {
            frame[0] = u64::from(FIRST_ANCHOR) + frame[31] % 8;
            change(frame, place);
        }
        units
    }

    #[test]
    fn convicts_a_hidden_word_behind_a_counter_and_counts_as_a_set_does() {
        let units = crowded(30_000, 1, |frame, place| frame[5] = (frame[20].pow(3) >> 13).wrapping_add(place) & 0xffff);
        let outcome = run_in_blocks(build(&plan(&Layout::bits(16))), &Layout::bits(16), &units, 1 << 20).remove(0);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains(" x[n+5] - n came"), "{outcome:?}");

        let (mut seen, mut naive, mut at) = (HashSet::new(), 0.0, 0);
        while at + UNITS <= units.len() {
            let is_anchor = units[at] >> 3 == u64::from(FIRST_ANCHOR) >> 3;
            naive += f64::from(is_anchor && !seen.insert((units[at], units[at + 5].wrapping_sub(at as u64) as u16)));
            at += if is_anchor { UNITS } else { 2 };
        }
        assert_eq!(outcome.score.unwrap().statistic, naive);
    }

    #[test]
    fn convicts_two_bytes_that_take_too_few_values_together() {
        let units = crowded(30_000, 2, |frame, _| {
            let hidden = frame[20].pow(3) >> 13;
            (frame[3], frame[9]) = (frame[3] & 0xff | hidden & 0xff00, frame[9] & 0xff00 | hidden & 0xff);
        });
        let outcome = worst(build, &Layout::bits(16), &units);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("bytes 7 and 18 places"), "{outcome:?}");
    }

    #[test]
    fn good_frames_pass_while_anchors_are_given_up_and_frames_banked() {
        let outcome = worst(build, &Layout::bits(16), &crowded(600_000, 3, |_, _| ()));
        let expected = outcome.score.as_ref().unwrap().expected.unwrap();
        assert!(z_luck(&outcome) < 2.5 && expected > expected_collisions(FULL, 16), "{outcome:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(64), 500_000, 20);
    }
}
