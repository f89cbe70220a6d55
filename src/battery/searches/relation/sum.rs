//! An integer combination of words that stays near a constant.

use std::fmt::Write;

use num_integer::Integer;
use serde_json::json;

use super::evidence::{Closeness, bit_length, word_name};
use crate::battery::kinds::sample::{Positions, Sample};
use crate::battery::kinds::search::Finding;

/// 2^`bits`, or 2^`bits` − 1, modulo which a rotation is a multiplication.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Modulus {
    pub bits: u32,
    pub less_one: bool,
}

impl Modulus {
    pub fn power(bits: u32) -> Self {
        Self { bits, less_one: false }
    }

    pub fn size(self) -> i128 {
        (1 << self.bits) - i128::from(self.less_one)
    }

    /// The residue of `value` that is nearest to zero.
    pub fn reduce(self, value: i128) -> i64 {
        match self.less_one {
            true => ((value % self.size() + self.size() * 3 / 2) % self.size() - self.size() / 2) as i64,
            false => (value as i64) << (64 - self.bits) >> (64 - self.bits),
        }
    }

    /// Σ coefficient · word, reduced.
    pub fn dot(self, terms: impl Iterator<Item = (i64, u64)>) -> i64 {
        let products = terms.map(|(coefficient, word)| i128::from(coefficient) * i128::from(word));
        let add =
            |sum: i128, product: i128| sum.wrapping_add(if self.less_one { product % self.size() } else { product });
        self.reduce(products.fold(0, add))
    }
}

/// Σ coefficient · x[n + offset] stays near `centre`.
#[derive(Debug, Clone)]
pub(crate) struct Sum {
    /// (offset, coefficient), by rising offset. No coefficient is a multiple of the modulus.
    terms: Vec<(usize, i64)>,
    modulus: Modulus,
    centre: i64,
}

impl Sum {
    /// The sum of these terms around 0, unless they cancel. They may come in any order and repeat an offset.
    pub fn new(terms: impl IntoIterator<Item = (usize, i64)>, modulus: Modulus) -> Option<Self> {
        let mut terms: Vec<(usize, i64)> = terms.into_iter().collect();
        terms.sort_unstable();
        let merged = |run: &[(usize, i64)]| (run[0].0, modulus.reduce(run.iter().map(|term| i128::from(term.1)).sum()));
        let terms: Vec<_> = terms.chunk_by(|a, b| a.0 == b.0).map(merged).filter(|term| term.1 != 0).collect();
        (!terms.is_empty()).then_some(Self { terms, modulus, centre: 0 })
    }

    /// The same sum around 0 or around its first value at `at`, whichever fits there better.
    pub fn centred_on(self, sample: &Sample, at: Positions) -> Self {
        let moved = Self { centre: self.value(&sample.words, at.first), ..self.clone() };
        if moved.merit(sample, at) > self.merit(sample, at) + at.count as u32 { moved } else { self }
    }

    /// The words from offset 0 to the last that it reads.
    pub fn span(&self) -> usize {
        self.terms[self.terms.len() - 1].0 + 1
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    fn value(&self, words: &[u64], position: usize) -> i64 {
        self.modulus.dot(self.terms.iter().map(|&(offset, coefficient)| (coefficient, words[position + offset])))
    }

    fn error(&self, words: &[u64], position: usize) -> u64 {
        self.modulus.reduce(i128::from(self.value(words, position)) - i128::from(self.centre)).unsigned_abs()
    }

    /// Returns (spacing, blur). Given all words but the newest, the sum is uniform on a grid of that spacing, and rough
    /// bits can move it off the grid by up to the blur. The windows can be taken backwards, so the oldest word may
    /// serve instead.
    fn grid(&self, rough_bits: u32) -> (u128, u128) {
        let size = self.modulus.size() as u128;
        let of_term = |(_, coefficient): (usize, i64)| {
            let factor = u128::from(coefficient.unsigned_abs());
            match self.modulus.less_one {
                true => (factor.gcd(&size), if rough_bits == 0 { 0 } else { size }),
                false => (1 << (factor.trailing_zeros() + rough_bits), factor * ((1 << rough_bits) - 1)),
            }
        };
        let [oldest, newest] = [0, self.terms.len() - 1].map(|index| of_term(self.terms[index]));
        std::cmp::min_by_key(oldest, newest, |(spacing, blur)| spacing + blur)
    }

    /// A bound on the chance that a good source keeps the error within `tolerance`.
    fn chance(&self, (spacing, blur): (u128, u128), tolerance: u64) -> f64 {
        // Modulo 2^w − 1, one residue stands for two words.
        let words = ((2 * u128::from(tolerance) + blur) / spacing + 1) * spacing + u128::from(self.modulus.less_one);
        words as f64 / 2f64.powi(self.modulus.bits as i32)
    }

    /// The bits of a word that it predicts, summed over `at`: a quick way to rank candidates.
    pub fn merit(&self, sample: &Sample, at: Positions) -> u32 {
        let ((spacing, blur), bits) = (self.grid(sample.rough_bits), self.modulus.bits);
        let floor = ((spacing + blur) / 2).min(1 << (bits - 1)) as u64;
        at.iter().map(|position| bits - bit_length(self.error(&sample.words, position) | floor)).sum()
    }

    fn closeness(&self, sample: &Sample, at: Positions) -> Option<Closeness> {
        let (grid, errors) =
            (self.grid(sample.rough_bits), at.iter().map(|position| self.error(&sample.words, position)));
        Closeness::of(errors, self.modulus.bits, |tolerance| self.chance(grid, tolerance))
    }

    /// Scores it at `at`, under its own formula unless it has a `name`.
    pub fn finding(&self, sample: &Sample, at: Positions, name: Option<String>, typical: &str) -> Option<Finding> {
        let closeness = self.closeness(sample, at)?;
        let terms: Vec<(u64, i64)> = self.terms.iter().map(|term| (sample.distance(term.0), term.1)).collect();
        let name = name.unwrap_or_else(|| formula(&terms));
        let seen = closeness.describe(if self.centre == 0 { "zero" } else { "a constant" });
        let Modulus { bits, less_one } = self.modulus;
        let modulus = format!("2^{bits}{}", if less_one { " - 1" } else { "" });
        let relation = json!({
            "kind": "sum", "terms": terms, "modulus_bits": bits, "modulus_less": u8::from(less_one),
            "centre": self.centre, "tolerance": closeness.tolerance,
        });
        Some(Finding {
            ln_p: closeness.ln_p,
            statistic: closeness.hits as f64,
            explanation: format!("{}modulo {modulus}, {name} is {seen}\ntypical of {typical}", sample.preamble()),
            witness: sample.witness(relation, at, closeness.hits),
            ..Finding::default()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::kinds::sample::Shape;
    use crate::battery::searches::test_support::{good, sample_of};

    #[test]
    fn no_choice_of_coefficient_or_rough_bits_beats_the_chance() {
        for (less_one, rough_bits) in [(false, 0), (false, 1), (false, 3), (true, 0), (true, 2)] {
            let sums = (-128..128).filter_map(|factor| Sum::new([(0, factor)], Modulus { bits: 8, less_one }));
            for (sum, (centre, tolerance)) in
                sums.flat_map(|sum| [(0, 0), (3, 1), (77, 7), (-128, 31)].map(|aim| (sum.clone(), aim)))
            {
                let size = sum.modulus.size() as i64;
                let is_hit = |word: i64| {
                    (-tolerance..=tolerance).any(|error| (sum.terms[0].1 * word - centre - error) % size == 0)
                };
                let sum = Sum { centre, ..sum.clone() };
                assert!((0..256).all(|word| is_hit(word) == (sum.error(&[word as u64], 0) <= tolerance as u64)));
                let can_hit = |fair: &i64| (0..1 << rough_bits).any(|low| is_hit(fair << rough_bits | low));
                let hits = (0..256 >> rough_bits).filter(can_hit).count() << rough_bits;
                assert!(hits as f64 <= 256.0 * sum.chance(sum.grid(rough_bits), tolerance as u64), "{sum:?}");
            }
        }
    }

    #[test]
    fn a_sum_that_only_its_even_coefficients_keep_small_proves_nothing() {
        let sample = sample_of(32, Shape::solid(4000), good(32, 1));
        let sum = Sum::new([(0, 1 << 31), (1, 1 << 31)], Modulus::power(32)).unwrap();
        assert!(sum.closeness(&sample, Positions { first: 0, step: 1, count: 3999 }).is_none());
    }
}
