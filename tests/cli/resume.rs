//! `--resume`: a run that was stopped in any way gives the report of one that was not.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Run, ZLUCK, zluck};

const MIB: u64 = 1 << 20;
/// Quick tests of each kind: a monitor, a counter and a search.
const QUICK: &str = "--tests=collision/repeat,frequency/high4096,stride/w32";

/// A folder with one file of tallies.
struct Saved(TempDir);

impl Saved {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().into()
    }

    fn resume(&self, arguments: &[&str]) -> Run {
        zluck(&[arguments, &["--json", "--resume", "--tallies", &self.path("run.tally")]].concat())
    }

    fn resume_to(&self, arguments: &[&str], bytes: u64) -> Run {
        self.resume(&[arguments, &["--max-bytes", &bytes.to_string()]].concat())
    }

    /// Writes a capture of good bytes.
    fn capture(&self, name: &str, seed: u64, bytes: u64) -> String {
        let mut data = vec![0; bytes as usize];
        ChaCha8Rng::seed_from_u64(seed).fill_bytes(&mut data);
        fs::write(self.path(name), data).unwrap();
        self.path(name)
    }

    /// The run is refused with these words, and leaves the file as it was.
    #[track_caller]
    fn assert_refused(&self, arguments: &[&str], words: &str) {
        let before = fs::read(self.path("run.tally")).unwrap();
        self.resume_to(arguments, 64 * MIB).assert_error(words);
        assert!(fs::read(self.path("run.tally")).unwrap() == before);
    }

    /// Runs to each of `limits` in turn, and holds the last report to that of an unbroken run.
    #[track_caller]
    fn assert_as_unbroken(&self, arguments: &[&str], limits: &[u64]) -> Value {
        let _ = fs::remove_file(self.path("run.tally"));
        let resumed = limits.iter().fold(Value::Null, |_, &limit| self.resume_to(arguments, limit).json());
        let limit = limits[limits.len() - 1].to_string();
        assert_same(&resumed, &zluck(&[arguments, &["--json", "--max-bytes", &limit]].concat()).json());
        assert_eq!(resumed["resumed"].as_array().unwrap().len(), limits.len() - 1, "{arguments:?}");
        resumed
    }
}

#[track_caller]
fn assert_same(resumed: &Value, unbroken: &Value) {
    for (resumed, unbroken) in resumed["tests"].as_array().unwrap().iter().zip(unbroken["tests"].as_array().unwrap()) {
        assert_eq!(resumed, unbroken);
    }
    for (key, value) in unbroken.as_object().unwrap().iter().filter(|(key, _)| *key != "timing") {
        assert_eq!(&resumed[key], value, "{key}");
    }
}

/// Kills the run after random delays until it ends by itself, and gives its report.
fn killed_again_and_again(arguments: &[&str], seed: u64) -> Value {
    let (saved, mut delays, mut tested) = (Saved::new(), ChaCha8Rng::seed_from_u64(seed), 0);
    let path = saved.path("run.tally");
    let arguments = [arguments, &["--tallies", &path, "--resume", "--save-every", "100ms", "--json"]].concat();
    // The delays grow while the run makes no headway, so that it ends on a slow machine too.
    for longest in std::iter::successors(Some(600), |longest| Some(longest + longest / 8)) {
        let output = fs::File::create(saved.path("report.json")).unwrap();
        let mut child = Command::new(ZLUCK).args(&arguments).stdin(Stdio::null()).stdout(output).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(longest / 2 + delays.next_u64() % (longest / 2)));
        child.kill().unwrap();
        child.wait().unwrap();
        if let Ok(report) = serde_json::from_slice(&fs::read(saved.path("report.json")).unwrap()) {
            assert_eq!(fs::read_dir(&saved.0).unwrap().count(), 2, "a draft was left behind");
            return report;
        }
        if fs::exists(&path).unwrap() {
            let bytes = zluck(&["combine", "--json", &path]).json()["bytes"].as_u64().unwrap();
            assert!(bytes >= std::mem::replace(&mut tested, bytes));
        }
    }
    unreachable!()
}

#[test]
fn a_run_that_is_killed_at_random_moments_ends_as_an_unbroken_one() {
    let arguments = ["--gen", "aes-ofb", "--max-bytes", "72MiB"];
    let resumed = killed_again_and_again(&arguments, 1);
    assert_same(&resumed, &zluck(&[&arguments[..], &["--json"]].concat()).json());
}

#[test]
fn a_fault_that_is_being_followed_fails_a_resumed_run_where_it_fails_an_unbroken_one() {
    let (saved, mut rng, mut words) = (Saved::new(), ChaCha8Rng::seed_from_u64(2), vec![0u32]);
    while words.len() < 16 << 20 {
        let (word, follows) = (rng.next_u32(), rng.next_u32() % 500 == 0);
        words.push(if follows { word & !15 | (5 * (words[words.len() - 1] & 15) + 3) & 15 } else { word });
    }
    fs::write(saved.path("data"), Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()))).unwrap();
    let arguments = [&saved.path("data"), "--tests", "serial/w32/fields", "--keep-going"];
    assert_eq!(saved.resume_to(&arguments, 8 * MIB).code, 0);
    let report = saved.assert_as_unbroken(&arguments, &[8 * MIB, 34 * MIB, 40 * MIB, 64 * MIB]);
    assert_eq!((&report["verdict"], &report["resumed"]), (&json!("fail"), &json!([8 * MIB, 34 * MIB, 40 * MIB])));
}

#[test]
fn every_kind_of_source_is_resumed_from_any_length() {
    let saved = Saved::new();
    let [one, other] = [1, 2].map(|seed| saved.capture(&format!("{seed}.bin"), seed, 4 * MIB));
    let limits = [100, 1024, 300_004, MIB, MIB + 8];
    saved.assert_as_unbroken(&[&one, QUICK, "--skip-bytes", "12"], &limits);
    saved.assert_as_unbroken(&["--interleave", &one, &other, QUICK], &limits);
    saved.assert_as_unbroken(&[&one, "--tests=frequency", "--format", "u16be", "--keep-bits", "2..9"], &limits);
    saved.assert_as_unbroken(&["--gen", "chacha8", "--seeds", "1..99999", "--take", "7", QUICK], &limits);
    saved.assert_as_unbroken(&["--gen", "mt19937", "--seeds", "1..3", QUICK], &[MIB + 4, 70 * MIB, 71 * MIB]);
    for (format, flags) in [("f64", "--threads=1"), ("float", "--dist=normal"), ("uuid", "--threads=1")] {
        let command = format!("\"{ZLUCK}\" gen chacha8 --format {format}");
        saved.assert_as_unbroken(
            &["--cmd", &command, flags, "--keep-going", "--tests=fit,tokens,ks"],
            &[1000, 70_000, 300_000],
        );
    }
}

#[cfg(unix)]
#[test]
fn a_command_skips_by_offset_and_is_refused_if_it_skips_wrongly() {
    let saved = Saved::new();
    let (data, log) = (saved.capture("data", 1, 4 * MIB), saved.path("log"));
    let command = format!("echo {{offset}} >> {log}; tail -c +$(({{offset}} + 1)) {data}");
    saved.assert_as_unbroken(&["--cmd", &command, QUICK], &[MIB, 3 * MIB]);
    // The resumed run looks at the start first, and the last line is that of the unbroken run.
    assert_eq!(fs::read_to_string(&log).unwrap(), "0\n0\n1048576\n0\n");
    saved.assert_refused(
        &["--cmd", &format!("cat {data} # {{offset}}"), QUICK],
        "other values than those at its {offset}",
    );
    let in_words = format!("tail -c +$(({{offset}} / 4 + 1)) {data}");
    saved.assert_refused(&["--cmd", &in_words, QUICK], "other values than those at its {offset}");
    // At the end of the data there are no next values to compare.
    assert_eq!(saved.resume(&["--cmd", &command, QUICK]).json()["bytes"], 4 * MIB);
    saved.assert_refused(
        &["--cmd", &format!("cat {data} # {{offset}}"), QUICK],
        "other values than those at its {offset}",
    );
    saved.assert_refused(&["--cmd", &in_words, QUICK], "other values than those at its {offset}");
    saved.capture("data", 1, 5 * MIB);
    assert_same(
        &saved.resume(&["--cmd", &command, QUICK]).json(),
        &zluck(&["--cmd", &command, QUICK, "--json"]).json(),
    );
    assert!(fs::read_to_string(&log).unwrap().ends_with("\n4194304\n0\n"));
}

#[test]
fn another_stream_or_other_settings_are_refused_by_name() {
    let saved = Saved::new();
    let data = saved.capture("data", 1, MIB);
    assert_eq!(saved.resume(&[&data, QUICK]).code, 0);
    for (flag, words) in [
        ("--thorough", "--thorough was off, and is now on"),
        ("--memory=64MiB", "--memory was 256 MiB, and is now 64 MiB"),
        ("--threshold=8", "--threshold was 10, and is now 8"),
        ("--format=u32", "--format was not given, and is now u32"),
        ("--keep-bits=0..7", "was 32 bits, and is now 8 bits by --keep-bits 0..7"),
        ("--skip-bytes=1024", "--skip-bytes was not given, and is now 1KiB"),
        ("--skip=stride", "--tests was"),
    ] {
        saved.assert_refused(&[&data, QUICK, flag], words);
    }
    saved.assert_refused(&[&saved.capture("other", 2, MIB), QUICK], "other\" begins with other values");
    saved.assert_refused(&[&saved.capture("short", 1, MIB / 2), QUICK], "ends before the 262,144 values");
    let mut changed = fs::read(&data).unwrap();
    changed[MIB as usize - 1] ^= 1;
    fs::write(&data, changed).unwrap();
    saved.assert_refused(&[&data, QUICK], "has other values where they ended");
    // A file may be moved, and may grow.
    assert_eq!(saved.resume(&[&saved.capture("longer", 1, 2 * MIB), QUICK]).json()["resumed"], json!([MIB]));
}

#[cfg(unix)]
#[test]
fn data_that_is_read_again_is_checked_in_full() {
    let saved = Saved::new();
    let data = saved.capture("data", 1, MIB);
    let command = format!("cat {data}");
    assert_eq!(saved.resume(&["--cmd", &command, QUICK]).code, 0);
    let mut changed = fs::read(&data).unwrap();
    changed[700_000] ^= 1;
    fs::write(&data, changed).unwrap();
    saved.assert_refused(&["--cmd", &command, QUICK], "begins alike, but then has other values");
}

#[test]
fn a_source_without_a_start_goes_on_with_new_values() {
    let saved = Saved::new();
    saved.resume_to(&["--gen", "os", QUICK], MIB);
    let report = saved.resume_to(&["--gen", "os", QUICK], 2 * MIB).json();
    assert_eq!((&report["bytes"], &report["resumed"]), (&json!(2 * MIB), &json!([MIB])));
    saved.assert_refused(&["--gen", "chacha8", QUICK], "begins with other values");
}

#[test]
fn a_run_that_has_reached_a_limit_or_has_failed_gives_its_report_again() {
    let (saved, arguments) = (Saved::new(), ["--gen", "chacha8", QUICK]);
    let first = saved.resume_to(&arguments, MIB).json();
    for limit in [MIB, MIB / 2] {
        assert_eq!(saved.resume_to(&arguments, limit).json()["tests"], first["tests"]);
    }
    let timed = [&arguments[..], &["--max-bytes", "inf", "--max-time", "1s"]].concat();
    let [spent, again] = [(); 2].map(|()| saved.resume(&timed).json());
    assert!(
        again["stopped"] == "max-time" && again["timing"]["seconds"].as_f64() >= spent["timing"]["seconds"].as_f64()
    );

    let failed = Saved::new();
    let [first, second] = [(); 2].map(|()| failed.resume(&["--gen", "randu"]));
    assert_eq!((first.code, second.code, &first.json()["tests"]), (1, 1, &second.json()["tests"]));
    assert!(second.stdout.contains("this is its saved report"));
    failed.assert_refused(&["--gen", "randu", "--seed", "3"], "with seed 3 begins with other values");

    let (kept_going, arguments) = (Saved::new(), ["--gen", "randu", "--tests", "stride"]);
    kept_going.resume_to(&[&arguments[..], &["--keep-going"]].concat(), MIB);
    let before = fs::read(kept_going.path("run.tally")).unwrap();
    assert_eq!(kept_going.resume_to(&arguments, 2 * MIB).json()["stopped"], "max-bytes");
    assert!(fs::read(kept_going.path("run.tally")).unwrap() == before);
}

#[test]
fn tallies_without_a_state_are_small_and_are_resumed_by_testing_again() {
    let (saved, arguments) = (Saved::new(), ["--gen", "chacha8", QUICK]);
    saved.resume_to(&[&arguments[..], &["--save-every", "never"]].concat(), MIB);
    let file = fs::read(saved.path("run.tally")).unwrap();
    assert!(file.starts_with(b"zluck tallies 1\n") && file.len() < 50_000);
    saved.assert_refused(&["--gen", "chacha8", "--seed", "2", QUICK], "begins with other values");
    // Another stream that begins alike fails before it is known to be another.
    let alike = saved.path("alike");
    let start = Command::new(ZLUCK).args(["gen", "chacha8", "--bytes", "4KiB"]).output().unwrap().stdout;
    fs::write(&alike, [start, vec![0; 2 << 20]].concat()).unwrap();
    assert_eq!(saved.resume(&[&alike, QUICK, "--format", "u32"]).code, 1);
    assert!(fs::read(saved.path("run.tally")).unwrap() == file);
    let again = saved.resume_to(&arguments, 2 * MIB);
    assert!(again.stderr.contains("1 MiB are tested again"), "{}", again.stderr);
    assert_eq!(
        again.json()["tests"],
        zluck(&[&arguments[..], &["--max-bytes=2MiB", "--json"]].concat()).json()["tests"]
    );
}

/// The file is never to be made again: every later release must pool it and resume it.
#[test]
fn a_stored_file_of_version_2_pools_and_is_resumed() {
    let (saved, stored) = (Saved::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/version-2.tally"));
    assert!(fs::read(stored).unwrap().starts_with(b"zluck tallies 2\n"));
    let sum = zluck(&["combine", "--json", stored]).json();
    assert_eq!((&sum["verdict"], &sum["bytes"], &sum["tallies"]), (&json!("pass"), &json!(4096), &json!(1)));
    fs::copy(stored, saved.path("run.tally")).unwrap();
    let arguments = ["--gen", "chacha8", "--tests", "gap", "--max-bytes", "64KiB"];
    assert_eq!(
        saved.resume(&arguments).json()["tests"],
        zluck(&[&arguments[..], &["--json"]].concat()).json()["tests"]
    );
}

#[test]
fn resuming_needs_a_file_of_tallies() {
    zluck(&["--gen", "chacha8", "--resume"]).assert_error("--tallies");
    let saved = Saved::new();
    fs::write(saved.path("run.tally"), "zluck tallies 2\nand no more").unwrap();
    saved.assert_refused(&["--gen", "chacha8"], "run.tally is damaged");
}
