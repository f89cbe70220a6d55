//! Ends a run when Python raises an exception, as it does on Ctrl-C, and raises that afterwards.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::prelude::*;

use super::refusal;
use crate::error::Result;

pub(super) struct Watch<'a> {
    interrupt: &'a AtomicBool,
    exception: RefCell<Option<PyErr>>,
}

impl<'a> Watch<'a> {
    pub fn new(interrupt: &'a AtomicBool) -> Self {
        Self { interrupt, exception: RefCell::new(None) }
    }

    /// Takes the GIL, looks for signals and calls `step`, unless there has been an exception.
    pub fn attempt(&self, step: impl FnOnce(Python<'_>) -> PyResult<()>) {
        if self.exception.borrow().is_none()
            && let Err(raised) = Python::attach(|py| py.check_signals().and_then(|()| step(py)))
        {
            self.exception.replace(Some(raised));
            self.interrupt.store(true, Ordering::Relaxed);
        }
    }

    /// The exception if there was one, or else the `outcome` of the run.
    pub fn finish<R>(self, outcome: Result<R>) -> PyResult<R> {
        match self.exception.into_inner() {
            Some(raised) => Err(raised),
            None => outcome.map_err(refusal),
        }
    }
}
