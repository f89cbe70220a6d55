//! Ctrl-C, SIGTERM and SIGHUP: the reports on the data so far are never lost.
#![cfg(unix)]

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

use crate::ZLUCK;
use crate::run::{command, finish, good_bytes};

const FILES: &str = "--html page.html --junit junit.xml";

/// Under `nohup cargo test` a child would inherit an ignored SIGHUP, and wait for ever.
fn heed_hang_ups(run: &mut Command) {
    // SAFETY: `signal` is async-signal-safe, so it may be called between fork and exec.
    unsafe {
        run.pre_exec(|| {
            libc::signal(libc::SIGHUP, libc::SIG_DFL);
            Ok(())
        });
    }
}

/// Starts `run` under `--jsonl`, and returns once it has printed a report and waits for more data.
fn waiting(run: &mut Command, bytes: &[u8]) -> Child {
    heed_hang_ups(run);
    let mut child = run.args(["--jsonl", "--format", "u32"]).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    let mut stdout = BufReader::with_capacity(1, child.stdout.as_mut().unwrap());
    assert!(stdout.read_line(&mut String::new()).unwrap() > 0);
    child
}

/// The signal that ended it, and its last report. Both files must be whole.
fn remains(mut child: Child, folder: &TempDir) -> (Option<i32>, Value) {
    let _open = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    for (name, end) in [("page.html", "</html>\n"), ("junit.xml", "</testsuites>\n")] {
        assert!(fs::read_to_string(folder.path().join(name)).is_ok_and(|text| text.ends_with(end)), "{output:?}");
    }
    let last = String::from_utf8(output.stdout).unwrap().lines().last().map(serde_json::from_str);
    (output.status.signal(), last.map_or(Value::Null, Result::unwrap))
}

#[test]
fn ctrl_c_reports_on_the_data_so_far() {
    let biased: Vec<u8> = good_bytes(3000).iter().map(|byte| byte | 0x81).collect();
    // In a pipeline Ctrl-C ends the producer too.
    for (bytes, ends_producer, code) in
        [(good_bytes(3000), false, 130), (good_bytes(3000), true, 130), (biased, false, 1)]
    {
        let mut child = waiting(&mut command("--keep-going"), &bytes);
        kill_process(Pid::from_child(&child), Signal::INT).unwrap();
        let _open = child.stdin.take().filter(|_| !ends_producer);
        let run = finish(child);
        let last: Value = serde_json::from_str(run.stdout.lines().last().unwrap()).unwrap();
        assert_eq!((run.code, &last["stopped"]), (code, &"interrupted".into()), "{ends_producer}");
    }
}

#[test]
fn sigterm_and_sighup_write_every_report_and_then_end_the_process() {
    for signal in [Signal::TERM, Signal::HUP] {
        let folder = TempDir::new().unwrap();
        let child = waiting(command(FILES).current_dir(&folder), &good_bytes(3000));
        // `timeout` sends it twice.
        (0..2).for_each(|_| kill_process(Pid::from_child(&child), signal).unwrap());
        let (ended_by, last) = remains(child, &folder);
        assert_eq!((ended_by, &last["stopped"]), (Some(signal.as_raw()), &"interrupted".into()));
        assert!(last["bytes"].as_u64() > Some(1024));
    }
}

#[test]
fn a_comparison_keeps_the_sources_so_far() {
    let folder = TempDir::new().unwrap();
    let child = waiting(command(&format!("compare randu - pcg32 {FILES}")).current_dir(&folder), &[]);
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!(remains(child, &folder).0, Some(Signal::TERM.as_raw()));
    let junit = fs::read_to_string(folder.path().join("junit.xml")).unwrap();
    assert!(junit.contains("<testsuite name=\"randu\"") && !junit.contains("pcg32"));
}

#[test]
fn ctrl_c_ends_every_run_of_a_grid_that_has_started_and_starts_no_other() {
    let folder = TempDir::new().unwrap();
    // The first cell ends by itself, and the others stall.
    let producer = format!("'{ZLUCK}' gen chacha8 --bytes 3000; test {{a}}{{b}} = 00 || exec sleep 60");
    let mut grid = command(&format!("--sweep a:0..2 --sweep b:0..2 --jobs 2 --tests frequency {FILES}"));
    let child = waiting(grid.args(["--cmd", &producer]).current_dir(&folder), &[]);
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let run = finish(child);
    let reports = Vec::from_iter(run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    assert!(run.code == 130 && reports.len() <= 2, "{}", run.stderr);
    assert!(reports.iter().all(|report| report["stopped"] == "interrupted"));
    let missing = format!("interrupted: {} of 9 runs did not start", 8 - reports.len());
    assert!(fs::read_to_string(folder.path().join("page.html")).unwrap().contains(&missing));
}

#[test]
fn a_producer_that_dies_of_the_same_signal_costs_no_report() {
    let folder = TempDir::new().unwrap();
    let producer = format!("echo $$ > pid; '{ZLUCK}' gen chacha8 --bytes 3000; exec sleep 60");
    let child = waiting(command(FILES).args(["--cmd", &producer]).current_dir(&folder), &[]);
    let producer = fs::read_to_string(folder.path().join("pid")).unwrap().trim().parse().unwrap();
    for process in [Pid::from_raw(producer).unwrap(), Pid::from_child(&child)] {
        kill_process(process, Signal::TERM).unwrap();
    }
    let (ended_by, last) = remains(child, &folder);
    assert_eq!((ended_by, &last["stopped"]), (Some(Signal::TERM.as_raw()), &"interrupted".into()));
}

#[test]
fn a_hang_up_that_the_parent_ignores_stays_ignored() {
    let mut nohup = Command::new("sh");
    nohup.args(["-c", "trap '' HUP; exec \"$0\" \"$@\"", ZLUCK]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let child = waiting(&mut nohup, &good_bytes(3000));
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    assert_eq!(finish(child).code, 0);
}
