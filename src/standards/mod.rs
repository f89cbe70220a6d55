//! NIST's two standards for hardware sources: the entropy estimate of SP 800-90B, and the table of SP 800-22.
//!
//! Both are written from the standards. Where NIST's programs depart from those, the figures follow the programs.

mod entropy;
mod feed;
mod nist;
mod page;
mod parallel;
mod settings;
#[cfg(test)]
mod test_sources;

pub use entropy::{EntropyOptions, EntropyReport, entropy};
pub use nist::{NistOptions, NistReport, nist};
pub use settings::{Progress, Settings};
