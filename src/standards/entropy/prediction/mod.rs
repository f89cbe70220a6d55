//! Guesses each sample from the whole values before it, by linear prediction.
//!
//! The standard's estimators see only the kept bits, as symbols without a size, so hum without any noise looks random to
//! them. The share of right guesses bounds the min-entropy from above, however the guesses were made.

mod filter;
mod reading;
#[cfg(test)]
mod tests;

use std::ops::Range;

use filter::Filter;
pub use reading::Packing;
use reading::Reading;
use serde::Serialize;

/// The values of one stretch. Its first quarter is for fitting, and the rest is guessed.
const STRETCH: usize = 1 << 16;
/// Noise may die at any time, so up to this many stretches are tried, from the first to the last.
const MOST_STRETCHES: usize = 16;
/// The share of right guesses is lowered by this many standard deviations. So luck cannot lower the bound, even though
/// the best of some thousand stretches, readings and guessers counts.
const MARGIN: f64 = 10.0;

/// How many values a guess is made from. A tone needs two, and the rest average out the rounding. But a jump spoils every
/// guess that reaches across it.
const LONG_ORDER: usize = 48;
const SHORT_ORDER: usize = 16;
/// The most places on which a fixed filter is fitted.
const MOST_PLACES: usize = 2048;
/// The words that are guessed with one filter, and those before them on which a fresh filter is fitted.
const BLOCK: usize = 64;
const RECENT: usize = 256;
/// Readings and guessers are compared on about this many blocks.
const TRIAL_BLOCKS: usize = 16;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Prediction {
    /// The first sample that is guessed, counted from 0.
    pub start: u64,
    pub guesses: u64,
    pub right: u64,
    /// The most min-entropy that a sample can have.
    pub at_most: f64,
}

impl Prediction {
    /// That of the most predictable stretch of `values`. Gives `None` if too few guesses are right to bound anything.
    pub fn of(values: &[u64], packing: Packing) -> Option<Self> {
        let (length, count) = (values.len().min(STRETCH), values.len().div_ceil(STRETCH).min(MOST_STRETCHES));
        let starts = (0..count).map(|index| index * (values.len() - length) / (count - 1).max(1));
        let predictions = starts.filter_map(|start| {
            let within = Self::of_stretch(&values[start..start + length], packing)?;
            Some(Self { start: start as u64 + within.start, ..within })
        });
        predictions.min_by(|a, b| a.at_most.total_cmp(&b.at_most))
    }

    fn of_stretch(values: &[u64], packing: Packing) -> Option<Self> {
        let words = packing.words(values);
        let readings = words.iter().flat_map(Reading::all).filter(|reading| first_guessed(reading) > 2 * LONG_ORDER);
        // A fixed filter can be lost on every reading of a sweep, and a fresh one on every reading of a wave with jumps.
        let tried = readings.filter_map(|reading| {
            let (cost, guesser) = cheapest([Guesser::despite_jumps(&reading), Guesser::Fresh], &reading)?;
            Some((cost, guesser, reading))
        });
        let (_, short, reading) = tried.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (_, guesser) = cheapest([Guesser::of_tones(&reading), short], &reading)?;

        let guessed = blocks(&reading).flat_map(|block| guesser.guesses(&reading, block));
        let right = guessed.map(|(place, guess)| reading.right_samples(place, guess)).sum();
        let [start, end] = [first_guessed(&reading), reading.levels.len()].map(|place| reading.sample_at(place));
        // Wilson's lower limit.
        let (n, k, z) = ((end - start) as f64, right as f64, MARGIN);
        let share = (k + z * z / 2.0 - z * (k * (n - k) / n + z * z / 4.0).sqrt()) / (n + z * z);
        (share > 0.0).then(|| Self { start, guesses: end - start, right, at_most: -share.log2() })
    }
}

/// The one of the `guessers` that costs less on `reading`, after that cost.
fn cheapest(guessers: [Guesser; 2], reading: &Reading<'_>) -> Option<(f64, Guesser)> {
    let costed = guessers.into_iter().map(|guesser| (guesser.cost(reading), guesser));
    costed.filter(|(cost, _)| cost.is_finite()).min_by(|a, b| a.0.total_cmp(&b.0))
}

fn first_guessed(reading: &Reading<'_>) -> usize {
    reading.levels.len() / 4
}

/// The places that are guessed.
fn blocks(reading: &Reading<'_>) -> impl ExactSizeIterator<Item = Range<usize>> + use<> {
    let end = reading.levels.len();
    (first_guessed(reading)..end).step_by(BLOCK).map(move |start| start..end.min(start + BLOCK))
}

/// Some of the places before those that are guessed.
fn fitted_places(reading: &Reading<'_>, order: usize) -> Vec<usize> {
    let places = order..first_guessed(reading);
    // An even stride could meet only one of two channels that take turns.
    let stride = places.len().div_ceil(MOST_PLACES) | 1;
    places.step_by(stride).collect()
}

enum Guesser {
    Fixed(Filter),
    /// Fits a filter for each block, and so follows a tone whose pitch moves.
    Fresh,
}

impl Guesser {
    fn of_tones(reading: &Reading<'_>) -> Self {
        Self::Fixed(Filter::fit(&reading.levels, LONG_ORDER, &fitted_places(reading, LONG_ORDER)))
    }

    /// For square waves, saw waves and counters.
    fn despite_jumps(reading: &Reading<'_>) -> Self {
        Self::Fixed(Filter::fit_most(&reading.levels, SHORT_ORDER, &fitted_places(reading, SHORT_ORDER)))
    }

    /// Each place of `block` with the guess at its level.
    fn guesses(&self, reading: &Reading<'_>, block: Range<usize>) -> Vec<(usize, f64)> {
        let filter = match self {
            Self::Fixed(filter) => filter,
            Self::Fresh => {
                let recent = block.start.saturating_sub(RECENT).max(SHORT_ORDER)..block.start;
                &Filter::fit(&reading.levels, SHORT_ORDER, &Vec::from_iter(recent))
            }
        };
        block.map(|place| (place, filter.guess(&reading.levels[..place]))).collect()
    }

    /// About the bits a sample that it takes to write down the errors of its guesses.
    fn cost(&self, reading: &Reading<'_>) -> f64 {
        let tried = blocks(reading).step_by(blocks(reading).len().div_ceil(TRIAL_BLOCKS));
        let guessed = Vec::from_iter(tried.flat_map(|block| self.guesses(reading, block)));
        let bits = guessed.iter().map(|&(place, guess)| (2.0 * (guess - reading.levels[place]).abs() + 1.0).log2());
        bits.sum::<f64>() / (guessed.len() * reading.samples_a_word()) as f64
    }
}
