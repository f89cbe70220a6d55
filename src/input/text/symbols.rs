//! Text in which each character is a digit: bits, hex, base64 and any alphabet.

use std::collections::HashMap;

use super::Fault;
use super::repeats::Repeats;
use super::sink::{Flow, Reading, Sink, push_cell};
use super::spelling::{HEX, INVISIBLE, prefix_radix};
use crate::input::reader::quoted;
use crate::stream::Layout;
use crate::wording::counted;

/// What may stand between the digits of bits or hex, as in `de:ad:be:ef`.
pub(super) const JOINERS: &[u8] = b":-_./";

const BAD: u8 = 0xff;
const JOINER: u8 = 0xfe;

/// Packs digits of 1, 4 or 6 bits into bytes, the most significant first.
pub(super) struct Digits {
    values: [u8; 256],
    bits: u32,
    name: &'static str,
    pending: u64,
    filled: u32,
    /// Each token is a number with this many digits, of which leading zeros are left out.
    padded_to: usize,
    /// Each token is base64 of its own, without the `=` that would say so.
    separate: bool,
    midway: bool,
    escaped: bool,
}

impl Digits {
    fn new(mut values: [u8; 256], bits: u32, name: &'static str) -> Self {
        (values[usize::from(b' ')], values[usize::from(b'\t')]) = (JOINER, JOINER);
        Self { values, bits, name, pending: 0, filled: 0, padded_to: 0, separate: false, midway: false, escaped: false }
    }

    /// Allows the joiners that the sample uses. One that it does not use is a bad character.
    fn joined_as(mut self, sample: &[&[u8]]) -> Self {
        let length: usize = sample.iter().map(|token| token.len()).sum();
        for &joiner in JOINERS {
            let uses: usize = sample.iter().map(|token| memchr::memchr_iter(joiner, token).count()).sum();
            if uses > 2 && uses >= length / 200 {
                self.values[usize::from(joiner)] = JOINER;
            }
        }
        self
    }

    pub fn bits(sample: &[&[u8]]) -> Reading {
        let digits = Self::new(HEX.map(|value| if value < 2 { value } else { BAD }), 1, "a bit").joined_as(sample);
        Reading::new(digits, None, "bits", "bits as text".into()).watching(Repeats::new("token", 2, false))
    }

    pub fn hex(sample: &[&[u8]]) -> Reading {
        let mut digits = Self::new(HEX, 4, "a hex digit").joined_as(sample);
        let numbers: Vec<_> = sample.iter().map(|token| without_prefix(token)).collect();
        let longest = numbers.iter().map(|number| number.len()).max().unwrap_or(0);
        let lack_zeros =
            numbers.len() >= 32 && longest <= 1024 && numbers.iter().all(|number| !number.starts_with(b"0"));
        let shorter = numbers.iter().filter(|number| number.len() < longest).count();
        if lack_zeros && (2..numbers.len() / 4).contains(&shorter) {
            digits.padded_to = longest;
        }
        let is_words = sample.len() > 1 && [8, 16].contains(&longest) && shorter <= 1;
        let note = match digits.padded_to {
            0 => is_words
                .then(|| "the digits are read as bytes in order; --format int reads each group as a number".into()),
            _ => Some(format!("numbers of fewer than {longest} digits have their leading zeros put back")),
        };
        Reading::new(digits, None, "hex", "hex text".into()).noting(note).watching(Repeats::new("token", 16, true))
    }

    pub fn base64(sample: &[&[u8]]) -> Reading {
        let uses =
            |symbols: &[u8]| sample.iter().flat_map(|token| *token).filter(|byte| symbols.contains(byte)).count();
        let is_url_safe = uses(b"-_") > uses(b"+/");
        let alphabet = if is_url_safe { base64::alphabet::URL_SAFE } else { base64::alphabet::STANDARD };
        let mut values = [BAD; 256];
        alphabet.as_str().bytes().zip(0..).for_each(|(symbol, value)| values[usize::from(symbol)] = value);
        // The last digit of a token of its own has spare bits, which are 0. A wrapped line has none.
        let spare_bits = |token: &&[u8]| {
            let length = token.iter().filter(|&&byte| values[usize::from(byte)] != BAD).count();
            let (last, spare) = (values[usize::from(*token.last()?)], length * 6 % 8);
            (last != BAD && spare > 0).then_some((spare, spare < 6 && last % (1 << spare) == 0))
        };
        let ends: Vec<_> = sample.iter().filter_map(spare_bits).collect();
        let evidence: usize = ends.iter().filter(|(_, zero)| *zero).map(|(spare, _)| spare).sum();
        let separate = evidence >= 8 && ends.iter().filter(|(_, zero)| !zero).count() <= ends.len() / 16;
        let digits = Self { separate, ..Self::new(values, 6, "a digit of this base64 text") };
        let description = if is_url_safe { "URL-safe base64 text" } else { "base64 text" };
        Reading::new(digits, None, "base64", description.into()).watching(Repeats::new("token", 64, false))
    }

    /// Packs the digits at the front of `text`, and counts them.
    #[inline]
    fn pack(&mut self, text: &[u8], out: &mut Vec<u8>) -> usize {
        let (bits, mut pending, filled, mut count) = (self.bits, self.pending, self.filled, 0);
        // Eight digits are whole bytes, whatever their width.
        for eight in text.as_chunks::<8>().0 {
            let values = eight.map(|digit| self.values[usize::from(digit)]);
            if u64::from_ne_bytes(values) & 0x8080_8080_8080_8080 != 0 {
                break;
            }
            pending = values.iter().fold(pending, |pending, &value| pending << bits | u64::from(value));
            push_cell(out, (pending >> filled << (64 - 8 * bits)).swap_bytes(), bits as usize);
            count += 8;
        }
        self.pending = pending;
        for &digit in &text[count..] {
            let value = self.values[usize::from(digit)];
            if value >= JOINER {
                break;
            }
            self.push(value, out);
            count += 1;
        }
        count
    }

    #[inline(always)]
    fn push(&mut self, value: u8, out: &mut Vec<u8>) {
        (self.pending, self.filled) = (self.pending << self.bits | u64::from(value), self.filled + self.bits);
        if self.filled >= 8 {
            self.filled -= 8;
            out.push((self.pending >> self.filled) as u8);
        }
    }

    /// Ends a token of base64, whose spare bits hold nothing.
    fn close(&mut self, offset: usize) -> Result<(), Fault> {
        if self.filled == 6 || !self.pending.is_multiple_of(1 << self.filled) {
            return Err(Fault::new(offset, "base64 cannot end like this: a character before here is missing or wrong"));
        }
        self.filled = 0;
        Ok(())
    }
}

fn without_prefix(token: &[u8]) -> &[u8] {
    if token.starts_with(b"0") && prefix_radix(token) == Some(16) { &token[2..] } else { token }
}

impl Digits {
    /// Takes a token that may hold more than digits.
    fn take_any(&mut self, token: &[u8], ends: bool, out: &mut Vec<u8>) -> Result<Flow, Fault> {
        let mut at = 0;
        if !std::mem::replace(&mut self.midway, !ends) && self.bits == 4 {
            at = token.len() - without_prefix(token).len();
            for _ in token.len() - at..self.padded_to {
                self.pack(b"0", out);
            }
        }
        while at < token.len() {
            if std::mem::take(&mut self.escaped) {
                // A string's escapes: \x before hex digits, \n for a line end, and JSON's \/.
                match token[at] {
                    b'x' if self.bits == 4 => at += 1,
                    b'n' | b'r' => at += 1,
                    b'/' => {}
                    _ => return Err(bad_character(token, at.saturating_sub(1), self.name)),
                }
            }
            at += self.pack(&token[at..], out);
            at += match token.get(at) {
                None => break,
                Some(&byte) if self.values[usize::from(byte)] == JOINER => 1,
                Some(b'=') if self.bits == 6 => self.close(at).map(|()| 1)?,
                Some(b'\\') => {
                    self.escaped = true;
                    1
                }
                Some(_) => invisible(&token[at..]).ok_or_else(|| bad_character(token, at, self.name))?,
            };
        }
        if ends && self.separate {
            self.close(token.len()).map_err(|fault| fault.cut_short_if(true))?;
        }
        self.escaped &= !ends;
        Ok(Flow::Next)
    }
}

impl Sink for Digits {
    #[inline(always)]
    fn take(&mut self, token: &[u8], ends: bool, out: &mut Vec<u8>) -> Result<Flow, Fault> {
        // One bit a line is common, and has the most tokens for its length.
        match token {
            [b'0' | b'1'] if self.bits == 1 && ends && !self.midway => {
                self.push(token[0] - b'0', out);
                Ok(Flow::Next)
            }
            _ => self.take_any(token, ends, out),
        }
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Option<String> {
        let is_spare = self.bits == 6 && self.close(0).is_ok();
        let leftover = counted(self.filled.into(), "leftover bit");
        (self.filled > 0 && !is_spare).then(|| format!("{leftover} at the end, short of a byte: not tested"))
    }
}

/// The length of the unseen blank at the front of `text`.
fn invisible(text: &[u8]) -> Option<usize> {
    INVISIBLE.iter().find(|blank| text.starts_with(blank.as_bytes())).map(|blank| blank.len())
}

fn first_letter(text: &[u8]) -> Option<char> {
    text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

#[cold]
fn bad_character(token: &[u8], at: usize, wanted: &str) -> Fault {
    let length = first_letter(&token[at..]).map_or(1, char::len_utf8);
    let (letter, around) =
        (quoted(&token[at..at + length]), quoted(&token[at.saturating_sub(12)..token.len().min(at + 12)]));
    Fault::new(at, format!("{letter} in {around} is not {wanted}; mend it, or put # before a line that holds no data"))
}

/// Text in which each character is one value.
pub(super) struct Symbols {
    ascii: [u32; 128],
    others: HashMap<char, u32>,
    cell: usize,
    wanted: String,
}

impl Symbols {
    const BAD: u32 = u32::MAX;
    const JOINER: u32 = u32::MAX - 1;

    /// `declaration` names the option that the alphabet comes from, if one.
    pub fn reading(alphabet: &[char], sample: &[&[u8]], declaration: Option<&str>) -> Reading {
        let layout = Layout { alphabet: Some(alphabet.into()), ..Layout::range(0, alphabet.len() as u64 - 1) };
        let wanted = declaration.map_or("a decimal digit".into(), |option| format!("a symbol of {option}"));
        let mut symbols = Self { ascii: [Self::BAD; 128], others: HashMap::new(), cell: layout.cell, wanted };
        (symbols.ascii[usize::from(b' ')], symbols.ascii[usize::from(b'\t')]) = (Self::JOINER, Self::JOINER);
        for &joiner in JOINERS {
            if sample.len() >= 8
                && sample.iter().filter(|token| token.contains(&joiner)).count() >= sample.len() * 7 / 8
            {
                symbols.ascii[usize::from(joiner)] = Self::JOINER;
            }
        }
        let swapped = is_in_other_case(alphabet, sample);
        for (&letter, value) in alphabet.iter().zip(0..) {
            match letter.is_ascii() {
                true if swapped && letter.is_ascii_alphabetic() => symbols.ascii[letter as usize ^ 0x20] = value,
                true => symbols.ascii[letter as usize] = value,
                false => drop(symbols.others.insert(letter, value)),
            }
        }
        let description = match declaration {
            Some(_) => format!("text over an alphabet of {} symbols", alphabet.len()),
            None => "decimal digits, one value each".into(),
        };
        Reading::new(symbols, Some(layout), "alphabet", description)
            .noting(swapped.then_some("the letters are in the other case than those of --alphabet"))
            .watching(Repeats::new("token", alphabet.len(), false))
    }
}

/// Whether the alphabet has letters of one case, and the text has mostly the other.
fn is_in_other_case(alphabet: &[char], sample: &[&[u8]]) -> bool {
    let count = |case: fn(&u8) -> bool| sample.iter().flat_map(|token| *token).filter(|byte| case(byte)).count();
    let (lower, upper) = (count(u8::is_ascii_lowercase), count(u8::is_ascii_uppercase));
    match (alphabet.iter().any(char::is_ascii_lowercase), alphabet.iter().any(char::is_ascii_uppercase)) {
        (true, false) => upper > 8 * lower,
        (false, true) => lower > 8 * upper,
        _ => false,
    }
}

impl Sink for Symbols {
    #[inline(always)]
    fn take(&mut self, token: &[u8], _: bool, out: &mut Vec<u8>) -> Result<Flow, Fault> {
        let mut at = 0;
        while let Some(&byte) = token.get(at) {
            let (value, length) = match self.ascii.get(usize::from(byte)) {
                Some(&value) => (value, 1),
                None => first_letter(&token[at..])
                    .and_then(|letter| Some((*self.others.get(&letter)?, letter.len_utf8())))
                    .or_else(|| Some((Self::JOINER, invisible(&token[at..])?)))
                    .unwrap_or((Self::BAD, 1)),
            };
            match value {
                Self::BAD => return Err(bad_character(token, at, &self.wanted)),
                Self::JOINER => {}
                _ if self.cell == 1 => out.push(value as u8),
                _ => push_cell(out, value.into(), self.cell),
            }
            at += length;
        }
        Ok(Flow::Next)
    }
}
