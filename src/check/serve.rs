//! Feeds a run from a generator that stays on the calling thread.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use crate::error::{Error, Result};

/// How long the calling thread waits for a request before it calls `idle`.
const TICK: Duration = Duration::from_millis(20);

/// Calls `run` on another thread while this one makes its data, so that `fill` may borrow and need not be Send.
///
/// `fill` replaces the contents of a buffer with the next bytes, and ends the data by leaving it empty. `idle` is
/// called while no bytes are wanted.
pub(crate) fn serve<R: Send>(
    run: impl FnOnce(Batches) -> Result<R> + Send,
    mut fill: impl FnMut(&mut Vec<u8>),
    mut idle: impl FnMut(),
) -> Result<R> {
    thread::scope(|scope| {
        // If `fill` panics these close, the data ends, and the scope can join the tests.
        let ((empty, to_fill), (filled, full)) = (channel(), channel());
        // The reader returns an empty buffer before its first read, so with this one two go round.
        let (mut request, mut filled) = (Ok(Some(Vec::new())), Some(filled));
        let done = Done(empty.clone());
        let test = move || {
            let _done = done;
            run(Batches { current: Cursor::default(), empty, full })
        };
        let tests = thread::Builder::new().spawn_scoped(scope, test);
        let tests = tests.map_err(|cause| Error::io("cannot start a thread", &cause))?;
        loop {
            match (request, &filled) {
                (Ok(Some(mut buffer)), Some(sender)) => {
                    fill(&mut buffer);
                    if buffer.is_empty() || sender.send(buffer).is_err() {
                        filled = None;
                    }
                }
                (Ok(Some(_)), None) | (Err(RecvTimeoutError::Timeout), _) => idle(),
                _ => break,
            }
            request = to_fill.recv_timeout(TICK);
        }
        tests.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Tells the filling thread that the run is over, however it ended.
struct Done(Sender<Option<Vec<u8>>>);

impl Drop for Done {
    fn drop(&mut self) {
        // It may have stopped listening already.
        let _ = self.0.send(None);
    }
}

/// Reads the buffers that the calling thread fills, and hands them back.
pub(crate) struct Batches {
    current: Cursor<Vec<u8>>,
    empty: Sender<Option<Vec<u8>>>,
    full: Receiver<Vec<u8>>,
}

impl Read for Batches {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            let spent = std::mem::take(&mut self.current).into_inner();
            if let Some(next) = self.empty.send(Some(spent)).ok().and_then(|()| self.full.recv().ok()) {
                self.current = Cursor::new(next);
            }
        }
        self.current.read(buffer)
    }
}
