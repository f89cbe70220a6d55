//! Sets up the stages for one input, as detection decides.

use super::advice::damage::refuse_reencoded;
use super::detect::{binary, hands, label_lines, raw_numbers, text};
use super::fault::quoted;
use super::options::{Decoding, Format, Word};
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

/// The law that `decoding` declares, if any. This reads its table, unless that has been done.
pub(crate) fn declared_law(decoding: &Decoding) -> Result<Option<Declared>> {
    decoding.law_read_by(read_law)
}

/// Detects the format of `input` if need be, and decodes it. This reads the first bytes, so it can block.
pub(crate) fn decode(input: Input, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    decoding.check()?;
    if decoding.settled.is_none() && decoding.dist.is_some() {
        let mut settled = decoding.clone();
        declared_law(decoding)?.into_iter().for_each(|law| settled.settle(law));
        return decode(input, &settled);
    }
    if let Some(dtype) = input.dtype().map(String::from) {
        return open_array(Reader::new(input), &dtype, 1, decoding);
    }
    let mut reader = packed::unpacked(Reader::new(input), decoding.skip_bytes > 0)?;
    if let Some(law) = decoding.law()? {
        return open_declared(reader, &law, decoding);
    }
    // Whoever gives both a format and --skip-bytes has seen to the header.
    let is_open = !decoding.names_text() && (decoding.format == Format::Auto || decoding.skip_bytes == 0);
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

/// The doubles, or the numbers of items, to which a declared law is applied.
fn open_declared(mut reader: Reader, law: &Declared, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    let header =
        if decoding.names_text() && !decoding.asks_for_rows() { None } else { npy::Header::take(&mut reader)? };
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
    let head = reader.peek(binary::HEAD);
    let is_text = is_text && Encoding::sniff(head, decoding.names_text() || is_printable(head)).is_some();
    if (law.has_labels() || is_text && is_trusted && decoding.format == Format::Auto)
        && let Some(plan) = label_lines::decide(&mut reader, law, decoding)?
    {
        return open_text(reader, plan, decoding);
    }
    if is_text {
        let as_text = Decoding { format: Format::Float, ..decoding.clone() };
        if let Some(plan) = text::decide(&mut reader, &as_text)? {
            return open_text(reader, plan, &as_text);
        }
    }
    refuse_reencoded(&mut reader)?;
    open_raw_numbers(reader, law, None, 1, decoding)
}

fn open_npy(reader: Reader, header: npy::Header, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    let (dtype, width) = (header.dtype.clone(), header.width());
    open_array(npy::values(reader, header), &dtype, width, decoding)
}

/// Values of NumPy's `dtype`, in rows of this `width`, from a `.npy` file or from memory.
fn open_array(reader: Reader, dtype: &str, width: usize, decoding: &Decoding) -> Result<Box<dyn Stream>> {
    let is_one_of_two = decoding.law()?.is_some_and(|law| law.names().is_some());
    if decoding.asks_for_rows() && decoding.column.as_ref().is_some_and(|column| column.contains("..")) {
        refuse!("{} is an array, whose rows are read whole: save only the columns to test", printable(reader.name()));
    }
    let format = if is_one_of_two { Format::Auto } else { decoding.format };
    let typed = as_array(dtype, reader.name(), &Decoding { format, ..decoding.clone() })?;
    match decoding.law()? {
        Some(law) if law.has_labels() => {
            refuse!("{} holds numbers, and the law is one of labels: write one label a line", printable(reader.name()))
        }
        Some(law) => open_raw_numbers(reader, &law, Some(dtype), width, &typed),
        None => open_binary(reader, &typed),
    }
}

/// Binary numbers that should follow `law`, widened to doubles.
fn open_raw_numbers(
    mut reader: Reader,
    law: &Declared,
    dtype: Option<&str>,
    width: usize,
    decoding: &Decoding,
) -> Result<Box<dyn Stream>> {
    let is_of_vectors = width > 1 && law.names().is_some();
    let row_bytes = decoding.format.word().filter(|_| is_of_vectors).map_or(1, |word| (word.bytes * width) as u64);
    reader.skip(whole_rows(decoding.skip_bytes, row_bytes))?;
    let (format, word, storage) = raw_numbers::decide(&mut reader, law, decoding.format, dtype)?;
    let (double, description) = (Word { bytes: 8, big_endian: false }, storage.describe(word));
    let mut layout = Layout::bits(64);
    if is_of_vectors {
        layout.meaning = Meaning::Vectors((0..width).map(Column::numbered).collect());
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
    let format = match (kind.replace('i', "u").as_str(), order == ">") {
        _ if decoding.format != Format::Auto => decoding.format,
        ("u1" | "b1", _) => Format::U8,
        ("u2", is_big) => [Format::U16, Format::U16Be][usize::from(is_big)],
        ("u4", is_big) => [Format::U32, Format::U32Be][usize::from(is_big)],
        ("u8", is_big) => [Format::U64, Format::U64Be][usize::from(is_big)],
        ("f4", _) => Format::F32,
        ("f8", _) => Format::F64,
        _ => {
            let (name, dtype) = (printable(name), quoted(dtype.as_bytes()));
            refuse!("{name} holds values of type {dtype}: convert them to integers, float32 or float64")
        }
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
