//! Decides where blocks end, and where the checkpoints fall at which tests are scored. Both depend only on the number
//! of values, so reports are reproducible.

use crate::block::{GRAIN, SHORT_BLOCK};
use crate::stream::Layout;

const FIRST_CHECKPOINT_BYTES: u64 = 1 << 10;
const DEFAULT_BUDGET_BYTES: u64 = 1 << 30;
/// A run with a suspicious result may read this many times the default amount of data.
const EXTENSION: u64 = 16;
/// Reading stays within this factor of the last checkpoint scored, so an early failure wastes little.
const LOOK_AHEAD: u64 = 8;
/// After a failure, a run of several streams may read this much of each stream, and this much in all, to find which
/// streams are at fault.
const NAMING_BYTES_EACH: u64 = 1 << 20;
const NAMING_BYTES: u64 = 16 << 20;
/// With `--take` each stream may cost the start of a command, so their number is bounded too.
const NAMING_STREAMS: u64 = 1 << 10;

/// The reader is ahead of the slowest test by at most this fraction of the stream, and this many blocks.
const LEAD: u64 = 12;
const MOST_BLOCKS_AHEAD: u64 = 24;

/// All counts are in values.
#[derive(Debug, Clone, Copy)]
pub(super) struct Checkpoints {
    block: u64,
    first_checkpoint: u64,
    /// The default amount of data, after which a run ends unless its result is in doubt.
    budget: Option<u64>,
    /// How far a run may read on after an early failure, to name the streams at fault. `None` for a single stream, or
    /// one value of each.
    naming: Option<u64>,
    /// The count that is never exceeded.
    pub limit: u64,
}

impl Checkpoints {
    /// `limit` is `None` for the default budget.
    pub fn new(layout: &Layout, limit: Option<u64>) -> Self {
        let is_plain = layout.is_binary() && layout.width() as usize == 8 * layout.cell && layout.rough_bits == 0;

        let block = if is_plain { (1 << 19) / layout.cell.max(4) as u64 } else { SHORT_BLOCK };
        let budget = layout.values_in(DEFAULT_BUDGET_BYTES).next_multiple_of(GRAIN);
        let streams = layout.interleaved.len() as u64;
        let naming = match layout.take {
            Some(take) => take.saturating_mul(NAMING_STREAMS),
            None => layout.values_in(NAMING_BYTES_EACH * streams),
        };
        Self {
            block,
            first_checkpoint: layout.values_in(FIRST_CHECKPOINT_BYTES).next_power_of_two().max(GRAIN),
            budget: limit.is_none().then_some(budget),
            naming: (streams > 1 && layout.take != Some(1)).then(|| naming.min(layout.values_in(NAMING_BYTES))),
            limit: limit.unwrap_or(budget * EXTENSION).min(layout.horizon),
        }
    }

    /// The limit of a resumed run is at least the values that it has had.
    pub fn at_least(self, values: u64) -> Self {
        Self { limit: self.limit.max(values), ..self }
    }

    /// Scores only at the end.
    pub fn only_at_the_end(self) -> Self {
        Self { first_checkpoint: 1 << 63, ..self }
    }

    /// Whether a conviction between two checkpoints adds one.
    pub fn takes_alarms(&self) -> bool {
        self.first_checkpoint < 1 << 63
    }

    /// How many blocks the tests may still be at work on when the one that begins at `count` is read. A conviction in a block
    /// is reported that many blocks later.
    pub fn blocks_ahead(&self, count: u64) -> usize {
        (count / self.block / LEAD).clamp(1, MOST_BLOCKS_AHEAD) as usize
    }

    /// The count at which a run that finds nothing ends. `None` if it has no limit.
    pub fn planned(&self) -> Option<u64> {
        self.budget.or((self.limit < 1 << 56).then_some(self.limit))
    }

    /// The first checkpoint after `count`.
    pub fn next_checkpoint(&self, count: u64) -> u64 {
        let doubled = |start: u64| (count / start + 1).checked_next_power_of_two()?.checked_mul(start);
        let starts = [Some(self.first_checkpoint), self.budget];
        starts.into_iter().flatten().filter_map(doubled).fold(self.limit, u64::min)
    }

    pub fn is_checkpoint(&self, count: u64) -> bool {
        count > 0 && self.next_checkpoint(count - 1) == count
    }

    /// The end of the block that begins at `count`.
    pub fn block_end(&self, count: u64) -> u64 {
        self.next_checkpoint(count).min((count / self.block + 1).saturating_mul(self.block))
    }

    /// Whether a run that has nothing suspicious ends at this checkpoint.
    pub fn is_budget_spent(&self, count: u64) -> bool {
        self.budget.is_some_and(|budget| count >= budget)
    }

    /// Whether a run that first failed at `failed` may read on from `count` to name a copy or a cycle. A cycle that had
    /// begun to repeat by `failed` completes its second period by 2 × `failed`.
    pub fn may_read_on(&self, failed: u64, count: u64) -> bool {
        let is_within = |naming: u64| self.next_checkpoint(count) <= naming.max(failed.saturating_mul(2));
        self.naming.is_some_and(is_within) && !self.is_budget_spent(count)
    }

    /// How far reading may go once the checkpoint at `scored` has been judged.
    pub fn reach(&self, scored: u64) -> u64 {
        let ahead = scored.max(self.first_checkpoint).saturating_mul(LOOK_AHEAD);
        match self.budget {
            Some(budget) if scored < budget => ahead.min(budget),
            Some(_) => self.next_checkpoint(scored),
            None => ahead,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listed(checkpoints: Checkpoints) -> Vec<u64> {
        let next = |&count: &u64| (count < checkpoints.limit).then(|| checkpoints.next_checkpoint(count));
        std::iter::successors(Some(0), next).skip(1).collect()
    }

    #[test]
    fn checkpoints_double_from_a_kibibyte_and_end_at_the_limit() {
        assert_eq!(listed(Checkpoints::new(&Layout::bits(32), Some(3000))), [256, 512, 1024, 2048, 3000]);
        assert_eq!(listed(Checkpoints::new(&Layout::bits(64), Some(u64::MAX))).len(), 58);
    }

    #[test]
    fn only_several_streams_read_on_after_a_failure() {
        let end = |streams: usize, take, failed: u64| {
            let layout = Layout { interleaved: vec![String::new(); streams], take, ..Layout::bits(32) };
            let checkpoints = Checkpoints::new(&layout, None);
            listed(checkpoints).into_iter().find(|&count| count >= failed && !checkpoints.may_read_on(failed, count))
        };
        assert_eq!([0, 2, 64].map(|streams| end(streams, None, 256)), [256, 1 << 19, 1 << 22].map(Some));
        assert_eq!([1, 4].map(|take| end(9999, Some(take), 256)), [256, 4096].map(Some));
        assert_eq!([1 << 24, 1 << 28].map(|failed| end(64, None, failed)), [1 << 25, 1 << 28].map(Some));
    }

    #[test]
    fn no_limit_reaches_past_the_horizon() {
        let layout = Layout { horizon: 5000, ..Layout::bits(20) };
        assert_eq!(
            [None, Some(u64::MAX), Some(700)].map(|limit| Checkpoints::new(&layout, limit).limit),
            [5000, 5000, 700]
        );
    }

    #[test]
    fn the_default_budget_is_a_checkpoint_and_stretches_sixteenfold() {
        let layout = Layout::bits(31);
        let checkpoints = Checkpoints::new(&layout, None);
        let all = listed(checkpoints);
        let spent: Vec<u64> = all.iter().copied().filter(|&count| checkpoints.is_budget_spent(count)).collect();
        assert_eq!(layout.bytes_of(spent[0]) >> 10, 1 << 20);
        assert_eq!(spent.last(), Some(&(16 * spent[0])));
        assert!(all.iter().all(|count| count % GRAIN == 0));
        assert_eq!(checkpoints.reach(1 << 28), spent[0]);
    }
}
