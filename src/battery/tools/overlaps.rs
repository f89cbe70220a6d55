//! Counts of overlapping words of letters, and the two ways to score them.

use super::counts::Counts;
use super::pearson::{Cell, Fit, LEAST_EXPECTED, lean, picked_count, share_of};
use super::share::Share;
use super::tuples::{digits, joint_chances};
use super::walsh;
use crate::battery::probe::{Outcome, Probe};
use crate::block::Block;
use crate::simd::dispatch;
use crate::wording::grouped;

/// Letters handled at once.
const CHUNK: usize = 2048;
/// The longest word.
pub(crate) const LONGEST: usize = 32;
/// Searching the parities of fewer words would cost more than it could find.
const LEAST_FOR_PARITIES: u64 = 1 << 13;

#[derive(Clone)]
pub(crate) struct Overlaps {
    letters: u32,
    length: usize,
    counts: Counts,
    /// The first and the last letters, one fewer than a word: they close the circle.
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
        // Words are built by doubling, as powers are, so that each pass is a plain vector loop.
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
    pub fn monkey(
        &self,
        id: String,
        length: u32,
        chances: &[f64],
        subject: &str,
        show: impl Fn(u32) -> String,
    ) -> Outcome {
        self.monkey_of(|| self.circular(length), id, length, chances, subject, show)
    }

    /// The same for the longest words, with each letter taken modulo the number of `chances`.
    pub fn monkey_of_remainders(&self, id: String, chances: &[f64], subject: &str) -> Outcome {
        let (length, modulus) = (self.length as u32, chances.len());
        let merged = || {
            let mut counts = vec![0; modulus.pow(length)];
            for (word, count) in self.circular(length).into_iter().enumerate() {
                let letters = digits(word, self.letters, length);
                counts[letters.fold(0, |index, letter| index * modulus + letter as usize % modulus)] += count;
            }
            counts
        };
        self.monkey_of(merged, id, length, chances, subject, |letter| letter.to_string())
    }

    fn monkey_of(
        &self,
        counts: impl FnOnce() -> Vec<u64>,
        id: String,
        length: u32,
        chances: &[f64],
        subject: &str,
        show: impl Fn(u32) -> String,
    ) -> Outcome {
        let rarest = chances.iter().copied().fold(1.0, f64::min).powi(length as i32);
        let needed = ((LEAST_EXPECTED / rarest).ceil() as u64).max(self.length as u64);
        if self.total() < needed {
            return Outcome::waiting(id, format!("{} letters, and has {}", grouped(needed), grouped(self.total())));
        }
        let (counts, total) = (counts(), self.total() as f64);
        let prefix_chances = joint_chances(chances, length - 1);
        // The difference of the two quadratic forms is one sum, over each word given its prefix.
        let cells = counts.chunks(chances.len()).zip(&prefix_chances).flat_map(|(row, prefix_chance)| {
            let (prefixes, scale) = (row.iter().sum::<u64>() as f64, total * prefix_chance);
            let cell = move |(&observed, chance)| Cell { observed, expected: prefixes * chance, scale: scale * chance };
            row.iter().zip(chances.iter().copied()).map(cell)
        });
        let fit = Fit::new(cells, (counts.len() - prefix_chances.len()) as u64);
        let word: Vec<String> = digits(fit.worst_index, chances.len() as u32, length).map(show).collect();
        let explanation = match word.split_last() {
            Some((last, prefix @ [_, ..])) => fit.describe(subject, &format!("{last} after {}", prefix.join(", "))),
            _ => fit.describe(subject, &word.concat()),
        };
        Outcome::scored(id, fit.score, explanation)
    }

    /// The most biased XOR of bits within a word; the letters must be fair bits. `name` gives the user's name for a
    /// bit, from its place in the word: first letter first, low bit first. With `bits_are_alike`, a letter is a run
    /// of successive bits of one kind, and the shifts of an XOR are also pooled.
    pub fn parity(&self, id: String, bits_are_alike: bool, name: impl Fn(u32) -> String) -> Outcome {
        let total = self.counts.total();
        if total < LEAST_FOR_PARITIES {
            return Outcome::waiting(
                id,
                format!("{} patterns, and has {}", grouped(LEAST_FOR_PARITIES), grouped(total)),
            );
        }
        let (sums, width) = (walsh::transform(&self.counts.to_vec()), self.letters.ilog2());
        // An XOR that takes a bit of the last letter has a fresh bit at every step, so its count is exactly binomial.
        let fresh = (1..sums.len()).filter(|mask| mask & (self.letters as usize - 1) != 0);
        let mask = fresh.max_by_key(|&mask| (sums[mask].abs(), std::cmp::Reverse(mask))).unwrap_or(1);
        let in_order = |mask: usize| digits(mask, self.letters, self.length as u32);
        let places = in_order(mask).enumerate().fold(0, |places, (at, letter)| places | letter << (width * at as u32));
        let single = Parity::new(places, sums[mask], total);
        let pooled = bits_are_alike.then(|| pool_shifts(&sums, total));
        let best = pooled.filter(|pooled| pooled.lean() > single.lean()).unwrap_or(single);
        let score = picked_count(best.odd, best.cases, 0.5, sums.len() as f64 * if bits_are_alike { 1.5 } else { 1.0 });
        let terms: Vec<String> = (0..32).filter(|place| best.places >> place & 1 == 1).map(name).collect();
        let at = if bits_are_alike && best.cases == total { ", for n a multiple of 8" } else { "" };
        Outcome::scored(
            id,
            score,
            format!("{} is 1 {}{at}", terms.join(" ^ "), share_of(best.odd, best.cases, "cases")),
        )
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

#[derive(Clone, Copy, Default)]
struct Parity {
    places: u32,
    odd: u64,
    cases: u64,
}

impl Parity {
    fn new(places: u32, even_less_odd: i64, cases: u64) -> Self {
        Self { places, odd: ((i128::from(cases) - i128::from(even_less_odd)) / 2) as u64, cases }
    }

    fn lean(self) -> f64 {
        lean(self.odd, self.cases)
    }
}

/// The best XOR within two bytes of successive bits, summed over every shift that ends in the second byte.
fn pool_shifts(sums: &[i64], total: u64) -> Parity {
    let pooled = |places: u16| {
        let shifts = places.leading_zeros().saturating_sub(7)..=places.leading_zeros();
        let sum = shifts.clone().map(|shift| sums[usize::from((places << shift).swap_bytes())]).sum();
        Parity::new(places.into(), sum, total * shifts.count() as u64)
    };
    // Longer ones have too few shifts to gain from pooling.
    (1..1 << 14).step_by(2).map(pooled).max_by(|a, b| a.lean().total_cmp(&b.lean())).unwrap_or_default()
}

/// A probe over one view: `view` appends a block's letters, and `scoring` gives the outcomes.
pub(crate) fn probe(
    overlaps: Overlaps,
    share: Share,
    view: impl FnMut(&Block, &mut Overlaps) + Clone + Send + 'static,
    scoring: impl Fn(&Overlaps) -> Vec<Outcome> + Clone + Send + 'static,
) -> Box<dyn Probe> {
    #[derive(Clone)]
    struct Viewed<V, S>(Overlaps, V, S);

    impl<V: FnMut(&Block, &mut Overlaps) + Send, S: Fn(&Overlaps) -> Vec<Outcome> + Send> Probe for Viewed<V, S> {
        fn feed(&mut self, block: &Block) {
            (self.1)(block, &mut self.0);
        }

        fn outcomes(&self) -> Vec<Outcome> {
            (self.2)(&self.0)
        }
    }
    share.probe(Viewed(overlaps, view, scoring))
}
