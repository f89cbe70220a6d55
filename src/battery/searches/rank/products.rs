//! The part of `rank` that takes products of low bits as further columns, which makes short carry chains linear.

use serde_json::json;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape, bit_column};
use crate::battery::kinds::search::{Finding, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::gf2::hermite_pade::shortest_relation;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::evidence::how_often;
use crate::luck::ln_chernoff;

/// Products of up to [`DEGREE`] of this many low bits: 385 of them.
const LOW_BITS: u32 = 10;
const DEGREE: u32 = 4;
/// Enough for relations among 8 words.
const TRAINING: usize = 3200;
const SCORED: usize = 1024;

#[derive(Debug, Clone, Copy)]
struct Products;

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "rank/products", |lane: LaneInfo| {
        Vec::from_iter((lane.bits >= LOW_BITS).then_some((3 * MIB, Products)))
    })
}

/// The XOR of the products of the bits of `word` that each mask picks.
fn polynomial(masks: &[u64], word: u64) -> usize {
    masks.iter().filter(|&&mask| word & mask == mask).count() % 2
}

impl Search for Products {
    const NOTHING: &'static str = "no XOR of products of low bits is fixed";

    fn shape(self) -> Shape {
        Shape::solid((TRAINING + SCORED) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let terms = learn(&sample.words[..TRAINING]);
        let (last, newest) = terms.last()?;
        // Products are not fair coins, so the newest word's polynomial may favour a value.
        let ones: usize = (0..1 << LOW_BITS).map(|word| polynomial(newest, word)).sum();
        let chance = ones.max((1 << LOW_BITS) - ones) as f64 / f64::from(1 << LOW_BITS);
        let at = Positions::within(TRAINING..sample.words.len(), last + 1, 1, SCORED);
        let sum = |position: usize| {
            terms.iter().map(|(offset, masks)| polynomial(masks, sample.words[position + offset])).sum()
        };
        let hits = at.iter().map(sum).filter(|sum: &usize| sum.is_multiple_of(2)).count();
        Some(Finding {
            ln_p: ln_chernoff(hits as u64, at.count as u64, chance),
            statistic: hits as f64,
            explanation: format!(
                "a polynomial in the low {LOW_BITS} bits of {} successive words is 0 {}\n\
                 typical of a generator that mixes its low bits by shifts and additions alone",
                last + 1,
                how_often(hits, at.count, chance)
            ),
            witness: sample.witness(json!({"kind": "products", "terms": terms}), at, hits),
            ..Finding::default()
        })
    }
}

/// The shortest relation, as (offset, the masks of its products there).
fn learn(words: &[u64]) -> Vec<(usize, Vec<u64>)> {
    let bits: Vec<Vec<u64>> = (0..LOW_BITS).map(|bit| bit_column(words, bit)).collect();
    let masks: Vec<u64> = (1..1u64 << LOW_BITS).filter(|mask| mask.count_ones() <= DEGREE).collect();
    let product = |mask: &u64| {
        let factors = bits.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, column)| column);
        (0..words.len() / 64).map(|at| factors.clone().fold(u64::MAX, |all, column| all & column[at])).collect()
    };
    let taps = shortest_relation(masks.iter().map(product).collect());
    let picked = |taps: &[u64]| {
        Vec::from_iter(
            (0..masks.len()).filter(|index| taps[index / 64] >> (index % 64) & 1 == 1).map(|index| masks[index]),
        )
    };
    taps.chunks(masks.len().div_ceil(64)).map(picked).enumerate().filter(|term| !term.1.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn finds_a_planted_polynomial() {
        let (mut noise, mut last) = (good(32, 1), [0; 2]);
        let planted = |index| {
            let forced = u64::from(last[0] & 0x2c4 == 0x2c4) ^ u64::from(last[1] & 6 == 6);
            last = [last[1], noise(index) & !1 | forced];
            last[1]
        };
        assert_eq!(assert_convicts(Products, 32, planted).witness["terms"], json!([[0, [0x2c4]], [1, [6]], [2, [1]]]));
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| Products, 3);
    }
}
