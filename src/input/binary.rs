//! Raw binary: its word size, raw floats, and the files that only look like a capture.

use super::cells::{Cells, Conversion, load_float};
use super::options::{Decoding, Format, Word};
use super::precision::{Interval, Precision, SAMPLE_VALUES};
use super::reader::{Reader, quoted};
use crate::error::{Result, refuse};
use crate::report::SourceInfo;
use crate::stream::{Layout, Stream};
use crate::wording::{counted, printable};

/// The bytes that say what binary holds. No verdict comes from less, so waiting for them delays none.
pub(super) const HEAD: usize = 1024;

/// Opens raw binary. `array` is what [`numpy_array`] found.
pub(super) fn open(mut reader: Reader, decoding: &Decoding, array: Option<String>) -> Result<Box<dyn Stream>> {
    let mut format = decoding.format;
    let mut warning = None;
    if format == Format::Auto {
        let head = reader.peek(HEAD);
        warning = container(head);
        format = match decoding.declared() {
            Some(layout) => word_for(head, &layout),
            None => float_format(head).unwrap_or(format),
        };
    }
    let (word, mut layout, mut conversion) = integers(format, decoding)?;
    let mut notes: Vec<String> = array.into_iter().collect();
    let description = match format {
        Format::Auto => "raw binary".to_string(),
        Format::F32 | Format::F64 => {
            let interval = Interval::of(decoding)?;
            let numbers = reader.peek(SAMPLE_VALUES * word.bytes).chunks_exact(word.bytes).map(load_float);
            let precision = Precision::of_floats(&numbers.collect::<Vec<_>>(), &interval, decoding.bits);
            let precision = decoding.agreement.settle(precision);
            let description = format!("{format} floats {}", precision.summary());
            notes.extend(precision.note());
            (layout, conversion) = (precision.layout(), Conversion::Float(interval, precision));
            description
        }
        _ => describe(word, decoding),
    };
    let info = SourceInfo { name: reader.name().into(), format: format.to_string(), description, seed: None, notes };
    Ok(Box::new(Cells::new(reader, word, layout, conversion, info).with_warning(warning)))
}

/// Opens bytes that were decoded from text, as the same bytes would be opened.
pub(super) fn open_decoded(mut reader: Reader, decoding: &Decoding, mut info: SourceInfo) -> Result<Box<dyn Stream>> {
    reader.skip(decoding.skip_bytes)?;
    let format = decoding.declared().map_or(Format::Auto, |layout| word_for(reader.peek(HEAD), &layout));
    let (word, layout, conversion) = integers(format, decoding)?;
    if format != Format::Auto {
        info.description += &format!(" of {}", describe(word, decoding));
    }
    Ok(Box::new(Cells::new(reader, word, layout, conversion, info)))
}

/// How to read integers in `format`.
fn integers(format: Format, decoding: &Decoding) -> Result<(Word, Layout, Conversion)> {
    let word = format.word().unwrap_or(Word { bytes: 4, big_endian: false });
    let full = Layout::bits(word.bits());
    let layout = decoding.declared().filter(|_| !matches!(format, Format::F32 | Format::F64)).unwrap_or(full.clone());
    if !word.holds(&layout) {
        refuse!("{} does not fit --format {format}: give a wider word", decoding.declaration());
    }
    let plain = layout == full && !word.big_endian;
    Ok((word, layout, if plain { Conversion::None } else { Conversion::Integer(decoding.declaration()) }))
}

fn describe(word: Word, decoding: &Decoding) -> String {
    let words = match word {
        Word { bytes: 1, .. } => "bytes".to_string(),
        Word { big_endian: true, .. } => format!("big-endian {}-bit words", word.bits()),
        _ => format!("{}-bit words", word.bits()),
    };
    match decoding.declared().filter(|layout| *layout != Layout::bits(word.bits())) {
        Some(layout) => format!("{words}, {}", describe_values(&layout)),
        None => words,
    }
}

/// A declared layout in words.
pub(super) fn describe_values(layout: &Layout) -> String {
    match layout.origin == 0 && layout.is_binary() {
        true => format!("{} each", counted(layout.width().into(), "random bit")),
        false => format!("from {} to {}", layout.show(0), layout.show(layout.max)),
    }
}

/// The widest word in which `head` holds values of `layout`, or else the narrowest that could.
///
/// Narrow words seldom pass for wide ones, while the zero padding of wide words would pass for narrow ones.
fn word_for(head: &[u8], layout: &Layout) -> Format {
    let words = Format::WORDS.into_iter().filter_map(|format| Some((format, format.word()?)));
    let candidates: Vec<_> = words.filter(|(_, word)| word.holds(layout)).collect();
    let strays = |word: Word| {
        let outside = |cell: &&[u8]| word.load(cell).wrapping_sub(layout.origin as u64) & word.mask() > layout.max;
        head.chunks_exact(word.bytes).filter(outside).count() * word.bytes
    };
    let stuck = head.iter().all(|&byte| byte == 0);
    let narrowest = candidates.iter().min_by_key(|(_, word)| word.bytes);
    // A few strays are for the stream to report in their place.
    let fitting =
        candidates.iter().find(|(_, word)| !stuck && head.len() >= word.bytes && strays(*word) <= head.len() / 32);
    fitting.or(narrowest).map_or(Format::U64, |(format, _)| *format)
}

/// Recognises raw floats that are spread over 0 to 1. Good words look so with a chance under 1e-100.
fn float_format(head: &[u8]) -> Option<Format> {
    let spread = |size: usize| {
        let mut numbers = head.chunks_exact(size).map(load_float);
        let count = numbers.len();
        count >= 64
            && numbers.clone().all(|number| number == 0.0 || (1e-15..=1.0).contains(&number))
            && (count / 8..=count * 7 / 8).contains(&numbers.by_ref().filter(|&number| number >= 0.5).count())
    };
    [(Format::F64, 8), (Format::F32, 4)].into_iter().find(|&(_, size)| spread(size)).map(|(format, _)| format)
}

/// A warning if `head` begins like a container. Good bytes can begin so too, so it refuses nothing.
fn container(head: &[u8]) -> Option<String> {
    const UNPACK: &str = "unpack it first, or the verdict is on the compressor";
    const STRIP: &str = "its header is tested too unless you give --skip-bytes";
    let (kind, remedy) = match head {
        [0x1f, 0x8b, 8, 0 | 8, ..] => ("a gzip file", UNPACK),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => ("an xz file", UNPACK),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => ("a zstd file", UNPACK),
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => ("a bzip2 file", UNPACK),
        [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => ("a 7z archive", UNPACK),
        [b'P', b'K', 3, 4, _, 0, ..] => ("a zip archive or a workbook", "unpack it, or save the sheet as CSV"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'A', b'V', b'E', ..] => ("a WAV file", STRIP),
        _ => return None,
    };
    Some(format!("the data begins like {kind}: {remedy}"))
}

/// Passes over the header of a NumPy `.npy` file, takes the format from it, and returns a note that says so.
pub(super) fn numpy_array(reader: &mut Reader, decoding: &mut Decoding) -> Result<Option<String>> {
    if decoding.format != Format::Auto && decoding.skip_bytes > 0 {
        return Ok(None);
    }
    let length = match *reader.peek(12) {
        [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _, low, high, ..] => 10 + usize::from(u16::from_le_bytes([low, high])),
        [0x93, b'N', b'U', b'M', b'P', b'Y', 2 | 3, _, low, high, 0, 0] => {
            12 + usize::from(u16::from_le_bytes([low, high]))
        }
        _ => return Ok(None),
    };
    let header = String::from_utf8_lossy(reader.peek(length)).into_owned();
    let dtype = header.split_once("'descr'").and_then(|(_, rest)| rest.split('\'').nth(1)).unwrap_or_default();
    if decoding.format == Format::Auto {
        decoding.format = match dtype.replace('i', "u").as_str() {
            "|u1" | "|b1" => Format::U8,
            "<u2" => Format::U16,
            "<u4" => Format::U32,
            "<u8" => Format::U64,
            ">u2" => Format::U16Be,
            ">u4" => Format::U32Be,
            ">u8" => Format::U64Be,
            "<f4" => Format::F32,
            "<f8" => Format::F64,
            _ => refuse!(
                "{} is a NumPy array of {}: save it as integers, float32 or float64",
                printable(reader.name()),
                quoted(dtype.as_bytes())
            ),
        };
    }
    if dtype == "|b1" && decoding.declared().is_none() {
        decoding.bits = Some(1);
    }
    reader.skip(length as u64)?;
    Ok(Some(format!("a NumPy array of {}, read without its header", quoted(dtype.as_bytes()))))
}
