//! Finds rare events that recur at one fixed lag, however long. That shows that a component of the generator has gone
//! through its period.
//!
//! The whole output need not repeat. There are three kinds of event: one shows a period in a single bit position, one
//! in the differences between words (which an added counter does not hide), and one in bytes whose period does not line
//! up with the words that they are packed in. It is enough that some of the events recur.
//!
//! Each event has the chance 2^−16 whatever came before it. So at any one lag, the number of the first events that
//! recur has at most a binomial tail, which is multiplied by the number of lags searched. Skipping data can only lower
//! that count.

mod track;

use serde::{Deserialize, Serialize};
use serde_json::json;
use track::{GAP, REMEMBERED, Returns, Track};

use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::battery::tools::occupancy::Occupancy;
use crate::battery::tools::select::for_each_very_rare;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::luck::Tails;
use crate::simd::vectorised;
use crate::wording::grouped;

const CHANCE: f64 = 1.0 / 65536.0;
/// The length of the opening, on whose events every lag is tried. It holds about 64 events of a kind that recurs
/// exactly, or 1,024 small steps.
const COLUMN_OPENING: u64 = 1 << 23;
const STEP_OPENING: u64 = 1 << 26;
const PAIR_OPENING: u64 = 1 << 22;
/// The words of an event lie this far apart, so it also serves for wider outputs and for interleaved streams.
const APART: usize = 8;
/// Two bytes that cannot overlap themselves.
const PAIR: [u8; 2] = [0x4b, 0xd2];
/// Words that are scanned for every kind of event while they are in the nearest cache.
const BATCH: usize = 1 << 12;

pub(crate) fn build(plan: &Plan) -> Tests {
    // With short slices, a like part of the recurrences of an opening is seen at every lag.
    Vec::from_iter(
        Lane::wide(&plan.layout).map(|lane| Test::monitor(RareEvents::new(lane, u64::MAX)).in_slices_of(64 << 10)),
    )
}

/// The places of each kind of event: those of each bit position, then the steps, then the pairs of bytes.
type Events = Vec<Vec<u64>>;

fn note(places: &mut Vec<u64>, place: u64) {
    if places.last().is_none_or(|last| place >= last + GAP) {
        places.push(place);
    }
}

/// Adds the events of `words`, the first of which has index `first`, and of the same data as bytes. `fours` is a scratch buffer.
#[inline(always)]
fn scan<W: Word>(words: &[W], bytes: &[u8], first: u64, fours: &mut Vec<W>, events: &mut Events) {
    let [columns @ .., steps, pairs] = &mut events[..] else { return };
    let and = |a: W, b: W, c: W, d: W| W::low(a.wide() & b.wide() & c.wide() & d.wide());
    let from = |row: usize| words.get(row * APART..).unwrap_or_default();
    fours.resize(from(3).len(), W::default());
    for (four, (((&a, &b), &c), &d)) in fours.iter_mut().zip(words.iter().zip(from(1)).zip(from(2)).zip(from(3))) {
        *four = and(a, b, c, d);
    }
    let top = 0xffff << (columns.len() - 16);
    let sixteen = |run: &[W]| and(run[0], run[4 * APART], run[8 * APART], run[12 * APART]);
    let note_columns = |at: usize| {
        let mut bits = sixteen(&fours[at..]).wide();
        while bits != 0 {
            note(&mut columns[bits.trailing_zeros() as usize], first + at as u64);
            bits &= bits - 1;
        }
    };
    for_each_very_rare(fours, |run: &[W; 12 * APART + 1]| sixteen(run) != W::default(), note_columns);
    let is_small_step =
        |run: &[W; APART + 1]| W::low(run[APART].wide().wrapping_sub(run[0].wide()) & top) == W::default();
    for_each_very_rare(words, is_small_step, |at| note(steps, first + at as u64));
    for_each_very_rare(bytes, |&[a, b]| (a == PAIR[0]) & (b == PAIR[1]), |at| note(pairs, 4 * first + at as u64));
}

fn events_of(chunk: &Chunk, lane: Lane) -> Events {
    let (mut events, first) = (vec![Vec::new(); lane.bits as usize + 2], lane.words_in(chunk.span().start));
    let bytes = if lane.bits == 32 { chunk.packed_bytes() } else { Default::default() };
    with_words!(chunk.words(lane), |words| {
        let (mut fours, mut byte_batches) = (Vec::new(), bytes.chunks(4 * BATCH));
        for (batch, first) in words.chunks(BATCH).zip((first..).step_by(BATCH)) {
            vectorised!(scan(batch, byte_batches.next().unwrap_or_default(), first, &mut fours, &mut events));
        }
    });
    events
}

#[derive(Clone, Serialize, Deserialize)]
struct RareEvents {
    lane: Lane,
    /// For each bit position, the event that it is 1 in sixteen words that lie `APART` apart.
    columns: Vec<Track>,
    /// The event that a word exceeds an earlier one by less than 2^−16 of the range.
    steps: Track,
    /// The bytes `PAIR`, if the words are whole bytes.
    pairs: Option<Track>,
    #[serde(skip)]
    seen: Option<Occupancy>,
    words_passed: u64,
}

impl RareEvents {
    /// No opening is longer than `longest`.
    fn new(lane: Lane, longest: u64) -> Self {
        let columns = vec![Track::new(COLUMN_OPENING.min(longest)); lane.bits as usize];
        let pairs = (lane.bits == 32).then(|| Track::new(PAIR_OPENING.min(longest)));
        let steps = Track::new(STEP_OPENING.min(longest));
        Self { lane, columns, steps, pairs, seen: None, words_passed: 0 }
    }

    fn outcome(&self, name: &str, tracks: &[Track], event: impl Fn(usize) -> String) -> Outcome {
        let id = format!("collision/return/{name}");
        let (unit, unit_bits, now) = match name {
            "bytes" => ("byte", 8, 4 * self.words_passed),
            _ => ("word", self.lane.bits, self.words_passed),
        };
        let lags: u64 = tracks.iter().map(Track::lags).sum();
        let best = tracks.iter().enumerate().max_by_key(|(_, track)| track.best().count);
        let Some((index, track)) = best else { return Outcome::skipped(id, "the words are not whole bytes") };
        if lags == 0 {
            return Outcome::waiting(id, format!("{} {unit}s", grouped(track.first_search())));
        }
        let Returns { lag, count } = track.best();
        let ln_p = Tails::binomial(REMEMBERED as u64, CHANCE, count).ln_upper + (lags as f64).ln();
        let score = Score::bound(count as f64, ln_p);
        if score.z_luck() < 3.0 {
            return Outcome::scored(id, score, "rare events do not recur at any fixed lag");
        }
        let [returned, tried, later] = [count, track.remembered_before(now - lag), lag].map(grouped);
        let explanation = format!(
            "of the first {tried} places where {}, {returned} show the same {later} {unit}s later, where chance gives \
             none\ntypical of a generator, or a part of one, that has gone through its period",
            event(index)
        );
        let mut witness = json!({ "lag": lag, "word_bits": unit_bits, "count": count });
        if tracks.len() > 1 {
            witness["bit"] = index.into();
        }
        Outcome::scored(id, score, explanation).with_witness(witness)
    }
}

impl Monitor for RareEvents {
    type Summary = Events;

    fn summariser(&self) -> Summariser<Events> {
        let lane = self.lane;
        Arc::new(move |chunk| events_of(chunk, lane))
    }

    fn take(&mut self, chunk: &Chunk, events: Events) {
        let tracks = self.columns.iter_mut().chain([&mut self.steps]).chain(&mut self.pairs);
        tracks.zip(events).for_each(|(track, places)| places.into_iter().for_each(|place| track.note(place)));
        self.words_passed = self.lane.words_in(chunk.span().end);
        for track in self.columns.iter_mut().chain([&mut self.steps]) {
            track.search(self.words_passed, &mut self.seen);
        }
        self.pairs.iter_mut().for_each(|track| track.search(4 * self.words_passed, &mut self.seen));
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let words = self.lane.noun();
        let column = |bit| format!("bit {bit} is 1 in x[n], x[n+{APART}], … x[n+{}] of the {words}", 15 * APART);
        let step = |_| format!("x[n+{APART}] - x[n] of the {words} begins with 16 zeros");
        let pair = |_| format!("the byte {:#04x} is followed by {:#04x}", PAIR[0], PAIR[1]);
        let outcomes = [
            self.outcome("bit", &self.columns, column),
            self.outcome("step", std::slice::from_ref(&self.steps), step),
            self.outcome("bytes", self.pairs.as_slice(), pair),
        ];
        outcomes.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    const PERIOD: usize = 3_500_001;

    /// With openings that a quick test can pass.
    fn hasty(plan: &Plan) -> Tests {
        vec![Test::monitor(RareEvents::new(Lane::native(&plan.layout), 1 << 21))]
    }

    #[track_caller]
    fn assert_returns(bits: u32, values: &[u64], id: &str, lag: usize) -> Outcome {
        let outcome = worst(hasty, &Layout::bits(bits), values);
        let witness = outcome.witness.as_ref();
        assert!(z_luck(&outcome) > 10.0 && outcome.id == id && witness.unwrap()["lag"] == lag, "{outcome:?}");
        outcome
    }

    #[test]
    fn convicts_one_bit_position_that_has_a_period_and_counts_as_a_loop_does() {
        let mut values = good_values(&Layout::bits(40), 1, 3 * PERIOD);
        (PERIOD..values.len()).for_each(|at| values[at] = values[at] & !(1 << 35) | values[at - PERIOD] & 1 << 35);
        let outcome = assert_returns(40, &values, "collision/return/bit", PERIOD);

        let mut events: Vec<usize> = Vec::new();
        for at in (0..values.len() - 15 * APART).filter(|at| at % BATCH + 15 * APART < BATCH) {
            let is_free = events.last().is_none_or(|last| at >= last + track::GAP as usize);
            events.extend((is_free && (0..16).all(|word| values[at + APART * word] >> 35 & 1 == 1)).then_some(at));
        }
        let naive = events.iter().filter(|&at| events.contains(&(at + PERIOD))).count();
        let witness = outcome.witness.unwrap();
        assert!(witness["bit"] == 35 && witness["count"] == naive, "{witness} against {naive}");
    }

    #[test]
    fn convicts_a_period_behind_an_added_counter() {
        let cycle = good_values(&Layout::bits(32), 2, PERIOD).repeat(3);
        let values = Vec::from_iter(cycle.iter().zip(0u64..).map(|(word, at)| (word + at * 0x2545_f491) & 0xffff_ffff));
        assert_returns(32, &values, "collision/return/step", PERIOD);
    }

    #[test]
    fn convicts_an_odd_period_of_bytes_that_are_packed_highest_first() {
        let bytes = good_values(&Layout::bits(8), 3, PERIOD).repeat(3);
        let words = bytes.chunks_exact(4).map(|four| four.iter().fold(0, |word, byte| word << 8 | byte));
        assert_returns(32, &Vec::from_iter(words), "collision/return/bytes", PERIOD - 2);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(hasty, &Layout::bits(32), 4_500_000, 4);
        assert_calibrated(hasty, &Layout::bits(17), 4_500_000, 2);
    }
}
