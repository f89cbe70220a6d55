//! Runs numbered jobs on several threads, and returns their results in order.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use crate::error::{Error, Result};

/// How often a waiting caller gets to show progress, or to notice an interrupt.
pub const TICK: Duration = Duration::from_millis(50);

/// Each thread gets one of the `workspaces`. `tick` is called on the calling thread with the number of jobs done. If it
/// returns an error, no further job starts.
pub fn run_jobs<W: Send, T: Send>(
    workspaces: &mut [W],
    jobs: usize,
    work: impl Fn(&mut W, usize) -> T + Sync,
    mut tick: impl FnMut(usize) -> Result<()>,
) -> Result<Vec<T>> {
    let (next, work) = (&AtomicUsize::new(0), &work);
    thread::scope(|scope| {
        let (sender, receiver) = channel();
        for workspace in workspaces.iter_mut().take(jobs) {
            let sender = sender.clone();
            let worker = move || {
                let mut mine = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                mine.any(|job| job >= jobs || sender.send((job, work(workspace, job))).is_err());
            };
            let spawned = thread::Builder::new().spawn_scoped(scope, worker);
            spawned.map_err(|cause| Error::io("cannot start a thread; try fewer --threads", &cause))?;
        }
        drop(sender);
        let mut results = Vec::with_capacity(jobs);
        loop {
            match receiver.recv_timeout(TICK) {
                Ok(result) => results.push(result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            tick(results.len())?;
        }
        results.sort_unstable_by_key(|(job, _)| *job);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    })
}
