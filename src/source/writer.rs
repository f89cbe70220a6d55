//! A source's values as bytes to write, for other tools.

use std::io::{self, Read};

use super::Source;
use super::closer::Closer;
use crate::error::Result;
use crate::input::{Decoding, Format, encode};
use crate::stream::Layout;

/// The values of a [`Source`], written in some [`Format`]. See [`Source::encode`].
pub struct Encoded {
    bytes: Box<dyn Read + Send>,
    decoding: Decoding,
    _closer: Closer,
}

impl Source {
    /// The values as bytes in `format`; [`Format::Auto`] gives native little-endian words.
    /// `limit` counts the bytes of those native words, whatever the format.
    ///
    /// # Errors
    /// The source cannot be opened, or its values do not fit the format.
    pub fn encode(self, format: Format, limit: Option<u64>) -> Result<Encoded> {
        let closer = self.closer();
        let stream = self.open(&Decoding::default())?;
        let decoding = decoding(&stream.layout(), format);
        Ok(Encoded { bytes: encode(stream, format, limit)?, decoding, _closer: closer })
    }
}

/// Only the formats that write whole words need to be told which values occur.
fn decoding(layout: &Layout, format: Format) -> Decoding {
    let mut decoding = Decoding { format, ..Decoding::default() };
    let is_plain = layout.origin == 0 && layout.is_binary();
    let writes_words = !format.is_float() && !matches!(format, Format::Bits | Format::Dieharder);
    if !writes_words || (is_plain && layout.width() as usize == 8 * layout.cell) {
        return decoding;
    }
    if format == Format::Auto && layout.cell == 8 {
        decoding.format = Format::U64;
    }
    match is_plain {
        true => decoding.bits = Some(layout.width()),
        false => decoding.range = Some(layout.origin..=layout.origin + i128::from(layout.max)),
    }
    decoding
}

impl Encoded {
    /// What reads these bytes back. It declares bits or a range where the values do not fill their words.
    pub fn decoding(&self) -> &Decoding {
        &self.decoding
    }
}

impl Read for Encoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer)
    }
}

impl std::fmt::Debug for Encoded {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Encoded").field("decoding", &self.decoding).finish_non_exhaustive()
    }
}
