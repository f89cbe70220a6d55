//! Serial ports, for which a pseudo-terminal stands in.
#![cfg(target_os = "linux")]

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::Child;
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, OptionalActions, SpecialCodeIndex, tcgetattr, tcsetattr};
use serde_json::Value;

use crate::run::{command, finish, good_bytes, on_file, run, saved};

struct Line {
    /// The end that the hardware would write to.
    device: File,
    port: File,
    path: String,
}

impl Line {
    fn new() -> Self {
        let device = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&device).and_then(|()| unlockpt(&device)).unwrap();
        let path = ptsname(&device, Vec::new()).unwrap().into_string().unwrap();
        let port = rustix::fs::open(&path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
        Self { device: device.into(), port: port.into(), path }
    }

    fn settings(&self) -> String {
        format!("{:?}", tcgetattr(&self.port).unwrap())
    }

    /// Starts zluck with the port on its stdin too, and returns once it has changed the settings.
    fn start(&self, arguments: &str) -> Child {
        self.start_command(&format!("{arguments} --format u32 --max-time 50s"))
    }

    fn start_command(&self, arguments: &str) -> Child {
        let (before, stdin) = (self.settings(), self.port.try_clone().unwrap());
        let mut child = command(arguments).stdin(stdin).spawn().unwrap();
        while self.settings() == before && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        child
    }
}

#[test]
fn a_cooked_port_gives_the_bytes_that_were_sent_and_gets_its_settings_back() {
    let bytes = good_bytes(8192);
    let expected = on_file(&saved(&bytes), "--format u32 --json").json();
    for is_named in [true, false] {
        let mut line = Line::new();
        let before = line.settings();
        let child = line.start(&format!("{} --max-bytes 8192 --json", if is_named { &line.path } else { "-" }));
        line.device.write_all(&bytes).unwrap();
        let run = finish(child);
        assert_eq!((run.code, &run.json()["digest"], line.settings()), (0, &expected["digest"], before));
    }
}

#[test]
fn a_signal_restores_the_port() {
    let line = Line::new();
    let before = line.settings();
    let child = line.start(&line.path);
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert!(child.wait_with_output().unwrap().stdout.starts_with(b"INCONCLUSIVE"));
    assert_eq!(line.settings(), before);
}

#[test]
fn silence_is_not_the_end_and_a_hang_up_keeps_the_report() {
    let mut line = Line::new();
    let mut impatient = tcgetattr(&line.port).unwrap();
    impatient.local_modes -= LocalModes::ICANON;
    impatient.special_codes[SpecialCodeIndex::VMIN] = 0;
    tcsetattr(&line.port, OptionalActions::Now, &impatient).unwrap();
    let mut child = line.start(&format!("{} --jsonl", line.path));
    // A checkpoint is printed once the data after it has begun, so each piece is followed by silence.
    for piece in good_bytes(2200).chunks(1100) {
        line.device.write_all(piece).unwrap();
        let mut stdout = BufReader::with_capacity(1, child.stdout.as_mut().unwrap());
        assert!(stdout.read_line(&mut String::new()).unwrap() > 0);
    }
    drop(line);
    let run = finish(child);
    let last: Value = serde_json::from_str(run.stdout.lines().last().unwrap()).unwrap();
    assert!(run.code == 0 && last["bytes"].as_u64() > Some(2048), "{last}");
    assert!(last["warnings"].to_string().contains("hung up"), "{last}");
}

#[test]
fn every_command_sets_the_speed_while_it_reads_and_then_restores_it() {
    let trusted = saved(&good_bytes(4096)[2048..]);
    let commands = [
        ("test PORT --max-bytes 2048 --max-time 50s", 115_200),
        ("test - --max-bytes 2048 --max-time 50s", 250_000),
        (&format!("test PORT --same-as {} --max-bytes 2048 --max-time 50s", trusted.path().display()), 1200),
        ("compare PORT chacha8 --max-bytes 2048 --max-time 50s", 9600),
        ("entropy PORT --samples 2048", 3_000_000),
        ("nist PORT --length 4096 --sequences 4", 57_600),
    ];
    for (arguments, baud) in commands {
        let mut line = Line::new();
        let (before, arguments) = (line.settings(), arguments.replace("PORT", &line.path));
        let child = line.start_command(&format!("{arguments} --format u8 --baud {baud} --json"));
        let settings = tcgetattr(&line.port).unwrap();
        assert_eq!((settings.input_speed(), settings.output_speed()), (baud, baud), "{arguments}");
        line.device.write_all(&good_bytes(2048)).unwrap();
        // A law looks ahead, so its data must end.
        if arguments.contains("--same-as") {
            drop(line);
            assert!(!finish(child).stderr.contains("--baud"));
            continue;
        }
        let run = finish(child);
        assert_eq!((run.code, line.settings()), (0, before), "{arguments}: {}", run.stderr);
        assert!(run.stdout.contains("--baud"), "{}", run.stdout);
    }
}

#[test]
fn a_speed_is_refused_for_what_is_no_port() {
    let file = saved(&good_bytes(2048));
    for command in ["test", "entropy", "nist"] {
        on_file(&file, &format!("{command} --baud 9600")).assert_error("is none");
    }
    for source in ["/dev/zero", "-", "--gen chacha8", "--cmd true", "--interleave /dev/zero /dev/null"] {
        run(&format!("test --baud 9600 {source}")).assert_error("is none");
    }
    run("test --baud 9600").assert_error("needs a serial port");
    on_file(&file, "compare --baud 9600").assert_error("needs a serial port");
    run("test /dev/zero --baud 0").assert_error("115200");
    run("test /dev/zero --baud fast").assert_error("115200");
}
