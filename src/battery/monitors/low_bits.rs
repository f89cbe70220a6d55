//! Collisions among runs of the two lowest bits of successive words.
//!
//! A combined generator often exposes one small component in the low bits of its sum. Runs that are about as long as
//! that component's state then collide too often or too seldom, depending on its lattice, long before its period ends.
//! Only the runs that begin with zeros are kept, so a small table has the resolution of one that held them all.

use std::ops::Range;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::ln_nth_try;
use crate::battery::plan::Plan;
use crate::battery::tools::occupancy::{Occupancy, expected_collisions};
use crate::battery::tools::select::pack_flags;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::luck::Tails;
use crate::simd::vectorised;
use crate::wording::{about, grouped};

/// The most words in a point, after its leading zeros. A table of 2 MiB has one bit for each possible point.
const MOST_LETTERS: u32 = 12;
const LEAST_ZEROS: u32 = 4;
/// Words whose bits are packed at once.
const BATCH: usize = 1 << 12;

pub(crate) fn build(plan: &Plan) -> Tests {
    let (cells, points, collisions, best, words) = Default::default();
    Vec::from_iter(
        Lane::wide(&plan.layout)
            .map(|lane| Test::monitor(LowBits { lane, rung: 1, cells, points, collisions, best, words })),
    )
}

/// Where sample number `rung` ends, among the words that the test sees. The first four samples end at 2^16, 2^20, 2^24 and 2^28
/// words, and each later one four times as far on.
fn end_of(rung: u32) -> u64 {
    1 << if rung <= 4 { 4 * rung + 12 } else { (2 * rung + 20).min(62) }
}

/// How many zero words a run begins with, and how many words follow. The runs then fill at most a tenth of the
/// cells.
fn run_shape(rung: u32) -> (u32, u32) {
    let letters = end_of(rung).ilog2() / 2 + 2;
    let zeros = letters.saturating_sub(MOST_LETTERS).max(LEAST_ZEROS);
    (zeros, letters - zeros)
}

/// The collisions of one sample.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Collisions {
    rung: u32,
    /// The first word of the stream that it has, and the end of the last.
    words: [u64; 2],
    count: u64,
    mean: f64,
}

impl Collisions {
    fn ln_p(self) -> f64 {
        Tails::poisson(self.mean, self.count).ln_smaller() + 2f64.ln() + ln_nth_try(self.rung.into())
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct LowBits {
    lane: Lane,
    /// The number of the current sample.
    rung: u32,
    cells: Occupancy,
    points: usize,
    collisions: u64,
    /// The most extreme of the samples that are complete.
    best: Option<Collisions>,
    /// The words of the stream that the current sample spans.
    words: Range<u64>,
}

/// Lists the points of the runs within two columns of bits. A run begins at the first zeros after the last run, so the
/// points are independent.
#[inline(always)]
fn list_points([low, high]: [&[u8]; 2], (zeros, letters): (u32, u32), points: &mut Vec<u32>) {
    let bits_from = |column: &[u8], byte: usize| column[byte..].first_chunk().map(|&bytes| u64::from_le_bytes(bytes));
    let mut free = 0;
    for byte in (0..low.len()).step_by(4) {
        let (Some(low), Some(high)) = (bits_from(low, byte), bits_from(high, byte)) else { break };
        let any = low | high;
        let mut starts = !(any | any >> 1 | any >> 2 | any >> 3) as u32;
        while starts != 0 {
            let start = starts.trailing_zeros();
            starts &= starts - 1;
            if (any >> start).trailing_zeros() >= zeros && 8 * byte + start as usize >= free {
                let field = |bits: u64| (bits >> (start + zeros)) as u32 & ((1 << letters) - 1);
                points.push(field(high) << letters | field(low));
                free = 8 * byte + (start + zeros + letters) as usize;
            }
        }
    }
}

/// The points of `words`, the first of which is number `first` of those seen, for each sample that they belong to.
fn points_by_rung<W: Word>(mut words: &[W], mut first: u64) -> Vec<(u32, Vec<u32>)> {
    let (mut all, mut columns) = (Vec::new(), [(); 2].map(|()| Vec::with_capacity(BATCH / 8)));
    for rung in 1..=21 {
        let (now, rest) = words.split_at(end_of(rung).saturating_sub(first).min(words.len() as u64) as usize);
        let mut points = Vec::new();
        vectorised!(for batch in now.chunks(BATCH) {
            for (column, bit) in columns.iter_mut().zip([1, 2]) {
                column.clear();
                pack_flags(batch, |word| W::low(word.wide() & bit) != W::default(), column);
            }
            list_points([&columns[0], &columns[1]], run_shape(rung), &mut points);
        });
        all.extend((!now.is_empty()).then_some((rung, points)));
        (words, first) = (rest, first + now.len() as u64);
    }
    all
}

impl LowBits {
    /// The most extreme sample, which may be the unfinished one.
    fn leader(&self) -> Option<Collisions> {
        let (rung, mean) = (self.rung, expected_collisions(self.points, 2 * run_shape(self.rung).1));
        let in_hand = (self.points > 1).then_some(Collisions {
            rung,
            words: [self.words.start, self.words.end],
            count: self.collisions,
            mean,
        });
        self.best.into_iter().chain(in_hand).min_by(|a, b| a.ln_p().total_cmp(&b.ln_p()))
    }

    fn outcome(&self) -> Outcome {
        let id = format!("collision/{}/low2", self.lane.label());
        let Some(sample) = self.leader() else { return Outcome::waiting(id, "about 1,000 words") };
        let score = Score { expected: Some(sample.mean), ..Score::bound(sample.count as f64, sample.ln_p()) };
        let ((zeros, letters), [start, end]) = (run_shape(sample.rung), sample.words);
        let [count, start, end] = [sample.count, start, end].map(grouped);
        let (noun, mean) = (self.lane.noun(), about(sample.mean));
        let typical = if score.z_luck() > 3.0 { "\ntypical of a small component that shows in those bits" } else { "" };
        let explanation = format!(
            "in the low 2 bits of the {noun} from {start} to {end}, the {letters} after {zeros} zeros matched \
             an earlier run {count} times where {mean} were expected{typical}"
        );
        Outcome::scored(id, score, explanation)
    }
}

impl Monitor for LowBits {
    type Summary = Vec<(u32, Vec<u32>)>;

    fn summariser(&self) -> Summariser<Self::Summary> {
        let lane = self.lane;
        Arc::new(move |chunk| {
            with_words!(chunk.words(lane), |words| points_by_rung(words, lane.words_in(chunk.seen_before)))
        })
    }

    fn take(&mut self, chunk: &Chunk, summary: Self::Summary) {
        for (rung, mut points) in summary {
            if rung > self.rung {
                self.best = self.leader();
                (self.rung, self.points, self.collisions, self.words.start) = (rung, 0, 0, self.words.end);
            }
            let bits = 2 * run_shape(rung).1;
            if self.points == 0 {
                self.cells.reset(bits);
            }
            // A bad stream can have far more runs than a good one.
            points.truncate((1 << (bits - 3)) - self.points);
            self.collisions += self.cells.collisions(&points);
            (self.points, self.words.end) = (self.points + points.len(), self.lane.words_in(chunk.span().end));
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![self.outcome()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    #[test]
    fn the_points_are_those_that_a_walk_through_the_letters_finds() {
        let bytes = |seed| Vec::from_iter(good_values(&Layout::bits(8), seed, 40_000).iter().map(|&byte| byte as u8));
        let (low, high) = (bytes(1), bytes(2));
        let bit = |column: &[u8], at: usize| u32::from(column[at / 8] >> (at % 8) & 1);
        for (zeros, letters) in [(4, 6), (6, 12)] {
            let (mut points, mut naive, mut at) = (Vec::new(), Vec::new(), 0);
            list_points([&low, &high], (zeros as u32, letters as u32), &mut points);
            while at < 8 * low.len() - 32 {
                let field = |column| (0..letters).map(|index| bit(column, at + zeros + index) << index).sum::<u32>();
                let is_run = (at..at + zeros).all(|at| bit(&low, at) | bit(&high, at) == 0);
                naive.extend(is_run.then(|| field(&high) << letters | field(&low)));
                at += if is_run { zeros + letters } else { 1 };
            }
            assert!(points == naive && points.len() > 40);
        }
    }

    #[test]
    fn the_samples_ascend_and_their_runs_fit_a_window_of_bits() {
        assert!((1..=21).map(end_of).is_sorted());
        assert!((1..=21).map(run_shape).all(|(zeros, letters)| zeros + letters <= 33));
    }

    #[test]
    fn convicts_a_shift_register_of_26_bits_in_the_low_bits() {
        let (mut values, mut state) = (good_values(&Layout::bits(32), 1, 1 << 24), 1u64);
        for value in &mut values {
            for _ in 0..2 {
                state = state << 1 | u64::from((state & 0x200_0023).count_ones() & 1);
            }
            *value = *value & !3 | state & 3;
        }
        let outcome = worst(build, &Layout::bits(32), &values);
        assert!(z_luck(&outcome) > 10.0, "{outcome:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 1 << 20, 30);
        assert_calibrated(build, &Layout::bits(53), 70_000, 100);
    }
}
