//! A parity of bits that favours one value.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::evidence::{how_often, word_name};
use crate::battery::kinds::Candidate;
use crate::battery::kinds::sample::{Positions, Sample};
use crate::battery::kinds::search::Finding;
use crate::battery::outcome::Outcome;
use crate::battery::pearson::picked_count;
use crate::battery::tools::xor_count::{Xor, XorCount, XorFinding, XorSuspect};
use crate::luck::ln_chernoff;

/// The XOR of the bits that each mask picks from x[n + offset] favours one value.
#[derive(Debug, Clone)]
pub(crate) struct Parity {
    /// (offset, mask), by rising offset. No mask is empty.
    terms: Vec<(usize, u64)>,
}

impl Parity {
    /// The parity of these terms, unless they cancel. They may come in any order and repeat an offset.
    pub fn new(terms: impl IntoIterator<Item = (usize, u64)>) -> Option<Self> {
        let mut terms: Vec<(usize, u64)> = terms.into_iter().collect();
        terms.sort_unstable();
        let merged = |run: &[(usize, u64)]| (run[0].0, run.iter().fold(0, |mask, term| mask ^ term.1));
        let terms: Vec<_> = terms.chunk_by(|a, b| a.0 == b.0).map(merged).filter(|term| term.1 != 0).collect();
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
        let ln_p = ln_chernoff(hits as u64, at.count as u64, 0.5) + 2f64.ln();
        (ln_p < 0.0).then(|| {
            let terms: Vec<(u64, u64)> = self.terms.iter().map(|term| (sample.distance(term.0), term.1)).collect();
            let (name, seen) = (bit_names(&terms), how_often(hits, at.count, 0.5));
            Finding {
                ln_p,
                statistic: hits as f64,
                explanation: format!("{}{name} is {value} {seen}\ntypical of {typical}", sample.preamble()),
                witness: sample.witness(json!({"kind": "parity", "terms": terms, "value": value}), at, hits),
                ..Finding::default()
            }
        })
    }

    /// Follows it at every word of the later data, where those are words of `bits` bits, for so many values at least.
    pub fn candidate(&self, bits: u32, patience: u64, typical: &str) -> Candidate {
        let terms = Vec::from_iter(self.terms.iter().map(|&(offset, mask)| (offset as u64, mask)));
        let (width, name) = (u64::from(bits), format!("{terms:?}"));
        let of_term = |&(offset, mask): &(u64, u64)| {
            (0..width).filter(move |bit| mask >> bit & 1 == 1).map(move |bit| offset * width + bit)
        };
        let mut places = Vec::from_iter(terms.iter().flat_map(of_term));
        let last = places.pop().unwrap_or(0);
        let xor =
            Xor { width: bits, positions: 1 << (last % width), lags: places.iter().map(|at| last - at).collect() };
        let suspect = XorSuspect::boxed(LaterParity { terms, bits, last, typical: typical.into() }, xor);
        Candidate { id: String::new(), name, patience, suspect }
    }
}

/// A parity as a candidate.
#[derive(Serialize, Deserialize)]
pub(crate) struct LaterParity {
    terms: Vec<(u64, u64)>,
    bits: u32,
    /// The place of its last bit, counted from the lowest bit of x[n].
    last: u64,
    typical: String,
}

impl XorFinding for LaterParity {
    fn outcome(&self, id: &str, &XorCount { bits: ref seen, cases, odd }: &XorCount) -> Outcome {
        let Self { terms, bits, last, typical } = self;
        let (value, hits) = (u64::from(2 * odd > cases), odd.max(cases - odd));
        let seen_so = how_often(hits as usize, cases as usize, 0.5);
        let explanation = format!("{} is {value} {seen_so}\ntypical of {typical}", bit_names(terms));
        let witness = json!({
            "kind": "parity", "terms": terms, "value": value, "word_bits": bits,
            "first": seen.start.saturating_sub(*last).div_ceil(u64::from(*bits)), "step": 1, "count": cases, "hits": hits,
        });
        Outcome::scored(id, picked_count(hits, cases, 0.5, 1.0), explanation).with_witness(witness)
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
