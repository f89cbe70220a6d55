//! Unpacks gzip as it is read.

use std::io::{ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::reader::{END, Layer, Reader, Remark};
use crate::error::Result;

/// The bytes inside `reader` if it is gzip, and else `reader` itself. Good bytes begin so with a chance of 5e-12.
pub fn unpacked(mut reader: Reader) -> Reader {
    match reader.peek(10) {
        [0x1f, 0x8b, 8, ..0x20, _, _, _, _, 0 | 2 | 4, ..=19 | 255] => {
            Reader::layered(Gzip(MultiGzDecoder::new(reader))).remarking([Remark::note(0, "unpacked from gzip")])
        }
        _ => reader,
    }
}

struct Gzip(MultiGzDecoder<Reader>);

impl Layer for Gzip {
    fn read(&mut self, buffer: &mut [u8], remarks: &mut Vec<Remark>) -> Result<usize> {
        self.0.read(buffer).or_else(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => {
                remarks.push(Remark::warning(END, "the gzip file is cut short: all that it still holds was tested"));
                Ok(0)
            }
            _ => Err(self.source().cannot_read(&cause)),
        })
    }

    fn source(&self) -> &Reader {
        self.0.get_ref()
    }
}
