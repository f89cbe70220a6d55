//! A ring buffer of the newest bits of a stream, for the tests that look far back.

use crate::simd::dispatch;

/// No block has more bytes of fair bits than this.
const LARGEST_BLOCK: u64 = 1 << 20;

pub(crate) struct History {
    /// Word i of the stream lies at i modulo the capacity.
    ring: Vec<u64>,
    capacity: usize,
    words: u64,
    /// The index of the word that lies first in the ring, which saves a division.
    lap: u64,
}

impl History {
    /// It keeps the newest block and at least `bits` before it.
    pub fn new(bits: u64) -> Self {
        Self { ring: Vec::new(), capacity: (bits.div_ceil(64) + LARGEST_BLOCK / 8 + 2) as usize, words: 0, lap: 0 }
    }

    pub fn push(&mut self, mut words: &[u64]) {
        while !words.is_empty() {
            let at = (self.words % self.capacity as u64) as usize;
            self.lap = self.words - at as u64;
            let (now, rest) = words.split_at(words.len().min(self.capacity - at));
            match self.ring.get_mut(at..at + now.len()) {
                Some(slots) => slots.copy_from_slice(now),
                None => {
                    let room = (2 * (at + now.len())).min(self.capacity);
                    self.ring.reserve_exact(if room > self.ring.capacity() { room - at } else { 0 });
                    self.ring.extend(now);
                }
            }
            (words, self.words) = (rest, self.words + now.len() as u64);
        }
    }

    /// The indices of the bits that it has.
    pub fn span(&self) -> std::ops::Range<u64> {
        64 * (self.words - self.ring.len() as u64)..64 * self.words
    }

    /// Zero beyond the end.
    fn word(&self, index: u64) -> u64 {
        let at = if index < self.lap { index + self.capacity as u64 } else { index }.wrapping_sub(self.lap);
        self.ring.get(at as usize).filter(|_| index < self.words).map_or(0, |&word| word)
    }

    /// The `count` bits from index `from` on, 64 at most.
    #[inline]
    pub fn field(&self, from: u64, count: u32) -> u64 {
        let high = if from % 64 + u64::from(count) > 64 { self.word(from / 64 + 1) } else { 0 };
        let pair = u128::from(high) << 64 | u128::from(self.word(from / 64));
        (pair >> (from % 64)) as u64 & u64::MAX >> (64 - count)
    }

    /// Fills `out` with the bits from index `from` on, and with zeros beyond the end.
    pub fn read(&self, from: u64, mut out: &mut [u64]) {
        let (mut index, shift) = (from / 64, from % 64);
        while !out.is_empty() {
            let at = (index % self.capacity as u64) as usize;
            // All but the last word before the ring wraps or ends have their successor beside them.
            let run = (self.words.saturating_sub(index) as usize).min(self.capacity - at).saturating_sub(1);
            let (now, rest) = out.split_at_mut(run.clamp(1, out.len()));
            if run == 0 {
                now[0] = self.field(64 * index + shift, 64);
            } else if shift == 0 {
                now.copy_from_slice(&self.ring[at..][..now.len()]);
            } else {
                let words = self.ring[at..].iter().zip(&self.ring[at + 1..]);
                dispatch(
                    #[inline(always)]
                    || {
                        for (slot, (low, high)) in now.iter_mut().zip(words) {
                            *slot = low >> shift | high << 1 << (63 - shift);
                        }
                    },
                );
            }
            (index, out) = (index + now.len() as u64, rest);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(128))]

        #[test]
        fn reading_agrees_with_the_whole_stream(words in prop::collection::vec(any::<u64>(), 1..90), run in 1..40usize, skip in 0..900u64) {
            let mut history = History { ring: Vec::new(), capacity: 17, words: 0, lap: 0 };
            words.chunks(run).for_each(|run| history.push(run));
            prop_assert_eq!(history.span(), 64 * words.len().saturating_sub(17) as u64..64 * words.len() as u64);
            let (from, mut out) = (history.span().start + skip, [1; 20]);
            history.read(from, &mut out);
            let bit = |words: &[u64], index: u64| words.get(index as usize / 64).map_or(0, |word| word >> (index % 64) & 1);
            prop_assert!((0..64 * 20).all(|at| bit(&out, at) == bit(&words, from + at)));
            prop_assert_eq!(history.field(from, 7), out[0] & 127);
        }
    }
}
