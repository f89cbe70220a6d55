//! The last step for every format: reads fixed-size words ("cells"), and checks and converts them in the caller's
//! buffer.

use super::fractions::Fractions;
use super::text::CHUNK;
use crate::census::Census;
use crate::error::{Error, Result};
use crate::input::options::Word;
use crate::input::unwrap::reader::{END, Reader};
use crate::simd::vectorised;
use crate::stream::{Layout, Reentry, Repeats, SourceInfo, Stray, Stream, discard};
use crate::wording::{counted, printable};

/// What turns a stored word into a value.
pub enum Conversion {
    /// The word is the value already.
    None,
    /// An integer in either byte order, which must lie in the declared range. The string is that option, for messages.
    Integer(String),
    Float(Fractions),
}

/// How to read a stream of words, and how the report describes it.
pub struct Words {
    pub word: Word,
    pub layout: Layout,
    pub conversion: Conversion,
    pub format: &'static str,
    pub description: String,
}

pub struct Cells {
    reader: Reader,
    words: Words,
    /// Where the first value starts.
    start: u64,
    values: u64,
    /// The bytes of a word that has not arrived whole.
    partial: Vec<u8>,
    expected: Option<u64>,
    ended: bool,
    failure: Option<Error>,
    warnings: Vec<String>,
}

impl Cells {
    pub fn open(mut reader: Reader, mut words: Words) -> Box<dyn Stream> {
        words.layout.cell = words.word.bytes;
        if reader.layer().is_some() && reader.remaining().is_some() {
            // The decoded size is estimated from how much the first chunk decodes to.
            reader.peek(CHUNK);
        }
        let expected = reader.remaining().map(|bytes| words.layout.bytes_of(bytes / words.word.bytes as u64));
        let (values, partial, ended, failure, warnings) = Default::default();
        Box::new(Self { start: reader.position(), reader, words, values, partial, expected, ended, failure, warnings })
    }

    fn delivered(&self) -> u64 {
        if self.ended { END } else { self.start + self.values * self.words.word.bytes as u64 }
    }

    fn remarks(&self, are_warnings: bool) -> Vec<String> {
        let remarks = self.reader.remarks(self.delivered()).into_iter();
        remarks.filter(|remark| remark.is_warning == are_warnings).map(|remark| remark.text).collect()
    }

    /// Converts `cells` in place, up to the first invalid one. Returns that cell's index and an error message with its
    /// position.
    fn convert(&mut self, cells: &mut [u8]) -> Option<(usize, String)> {
        let Words { word, ref layout, ref mut conversion, .. } = self.words;
        let placed = |ahead: usize, what: &str| {
            let index = self.values + ahead as u64;
            format!("value {} (at byte {}): {what}", index + 1, self.start + index * word.bytes as u64)
        };
        match conversion {
            Conversion::None => None,
            Conversion::Integer(declaration) => {
                let index = convert_integers(cells, word, layout)?;
                let stored = word.load(&cells[index * word.bytes..][..word.bytes]);
                let negative = layout.origin < 0 && stored > word.mask() / 2;
                let value = i128::from(stored) - (i128::from(negative) << word.bits());
                let remedy = "check that, and the size and byte order of the words (--format)";
                Some((index, placed(index, &format!("{value} is outside {declaration}; {remedy}"))))
            }
            Conversion::Float(fractions) => {
                for (index, cell) in cells.chunks_exact_mut(word.bytes).enumerate() {
                    let number = word.load_float(cell);
                    let Some(reading) = fractions.interval.read_float(number) else {
                        return Some((index, placed(index, &fractions.interval.complaint(&format!("{number:?}")))));
                    };
                    let (value, warning) = fractions.convert(reading);
                    if let Some(warning) = warning {
                        self.warnings.push(placed(index, warning));
                    }
                    match cell.first_chunk_mut() {
                        Some(wide) => *wide = value.to_le_bytes(),
                        None => cell[..4].copy_from_slice(&(value as u32).to_le_bytes()),
                    }
                }
                None
            }
        }
    }
}

/// Rewrites words as little-endian values minus the origin. Stops at the first word outside `layout`, and returns its
/// index.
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
            // A pass without an early exit vectorises, and nearly always finds that all values are in range.
            let any_outside = cells.iter().fold(false, |any, cell| any | (value(cell) > max));
            let outside = if any_outside { cells.iter().position(|cell| value(cell) > max) } else { None };
            if word.big_endian || origin != 0 {
                let valid = outside.unwrap_or(cells.len());
                cells[..valid].iter_mut().for_each(|cell| *cell = value(cell).to_le_bytes());
            }
            outside
        }};
    }
    vectorised!(match word.bytes {
        1 => convert!(u8),
        2 => convert!(u16),
        4 => convert!(u32),
        _ => convert!(u64),
    })
}

impl Stream for Cells {
    fn layout(&self) -> Layout {
        self.words.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        let (format, description) = (self.words.format.into(), self.words.description.clone());
        SourceInfo {
            name: self.reader.name().into(),
            format,
            description,
            notes: self.remarks(false),
            ..SourceInfo::default()
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let size = self.words.word.bytes;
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
            let failure = Error::new(format!("{}, {complaint}", printable(self.reader.name())));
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
        let mut warnings = [self.remarks(true), self.warnings.clone()].concat();
        if self.ended && !self.partial.is_empty() {
            let (leftover, bits) = (counted(self.partial.len() as u64, "leftover byte"), self.words.word.bits());
            warnings.push(format!("{leftover} at the end, short of a {bits}-bit word: not tested"));
        }
        warnings
    }

    fn repeats(&self) -> Repeats {
        self.reader.layer().map(|layer| layer.repeats(self.delivered())).unwrap_or_default()
    }

    fn census(&self) -> Option<Census> {
        self.reader.layer()?.census(self.delivered())
    }

    fn stray(&self, index: u64) -> Option<Stray> {
        self.reader.layer()?.stray(self.start + index * self.words.word.bytes as u64)
    }

    fn reentry(&self) -> Reentry {
        // The conversion of a float depends on those before it.
        if matches!(self.words.conversion, Conversion::Float(_)) { Reentry::Reread } else { self.reader.reentry() }
    }

    fn skip(&mut self, values: u64, _: &[u8]) -> Result<()> {
        if self.reentry() == Reentry::Reread || values == 0 {
            return discard(self, values);
        }
        let begun = std::mem::take(&mut self.partial).len() as u64;
        self.values += values;
        self.reader.jump(values * self.words.word.bytes as u64 - begun)
    }

    fn is_finite(&self) -> bool {
        self.expected.is_some()
    }

    fn size_hint(&self) -> Option<u64> {
        self.expected
    }
}
