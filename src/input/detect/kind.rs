//! Recognises the kind of data in a sample of fields (hex, base64, UUIDs, integers and so on), and builds its decoder.
//!
//! Every rule requires only most fields to match. One bad field is reported as an error at its position, and does not
//! change the detected format.

use super::prefix::{self, LEAST_DIGITS, LEAST_SYMBOLS};
use super::sample::length_of;
use crate::input::floats::precision::SAMPLE_VALUES;
use crate::input::majority::{commonest, share};
use crate::input::options::{Decoding, Format};
use crate::input::read::digits::{BASE32, Digits, JOINERS};
use crate::input::read::dump::offset_of;
use crate::input::read::literal::Literals;
use crate::input::read::numbers::{Floats, Integers};
use crate::input::read::phrases::{Phrases, is_phrase};
use crate::input::read::prefixed::Prefix;
use crate::input::read::symbols::Symbols;
use crate::input::read::timed::{Scheme, Timed};
use crate::input::read::values::Reading;
use crate::input::read::wide::{self, Wide};
use crate::input::read::{ulid, uuid};
use crate::input::spelling::{self, Spelling};
use crate::input::split::words::Words;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Bits,
    Hex,
    Base32,
    Base64,
    Uuid,
    Ulid,
    Int(Spelling),
    /// Integers of a range beyond 64 bits, in this radix.
    Wide(u32),
    Float,
    /// Unbroken decimal digits, as of π or of dice.
    Digits,
    Alphabet,
    /// Words of a list, alone or as passphrases.
    Words,
    /// The lines of a dump.
    Dump,
    /// Lines of bytes as Python prints them.
    Literals,
}

impl Kind {
    /// Whether each field is one number.
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int(_) | Self::Wide(_) | Self::Float)
    }

    /// Whether rows of it are more likely a table than one stream.
    pub fn is_decimal(self) -> bool {
        matches!(self, Self::Int(Spelling { radix: 10, .. }) | Self::Wide(_) | Self::Float)
    }

    /// Whether each field is a UUID or a ULID.
    fn is_id(self) -> bool {
        matches!(self, Self::Uuid | Self::Ulid)
    }

    /// Whether fields of this kind may have a prefix such as `sk_live_` that is recognised without `--alphabet`.
    fn takes_label(self) -> bool {
        self.is_id() || matches!(self, Self::Hex | Self::Base32 | Self::Base64)
    }
}

const MOST: f64 = 0.75;

/// The share of the bytes of `fields` for which `holds`.
fn byte_share(fields: &[&[u8]], holds: impl Fn(u8) -> bool) -> f64 {
    let bytes = fields.iter().flat_map(|field| *field);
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

fn is_number(field: &[u8]) -> bool {
    spelling::decimal(field).is_some() || Spelling::DECIMAL.integer(field).is_some()
}

fn most_have_version(fields: &[&[u8]], version: u128) -> bool {
    share(fields, |field| uuid::parse(field).is_some_and(|uuid| uuid::has_version(uuid, version))) >= MOST
}

/// Whether the fields are ULIDs. Hex digits are valid base32 too, so fields of only hex digits do not count. Any
/// 128-bit number begins with 0 to 7, so most fields must also share the first digit of their timestamp.
fn are_ulids(fields: &[&[u8]]) -> bool {
    let is_ulid = |field: &&[u8]| ulid::parse(field).is_some() && !field.iter().all(u8::is_ascii_hexdigit);
    let has_one_era = || commonest(fields.iter().map(|field| field.first())).is_some_and(|(_, share)| share >= MOST);
    share(fields, is_ulid) >= MOST && has_one_era()
}

fn stripped<'a>(prefix: &Prefix, fields: &[&'a [u8]]) -> Vec<&'a [u8]> {
    fields.iter().map(|field| prefix.strip(field)).collect()
}

/// The length that nearly all fields have, if there is one. The last field is ignored, since it may be cut short.
fn fixed_length(fields: &[&[u8]]) -> Option<usize> {
    let whole = &fields[..fields.len().saturating_sub(1).max(1).min(fields.len())];
    commonest(whole.iter().map(|field| field.len())).filter(|&(_, share)| share > 0.98).map(|(length, _)| length)
}

/// Whether the fields are numbers of at most `digits` digits, printed without their leading zeros.
fn are_unpadded(fields: &[&[u8]], digits: usize) -> bool {
    let is_unpadded = |field: &&[u8]| field.len() <= digits && (field.len() == 1 || !field.starts_with(b"0"));
    fields.len() >= 16 && fixed_length(fields).is_none() && fields.iter().all(is_unpadded)
}

/// Whether the fields are one long number such as 3.14159…, perhaps over many lines.
pub fn is_expansion(fields: &[&[u8]]) -> bool {
    let has_point = |field: &&[u8]| field.contains(&b'.');
    matches!(fields, [first @ [_, b'.', ..], rest @ ..] if first.len() > 40 && !rest.iter().any(has_point))
        && length_of(fields) > 1024
}

/// Recognises kinds of data, taking the user's options into account.
#[derive(Clone)]
pub struct Judge {
    pub decoding: Decoding,
    /// The bytes of `--alphabet` or `--words`. They are data, so they never act as separators.
    pub kept: Vec<u8>,
    in_alphabet: [bool; 256],
}

impl Judge {
    pub fn new(decoding: &Decoding) -> Self {
        let kept = match &decoding.words {
            Some(list) => list.0.bytes.clone(),
            None => decoding.alphabet.clone().unwrap_or_default().into_bytes(),
        };
        let mut in_alphabet = [false; 256];
        let has = |case: fn(&u8) -> bool| kept.iter().any(case);
        let is_one_case = has(u8::is_ascii_lowercase) != has(u8::is_ascii_uppercase);
        for &byte in &kept {
            in_alphabet[usize::from(byte)] = true;
            if is_one_case && byte.is_ascii_alphabetic() {
                in_alphabet[usize::from(byte ^ 0x20)] = true;
            }
        }
        Self { decoding: decoding.clone(), kept, in_alphabet }
    }

    pub fn words(&self) -> Words {
        Words::new(&self.kept)
    }

    /// The kind that the options name.
    pub fn named(&self) -> Option<Kind> {
        match self.decoding.format {
            _ if self.decoding.alphabet.is_some() => Some(Kind::Alphabet),
            _ if self.decoding.words.is_some() => Some(Kind::Words),
            Format::Hex if self.decoding.wide.is_some() => Some(Kind::Wide(16)),
            _ if self.decoding.wide.is_some() => Some(Kind::Wide(10)),
            Format::Bits => Some(Kind::Bits),
            Format::Hex => Some(Kind::Hex),
            Format::Base32 => Some(Kind::Base32),
            Format::Base64 => Some(Kind::Base64),
            Format::Uuid => Some(Kind::Uuid),
            Format::Ulid => Some(Kind::Ulid),
            Format::Int => Some(Kind::Int(Spelling::DECIMAL)),
            Format::Float => Some(Kind::Float),
            _ => None,
        }
    }

    /// Whether `field` has the syntax of `kind`, possibly after a label. Its value is not checked.
    pub fn fits(&self, kind: Kind, field: &[u8]) -> bool {
        let fits = |rest: &[u8]| self.fits_bare(kind, rest);
        fits(field)
            || kind.takes_label() && prefix::rests(field, LEAST_DIGITS, prefix::ends_label).any(fits)
            || kind == Kind::Alphabet && prefix::rests(field, LEAST_SYMBOLS, |byte| !self.is_letter(byte)).any(fits)
    }

    /// Whether `byte` is a part of a symbol of the alphabet.
    fn is_letter(&self, byte: u8) -> bool {
        self.in_alphabet[usize::from(byte)]
    }

    fn fits_bare(&self, kind: Kind, field: &[u8]) -> bool {
        let has_prefix = matches!((kind, spelling::prefix_radix(field)), (Kind::Hex, Some(16)) | (Kind::Bits, Some(2)));
        let digits = if has_prefix { &field[2..] } else { field };
        match kind {
            _ if field.is_empty() => false,
            Kind::Uuid => uuid::parse(field).is_some(),
            Kind::Ulid => ulid::read(field).is_ok(),
            // A column may be headed "d" or "e".
            Kind::Wide(radix) => wide::parse(field, radix).is_some() && (field.len() > 2 || field[0].is_ascii_digit()),
            Kind::Words => self.decoding.words.as_ref().is_some_and(|list| is_phrase(list, field)),
            Kind::Int(spelling) => spelling.integer(field).is_some() || spelling.radix == 10 && is_number(field),
            Kind::Float => is_number(field),
            Kind::Dump => offset_of(field).is_some(),
            Kind::Literals => field.windows(2).any(|pair| matches!(pair, b"b'" | b"b\"")),
            _ => {
                digits.iter().all(|&byte| self.is_symbol(kind, byte)) && digits.iter().any(|byte| !self.is_joiner(byte))
            }
        }
    }

    fn is_joiner(&self, byte: &u8) -> bool {
        JOINERS.contains(byte) && !self.in_alphabet[usize::from(*byte)]
    }

    pub fn is_symbol(&self, kind: Kind, byte: u8) -> bool {
        match kind {
            Kind::Bits => is_bit(byte),
            Kind::Hex => is_hex(byte),
            Kind::Base32 => byte.is_ascii_alphanumeric() || b"=- ".contains(&byte),
            Kind::Base64 => is_base64(byte),
            Kind::Digits => byte.is_ascii_digit(),
            Kind::Uuid => byte.is_ascii_hexdigit() || byte == b'-',
            Kind::Ulid => ulid::is_digit(byte),
            Kind::Wide(radix) => char::from(byte).is_digit(radix),
            Kind::Int(spelling) => {
                char::from(byte).is_digit(spelling.radix) || spelling.radix != 10 && b"xob".contains(&byte)
            }
            Kind::Float => byte.is_ascii_digit() || b".,".contains(&byte),
            _ => self.in_alphabet[usize::from(byte)] || self.is_joiner(&byte) || byte == b' ',
        }
    }

    /// The kind of `fields`, if they have one that the options allow.
    pub fn recognise(&self, fields: &[&[u8]]) -> Option<Kind> {
        match self.named() {
            Some(Kind::Alphabet) => self.recognise_bare(&stripped(&self.prefix(Kind::Alphabet, fields), fields)),
            _ => self.labelled(fields).map(|(_, kind)| kind).or_else(|| self.recognise_bare(fields)),
        }
    }

    /// The label that most `fields` have, and the kind of what follows it.
    fn labelled(&self, fields: &[&[u8]]) -> Option<(Prefix, Kind)> {
        let labels = prefix::labels(fields);
        let kind_after = |label: &Prefix| self.recognise_bare(&stripped(label, fields)).filter(|it| it.takes_label());
        let found = Vec::from_iter(labels.iter().filter_map(|label| Some((label, kind_after(label)?))));
        let is_plain = |label| share(&stripped(label, fields), |rest| rest.iter().all(u8::is_ascii_hexdigit)) >= MOST;
        // The first group of a version 7 UUID is as constant as a label, so IDs come first.
        let id = found.iter().find(|(_, kind)| kind.is_id());
        let other =
            || found.iter().find(|&&(label, kind)| prefix::is_marked(label) || kind == Kind::Hex && is_plain(label));
        id.or_else(other).map(|&(label, kind)| (label.clone(), kind))
    }

    /// The constant prefix to strip from each field.
    fn prefix(&self, kind: Kind, fields: &[&[u8]]) -> Prefix {
        match kind {
            Kind::Alphabet => prefix::of_symbols(fields, &self.alphabet(), |byte| self.is_letter(byte)),
            _ => self.labelled(fields).filter(|(_, it)| *it == kind).map(|(label, _)| label).unwrap_or_default(),
        }
    }

    /// Strips the common label, if there is one, from `fields` whose kind is not known.
    pub fn unlabelled<'a>(&self, fields: &[&'a [u8]]) -> Vec<&'a [u8]> {
        stripped(&prefix::labels(fields).into_iter().find(prefix::is_marked).unwrap_or_default(), fields)
    }

    /// Whether more `fields` are needed to decide on a prefix, or on which bits of the UUIDs are random.
    pub fn needs_more(&self, kind: Kind, fields: &[&[u8]]) -> bool {
        fields.len() < SAMPLE_VALUES && matches!(kind, Kind::Alphabet | Kind::Uuid) && prefix::is_likely(fields)
    }

    fn alphabet(&self) -> Vec<char> {
        self.decoding.alphabet.iter().flat_map(|alphabet| alphabet.chars()).collect()
    }

    /// Numbers of a wide range are long, unlike the counters and clocks beside them.
    fn recognise_wide(&self, named: Kind, fields: &[&[u8]]) -> Option<Kind> {
        let is_long = |kind: &Kind| share(fields, |field| field.len() >= 15 && self.fits(*kind, field)) >= MOST;
        [named, Kind::Wide(16)].into_iter().find(is_long)
    }

    fn recognise_bare(&self, fields: &[&[u8]]) -> Option<Kind> {
        let named = match self.named() {
            None => return self.guess(fields),
            Some(named @ Kind::Wide(_)) => return self.recognise_wide(named, fields),
            Some(named) => named,
        };
        let is_short = || fields.iter().all(|field| field.len() <= 16 && !field.contains(&b':'));
        let kind = match (named, self.guess(fields)) {
            (Kind::Int(_), Some(guess @ Kind::Int(_))) => guess,
            (Kind::Int(_), Some(Kind::Digits)) if self.digit_range().is_some() => Kind::Digits,
            (Kind::Int(_), Some(Kind::Hex)) if is_short() => Kind::Int(Spelling::radix(16)),
            (Kind::Int(_), Some(Kind::Float)) if fields.iter().all(|field| spelling::is_grouped(field)) => {
                Kind::Int(Spelling { radix: 10, grouped: true })
            }
            (Kind::Hex, Some(guess @ Kind::Int(Spelling { radix: 16, .. }))) => guess,
            (Kind::Bits, Some(guess @ Kind::Int(Spelling { radix: 2, .. }))) => guess,
            _ => named,
        };
        let is_mostly = match kind {
            Kind::Uuid | Kind::Ulid | Kind::Words | Kind::Int(_) | Kind::Float => {
                share(fields, |field| self.fits_bare(kind, field)) >= MOST
            }
            _ => byte_share(fields, |byte| self.is_symbol(kind, byte)) >= 0.9,
        };
        is_mostly.then_some(kind)
    }

    /// The digits that `--range` declares, if each value is one digit.
    fn digit_range(&self) -> Option<Vec<char>> {
        let range = self.decoding.range.clone().filter(|range| *range.start() >= 0 && *range.end() <= 9)?;
        Some(range.map(|digit| char::from(b'0' + digit as u8)).collect())
    }

    /// Whether `fields` are runs of the digits that `--range` declares, rather than padded or larger numbers.
    fn are_declared_digits(&self, fields: &[&[u8]]) -> bool {
        let is_declared = |digits: Vec<char>| byte_share(fields, |byte| digits.contains(&byte.into())) >= 0.98;
        self.digit_range().is_some_and(is_declared) && !fields.iter().all(|field| field.starts_with(b"0"))
    }

    /// Whether `fields` are hex numbers of the declared range, with more zeros in front than it needs.
    fn are_padded_hex(&self, fields: &[&[u8]]) -> bool {
        let Some(high) = self.decoding.range.as_ref().map(|range| *range.end()).filter(|&high| high > 0) else {
            return false;
        };
        let is_padded = |field: &&[u8]| {
            field.len() > high.ilog(16) as usize + 1
                && field.iter().all(u8::is_ascii_hexdigit)
                && Spelling::radix(16).integer(field).is_some_and(|value| value <= high)
        };
        share(fields, is_padded) >= MOST && share(fields, |field| !field.iter().all(u8::is_ascii_digit)) >= 0.2
    }

    fn guess(&self, fields: &[&[u8]]) -> Option<Kind> {
        let most = |holds: &dyn Fn(&[u8]) -> bool| share(fields, |field| holds(field)) >= MOST;
        let width = self.decoding.declared().map(|layout| layout.width() as usize);
        if most(&|field| field.len() > 32 && uuid::parse(field).is_some())
            || fields.len() >= 16 && (most_have_version(fields, 4) || most_have_version(fields, 7))
        {
            return Some(Kind::Uuid);
        }
        if are_ulids(fields) {
            return Some(Kind::Ulid);
        }
        if self.are_padded_hex(fields) {
            return Some(Kind::Int(Spelling::radix(16)));
        }
        for radix in [16, 8, 2] {
            if most(&|field| spelling::prefix_radix(field) == Some(radix) || field == b"0")
                && share(fields, |field| field == b"0") < MOST
            {
                let is_long = most(&|field| spelling::bare_digits(field, radix).len() as u32 * radix.ilog2() > 64);
                return Some(match radix {
                    16 if is_long => Kind::Hex,
                    2 if is_long => Kind::Bits,
                    _ => Kind::Int(Spelling::radix(radix)),
                });
            }
        }
        if byte_share(fields, is_bit) >= 0.98 && most(&|field| matches!(field, [b'0' | b'1', ..])) {
            let is_wider = width.is_some_and(|width| {
                width > 1 && fixed_length(fields).is_some_and(|length| [1, width].contains(&length))
            });
            return Some(if is_wider || are_unpadded(fields, 64) { Kind::Int(Spelling::radix(2)) } else { Kind::Bits });
        }
        let words: Vec<&[u8]> = fields.iter().copied().filter(|field| !is_number(field)).collect();
        let length = |fields: &[&[u8]]| length_of(fields) as f64;
        let letters = byte_share(&words, |byte| byte.is_ascii_hexdigit() && !byte.is_ascii_digit()) * length(&words);
        if byte_share(fields, is_hex) >= 0.98 && letters > 0.02 * length(fields) && letters > 1.5 {
            let is_plain = most(&|field| field.iter().all(u8::is_ascii_hexdigit));
            let is_declared = width.is_some_and(|width| fixed_length(fields) == Some(width.div_ceil(4)));
            let are_numbers = is_plain && (is_declared || are_unpadded(fields, 16));
            return Some(if are_numbers { Kind::Int(Spelling::radix(16)) } else { Kind::Hex });
        }
        self.guess_decimal(fields).or_else(|| guess_encoding(fields))
    }

    fn guess_decimal(&self, fields: &[&[u8]]) -> Option<Kind> {
        let marks = |field: &&[u8]| field.iter().filter(|byte| !byte.is_ascii_digit() && **byte != b'-').count();
        if share(fields, |field| spelling::is_grouped(field)) > 0.98 && share(fields, |field| marks(field) > 1) > 0.1 {
            return Some(Kind::Int(Spelling { radix: 10, grouped: true }));
        }
        if byte_share(fields, |byte| byte.is_ascii_digit()) >= 0.98 {
            let (typical, _) = commonest(fields.iter().map(|field| field.len()))?;
            let first = fields.iter().find_map(|field| field.first());
            let is_run =
                typical > 20 && !are_unpadded(fields, 1000) && byte_share(fields, |byte| Some(&byte) == first) < 1.0;
            let is_decimal = is_expansion(fields) || !fields.iter().any(|field| field.contains(&b'.'));
            if is_decimal && (is_run || typical > 1 && self.are_declared_digits(fields)) {
                return Some(Kind::Digits);
            }
        }
        let is_fraction =
            |field: &&[u8]| spelling::decimal(field).is_some_and(|number| spelling::whole(number).is_none());
        let kind = if share(fields, is_fraction) > 0.1 { Kind::Float } else { Kind::Int(Spelling::DECIMAL) };
        (share(fields, |field| is_number(field)) >= MOST).then_some(kind)
    }

    /// How to read a stream of `kind` that begins with `fields`.
    pub fn reading(&self, kind: Kind, fields: &[&[u8]]) -> Result<Reading, String> {
        let prefix = self.prefix(kind, fields);
        let reading = self.bare_reading(kind, &stripped(&prefix, fields))?;
        let is_mistaken = kind == Kind::Alphabet && are_ulids(&self.unlabelled(fields));
        let advice = "these look like ULIDs: leave out --alphabet, and their timestamp is set aside";
        Ok(prefix.before(reading).noting(is_mistaken.then_some(advice)))
    }

    fn bare_reading(&self, kind: Kind, fields: &[&[u8]]) -> Result<Reading, String> {
        let decoding = &self.decoding;
        Ok(match kind {
            Kind::Bits => match Digits::bits(fields) {
                // The only possible remark says that the fields are numbers printed without leading zeros, not single
                // bits.
                packed if !decoding.is_bytewise || !packed.remarks.is_empty() => packed,
                packed if fields.iter().any(|field| field.starts_with(b"0b")) => packed,
                Reading { format, description, .. } => {
                    Reading { format, description, ..Symbols::reading(&['0', '1'], fields, Some("a text of bits")) }
                }
            },
            Kind::Base32 => Digits::base32(fields),
            Kind::Hex | Kind::Dump => Digits::hex(fields),
            Kind::Base64 => Digits::base64(fields),
            Kind::Ulid => Timed::reading(Scheme::Ulid, fields, decoding)?,
            Kind::Uuid if most_have_version(fields, 7) => Timed::reading(Scheme::Uuid7, fields, decoding)?,
            Kind::Uuid if decoding.declared().is_some() => {
                return Err(format!("the random bits of UUIDs are known; leave out {}", decoding.declaration()));
            }
            Kind::Literals => Reading::new(Literals::default(), None, "hex", "bytes as Python prints them"),
            Kind::Uuid => uuid::reading(),
            Kind::Int(spelling) => Integers::reading(spelling, fields, decoding)?,
            Kind::Float => Floats::reading(fields, decoding)?,
            Kind::Digits => match (self.digit_range(), decoding.declared()) {
                (Some(digits), _) => Symbols::reading(&digits, fields, Some(&decoding.declaration())),
                (None, Some(_)) => Integers::reading(Spelling::DECIMAL, fields, decoding)?,
                (None, None) => Symbols::reading(&Vec::from_iter('0'..='9'), fields, None),
            },
            Kind::Alphabet => Symbols::reading(&self.alphabet(), fields, Some("--alphabet")),
            Kind::Words => Phrases::reading(decoding.words.as_ref().ok_or("words need the list of --words")?),
            Kind::Wide(radix) => {
                // Numbers far too small for the range were not recognised as hex, so check their digits again here.
                let is_hex = share(fields, |it| !self.fits(kind, it) && self.fits(Kind::Wide(16), it)) >= 0.5;
                let range = decoding.wide.as_ref().ok_or("wide numbers need --range")?;
                Wide::reading(range, if is_hex { 16 } else { radix }, fields)
            }
        })
    }
}

/// Recognises base32 or base64. Letters and digits could also be tokens over a smaller alphabet, so this requires `=`
/// padding, or that (nearly) every symbol of the encoding occurs.
fn guess_encoding(fields: &[&[u8]]) -> Option<Kind> {
    let mut counts = [0usize; 256];
    fields.iter().flat_map(|field| *field).for_each(|&byte| counts[usize::from(byte)] += 1);
    let (count, all) = (|symbol: u8| counts[usize::from(symbol)], length_of(fields));
    let is_spelled_in = |symbols: &[u8]| {
        let inside: usize = symbols.iter().chain(b"=-").map(|&symbol| count(symbol)).sum();
        symbols.iter().all(|&symbol| count(symbol) > 0) && inside >= all - all / 64
    };
    if BASE32.iter().any(|it| is_spelled_in(it.as_bytes()) || is_spelled_in(it.to_lowercase().as_bytes())) {
        return Some(Kind::Base32);
    }
    let symbols = (0..=255u8).filter(|&byte| count(byte) > 0 && byte.is_ascii_alphanumeric()).count();
    let has = |symbol: u8| (all / 500 + 1..all / 10).contains(&count(symbol));
    let is_padded = |field: &&[u8]| field.ends_with(b"=") && field.len().is_multiple_of(4);
    let is_marked = has(b'+') && has(b'/') || has(b'-') && has(b'_') || fields.last().is_some_and(is_padded);
    let is_told = symbols >= 56 && is_marked || share(fields, is_padded) >= MOST && symbols > 32;
    (byte_share(fields, is_base64) >= 0.98 && is_told).then_some(Kind::Base64)
}
