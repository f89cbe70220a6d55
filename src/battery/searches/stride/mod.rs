//! `stride`: repeated differences of words 2^j apart vanish.
//!
//! - Source: modulo 2^k, (a^(2^j) − 1)^m = 0 for odd a once m(j + 2) ≥ k, so the m-th difference of an LCG at stride
//!   2^j is zero apart from truncation error. Polynomial generators behave alike.
//! - Statistic: at how many places the m-th difference is near zero, for the best m ≤ 24 and j.
//! - Null law: the newest word has coefficient 1, so each difference is uniform; Chernoff's bound on the count,
//!   charged for every (m, j) that could have been chosen.
//! - Validity: any width. The truncation error fills the low m bits, so narrow words need a small m and long strides.
//! - Cost: next to none; it reads 128 words at each multiple of the stride.

mod biased;
mod xor;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::evidence::bit_length;
use crate::battery::searches::relation::sum::{Modulus, Sum};
use crate::battery::searches::views::searches_of_views;

const MAX_ORDER: usize = 24;
/// The places at which each (m, j) is tried, and at which the best is scored.
const TRIED: usize = 6;
const SCORED: usize = 128;

/// Differences up to `order` at the strides from 2^`least` to 2^`most`.
#[derive(Debug, Clone, Copy)]
struct Differences {
    least: u32,
    most: u32,
    order: usize,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let mut tests = searches_of_lanes(plan, "stride", ladder);
    tests.extend(searches_of_views(plan, "stride", 0, ladder));
    tests.extend(biased::build(plan));
    tests.extend(xor::build(plan));
    tests
}

fn ladder(_: LaneInfo) -> Vec<(u64, Differences)> {
    let short = [(0, 3, 8), (3, 6, 16), (6, 8, MAX_ORDER), (9, 10, MAX_ORDER)];
    let long = (13..=40).step_by(3).map(|most| (most - 2, most, MAX_ORDER));
    let due = |most: u32| if most > 22 { 1 << (most + 5) } else { 0 };
    short.into_iter().chain(long).map(|(least, most, order)| (due(most), Differences { least, most, order })).collect()
}

impl Differences {
    fn scored(self) -> usize {
        if self.least == 0 { SCORED / 2 } else { SCORED }
    }
}

impl Search for Differences {
    const NOTHING: &'static str = "no repeated difference at a stride of 2^j vanishes";
    const TAKES_ROUGH_BITS: bool = true;

    fn repeated_every(self) -> Option<u64> {
        match self.most {
            ..=6 => Some(MIB),
            7..=10 => Some(4 * MIB),
            11..=13 => Some(16 * MIB),
            _ => None,
        }
    }

    fn shape(self) -> Shape {
        Shape::comb(((self.order as u64) << (self.most - self.least)) + 1, self.scored() as u64, 1 << self.least)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let tries = (self.least..=self.most).flat_map(|power| {
            let sizes = difference_sizes(sample, sample.index(1 << power), self.order);
            (1..=self.order).map(move |order| (sizes[order], order, power))
        });
        let (_, order, power) = tries.min()?;
        let sum = Sum::new(difference_terms(order, sample.index(1 << power)), Modulus::power(sample.bits))?;
        let name = format!("the difference of order {order} of words {} apart", 1u64 << power);
        let typical = "a linear congruential or polynomial generator modulo a power of two";
        let at = Positions { first: 0, step: 1, count: self.scored() };
        let finding = sum.finding(sample, at, Some(name), typical)?;
        Some(finding.best_of(self.order * (self.most - self.least + 1) as usize))
    }
}

/// For each order, the bits that its differences need at the first few places.
fn difference_sizes(sample: &Sample, stride: usize, order: usize) -> [u32; MAX_ORDER + 1] {
    let mut sizes = [0; MAX_ORDER + 1];
    for place in 0..TRIED {
        let mut row = [0; MAX_ORDER + 1];
        (0..=order).for_each(|index| row[index] = sample.words[place + index * stride]);
        for (done, size) in sizes.iter_mut().enumerate().take(order + 1) {
            *size += bit_length(Modulus::power(sample.bits).reduce(row[0].into()).unsigned_abs());
            (0..order - done).for_each(|index| row[index] = row[index + 1].wrapping_sub(row[index]));
        }
    }
    sizes
}

/// The signed binomial coefficients of a difference, the last of them 1.
pub(super) fn difference_terms(order: usize, stride: usize) -> impl Iterator<Item = (usize, i64)> {
    (0..=order).scan(if order.is_multiple_of(2) { 1 } else { -1 }, move |coefficient: &mut i64, index| {
        let term = (index * stride, *coefficient);
        *coefficient = -*coefficient * (order - index) as i64 / (index + 1) as i64;
        Some(term)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn the_coefficients_agree_with_repeated_subtraction() {
        let sample = sample_of(64, Shape::solid(100), good(64, 3));
        let mut row = sample.words.to_vec();
        for order in 1..=MAX_ORDER {
            row = row.iter().zip(&row[3..]).map(|(old, new)| new.wrapping_sub(*old)).collect();
            assert_eq!(sample.filtered(&Vec::from_iter(difference_terms(order, 3)), row.len()).words[..], row);
            let size = row[..TRIED].iter().map(|&value| bit_length((value as i64).unsigned_abs())).sum::<u32>();
            assert_eq!(difference_sizes(&sample, 3, order)[order], size);
        }
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| Differences { least: 0, most: 3, order: 8 }, 200);
        assert_family_calibrated(build);
    }

    #[test]
    fn convicts_the_top_of_a_wide_lcg_at_any_width() {
        for bits in [15, 24, 32, 53] {
            let mut state = 1u128;
            let lcg = |_| {
                state = state.wrapping_mul(0xda94_2042_e4dd_58b5).wrapping_add(1);
                (state >> (128 - bits)) as u64
            };
            assert_convicts(Differences { least: 11, most: 13, order: MAX_ORDER }, bits, lcg);
        }
        convict(build, "randu", 300);
    }
}
