//! Several `--sweep`s, `--jobs` and `--rank`.

use std::fs;

use serde_json::{Value, json};

use crate::run::run;
use crate::{ZLUCK, zluck};

fn names(comparison: &Value) -> Vec<&str> {
    comparison["reports"].as_array().unwrap().iter().map(|report| report["source"]["name"].as_str().unwrap()).collect()
}

/// The words of the last line that begins with `first`.
fn line<'a>(table: &'a str, first: &str) -> Vec<&'a str> {
    let mut lines = table.lines().map(|line| Vec::from_iter(line.split_whitespace()));
    lines.rfind(|words| words.first() == Some(&first)).unwrap_or_else(|| panic!("no {first} in\n{table}"))
}

#[test]
fn each_cell_has_the_report_of_a_run_of_its_own_for_any_jobs() {
    let grid = |jobs: &str| {
        let flags = "--gen {g}:stream={s} --sweep g=pcg32,chacha8 --sweep s:1..3 --max-bytes 32KiB --json";
        let mut grid = run(&format!("{flags} {jobs}")).json();
        grid["reports"].as_array_mut().unwrap().iter_mut().for_each(|report| report["timing"] = Value::Null);
        grid
    };
    let in_turn = grid("");
    assert_eq!(names(&in_turn)[..4], ["g=pcg32 s=1", "g=pcg32 s=2", "g=pcg32 s=3", "g=chacha8 s=1"]);
    assert!(grid("--jobs 4") == in_turn && grid("--jobs 99 --total-memory 700MiB") == in_turn);
    let (cell, alone) = (&in_turn["reports"][4], run("--gen chacha8:stream=2 --max-bytes 32KiB --json").json());
    assert_eq!(cell["sweep"], json!({ "g": "chacha8", "s": "2" }));
    assert!(cell["tests"] == alone["tests"] && cell["settings"] == alone["settings"]);
}

#[cfg(unix)]
#[test]
fn jobs_run_at_once_and_lines_keep_their_order() {
    let folder = tempfile::tempdir().unwrap();
    // The first cell cannot end until the third has started, which is after the second has ended.
    let producer = "touch {k}; test {k} != 1 || until test -e 3; do sleep 0.01; done";
    let producer = format!("cd '{}'; {producer}", folder.path().display());
    let lines = zluck(&["--cmd", &producer, "--sweep", "k:1..3", "--jobs", "2", "--jsonl"]).stdout;
    let cells = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["sweep"]["k"].take());
    assert_eq!(Vec::from_iter(cells), ["1", "2", "3"]);
}

#[cfg(unix)]
#[test]
fn a_small_budget_or_a_shared_device_makes_runs_take_turns() {
    let folder = tempfile::tempdir().unwrap();
    // `mkdir` fails if another run holds the folder.
    let producer = format!("cd '{}' && mkdir held && sleep 0.1 && rmdir held # {{k}}", folder.path().display());
    let tight = zluck(&["--cmd", &producer, "--sweep", "k:1..3", "--jobs", "3", "--total-memory", "400MiB"]);
    assert!(tight.code == 3 && tight.stderr.contains("--jobs is lowered to 1"), "{}", tight.stderr);
    assert!(run("compare /dev/null /dev/null --jobs 2").stderr.contains("take turns"));
}

/// Files that are good for so many KiB, and then zeros up to 64 KiB.
fn lasting(folder: &tempfile::TempDir, files: &[(&str, usize)]) -> String {
    for &(name, kibibytes) in files {
        let mut bytes = crate::run::good_bytes(kibibytes << 10);
        bytes.resize(64 << 10, 0);
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    format!("{}/", folder.path().display())
}

#[test]
fn rank_puts_the_longest_lasting_first_and_errors_keep_their_index() {
    let folder = tempfile::tempdir().unwrap();
    let path = lasting(&folder, &[("early", 2), ("good", 64), ("late", 16)]) + "{f}";
    let ranked = |more: &[&str]| {
        zluck(&[&[&path, "--sweep", "f=early,missing,good,late", "--tests", "frequency", "--rank"], more].concat())
    };
    for more in [&["--json"][..], &["--json", "--keep-going"]] {
        let comparison = ranked(more).json();
        assert_eq!(names(&comparison), ["f=good", "f=late", "f=early"]);
        assert_eq!(comparison["errors"][0]["index"], 1);
    }
    let table = ranked(&["--keep-going"]).stdout;
    let rows = table.lines().skip(1).take(4).map(|row| row.split(' ').next().unwrap());
    assert_eq!(Vec::from_iter(rows), ["f=good", "f=late", "f=early", "f=missing"]);
    assert!(table.contains("f=early: first failed after 4 KiB"), "{table}");
    assert!(ranked(&["--jsonl"]).stdout.lines().next().unwrap().contains("f=good"));
    // The standard input is empty, and so has not lasted at all.
    let sources = run("compare - counter chacha8 --max-bytes 4KiB --rank --jobs 2 --json").json();
    assert_eq!(names(&sources), ["chacha8", "counter", "stdin"]);
}

#[test]
fn the_matrix_and_the_heat_map_give_the_length_at_which_each_cell_failed() {
    let folder = tempfile::tempdir().unwrap();
    let start = lasting(&folder, &[("a1", 2), ("a2", 64), ("b1", 16), ("b2", 8), ("c1", 64)]);
    let (files, page) = (format!("{start}{{m}}{{n}}"), format!("{start}page"));
    let flags = ["--sweep", "m=a,b,c", "--sweep", "n=1,2", "--tests", "frequency", "--rank", "--html", &page];
    let grid = zluck(&[&[files.as_str()][..], &flags].concat());
    assert_eq!(grid.code, 2);
    assert_eq!(line(&grid.stdout, "m=a"), ["m=a", "4", "KiB", ">", "64", "KiB"]);
    assert_eq!(line(&grid.stdout, "m=b"), ["m=b", "32", "KiB", "16", "KiB"]);
    assert_eq!(line(&grid.stdout, "m=c"), ["m=c", ">", "64", "KiB", "error"]);
    // `b` passes nowhere, but `a` has the worse worst run.
    let summary = grid.stdout.lines().skip_while(|line| !line.contains("median")).skip(1).take(3);
    assert_eq!(Vec::from_iter(summary.map(|line| &line[..1])), ["b", "a", "c"]);
    assert_eq!(line(&grid.stdout, "a")[..6], ["a", "2", "1", "1", "4", "KiB"]);

    let page = fs::read_to_string(page).unwrap();
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let page = roxmltree::Document::parse_with_options(&page, options).unwrap();
    let heat_map = page.descendants().find(|node| node.attribute("class") == Some("heat")).unwrap();
    let cells = heat_map.descendants().filter(|node| node.has_tag_name("td")).filter_map(|node| node.text());
    assert_eq!(Vec::from_iter(cells), ["4 KiB", "> 64 KiB", "32 KiB", "16 KiB", "> 64 KiB", "error"]);
}

#[test]
fn a_large_grid_lists_its_rows_on_request_and_a_bad_value_spoils_one_cell() {
    let flags = "--gen counter:bits={b},rotate={r},invert={i} --sweep b=8,64 --sweep r:0..8 --sweep i=0,1 \
                 --tests frequency --max-bytes 2KiB";
    let brief = run(flags);
    assert!(brief.code == 2 && brief.stderr.lines().count() == 1 && brief.stderr.contains("from 0 to 7"));
    assert!(brief.stdout.starts_with("36 runs: ") && !brief.stdout.contains("b=64 r=3 i=1  "), "{}", brief.stdout);
    assert_eq!(line(&brief.stdout, "r=8"), ["r=8", "error", "error", "1", "KiB", "1", "KiB"]);
    assert!(run(&format!("{flags} --all")).stdout.contains("b=64 r=3 i=1  FAIL"));
}

#[test]
fn text_that_looks_like_a_range_stays_one_run_with_a_warning() {
    let sweep = zluck(&["--cmd", "exit 0 {r}", "--sweep", "r=0..3", "--json"]);
    assert_eq!(names(&sweep.json()), ["r=0..3"]);
    assert!(sweep.stderr.contains("warning") && sweep.stderr.contains("--sweep r:0..3"), "{}", sweep.stderr);
}

#[test]
fn a_sweep_may_be_called_offset() {
    let producer = format!("\"{ZLUCK}\" gen chacha8 --bytes {{offset}}");
    let sweep = zluck(&["--cmd", &producer, "--sweep", "offset=2048", "--tests", "frequency", "--json"]).json();
    assert_eq!(sweep["reports"][0]["bytes"], 2048);
}

#[test]
fn a_bad_grid_is_refused_before_any_run() {
    for (flags, words) in [
        ("--gen {a} --sweep a=1 --sweep a=2", "given twice"),
        ("--gen {a} --sweep a=1 --sweep b=2", "write {b}"),
        ("--gen {a}{b} --sweep a:1..9999 --sweep b:1..9999", "9999 × 9999"),
        ("{a} --sweep a=x,-", "only once"),
        ("--gen {a} --sweep a=randu --jobs 0", "1 or more"),
        ("--gen {a} --sweep a=randu,minstd --jobs 2 --threads 0", "--threads 0"),
        ("--gen randu --rank", "need --sweep"),
    ] {
        run(flags).assert_error(words);
    }
}

#[test]
fn a_file_named_counter_is_still_compared_as_a_file() {
    let folder = tempfile::tempdir().unwrap();
    lasting(&folder, &[("counter", 64)]);
    let mut compare = crate::run::command("compare counter --gen counter --tests frequency --json");
    let reports = crate::run::finish(compare.current_dir(&folder).spawn().unwrap()).json()["reports"].take();
    assert_eq!([&reports[0]["verdict"], &reports[1]["verdict"]], ["pass", "fail"]);
}
