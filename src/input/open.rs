//! Sets up the stages for one input, as detection decides.

use std::ops::Range;

use super::advice::damage::refuse_reencoded;
use super::detect::{binary, hands, label_lines, raw, text};
use super::fault::quoted;
use super::options::{Decoding, Format, Storage, Word};
use super::read::cells::{Cells, Conversion, Words};
use super::read::doubles::widened;
use super::read::text::{Plan, Text, passed_over};
use super::table::read_law;
use super::unwrap::reader::{Input, Reader, Remark};
use super::unwrap::text::Encoding;
use super::unwrap::{npy, packed};
use crate::declared::Declared;
use crate::error::{Result, refuse};
use crate::stream::{Column, Layout, Meaning, Stream};
use crate::wording::printable;

impl Decoding {
    /// The same options with the declared law read, so that a table's file is read only once: it may be a pipe.
    pub(crate) fn with_law_read(&self) -> Result<Self> {
        let mut decoding = self.clone();
        if let Some(law) = self.law_read_by(read_law)?.filter(|_| self.dist.is_some() && self.settled.is_none()) {
            decoding.settle(law);
        }
        Ok(decoding)
    }
}

/// Detects the format of `input` if need be, and decodes it. This reads the first bytes, so it can block.
pub(crate) fn decode(input: Input, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    decoding.check()?;
    let decoding = &decoding.with_law_read()?;
    if let Some(dtype) = input.dtype().map(String::from) {
        return open_array(Reader::new(input), &dtype, 0..1, decoding);
    }
    let mut reader = packed::unpacked(Reader::new(input), decoding.skip_bytes > 0)?;
    if let Some(law) = decoding.law()? {
        return open_declared(reader, &law, decoding);
    }
    // Whoever gives both a format and --skip-bytes has seen to the header.
    let is_open = !spells(decoding) && (decoding.format == Format::Auto || decoding.skip_bytes == 0);
    if is_open && let Some(header) = npy::Header::take(&mut reader)? {
        return open_npy(reader, header, decoding);
    }
    if decoding.format.word().is_none() {
        match text::decide(&mut reader, decoding) {
            ref text @ (Ok(Some(_)) | Err(_)) if are_samples(&mut reader, decoding, text.is_ok()) => {
                let note = "the bytes look like text in no likely format, and are read as binary, as by --format u8";
                return open_binary(reader.remarking([Remark::note(0, note)]), decoding);
            }
            Ok(Some(plan)) => return open_text(reader, plan, decoding),
            // What is to be skipped may be the very header that makes the input look like text.
            Err(refusal) if decoding.skip_bytes == 0 || decoding.names_text() => return Err(refusal),
            _ => {}
        }
    }
    if decoding.is_bytewise || decoding.format.is_float() || decoding.declared().is_some_and(|it| !it.fills_cell()) {
        refuse_reencoded(&mut reader)?;
    }
    let rest = Decoding { skip_bytes: 0, ..decoding.clone() };
    let banner = if decoding.skip_bytes == 0 { binary::banner(&mut reader).to_vec() } else { Vec::new() };
    reader.skip(decoding.skip_bytes + banner.len() as u64)?;
    if decoding.format == Format::Auto
        && decoding.skip_bytes > 0
        && let Some(plan) = text::decide(&mut reader, &rest)?
    {
        return open_text(reader, plan, &rest);
    }
    open_binary(reader.remarking(passed_over(&banner, "before").map(|text| Remark::note(0, text))), &rest)
}

/// Whether the options say that the input is text. An array has columns too.
fn spells(decoding: &Decoding) -> bool {
    Decoding { column: None, ..decoding.clone() }.names_text()
}

/// The doubles, or the numbers of items, to which a declared law is applied.
fn open_declared(mut reader: Reader, law: &Declared, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    let header = if spells(decoding) { None } else { npy::Header::take(&mut reader)? };
    if law.has_hands() {
        if let Some(header) = header {
            reader = npy::lines(reader, header)?;
        }
        let plan = hands::decide(&mut reader, law, decoding)?;
        return open_text(reader, plan, decoding);
    } else if let Some(header) = header {
        return open_npy(reader, header, decoding);
    }
    // Of two samples, a binary --format may be meant for only one. Only single bytes can look like text.
    let is_trusted = matches!(law, Declared::Trusted(_));
    let is_text = decoding.format.word().is_none_or(|word| law.names().is_some() && word.bytes > 1);
    let is_printable = |head: &[u8]| head.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let head = reader.peek(raw::HEAD);
    let is_text = is_text && Encoding::sniff(head, decoding.names_text() || is_printable(head)).is_some();
    if (law.has_labels() || is_text && is_trusted && decoding.format == Format::Auto)
        && let Some(plan) = label_lines::decide(&mut reader, law, decoding)?
    {
        return open_text(reader, plan, decoding);
    }
    if is_text && let Some(plan) = text::decide(&mut reader, decoding)? {
        return open_text(reader, plan, decoding);
    }
    refuse_reencoded(&mut reader)?;
    open_raw_numbers(reader, law, false, 0..1, decoding)
}

fn open_npy(reader: Reader, header: npy::Header, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    let Some(columns) = decoding.choice().map_or(Some(0..usize::MAX), |choice| choice.span()) else {
        refuse!("{} is an array, whose columns have no names: give --column a number", printable(reader.name()));
    };
    let dtype = header.dtype.clone();
    let (reader, columns) = npy::values(reader, header, columns)?;
    open_array(reader, &dtype, columns, decoding)
}

/// Values of NumPy's `dtype`, in rows of these `columns`, from a `.npy` file or from memory.
fn open_array(reader: Reader, dtype: &str, columns: Range<usize>, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    let law = decoding.law()?;
    let is_one_of_two = law.as_ref().is_some_and(|law| law.names().is_some());
    let format = if is_one_of_two { Format::Auto } else { decoding.format };
    let typed = as_array(dtype, reader.name(), &Decoding { format, ..decoding.clone() })?;
    match law {
        Some(law) if law.has_labels() => {
            refuse!("{} holds numbers, and the law is one of labels: write one label a line", printable(reader.name()))
        }
        Some(law) => open_raw_numbers(reader, &law, true, columns, &typed),
        None => open_binary(reader, &typed),
    }
}

/// Binary numbers that should follow `law`, widened to doubles. Nothing is guessed of those that `are_typed` by an array.
fn open_raw_numbers(
    mut reader: Reader,
    law: &Declared,
    are_typed: bool,
    columns: Range<usize>,
    decoding: &Decoding,
) -> Result<Box<dyn Stream>> {
    let (given, width) = (decoding.format, columns.len().min(1 << 16));
    let is_of_vectors = width > 1 && law.names().is_some();
    let row_bytes = given.word().filter(|_| is_of_vectors).map_or(1, |word| (word.bytes * width) as u64);
    reader.skip(whole_rows(decoding.skip_bytes, row_bytes))?;
    let format = if are_typed { Some(given) } else { raw::of_law(&mut reader, law.distribution(), given) };
    let Some((format, word)) = format.and_then(|format| Some((format, format.word()?))) else {
        refuse!(
            "{} is raw binary of an unknown type: give --format, such as f64, f32, i64, u16 or u8",
            printable(reader.name())
        );
    };
    let storage =
        if are_typed { format.storage() } else { raw::storage(reader.peek(2 * raw::HEAD), law.distribution(), format) };
    let (double, description) = (Word { bytes: 8, big_endian: false }, storage.describe(word));
    let mut layout = Layout::bits(64);
    if is_of_vectors {
        layout.meaning = Meaning::Vectors(columns.take(width).map(Column::numbered).collect());
    }
    let words = Words { word: double, layout, conversion: Conversion::None, format: format.name(), description };
    Ok(Cells::open(widened(reader, word, storage), words))
}

/// `amount` rounded up to whole rows of this `length`. Skipping part of a vector would move every value to another column.
fn whole_rows(amount: u64, length: u64) -> u64 {
    amount.div_ceil(length).saturating_mul(length)
}

/// Whether apparent text is rather raw samples of a narrow spread, which can all be printable or blank. Those do not
/// come in lines of words, and text that `is_readable` has digits.
fn are_samples(reader: &mut Reader, decoding: &Decoding, is_readable: bool) -> bool {
    if !decoding.is_bytewise || decoding.names_text() {
        return false;
    }
    let head = reader.peek(4096);
    let has_lines = memchr::memchr2_iter(b'\n', b'\r', head).count() > head.len() / 1024;
    let is_text = has_lines && head.iter().any(u8::is_ascii_alphanumeric);
    !(head.is_empty() || is_text || is_readable && head.iter().any(u8::is_ascii_digit))
}

/// The options for an array of `dtype`, as far as the user has left them open.
fn as_array(dtype: &str, name: &str, decoding: &Decoding) -> Result<Decoding> {
    let (order, kind) = dtype.split_at_checked(1).unwrap_or_default();
    let stored = match kind.split_at_checked(1).unwrap_or_default() {
        ("u" | "b", size) => Some((Storage::Unsigned, size)),
        // Without a law, the bits of signed values are tested like any others.
        ("i", size) => Some((if decoding.has_law() { Storage::Signed } else { Storage::Unsigned }, size)),
        ("f", size) => Some((Storage::Float, size)),
        _ => None,
    };
    let stored = stored.and_then(|(storage, size)| {
        Some((storage, Some(Word { bytes: size.parse().ok()?, big_endian: order == ">" && size != "1" })))
    });
    let own = Format::ALL.iter().copied().find(|format| Some((format.storage(), format.word())) == stored);
    let size = |format: Format| (format.is_float(), format.word().map(Word::bits));
    let overrules =
        |&given: &Format| given != Format::Auto && !(decoding.has_law() && own.map(size) == Some(size(given)));
    let Some(format) = Some(decoding.format).filter(overrules).or(own) else {
        let (name, dtype) = (printable(name), quoted(dtype.as_bytes()));
        refuse!("{name} holds values of type {dtype}: convert them to integers, float32 or float64")
    };
    let bits = if kind == "b1" && decoding.declared().is_none() { Some(1) } else { decoding.bits };
    Ok(Decoding { format, bits, ..decoding.clone() })
}

fn open_binary(mut reader: Reader, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    reader.skip(decoding.skip_bytes)?;
    let (words, remarks) = binary::words(&mut reader, decoding)?;
    Ok(Cells::open(reader.remarking(remarks), words))
}

fn open_text(source: Reader, mut plan: Plan, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    let (format, mut description) = (plan.reading.format, plan.reading.description.clone());
    let (layout, remarks) = (plan.reading.layout.take(), std::mem::take(&mut plan.reading.remarks));
    let in_cells = |layout: &Layout| {
        whole_rows(layout.values_in(decoding.skip_bytes), layout.columns().len() as u64)
            .saturating_mul(layout.cell as u64)
    };
    let skipped = layout.as_ref().map_or(decoding.skip_bytes, in_cells);
    // Text of bits is just what --bits 1 declares, though its bytes hold eight each.
    let declared = decoding.declared().filter(|it| layout.is_none() && (format, it.origin, it.max) != ("bits", 0, 1));
    // Bytes that hold narrower values repeat more often than the law of their tokens says.
    let is_narrow = declared.as_ref().is_some_and(|it| !it.fills_cell());
    let unwatched = if is_narrow || decoding.is_bytewise { u64::MAX } else { skipped };
    let mut reader = Reader::layered(Text::new(source, plan, unwatched)).remarking(remarks);
    reader.skip(skipped)?;
    if let Some(layout) = layout {
        let word = Word { bytes: layout.cell, big_endian: false };
        return Ok(Cells::open(reader, Words { word, layout, conversion: Conversion::None, format, description }));
    }
    let words = binary::decoded_words(&mut reader, declared.clone(), decoding)?;
    if declared.is_some() {
        description += &format!(" of {}", words.description);
    }
    Ok(Cells::open(reader, Words { format, description, ..words }))
}
