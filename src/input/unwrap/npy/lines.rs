//! Writes each row of an array as a line of text, so that an array of shuffles or draws is read like a printed one.

use std::io::{Cursor, Read};

use super::{Arrays, Header};
use crate::error::{Result, refuse};
use crate::input::fault::quoted;
use crate::input::options::Word;
use crate::input::unwrap::reader::{Layer, Reader, Remark};
use crate::wording::printable;

/// The most bytes of the array that are taken at once.
const BATCH: usize = 1 << 14;

/// The rows of the array whose `header` was just taken from `source`, and of those that follow it.
pub fn lines(source: Reader, header: Header) -> Result<Reader> {
    let dtype = quoted(header.dtype.as_bytes());
    let spell: fn(u64) -> String = match header.dtype.get(1..).unwrap_or_default() {
        "u1" | "u2" | "u4" | "u8" => |bits| bits.to_string(),
        "i1" => |bits| (bits as i8).to_string(),
        "i2" => |bits| (bits as i16).to_string(),
        "i4" => |bits| (bits as i32).to_string(),
        "i8" => |bits| (bits as i64).to_string(),
        "f4" => |bits| f32::from_bits(bits as u32).to_string(),
        "f8" => |bits| f64::from_bits(bits).to_string(),
        _ => refuse!(
            "{} holds items of type {dtype}: save their numbers, or write one shuffle or draw a line",
            printable(source.name())
        ),
    };
    let note = format!("a NumPy array of {dtype}, read with each row as a line");
    let (raw, text, column) = Default::default();
    let lines = Lines { arrays: Arrays::new(source, header), spell, raw, text, column };
    Ok(Reader::layered(lines).remarking([Remark::note(0, note)]))
}

struct Lines {
    arrays: Arrays,
    spell: fn(u64) -> String,
    /// Bytes that do not yet make an item, and text that is not yet read.
    raw: Vec<u8>,
    text: Cursor<String>,
    /// The items of the present row so far.
    column: u64,
}

impl Layer for Lines {
    fn read(&mut self, buffer: &mut [u8], remarks: &mut Vec<Remark>) -> Result<usize> {
        loop {
            if let Ok(count @ 1..) = self.text.read(buffer) {
                return Ok(count);
            }
            let mut batch = [0; BATCH];
            let count = self.arrays.read(&mut batch, remarks)?;
            if count == 0 {
                return Ok(0);
            }
            self.raw.extend(&batch[..count]);
            // A read never spans two arrays, so this header describes all of it.
            let (header, mut text) = (&self.arrays.header, String::new());
            let size = header.value_bytes() as usize;
            let word = Word { bytes: size, big_endian: header.dtype.starts_with('>') };
            for item in self.raw.chunks_exact(size) {
                text += &(self.spell)(word.load(item));
                self.column = (self.column + 1) % header.row_length;
                text.push(if self.column == 0 { '\n' } else { '\t' });
            }
            self.raw.drain(..self.raw.len() / size * size);
            self.text = Cursor::new(text);
        }
    }

    fn source(&self) -> &Reader {
        &self.arrays.source
    }
}
