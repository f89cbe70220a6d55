//! Recognises a dump by `xxd`, `hexdump` or `od`: each line's offset grows by the number of bytes on the line before.

use super::kind::Kind;
use super::outline::Outline;
use super::sample::Sample;
use crate::input::majority::{commonest, share};
use crate::input::read::dump::{CHARACTERS, Dump, Style, offset_of};
use crate::input::read::values::Reading;
use crate::input::spelling::Spelling;
use crate::input::split::words::Words;

/// The number of lines from which the style of a dump is detected.
const LINES: usize = 24;

impl Style {
    /// The bytes of a whole line.
    fn bytes(&self, line: &[u8]) -> Option<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read(&line[self.offset(line)?.1..], &mut bytes).ok()?;
        Some(bytes)
    }

    /// How many bytes of `lines` match the dump's text column, which begins a few characters after the last group.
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
        if radix == CHARACTERS {
            words = (0..step).map(|index| 4 * index..4 * index + 4).collect();
        }
        let unit = match (radix, words.first()?.len()) {
            (CHARACTERS, _) => 1,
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
            // Decimal numbers are right-aligned, so a group starts where the previous one ends.
            (0..groups.len())
                .for_each(|index| groups[index].start = if index == 0 { 1 } else { groups[index - 1].end });
        }
        let in_order = Self { offset_radix, radix, unit, little_endian: false, groups };
        // If the groups are not in fixed columns, or there are extra ones, this is a table with an index column.
        let (last, is_lettered) = (in_order.groups.last()?.end, [CHARACTERS, 10].contains(&radix));
        let is_flush = |line: &[u8]| offset_of(line).is_some_and(|(_, end)| line.trim_ascii_end().len() == end + last);
        let is_full = |line: &&[u8]| {
            in_order.bytes(line).is_some_and(|bytes| bytes.len() == step) && (!is_lettered || is_flush(line))
        };
        let full = &lines[..lines.len().saturating_sub(2).max(1)];
        if share(full, is_full) < 0.75 {
            return None;
        }
        // od and hexdump print little-endian numbers, and xxd prints bytes in order. A text column can overrule that.
        let numbers = Self { little_endian: radix == 16 && (2..=8).contains(&unit), ..in_order.clone() };
        let (as_numbers, as_bytes) = (numbers.agreement(full), in_order.agreement(full));
        let is_clear = as_numbers.max(as_bytes) > as_numbers.min(as_bytes) * 3 / 2 + 8;
        Some(if is_clear && as_numbers > as_bytes || !is_clear && !rest.starts_with(b":") { numbers } else { in_order })
    }
}

pub fn find(sample: &Sample) -> Option<Outline> {
    let lines: Vec<_> = sample.lines().filter(|line| !line.starts_with(b"#")).take(16 + LINES).collect();
    let is_row = |line: &&[u8]| offset_of(line).is_some_and(|(_, end)| line.len() > end + 4);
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
        [2, 16, 8, 10, CHARACTERS].into_iter().find_map(|radix| Style::find(&rows, offset_radix, step, radix))
    })?;
    let (format, digits) = match style.radix {
        2 => ("bits", "bits"),
        8 => ("int", "octal"),
        10 => ("int", "decimal"),
        CHARACTERS => ("hex", "characters"),
        _ => ("hex", "hex"),
    };
    let note = (style.little_endian || style.radix != 16 && style.unit > 1)
        .then(|| format!("each group is a little-endian {}-bit word", 8 * style.unit));
    let reading = Reading::new(Dump::new(style), None, format, format!("a dump in {digits}"));
    Some(Outline { reading: Some(reading), note, ..Outline::new(sample.offset(lines[0]), Words::lines(), Kind::Dump) })
}
