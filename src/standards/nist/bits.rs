//! A sequence of bits, 64 to a word, the first in the highest place.

use std::ops::Range;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bits {
    words: Vec<u64>,
    len: usize,
}

impl Bits {
    pub fn len(&self) -> usize {
        self.len
    }

    /// Appends the highest `count` bits of `word`, 1 to 64.
    pub fn push(&mut self, word: u64, count: usize) {
        let (word, used) = (highest(word, count), self.len % 64);
        if let Some(last) = self.words.last_mut().filter(|_| used > 0) {
            *last |= word >> used;
        }
        if used == 0 || used + count > 64 {
            self.words.push(word << ((64 - used) % 64));
        }
        self.len += count;
    }

    /// The 64 bits from `start` on, with zeros past the end.
    #[inline(always)]
    pub fn window(&self, start: usize) -> u64 {
        let word = |index: usize| self.words.get(index).copied().unwrap_or(0);
        word(start / 64) << (start % 64) | word(start / 64 + 1) >> 1 >> (63 - start % 64)
    }

    /// The `count` bits from `start` on, as a number.
    #[inline(always)]
    pub fn number(&self, start: usize, count: usize) -> usize {
        (self.window(start) >> (64 - count)) as usize
    }

    /// The bits of `range` as words, each with its number of valid bits. The remaining bits are 0.
    #[inline(always)]
    pub fn pieces(&self, range: Range<usize>) -> impl Iterator<Item = (u64, usize)> {
        let end = range.end;
        range.step_by(64).map(move |start| (highest(self.window(start), (end - start).min(64)), (end - start).min(64)))
    }

    #[inline(always)]
    pub fn ones(&self, range: Range<usize>) -> u64 {
        self.pieces(range).map(|(word, _)| u64::from(word.count_ones())).sum()
    }

    /// The whole blocks of `size` bits.
    pub fn blocks(&self, size: usize) -> impl ExactSizeIterator<Item = Range<usize>> + use<> {
        (0..self.len / size).map(move |block| block * size..(block + 1) * size)
    }

    /// Adds to `counts`, which has a cell for each pattern of up to 32 bits, the patterns that lie within `range`.
    #[inline(always)]
    pub fn count_patterns(&self, range: Range<usize>, counts: &mut [u32]) {
        let size = counts.len().ilog2() as usize;
        let end = (range.end + 1).saturating_sub(size);
        for start in (range.start..end).step_by(32) {
            let window = self.window(start);
            (0..(end - start).min(32)).for_each(|shift| counts[(window << shift >> (64 - size)) as usize] += 1);
        }
    }

    #[cfg(test)]
    pub fn of(bits: impl IntoIterator<Item = bool>) -> Self {
        let mut sequence = Self::default();
        bits.into_iter().for_each(|bit| sequence.push(u64::from(bit) << 63, 1));
        sequence
    }
}

#[inline(always)]
fn highest(word: u64, count: usize) -> u64 {
    word & u64::MAX << (64 - count)
}
