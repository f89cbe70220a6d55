//! Counts overlapping words of letters, and makes the tallies of the monkey test and of the most biased XOR from them.

use super::counts::Counts;
use super::share::Share;
use crate::battery::probe::Probe;
use crate::battery::tally::{LONGEST, Letters, Rule, Tally, Words, Xors, digits};
use crate::block::Block;
use crate::simd::dispatch;
use crate::wording::grouped;

/// Letters handled at once.
const CHUNK: usize = 2048;

#[derive(Clone)]
pub(crate) struct Overlaps {
    letters: u32,
    length: usize,
    counts: Counts,
    /// The first and the last `length` − 1 letters, which join the text into a circle.
    opening: Vec<u32>,
    closing: Vec<u32>,
}

impl Overlaps {
    pub fn new(letters: u32, length: u32) -> Self {
        let counts = Counts::new((letters as usize).pow(length));
        Self { letters, length: length as usize, counts, opening: Vec::new(), closing: Vec::new() }
    }

    /// Appends the letter of each item.
    pub fn add<T: Copy>(&mut self, items: &[T], letter: impl Fn(T) -> u32) {
        let (mut text, mut buffers) = ([0; CHUNK + LONGEST], [[0; CHUNK + LONGEST]; 2]);
        for run in items.chunks(CHUNK) {
            let kept = self.closing.len();
            text[..kept].copy_from_slice(&self.closing);
            dispatch(
                #[inline(always)]
                || text[kept..].iter_mut().zip(run).for_each(|(slot, &item)| *slot = letter(item)),
            );
            self.add_text(&text[..kept + run.len()], &mut buffers);
        }
    }

    fn add_text(&mut self, text: &[u32], buffers: &mut [[u32; CHUNK + LONGEST]; 2]) {
        let edge = text.len().min(self.length - 1);
        if self.opening.len() < edge {
            self.opening = text[..edge].to_vec();
        }
        self.closing.clear();
        self.closing.extend(&text[text.len() - edge..]);
        if text.len() < self.length {
            return;
        }
        // Words are built by doubling their length, as in square-and-multiply, so that each pass is a plain vector
        // loop.
        if self.length == 1 {
            return self.counts.add(text);
        }
        let ([mut words, mut longer], mut span) = (buffers.each_mut(), 1);
        for bit in (0..self.length.ilog2()).rev() {
            let short = if span == 1 { text } else { &words[..text.len()] };
            join(longer, short, &short[span..], self.letters.pow(span as u32));
            (words, longer, span) = (longer, words, 2 * span);
            if self.length >> bit & 1 == 1 {
                join(longer, words, &text[span..], self.letters);
                (words, longer, span) = (longer, words, span + 1);
            }
        }
        self.counts.add(&words[..text.len() + 1 - span]);
    }

    /// The letters seen.
    pub fn total(&self) -> u64 {
        self.counts.total() + self.closing.len() as u64
    }

    /// The counts of the words of `length` letters, with the text joined in a circle.
    fn circular(&self, length: u32) -> Vec<u64> {
        let endings = (self.letters as usize).pow(self.length as u32 - length);
        let mut counts = self.counts.summed(endings);
        for word in [&self.closing[..], &self.opening].concat().windows(self.length) {
            counts[word.iter().fold(0, |index, &letter| index * self.letters as usize + letter as usize) / endings] +=
                1;
        }
        counts
    }

    /// Marsaglia's Q_r − Q_{r−1} for r = `length`. `subject` names what the letters stand for.
    pub fn monkey(&self, id: String, length: u32, letters: Letters, subject: String) -> Tally<'_> {
        self.monkey_of(move || self.circular(length), id, Words { letters, length, subject })
    }

    /// The same for the longest words, with each letter taken modulo the number of `remainders`.
    pub fn monkey_of_remainders(&self, id: String, remainders: Letters, subject: String) -> Tally<'_> {
        let (length, modulus) = (self.length as u32, remainders.len());
        let merged = move || {
            let mut counts = vec![0; modulus.pow(length)];
            for (word, count) in self.circular(length).into_iter().enumerate() {
                let letters = digits(word, self.letters, length);
                counts[letters.fold(0, |index, letter| index * modulus + letter as usize % modulus)] += count;
            }
            counts
        };
        self.monkey_of(merged, id, Words { letters: remainders, length, subject })
    }

    fn monkey_of<'a>(&self, counts: impl Fn() -> Vec<u64> + 'a, id: String, rule: Words) -> Tally<'a> {
        let tally = Tally::new(id, Rule::Words(rule), self.total(), counts);
        let needs = format!("{} letters, and has {}", grouped(tally.least_cases()), grouped(self.total()));
        tally.needing(needs)
    }

    /// The most biased XOR of bits within a word; the letters must be fair bits. `name` gives the user's name for a
    /// bit, from its place in the word: first letter first, low bit first. With `are_alike`, a letter is a run
    /// of successive bits of one kind, and the shifts of an XOR are also pooled. `legend` says what the names mean.
    pub fn parity(&self, id: String, are_alike: bool, name: impl Fn(u32) -> String, legend: String) -> Tally<'_> {
        let (letter_bits, total) = (self.letters.ilog2(), self.counts.total());
        let bits = (0..letter_bits * self.length as u32).map(name).collect();
        let tally =
            Tally::new(id, Rule::Xors(Xors { letter_bits, bits, are_alike, legend }), total, || self.counts.to_vec());
        let needs = format!("{} patterns, and has {}", grouped(tally.least_cases()), grouped(total));
        tally.needing(needs)
    }
}

fn join(out: &mut [u32], heads: &[u32], tails: &[u32], scale: u32) {
    dispatch(
        #[inline(always)]
        || {
            for ((word, head), tail) in out.iter_mut().zip(heads).zip(tails) {
                *word = head.wrapping_mul(scale).wrapping_add(*tail);
            }
        },
    );
}

/// A probe over one view: `view` appends a block's letters, and `tallies` says how they are scored.
pub(crate) fn probe(
    overlaps: Overlaps,
    share: Share,
    view: impl FnMut(&Block, &mut Overlaps) + Clone + Send + 'static,
    tallies: impl Fn(&Overlaps) -> Vec<Tally<'_>> + Clone + Send + 'static,
) -> Box<dyn Probe> {
    #[derive(Clone)]
    struct Viewed<V, S>(Overlaps, V, S);

    impl<V: FnMut(&Block, &mut Overlaps) + Send, S: Fn(&Overlaps) -> Vec<Tally<'_>> + Send> Probe for Viewed<V, S> {
        fn feed(&mut self, block: &Block) {
            (self.1)(block, &mut self.0);
        }

        fn tallies(&self) -> Vec<Tally<'_>> {
            (self.2)(&self.0)
        }
    }
    share.probe(Viewed(overlaps, view, tallies))
}
