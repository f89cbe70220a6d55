//! Decodes text in which each character is one value, as with `--alphabet`.

use std::collections::HashMap;

use super::counter::Spelled;
use super::digits::JOINERS;
use super::repeats::Token;
use super::values::{Reading, Taken, Values, bad_character, first_letter, push_cell};
use crate::census::Shape;
use crate::input::majority::share;
use crate::stream::Layout;

pub struct Symbols {
    ascii: [u32; 128],
    others: HashMap<char, u32>,
    cell: usize,
    /// The entropy of each byte of output, in bits.
    bits: f64,
    wanted: String,
}

impl Symbols {
    const BAD: u32 = u32::MAX;
    const JOINER: u32 = u32::MAX - 1;

    /// `declaration` names the option that the alphabet comes from, if one.
    pub fn reading(alphabet: &[char], sample: &[&[u8]], declaration: Option<&str>) -> Reading {
        let layout = Layout { alphabet: Some(alphabet.into()), ..Layout::range(0, alphabet.len() as u64 - 1) };
        let wanted = declaration.map_or("a decimal digit".into(), |option| format!("a symbol of {option}"));
        let bits = (alphabet.len() as f64).log2() / layout.cell as f64;
        let mut symbols = Self { ascii: [Self::BAD; 128], others: HashMap::new(), cell: layout.cell, bits, wanted };
        (symbols.ascii[usize::from(b' ')], symbols.ascii[usize::from(b'\t')]) = (Self::JOINER, Self::JOINER);
        for &joiner in JOINERS {
            if sample.len() >= 8
                && sample.iter().filter(|field| field.contains(&joiner)).count() >= sample.len() * 7 / 8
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
        // With one symbol per line, or one long run of symbols, there are no tokens to test by position.
        let are_tokens = sample.len() > 1 && share(sample, |field| (2..=4096).contains(&field.len())) >= 0.5;
        let shape = (are_tokens && declaration.is_some()).then(|| Shape::new("token", "symbol", alphabet.to_vec()));
        Reading::new(symbols, Some(layout), "alphabet", description)
            .shaped(shape)
            .noting(swapped.then_some("the letters are in the other case than those of --alphabet"))
    }
}

/// Whether the alphabet has letters of one case, and the text has mostly the other.
fn is_in_other_case(alphabet: &[char], sample: &[&[u8]]) -> bool {
    let count = |case: fn(&u8) -> bool| sample.iter().flat_map(|field| *field).filter(|byte| case(byte)).count();
    let (lower, upper) = (count(u8::is_ascii_lowercase), count(u8::is_ascii_uppercase));
    match (alphabet.iter().any(char::is_ascii_lowercase), alphabet.iter().any(char::is_ascii_uppercase)) {
        (true, false) => upper > 8 * lower,
        (false, true) => lower > 8 * upper,
        _ => false,
    }
}

impl Values for Symbols {
    #[inline(always)]
    fn take(&mut self, field: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        // Most fields are plain symbols, and need no branch for each.
        let (start, mut any) = (out.len(), 0);
        if self.cell == 1 && field.len() >= 8 {
            let values = field.iter().map(|&byte| self.ascii.get(usize::from(byte)).copied().unwrap_or(Self::BAD));
            out.extend(values.inspect(|value| any |= value).map(|value| value as u8));
            if any < 256 {
                return Ok(None);
            }
            out.truncate(start);
        }
        let mut at = 0;
        while let Some(&byte) = field.get(at) {
            let (value, length) = match self.ascii.get(usize::from(byte)) {
                Some(&value) => (value, 1),
                None => first_letter(&field[at..])
                    .and_then(|letter| Some((*self.others.get(&letter)?, letter.len_utf8())))
                    .unwrap_or((Self::BAD, 1)),
            };
            match value {
                Self::BAD => return Err(bad_character(field, at, &self.wanted)),
                Self::JOINER => {}
                _ if self.cell == 1 => out.push(value as u8),
                _ => push_cell(out, value.into(), self.cell),
            }
            at += length;
        }
        Ok(None)
    }

    #[inline(always)]
    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        let bits = bytes.len() as f64 * self.bits;
        (bits >= 16.0).then(|| Token::new(bytes, bits))
    }

    #[inline(always)]
    fn spell(&self, bytes: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        spell_cells(bytes, self.cell, symbols);
        (!bytes.is_empty()).then(|| Spelled::holding(bytes.len() as f64 * self.bits))
    }
}

/// Appends the values that `bytes` holds in cells of this size.
#[inline]
pub fn spell_cells(bytes: &[u8], cell: usize, symbols: &mut Vec<u32>) {
    let value = |cell: &[u8]| cell.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte));
    match cell {
        1 => symbols.extend(bytes.iter().map(|&byte| u32::from(byte))),
        _ => symbols.extend(bytes.chunks(cell).map(value)),
    }
}
