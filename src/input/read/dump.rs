//! Decodes dumps by `xxd`, `hexdump`, `od` and the like. Each line has an offset, groups of digits in fixed columns,
//! and perhaps the same bytes as text.

use std::ops::Range;

use super::values::{Taken, Values, not_a, push_cell};
use crate::input::fault::{Fault, Gravity};
use crate::input::spelling::{Spelling, plain_hex};

/// A special radix for `od -c`, where each byte is a character, an escape or three octal digits.
pub const CHARACTERS: u32 = 0;

/// The digits of the offset that begins `line`, and where they end.
pub fn offset_of(line: &[u8]) -> Option<(&[u8], usize)> {
    let mut start = line.len() - line.trim_ascii_start().len();
    start += if line[start..].starts_with(b"0x") { 2 } else { 0 };
    let end = start + line[start..].iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
    let is_apart = line.get(end).is_none_or(|&byte| byte == b':' || byte.is_ascii_whitespace());
    ((4..=16).contains(&(end - start)) && is_apart).then(|| (&line[start..end], end))
}

fn character(cell: &[u8]) -> Option<u8> {
    match cell {
        [] => Some(b' '),
        [letter] => Some(*letter),
        [b'\\', name] => b"0......abtnvfr".iter().position(|known| known == name && *name != b'.').map(|at| at as u8),
        [_, _, _] => u8::from_str_radix(str::from_utf8(cell).ok()?, 8).ok(),
        _ => None,
    }
}

#[derive(Debug, Clone, Default)]
pub struct Style {
    pub offset_radix: u32,
    /// The radix of the groups, or [`CHARACTERS`].
    pub radix: u32,
    /// The bytes of a group.
    pub unit: usize,
    /// A group is a number as a little-endian machine holds it, not bytes in order.
    pub little_endian: bool,
    /// Where each group stands, counted from the end of the offset.
    pub groups: Vec<Range<usize>>,
}

impl Style {
    pub fn offset(&self, line: &[u8]) -> Option<(u64, usize)> {
        let (digits, end) = offset_of(line)?;
        Some((Spelling::radix(self.offset_radix).integer(digits)?.try_into().ok()?, end))
    }

    /// Appends the bytes of `rest`, the part of a line after its offset. Stops at the first bad group, and returns its
    /// span.
    pub fn read(&self, rest: &[u8], out: &mut Vec<u8>) -> Result<(), Range<usize>> {
        for group in &self.groups {
            let span = group.start.min(rest.len())..group.end.min(rest.len());
            let digits = rest[span.clone()].trim_ascii();
            if self.radix == CHARACTERS && !rest.is_empty() {
                out.push(character(digits).ok_or(span)?);
                continue;
            }
            // On a short last line, the text column can begin where a group would be.
            if digits.is_empty() || rest[span.start] == b' ' && self.radix != 10 && !self.little_endian {
                break;
            }
            if rest.get(span.end).is_some_and(u8::is_ascii_alphanumeric) {
                return Err(span);
            }
            if self.radix != 16 {
                let value =
                    Spelling::radix(self.radix).integer(digits).filter(|value| value.abs() >> (8 * self.unit) == 0);
                push_cell(out, value.ok_or(span)? as u64, self.unit);
                continue;
            }
            for digits in digits.chunks(16) {
                let value = plain_hex(digits).filter(|_| digits.len().is_multiple_of(2)).ok_or(span.clone())?;
                let in_order = || (value << (64 - 4 * digits.len())).swap_bytes();
                push_cell(out, if self.little_endian { value } else { in_order() }, digits.len() / 2);
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Dump {
    style: Style,
    /// The bytes of the last line. The next offset says how many of them count, and how often.
    held: Vec<u8>,
    offset: Option<u64>,
    /// A `*` line has said that copies of that line follow.
    repeats: bool,
}

impl Dump {
    pub fn new(style: Style) -> Self {
        Self { style, ..Self::default() }
    }
}

impl Values for Dump {
    fn take(&mut self, line: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        if let rest @ (b"*" | b"") = line.trim_ascii() {
            self.repeats |= rest == b"*";
            return Ok(None);
        }
        let Some((offset, end)) = self.style.offset(line) else {
            out.append(&mut self.held);
            return Err(not_a("a line of this dump", line, 0).cut_short_if(line.len() < 4));
        };
        let length = self.held.len() as u64;
        while let Some(at) = self.offset.filter(|&at| self.repeats && length > 0 && offset.saturating_sub(at) > length)
        {
            if out.len() > 1 << 16 {
                return Err(Fault { gravity: Gravity::Pause, ..Fault::new(0, "") });
            }
            out.extend_from_slice(&self.held);
            self.offset = Some(at + length);
        }
        let (is_bare, expected) =
            (line[end..].trim_ascii().is_empty(), self.offset.map(|at| at.saturating_add(length)));
        // The last group is padded with zeros, or the last line with blanks. The final offset says how much to drop.
        let most = if self.style.radix == CHARACTERS { length } else { self.style.unit as u64 };
        let padding = expected.and_then(|at| at.checked_sub(offset)).filter(|&excess| is_bare && excess < most);
        self.held.truncate(length.saturating_sub(padding.unwrap_or(0)) as usize);
        out.append(&mut self.held);
        if expected.is_some_and(|expected| expected != offset) && padding.is_none() && offset != 0 {
            let why = "this offset does not follow from the line before; a line or a group is missing or doubled";
            return Err(Fault::new(0, why).cut_short_if(is_bare));
        }
        (self.offset, self.repeats) = (Some(offset), false);
        self.style.read(&line[end..], &mut self.held).map_err(|span| {
            out.append(&mut self.held);
            let group = &line[end..][span.clone()];
            let odd = group.iter().position(|byte| !byte.is_ascii_hexdigit() && *byte != b' ');
            not_a("a group of this dump", group, end + span.start + odd.unwrap_or(0)).cut_short_if(odd.is_none())
        })?;
        Ok(None)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Option<String> {
        // With no final offset, trailing blanks in `od -c` output are more likely padding than data.
        while self.held.pop_if(|byte| *byte == b' ' && self.style.radix == CHARACTERS).is_some() {}
        out.append(&mut self.held);
        self.repeats.then(|| "the dump ends in a *, with no offset to say how often its last line is repeated".into())
    }
}
