//! `--seeds`, `--take` and `--interleave`.

use std::process::Command;

use crate::{Run, ZLUCK, zluck};

fn words(spec: &str, bytes: &str) -> Vec<u8> {
    Command::new(ZLUCK).args(["gen", spec, "--bytes", bytes]).output().unwrap().stdout
}

fn interleave(files: &[(&str, &[u8])], flags: &[&str]) -> Run {
    let directory = tempfile::tempdir().unwrap();
    let mut arguments = vec!["--interleave".to_string()];
    for (name, bytes) in files {
        std::fs::write(directory.path().join(name), bytes).unwrap();
        arguments.push(directory.path().join(name).display().to_string());
    }
    zluck(&arguments.iter().map(String::as_str).chain(flags.iter().copied()).collect::<Vec<_>>())
}

#[test]
fn good_generators_pass_over_a_thousand_seeds() {
    for (name, take) in [("aes-ctr", "--max-bytes=2MiB"), ("pcg32", "--max-bytes=2MiB"), ("chacha8", "--take=50")] {
        let run = zluck(&["--gen", name, "--seeds", "0..999", take]);
        assert_eq!(run.code, 0, "{}", run.stdout);
    }
}

#[test]
fn a_generator_takes_a_negative_seed_as_its_twos_complement() {
    let first = |seeds: &[&str]| zluck(&[&["gen", "splitmix64", "--format=int", "--bytes=24"], seeds].concat()).stdout;
    let alone =
        ["18446744073709551614", "-1", "0"].map(|seed| first(&["--seed", seed]).lines().next().unwrap().to_owned());
    assert_eq!(first(&["--seeds", "-2..0"]).lines().collect::<Vec<_>>(), alone);
    assert_eq!(first(&["--seed", "-1"]), first(&["--seed", "0xffffffffffffffff"]));
}

#[test]
fn the_first_outputs_of_an_lcg_fail() {
    let run = zluck(&["--gen", "lcg", "--seeds", "1..1000", "--take", "1", "--tests", "streams"]);
    assert!(run.code == 1 && run.stdout.contains("equal steps at index 0"), "{}", run.stdout);
}

#[test]
fn shifted_copies_are_named_with_their_shift() {
    let (long, other) = (words("chacha8", "600000"), words("aes-ctr", "400000"));
    let report = interleave(&[("a", &long[..400_000]), ("b", &other), ("c", &long[200_000..])], &["--json"]).json();
    let copy = report["tests"].as_array().unwrap().iter().find(|test| test["id"] == "streams/copy").unwrap();
    let text = copy["explanation"].as_str().unwrap();
    assert!(
        copy["status"] == "fail" && text.contains("c is a copy of ") && text.contains("a, shifted by 50000"),
        "{text}"
    );
}

/// Raw 32-bit words whose lowest bit is stuck, which fails at the first checkpoint.
fn odd_words(spec: &str, bytes: &str) -> Vec<u8> {
    words(spec, bytes).into_iter().enumerate().map(|(at, byte)| byte | u8::from(at % 4 == 0)).collect()
}

#[test]
fn a_failed_run_reads_on_to_name_a_copy_but_not_past_a_limit() {
    let long = odd_words("chacha8", "600000");
    let run = |flags: &[&str]| interleave(&[("a", &long[..400_000]), ("b", &long[40_000..])], flags);
    let named = run(&[]);
    assert!(named.code == 1 && named.stdout.contains("streams/copy"), "{}", named.stdout);
    assert!(named.stdout.contains("failed after 1 KiB; that was the first failure"), "{}", named.stdout);
    for (flag, bytes) in [("--threads=1", 131_072), ("--threads=4", 131_072), ("--max-bytes=5000", 5000)] {
        let report = run(&[flag, "--json"]).json();
        assert_eq!((&report["bytes"], &report["stopped"]), (&bytes.into(), &"failure".into()), "{flag}");
    }
    assert_eq!(run(&["--skip=streams", "--json"]).json()["bytes"], 1024);
}

#[test]
fn a_failure_stands_if_the_input_goes_wrong_while_reading_on() {
    let (long, short) = (odd_words("chacha8", "8000"), odd_words("aes-ctr", "400"));
    let run = interleave(&[("long", &long), ("short", &short)], &["--take", "2000"]);
    assert!(run.code == 1 && run.stdout.contains("after 100 of the 2000"), "{}{}", run.stdout, run.stderr);
}

#[test]
fn a_cycle_is_named_with_its_period() {
    let good = words("chacha8", "80000");
    let cyclic = [words("chacha20", "400"), words("aes-ctr", "16292").repeat(5)].concat();
    for order in ["--format=u32", "--take=20000"] {
        let report = interleave(&[("good", &good), ("cyclic", &cyclic)], &[order, "--json"]).json();
        let test = report["tests"].as_array().unwrap().iter().find(|test| test["id"] == "streams/cycle").unwrap();
        let cycle = &test["witness"]["cycles"][0];
        assert!(test["status"] == "fail" && cycle["stream"].as_str().unwrap().ends_with("cyclic"), "{test}");
        assert_eq!((&cycle["period"], &cycle["tail"]), (&4073.into(), &100.into()));
    }
}

#[test]
fn identical_streams_are_called_copies_in_the_short_report() {
    let same = words("chacha8", "40000");
    let run = interleave(&["a", "b", "c", "d"].map(|name| (name, &same[..])), &[]);
    assert!(run.code == 1 && run.stdout.contains("streams/copy"), "{}", run.stdout);
}

#[test]
fn the_shortest_file_ends_the_data_and_is_named() {
    let (long, short) = (words("chacha8", "40000"), words("aes-ctr", "20000"));
    let run = interleave(&[("long", &long), ("short", &short)], &["--json"]);
    assert_eq!((run.code, &run.json()["bytes"]), (0, &40_000.into()));
    assert!(run.json()["warnings"][0].as_str().unwrap().contains("short ended after 5000 values"));
    assert_eq!(
        interleave(&[("a", &long[..20_000]), ("b", &short)], &["--json"]).json()["warnings"],
        serde_json::json!([])
    );
    interleave(&[("long", &long), ("short", &short)], &["--take", "6000"]).assert_error("after 5000 of the 6000");
}

#[test]
fn contradictions_get_one_line() {
    for (arguments, words) in [
        ("capture.bin --gen randu", "a file and --gen"),
        ("--gen randu --cmd true", "--gen and --cmd"),
        ("--seed 1", "need --gen"),
        ("--gen pcg32 --seed 1 --seeds 1..2", "only one"),
        ("--gen pcg32 --seeds 5..1", "holds no seed"),
        ("--gen pcg32 --seeds 1..1e6", "--take"),
        ("--gen pcg32 --seeds 1..9 --take 0", "--take 0"),
        ("--gen minstd --seeds 2147483640..2147483650", "seed 2147483647"),
        ("--gen lfib:lags=44497/21034 --seeds 1..10000", "take 4.88 GiB, and the limit for interleaving is 1 GiB"),
        ("--gen lfsr:taps=44497/21034 --seeds 1..10000", "the limit for interleaving"),
        ("--cmd true --seeds 1..2", "write {seed}"),
        ("--cmd true{seed}", "--seeds A..B"),
        ("--interleave one", "at least two"),
    ] {
        zluck(&arguments.split(' ').collect::<Vec<_>>()).assert_error(words);
    }
}

#[cfg(unix)]
mod commands {
    use super::*;

    #[test]
    fn they_give_the_values_of_the_built_in_seeds_in_any_format() {
        for order in ["--max-bytes=20000", "--take=100"] {
            let common = ["--seeds", "1..12", order, "--json"];
            let built_in = zluck(&[&["--gen", "pcg32"], &common[..]].concat()).json();
            for format in ["auto", "int", "hex"] {
                let command = format!("'{ZLUCK}' gen pcg32 --seed {{seed}} --format {format}");
                let run = zluck(&[&["--cmd", &command], &common[..]].concat());
                assert_eq!((run.code, &run.json()["digest"]), (0, &built_in["digest"]), "{format} {order}");
            }
        }
    }

    #[test]
    fn one_value_a_run_is_enough_to_find_the_format() {
        for format in ["auto", "int", "float"] {
            let command = format!("'{ZLUCK}' gen chacha8 --seed {{seed}} --bytes 4 --format {format}");
            let run = zluck(&["--cmd", &command, "--seeds", "1..150", "--take", "1", "--min-bytes", "500"]);
            assert_eq!(run.code, 0, "{format}: {}{}", run.stdout, run.stderr);
        }
    }

    #[test]
    fn runs_that_print_one_signed_or_rounded_number_are_read_alike() {
        for line in ["%.0f\\n\", $1 - 2147483648", "%g\\n\", $1 / 4294967296"] {
            let command =
                format!("'{ZLUCK}' gen chacha8 --seed {{seed}} --bytes 4 --format int | awk '{{printf \"{line}}}'");
            let run = zluck(&["--cmd", &command, "--seeds", "1..100", "--take", "1", "--min-bytes", "200"]);
            assert_eq!(run.code, 0, "{line}: {}{}", run.stdout, run.stderr);
        }
    }

    #[test]
    fn negative_seeds_reach_the_command_with_their_sign() {
        let command = format!("test {{seed}} != -2 && '{ZLUCK}' gen chacha8 --seed {{seed}}");
        zluck(&["--cmd", &command, "--seeds", "-3..3"]).assert_error("test -2 != -2");
        let run = zluck(&["--cmd", &command, "--seeds", "-1..1", "--max-bytes", "8KiB"]);
        assert!(run.code == 0 && run.stdout.contains("seeds -1..1"), "{}{}", run.stdout, run.stderr);
    }

    #[test]
    fn a_crash_while_reading_on_does_not_undo_the_failure() {
        let directory = tempfile::tempdir().unwrap();
        for (seed, spec) in ["chacha8", "aes-ctr"].into_iter().enumerate() {
            std::fs::write(directory.path().join(seed.to_string()), odd_words(spec, "200000")).unwrap();
        }
        let data = format!("cat '{}'/{{seed}}", directory.path().display());
        // The second crash lies beyond the data that is read, and shows only as the producers are ended.
        for (command, limit) in
            [(format!("{data}; exit 7"), "1GiB"), (format!("(sleep 0.05; {data}) & exit 7"), "64KiB")]
        {
            let run = zluck(&["--cmd", &command, "--seeds", "0..1", "--max-bytes", limit]);
            assert!(run.code == 1 && run.stdout.contains("exit status 7"), "{}{}", run.stdout, run.stderr);
        }
    }

    #[test]
    fn one_seed_that_fails_is_named() {
        let command = format!("test {{seed}} != 9 && '{ZLUCK}' gen chacha8 --seed {{seed}}");
        for order in ["--max-bytes=1MiB", "--take=100"] {
            zluck(&["--cmd", &command, "--seeds", "1..12", order]).assert_error("test 9 != 9");
        }
    }

    #[test]
    fn a_low_limit_on_open_files_is_raised_or_explained() {
        let run = |limit: &str| {
            let script =
                format!("ulimit {limit} 40; \"$0\" --cmd 'cat /dev/urandom #{{seed}}' --seeds 1..50 --max-bytes 64KiB");
            Command::new("sh").args(["-c", &script, ZLUCK]).output().unwrap()
        };
        assert_eq!(run("-Sn").status.code(), Some(0));
        assert!(String::from_utf8(run("-n").stderr).unwrap().contains("ulimit -n"));
    }
}
