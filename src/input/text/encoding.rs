//! Tells text from binary, and brings UTF-16 and UTF-32 to UTF-8.

use crate::input::options::Word;

/// How a text stores its characters. One-byte text passes as it is, since data is ASCII in every code page.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Encoding {
    /// The bytes of one code unit.
    pub unit: usize,
    big_endian: bool,
    /// The length of its byte-order mark.
    pub mark: usize,
}

/// A whole text without its byte-order mark, in UTF-8 if it was in UTF-16 or UTF-32.
pub(crate) fn narrowed(text: &[u8]) -> Vec<u8> {
    let head = &text[..text.len().min(crate::input::binary::HEAD)];
    Encoding::sniff(head, true).map_or_else(Vec::new, |encoding| encoding.decode_head(text))
}

impl Encoding {
    /// The encoding of the text that begins with `head`. `None` if it is binary, unless it is `known` to be text.
    pub fn sniff(head: &[u8], known: bool) -> Option<Self> {
        let new = |unit, big_endian, mark| Self { unit, big_endian, mark };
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
        let is_utf8 = || self.unit == 1 && str::from_utf8(head).map_or_else(|cut| cut.error_len().is_none(), |_| true);
        let is_bare_wide = self.unit > 1 && self.mark == 0;
        match (count, is_bare_wide) {
            (..16, _) => false,
            (_, true) => controls + foreign <= count / 64 && self.has_gaps(head),
            (..256, _) => controls == 0 && (foreign <= count / 8 || is_utf8()),
            _ => foreign <= count / 2 || is_utf8(),
        }
    }

    /// Whether wide units in the ASCII range are words and lines, rather than 16-bit values that happen to lie there.
    fn has_gaps(self, head: &[u8]) -> bool {
        let units = head.chunks_exact(self.unit).map(|unit| self.word().load(unit) as u8);
        units.clone().any(|unit| unit.is_ascii_whitespace() || unit == b',') || { units }
            .all(|unit| unit.is_ascii_hexdigit())
    }

    /// The UTF-8 of `head`, which is the start of the input.
    pub fn decode_head(self, head: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        self.decode(&head[self.mark..], &mut text);
        text
    }

    /// Appends the UTF-8 of the whole characters in `bytes` to `text`, and returns how many bytes they took.
    pub fn decode(self, bytes: &[u8], text: &mut Vec<u8>) -> usize {
        if self.unit == 1 {
            text.extend_from_slice(bytes);
            return bytes.len();
        }
        let unit_at = |at: usize| bytes.get(at..at + self.unit).map(|unit| self.word().load(unit) as u32);
        let mut at = 0;
        loop {
            if self.unit == 2 {
                let (low, high) = if self.big_endian { (1, 0) } else { (0, 1) };
                let pairs = bytes[at..].as_chunks::<2>().0;
                let ascii =
                    pairs.iter().position(|pair| pair[high] != 0 || !pair[low].is_ascii()).unwrap_or(pairs.len());
                text.extend(pairs[..ascii].iter().map(|pair| pair[low]));
                at += 2 * ascii;
            }
            let Some(mut code) = unit_at(at) else { return at };
            if self.unit == 2 && (0xd800..0xdc00).contains(&code) {
                let Some(second) = unit_at(at + 2) else { return at };
                if (0xdc00..0xe000).contains(&second) {
                    code = 0x10000 + ((code - 0xd800) << 10) + (second - 0xdc00);
                    at += 2;
                }
            }
            at += self.unit;
            let letter = char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
            text.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }

    pub fn note(self) -> Option<String> {
        (self.unit > 1).then(|| format!("the text is in UTF-{}", 8 * self.unit))
    }
}
