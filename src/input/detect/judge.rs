//! Recognises the kind of data in a sample of fields, with or without a prefix, and builds its decoder.

use super::fields::Fields;
use super::kind::{Kind, is_base64, is_bit, is_hex, is_number};
use super::prefix::{self, LEAST_DIGITS, LEAST_SYMBOLS};
use super::readings::ranked;
use crate::declared::{Declared, Distribution};
use crate::input::floats::precision::SAMPLE_VALUES;
use crate::input::majority::{MOST, share};
use crate::input::options::{Decoding, Format};
use crate::input::read::digits::{Digits, JOINERS};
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

/// Recognises kinds of data, taking the user's options into account.
#[derive(Clone)]
pub struct Judge {
    pub decoding: Decoding,
    pub law: Option<Declared>,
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
        Self { decoding: decoding.clone(), law: decoding.law().ok().flatten(), kept, in_alphabet }
    }

    pub fn distribution(&self) -> Option<&Distribution> {
        self.law.as_ref()?.distribution()
    }

    pub fn fields<'a>(&'a self, all: &'a [&'a [u8]]) -> Fields<'a> {
        Fields { all, decoding: &self.decoding }
    }

    pub fn words(&self) -> Words {
        Words::new(&self.kept)
    }

    /// The kind that the options name.
    pub fn named(&self) -> Option<Kind> {
        match self.decoding.format {
            _ if self.law.is_some() => Some(Kind::Float),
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
            Some(Kind::Alphabet) => self.recognise_bare(&self.prefix(Kind::Alphabet, fields).strip_all(fields)),
            named => self.labelled(fields).map(|(_, kind)| kind).or_else(|| {
                // The marks of a label are no sign of base64, if what follows it is in no known format.
                let is_label = |kind| kind == Kind::Base64 && named.is_none() && self.unlabelled(fields) != fields;
                self.recognise_bare(fields).filter(|&kind| !is_label(kind))
            }),
        }
    }

    /// The label that most `fields` have, and the kind of what follows it.
    fn labelled(&self, fields: &[&[u8]]) -> Option<(Prefix, Kind)> {
        let labels = prefix::labels(fields);
        let kind_after = |label: &Prefix| {
            let kind = self.recognise_bare(&label.strip_all(fields))?;
            (kind == Kind::Base64 || kind.takes_label() && prefix::is_name(label)).then_some(kind)
        };
        let found = Vec::from_iter(labels.iter().filter_map(|label| Some((label, kind_after(label)?))));
        let is_plain =
            |label: &Prefix| share(&label.strip_all(fields), |rest| rest.iter().all(u8::is_ascii_hexdigit)) >= MOST;
        // The first group of a version 7 UUID is as constant as a label, so IDs come first.
        let id = found.iter().find(|(_, kind)| kind.is_id());
        let other =
            || found.iter().find(|&&(label, kind)| prefix::is_marked(label) || kind == Kind::Hex && is_plain(label));
        id.or_else(other).map(|&(label, kind)| (label.clone(), kind))
    }

    /// The constant prefix to strip from each field.
    pub fn prefix(&self, kind: Kind, fields: &[&[u8]]) -> Prefix {
        let label = || self.labelled(fields).filter(|(_, it)| *it == kind).map(|(label, _)| label);
        match kind {
            Kind::Alphabet => prefix::of_symbols(fields, &self.alphabet(), |byte| self.is_letter(byte)),
            Kind::Base64 => label().or_else(|| prefix::word(fields)).unwrap_or_default(),
            _ => label().unwrap_or_default(),
        }
    }

    /// Strips the common label, if there is one, from `fields` whose kind is not known.
    pub fn unlabelled<'a>(&self, fields: &[&'a [u8]]) -> Vec<&'a [u8]> {
        prefix::labels(fields).into_iter().find(prefix::is_marked).unwrap_or_default().strip_all(fields)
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

    fn recognise_bare(&self, all: &[&[u8]]) -> Option<Kind> {
        let fields = self.fields(all);
        let best = || ranked(&fields).first().map(|row| row.kind);
        let is_mostly = |&kind: &Kind| match kind {
            Kind::Float => share(all, |field| is_number(field) || spelling::has_thousands(field)) >= MOST,
            Kind::Uuid | Kind::Ulid | Kind::Words | Kind::Int(_) => share(all, |it| self.fits_bare(kind, it)) >= MOST,
            _ => fields.byte_share(|byte| self.is_symbol(kind, byte)) >= 0.9,
        };
        match self.named() {
            None => best(),
            Some(named @ Kind::Wide(_)) => self.recognise_wide(named, all),
            Some(named @ (Kind::Int(_) | Kind::Hex | Kind::Bits)) => best().or(Some(named).filter(is_mostly)),
            named => named.filter(is_mostly),
        }
    }

    /// How to read a stream of `kind` that begins with `fields`.
    pub fn reading(&self, kind: Kind, fields: &[&[u8]]) -> Result<Reading, String> {
        let prefix = self.prefix(kind, fields);
        let reading = self.bare_reading(kind, &prefix.strip_all(fields))?;
        let is_mistaken = kind == Kind::Alphabet && self.fields(&self.unlabelled(fields)).are_ulids();
        let advice = "these look like ULIDs: leave out --alphabet, and their timestamp is set aside";
        let choice = match ranked(&self.fields(fields))[..] {
            [best, next, ..] if best.kind == kind && best.rarity > 0.0 => {
                Some(format!("the values are read as {}, which explains them better than {}", best.what, next.what))
            }
            _ => None,
        };
        Ok(prefix.before(reading).noting(is_mistaken.then_some(advice)).noting(choice))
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
            Kind::Uuid if self.fields(fields).have_version(7) => Timed::reading(Scheme::Uuid7, fields, decoding)?,
            Kind::Uuid if decoding.declared().is_some() => {
                return Err(format!("the random bits of UUIDs are known; leave out {}", decoding.declaration()));
            }
            Kind::Literals => Reading::new(Literals::default(), None, "hex", "bytes as Python prints them"),
            Kind::Uuid => uuid::reading(),
            Kind::Int(spelling) => Integers::reading(spelling, fields, decoding)?,
            Kind::Float => Floats::reading(fields, decoding)?,
            Kind::Digits => match (decoding.digit_range(), decoding.declared()) {
                (Some(digits), _) => Symbols::reading(&digits, fields, Some(&decoding.declaration())),
                (None, Some(_)) => Integers::reading(Spelling::DECIMAL, fields, decoding)?,
                (None, None) => Symbols::reading(&Vec::from_iter('0'..='9'), fields, None),
            },
            Kind::Alphabet => Symbols::reading(&self.alphabet(), fields, Some("--alphabet")),
            Kind::Words => Phrases::reading(decoding.words.as_ref().ok_or("words need the list of --words")?),
            Kind::Wide(radix) => {
                // Numbers far too small for the range were not recognised as hex, so check their digits again here.
                let is_hex = share(fields, |it| !self.fits(kind, it) && self.fits(Kind::Wide(16), it)) >= 0.5;
                let range = decoding.wide.clone().map_or_else(|| wide::range_of(fields, radix), Ok)?;
                Wide::reading(&range, if is_hex { 16 } else { radix }, fields)
            }
        })
    }
}
