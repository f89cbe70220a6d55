//! Decodes integers and floats from text, one per field.

use super::fractions::Fractions;
use super::values::{Reading, Taken, Values, not_a, push_cell};
use crate::input::fault::{Fault, quoted};
use crate::input::floats::precision::Precision;
use crate::input::options::Decoding;
use crate::input::spelling::{self, Spelling};
use crate::stream::Layout;

pub struct Integers {
    spelling: Spelling,
    lowest: i128,
    max: u64,
    /// Xored into a value after `lowest` is subtracted. For signed values it is the top bit, which gives two's
    /// complement.
    turn: u64,
    cell: usize,
    /// The end of the error message for a value out of range: which bounds it breaks, and the remedy.
    bounds: String,
    count: u64,
    /// The count that a header has promised.
    pub promised: Option<u64>,
}

impl Integers {
    /// Values as `--bits` or `--range` declares them, or else of the narrowest machine word that holds the sample.
    pub fn new(spelling: Spelling, sample: &[&[u8]], decoding: &Decoding) -> (Self, Layout) {
        let values: Vec<i128> = sample.iter().filter_map(|field| spelling.integer(field)).collect();
        let negatives = values.iter().filter(|&&value| value < 0).count();
        // A stray minus sign is reported as an error. The values count as signed only if more than 1 in 64 is negative.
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

    pub fn reading(spelling: Spelling, sample: &[&[u8]], decoding: &Decoding) -> Result<Reading, String> {
        if spelling == Spelling::DECIMAL {
            refuse_rounded(sample)?;
        }
        if spelling.radix == 16 && !sample.iter().any(|field| field.starts_with(b"-")) {
            let digits = sample.iter().map(|field| spelling::bare_digits(field, 16).len()).max().unwrap_or(2);
            let bytes = digits.div_ceil(2).clamp(1, 8);
            if decoding.declared().is_none_or(|layout| layout.width() as usize > 8 * bytes) {
                return Ok(Self::hex_words(bytes));
            }
        }
        let (integers, layout) = Self::new(spelling, sample, decoding);
        let format = match spelling.radix {
            16 => "hex",
            2 => "bits",
            _ => "int",
        };
        let base = spelling::name_of(spelling.radix);
        let sign = if integers.turn == 0 { "" } else { "signed " };
        let description = match decoding.declared() {
            Some(layout) => format!("{sign}{base} integers, {}", layout.describe_values()),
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
        let description = if bytes == 1 { "hex text".to_owned() } else { format!("hex text, as {bits}-bit numbers") };
        Reading::new(words, None, "hex", description)
    }
}

/// Refuses integers that were printed as floats with too few digits, as a spreadsheet or awk does.
fn refuse_rounded(sample: &[&[u8]]) -> Result<(), String> {
    let is_rounded = |field: &&&[u8]| {
        field.iter().any(|byte| byte | 0x20 == b'e')
            && spelling::decimal(field).is_some_and(|number| number.exponent > 0)
    };
    let mut rounded = sample.iter().filter(is_rounded);
    match rounded.next() {
        Some(field) if rounded.count() > sample.len() / 4 => {
            Err(format!("integers such as {} have lost their last digits; write them in full", quoted(field)))
        }
        _ => Ok(()),
    }
}

impl Values for Integers {
    #[inline(always)]
    fn take(&mut self, field: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        let Some(value) = self.spelling.integer(field) else {
            let wanted = if self.spelling.radix == 16 { "a hex number" } else { "an integer" };
            return unreadable(wanted, field, self.spelling.radix);
        };
        let Some(stored) = u64::try_from(value - self.lowest).ok().filter(|&stored| stored <= self.max) else {
            return Err(Fault::new(0, format!("{} is outside {}", quoted(field), self.bounds)));
        };
        push_cell(out, stored ^ self.turn, self.cell);
        self.count += 1;
        Ok(None)
    }

    fn finish(&mut self, _: &mut Vec<u8>) -> Option<String> {
        let promised = self.promised.filter(|&promised| promised != self.count)?;
        Some(format!("the header promises {promised} values, and the file holds {}", self.count))
    }
}

/// The error for a field that is not a number. It points at the first unexpected character.
#[cold]
fn unreadable(wanted: &str, field: &[u8], radix: u32) -> Taken {
    let prefix = if radix != 10 && spelling::prefix_radix(field) == Some(radix) { 2 } else { 0 };
    let is_odd = |&byte: &u8| !char::from(byte).is_digit(radix) && !b"+-.,eE".contains(&byte);
    let odd = field[prefix..].iter().position(is_odd).map(|odd| prefix + odd);
    let is_unfinished = field == b"0x" || odd.is_none() && field.last().is_some_and(|byte| b"+-.eE".contains(byte));
    Err(not_a(wanted, field, odd.unwrap_or(0)).cut_short_if(is_unfinished))
}

pub struct Floats {
    fractions: Fractions,
    cell: usize,
}

impl Floats {
    pub fn reading(sample: &[&[u8]], decoding: &Decoding) -> Result<Reading, String> {
        let numbers: Vec<_> = sample.iter().filter_map(|field| spelling::decimal(field)).collect();
        let fractions = Fractions::new(decoding, |interval| Precision::of_decimals(&numbers, interval))?;
        let (layout, description) = (fractions.layout(), format!("decimal floats {}", fractions.summary()));
        let (remarks, cell) = (fractions.remarks(decoding), layout.cell);
        Ok(Reading { remarks, ..Reading::new(Self { fractions, cell }, Some(layout), "float", description) })
    }
}

impl Values for Floats {
    #[inline(always)]
    fn take(&mut self, field: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        let Some(number) = spelling::decimal(field) else { return unreadable("a number", field, 10) };
        let Some(reading) = self.fractions.interval.read_decimal(number) else {
            return Err(Fault::new(0, self.fractions.interval.complaint(&quoted(field))));
        };
        let (value, warning) = self.fractions.convert(reading);
        push_cell(out, value, self.cell);
        Ok(warning)
    }
}
