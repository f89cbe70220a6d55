//! Cuts text into the rows of a table or a log, and takes some fields of each.

use std::ops::Range;

use super::{Fault, Frame, LIMIT, Token};
use crate::input::reader::quoted;
use crate::wording::counted;

/// As a delimiter: any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';
/// As a delimiter: none, so that the whole line is one field.
pub(super) const WHOLE: u8 = b'\n';

/// How the lines of a table are split.
#[derive(Debug, Clone, Copy)]
pub(super) struct Split {
    pub delimiter: u8,
    /// Quotes and brackets can be data, as can a leading `#`.
    pub verbatim: bool,
}

impl Split {
    /// The length of the row at the front of `text`, if it ends there. A quoted field may hold line ends.
    pub fn row_length(self, text: &[u8]) -> Option<usize> {
        if matches!(self.delimiter, BLANKS | WHOLE) || self.is_comment(text) {
            return memchr::memchr2(b'\n', b'\r', text);
        }
        let mut at = 0;
        loop {
            at += memchr::memchr3(b'\n', b'\r', b'"', &text[at..])?;
            if text[at] != b'"' {
                return Some(at);
            }
            let opens = text[..at].iter().rfind(|&&byte| byte != b' ').is_none_or(|&byte| byte == self.delimiter);
            at = if opens { closing_quote(text, at)? } else { at } + 1;
        }
    }

    /// Whether the row at the front of `text` is a comment.
    pub fn is_comment(self, text: &[u8]) -> bool {
        match text[text.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()..] {
            [b'#' | b'%', b' ', ..] | [b'/', b'/', b' ', ..] => true,
            [b'#', ..] | [b'`', b'`', b'`', ..] => !self.verbatim,
            _ => false,
        }
    }

    /// Whether the row has nothing but separators.
    pub fn is_blank(self, row: &[u8]) -> bool {
        let is_filler = |byte: u8| byte.is_ascii_whitespace() || byte == self.delimiter || byte == 0x1a;
        row.iter().all(|&byte| is_filler(byte) || !self.verbatim && b"\"[]{}".contains(&byte))
    }

    /// The fields of `row`, without the blanks, quotes and brackets around them.
    pub fn fields(self, row: &[u8]) -> impl Iterator<Item = Range<usize>> {
        // A Markdown table has a bar before its first field too.
        let mut next = Some(usize::from(self.delimiter == b'|' && row.first() == Some(&b'|')));
        std::iter::from_fn(move || {
            let mut start = next?;
            while row.get(start).is_some_and(|&byte| byte == b' ' || byte == b'\t' && self.delimiter != b'\t') {
                start += 1;
            }
            if self.delimiter == BLANKS && start == row.len() {
                return None;
            }
            let quote = row.get(start).filter(|&&byte| byte == b'"').and_then(|_| closing_quote(row, start));
            let from = quote.unwrap_or(start);
            let is_delimiter = |&byte: &u8| byte == self.delimiter || byte == b'\t' && self.delimiter == BLANKS;
            let delimiter = row[from..].iter().position(is_delimiter).map(|length| from + length);
            next = delimiter.map(|delimiter| delimiter + 1);
            Some(self.trimmed(row, start..delimiter.unwrap_or(row.len()), quote))
        })
    }

    #[inline]
    fn trimmed(self, row: &[u8], Range { mut start, mut end }: Range<usize>, quote: Option<usize>) -> Range<usize> {
        let is_wrapping = |byte: u8| match byte {
            b' ' | b'\t' | 0x1a => true,
            b'"' | b'\'' | b'[' | b']' | b'(' | b')' | b'{' | b'}' | b',' | b';' => !self.verbatim,
            _ => false,
        };
        while end > start && is_wrapping(row[end - 1]) {
            end -= 1;
        }
        if self.verbatim && quote.is_some_and(|quote| quote + 1 == end) {
            return start + 1..end - 1;
        }
        while start < end && is_wrapping(row[start]) {
            start += 1;
        }
        start..end
    }
}

/// The quote that closes the one at `open`. Two in a row stand for one inside.
fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += text[at..].iter().position(|&byte| byte == b'"')?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

#[derive(Debug, Clone)]
pub(super) struct Rows {
    split: Split,
    /// The fields to take, counted from 0; `None` for the line as it stands.
    columns: Option<Range<usize>>,
    /// What stands before the value in its field, such as `value=`.
    prefix: Vec<u8>,
}

impl Rows {
    pub fn fields(split: Split, columns: Range<usize>, prefix: &[u8]) -> Frame {
        Frame::Rows(Self { split, columns: Some(columns), prefix: prefix.into() })
    }

    pub fn lines() -> Frame {
        Frame::Rows(Self { split: Split { delimiter: WHOLE, verbatim: false }, columns: None, prefix: Vec::new() })
    }

    pub fn scan(&self, text: &[u8], ended: bool, tokens: &mut Vec<Token>) -> Result<usize, Fault> {
        let mut at = 0;
        while at < text.len() {
            if matches!(text[at], b'\n' | b'\r') {
                at += 1;
                continue;
            }
            let window = &text[at..text.len().min(at + LIMIT + 1)];
            let length = match self.split.row_length(window) {
                Some(length) => length,
                None if window.len() <= LIMIT && !ended => break,
                None if memchr::memchr2(b'\n', b'\r', window).is_some() => {
                    return Err(Fault::new(at, "a quote in this row is never closed; close it or take it out"));
                }
                None if window.len() <= LIMIT => window.len(),
                None => return Err(Fault::new(at, "this row is longer than the limit of 1 MiB; break it into lines")),
            };
            let row = &window[..length];
            if !self.split.is_blank(row) && !self.split.is_comment(row) {
                let is_last = length == window.len();
                self.take(row, at, tokens).map_err(|fault| fault.cut_short_if(is_last))?;
            }
            at += length;
        }
        Ok(at)
    }

    fn take(&self, row: &[u8], at: usize, tokens: &mut Vec<Token>) -> Result<(), Fault> {
        let Some(columns) = &self.columns else {
            tokens.push(Token::new(at..at + row.len(), true));
            return Ok(());
        };
        let mut count = 0;
        for Range { mut start, end } in self.split.fields(row).take(columns.end) {
            count += 1;
            if count <= columns.start {
                if count == 1 && is_summary(&row[start..end]) {
                    let why = format!("{} begins a row that sums up the others; take it out", quoted(&row[start..end]));
                    return Err(Fault::new(at + start, why));
                }
                continue;
            }
            if start == end && count > columns.start + 1 {
                continue;
            } else if start == end {
                return Err(Fault::new(at + start, format!("field {count} is empty; fill it in or take the row out")));
            }
            if !self.prefix.is_empty() && row[start..end].starts_with(&self.prefix) {
                start += self.prefix.len();
            }
            if self.split.verbatim && start > 0 && row[start - 1] == b'"' {
                while let Some(doubled) = memchr::memmem::find(&row[start..end], b"\"\"") {
                    tokens.push(Token::new(at + start..at + start + doubled, false));
                    tokens.push(Token::new(at + start + doubled..at + start + doubled + 1, false));
                    start += doubled + 2;
                }
            }
            tokens.push(Token::new(at + start..at + end, true));
        }
        if count <= columns.start {
            let (fields, wanted) = (counted(count as u64, "field"), columns.start + 1);
            let why = format!(
                "{} has {fields}, and the values are in field {wanted}; mend it or put # before it",
                quoted(row)
            );
            return Err(Fault::new(at, why));
        }
        Ok(())
    }
}

fn is_summary(field: &[u8]) -> bool {
    field.first().is_some_and(u8::is_ascii_alphabetic)
        && ["total", "totals", "sum", "mean", "average"].iter().any(|word| field.eq_ignore_ascii_case(word.as_bytes()))
}
