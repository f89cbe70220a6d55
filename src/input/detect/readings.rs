//! The table of the ways to read fields of text, each of which says how well it explains a sample.
//!
//! A reading explains a sample in so many bits: the fewer, the likelier is the sample under it. Octal numbers take fewer
//! bits as octal than as decimal, and UUIDs fewer than hex digits do. The reading with the fewest bits is used, so one
//! under which good data would fail loses to the one under which it is clean. A reading must account for the data to take
//! part: nearly all fields must fit it, and they must use its alphabet. The few that do not fit are reported later, as
//! errors with their position.

use super::fields::Fields;
use super::kind::Kind;
use super::surprise::RARE;
use crate::input::options::Format;
use crate::input::spelling::Spelling;

pub struct Row {
    pub kind: Kind,
    /// What the fields then are.
    pub what: &'static str,
    /// What it takes for the reading to account for a sample.
    #[cfg_attr(not(test), expect(dead_code, reason = "only the reference is made from it"))]
    needs: &'static str,
    /// The values of `--format` under which it takes part, besides `auto`.
    formats: &'static [Format],
    /// The bits that are added to its own, for how seldom data is written so.
    pub rarity: f64,
    /// The bits in which it explains the fields, if it accounts for them.
    bits: fn(&Fields) -> Option<f64>,
}

/// A number that fills its digits takes as many bits as they do. The way that it is written then decides.
const MARKED: f64 = -RARE;

/// Of two readings that explain a sample equally well, the earlier is used.
static READINGS: [Row; 15] = [
    Row {
        kind: Kind::Bits,
        what: "bits, eight to a byte",
        needs: "`0` and `1`, with any separators",
        formats: &[Format::Bits],
        rarity: 0.0,
        bits: |fields| fields.bits(),
    },
    Row {
        kind: Kind::Hex,
        what: "hex digits, two to a byte",
        needs: "letters among the digits, or `0x`",
        formats: &[Format::Hex],
        rarity: 0.0,
        bits: |fields| fields.hex(),
    },
    Row {
        kind: Kind::Base32,
        what: "base32",
        needs: "all 32 digits of the standard or the extended hex alphabet",
        formats: &[],
        rarity: 0.0,
        bits: |fields| fields.base32(),
    },
    Row {
        kind: Kind::Base64,
        what: "base64",
        needs: "`=` padding, or both `+/` or `-_`",
        formats: &[],
        rarity: 0.0,
        bits: |fields| fields.base64(),
    },
    Row {
        kind: Kind::Uuid,
        what: "UUIDs",
        needs: "their dashes, or the bits of version 4 or 7 in 16 of them",
        formats: &[],
        rarity: 0.0,
        bits: |fields| fields.uuids(),
    },
    Row {
        kind: Kind::Ulid,
        what: "ULIDs",
        needs: "26 digits that begin alike",
        formats: &[],
        rarity: 0.0,
        bits: |fields| fields.ulids(),
    },
    Row {
        kind: Kind::Int(Spelling::DECIMAL),
        what: "decimal integers",
        needs: "at most 64 bits, signed or not",
        formats: &[Format::Int],
        rarity: 0.0,
        bits: |fields| fields.decimal_integers(),
    },
    Row {
        kind: Kind::Int(Spelling::GROUPED),
        what: "integers with thousands separators",
        needs: "two separators in some, or else `--format int` or `--range`",
        formats: &[Format::Int],
        rarity: MARKED,
        bits: |fields| fields.grouped(),
    },
    Row {
        kind: Kind::Int(Spelling::radix(2)),
        what: "binary numbers",
        needs: "`0b`, uneven lengths, or `--bits` or `--range`",
        formats: &[Format::Int, Format::Bits],
        rarity: MARKED,
        bits: |fields| fields.binary_numbers(),
    },
    Row {
        kind: Kind::Int(Spelling::radix(16)),
        what: "hex numbers",
        needs: "`0x`, uneven lengths, or `--format int`, `--bits` or `--range`",
        formats: &[Format::Int, Format::Hex],
        rarity: MARKED,
        bits: |fields| fields.hex_numbers(),
    },
    Row {
        kind: Kind::Int(Spelling::radix(8)),
        what: "octal numbers",
        needs: "`0o`, or all digits but 8 and 9",
        formats: &[Format::Int],
        rarity: RARE,
        bits: |fields| fields.octal_numbers(),
    },
    Row {
        kind: Kind::Float,
        what: "decimal fractions",
        needs: "a decimal point or comma, or an exponent",
        formats: &[],
        rarity: 0.0,
        bits: |fields| fields.fractions(),
    },
    Row {
        kind: Kind::Digits,
        what: "single decimal digits",
        needs: "runs of more than 20, or a `--range` of single digits",
        formats: &[Format::Int],
        rarity: 0.0,
        bits: |fields| fields.digits(),
    },
    Row {
        kind: Kind::Wide(10),
        what: "decimal integers of more than 64 bits",
        needs: "a whole number of bytes, or else `--range`",
        formats: &[Format::Int],
        rarity: RARE,
        bits: |fields| fields.wide_integers(10),
    },
    Row {
        kind: Kind::Wide(8),
        what: "octal numbers of more than 64 bits",
        needs: "a whole number of bytes",
        formats: &[Format::Int],
        rarity: RARE,
        bits: |fields| fields.wide_integers(8),
    },
];

/// The readings that account for `fields`, the best first.
pub fn ranked(fields: &Fields) -> Vec<&'static Row> {
    let format = fields.decoding.format;
    let allowed = READINGS.iter().filter(|row| format == Format::Auto || row.formats.contains(&format));
    // The words of a title or a footer say nothing for one reading or another.
    let has_digit = |field: &&[u8]| field.iter().any(u8::is_ascii_digit) || field.iter().all(u8::is_ascii_hexdigit);
    let values = Vec::from_iter(fields.all.iter().copied().filter(has_digit));
    let words = fields.all.len() - values.len();
    let bits = |row: &Row| {
        let of_values = (words > 0).then(|| (row.bits)(&Fields { all: &values, ..*fields })).flatten();
        // Many words are the text itself, and a reading must account for them.
        let of_all = (row.bits)(fields).or(of_values.filter(|_| words <= fields.all.len() / 16))?;
        Some(of_values.unwrap_or(of_all))
    };
    let mut explained = Vec::from_iter(allowed.filter_map(|row| Some((row, bits(row)? + row.rarity))));
    explained.sort_by(|a, b| a.1.total_cmp(&b.1));
    explained.into_iter().map(|(row, _)| row).collect()
}

#[test]
fn the_reference_has_the_table() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (above, rest) = page.split_once("<!-- readings -->").unwrap();
    let below = rest.split_once("<!-- /readings -->").unwrap().1;
    let rows = String::from_iter(READINGS.iter().map(|row| format!("| {} | {} |\n", row.what, row.needs)));
    let lead = "Text is read in whichever of these ways explains its first values in the fewest bits.";
    let table = format!("{lead}\n\n| reading | needs |\n|---|---|\n{rows}");
    let fresh = format!("{above}<!-- readings -->\n{table}<!-- /readings -->{below}");
    if std::env::var_os("ZLUCK_WRITE_REFERENCE").is_some() {
        std::fs::write(path, fresh).unwrap();
    } else {
        assert!(page == fresh, "docs/reference.md is stale: run this test with ZLUCK_WRITE_REFERENCE=1");
    }
}
