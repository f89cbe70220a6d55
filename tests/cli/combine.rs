//! `zluck combine`, on the reports of real runs.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::{Value, json};

use crate::{Run, zluck};

/// A report as the first release wrote it. It is never to be made again: every later release must open it.
const STORED: &str = include_str!("../../fixtures/report-schema-1.json");

/// Runs `zluck combine` on files `0.json`, `1.json` and so on that hold `texts`.
fn combine(flags: &[&str], texts: &[impl AsRef<[u8]>]) -> Run {
    let directory = tempfile::tempdir().unwrap();
    let write = |(index, text)| {
        let path = directory.path().join(format!("{index}.json"));
        std::fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    };
    let paths: Vec<String> = texts.iter().enumerate().map(write).collect();
    zluck(&[&["combine"], flags, &paths.iter().map(String::as_str).collect::<Vec<_>>()].concat())
}

fn shard(seed: u64, size: &str, flags: &[&str]) -> String {
    zluck(&[&["--gen", "chacha8", "--seed", &seed.to_string(), "--max-bytes", size], flags].concat()).stdout
}

fn group<'a>(combined: &'a Value, name: &str) -> &'a Value {
    combined["groups"].as_array().unwrap().iter().find(|group| group["name"] == name).expect(name)
}

#[test]
fn hundreds_of_good_shards_pass() {
    let shards: Vec<String> =
        (0..200).map(|seed| shard(seed, ["2KiB", "8KiB"][seed as usize % 2], &["--json"])).collect();
    let run = combine(&["--json"], &shards);
    let combined = run.json();
    assert_eq!((run.code, &combined["verdict"], &combined["reports"]), (0, &json!("pass"), &json!(200)));
    let groups = combined["groups"].as_array().unwrap();
    assert!(
        groups.len() > 20 && groups.iter().all(|group| group["z_luck"].as_f64().unwrap().abs() < 3.5),
        "{combined}"
    );
}

#[test]
fn thousands_of_shards_that_barely_suffice_for_a_test_pass() {
    // At this length about one shard in ten has enough gaps to be scored, and those are the ones with short gaps.
    let mut options = zluck::Options::default();
    (options.tests, options.max_bytes, options.threads) = (vec!["gap".into()], Some(3600), Some(1));
    let add = |all: zluck::combine::Combiner, seed| {
        let report = zluck::run(zluck::Source::generator("chacha8", Some(seed)).unwrap(), &options).unwrap();
        all.report("shard", &report).unwrap()
    };
    let combined = (0..9000).fold(Default::default(), add).finish().unwrap();
    assert!(combined.groups.iter().any(|group| (100..4000).contains(&group.results)), "some are skipped");
    assert!(combined.groups.iter().all(|group| group.z_luck.abs() < 3.5), "{combined}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_large_json_file_needs_no_more_memory_than_a_few_copies_of_it() {
    // Unpacked, each of these two bytes would take 32.
    let zeros = "0,".repeat(15 << 20);
    for (text, words) in
        [(format!("{{\"a\": [{zeros}0]}}"), "the limit for one report"), (format!("[{{}}, {zeros}0]"), "not a report")]
    {
        let file = crate::run::saved(text.as_bytes());
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", "ulimit -v 400000; exec \"$0\" combine \"$1\"", crate::ZLUCK]).arg(file.path());
        let output = shell.output().unwrap();
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(words),
            "{output:?}"
        );
    }
}

#[test]
fn a_bias_that_no_shard_shows_fails_the_sum() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut biased_shard = |_| {
        // Bit 13 is set in 17 words of 32.
        let word = |_| (rng.next_u32() | u32::from(rng.next_u32().is_multiple_of(16)) << 13).to_le_bytes();
        std::fs::write(&file, (0..2048).flat_map(word).collect::<Vec<u8>>()).unwrap();
        let run = zluck(&[file.path().to_str().unwrap(), "--format", "u32", "--json"]);
        assert_eq!(run.code, 0);
        run.stdout
    };
    let run = combine(&[], &(0..50).map(&mut biased_shard).collect::<Vec<_>>());
    assert!(
        run.code == 1 && run.stdout.starts_with("FAIL") && run.stdout.contains("frequency/w32/bits"),
        "{}",
        run.stdout
    );
}

#[test]
fn one_report_keeps_its_own_scores() {
    for generator in ["chacha8", "randu"] {
        let report = zluck(&["--gen", generator, "--max-bytes", "256KiB", "--keep-going", "--json"]);
        let combined = combine(&["--json"], &[&report.stdout]);
        assert_eq!(combined.code, report.code);
        let (report, combined) = (report.json(), combined.json());
        for test in report["tests"].as_array().unwrap().iter().filter(|test| test["status"] != "skipped") {
            let sum = group(&combined, test["id"].as_str().unwrap());
            let (own, pooled) = (test["z_luck"].as_f64().unwrap(), sum["z_luck"].as_f64().unwrap());
            assert!((own - pooled).abs() < 1e-5 * (1.0 + own.abs()), "{test} {sum}");
        }
    }
}

#[test]
fn a_shard_that_did_not_pass_is_never_diluted() {
    let good = shard(1, "64KiB", &["--json"]);
    let failed = zluck(&["--gen", "randu", "--json"]).stdout;
    assert_eq!(combine(&[], &[&good, &failed]).code, 1);
    let short = combine(&[], &[good, shard(2, "4KiB", &["--min-bytes", "1MiB", "--json"])]);
    assert!(short.code == 3 && short.stdout.contains("1.json: too little data"), "{}", short.stdout);
}

#[test]
fn checkpoints_comparisons_and_joined_reports_are_read() {
    let (first, second) = (shard(1, "16KiB", &["--json"]), shard(2, "16KiB", &["--json"]));
    let expected = combine(&["--json"], &[&first, &second]).json();
    let lines = shard(1, "16KiB", &["--jsonl"]);
    assert_eq!(combine(&["--json"], &[&lines, &second]).json(), expected);
    assert_eq!(combine(&["--json"], &[first + &second]).json(), expected);

    let killed = combine(&[], &[&lines[..lines.len() - 100]]);
    assert!(killed.code == 0 && killed.stdout.contains("cut short"), "{}", killed.stdout);
    assert_eq!(combine(&["--json"], &[format!("[{}, [{second}]]", shard(1, "16KiB", &["--json"]))]).json(), expected);
    let comparison = zluck(&["compare", "chacha8", "pcg64", "--max-bytes", "16KiB", "--json"]).stdout;
    assert_eq!(combine(&["--json"], &[comparison]).json()["bytes"], 32768);
}

#[test]
fn the_same_data_twice_is_an_error_that_names_both() {
    let (short, other) = (shard(1, "4KiB", &["--json"]), shard(2, "4KiB", &["--json"]));
    let twice = combine(&[], &[&short, &other, &short]);
    twice.assert_error("2.json tested the same data");
    twice.assert_error("0.json and ");
    combine(&[], &[short, shard(1, "8KiB", &["--json"])]).assert_error("start with the same data");
    combine(&[], &[shard(1, "4KiB", &["--jsonl"]).repeat(2)]).assert_error("tested the same data");
}

#[test]
fn what_is_no_readable_report_is_refused() {
    for (text, words) in [
        (r#"{"schema": 2, "tests": "anything"}"#, "has schema 2"),
        (r#"{"schema": 1, "reports": [{"schema": 7}]}"#, "has schema 7"),
        (r#"{"luck": 0.5}"#, "is not a report"),
        (&STORED[..1000], "cut short"),
        (&format!("starting\n{STORED}"), "keep other output out"),
        (&STORED.replace("\"df\"", "\"fd\""), "missing or impossible"),
        (&combine(&["--json"], &[STORED]).stdout, "already combined"),
        (&format!("{}{{}}{}", "[".repeat(99_999), "]".repeat(99_999)), "nested"),
        ("", "is empty"),
    ] {
        combine(&[], &[text]).assert_error(words);
    }
    zluck(&["combine", "no-such-file"]).assert_error("no-such-file");
}

#[test]
fn a_stored_report_opens_whole() {
    fn is_kept(stored: &Value, reread: &Value) -> bool {
        match stored {
            Value::Object(fields) => fields.iter().all(|(key, value)| is_kept(value, &reread[key])),
            Value::Array(items) => items.iter().enumerate().all(|(index, item)| is_kept(item, &reread[index])),
            plain => plain == reread,
        }
    }
    let stored: Value = serde_json::from_str(STORED).unwrap();
    let report: zluck::Report = serde_json::from_str(STORED).unwrap();
    assert!(is_kept(&stored, &serde_json::to_value(&report).unwrap()));

    let combined = zluck::combine::Combiner::default().report("stored", &report).unwrap().finish().unwrap();
    let scored = stored["tests"].as_array().unwrap().iter().filter(|test| test["status"] != "skipped");
    assert_eq!((combined.verdict, combined.groups.len()), (report.verdict, scored.count()));
    assert_eq!(combine(&["--json"], &[STORED]).json()["groups"], json!(combined.groups));
}

#[test]
fn lists_follow_the_verdicts_and_flags_of_test() {
    assert_eq!(["1 10", "9 1000", "-12 1000"].map(|pair| combine(&[], &[pair]).code), [0, 3, 1]);
    assert_eq!(combine(&["--threshold", "8"], &["9 1000"]).code, 1);
    combine(&["--threshold", "0"], &["9 1000"]).assert_error("--threshold");
    let table = "0.1 0.2\n0.3 0.4\n";
    assert_eq!(combine(&["--json", "--column", "2"], &[table]).json()["groups"][0]["df"], 2);
    assert_eq!(combine(&["--json", "--format", "p-values"], &[table]).json()["groups"][0]["df"], 4);
}
