//! Shuffles a deck in a given way, to learn whether that way gives the counts of another deck.

use super::deck::Deck;
use super::noise::Noise;

/// The totals of a deck, and the variety of a line's steps.
const FIGURES: usize = 9;

pub(crate) struct Rehearsal {
    deck: Deck,
    noise: Noise,
    /// For each figure, the sum of what single lines have added to it, and the sum of its squares.
    sums: [[f64; 2]; FIGURES],
}

impl Rehearsal {
    /// With the items of `deck`.
    pub fn new(deck: &Deck) -> Self {
        Self { deck: Deck::of_totals(deck.hands.items.clone()), noise: Noise::default(), sums: Default::default() }
    }

    pub fn lines(&self) -> u64 {
        self.deck.hands.lines
    }

    /// Shuffles until there are so many `lines`. `shuffle` gets the sorted items, and a seeded source of numbers below any
    /// bound.
    pub fn go_on(&mut self, lines: u64, shuffle: impl Fn(&mut [usize], &mut dyn FnMut(usize) -> usize)) {
        for _ in self.lines()..lines {
            let (mut order, before) = (Vec::from_iter(0..self.deck.hands.items.count), totals(&self.deck));
            shuffle(&mut order, &mut |bound| (self.noise.next(0) * bound as f64) as usize);
            self.deck.convert(&order, &mut self.noise, &mut Vec::new());
            let added = totals(&self.deck).into_iter().zip(before).map(|(after, before)| after.0 - before.0);
            for (sums, added) in self.sums.iter_mut().zip(added.chain([kinds_of_steps(&order)])) {
                *sums = [sums[0] + added as f64, sums[1] + (added as f64).powi(2)];
            }
        }
    }

    /// By how many standard deviations each figure of `seen` misses that of the rehearsal.
    pub fn misses(&self, seen: &Deck) -> Vec<f64> {
        let lines = self.lines() as f64;
        let miss = |((total, seen_lines), [sum, squares]): ((u64, u64), [f64; 2])| {
            let (seen_lines, mean) = (seen_lines as f64, sum / lines);
            // An event that is rare may not have come yet.
            let variance = (squares / lines - mean * mean).max(0.0) + 1.0 / lines;
            (total as f64 / seen_lines - mean).abs() / (variance * (1.0 / seen_lines + 1.0 / lines)).sqrt()
        };
        let figures = totals(seen).into_iter().chain([(kinds_of_steps(&seen.hands.previous), 1)]);
        figures.zip(self.sums).filter(|((_, lines), _)| *lines > 0).map(miss).collect()
    }
}

/// The counts that are summed over shuffles, each with the number of shuffles that could add to it.
fn totals(deck: &Deck) -> [(u64, u64); FIGURES - 1] {
    let lines = deck.hands.lines;
    [
        (deck.fixed_points, lines),
        (deck.cycles, lines),
        (deck.single_cycles, lines),
        (deck.inversions, lines),
        (deck.odd, lines),
        (deck.successions, lines),
        (deck.overtakings, lines),
        (deck.unmoved, lines.saturating_sub(1)),
    ]
}

/// How many different steps lead round the deck from one item to the next. An order that comes from arithmetic has few.
fn kinds_of_steps(order: &[usize]) -> u64 {
    let mut is_taken = vec![false; order.len()];
    order.windows(2).for_each(|pair| is_taken[(pair[1] + order.len() - pair[0]) % order.len()] = true);
    is_taken.into_iter().map(u64::from).sum()
}
