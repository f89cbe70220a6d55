//! Detects how raw binary is stored: word size, byte order, integers or floats, and any text banner before the data.

use super::raw::{HEAD, uniform_floats, uniform_integers};
use crate::error::{Error, Result, refuse};
use crate::input::floats::interval::Interval;
use crate::input::floats::precision::{Precision, SAMPLE_VALUES};
use crate::input::options::{Decoding, Format, Storage, Word};
use crate::input::prose::has_word;
use crate::input::read::cells::{Conversion, Words};
use crate::input::read::fractions::Fractions;
use crate::input::unwrap::reader::{Reader, Remark};
use crate::input::unwrap::text::Encoding;
use crate::stream::Layout;

/// Decides how to read the raw binary of `reader`, and returns the notes and warnings for the report.
pub fn words(reader: &mut Reader, decoding: &Decoding) -> Result<(Words, Vec<Remark>)> {
    let (given, declared) = (decoding.format, decoding.declared());
    let floats = |head: &[u8]| uniform_floats(head, given, Interval::of(decoding.range.clone()).ok()?);
    let format = match given {
        Format::Auto if takes_bytes(declared.as_ref(), decoding) => Format::U8,
        Format::Auto => {
            let head = reader.peek(HEAD);
            floats(head).or(declared.map(|layout| uniform_integers(head, &layout))).unwrap_or(given)
        }
        _ if given.is_float() => floats(reader.peek(HEAD)).unwrap_or(given),
        _ => given,
    };
    let Some(word) = format.word().filter(|_| format.is_float()) else {
        return Ok((integers(format, decoding)?, Vec::new()));
    };
    let head = reader.peek(SAMPLE_VALUES * word.bytes);
    let find = |interval: &Interval| {
        let numbers: Vec<_> = head.chunks_exact(word.bytes).map(|cell| word.load_float(cell)).collect();
        Precision::of_floats(&numbers, interval)
    };
    let fractions = Fractions::new(decoding, find).map_err(Error::new)?;
    let order = if word.big_endian { "big-endian " } else { "" };
    let description = format!("{order}f{} floats {}", word.bits(), fractions.summary());
    let (layout, remarks) = (fractions.layout(), fractions.remarks(decoding));
    Ok((Words { word, layout, conversion: Conversion::Float(fractions), format: format.name(), description }, remarks))
}

/// Decides how to read bytes that were decoded from text such as hex. They are read as the same raw bytes would be.
pub fn decoded_words(reader: &mut Reader, declared: Option<Layout>, decoding: &Decoding) -> Result<Words> {
    match declared {
        Some(_) if takes_bytes(declared.as_ref(), decoding) => integers(Format::U8, decoding),
        None if decoding.is_bytewise => integers(Format::U8, &Decoding::default()),
        Some(layout) => integers(uniform_integers(reader.peek(HEAD), &layout), decoding),
        None => integers(Format::Auto, &Decoding::default()),
    }
}

/// Whether each byte is to be one value, and can hold what is `declared`.
fn takes_bytes(declared: Option<&Layout>, decoding: &Decoding) -> bool {
    decoding.is_bytewise && declared.is_none_or(|layout| Format::U8.holds(layout))
}

fn integers(format: Format, decoding: &Decoding) -> Result<Words> {
    let word = format.word().unwrap_or(Word { bytes: 4, big_endian: false });
    let full = Layout::bits(word.bits());
    let is_signed = format.storage() == Storage::Signed;
    let layout = match decoding.bits {
        Some(bits) if is_signed && bits != word.bits() => Layout::range(-1 << (bits - 1), Layout::bits(bits).max),
        _ => decoding.declared().unwrap_or(full.clone()),
    };
    // Signed words that are all in use are tested as the bits that they are.
    if !(if layout == full && decoding.range.is_none() || format == Format::Auto {
        word.holds(&layout)
    } else {
        format.holds(&layout)
    }) {
        refuse!("{} does not fit --format {format}: give a wider word", decoding.declaration());
    }
    let description = match word {
        _ if format == Format::Auto => "raw binary".to_string(),
        Word { bytes: 1, .. } => "bytes".into(),
        Word { big_endian: true, .. } => format!("big-endian {}-bit words", word.bits()),
        _ => format!("{}-bit words", word.bits()),
    };
    let description = if is_signed { format!("signed {description}") } else { description };
    let description = if layout == full { description } else { format!("{description}, {}", layout.describe_values()) };
    let is_plain = layout == full && !word.big_endian;
    let conversion = if is_plain { Conversion::None } else { Conversion::Integer(decoding.declaration()) };
    Ok(Words { word, layout, conversion, format: format.name(), description })
}

/// The lines of text before binary data, such as the header of a terminal log or a device's greeting. Random bytes
/// begin with such a line with probability under 1e-9, and would then lose only that line.
pub fn banner(reader: &mut Reader) -> &[u8] {
    let is_plain = |text: &[u8]| text.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t' | b'\r' | b'\n'));
    if !is_plain(reader.peek(12)) {
        return &[];
    }
    let head = reader.peek(HEAD);
    let is_words = |line: &&[u8]| is_plain(line) && (line.contains(&b' ') && has_word(line) || line == b"\r\n");
    let length = head.split_inclusive(|&byte| byte == b'\n').take_while(is_words).map(<[u8]>::len).sum();
    let is_banner = (16..=head.len() / 2).contains(&length) && Encoding::sniff(&head[length..], false).is_none();
    if is_banner { &head[..length] } else { &[] }
}
