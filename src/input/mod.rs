//! Formats, their detection and decoders, and the diagnosis of damaged captures.

mod diagnose;
mod encode;
mod options;
mod raw;
mod reader;
mod restrict;

pub(crate) use diagnose::{Diagnosis, diagnose};
pub(crate) use encode::encode;
pub use options::{Decoding, Format};
pub(crate) use reader::Input;
pub(crate) use restrict::restrict;

use crate::error::Result;
use crate::stream::Stream;

/// Detects the format of `input` if need be, and decodes it. This reads the first bytes, so it can block.
pub(crate) fn decode(input: Input, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    decoding.check()?;
    raw::open(reader::Reader::new(input), decoding)
}
