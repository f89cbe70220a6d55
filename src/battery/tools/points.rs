//! Collects samples of points for `birthday` and `collision`. A point is made of a few successive words, and each
//! sample comes from a longer stretch of the stream (a rung of the ladder).
//!
//! A long stretch has more points than can be sorted, so only those whose leading bits are zero are kept. In their
//! corner of the space they are as dense as the whole set, so a small sample has the resolution of the whole stretch.

use std::ops::Range;

use super::select::{for_each_match, for_each_rare};
use crate::battery::probe::{BlockFilter, Outcome, Plan, Probe};
use crate::battery::tally::Tally;
use crate::battery::windows::{Schedule, filter_for};
use crate::block::{Block, Lane, Word, with_words};
use crate::simd::dispatch;

/// Which bits of which words make a point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub lane: Lane,
    pub words: u32,
    pub is_high: bool,
}

impl Shape {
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
        dispatch(
            #[inline(always)]
            || match zeros {
                ..8 => for_each_match(words, fits, keep),
                _ => for_each_rare(words, |[word]| fits(word), keep),
            },
        );
    }
}

/// What a test does with each sample of points.
pub(crate) trait Sorter: Send + 'static {
    /// The bits that it wants in each of `count` points.
    fn bits_for(&self, count: u64) -> u32;

    /// Takes independent points of `bits` bits.
    fn examine(&mut self, points: &mut [u64], bits: u32);

    fn tally(&self) -> Tally<'_>;
}

/// The stretches that are sampled. They grow fourfold up to 2^21 words, and two more end at the default length of a
/// run. Each later one ends four times as far into the stream, and covers the second half of it. For a test that takes
/// only `most_words` at a time, pieces of that size are spread evenly over the stream.
fn ladder(plan: &Plan, lane: Lane, most_words: u64) -> impl Schedule + use<> {
    let top = 1u64 << lane.words_in(plan.layout.values_in(1 << 30)).ilog2().max(25);
    let ends = (9..=21).step_by(2).map(|power| 1 << power).chain([top / 16, top]);
    let early = ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end));
    let late = std::iter::successors(Some(4 * top), |end| end.checked_mul(4)).map(|end| end / 2..end);
    let (is_thorough, is_limited) = (plan.thorough, most_words < u64::MAX);
    let spacing = match is_thorough {
        true => most_words.max(1 << 20),
        false => most_words.saturating_mul(16).max(1 << 24),
    };
    let pieces = move |rung: Range<u64>| {
        let starts = std::iter::successors(Some(rung.start), move |start| start.checked_add(spacing));
        let starts = starts.take_while(move |&start| start < rung.end);
        starts.map(move |start| start..rung.end.min(start.saturating_add(most_words)))
    };
    // These long stretches are costly to scan, so the quarter before each is skipped, unless thorough or taken in
    // pieces.
    let late = late.flat_map(move |rung| {
        [rung.start / 2..rung.start, rung].into_iter().skip(usize::from(!is_thorough && !is_limited))
    });
    early.chain(late).flat_map(pieces)
}

/// A probe that hands `sorter` up to about `most_points` points from each stretch, of `most_words` words at most.
pub(crate) fn probe(
    plan: &Plan,
    shape: Shape,
    most_points: u64,
    most_words: u64,
    sorter: impl Sorter,
) -> Box<dyn Probe> {
    let rungs = ladder(plan, shape.lane, most_words).peekable();
    Box::new(Points {
        shape,
        most_points: plan.scaled(most_points).min(1 << 28),
        rungs,
        points: Vec::new(),
        words_seen: 0,
        sorter,
    })
}

struct Points<S: Schedule, T> {
    shape: Shape,
    most_points: u64,
    rungs: std::iter::Peekable<S>,
    points: Vec<u64>,
    words_seen: u64,
    sorter: T,
}

impl<S: Schedule, T: Sorter> Points<S, T> {
    /// For one rung: the leading zeros of a point, its other bits, and the expected number of points.
    fn plan(&self, rung: &Range<u64>) -> (u32, u32, u64) {
        let count = |zeros: u32| (rung.end - rung.start) / ((1 << zeros) + u64::from(self.shape.words) - 1);
        let most_zeros = self.shape.lane.bits / 2;
        // The rung after the first two million words is only a step to one sixteen times as long, so it gets half the
        // points.
        let most_points = if rung.start == 1 << 21 { self.most_points / 2 } else { self.most_points };
        let zeros = (0..most_zeros).find(|&zeros| count(zeros) <= most_points).unwrap_or(most_zeros);
        let count = count(zeros).min(most_points);
        (zeros, self.sorter.bits_for(count).min(self.shape.room(zeros)), count)
    }
}

impl<S: Schedule, T: Sorter> Probe for Points<S, T> {
    fn block_filter(&self) -> BlockFilter {
        filter_for(self.shape.lane, self.rungs.clone())
    }

    fn feed(&mut self, block: &Block) {
        let words = block.words(self.shape.lane);
        let start = self.shape.lane.words_in(block.span().start);
        let end = start + words.len() as u64;
        while let Some(rung) = self.rungs.peek().filter(|rung| rung.start < end).cloned() {
            let (zeros, bits, count) = self.plan(&rung);
            // A bad stream can have far more fitting words than a good one.
            let room = (count + count / 32) as usize;
            if self.points.len() < room {
                self.points.reserve_exact(room - self.points.len());
                let part = (rung.start.max(start) - start) as usize..(rung.end.min(end) - start) as usize;
                self.words_seen += part.len() as u64;
                with_words!(words, |words| self.shape.gather(&words[part], zeros, bits, &mut self.points));
            }
            if rung.end > end {
                break;
            }
            self.finish();
        }
    }

    fn finish(&mut self) {
        let mut points = std::mem::take(&mut self.points);
        if let Some(rung) = self.rungs.next() {
            self.sorter.examine(&mut points, self.plan(&rung).1);
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        vec![self.sorter.tally()]
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![self.sorter.tally().outcome().having_seen(self.shape.lane.values_of(self.words_seen))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;

    #[test]
    fn the_rungs_ascend_however_few_bits_are_fair() {
        for rough_bits in [0, 16, 19] {
            let layout = Layout { rough_bits, ..Layout::bits(20) };
            let rungs = ladder(&crate::testing::plan(&layout), Lane::packed(&layout, 64), u64::MAX);
            assert!(rungs.flat_map(|rung| [rung.start, rung.end]).is_sorted(), "{rough_bits}");
        }
    }

    #[test]
    fn a_point_joins_the_chosen_bits_of_words_that_do_not_overlap() {
        let lane = Lane::native(&Layout::bits(32));
        let words: [u32; 6] = [0xf000_0001, 0x0abc_0120, 0x0def_0340, 0x5678_0560, 0x9999_0789, 0x0111_0000];
        let gathered = |is_high, zeros, bits| {
            let mut points = Vec::new();
            Shape { lane, words: 2, is_high }.gather(&words, zeros, bits, &mut points);
            points
        };
        assert_eq!(gathered(true, 0, 16), [0xf00a, 0x0d56, 0x9901]);
        assert_eq!(gathered(true, 4, 20), [0xab0de]);
        assert_eq!(gathered(false, 4, 20), [0x12340, 0x56789]);
    }
}
