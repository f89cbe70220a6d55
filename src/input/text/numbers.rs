//! Integers and fractions, one a token.

use super::Fault;
use super::sink::{Flow, Reading, Sink, not_a, push_cell};
use super::spelling::{self, Spelling};
use crate::input::binary::describe_values;
use crate::input::options::Decoding;
use crate::input::precision::{Interval, Precision};
use crate::input::reader::quoted;
use crate::stream::Layout;

pub(super) struct Integers {
    spelling: Spelling,
    lowest: i128,
    max: u64,
    /// Added to a value less `lowest`: half the range turns signed values into their two's complement.
    turn: u64,
    cell: usize,
    /// What a value outside the range contradicts, and what to do about it.
    bounds: String,
    count: u64,
    /// The count that a header has promised.
    promised: Option<u64>,
}

impl Integers {
    /// Values as `--bits` or `--range` declares them, or else of the narrowest machine word that holds the sample.
    pub fn new(spelling: Spelling, sample: &[&[u8]], decoding: &Decoding) -> (Self, Layout) {
        let values: Vec<i128> = sample.iter().filter_map(|token| spelling.integer(token)).collect();
        let negatives = values.iter().filter(|&&value| value < 0).count();
        // One stray minus sign is an error in its place, unless only a sign can explain it.
        let signed = negatives > values.len() / 64 && decoding.range.is_none();
        let lowest_of = |bits: u32| if signed { -1i128 << (bits - 1) } else { 0 };
        let holds = |&bits: &u32| {
            let strays =
                values.iter().filter(|&&value| (value - lowest_of(bits)) >> bits != 0 && (signed || value >= 0));
            strays.count() <= if bits < 32 { 0 } else { values.len() / 64 }
        };
        let found = [8, 16, 32].into_iter().find(holds).unwrap_or(64);
        let layout = decoding.declared().unwrap_or(Layout::bits(found));
        let lowest = layout.origin + lowest_of(layout.width());
        let highest = lowest + i128::from(layout.max);
        let bounds = match decoding.declared() {
            Some(_) if decoding.range.is_some() => format!("{}; mend the value or the option", decoding.declaration()),
            Some(_) => format!("{} ({lowest} to {highest}); mend the value or the option", decoding.declaration()),
            None if found == 64 => format!("64 bits ({lowest} to {highest}); write wider values in hex"),
            None => format!("the {found} bits of the first values ({lowest} to {highest}); give --bits or --range"),
        };
        let turn = if signed { layout.max / 2 + 1 } else { 0 };
        (Self { spelling, lowest, max: layout.max, turn, cell: layout.cell, bounds, count: 0, promised: None }, layout)
    }

    pub fn promising(self, promised: Option<u64>) -> Self {
        Self { promised, ..self }
    }

    pub fn reading(spelling: Spelling, sample: &[&[u8]], decoding: &Decoding) -> Result<Reading, String> {
        if spelling == Spelling::DECIMAL {
            refuse_rounded(sample)?;
        }
        if spelling.radix == 16 && !sample.iter().any(|token| token.starts_with(b"-")) {
            let digits = sample.iter().map(|token| spelling::bare_digits(token, 16).len()).max().unwrap_or(2);
            let bytes = digits.div_ceil(2).clamp(1, 8);
            if decoding.declared().is_none_or(|layout| layout.width() as usize > 8 * bytes) {
                return Ok(Self::hex_words(bytes));
            }
        }
        let (integers, layout) = Self::new(spelling, sample, decoding);
        let (format, base) = match spelling.radix {
            16 => ("hex", "hex"),
            8 => ("int", "octal"),
            2 => ("bits", "binary"),
            _ => ("int", "decimal"),
        };
        let sign = if integers.turn == 0 { "" } else { "signed " };
        let description = match decoding.declared() {
            Some(layout) => format!("{sign}{base} integers, {}", describe_values(&layout)),
            None => format!("{sign}{}-bit {base} integers", layout.width()),
        };
        let note = (integers.turn != 0).then_some("negative values are tested in two's complement");
        Ok(Reading::new(integers, Some(layout), format, description).noting(note))
    }

    /// Hex numbers of `bytes` bytes, which become the bytes that a little-endian machine holds them in.
    fn hex_words(bytes: usize) -> Reading {
        let (bits, spelling) = (8 * bytes as u32, Spelling::radix(16));
        let bounds = format!("the {bits} bits of the first values; give --bits or --range");
        let max = Layout::bits(bits).max;
        let words = Self { spelling, lowest: 0, max, turn: 0, cell: bytes, bounds, count: 0, promised: None };
        let description = if bytes == 1 { "hex text".into() } else { format!("hex text, as {bits}-bit numbers") };
        Reading::new(words, None, "hex", description)
    }
}

/// Refuses integers that were printed as floats with too few digits, as a spreadsheet or awk does.
fn refuse_rounded(sample: &[&[u8]]) -> Result<(), String> {
    let is_rounded = |token: &&&[u8]| {
        token.iter().any(|byte| byte | 0x20 == b'e')
            && spelling::decimal(token).is_some_and(|number| number.exponent > 0)
    };
    let mut rounded = sample.iter().filter(is_rounded);
    match rounded.next() {
        Some(token) if rounded.count() > sample.len() / 4 => {
            Err(format!("integers such as {} have lost their last digits; write them in full", quoted(token)))
        }
        _ => Ok(()),
    }
}

impl Sink for Integers {
    #[inline(always)]
    fn take(&mut self, token: &[u8], _: bool, out: &mut Vec<u8>) -> Result<Flow, Fault> {
        let Some(value) = self.spelling.integer(token) else {
            let wanted = if self.spelling.radix == 16 { "a hex number" } else { "an integer" };
            return unreadable(wanted, token, self.spelling.radix);
        };
        let Some(stored) = u64::try_from(value - self.lowest).ok().filter(|&stored| stored <= self.max) else {
            return Err(Fault::new(0, format!("{} is outside {}", quoted(token), self.bounds)));
        };
        push_cell(out, stored ^ self.turn, self.cell);
        self.count += 1;
        Ok(Flow::Next)
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Option<String> {
        let promised = self.promised.filter(|&promised| promised != self.count)?;
        Some(format!("the header promises {promised} values, and the file holds {}", self.count))
    }
}

/// The fault of a token that is no number, at its first odd character. Unseen blanks alone are passed over.
#[cold]
fn unreadable(wanted: &str, token: &[u8], radix: u32) -> Result<Flow, Fault> {
    if spelling::cleaned(token).is_some_and(|token| token.is_empty()) {
        return Ok(Flow::Next);
    }
    let prefix = if radix != 10 && spelling::prefix_radix(token) == Some(radix) { 2 } else { 0 };
    let is_odd = |&byte: &u8| !char::from(byte).is_digit(radix) && !b"+-.,eE".contains(&byte);
    let odd = token[prefix..].iter().position(is_odd).map(|odd| prefix + odd);
    let is_unfinished = token == b"0x" || odd.is_none() && token.last().is_some_and(|byte| b"+-.eE".contains(byte));
    Err(not_a(wanted, token, odd.unwrap_or(0)).cut_short_if(is_unfinished))
}

pub(super) struct Floats {
    interval: Interval,
    precision: Precision,
    cell: usize,
    count: u64,
    left_grid: bool,
}

impl Floats {
    pub fn reading(sample: &[&[u8]], decoding: &Decoding) -> Result<Reading, String> {
        let interval = Interval::of(decoding).map_err(|refusal| refusal.to_string())?;
        let numbers: Vec<_> = sample.iter().filter_map(|token| spelling::decimal(token)).collect();
        let precision = decoding.agreement.settle(Precision::of_decimals(&numbers, &interval, decoding.bits));
        let (layout, note) = (precision.layout(), precision.note());
        let description = format!("decimal floats {}", precision.summary());
        let floats = Self { interval, precision, cell: layout.cell, count: 0, left_grid: false };
        Ok(Reading::new(floats, Some(layout), "float", description).noting(note))
    }
}

impl Sink for Floats {
    #[inline(always)]
    fn take(&mut self, token: &[u8], _: bool, out: &mut Vec<u8>) -> Result<Flow, Fault> {
        let Some(number) = spelling::decimal(token) else { return unreadable("a number", token, 10) };
        let Some(reading) = self.interval.read_decimal(number) else {
            return Err(Fault::new(0, self.interval.complaint(&quoted(token))));
        };
        push_cell(out, self.precision.value(reading, self.count), self.cell);
        self.count += 1;
        if !self.left_grid && !self.precision.explains(reading) {
            self.left_grid = true;
            return Ok(Flow::Warn(Precision::LEFT_GRID));
        }
        Ok(Flow::Next)
    }
}
