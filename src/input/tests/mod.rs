//! Each test writes known values in some spelling, and expects the decoders to give them back.

mod faults;
mod floats;
mod ids;
mod json;
mod labels;
mod ordinary;
mod packed;
mod properties;
mod readings;
mod small_tables;
mod spellings;
mod wrappings;

use std::fmt::Display;
use std::io::{self, Cursor, Read};

use super::{Decoding, Format, Input, decode};
use crate::block::widen;
use crate::stream::Layout;
use crate::testing::good_values;

/// All that a stream gave and said.
#[derive(Debug, Default, PartialEq)]
struct Decoded {
    cells: Vec<u8>,
    layout: Option<Layout>,
    /// The description, the notes and the warnings, a line each.
    account: String,
    error: Option<String>,
}

impl Decoded {
    #[track_caller]
    fn values(&self) -> Vec<u64> {
        assert_eq!(self.error, None);
        widen(&self.cells, self.layout.as_ref().unwrap().cell)
    }

    /// The values under a declared law.
    #[track_caller]
    fn numbers(&self) -> Vec<f64> {
        self.values().into_iter().map(f64::from_bits).collect()
    }
}

/// Hands `bytes` out in reads of the `sizes` in turn, as a pipe may.
struct Cut {
    bytes: Cursor<Vec<u8>>,
    sizes: Vec<usize>,
}

impl Read for Cut {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.sizes.rotate_left(1);
        let size = buffer.len().min(self.sizes[0]);
        self.bytes.read(&mut buffer[..size])
    }
}

/// Decodes the first 256 KiB of values. A few lines of a dump can stand for any amount.
fn drain(reader: impl Read + Send + 'static, decoding: &Decoding) -> Decoded {
    let mut stream = match decode(Input::reader("data", Box::new(reader)), decoding) {
        Ok(stream) => stream,
        Err(error) => return Decoded { error: Some(error.to_string()), ..Decoded::default() },
    };
    let (mut cells, mut filled, mut error) = (vec![0; 256 << 10], 0, None);
    while filled < cells.len() && error.is_none() {
        match stream.read(&mut cells[filled..]) {
            Ok(0) => break,
            Ok(read) => filled += read,
            Err(cause) => error = Some(cause.to_string()),
        }
    }
    cells.truncate(filled);
    let info = stream.info();
    let account = [vec![info.description], info.notes, stream.warnings()].concat().join("\n");
    Decoded { cells, layout: Some(stream.layout()), account, error }
}

fn read_cut(bytes: impl AsRef<[u8]>, decoding: &Decoding, sizes: &[usize]) -> Decoded {
    drain(Cut { bytes: Cursor::new(bytes.as_ref().into()), sizes: sizes.into() }, decoding)
}

fn read(bytes: impl AsRef<[u8]>, decoding: &Decoding) -> Decoded {
    read_cut(bytes, decoding, &[usize::MAX])
}

fn auto() -> Decoding {
    Decoding::default()
}

fn format(format: Format) -> Decoding {
    Decoding { format, ..auto() }
}

fn range(low: i128, high: i128) -> Decoding {
    Decoding { range: Some(low..=high), ..auto() }
}

fn column(name: &str) -> Decoding {
    Decoding { column: Some(name.into()), ..auto() }
}

fn law(law: &str) -> Decoding {
    Decoding { dist: Some(law.into()), ..auto() }
}

fn alphabet(letters: &str) -> Decoding {
    Decoding { alphabet: Some(letters.into()), ..auto() }
}

/// `count` good values of `bits` bits.
fn words(bits: u32, count: usize) -> Vec<u64> {
    good_values(&Layout::bits(bits), 1, count)
}

/// `count` good values under `bound`.
fn below(bound: u64, count: usize) -> Vec<u64> {
    good_values(&Layout::range(0, bound - 1), 2, count)
}

fn bytes(count: usize) -> Vec<u8> {
    words(8, count).into_iter().map(|byte| byte as u8).collect()
}

fn joined(items: impl IntoIterator<Item: Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn lines(items: impl IntoIterator<Item: Display>) -> String {
    joined(items, "\n") + "\n"
}

fn hex(bytes: &[u8], separator: &str) -> String {
    joined(bytes.iter().map(|byte| format!("{byte:02x}")), separator)
}

/// What `xxd` prints for `bytes`, which fill its lines.
fn xxd(bytes: &[u8]) -> String {
    let line = |(index, row): (usize, &[u8])| {
        let shown = row.iter().map(|&byte| if (32..127).contains(&byte) { char::from(byte) } else { '.' });
        format!("{:08x}: {}  {}", 16 * index, joined(row.chunks(2).map(|pair| hex(pair, "")), " "), joined(shown, ""))
    };
    lines(bytes.chunks(16).enumerate().map(line))
}

/// The version 4 UUID that has the 122 bits of two 61-bit `halves`, laid out as in RFC 9562.
fn uuid(halves: &[u64]) -> String {
    let bits = format!("{:061b}{:061b}", halves[0], halves[1]);
    let number = u128::from_str_radix(&format!("{}0100{}10{}", &bits[..48], &bits[48..60], &bits[60..]), 2).unwrap();
    let digits = format!("{number:032x}");
    joined([0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]), "-")
}

fn python_bytes(bytes: &[u8]) -> String {
    format!("b'{}'", bytes.escape_ascii())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(bytes, flate2::Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

/// What `numpy.save` writes, but for the padding of its header.
fn npy(dtype: &str, fortran_order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), data].concat()
}
