//! Finds sums and XORs of three or four neighbouring streams, at the same index, that are far from uniform.
//!
//! Each group of neighbours includes one stream that no earlier group does. So for good streams the results of all
//! groups at all indices are independent and uniform, even where groups overlap. So are the differences between
//! results, which show a relation without the need to know its constant.

mod departures;
mod describe;
mod form;
mod search;

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::Order;
use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser};
use crate::battery::outcome::Outcome;
use crate::battery::plan::Plan;
use crate::block::{Chunk, Lane};
use crate::stream::Layout;
use search::{EARLY, Search};

const ID: &str = "streams/relation";

/// The values in one table. Each is visited some hundreds of times.
const KEPT: u64 = 1 << 17;
/// With fewer values than this, the search is repeated at every checkpoint.
const SMALL: usize = 1 << 12;

/// The first `length` values of the first `streams` streams.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct TableSize {
    streams: usize,
    length: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Relations {
    layout: Layout,
    /// The tables to fill: one with all of the early indices and, if that leaves streams out, a shorter one of all
    /// streams.
    planned: Vec<TableSize>,
    rows: Vec<Vec<u64>>,
    is_finished: bool,
    /// The latest outcome, with what it examined.
    latest: RefCell<Option<(Vec<TableSize>, Outcome)>>,
}

/// The greatest value in a table. Values with rough bits are converted to uniform words, since a shift alone would
/// leave them uneven.
fn greatest(layout: &Layout) -> u64 {
    if layout.rough_bits == 0 { layout.max } else { Lane::native(layout).mask() }
}

impl Relations {
    pub fn new(plan: &Plan) -> Self {
        let (layout, kept) = (plan.layout.clone(), plan.scaled(KEPT));
        let shape = |streams: usize| {
            let length = (kept / streams as u64).clamp(1, layout.take.unwrap_or(u64::MAX)) as usize;
            TableSize { streams, length }
        };
        let streams = layout.interleaved.len();
        let mut planned = vec![shape(streams.min(kept as usize / EARLY)), shape(streams)];
        planned.dedup();
        Self { layout, planned, rows: vec![Vec::new(); streams], is_finished: false, latest: RefCell::default() }
    }

    /// The part of a planned table that has arrived. It depends only on the number of values read, so the bound holds.
    fn arrived(&self, planned: TableSize) -> TableSize {
        let rows = &self.rows[..planned.streams];
        let length = match self.layout.take {
            Some(_) => planned.length,
            None => rows.last().map_or(0, Vec::len).clamp(1, planned.length),
        };
        TableSize { streams: rows.partition_point(|row| row.len() >= length), length }
    }

    fn test(&self, shapes: &[TableSize]) -> Outcome {
        let mut search = Search::new(&self.layout);
        for (table, shape) in shapes.iter().enumerate() {
            let is_first = table == 0;
            if is_first || shape.streams > shapes[0].streams {
                search.examine(&self.rows[..shape.streams], shape.length, is_first);
            }
        }
        match search.finish() {
            Some(finding) => describe::outcome(&finding, &self.layout, &self.rows),
            None if self.rows.len() < 3 => Outcome::skipped(ID, "there are only two streams"),
            None => Outcome::waiting(ID, "four streams, or two values of each of three"),
        }
    }
}

impl Monitor for Relations {
    type Summary = ();

    fn summariser(&self) -> Summariser<()> {
        Arc::new(|_| ())
    }

    fn take(&mut self, chunk: &Chunk, (): ()) {
        let length = self.layout.take.unwrap_or(self.planned[0].length as u64);
        if chunk.span().start >= (self.rows.len() as u64).saturating_mul(length) {
            return;
        }
        let values = if self.layout.rough_bits == 0 { chunk.values() } else { chunk.words(Lane::native(&self.layout)) };
        for (stream, _, dealt) in Order::of(&self.layout).deal(chunk.span(), self.rows.len()) {
            let length = self.planned.iter().find(|shape| stream < shape.streams).map_or(0, |shape| shape.length);
            dealt.append(values, length - self.rows[stream].len(), &mut self.rows[stream]);
        }
    }

    fn finish(&mut self) {
        self.is_finished = true;
    }

    fn glance(&self) -> Vec<Outcome> {
        self.clone().outcomes()
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let shapes: Vec<_> = self.planned.iter().map(|&shape| self.arrived(shape)).collect();
        let mut latest = self.latest.borrow_mut();
        // A large search is repeated only when the data has grown fourfold, or will grow no more.
        let size = |shapes: &[TableSize]| shapes.iter().map(|shape| shape.streams * shape.length).sum::<usize>();
        let is_due =
            |before| before < SMALL || size(&shapes) >= 4 * before || shapes == self.planned || self.is_finished;
        latest.take_if(|(examined, _)| *examined != shapes && is_due(size(examined)));
        let (examined, outcome) = latest.get_or_insert_with(|| (shapes.clone(), self.test(&shapes)));
        vec![outcome.clone().having_seen(size(examined) as u64)]
    }
}

#[cfg(test)]
mod tests;
