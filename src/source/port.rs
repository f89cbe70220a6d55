//! Serial ports, where hardware generators sit. A port is a terminal, and by default a terminal edits what it is sent:
//! it turns CR into LF, swallows control characters, echoes, and ends the data at 0x04. So it is made raw for the run.
//!
//! What the port had already edited is discarded. It is opened without becoming the controlling terminal or waiting for
//! a carrier.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags, fstat};
use rustix::io::{Errno, ioctl_fionbio};
use rustix::termios::{ControlModes, InputModes, LocalModes, OptionalActions, Termios, tcgetattr, tcgetsid, tcsetattr};

use crate::error::{Error, Result, refuse};
use crate::input::Input;
use crate::wording::printable;

/// How often the reader of a silent port looks whether the run is over.
const PULSE: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

/// The ports of one source.
#[derive(Clone, Default)]
pub(super) struct Ports {
    state: Arc<Mutex<State>>,
    /// The speed to set. With one, every file must be a port.
    pub baud: Option<u32>,
}

#[derive(Default)]
struct State {
    /// Each port with the settings that it had.
    changed: Vec<(Arc<File>, Termios)>,
    hung_up: Vec<String>,
    is_closed: bool,
}

impl Ports {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens a file or a device.
    pub fn open(&self, path: &Path) -> Result<Input> {
        let name = path.display().to_string();
        if !is_device(path) {
            // Opening a named pipe would wait for its writer.
            if self.baud.is_some() && path.exists() {
                return Err(no_port(&name));
            }
            return Input::open(path);
        }
        // A controlling terminal would kill us as it hung up, and a blocking open waits for a modem's carrier.
        let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let opened = rustix::fs::open(path, flags, Mode::empty()).and_then(|fd| ioctl_fionbio(&fd, false).map(|()| fd));
        let device = opened.map_err(|cause| Error::io(format!("cannot open {}", printable(&name)), &cause.into()))?;
        self.adopt(&name, device.into())
    }

    /// Takes an open file, and makes it raw if it is a port.
    pub fn adopt(&self, name: &str, file: File) -> Result<Input> {
        if !file.is_terminal() || is_the_users(&file) {
            return if self.baud.is_some() { Err(no_port(name)) } else { Ok(Input::file(name, file)) };
        }
        let (shown, file, mut state) = (printable(name), Arc::new(file), self.state());
        if state.is_closed {
            refuse!("the run ended before {shown} was opened");
        }
        let cannot_make_raw = |cause: Errno| {
            let remedy = format!("run `stty raw -echo < {shown}`, and pipe it in through `cat`");
            Error::new(format!("cannot make the terminal {shown} raw, so it may change bytes: {cause}; {remedy}"))
        };
        let before = tcgetattr(&file).map_err(cannot_make_raw)?;
        // A change that fails may have been made in part.
        state.changed.push((file.clone(), before.clone()));
        match self.baud {
            None => make_raw(&file, &before, None).map_err(cannot_make_raw)?,
            Some(baud) => make_raw_at(&file, &before, baud).map_err(|cause| {
                Error::new(format!("cannot set {shown} to {baud} baud: {cause}; give a speed that the port has"))
            })?,
        }
        Ok(Input::reader(name, Box::new(Port { name: shown, file, ports: self.clone() })))
    }

    /// Gives each port its settings back, and ends its data.
    pub fn restore(&self) {
        let mut state = self.state();
        state.is_closed = true;
        // Last first, in case one port was opened twice.
        while let Some((file, settings)) = state.changed.pop() {
            // This fails only for a port that is gone.
            let _ = tcsetattr(&file, OptionalActions::Now, &settings);
        }
    }

    pub fn hang_ups(&self) -> Vec<String> {
        self.state().hung_up.iter().map(|name| format!("{name} hung up, so the data ends there")).collect()
    }
}

pub(super) fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| metadata.file_type().is_char_device())
}

/// Whether a person types at this terminal, and needs Ctrl-C and Ctrl-D to keep working.
fn is_the_users(terminal: &File) -> bool {
    let device = |stream: &dyn AsFd| fstat(stream).ok().map(|status| status.st_rdev);
    let is_controlling = tcgetsid(terminal).is_ok_and(|session| rustix::process::getsid(None) == Ok(session));
    is_controlling || [device(&io::stdout()), device(&io::stderr())].contains(&device(terminal))
}

fn no_port(name: &str) -> Error {
    Error::new(format!("--baud sets the speed of a serial port, and {} is none: leave it out", printable(name)))
}

/// Character size and parity stay as the user set them, and so does the speed without `baud`.
fn make_raw(port: &File, before: &Termios, baud: Option<u32>) -> rustix::io::Result<()> {
    let mut raw = before.clone();
    raw.make_raw();
    raw.control_modes = before.control_modes | ControlModes::CREAD;
    if let Some(baud) = baud {
        raw.set_speed(baud)?;
    }
    // What came in while the port was cooked, or at another speed, is changed already. Otherwise what is waiting is kept.
    let is_spoilt = edits_input(before) || raw.output_speed() != before.output_speed();
    tcsetattr(port, if is_spoilt { OptionalActions::Flush } else { OptionalActions::Now }, &raw)
}

/// A driver that lacks a speed takes another without an error, so the speed is read back.
fn make_raw_at(port: &File, before: &Termios, baud: u32) -> io::Result<()> {
    make_raw(port, before, Some(baud))?;
    let taken = tcgetattr(port)?.output_speed();
    if is_close_enough(taken, baud) { Ok(()) } else { Err(io::Error::other(format!("it runs at {taken} instead"))) }
}

/// A port divides its clock down, so most speeds are a little off. The two ends of a line may differ by 3% or so.
fn is_close_enough(taken: u32, baud: u32) -> bool {
    f64::from(taken.abs_diff(baud)) <= 0.03 * f64::from(baud)
}

fn edits_input(settings: &Termios) -> bool {
    let line_ends = InputModes::ICRNL | InputModes::INLCR | InputModes::IGNCR;
    settings.input_modes.intersects(line_ends | InputModes::IXON | InputModes::ISTRIP | InputModes::PARMRK)
        || settings.local_modes.intersects(LocalModes::ICANON | LocalModes::ISIG)
}

struct Port {
    name: String,
    file: Arc<File>,
    ports: Ports,
}

impl Read for Port {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let mut watched = [PollFd::new(&self.file, PollFlags::IN)];
            let is_ready = poll(&mut watched, Some(&PULSE))? > 0;
            if self.ports.state().is_closed {
                return Ok(0);
            }
            if !is_ready {
                continue;
            }
            match rustix::io::read(&self.file, &mut *buffer) {
                // Another program may have set VMIN to 0, or taken the bytes first.
                Ok(0) if !watched[0].revents().intersects(PollFlags::HUP | PollFlags::ERR) => {
                    std::thread::sleep(Duration::from_millis(1));
                }
                Ok(0) | Err(Errno::IO | Errno::NXIO | Errno::NODEV) => {
                    self.ports.state().hung_up.push(self.name.clone());
                    return Ok(0);
                }
                read => return Ok(read?),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speed_that_the_divider_rounds_is_accepted_and_a_fallback_is_not() {
        // A clock of 3 MHz divided by 26, and the fallback of Linux's drivers.
        assert!(is_close_enough(115_384, 115_200) && !is_close_enough(9600, 14_400));
    }
}
