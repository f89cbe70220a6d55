//! The options of the input, applied to a built-in generator.

use super::options::Decoding;
use crate::error::{Result, refuse};
use crate::stream::Stream;

/// Applies `decoding` to a generator's stream, and refuses the options that describe text.
pub(crate) fn restrict(stream: Box<dyn Stream>, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    if *decoding != Decoding::default() {
        refuse!("a built-in generator takes no input options");
    }
    Ok(stream)
}
