//! Writes a stream in one of the formats that the decoders read.

use std::io::{self, Read, Write};
use std::sync::Arc;

use data_encoding::{BASE32, BASE64, HEXLOWER};

use super::options::{Format, Word};
use super::read::ulid;
use crate::block::{Block, Chunk, History, widen};
use crate::error::{Result, refuse};
use crate::stream::{Layout, Stream};

/// The bytes encoded at a time. It is a multiple of every word size, and of the bytes per line of every text format.
const BATCH: usize = 57 * 5 * 256;

/// The text or binary of `stream` in `format`. `Auto` means native little-endian words.
///
/// `limit` counts the bytes of those native words, whatever the format.
pub(crate) fn encode(stream: Box<dyn Stream>, format: Format, limit: Option<u64>) -> Result<Box<dyn Read + Send>> {
    let layout = stream.layout();
    let native = native_word(&layout);
    let mut unit = native.bytes;
    let mut out = Vec::new();
    match (format, format.word()) {
        _ if format.is_float() => {}
        (_, Some(word)) if layout.fills_cell() => unit = word.bytes,
        (_, Some(_)) if !format.holds(&layout) => {
            refuse!("values of {} bits do not fit --format {format}: give a wider word", layout.width());
        }
        (Format::Uuid, _) if layout.fills_cell() => unit = 16,
        (Format::Ulid, _) if layout.fills_cell() => unit = 10,
        (Format::Uuid | Format::Ulid, _) => {
            refuse!("--format {format} needs a generator that fills its words with random bits")
        }
        (Format::Dieharder, _) => {
            let Some(limit) = limit else { refuse!("--format dieharder states its length first: give --bytes") };
            let count = if layout.fills_cell() { limit } else { layout.bytes_of(limit / unit as u64) } / 4;
            unit = if layout.fills_cell() { 4 } else { unit };
            out = format!("type: d\ncount: {count}\nnumbit: 32\n").into_bytes();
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
            let values = widen(&self.words, cell);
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
        let mut lines = |bytes: usize, text: fn(&[u8]) -> String| {
            self.words.chunks(bytes).try_for_each(|line| writeln!(out, "{}", text(line)))
        };
        match (self.format, self.format.word()) {
            (Format::Dieharder, _) if !layout.fills_cell() => {
                packed(layout, values, self.left).iter().try_for_each(|word| writeln!(out, "{word}"))?
            }
            (Format::Int | Format::Dieharder, _) => { values }.try_for_each(|value| writeln!(out, "{value}"))?,
            (Format::Float, _) => {
                { values }.try_for_each(|value| writeln!(out, "{:?}", fraction(layout, value, 53)))?
            }
            (Format::F64, _) => values.for_each(|value| out.extend(fraction(layout, value, 53).to_le_bytes())),
            (Format::F32, _) => values.for_each(|value| out.extend((fraction(layout, value, 24) as f32).to_le_bytes())),
            (Format::F64Be, _) => values.for_each(|value| out.extend(fraction(layout, value, 53).to_be_bytes())),
            (Format::F32Be, _) => {
                values.for_each(|value| out.extend((fraction(layout, value, 24) as f32).to_be_bytes()))
            }
            (Format::Bits, _) if layout.fills_cell() => lines(8, bits)?,
            (Format::Bits, _) => {
                let width = layout.width() as usize;
                { values }.try_for_each(|value| writeln!(out, "{:0width$b}", value - layout.origin))?;
            }
            (Format::Hex, _) => lines(32, |line| HEXLOWER.encode(line))?,
            (Format::Base32, _) => lines(40, |line| BASE32.encode(line))?,
            (Format::Base64, _) => lines(57, |line| BASE64.encode(line))?,
            (Format::Uuid, _) => self.words.as_chunks().0.iter().try_for_each(|&bytes| write_uuid(bytes, out))?,
            (Format::Ulid, _) => self.words.as_chunks().0.iter().try_for_each(|bytes| write_ulid(bytes, out))?,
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

/// Packs the bits of these values end to end, since dieharder treats every number as 32 bits whatever its header says.
fn packed(layout: &Layout, values: impl Iterator<Item = i128>, left: u64) -> Vec<u32> {
    let cells: Vec<u64> = values.map(|value| ((value - layout.origin) as u64).to_le()).collect();
    // `left` seeds the dither of a range that is not a power of two. It differs for each batch, so the dither does too.
    let layout = Arc::new(Layout { cell: 8, ..layout.clone() });
    let block = Block::new(layout, 0, cells.len(), Arc::new(cells), left.into(), &mut History::new(0));
    Chunk::whole(Arc::new(block)).packed32().to_vec()
}

fn bits(bytes: &[u8]) -> String {
    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| char::from(b'0' + (byte >> bit & 1)))).collect()
}

/// All ULIDs get the same timestamp, so that the output depends on the seed alone.
fn write_ulid(bytes: &[u8; 10], out: &mut Vec<u8>) -> io::Result<()> {
    const MILLISECOND: u128 = 1_700_000_000_000;
    writeln!(out, "{}", ulid::write(bytes.iter().fold(MILLISECOND, |id, &byte| id << 8 | u128::from(byte))))
}

fn write_uuid(mut bytes: [u8; 16], out: &mut Vec<u8>) -> io::Result<()> {
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    let digits = format!("{:032x}", u128::from_be_bytes(bytes));
    writeln!(out, "{}-{}-{}-{}-{}", &digits[..8], &digits[8..12], &digits[12..16], &digits[16..20], &digits[20..])
}
