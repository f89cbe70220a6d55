//! Writes a stream in one of the formats that the decoders read.

use std::io::{self, Read, Write};

use base64::Engine;

use super::options::{Format, Word};
use crate::error::{Result, refuse};
use crate::stream::{Layout, Stream};

/// Bytes encoded at a time: whole words of any size, and whole lines of hex and base64.
const BATCH: usize = 57 * 32 * 32;

/// The text or binary of `stream` in `format`. `Auto` means native little-endian words.
///
/// `limit` counts the bytes of those native words, whatever the format.
pub(crate) fn encode(stream: Box<dyn Stream>, format: Format, limit: Option<u64>) -> Result<Box<dyn Read + Send>> {
    let layout = stream.layout();
    let native = native_word(&layout);
    let mut unit = native.bytes;
    let mut out = Vec::new();
    match (format, format.word()) {
        (Format::F32 | Format::F64, _) => {}
        (_, Some(word)) if layout.fills_cell() => unit = word.bytes,
        (_, Some(word)) if !word.holds(&layout) => {
            refuse!("values of {} bits do not fit --format {format}: give a wider word", layout.width());
        }
        (Format::Uuid, _) if layout.fills_cell() => unit = 16,
        (Format::Uuid, _) => refuse!("--format uuid needs a generator that fills its words with random bits"),
        (Format::Dieharder, _) => {
            let Some(limit) = limit else { refuse!("--format dieharder states its length first: give --bytes") };
            if layout.fills_cell() {
                unit = 4;
            } else if layout.width() > 32 || layout.origin < 0 {
                refuse!("values of {} bits do not fit --format dieharder: give --format int", layout.width());
            }
            let bits = if layout.fills_cell() { 32 } else { layout.width() };
            out = format!("type: d\ncount: {}\nnumbit: {bits}\n", limit / unit as u64).into_bytes();
        }
        _ => {}
    }
    let left = limit.unwrap_or(u64::MAX);
    Ok(Box::new(Encoder { stream, layout, format, native, unit, left, words: Vec::new(), out, sent: 0 }))
}

/// The little-endian word in which a stream's values are written by default.
pub(super) fn native_word(layout: &Layout) -> Word {
    let word = |bytes| Word { bytes, big_endian: false };
    [1, 2, 4].map(word).into_iter().find(|word| word.bytes >= layout.cell && word.holds(layout)).unwrap_or(word(8))
}

struct Encoder {
    stream: Box<dyn Stream>,
    layout: Layout,
    format: Format,
    native: Word,
    /// The native bytes that make one item of the output.
    unit: usize,
    left: u64,
    words: Vec<u8>,
    out: Vec<u8>,
    sent: usize,
}

impl Encoder {
    /// Fills `words` with the next batch of native words.
    fn draw(&mut self) -> Result<()> {
        let (cell, size) = (self.layout.cell, self.native.bytes);
        let wanted = self.left.min(BATCH as u64) as usize;
        self.words.resize(wanted.div_ceil(size) * cell, 0);
        let mut filled = 0;
        while filled < self.words.len() {
            match self.stream.read(&mut self.words[filled..])? {
                0 => break,
                read => filled += read,
            }
        }
        self.words.truncate(filled);
        if self.layout.origin != 0 || size != cell {
            let values = crate::block::widen(&self.words, cell);
            self.words.clear();
            for value in values {
                self.words.extend_from_slice(&value.wrapping_add(self.layout.origin as u64).to_le_bytes()[..size]);
            }
        }
        self.words.truncate(wanted);
        self.left = if self.words.len() < wanted { 0 } else { self.left - wanted as u64 };
        Ok(())
    }

    fn write_batch(&mut self) -> io::Result<()> {
        let (layout, out) = (&self.layout, &mut self.out);
        let stored = Word { bytes: self.unit.min(8), big_endian: false };
        let values = self.words.chunks_exact(self.unit).map(|cell| match layout.origin {
            0 => i128::from(stored.load(&cell[..stored.bytes])),
            origin => origin + i128::from(stored.load(cell).wrapping_sub(origin as u64) & stored.mask()),
        });
        match (self.format, self.format.word()) {
            (Format::Int | Format::Dieharder, _) => { values }.try_for_each(|value| writeln!(out, "{value}"))?,
            (Format::Float, _) => {
                { values }.try_for_each(|value| writeln!(out, "{:?}", fraction(layout, value, 53)))?
            }
            (Format::F64, _) => values.for_each(|value| out.extend(fraction(layout, value, 53).to_le_bytes())),
            (Format::F32, _) => values.for_each(|value| out.extend((fraction(layout, value, 24) as f32).to_le_bytes())),
            (Format::Bits, _) if layout.fills_cell() => write_digits(&self.words, 8, 1, out),
            (Format::Bits, _) => {
                let width = layout.width() as usize;
                { values }.try_for_each(|value| writeln!(out, "{:0width$b}", value - layout.origin))?;
            }
            (Format::Hex, _) => write_digits(&self.words, 32, 4, out),
            (Format::Base64, _) => {
                for line in self.words.chunks(57) {
                    writeln!(out, "{}", base64::prelude::BASE64_STANDARD.encode(line))?;
                }
            }
            (Format::Uuid, _) => self.words.as_chunks().0.iter().try_for_each(|&bytes| write_uuid(bytes, out))?,
            (_, Some(word)) if word.big_endian || word.bytes != self.unit => {
                for value in values {
                    match word.big_endian {
                        true => out.extend_from_slice(&value.to_be_bytes()[16 - word.bytes..]),
                        false => out.extend_from_slice(&value.to_le_bytes()[..word.bytes]),
                    }
                }
            }
            _ => std::mem::swap(out, &mut self.words),
        }
        Ok(())
    }
}

impl Read for Encoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.sent == self.out.len() && self.left > 0 {
            self.out.clear();
            self.sent = 0;
            self.draw().map_err(io::Error::other)?;
            self.write_batch()?;
        }
        let count = (&self.out[self.sent..]).read(buffer)?;
        self.sent += count;
        Ok(count)
    }
}

/// `value` over its modulus, cut to `precision` bits where it has more, so that it never rounds to 1.
fn fraction(layout: &Layout, value: i128, precision: u32) -> f64 {
    let lowest = if layout.origin == 1 && !layout.is_binary() { 0 } else { layout.origin };
    let (value, modulus) = ((value - lowest) as u128, (layout.origin - lowest) as u128 + u128::from(layout.max) + 1);
    match modulus <= 1 << precision {
        true => value as f64 / modulus as f64,
        false => ((value << precision) / modulus) as f64 / (1u64 << precision) as f64,
    }
}

/// Writes lines of `per_line` bytes, in digits of `bits` bits.
fn write_digits(bytes: &[u8], per_line: usize, bits: usize, out: &mut Vec<u8>) {
    for line in bytes.chunks(per_line) {
        for byte in line {
            let digit = |place: usize| b"0123456789abcdef"[usize::from(byte >> (place * bits)) % (1 << bits)];
            out.extend((0..8 / bits).rev().map(digit));
        }
        out.push(b'\n');
    }
}

fn write_uuid(mut bytes: [u8; 16], out: &mut Vec<u8>) -> io::Result<()> {
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    let digits = format!("{:032x}", u128::from_be_bytes(bytes));
    writeln!(out, "{}-{}-{}-{}-{}", &digits[..8], &digits[8..12], &digits[12..16], &digits[16..20], &digits[20..])
}
