//! dieharder's ASCII files: a header of `type`, `count` and `numbit`, then one number a line.

use super::free::Free;
use super::kind::Judge;
use super::numbers::{Floats, Integers};
use super::plan::{Attempt, Plan};
use super::sample::Sample;
use super::sink::Reading;
use super::spelling::Spelling;
use crate::input::binary::describe_values;
use crate::input::options::{Decoding, Format};
use crate::input::precision::SAMPLE_VALUES;
use crate::input::reader::quoted;

pub(super) fn plan(sample: &Sample, judge: &Judge) -> Attempt<Plan> {
    let (mut kind, mut count, mut numbit, mut start) = (None, None, None, 0);
    for line in sample.lines().into_iter().filter(|line| !line.trim_ascii_start().starts_with(b"#")).take(16) {
        let text = String::from_utf8_lossy(line).to_ascii_lowercase();
        let Some((key, value)) = text.split_once(':') else { continue };
        let field = match key.trim() {
            "type" => &mut kind,
            "count" => &mut count,
            "numbit" => &mut numbit,
            _ => continue,
        };
        (*field, start) = (Some(value.trim().to_owned()), sample.end(line));
    }
    let format = judge.decoding.format;
    let (Some(kind), Some(count), Format::Auto | Format::Dieharder | Format::Int) = (kind, count, format) else {
        return match format == Format::Dieharder && !sample.text.is_empty() {
            true => Err("line 1, column 1: no header of \"type:\", \"count:\" and \"numbit:\"; for bare numbers give --format int".into()),
            false => Ok(None),
        };
    };
    let mut free = Free::new(b"");
    free.keep_whole();
    let frame = free.frame();
    let tokens = sample.tokens(&frame, start);
    let radix = match kind.as_str() {
        "d" | "i" | "u" => 10,
        "x" => 16,
        "o" => 8,
        "b" => 2,
        "f" | "e" | "g" => 0,
        _ if numbit.is_none() && format != Format::Dieharder => return Ok(None),
        _ => {
            return Err(format!(
                "the header's type {} is none of d, i, u, x, o, b, f, e and g",
                quoted(kind.as_bytes())
            ));
        }
    };
    let reading = match radix {
        0 => Floats::reading(&tokens, judge.decoding)?,
        _ => integers(
            Spelling::radix(radix),
            numbit.as_deref().unwrap_or("32"),
            count.parse().ok(),
            &tokens,
            judge.decoding,
        )?,
    };
    let reading =
        Reading { format: "dieharder", description: format!("a dieharder file of {}", reading.description), ..reading };
    Ok(Some(Plan { start, frame, reading, notes: Vec::new(), is_settled: tokens.len() >= SAMPLE_VALUES }))
}

/// Integers of `numbit` bits, unless the options declare others.
fn integers(
    spelling: Spelling,
    numbit: &str,
    count: Option<u64>,
    tokens: &[&[u8]],
    decoding: &Decoding,
) -> Result<Reading, String> {
    let Some(bits) = numbit.parse().ok().filter(|bits| (1..=64).contains(bits)) else {
        return Err(format!("the header's numbit {} is not from 1 to 64", quoted(numbit.as_bytes())));
    };
    let header = Decoding { bits: Some(bits), ..Decoding::default() };
    let (integers, layout) =
        Integers::new(spelling, tokens, if decoding.declared().is_some() { decoding } else { &header });
    let description = format!("integers, {}", describe_values(&layout));
    Ok(Reading::new(integers.promising(count), Some(layout), "dieharder", description))
}
