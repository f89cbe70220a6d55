//! zluck tests a stream of random data and scores every test on one scale, z-luck.

mod battery;
mod block;
pub mod calibrate;
mod check;
pub mod combine;
mod engine;
mod error;
mod generators;
mod input;
pub mod luck;
mod report;
mod simd;
mod source;
mod spec;
mod stream;
#[cfg(test)]
mod testing;
mod wording;

pub use battery::{FamilyInfo, families};
pub use check::{Value, assert_random, assert_random_fn, run_fn, run_rng};
pub use engine::{Event, Options, run, run_with};
pub use error::{Error, Result};
pub use generators::{GeneratorInfo, generators};
pub use input::{Decoding, Format};
pub use report::{
    Comparison, Group, Law, Report, RulesOut, SourceInfo, Status, Stop, TableStyle, TestResult, Timing, Verdict,
};
pub use source::{Encoded, Source};
