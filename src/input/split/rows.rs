//! Cuts text into the rows and cells of a table or a log.

use std::ops::Range;

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

use super::field::{Field, LIMIT, Skipped, Take, among};
use crate::input::fault::{Fault, quoted};
use crate::input::prose::{is_comment, is_hashed, is_written};
use crate::wording::counted;

/// As a delimiter: any run of spaces and tabs.
pub const BLANKS: u8 = b' ';
/// As a delimiter: none, so that the whole line is one cell.
pub const WHOLE: u8 = b'\n';

/// How the lines of a table are cut.
#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    pub delimiter: u8,
    /// Quotes, brackets and a leading `#` can be data, because the alphabet has such characters.
    pub verbatim: bool,
    /// A row such as `#1` is data, so a comment needs a blank after its `#`.
    pub has_hashed_labels: bool,
}

pub struct Row<'a> {
    /// Where it begins in the text.
    pub start: usize,
    pub text: &'a [u8],
    /// The cells, without trailing empty ones. In a comment, they are what follows the comment marker.
    pub cells: Vec<&'a [u8]>,
    pub is_comment: bool,
}

impl Dialect {
    /// Takes each line whole.
    pub const LINES: Self = Self { delimiter: WHOLE, verbatim: false, has_hashed_labels: false };

    /// The complete rows of `text` that are not blank.
    pub fn rows(self, text: &[u8], ended: bool) -> impl Iterator<Item = Result<Row<'_>, Fault>> {
        let (mut cutter, mut at) = (Cutter::new(self, usize::MAX, usize::MAX), 0);
        std::iter::from_fn(move || {
            let row = cutter.next_row(text, &mut at, ended).inspect_err(|_| at = text.len()).transpose()?;
            Some(row.map(|(span, is_comment)| {
                let mut cells: Vec<_> = cutter.cells.iter().map(|cell| &text[cell.clone()]).collect();
                while cells.pop_if(|cell| cell.is_empty()).is_some() {}
                Row { start: span.start, text: &text[span], cells, is_comment }
            }))
        })
    }

    /// Whether the row at the front of `text` is a comment.
    fn is_comment(self, text: &[u8]) -> bool {
        let text = &text[text.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..];
        is_comment(text)
            && (!self.verbatim || text.get(1) == Some(&b' '))
            && !(self.has_hashed_labels && is_hashed(text))
    }

    /// Whether the row has nothing but separators, or is a rule such as `|---|---|`.
    #[inline]
    fn is_blank(self, row: &[u8]) -> bool {
        let is_filler = |&byte: &u8| byte.is_ascii_whitespace() || byte == self.delimiter;
        let is_rule = || !row.iter().any(is_written) && row.iter().filter(|byte| b"-=".contains(byte)).count() >= 3;
        row.iter().all(|byte| is_filler(byte) || !self.verbatim && b"\"[]{}".contains(byte))
            || !self.verbatim && is_rule()
    }
}

/// Finds the cells of one row after another. Only a cell that begins with a quote needs a CSV parser.
struct Cutter {
    dialect: Dialect,
    /// How many cells of each row are needed.
    wanted: usize,
    /// The longest row.
    limit: usize,
    is_stop: [bool; 256],
    is_wrapping: [bool; 256],
    csv: csv_core::Reader,
    /// The cells of the last row, without the blanks, quotes and brackets around them.
    cells: Vec<Range<usize>>,
    unquoted: Vec<u8>,
}

impl Cutter {
    fn new(dialect: Dialect, wanted: usize, limit: usize) -> Self {
        let is_stop = among(&[dialect.delimiter, b'\n', b'#', if dialect.delimiter == BLANKS { b'\t' } else { b'\n' }]);
        let is_wrapping = among(if dialect.verbatim { b" \t" } else { b" \t\"'[](){},;" });
        let csv = ReaderBuilder::new().delimiter(dialect.delimiter).terminator(Terminator::Any(b'\n')).build();
        Self { dialect, wanted, limit, is_stop, is_wrapping, csv, cells: Vec::new(), unquoted: Vec::new() }
    }

    /// Moves `at` past the next row that is not blank, and returns its span and whether it is a comment.
    #[inline(always)]
    fn next_row(&mut self, text: &[u8], at: &mut usize, ended: bool) -> Result<Option<(Range<usize>, bool)>, Fault> {
        while let Some(first) = text.get(*at) {
            let (start, is_plain) = (*at, first.is_ascii_digit());
            let is_whole = text.len() - start <= self.limit;
            let text = if is_whole { text } else { &text[..=start + self.limit] };
            let is_comment = !is_plain && self.dialect.is_comment(&text[start..]);
            let end = match is_comment {
                true => line_end(text, start, ended && is_whole).inspect(|&end| {
                    let marks = text[start..end].iter().take_while(|byte| b"#%/ ".contains(byte)).count();
                    self.cut(&text[..end], start + marks, true);
                }),
                false => self.cut(text, start, ended && is_whole),
            };
            let Some(end) = end else {
                let why = match is_whole || text[start..].contains(&b'\n') {
                    true => "a quote in this row is never closed; close it or take it out",
                    false => "this row is longer than the limit of 1 MiB; break it into lines",
                };
                return if is_whole && !ended { Ok(None) } else { Err(Fault::new(start, why)) };
            };
            *at = text.len().min(end + 1);
            if is_plain || is_comment || !self.dialect.is_blank(&text[start..end]) {
                return Ok(Some((start..end, is_comment)));
            }
        }
        Ok(None)
    }

    /// Finds the cells of the row at `at`, and returns the row's end. `None` if the row is not complete in `text`.
    #[inline(always)]
    fn cut(&mut self, text: &[u8], mut at: usize, ended: bool) -> Option<usize> {
        let Dialect { delimiter, verbatim, .. } = self.dialect;
        self.cells.clear();
        // A Markdown table has a bar before its first cell too.
        at += usize::from(delimiter == b'|' && text.get(at) == Some(&b'|'));
        loop {
            while text.get(at).is_some_and(|&byte| byte == b' ' || byte == b'\t' && delimiter != b'\t') {
                at += 1;
            }
            let mut cell = at..at;
            let is_quoted = text.get(at) == Some(&b'"') && delimiter != WHOLE;
            if is_quoted {
                at += self.unquote(&text[at..], ended)?;
            }
            // A # after a number, with blanks around it, begins a comment. Any other is part of its cell.
            let is_remark = |at: usize| {
                matches!(text[..text.len().min(at + 2)], [.., b' ' | b'\t', b'#', b' '])
                    && text[..at].trim_ascii_end().last().is_some_and(u8::is_ascii_digit)
            };
            while text.get(at).is_some_and(|&byte| !self.is_stop[usize::from(byte)] || byte == b'#' && !is_remark(at)) {
                at += 1;
            }
            cell.end = at;
            while cell.end > cell.start && self.is_wrapping[usize::from(text[cell.end - 1])] {
                cell.end -= 1;
            }
            if verbatim && is_quoted && cell.len() >= 2 && text[cell.end - 1] == b'"' {
                cell = cell.start + 1..cell.end - 1;
            }
            while cell.start < cell.end && self.is_wrapping[usize::from(text[cell.start])] {
                cell.start += 1;
            }
            self.cells.push(cell);
            match text.get(at) {
                None => return ended.then_some(at),
                Some(b'\n') => return Some(at),
                Some(b'#') => return line_end(text, at, ended),
                _ => at += 1,
            }
            if self.cells.len() == self.wanted
                && let Some(rest) = memchr::memchr2(b'\n', b'"', &text[at..]).filter(|rest| text[at + rest] == b'\n')
            {
                return Some(at + rest);
            }
        }
    }

    /// The length of the quoted cell at the front of `text`, which may contain line ends. Its content goes to
    /// `self.unquoted`.
    fn unquote(&mut self, text: &[u8], ended: bool) -> Option<usize> {
        let (mut length, mut piece) = (0, [0; 128]);
        self.csv.reset();
        self.unquoted.clear();
        while length < text.len() {
            let (state, read, written) = self.csv.read_field(&text[length..], &mut piece);
            self.unquoted.extend_from_slice(&piece[..written]);
            length += read;
            if let ReadFieldResult::Field { .. } = state {
                return Some(length - 1);
            }
        }
        (ended && memchr::memchr_iter(b'"', text).count().is_multiple_of(2)).then_some(length)
    }
}

fn line_end(text: &[u8], at: usize, ended: bool) -> Option<usize> {
    memchr::memchr(b'\n', &text[at..]).map(|length| at + length).or(ended.then_some(text.len()))
}

/// The splitter for tables: it yields the chosen columns of each row.
#[derive(Debug, Clone)]
pub struct Rows {
    pub dialect: Dialect,
    /// Counted from 0.
    pub columns: Range<usize>,
    /// The columns among those that hold no data, in rising order.
    pub omitted: Vec<usize>,
    /// What stands before the value in its cell, such as `value=`.
    pub prefix: Vec<u8>,
    /// Each row of data begins with a number, so a row that begins with a word is an error.
    pub are_numbered: bool,
    /// How many values each row must have, where a row is one vector.
    pub width: Option<usize>,
    pub keeps_parentheses: bool,
    pub skipped: Skipped,
}

impl Rows {
    pub fn new(dialect: Dialect, columns: Range<usize>) -> Self {
        let (omitted, prefix, are_numbered, width, keeps_parentheses, skipped) = Default::default();
        Self { dialect, columns, omitted, prefix, are_numbered, width, keeps_parentheses, skipped }
    }

    #[inline(always)]
    pub fn scan(&mut self, text: &[u8], ended: bool, mut take: impl Take) -> Result<usize, Fault> {
        let (mut cutter, mut at) = (Cutter::new(self.dialect, self.columns.end, LIMIT), 0);
        for parenthesis in *b"()" {
            cutter.is_wrapping[usize::from(parenthesis)] &= !self.keeps_parentheses;
        }
        while let Some((row, is_comment)) = cutter.next_row(text, &mut at, ended)? {
            if is_comment {
                self.skipped.comments += 1;
                continue;
            }
            self.check(text, row.clone(), &cutter.cells)?;
            for index in self.columns.start..self.columns.end.min(cutter.cells.len()) {
                let mut span = cutter.cells[index].clone();
                if !self.prefix.is_empty() && text[span.clone()].starts_with(&self.prefix) {
                    span.start += self.prefix.len();
                }
                let mut cell = &text[span.clone()];
                if self.dialect.verbatim && text[row.start..span.start].ends_with(b"\"") {
                    cutter.unquote(&text[span.start - 1..row.end], true);
                    cell = &cutter.unquoted;
                }
                if self.omitted.binary_search(&index).is_ok() {
                    continue;
                } else if !cell.is_empty() {
                    take(Field { text: cell, span, ends: true })?;
                } else if cutter.cells[index..].iter().any(|later| !later.is_empty()) {
                    self.skipped.cells += 1;
                }
            }
        }
        Ok(at)
    }

    fn values_among(&self, cells: &[Range<usize>]) -> usize {
        let read = self.columns.start..self.columns.end.min(cells.len());
        read.filter(|&index| !cells[index].is_empty() && self.omitted.binary_search(&index).is_err()).count()
    }

    /// Refuses a row that lacks its value, or is no row of data.
    #[inline(always)]
    fn check(&self, text: &[u8], row: Range<usize>, cells: &[Range<usize>]) -> Result<(), Fault> {
        let (label, number) = (&text[cells[0].clone()], self.columns.start + 1);
        let is_sum =
            || ["total", "totals", "sum", "mean", "average"].iter().any(|it| label.eq_ignore_ascii_case(it.as_bytes()));
        let is_odd =
            number > 1 && label.first().is_some_and(u8::is_ascii_alphabetic) && (self.are_numbered || is_sum());
        let (at, what) = match cells.get(self.columns.start) {
            None => (
                row.start,
                format!("has {}, and the values are in field {number}", counted(cells.len() as u64, "field")),
            ),
            Some(cell) if cell.is_empty() => (cell.start, format!("has nothing in field {number}")),
            _ if is_odd => (row.start, "is unlike the other rows, or sums them up".into()),
            _ => match self.width.map(|width| (width, self.values_among(cells))) {
                Some((width, count)) if count != width => {
                    (row.start, format!("has {}, and the first row {width}", counted(count as u64, "value")))
                }
                _ => return Ok(()),
            },
        };
        let why = format!("{} {what}; mend it or put # before it", quoted(&text[row.clone()]));
        Err(Fault::new(at, why).cut_short_if(row.end == text.len() && !is_odd))
    }
}
