//! The first words of each stream, kept for the tests that compare streams at the same index.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::{Order, Table, pair, start};
use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser};
use crate::battery::outcome::Outcome;
use crate::battery::plan::Plan;
use crate::block::{Chunk, Lane};

/// The words kept, over all streams.
const KEPT: u64 = 1 << 21;

/// The 64-bit comparisons that `pair` may make at a checkpoint: some to begin with, and more for each value read.
const FIRST_WORK: u64 = 1 << 26;
const WORK_PER_VALUE: u64 = 8;

/// A number of streams, and the words of each.
type TableSize = (usize, usize);

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct FirstWords {
    names: Vec<String>,
    order: Order,
    lane: Lane,
    /// The words to keep of each stream.
    depth: usize,
    rows: Vec<Vec<u64>>,
    values_seen: u64,
    /// The latest outcome of each test, with what it examined.
    latest: [RefCell<Option<(TableSize, Outcome)>>; 2],
}

impl FirstWords {
    pub fn new(plan: &Plan) -> Self {
        let (order, names) = (Order::of(&plan.layout), plan.layout.interleaved.clone());
        let depth = (plan.scaled(KEPT) / order.streams).clamp(1, order.take.unwrap_or(u64::MAX)) as usize;
        let (rows, lane) = (vec![Vec::new(); names.len()], Lane::native(&plan.layout));
        Self { names, order, lane, depth, rows, values_seen: 0, latest: Default::default() }
    }

    /// The part of the table that has arrived. Its shape depends only on the number of values read, so the bounds hold.
    fn table(&self) -> Table<'_> {
        let length = match self.order.take {
            Some(_) => self.depth,
            None => self.rows.last().map_or(0, Vec::len).max(1),
        };
        let streams = self.rows.partition_point(|row| row.len() >= length);
        Table { names: &self.names, rows: &self.rows[..streams], length, bits: self.lane.bits }
    }

    fn outcome(&self, slot: usize, table: Table<'_>, test: fn(Table<'_>) -> Outcome) -> Outcome {
        let shape = (table.rows.len(), table.length);
        let mut latest = self.latest[slot].borrow_mut();
        latest.take_if(|(examined, _)| *examined != shape);
        latest.get_or_insert_with(|| (shape, test(table))).1.clone().having_seen((shape.0 * shape.1) as u64)
    }
}

impl Monitor for FirstWords {
    type Summary = ();

    fn summariser(&self) -> Summariser<()> {
        Arc::new(|_| ())
    }

    fn take(&mut self, chunk: &Chunk, (): ()) {
        self.values_seen = chunk.span().end;
        for (stream, _, dealt) in self.order.deal(chunk.span(), self.rows.len()) {
            let room = self.depth - self.rows[stream].len();
            if room > 0 {
                dealt.append(chunk.words(self.lane), room, &mut self.rows[stream]);
            }
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let table = self.table();
        let affordable =
            pair::within(table, self.values_seen.saturating_mul(WORK_PER_VALUE).saturating_add(FIRST_WORK));
        vec![self.outcome(0, affordable, pair::test), self.outcome(1, table, start::test)]
    }
}
