//! The part of `stride` that looks at the XOR of words 2^j apart, which a final xorshift or rotation cannot hide.

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape, bit_column};
use crate::battery::kinds::search::{Finding, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::gf2::biased_parity::strongest_triple;
use crate::battery::searches::gf2::hermite_pade::shortest_relation;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::Parity;

#[derive(Debug, Clone, Copy)]
enum XorDifference {
    /// Any parity of a few successive words that comes back after this stride.
    Periodic(u64),
    /// A biased parity of up to three bits of the step between words, in a third difference at this stride.
    Sparse(u64),
}

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "stride/xor", |lane: LaneInfo| {
        let periodic = |bytes: u64| (0, XorDifference::Periodic(bytes / u64::from(lane.bits.next_power_of_two() / 8)));
        if lane.bits < 12 {
            return Vec::new();
        }
        let mut ladder =
            vec![periodic(32 * KIB), periodic(2 * MIB), (0, XorDifference::Sparse(1 << 15)), periodic(32 * MIB)];
        ladder.extend((0..8).map(|step| periodic((512 * MIB) << (2 * step))));
        ladder
    })
}

impl XorDifference {
    /// The places that it learns from, and those that score it.
    fn places(self) -> (usize, usize) {
        match self {
            Self::Periodic(_) => (512, 512),
            Self::Sparse(_) => (96 << 10, 640 << 10),
        }
    }

    /// The words whose XOR it examines, as distances.
    fn distances(self) -> Vec<u64> {
        match self {
            Self::Periodic(stride) => vec![0, stride],
            Self::Sparse(stride) => (0..4).flat_map(|row| [row * stride, row * stride + 1]).collect(),
        }
    }
}

impl Search for XorDifference {
    const NOTHING: &'static str = "no XOR of bits comes back at a stride of 2^j";

    fn repeated_every(self) -> Option<u64> {
        matches!(self, Self::Periodic(stride) if stride < 1 << 16).then_some(32 * MIB)
    }

    fn shape(self) -> Shape {
        let (training, scored) = self.places();
        match self {
            Self::Periodic(stride) => Shape::comb(2, (training + scored) as u64, stride),
            Self::Sparse(stride) => Shape::comb(4, (training + scored + 2) as u64, stride),
        }
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let (training, scored) = self.places();
        let offsets: Vec<usize> = self.distances().into_iter().map(|distance| sample.index(distance)).collect();
        let mut changes = vec![0; training];
        offsets.iter().for_each(|&offset| crate::simd::clmul::xor_into(&mut changes, &sample.words[offset..]));
        let columns: Vec<Vec<u64>> = (0..sample.bits).map(|bit| bit_column(&changes, bit)).collect();
        let masks = match self {
            Self::Periodic(_) => shortest_relation(columns),
            Self::Sparse(_) => vec![sparse_parity(&columns)?],
        };
        let copies = |&offset: &usize| masks.iter().enumerate().map(move |(at, &mask)| (offset + at, mask));
        let parity = Parity::new(offsets.iter().flat_map(copies))?;
        let fresh = Positions { first: training + 1, step: 1, count: scored.checked_sub(masks.len())? };
        parity.finding(sample, fresh, "a counter or a T-function whose low bits pass through xorshifts and products")
    }
}

/// The mask of the most biased XOR of up to three columns, unless chance explains it.
fn sparse_parity(columns: &[Vec<u64>]) -> Option<u64> {
    let none = vec![0; columns[0].len()];
    let tries = (0..columns.len()).map(|first| {
        let others: Vec<&[u64]> = columns[..first].iter().chain([&none, &none]).map(Vec::as_slice).collect();
        let (gap, second, third) = strongest_triple(&columns[first], &others);
        (gap, [second, third].iter().filter(|&&bit| bit < first).fold(1 << first, |mask, bit| mask | 1 << bit))
    });
    tries.max().filter(|best| best.0.pow(2) > 25 * 64 * none.len() as u64).map(|best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn convicts_a_counter_hashed_with_one_product() {
        let hash = |count: u64| {
            let mixed = count.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mixed = (mixed ^ mixed >> 11).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            mixed ^ mixed >> 29 ^ mixed << 17
        };
        assert_convicts(XorDifference::Periodic(1 << 12), 64, hash);
    }

    #[test]
    fn convicts_a_t_function_behind_rotations() {
        let mut state = 12_345u64;
        let scrambled = |_| {
            state = state.wrapping_add(state.wrapping_mul(state) | 5);
            let top = (state >> 32) as u32;
            u64::from(top ^ top.rotate_left(3) ^ top.rotate_left(19))
        };
        assert_convicts(XorDifference::Sparse(1 << 15), 32, scrambled);
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| XorDifference::Periodic(2048), 40);
        assert_finds_nothing(XorDifference::Sparse(1 << 15), 32);
    }
}
