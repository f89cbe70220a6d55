//! Data as people bring it, from the file to the verdict.

use std::fmt::Display;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::{Run, zluck};

const ALPHABET: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

fn words(count: usize) -> impl Iterator<Item = u32> {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    (0..count).map(move |_| rng.next_u32())
}

fn raw(words: impl Iterator<Item = u32>) -> Vec<u8> {
    words.flat_map(u32::to_le_bytes).collect()
}

fn bytes(count: usize) -> Vec<u8> {
    raw(words(count / 4))
}

fn fractions(count: usize) -> impl Iterator<Item = f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    (0..count).map(move |_| (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64)
}

fn lines(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).collect()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Tests a file that holds `content`.
fn test(content: impl AsRef<[u8]>, options: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let start = [file.path().to_str().unwrap(), "--threads", "1"];
    zluck(&Vec::from_iter(start.into_iter().chain(options.split_whitespace())))
}

/// The report has this exit code and contains `words`, wherever its lines break.
#[track_caller]
fn assert_report(run: &Run, code: i32, words: &str) {
    let report = Vec::from_iter(run.stdout.split_whitespace()).join(" ");
    assert!(run.code == code && report.contains(words), "{words}: exit {}: {}{}", run.code, run.stdout, run.stderr);
}

#[test]
fn text_is_announced_and_scores_as_its_bytes_do() {
    let data = bytes(24_000);
    let expected = test(&data, "--json").json();
    let integers = lines(words(6000));
    let table = lines(words(6000).enumerate().map(|(row, word)| format!("{row};0,5;{word}")));
    let wide = format!("\u{feff}{}", integers.replace('\n', "\r\n"));
    for (text, options, format) in [
        (lines(data.iter().map(|byte| format!("{byte:08b}"))).into_bytes(), "", "bits"),
        (lines(data.chunks(30).map(hex)).to_uppercase().into(), "", "hex"),
        (base64::Engine::encode(&base64::prelude::BASE64_URL_SAFE, &data).into(), "", "base64"),
        (lines(words(6000).map(|word| word as i32)).into(), "", "int"),
        (format!("{:?}", Vec::from_iter(words(6000))).into(), "", "int"),
        (wide.encode_utf16().flat_map(u16::to_le_bytes).collect(), "", "int"),
        (format!("\u{feff}Capture 7\n\nrow;volts;Value\n{table}").into(), "--column value", "int"),
        (format!("# seed 4\ntype: d\ncount: 6000\nnumbit: 32\n{integers}").into(), "", "dieharder"),
        (lines(words(6000).map(|word| f64::from(word) / 2f64.powi(32))).into(), "", "float"),
    ] {
        let report = test(text, &format!("--json {options}")).json();
        assert_eq!([&report["source"]["format"], &report["verdict"]], [format, "pass"]);
        assert!(report["bytes"] == 24_000 && report["tests"] == expected["tests"], "{format}");
    }
}

#[test]
fn a_table_without_a_choice_lists_its_columns() {
    let table = format!("index,value\n{}", lines(words(600).enumerate().map(|(row, word)| format!("{row},{word}"))));
    for words in ["1 \"index\"", "2 \"value\"", "--column"] {
        test(&table, "").assert_error(words);
    }
}

#[test]
fn narrow_values_fail_with_the_option_that_makes_them_pass() {
    for (data, option) in [
        (raw(words(6000).map(|word| word >> 1)), "--format u32 --bits 31"),
        (raw(words(6000).map(|word| word >> 8)), "--format u32 --bits 24"),
        (lines(words(6000).map(|word| word >> 17)).into(), "--bits 15"),
        (lines(words(6000).map(|word| word >> 26)).into(), "--bits 6"),
        (words(20_000).map(|word| word as u8 & 1).collect(), "--format u8 --bits 1"),
        (lines(words(6000).map(|word| word % 6 + 1)).into(), "--range 1..6"),
    ] {
        assert_report(&test(&data, ""), 1, option);
        assert_report(&test(&data, option), 0, "PASS");
    }
}

#[test]
fn a_value_outside_its_declaration_is_an_error_with_its_place() {
    let dice = lines(words(1000).map(|word| word % 6 + 1));
    test(format!("{dice}7\n{dice}"), "--range 1..6").assert_error("line 1001, column 1: \"7\" is outside --range 1..6");
    let data = raw(words(1000).map(|word| word >> 1).chain([1 << 31]));
    test(data, "--format u32 --bits 31").assert_error("value 1001 (at byte 4000): 2147483648 is outside --bits 31");
}

#[test]
fn rounding_is_stated_and_is_no_failure() {
    type Print = fn(f64) -> String;
    let prints: [(Print, &str, &str); 6] = [
        (|number| format!("{number:.2}"), "", "rounded to 2 decimals"),
        (|number| format!("{number:.6}"), "", "rounded to 6 decimals"),
        (|number| format!("{number:.5e}"), "", "rounded to 6 decimals"),
        (|number| format!("{number:.18e}"), "", "53-bit resolution"),
        (|number| (number as f32).to_string(), "", "24 bits"),
        (|number| format!("{:.4e}", 202.0 * number - 101.0), "--range -101..101", "rounded to 2 decimals"),
    ];
    for (print, options, precision) in prints {
        assert_report(&test(lines(fractions(100_000).map(print)), options), 0, precision);
    }
    assert_report(&test(Vec::from_iter(fractions(6000).flat_map(f64::to_le_bytes)), ""), 0, "f64 floats of 53-bit");
    test(lines(fractions(500).chain([f64::NAN])), "").assert_error("line 501, column 1: \"NaN\"");
}

#[test]
fn printed_floats_keep_the_structure_of_their_source() {
    // drand48, as Perl prints it and as C does by default.
    let states = || std::iter::successors(Some(1u64), |x| Some((x.wrapping_mul(0x5_deec_e66d) + 11) % (1 << 48)));
    for decimals in [15, 6] {
        let print = |state| format!("{:.decimals$}", state as f64 / 2f64.powi(48));
        assert_report(&test(lines(states().skip(9).take(300_000).map(print)), "--tests structure"), 1, "FAIL");
    }
}

#[test]
fn uuids_pass_without_their_fixed_bits_and_a_repeat_is_named() {
    let uuid = |bytes: &[u8]| {
        let digits = hex(bytes);
        let variant = 8 + bytes[8] / 16 % 4;
        format!(
            "{}-{}-4{}-{variant:x}{}-{}",
            &digits[..8],
            &digits[8..12],
            &digits[13..16],
            &digits[17..20],
            &digits[20..]
        )
    };
    let mut uuids = Vec::from_iter(bytes(32_000).chunks(16).map(uuid));
    assert_report(&test(lines(&uuids), ""), 0, "the other 122 are tested");
    uuids[1999] = uuids[4].to_uppercase();
    let warnings = &test(lines(&uuids), "--json").json()["warnings"];
    assert!(warnings.to_string().contains("on line 5 and on line 2000"), "{warnings}");
}

#[test]
fn modulo_bias_fails_and_rejection_passes() {
    let tokens = |bound: u16| {
        let kept = bytes(200_000).into_iter().filter(|&byte| u16::from(byte) < bound);
        let symbols = Vec::from_iter(kept.map(|byte| char::from(ALPHABET.as_bytes()[usize::from(byte) % 62])));
        test(lines(symbols.chunks(32).map(String::from_iter)), &format!("--alphabet {ALPHABET}"))
    };
    assert_report(&tokens(248), 0, "62 symbols");
    // 256 leaves 8 over a multiple of 62, so the first 8 symbols are favoured.
    let biased = tokens(256);
    ALPHABET[..8].chars().for_each(|symbol| assert_report(&biased, 1, &format!("{symbol:?}")));
}

#[test]
fn too_little_is_inconclusive_and_leftovers_are_counted() {
    assert_report(&test("", ""), 3, "INCONCLUSIVE");
    assert_report(&test(&bytes(4)[..3], ""), 3, "3 leftover bytes");
    assert_report(&test("0.25\n0.5\n", "--format float"), 3, "INCONCLUSIVE");
    assert_report(&test(&bytes(8000)[..7998], ""), 0, "2 leftover bytes");
}

#[test]
fn a_replay_a_stuck_run_and_a_common_word_are_located() {
    assert_report(&test(bytes(30_004)[..30_001].repeat(2), ""), 1, "30001 bytes earlier");
    assert_report(&test([bytes(40_000), vec![0xff; 256]].concat(), ""), 1, "offset 40000");
    let spiked = words(100_000).enumerate().map(|(at, word)| if at % 997 == 0 { 0xdead_beef } else { word });
    assert_report(&test(raw(spiked), ""), 1, "deadbeef");
}

#[test]
fn a_damaged_capture_never_passes() {
    let data = bytes(20_000);
    let text_mode = data.iter().flat_map(|&byte| (byte == b'\n').then_some(b'\r').into_iter().chain([byte]));
    let as_letters = || data.iter().map(|&byte| char::from(byte));
    let wide = String::from_iter(['\u{feff}'].into_iter().chain(as_letters()));
    for (damaged, cause) in [
        (text_mode.collect(), "0x0D before"),
        (wide.encode_utf16().flat_map(u16::to_le_bytes).collect(), "UTF-16"),
        (String::from_iter(as_letters()).into_bytes(), "UTF-8"),
        (data.iter().copied().filter(|byte| ![0x11, 0x13].contains(byte)).collect(), "0x11 or 0x13"),
    ] {
        let run = test(damaged, "");
        assert!([1, 3].contains(&run.code), "{cause}: exit {}: {}", run.code, run.stderr);
        assert_report(&run, run.code, cause);
    }
}

#[test]
fn a_bad_character_is_an_error_with_line_and_column() {
    let rows = lines(bytes(6000).chunks(30).map(hex));
    test(format!("{rows}12zq\n{rows}"), "").assert_error("line 201, column 3: \"z\"");
}

#[test]
fn a_source_that_cannot_be_read_is_a_usage_error() {
    let folder = tempfile::tempdir().unwrap();
    zluck(&[folder.path().to_str().unwrap()]).assert_error("is a directory");
    zluck(&[folder.path().join("missing").to_str().unwrap()]).assert_error("cannot open");
    test(bytes(4000), "--gen randu").assert_error("--gen");
    test(bytes(4000), "--bits 8 --range 1..6").assert_error("give only one");
}
