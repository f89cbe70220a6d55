//! The flags that say how input is written.

use std::ops::RangeInclusive;

use zluck::{Decoding, Format};

#[derive(clap::Args, Debug, Clone)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// How the values are written (`zluck list formats`)
    #[arg(long, value_name = "F", default_value = "auto")]
    format: Format,

    /// Only the low N bits of each value carry randomness
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=64))]
    bits: Option<u32>,

    /// Values are uniform on LO to HI, both included
    #[arg(long, value_name = "LO..HI", value_parser = parse_range, allow_hyphen_values = true)]
    range: Option<RangeInclusive<i128>>,

    /// Each character of the text is one symbol of this alphabet
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true)]
    alphabet: Option<String>,

    /// One column of a table, by name or counted from 1
    #[arg(long, value_name = "N|NAME")]
    column: Option<String>,

    /// Start further in: past a header, or at a shard of a large file
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    skip_bytes: Option<u64>,
}

impl InputFlags {
    pub fn decoding(&self) -> Decoding {
        let mut decoding = Decoding::default();
        decoding.format = self.format;
        decoding.bits = self.bits;
        decoding.range = self.range.clone();
        decoding.alphabet = self.alphabet.clone();
        decoding.column = self.column.clone();
        decoding.skip_bytes = self.skip_bytes.unwrap_or(0);
        decoding
    }
}

/// Reads a size such as `64MiB` or `1e9`; `inf` is `u64::MAX`.
pub fn parse_size(text: &str) -> Result<u64, String> {
    if text.eq_ignore_ascii_case("inf") {
        return Ok(u64::MAX);
    }
    parse_size::parse_size(text).map_err(|_| "give a size such as 4096, 64MiB, 1e9 or inf".into())
}

fn parse_range(text: &str) -> Result<RangeInclusive<i128>, String> {
    let end = |end: &str| match end.trim().strip_prefix("0x") {
        Some(digits) => i128::from_str_radix(digits, 16).ok(),
        None => end.trim().parse().ok(),
    };
    let ends = text.split_once("..=").or(text.split_once(".."));
    ends.and_then(|(low, high)| Some(end(low)?..=end(high)?)).ok_or("give two integers, such as 1..6".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_ranges_are_read_as_people_type_them() {
        let sizes = ["64MiB", "1e9", "inf", "2 kB", "44"].map(parse_size);
        assert_eq!(sizes, [64 << 20, 1_000_000_000, u64::MAX, 2000, 44].map(Ok));
        assert_eq!(["1..6", "-5..=5", "0..0xff"].map(parse_range), [1..=6, -5..=5, 0..=255].map(Ok));
        assert!(parse_size("-1").is_err() && parse_range("1-6").is_err());
    }
}
