//! Counters whose cases run on from one chunk into the next, such as tuples and gaps.
//!
//! In the default battery each chunk is a stream of its own, as for any counter. A test that the user builds with `--test`
//! must give the textbook's figure for the whole stream, so it takes the chunks in order, as a monitor.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::counter::Counter;
use super::monitor::{Monitor, Summariser};
use super::runner::Test;
use crate::battery::counts::Counts;
use crate::battery::outcome::Outcome;
use crate::battery::tally::Tally;
use crate::block::Chunk;
use crate::error::Result;
use crate::saved::{Saved, from_bytes, to_bytes};

pub(crate) trait Continuous: Send + Sync + 'static {
    /// What the end of one chunk leaves unfinished.
    type Edge: Default + Clone + Serialize + DeserializeOwned + Send;

    fn tables(&self) -> Vec<usize>;

    fn count_on(&self, edge: &mut Self::Edge, chunk: &Chunk, tables: &mut [Counts]);

    /// Counts whatever the end of the stream gives.
    fn close(&self, _edge: &Self::Edge, _tables: &mut [Counts]) {}

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>>;

    /// A result that only an unbroken stream can give.
    fn outcome_of_edge(&self, _edge: &Self::Edge) -> Option<Outcome> {
        None
    }
}

impl<C: Continuous> Counter for C {
    fn tables(&self) -> Vec<usize> {
        Continuous::tables(self)
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let mut edge = C::Edge::default();
        self.count_on(&mut edge, chunk, tables);
        self.close(&edge, tables);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        Continuous::tallies(self, tables)
    }
}

impl Test {
    pub fn unbroken(counter: impl Continuous) -> Self {
        let tables = Continuous::tables(&counter).into_iter().map(Counts::new).collect();
        Self::monitor(Unbroken {
            counter: Arc::new(counter),
            edge: Default::default(),
            tables,
            closed: Default::default(),
        })
    }
}

struct Unbroken<C: Continuous> {
    counter: Arc<C>,
    edge: C::Edge,
    tables: Vec<Counts>,
    /// The tables as they would be if the stream ended here.
    closed: std::cell::OnceCell<Vec<Counts>>,
}

impl<C: Continuous> Clone for Unbroken<C> {
    fn clone(&self) -> Self {
        Self {
            counter: self.counter.clone(),
            edge: self.edge.clone(),
            tables: self.tables.clone(),
            closed: Default::default(),
        }
    }
}

impl<C: Continuous> Saved for Unbroken<C> {
    fn save(&self) -> Vec<u8> {
        to_bytes(&(&self.edge, &self.tables))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        self.closed.take();
        (self.edge, self.tables) = from_bytes(saved)?;
        Ok(())
    }
}

impl<C: Continuous> Monitor for Unbroken<C> {
    type Summary = ();

    fn summariser(&self) -> Summariser<()> {
        Arc::new(|_| ())
    }

    fn take(&mut self, chunk: &Chunk, (): ()) {
        self.closed.take();
        self.counter.count_on(&mut self.edge, chunk, &mut self.tables);
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let closed = self.closed.get_or_init(|| {
            let mut tables = self.tables.clone();
            self.counter.close(&self.edge, &mut tables);
            tables
        });
        Continuous::tallies(&*self.counter, closed)
    }

    fn outcomes(&self) -> Vec<Outcome> {
        self.tallies().iter().map(Tally::outcome).chain(self.counter.outcome_of_edge(&self.edge)).collect()
    }
}
