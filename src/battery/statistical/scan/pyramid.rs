//! Sums of neighbouring counts at every scale, and the worst window among them.
//!
//! A node of each level is two nodes of the level below, and a window is any two neighbouring nodes. So each stretch
//! shares at least half of its length with a window that is at most twice as long.

use std::ops::Range;

use super::measures::Measure;
use crate::simd::dispatch;

/// The counters that are worked on at once, which fit the nearest cache.
const BATCH: usize = 2048;
/// The nodes that a coarse level keeps, for finding the ends of a long stretch.
const KEPT: usize = 192;

/// How far each of `K` counts lies from its mean. That is exact until it passes 2^23, which chance never does.
pub(super) type Deviations<const K: usize> = [f32; K];

pub(super) struct Window<const K: usize> {
    pub items: Range<u64>,
    pub deviations: Deviations<K>,
    pub sigmas: f32,
}

struct Level<const K: usize> {
    /// The newest nodes, and how many there have been.
    nodes: Vec<Deviations<K>>,
    count: u64,
}

pub(super) struct Pyramid<const K: usize> {
    leaf: u64,
    /// The levels whose nodes have this many items or more are kept.
    finest_kept: u64,
    levels: Vec<Level<K>>,
    /// The windows that end in the newest nodes of a level.
    windows: Vec<Deviations<K>>,
}

impl<const K: usize> Pyramid<K> {
    pub fn new(leaf: u64, finest_kept: u64) -> Self {
        Self { leaf, finest_kept, levels: vec![Level { nodes: Vec::new(), count: 0 }], windows: Vec::new() }
    }

    /// The items that it has taken.
    pub fn items(&self) -> u64 {
        self.levels[0].count * self.leaf
    }

    /// The newest nodes of `size` items: that size, the index of the first, and the nodes.
    pub fn nodes_of(&self, size: u64) -> (u64, u64, &[Deviations<K>]) {
        let level = &self.levels[(size / self.leaf).ilog2() as usize];
        (size, level.count - level.nodes.len() as u64, &level.nodes)
    }

    /// Takes the whole leaves among `items`, and gives the worst of the windows that they complete.
    pub fn add<M: Measure<K>>(&mut self, measure: &M, items: &[M::Item]) -> Option<Window<K>> {
        let mut worst = None;
        dispatch(
            #[inline(always)]
            || {
                for batch in items[..items.len() / M::LEAF * M::LEAF].chunks(BATCH / K * M::LEAF) {
                    for leaf in batch.chunks_exact(M::LEAF) {
                        self.levels[0].nodes.push(measure.deviations(leaf));
                    }
                    let (mut height, mut fresh) = (0, batch.len() / M::LEAF);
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
        let (level, size) = (&mut self.levels[height], self.leaf << height);
        level.count += fresh as u64;
        let nodes = level.nodes[level.nodes.len().saturating_sub(fresh + 1)..].as_flattened();
        let count = nodes.len() / K - 1;
        self.windows.resize(self.windows.len().max(count), [0.0; K]);
        let windows = &mut self.windows[..count];
        for ((sum, a), b) in windows.as_flattened_mut().iter_mut().zip(nodes).zip(&nodes[K..]) {
            *sum = a + b;
        }
        // The index of the node after the first window.
        let first_end = level.count + 1 - count as u64;
        let kept = if size < self.finest_kept { 1 } else { KEPT };
        if level.nodes.len() > 2 * kept {
            level.nodes.drain(..level.nodes.len() - kept);
        }

        // Sizes are not negative, so they are ordered as their bits are, and whole numbers compare faster.
        let mut most = 0;
        for window in &*windows {
            most = most.max(measure.size(window).to_bits());
        }
        let sigmas = measure.sigmas(f32::from_bits(most), 2 * size);
        if worst.as_ref().is_none_or(|worst| sigmas > worst.sigmas)
            && let Some(index) = windows.iter().position(|window| measure.size(window).to_bits() == most)
        {
            let end = (first_end + index as u64) * size;
            *worst = Some(Window { items: end - 2 * size..end, deviations: windows[index], sigmas });
        }

        if self.levels.len() == height + 1 {
            self.levels.push(Level { nodes: Vec::new(), count: 0 });
        }
        let aligned = windows.get(first_end as usize % 2..).unwrap_or_default();
        let (pairs, last) = aligned.as_chunks::<2>();
        let parents = &mut self.levels[height + 1].nodes;
        parents.extend(pairs.iter().map(|pair| pair[0]));
        parents.extend(last);
        aligned.len().div_ceil(2)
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
