//! Finds the columns of a table or a log, their names, and the one to read.

use std::ops::Range;

use super::kind::{Judge, Kind};
use super::lists;
use super::plan::{Attempt, Outline, decimal_commas};
use super::rows::{BLANKS, Rows, Split, WHOLE};
use super::sample::{Sample, commonest, share};
use super::spelling::{self, Spelling};
use super::title;
use crate::input::reader::quoted;
use crate::wording::counted;

/// Rows of more fields than this, and no header, are lines of one stream.
const WIDEST: usize = 64;

/// What `--column` asks for.
pub(super) enum Selector<'a> {
    All,
    /// Counted from 0.
    Span(Range<usize>),
    Name(&'a [u8]),
}

impl<'a> Selector<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        let text = text.trim();
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        match (first.parse::<usize>(), last.parse::<usize>()) {
            (Ok(first), Ok(last)) if first == 0 || last < first => {
                Err(format!("--column {text} names no column; they are counted from 1"))
            }
            (Ok(first), Ok(last)) => Ok(Self::Span(first - 1..last)),
            _ if text.eq_ignore_ascii_case("all") => Ok(Self::All),
            _ => Ok(Self::Name(text.as_bytes())),
        }
    }
}

/// A sample of one field.
pub(super) struct Column<'a> {
    pub tokens: Vec<&'a [u8]>,
    pub kind: Option<Kind>,
    /// What stands before every value, such as `value=`.
    prefix: &'a [u8],
}

impl<'a> Column<'a> {
    pub fn new(mut tokens: Vec<&'a [u8]>, judge: &Judge) -> Self {
        let first = tokens.first().copied().unwrap_or_default();
        let sign = first.iter().position(|byte| b"=:".contains(byte) && !judge.kept.contains(byte));
        let is_shared =
            |prefix: &&[u8]| tokens.iter().all(|token| token.starts_with(prefix) && token.len() > prefix.len());
        let is_key = |prefix: &&[u8]| {
            prefix[0].is_ascii_alphabetic() && tokens.len() > 1 && !prefix.eq_ignore_ascii_case(b"urn:")
        };
        let prefix = sign.map(|sign| &first[..=sign]).filter(is_key).filter(is_shared).unwrap_or_default();
        tokens.iter_mut().for_each(|token| *token = &token[prefix.len()..]);
        Self { kind: judge.recognise(&tokens), tokens, prefix }
    }

    fn is_constant(&self) -> bool {
        self.tokens.len() >= 4 && self.tokens.windows(2).all(|pair| pair[0] == pair[1])
    }

    pub fn holds_data(&self) -> bool {
        self.kind.is_some() && !self.is_constant()
    }

    /// Whether it is a counter or a clock.
    pub fn rises(&self) -> bool {
        let numbers: Option<Vec<f64>> =
            self.tokens.iter().map(|token| str::from_utf8(token).ok()?.parse().ok()).collect();
        numbers
            .is_some_and(|numbers| numbers.len() >= 3 && numbers.is_sorted() && numbers[0] < numbers[numbers.len() - 1])
    }

    /// The length of every token, if they have one.
    fn length(&self) -> Option<usize> {
        commonest(self.tokens.iter().map(|token| token.len()))
            .filter(|&(_, share)| share > 0.9)
            .map(|(length, _)| length)
    }

    /// Whether its tokens are too long to be flags or codes.
    fn is_long(&self) -> bool {
        self.length().is_some_and(|length| length >= 16)
    }

    /// Whether `field` could be one of its own; `None` if it has no pattern.
    fn resembles(&self, field: &[u8], judge: &Judge) -> Option<bool> {
        let value = field.strip_prefix(self.prefix).unwrap_or(field);
        match self.kind {
            None if self.is_constant() => Some(value == self.tokens[0]),
            None => None,
            Some(kind) if kind.is_number() => Some(judge.fits(kind, value) || spelling::is_missing(value)),
            Some(kind) => Some(self.length().map_or(judge.fits(kind, value), |length| length == value.len())),
        }
    }
}

struct Row<'a> {
    text: &'a [u8],
    fields: Vec<&'a [u8]>,
    is_comment: bool,
}

impl Row<'_> {
    /// The share of the columns with a pattern that it follows.
    fn likeness(&self, columns: &[Column], judge: &Judge) -> f64 {
        let field = |index: usize| self.fields.get(index).copied().unwrap_or_default();
        let marks = columns.iter().enumerate().filter_map(|(index, column)| column.resembles(field(index), judge));
        if self.is_comment { 0.0 } else { share(&marks.collect::<Vec<_>>(), |&resembles| resembles) }
    }
}

struct Table<'a> {
    split: Split,
    rows: Vec<Row<'a>>,
    columns: Vec<Column<'a>>,
    /// The share of rows that have just these columns.
    regularity: f64,
    /// The first row of data.
    first: usize,
}

impl<'a> Table<'a> {
    fn new(sample: &Sample<'a>, judge: &Judge, delimiter: u8) -> Option<Self> {
        let split = Split { delimiter, verbatim: judge.kept.iter().any(|byte| b"\"'[](){},;#`".contains(byte)) };
        let (mut rows, mut rest) = (Vec::new(), sample.text);
        while let Some(length) = split.row_length(rest).or((sample.complete && !rest.is_empty()).then_some(rest.len()))
        {
            let (text, is_comment) = (&rest[..length], split.is_comment(&rest[..length]));
            let body =
                if is_comment { &text[text.iter().take_while(|byte| b"#%/ ".contains(byte)).count()..] } else { text };
            let mut fields: Vec<_> = split.fields(body).map(|field| &body[field]).collect();
            fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
            if !split.is_blank(text) {
                rows.push(Row { text, fields, is_comment });
            }
            rest = rest.get(length + 1..).unwrap_or_default();
        }
        let data: Vec<_> = rows.iter().filter(|row| !row.is_comment).collect();
        let body = &data[data.len().div_ceil(3).min(data.len().saturating_sub(1))..];
        let (width, regularity) = commonest(body.iter().map(|row| row.fields.len()))?;
        // A title above one long line is no table.
        if rest.len() > sample.text.len() / 2 || (width < 2 && delimiter != WHOLE) {
            return None;
        }
        let column =
            |index: usize| Column::new(body.iter().filter_map(|row| row.fields.get(index).copied()).collect(), judge);
        let columns: Vec<_> = (0..width).map(column).collect();
        let first = rows.iter().position(|row| row.likeness(&columns, judge) > 0.5).unwrap_or(0);
        let regularity = if body.len() < 2 { 0.0 } else { regularity };
        Some(Self { split, rows, columns, regularity, first })
    }

    /// The table under each delimiter that makes one, the likeliest first.
    fn candidates(sample: &Sample<'a>, judge: &Judge, single: bool) -> impl Iterator<Item = Self> {
        let delimiters = match decimal_commas(sample, judge) {
            ..0.2 => &[b'\t', b';', b',', b'|', BLANKS, WHOLE][..],
            ..0.7 => &[b'\t', b';', b'|', BLANKS, b',', WHOLE],
            _ if single => &[b'\t', b';', b'|', BLANKS, WHOLE, b','],
            _ => &[b'\t', b';', b'|', BLANKS],
        };
        let is_possible = move |delimiter: &&u8| single || **delimiter != WHOLE && !judge.kept.contains(delimiter);
        delimiters.iter().filter(is_possible).filter_map(|&delimiter| Self::new(sample, judge, delimiter))
    }

    /// The name that `row` gives to each column. R and pandas give none to the row numbers.
    fn names(&self, row: &Row<'a>) -> Option<Vec<&'a [u8]>> {
        let (given, width) = (row.fields.len(), self.columns.len());
        match given + 1 == width && self.columns[0].rises() && matches!(self.split.delimiter, BLANKS | b'\t') {
            true => Some([&[&b""[..]], &row.fields[..]].concat()),
            false => (given == width || given > width && self.split.delimiter != BLANKS).then(|| row.fields.clone()),
        }
    }

    fn header(&self) -> Option<Vec<&'a [u8]>> {
        let is_rule = |row: &&Row| !row.text.iter().any(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii());
        self.rows[..self.first].iter().rev().filter(|row| !is_rule(row)).find_map(|row| self.names(row))
    }

    /// The column called `name`, and the first row that can be data.
    fn named(&self, name: &[u8], judge: &Judge) -> Option<(usize, usize)> {
        let fold = |text: &[u8]| String::from_utf8_lossy(text).trim().to_lowercase();
        let wanted = fold(name);
        self.rows.iter().enumerate().take(self.first + 8).find_map(|(at, row)| {
            let index = self.names(row)?.iter().position(|field| fold(field) == wanted)?;
            // In a log, the word can stand before the value on every line.
            let is_label =
                self.columns.get(index).is_some_and(|column| column.is_constant() && fold(column.tokens[0]) == wanted);
            // Below the header, a row that is partly like the others is damaged data, and no line of units.
            let first = (at + 1..self.first).find(|&row| self.rows[row].likeness(&self.columns, judge) > 0.0);
            Some(if is_label { (index + 1, self.first) } else { (index, first.unwrap_or(self.first.max(at + 1))) })
        })
    }

    fn label(&self, index: usize, header: Option<&[&[u8]]>) -> String {
        match header.and_then(|header| header.get(index)).filter(|name| !name.is_empty()) {
            Some(name) => format!("{} {}", index + 1, quoted(name)),
            None => (index + 1).to_string(),
        }
    }

    /// The columns, for a message.
    fn listing(&self) -> String {
        let header = self.header();
        let describe = |(index, column): (usize, &Column)| {
            format!(
                "{} (like {})",
                self.label(index, header.as_deref()),
                quoted(column.tokens.first().copied().unwrap_or_default())
            )
        };
        let shown: Vec<_> = self.columns.iter().enumerate().take(12).map(describe).collect();
        let more = if self.columns.len() > shown.len() { " and so on" } else { "" };
        format!("{}: {}{more}", counted(self.columns.len() as u64, "column"), shown.join(", "))
    }

    /// The kind of all of `span` together.
    fn kind(&self, span: &Range<usize>, judge: &Judge) -> Option<Kind> {
        let columns = self.columns.get(span.start..span.end.min(self.columns.len()))?;
        judge.recognise(&columns.iter().flat_map(|column| column.tokens.iter().copied()).collect::<Vec<_>>())
    }

    fn outline(&self, sample: &Sample, span: Range<usize>, first: usize, kind: Kind) -> Outline {
        let start = self.rows.get(first).map_or(sample.text.len(), |row| sample.offset(row.text));
        let above = self.rows[..first.min(self.rows.len())].iter().filter(|row| !row.is_comment);
        let read = match span.len() {
            1 => format!("read column {}", self.label(span.start, self.header().as_deref())),
            _ => format!("read columns {} to {}, row by row", span.start + 1, span.end.min(self.columns.len())),
        };
        let notes = std::iter::once(read).chain(title::note(&above.map(|row| row.text).collect::<Vec<_>>())).collect();
        let prefix = self.columns.get(span.start).map_or(&b""[..], |column| column.prefix);
        Outline { start, frame: Rows::fields(self.split, span, prefix), kind, notes }
    }

    /// Whether the columns from `start` on are alike, and are bits, hex or tokens: then rows are just lines.
    fn is_one_stream(&self, start: usize, judge: &Judge) -> bool {
        let columns = &self.columns[start..];
        let Some(kind) = self.kind(&(start..self.columns.len()), judge).filter(|kind| !kind.is_decimal()) else {
            return false;
        };
        let fits = |column: &Column| {
            column.prefix.is_empty() && share(&column.tokens, |token| judge.fits(kind, token)) >= 0.75
        };
        let are_alike = columns.len() > 2
            && columns.iter().all(|column| column.length().is_some() && column.length() == columns[0].length());
        let is_foreign = |column: &Column| {
            let digits = column.tokens.iter().flat_map(|token| *token);
            let has_letters = match kind {
                Kind::Bits | Kind::Digits | Kind::Int(Spelling { radix: 2, .. }) => false,
                Kind::Alphabet => !judge.kept.iter().all(u8::is_ascii_digit),
                _ => true,
            };
            let is_decimal = has_letters && digits.clone().count() >= 64 && { digits }.all(u8::is_ascii_digit);
            is_decimal || column.is_constant() || column.rises() && column.tokens.len() >= 8
        };
        columns.iter().all(fits) && (are_alike || !columns.iter().any(is_foreign))
    }
}

/// Without `--column`: the only column of data, in a table whose rows have at least this `regularity`.
pub(super) fn unselected(sample: &Sample, judge: &Judge, regularity: f64) -> Attempt<Outline> {
    let is_table = |table: &Table| table.regularity >= regularity && table.columns.iter().any(Column::holds_data);
    let Some(table) = Table::candidates(sample, judge, false).find(is_table) else { return Ok(None) };
    let width = table.columns.len();
    if table.is_one_stream(0, judge) || width > WIDEST && table.header().is_none() {
        return Ok(None);
    }
    // A log can put its stamp before each row of hex.
    if let Some(start) = (1..width.saturating_sub(3).min(16)).find(|&start| table.is_one_stream(start, judge))
        && let Some(kind) = table.kind(&(start..width), judge)
    {
        return Ok(Some(table.outline(sample, start..usize::MAX, table.first, kind)));
    }
    // A counter is no rival to a column of UUIDs, hex or tokens.
    let is_not_decimal = |kind: Option<Kind>| kind.is_some_and(|kind| !kind.is_decimal());
    let has_symbols = is_not_decimal(judge.named())
        || table.columns.iter().any(|column| column.holds_data() && is_not_decimal(column.kind) && column.is_long());
    let mut data =
        table.columns.iter().enumerate().filter(|(_, column)| column.holds_data() && !(has_symbols && column.rises()));
    match (data.next(), data.next()) {
        (Some((index, column @ Column { kind: Some(kind), .. })), None) if !column.rises() => {
            Ok(Some(table.outline(sample, index..index + 1, table.first, *kind)))
        }
        _ => Err(format!(
            "this is a table of {}; choose one with --column, or --column all to read every value",
            table.listing()
        )),
    }
}

/// The column, list or key that `selector` names.
pub(super) fn selected(sample: &Sample, judge: &Judge, selector: &Selector) -> Result<Outline, String> {
    let tables: Vec<_> = Table::candidates(sample, judge, true).collect();
    let locate = |table: &Table| match selector {
        Selector::Name(name) => table.named(name, judge).map(|(index, first)| (index..index + 1, first)),
        Selector::Span(span) => (span.start < table.columns.len()).then(|| (span.clone(), table.first)),
        Selector::All => None,
    };
    let located: Vec<_> = tables.iter().filter_map(|table| Some((table, locate(table)?))).collect();
    for (table, (span, first)) in &located {
        let has_rows = *first < table.rows.len() || !sample.complete;
        let kind = if has_rows {
            table.kind(span, judge)
        } else {
            Some(judge.named().unwrap_or(Kind::Int(Spelling::DECIMAL)))
        };
        if let Some(kind) = kind {
            return Ok(table.outline(sample, span.clone(), *first, kind));
        }
    }
    let keys = lists::keys(sample, judge);
    if let Selector::Name(name) = selector {
        let key = keys.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
        let keyed = || key.and_then(|(key, column)| Some(lists::keyed(judge, key, column.kind.or(judge.named())?)));
        if let Some(outline) = lists::bracketed(sample, judge, Some(name)).or_else(keyed) {
            return Ok(outline);
        }
    }
    let option = quoted(judge.decoding.column.as_deref().unwrap_or_default().as_bytes());
    if let Some((table, (span, first))) = located.first() {
        let example =
            table.columns.get(span.start).and_then(|column| column.tokens.first()).copied().unwrap_or_default();
        let why = || {
            format!(
                "column {option} holds values such as {}, in no known format; give --alphabet or --format",
                quoted(example)
            )
        };
        return judge.named().map(|kind| table.outline(sample, span.clone(), *first, kind)).ok_or_else(why);
    }
    let keys: Vec<_> =
        keys.iter().filter(|(_, column)| column.tokens.len() > 1).take(12).map(|(key, _)| quoted(key)).collect();
    let table = tables.iter().find(|table| table.columns.iter().any(Column::holds_data)).or(tables.first());
    Err(match table {
        _ if !keys.is_empty() => format!("there is no key {option} for --column; the keys are {}", keys.join(", ")),
        Some(table) => format!("there is no column {option} for --column; the text has {}", table.listing()),
        None => format!("there is no column {option}, nor any row within the limit of 1 MiB; leave out --column"),
    })
}
