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

use crate::run::{command, finish, good_bytes, on_file, saved};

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
        let (before, stdin) = (self.settings(), self.port.try_clone().unwrap());
        let mut child = command(&format!("{arguments} --format u32 --max-time 50s")).stdin(stdin).spawn().unwrap();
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
