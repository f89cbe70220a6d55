//! Converts shuffles and draws ("hands": lines of distinct items) to uniform words, and counts the statistics of draws.
//!
//! An item's rank among the items that its line has not yet used is uniform, and independent of everything before it. A
//! draw may be sorted, so it is first put in a random order with seeded noise.

use std::sync::Arc;

use super::noise::Noise;
use crate::stream::Items;
use crate::wording::{counted, figure};

/// The most items of a deck, or of a range to draw from.
pub(crate) const MOST_ITEMS: usize = 1 << 20;
/// A table has at most this many rows and columns. Beyond that, neighbouring items share one.
const MOST_CLASSES: usize = 1 << 10;

/// Counts by two items, or by an item and a position.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    items: usize,
    pub classes: usize,
    /// Row by row.
    pub counts: Vec<u64>,
}

impl Table {
    pub(super) fn new(items: usize) -> Self {
        Self::with_classes(items, items.min(MOST_CLASSES))
    }

    pub(super) fn with_classes(items: usize, classes: usize) -> Self {
        Self { items, classes, counts: vec![0; classes * classes] }
    }

    /// A table only if each item can have its own row.
    pub(super) fn of_single_items(items: usize) -> Option<Self> {
        (items <= MOST_CLASSES).then(|| Self::new(items))
    }

    #[inline]
    pub(super) fn add(&mut self, row: usize, column: usize) {
        let class = |item: usize| if self.items == self.classes { item } else { item * self.classes / self.items };
        self.counts[class(row) * self.classes + class(column)] += 1;
    }

    /// The first item of a row or column. For `class == classes`, the number of items.
    pub fn start(&self, class: usize) -> usize {
        (class * self.items).div_ceil(self.classes)
    }
}

/// What is counted of shuffles and of draws alike.
#[derive(Debug, Clone)]
pub(crate) struct Hands {
    pub items: Arc<Items>,
    /// The number of valid lines, which have no item twice.
    pub lines: u64,
    /// The lines that have an item twice, and the index and the item of the first.
    pub unsound: u64,
    pub first_unsound: Option<(u64, usize)>,
    /// The last valid line.
    pub(super) previous: Vec<usize>,
    /// Which items the present line has used, and a Fenwick tree of them.
    is_used: Vec<bool>,
    used_below: Vec<u32>,
}

impl Hands {
    pub(super) fn new(items: Arc<Items>) -> Self {
        let (is_used, used_below) = (vec![false; items.count], vec![0; items.count + 1]);
        Self { items, lines: 0, unsound: 0, first_unsound: None, previous: Vec::new(), is_used, used_below }
    }

    /// What a pass rules out: an error of `distance` in an item's chance of an `event` that befalls so many items `a_line`.
    pub(super) fn ruled_out(&self, noun: &str, event: &str, a_line: usize, distance: Option<f64>) -> String {
        let (lines, fair) = (counted(self.lines, noun), a_line as f64 / self.items.count as f64);
        let Some(distance) = distance else {
            return format!(
                "This rules out very little: with only {lines}, an item could have any chance of {event}, even 1, and pass."
            );
        };
        let fault =
            format!("an item whose chance of {event} is off by {distance} from the fair {}", figure(fair, fair / 10.0));
        match distance > fair {
            true => format!("This rules out little: only {fault}. A smaller bias takes more than {lines} to show."),
            false => format!("This rules out {fault}."),
        }
    }

    /// Appends the words of `line`. If no item comes twice, it gives the rank of each among those not used before it.
    pub(super) fn convert(&mut self, line: &[usize], noise: &mut Noise, words: &mut Vec<u32>) -> Option<Vec<usize>> {
        let (count, mut ranks) = (self.items.count, Vec::with_capacity(line.len()));
        let upward = |item: usize| {
            std::iter::successors(Some(item + 1), |node| Some(node + (node & node.wrapping_neg())))
                .take_while(move |&node| node <= count)
        };
        for &item in line {
            if std::mem::replace(&mut self.is_used[item], true) {
                self.first_unsound.get_or_insert((self.lines + self.unsound, item));
                break;
            }
            let downward = std::iter::successors(Some(item), |&node| (node > 0).then(|| node & (node - 1)));
            ranks.push(item - downward.map(|node| self.used_below[node] as usize).sum::<usize>());
            upward(item).for_each(|node| self.used_below[node] += 1);
        }
        for &item in &line[..ranks.len()] {
            self.is_used[item] = false;
            upward(item).for_each(|node| self.used_below[node] = 0);
        }
        if ranks.len() < line.len() {
            self.unsound += 1;
            words.extend(line.iter().map(|_| noise.spread(0, 1)));
            return None;
        }
        self.lines += 1;
        words.extend(ranks.iter().enumerate().map(|(used, &rank)| noise.spread(rank, count - used)));
        Some(ranks)
    }
}

/// The statistics of the draws so far.
#[derive(Debug, Clone)]
pub(crate) struct Draws {
    pub hands: Hands,
    pub by_item: Vec<u64>,
    /// The lower item is the row.
    pub pairs: Option<Table>,
    /// Totals over all draws: the pairs of consecutive numbers within a draw, and the items shared with the previous
    /// draw.
    pub successive: u64,
    pub shared: u64,
}

impl Draws {
    pub(super) fn new(items: Arc<Items>) -> Self {
        let (by_item, pairs) = (vec![0; items.count], Table::of_single_items(items.count).filter(|_| items.a_line > 1));
        Self { hands: Hands::new(items), by_item, pairs, successive: 0, shared: 0 }
    }

    /// Counts a draw, which is sorted, and appends its words.
    pub(super) fn convert(&mut self, draw: &[usize], noise: &mut Noise, words: &mut Vec<u32>) {
        let mut mixed = draw.to_vec();
        for (last, &item) in draw.iter().enumerate().skip(1) {
            mixed.swap(last, (noise.next(item as u64) * (last + 1) as f64) as usize);
        }
        if self.hands.convert(&mixed, noise, words).is_none() {
            return;
        }
        for (index, &item) in draw.iter().enumerate() {
            self.by_item[item] += 1;
            self.pairs.iter_mut().for_each(|pairs| draw[index + 1..].iter().for_each(|&other| pairs.add(item, other)));
        }
        self.successive += draw.windows(2).filter(|pair| pair[1] == pair[0] + 1).count() as u64;
        self.shared += draw.iter().filter(|item| self.hands.previous.binary_search(item).is_ok()).count() as u64;
        draw.clone_into(&mut self.hands.previous);
    }
}
