//! Tests that good values decode unchanged under any mixture of common formatting.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::testing::seeded_cases;

type Spell = fn(u64) -> String;
/// Writes cells under a delimiter, and names the `--column` that reads them.
type Arrange = fn(&[String], &str) -> (String, Option<&'static str>);

const SPELLINGS: [Spell; 8] = [
    |word| word.to_string(),
    |word| (word as i32).to_string(),
    |word| format!("{word:010}"),
    |word| format!("{word:#x}"),
    |word| format!("{word:08X}"),
    |word| format!("\"{word}\""),
    |word| format!("{:?}", word as f64 / 2f64.powi(32)),
    |word| format!("{:.17e}", word as f64 / 2f64.powi(32)),
];

fn rows(cells: &[String], width: usize, write: impl Fn(usize, &[String]) -> String) -> String {
    lines(cells.chunks(width).enumerate().map(|(row, cells)| write(row, cells)))
}

const ARRANGEMENTS: [Arrange; 11] = [
    |cells, _| (lines(cells), None),
    |cells, _| (format!("value\n{}", lines(cells)), None),
    |cells, _| (rows(cells, 1, |_, cell| format!("\x1b[0;32m{}\x1b[0m", cell[0])), None),
    |cells, _| (rows(cells, 1, |row, cell| format!("10:{:02} INFO got value={}", row % 60, cell[0])), None),
    |cells, _| (rows(cells, 1, |row, cell| format!("{{\"n\": {row}, \"Value\": {}}}", cell[0])), Some("value")),
    |cells, _| (format!("values = [\n{}]\n", rows(cells, 1, |_, cell| format!("  {},", cell[0]))), None),
    |cells, gap| {
        (format!("i{gap}value\n{}", rows(cells, 1, |row, cell| format!("{row}{gap}{}", cell[0]))), Some("value"))
    },
    |cells, gap| (format!("{gap}0\n{}", rows(cells, 1, |row, cell| format!("{row}{gap}{}", cell[0]))), Some("2")),
    |cells, gap| {
        (format!("{gap}a{gap}b\n{}", rows(cells, 2, |row, it| format!("{row}{gap}{}", it.join(gap)))), Some("all"))
    },
    |cells, gap| (joined(0..100, gap) + "\n" + &rows(cells, 100, |_, cells| cells.join(gap)), Some("all")),
    |cells, gap| {
        (
            lines([joined((1..=300).map(|at| format!("c{at}")), gap)]) + &rows(cells, 300, |_, it| it.join(gap)),
            Some("all"),
        )
    },
];

const SAVINGS: [fn(&str) -> Vec<u8>; 5] = [
    |text| text.into(),
    |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
    |text| text.replace('\n', "\r").into(),
    |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| gzip(text.as_bytes()),
];

proptest! {
    #![proptest_config(seeded_cases(200))]

    #[test]
    fn words_come_back(
        seed: u64,
        (spelling, arrangement, saving) in (0..SPELLINGS.len(), 0..ARRANGEMENTS.len(), 0..SAVINGS.len()),
        delimiter in select(&[",", ", ", ";", "\t"][..]),
        title in select(&["", "# seed 42\n", "Capture 7 of the sensor\n\n", "=====\nRésultats\n=====\n"][..]),
        footer in select(&["", "\n\n", "# end\n", "Done. Press any key\n", "(1200 rows)"][..]),
    ) {
        let values = good_values(&Layout::bits(32), seed, 1200);
        let (text, name) = ARRANGEMENTS[arrangement](&Vec::from_iter(values.iter().copied().map(SPELLINGS[spelling])), delimiter);
        let decoding = Decoding { column: name.map(String::from), ..auto() };
        let decoded = read_cut(SAVINGS[saving](&format!("{title}{text}{footer}")), &decoding, &[seed as usize % 999 + 1]);
        prop_assert!(decoded.error.is_none() && decoded.values() == values, "{:?} {}", decoded.error, decoded.account);
    }
}
