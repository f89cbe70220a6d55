//! A binary tree of counts over successive leaves, which gives the most uneven window of any power of two of them.
//!
//! A node is the sum of two nodes of the level below, and a window is any two neighbouring nodes of one level. So at
//! least half of any stretch lies in a window that is at most twice as long.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_big_array::BigArray;

use super::measures::{Deviations, Measure};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Node<const K: usize> {
    /// The indices of its items. A test that sees only a share has fewer `items` than that.
    pub span: Range<u64>,
    pub items: u64,
    #[serde(with = "BigArray")]
    pub deviations: Deviations<K>,
}

impl<const K: usize> Node<K> {
    /// Takes in the node that follows it.
    #[inline(always)]
    pub fn extend(&mut self, next: &Self) {
        (self.span.end, self.items) = (next.span.end, self.items + next.items);
        self.deviations.iter_mut().zip(&next.deviations).for_each(|(sum, part)| *sum += part);
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Window<const K: usize> {
    pub node: Node<K>,
    /// The level of its two halves.
    pub level: usize,
    pub sigmas: f32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Pyramid<const K: usize> {
    /// The last node of each level.
    last: Vec<Node<K>>,
    leaves: u64,
    /// The worst window since this was last taken.
    pub worst: Option<Window<K>>,
}

impl<const K: usize> Pyramid<K> {
    /// Adds a leaf. `on_node` is given it and each node that it completes, with their levels.
    #[inline(always)]
    pub fn push(&mut self, measure: impl Measure<K>, mut node: Node<K>, mut on_node: impl FnMut(usize, &Node<K>)) {
        // A node completes a pair at as many levels as the count of leaves before it ends in ones.
        for level in 0..=self.leaves.trailing_ones() as usize {
            on_node(level, &node);
            let Some(last) = self.last.get_mut(level) else {
                self.last.push(node);
                break;
            };
            last.extend(&node);
            std::mem::swap(last, &mut node);
            let sigmas = measure.sigmas(&node.deviations, node.items);
            if self.worst.as_ref().is_none_or(|worst| sigmas > worst.sigmas) {
                self.worst = Some(Window { node: node.clone(), level, sigmas });
            }
        }
        self.leaves += 1;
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
        fn the_worst_window_is_that_of_a_naive_search(leaves in prop::collection::vec(-30..32i32, 2..300)) {
            let mut pyramid = Pyramid::default();
            for (&deviation, at) in leaves.iter().zip(0..) {
                pyramid.push(Weight(64), Node { span: at..at + 1, items: 1, deviations: [deviation as f32] }, |_, _| {});
            }
            let sigmas = |run: &[i32]| run.iter().sum::<i32>().abs() as f32 / (16.0 * run.len() as f32).sqrt();
            let naive = (1..9).flat_map(|power| leaves.windows(1 << power).step_by(1 << (power - 1))).map(sigmas).fold(0.0, f32::max);
            prop_assert!((pyramid.worst.unwrap().sigmas - naive).abs() < 1e-4);
        }
    }
}
