//! The options of a run, their defaults and their validation.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::battery::Selection;
use crate::battery::plan::DEFAULT_MEMORY;
use crate::error::{Result, refuse};
use crate::input::Decoding;
use crate::stream::{Layout, Meaning};
use crate::wording::size;

/// The least memory in which every family still has a useful size.
const LEAST_MEMORY: u64 = 16 << 20;

/// A pass needs at least this many values, unless `min_bytes` is set.
const LEAST_VALUES: u64 = 256;

/// The settings of a run. Start from the default and change what you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// How the source's bytes become values.
    pub decoding: Decoding,
    /// Reverse the bits of each value, before `keep_bits` applies.
    pub reverse_bits: bool,
    /// Test only these bits of each value; bit 0 is the lowest.
    pub keep_bits: Option<RangeInclusive<u32>>,
    /// Families, groups, or the ids of tests or their starts, to run. Empty means all of them, or none if `specs` names a test.
    pub tests: Vec<String>,
    /// The same, to leave out.
    pub skip: Vec<String>,
    /// Single tests with parameters, such as `monkey:k=26,r=3`.
    pub specs: Vec<String>,
    /// The most random data to read. `None` reads a regular file whole and 1 GiB of anything else, and up to
    /// 16 times that while the result is in doubt.
    pub max_bytes: Option<u64>,
    /// Stop reading after this long, even if the source has stalled.
    pub max_time: Option<Duration>,
    /// A run with less data than this never passes. The default, 0, means 256 values of any size.
    pub min_bytes: u64,
    /// The |z_L| beyond which a test fails.
    pub threshold: f64,
    /// Read on after a failure.
    pub keep_going: bool,
    /// Let all but the costliest counting tests see every byte, and keep the searches from thinning out.
    pub thorough: bool,
    /// Threads that run tests; `None` means one for each core. It never changes a result.
    pub threads: Option<usize>,
    /// The memory that the tests may use, in bytes. With more, the costly tests use larger samples and tables.
    pub memory: u64,
    /// Keep the counts behind the report, for [`Report::to_tallies`](crate::Report::to_tallies) and for
    /// [`Combiner`](crate::combine::Combiner) to add up.
    pub tallies: bool,
    /// With `tallies`: keep the state of the run in them too, so that it can be [resumed](crate::resume), and send
    /// [`Event::Save`](crate::Event::Save) this often.
    pub save_every: Option<Duration>,
    /// Set this flag, from any thread, to end the run with a report on the data so far.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            decoding: Decoding::default(),
            reverse_bits: false,
            keep_bits: None,
            tests: Vec::new(),
            skip: Vec::new(),
            specs: Vec::new(),
            max_bytes: None,
            max_time: None,
            min_bytes: 0,
            threshold: 10.0,
            keep_going: false,
            thorough: false,
            threads: None,
            memory: DEFAULT_MEMORY,
            tallies: false,
            save_every: None,
            interrupt: None,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        if !(self.threshold.is_finite() && self.threshold > 0.0) {
            refuse!("--threshold {} is not a positive number: the default is 10", self.threshold);
        }
        if self.decoding.with_law_read()?.has_law() && (self.reverse_bits || self.keep_bits.is_some()) {
            refuse!("{} tests whole values: leave out --keep-bits and --reverse-bits", self.decoding.law_flag());
        }
        if let Some((low, high)) =
            self.keep_bits.clone().map(RangeInclusive::into_inner).filter(|(low, high)| low > high)
        {
            refuse!("--keep-bits {low}..{high} names no bits: give the lowest first, as in {high}..{low}");
        }
        if self.threads == Some(0) {
            refuse!("--threads 0 would run no test: give 1 or more");
        }
        if self.memory < LEAST_MEMORY {
            refuse!("--memory {} is too little: give at least {}", size(self.memory), size(LEAST_MEMORY));
        }
        Ok(())
    }

    pub(crate) fn with_law_read(&self) -> Result<Self> {
        Ok(Self { decoding: self.decoding.with_law_read()?, ..self.clone() })
    }

    pub(crate) fn selection(&self) -> Result<Selection> {
        Selection::new(&self.tests, &self.skip, &self.specs)
    }

    /// The fewest values with which a run can pass.
    pub(super) fn least_values(&self, layout: &Layout) -> u64 {
        match self.min_bytes {
            0 => LEAST_VALUES.div_ceil(self.values_a_word(layout)),
            bytes => layout.values_in(bytes),
        }
    }

    /// How many of the user's values make one of `layout`. Flips that are written as text are packed into words.
    pub(super) fn values_a_word(&self, layout: &Layout) -> u64 {
        let are_flips = self.decoding.declared().is_some_and(|declared| declared.max == 1);
        if are_flips && layout.meaning == Meaning::Uniform { layout.width().into() } else { 1 }
    }

    /// The warning for a run that has too little data to pass.
    pub(super) fn shortfall(&self, values: u64, bytes: u64) -> String {
        match self.min_bytes {
            0 => format!("too little data: a pass needs {LEAST_VALUES} values, and this is {values}"),
            least => format!("too little data: {} is less than the {} of --min-bytes", size(bytes), size(least)),
        }
    }

    pub(super) fn is_saved(&self) -> bool {
        self.tallies && self.save_every.is_some()
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(crate) fn thread_count(&self) -> usize {
        // No battery has jobs for this many.
        const MOST: usize = 128;
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).min(MOST)
    }
}
