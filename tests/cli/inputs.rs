//! Data as people bring it, from the file to the verdict.

use std::fmt::Display;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::{Run, zluck};

pub const ALPHABET: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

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

pub fn lines(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| format!("{item}\n")).collect()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Tests a file that holds `content`.
pub fn test(content: impl AsRef<[u8]>, options: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let start = [file.path().to_str().unwrap(), "--threads", "1"];
    zluck(&Vec::from_iter(start.into_iter().chain(options.split_whitespace())))
}

/// The report has this exit code and contains `words`, wherever its lines break.
#[track_caller]
pub fn assert_report(run: &Run, code: i32, words: &str) {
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
fn chosen_bits_score_as_a_file_of_just_those_bits_does() {
    type Choose = fn(u32) -> u32;
    let choices: [(&str, Choose, &str); 4] = [
        ("--keep-bits 8..19", |word| word >> 8 & 0xfff, "--format u32 --bits 12"),
        ("--keep-bits 31", |word| word >> 31, "--format u32 --bits 1"),
        ("--reverse-bits", u32::reverse_bits, "--format u32"),
        ("--reverse-bits --keep-bits 0..19", |word| word.reverse_bits() & 0xf_ffff, "--format u32 --bits 20"),
    ];
    for (options, choose, declared) in choices {
        let chosen = test(raw(words(20_000)), &format!("{options} --tests frequency,lattice --json")).json();
        let direct =
            test(raw(words(20_000).map(choose)), &format!("{declared} --tests frequency,lattice --json")).json();
        assert!(chosen["verdict"] == "pass" && chosen["tests"] == direct["tests"], "{options}");
    }
}

#[test]
fn keeping_bits_leaves_a_flaw_out_or_says_why_it_cannot() {
    let flawed = raw(words(20_000).map(|word| word | 1));
    assert_report(&test(&flawed, "--keep-bits 1..31"), 0, "only bits 1 to 31 of each 32-bit value");
    assert_report(&test(&flawed, "--reverse-bits --keep-bits 24..31"), 1, "bit 7");
    test(&flawed, "--keep-bits 30..40").assert_error("has bits 0 to 31: check --format");
    let with_crlf =
        bytes(400_000).into_iter().flat_map(|byte| if byte == b'\n' { vec![b'\r', byte] } else { vec![byte] });
    assert_report(&test(Vec::from_iter(with_crlf), "--keep-bits 0..3"), 3, "damaged");
    test(&flawed, "--keep-bits 7..0").assert_error("as in 0..7");
    test(lines(words(999).map(|word| word % 6)), "--range 0..5 --keep-bits 0").assert_error("no power of two");
    test(lines(fractions(999)), "--dist normal --reverse-bits").assert_error("--dist tests whole values");
    let rounded = raw(fractions(20_000).map(|fraction| (fraction as f32).to_bits()));
    assert_eq!(test(&rounded, "--format f32 --reverse-bits").code, 0);
    test(&rounded, "--format f32 --keep-bits 0..3").assert_error("give --keep-bits within 7..22");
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
        assert!(
            run.stdout.contains("says nothing about the generator") && !run.stdout.contains("z_L"),
            "{}",
            run.stdout
        );
    }
}

#[test]
fn a_pipe_through_an_older_powershell_is_named() {
    // It decodes with a code page, splits into lines, and encodes those as ASCII (version 5) or UTF-8 (6 to 7.3).
    let data = bytes(20_000);
    let text = encoding_rs::IBM866.decode(&data).0.replace("\r\n", "\n").replace(['\r', '\n'], "\r\n");
    let ascii = text.chars().map(|letter| if letter.is_ascii() { letter as u8 } else { b'?' });
    for damaged in [ascii.collect(), text.into_bytes()] {
        for flags in ["--format f64", "--format u32 --bits 31", "--format f64 --dist normal"] {
            test(&damaged, flags).assert_error("PowerShell");
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &damaged).unwrap();
        for command in ["entropy", "nist"] {
            zluck(&[command, file.path().to_str().unwrap()]).assert_error("PowerShell");
        }
        let run = test(damaged, "");
        assert_report(&run, 1, "PowerShell");
        assert!(!run.stdout.contains("statistically bad"), "{}", run.stdout);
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

/// Tests a file with the statistical families alone, which is quicker.
fn screen(content: impl AsRef<[u8]>, options: &str) -> Run {
    test(content, &format!("--tests statistical {options}"))
}

#[test]
fn no_ordinary_recipe_for_a_float_fails() {
    let singles = |make: fn(u32) -> f32| Vec::from_iter(words(20_000).flat_map(|word| make(word).to_le_bytes()));
    let doubles = |make: fn(f64) -> f64| Vec::from_iter(fractions(20_000).flat_map(|it| make(it).to_le_bytes()));
    for (data, options) in [
        (singles(|word| 1.0 + (word >> 8) as f32 / 16_777_216.0), "--format f32 --range 1..2"),
        (singles(|word| 1000.0 + 3.0 * (word as f32 / 4_294_967_296.0)), "--range 1000..1003"),
        (singles(|word| ((word >> 8) as f32 + 0.5) / 16_777_216.0), ""),
        (doubles(|number| number + 0.5f64.powi(54)), "--format f64"),
        (doubles(|number| 10.0 + 10.0 * number), "--format f64 --range 10..20"),
        (doubles(|number| ((number * 64.0).floor() + 1.0) / 65.0), ""),
        (lines(fractions(20_000).map(|number| (number * 101.0).floor() / 100.0)).into(), ""),
    ] {
        assert_report(&test(data, options), 0, "PASS");
    }
}

#[test]
fn coarse_floats_and_an_open_end_that_is_reached_are_warned_of() {
    assert_report(
        &screen(lines(words(5000).map(|word| f64::from(word >> 17) / 32768.0)), ""),
        0,
        "only 32768 different",
    );
    let reaching =
        words(5000).enumerate().map(|(at, word)| if at == 3000 { 1.0 } else { (word >> 8) as f32 / 16_777_216.0 });
    let warning = "warning: value 3001 (at byte 12000): this value equals an end";
    assert_report(&screen(raw(reaching.map(f32::to_bits)), ""), 0, warning);
}

#[test]
fn tables_give_their_values_without_index_or_heading() {
    let values = Vec::from_iter(words(4000).map(|word| word.to_string()));
    let dice = lines(words(4000).zip(1..).map(|(word, row)| format!("{row},{}", word % 6 + 1)));
    let indexed = lines(values.chunks(2).zip(0..).map(|(pair, row)| format!("{row},{}", pair.join(","))));
    for (text, options) in [
        (format!(",a,b\n{indexed}"), "--column all"),
        (format!("i,roll\n{dice}"), "--column 2 --range 1..6"),
        (lines(values.chunks(4).map(|row| format!(" {}", row.join(" ")))), "--format int"),
    ] {
        let report = screen(text, &format!("--json {options}")).json();
        assert!(report["verdict"] == "pass" && report["values"] == 4000, "{options}: {}", report["source"]);
    }
}

#[test]
fn repeated_tokens_fail_only_where_their_law_makes_them_impossible() {
    let mut keys = Vec::from_iter(bytes(64_000).chunks(32).map(hex));
    keys.push(keys[40].to_uppercase());
    let report = test(lines(&keys), "--tests collision --json").json();
    let repeats = report["tests"].as_array().unwrap().iter().find(|test| test["id"] == "collision/tokens").unwrap();
    assert!(repeats["status"] == "fail" && repeats["witness"]["lines"] == serde_json::json!([41, 2001]), "{repeats}");

    let tokens = |length: usize, seeds: u32| {
        let token = |seed: u32| {
            let mut rng = ChaCha8Rng::seed_from_u64((seed % seeds).into());
            String::from_iter((0..length).map(|_| char::from(ALPHABET.as_bytes()[rng.next_u32() as usize % 62])))
        };
        test(lines(words(12_000).map(token)), &format!("--tests collision --all --alphabet {ALPHABET}"))
    };
    assert_report(&tokens(4, u32::MAX), 0, "came again where 4.9 were expected");
    assert_report(&tokens(12, 1 << 20), 1, "collision/tokens");
}

#[test]
fn advice_is_given_only_where_it_is_true() {
    let never_zero = screen(lines(words(6000).map(|word| word % 9 + 1)), "--range 0..9");
    let bell = screen(Vec::from_iter(words(8000).map(|word| 96 + 2 * word.count_ones() as u8 + word as u8 % 2)), "");
    for (run, words) in [(never_zero, "the fault itself"), (bell, "unevenly")] {
        assert_report(&run, 1, words);
        assert!(!run.stdout.contains("--range"), "{}", run.stdout);
    }
    let big_endian = Vec::from_iter(words(6000).flat_map(|word| (word % 10).to_be_bytes()));
    let percentiles = lines(words(6000).map(|word| word % 100 + 1)).into_bytes();
    for (data, option) in [(big_endian, "--format u32be --range 0..9"), (percentiles, "--range 1..100")] {
        assert_report(&screen(&data, ""), 1, &format!("{option};"));
        assert_report(&screen(&data, option), 0, "PASS");
    }
    let rounded = lines(fractions(20_000).map(|number| (1.0 + 5.0 * number).round()));
    assert_report(&test(rounded, "--range 1..6 --tests frequency"), 1, "typical of rounding");
}
