//! Recognises dieharder's ASCII files: a header of `type`, `count` and `numbit`, then one number per line.

use super::kind::Kind;
use super::outline::{Attempt, Outline};
use super::sample::Sample;
use crate::input::fault::quoted;
use crate::input::options::{Decoding, Format};
use crate::input::read::numbers::{Floats, Integers};
use crate::input::read::values::Reading;
use crate::input::spelling::Spelling;
use crate::input::split::words::Words;

pub fn find(sample: &Sample, decoding: &Decoding) -> Attempt<Outline> {
    let (mut values, mut start) = ([None, None, None], 0);
    for line in sample.lines().filter(|line| !line.trim_ascii_start().starts_with(b"#")).take(16) {
        let text = String::from_utf8_lossy(line).to_ascii_lowercase();
        let Some((key, value)) = text.split_once(':') else { continue };
        if let Some(index) = ["type", "count", "numbit"].iter().position(|known| *known == key.trim()) {
            (values[index], start) = (Some(value.trim().to_owned()), sample.end(line));
        }
    }
    let is_named = decoding.format == Format::Dieharder;
    let ([Some(letter), Some(count), numbit], Format::Auto | Format::Dieharder | Format::Int) =
        (values, decoding.format)
    else {
        let why =
            "line 1, column 1: no header of \"type:\", \"count:\" and \"numbit:\"; for bare numbers give --format int";
        return if is_named && !sample.text.is_empty() { Err(why.into()) } else { Ok(None) };
    };
    let kind = match letter.as_str() {
        "d" | "i" | "u" => Kind::Int(Spelling::DECIMAL),
        "x" => Kind::Int(Spelling::radix(16)),
        "o" => Kind::Int(Spelling::radix(8)),
        "b" => Kind::Int(Spelling::radix(2)),
        "f" | "e" | "g" => Kind::Float,
        _ if numbit.is_none() && !is_named => return Ok(None),
        _ => {
            return Err(format!(
                "the header's type {} is none of d, i, u, x, o, b, f, e and g",
                quoted(letter.as_bytes())
            ));
        }
    };
    let outline = Outline::new(start, Words::new(b""), kind);
    let (fields, numbit) = (sample.fields(&outline.splitter, start), numbit.unwrap_or("32".into()));
    let reading = match (kind, numbit.parse()) {
        (Kind::Int(spelling), Ok(bits @ 1..=64)) => {
            let header = Decoding { bits: Some(bits), ..Decoding::default() };
            let declared = if decoding.declared().is_some() { decoding } else { &header };
            let (mut integers, layout) = Integers::new(spelling, &fields, declared);
            integers.promised = count.parse().ok();
            let description = format!("integers, {}", layout.describe_values());
            Reading::new(integers, Some(layout), "", description)
        }
        (Kind::Int(_), _) => {
            return Err(format!("the header's numbit {} is not from 1 to 64", quoted(numbit.as_bytes())));
        }
        _ => Floats::reading(&fields, decoding)?,
    };
    let description = format!("a dieharder file of {}", reading.description);
    Ok(Some(Outline { reading: Some(Reading { format: "dieharder", description, ..reading }), ..outline }))
}
