//! The relations that searches learn, and their scores.
//!
//! Every score rests on one fact. Given all earlier words, the newest word that a relation reads is uniform, so the
//! relation holds by chance with a probability that can be bounded, even where its windows overlap. The number of
//! hits is then no more likely to be large than a binomial count, whose tail Chernoff's bound covers at any depth.

use std::fmt::Write;

use serde_json::json;

use super::ladder::Finding;
use super::sample::{Positions, Sample};

/// Chernoff's bound on ln P(at least `hits` of `trials` succeed), where none has more than `chance`.
pub(super) fn ln_tail(hits: usize, trials: usize, chance: f64) -> f64 {
    let (hits, misses, trials) = (hits as f64, (trials - hits) as f64, trials as f64);
    if hits <= trials * chance {
        return 0.0;
    }
    let from_misses = if misses > 0.0 { misses * ((1.0 - chance) * trials / misses).ln() } else { 0.0 };
    hits * (chance * trials / hits).ln() + from_misses
}

/// The bits that `value` needs.
pub(super) fn bit_length(value: u64) -> u32 {
    64 - value.leading_zeros()
}

/// How far `value` is from the nearest multiple of 2^`bits`.
#[inline(always)]
pub(super) fn distance_from_zero(value: u64, bits: u32) -> u64 {
    (((value << (64 - bits)) as i64) >> (64 - bits)).unsigned_abs()
}

/// How often predictions came within the tolerance that makes the best case for them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Closeness {
    pub ln_p: f64,
    pub tolerance: u64,
    pub hits: usize,
    pub trials: usize,
    pub chance: f64,
}

impl Closeness {
    /// Scores errors below 2^`bits`, of which a good source keeps each within t with at most `chance(t)`.
    /// The bound is charged for the choice of tolerance.
    pub fn of(errors: impl Iterator<Item = u64>, bits: u32, chance: impl Fn(u64) -> f64) -> Option<Self> {
        let mut by_length = [0; 65];
        errors.for_each(|error| by_length[bit_length(error) as usize] += 1);
        let (trials, mut hits) = (by_length.iter().sum(), 0);
        let tries = (0..bits).map(|length| {
            hits += by_length[length as usize];
            let tolerance = (1 << length) - 1;
            let chance = chance(tolerance).min(1.0);
            Self { ln_p: ln_tail(hits, trials, chance) + f64::from(bits).ln(), tolerance, hits, trials, chance }
        });
        tries.min_by(|a, b| a.ln_p.total_cmp(&b.ln_p)).filter(|best| best.ln_p < 0.0)
    }

    /// "within 3 of `target` at 250 of 256 places, where chance gives 0.1".
    pub fn describe(&self, target: &str) -> String {
        let near = if self.tolerance == 0 { String::new() } else { format!("within {} of ", self.tolerance) };
        format!("{near}{target} {}", how_often(self.hits, self.trials, self.chance))
    }
}

/// "at 250 of 256 places, where chance gives 128".
pub(super) fn how_often(hits: usize, trials: usize, chance: f64) -> String {
    let expected = chance * trials as f64;
    let by_chance = if expected < 0.5 { "none".to_owned() } else { format!("{expected:.0}") };
    match hits == trials {
        true => format!("at all {trials} places tried, where chance gives {by_chance}"),
        false => format!("at {hits} of {trials} places, where chance gives {by_chance}"),
    }
}

/// "x[n]" or "x[n+5]".
pub(super) fn word_name(offset: u64) -> String {
    if offset == 0 { "x[n]".to_owned() } else { format!("x[n+{offset}]") }
}

/// Σ coefficient · x[n + offset] stays near `centre`, modulo 2^`bits`.
#[derive(Debug, Clone)]
pub(super) struct Sum {
    /// (offset, coefficient), by rising offset. No coefficient is a multiple of the modulus.
    terms: Vec<(usize, i64)>,
    bits: u32,
    centre: u64,
}

impl Sum {
    /// The sum of these terms around 0, unless they cancel. They may come in any order and repeat an offset.
    pub fn new(terms: impl IntoIterator<Item = (usize, i64)>, bits: u32) -> Option<Self> {
        let mut terms: Vec<(usize, i64)> = terms.into_iter().collect();
        terms.sort_unstable();
        terms.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 = kept.1.wrapping_add(next.1);
            }
            next.0 == kept.0
        });
        terms.iter_mut().for_each(|term| term.1 = term.1 << (64 - bits) >> (64 - bits));
        terms.retain(|term| term.1 != 0);
        (!terms.is_empty()).then_some(Self { terms, bits, centre: 0 })
    }

    /// The same sum around the value that it has at `position`.
    fn centred_at(self, words: &[u64], position: usize) -> Self {
        Self { centre: self.value(words, position) & (u64::MAX >> (64 - self.bits)), ..self }
    }

    /// The same sum around 0 or around its first value at `at`, whichever fits there better.
    pub fn centred_on(self, words: &[u64], at: Positions) -> Self {
        let moved = self.clone().centred_at(words, at.first);
        if moved.merit(words, at) > self.merit(words, at) + at.count as u32 { moved } else { self }
    }

    /// The words from offset 0 to the last that it reads.
    pub fn span(&self) -> usize {
        self.terms[self.terms.len() - 1].0 + 1
    }

    fn value(&self, words: &[u64], position: usize) -> u64 {
        let term = |&(offset, coefficient): &(usize, i64)| words[position + offset].wrapping_mul(coefficient as u64);
        self.terms.iter().map(term).fold(0, u64::wrapping_add)
    }

    fn error(&self, words: &[u64], position: usize) -> u64 {
        distance_from_zero(self.value(words, position).wrapping_sub(self.centre), self.bits)
    }

    /// The spacing of the values that the sum can take once all its words but one are known. The windows can be
    /// taken in either order, so that one may be the newest or the oldest.
    fn grain(&self) -> u64 {
        1 << (self.terms[0].1 | self.terms[self.terms.len() - 1].1).trailing_zeros()
    }

    /// The bits of the newest word that it predicts, summed over `at`: a quick way to rank candidates.
    pub fn merit(&self, words: &[u64], at: Positions) -> u32 {
        let floor = self.grain() >> 1;
        at.iter().map(|position| self.bits - bit_length(self.error(words, position) | floor)).sum()
    }

    pub fn closeness(&self, words: &[u64], at: Positions) -> Option<Closeness> {
        let (grain, modulus) = (self.grain(), 2f64.powi(self.bits as i32));
        let chance = |tolerance: u64| ((2 * tolerance / grain) as f64 + 1.0) * grain as f64 / modulus;
        Closeness::of(at.iter().map(|position| self.error(words, position)), self.bits, chance)
    }

    /// Scores it at `at`, under its own formula unless it has a `name`.
    pub fn finding(&self, sample: &Sample, at: Positions, name: Option<String>, typical: &str) -> Option<Finding> {
        let closeness = self.closeness(&sample.words, at)?;
        let terms: Vec<(u64, i64)> = self.terms.iter().map(|term| (sample.distance(term.0), term.1)).collect();
        let name = name.unwrap_or_else(|| formula(&terms));
        let seen = closeness.describe(if self.centre == 0 { "zero" } else { "a constant" });
        let relation = json!({
            "kind": "sum", "terms": terms, "modulus_bits": self.bits,
            "centre": self.centre, "tolerance": closeness.tolerance,
        });
        Some(Finding {
            ln_p: closeness.ln_p,
            statistic: closeness.hits as f64,
            explanation: format!("{}modulo 2^{}, {name} is {seen}\ntypical of {typical}", sample.preamble(), self.bits),
            witness: sample.witness(relation, at, closeness.hits),
        })
    }
}

/// The terms written out, newest first, or summed up if they are many.
fn formula(terms: &[(u64, i64)]) -> String {
    if terms.len() > 5 {
        let largest = terms.iter().map(|term| term.1.unsigned_abs()).max().unwrap_or(0);
        return format!("a sum of {} words with coefficients up to {largest}", terms.len());
    }
    let mut text = String::new();
    for &(offset, coefficient) in terms.iter().rev() {
        let sign = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(coefficient < 0)];
        let size = coefficient.unsigned_abs();
        let factor = if size == 1 { String::new() } else { format!("{size}*") };
        let _ = write!(text, "{sign}{factor}{}", word_name(offset));
    }
    text
}

/// The XOR of the bits that each mask picks from x[n + offset] favours one value.
#[derive(Debug, Clone)]
pub(super) struct Parity {
    /// (offset, mask), by rising offset. No mask is empty.
    terms: Vec<(usize, u64)>,
}

impl Parity {
    /// The parity of these terms, unless they cancel. They may come in any order and repeat an offset.
    pub fn new(terms: impl IntoIterator<Item = (usize, u64)>) -> Option<Self> {
        let mut terms: Vec<(usize, u64)> = terms.into_iter().collect();
        terms.sort_unstable();
        terms.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 ^= next.1;
            }
            next.0 == kept.0
        });
        terms.retain(|term| term.1 != 0);
        (!terms.is_empty()).then_some(Self { terms })
    }

    /// The words from offset 0 to the last that it reads.
    pub fn span(&self) -> usize {
        self.terms[self.terms.len() - 1].0 + 1
    }

    /// At how many positions the parity is odd.
    pub fn ones(&self, words: &[u64], at: Positions) -> usize {
        let picked = |position| self.terms.iter().fold(0, |sum, (offset, mask)| sum ^ words[position + offset] & mask);
        at.iter().map(|position| (picked(position).count_ones() & 1) as usize).sum()
    }

    /// Scores it at `at`, where a good source makes it a fair coin.
    pub fn finding(&self, sample: &Sample, at: Positions, typical: &str) -> Option<Finding> {
        let ones = self.ones(&sample.words, at);
        let (value, hits) = (usize::from(2 * ones > at.count), ones.max(at.count - ones));
        let ln_p = ln_tail(hits, at.count, 0.5) + 2f64.ln();
        (ln_p < 0.0).then(|| {
            let terms: Vec<(u64, u64)> = self.terms.iter().map(|term| (sample.distance(term.0), term.1)).collect();
            let (name, seen) = (bit_names(&terms), how_often(hits, at.count, 0.5));
            Finding {
                ln_p,
                statistic: hits as f64,
                explanation: format!("{}{name} is {value} {seen}\ntypical of {typical}", sample.preamble()),
                witness: sample.witness(json!({"kind": "parity", "terms": terms, "value": value}), at, hits),
            }
        })
    }
}

/// The bits of a parity one by one, or their number if they are many.
fn bit_names(terms: &[(u64, u64)]) -> String {
    let weight: u32 = terms.iter().map(|term| term.1.count_ones()).sum();
    if weight > 4 {
        return format!("the XOR of {weight} bits within {} words", terms[terms.len() - 1].0 - terms[0].0 + 1);
    }
    let bits_of = |&(offset, mask): &(u64, u64)| {
        (0..64).filter(move |bit| mask >> bit & 1 == 1).map(move |bit| format!("bit {bit} of {}", word_name(offset)))
    };
    terms.iter().rev().flat_map(bits_of).collect::<Vec<_>>().join(" XOR ")
}
