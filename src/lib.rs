//! zluck tests a stream of random data and scores every test on one scale, z-luck.

// The Python module holds the command line too, which calls this crate by its name.
#[cfg(feature = "python")]
extern crate self as zluck;

mod arguments;
mod battery;
mod block;
pub mod calibrate;
mod census;
mod check;
#[cfg(feature = "python")]
#[expect(clippy::field_reassign_with_default, reason = "it is written for non-exhaustive types")]
mod cli;
pub mod combine;
mod compare;
mod declared;
mod engine;
mod error;
mod generators;
mod input;
#[path = "luck/mod.rs"]
mod mathematics;
#[cfg(feature = "python")]
mod python;
mod report;
mod saved;
mod simd;
mod source;
mod spec;
pub mod standards;
mod stream;
#[cfg(test)]
mod testing;
mod threads;
mod wording;

pub use battery::{FamilyInfo, Group, Law, RulesOut, families};
pub use check::{Value, assert_random, assert_random_fn, run_fn, run_rng};
pub use compare::{ComparisonEvent, PlannedRun};
pub use declared::{DistributionInfo, distributions};
pub use engine::{Event, Options, Report, Status, Stop, TestResult, Timing, Verdict, resume, run, run_with};
pub use error::{Error, Result};
pub use generators::{GeneratorInfo, generators};
pub use input::{Decoding, Format, TrustedSample, WordList};
pub use report::{Comparison, SourceInfo, TableStyle};
pub use source::{Encoded, Source};

/// The luck of an observation, after Warren MacEvoy's *Luck* (2023).
///
/// The luck L of an outcome is the chance of any more probable outcome, plus half the chance of an equally probable
/// one. It is near 1 for an outcome that is surprisingly rare, and near 0 for one that is surprisingly typical.
///
/// ```
/// let four_heads_of_eight = zluck::luck::binomial(8, 0.5, 4)?;
/// assert!((four_heads_of_eight.luck - 35.0 / 256.0).abs() < 1e-12);
/// println!("{}", four_heads_of_eight.meaning);
/// # Ok::<(), zluck::Error>(())
/// ```
pub mod luck {
    // The reader of tables joins the mathematics here, because the folder `luck` lies below it.
    pub use crate::input::table::{Table, parse_number};
    pub use crate::mathematics::*;
}
