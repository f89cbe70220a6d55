//! Finds a stream that has entered a cycle, from its start or later.
//!
//! The last values of each stream are kept, and searched exactly for a period that fits into them twice. A longer
//! period shows in the runs that `copy` remembers, which then all recur in the same stream. In a good stream each value
//! equals the one a period earlier with chance 1/range, whether or not the two stretches overlap.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::f64::consts::LN_2;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{LISTED, LN_TELLING};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::stream::Layout;

const ID: &str = "streams/cycle";

/// The values kept, over all streams that have not ended.
const KEPT: u64 = 1 << 20;

/// The `length` values from index `start` are the same as those a period later.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Cycle {
    stream: usize,
    period: u64,
    start: u64,
    length: u64,
    /// Whether the value before `start` is known not to be part of it.
    is_entry: bool,
    /// Whether only remembered runs were compared.
    is_sampled: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Track {
    last: VecDeque<u64>,
    seen: u64,
    /// The index from which every remembered run has recurred, and the period at which it has.
    returning: Option<(u64, u64)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Cycles {
    take: Option<u64>,
    /// The values to keep of each stream, and the values in a remembered run.
    depth: usize,
    run: u64,
    tracks: Vec<Track>,
    /// What was found in the streams that have ended.
    ended: Vec<Cycle>,
    values_seen: u64,
}

impl Cycles {
    pub fn new(plan: &Plan, streams: usize, run: usize) -> Self {
        let take = plan.layout.take;
        let share = take.map_or(plan.scaled(KEPT) / streams as u64, |take| take.min(plan.scaled(KEPT)));
        let (depth, tracks) = ((share as usize).max(2 * run), vec![Track::default(); streams]);
        Self { take, depth, run: run as u64, tracks, ended: Vec::new(), values_seen: 0 }
    }

    /// A remembered run at `position` was last seen at `earlier` in the same stream, or is new.
    pub fn note_run(&mut self, stream: usize, position: u64, earlier: Option<u64>) {
        let returning = &mut self.tracks[stream].returning;
        *returning = earlier.map(|earlier| {
            returning.filter(|&(_, period)| period == position - earlier).unwrap_or((earlier, position - earlier))
        });
    }

    /// Takes a stream's next values, after their runs have been noted.
    pub fn append(&mut self, stream: usize, values: &[u64]) {
        let (track, kept) = (&mut self.tracks[stream], &values[values.len().saturating_sub(self.depth)..]);
        track.last.drain(..(track.last.len() + kept.len()).saturating_sub(self.depth));
        track.last.reserve_exact(self.depth - track.last.len());
        track.last.extend(kept);
        track.seen += values.len() as u64;
        self.values_seen += values.len() as u64;
        if Some(track.seen) == self.take {
            self.ended.extend(self.cycle_of(stream));
            self.tracks[stream] = Track::default();
        }
    }

    fn cycle_of(&self, stream: usize) -> Option<Cycle> {
        let Track { last, seen, returning } = &self.tracks[stream];
        let exact = periodic_end(last).map(|(period, length)| {
            let (is_entry, period, length) = (period + length < last.len(), period as u64, length as u64);
            let start = seen - period - length;
            Cycle { stream, period, start, length, is_entry: is_entry || start == 0, is_sampled: false }
        });
        // Requiring half a period more tells a cycle from a short stretch that is replayed once.
        let sampled = returning
            .filter(|&(start, period)| period > self.depth as u64 / 2 && seen - start >= period + period / 2)
            .map(|(start, period)| Cycle {
                stream,
                period,
                start,
                length: self.run,
                is_entry: false,
                is_sampled: true,
            });
        sampled.into_iter().chain(exact).max_by_key(|cycle| cycle.length)
    }

    pub fn outcome(&self, layout: &Layout) -> Outcome {
        if self.take == Some(1) {
            return Outcome::skipped(ID, "there is only one value of each stream");
        }
        if self.ended.is_empty() && self.values_seen < self.take.map_or(self.tracks.len() as u64 + 1, |_| 2) {
            return Outcome::waiting(ID, "two values of each stream");
        }
        // The exact search chooses a stream and a period: fewer choices than values. The sampled one chooses a start
        // too.
        let ln_range = super::ln_range(layout);
        let ln_p = |cycle: &Cycle| {
            let ln_places = (self.values_seen as f64).ln() * if cycle.is_sampled { 2.0 } else { 1.0 };
            LN_2 + ln_places - cycle.length as f64 * ln_range
        };
        let open = (0..self.tracks.len()).filter_map(|stream| self.cycle_of(stream));
        let mut cycles: Vec<_> = self.ended.iter().copied().chain(open).filter(|it| ln_p(it) < LN_TELLING).collect();
        cycles.sort_by_key(|cycle| (Reverse(cycle.length), cycle.stream));
        let Some(first) = cycles.first() else {
            let text = format!("none of {} streams has fallen into a cycle", self.tracks.len());
            return Outcome::scored(ID, Score::bound(0.0, 0.0), text);
        };
        let more = match cycles.len() - 1 {
            0 => String::new(),
            1 => "; one more stream cycles".into(),
            more => format!("; {more} more streams cycle"),
        };
        let cause = "typical of a seed that leads to a short cycle of the generator's states";
        let text = format!("{}{more}\n{cause}", first.describe(layout));
        let listed = cycles.iter().take(LISTED).map(|cycle| {
            let Cycle { stream, period, start, length, is_entry, .. } = *cycle;
            let (stream, tail) = (&layout.interleaved[stream], is_entry.then_some(start));
            json!({"stream": stream, "period": period, "index": start, "length": length, "tail": tail})
        });
        let witness = json!({"cycles": listed.collect::<Vec<_>>()});
        Outcome::scored(ID, Score::bound(first.period as f64, ln_p(first)), text).with_witness(witness)
    }
}

impl Cycle {
    fn describe(&self, layout: &Layout) -> String {
        let Self { stream, period, start, length, .. } = *self;
        let (name, again) = (&layout.interleaved[stream], start + period);
        let constant = if period == 1 { " (a constant)" } else { "" };
        let when = if self.is_entry { "at" } else { "by" };
        let sampled = if self.is_sampled { ", and so does every run sampled since" } else { "" };
        format!(
            "{name} enters a cycle of period {period}{constant} {when} index {start}: \
             {length} values from index {again} match those a period before{sampled}"
        )
    }
}

/// Of the endings of `values` that hold a period twice, the one in which most values repeat: its least period, and the
/// number that repeat. It uses the Knuth–Morris–Pratt table of borders, on the values read backwards.
pub(super) fn periodic_end(values: &VecDeque<u64>) -> Option<(usize, usize)> {
    // In good streams of wide values the last one seldom occurs twice, and then no table is needed.
    let last = values.back()?;
    values.iter().rev().skip(1).take(values.len() / 2).find(|&value| value == last)?;
    let from_end = |index: usize| values[values.len() - 1 - index];
    let (mut borders, mut border, mut best) = (vec![0; values.len()], 0, None);
    for index in 1..values.len() {
        while border > 0 && from_end(index) != from_end(border) {
            border = borders[border - 1];
        }
        border += usize::from(from_end(index) == from_end(border));
        borders[index] = border;
        let period = index + 1 - border;
        if border >= period && best.is_none_or(|(_, most)| border > most) {
            best = Some((period, border));
        }
    }
    best
}
