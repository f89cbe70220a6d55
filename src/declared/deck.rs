//! Counts the statistics of shuffles. Items are numbered by their sorted labels, which is assumed to be the order
//! before shuffling.

use std::sync::Arc;

use super::hands::{Hands, Table};
use super::noise::Noise;
use crate::stream::Items;

/// For decks of up to this many items, each whole permutation is counted.
pub(crate) const MOST_ORDERED: usize = 8;

/// The statistics of the shuffles so far, each summed over all shuffles.
#[derive(Debug, Clone)]
pub(crate) struct Deck {
    pub hands: Hands,
    /// The item is the row, and its position the column.
    pub positions: Table,
    /// How often each item (the row) is directly followed by each other item.
    pub neighbours: Option<Table>,
    /// The count of each permutation, in lexicographic order. Empty for a large deck.
    pub orders: Vec<u64>,
    pub fixed_points: u64,
    pub cycles: u64,
    pub single_cycles: u64,
    pub inversions: u64,
    pub odd: u64,
    /// How often item i + 1 directly follows item i, and how often it stands anywhere before item i.
    pub successions: u64,
    pub overtakings: u64,
    /// Items at the same position as in the shuffle before.
    pub unmoved: u64,
}

impl Deck {
    pub(super) fn new(items: Arc<Items>) -> Self {
        let size = items.count;
        Self { positions: Table::new(size), neighbours: Table::of_single_items(size), ..Self::of_totals(items) }
    }

    /// One whose tables have a single cell.
    pub(super) fn of_totals(items: Arc<Items>) -> Self {
        let size = items.count;
        let (fixed_points, cycles, single_cycles, inversions, odd, successions, overtakings, unmoved) =
            Default::default();
        Self {
            hands: Hands::new(items),
            positions: Table::with_classes(size, 1),
            neighbours: None,
            orders: vec![0; if size <= MOST_ORDERED { (1..=size).product() } else { 0 }],
            fixed_points,
            cycles,
            single_cycles,
            inversions,
            odd,
            successions,
            overtakings,
            unmoved,
        }
    }

    /// Counts a shuffle, and appends its words.
    pub(super) fn convert(&mut self, shuffle: &[usize], noise: &mut Noise, words: &mut Vec<u32>) {
        let Some(ranks) = self.hands.convert(shuffle, noise, words) else { return };
        let (size, inversions) = (shuffle.len(), ranks.iter().sum::<usize>() as u64);
        (self.inversions, self.odd) = (self.inversions + inversions, self.odd + inversions % 2);
        if size <= MOST_ORDERED {
            self.orders[ranks.iter().enumerate().fold(0, |order, (used, rank)| order * (size - used) + rank)] += 1;
        }
        let mut places = vec![0; size];
        for (position, &item) in shuffle.iter().enumerate() {
            places[item] = position;
            self.positions.add(item, position);
            self.fixed_points += u64::from(item == position);
        }
        for pair in shuffle.windows(2) {
            self.neighbours.iter_mut().for_each(|table| table.add(pair[0], pair[1]));
            self.successions += u64::from(pair[1] == pair[0] + 1);
        }
        self.overtakings += places.windows(2).filter(|pair| pair[1] < pair[0]).count() as u64;
        self.unmoved += shuffle.iter().zip(&self.hands.previous).filter(|(item, before)| item == before).count() as u64;
        let cycles = cycles_of(places);
        (self.cycles, self.single_cycles) = (self.cycles + cycles, self.single_cycles + u64::from(cycles == 1));
        shuffle.clone_into(&mut self.hands.previous);
    }
}

fn cycles_of(mut next: Vec<usize>) -> u64 {
    let mut cycles = 0;
    for start in 0..next.len() {
        let mut at = start;
        cycles += u64::from(next[at] != usize::MAX);
        while next[at] != usize::MAX {
            at = std::mem::replace(&mut next[at], usize::MAX);
        }
    }
    cycles
}
