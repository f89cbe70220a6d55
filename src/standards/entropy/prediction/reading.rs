//! The ways in which values may stand for the levels of a signal: their width, byte order and sign may all be other than
//! the user took them to be, and their high bits may be missing.

/// Low bits are unwrapped by extrapolating up to this many levels.
const MOST_EXTRAPOLATED: usize = 3;

/// How the samples lie in the values.
#[derive(Debug, Clone, Copy)]
pub struct Packing {
    /// The bits of a value that are its sample.
    pub mask: u64,
    /// The bytes of a value.
    pub cell: usize,
    /// If the values are bytes that seem to be parts of wider words, the size of those.
    pub word_size: Option<usize>,
}

/// Values, joined or with their bytes swapped.
pub struct Words {
    words: Vec<u64>,
    /// The bits of each sample in a word.
    masks: Vec<u64>,
    /// The values before the first word.
    skipped: usize,
}

impl Packing {
    /// The `values` as they are, and as each other kind of word that they may be.
    pub(super) fn words(self, values: &[u64]) -> Vec<Words> {
        let mut all = vec![Words { words: values.to_vec(), masks: vec![self.mask], skipped: 0 }];
        if self.cell > 1 {
            let words = values.iter().map(|&value| swapped(value, self.cell)).collect();
            all.push(Words { words, masks: vec![swapped(self.mask, self.cell)], skipped: 0 });
        }
        let size = self.word_size.unwrap_or(0);
        // A capture from a port may begin in the middle of a word.
        for skipped in 0..size.min(values.len()) {
            let join = |bytes: &[u64]| bytes.iter().fold(0, |word, byte| word << 8 | byte);
            let big_endian = Vec::from_iter(values[skipped..].chunks_exact(size).map(join));
            let little_endian = big_endian.iter().map(|&word| swapped(word, size)).collect();
            let masks = Vec::from_iter((0..size).map(|byte| self.mask << (8 * byte)));
            all.extend([little_endian, big_endian].map(|words| Words { words, masks: masks.clone(), skipped }));
        }
        all
    }
}

fn swapped(word: u64, bytes: usize) -> u64 {
    word.swap_bytes() >> (64 - 8 * bytes)
}

/// The level of each word. Its low bits are the word's `field`, with the bits of `flip` flipped.
pub struct Reading<'a> {
    pub levels: Vec<f64>,
    words: &'a Words,
    /// The bits from the lowest to the highest that changes. Others may be padding, or the number of a channel.
    field: u64,
    flip: u64,
}

impl<'a> Reading<'a> {
    /// As unsigned numbers, as signed ones, and as the low bits of numbers that change slowly.
    pub fn all(words: &'a Words) -> Vec<Self> {
        let changed = words.words.iter().fold(0, |changed, word| changed | (word ^ words.words[0]));
        let Some(top) = changed.checked_ilog2() else { return Vec::new() };
        let low = changed.trailing_zeros();
        let field = u64::MAX >> (63 - top) >> low << low;
        let numbers = |flip: u64| words.words.iter().map(move |word| ((word ^ flip) & field) >> low);
        // Flipping the top bit puts two's complement in order.
        let whole = [0, 1 << top].map(|flip| (numbers(flip).map(|number| number as f64).collect(), flip));
        let wrapped = (1..=MOST_EXTRAPOLATED).map(|count| (unwrapped(numbers(0), top + 1 - low, count), 0));
        let mut readings: Vec<Self> = Vec::new();
        for (levels, flip) in whole.into_iter().chain(wrapped) {
            if readings.iter().all(|reading| reading.levels != levels) {
                readings.push(Self { levels, words, field, flip });
            }
        }
        readings
    }

    pub fn samples_a_word(&self) -> usize {
        self.words.masks.len()
    }

    /// The index of the first sample in the word at `place`.
    pub fn sample_at(&self, place: usize) -> u64 {
        (self.words.skipped + place * self.samples_a_word()) as u64
    }

    /// How many samples of the word at `place` are what they would be if `guess` were its level.
    pub fn right_samples(&self, place: usize, guess: f64) -> u64 {
        let guessed = ((guess.round() as i128 as u64) << self.field.trailing_zeros()) ^ self.flip;
        let wrong = (guessed ^ self.words.words[place]) & self.field;
        self.words.masks.iter().filter(|&mask| wrong & mask == 0).count() as u64
    }
}

/// Levels whose low `bits` are the `numbers`. Each is as near as it can be to the polynomial through the `count` before it.
fn unwrapped(numbers: impl Iterator<Item = u64>, bits: u32, count: usize) -> Vec<f64> {
    // The last level, its step, the change of that step and so on.
    let mut differences = [0i64; MOST_EXTRAPOLATED];
    let level = |(index, number): (usize, u64)| {
        let known = index.min(count);
        let expected = differences[..known].iter().fold(0i64, |sum, difference| sum.wrapping_add(*difference));
        let surprise = (number as i64).wrapping_sub(expected) << (64 - bits) >> (64 - bits);
        let level = if index == 0 { number as i64 } else { expected.wrapping_add(surprise) };
        differences.iter_mut().fold(level, |new, old| new.wrapping_sub(std::mem::replace(old, new)));
        level as f64
    };
    numbers.enumerate().map(level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squares_are_recovered_from_their_low_bits() {
        let squares = || (0..100).map(|number| number * number);
        assert!(unwrapped(squares().map(|square| square % 8), 3, 2).into_iter().eq(squares().map(|it| it as f64)));
    }
}
