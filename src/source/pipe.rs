//! The standard input, and pipes wide enough to keep a fast producer busy.

use std::fs::File;
use std::io;

use super::port::Ports;
use crate::error::{Result, refuse};
use crate::input::Input;

/// The standard input without its buffer, as a file where the platform allows.
pub(super) fn stdin(ports: &Ports) -> Result<Input> {
    match stdin_file() {
        Some(file) => ports.adopt("stdin", file),
        None if ports.baud.is_some() => {
            refuse!("--baud sets the speed of a serial port, and stdin is none: leave it out")
        }
        None => Ok(Input::reader("stdin", Box::new(io::stdin()))),
    }
}

#[cfg(unix)]
fn stdin_file() -> Option<File> {
    let file = File::from(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().ok()?);
    enlarge(&file);
    Some(file)
}

#[cfg(windows)]
fn stdin_file() -> Option<File> {
    use std::io::IsTerminal;
    // A console needs the standard library's translation from UTF-16.
    let stdin = Some(io::stdin()).filter(|stdin| !stdin.is_terminal())?;
    std::os::windows::io::AsHandle::as_handle(&stdin).try_clone_to_owned().ok().map(File::from)
}

#[cfg(not(any(unix, windows)))]
fn stdin_file() -> Option<File> {
    None
}

/// Asks for 1 MiB, the most that Linux grants by default. Anything that is not a pipe refuses, harmlessly.
#[cfg(target_os = "linux")]
pub(super) fn enlarge(pipe: &impl std::os::fd::AsFd) {
    let _ = rustix::pipe::fcntl_setpipe_size(pipe, 1 << 20);
}

#[cfg(not(target_os = "linux"))]
pub(super) fn enlarge<P>(_pipe: &P) {}
