//! Collisions among runs of the two lowest bits of successive words.
//!
//! A combined generator often exposes one small component in the low bits of its sum. Runs that are about as long as
//! that component's state then collide too often or too seldom, depending on its lattice, long before its period ends.
//! Only the runs that begin with zeros are kept, so a small table has the resolution of one that held them all.

use std::ops::Range;

use crate::battery::probe::{BlockFilter, Outcome, Plan, Probe, Score, ln_nth_try};
use crate::battery::tools::occupancy::{Occupancy, expected_collisions};
use crate::battery::tools::select::pack_flags;
use crate::battery::windows::{Schedule, filter_for, words_within};
use crate::block::{Block, Lane, Word, with_words};
use crate::luck::Tails;
use crate::simd::dispatch;
use crate::wording::{about, grouped};

/// The most words in a point, after its leading zeros. A table of 2 MiB has one bit for each possible point.
const MOST_LETTERS: u32 = 12;
const LEAST_ZEROS: u32 = 4;
/// Words whose bits are packed at once.
const BATCH: usize = 1 << 12;

pub(super) fn probe(plan: &Plan) -> Option<Box<dyn Probe>> {
    let lane = Lane::for_statistics(&plan.layout).into_iter().find(|lane| lane.bits > 16)?;
    let (cells, points, collisions, best, words_passed) = Default::default();
    Some(Box::new(LowBits { lane, rung: 1, cells, points, collisions, best, words_passed }))
}

/// The words of sample number `rung`. The first four samples end at 2^16, 2^20, 2^24 and 2^28 words. Each later one
/// ends four times as far into the stream, and covers the second half of it.
fn stretch(rung: u32) -> Range<u64> {
    match rung {
        1 => 0..1 << 16,
        2..=4 => 1 << (4 * rung + 8)..1 << (4 * rung + 12),
        5..=21 => 1 << (2 * rung + 19)..1 << (2 * rung + 20),
        _ => u64::MAX..u64::MAX,
    }
}

fn stretches() -> impl Schedule {
    (1..=21).map(stretch)
}

/// How many zero words a run begins with, and how many words follow. The runs then fill at most a sixteenth of the
/// cells.
fn run_shape(rung: u32) -> (u32, u32) {
    let letters = stretch(rung).end.ilog2() / 2 + 2;
    let zeros = letters.saturating_sub(MOST_LETTERS).max(LEAST_ZEROS);
    (zeros, letters - zeros)
}

/// The collisions of one sample.
#[derive(Clone, Copy)]
struct Sample {
    rung: u32,
    count: u64,
    mean: f64,
}

impl Sample {
    fn ln_p(self) -> f64 {
        Tails::poisson(self.mean, self.count).ln_smaller() + 2f64.ln() + ln_nth_try(self.rung.into())
    }
}

struct LowBits {
    lane: Lane,
    /// The number of the current sample.
    rung: u32,
    cells: Occupancy,
    points: usize,
    collisions: u64,
    /// The most extreme of the samples that are complete.
    best: Option<Sample>,
    words_passed: u64,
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

impl LowBits {
    fn add<W: Word>(&mut self, words: &[W], shape: (u32, u32)) {
        let (mut columns, mut points) = ([(); 2].map(|()| Vec::with_capacity(words.len() / 8)), Vec::new());
        dispatch(
            #[inline(always)]
            || {
                for (column, bit) in columns.iter_mut().zip([1, 2]) {
                    pack_flags(words, |word| W::low(word.wide() & bit) != W::default(), column);
                }
                list_points([&columns[0], &columns[1]], shape, &mut points);
            },
        );
        // A bad stream can have far more runs than a good one.
        points.truncate((1usize << (2 * shape.1 - 3)) - self.points);
        if self.points == 0 {
            self.cells.reset(2 * shape.1);
        }
        self.collisions += self.cells.collisions(&points);
        self.points += points.len();
    }

    /// The most extreme sample, which may be the unfinished one.
    fn leader(&self) -> Option<Sample> {
        let (rung, mean) = (self.rung, expected_collisions(self.points, 2 * run_shape(self.rung).1));
        let in_hand = (self.points > 1).then_some(Sample { rung, count: self.collisions, mean });
        self.best.into_iter().chain(in_hand).min_by(|a, b| a.ln_p().total_cmp(&b.ln_p()))
    }

    fn outcome(&self) -> Outcome {
        let id = format!("collision/{}/low2", self.lane.label());
        let Some(sample) = self.leader() else { return Outcome::waiting(id, "about 1,000 words") };
        let score = Score { expected: Some(sample.mean), ..Score::bound(sample.count as f64, sample.ln_p()) };
        let ((zeros, letters), Range { start, end }) = (run_shape(sample.rung), stretch(sample.rung));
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

impl Probe for LowBits {
    fn block_filter(&self) -> BlockFilter {
        filter_for(self.lane, stretches())
    }

    fn feed(&mut self, block: &Block) {
        let (words, first) = (block.words(self.lane), self.lane.words_in(block.span().start));
        self.words_passed = first + words.len() as u64;
        while stretch(self.rung).start < self.words_passed {
            let (Range { start, end }, shape) = (stretch(self.rung), run_shape(self.rung));
            let part = (start.max(first) - first) as usize..(end.min(self.words_passed) - first) as usize;
            with_words!(words, |words| words[part].chunks(BATCH).for_each(|batch| self.add(batch, shape)));
            if end > self.words_passed {
                break;
            }
            self.best = self.leader();
            (self.rung, self.cells, self.points, self.collisions) = (self.rung + 1, Occupancy::default(), 0, 0);
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![self.outcome().having_seen(self.lane.values_of(words_within(stretches(), self.words_passed)))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::probe::Probes;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    fn alone(plan: &Plan) -> Probes {
        probe(plan).into_iter().collect()
    }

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
        assert!(stretches().flat_map(|stretch| [stretch.start, stretch.end]).is_sorted());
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
        let outcome = worst(alone, &Layout::bits(32), &values);
        assert!(z_luck(&outcome) > 10.0, "{outcome:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(alone, &Layout::bits(32), 1 << 20, 30);
        assert_calibrated(alone, &Layout::bits(53), 70_000, 100);
    }
}
