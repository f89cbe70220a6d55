//! Sums of neighbouring counts at every scale, and the worst window among them.
//!
//! A node of each level is two nodes of the level below, and a window is any two neighbouring nodes. So each stretch
//! shares at least half of its length with a window that is at most twice as long.

use std::ops::Range;

use super::measures::{Deviations, Measure};
use crate::simd::dispatch;

/// The counters that are worked on at once, which fit the nearest cache.
const BATCH: usize = 4096;
/// The nodes that a coarse level keeps, for finding the ends of a long stretch.
const KEPT: usize = 192;

pub(super) struct Window<const K: usize> {
    pub items: Range<u64>,
    pub deviations: Deviations<K>,
    pub sigmas: f32,
}

#[derive(Default)]
struct Level<const K: usize> {
    /// The first `len` are the newest nodes. The rest is room, which is written in place.
    slots: Vec<Deviations<K>>,
    len: usize,
    /// How many nodes there have been.
    count: u64,
}

impl<const K: usize> Level<K> {
    /// Room for `fresh` more nodes, after at least `kept` of the earlier ones.
    #[inline(always)]
    fn grow(&mut self, fresh: usize, kept: usize) -> &mut [Deviations<K>] {
        if self.len > 2 * kept {
            self.slots.copy_within(self.len - kept..self.len, 0);
            self.len = kept;
        }
        (self.len, self.count) = (self.len + fresh, self.count + fresh as u64);
        if self.slots.len() < self.len {
            self.slots.resize(self.len, [0.0; K]);
        }
        &mut self.slots[self.len - fresh..self.len]
    }
}

pub(super) struct Pyramid<const K: usize> {
    leaf: u64,
    /// The levels whose nodes have this many items or more are kept.
    finest_kept: u64,
    levels: Vec<Level<K>>,
}

#[inline(always)]
fn add_into<const K: usize>(sum: &mut Deviations<K>, a: &Deviations<K>, b: &Deviations<K>) {
    for ((sum, a), b) in sum.iter_mut().zip(a).zip(b) {
        *sum = a + b;
    }
}

impl<const K: usize> Pyramid<K> {
    pub fn new(leaf: u64, finest_kept: u64) -> Self {
        Self { leaf, finest_kept, levels: vec![Level::default()] }
    }

    /// The items that it has taken.
    pub fn items(&self) -> u64 {
        self.levels[0].count * self.leaf
    }

    /// The newest nodes of `size` items: that size, the index of the first, and the nodes.
    pub fn nodes_of(&self, size: u64) -> (u64, u64, &[Deviations<K>]) {
        let level = &self.levels[(size / self.leaf).ilog2() as usize];
        (size, level.count - level.len as u64, &level.slots[..level.len])
    }

    fn kept_at(&self, height: usize) -> usize {
        if self.leaf << height < self.finest_kept { 1 } else { KEPT }
    }

    /// Takes the whole leaves among `items`, and gives the worst of the windows that they complete.
    pub fn add<M: Measure<K>>(&mut self, measure: &M, items: &[M::Item]) -> Option<Window<K>> {
        let mut worst = None;
        dispatch(
            #[inline(always)]
            || {
                for batch in items[..items.len() / M::LEAF * M::LEAF].chunks(BATCH / K * M::LEAF) {
                    let (mut height, mut fresh, kept) = (0, batch.len() / M::LEAF, self.kept_at(0));
                    for (node, leaf) in self.levels[0].grow(fresh, kept).iter_mut().zip(batch.chunks_exact(M::LEAF)) {
                        measure.deviations(leaf, node);
                    }
                    while fresh > 0 {
                        fresh = self.climb(measure, height, fresh, &mut worst);
                        height += 1;
                    }
                }
            },
        );
        worst
    }

    /// Weighs the windows that end in the last `fresh` nodes of a level, and gives the number of nodes that they add
    /// to the level above.
    #[inline(always)]
    fn climb<M: Measure<K>>(
        &mut self,
        measure: &M,
        height: usize,
        fresh: usize,
        worst: &mut Option<Window<K>>,
    ) -> usize {
        if self.levels.len() == height + 1 {
            self.levels.push(Level::default());
        }
        let (size, kept) = (self.leaf << height, self.kept_at(height + 1));
        let [level, above, ..] = &mut self.levels[height..] else { return 0 };
        let nodes = &level.slots[level.len.saturating_sub(fresh + 1)..level.len];
        let first = level.count - nodes.len() as u64;

        // Sizes are not negative, so they are ordered as their bits are, and whole numbers compare faster.
        let mut most = 0;
        for (a, b) in nodes.iter().zip(&nodes[1..]) {
            most = most.max(measure.size(a, b).to_bits());
        }
        let sigmas = measure.sigmas(f32::from_bits(most), 2 * size);
        if worst.as_ref().is_none_or(|worst| sigmas > worst.sigmas)
            && let Some(index) = nodes.windows(2).position(|pair| measure.size(&pair[0], &pair[1]).to_bits() == most)
        {
            let (start, mut deviations) = ((first + index as u64) * size, [0.0; K]);
            add_into(&mut deviations, &nodes[index], &nodes[index + 1]);
            *worst = Some(Window { items: start..start + 2 * size, deviations, sigmas });
        }

        let pairs = nodes[first as usize % 2..].as_chunks().0;
        for (parent, [a, b]) in above.grow(pairs.len(), kept).iter_mut().zip(pairs) {
            add_into(parent, a, b);
        }
        pairs.len()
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
            let mut pyramid = Pyramid::new(32, 64);
            let found = bytes.chunks(32 * run).filter_map(|run| pyramid.add(&Weight, run)).map(|window| window.sigmas).fold(0.0, f32::max);
            let sigmas = |run: &[u8]| (2.0 * run.iter().map(|byte| byte.count_ones()).sum::<u32>() as f32 - 8.0 * run.len() as f32).abs() / (8.0 * run.len() as f32).sqrt();
            let naive = (6..14).flat_map(|power| bytes.windows(1 << power).step_by(1 << (power - 1))).map(sigmas).fold(0.0, f32::max);
            prop_assert!((found - naive).abs() < 1e-4, "{found} {naive}");
        }
    }
}
