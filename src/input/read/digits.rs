//! Decodes text in which each character stands for a few bits: binary, hex, base32 and base64.

use data_encoding::{Encoding, Specification};

use super::counter::Spelled;
use super::repeats::Token;
use super::values::{Reading, Taken, Values, bad_character};
use crate::census::Shape;
use crate::input::fault::Fault;
use crate::input::majority::{commonest, share};
use crate::input::spelling::prefix_radix;
use crate::wording::counted;

/// What may stand between the digits of bits or hex, as in `de:ad:be:ef`.
pub const JOINERS: &[u8] = b":-_./";

/// The alphabets of RFC 4648, the commoner of each size first.
pub const BASE32: [&str; 2] = ["ABCDEFGHIJKLMNOPQRSTUVWXYZ234567", "0123456789ABCDEFGHIJKLMNOPQRSTUV"];
const BASE64: [&str; 2] = [
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
];

/// The fewest bytes that a field must hold to be tested position by position.
const LEAST_TOKEN: usize = 9;

const BAD: u8 = 0xff;
const JOINER: u8 = 0xfe;

/// Packs digits into bytes, the most significant first.
pub struct Digits {
    values: [u8; 256],
    bits: u32,
    /// Decodes the runs of digits that are whole bytes.
    encoding: Option<Encoding>,
    name: &'static str,
    pending: u32,
    filled: u32,
    /// If not 0, each field is a number printed without leading zeros, to be padded to this many digits.
    padded_to: usize,
    /// Each field was encoded separately, but has no `=` padding to mark its end.
    is_separate: bool,
    is_midway: bool,
    is_escaped: bool,
    /// The bits that were pending before the last field.
    filled_before: u32,
}

impl Digits {
    /// Digits of `symbols`, in either case unless they have both, with the joiners that the sample uses.
    fn new(symbols: &str, name: &'static str, sample: &[&[u8]]) -> Self {
        let (mut values, mut specification) = ([BAD; 256], Specification::new());
        let length: usize = sample.iter().map(|field| field.len()).sum();
        for &joiner in JOINERS.iter().filter(|_| symbols.len() < 64) {
            let uses: usize = sample.iter().map(|field| memchr::memchr_iter(joiner, field).count()).sum();
            values[usize::from(joiner)] = if uses > 2 && uses >= length / 200 { JOINER } else { BAD };
        }
        (values[usize::from(b' ')], values[usize::from(b'\t')]) = (JOINER, JOINER);
        specification.symbols = symbols.into();
        if symbols.len() < 64 {
            specification.translate.to = symbols.replace(|symbol: char| symbol.is_ascii_digit(), "");
            specification.translate.from = specification.translate.to.to_lowercase();
            symbols.to_lowercase().bytes().zip(0..).for_each(|(symbol, value)| values[usize::from(symbol)] = value);
        }
        symbols.bytes().zip(0..).for_each(|(symbol, value)| values[usize::from(symbol)] = value);
        let (pending, filled, padded_to, is_separate, is_midway, is_escaped, filled_before) = Default::default();
        let (bits, encoding) = (symbols.len().ilog2(), specification.encoding().ok());
        Self {
            values,
            bits,
            encoding,
            name,
            pending,
            filled,
            padded_to,
            is_separate,
            is_midway,
            is_escaped,
            filled_before,
        }
    }

    pub fn bits(sample: &[&[u8]]) -> Reading {
        Self::new("01", "a bit", sample).numbers(sample, "bits", "bits as text")
    }

    pub fn hex(sample: &[&[u8]]) -> Reading {
        let is_words = sample.len() > 1 && sample.iter().filter(|field| ![8, 16].contains(&field.len())).count() <= 1;
        let note = "the digits are read as bytes in order; --format int reads each group as a number";
        Self::new("0123456789ABCDEF", "a hex digit", sample)
            .numbers(sample, "hex", "hex text")
            .noting(is_words.then_some(note))
    }

    /// Puts back the leading zeros, if the fields are numbers that were printed without.
    fn numbers(mut self, sample: &[&[u8]], format: &'static str, description: &str) -> Reading {
        let numbers: Vec<_> = sample.iter().map(|field| self.without_prefix(field)).collect();
        let longest = numbers.iter().map(|number| number.len()).max().unwrap_or(0);
        let is_usual = commonest(numbers.iter().map(|number| number.len())).is_some_and(|(it, _)| it + 1 >= longest);
        let has_prefix = numbers.first().map(|number| number.len()) < sample.first().map(|field| field.len());
        let has_short = numbers.iter().rev().skip(1).any(|number| number.len() < longest);
        let is_plain = |number: &&[u8]| !number.starts_with(b"0") && number.iter().all(u8::is_ascii_hexdigit);
        if is_usual && (has_prefix || has_short && numbers.len() >= 32) && numbers.iter().all(is_plain) {
            self.padded_to = longest;
        }
        let note = format!("numbers of fewer than {longest} digits have their leading zeros put back");
        let note = (self.padded_to > 0).then_some(note);
        self.reading(sample, format, description).noting(note)
    }

    /// Builds the reading. Fields count as tokens if they are longer than a machine word, unless the digits are bits.
    fn reading(self, sample: &[&[u8]], format: &'static str, description: &str) -> Reading {
        let is_token = |field: &&[u8]| (LEAST_TOKEN * 8..=8192).contains(&(self.count_in(field) * self.bits as usize));
        let has_small = sample.iter().any(|field| self.without_prefix(field).iter().any(u8::is_ascii_lowercase));
        let digit = |value: u8| {
            let mut bytes = (0..=127u8).filter(|&byte| self.values[usize::from(byte)] == value);
            char::from(if has_small { bytes.next_back() } else { bytes.next() }.unwrap_or(0))
        };
        let shape = (self.bits > 1 && sample.len() > 1 && share(sample, is_token) >= 0.5)
            .then(|| Shape { is_encoding: true, ..Shape::new("token", "digit", (0..1 << self.bits).map(digit)) });
        Reading::new(self, None, format, description).shaped(shape)
    }

    pub fn base32(sample: &[&[u8]]) -> Reading {
        let (digits, is_other) = Self::likelier(BASE32, "a digit of this base32 text", sample);
        digits.reading(sample, "base32", if is_other { "base32 text, extended hex" } else { "base32 text" })
    }

    pub fn base64(sample: &[&[u8]]) -> Reading {
        let (digits, is_other) = Self::likelier(BASE64, "a digit of this base64 text", sample);
        digits.reading(sample, "base64", if is_other { "URL-safe base64 text" } else { "base64 text" })
    }

    /// The decoder for whichever of the two alphabets matches more of the sample, and whether that is the second one.
    fn likelier(alphabets: [&str; 2], name: &'static str, sample: &[&[u8]]) -> (Self, bool) {
        let [usual, other] = alphabets.map(|symbols| Self::new(symbols, name, sample));
        let count = |digits: &Self| sample.iter().map(|field| digits.count_in(field)).sum::<usize>();
        let is_other = count(&other) > count(&usual);
        let digits = if is_other { other } else { usual };
        // A separately encoded field ends in a digit whose unused bits are 0. A wrapped line has no unused bits.
        let spare_bits = |field: &&[u8]| {
            let (last, spare) =
                (digits.values[usize::from(*field.last()?)], digits.count_in(field) as u32 * digits.bits % 8);
            (last != BAD && spare > 0).then_some((spare, spare < digits.bits && last % (1 << spare) == 0))
        };
        let ends: Vec<_> = sample.iter().filter_map(spare_bits).collect();
        let evidence: u32 = ends.iter().filter(|(_, zero)| *zero).map(|(spare, _)| spare).sum();
        let is_separate = evidence >= 8 && ends.iter().filter(|(_, zero)| !zero).count() <= ends.len() / 16;
        (Self { is_separate, ..digits }, is_other)
    }

    fn count_in(&self, field: &[u8]) -> usize {
        field.iter().filter(|&&byte| self.values[usize::from(byte)] < JOINER).count()
    }

    #[inline(always)]
    fn without_prefix<'a>(&self, field: &'a [u8]) -> &'a [u8] {
        let has_prefix = field.len() > 2 && field[0] == b'0' && prefix_radix(field) == Some(1 << self.bits);
        if has_prefix { &field[2..] } else { field }
    }

    #[inline(always)]
    fn push(&mut self, value: u8, out: &mut Vec<u8>) {
        (self.pending, self.filled) = (self.pending << self.bits | u32::from(value), self.filled + self.bits);
        if self.filled >= 8 {
            self.filled -= 8;
            out.push((self.pending >> self.filled) as u8);
        }
    }

    /// Decodes the leading digits of `text` in groups of eight, which always make whole bytes. Returns the number of
    /// digits used.
    fn push_run(&self, text: &[u8], out: &mut Vec<u8>) -> usize {
        let (Some(encoding), start, length) = (&self.encoding, out.len(), text.len() / 8 * 8) else { return 0 };
        out.resize(start + length / 8 * self.bits as usize, 0);
        let decoded = encoding.decode_mut(&text[..length], &mut out[start..]);
        let (read, written) = decoded.map_or_else(|part| (part.read, part.written), |written| (length, written));
        out.truncate(start + written);
        read
    }

    /// Ends one base32 or base64 encoding, and checks that its unused bits are 0.
    fn close(&mut self, offset: usize) -> Result<(), Fault> {
        if self.filled >= self.bits || !self.pending.is_multiple_of(1 << self.filled) {
            let why =
                format!("base{} cannot end like this: a character before here is missing or wrong", 1 << self.bits);
            return Err(Fault::new(offset, why));
        }
        self.filled = 0;
        Ok(())
    }

    /// The general path of `take`, for a field that may also have a prefix, separators, padding or escapes.
    fn take_any(&mut self, field: &[u8], ends: bool, out: &mut Vec<u8>) -> Taken {
        let (mut at, mut is_plain) = (0, true);
        self.filled_before = self.filled;
        if !std::mem::replace(&mut self.is_midway, !ends) {
            at = field.len() - self.without_prefix(field).len();
            (field.len() - at..self.padded_to).filter(|_| ends).for_each(|_| self.push(0, out));
        }
        while at < field.len() {
            if self.filled == 0 && field.len() - at >= 16 && !self.is_escaped && std::mem::take(&mut is_plain) {
                at += self.push_run(&field[at..], out);
                continue;
            }
            match (field[at], self.values[usize::from(field[at])], std::mem::take(&mut self.is_escaped)) {
                // A string's escapes: \x before hex digits, \n for a line end, and JSON's \/.
                (b'x', _, true) if self.bits == 4 => {}
                (b'n' | b'r', _, true) => {}
                (b'/', value @ ..JOINER, true) | (_, value @ ..JOINER, false) => self.push(value, out),
                (_, JOINER, false) => {}
                (b'=', _, false) if self.bits > 4 => self.close(at)?,
                (b'\\', _, false) => self.is_escaped = true,
                (.., is_escaped) => return Err(bad_character(field, at.saturating_sub(is_escaped.into()), self.name)),
            }
            at += 1;
        }
        if ends && self.is_separate {
            self.close(field.len()).map_err(|fault| fault.cut_short_if(true))?;
        }
        self.is_escaped &= !ends;
        Ok(None)
    }
}

impl Values for Digits {
    #[inline(always)]
    fn take(&mut self, field: &[u8], ends: bool, out: &mut Vec<u8>) -> Taken {
        // A fast path for one bit or one byte per field, which is common and has the highest cost per character.
        let value = |digit: u8| self.values[usize::from(digit)];
        match *field {
            _ if self.is_midway || self.padded_to > 0 => return self.take_any(field, ends, out),
            [bit @ (b'0' | b'1')] if self.bits == 1 => self.push(bit - b'0', out),
            [high, low] if self.bits == 4 && self.filled == 0 && value(high) | value(low) < 16 => {
                out.push(value(high) << 4 | value(low));
            }
            _ => return self.take_any(field, ends, out),
        }
        Ok(None)
    }

    /// Fields of up to 32 bits or of exactly 64 are not tokens: the battery finds their repeats by itself.
    #[inline(always)]
    fn token(&self, field: &[u8], bytes: &[u8]) -> Option<Token> {
        match bytes.len() {
            ..=4 | 8 => None,
            length if self.filled_before == 0 && self.filled == 0 => Some(Token::new(bytes, 8.0 * length as f64)),
            // The field is not byte-aligned, so compare its text. An escape adds characters that hold no data.
            _ => (!field.contains(&b'\\'))
                .then(|| Token::new(field, (self.count_in(self.without_prefix(field)) as u32 * self.bits).into())),
        }
    }

    /// A last digit that is only partly data is left out.
    fn spell(&self, bytes: &[u8], symbols: &mut Vec<u32>) -> Option<Spelled> {
        if self.filled_before != 0 || bytes.len() < LEAST_TOKEN {
            return None;
        }
        // With b bits per digit, b bytes make eight digits.
        let bits = self.bits as usize;
        for group in bytes.chunks(bits) {
            let word = group.iter().fold(0u64, |word, &byte| word << 8 | u64::from(byte)) << (64 - 8 * group.len());
            let digits: [u32; 8] = std::array::from_fn(|digit| (word << (digit * bits) >> (64 - bits)) as u32);
            symbols.extend_from_slice(&digits[..if group.len() == bits { 8 } else { 8 * group.len() / bits }]);
        }
        Some(Spelled::holding((8 * bytes.len() as u32 + self.filled).into()))
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Option<String> {
        let is_spare = self.bits > 4 && self.close(0).is_ok();
        let leftover = counted(self.filled.into(), "leftover bit");
        (self.filled > 0 && !is_spare).then(|| format!("{leftover} at the end, short of a byte: not tested"))
    }
}
