//! Finds the values at one path of JSON documents, of any size and number.
//!
//! A path is the keys that lead to a value, each after a dot. Lists are no part of it, so `.draws.balls`
//! is every ball of every draw. Objects as Python and JavaScript print them are read too.

use std::borrow::Cow;
use std::ops::Range;

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use super::field::{Field, LIMIT, Skipped, Take};
use crate::input::fault::Fault;
use crate::input::prose::is_comment;

const DEEPEST: usize = 64;
const LONGEST_STAMP: usize = 64;
/// So many values at other paths, one after another, are a second list of data.
const MOST_OTHERS: usize = 256;

pub enum Event<'a> {
    /// A string without its quotes and escapes, or any other value as it is written.
    Value(Cow<'a, [u8]>, Range<usize>),
    ListEnd,
    DocumentEnd,
    /// A line between the documents.
    Line {
        is_comment: bool,
    },
    Other,
}

/// Walks through documents as their text arrives.
#[derive(Default)]
pub struct Walker {
    parser: LowLevelJsonParser,
    pub path: String,
    /// The length of the path at each object and list that is open.
    open: Vec<usize>,
}

/// Splitters are cloned only before they have seen any text.
impl Clone for Walker {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Walker {
    /// Moves `at` past the next event. `None` if more text must come first.
    pub fn next<'a>(&mut self, text: &'a [u8], at: &mut usize, ended: bool) -> Result<Option<Event<'a>>, Fault> {
        let is_gap = |byte: &&u8| byte.is_ascii_whitespace() || self.open.is_empty() && **byte == b',';
        *at += text[*at..].iter().take_while(is_gap).count();
        let is_whole = text.len() - *at <= LIMIT;
        let (text, ended) = if is_whole { (text, ended) } else { (&text[..=*at + LIMIT], false) };
        let rest = &text[*at..];
        let event = match rest.first() {
            _ if !self.open.is_empty() => self.token(text, at)?,
            None => return Ok(None),
            Some(b'[') if rest.len() < LONGEST_STAMP && !rest.contains(&b'\n') && !ended => None,
            Some(b'{' | b'[') if !is_stamp(rest) => {
                self.parser = LowLevelJsonParser::new().with_max_stack_size(DEEPEST);
                self.token(text, at)?
            }
            Some(_) => other_text(text, at, ended),
        };
        match event {
            None if !is_whole => Err(Fault::new(*at, "this is longer than the limit of 1 MiB; write shorter strings")),
            None if ended => Err(Fault::new(*at, "the JSON is cut short").cut_short_if(true)),
            event => Ok(event),
        }
    }

    fn token<'a>(&mut self, text: &'a [u8], at: &mut usize) -> Result<Option<Event<'a>>, Fault> {
        let mark = usize::from(matches!(text.get(*at), Some(b',' | b':')));
        let start = text.len() - text[*at + mark..].trim_ascii_start().len();
        let Some(bare) = bare_length(&text[start..]) else { return Ok(None) };
        let word = &text[start..start + bare];
        let inner = word.strip_prefix(b"'").and_then(|rest| rest.strip_suffix(b"'")).filter(|it| !it.is_empty());
        // Programs also write NaN, single quotes and bare keys. The parser is shown an empty string for each such word,
        // and for each number, which its reader checks. It is not shown a last comma either.
        let shown = match text[*at] {
            b',' if bare > 0 => &b",\"\""[..],
            b':' if bare > 0 => b":\"\"",
            _ if bare > 0 => b"\"\"",
            b',' if b"]}".contains(&text[start]) => {
                *at = start;
                &text[start..]
            }
            _ => &text[*at..],
        };
        let parsed = self.parser.parse_next(shown, false);
        *at = if bare > 0 { start + bare } else { *at + parsed.consumed_bytes };
        let invalid = |why: &str| Fault::new(start, format!("this is not valid JSON ({why}); mend it"));
        let Some(event) = parsed.event.transpose().map_err(|error| invalid(error.message()))? else { return Ok(None) };
        Ok(Some(match event {
            JsonEvent::StartObject | JsonEvent::StartArray => {
                self.open.push(self.path.len());
                Event::Other
            }
            JsonEvent::EndObject | JsonEvent::EndArray => {
                self.path.truncate(self.open.pop().unwrap_or(0));
                match event {
                    _ if self.open.is_empty() => Event::DocumentEnd,
                    JsonEvent::EndArray => Event::ListEnd,
                    _ => Event::Other,
                }
            }
            JsonEvent::ObjectKey(key) => {
                self.path.truncate(self.open.last().copied().unwrap_or(0));
                let key = if bare > 0 { String::from_utf8_lossy(inner.unwrap_or(word)) } else { key };
                // A row number or a date does the job of an index in a list, as in the files of pandas.
                if !key.starts_with(|first: char| first.is_ascii_digit()) {
                    self.path.push('.');
                    self.path += &key;
                }
                Event::Other
            }
            JsonEvent::String(Cow::Owned(string)) if !string.is_empty() => {
                Event::Value(string.replace(['\n', '\r'], " ").into_bytes().into(), start + 1..*at - 1)
            }
            _ if inner.is_some() || bare == 0 && *at > start + 2 => {
                Event::Value(text[start + 1..*at - 1].into(), start + 1..*at - 1)
            }
            _ => Event::Value(text[start..*at].into(), start..*at),
        }))
    }
}

/// The length of the word at the front of `text`, which is 0 for a bracket or a string of JSON. `None` if it may go on.
fn bare_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'\'', rest @ ..] => Some(2 + memchr::memchr2(b'\'', b'\n', rest)?),
        _ => text.iter().position(|byte| byte.is_ascii_whitespace() || b",:\"[]{}".contains(byte)),
    }
}

/// Whether `text` begins like a line of a log, with its time or level in brackets and then a word or an object.
fn is_stamp(text: &[u8]) -> bool {
    let start = &text[..text.len().min(LONGEST_STAMP)];
    let end = start.iter().skip(1).position(|byte| b"[]{\"\n".contains(byte));
    let follows = |end: usize| matches!(start[end + 1..], [b']', b' ', b'{' | b'[' | b'A'..=b'z', ..]);
    start[0] == b'[' && !start[..end.unwrap_or(0)].contains(&b',') && end.is_some_and(follows)
}

/// Passes over the rest of the line, or only up to an object, as after a log's timestamp.
fn other_text<'a>(text: &[u8], at: &mut usize, ended: bool) -> Option<Event<'a>> {
    let rest = &text[*at..];
    let line = &rest[..memchr::memchr(b'\n', rest).or(ended.then_some(rest.len()))?];
    let is_comment = is_comment(line);
    let object = memchr::memchr(b'{', line).filter(|_| !is_comment);
    *at += object.unwrap_or(line.len());
    Some(if object.is_some() { Event::Other } else { Event::Line { is_comment } })
}

/// The splitter for JSON.
#[derive(Clone, Default)]
pub struct Json {
    path: String,
    /// Whether `--column` named the path. If not, a second list of data is an error.
    is_named: bool,
    /// Whether the values of each list are one field, with tabs between them.
    pub joins_lists: bool,
    pub skipped: Skipped,
    walker: Walker,
    /// The values of the open list, each as far from the start as in the text, so that errors point at it.
    list: Vec<u8>,
    /// The length of the text from that list's first value on, which has been walked already.
    walked: usize,
    others: usize,
    has_value: bool,
}

impl Json {
    pub fn new(path: String, is_named: bool) -> Self {
        Self { path, is_named, ..Self::default() }
    }

    pub fn scan(&mut self, text: &[u8], ended: bool, mut take: impl Take) -> Result<usize, Fault> {
        let (mut at, mut start) = (self.walked, 0);
        while let Some(event) = self.walker.next(text, &mut at, ended)? {
            if !self.list.is_empty() && at - start > 8 * LIMIT {
                return Err(Fault::new(
                    start,
                    "this list is longer than the limit of 8 MiB; write one a shuffle or draw",
                ));
            }
            if matches!(event, Event::DocumentEnd) && !std::mem::take(&mut self.has_value) {
                self.skipped.lines += 1;
            }
            match event {
                Event::Value(value, span) if self.walker.path == self.path => {
                    (self.others, self.has_value) = (0, true);
                    if self.joins_lists {
                        start = if self.list.is_empty() { span.start } else { start };
                        self.list.resize(span.start - start, b' ');
                        self.list.extend(value.iter().chain(b"\t"));
                    } else {
                        take(Field { text: &value, span, ends: true })?;
                    }
                }
                Event::Value(_, span) if self.others == MOST_OTHERS && !self.is_named => {
                    let why = "more follows the list of values; if there are several lists, name one with --column";
                    return Err(Fault::new(span.start, why));
                }
                Event::Value(..) => self.others += 1,
                Event::ListEnd | Event::DocumentEnd if !self.list.is_empty() => {
                    take(Field { text: &self.list, span: start..at - 1, ends: true })?;
                    self.list.clear();
                }
                Event::Line { is_comment: true } => self.skipped.comments += 1,
                Event::Line { is_comment: false } => self.skipped.lines += 1,
                _ => {}
            }
        }
        let consumed = if self.list.is_empty() { at } else { start };
        self.walked = at - consumed;
        Ok(consumed)
    }
}
