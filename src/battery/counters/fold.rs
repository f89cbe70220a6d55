//! Tests the bits of the XOR of a word's four bytes.
//!
//! A product, or a sum of its halves, favours some residues modulo the divisors of 2^32 − 1. The resulting bias is the
//! same in each byte of the word, so it shows in this XOR. It is spread thinly over the bits and their pairs, so the
//! statistic is the sum of all their squared biases.
//!
//! The 36 parities are independent only in pairs, so the sum over n words is divided by 1 + √(sum/n).

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Rule, Squares, Tally};
use crate::battery::tools::bit_counts::add_ones;
use crate::block::{Chunk, Lane};
use crate::simd::vectorised;

const ID: &str = "parity/w32/fold";
/// The eight bits and their 28 pairs.
const PARITIES: usize = 36;
/// Words folded at once.
const BATCH: usize = 1 << 16;

pub(crate) fn build(plan: &Plan) -> Tests {
    let has_words = Lane::for_statistics(&plan.layout).iter().any(|lane| lane.bits == 32);
    Vec::from_iter(has_words.then(|| Test::counter(Fold)))
}

struct Fold;

/// The two bits of a parity, which are the same for a single one.
fn bits_of(parity: usize) -> (usize, usize) {
    (parity % 8, (parity + parity / 8) % 8)
}

impl Counter for Fold {
    /// How often each parity is 1, and the words.
    fn tables(&self) -> Vec<usize> {
        vec![PARITIES, 1]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        // For each distance d, how often a bit differs from the one d above it, wrapping round the byte. For d = 0, how often it is
        // 1. Each word counted holds eight folded bytes.
        let (mut ones, mut buffer) = ([[0; 64]; 5], Vec::new());
        for words in chunk.packed32().chunks(BATCH) {
            // Padding is zero in every parity.
            let size = words.len().div_ceil(8);
            buffer.clear();
            buffer.resize(2 * size, 0);
            let (folded, differences) = buffer.split_at_mut(size);
            vectorised!({
                for (byte, word) in bytemuck::cast_slice_mut::<_, u8>(folded).iter_mut().zip(words) {
                    let half = word ^ word >> 16;
                    *byte = (half ^ half >> 8) as u8;
                }
            });
            add_ones(folded, &mut ones[0]);
            for (distance, ones) in ones.iter_mut().enumerate().skip(1) {
                let stays = u64::from_ne_bytes([0xff >> distance; 8]);
                vectorised!({
                    for (difference, bytes) in differences.iter_mut().zip(&*folded) {
                        *difference = bytes ^ (bytes >> distance & stays | bytes << (8 - distance) & !stays);
                    }
                });
                add_ones(differences, ones);
            }
        }
        let count = |parity: usize| ones[parity / 8].iter().skip(parity % 8).step_by(8).sum();
        tables[0].add_sums(0, &Vec::from_iter((0..PARITIES).map(count)));
        tables[1].add_sums(0, &[chunk.packed32().len() as u64]);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let name = |(first, second)| {
            let bits = if first == second { format!("bit {first}") } else { format!("bit {first} ^ bit {second}") };
            format!("in the XOR of a word's four bytes, {bits} is 1")
        };
        let rule = Rule::Squares(Squares {
            coins: (0..PARITIES).map(bits_of).map(name).collect(),
            noun: "32-bit words".into(),
            typical: "the two halves of a product, joined by XOR".into(),
        });
        vec![Tally::new(ID, rule, tables[1].total(), || tables[0].to_vec()).needing("65,536 words")]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    #[test]
    fn agrees_with_a_naive_sum_over_all_masks_of_one_or_two_bits() {
        let (layout, count) = (Layout::bits(32), 70_003);
        let values = good_values(&layout, 1, count);
        let square = |mask: u64| {
            let signs = values.iter().map(|word| 1 - 2 * i64::from((word & (mask * 0x0101_0101)).count_ones() % 2));
            signs.sum::<i64>().pow(2) as f64 / count as f64
        };
        let naive: f64 = (1..256u64).filter(|mask| mask.count_ones() <= 2).map(square).sum();
        assert!((worst(build, &layout, &values).score.unwrap().statistic - naive).abs() < 1e-9);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(64), 33_000, 200);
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
        assert!(z_luck(&worst(build, &Layout::bits(32), &values)) > 10.0);
    }
}
