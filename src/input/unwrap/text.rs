//! Tells text from binary, and makes it plain: UTF-8 with LF line ends, and without colours or unseen characters.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::input::options::Word;

/// The longest control sequence of a terminal.
const LONGEST_CODE: usize = 256;

/// How a text stores its characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding {
    /// The bytes of one code unit.
    pub unit: usize,
    big_endian: bool,
    /// The length of its byte-order mark.
    mark: usize,
    /// One byte a character, in some code page. Data is the same in all of them, so the commonest one serves.
    is_legacy: bool,
}

fn is_utf8(head: &[u8]) -> bool {
    str::from_utf8(head).map_or_else(|cut| cut.error_len().is_none(), |_| true)
}

impl Encoding {
    /// The encoding of the text that begins with `head`. `None` if it is binary, unless it is `known` to be text.
    pub fn sniff(head: &[u8], known: bool) -> Option<Self> {
        let new = |unit, big_endian, mark| Self { unit, big_endian, mark, is_legacy: unit == 1 && !is_utf8(head) };
        let marked = match head {
            [0xef, 0xbb, 0xbf, ..] => new(1, false, 3),
            [0xff, 0xfe, 0, 0, ..] => new(4, false, 4),
            [0, 0, 0xfe, 0xff, ..] => new(4, true, 4),
            [0xff, 0xfe, ..] => new(2, false, 2),
            [0xfe, 0xff, ..] => new(2, true, 2),
            _ => new(1, false, 0),
        };
        // Binary can begin like a mark, and wide text can lack one.
        let unmarked = [new(2, false, 0), new(2, true, 0)].into_iter().filter(|_| marked.mark == 0);
        let likeliest = match head {
            [1..=0x7f, 0, ..] => new(2, false, 0),
            [0, 1..=0x7f, ..] => new(2, true, 0),
            _ => marked,
        };
        std::iter::once(marked).chain(unmarked).find(|encoding| encoding.reads(head)).or(known.then_some(likeliest))
    }

    fn word(self) -> Word {
        Word { bytes: self.unit, big_endian: self.big_endian }
    }

    /// Whether `head` is text in this encoding. A tenth of random bytes are control codes, and half are not ASCII.
    fn reads(self, head: &[u8]) -> bool {
        let units = head[self.mark..].chunks_exact(self.unit);
        let (count, mut controls, mut foreign) = (units.len(), 0, 0);
        for unit in units {
            match self.word().load(unit) {
                9..=13 | 0x1a | 0x1b | 0x20..=0x7e => {}
                0x80.. => foreign += 1,
                _ => controls += 1,
            }
            if controls > count / 24 {
                return false;
            }
        }
        let is_utf8 = self.unit == 1 && !self.is_legacy;
        let is_bare_wide = self.unit > 1 && self.mark == 0;
        match (count, is_bare_wide) {
            (..16, _) => false,
            (_, true) => controls + foreign <= count / 64 && self.has_gaps(head),
            (..256, _) => controls == 0 && (foreign <= count / 8 || is_utf8),
            _ => foreign <= count / 2 || is_utf8,
        }
    }

    /// Whether wide units in the ASCII range are words and lines, rather than 16-bit values that happen to lie there.
    fn has_gaps(self, head: &[u8]) -> bool {
        let units = head.chunks_exact(self.unit).map(|unit| self.word().load(unit) as u8);
        units.clone().any(|unit| unit.is_ascii_whitespace() || unit == b',') || { units }
            .all(|unit| unit.is_ascii_hexdigit())
    }
}

/// Makes text plain, piece by piece.
pub struct Cleaner {
    encoding: Encoding,
    decoder: Option<encoding_rs::Decoder>,
    /// Characters beyond ASCII can be data, and stay as they are.
    keeps_unicode: bool,
    /// The start of a UTF-32 unit.
    partial: Vec<u8>,
    /// Text that may be the start of noise.
    undecided: Vec<u8>,
    previous: u8,
}

impl Cleaner {
    /// The characters of `alphabet` are data.
    pub fn new(encoding: Encoding, alphabet: &[u8]) -> Self {
        let keeps_unicode = !alphabet.is_ascii();
        let wide = (encoding.unit == 2).then_some(if encoding.big_endian { UTF_16BE } else { UTF_16LE });
        let decoder = wide.or(encoding.is_legacy.then_some(WINDOWS_1252)).map(|it| it.new_decoder_with_bom_removal());
        Self { encoding, decoder, keeps_unicode, partial: Vec::new(), undecided: Vec::new(), previous: 0 }
    }

    /// Appends the plain text of `bytes` to `text`.
    pub fn push(&mut self, bytes: &[u8], is_last: bool, text: &mut Vec<u8>) {
        let start = text.len();
        text.append(&mut self.undecided);
        if let Some(decoder) = &mut self.decoder {
            let filled = text.len();
            text.resize(filled + decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0), 0);
            let (_, _, written, _) = decoder.decode_to_utf8(bytes, &mut text[filled..], is_last);
            text.truncate(filled + written);
        } else if self.encoding.unit == 4 {
            self.partial.extend_from_slice(bytes);
            for unit in self.partial.chunks_exact(4) {
                let letter = char::from_u32(self.encoding.word().load(unit) as u32);
                text.extend(letter.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]).bytes());
            }
            self.partial.drain(..self.partial.len() / 4 * 4);
        } else {
            text.extend_from_slice(bytes);
        }
        if !text[start..].is_ascii() || memchr::memchr2(0x1a, 0x1b, &text[start..]).is_some() {
            let length = self.drop_noise(&mut text[start..], is_last);
            text.truncate(start + length);
        }
        let length = self.unify_line_ends(&mut text[start..]);
        text.truncate(start + length);
    }

    /// Returns the length that is left.
    fn drop_noise(&mut self, text: &mut [u8], is_last: bool) -> usize {
        let (mut at, mut kept) = (0, 0usize);
        while let Some(&byte) = text.get(at) {
            let (mut length, mut plain) = (1, Some(byte));
            if matches!(byte, 0x1a | 0x1b | 0xc2 | 0xe2 | 0xef) {
                let ahead = &text[at..text.len().min(at + LONGEST_CODE)];
                let line_end = memchr::memchr2(b'\n', b'\r', ahead);
                if line_end.is_none() && ahead.len() < LONGEST_CODE && !is_last {
                    self.undecided.extend_from_slice(ahead);
                    break;
                }
                let previous = kept.checked_sub(1).map_or(self.previous, |last| text[last]);
                (length, plain) = self.noise(&ahead[..line_end.unwrap_or(ahead.len())], previous).unwrap_or((1, plain));
            }
            if let Some(plain) = plain {
                (text[kept], kept) = (plain, kept + 1);
            }
            at += length;
        }
        kept
    }

    /// The length of the noise at the front of `line`, and what stands for it.
    fn noise(&self, line: &[u8], previous: u8) -> Option<(usize, Option<u8>)> {
        // A no-break space between thousands must not part the number.
        let blank = |rest: &[u8]| {
            let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
            Some(if previous.is_ascii_digit() && digits == 3 { b'_' } else { b' ' })
        };
        Some(match line {
            [0x1b, b'[', rest @ ..] => (3 + rest.iter().position(|byte| !(0x20..0x40).contains(byte))?, None),
            [0x1b, b']', rest @ ..] => (3 + rest.iter().position(|byte| b"\x07\\".contains(byte))?, None),
            [0x1b, b'(', _, ..] | [0xef, 0xbb, 0xbf, ..] => (3, None),
            [0x1a, ..] => (1, None),
            _ if self.keeps_unicode => return None,
            [0xc2, 0xa0, rest @ ..] => (2, blank(rest)),
            [0xe2, 0x80, 0x89 | 0xaf, rest @ ..] => (3, blank(rest)),
            [0xe2, 0x80, 0x8b | 0x8e, ..] => (3, None),
            [0xe2, 0x80, 0x98 | 0x99, ..] => (3, Some(b'\'')),
            [0xe2, 0x80, 0x9c | 0x9d, ..] => (3, Some(b'"')),
            [0xe2, 0x88, 0x92, ..] => (3, Some(b'-')),
            _ => return None,
        })
    }

    /// Makes LF of CR LF and of CR alone, and returns the length that is left.
    fn unify_line_ends(&mut self, text: &mut [u8]) -> usize {
        let last = text.last().copied().unwrap_or(self.previous);
        let mut previous = std::mem::replace(&mut self.previous, last);
        if previous != b'\r' && memchr::memchr(b'\r', text).is_none() {
            return text.len();
        }
        let mut kept = 0;
        for at in 0..text.len() {
            let byte = text[at];
            text[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from((byte != b'\n') | (previous != b'\r'));
            previous = byte;
        }
        kept
    }
}
