//! Screens for related Hamming weights: a biased XOR of the majorities of two or three words, which may lie far apart.

use super::leaders::Leaders;
use super::quantity::{Mix, Quantity};
use super::relation::Relation;
use super::schedule::{self, Pace};
use super::screening::Screen;
use super::sheet::Sheet;
use super::span::{Lags, Span};
use crate::battery::kinds::Tests;
use crate::battery::plan::Plan;
use crate::block::View;
use crate::simd::vectorised;

#[derive(Debug, Clone, Copy)]
pub(super) struct Weights(pub Lags);

pub(crate) fn build(plan: &Plan, pace: Pace) -> Tests {
    let (pairs, triples) = (|from, to| Lags::of_pairs(Span(from, to)), |from, to| Lags::of_triples(Span(from, to)));
    let space = [
        (pairs(1, 512), 1.0),
        (pairs(513, 4096), 2.0),
        (pairs(4097, 32_768), 16.0),
        (triples(1, 16), 1.0),
        (triples(17, 48), 3.0),
        (triples(49, 192), 32.0),
    ];
    schedule::test(plan, "screen/weights", pace, |view| {
        let space = space.iter().filter(|_| view.order.keeps_bits());
        space.map(|&(lags, rarity)| (Weights(lags), rarity)).collect()
    })
}

impl Screen for Weights {
    const NOTHING: &'static str = "no words were found to have related weights";

    fn need(self, _: View) -> f64 {
        0.4
    }

    fn nanoseconds(self, _: View, words: f64) -> f64 {
        self.0.len() as f64 * (words / 400.0 + 60.0) + words + 30.0 * self.0.reach() as f64
    }

    fn leads(self, sheet: &Sheet, most: usize) -> Vec<Relation> {
        let majority = |offsets: &[usize]| Quantity::Majority { of: offsets.iter().copied().map(Mix::word).collect() };
        let mut majorities = vec![0; sheet.len()];
        majority(&[0]).compute(sheet, 0, &mut majorities);
        // Bit k of these words takes the k-th run of places, so that a lag is a shift by whole words.
        let run = sheet.len().saturating_sub(self.0.reach()) / 64;
        let (mut words, none) = (vec![0u64; run + self.0.reach()], vec![0; run]);
        vectorised!(for bit in 0..64 {
            words.iter_mut().zip(&majorities[bit * run..]).for_each(|(word, &it)| *word |= u64::from(it) << bit);
        });
        let mut leaders = Leaders::new(most);
        for offsets in self.0.offsets().into_iter().filter(|_| run > 0) {
            let (second, third) = (&words[offsets[1]..], offsets.get(2).map_or(&none[..], |&offset| &words[offset..]));
            let xors = words[..run].iter().zip(second).zip(third).map(|((a, b), c)| a ^ b ^ c);
            let odd = vectorised!(xors.fold(0u64, |sum, xor| sum.wrapping_add(xor.count_ones().into())));
            let excess = (2 * odd as i64 - 64 * run as i64) as f32;
            leaders.offer(excess * excess / (64 * run) as f32, 1.0, || Relation::of(majority(&offsets)));
        }
        leaders.into_relations().collect()
    }
}
