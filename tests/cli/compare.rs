//! `zluck compare`.

use serde_json::Value;

use crate::{ZLUCK, zluck};

fn compare(arguments: &[&str]) -> crate::Run {
    zluck(&[&["compare", "--max-bytes", "64KiB"], arguments].concat())
}

fn column<'a>(comparison: &'a Value, pointer: &str) -> Vec<&'a str> {
    let reports = comparison["reports"].as_array().unwrap();
    reports.iter().map(|report| report.pointer(pointer).unwrap().as_str().unwrap()).collect()
}

#[test]
fn the_table_has_a_row_for_each_source() {
    let run = compare(&["aes-ofb", "randu"]);
    let rows: Vec<Vec<&str>> = run.stdout.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["source", "verdict", "data", "time", "worst", "z_L", "speed", "failed"]);
    assert_eq!((&rows[1][..4], &rows[2][..2]), (&["aes-ofb", "pass", "64", "KiB"][..], &["randu", "FAIL"][..]));
    assert!(rows[1].last().unwrap().ends_with("B/s") && rows[2].contains(&"frequency"), "{}", run.stdout);
}

#[test]
fn reports_keep_the_order_given_and_are_those_of_test() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("zeros").display().to_string();
    std::fs::write(&path, [0; 4096]).unwrap();
    let command = format!("\"{ZLUCK}\" gen chacha20");
    let comparison = compare(&["pcg64", "--cmd", &command, &path, "--gen", "toyran", "--json"]).json();
    assert_eq!(column(&comparison, "/source/name"), ["pcg64", &command, &path, "toyran"]);
    assert_eq!(column(&comparison, "/verdict"), ["pass", "pass", "fail", "fail"]);
    assert_eq!(comparison.as_object().unwrap().len(), 2);
    assert_eq!(comparison["schema"], 1);
    let alone = zluck(&["--gen", "pcg64", "--max-bytes", "64KiB", "--json"]).json();
    assert_eq!(comparison["reports"][0]["tests"], alone["tests"]);
}

#[test]
fn no_source_means_every_generator() {
    let comparison = zluck(&["compare", "--max-bytes", "2KiB", "--json"]).json();
    let names: Vec<_> = zluck::generators().iter().map(|info| info.name).collect();
    assert_eq!(column(&comparison, "/source/name"), names);
}

#[test]
fn the_exit_code_is_that_of_the_worst_source() {
    assert_eq!(compare(&["pcg32", "sfc64"]).code, 0);
    assert_eq!(compare(&["pcg32", "randu"]).code, 1);
    assert_eq!(compare(&["pcg32", "--cmd", "exit 0"]).code, 3);
    assert_eq!(compare(&["toyran", "randu", "--expect-fail"]).code, 0);
    assert_eq!(compare(&["pcg32", "randu", "--expect-fail"]).code, 1);
}

#[test]
fn one_error_does_not_lose_the_other_rows() {
    let run = compare(&["randu", "--cmd", "exit 9", "pcg32"]);
    assert!(run.code == 2 && run.stderr.contains("9"), "{}", run.stderr);
    let rows: Vec<&str> = run.stdout.lines().collect();
    assert!(rows[2].starts_with("exit 9  error") && rows[3].starts_with("pcg32   pass"), "{}", run.stdout);
    assert_eq!(compare(&["randu", "--cmd", "exit 9", "--json"]).json()["errors"][0]["index"], 1);
}

#[test]
fn mistakes_are_found_before_anything_runs() {
    compare(&["pcg32", "missing.bin"]).assert_error("no such file, and unknown generator \"missing.bin\"");
    compare(&["--cmd", "true", "--seeds", "1..9"]).assert_error("need a generator");
    compare(&["pcg32", "lcg:a=0"]).assert_error("sticks");
    compare(&["pcg32", "pcg64", "--tests", "nonsense"]).assert_error("nonsense");
}
