//! Producers: shell commands that a run starts, reads and ends.

#[cfg(any(windows, test))]
mod cmd_syntax;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod platform;

use std::collections::BTreeMap;
use std::io::{self, PipeReader, Read};
use std::process::{Child, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub(super) use platform::allow_open_files;

use crate::error::{Error, Result, refuse};

/// How often a silent producer is looked at.
const PULSE: Duration = Duration::from_millis(100);
/// How long a process in the background may keep the pipe open and silent after its command has exited.
const AFTERMATH: Duration = Duration::from_secs(1);
/// How long a command may take to exit after it has closed its output.
const LINGERING: Duration = Duration::from_secs(5);
/// How long after a producer's death the same signal may still reach us, as a scheduler works through its job.
const SIGNAL_LAG: Duration = Duration::from_millis(200);
/// How many producers get an enlarged pipe.
const WIDE_PIPES: usize = 8;

/// The running producers of one source, in numbered groups whose members end together.
#[derive(Clone, Default)]
pub(super) struct Producers(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    groups: BTreeMap<u64, Group>,
    is_closed: bool,
}

struct Group {
    handle: platform::Group,
    members: Vec<Producer>,
}

struct Producer {
    command: String,
    child: Child,
    /// Open until the producer has been ended, so that it never fails on a pipe that we broke.
    pipe: Arc<PipeReader>,
}

impl Producers {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Starts `command` in a group.
    pub fn start(&self, group: u64, command: &str) -> Result<Output> {
        let mut state = self.state();
        if state.is_closed {
            refuse!("the run ended before {command:?} started");
        }
        let index =
            state.spawn(group, command).map_err(|cause| Error::io(format!("cannot start {command:?}"), &cause))?;
        let pipe = state.groups[&group].members[index].pipe.clone();
        Ok(Output { producers: self.clone(), group, index, pipe })
    }

    /// Ends a group, and fails if one of its members had failed before.
    pub fn end(&self, group: u64) -> Result<()> {
        // The lock is held throughout, so that the run cannot return while a group is half ended.
        self.state().groups.remove(&group).map_or(Ok(()), Group::end)
    }

    /// Ends every group and starts no more.
    pub fn close(&self) -> Result<()> {
        let mut state = self.state();
        state.is_closed = true;
        std::mem::take(&mut state.groups).into_values().map(Group::end).fold(Ok(()), Result::and)
    }
}

impl State {
    fn spawn(&mut self, group: u64, command: &str) -> io::Result<usize> {
        use std::collections::btree_map::Entry;
        let is_first = group == 0;
        let group = match self.groups.entry(group) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Group { handle: platform::Group::new()?, members: Vec::new() }),
        };
        let (pipe, writer) = io::pipe()?;
        platform::prepare(&pipe)?;
        // Linux rations the room in each user's pipes. Later groups are single seeds, which are read only briefly.
        if is_first && group.members.len() < WIDE_PIPES {
            super::pipe::enlarge(&pipe);
        }
        let child = group.handle.shell(command).stdin(Stdio::null()).stdout(writer).spawn()?;
        group.members.push(Producer { command: command.into(), child, pipe: Arc::new(pipe) });
        Ok(group.members.len() - 1)
    }
}

impl Group {
    fn end(mut self) -> Result<()> {
        let outcome = self.members.iter_mut().try_for_each(|member| member.has_exited().map(drop));
        self.handle.end(&mut self.members);
        for member in &mut self.members {
            // This fails only for a process that is gone already.
            let _ = member.child.kill().and_then(|()| member.child.wait());
        }
        outcome
    }
}

impl Producer {
    /// Fails if it exited with anything but success.
    fn has_exited(&mut self) -> Result<bool> {
        match self.child.try_wait() {
            Ok(Some(status)) if !status.success() => Err(failure(&self.command, status)),
            Ok(status) => Ok(status.is_some()),
            Err(cause) => Err(Error::io(format!("cannot learn how {:?} ended", self.command), &cause)),
        }
    }
}

fn failure(command: &str, status: ExitStatus) -> Error {
    let how = status.to_string().replacen(':', "", 1);
    let remedy = match status.code() {
        Some(126) => "the shell could not run it",
        // 9009 is the code of cmd.exe.
        Some(127 | 9009) => "the shell did not find it",
        _ => "its data gets no verdict until it runs cleanly",
    };
    Error::new(format!("the producer {command:?} failed with {how}: {remedy}"))
}

/// What a producer writes. Its end is an error if the producer failed.
pub(super) struct Output {
    producers: Producers,
    group: u64,
    index: usize,
    pipe: Arc<PipeReader>,
}

impl Output {
    fn has_exited(&self) -> io::Result<bool> {
        let mut state = self.producers.state();
        let member = state.groups.get_mut(&self.group).and_then(|group| group.members.get_mut(self.index));
        member.map_or(Ok(true), Producer::has_exited).map_err(io::Error::other)
    }

    fn read_or_fail(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut exited_at = None;
        loop {
            match (&*self.pipe).read(buffer) {
                Ok(0) => {
                    wait_until(LINGERING, || !matches!(self.has_exited(), Ok(false)));
                    return self.has_exited().map(|_| 0);
                }
                Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                    let is_silent = !platform::wait_for_data(&self.pipe, PULSE);
                    if is_silent
                        && self.has_exited()?
                        && exited_at.get_or_insert_with(Instant::now).elapsed() > AFTERMATH
                    {
                        return Ok(0);
                    }
                }
                read => return read,
            }
        }
    }
}

impl Read for Output {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A run that is interrupted reports on its data, so the failure waits to see whether this one is.
        self.read_or_fail(buffer).inspect_err(|_| std::thread::sleep(SIGNAL_LAG))
    }
}

/// Returns once `is_done` says so or `limit` has passed, asking less and less often.
fn wait_until(limit: Duration, mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < limit {
        std::thread::sleep((started.elapsed() / 4).clamp(Duration::from_micros(50), PULSE));
    }
}
