//! Reads printed or raw numbers as doubles, for `--dist`.

use super::values::{Reading, Strayed, Taken, Values, not_a, push_cell};
use crate::declared::{Declared, Listed};
use crate::error::Result;
use crate::input::fault::quoted;
use crate::input::majority::share;
use crate::input::options::{Storage, Word};
use crate::input::prose::is_missing;
use crate::input::spelling::{self, Decimal, Spelling};
use crate::input::unwrap::reader::{END, Layer, Reader, Remark};
use crate::stream::Layout;
use crate::wording::{counted, figure};

/// A last number with no line end after it is taken to be truncated if its tail probability is below this.
const RARE: f64 = 1e-9;

/// `sample` is the first fields, and `mark` what stands between their thousands.
pub fn reading(law: Declared, sample: &[&[u8]], mark: Option<u8>) -> std::result::Result<Reading, String> {
    let is_marked = mark.is_some_and(|mark| sample.iter().any(|field| field.contains(&mark)));
    let ungrouped = Vec::from_iter(sample.iter().filter_map(|field| spelling::ungrouped(field, mark)));
    let sample = &Vec::from_iter(ungrouped.iter().map(|field| &**field))[..];
    // Refuse counts printed like 1.23457e+08. With 15 digits or more, a count is as precise as a double can be.
    let is_rounded =
        |field: &&&[u8]| spelling::decimal(field).is_some_and(|it| it.exponent > 0 && it.digits < 10u64.pow(13));
    let mut rounded = sample.iter().filter(is_rounded);
    if law.distribution().is_some_and(|law| law.is_discrete() && !law.is_nominal() && law.centre_and_spread().1 > 10.0)
        && let Some(field) = rounded.next()
        && rounded.count() > sample.len() / 4
    {
        return Err(format!("counts such as {} have lost their last digits; write them in full", quoted(field)));
    }
    if let Some(listed) = law.distribution().and_then(|law| law.listed())
        && let Some(alike) = printed_alike(listed, sample)
    {
        let [one, other] = alike.map(|number| figure(number, 0.0));
        return Err(format!(
            "the table's values {one} and {other} are the same at the digits printed here; print more digits, or merge \
             their rows"
        ));
    }
    let note =
        mark.filter(|_| is_marked).map(|mark| format!("{} is taken to stand between thousands", quoted(&[mark])));
    Ok(Reading::new(Printed { law, mark, has_met_nan: false }, Some(Layout::bits(64)), "float", "decimal text")
        .noting(note))
}

/// Two numbers of a table that cannot be told apart once they are rounded as `sample` is.
fn printed_alike(listed: &Listed, sample: &[&[u8]]) -> Option<[f64; 2]> {
    let Listed::Numbers(rows) = listed else { return None };
    let written = Vec::from_iter(sample.iter().filter_map(|field| spelling::decimal(field)));
    let finest = written.iter().map(|it| it.exponent).min()?;
    let more_digits = written.iter().filter_map(|it| it.digits.checked_ilog10()).max().unwrap_or(0) as usize;
    let places = usize::try_from(-finest).ok().filter(|&it| it < 400);
    let places = places.filter(|_| share(&written, |it| it.exponent == finest) > 0.99);
    let printed = |number: f64| {
        let text = places.map_or_else(|| format!("{number:.more_digits$e}"), |places| format!("{number:.places$}"));
        text.parse().unwrap_or(number)
    };
    // Short numbers may be exact. Rounding shows in a value that it has moved, or in zeros that fill the places.
    let is_moved = |number: f64| {
        listed.row_of(number, f64::INFINITY).is_some_and(|row| rows[row] != number && printed(rows[row]) == number)
    };
    let is_padded = places.is_some_and(|places| places > 1) && written.iter().any(|it| it.digits % 10 == 0);
    if !is_padded && !sample.iter().filter_map(|field| parse(field)).any(is_moved) {
        return None;
    }
    rows.windows(2).map(|pair| [pair[0], pair[1]]).find(|&[one, other]| printed(one) == printed(other))
}

struct Printed {
    law: Declared,
    mark: Option<u8>,
    has_met_nan: bool,
}

impl Printed {
    #[inline(always)]
    fn number(&self, field: &[u8]) -> Option<f64> {
        let ungrouped = || parse(&spelling::ungrouped(field, self.mark)?);
        // Only a point can stand between thousands and still leave a plain number.
        if self.mark == Some(b'.') {
            ungrouped()
        } else {
            plain(field).or_else(|| ungrouped().or_else(|| unusual(field)))
        }
    }
}

impl Values for Printed {
    #[inline(always)]
    fn take(&mut self, field: &[u8], _: bool, out: &mut Vec<u8>) -> Taken {
        let Some(number) = self.number(field) else {
            let is_unfinished = field.last().is_some_and(|byte| b"+-.eE".contains(byte));
            let mut fault = not_a("a number, which is an error in the file", field, 0);
            if self.law.names().is_some() && !is_missing(field) {
                let remedy = "if the values are labels, put a letter before each, in both samples";
                fault.why = format!("{}; {remedy}", fault.why).into();
            }
            return Err(fault.cut_short_if(is_unfinished));
        };
        push_cell(out, number.to_bits(), 8);
        let is_first_nan = !number.is_finite() && !std::mem::replace(&mut self.has_met_nan, true);
        Ok(is_first_nan.then_some("this is the first value that is not finite"))
    }

    #[inline(always)]
    fn strayed(&self, bytes: &[u8]) -> Option<Strayed> {
        let number = f64::from_le_bytes(*bytes.first_chunk()?);
        (!self.law.distribution()?.surely_gives(number)).then_some(Strayed::Number)
    }

    fn seems_cut_short(&self, field: &[u8]) -> bool {
        let (Some(law), Some(number)) = (self.law.distribution(), self.number(field).filter(|it| it.abs() < 1e290))
        else {
            return false;
        };
        match law.listed() {
            Some(listed) => listed.row_of(number, 0.0).is_none(),
            None => law.split_at(number + f64::from(law.is_discrete())).below.min(law.split_at(number).above) < RARE,
        }
    }
}

#[inline(always)]
pub fn parse(field: &[u8]) -> Option<f64> {
    plain(field).or_else(|| unusual(field))
}

#[inline(always)]
fn plain(field: &[u8]) -> Option<f64> {
    str::from_utf8(field).ok()?.parse().ok()
}

/// A number with a decimal comma or the suffix of a type.
#[cold]
fn unusual(field: &[u8]) -> Option<f64> {
    spelling::decimal(field).map(Decimal::value).or_else(|| Some(Spelling::DECIMAL.integer(field)? as f64))
}

/// Raw numbers as little-endian doubles.
pub fn widened(source: Reader, word: Word, storage: Storage) -> Reader {
    match (word, storage) {
        (Word { bytes: 8, big_endian: false }, Storage::Float) => source,
        _ => Reader::layered(Widened { source, word, storage, raw: Vec::new(), doubles: Vec::new() }),
    }
}

struct Widened {
    source: Reader,
    word: Word,
    storage: Storage,
    /// Bytes that do not yet make a word, and bytes that are not yet read.
    raw: Vec<u8>,
    doubles: Vec<u8>,
}

impl Layer for Widened {
    fn read(&mut self, buffer: &mut [u8], remarks: &mut Vec<Remark>) -> Result<usize> {
        while self.doubles.is_empty() {
            let had = self.raw.len();
            self.raw.resize(buffer.len().div_ceil(8) * self.word.bytes, 0);
            let read = self.source.read(&mut self.raw[had..])?;
            self.raw.truncate(had + read);
            if read == 0 {
                let leftover =
                    format!("{} at the end, short of a value: not tested", counted(had as u64, "leftover byte"));
                remarks.extend((had > 0).then(|| Remark::warning(END, leftover)));
                return Ok(0);
            }
            for cell in self.raw.chunks_exact(self.word.bytes) {
                self.doubles.extend(self.storage.load(self.word, cell).to_le_bytes());
            }
            self.raw.drain(..self.doubles.len() / 8 * self.word.bytes);
        }
        let count = buffer.len().min(self.doubles.len());
        buffer[..count].copy_from_slice(&self.doubles[..count]);
        self.doubles.drain(..count);
        Ok(count)
    }

    fn source(&self) -> &Reader {
        &self.source
    }
}
