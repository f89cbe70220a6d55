//! Decides when the sweeps run, and how much work each does. All counts are in bytes of the stream.
//!
//! There are three kinds. A deep sweep finds slight flaws that last. Wide sweeps, before and after it, find strong
//! flaws at every record length. Quick sweeps are frequent, and find strong flaws in short records anywhere in the
//! stream.

use super::LONGEST;

const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;
/// The bytes that a deep sweep folds for each octave of lengths, at most, and for each byte of the stream.
const MOST_EFFORT: u64 = 3 * GIB;
const EFFORT_A_BYTE: u64 = 256;
/// A wide sweep does this many times less work.
const WIDE_SAVING: u64 = 16;
const QUICK: Sweep = Sweep { window: 132 << 10, longest: 8 << 12, longest_by_bit: 8 << 12, effort: 0, depth: 0 };
/// A thorough run sweeps this many times as often, and folds this many times as much.
const THOROUGH_PACE: u64 = 8;
const THOROUGH_EFFORT: u64 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Sweep {
    /// The newest bytes that it sees.
    pub window: u64,
    /// The longest record, and the longest in which it seeks single constant bits. Both are in bits.
    pub longest: u64,
    pub longest_by_bit: u64,
    /// The bytes to fold for each octave of lengths, and the most for one length.
    pub effort: u64,
    pub depth: u64,
}

pub(super) struct Schedule {
    window: u64,
    is_thorough: bool,
    /// For each kind of sweep, the length of the stream when it or a deeper one last ran.
    deep: u64,
    wide: u64,
    quick: u64,
}

impl Schedule {
    pub fn new(window: u64, is_thorough: bool) -> Self {
        Self { window, is_thorough, deep: 0, wide: 0, quick: 0 }
    }

    pub fn due_at(&mut self, bytes: u64) -> Option<Sweep> {
        let pace = if self.is_thorough { THOROUGH_PACE } else { 1 };
        let is_due = |last: u64, firsts: &[u64], period: u64| {
            firsts.iter().any(|first| (last + 1..=bytes).contains(first))
                || bytes * pace / period > last * pace / period
        };
        if is_due(self.deep, &[64 << 10, 256 * MIB / pace], 8 * GIB) {
            Some(self.deep_sweep(bytes))
        } else if is_due(self.wide, &[4 * MIB], GIB) {
            Some(self.wide_sweep(bytes))
        } else if is_due(self.quick, &[], 16 * MIB) {
            self.quick = bytes;
            Some(Sweep { window: QUICK.window.min(self.window), ..QUICK })
        } else {
            None
        }
    }

    /// The last sweep: deep, unless a deep one has already had a full window. None if the previous saw nearly the same
    /// data.
    pub fn at_the_end(&mut self, bytes: u64) -> Option<Sweep> {
        let is_stale = |last: u64| bytes - last > last.min(self.window) / 8;
        match self.deep < self.window || self.is_thorough {
            true => is_stale(self.deep).then(|| self.deep_sweep(bytes)),
            false => is_stale(self.wide).then(|| self.wide_sweep(bytes)),
        }
    }

    fn deep_sweep(&mut self, bytes: u64) -> Sweep {
        self.deep = bytes;
        let sweep = self.wide_sweep(bytes);
        Sweep { longest_by_bit: LONGEST, effort: sweep.effort * WIDE_SAVING, ..sweep }
    }

    fn wide_sweep(&mut self, bytes: u64) -> Sweep {
        (self.wide, self.quick) = (bytes, bytes);
        let factor = if self.is_thorough { THOROUGH_EFFORT } else { 1 };
        let effort = factor * bytes.saturating_mul(EFFORT_A_BYTE).min(MOST_EFFORT) / WIDE_SAVING;
        // A flaw that is strong enough to fail on the whole stream already stands out in a quarter of it.
        let (window, depth) = (self.window, factor * bytes / 4);
        Sweep { window, longest: LONGEST, longest_by_bit: LONGEST / WIDE_SAVING.isqrt(), effort, depth }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_gets_one_deep_sweep_of_a_whole_window_however_early_it_ends() {
        for (mib, wide_ones) in [(12, 0), (255, 0), (256, 0), (300, 1), (2048, 2)] {
            let mut schedule = Schedule::new(8 * MIB, false);
            let mut sweeps: Vec<Sweep> = (1..=16 * mib).filter_map(|step| schedule.due_at(step << 16)).collect();
            sweeps.extend(schedule.at_the_end(mib * MIB));
            let with = |effort: u64| sweeps.iter().filter(|sweep| sweep.effort == effort).count();
            assert_eq!((with(MOST_EFFORT), with(MOST_EFFORT / WIDE_SAVING)), (1, wide_ones), "{mib}");
        }
    }
}
