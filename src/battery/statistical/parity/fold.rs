//! Tests the bits of the XOR of a word's four bytes.
//!
//! A product, or a sum of its halves, favours some residues modulo the divisors of 2^32 − 1. The resulting bias is the
//! same in each byte of the word, so it shows in this XOR. It is spread thinly over the bits and their pairs, so the
//! statistic is the sum of all their squared biases.

use crate::battery::probe::{Plan, Probe};
use crate::battery::tally::{Rule, Squares, Tally};
use crate::battery::tools::bit_counts::add_ones;
use crate::battery::tools::share::Share;
use crate::block::{Block, Lane};
use crate::simd::dispatch;

const ID: &str = "parity/w32/fold";
/// The eight bits and their 28 pairs.
const PARITIES: usize = 36;
/// Words folded at once.
const BATCH: usize = 1 << 16;

pub(super) fn probe(plan: &Plan, lane: Lane) -> Option<Box<dyn Probe>> {
    let fold = Fold { words: 0, ones: [[0; 64]; 5], folded: Vec::new() };
    (lane.bits == 32).then(|| Share::new(plan, 1024, 8).probe(fold))
}

#[derive(Clone)]
struct Fold {
    words: u64,
    /// For each distance d, how often a bit differs from the one d above it, wrapping round the byte. For d = 0, how
    /// often it is 1. Each word counted holds eight folded bytes.
    ones: [[u64; 64]; 5],
    folded: Vec<u64>,
}

impl Fold {
    /// Each parity as its two bits, which are the same for a single one, and its count.
    fn parities(&self) -> impl Iterator<Item = (usize, usize, u64)> {
        (0..PARITIES).map(|index| {
            let (distance, bit) = (index / 8, index % 8);
            (bit, (bit + distance) % 8, self.ones[distance].iter().skip(bit).step_by(8).sum())
        })
    }
}

impl Probe for Fold {
    fn feed(&mut self, block: &Block) {
        for words in block.packed32().chunks(BATCH) {
            // Padding is zero in every parity.
            let size = words.len().div_ceil(8);
            self.folded.clear();
            self.folded.resize(2 * size, 0);
            let (folded, differences) = self.folded.split_at_mut(size);
            dispatch(
                #[inline(always)]
                || {
                    for (byte, word) in bytemuck::cast_slice_mut::<_, u8>(folded).iter_mut().zip(words) {
                        let half = word ^ word >> 16;
                        *byte = (half ^ half >> 8) as u8;
                    }
                },
            );
            add_ones(folded, &mut self.ones[0]);
            for (distance, ones) in self.ones.iter_mut().enumerate().skip(1) {
                let stays = u64::from_ne_bytes([0xff >> distance; 8]);
                dispatch(
                    #[inline(always)]
                    || {
                        for (difference, bytes) in differences.iter_mut().zip(&*folded) {
                            *difference = bytes ^ (bytes >> distance & stays | bytes << (8 - distance) & !stays);
                        }
                    },
                );
                add_ones(differences, ones);
            }
            self.words += words.len() as u64;
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let name = |(first, second, _)| {
            let bits = if first == second { format!("bit {first}") } else { format!("bit {first} ^ bit {second}") };
            format!("in the XOR of a word's four bytes, {bits} is 1")
        };
        let rule = Rule::Squares(Squares {
            coins: self.parities().map(name).collect(),
            noun: "32-bit words".into(),
            typical: "the two halves of a product, joined by XOR".into(),
        });
        vec![Tally::new(ID, rule, self.words, || self.parities().map(|it| it.2).collect()).needing("65,536 words")]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    fn alone(plan: &Plan) -> Vec<Box<dyn Probe>> {
        probe(plan, Lane::packed(&plan.layout, 32)).into_iter().collect()
    }

    #[test]
    fn agrees_with_a_naive_sum_over_all_masks_of_one_or_two_bits() {
        let (layout, count) = (Layout::bits(32), 70_003);
        let values = good_values(&layout, 1, count);
        let square = |mask: u64| {
            let signs = values.iter().map(|word| 1 - 2 * i64::from((word & (mask * 0x0101_0101)).count_ones() % 2));
            signs.sum::<i64>().pow(2) as f64 / count as f64
        };
        let naive: f64 = (1..256u64).filter(|mask| mask.count_ones() <= 2).map(square).sum();
        assert!((worst(alone, &layout, &values).score.unwrap().statistic - naive).abs() < 1e-9);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(alone, &Layout::bits(64), 33_000, 200);
    }

    #[test]
    fn convicts_folded_products() {
        let fold = |factors: &u64| {
            let product = (factors & 0xffff_ffff) * (factors >> 32);
            // Multiples of 257 make the bias large enough for a quick test.
            let product = product - product % 257;
            (product ^ product >> 32) & 0xffff_ffff
        };
        let values: Vec<u64> = good_values(&Layout::bits(64), 1, 100_000).iter().map(fold).collect();
        assert!(z_luck(&worst(alone, &Layout::bits(32), &values)) > 10.0);
    }
}
