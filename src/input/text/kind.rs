//! Says what kind of data some tokens are.
//!
//! Every rule asks for most tokens, never all: one bad token is an error in its place, and changes no format.

use super::free::Free;
use super::numbers::{Floats, Integers};
use super::sample::{commonest, share};
use super::sink::Reading;
use super::spelling::{self, Spelling};
use super::symbols::{Digits, JOINERS, Symbols};
use super::uuid;
use crate::input::options::{Decoding, Format};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Bits,
    Hex,
    Base64,
    Uuid,
    Int(Spelling),
    Float,
    /// Unbroken decimal digits, as of π or of dice.
    Digits,
    Alphabet,
}

impl Kind {
    /// Whether each token is one number.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int(_) | Self::Float)
    }

    /// Whether rows of it are more likely a table than one stream.
    pub fn is_decimal(self) -> bool {
        matches!(self, Self::Int(Spelling { radix: 10, .. }) | Self::Float)
    }
}

const MOST: f64 = 0.75;

/// The share of the bytes of `tokens` for which `holds`.
fn byte_share(tokens: &[&[u8]], holds: impl Fn(u8) -> bool) -> f64 {
    let bytes = tokens.iter().flat_map(|token| *token);
    bytes.clone().filter(|&&byte| holds(byte)).count() as f64 / bytes.count().max(1) as f64
}

fn is_bit(byte: u8) -> bool {
    b"01 :_-".contains(&byte)
}

fn is_hex(byte: u8) -> bool {
    byte.is_ascii_hexdigit() || JOINERS.contains(&byte) || b" \\x".contains(&byte)
}

fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"+/-_=\\".contains(&byte)
}

fn is_number(token: &[u8]) -> bool {
    spelling::decimal(token).is_some() || Spelling::DECIMAL.integer(token).is_some()
}

/// The length that all tokens but the last have, give or take a few.
fn fixed_length(tokens: &[&[u8]]) -> Option<usize> {
    let whole = &tokens[..tokens.len().saturating_sub(1).max(1).min(tokens.len())];
    commonest(whole.iter().map(|token| token.len())).filter(|&(_, share)| share > 0.98).map(|(length, _)| length)
}

/// Whether the tokens are numbers of at most `digits` digits, printed without their leading zeros.
fn are_unpadded(tokens: &[&[u8]], digits: usize) -> bool {
    let is_unpadded = |token: &&[u8]| token.len() <= digits && (token.len() == 1 || !token.starts_with(b"0"));
    tokens.len() >= 16 && fixed_length(tokens).is_none() && tokens.iter().all(is_unpadded)
}

/// Whether the tokens are one long number such as 3.14159…, perhaps over many lines.
pub(super) fn is_expansion(tokens: &[&[u8]]) -> bool {
    let has_point = |token: &&[u8]| token.contains(&b'.');
    matches!(tokens, [first @ [_, b'.', ..], rest @ ..] if first.len() > 40 && !rest.iter().any(has_point))
        && tokens.iter().map(|token| token.len()).sum::<usize>() > 1024
}

/// Judges tokens in the light of the options.
pub(super) struct Judge<'a> {
    pub decoding: &'a Decoding,
    /// The bytes of the alphabet, which separate nothing.
    pub kept: Vec<u8>,
    in_alphabet: [bool; 256],
}

impl<'a> Judge<'a> {
    pub fn new(decoding: &'a Decoding) -> Self {
        let kept = decoding.alphabet.clone().unwrap_or_default().into_bytes();
        let mut in_alphabet = [false; 256];
        let has = |case: fn(&u8) -> bool| kept.iter().any(case);
        let is_one_case = has(u8::is_ascii_lowercase) != has(u8::is_ascii_uppercase);
        for &byte in &kept {
            in_alphabet[usize::from(byte)] = true;
            if is_one_case && byte.is_ascii_alphabetic() {
                in_alphabet[usize::from(byte ^ 0x20)] = true;
            }
        }
        Self { decoding, kept, in_alphabet }
    }

    pub fn free(&self) -> Free {
        Free::new(&self.kept)
    }

    /// The kind that the options name.
    pub fn named(&self) -> Option<Kind> {
        match self.decoding.format {
            _ if self.decoding.alphabet.is_some() => Some(Kind::Alphabet),
            Format::Bits => Some(Kind::Bits),
            Format::Hex => Some(Kind::Hex),
            Format::Base64 => Some(Kind::Base64),
            Format::Uuid => Some(Kind::Uuid),
            Format::Int => Some(Kind::Int(Spelling::DECIMAL)),
            Format::Float => Some(Kind::Float),
            _ => None,
        }
    }

    /// Whether `token` is written as those of `kind` are, whatever its value.
    pub fn fits(&self, kind: Kind, token: &[u8]) -> bool {
        let digits = if spelling::prefix_radix(token) == Some(16) && kind == Kind::Hex { &token[2..] } else { token };
        match kind {
            _ if token.is_empty() => false,
            Kind::Uuid => uuid::parse(token).is_some(),
            Kind::Int(spelling) => spelling.integer(token).is_some() || spelling.radix == 10 && is_number(token),
            Kind::Float => is_number(token),
            _ => {
                digits.iter().all(|&byte| self.is_symbol(kind, byte)) && digits.iter().any(|byte| !self.is_joiner(byte))
            }
        }
    }

    fn is_joiner(&self, byte: &u8) -> bool {
        JOINERS.contains(byte) && !self.in_alphabet[usize::from(*byte)]
    }

    fn is_symbol(&self, kind: Kind, byte: u8) -> bool {
        match kind {
            Kind::Bits => is_bit(byte),
            Kind::Hex => is_hex(byte),
            Kind::Base64 => is_base64(byte),
            Kind::Digits => byte.is_ascii_digit(),
            _ => self.in_alphabet[usize::from(byte)] || self.is_joiner(&byte) || byte == b' ',
        }
    }

    /// The kind of `tokens`, if they have one that the options allow.
    pub fn recognise(&self, tokens: &[&[u8]]) -> Option<Kind> {
        let Some(named) = self.named() else { return self.guess(tokens) };
        let is_short = || tokens.iter().all(|token| token.len() <= 16 && !token.contains(&b':'));
        let kind = match (named, self.guess(tokens)) {
            (Kind::Int(_), Some(guess @ Kind::Int(_))) => guess,
            (Kind::Int(_), Some(Kind::Digits)) if self.digit_range().is_some() => Kind::Digits,
            (Kind::Int(_), Some(Kind::Hex)) if is_short() => Kind::Int(Spelling::radix(16)),
            (Kind::Int(_), Some(Kind::Float)) if tokens.iter().all(|token| spelling::is_grouped(token)) => {
                Kind::Int(Spelling { radix: 10, grouped: true })
            }
            (Kind::Hex, Some(guess @ Kind::Int(Spelling { radix: 16, .. }))) => guess,
            (Kind::Bits, Some(guess @ Kind::Int(Spelling { radix: 2, .. }))) => guess,
            _ => named,
        };
        let is_mostly = match kind {
            Kind::Uuid | Kind::Int(_) | Kind::Float => share(tokens, |token| self.fits(kind, token)) >= MOST,
            _ => byte_share(tokens, |byte| self.is_symbol(kind, byte)) >= 0.9,
        };
        is_mostly.then_some(kind)
    }

    /// The digits that `--range` declares, if each value is one digit.
    fn digit_range(&self) -> Option<Vec<char>> {
        let range = self.decoding.range.clone().filter(|range| *range.start() >= 0 && *range.end() <= 9)?;
        Some(range.map(|digit| char::from(b'0' + digit as u8)).collect())
    }

    fn guess(&self, tokens: &[&[u8]]) -> Option<Kind> {
        let most = |holds: &dyn Fn(&[u8]) -> bool| share(tokens, |token| holds(token)) >= MOST;
        let width = self.decoding.declared().map(|layout| layout.width() as usize);
        if most(&|token| token.len() > 32 && uuid::parse(token).is_some())
            || tokens.len() >= 16 && most(&|token| uuid::parse(token).is_some_and(uuid::is_version_4))
        {
            return Some(Kind::Uuid);
        }
        for radix in [16, 8, 2] {
            if most(&|token| spelling::prefix_radix(token) == Some(radix) || token == b"0")
                && share(tokens, |token| token == b"0") < MOST
            {
                let is_long = radix == 16 && most(&|token| spelling::bare_digits(token, 16).len() > 16);
                return Some(if is_long { Kind::Hex } else { Kind::Int(Spelling::radix(radix)) });
            }
        }
        if byte_share(tokens, is_bit) >= 0.98 && most(&|token| matches!(token, [b'0' | b'1', ..])) {
            let is_wider = width.is_some_and(|width| {
                width > 1 && fixed_length(tokens).is_some_and(|length| [1, width].contains(&length))
            });
            return Some(if is_wider || are_unpadded(tokens, 64) { Kind::Int(Spelling::radix(2)) } else { Kind::Bits });
        }
        let words: Vec<&[u8]> = tokens.iter().copied().filter(|token| !is_number(token)).collect();
        let length = |tokens: &[&[u8]]| tokens.iter().map(|token| token.len()).sum::<usize>() as f64;
        let letters = byte_share(&words, |byte| byte.is_ascii_hexdigit() && !byte.is_ascii_digit()) * length(&words);
        if byte_share(tokens, is_hex) >= 0.98 && letters > 0.02 * length(tokens) && letters > 1.5 {
            let is_plain = most(&|token| token.iter().all(u8::is_ascii_hexdigit));
            let is_declared = width.is_some_and(|width| fixed_length(tokens) == Some(width.div_ceil(4)));
            let are_numbers = is_plain && (is_declared || are_unpadded(tokens, 16));
            return Some(if are_numbers { Kind::Int(Spelling::radix(16)) } else { Kind::Hex });
        }
        self.guess_decimal(tokens).or(is_base64_text(tokens).then_some(Kind::Base64))
    }

    fn guess_decimal(&self, tokens: &[&[u8]]) -> Option<Kind> {
        let marks = |token: &&[u8]| token.iter().filter(|byte| !byte.is_ascii_digit() && **byte != b'-').count();
        if share(tokens, |token| spelling::is_grouped(token)) > 0.98 && share(tokens, |token| marks(token) > 1) > 0.1 {
            return Some(Kind::Int(Spelling { radix: 10, grouped: true }));
        }
        if byte_share(tokens, |byte| byte.is_ascii_digit()) >= 0.98 {
            let (typical, _) = commonest(tokens.iter().map(|token| token.len()))?;
            let first = tokens.iter().find_map(|token| token.first());
            let is_run =
                typical > 20 && !are_unpadded(tokens, 1000) && byte_share(tokens, |byte| Some(&byte) == first) < 1.0;
            let is_decimal = is_expansion(tokens) || !tokens.iter().any(|token| token.contains(&b'.'));
            if is_decimal
                && (is_run
                    || typical > 1
                        && self.digit_range().is_some()
                        && !tokens.iter().all(|token| token.starts_with(b"0")))
            {
                return Some(Kind::Digits);
            }
        }
        let is_fraction =
            |token: &&[u8]| spelling::decimal(token).is_some_and(|number| spelling::whole(number).is_none());
        let kind = if share(tokens, is_fraction) > 0.1 { Kind::Float } else { Kind::Int(Spelling::DECIMAL) };
        (share(tokens, |token| is_number(token)) >= MOST).then_some(kind)
    }

    /// How to read a stream of `kind` that begins with `tokens`.
    pub fn reading(&self, kind: Kind, tokens: &[&[u8]]) -> Result<Reading, String> {
        let decoding = self.decoding;
        Ok(match kind {
            Kind::Bits => {
                let is_declared = decoding.declared().is_some_and(|layout| (layout.origin, layout.max) == (0, 1));
                Reading { is_declared, ..Digits::bits(tokens) }
            }
            Kind::Hex => Digits::hex(tokens),
            Kind::Base64 => Digits::base64(tokens),
            Kind::Uuid if decoding.declared().is_some() => {
                return Err(format!(
                    "these are UUIDs, whose random bits are known; leave out {}",
                    decoding.declaration()
                ));
            }
            Kind::Uuid => uuid::reading(),
            Kind::Int(spelling) => Integers::reading(spelling, tokens, decoding)?,
            Kind::Float => Floats::reading(tokens, decoding)?,
            Kind::Digits => match (self.digit_range(), decoding.declared()) {
                (Some(digits), _) => Symbols::reading(&digits, tokens, Some(&decoding.declaration())),
                (None, Some(_)) => Integers::reading(Spelling::DECIMAL, tokens, decoding)?,
                (None, None) => Symbols::reading(&Vec::from_iter('0'..='9'), tokens, None),
            },
            Kind::Alphabet => {
                let alphabet: Vec<char> = decoding.alphabet.iter().flat_map(|alphabet| alphabet.chars()).collect();
                Symbols::reading(&alphabet, tokens, Some("--alphabet"))
            }
        })
    }
}

/// Letters and digits alone could be tokens over a smaller alphabet, so it takes padding or the last two symbols.
fn is_base64_text(tokens: &[&[u8]]) -> bool {
    let mut seen = [false; 256];
    tokens.iter().flat_map(|token| *token).for_each(|&byte| seen[usize::from(byte)] = true);
    let symbols = (0..=255u8).filter(|&byte| seen[usize::from(byte)] && byte.is_ascii_alphanumeric()).count();
    let has = |symbol: u8| (0.002..0.1).contains(&byte_share(tokens, |byte| byte == symbol));
    let is_padded = |token: &&[u8]| token.ends_with(b"=") && token.len().is_multiple_of(4);
    let is_marked = has(b'+') && has(b'/') || has(b'-') && has(b'_') || tokens.last().is_some_and(is_padded);
    let is_rich = symbols >= 56 && is_marked;
    byte_share(tokens, is_base64) >= 0.98 && (is_rich || share(tokens, is_padded) >= MOST && symbols > 32)
}
