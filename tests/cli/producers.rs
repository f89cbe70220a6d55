//! `--cmd`: how producers start, fail and end.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::{ZLUCK, zluck};

fn good(bytes: &str) -> String {
    format!("'{ZLUCK}' gen chacha8 --bytes {bytes}")
}

fn start(arguments: &[&str]) -> Child {
    Command::new(ZLUCK).args(arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Every descendant inherits stderr, so that ends only when the last of them has.
fn rest_of(mut stderr: impl Read + Send + 'static) -> String {
    let (send, receive) = mpsc::channel();
    std::thread::spawn(move || {
        let mut text = String::new();
        stderr.read_to_string(&mut text).unwrap();
        send.send(text)
    });
    receive.recv_timeout(Duration::from_secs(30)).expect("a process was left behind")
}

#[test]
fn a_command_gives_the_report_of_its_bytes() {
    let built_in = zluck(&["--gen", "chacha8", "--max-bytes", "64KiB", "--json"]).json();
    for command in [good("64KiB"), good("inf")] {
        let run = zluck(&["--cmd", &command, "--max-bytes", "64KiB", "--json"]);
        assert_eq!((run.code, &run.json()["digest"], run.stderr.as_str()), (0, &built_in["digest"], ""));
    }
}

#[test]
fn a_producer_that_fails_is_an_error_whatever_it_wrote() {
    let data = good("100000");
    zluck(&["--cmd", &format!("{data}; exit 7")]).assert_error("exit status 7");
    zluck(&["--cmd", &format!("{data}; kill -s KILL $$")]).assert_error("SIGKILL");
    zluck(&["--cmd", "exit 1", "--expect-fail"]).assert_error("exit status 1");
    zluck(&["--cmd", "exec 2>&-; ./no-such-program"]).assert_error("did not find it");
    // Its child keeps the pipe open.
    zluck(&["--cmd", &format!("sleep 60 & {data}; exit 3")]).assert_error("exit status 3");
}

#[test]
fn a_failure_beyond_the_data_that_was_needed_counts_too() {
    // The data comes only once the command itself is gone.
    let command = format!("(sleep 0.05; {}) & exit 4", good("inf"));
    zluck(&["--cmd", &command, "--max-bytes", "64KiB"]).assert_error("exit status 4");
}

#[test]
fn a_producer_that_stops_early_is_inconclusive() {
    assert_eq!(zluck(&["--cmd", &good("4KiB"), "--min-bytes", "1MiB"]).code, 3);
    assert_eq!(zluck(&["--cmd", "true"]).code, 3);
}

#[test]
fn nothing_is_left_behind() {
    let endless = good("inf");
    let mut cases = vec![
        (format!("sleep 60 & {endless}"), "--max-bytes=64KiB", 0),
        (format!("trap '' TERM; sleep 60 & {endless}; sleep 60"), "--max-bytes=64KiB", 0),
        (format!("sleep 60 & {}", good("64KiB")), "--min-bytes=64KiB", 0),
        ("sleep 60 | cat".into(), "--max-time=100ms", 3),
        ("sleep 60 & yes 7".into(), "--range=1..6", 2),
    ];
    if std::path::Path::new("/proc/thread-self/children").exists() {
        cases.push((format!("timeout 60 sh -c \"sleep 60 & {endless}\"; true"), "--max-bytes=64KiB", 0));
    }
    for (command, flag, code) in cases {
        let mut child = start(&["--cmd", &command, flag]);
        let stderr = rest_of(child.stderr.take().unwrap());
        assert_eq!(child.wait().unwrap().code(), Some(code), "{command}: {stderr}");
    }
}

#[test]
fn nothing_is_left_behind_when_zluck_gets_a_signal() {
    for signal in ["INT", "TERM", "KILL"] {
        let mut child = start(&["--cmd", "sleep 60 & echo started >&2; sleep 60"]);
        let mut stderr = BufReader::new(child.stderr.take().unwrap());
        stderr.read_line(&mut String::new()).unwrap();
        let kill = format!("kill -s {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        rest_of(stderr);
        assert!(!child.wait().unwrap().success());
    }
}

#[test]
fn a_producer_may_put_things_away_when_it_is_ended() {
    let command = format!("trap 'echo tidied >&2; exit 1' TERM; {} & wait", good("inf"));
    let run = zluck(&["--cmd", &command, "--max-bytes", "64KiB"]);
    assert_eq!((run.code, run.stderr.as_str()), (0, "tidied\n"));
}
