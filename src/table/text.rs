//! A whole text file, however it was saved.

use std::io::Read;

use crate::error::{Error, Result, refuse};
use crate::input::narrowed;
use crate::wording::size;

const LARGEST_FILE: u64 = 256 << 20;

/// Reads UTF-8, UTF-16, UTF-32 or a legacy code page, and ends every line with `\n`. `name` must be printable.
pub(crate) fn read_text(name: &str, reader: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    let read = reader.take(LARGEST_FILE + 1).read_to_end(&mut bytes);
    if read.map_err(|cause| Error::io(format_args!("cannot read {name}"), &cause))? as u64 > LARGEST_FILE {
        refuse!("{name} is larger than {}: split it, or use `zluck test` if it is random data", size(LARGEST_FILE));
    }
    // A code page can differ from Latin-1 only in labels and titles.
    let text = String::from_utf8(narrowed(&bytes))
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    let text = text.trim_end_matches('\x1a');
    if text.contains(|letter| matches!(letter, '\0'..='\x08')) {
        refuse!("{name} is not text: export it as CSV or plain text, or use `zluck test` if it is random data");
    }
    // Files that were joined have a byte-order mark at each joint.
    Ok(text.replace('\u{feff}', "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}
