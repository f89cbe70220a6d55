//! `zluck test` from start to verdict: exit codes, limits, and the same report however the bytes arrive.

use std::io::Write;
use std::process::{Child, Command, Stdio};

use rand_core::{Rng, SeedableRng};
use serde_json::Value;
use tempfile::NamedTempFile;

use crate::{Run, ZLUCK, zluck};

pub fn good_bytes(count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    rand_chacha::ChaCha8Rng::seed_from_u64(7).fill_bytes(&mut bytes);
    bytes
}

pub fn saved(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

/// `zluck` with these space-separated arguments, and pipes on all three streams.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(ZLUCK);
    command.args(arguments.split_whitespace()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn finish(child: Child) -> Run {
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).expect("it writes text");
    Run { code: output.status.code().expect("it exits"), stdout: text(output.stdout), stderr: text(output.stderr) }
}

pub fn run(arguments: &str) -> Run {
    zluck(&arguments.split_whitespace().collect::<Vec<_>>())
}

pub fn on_file(file: &NamedTempFile, arguments: &str) -> Run {
    finish(command(arguments).arg(file.path()).spawn().unwrap())
}

/// Pipes `bytes` in, `piece` at a time.
fn piped(bytes: &[u8], piece: usize, arguments: &str) -> Run {
    let mut child = command(arguments).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // A run that fails stops reading.
        scope.spawn(move || bytes.chunks(piece).try_for_each(|piece| stdin.write_all(piece)).is_ok());
        finish(child)
    })
}

/// A report without what may differ between two runs on the same bytes.
fn essence(mut report: Value) -> Value {
    assert!(report["timing"].take().is_object() && report["source"]["name"].take().is_string());
    // They name the source too.
    assert!(report["settings"].take().is_array());
    report
}

#[test]
fn each_verdict_has_its_word_and_its_exit_codes() {
    let cases = [
        ("--gen aes-ofb --max-bytes 256KiB", "PASS", 0, 1),
        ("--gen randu", "FAIL", 1, 0),
        ("--gen aes-ofb --max-bytes 1000", "INCONCLUSIVE", 3, 1),
        ("-", "INCONCLUSIVE", 3, 1),
        // Far beyond 6, but short of the threshold.
        ("--gen randu --max-bytes 4KiB --threshold 1e6", "INCONCLUSIVE", 3, 1),
    ];
    for (arguments, word, code, as_control) in cases {
        let table = run(arguments);
        assert!(table.stdout.starts_with(&format!("{word}  after ")), "{arguments}: {}", table.stdout);
        assert!(!table.stdout.contains('\x1b'), "colour is for terminals");
        assert_eq!((table.code, table.stderr.as_str()), (code, ""), "{arguments}");
        let json = run(&format!("test {arguments} --json --expect-fail"));
        assert_eq!((json.code, &json.json()["verdict"]), (as_control, &word.to_lowercase().into()), "{arguments}");
    }
}

#[test]
fn all_lists_every_test_once() {
    let (table, report) = (run("--gen randu --all").stdout, run("--gen randu --json").json());
    for test in report["tests"].as_array().unwrap() {
        let start = format!("  {} ", test["id"].as_str().unwrap());
        assert_eq!(table.lines().filter(|line| line.starts_with(&start)).count(), 1, "{start}");
    }
}

#[test]
fn threads_and_instruction_sets_do_not_change_the_report() {
    for source in ["--gen chacha8 --max-bytes 2500001", "--gen mt19937", "--gen minstd --keep-going --max-bytes 300000"]
    {
        let report = |threads: u32, level: &str| {
            let mut command = command(&format!("{source} --json --threads {threads}"));
            essence(finish(command.env("ZLUCK_SIMD", level).spawn().unwrap()).json())
        };
        let first = report(1, "best");
        assert!(first == report(7, "best"), "{source}: threads");
        assert!(first == report(2, "avx2") && first == report(2, "portable"), "{source}: instruction sets");
    }
}

#[test]
fn a_file_and_a_pipe_in_any_pieces_give_one_report() {
    let bytes = good_bytes(150_003);
    let file = saved(&bytes);
    let first = essence(on_file(&file, "--json").json());
    assert_eq!((&first["bytes"], &first["stopped"]), (&150_000.into(), &"end-of-data".into()));
    for piece in [3, 4097, 1 << 20] {
        assert!(essence(piped(&bytes, piece, "--json").json()) == first, "pieces of {piece}");
    }
    assert!(essence(finish(command("--json").stdin(file.reopen().unwrap()).spawn().unwrap()).json()) == first);
}

#[test]
fn jsonl_has_each_checkpoint_once_and_ends_with_the_report() {
    for length in [16_384, 12_000] {
        let file = saved(&good_bytes(length));
        let lines = on_file(&file, "--jsonl").stdout;
        let reports: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let sizes: Vec<u64> = reports.iter().map(|report| report["bytes"].as_u64().unwrap()).collect();
        assert_eq!(sizes, [1024, 2048, 4096, 8192, length as u64]);
        assert!(reports[..4].iter().all(|report| report.get("stopped").is_none()));
        assert!(essence(reports[4].clone()) == essence(on_file(&file, "--json").json()));
    }
}

#[test]
fn a_failure_ends_the_reading_unless_asked_to_keep_going() {
    let (stopped, whole) = (run("--gen randu --json"), run("--gen randu --json --keep-going --max-bytes 124000"));
    assert!(stopped.json()["stopped"] == "failure" && stopped.json()["bytes"].as_u64().unwrap() < 10_000);
    assert_eq!(
        (whole.code, &whole.json()["stopped"], &whole.json()["bytes"]),
        (1, &"max-bytes".into(), &124_000.into())
    );
}

#[test]
fn a_flaw_after_the_last_doubling_is_seen() {
    let mut bytes = good_bytes(140_000);
    bytes[132_000..].fill(0);
    assert_eq!((piped(&bytes, 1 << 16, "").code, piped(&bytes, 1 << 16, "--max-bytes 132000").code), (1, 0));
}

#[test]
fn min_bytes_withholds_a_pass_but_not_a_failure() {
    let file = saved(&good_bytes(8192));
    assert_eq!(on_file(&file, "--min-bytes 8192").code, 0);
    let short = on_file(&file, "--min-bytes 8196");
    assert!(short.code == 3 && short.stdout.contains("--min-bytes"), "{}", short.stdout);
    assert_eq!(run("--gen randu --min-bytes 1GiB").code, 1);
}

#[test]
fn skip_bytes_and_max_bytes_cut_out_a_shard() {
    let bytes = [vec![0; 4001], good_bytes(20_000), vec![0; 4000]].concat();
    let shard = essence(piped(&good_bytes(20_000), 4096, "--json --format u32").json());
    let arguments = "--json --format u32 --skip-bytes 4001 --max-bytes 20000";
    for cut in [on_file(&saved(&bytes), arguments), piped(&bytes, 1000, arguments)] {
        assert!(cut.code == 0 && cut.json()["digest"] == shard["digest"] && cut.json()["tests"] == shard["tests"]);
    }
}

#[test]
fn max_time_ends_a_run_whose_producer_has_stalled() {
    // The pipe stays open until the run is over.
    let mut silent = command("--json --max-time 50ms").spawn().unwrap();
    let _open = silent.stdin.take();
    let silent = finish(silent);
    assert_eq!((silent.code, &silent.json()["stopped"]), (3, &"max-time".into()));

    let mut stalled = command("--json --format u32 --max-time 2s").spawn().unwrap();
    let mut open = stalled.stdin.take().unwrap();
    open.write_all(&good_bytes(3000)).unwrap();
    let report = finish(stalled).json();
    assert_eq!((&report["stopped"], &report["bytes"]), (&"max-time".into(), &3000.into()));
}

#[test]
fn a_mistake_gets_one_line_and_exit_2() {
    let cases = [
        ("no-such-file.bin", "no-such-file.bin"),
        ("no-such-file.bin --expect-fail", "no-such-file.bin"),
        (".", "directory"),
        ("--no-such-flag", "--no-such-flag"),
        ("--max-byte 1", "--max-bytes"),
        ("a.bin b.bin", "zluck compare"),
        ("--json compare randu", "before its options"),
        ("a.bin --gen randu", "only one"),
        ("--gen nothing", "zluck list generators"),
        ("--gen randu --tests nothing", "monkey"),
        ("--gen randu --tests lag --skip lag", "no test"),
        ("--gen randu --test monkey:k=256,r=9", "--memory"),
        ("--gen randu --max-bytes 12x", "64MiB"),
        ("--gen randu --max-time soon", "10s"),
        ("--gen randu --threads 0", "--threads"),
        ("--gen randu --threshold -1", "--threshold"),
        ("--gen randu --threshold nan", "--threshold"),
        ("--gen randu --memory 1", "16 MiB"),
        ("--gen randu --json --jsonl", "--jsonl"),
    ];
    for (arguments, words) in cases {
        run(arguments).assert_error(words);
    }
    zluck(&["no\nsuch\x1b[2J"]).assert_error(r"no\nsuch\u{1b}[2J");
}

#[test]
fn a_closed_stdout_changes_no_exit_code() {
    let cases = [
        ("--gen randu", 1),
        ("--gen chacha8 --max-bytes 8KiB --json", 0),
        ("--gen chacha8 --max-bytes 8KiB --jsonl", 0),
        ("--help", 0),
        ("completions bash", 0),
        ("man", 0),
        ("schema", 0),
    ];
    for (arguments, code) in cases {
        let (_, closed) = std::io::pipe().unwrap();
        let run = finish(command(arguments).stdout(closed).spawn().unwrap());
        assert_eq!((run.code, run.stderr.as_str()), (code, ""), "{arguments}");
    }
}

#[cfg(unix)]
#[test]
fn a_non_blocking_stdout_gets_everything() {
    use std::io::Read;

    for arguments in ["gen chacha8 --bytes 300000", "man", "--help", "schema"] {
        let (mut reader, mut writer) = std::io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&writer, true).unwrap();
        // The pipe is full from the start, and drains more slowly than zluck writes.
        let mut filler = 0;
        while let Ok(written) = writer.write(&[0; 4096]) {
            filler += written;
        }
        let child = command(arguments).stdout(writer).spawn().unwrap();
        let (mut written, mut byte) = (Vec::new(), [0]);
        while reader.read(&mut byte).unwrap() == 1 {
            written.push(byte[0]);
        }
        let run = finish(child);
        assert_eq!((run.code, run.stderr.as_str()), (0, ""), "{arguments}");
        assert!(written[filler..] == command(arguments).output().unwrap().stdout, "{arguments}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    finish(command("--gen randu").stdout(full).spawn().unwrap()).assert_error("cannot write to stdout");
}
