//! Detects how raw binary is stored: word size, byte order, integers or floats, and any text banner before the data.

use crate::error::{Error, Result, refuse};
use crate::input::floats::interval::Interval;
use crate::input::floats::precision::{Precision, SAMPLE_VALUES};
use crate::input::options::{Decoding, Format, Word};
use crate::input::prose::has_word;
use crate::input::read::cells::{Conversion, Words};
use crate::input::read::fractions::Fractions;
use crate::input::unwrap::reader::{Reader, Remark};
use crate::input::unwrap::text::Encoding;
use crate::stream::Layout;

/// The number of bytes examined to detect a binary format. No verdict comes from fewer, so waiting for them delays
/// nothing.
pub const HEAD: usize = 1024;

/// Decides how to read the raw binary of `reader`, and returns the notes and warnings for the report.
pub fn words(reader: &mut Reader, decoding: &Decoding) -> Result<(Words, Vec<Remark>)> {
    let mut format = decoding.format;
    if format == Format::Auto && takes_bytes(decoding.declared().as_ref(), decoding) {
        format = Format::U8;
    } else if format == Format::Auto {
        let interval = Interval::of(decoding.range.clone()).ok();
        let head = reader.peek(HEAD);
        let holds =
            |format: &Format| format.word().zip(interval).is_some_and(|it| float_word(head, it.0, it.1).is_some());
        let floats = [Format::F64, Format::F32].into_iter().find(holds);
        format = floats.or_else(|| Some(word_for(head, &decoding.declared()?))).unwrap_or(format);
    }
    let Some(word) = format.word().filter(|_| format.is_float()) else {
        return Ok((integers(format, decoding)?, Vec::new()));
    };
    let (head, mut word) = (reader.peek(SAMPLE_VALUES * word.bytes), word);
    let find = |interval: &Interval| {
        word = float_word(head, word, *interval).unwrap_or(word);
        let numbers: Vec<_> = head.chunks_exact(word.bytes).map(|cell| word.load_float(cell)).collect();
        Precision::of_floats(&numbers, interval)
    };
    let fractions = Fractions::new(decoding, find).map_err(Error::new)?;
    let description =
        format!("{}{format} floats {}", if word.big_endian { "big-endian " } else { "" }, fractions.summary());
    let (layout, remarks) = (fractions.layout(), fractions.remarks(decoding));
    Ok((Words { word, layout, conversion: Conversion::Float(fractions), format: format.name(), description }, remarks))
}

/// Decides how to read bytes that were decoded from text such as hex. They are read as the same raw bytes would be.
pub fn decoded_words(reader: &mut Reader, declared: Option<Layout>, decoding: &Decoding) -> Result<Words> {
    match declared {
        Some(_) if takes_bytes(declared.as_ref(), decoding) => integers(Format::U8, decoding),
        None if decoding.is_bytewise => integers(Format::U8, &Decoding::default()),
        Some(layout) => integers(word_for(reader.peek(HEAD), &layout), decoding),
        None => integers(Format::Auto, &Decoding::default()),
    }
}

/// Whether each byte is to be one value, and can hold what is `declared`.
fn takes_bytes(declared: Option<&Layout>, decoding: &Decoding) -> bool {
    decoding.is_bytewise && declared.is_none_or(|layout| Word { bytes: 1, big_endian: false }.holds(layout))
}

fn integers(format: Format, decoding: &Decoding) -> Result<Words> {
    let word = format.word().unwrap_or(Word { bytes: 4, big_endian: false });
    let full = Layout::bits(word.bits());
    let layout = decoding.declared().unwrap_or(full.clone());
    if !word.holds(&layout) {
        refuse!("{} does not fit --format {format}: give a wider word", decoding.declaration());
    }
    let description = match word {
        _ if format == Format::Auto => "raw binary".to_string(),
        Word { bytes: 1, .. } => "bytes".into(),
        Word { big_endian: true, .. } => format!("big-endian {}-bit words", word.bits()),
        _ => format!("{}-bit words", word.bits()),
    };
    let description = if layout == full { description } else { format!("{description}, {}", layout.describe_values()) };
    let is_plain = layout == full && !word.big_endian;
    let conversion = if is_plain { Conversion::None } else { Conversion::Integer(decoding.declaration()) };
    Ok(Words { word, layout, conversion, format: format.name(), description })
}

/// The widest word type in which `head` holds values of `layout`; failing that, the narrowest that is wide enough.
///
/// Wide words are tried first: narrow values seldom look like valid wide ones, but the zero padding of wide words would
/// look like valid narrow values.
fn word_for(head: &[u8], layout: &Layout) -> Format {
    let words = Format::WORDS.into_iter().filter_map(|format| Some((format, format.word()?)));
    let candidates: Vec<_> = words.filter(|(_, word)| word.holds(layout)).collect();
    let strays = |word: Word| {
        let outside = |cell: &&[u8]| word.load(cell).wrapping_sub(layout.origin as u64) & word.mask() > layout.max;
        head.chunks_exact(word.bytes).filter(outside).count() * word.bytes
    };
    let stuck = head.iter().all(|&byte| byte == 0);
    let narrowest = candidates.iter().min_by_key(|(_, word)| word.bytes);
    // A few values out of range are tolerated here. The stream reports them later, with their position.
    let fitting =
        candidates.iter().find(|(_, word)| !stuck && head.len() >= word.bytes && strays(*word) <= head.len() / 32);
    fitting.or(narrowest).map_or(Format::U64, |(format, _)| *format)
}

/// `word` with the byte order in which `head` holds floats spread over `interval`, if either order does. Random
/// integers look like such floats with probability under 1e-40.
fn float_word(head: &[u8], word: Word, interval: Interval) -> Option<Word> {
    let (low, span) = (interval.low as f64, interval.span as f64);
    [word, Word { big_endian: true, ..word }].into_iter().find(|word| {
        let numbers = head.chunks_exact(word.bytes).map(|cell| word.load_float(cell));
        let is_inside = |number: f64| (low..=low + span).contains(&number) && (number == 0.0 || number.abs() >= 1e-15);
        let (count, upper) = (numbers.len(), numbers.clone().filter(|&number| number >= low + span / 2.0).count());
        count >= 64 && { numbers }.all(is_inside) && (count / 8..=count * 7 / 8).contains(&upper)
    })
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
