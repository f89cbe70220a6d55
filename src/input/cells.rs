//! The stream that every format ends in: fixed-size words, checked and converted in the caller's buffer.

use super::options::Word;
use super::precision::{Interval, Precision};
use super::reader::Reader;
use crate::error::{Error, Result};
use crate::report::SourceInfo;
use crate::stream::{Layout, Stream};
use crate::wording::{counted, printable};

/// What turns a stored word into a value.
pub(super) enum Conversion {
    /// The word is the value already.
    None,
    /// An integer in either byte order, which must lie within what this option declares.
    Integer(String),
    Float(Interval, Precision),
}

pub(super) struct Cells {
    reader: Reader,
    word: Word,
    layout: Layout,
    conversion: Conversion,
    info: SourceInfo,
    /// Where the first value starts.
    start: u64,
    values: u64,
    /// The bytes of a word that has not arrived whole.
    partial: Vec<u8>,
    finite: bool,
    expected: Option<u64>,
    ended: bool,
    failure: Option<Error>,
    warnings: Vec<String>,
    left_grid: bool,
}

impl Cells {
    pub fn new(reader: Reader, word: Word, layout: Layout, conversion: Conversion, info: SourceInfo) -> Self {
        let layout = Layout { cell: word.bytes, ..layout };
        let expected = reader.remaining().map(|bytes| layout.bytes_of(bytes / word.bytes as u64));
        Self {
            start: reader.position(),
            reader,
            word,
            layout,
            conversion,
            info,
            values: 0,
            partial: Vec::new(),
            finite: expected.is_some(),
            expected,
            ended: false,
            failure: None,
            warnings: Vec::new(),
            left_grid: false,
        }
    }

    pub fn with_warning(mut self, warning: Option<String>) -> Self {
        self.warnings.extend(warning);
        self
    }

    /// Where the value `ahead` of those delivered lies.
    fn place(&self, ahead: usize) -> String {
        let index = self.values + ahead as u64;
        format!("value {} (at byte {})", index + 1, self.start + index * self.word.bytes as u64)
    }

    /// Converts `cells` in place, up to the first that holds no value: its index, and what is wrong with it.
    fn convert(&mut self, cells: &mut [u8]) -> Option<(usize, String)> {
        let size = self.word.bytes;
        match &self.conversion {
            Conversion::None => None,
            Conversion::Integer(declaration) => {
                let index = convert_integers(cells, self.word, &self.layout)?;
                let stored = self.word.load(&cells[index * size..][..size]);
                let negative = self.layout.origin < 0 && stored > self.word.mask() / 2;
                let value = i128::from(stored) - (i128::from(negative) << self.word.bits());
                Some((index, format!("{value} is outside {declaration}; check that and the word size (--format)")))
            }
            Conversion::Float(interval, precision) => {
                for (index, cell) in cells.chunks_exact_mut(size).enumerate() {
                    let number = load_float(cell);
                    let Some(reading) = interval.read_float(number) else {
                        return Some((index, interval.complaint(&format!("{number:?}"))));
                    };
                    if !self.left_grid && !precision.explains(reading) {
                        self.left_grid = true;
                        self.warnings.push(format!("{}: {}", self.place(index), Precision::LEFT_GRID));
                    }
                    let value = precision.value(reading, self.values + index as u64);
                    cell.copy_from_slice(&value.to_le_bytes()[..size]);
                }
                None
            }
        }
    }
}

/// The little-endian float in `cell`, which has 4 or 8 bytes.
pub(super) fn load_float(cell: &[u8]) -> f64 {
    match cell.try_into() {
        Ok(single) => f32::from_le_bytes(single).into(),
        Err(_) => cell.try_into().map_or(f64::NAN, f64::from_le_bytes),
    }
}

/// Rewrites words as little-endian values less the origin, up to the first outside `layout`, whose index it returns.
fn convert_integers(cells: &mut [u8], word: Word, layout: &Layout) -> Option<usize> {
    macro_rules! convert {
        ($type:ty) => {{
            let (origin, max) = (layout.origin as $type, layout.max as $type);
            let value = |cell: &[u8; size_of::<$type>()]| {
                let stored =
                    if word.big_endian { <$type>::from_be_bytes(*cell) } else { <$type>::from_le_bytes(*cell) };
                stored.wrapping_sub(origin)
            };
            let cells = cells.as_chunks_mut().0;
            // A pass without an early exit vectorises, and nearly always settles it.
            let any_outside = cells.iter().fold(false, |any, cell| any | (value(cell) > max));
            let outside = if any_outside { cells.iter().position(|cell| value(cell) > max) } else { None };
            if word.big_endian || origin != 0 {
                let valid = outside.unwrap_or(cells.len());
                cells[..valid].iter_mut().for_each(|cell| *cell = value(cell).to_le_bytes());
            }
            outside
        }};
    }
    crate::simd::dispatch(
        #[inline(always)]
        || match word.bytes {
            1 => convert!(u8),
            2 => convert!(u16),
            4 => convert!(u32),
            _ => convert!(u64),
        },
    )
}

impl Stream for Cells {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        self.info.clone()
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let size = self.word.bytes;
        let mut filled = self.partial.len();
        buffer[..filled].copy_from_slice(&self.partial);
        while filled < size && !self.ended {
            let read = self.reader.read(&mut buffer[filled..])?;
            self.ended = read == 0;
            filled += read;
        }
        let mut whole = filled / size;
        self.partial.clear();
        self.partial.extend_from_slice(&buffer[whole * size..filled]);
        if let Some((index, complaint)) = self.convert(&mut buffer[..whole * size]) {
            let failure = Error::new(format!("{}, {}: {complaint}", printable(self.reader.name()), self.place(index)));
            self.failure = Some(failure.clone());
            if index == 0 {
                return Err(failure);
            }
            whole = index;
        }
        self.values += whole as u64;
        Ok(whole * size)
    }

    fn warnings(&self) -> Vec<String> {
        let delivered = if self.ended { u64::MAX } else { self.start + self.values * self.word.bytes as u64 };
        let mut warnings = [self.warnings.clone(), self.reader.warnings(delivered)].concat();
        if self.ended && !self.partial.is_empty() {
            let leftover = counted(self.partial.len() as u64, "leftover byte");
            warnings.push(format!("{leftover} at the end, short of a {}-bit word: not tested", self.word.bits()));
        }
        warnings
    }

    fn is_finite(&self) -> bool {
        self.finite
    }

    fn size_hint(&self) -> Option<u64> {
        self.expected
    }
}
