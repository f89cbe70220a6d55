//! `zluck entropy` and `zluck nist`: formats, options and exit codes. Their figures are tested beside their code.

use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use crate::{Run, ZLUCK, zluck};

fn good_bytes(count: usize) -> Vec<u8> {
    let arguments = ["gen", "chacha8", "--bytes", &count.next_multiple_of(8).to_string()];
    assert_cmd::Command::new(ZLUCK).args(arguments).output().unwrap().stdout[..count].to_vec()
}

/// Runs `zluck` with `data` as its file, which follows the first word of `arguments`.
fn run_on(data: impl AsRef<[u8]>, arguments: &str) -> Run {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("capture");
    fs::write(&path, data).unwrap();
    let mut words: Vec<&str> = arguments.split(' ').collect();
    words.insert(1, path.to_str().unwrap());
    zluck(&words)
}

fn estimates(data: impl AsRef<[u8]>, options: &str) -> Value {
    let report = run_on(data, format!("entropy --json {options}").trim_end()).json();
    Value::from_iter(["samples", "bits", "min_entropy", "estimators"].map(|key| report[key].clone()))
}

fn spelled(values: &[u8], spell: impl Fn(u8) -> String) -> String {
    values.iter().map(|&value| spell(value)).collect()
}

#[test]
fn samples_give_the_same_figures_however_they_are_written() {
    // An odd count, which fills no word.
    let samples = Vec::from_iter(good_bytes(5003).iter().map(|byte| (byte & 15).min(byte >> 4)));
    let expected = estimates(&samples, "");
    assert_eq!((&expected[0], &expected[1]), (&5003.into(), &4.into()));
    assert_eq!(estimates(&samples, "--bits 4"), expected);
    assert_eq!(estimates(spelled(&samples, |it| format!("{it}\r\n")), ""), expected);
    assert_eq!(estimates(spelled(&samples, |it| format!("{it:02x} ")), "--format hex"), expected);
    assert_eq!(estimates(spelled(&samples, |it| format!("{it:x}")), "--alphabet 0123456789abcdef"), expected);
    let table = String::from("ready,raw\n") + &spelled(&samples, |it| format!("1,{}\n", 2048 + 4 * u32::from(it)));
    assert_eq!(estimates(&table, "--column raw --keep-bits 2..5"), expected);
    let longer = [&[9; 8][..], &samples, &[200; 50]].concat();
    assert_eq!(estimates(longer, "--skip-bytes 8 --samples 5003 --bits 4"), expected);
}

#[test]
fn single_bits_come_as_bytes_as_text_or_packed() {
    let bytes = good_bytes(700);
    let bits = Vec::from_iter(bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1)).take(5597));
    let expected = estimates(&bits, "");
    assert_eq!((&expected[0], &expected[1]), (&5597.into(), &1.into()));
    assert_eq!(estimates(spelled(&bits, |it| it.to_string()), ""), expected);
    assert_eq!(estimates(spelled(&bits, |it| format!("{it}\n")), "--bits 1"), expected);
    assert_eq!(estimates(&bytes, "--packed --samples 5597"), expected);
}

#[test]
fn samples_that_happen_to_be_printable_are_read_as_bytes() {
    // Letters, hex digits, and blanks.
    for (lowest, spread) in [(80, 31), (b'a', 5), (9, 5)] {
        let samples = Vec::from_iter(good_bytes(3000).iter().map(|byte| lowest + byte % spread));
        assert_eq!(estimates(&samples, ""), estimates(&samples, "--format u8"));
    }
    run_on(
        String::from("left,right\n") + &spelled(&good_bytes(300), |it| format!("{it},{}\n", it.reverse_bits())),
        "entropy",
    )
    .assert_error("--column");
}

#[test]
fn at_least_is_a_gate_and_the_cutoffs_follow_the_rate() {
    let samples = good_bytes(2000);
    assert_eq!(["1", "7.99"].map(|least| run_on(&samples, &format!("entropy --at-least {least}")).code), [0, 1]);
    let report = run_on(&samples, "entropy --json --false-alarm 2^-40").json();
    let entropy = report["min_entropy"].as_f64().unwrap();
    assert_eq!(report["cutoffs"]["repetition_count"], 1 + (40.0 / entropy).ceil() as u64);
    assert!(report["warnings"][0].as_str().unwrap().contains("1,000,000"));
    let constant = run_on([b'A'; 3000], "entropy");
    assert!(constant.code == 0 && constant.stdout.starts_with("0.000000 bits"), "{}", constant.stdout);
}

#[test]
fn entropy_says_what_to_do_about_data_that_it_cannot_take() {
    let bytes = good_bytes(4000);
    let high = Vec::from_iter(bytes.iter().flat_map(|&byte| (u16::from(byte) << 3).to_le_bytes()));
    run_on(high, "entropy --format u16").assert_error("--keep-bits 3..10");
    run_on(&bytes, "entropy --bits 4").assert_error("--keep-bits 0..3");
    run_on(&bytes, "entropy --keep-bits 4..11").assert_error("--format");
    run_on(&bytes, "entropy --restart 4").assert_error("4,000 samples");
    run_on(&bytes, "entropy --false-alarm 20").assert_error("2^-20");
    run_on([], "entropy").assert_error("0 samples");
    run_on(vec![0; (1 << 21) + 1], "entropy --packed").assert_error("--samples 1e6");
}

/// The exit code of `zluck entropy --html`, and the text of its page, which must be well-formed.
fn page_of(data: &[u8], options: &str) -> (i32, String) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("page.html");
    let run = run_on(data, format!("entropy --html {} {options}", path.display()).trim_end());
    let html = fs::read_to_string(&path).unwrap_or_else(|_| panic!("{}", run.stderr));
    assert!(!html.contains("NaN") && !html.contains("<script") && !html.contains("://"));
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(&html, options).unwrap();
    let texts = document.descendants().filter(roxmltree::Node::is_text).filter_map(|node| node.text());
    (run.code, Vec::from_iter(texts.map(str::trim)).join(" "))
}

#[test]
fn the_page_has_the_verdict_the_counts_the_alarms_and_the_way_to_repeat_it() {
    let mut samples = Vec::from_iter(good_bytes(4000).iter().map(|byte| byte & 7));
    samples[2999..3041].fill(1);
    samples[3000..3040].fill(6);
    let report = run_on(&samples, "entropy --json").json();
    let (code, page) = page_of(&samples, "--claim 2 --at-least 2.9");
    let zeros = samples.iter().filter(|&&sample| sample == 0).count();
    let digest = format!("{:032x}", twox_hash::XxHash3_128::oneshot(&samples));
    assert_eq!((code, &report["digest"]), (1, &digest.clone().into()));
    for words in [
        "FAIL",
        &format!("{:.6} bits", report["min_entropy"].as_f64().unwrap()),
        &format!("0: {zeros} samples"),
        "11 equal samples in a row 1 at most",
        "3,000 3,010 6 40",
        "asks for 1,000,000 samples",
        "LZ78Y",
        "--claim 2 --at-least 2.9",
        env!("CARGO_PKG_VERSION"),
        &digest,
    ] {
        assert!(page.contains(words), "{words}: {page}");
    }
}

#[test]
fn the_page_passes_only_what_was_required_and_holds_for_any_samples() {
    let bytes = good_bytes(2000);
    assert!(page_of(&bytes, "--at-least 1").1.contains("PASS"));
    for (data, options) in [(&bytes[..], ""), (&bytes, "--packed"), (&bytes[..2], ""), (&[0; 99], "--claim 1")] {
        let (code, page) = page_of(data, options);
        assert!(code == 0 && page.contains("ESTIMATE") && !page.contains("PASS"), "{page}");
    }
}

#[test]
fn the_page_replaces_only_an_earlier_page() {
    let folder = TempDir::new().unwrap();
    let [capture, notes, page] =
        ["a&b.bin", "notes", "page"].map(|name| folder.path().join(name).display().to_string());
    fs::write(&capture, good_bytes(2000)).and_then(|()| fs::write(&notes, "mine")).unwrap();
    let write_to = |path: &str| zluck(&["entropy", &capture, "--html", path]);
    write_to(&capture).assert_error("overwrite the input");
    write_to(&notes).assert_error("not an HTML report");
    assert_eq!([write_to(&page).code, write_to(&page).code], [0, 0]);
    assert!(fs::read_to_string(&page).unwrap().contains("a&amp;b.bin"));
    assert_eq!((fs::read(&capture).unwrap(), fs::read(&notes).unwrap()), (good_bytes(2000), b"mine".into()));
}

#[test]
fn hum_in_words_that_are_read_as_bytes_gets_a_warning_and_no_pass() {
    let hum = |time: f64| 19_000.0 * (0.3150917 * time).sin() + 11_000.0 * (1.3277935 * time).sin();
    let bytes = Vec::from_iter((0..5000).flat_map(|time| (hum(time.into()).round() as i16).to_be_bytes()));
    for options in ["", " --keep-bits 0..3"] {
        let run = run_on(&bytes, &format!("entropy --json --at-least 1.5{options}"));
        assert!(run.code == 1 && run.json()["prediction"].is_object(), "{}", run.stdout);
        assert!(run.json()["warnings"].to_string().contains("u16"), "{}", run.stdout);
    }
}

#[test]
fn nist_reads_the_same_bits_from_any_format() {
    let bytes = good_bytes(1024);
    let rows = |data: &[u8], options: &str| {
        run_on(data, format!("nist --json --length 4096 {options}").trim_end()).json()["rows"].clone()
    };
    let expected = rows(&bytes, "");
    assert_eq!((expected.as_array().unwrap().len(), expected[0]["p_values"].as_array().unwrap().len()), (188, 2));
    assert_eq!(rows(spelled(&bytes, |it| format!("{it:08b}")).as_bytes(), ""), expected);
    assert_eq!(rows(spelled(&bytes, |it| format!("{it:02x}")).as_bytes(), ""), expected);
    assert_eq!(rows(&Vec::from_iter(bytes.iter().flat_map(|it| [it >> 4, it & 15])), "--bits 4"), expected);
    assert_eq!(rows(&bytes, "--format u32be"), expected);
    let generated = zluck(&["nist", "--gen", "chacha8", "--json", "--length", "4096", "--sequences", "2"]);
    assert_eq!(generated.json()["rows"], expected);
}

#[test]
fn nist_exits_by_its_verdict() {
    let code = |data: &[u8]| run_on(data, "nist --length 8000").code;
    assert_eq!([code(&good_bytes(3000)), code(&[0; 1000]), code(&good_bytes(999))], [0, 1, 3]);
    run_on("1 2 3 4 5 6 ".repeat(99), "nist --range 1..6").assert_error("uneven");
    run_on("0.5 ".repeat(99), "nist --dist normal").assert_error("--dist");
    run_on([0; 99], "nist --length 99").assert_error("--length");
    run_on([0; 99], "nist --sequences 0").assert_error("--sequences");
}

#[test]
fn a_biased_capture_gets_a_hint_and_a_bad_generator_none() {
    let biased = Vec::from_iter(good_bytes(8192).chunks(2).map(|pair| pair[0] & pair[1]));
    assert!(run_on(biased, "test --tests frequency").stdout.contains("entropy`"));
    let generated = zluck(&["--gen", "randu", "--tests", "frequency"]);
    assert!(generated.code == 1 && !generated.stdout.contains("entropy"));
}

#[test]
fn a_file_named_like_the_command_is_still_tested() {
    let run_in = |folder: &Path, arguments: &[&str]| -> Value {
        let output = assert_cmd::Command::new(ZLUCK).current_dir(folder).args(arguments).output().unwrap();
        serde_json::from_slice(&output.stdout).unwrap()
    };
    let folder = TempDir::new().unwrap();
    for (name, key) in [("entropy", "min_entropy"), ("nist", "rows")] {
        fs::write(folder.path().join(name), good_bytes(2048)).unwrap();
        assert_eq!(run_in(folder.path(), &[name, "--json", "--tests", "frequency"])["source"]["name"], name);
        assert!(run_in(folder.path(), &[name, name, "--json"]).get(key).is_some());
    }
}

#[test]
fn the_reference_names_every_option_of_each_command() {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/reference.md")).unwrap();
    for command in ["entropy", "nist"] {
        let help = zluck(&[command, "--help"]).stdout;
        let docs = page.split("\n## ").find(|section| section.starts_with(&format!("`zluck {command}`"))).unwrap();
        for option in help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next()) {
            assert!(docs.contains(&format!("`--{option}")), "{command} --{option}");
        }
    }
}
