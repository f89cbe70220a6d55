//! Counts overlapping words of letters, and makes the tallies of the monkey test and of the most biased XOR from them.
//!
//! The monkey test joins each chunk into a circle. The counts of a circle have a mean and a covariance that are exactly
//! proportional to its length, so the sum of many circles has those of one long circle.

use serde::{Deserialize, Serialize};

use crate::battery::counts::Counts;
use crate::battery::kinds::Continuous;
use crate::battery::tally::{LONGEST, Letters, Rule, Tally, Words, Xors, digits};
use crate::block::Chunk;
use crate::simd::vectorised;
use crate::wording::grouped;

/// Letters handled at once.
const BATCH: usize = 2048;

/// Words of `length` letters, from an alphabet of `letters`.
#[derive(Clone, Copy)]
pub(super) struct Alphabet {
    pub letters: u32,
    pub length: usize,
}

impl Alphabet {
    pub fn words(self) -> usize {
        (self.letters as usize).pow(self.length as u32)
    }
}

/// The first and the last `length` − 1 letters of a text, which join it into a circle.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Ends {
    opening: Vec<u32>,
    closing: Vec<u32>,
}

/// A text whose words are being counted.
pub(super) struct Text<'a> {
    pub alphabet: Alphabet,
    pub ends: &'a mut Ends,
    pub words: &'a mut Counts,
}

impl Text<'_> {
    /// Appends the letter of each item. A text in which two words could overlap at both ends would have another law, and is
    /// left out.
    pub fn add<T: Copy>(&mut self, items: &[T], letter: impl Fn(T) -> u32) {
        if self.ends.opening.is_empty() && items.len() < 2 * self.alphabet.length - 1 {
            return;
        }
        let (mut text, mut buffers) = ([0; BATCH + LONGEST], [[0; BATCH + LONGEST]; 2]);
        for run in items.chunks(BATCH) {
            let kept = self.ends.closing.len();
            text[..kept].copy_from_slice(&self.ends.closing);
            vectorised!(text[kept..].iter_mut().zip(run).for_each(|(slot, &item)| *slot = letter(item)));
            self.add_letters(&text[..kept + run.len()], &mut buffers);
        }
    }

    fn add_letters(&mut self, text: &[u32], buffers: &mut [[u32; BATCH + LONGEST]; 2]) {
        let Alphabet { letters, length } = self.alphabet;
        if self.ends.opening.is_empty() {
            self.ends.opening = text[..length - 1].to_vec();
        }
        text[text.len() + 1 - length..].clone_into(&mut self.ends.closing);
        // Words are built by doubling their length, as in square-and-multiply, so that each pass is a plain vector
        // loop.
        if length == 1 {
            return self.words.add(text);
        }
        let ([mut words, mut longer], mut span) = (buffers.each_mut(), 1);
        for bit in (0..length.ilog2()).rev() {
            let short = if span == 1 { text } else { &words[..text.len()] };
            join(longer, short, &short[span..], letters.pow(span as u32));
            (words, longer, span) = (longer, words, 2 * span);
            if length >> bit & 1 == 1 {
                join(longer, words, &text[span..], letters);
                (words, longer, span) = (longer, words, span + 1);
            }
        }
        self.words.add(&words[..text.len() + 1 - span]);
    }
}

fn join(out: &mut [u32], heads: &[u32], tails: &[u32], scale: u32) {
    vectorised!({
        for ((word, head), tail) in out.iter_mut().zip(heads).zip(tails) {
            *word = head.wrapping_mul(scale).wrapping_add(*tail);
        }
    });
}

/// The counts of the words within the texts, and of those that close their circles.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    alphabet: Alphabet,
    within: &'a Counts,
    closing: &'a Counts,
}

impl<'a> Table<'a> {
    /// The counts of the circular words of `length` letters.
    pub fn circular(self, length: u32) -> Vec<u64> {
        let endings = (self.alphabet.letters as usize).pow(self.alphabet.length as u32 - length);
        let mut counts = self.within.summed(endings);
        self.closing.add_summed_to(endings, &mut counts);
        counts
    }

    pub fn letters_seen(self) -> u64 {
        self.within.total() + self.closing.total()
    }

    /// The words within the texts, with their number.
    pub fn within(self) -> &'a Counts {
        self.within
    }

    /// Marsaglia's Q_r − Q_{r−1} for r = `length`. `subject` names what the letters stand for.
    pub fn monkey(self, id: String, length: u32, letters: Letters, subject: String) -> Tally<'a> {
        monkey(id, Words { letters, length, subject }, self.letters_seen(), move || self.circular(length))
    }

    /// The same for the longest words, with each letter taken modulo the number of `remainders`.
    pub fn monkey_of_remainders(self, id: String, remainders: Letters, subject: String) -> Tally<'a> {
        let (length, modulus) = (self.alphabet.length as u32, remainders.len());
        let merged = move || {
            let mut counts = vec![0; modulus.pow(length)];
            for (word, count) in self.circular(length).into_iter().enumerate() {
                let letters = digits(word, self.alphabet.letters, length);
                counts[letters.fold(0, |index, letter| index * modulus + letter as usize % modulus)] += count;
            }
            counts
        };
        monkey(id, Words { letters: remainders, length, subject }, self.letters_seen(), merged)
    }
}

pub(super) fn monkey<'a>(id: String, rule: Words, letters: u64, counts: impl Fn() -> Vec<u64> + 'a) -> Tally<'a> {
    let tally = Tally::new(id, Rule::Words(rule), letters, counts);
    let needs = format!("{} letters, and has {}", grouped(tally.least_cases()), grouped(letters));
    tally.needing(needs)
}

/// The most biased XOR of bits within 16-bit `words`, whose letters are `letter_bits` fair bits each. `name` gives the user's
/// name for a bit, from its place in the word: first letter first, low bit first. With `are_alike`, a letter is a run of
/// successive bits of one kind, and the shifts of an XOR are also pooled. `legend` says what the names mean.
pub(super) fn parity(
    id: String,
    words: &Counts,
    letter_bits: u32,
    are_alike: bool,
    name: impl Fn(u32) -> String,
    legend: String,
) -> Tally<'_> {
    let rule = Xors { letter_bits, bits: (0..16).map(name).collect(), are_alike, legend };
    let tally = Tally::new(id, Rule::Xors(rule), words.total(), || words.to_vec());
    let needs = format!("{} patterns, and has {}", grouped(tally.least_cases()), grouped(words.total()));
    tally.needing(needs)
}

/// A counter over one view: `view` appends a chunk's letters, and `tallies` says how they are scored.
pub(super) fn counter(
    letters: u32,
    length: u32,
    view: impl Fn(&Chunk, &mut Text) + Send + Sync + 'static,
    tallies: impl Fn(Table<'_>) -> Vec<Tally<'_>> + Send + Sync + 'static,
) -> impl Continuous {
    Overlaps { alphabet: Alphabet { letters, length: length as usize }, view, tallies }
}

struct Overlaps<V, T> {
    alphabet: Alphabet,
    view: V,
    tallies: T,
}

impl<V, T> Continuous for Overlaps<V, T>
where
    V: Fn(&Chunk, &mut Text) + Send + Sync + 'static,
    T: Fn(Table<'_>) -> Vec<Tally<'_>> + Send + Sync + 'static,
{
    type Edge = Ends;

    fn tables(&self) -> Vec<usize> {
        vec![self.alphabet.words(); 2]
    }

    fn count_on(&self, ends: &mut Ends, chunk: &Chunk, tables: &mut [Counts]) {
        (self.view)(chunk, &mut Text { alphabet: self.alphabet, ends, words: &mut tables[0] });
    }

    fn close(&self, ends: &Ends, tables: &mut [Counts]) {
        let cell = |word: &[u32]| word.iter().fold(0, |cell, letter| cell * self.alphabet.letters + letter);
        tables[1]
            .add(&Vec::from_iter([&ends.closing[..], &ends.opening].concat().windows(self.alphabet.length).map(cell)));
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        (self.tallies)(Table { alphabet: self.alphabet, within: &tables[0], closing: &tables[1] })
    }
}
