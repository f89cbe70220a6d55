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
pub(super) struct Ports(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    /// Each port with the settings that it had.
    changed: Vec<(Arc<File>, Termios)>,
    hung_up: Vec<String>,
    is_closed: bool,
}

impl Ports {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens a file or a device.
    pub fn open(&self, path: &Path) -> Result<Input> {
        if !is_device(path) {
            return Input::open(path);
        }
        // A controlling terminal would kill us as it hung up, and a blocking open waits for a modem's carrier.
        let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let opened = rustix::fs::open(path, flags, Mode::empty()).and_then(|fd| ioctl_fionbio(&fd, false).map(|()| fd));
        let name = path.display().to_string();
        let device = opened.map_err(|cause| Error::io(format!("cannot open {}", printable(&name)), &cause.into()))?;
        self.adopt(&name, device.into())
    }

    /// Takes an open file, and makes it raw if it is a port.
    pub fn adopt(&self, name: &str, file: File) -> Result<Input> {
        if !file.is_terminal() || is_the_users(&file) {
            return Ok(Input::file(name, file));
        }
        let (shown, file, mut state) = (printable(name), Arc::new(file), self.state());
        if state.is_closed {
            refuse!("the run ended before {shown} was opened");
        }
        let settings = make_raw(&file).map_err(|cause| {
            let remedy = format!("run `stty raw -echo < {shown}`, and pipe it in through `cat`");
            Error::new(format!("cannot make the terminal {shown} raw, so it may change bytes: {cause}; {remedy}"))
        })?;
        state.changed.push((file.clone(), settings));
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

/// Returns the settings that it had. Speed, character size and parity stay as the user set them.
fn make_raw(port: &File) -> rustix::io::Result<Termios> {
    let before = tcgetattr(port)?;
    let mut raw = before.clone();
    raw.make_raw();
    raw.control_modes = before.control_modes | ControlModes::CREAD;
    // What came in while the port was cooked is changed already. A port that was raw keeps what is waiting.
    tcsetattr(port, if edits_input(&before) { OptionalActions::Flush } else { OptionalActions::Now }, &raw)?;
    Ok(before)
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
