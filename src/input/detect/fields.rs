//! Whether a sample of fields can have each kind of data, and the bits in which that kind then explains it.

use super::kind::{is_base64, is_bit, is_hex, is_number};
use super::sample::length_of;
use crate::input::majority::{MOST, commonest, share};
use crate::input::options::{Decoding, Format};
use crate::input::read::digits::BASE32;
use crate::input::read::{ulid, uuid, wide};
use crate::input::spelling::{self, Spelling};

/// What it costs if a field does not fit, or a byte among digits.
const MISFIT: f64 = 16.0;
const DECIMAL_DIGIT: f64 = std::f64::consts::LOG2_10;
/// The most digits of a 64-bit number.
const WORD_DIGITS: usize = 20;

/// A sample of fields, and what the user has declared of them.
pub struct Fields<'a> {
    pub all: &'a [&'a [u8]],
    pub decoding: &'a Decoding,
}

impl Fields<'_> {
    fn count(&self) -> f64 {
        self.all.len() as f64
    }

    fn share(&self, holds: impl Fn(&[u8]) -> bool) -> f64 {
        share(self.all, |field| holds(field))
    }

    fn bytes(&self) -> impl Iterator<Item = u8> + Clone {
        self.all.iter().flat_map(|field| field.iter().copied())
    }

    pub fn byte_share(&self, holds: impl Fn(u8) -> bool) -> f64 {
        self.bytes().filter(|&byte| holds(byte)).count() as f64 / length_of(self.all).max(1) as f64
    }

    fn uses_all(&self, symbols: &[u8]) -> bool {
        symbols.iter().all(|&symbol| self.bytes().any(|byte| byte == symbol))
    }

    fn usual_length(&self) -> usize {
        commonest(self.all.iter().map(|field| field.len())).map_or(0, |(length, _)| length)
    }

    fn declared_width(&self) -> u32 {
        self.decoding.declared().map_or(0, |layout| layout.width())
    }

    /// The bits of fields that take `each`, if most of them fit.
    fn by_field(&self, each: f64, fits: impl Fn(&[u8]) -> bool) -> Option<f64> {
        let fitting = self.share(fits);
        (fitting >= MOST).then(|| self.count() * (each + MISFIT * (1.0 - fitting)))
    }

    /// The bits of a stream of digits in `radix`, if nearly all bytes are digits or what may stand between them.
    fn by_digit(&self, radix: u32, belongs: impl Fn(u8) -> bool) -> Option<f64> {
        let bare = |field: &&[u8]| if spelling::prefix_radix(field) == Some(radix) { 2 } else { 0 };
        let bytes = self.all.iter().flat_map(|field| &field[bare(field)..]);
        let (strays, digits) = (
            bytes.clone().filter(|&&byte| !belongs(byte)).count(),
            bytes.filter(|it| it.is_ascii_alphanumeric()).count(),
        );
        let bits = digits as f64 * f64::from(radix).log2() + strays as f64 * MISFIT;
        (digits > 0 && 50 * strays <= length_of(self.all)).then_some(bits)
    }

    /// The share of the fields that are numbers of the declared range.
    fn declared_share(&self, spelling: Spelling) -> f64 {
        let Some(layout) = self.decoding.declared() else { return 0.0 };
        let values = layout.origin..=layout.origin + i128::from(layout.max);
        self.share(|field| spelling.integer(field).is_some_and(|value| values.contains(&value)))
    }

    /// The bits of integers: those of the declared range if they lie in it, and else of the greatest, or of its padding.
    fn integers(&self, spelling: Spelling, fits: impl Fn(&[u8]) -> bool) -> Option<f64> {
        let sizes = self.all.iter().filter_map(|field| spelling.integer(field)).map(|value| value.abs() as f64);
        let digits = |field: &&[u8]| {
            spelling::bare_digits(field, spelling.radix).iter().take_while(|it| it.is_ascii_hexdigit()).count()
        };
        let padding = commonest(self.all.iter().map(digits)).map_or(0.0, |(digits, _)| digits as f64 - 1.0);
        let each = match self.decoding.declared() {
            Some(layout) if self.declared_share(spelling) == 1.0 => (layout.max as f64 + 1.0).log2(),
            _ => (sizes.fold(1.0, f64::max) + 1.0).log2().max(padding * f64::from(spelling.radix).log2()),
        };
        // Only hex is padded far beyond a word, as nonces are. Any other long run of zeros is a dead stream of digits.
        let is_short =
            |field: &[u8]| spelling.radix == 16 || digits(&field) as u32 <= u64::MAX.ilog(spelling.radix.into()) + 1;
        let is_word = |field: &[u8]| is_short(field) && spelling.integer(field).is_none_or(|it| it.abs() >> 64 == 0);
        self.by_field(each, |field| fits(field) && is_word(field))
    }

    fn integers_in(&self, radix: u32) -> Option<f64> {
        self.integers(Spelling::radix(radix), |field| Spelling::radix(radix).integer(field).is_some())
    }

    /// Whether the fields begin with `0x` or the like. C prints 0 without it.
    fn are_prefixed(&self, radix: u32) -> bool {
        let zeros = self.share(|field| field == b"0");
        zeros < MOST && zeros + self.share(|field| spelling::prefix_radix(field) == Some(radix)) >= MOST
    }

    /// Whether the fields are numbers of at most `digits` digits, printed without their leading zeros.
    fn are_unpadded(&self, digits: usize) -> bool {
        // The last field may be cut short.
        let whole = &self.all[..self.all.len().saturating_sub(1)];
        let is_ragged = commonest(whole.iter().map(|field| field.len())).is_some_and(|(_, share)| share <= 0.98);
        let is_unpadded = |field: &[u8]| field.len() <= digits && (field.len() == 1 || !field.starts_with(b"0"));
        self.all.len() >= 16 && is_ragged && self.share(is_unpadded) == 1.0
    }

    /// Whether the fields are written as machine words are, and not as a stream of digits.
    fn are_words(&self, radix: u32) -> bool {
        let digits = (64 / radix.ilog2()) as usize;
        let is_long = |field: &[u8]| spelling::bare_digits(field, radix).len() > digits;
        let is_plain = |field: &[u8]| field.iter().all(|&byte| char::from(byte).is_digit(radix));
        self.are_prefixed(radix) && self.share(is_long) < MOST
            || self.are_unpadded(digits) && self.share(is_plain) >= MOST
    }

    pub fn bits(&self) -> Option<f64> {
        // Single bits do not account for a declaration of wider values.
        let are_too_few = self.declared_width() > 1 && self.usual_length() == 1;
        let begin_well = self.share(|field| matches!(field, [b'0' | b'1', ..])) >= MOST;
        self.by_digit(2, is_bit).filter(|_| begin_well && !are_too_few && !self.are_words(2))
    }

    pub fn binary_numbers(&self) -> Option<f64> {
        let are_declared = self.declared_width() > 1 && self.declared_share(Spelling::radix(2)) >= MOST;
        let are_bits = self.are_prefixed(2) || self.by_digit(2, is_bit).is_some();
        self.integers_in(2).filter(|_| are_bits && (self.are_words(2) || are_declared))
    }

    pub fn hex(&self) -> Option<f64> {
        let words = self.all.iter().filter(|field| !is_number(field)).flat_map(|field| *field);
        let letters = words.filter(|byte| byte.is_ascii_hexdigit() && !byte.is_ascii_digit()).count();
        let has_letters = letters > (length_of(self.all) / 50).max(1) && !self.are_prefixed(2);
        self.by_digit(16, is_hex).filter(|_| (has_letters || self.are_prefixed(16)) && !self.are_words(16))
    }

    pub fn hex_numbers(&self) -> Option<f64> {
        let has_letters = self.share(|field| !is_number(field) && field.iter().all(u8::is_ascii_hexdigit)) >= 0.1;
        let are_declared = self.decoding.format == Format::Int || self.declared_share(Spelling::radix(16)) >= MOST;
        let are_numbers =
            if self.are_words(16) { has_letters || self.are_prefixed(16) } else { has_letters && are_declared };
        self.integers_in(16).filter(|_| are_numbers && !self.are_prefixed(2))
    }

    pub fn octal_numbers(&self) -> Option<f64> {
        let are_octal = self.uses_all(b"01234567") && !self.bytes().any(|byte| b"89.".contains(&byte));
        self.integers_in(8).filter(|_| are_octal || self.are_prefixed(8))
    }

    fn has_fractions(&self) -> bool {
        self.share(|field| spelling::decimal(field).is_some_and(|number| spelling::whole(number).is_none())) > 0.1
    }

    pub fn decimal_integers(&self) -> Option<f64> {
        self.integers(Spelling::DECIMAL, is_number).filter(|_| !self.has_fractions())
    }

    /// One mark alone may be a decimal mark, unless the options say otherwise.
    pub fn grouped(&self) -> Option<f64> {
        let marked = |least| self.share(|it| it.iter().filter(|byte| !b"-0123456789".contains(byte)).count() >= least);
        let are_declared = self.decoding.format == Format::Int || self.declared_share(Spelling::GROUPED) == 1.0;
        let are_grouped = self.share(spelling::is_grouped) > 0.98 && marked(if are_declared { 1 } else { 2 }) > 0.1;
        self.integers(Spelling::GROUPED, spelling::is_grouped).filter(|_| are_grouped)
    }

    pub fn fractions(&self) -> Option<f64> {
        let digits = self.all.iter().map(|field| field.iter().filter(|byte| byte.is_ascii_digit()).count()).max()?;
        self.by_field(digits as f64 * DECIMAL_DIGIT, is_number).filter(|_| self.has_fractions() && !self.is_expansion())
    }

    pub fn digits(&self) -> Option<f64> {
        let first = self.bytes().next();
        let is_run =
            self.usual_length() > WORD_DIGITS && !self.are_unpadded(1000) && self.bytes().any(|it| Some(it) != first);
        let declared = self.decoding.digit_range().filter(|_| self.usual_length() > 1);
        let declared = declared.filter(|digits| self.byte_share(|byte| digits.contains(&byte.into())) >= 0.98);
        let radix = declared
            .map(|digits| digits.len() as u32)
            .or((is_run && self.decoding.format == Format::Auto).then_some(10))?;
        let is_whole = self.is_expansion() || !self.bytes().any(|byte| byte == b'.');
        self.by_digit(radix, |byte| byte.is_ascii_digit()).filter(|_| is_whole)
    }

    /// Whether the fields are one long number such as 3.14159…, perhaps over many lines.
    pub fn is_expansion(&self) -> bool {
        let has_point = |field: &&[u8]| field.contains(&b'.');
        matches!(self.all, [first @ [_, b'.', ..], rest @ ..] if first.len() > 40 && !rest.iter().any(has_point))
            && length_of(self.all) > 1024
    }

    pub fn wide_integers(&self, radix: u32) -> Option<f64> {
        let digits = &b"0123456789"[..radix as usize];
        if self.usual_length() <= WORD_DIGITS || self.declared_width() > 0 || !self.uses_all(digits) {
            return None;
        }
        let greatest = wide::greatest(self.all, radix)?;
        self.by_field(wide::log2(&greatest), |field| field.iter().all(|byte| digits.contains(byte)))
    }

    pub fn have_version(&self, version: u128) -> bool {
        self.share(|field| uuid::parse(field).is_some_and(|uuid| uuid::has_version(uuid, version))) >= MOST
    }

    /// One number in 32 has the six bits of a version. So without their dashes, a few UUIDs are not yet told from hex.
    pub fn uuids(&self) -> Option<f64> {
        let have_version = self.all.len() >= 16 && (self.have_version(4) || self.have_version(7));
        self.by_field(122.0, |field| (have_version || field.len() > 32) && uuid::parse(field).is_some())
    }

    pub fn ulids(&self) -> Option<f64> {
        self.are_ulids().then(|| 80.0 * self.count())
    }

    /// Hex digits are valid base32 too, so fields of only hex digits do not count. Any 128-bit number begins with 0 to 7,
    /// so most fields must also share the first digit of their timestamp.
    pub fn are_ulids(&self) -> bool {
        self.share(|field| ulid::parse(field).is_some() && !field.iter().all(u8::is_ascii_hexdigit)) >= MOST
            && commonest(self.all.iter().map(|field| field.first())).is_some_and(|(_, share)| share >= MOST)
    }

    pub fn base32(&self) -> Option<f64> {
        let mut alphabets = BASE32.iter().flat_map(|symbols| [symbols.to_string(), symbols.to_lowercase()]);
        alphabets.find_map(|symbols| {
            let belongs = |byte: u8| symbols.as_bytes().contains(&byte) || b"=-".contains(&byte);
            self.uses_all(symbols.as_bytes()).then(|| self.by_digit(32, belongs))?
        })
    }

    /// Letters and digits could also be tokens over a smaller alphabet, so this needs `=` padding or the last two digits.
    pub fn base64(&self) -> Option<f64> {
        let (mut counts, all) = ([0; 256], length_of(self.all));
        self.bytes().for_each(|byte| counts[usize::from(byte)] += 1);
        let symbols = (0..=255u8).filter(|&byte| counts[usize::from(byte)] > 0 && byte.is_ascii_alphanumeric()).count();
        let has = |symbol: u8| (all / 500 + 1..all / 10).contains(&counts[usize::from(symbol)]);
        let is_padded = |field: &[u8]| field.ends_with(b"=") && field.len().is_multiple_of(4);
        let is_marked = has(b'+') && has(b'/') || has(b'-') && has(b'_') || is_padded(self.all.last()?);
        self.by_digit(64, is_base64)
            .filter(|_| symbols >= 56 && is_marked || self.share(is_padded) >= MOST && symbols > 32)
    }
}
