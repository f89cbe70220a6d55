//! Formats, their detection and decoders, and the diagnosis of damaged captures.
//!
//! Every decision is made on a prefix whose length depends on the bytes alone, so reads of any size give one result.

mod agreement;
mod binary;
mod cells;
mod damage;
mod diagnose;
mod encode;
mod grid;
mod options;
mod precision;
mod reader;
mod restrict;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use agreement::Agreement;
pub(crate) use diagnose::{Diagnosis, diagnose};
pub(crate) use encode::encode;
pub use options::{Decoding, Format};
pub(crate) use reader::Input;
pub(crate) use restrict::restrict;
pub(crate) use text::{is_missing, narrowed};

use crate::error::Result;
use crate::stream::Stream;
use reader::Reader;

/// Detects the format of `input` if need be, and decodes it. This reads the first bytes, so it can block.
pub(crate) fn decode(input: Input, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    decoding.check()?;
    let mut reader = Reader::new(input);
    let mut decoding = decoding.clone();
    if decoding.format.word().is_none() {
        match text::detect(&mut reader, &decoding) {
            Ok(Some(found)) => return found.open(reader, &decoding),
            // What is to be skipped may be the very header that makes the input look like text.
            Err(refusal) if decoding.skip_bytes == 0 || decoding.names_text() => return Err(refusal),
            _ => {}
        }
    }
    let array = binary::numpy_array(&mut reader, &mut decoding)?;
    let skip = std::mem::take(&mut decoding.skip_bytes);
    reader.skip(skip)?;
    if skip > 0
        && decoding.format == Format::Auto
        && let Some(found) = text::detect(&mut reader, &decoding)?
    {
        return found.open(reader, &decoding);
    }
    binary::open(reader, &decoding, array)
}
