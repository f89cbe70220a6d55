//! Cuts text into tokens wherever separators stand: values a line, lists, prints of arrays, `key=value` logs.

use super::{Fault, Frame, LIMIT, Token};
use crate::input::reader::quoted;

/// A token of symbols is handed on in pieces of this length, so one line can hold any amount.
const PIECE: usize = 1024;

/// The text that may stand between or after lists, such as `, dtype=uint32)`.
const TRAILER: usize = 1024;

const SEPARATORS: &[u8] = b" \t\r\n\x0b\x0c\x1a,;|\"'[](){}<>";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Class {
    Word,
    Gap,
    Open,
    Close,
    LineEnd,
    Assign,
}

/// Which tokens are data.
#[derive(Debug, Clone, PartialEq, Eq)]
enum Select {
    All,
    /// Those outside brackets, which hold the index that R prints first on each line.
    Unbracketed,
    /// Those in the first list, and in later ones that follow the same word. Others may be `skipped` at any length.
    Lists {
        label: Vec<u8>,
        skipped: bool,
    },
    /// Those after this key and a colon or equals sign.
    Keyed(Vec<u8>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Comment {
    None,
    Line,
    Block,
}

/// How far a `key=value` has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Pair {
    None,
    Key,
    Assigned,
}

#[derive(Debug, Clone)]
pub(super) struct Free {
    classes: [Class; 256],
    select: Select,
    /// The bytes that can begin a comment.
    leaders: [bool; 256],
    /// Whether a token may be cut into pieces.
    in_pieces: bool,
    /// From this length on, a token that begins with two slashes is data.
    slashed_data: usize,
    comment: Comment,
    midway: bool,
    depth: usize,
    lists: u64,
    /// Outside lists: the last word on this line, and the length of all since the last list.
    word: Vec<u8>,
    outside: usize,
    pair: Pair,
    previous: u8,
}

impl Free {
    /// Splits at white space and punctuation, except for the characters in `kept`.
    pub fn new(kept: &[u8]) -> Self {
        let (mut classes, mut leaders) = ([Class::Word; 256], [false; 256]);
        for &byte in SEPARATORS.iter().filter(|byte| !kept.contains(byte)) {
            classes[usize::from(byte)] = Class::Gap;
        }
        for &byte in b"#/%`".iter().filter(|byte| !kept.contains(byte)).chain(b"-") {
            leaders[usize::from(byte)] = true;
        }
        Self {
            classes,
            select: Select::All,
            leaders,
            in_pieces: true,
            slashed_data: 20,
            comment: Comment::None,
            midway: false,
            depth: 0,
            lists: 0,
            word: Vec::new(),
            outside: 0,
            pair: Pair::None,
            previous: b' ',
        }
    }

    fn marking(mut self, bytes: &[u8], class: Class) -> Self {
        bytes.iter().for_each(|&byte| self.classes[usize::from(byte)] = class);
        self
    }

    /// Also splits at `bytes`.
    pub fn splitting(self, bytes: &[u8]) -> Self {
        self.marking(bytes, Class::Gap)
    }

    pub fn unbracketed(self) -> Self {
        Self { select: Select::Unbracketed, ..self }.marking(b"[", Class::Open).marking(b"]", Class::Close)
    }

    pub fn lists(self, [open, close]: [u8; 2], label: &[u8], skipped: bool) -> Self {
        let lists = Self { select: Select::Lists { label: label.into(), skipped }, ..self };
        lists.marking(&[open], Class::Open).marking(&[close], Class::Close).marking(b"\r\n", Class::LineEnd)
    }

    pub fn keyed(self, key: &[u8]) -> Self {
        Self { select: Select::Keyed(key.into()), ..self }.marking(b":=", Class::Assign)
    }

    /// Keeps each token whole, as numbers must be.
    pub fn keep_whole(&mut self) {
        self.in_pieces = false;
    }

    /// Lets even a short token begin with two slashes, as one of base64 can.
    pub fn keep_slashes(&mut self) {
        self.slashed_data = 3;
    }

    pub fn frame(self) -> Frame {
        Frame::Free(Box::new(self))
    }

    pub fn scan(&mut self, text: &[u8], ended: bool, tokens: &mut Vec<Token>) -> Result<usize, Fault> {
        let scanned = self.scan_tokens(text, ended, tokens)?;
        self.previous = text[..scanned].last().copied().unwrap_or(self.previous);
        Ok(scanned)
    }

    fn scan_tokens(&mut self, text: &[u8], ended: bool, tokens: &mut Vec<Token>) -> Result<usize, Fault> {
        let limit = if self.in_pieces { PIECE } else { LIMIT };
        let mut at = 0;
        loop {
            if self.comment != Comment::None {
                let close = match self.comment {
                    Comment::Block => memchr::memmem::find(&text[at..], b"*/").map(|close| close + 2),
                    _ => memchr::memchr2(b'\n', b'\r', &text[at..]),
                };
                let Some(close) = close else { return Ok(text.len().saturating_sub(1).max(at)) };
                (self.comment, at) = (Comment::None, at + close);
            }
            if self.select == Select::All && !self.midway {
                at = self.scan_plain(text, at, tokens);
            }
            loop {
                let Some(&byte) = text.get(at) else { return Ok(at) };
                match self.classes[usize::from(byte)] {
                    Class::Word => break,
                    Class::Gap => {}
                    class => self.mark(class),
                }
                at += 1;
            }
            let window = &text[at..text.len().min(at + limit + 1)];
            let (length, ends) = match window.iter().position(|&byte| self.classes[usize::from(byte)] != Class::Word) {
                Some(length) => (length, true),
                None if window.len() <= limit && ended => (window.len(), true),
                None if window.len() <= limit => return Ok(at),
                None if self.in_pieces => {
                    ((PIECE - 3..=PIECE).rfind(|&cut| window[cut] & 0xc0 != 0x80).unwrap_or(PIECE), false)
                }
                None => return Err(Fault::new(at, too_long(window))),
            };
            let (word, next) = (&window[..length], window.get(length).copied().unwrap_or(b' '));
            if self.leaders[usize::from(word[0])] && !self.midway {
                self.comment = self.comment_at(word, next);
                if self.comment != Comment::None {
                    at += 1;
                    continue;
                }
            }
            let previous = || at.checked_sub(1).map_or(self.previous, |before| text[before]);
            // What Python writes around a value: np.uint32(5), UUID('…'), b'…'.
            let is_wrapper = match next {
                b'(' => word == b"UUID" || word.starts_with(b"np.") || self.depth > 0 && word[0].is_ascii_alphabetic(),
                b'\'' => word == b"b" && previous() != b'\'',
                _ => false,
            };
            if !is_wrapper && self.selects(word, ends).map_err(|why| Fault::new(at, why))? {
                tokens.push(Token::new(at..at + length, ends));
            }
            self.midway = !ends;
            at += length;
        }
    }

    /// Appends the short tokens from `at` on that are data beyond doubt, and returns where the first other one begins.
    fn scan_plain(&self, text: &[u8], mut at: usize, tokens: &mut Vec<Token>) -> usize {
        let is_word = |byte: u8| self.classes[usize::from(byte)] == Class::Word;
        for (end, &byte) in text.iter().enumerate().skip(at) {
            if is_word(byte) {
                continue;
            }
            if end > at {
                let is_signed = text[at] == b'-' && text[at + 1] != b'-';
                if self.leaders[usize::from(text[at])] && !is_signed || b"('".contains(&byte) || end - at > PIECE {
                    break;
                }
                tokens.push(Token::new(at..end, true));
            }
            at = end + 1;
        }
        at
    }

    /// The comment that `word` begins. Code fences and the armour of a PEM block count as comments.
    fn comment_at(&self, word: &[u8], next: u8) -> Comment {
        match word {
            [b'#', ..] | [b'`', b'`', b'`', ..] => Comment::Line,
            [b'/', b'/', ..] if word.len() < self.slashed_data && (next == b' ' || self.slashed_data > 3) => {
                Comment::Line
            }
            [b'/', b'/', ..] if !self.in_pieces => Comment::Line,
            [b'%'] if next == b' ' => Comment::Line,
            [b'/', b'*', ..] => Comment::Block,
            b"-----BEGIN" | b"-----END" => Comment::Line,
            _ => Comment::None,
        }
    }

    fn mark(&mut self, class: Class) {
        match class {
            Class::Open => {
                let is_other = || matches!(&self.select, Select::Lists { label, .. } if *label != self.word);
                if self.depth > 0 || self.lists == 0 || !is_other() {
                    (self.depth, self.lists, self.outside) = (self.depth + 1, self.lists + 1, 0);
                    self.word.clear();
                }
            }
            Class::Close => self.depth = self.depth.saturating_sub(1),
            Class::LineEnd => self.word.clear(),
            Class::Assign if self.pair == Pair::Key => self.pair = Pair::Assigned,
            _ => {}
        }
    }

    #[inline]
    fn selects(&mut self, word: &[u8], ends: bool) -> Result<bool, &'static str> {
        match &self.select {
            Select::All => Ok(true),
            Select::Unbracketed => Ok(self.depth == 0),
            Select::Lists { .. } if self.depth > 0 => Ok(true),
            Select::Lists { skipped, .. } => {
                if let Some(label) = label(word) {
                    self.word = label.into();
                }
                self.outside = self.outside.saturating_add(word.len());
                match self.outside > TRAILER && !skipped {
                    true => Err("more follows the list of values; if there are several lists, name one with --column"),
                    false => Ok(false),
                }
            }
            Select::Keyed(key) => {
                let is_value = self.pair == Pair::Assigned;
                if ends {
                    self.pair = if !is_value && word.eq_ignore_ascii_case(key) { Pair::Key } else { Pair::None };
                }
                Ok(is_value)
            }
        }
    }
}

/// The name that `word` gives to a list after it.
pub(super) fn label(word: &[u8]) -> Option<&[u8]> {
    let end = word.iter().rposition(|byte| !b":=".contains(byte))?;
    word[0].is_ascii_alphabetic().then(|| &word[..=end])
}

fn too_long(token: &[u8]) -> String {
    format!("the token {} is longer than the limit of 1 MiB; put a separator after each value", quoted(token))
}
