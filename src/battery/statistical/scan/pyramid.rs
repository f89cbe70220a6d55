//! A binary tree of counts over the stream, which gives the most uneven window of any power-of-two length.
//!
//! A node is the sum of two nodes of the level below, and a window is any two neighbouring nodes of one level. So at
//! least half of any stretch lies in a window that is at most twice as long.

use std::ops::Range;

use super::measures::{Deviation, Deviations, Measure};
use crate::simd::dispatch;

/// The counters that are worked on at once, which fit the nearest cache.
const BATCH: usize = 4096;
/// The bytes of the shortest node that is kept.
pub(super) const FINEST_KEPT: usize = 2 << 10;
/// The nodes that a coarse level keeps, for finding the ends of a long stretch.
const KEPT: usize = 192;

pub(super) struct Window<const K: usize> {
    pub items: Range<u64>,
    pub deviations: Deviations<K>,
    pub sigmas: f32,
}

struct Level<T, const K: usize> {
    /// The first `len` slots are the newest nodes. The rest is spare room, which is written in place.
    slots: Vec<[T; K]>,
    len: usize,
    /// The number of nodes so far, the least number that it keeps, and the items in each node.
    count: u64,
    kept: usize,
    size: u64,
}

impl<T: Deviation, const K: usize> Level<T, K> {
    fn new(size: u64, kept: usize) -> Self {
        Self { slots: Vec::new(), len: 0, count: 0, kept, size }
    }

    /// Room for `fresh` more nodes.
    #[inline(always)]
    fn grow(&mut self, fresh: usize) -> &mut [[T; K]] {
        if self.len > 2 * self.kept {
            self.slots.copy_within(self.len - self.kept..self.len, 0);
            self.len = self.kept;
        }
        (self.len, self.count) = (self.len + fresh, self.count + fresh as u64);
        if self.slots.len() < self.len {
            self.slots.resize(self.len, [T::default(); K]);
        }
        &mut self.slots[self.len - fresh..self.len]
    }

    /// Updates `worst` with the windows that end in its last `fresh` nodes, and returns how many nodes they add to
    /// `above`.
    #[inline(always)]
    fn climb<M: Measure<K>, U: Deviation + From<T>>(
        &self,
        measure: &M,
        fresh: usize,
        above: &mut Level<U, K>,
        worst: &mut Option<Window<K>>,
    ) -> usize {
        let nodes = &self.slots[self.len.saturating_sub(fresh + 1)..self.len];
        let first = self.count - nodes.len() as u64;

        // Sizes are not negative, so they are ordered as their bits are, and whole numbers compare faster.
        let mut most = 0;
        for (a, b) in nodes.iter().zip(&nodes[1..]) {
            most = most.max(measure.size(a, b).to_bits());
        }
        let sigmas = measure.sigmas(f32::from_bits(most), 2 * self.size);
        if worst.as_ref().is_none_or(|worst| sigmas > worst.sigmas) {
            for (index, (a, b)) in nodes.iter().zip(&nodes[1..]).enumerate() {
                if measure.size(a, b).to_bits() == most {
                    let (start, mut deviations) = ((first + index as u64) * self.size, [0.0; K]);
                    add_into(&mut deviations, a, b, T::into);
                    *worst = Some(Window { items: start..start + 2 * self.size, deviations, sigmas });
                    break;
                }
            }
        }

        let pairs = nodes[first as usize % 2..].as_chunks().0;
        for (parent, [a, b]) in above.grow(pairs.len()).iter_mut().zip(pairs) {
            add_into(parent, a, b, U::from);
        }
        pairs.len()
    }
}

#[inline(always)]
fn add_into<T: Deviation, U, const K: usize>(sum: &mut [U; K], a: &[T; K], b: &[T; K], convert: impl Fn(T) -> U) {
    for ((sum, &a), &b) in sum.iter_mut().zip(a).zip(b) {
        *sum = convert(a + b);
    }
}

pub(super) struct Pyramid<const K: usize> {
    /// The levels below the finest that is kept, and the others.
    fine: Vec<Level<i16, K>>,
    coarse: Vec<Level<f32, K>>,
}

impl<const K: usize> Pyramid<K> {
    pub fn new<M: Measure<K>>() -> Self {
        let (leaf, finest_kept) = (M::LEAF as u64, (FINEST_KEPT / size_of::<M::Item>()) as u64);
        let fine = (0..(finest_kept / leaf).ilog2()).map(|height| Level::new(leaf << height, 1)).collect();
        Self { fine, coarse: vec![Level::new(finest_kept, KEPT)] }
    }

    /// The items that it has taken.
    pub fn items(&self) -> u64 {
        self.fine[0].count * self.fine[0].size
    }

    /// The newest nodes of `size` items: that size, the index of the first, and the nodes.
    pub fn nodes_of(&self, size: u64) -> (u64, u64, &[Deviations<K>]) {
        let level = &self.coarse[(size / self.coarse[0].size).ilog2() as usize];
        (size, level.count - level.len as u64, &level.slots[..level.len])
    }

    /// Takes the whole leaves among `items`, and gives the worst of the windows that they complete.
    pub fn add<M: Measure<K>>(&mut self, measure: &M, items: &[M::Item]) -> Option<Window<K>> {
        let mut worst = None;
        dispatch(
            #[inline(always)]
            || {
                for batch in items[..items.len() / M::LEAF * M::LEAF].chunks(BATCH / K * M::LEAF) {
                    let leaves = batch.chunks_exact(M::LEAF);
                    for (node, leaf) in self.fine[0].grow(leaves.len()).iter_mut().zip(leaves) {
                        measure.deviations(leaf, node);
                    }
                    self.climb(measure, batch.len() / M::LEAF, &mut worst);
                }
            },
        );
        worst
    }

    #[inline(always)]
    fn climb<M: Measure<K>>(&mut self, measure: &M, mut fresh: usize, worst: &mut Option<Window<K>>) {
        for height in 0..self.fine.len() {
            fresh = match &mut self.fine[height..] {
                [level, above, ..] if fresh > 0 => level.climb(measure, fresh, above, worst),
                [level] if fresh > 0 => level.climb(measure, fresh, &mut self.coarse[0], worst),
                _ => return,
            };
        }
        for height in 0.. {
            if fresh == 0 {
                return;
            } else if self.coarse.len() == height + 1 {
                self.coarse.push(Level::new(2 * self.coarse[height].size, KEPT));
            }
            let [level, above, ..] = &mut self.coarse[height..] else { return };
            fresh = level.climb(measure, fresh, above, worst);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::measures::Weight;
    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(32))]

        #[test]
        fn the_worst_window_is_that_of_a_naive_search(bytes in prop::collection::vec(any::<u8>(), 64..9000), run in 1..40usize, bias in 0..9000usize) {
            let bytes: Vec<u8> = bytes.iter().enumerate().map(|(at, byte)| byte | u8::from(at > bias)).collect();
            let mut pyramid = Pyramid::new::<Weight>();
            let found = bytes.chunks(32 * run).filter_map(|run| pyramid.add(&Weight, run)).map(|window| window.sigmas).fold(0.0, f32::max);
            let sigmas = |run: &[u8]| (2.0 * run.iter().map(|byte| byte.count_ones()).sum::<u32>() as f32 - 8.0 * run.len() as f32).abs() / (8.0 * run.len() as f32).sqrt();
            let naive = (6..14).flat_map(|power| bytes.windows(1 << power).step_by(1 << (power - 1))).map(sigmas).fold(0.0, f32::max);
            prop_assert!((found - naive).abs() < 1e-4, "{found} {naive}");
        }
    }
}
