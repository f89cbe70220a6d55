//! Detects where the labels of a text are, for a law of labels: one a line, in a column, or in a list.

use std::collections::HashMap;
use std::ops::Range;

use super::label_comments::{Doubtful, below_top_comments};
use super::sample::{Sample, Start};
use super::{json, vectors};
use crate::declared::Declared;
use crate::error::{Error, Result};
use crate::input::column::Choice;
use crate::input::fault::quoted;
use crate::input::majority::share;
use crate::input::options::Decoding;
use crate::input::prose::{is_hashed, is_label, is_missing};
use crate::input::read::doubles::parse;
use crate::input::read::labels::{AnyLabels, TableLabels, is_blank, plain_label};
use crate::input::read::text::{Plan, Role, passed_over};
use crate::input::read::values::Reading;
use crate::input::split::rows::{BLANKS, Dialect, Rows, WHOLE};
use crate::input::split::shape::{LoneComma, Shape, counts_up, position_of};
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;
use crate::input::unwrap::reader::Reader;
use crate::input::unwrap::text::Cleaner;
use crate::stream::Layout;
use crate::wording::printable;

/// The format of a stream of labels.
pub const LABELS: &str = "labels";
const SAMPLE_BYTES: usize = 16 << 10;
const MOST_TITLE_LINES: usize = 4;
/// The punctuation that belongs to the labels of a list: of one in double quotes, and of any other with commas.
const ALL_BUT_QUOTES: &[u8] = b" \t,;|'[](){}<>#%/-";
const WITHIN_COMMAS: &[u8] = b" '<>";

/// Looks at the start of `reader` without consuming it. `None` if `law` is that of a trusted sample itself, and the
/// sample holds no labels.
pub fn decide(reader: &mut Reader, law: &Declared, decoding: &Decoding) -> Result<Option<Plan>> {
    let name = printable(reader.name());
    let refusal = |why: String| Error::new(format!("{name}: {why}"));
    let is_sure = law.has_labels();
    let encoding = match Start::encoding(reader, true) {
        Some(encoding) => encoding,
        None if is_sure => return Err(refusal("this is not text; write one label a line".into())),
        None => return Ok(None),
    };
    let start = Start::peek(reader, encoding, &[], SAMPLE_BYTES);
    let sample @ Sample { text, .. } = start.sample();
    let table = law.distribution().and_then(|law| law.listed()).cloned().map(TableLabels);
    let doubtful = Doubtful::of(&sample);
    // The new sample is read as the table or the trusted sample was, or their labels would not match.
    let has_hashed_labels = match (&table, law.names()) {
        (Some(table), _) => table.0.is_start_of_label(b"#"),
        (None, Some(names)) if is_sure => names.any(|label| label.starts_with('#')),
        (None, _) => doubtful.has_recurring_hashed(),
    };
    let lines = Dialect { has_hashed_labels, ..Dialect::LINES };
    let choice = decoding.choice().unwrap_or(Choice::All);
    let is_known =
        |cells: &[&[u8]]| table.as_ref().map_or(cells.len() >= 8, |it| cells.iter().any(|cell| it.row(cell).is_some()));
    let found = match (json::find(&sample, choice.name(), false, is_known), &choice, &table) {
        (Err(why), ..) => Err(why),
        (Ok(Some((json, _))), Choice::All | Choice::Name(_), _) => Ok((json.into(), 0)),
        (_, Choice::All, Some(table)) => Ok((best_known(&sample, lines, table), 0)),
        (_, Choice::All, None) => Ok((likeliest(&sample, lines), 0)),
        _ => chosen(&sample, lines, &choice).ok_or_else(|| {
            format!(
                "there is no column {} for --column",
                quoted(decoding.column.as_deref().unwrap_or_default().as_bytes())
            )
        }),
    };
    let (mut splitter, start) = match found {
        Ok(found) => found,
        Err(why) if is_sure => return Err(refusal(why)),
        Err(_) => return Ok(None),
    };
    let top = if has_hashed_labels { below_top_comments(&sample) } else { 0 };
    let is_json = matches!(splitter, Splitter::Json(_));
    let title = if is_json { 0 } else { below_title(&sample, &splitter, start.max(top), table.as_ref()) };
    let fields = sample.fields(&splitter, title);
    let too_many = |example: &[u8]| {
        refusal(format!(
            "lines such as {} are too many to pass over as comments: take them out, or if they are labels, put them \
             in double quotes in both files",
            quoted(example)
        ))
    };
    if !is_sure && text.iter().any(|&byte| byte < 9) {
        return Ok(None);
    } else if !is_sure && !are_labels(&fields, has_hashed_labels) {
        // Among numbers, #1 may be a label or a value that was taken out. Any other # begins a comment.
        return doubtful.frequent(is_class).map_or(Ok(None), |example| Err(too_many(example)));
    } else if let Some(example) = doubtful.frequent(|entry| !(has_hashed_labels && is_hashed(entry))) {
        return Err(too_many(example));
    }
    // More likely the table or the column is the wrong one, than that a sampler gives none of its labels.
    let texts = splitter.texts(&text[title..], sample.is_complete);
    let is_foreign = |table: &TableLabels| texts.iter().all(|field| table.row(field).is_none());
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

/// `lines`, here and below, is the dialect that takes each line whole.
fn shapes<'a>(sample: &Sample<'a>, lines: Dialect) -> impl Iterator<Item = Shape<'a>> {
    Shape::in_dialects(sample.text, sample.is_complete, LoneComma::Separator, lines)
}

fn columns_of(shape: &Shape, columns: Range<usize>) -> Splitter {
    Splitter::Rows(Rows::new(shape.dialect, columns))
}

fn whole(lines: Dialect) -> Splitter {
    Splitter::Rows(Rows::new(lines, 0..1))
}

/// Splits at punctuation, and at the characters that are not `kept`.
fn list(lines: Dialect, kept: &[u8]) -> Splitter {
    let mut words = Words::new(kept);
    (words.in_pieces, words.has_hashed_labels) = (false, lines.has_hashed_labels);
    words.into()
}

/// The columns that `--column` names, and where the text below their heading begins.
pub fn chosen(sample: &Sample, lines: Dialect, choice: &Choice) -> Option<(Splitter, usize)> {
    shapes(sample, lines).find_map(|shape| match choice.span() {
        Some(span) => (span.start < shape.width).then(|| (columns_of(&shape, span), 0)),
        None => shape.rows.iter().take(2 * MOST_TITLE_LINES).find_map(|row| {
            let index = position_of(choice.name()?, &shape.names(row)?)?;
            Some((columns_of(&shape, index..index + 1), sample.end(row.text)))
        }),
    })
}

/// The way of splitting whose labels of the table cover the most text, and that then finds the fewest fields. To count
/// the labels instead would cut `gold coin` into `gold` and `coin`.
fn best_known(sample: &Sample, lines: Dialect, table: &TableLabels) -> Splitter {
    // Only a list finds labels in a line that the sample cuts short.
    let end = sample.lines().last().map(|line| sample.end(line) + 1).filter(|&end| 2 * end > sample.text.len());
    let sample = &Sample { text: end.and_then(|end| sample.text.get(..end)).unwrap_or(sample.text), ..*sample };
    let fields_of = |splitter: &Splitter| {
        let mut fields = sample.fields(splitter, below_title(sample, splitter, 0, Some(table)));
        fields.retain(|field| !is_blank(field));
        fields
    };
    let is_known = |field: &&[u8]| table.row(field).is_some();
    if share(&fields_of(&whole(lines)), is_known) == 1.0 {
        return whole(lines);
    }
    let of_shape = |shape: Shape| {
        let spans = (0..shape.width.min(64)).map(|index| index..index + 1).chain(std::iter::once(0..usize::MAX));
        Vec::from_iter(spans.map(|span| columns_of(&shape, span)))
    };
    let lists = [ALL_BUT_QUOTES, WITHIN_COMMAS, b""].map(|kept| list(lines, kept));
    let all = [whole(lines)].into_iter().chain(shapes(sample, lines).flat_map(of_shape)).chain(lists);
    let rank = |splitter: &Splitter| {
        let fields = fields_of(splitter);
        let covered: usize = fields.iter().copied().filter(is_known).map(|field| plain_label(field).len()).sum();
        (std::cmp::Reverse(covered), if covered == 0 { usize::from(fields.is_empty()) } else { fields.len() })
    };
    all.min_by_key(rank).unwrap_or_else(|| whole(lines))
}

/// The way of splitting where the labels are not known beforehand.
fn likeliest(sample: &Sample, lines: Dialect) -> Splitter {
    let is_list = sample.text.trim_ascii_start().starts_with(b"[") || sample.lines().nth(1).is_none();
    if is_list {
        let labels =
            sample.fields(&list(lines, ALL_BUT_QUOTES), 0).into_iter().filter(|field| !is_blank(field)).count();
        let quotes = memchr::memchr_iter(b'"', sample.text).count();
        return list(
            lines,
            match sample.text.contains(&b',') {
                _ if quotes > 0 && labels <= quotes / 2 => ALL_BUT_QUOTES,
                true => WITHIN_COMMAS,
                false => b"",
            },
        );
    }
    let is_table = |shape: &Shape| ![BLANKS, WHOLE].contains(&shape.dialect.delimiter) && shape.regularity >= 0.9;
    let Some(shape) = shapes(sample, lines).find(is_table) else { return whole(lines) };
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
fn are_labels(fields: &[&[u8]], has_hashed_labels: bool) -> bool {
    let counts = occurrences(fields);
    let is_one = |field: &&[u8]| {
        let has_digit = field.iter().any(u8::is_ascii_digit);
        let may_be_keyed = has_digit && counts[field] == 1 && field.iter().any(|byte| b"=: \t".contains(byte));
        (is_label(field) || !has_digit && !is_missing(field)) && !may_be_keyed && !is_blank(field)
    };
    // What may be a comment shows nothing, unless there is nothing else.
    let sure = Vec::from_iter(fields.iter().copied().filter(|field| !(has_hashed_labels && is_hashed(field))));
    let has_classes = sure.iter().any(|field| counts[field] > 1 && is_class(field))
        && sure.iter().filter_map(|field| parse(field)).all(|number| number.fract() == 0.0);
    has_classes
        || sure.is_empty() && !fields.is_empty()
        || share(&sure[sure.len() / 4..sure.len() - sure.len() / 8], is_one) >= 0.02
}

/// Whether `field` names a class of counts, as `5+`, `<3`, `#1` and `10-19` do.
fn is_class(field: &[u8]) -> bool {
    let text = String::from_utf8_lossy(field);
    let is_count = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let bound = ["<=", ">=", "<", ">", "≤", "≥", "#"].iter().find_map(|sign| text.strip_prefix(sign));
    bound.or(text.strip_suffix('+')).is_some_and(|count| is_count(count.trim()))
        || text.split_once(['-', '–']).is_some_and(|(low, high)| is_count(low) && is_count(high))
}
