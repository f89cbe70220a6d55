//! Detects where the labels of a text are, for a law of labels: one a line, in a column, or in a list.

use std::collections::HashMap;
use std::ops::Range;

use super::sample::Sample;
use super::vectors;
use crate::declared::Declared;
use crate::error::{Error, Result};
use crate::input::fault::quoted;
use crate::input::majority::share;
use crate::input::options::Decoding;
use crate::input::prose::{is_label, is_missing};
use crate::input::read::doubles::parse;
use crate::input::read::labels::{AnyLabels, TableLabels, is_blank};
use crate::input::read::text::{Plan, Role, passed_over};
use crate::input::read::values::Reading;
use crate::input::split::rows::{BLANKS, Dialect, Rows, WHOLE};
use crate::input::split::shape::{LoneComma, Shape, counts_up, position_of};
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;
use crate::input::unwrap::reader::Reader;
use crate::input::unwrap::text::{Cleaner, Encoding};
use crate::stream::Layout;
use crate::wording::printable;

/// The format of a stream of labels.
pub const LABELS: &str = "labels";
const SAMPLE_BYTES: usize = 16 << 10;
const MOST_TITLE_LINES: usize = 4;
/// The punctuation that belongs to the labels of a list: of one in double quotes, and of any other with commas.
const ALL_BUT_QUOTES: &[u8] = b" \t,;|'[](){}<>#%/-";
const BLANK_AND_APOSTROPHE: &[u8] = b" '";

/// Looks at the start of `reader` without consuming it. `None` if `law` is that of a trusted sample itself, and the
/// sample holds no labels.
pub fn decide(reader: &mut Reader, law: &Declared, decoding: &Decoding) -> Result<Option<Plan>> {
    let name = printable(reader.name());
    let refusal = |why: String| Error::new(format!("{name}: {why}"));
    let is_sure = law.has_labels();
    let encoding = match Encoding::sniff(reader.peek(super::binary::HEAD), true) {
        Some(encoding) => encoding,
        None if is_sure => return Err(refusal("this is not text; write one label a line".into())),
        None => return Ok(None),
    };
    let (head, mut text) = (reader.peek(SAMPLE_BYTES * encoding.unit).to_vec(), Vec::new());
    let is_complete = head.len() < SAMPLE_BYTES * encoding.unit && reader.failure().is_none();
    Cleaner::new(encoding, &[]).push(&head, is_complete, &mut text);
    let sample = Sample { text: &text, is_complete };
    let table = law.distribution().and_then(|law| law.listed()).cloned().map(TableLabels);
    let found = match (decoding.column.as_deref().map(str::trim), &table) {
        (Some(column), _) if !column.eq_ignore_ascii_case("all") => chosen(&sample, column),
        (_, Some(table)) => Ok((best_known(&sample, table), 0)),
        (_, None) => Ok((likeliest(&sample), 0)),
    };
    let (mut splitter, start) = match found {
        Ok(found) => found,
        Err(why) if is_sure => return Err(refusal(why)),
        Err(_) => return Ok(None),
    };
    let title = below_title(&sample, &splitter, start, table.as_ref());
    let fields = sample.fields(&splitter, title);
    if !is_sure && (text.iter().any(|&byte| byte < 9) || !are_labels(&fields)) {
        return Ok(None);
    }
    // More likely the table or the column is the wrong one, than that a sampler gives none of its labels.
    let is_foreign = |table: &TableLabels| fields.iter().all(|field| table.row(field).is_none());
    if let Some(first) = fields.first().filter(|_| table.as_ref().is_some_and(is_foreign)) {
        return Err(refusal(format!(
            "none of the first values, such as {}, is in the table: check both files",
            quoted(first)
        )));
    }
    let heading = sample.line_above(title);
    let layout = Some(Layout::bits(64));
    let reading = match (table, law.names()) {
        (Some(table), _) => Reading::new(table, layout, LABELS, "labels"),
        (None, names) => {
            let reading = Reading::new(AnyLabels::new(names.cloned().unwrap_or_default()), layout, LABELS, "labels");
            vectors::with_columns(reading, &sample, &mut splitter, &fields, heading, decoding)
        }
    };
    // Where it may be only a rare label, its later occurrences must count.
    let heading = heading.filter(|_| law.names().is_none() || start > 0).map(Vec::from);
    let reading = reading.noting(passed_over(&text[..title], "above"));
    let role = Box::new(|_: &[u8]| Role::Data);
    Ok(Some(Plan { cleaner: Cleaner::new(encoding, &[]), splitter, reading, title, heading, role }))
}

fn shapes<'a>(sample: &Sample<'a>) -> impl Iterator<Item = Shape<'a>> {
    Shape::candidates(sample.text, sample.is_complete, LoneComma::Separator, b"")
}

fn columns_of(shape: &Shape, columns: Range<usize>) -> Splitter {
    Splitter::Rows(Rows::new(shape.dialect, columns))
}

fn whole_lines() -> Splitter {
    Splitter::Rows(Rows::new(Dialect { delimiter: WHOLE, verbatim: false }, 0..1))
}

/// Splits at punctuation, and at the characters that are not `kept`.
fn list(kept: &[u8]) -> Splitter {
    let mut words = Words::new(kept);
    words.in_pieces = false;
    words.into()
}

/// The columns that `--column` names, and where the text below their heading begins.
fn chosen(sample: &Sample, column: &str) -> std::result::Result<(Splitter, usize), String> {
    let (first, last) = column.split_once("..").unwrap_or((column, column));
    let span = first.parse::<usize>().ok().zip(last.parse().ok()).filter(|&(first, last)| (1..=last).contains(&first));
    let locate = |shape: Shape| match span {
        Some((first, last)) => (first <= shape.width).then(|| (columns_of(&shape, first - 1..last), 0)),
        None => shape.rows.iter().take(2 * MOST_TITLE_LINES).find_map(|row| {
            let index = position_of(column, &shape.names(row)?)?;
            Some((columns_of(&shape, index..index + 1), sample.end(row.text)))
        }),
    };
    let missing = || format!("there is no column {} for --column", quoted(column.as_bytes()));
    shapes(sample).find_map(locate).ok_or_else(missing)
}

/// The way of splitting that finds the most labels of the table, and then the least other text.
fn best_known(sample: &Sample, table: &TableLabels) -> Splitter {
    let of_shape = |shape: Shape| {
        let spans = (0..shape.width.min(64)).map(|index| index..index + 1).chain(std::iter::once(0..usize::MAX));
        Vec::from_iter(spans.map(|span| columns_of(&shape, span)))
    };
    let all = [whole_lines()].into_iter().chain(shapes(sample).flat_map(of_shape)).chain([
        list(ALL_BUT_QUOTES),
        list(BLANK_AND_APOSTROPHE),
        list(b""),
    ]);
    let rank = |splitter: &Splitter| {
        let fields = sample.fields(splitter, below_title(sample, splitter, 0, Some(table)));
        let known = fields.iter().filter(|field| table.row(field).is_some()).count();
        (std::cmp::Reverse(known), if known == 0 { usize::from(fields.is_empty()) } else { fields.len() })
    };
    all.min_by_key(rank).unwrap_or_else(whole_lines)
}

/// The way of splitting where the labels are not known beforehand.
fn likeliest(sample: &Sample) -> Splitter {
    let is_list = sample.text.trim_ascii_start().starts_with(b"[") || sample.lines().nth(1).is_none();
    if is_list {
        let labels = sample.fields(&list(ALL_BUT_QUOTES), 0).into_iter().filter(|field| !is_blank(field)).count();
        let quotes = memchr::memchr_iter(b'"', sample.text).count();
        return list(match sample.text.contains(&b',') {
            _ if quotes > 0 && labels <= quotes / 2 => ALL_BUT_QUOTES,
            true => BLANK_AND_APOSTROPHE,
            false => b"",
        });
    }
    let is_table = |shape: &Shape| ![BLANKS, WHOLE].contains(&shape.dialect.delimiter) && shape.regularity >= 0.9;
    let Some(shape) = shapes(sample).find(is_table) else { return whole_lines() };
    // Row numbers, times and names of the run are no part of the sample.
    let is_data = |cells: &[&[u8]]| {
        let numbers = Vec::from_iter(cells.iter().filter_map(|cell| parse(cell)));
        let is_sorted = if numbers.len() == cells.len() { numbers.is_sorted() } else { cells.is_sorted() };
        !(counts_up(cells) || cells.len() >= 32 && is_sorted)
    };
    let kept = Vec::from_iter((0..shape.columns.len()).filter(|&index| is_data(&shape.columns[index])));
    let span = kept.first().map_or(0, |first| *first)..kept.last().map_or(1, |last| last + 1);
    let omitted = span.clone().filter(|index| !kept.is_empty() && !kept.contains(index)).collect();
    Splitter::Rows(Rows { omitted, ..Rows::new(shape.dialect, span) })
}

fn occurrences<'a>(fields: &[&'a [u8]]) -> HashMap<&'a [u8], usize> {
    let mut counts = HashMap::new();
    fields.iter().for_each(|&field| *counts.entry(field).or_default() += 1);
    counts
}

/// Where the data begins. A title or a heading is a first line whose text is no label: the table lacks it, and it does
/// not occur again.
fn below_title(sample: &Sample, splitter: &Splitter, start: usize, table: Option<&TableLabels>) -> usize {
    let lines = Vec::from_iter(sample.lines().filter(|line| sample.offset(line) >= start));
    let counts = occurrences(&Vec::from_iter(lines.iter().flat_map(|line| splitter.fields(line, true).0)));
    let is_data = |field: &&[u8]| {
        counts.get(field).is_some_and(|&count| count > 1)
            || table.map_or_else(|| parse(field).is_some(), |table| table.row(field).is_some())
    };
    // A number in another column, such as that of the row, shows that a line is data too.
    let has_number = |line: &[u8]| match splitter {
        Splitter::Rows(rows) if rows.columns.start > 0 => {
            rows.dialect.rows(line, true).flatten().any(|row| row.cells.first().is_some_and(|it| parse(it).is_some()))
        }
        _ => false,
    };
    let is_title = |line: &&&[u8]| !splitter.fields(line, true).0.iter().any(is_data) && !has_number(line);
    let title = lines.iter().take(MOST_TITLE_LINES.min(lines.len().div_ceil(2))).take_while(is_title).last();
    title.map_or(start, |line| sample.end(line))
}

/// Whether `fields` are labels, rather than numbers in a log or below a title.
fn are_labels(fields: &[&[u8]]) -> bool {
    let counts = occurrences(fields);
    let is_one = |field: &&[u8]| {
        let has_digit = field.iter().any(u8::is_ascii_digit);
        let may_be_keyed = has_digit && counts[field] == 1 && field.iter().any(|byte| b"=: \t".contains(byte));
        (is_label(field) || !has_digit && !is_missing(field)) && !may_be_keyed && !is_blank(field)
    };
    share(&fields[fields.len() / 4..fields.len() - fields.len() / 8], is_one) >= 0.02
}
