//! Reads a word list, as diceware and BIP 39 publish it or as a program or a spreadsheet saves it.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::fault::quoted;
use super::majority::share;
use super::unwrap::text::{Cleaner, Encoding};
use super::word_list::WordList;
use crate::error::{Error, Result, refuse};
use crate::wording::{grouped, printable};

const MOST_BYTES: u64 = 64 << 20;
const MOST_WORDS: usize = 1 << 20;
const LONGEST_WORD: usize = 256;
/// The lines that decide how a list is laid out.
const SAMPLE: usize = 1024;
/// The columns of a table that may hold the words.
const COLUMNS: usize = 8;

impl WordList {
    /// Reads a list of one word a line, with or without dice numbers, or of words set apart by blanks or commas.
    ///
    /// # Errors
    /// The file cannot be read, has a word twice or fewer than two, or is beyond a limit: 64 MiB, 1,048,576 words, or
    /// 256 bytes a word.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let (name, mut bytes) = (printable(&path.as_ref().display().to_string()), Vec::new());
        let read = File::open(&path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
        if read.map_err(|cause| Error::io(format!("cannot read the word list {name}"), &cause))? as u64 > MOST_BYTES {
            refuse!("the word list {name} is larger than the limit of 64 MiB: give the list, not the passphrases");
        }
        let mut list = Self::parse(&bytes).map_err(|why| Error::new(format!("the word list {name}{why}")))?;
        if let Some(index) = Arc::get_mut(&mut list.0) {
            index.path = Some(path.as_ref().into());
        }
        Ok(list)
    }

    /// The text of an error is written to follow the name of the list.
    pub(super) fn parse(bytes: &[u8]) -> std::result::Result<Self, String> {
        let mut text = Vec::new();
        // A list may begin in ASCII and go on in a code page, so all of it decides its encoding.
        if let Some(encoding) = Encoding::sniff(bytes, true) {
            Cleaner::new(encoding, if bytes.is_ascii() { b"" } else { b"\xff" }).push(bytes, true, &mut text);
        }
        let text = String::from_utf8_lossy(&text);
        // PGP puts "- " before each signed line that begins with a dash.
        let (text, escape) =
            text.split_once("\n-----BEGIN PGP SIGNATURE").map_or((&*text, ""), |(signed, _)| (signed, "- "));
        let lines = text
            .lines()
            .map(|line| line.strip_prefix(escape).unwrap_or(line).trim())
            .zip(1u64..)
            .filter(|(line, _)| !line.is_empty() && !is_comment(line));
        let style = Style::of(&Vec::from_iter(lines.clone().take(SAMPLE).map(|(line, _)| line)));
        let (mut words, mut lines_of) = (Vec::new(), FxHashMap::default());
        let (mut passed_over, mut stray) = (Vec::new(), None);
        for (line, number) in lines {
            let mut found = style.words(line).peekable();
            if found.peek().is_none() && line.contains(char::is_alphanumeric) {
                stray = stray.or((!words.is_empty()).then_some((line, number)));
                passed_over.extend((passed_over.len() < 3).then(|| quoted(line.as_bytes())));
            }
            for word in found {
                let shown = || quoted(word.as_bytes());
                if let Some((line, number)) = stray {
                    let line = quoted(line.as_bytes());
                    return Err(format!(", line {number}: {line} is unlike the other lines; give one word a line"));
                } else if word.len() > LONGEST_WORD {
                    return Err(format!(", line {number}: {} is longer than the limit of 256 bytes", shown()));
                } else if words.len() == MOST_WORDS {
                    return Err(format!(" has more than the limit of {} words", grouped(MOST_WORDS as u64)));
                } else if let Some(earlier) = lines_of.insert(word, number) {
                    let remedy = "give each word once";
                    return Err(format!(" has {} twice, on line {earlier} and on line {number}: {remedy}", shown()));
                }
                words.push(word);
            }
        }
        if words.len() < 2 {
            return Err(" has fewer than two words: give one word a line".into());
        }
        let note = format!("passed over lines around the word list, such as {}", passed_over.join(", "));
        Ok(Self::of(&words, (!passed_over.is_empty()).then_some(note)))
    }
}

/// A comment needs a blank after its `#`, because `#` alone is a word of the original diceware list.
fn is_comment(line: &str) -> bool {
    ["# ", "// ", "sep="].iter().any(|start| line.starts_with(start))
}

/// How the words of a list stand on its lines.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// The line is the word, whatever its characters.
    Bare,
    /// The same after a dice roll or a rank, and a blank.
    Numbered,
    /// Rows of cells, with the word in one column and a number in another.
    Table { word: usize, number: usize },
    /// Words amid punctuation, as in JSON, with at most this many per line.
    Listed(usize),
}

fn is_number(field: &str) -> bool {
    field.starts_with(|letter: char| letter.is_ascii_digit())
        && field.chars().all(|letter| letter.is_ascii_digit() || "-+.:)eE".contains(letter))
}

fn cells(line: &str) -> impl Iterator<Item = &str> {
    let cells = line.split(|letter: char| letter.is_whitespace() || ",;|\"[]{}".contains(letter));
    cells
        .map(|cell| cell.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')).unwrap_or(cell))
        .filter(|it| !it.is_empty())
}

impl Style {
    fn of(lines: &[&str]) -> Self {
        let is_usual = |style: Self| share(lines, |line| style.words(line).next().is_some()) >= 0.5;
        let is_plain = |line: &&str| cells(line).next() == Some(line);
        let column = |at: usize| Vec::from_iter(lines.iter().filter_map(|line| cells(line).nth(at)));
        let is_most = |count: usize| 2 * count > lines.len();
        let has_numbers = |&at: &usize| is_most(column(at).into_iter().filter(|cell| is_number(cell)).count());
        let has_words = |at: &usize| !has_numbers(at) && is_most(BTreeSet::from_iter(column(*at)).len());
        let table = (0..COLUMNS).find(has_words).zip((0..COLUMNS).find(has_numbers)).filter(|_| lines.len() > 2);
        match table {
            _ if is_usual(Self::Numbered) && share(lines, |line| line.contains('"')) < 0.5 => Self::Numbered,
            Some((word, number)) => Self::Table { word, number },
            None if share(lines, is_plain) >= 0.5 => Self::Bare,
            None if is_usual(Self::Listed(1)) && lines.len() > 4 => Self::Listed(1),
            None => Self::Listed(usize::MAX),
        }
    }

    /// The words of a line. One that is not in this style has none.
    fn words(self, line: &str) -> Box<dyn Iterator<Item = &str> + '_> {
        let (mut fields, mut cut) = (line.split_whitespace(), cells(line));
        let (fields, cut) = ([(); 3].map(|()| fields.next()), [(); 3].map(|()| cut.next()));
        let word = match (self, fields, cut) {
            (Self::Bare, [word, None, _], _) | (Self::Listed(1), _, [word, None, _]) => word,
            (Self::Numbered, [Some(number), word, None], _) if is_number(number) => word,
            (Self::Table { word, number }, ..) if cells(line).nth(number).is_some_and(is_number) => {
                cells(line).nth(word)
            }
            (Self::Listed(2..), ..) => return Box::new(cells(line)),
            _ => None,
        };
        Box::new(word.into_iter())
    }
}
