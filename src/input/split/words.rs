//! Splits text at separators, for every layout but tables: one value per line, lists, printed arrays, `key=value` logs.

use super::field::{Field, LIMIT, Skipped, Take, among};
use crate::input::fault::{Fault, quoted};
use crate::input::prose::{is_comment, is_hashed};

/// A long run of symbols is passed on in pieces of this length, so that a line can have any length.
const PIECE: usize = 4096;

/// How many bytes of other text may stand between or after lists, such as `, dtype=uint32)`.
const TRAILER: usize = 1024;

const SEPARATORS: &[u8] = b" \t\n\x0b\x0c,;|\"'[](){}<>";

/// Which words are data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Pick {
    All,
    /// The words outside brackets. R begins each line of a vector with an index in brackets, such as `[13]`.
    Unbracketed,
    /// The words in the first list, and in later lists with the same label. Unless `--column` named the list
    /// (`is_named`), more than [`TRAILER`] bytes of other text is an error.
    List {
        brackets: [u8; 2],
        label: Vec<u8>,
        is_named: bool,
    },
    /// The word after this key and a colon or an equals sign. With `takes_line`, the rest of that line.
    Key {
        name: Vec<u8>,
        takes_line: bool,
    },
}

/// The scanner's state on the way to a picked value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    Idle,
    /// The list's label or the key has been seen.
    Named,
    /// The `:` or `=` after the key has been seen.
    Assigned,
    /// A value has been seen, and what follows is data too.
    Taking,
}

#[derive(Debug, Clone)]
pub struct Words {
    is_gap: [bool; 256],
    /// The bytes that can begin a comment.
    is_leader: [bool; 256],
    pub pick: Pick,
    /// Whether a word may be cut into pieces, which a number may not.
    pub in_pieces: bool,
    /// From this length on, a word that begins with two slashes is data, as in base64.
    pub slashed_data: usize,
    /// A word such as `#1` is data, so a comment needs a blank after its `#`.
    pub has_hashed_labels: bool,
    pub skipped: Skipped,
    /// Whether the quoted value of a key may contain blanks, as a passphrase does.
    joins_quoted: bool,
    /// What ends the comment that has begun.
    comment_end: Option<&'static [u8]>,
    is_midway: bool,
    previous: u8,
    stage: Stage,
    depth: usize,
    /// The length of the words since the last list.
    outside: usize,
    /// Whether this line has words, and whether any of them is picked.
    line: (bool, bool),
}

impl Words {
    /// Splits at white space and punctuation, except for the characters in `kept`.
    pub fn new(kept: &[u8]) -> Self {
        let unkept = |bytes: &[u8]| among(&Vec::from_iter(bytes.iter().copied().filter(|it| !kept.contains(it))));
        let (skipped, comment_end, is_midway, previous, depth, outside, line) = Default::default();
        let (is_gap, is_leader, pick, stage) = (unkept(SEPARATORS), unkept(b"#/%`-"), Pick::All, Stage::Idle);
        Self {
            is_gap,
            is_leader,
            pick,
            in_pieces: true,
            slashed_data: 20,
            has_hashed_labels: false,
            skipped,
            joins_quoted: false,
            comment_end,
            is_midway,
            previous,
            stage,
            depth,
            outside,
            line,
        }
    }

    /// Splits at line ends alone.
    pub fn lines() -> Self {
        Self::new(&[&SEPARATORS[..2], &SEPARATORS[3..], b"/%"].concat())
    }

    /// Keeps each passphrase in one field: the words of a line, of a list item, or of a key's quoted value.
    pub fn join_phrases(&mut self) {
        let joining = match self.pick {
            Pick::All => &b" \t,;|"[..],
            Pick::List { .. } => b" \t",
            _ => b"",
        };
        self.joins_quoted = true;
        self.keep(joining);
    }

    /// Makes these bytes data, so that they neither separate words nor begin a comment.
    pub fn keep(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            (self.is_gap[usize::from(byte)], self.is_leader[usize::from(byte)]) = (false, false);
        }
    }

    /// Splits at the ends of lines and of lists, and never into pieces.
    pub fn lines_and_lists() -> Self {
        let mut words = Self::lines();
        (words.is_gap[usize::from(b']')], words.in_pieces) = (true, false);
        words
    }

    pub fn picking(self, pick: Pick) -> Self {
        Self { stage: if matches!(pick, Pick::List { .. }) { Stage::Named } else { Stage::Idle }, pick, ..self }
    }

    #[inline(always)]
    pub fn scan(&mut self, text: &[u8], ended: bool, mut take: impl Take) -> Result<usize, Fault> {
        let mut at = 0;
        let scanned = loop {
            if self.pick == Pick::All && !self.is_midway && self.comment_end.is_none() {
                at = self.scan_plain(text, at, &mut take)?;
            }
            match self.next_word(text, &mut at, ended)? {
                Some(field) if field.text.is_empty() => {}
                Some(field) => take(field)?,
                None => break at,
            }
        };
        self.previous = text[..scanned].last().copied().unwrap_or(self.previous);
        Ok(scanned)
    }

    /// The fast path: takes plain words from `at` on, and returns the offset of the first that may be a comment or a
    /// wrapper. Finding the separators of 64 bytes at once avoids a mispredicted branch per word.
    #[inline(always)]
    fn scan_plain(&self, text: &[u8], mut at: usize, take: &mut impl Take) -> Result<usize, Fault> {
        let mut base = at;
        while let Some(block) = text[base..].first_chunk::<64>().filter(|_| base + 64 - at <= PIECE) {
            let mut gaps = 0u64;
            for (index, eight) in block.as_chunks::<8>().0.iter().enumerate() {
                let flags = u64::from_le_bytes(eight.map(|byte| u8::from(self.is_gap[usize::from(byte)])));
                gaps |= (flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index);
            }
            while gaps != 0 {
                let end = base + gaps.trailing_zeros() as usize;
                gaps &= gaps - 1;
                if let word @ [first, ..] = &text[at..end] {
                    let may_be_comment =
                        self.is_leader[usize::from(*first)] && (*first != b'-' || text[at + 1] == b'-');
                    if may_be_comment || matches!(text[end], b'(' | b'\'') {
                        return Ok(at);
                    }
                    take(Field { text: word, span: at..end, ends: true })?;
                }
                at = end + 1;
            }
            base += 64;
        }
        Ok(at)
    }

    /// Moves `at` past the next word, and gives the part of it that is data. `None` if more text must come first.
    fn next_word<'a>(&mut self, text: &'a [u8], at: &mut usize, ended: bool) -> Result<Option<Field<'a>>, Fault> {
        if let Some(end) = self.comment_end {
            let Some(length) = memchr::memmem::find(&text[*at..], end) else {
                *at = text.len().saturating_sub(1).max(*at);
                return Ok(None);
            };
            // The newline is not consumed, since `pass` must see it.
            (self.comment_end, *at) = (None, *at + length + if end == b"\n" { 0 } else { end.len() });
        }
        while let Some(&gap) = text.get(*at).filter(|&&byte| self.is_gap[usize::from(byte)]) {
            self.pass(gap).map_err(|why| Fault::new(*at, why))?;
            *at += 1;
        }
        let (start, limit) = (*at, if self.in_pieces { PIECE } else { LIMIT });
        let window = &text[start..text.len().min(start + limit + 1)];
        let is_quoted = || text[..start].last().unwrap_or(&self.previous) == &b'"';
        let is_phrase = self.joins_quoted && self.stage == Stage::Assigned && is_quoted();
        let is_gap = |&byte: &u8| self.is_gap[usize::from(byte)] && !(is_phrase && byte == b' ');
        let (length, ends) = match window.iter().position(is_gap) {
            Some(length) => (length, true),
            None if window.len() <= limit && (!ended || window.is_empty()) => return Ok(None),
            None if window.len() <= limit => (window.len(), true),
            None if self.in_pieces => {
                ((PIECE - 3..=PIECE).rfind(|&at| window[at] & 0xc0 != 0x80).unwrap_or(PIECE), false)
            }
            None => {
                let why = "is longer than the limit of 1 MiB; put a separator after each value";
                return Err(Fault::new(start, format!("the token {} {why}", quoted(window))));
            }
        };
        let (word, next) = (&window[..length], window.get(length));
        if self.is_leader[usize::from(word[0])] && !self.is_midway && !(self.has_hashed_labels && is_hashed(window)) {
            let is_line = is_comment(&window[..window.len().min(length + 1)])
                || word.starts_with(b"//") && length < self.slashed_data;
            self.comment_end = if is_line { Some(b"\n") } else { word.starts_with(b"/*").then_some(b"*/") };
        }
        // What Python writes around a value: np.uint32(5), UUID('…'), b'…'.
        let is_wrapper = match next {
            Some(b'(') => {
                word == b"UUID" || word.starts_with(b"np.") || self.depth > 0 && word[0].is_ascii_alphabetic()
            }
            Some(b'\'') => word == b"b" && text[..start].last().unwrap_or(&self.previous) != &b'\'',
            _ => self.depth > 0 && word.starts_with(b"dtype="),
        };
        let data = match self.comment_end {
            None if is_wrapper => 0,
            None => self.picked(word, ends).map_err(|why| Fault::new(start, why))?,
            Some(_) => {
                (self.skipped.comments, *at) = (self.skipped.comments + 1, start + 1);
                return Ok(Some(Field { text: &[], span: start..start, ends }));
            }
        };
        (self.is_midway, self.line, *at) = (!ends, (true, self.line.1 || data > 0), start + length);
        Ok(Some(Field { text: &word[length - data..], span: *at - data..*at, ends }))
    }

    /// Updates the bracket depth and the state of the line for one separator byte.
    fn pass(&mut self, gap: u8) -> Result<(), &'static str> {
        let ([open, close], is_armed, at_rest) = match &self.pick {
            Pick::All => return Ok(()),
            Pick::Unbracketed => (*b"[]", true, Stage::Idle),
            Pick::List { brackets, label, .. } => {
                (*brackets, self.stage == Stage::Named, if label.is_empty() { Stage::Named } else { Stage::Idle })
            }
            Pick::Key { .. } => ([0; 2], false, Stage::Idle),
        };
        if gap == open && (is_armed || self.depth > 0) {
            (self.depth, self.outside, self.stage) = (self.depth + 1, 0, at_rest);
        } else if gap == close {
            self.depth = self.depth.saturating_sub(1);
        } else if gap == b'\n' {
            self.skipped.lines += u64::from(std::mem::take(&mut self.line) == (true, false));
            if std::mem::replace(&mut self.stage, at_rest) == Stage::Assigned {
                return Err("the key has no value here; mend the producer, or take the line out");
            }
        }
        Ok(())
    }

    /// How many bytes at the end of `word` are data.
    fn picked(&mut self, word: &[u8], ends: bool) -> Result<usize, &'static str> {
        match &self.pick {
            Pick::All => Ok(word.len()),
            Pick::Unbracketed => Ok(if self.depth == 0 { word.len() } else { 0 }),
            Pick::List { .. } if self.depth > 0 => Ok(word.len()),
            Pick::List { label, is_named, .. } => {
                if let Some(name) = label_of(word) {
                    self.stage = if name == label { Stage::Named } else { Stage::Idle };
                }
                self.outside = self.outside.saturating_add(word.len());
                match self.outside > TRAILER && !is_named {
                    true => Err("more follows the list of values; if there are several lists, name one with --column"),
                    false => Ok(0),
                }
            }
            Pick::Key { name, takes_line } => {
                let mut rest = word;
                if matches!(self.stage, Stage::Idle | Stage::Named)
                    && let Some((_, after)) =
                        word.split_at_checked(name.len()).filter(|it| it.0.eq_ignore_ascii_case(name))
                {
                    (self.stage, rest) = (Stage::Named, after);
                }
                if self.stage == Stage::Named && !rest.is_empty() {
                    let signs = rest.iter().take_while(|byte| b":=".contains(byte)).count();
                    (self.stage, rest) = (if signs > 0 { Stage::Assigned } else { Stage::Idle }, &rest[signs..]);
                }
                if matches!(self.stage, Stage::Idle | Stage::Named) || rest.is_empty() {
                    return Ok(0);
                }
                self.stage = if *takes_line || !ends { Stage::Taking } else { Stage::Idle };
                Ok(rest.len())
            }
        }
    }
}

/// The name that `word` gives to a list after it.
pub fn label_of(word: &[u8]) -> Option<&[u8]> {
    let end = word.iter().rposition(|byte| !b":=".contains(byte))?;
    word[0].is_ascii_alphabetic().then(|| &word[..=end])
}
