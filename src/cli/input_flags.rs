//! The flags that say how input is written.

use std::ops::RangeInclusive;

use zluck::{Decoding, Format, WordList};

#[derive(clap::Args, Debug, Clone)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// How the values are written (`zluck list formats`)
    #[arg(long, value_name = "F", default_value = "auto")]
    format: Format,

    /// Only the low N bits of each value carry randomness
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=64))]
    bits: Option<u32>,

    /// Values are uniform on LO to HI, both included; also in 0x hex, up to 4,096 bits
    #[arg(long, value_name = "LO..HI", value_parser = parse_range, allow_hyphen_values = true)]
    range: Option<Decoding>,

    /// Each character of the text is one symbol of this alphabet
    #[arg(long, value_name = "CHARS", allow_hyphen_values = true)]
    alphabet: Option<String>,

    /// Each word of the text is one symbol of this list
    #[arg(long, value_name = "FILE", value_parser = |path: &str| WordList::open(path))]
    words: Option<WordList>,

    /// The distribution that the values should follow (`zluck list distributions`), such as normal:mean=100,sd=15
    #[arg(long, value_name = "LAW[:KEY=VALUE,...]")]
    dist: Option<String>,

    /// One column of a table, by name or counted from 1
    #[arg(long, value_name = "N|NAME")]
    column: Option<String>,

    /// Skip this much first: a header, or the earlier shards of a large file
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    skip_bytes: Option<u64>,
}

impl InputFlags {
    pub fn decoding(&self) -> Decoding {
        let mut decoding = self.range.clone().unwrap_or_default();
        decoding.format = self.format;
        decoding.bits = self.bits;
        decoding.words = self.words.clone();
        decoding.alphabet = self.alphabet.clone();
        decoding.dist = self.dist.clone();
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

/// Reads `LO..HI`, or one bit.
pub fn parse_bits(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (low, high) = text.split_once("..=").or(text.split_once("..")).unwrap_or((text, text));
    let ends = low.trim().parse().ok().zip(high.trim().parse().ok());
    ends.map(|(low, high)| low..=high).ok_or("give the lowest and the highest bit, such as 0..3".into())
}

/// Options that hold the range and nothing else.
fn parse_range(text: &str) -> zluck::Result<Decoding> {
    let mut decoding = Decoding::default();
    decoding.set_range(text).map(|()| decoding)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_and_ranges_are_read_as_people_type_them() {
        let sizes = ["64MiB", "1e9", "inf", "2 kB", "44"].map(parse_size);
        assert_eq!(sizes, [64 << 20, 1_000_000_000, u64::MAX, 2000, 44].map(Ok));
        assert_eq!(
            ["1..6", "-5..=5", "0..0xff"].map(|text| parse_range(text).unwrap().range),
            [1..=6, -5..=5, 0..=255].map(Some)
        );
        assert!(parse_size("-1").is_err() && parse_range("1-6").is_err());
    }
}
