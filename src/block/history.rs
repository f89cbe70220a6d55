//! The newest packed bits of a stream, for the tests that look back. It shares the blocks' buffers, and copies nothing.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Lane;
use crate::simd::vectorised;

#[derive(Clone, Serialize, Deserialize)]
struct Segment {
    /// The indices of its 64-bit words in the stream.
    span: Range<u64>,
    #[serde(with = "crate::saved::words")]
    words: Arc<Vec<u64>>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct History {
    segments: VecDeque<Segment>,
    /// The least number of words that it keeps before the newest segment.
    reach: u64,
}

impl History {
    /// It keeps the newest block and at least `bits` before it.
    pub fn new(bits: u64) -> Self {
        Self { segments: VecDeque::new(), reach: bits.div_ceil(64) }
    }

    /// Just these words, the first of which has index `first` in the stream.
    pub fn of(first: u64, words: Arc<Vec<u64>>) -> Self {
        let segment = Segment { span: first..first + words.len() as u64, words };
        Self { segments: [segment].into(), reach: 0 }
    }

    /// Appends the first `count` of `words`.
    pub(super) fn push(&mut self, words: Arc<Vec<u64>>, count: usize) {
        let first = self.span().end / 64;
        while self.segments.front().is_some_and(|oldest| oldest.span.end + self.reach <= first) {
            self.segments.pop_front();
        }
        self.segments.push_back(Segment { span: first..first + count as u64, words });
    }

    /// The indices of the bits that it has.
    pub fn span(&self) -> Range<u64> {
        let ends = self.segments.front().zip(self.segments.back());
        ends.map_or(0..0, |(oldest, newest)| 64 * oldest.span.start..64 * newest.span.end)
    }

    /// The words from `index` to the end of their segment; none if it does not have that word.
    #[inline]
    fn run_from(&self, index: u64) -> &[u64] {
        match self.segments.get(self.segments.partition_point(|segment| segment.span.end <= index)) {
            Some(Segment { span, words }) if span.contains(&index) => {
                &words[(index - span.start) as usize..(span.end - span.start) as usize]
            }
            _ => &[],
        }
    }

    /// The `count` bits from index `from` on, 64 at most. Bits that it does not have are zero.
    #[inline]
    pub fn field(&self, from: u64, count: u32) -> u64 {
        let word = |index: u64| self.run_from(index).first().copied().unwrap_or(0);
        let high = if from % 64 + u64::from(count) > 64 { word(from / 64 + 1) } else { 0 };
        let pair = u128::from(high) << 64 | u128::from(word(from / 64));
        (pair >> (from % 64)) as u64 & u64::MAX >> (64 - count)
    }

    /// Fills `out` with the bits from index `from` on.
    pub fn read(&self, from: u64, mut out: &mut [u64]) {
        let (mut index, shift) = (from / 64, from % 64);
        while !out.is_empty() {
            // All but the last word of a segment have their successor beside them.
            let run = self.run_from(index);
            let (now, rest) = out.split_at_mut(run.len().saturating_sub(1).clamp(1, out.len()));
            if run.len() < 2 {
                now[0] = self.field(64 * index + shift, 64);
            } else {
                vectorised!(for (slot, (low, high)) in now.iter_mut().zip(run.iter().zip(&run[1..])) {
                    *slot = low >> shift | high << 1 << (63 - shift);
                });
            }
            (index, out) = (index + now.len() as u64, rest);
        }
    }

    /// The indices of the words of `lane` that it has.
    pub fn span_in(&self, lane: Lane) -> Range<u64> {
        let (Range { start, end }, bits) = (self.span(), u64::from(lane.bits));
        if lane.is_in_history() { start.div_ceil(bits)..end / bits } else { end / bits..end / bits }
    }

    /// The words of `lane` that have these indices.
    pub fn words(&self, lane: Lane, indices: Range<u64>) -> impl Iterator<Item = u64> {
        let (bits, count) = (lane.bits as usize, (indices.end - indices.start) as usize);
        let mut run = vec![0; (count * bits).div_ceil(64) + 1];
        self.read(indices.start * bits as u64, &mut run);
        (0..count)
            .map(move |word| word * bits)
            .map(move |at| (run[at / 64] >> (at % 64) | run[at / 64 + 1] << 1 << (63 - at % 64)) & lane.mask())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(128))]
        #[test]
        fn reading_agrees_with_the_whole_stream(words in prop::collection::vec(any::<u64>(), 1..90), run in 1..40usize, skip in 0..900u64) {
            let mut history = History::new(17 * 64);
            words.chunks(run).for_each(|run| history.push(Arc::new([run, &[7]].concat()), run.len()));
            let Range { start, end } = history.span();
            prop_assert!(end == 64 * words.len() as u64 && (start == 0 || end - start > 17 * 64) && end - start < 64 * (17 + 2 * run as u64));
            let (from, mut out) = (start + skip, [1; 20]);
            history.read(from, &mut out);
            let bit = |words: &[u64], index: u64| words.get(index as usize / 64).map_or(0, |word| word >> (index % 64) & 1);
            prop_assert!((0..64 * 20).all(|at| bit(&out, at) == bit(&words, from + at)));
            prop_assert_eq!(history.field(from, 7), out[0] & 127);
            let lane = Lane::native(&Layout::bits(21));
            let naive = history.span_in(lane).map(|word| (0..21).map(|at| bit(&words, 21 * word + at) << at).sum::<u64>());
            prop_assert!(history.words(lane, history.span_in(lane)).eq(naive));
        }
    }
}
