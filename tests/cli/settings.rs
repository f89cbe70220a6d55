//! How a report says that it was made: `settings`, and the tests that were left out.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::run::{command, finish, good_bytes, run};
use crate::{ZLUCK, zluck};

/// Runs `arguments`, and then the settings of their report, which must give the same report. Returns those settings.
#[track_caller]
fn assert_repeats(folder: &TempDir, name: &str, arguments: &[&str]) -> Value {
    let report = |arguments: &[&str]| {
        finish(command(name).args(arguments).arg("--json").current_dir(folder).spawn().unwrap()).json()
    };
    let mut first = report(arguments);
    let settings: Vec<String> = serde_json::from_value(first["settings"].clone()).unwrap();
    let mut second = report(&Vec::from_iter(settings.iter().map(String::as_str)));
    for report in [&mut first, &mut second] {
        (report["timing"], report["stopped"], report["source"]["name"]) = Default::default();
    }
    assert!(first == second, "{arguments:?} and {settings:?} differ");
    first["settings"].take()
}

fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

fn folder_of_inputs() -> TempDir {
    let (folder, bytes) = (TempDir::new().unwrap(), good_bytes(20_000));
    let text = |line: &dyn Fn(u8) -> String| bytes[..3000].iter().map(|&byte| line(byte) + "\n").collect::<String>();
    let names = ["ant", "bee", "cat", "dog"];
    let files = [
        ("list", bytes.clone()),
        ("other.bin", bytes.iter().rev().copied().collect()),
        ("table.csv", format!("n,-x\n{}", text(&|byte| format!("1,{}", i32::from(byte % 8) - 4))).into()),
        ("signs.txt", text(&|byte| ["-+", "+-", "--", "++"][usize::from(byte % 4)].into()).into()),
        ("words.txt", names.join("\n").into()),
        ("phrases.txt", text(&|byte| names[usize::from(byte % 4)].into()).into()),
        ("wide.txt", text(&|byte| format!("{}", u128::from(byte) << 90)).into()),
    ];
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    folder
}

#[test]
fn the_settings_repeat_a_run_on_any_source_with_any_options() {
    let folder = folder_of_inputs();
    for arguments in [
        "--gen lcg:a=16807,m=2^31-1 --seed -7 --keep-going --max-bytes 5001 --threshold 12.5",
        "--gen pcg32 --seeds -2..2 --take 300 --skip structure,gap/w32 --memory 20000001",
        "--gen pcg32:stream={seed} --seeds 1..3 --max-bytes 8KiB --tests monkey --test ks --test monkey:k=4,r=2",
        "list --format u16be --skip-bytes 10 --keep-bits 2..9 --reverse-bits --thorough --min-bytes 1MiB",
        "--interleave list other.bin --take 1000",
        "table.csv --column=-x --range -4..3",
        "table.csv --column 2 --dist normal:sd=2",
        "phrases.txt --same-as words.txt --tests fit",
        "signs.txt --alphabet -+",
        "phrases.txt --words words.txt",
        "wide.txt --range -1..0xffffffffffffffffffffffffff",
    ] {
        assert_repeats(&folder, "test", &words(arguments));
    }
    let producer = format!("\"{ZLUCK}\" gen pcg32 --seed {{seed}} --bytes 4KiB");
    for seeds in ["--seed=3", "--seeds=3..4"] {
        assert_repeats(&folder, "", &["--cmd", &producer, seeds, "--format", "u32"]);
    }
}

#[test]
fn they_hold_what_bears_on_the_result_and_nothing_else() {
    let folder = folder_of_inputs();
    let flags = "--gen chacha8 --max-bytes 4096 --max-time 1h --threads 3 --all --html page --expect-fail";
    let expected = json!(["--gen", "chacha8", "--seed", "12345", "--max-bytes", "4KiB"]);
    assert_eq!(assert_repeats(&folder, "", &words(flags)), expected);
    // Without the dot it would be the command `zluck list`.
    assert_eq!(assert_repeats(&folder, "test", &["list"]), json!(["./list"]));
    assert_eq!(run("- --bits 5 --json").json()["settings"], json!(["--bits", "5"]));
}

#[test]
fn a_run_that_the_clock_ended_is_repeated_to_the_same_value() {
    let folder = TempDir::new().unwrap();
    for generator in ["chacha8", "minstd"] {
        let flags = format!("--gen {generator} --max-time 0.1 --max-bytes inf --keep-going --tests frequency,gap");
        let timed = run(&format!("{flags} --json")).json();
        let settings = Vec::from_iter(timed["settings"].as_array().unwrap().iter().filter_map(Value::as_str));
        let again = finish(command("--json").args(&settings).current_dir(&folder).spawn().unwrap()).json();
        assert_eq!((&timed["stopped"], &again["stopped"]), (&json!("max-time"), &json!("max-bytes")));
        // A machine that is very busy may not have opened the source in that time.
        if timed["values"] != 0 {
            assert!(timed["digest"] == again["digest"] && timed["tests"] == again["tests"], "{settings:?}");
        }
    }
}

#[test]
fn the_standards_have_settings_too() {
    let folder = folder_of_inputs();
    let entropy =
        "list --keep-bits 1..2 --samples 2000 --iid --shuffle-seed 9 --false-alarm 2^-30 --claim 1 --at-least 0.5";
    assert_repeats(&folder, "entropy", &words(entropy));
    assert_repeats(&folder, "entropy", &words("--gen pcg32 --seed 4 --packed --samples 4000"));
    assert_repeats(&folder, "nist", &words("list --format u32be --length 10000 --sequences 3"));
}

#[test]
fn the_library_gives_the_settings_of_its_options() {
    let mut options = zluck::Options::default();
    (options.tests, options.max_bytes) = (vec!["gap".into(), "ks".into()], Some(2000));
    let report = zluck::run_fn(|| 7u16, &options).unwrap();
    assert_eq!(report.settings.unwrap(), words("--format u16 --tests gap,ks --max-bytes 2000"));
}

#[test]
fn a_pass_says_what_was_left_out_in_every_form() {
    let folder = TempDir::new().unwrap();
    let [page, junit] = ["page", "junit"].map(|name| folder.path().join(name).display().to_string());
    let flags = words("--gen chacha8:stream=2^3 --max-bytes 8KiB --skip structure,gap");
    let table = zluck(&[&flags[..], &["--html", &page, "--junit", &junit]].concat()).stdout;
    let report = zluck(&[&flags[..], &["--json"]].concat()).json();
    assert_eq!(report["left_out"], json!(["gap", "linear", "rank", "stride", "lag", "lattice"]));
    let [page, junit] = [page, junit].map(|path| fs::read_to_string(path).unwrap());
    let comparison = zluck(&[&["compare"], &flags[..]].concat()).stdout;
    for text in [&table, &page, &junit, &comparison] {
        assert!(text.contains("gap, the structure tests (linear, rank, stride, lag, lattice)"), "{text}");
    }
    let line = "zluck test --gen &#39;chacha8:stream=2^3&#39; --seed 12345 --skip structure,gap --max-bytes 8KiB";
    assert!([line, report["digest"].as_str().unwrap(), env!("CARGO_PKG_VERSION")].iter().all(|it| page.contains(it)));
}

#[test]
fn parts_of_families_are_named_and_a_whole_battery_says_nothing() {
    let with = |flags: &str| run(&format!("--gen chacha8 --max-bytes 8KiB {flags}"));
    assert_eq!(with("--skip monkey/w32 --json").json()["left_out"], json!(["monkey/w32"]));
    let parts = with("--tests structure,monkey/w32 --json").json();
    assert_eq!(parts["left_out"].as_array().unwrap()[..3], ["max64", "monkey except monkey/w32", "frequency"]);
    assert!(with("--tests ks,monkey/w32").stdout.contains("left out: all tests but part of monkey, ks\n"));
    assert!(!with("").stdout.contains("left out") && with("--json").json().get("left_out").is_none());
}
