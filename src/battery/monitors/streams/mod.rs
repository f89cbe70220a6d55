//! Finds which of several streams are related. It runs only on a source that has several.
//!
//! - Source: our own. Interleaving alone shows that something is wrong, but not where, and misses shifted copies.
//! - Statistic: `copy`, a long run that two streams share at any shift, up to a constant sum or xor; `cycle`, how
//!   long a stream has been repeating itself; `pair`, how often two streams agree in a bit; `start`, how the first
//!   outputs change from each stream to the next; `relation`, how often a sum or xor of three or four neighbouring
//!   streams is near a constant, or shares bits with one.
//! - Null law: an exact probability, a binomial tail or Chernoff's bound on it, times the number of places examined.
//! - Validity: any size. It is a bound, so no result is too regular.

mod copy;
mod cycle;
mod overlap;
mod pair;
mod relation;
mod sample;
mod start;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::block::{Word, Words, with_words};
use crate::luck::Tails;
use crate::stream::Layout;

/// ln of the p-value below which a finding is described and gets a witness.
const LN_TELLING: f64 = -20.0;
/// The pairs or cycles that a witness lists.
const LISTED: usize = 32;

pub(crate) fn build(plan: &Plan) -> Tests {
    if plan.layout.interleaved.len() < 2 {
        return Vec::new();
    }
    vec![
        Test::monitor(copy::Copies::new(plan)).naming_streams(),
        Test::monitor(sample::FirstWords::new(plan)),
        Test::monitor(relation::Relations::new(plan)),
    ]
}

/// Equally many words of each of some streams.
#[derive(Clone, Copy)]
struct Table<'a> {
    names: &'a [String],
    /// Each holds at least `length` words.
    rows: &'a [Vec<u64>],
    length: usize,
    bits: u32,
}

/// Where the values of each stream lie in the data.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Order {
    streams: u64,
    /// The values of each stream when they come one stream after another.
    take: Option<u64>,
}

impl Order {
    fn of(layout: &Layout) -> Self {
        Self { streams: layout.interleaved.len() as u64, take: layout.take }
    }

    /// The values in `span` that belong to each of the first `most` streams: the stream, the position of the first
    /// of them in it, and their indices in the block.
    fn deal(self, span: Range<u64>, most: usize) -> impl Iterator<Item = (usize, u64, Dealt)> {
        let most = self.streams.min(most as u64);
        let streams = self.take.map_or(0..most, |take| span.start / take..span.end.div_ceil(take).min(most));
        streams.filter_map(move |stream| {
            let (position, first, end, step) = match self.take {
                Some(take) => {
                    let first = span.start.max(stream * take);
                    (first - stream * take, first, span.end.min((stream + 1).saturating_mul(take)), 1)
                }
                None => {
                    let position = span.start.saturating_sub(stream).div_ceil(self.streams);
                    (position, position * self.streams + stream, span.end, self.streams)
                }
            };
            let indices = (first - span.start) as usize..(end - span.start) as usize;
            (first < end).then_some((stream as usize, position, Dealt { indices, step: step as usize }))
        })
    }
}

/// One stream's values in a block.
struct Dealt {
    indices: Range<usize>,
    step: usize,
}

impl Dealt {
    /// Appends at most `most` of them to `out`.
    fn append(self, words: Words<'_>, most: usize, out: &mut Vec<u64>) {
        with_words!(words, |words| {
            out.extend(words[self.indices].iter().step_by(self.step).take(most).map(|word| word.wide()));
        });
    }
}

/// −ln of the greatest chance of a value without its rough bits. The last such value may be rarer than the others.
fn ln_range(layout: &Layout) -> f64 {
    (layout.max as f64 + 1.0).ln() - f64::from(layout.rough_bits) * std::f64::consts::LN_2
}

/// `to` − `from` modulo `max` + 1.
#[inline(always)]
fn difference(from: u64, to: u64, max: u64) -> u64 {
    to.wrapping_sub(from).wrapping_add(if to < from { max.wrapping_add(1) } else { 0 })
}

/// ln of a bound on the chance that any of `places` counts of fair coins lies as far from half of `trials` as this.
fn ln_lopsided(count: u64, trials: u64, places: f64) -> f64 {
    Tails::binomial(trials, 0.5, count.max(trials - count)).ln_upper + (2.0 * places).ln()
}

#[cfg(test)]
mod tests;
