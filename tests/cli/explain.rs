//! `zluck explain`, and the ids that `--tests` and `--skip` take.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::zluck;

fn report(arguments: &str) -> Value {
    zluck(&format!("{arguments} --json").split(' ').collect::<Vec<_>>()).json()
}

fn ids(report: &Value) -> Vec<&str> {
    report["tests"].as_array().unwrap().iter().map(|test| test["id"].as_str().unwrap()).collect()
}

#[test]
fn every_family_has_all_of_its_facts() {
    for family in report("list tests")["tests"].as_array().unwrap() {
        let explained = report(&format!("explain {}", family["name"].as_str().unwrap()));
        for fact in ["source", "statistic", "null_law", "validity", "sees", "a_failure_means"] {
            assert!(
                explained[fact].as_str().is_some_and(|text| !text.is_empty() && !text.contains("](")),
                "{fact}: {explained}"
            );
        }
    }
}

#[test]
fn every_id_of_any_kind_of_data_has_its_row() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, line: fn(u32) -> String| {
        let path = folder.path().join(name);
        std::fs::write(&path, String::from_iter((0..600).map(|at| line(at) + "\n"))).unwrap();
        path.display().to_string()
    };
    let sources = [
        "--gen chacha8 --max-bytes 1KiB".into(),
        "--gen chacha8 --seeds 1..4 --max-bytes 1KiB".into(),
        "--gen minstd --max-bytes 1KiB".into(),
        file("dice", |at| (at % 6).to_string()) + " --range 0..5",
        file("pins", |at| (at * 13).to_string()) + " --range 0..9999",
        file("numbers", |at| format!("0.{at}7")) + " --dist normal",
        format!("{0} --same-as {0}", file("samples", |at| format!("0.{at}7"))),
        file("decks", |_| "1 2 3 4 5 6 7 8".into()) + " --dist permutation",
        file("draws", |_| "1 5 9".into()) + " --dist subset --range 1..40",
    ];
    let reports = sources.map(|source: String| report(&format!("{source} --keep-going")));
    for id in BTreeSet::from_iter(reports.iter().flat_map(ids)) {
        let explained = zluck(&["explain", id, "--json"]);
        assert!(
            explained.code == 0 && explained.json()["tests"].as_array().unwrap().len() == 1,
            "{id}: {}",
            explained.stderr
        );
    }
}

#[test]
fn an_unknown_name_is_told_what_there_is() {
    for (name, advice) in [("gaps", "the families are max64"), ("gap/nonsense", "gap/recurrence16")] {
        let run = zluck(&["explain", name]);
        assert!(run.code == 2 && run.stderr.contains(advice), "{}", run.stderr);
    }
}

#[test]
fn ids_and_their_starts_choose_tests_and_change_no_score() {
    let run = |choice: &str| report(&format!("--gen chacha8 --max-bytes 256KiB {choice}"));
    let (all, some) = (
        run("--tests collision,monkey,scan"),
        run("--tests collision/w32,Monkey/w32/low4,scan --skip monkey/w32/low4/r2,scan/bits"),
    );
    let is_wanted = |id: &&str| {
        let is_in = ["collision/w32/", "monkey/w32/low4/", "scan/"].iter().any(|start| id.starts_with(start));
        is_in && !["monkey/w32/low4/r2", "scan/bits"].contains(id)
    };
    assert_eq!(ids(&some), Vec::from_iter(ids(&all).into_iter().filter(is_wanted)));
    assert!(some["tests"].as_array().unwrap().iter().all(|test| all["tests"].as_array().unwrap().contains(test)));
}

#[test]
fn an_id_that_the_data_does_not_have_is_an_error_to_run_and_a_warning_to_skip() {
    let run = zluck(&["--gen", "chacha8", "--tests", "collision/w31"]);
    assert!(run.code == 2 && run.stderr.contains("collision/w31") && run.stderr.contains("--all"), "{}", run.stderr);
    let skipped = report("--gen chacha8 --max-bytes 4KiB --skip collision/w31");
    assert!(skipped["verdict"] == "pass" && skipped["warnings"][0].as_str().unwrap().contains("collision/w31"));
}
