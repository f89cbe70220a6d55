//! `zluck gen`.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::{ZLUCK, zluck};

#[test]
fn native_words_are_little_endian() {
    let output = Command::new(ZLUCK).args(["gen", "mt19937", "--seed", "5489", "--bytes", "8"]).output().unwrap();
    assert_eq!(output.stdout, [3_499_211_612u32.to_le_bytes(), 581_869_302u32.to_le_bytes()].concat());
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn text_has_one_value_a_line() {
    let text = |format| zluck(&["gen", "mrg32k3a", "--bytes", "8", "--format", format]).stdout;
    assert_eq!(text("int"), "545508589\n1368065410\n");
    let floats: Vec<f64> = text("float").lines().map(|line| line.parse().unwrap()).collect();
    assert!(
        (floats[0] - 0.127_011_122_046_577_14).abs() < 1e-16 && (floats[1] - 0.318_527_565_396_794_5).abs() < 1e-16
    );
}

#[test]
fn seeds_are_interleaved_or_taken_in_turn() {
    let counter = ["gen", "lcg:a=1,c=100", "--seeds", "1..3", "--format", "int"];
    assert_eq!(zluck(&[&counter[..], &["--bytes", "20"]].concat()).stdout, "101\n102\n103\n201\n202\n");
    assert_eq!(zluck(&[&counter[..], &["--take", "2"]].concat()).stdout, "101\n201\n102\n202\n103\n203\n");
}

#[test]
fn the_flags_that_it_names_read_the_same_values_back() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("words");
    for (spec, expected) in [
        ("randu", "--bits 31"),
        ("minstd", "--range 1..2147483646"),
        ("lfsr:bits=8", "--bits 8"),
        ("lcg:a=25214903917,c=11,m=2^48", "--format u64 --bits 48"),
    ] {
        let output = Command::new(ZLUCK).args(["gen", spec, "--bytes", "16KiB"]).output().unwrap();
        assert!(String::from_utf8(output.stderr).unwrap().ends_with(&format!("test them with {expected}\n")), "{spec}");
        std::fs::write(&path, output.stdout).unwrap();
        let common = ["--json", "--max-bytes", "2KiB", "--keep-going"];
        let flags: Vec<&str> = [path.to_str().unwrap()].into_iter().chain(expected.split(' ')).chain(common).collect();
        let (from_file, built_in) = (zluck(&flags).json(), zluck(&[&["--gen", spec], &common[..]].concat()).json());
        assert_eq!(from_file["tests"], built_in["tests"], "{spec}");
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut command = Command::new(ZLUCK);
    let mut child = command.args(["gen", "chacha8"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn mistakes_get_one_line() {
    zluck(&["gen", "mt"]).assert_error("try mt19937");
    zluck(&["gen", "minstd", "--seed", "0"]).assert_error("sticks at 0");
    zluck(&["gen", "pcg32", "--take", "5"]).assert_error("--seeds");
}

#[test]
fn dieharder_gets_the_bits_of_narrow_values_end_to_end() {
    let written = |format| zluck(&["gen", "randu", "--bytes", "400", "--format", format]).stdout;
    let bits = |lines: std::str::Lines, width: u32| {
        Vec::from_iter(lines.flat_map(|line| (0..width).map(|bit| line.parse::<u32>().unwrap() >> bit & 1)))
    };
    let (values, packed) = (written("int"), written("dieharder"));
    let words = packed.strip_prefix("type: d\ncount: 96\nnumbit: 32\n").unwrap();
    assert_eq!(bits(words.lines(), 32), bits(values.lines(), 31)[..96 * 32]);
}

/// On Linux a pipe gets most of a long output by another way than a file does.
#[test]
fn a_pipe_and_a_file_get_the_same_bytes() {
    let command = || {
        let mut command = std::process::Command::new(crate::ZLUCK);
        command.args(["gen", "chacha8", "--bytes", "30000001"]);
        command
    };
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(command().stdout(file.reopen().unwrap()).status().unwrap().success());
    let piped = command().output().unwrap();
    assert!(
        piped.status.success()
            && piped.stdout.len() == 30_000_001
            && piped.stdout == std::fs::read(file.path()).unwrap()
    );
}
