//! The values of a NumPy `.npy` file, which holds one array for each `numpy.save` to it.

mod columns;
mod lines;

use std::io::{Cursor, Read};
use std::ops::Range;

pub use lines::lines;

use super::reader::{END, Layer, Reader, Remark};
use crate::error::{Result, refuse};
use crate::input::fault::quoted;
use crate::wording::{counted, grouped, printable, size};

/// The largest array in Fortran order that is held in memory, to be read by rows.
const MOST_HELD: u64 = 64 << 20;

pub struct Header {
    /// Such as `<u4`: the byte order, the kind and the size of a value.
    pub dtype: String,
    /// The lengths of the axes, without those of 1.
    shape: Vec<u64>,
    /// The length of the last axis.
    row_length: u64,
    is_fortran: bool,
}

impl Header {
    /// Takes the header from the front of `reader`, if one is there.
    pub fn take(reader: &mut Reader) -> Result<Option<Self>> {
        let length = match reader.peek(12).strip_prefix(b"\x93NUMPY") {
            Some(&[1, _, low, high, ..]) => 10 + usize::from(u16::from_le_bytes([low, high])),
            Some(&[2 | 3, _, low, high, 0, 0]) => 12 + usize::from(u16::from_le_bytes([low, high])),
            _ => return Ok(None),
        };
        let text = String::from_utf8_lossy(reader.peek(length)).replace(' ', "").replace('"', "'");
        let value = |key: &str, end: char| Some(text.split_once(key)?.1.split_once(end)?.0);
        let axes = |axes: &str| axes.split_terminator(',').map(|axis| axis.trim_matches('L').parse().ok()).collect();
        let (Some(dtype), Some::<Vec<u64>>(mut shape)) =
            (value("'descr':'", '\''), value("'shape':(", ')').and_then(axes))
        else {
            refuse!("{} is no plain NumPy array: save it as integers, float32 or float64", printable(reader.name()));
        };
        let row_length = shape.last().map_or(1, |&length| length.max(1));
        shape.retain(|&length| length != 1);
        let is_fortran = text.contains("'fortran_order':True") && shape.len() > 1;
        reader.skip(length as u64)?;
        Ok(Some(Self { dtype: dtype.into(), shape, row_length, is_fortran }))
    }

    /// The values in a row of an array of several axes; 1 for a plain list.
    fn width(&self) -> u64 {
        if self.shape.len() > 1 { self.row_length } else { 1 }
    }

    fn value_bytes(&self) -> u64 {
        self.dtype.get(2..).and_then(|size| size.parse().ok()).unwrap_or(1).max(1)
    }

    fn bytes(&self) -> u64 {
        self.shape.iter().fold(self.value_bytes(), |bytes, &length| bytes.saturating_mul(length))
    }

    /// The values of an array that is stored with its first index running fastest, with its last doing so.
    fn by_rows(&self, stored: &[u8]) -> Vec<u8> {
        let size = self.value_bytes();
        let place = |index: u64| {
            let step = |(rest, place): (u64, u64), length: &u64| (rest / length, place * length + rest % length);
            (self.shape.iter().rev().fold((index, 0), step).1 * size) as usize
        };
        (0..stored.len() as u64 / size).flat_map(|index| &stored[place(index)..][..size as usize]).copied().collect()
    }
}

/// The values in these `columns` of the array whose `header` was just taken from `source`, and of those that follow it.
/// Returns the columns that there are of those, too.
pub fn values(source: Reader, header: Header, columns: Range<usize>) -> Result<(Reader, Range<usize>)> {
    let (width, size) = (header.width(), header.value_bytes());
    let kept = columns.start as u64..width.min(columns.end as u64);
    if kept.is_empty() {
        refuse!("{} has {}: give a --column from 1 to that", printable(source.name()), counted(width, "column"));
    }
    let note = format!("a NumPy array of {}, read without its header", quoted(header.dtype.as_bytes()));
    let mut arrays = Arrays::new(source, header);
    arrays.has_fixed_width = kept != (0..width);
    let is_whole = !arrays.has_fixed_width;
    let reader = Reader::layered(arrays).remarking([Remark::note(0, note)]);
    let [start, end, row] = [kept.start, kept.end, width].map(|values| values.saturating_mul(size));
    let reader = if is_whole { reader } else { columns::columns(reader, start..end, row) };
    Ok((reader, columns.start..kept.end as usize))
}

struct Arrays {
    source: Reader,
    header: Header,
    /// The bytes of the present array that are still in `source`.
    left: u64,
    held: Cursor<Vec<u8>>,
    count: u64,
    /// Whether columns are chosen, so that each array must have as many.
    has_fixed_width: bool,
}

impl Arrays {
    fn new(source: Reader, header: Header) -> Self {
        Self { source, left: header.bytes(), header, held: Cursor::default(), count: 1, has_fixed_width: false }
    }

    fn hold_by_rows(&mut self) -> Result<Remark> {
        let (bytes, due) = (self.left, if self.count == 1 { 0 } else { END });
        let stored = self.source.peek(if bytes > MOST_HELD { 0 } else { bytes as usize });
        if (stored.len() as u64) < bytes {
            let why = format!("is cut short or larger than {}", size(MOST_HELD));
            return Ok(Remark::warning(due, format!("an array in Fortran order that {why} is read by columns")));
        }
        (self.held, self.left) = (Cursor::new(self.header.by_rows(stored)), 0);
        self.source.skip(bytes)?;
        Ok(Remark::note(due, "an array in Fortran order is read by rows, as ravel() gives it"))
    }
}

impl Layer for Arrays {
    fn read(&mut self, buffer: &mut [u8], remarks: &mut Vec<Remark>) -> Result<usize> {
        loop {
            if std::mem::take(&mut self.header.is_fortran) {
                let remark = self.hold_by_rows()?;
                remarks.extend(remarks.iter().all(|said| said.text != remark.text).then_some(remark));
            }
            if let Ok(count @ 1..) = self.held.read(buffer) {
                return Ok(count);
            }
            if self.left > 0 {
                let most = self.left.min(buffer.len() as u64) as usize;
                let count = self.source.read(&mut buffer[..most])?;
                self.left -= count as u64;
                if count == 0 {
                    let (promised, size) = (self.header.bytes(), self.header.value_bytes());
                    let [all, held] = [promised, promised - self.left].map(|bytes| grouped(bytes / size));
                    let text = format!("the file is cut short: an array of {all} values holds only {held}");
                    remarks.push(Remark::warning(END, text));
                }
                return Ok(count);
            }
            let Some(next) = Header::take(&mut self.source)? else { break };
            if next.dtype != self.header.dtype {
                let (name, dtype) = (printable(self.source.name()), quoted(next.dtype.as_bytes()));
                refuse!("{name}: array {} holds another type, {dtype}; save it to a file of its own", self.count + 1);
            } else if self.has_fixed_width && next.width() != self.header.width() {
                let name = printable(self.source.name());
                refuse!("{name}: array {} has another number of columns; save it to a file of its own", self.count + 1);
            }
            (self.left, self.header, self.count) = (next.bytes(), next, self.count + 1);
        }
        let several = format!("read {}, one after another", counted(self.count, "array"));
        remarks.extend((self.count > 1).then(|| Remark::note(END, several)));
        if self.source.read(&mut [0])? > 0 {
            remarks.push(Remark::warning(END, "the bytes after the last array are no array, and were not tested"));
        }
        Ok(0)
    }

    fn source(&self) -> &Reader {
        &self.source
    }
}
