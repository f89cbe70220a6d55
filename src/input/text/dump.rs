//! Dumps by xxd, hexdump, od and their kin: an offset, groups of digits in fixed columns, and perhaps the characters.

use std::ops::Range;

use super::Fault;
use super::plan::Plan;
use super::rows::Rows;
use super::sample::{Sample, commonest, share};
use super::sink::{Flow, Reading, Sink, not_a, push_cell};
use super::spelling::{Spelling, plain_hex};

/// The lines from which the style is found.
const LINES: usize = 24;

/// The digits of the offset that begins `line`, and where they end.
fn offset_of(line: &[u8]) -> Option<(&[u8], usize)> {
    let mut start = line.len() - line.trim_ascii_start().len();
    start += if line[start..].starts_with(b"0x") { 2 } else { 0 };
    let end = start + line[start..].iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
    let is_apart = line.get(end).is_none_or(|&byte| byte == b':' || byte.is_ascii_whitespace());
    ((4..=16).contains(&(end - start)) && is_apart).then(|| (&line[start..end], end))
}

#[derive(Debug, Clone)]
struct Style {
    offset_radix: u32,
    radix: u32,
    /// The bytes of a group.
    unit: usize,
    /// A group is a number as a little-endian machine holds it, not bytes in order.
    little_endian: bool,
    /// Where each group stands, counted from the end of the offset.
    groups: Vec<Range<usize>>,
}

impl Style {
    fn offset(&self, line: &[u8]) -> Option<(u64, usize)> {
        let (digits, end) = offset_of(line)?;
        Some((Spelling::radix(self.offset_radix).integer(digits)?.try_into().ok()?, end))
    }

    /// Appends the bytes of `rest`, which follows an offset, up to the first bad group, which it returns.
    fn read(&self, rest: &[u8], out: &mut Vec<u8>) -> Result<(), Range<usize>> {
        for group in &self.groups {
            let span = group.start.min(rest.len())..group.end.min(rest.len());
            let digits = rest[span.clone()].trim_ascii();
            // On a short last line the characters can begin where a group would.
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

    /// The bytes of a whole line.
    fn bytes(&self, line: &[u8]) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read(&line[self.offset(line)?.1..], &mut bytes).ok()?;
        Some(bytes)
    }

    /// How many bytes of `lines` are shown by the characters, which begin a few columns after the last group.
    fn agreement(&self, lines: &[&[u8]]) -> usize {
        let agrees = |line: &[u8], gap: usize| {
            let characters = line.get(self.offset(line)?.1 + self.groups.last()?.end + gap..)?;
            Some(characters.iter().zip(self.bytes(line)?).filter(|&(&shown, byte)| shown == byte).count())
        };
        (1..=6).map(|gap| lines.iter().filter_map(|line| agrees(line, gap)).sum()).max().unwrap_or(0)
    }

    /// The style in which the first of `lines` holds `step` bytes in digits of `radix`, if the others agree.
    fn find(lines: &[&[u8]], offset_radix: u32, step: usize, radix: u32) -> Option<Self> {
        let (_, end) = offset_of(lines[0])?;
        let rest = &lines[0][end..];
        let mut at = 0;
        let mut words = Vec::new();
        for word in rest.split(|&byte| b" \t:|".contains(&byte) || byte == b'-' && radix != 10) {
            let prefix = if word.starts_with(b"0x") { 2 } else { 0 };
            words.extend((word.len() > prefix).then_some(at + prefix..at + word.len()));
            at += word.len() + 1;
        }
        let unit = match (radix, words.first()?.len()) {
            (2, 8) | (8, 3) => 1,
            (8, 6) => 2,
            (8, 11) => 4,
            (8, 22) => 8,
            (16, digits) if digits.is_multiple_of(2) => digits / 2,
            (10, _) => {
                Some(step / words.len()).filter(|unit| unit.is_power_of_two() && *unit <= 8 && words.len() > 1)?
            }
            _ => return None,
        };
        let mut groups = words.get(..step.div_ceil(unit))?.to_vec();
        if radix == 10 {
            // Numbers stand to the right of their column.
            (0..groups.len())
                .for_each(|index| groups[index].start = if index == 0 { 1 } else { groups[index - 1].end });
        }
        let in_order = Self { offset_radix, radix, unit, little_endian: false, groups };
        let is_full = |line: &&[u8]| in_order.bytes(line).is_some_and(|bytes| bytes.len() == step);
        let full = &lines[..lines.len().saturating_sub(2).max(1)];
        if share(full, is_full) < 0.75 {
            return None;
        }
        // od and hexdump print numbers, xxd prints bytes in order, and the characters can tell otherwise.
        let numbers = Self { little_endian: radix == 16 && (2..=8).contains(&unit), ..in_order.clone() };
        let (as_numbers, as_bytes) = (numbers.agreement(full), in_order.agreement(full));
        let is_clear = as_numbers.max(as_bytes) > as_numbers.min(as_bytes) * 3 / 2 + 8;
        Some(if is_clear && as_numbers > as_bytes || !is_clear && !rest.starts_with(b":") { numbers } else { in_order })
    }
}

pub(super) fn plan(sample: &Sample) -> Option<Plan> {
    let mut lines = sample.lines();
    lines.retain(|line| !line.starts_with(b"#"));
    let is_row =
        |line: &&[u8]| offset_of(line).is_some_and(|(digits, end)| digits[0] == b'0' || line.get(end) == Some(&b':'));
    let first = lines.iter().take(16).position(is_row)?;
    let lines = &lines[first..lines.len().min(first + LINES)];
    let rows: Vec<&[u8]> = lines.iter().copied().filter(|line| offset_of(line).is_some()).collect();
    let style = [16, 8, 10].into_iter().find_map(|offset_radix| {
        let offset = |line: &[u8]| Spelling::radix(offset_radix).integer(offset_of(line)?.0);
        let is_star = |line: &&[u8]| line.trim_ascii() == b"*";
        let steps = lines.windows(2).filter(|pair| !pair.iter().any(is_star));
        let steps = steps.map(|pair| offset(pair[1]).zip(offset(pair[0])).map_or(0, |(next, this)| next - this));
        let (step, regularity) = commonest(steps).or(lines.iter().any(is_star).then_some((16, 1.0)))?;
        let needed = if lines.len() > 12 { 0.9 } else { 0.5 };
        let step = usize::try_from(step).ok().filter(|step| (4..=4096).contains(step) && regularity >= needed)?;
        [2, 16, 8, 10].into_iter().find_map(|radix| Style::find(&rows, offset_radix, step, radix))
    })?;
    let (format, digits) = match style.radix {
        2 => ("bits", "bits"),
        8 => ("int", "octal"),
        10 => ("int", "decimal"),
        _ => ("hex", "hex"),
    };
    let note = (style.little_endian || style.radix != 16 && style.unit > 1)
        .then(|| format!("each group is a little-endian {}-bit word", 8 * style.unit));
    let dump = Dump { style, held: Vec::new(), offset: None, repeats: false };
    let reading = Reading::new(dump, None, format, format!("a dump in {digits}")).noting(note);
    let is_settled = lines.len() >= LINES || sample.text.len() >= 16_000;
    Some(Plan { start: sample.offset(lines[0]), frame: Rows::lines(), reading, notes: Vec::new(), is_settled })
}

struct Dump {
    style: Style,
    /// The bytes of the last line. The next offset says how many of them count, and how often.
    held: Vec<u8>,
    offset: Option<u64>,
    /// A `*` has stood for copies of that line.
    repeats: bool,
}

impl Sink for Dump {
    fn take(&mut self, line: &[u8], _: bool, out: &mut Vec<u8>) -> Result<Flow, Fault> {
        if line.trim_ascii() == b"*" {
            self.repeats = true;
            return Ok(Flow::Next);
        }
        let Some((offset, end)) = self.style.offset(line) else {
            out.append(&mut self.held);
            return Err(not_a("a line of this dump", line, 0).cut_short_if(line.len() < 4));
        };
        let length = self.held.len() as u64;
        while let Some(at) = self.offset.filter(|&at| self.repeats && length > 0 && offset.saturating_sub(at) > length)
        {
            if out.len() > 1 << 16 {
                return Ok(Flow::Again);
            }
            out.extend_from_slice(&self.held);
            self.offset = Some(at + length);
        }
        let (is_bare, expected) =
            (line[end..].trim_ascii().is_empty(), self.offset.map(|at| at.saturating_add(length)));
        // The last group is filled up with zeros, which the final offset takes back.
        let padding = expected
            .and_then(|expected| expected.checked_sub(offset))
            .filter(|&excess| is_bare && excess < self.style.unit as u64);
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
        Ok(Flow::Next)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Option<String> {
        out.append(&mut self.held);
        self.repeats.then(|| "the dump ends in a *, with no offset to say how often its last line is repeated".into())
    }
}
