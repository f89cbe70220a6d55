//! What the threads of a run share: taking a lock, and measuring CPU time.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A poisoned lock means that another thread panicked, which the run reports by itself.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The CPU time that the calling thread has used, or zero where the system does not tell.
pub(crate) fn thread_cpu_time() -> Duration {
    cpu_time::ThreadTime::try_now().map_or(Duration::ZERO, |time| time.as_duration())
}

/// The greatest CPU time of the stages of a run that only one thread can run at a time.
#[derive(Debug, Clone, Default)]
pub(crate) struct BusiestStage(Arc<AtomicU64>);

impl BusiestStage {
    pub fn new_stage(&self) -> StageClock {
        StageClock { used: Duration::ZERO, busiest: self.clone() }
    }

    pub fn cpu_time(&self) -> Duration {
        Duration::from_nanos(self.0.load(Ordering::Relaxed))
    }
}

/// The CPU time of one such stage.
pub(crate) struct StageClock {
    used: Duration,
    busiest: BusiestStage,
}

impl StageClock {
    pub fn time(&mut self, work: impl FnOnce()) {
        let before = thread_cpu_time();
        work();
        self.used += thread_cpu_time().saturating_sub(before);
        self.busiest.0.fetch_max(self.used.as_nanos() as u64, Ordering::Relaxed);
    }
}
