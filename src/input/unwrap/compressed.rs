//! Unpacks compressed data as it is read.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

use super::reader::{END, Input, Layer, Reader, Remark};
use super::zstd::{self, ZstdFrame};
use crate::error::Result;

/// How many bytes tell whether a member begins.
const SIGNATURE: usize = 40;
/// The most memory that a file may ask for, in KiB. `xz -9` needs 65 MiB.
const XZ_MEMORY: u32 = 1 << 20;

/// A compressed format. A file is one member or more, end to end.
pub struct Compression {
    name: &'static str,
    /// Whether a member begins here. Each asks for more than the magic number, so that good bytes do so with a chance
    /// under 1e-11.
    begins: fn(&[u8]) -> bool,
    open: fn(Reader) -> Box<dyn Member>,
}

static COMPRESSIONS: [Compression; 4] = [
    Compression {
        name: "gzip",
        begins: |head| matches!(head, [0x1f, 0x8b, 8, ..0x20, _, _, _, _, 0 | 2 | 4, ..=19 | 255, ..]),
        open: |source| Box::new(GzDecoder::new(source)),
    },
    Compression {
        name: "bzip2",
        // A block follows, or the end of an empty member.
        begins: |head| match head {
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
                rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90")
            }
            _ => false,
        },
        open: |source| Box::new(BzDecoder::new(source)),
    },
    Compression {
        name: "xz",
        begins: |head| matches!(head, [0xfd, b'7', b'z', b'X', b'Z', 0, 0, 0 | 1 | 4 | 10, ..]),
        open: |source| Box::new(XzReader::new_mem_limit(source, false, XZ_MEMORY)),
    },
    Compression { name: "zstd", begins: zstd::begins, open: |source| Box::new(ZstdFrame::new(source)) },
];

impl Compression {
    /// The format in which the next bytes of `reader` are compressed, if they are.
    pub fn of(reader: &mut Reader) -> Option<&'static Self> {
        let head = reader.peek(SIGNATURE);
        COMPRESSIONS.iter().find(|compression| (compression.begins)(head))
    }

    pub fn unpack(&'static self, reader: Reader) -> Reader {
        let note = Remark::note(0, format!("unpacked from {}", self.name));
        Reader::layered(Members { compression: self, member: BufReader::new((self.open)(reader)) }).remarking([note])
    }
}

/// The decoder of one member. It reads nothing beyond that member's end.
trait Member: Read + Send {
    fn source(&self) -> &Reader;

    fn source_mut(&mut self) -> &mut Reader;
}

macro_rules! member {
    ($decoder:ident, $source:ident, $source_mut:ident) => {
        impl Member for $decoder<Reader> {
            fn source(&self) -> &Reader {
                self.$source()
            }

            fn source_mut(&mut self) -> &mut Reader {
                self.$source_mut()
            }
        }
    };
}

member!(GzDecoder, get_ref, get_mut);
member!(BzDecoder, get_ref, get_mut);
member!(XzReader, inner, inner_mut);

impl Member for ZstdFrame {
    fn source(&self) -> &Reader {
        &self.source
    }

    fn source_mut(&mut self) -> &mut Reader {
        &mut self.source
    }
}

struct Members {
    compression: &'static Compression,
    /// A decoder loses what a failed read had unpacked, so its reads are short and all of one size.
    member: BufReader<Box<dyn Member>>,
}

impl Members {
    /// Opens the next member, and tells whether there is one.
    fn advance(&mut self, remarks: &mut Vec<Remark>) -> Result<bool> {
        let (Compression { name, begins, open }, source) = (self.compression, self.member.get_mut().source_mut());
        skip_padding(source).map_err(|cause| source.cannot_read(&cause))?;
        if begins(source.peek(SIGNATURE)) {
            let nothing = Reader::new(Input::reader("", Box::new(io::empty())));
            self.member = BufReader::new(open(std::mem::replace(source, nothing)));
            return Ok(true);
        }
        if !source.peek(1).is_empty() {
            let end = source.position();
            remarks.push(Remark::warning(END, format!("what follows byte {end} is not {name} data, and is left out")));
        }
        source.failure().map_or(Ok(false), Err)
    }
}

/// Passes over the zeros with which tapes and block devices fill up a file.
fn skip_padding(source: &mut Reader) -> io::Result<()> {
    loop {
        match source.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(()),
            zeros => source.consume(zeros),
        }
    }
}

impl Layer for Members {
    fn read(&mut self, buffer: &mut [u8], remarks: &mut Vec<Remark>) -> Result<usize> {
        let name = self.compression.name;
        loop {
            match self.member.fill_buf().and_then(|mut unpacked| unpacked.read(buffer)) {
                Ok(0) if self.advance(remarks)? => {}
                Ok(count) => {
                    self.member.consume(count);
                    return Ok(count);
                }
                Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                    let warning = format!("the {name} file is cut short: only what could be unpacked is read");
                    remarks.push(Remark::warning(END, warning));
                    return Ok(0);
                }
                Err(cause) => return Err(self.source().cannot(&format!("unpack the {name} data of"), &cause)),
            }
        }
    }

    fn source(&self) -> &Reader {
        self.member.get_ref().source()
    }
}
