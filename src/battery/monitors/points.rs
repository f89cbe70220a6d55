//! Collects samples of points for `birthday` and `collision`. A point is made of a few successive words, and each
//! sample comes from a longer stretch of the words that the test sees.
//!
//! A long stretch has more points than can be sorted, so only those whose leading bits are zero are kept. In their
//! corner of the space they are as dense as the whole set, so a small sample has the resolution of the whole stretch.

use std::ops::Range;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::battery::tools::select::{for_each_match, for_each_rare};
use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser, Test};
use crate::battery::plan::Plan;

use crate::battery::tally::Tally;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::simd::vectorised;

/// Which bits of which words make a point.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct PointBits {
    pub lane: Lane,
    pub words: u32,
    pub is_high: bool,
}

impl PointBits {
    pub fn end(self) -> &'static str {
        if self.is_high { "high" } else { "low" }
    }

    /// The most bits that a point can have beside `zeros` leading zeros.
    pub fn room(self, zeros: u32) -> u32 {
        (self.words * self.lane.bits - zeros).min(64)
    }

    /// Appends the points of `words`, which do not overlap. Each has `bits` bits after its `zeros` leading zeros.
    fn gather<W: Word>(self, words: &[W], zeros: u32, bits: u32, points: &mut Vec<u64>) {
        let (count, all) = (self.words as usize, zeros + bits);
        let first = all.div_ceil(self.words).max(zeros);
        let later = |index: u32| (all - first + self.words - 1 - index) / (self.words - 1);
        // For each word: the bits taken, and how far below them its low end lies.
        let fields: Vec<(u32, u32)> = (0..self.words)
            .map(|index| if index == 0 { (first, zeros) } else { (later(index), 0) })
            .map(|(width, unused)| (width - unused, if self.is_high { self.lane.bits - width } else { unused }))
            .collect();
        let point = |tuple: &[W]| {
            let field = |word: &W, width, shift| word.wide().wrapping_shr(shift) & u64::MAX.unbounded_shr(64 - width);
            let join = |point: u64, (word, &(width, shift))| point.wrapping_shl(width) | field(word, width, shift);
            tuple.iter().zip(&fields).fold(0, join)
        };
        if zeros == 0 {
            return points.extend(words.chunks_exact(count).map(point));
        }
        let leading = W::low(((1 << zeros) - 1) << if self.is_high { self.lane.bits - zeros } else { 0 });
        // A point begins at the first fitting word after the last point, so the points are independent.
        let mut free = 0;
        let keep = |at: usize| {
            if let Some(tuple) = words.get(at..at + count).filter(|_| at >= free) {
                points.push(point(tuple));
                free = at + count;
            }
        };
        let fits = |word: W| W::low(word.wide() & leading.wide()) == W::default();
        vectorised!(match zeros {
            ..8 => for_each_match(words, fits, keep),
            _ => for_each_rare(words, |[word]| fits(word), keep),
        });
    }
}

/// What a test does with each sample of points.
pub(crate) trait Sorter: Clone + Serialize + DeserializeOwned + Send + Sync + 'static {
    /// The bits that it wants in each of `count` points.
    fn bits_for(&self, count: u64) -> u32;

    /// Takes independent points of `bits` bits.
    fn examine(&mut self, points: &mut [u64], bits: u32);

    fn tally(&self) -> Tally<'_>;
}

/// A monitor that hands `sorter` up to about `most_points` points from each stretch.
pub(crate) fn monitor(plan: &Plan, shape: PointBits, most_points: u64, sorter: impl Sorter) -> Test {
    let default_length = 1 << shape.lane.words_in(plan.layout.values_in(1 << 30)).ilog2().max(27);
    let sampling = Sampling { shape, most_points: plan.scaled(most_points).min(1 << 28), default_length };
    Test::monitor(Points { sampling, points: Vec::new(), bits: 0, sorter })
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Sampling {
    shape: PointBits,
    most_points: u64,
    /// The words in a run of the default length.
    default_length: u64,
}

/// The points that one chunk adds to the sample of one stretch.
struct Addition {
    points: Vec<u64>,
    bits: u32,
    /// The most points of the sample. A bad stream can have far more fitting words than a good one.
    room: usize,
    is_last: bool,
}

impl Sampling {
    /// The stretch that has this word. Stretches grow fourfold up to 2^21 words, and two more end at the default length of a
    /// run. Each later one ends four times as far on.
    fn stretch_at(self, word: u64) -> Range<u64> {
        let later = std::iter::successors(Some(self.default_length), |end| end.checked_mul(4));
        let ends = (9..=21).step_by(2).map(|power| 1 << power).chain([self.default_length / 16]).chain(later);
        let mut stretches = ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end));
        stretches.find(|stretch| word < stretch.end).unwrap_or(word..u64::MAX)
    }

    /// For one stretch: the leading zeros of a point, and the expected number of points.
    fn density(self, stretch: &Range<u64>) -> (u32, u64) {
        let count = |zeros: u32| (stretch.end - stretch.start) / ((1 << zeros) + u64::from(self.shape.words) - 1);
        let most_zeros = self.shape.lane.bits / 2;
        // The stretch after the first two million words is only a step to one sixteen times as long, so it gets half the
        // points.
        let most_points = if stretch.start == 1 << 21 { self.most_points / 2 } else { self.most_points };
        let zeros = (0..most_zeros).find(|&zeros| count(zeros) <= most_points).unwrap_or(most_zeros);
        (zeros, count(zeros).min(most_points))
    }

    fn additions<W: Word>(self, mut words: &[W], mut first: u64, sorter: &impl Sorter) -> Vec<Addition> {
        let mut additions = Vec::new();
        while !words.is_empty() {
            let stretch = self.stretch_at(first);
            let (zeros, count) = self.density(&stretch);
            let (now, rest) = words.split_at((stretch.end - first).min(words.len() as u64) as usize);
            let (bits, mut points) = (sorter.bits_for(count).min(self.shape.room(zeros)), Vec::new());
            self.shape.gather(now, zeros, bits, &mut points);
            (words, first) = (rest, first + now.len() as u64);
            additions.push(Addition {
                points,
                bits,
                room: (count + count / 32) as usize,
                is_last: first == stretch.end,
            });
        }
        additions
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Points<T> {
    sampling: Sampling,
    /// The sample so far of the current stretch, and the bits of each point.
    #[serde(with = "crate::saved::words")]
    points: Vec<u64>,
    bits: u32,
    sorter: T,
}

impl<T: Sorter> Monitor for Points<T> {
    type Summary = Vec<Addition>;

    fn summariser(&self) -> Summariser<Vec<Addition>> {
        let (sampling, lane, sorter) = (self.sampling, self.sampling.shape.lane, self.sorter.clone());
        Arc::new(move |chunk| {
            with_words!(chunk.words(lane), |words| sampling.additions(words, lane.words_in(chunk.seen_before), &sorter))
        })
    }

    fn take(&mut self, _: &Chunk, additions: Vec<Addition>) {
        for Addition { points, bits, room, is_last } in additions {
            let room = room - self.points.len();
            self.points.reserve_exact(room);
            self.points.extend(points.into_iter().take(room));
            self.bits = bits;
            if is_last {
                self.finish();
            }
        }
    }

    fn finish(&mut self) {
        if !self.points.is_empty() {
            self.sorter.examine(&mut std::mem::take(&mut self.points), self.bits);
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        vec![self.sorter.tally()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;

    #[test]
    fn a_point_joins_the_chosen_bits_of_words_that_do_not_overlap() {
        let lane = Lane::native(&Layout::bits(32));
        let words: [u32; 6] = [0xf000_0001, 0x0abc_0120, 0x0def_0340, 0x5678_0560, 0x9999_0789, 0x0111_0000];
        let gathered = |is_high, zeros, bits| {
            let mut points = Vec::new();
            PointBits { lane, words: 2, is_high }.gather(&words, zeros, bits, &mut points);
            points
        };
        assert_eq!(gathered(true, 0, 16), [0xf00a, 0x0d56, 0x9901]);
        assert_eq!(gathered(true, 4, 20), [0xab0de]);
        assert_eq!(gathered(false, 4, 20), [0x12340, 0x56789]);
    }
}
