//! Feeds a run from a generator that stays on the calling thread.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use crate::engine::{Options, Report, run};
use crate::error::{Error, Result};
use crate::source::Source;

/// The bytes that the generator is asked for at a time.
const BATCH: usize = 1 << 15;

/// Runs the tests on other threads while this one fills their buffers, so that `fill` may borrow and need not be Send.
pub(super) fn serve(name: &str, options: &Options, mut fill: impl FnMut(&mut [u8])) -> Result<Report> {
    thread::scope(|scope| {
        // If `fill` panics these close, the data ends, and the scope can join the tests.
        let ((empty, to_fill), (filled, full)) = (channel(), channel());
        let done = Done(empty.clone());
        let source = Source::reader(name, Batches { current: Cursor::default(), empty, full });
        let test = move || {
            let _done = done;
            run(source, options)
        };
        let tests = thread::Builder::new().spawn_scoped(scope, test);
        let tests = tests.map_err(|cause| Error::io("cannot start a thread", &cause))?;
        // The reader returns an empty buffer before its first read, so with this one two go round.
        for mut buffer in std::iter::once(Vec::new()).chain(to_fill.iter().map_while(|request| request)) {
            buffer.resize(BATCH, 0);
            fill(&mut buffer);
            if filled.send(buffer).is_err() {
                break;
            }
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
struct Batches {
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
