//! The part of a scan that needs one chunk alone: the worst stretch in it, and the counts of its pieces.

use std::borrow::Cow;
use std::ops::Range;

use super::measures::Measure;
use super::pyramid::{Node, Pyramid};
use super::stretch::Stretch;
use super::{CONTEXT, NOTABLE_SIGMAS};

/// The bytes before a chunk that are looked at again, so that a short stretch is whole in some chunk.
pub(crate) const LEAD_IN: u64 = 16 << 10;
/// The bytes in a piece, which is a leaf of the pyramid over the whole stream.
const PIECE: usize = 32 << 10;

/// The items of a chunk, and a few before them.
pub(crate) struct Items<'a, T: Clone> {
    pub lead_in: Vec<T>,
    pub own: Cow<'a, [T]>,
    /// The index of the first of its own.
    pub first: u64,
}

impl<T: Copy> Items<'_, T> {
    fn span(&self) -> Range<u64> {
        self.first - self.lead_in.len() as u64..self.first + self.own.len() as u64
    }

    fn get(&self, index: u64) -> T {
        index
            .checked_sub(self.first)
            .map_or_else(|| self.lead_in[(index - self.span().start) as usize], |at| self.own[at as usize])
    }

    /// The last two leaves before the chunk and then its own, each with its first index. Its own end at multiples of `size`.
    #[inline(always)]
    pub fn leaves(&self, size: usize) -> impl Iterator<Item = (u64, &[T])> {
        let before = &self.lead_in[self.lead_in.len().saturating_sub(2 * size)..];
        let (odd, rest) =
            self.own.split_at(((self.first.next_multiple_of(size as u64) - self.first) as usize).min(self.own.len()));
        let leaves = before.chunks(size).chain(odd.chunks(size)).chain(rest.chunks(size));
        leaves.scan(self.first - before.len() as u64, |start, leaf| {
            Some((std::mem::replace(start, *start + leaf.len() as u64), leaf))
        })
    }
}

pub(crate) struct Survey<F, const K: usize> {
    pub(super) pieces: Vec<Node<K>>,
    pub(super) worst: Option<Stretch<F>>,
    /// The most standard deviations of any window.
    pub(super) sigmas: f32,
}

/// Makes a survey from the leaves of one chunk.
pub(crate) struct Surveyor<M, const K: usize> {
    measure: M,
    first: u64,
    pyramid: Pyramid<K>,
    pieces: Vec<Node<K>>,
}

impl<M: Measure<K>, const K: usize> Surveyor<M, K> {
    /// `first` is the index of the chunk's first item.
    pub fn new(measure: M, first: u64) -> Self {
        Self { measure, first, pyramid: Pyramid::default(), pieces: Vec::new() }
    }

    #[inline(always)]
    pub fn push(&mut self, leaf: Node<K>) {
        match self.pieces.last_mut() {
            _ if leaf.span.start < self.first => {}
            Some(piece) if !leaf.span.start.is_multiple_of((PIECE / size_of::<M::Item>()) as u64) => {
                piece.extend(&leaf)
            }
            _ => self.pieces.push(leaf.clone()),
        }
        self.pyramid.push(self.measure, leaf, |_, _| {});
    }

    /// Finds the ends of the worst stretch item by item, if some window stands out.
    pub fn finish(self, items: &Items<'_, M::Item>) -> Survey<M::Focus, K> {
        let Self { measure, pyramid, pieces, .. } = self;
        // Data of one leaf has no window.
        let sole_leaf = || pieces.first().map(|leaf| (leaf.clone(), measure.sigmas(&leaf.deviations, leaf.items)));
        let window = pyramid.worst.map(|window| (window.node, window.sigmas)).or_else(sole_leaf);
        let sigmas = window.as_ref().map_or(0.0, |window| window.1);
        let worst = window.filter(|_| sigmas > NOTABLE_SIGMAS).map(|(Node { span, deviations, items: length }, _)| {
            let (focus, all) = (measure.focus(&deviations), items.span());
            let around =
                span.start.saturating_sub(CONTEXT * length).max(all.start)..(span.end + CONTEXT * length).min(all.end);
            Stretch::worst(focus, M::CELLS, around, span, |index, add| measure.count(focus, items.get(index), add))
        });
        Survey { pieces, worst, sigmas }
    }
}
