//! Records where one kind of rare event occurs, and searches for the lag at which most of the first ones recur.

use serde::{Deserialize, Serialize};

use crate::battery::tools::occupancy::Occupancy;

/// An event nearer than this to the last one is ignored, and no shorter lag is tried. So no two events share a word.
pub(super) const GAP: u64 = 1 << 10;
/// How many of the first events are remembered. Only their recurrences are counted.
pub(super) const REMEMBERED: usize = 1 << 12;
/// log2 of the lags that are searched at once.
const BATCH_BITS: u32 = 21;
/// A lag is watched once this many events of the opening have recurred at it.
const PROMISING: usize = 4;
const MOST_WATCHED: usize = 8;
/// Chance gives far fewer pairs of events in a batch than this. A stuck source gives millions.
const MOST_PAIRS: usize = 1 << 17;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Returns {
    pub lag: u64,
    pub count: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Track {
    /// Every lag is tried on the events before this place.
    opening: u64,
    first: Vec<u64>,
    /// The events that a lag still to be searched can reach.
    recent: Vec<u64>,
    free: u64,
    next_lag: u64,
    watched: Vec<Returns>,
}

impl Track {
    pub fn new(opening: u64) -> Self {
        Self { opening, first: Vec::new(), recent: Vec::new(), free: 0, next_lag: GAP, watched: Vec::new() }
    }

    /// Takes an event. They must come in order.
    pub fn note(&mut self, place: u64) {
        if place < self.free {
            return;
        }
        self.free = place + GAP;
        self.recent.push(place);
        if self.first.len() < REMEMBERED {
            self.first.push(place);
        }
        for returns in &mut self.watched {
            returns.count += u64::from(is_return(&self.first, place, returns.lag));
        }
    }

    /// Searches the lags that are short enough for the whole opening to have recurred before `now`. `seen` is a scratch
    /// table, which is left empty.
    pub fn search(&mut self, now: u64, seen: &mut Option<Occupancy>) {
        while self.opening + self.next_lag + (1 << BATCH_BITS) <= now {
            let mut lags = Vec::new();
            for start in self.first.iter().take_while(|&&place| place < self.opening).map(|place| place + self.next_lag)
            {
                let later = self.recent[self.recent.partition_point(|&place| place < start)..].iter();
                lags.extend(later.map(|place| place - start).take_while(|lag| lag >> BATCH_BITS == 0));
                if lags.len() > MOST_PAIRS {
                    break;
                }
            }
            let seen = seen.get_or_insert_with(|| Occupancy::new(BATCH_BITS));
            let mut again = Vec::from_iter(lags.iter().copied().filter(|&lag| seen.collides(lag as u32)));
            lags.iter().for_each(|&lag| seen.free_around(lag as u32));
            again.sort_unstable();
            let promising = again.chunk_by(u64::eq).filter(|run| run.len() + 1 >= PROMISING);
            if let Some(run) = promising.rev().max_by_key(|run| run.len()) {
                self.watch(self.next_lag + run[0]);
            }
            self.next_lag += 1 << BATCH_BITS;
            self.recent.drain(..self.recent.partition_point(|&place| place < self.next_lag));
        }
    }

    fn watch(&mut self, lag: u64) {
        if self.watched.len() == MOST_WATCHED {
            self.watched.sort_by_key(|returns| std::cmp::Reverse(returns.count));
            self.watched.pop();
        }
        let count = self.recent.iter().filter(|&&place| is_return(&self.first, place, lag)).count() as u64;
        self.watched.push(Returns { lag, count });
    }

    /// The place at which it searches for the first time.
    pub fn first_search(&self) -> u64 {
        self.opening + GAP + (1 << BATCH_BITS)
    }

    /// How many lags have been searched.
    pub fn lags(&self) -> u64 {
        self.next_lag - GAP
    }

    /// The watched lag with the most returns, and of those the shortest.
    pub fn best(&self) -> Returns {
        self.watched.iter().copied().max_by_key(|it| (it.count, std::cmp::Reverse(it.lag))).unwrap_or_default()
    }

    /// How many of the remembered events lie before `place`.
    pub fn remembered_before(&self, place: u64) -> u64 {
        self.first.partition_point(|&event| event < place) as u64
    }
}

fn is_return(first: &[u64], place: u64, lag: u64) -> bool {
    place.checked_sub(lag).is_some_and(|earlier| first.binary_search(&earlier).is_ok())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

    #[test]
    fn a_lag_beyond_32_bits_at_which_one_event_in_thirty_returns_is_found_and_counted_as_a_set_counts_it() {
        let lag = (1 << 32) + 12_345;
        let mut events = BTreeSet::from_iter(good_values(&Layout::bits(33), 1, 1 << 17));
        events.extend(Vec::from_iter(events.iter().take(10_000).step_by(30).map(|place| place + lag)));
        let (mut track, mut seen, mut kept) = (Track::new(1 << 25), None, Vec::new());
        for &place in &events {
            track.search(place, &mut seen);
            track.note(place);
            kept.extend(kept.last().is_none_or(|last| place >= last + GAP).then_some(place));
        }
        let count = kept[..REMEMBERED].iter().filter(|&place| kept.binary_search(&(place + lag)).is_ok()).count();
        assert!(count > 100 && track.recent.len() < 1000);
        assert_eq!(track.best(), Returns { lag, count: count as u64 });
    }
}
