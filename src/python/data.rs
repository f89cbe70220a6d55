//! Feeds a run from Python. The calling thread takes the GIL only to fetch a piece of data, or to look for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use super::refusal;
use super::watch::Watch;
use crate::check::serve;
use crate::declared::Declared;
use crate::engine::Options;
use crate::input::{Decoding, Input};
use crate::source::Source;

pub(super) enum Data {
    /// A file, a generator or a command that the options name.
    Named(Source),
    Pieces(Pieces),
}

/// The class of this name in `python/zluck/_data.py`.
#[derive(FromPyObject)]
pub(super) struct Pieces {
    name: String,
    buffers: Py<PyIterator>,
    dtype: Option<String>,
    length: Option<u64>,
}

/// The caller's data, or else the source that its options name.
///
/// `open` gives the [`Pieces`]. It is told whether the options want lines of text, and which binary format they name.
pub(super) fn choose(
    py: Python<'_>,
    open: Option<Py<PyAny>>,
    named: Option<Source>,
    decoding: &Decoding,
) -> PyResult<Data> {
    match (open, named) {
        (None, Some(source)) => Ok(Data::Named(source)),
        (Some(open), None) => {
            let law = decoding.with_law_read().and_then(|decoding| decoding.law()).map_err(refusal)?;
            let wants_lines = decoding.names_text() || law.is_some_and(|law| law.has_hands() || law.has_labels());
            let binary_format = decoding.format.word().map(|_| decoding.format.name());
            open.bind(py).call1((wants_lines, binary_format))?.extract().map(Data::Pieces)
        }
        (None, None) => Err(PyValueError::new_err("give the data to test, or name a source with gen= or cmd=")),
        (Some(_), Some(_)) => Err(PyValueError::new_err("the data and an option each name a source: give only one")),
    }
}

/// Reads the data that `open` gives, and makes it the trusted sample of `options`.
pub(super) fn read_trusted(py: Python<'_>, open: Py<PyAny>, options: &mut Options) -> PyResult<()> {
    let Options { decoding, memory, .. } = options;
    if decoding.has_law() {
        return Err(PyValueError::new_err("same_as and another option each name a law: give only one"));
    }
    decoding.settle(Declared::Any);
    let data = choose(py, Some(open), None, decoding)?;
    let law = py.detach(|| data.feed(&AtomicBool::new(false), |source| source.into_trusted(decoding, *memory)))?;
    decoding.settle(law);
    Ok(())
}

impl Data {
    /// Calls `run` on another thread. Call this without the GIL. An exception, from the data or from a signal, sets
    /// `interrupt` and is raised once the run has ended.
    pub fn feed<R: Send>(
        self,
        interrupt: &AtomicBool,
        run: impl FnOnce(Source) -> crate::error::Result<R> + Send,
    ) -> PyResult<R> {
        let watch = Watch::new(interrupt);
        let idle = || watch.attempt(|_| Ok(()));
        let outcome = match self {
            Self::Named(source) => serve(|_| run(source), Vec::clear, idle),
            Self::Pieces(Pieces { name, buffers, dtype, length }) => serve(
                |batches| {
                    let outcome = run(Source::input(Input::array(name, Box::new(batches), dtype, length)));
                    // This ends the wait for a source that has nothing yet.
                    interrupt.store(true, Ordering::Relaxed);
                    outcome
                },
                |batch| {
                    batch.clear();
                    watch.attempt(|py| copy_next(buffers.bind(py).clone(), batch, interrupt));
                },
                idle,
            ),
        };
        watch.finish(outcome)
    }
}

/// Copies the next of `buffers` that has any bytes to the empty `batch`.
fn copy_next(mut buffers: Bound<'_, PyIterator>, batch: &mut Vec<u8>, interrupt: &AtomicBool) -> PyResult<()> {
    while batch.is_empty()
        && !interrupt.load(Ordering::Relaxed)
        && let Some(next) = buffers.next()
    {
        let buffer = PyBuffer::<u8>::get(&next?)?;
        batch.resize(buffer.item_count(), 0);
        buffer.copy_to_slice(buffers.py(), batch)?;
    }
    Ok(())
}
