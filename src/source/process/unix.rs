//! Producers on Unix: a process group, led by a watcher that ends it if this process dies in any way.
//!
//! At the end of the run the group gets SIGTERM, and SIGKILL half a second later. On Linux so do descendants that have
//! left it, unless they have detached from their parent too.

use std::io::{self, PipeReader, Read};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Resource, Rlimit, Signal, getrlimit, kill_process, kill_process_group, setrlimit};

use super::{Producer, wait_until};

/// Its `read` returns when our end of its input closes, which even SIGKILL cannot prevent.
const WATCHER: &str = "trap '' HUP INT TERM; read line; kill -s TERM 0; sleep 0.2; kill -s KILL 0";

/// The time between SIGTERM and SIGKILL, for a producer that has something to put away.
const GRACE: Duration = Duration::from_millis(500);

pub(super) struct Group {
    /// Reaped last, so that the number of the group cannot pass to a stranger while we signal it.
    watcher: Child,
}

impl Group {
    pub fn new() -> io::Result<Self> {
        let mut watcher = shell(WATCHER, 0);
        Ok(Self { watcher: watcher.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()? })
    }

    pub fn shell(&self, command: &str) -> Command {
        shell(command, self.watcher.id() as i32)
    }

    /// Signals fail only for processes that are gone already.
    pub fn end(&mut self, members: &mut [Producer]) {
        let group = Pid::from_child(&self.watcher);
        let running = members
            .iter_mut()
            .filter_map(|member| matches!(member.child.try_wait(), Ok(None)).then_some(&member.child));
        let strays = strays(running.map(Pid::from_child).collect(), group);
        let signal = |signal| {
            let _ = kill_process_group(group, signal);
            for &stray in &strays {
                let _ = kill_process(stray, signal);
            }
        };
        signal(Signal::TERM);
        // The end of a pipe shows that the grandchildren are gone too. Draining it lets them flush and leave.
        let mut waste = vec![0; 1 << 16];
        let mut is_drained =
            |mut pipe: &PipeReader| (0..32).map_while(|_| pipe.read(&mut waste).ok()).any(|read| read == 0);
        let mut open: Vec<_> = members.iter().map(|member| &*member.pipe).collect();
        wait_until(GRACE, || {
            open.retain(|pipe| !is_drained(pipe));
            open.is_empty()
        });
        signal(Signal::KILL);
        let _ = self.watcher.wait();
    }
}

fn shell(command: &str, group: i32) -> Command {
    let mut shell = Command::new(if cfg!(target_os = "android") { "sh" } else { "/bin/sh" });
    shell.arg("-c").arg(command).process_group(group);
    shell
}

/// Those of `family` and their descendants that have left `group`, as `timeout` and `setsid` do.
/// Descendants are known only where /proc lists them.
fn strays(mut family: Vec<Pid>, group: Pid) -> Vec<Pid> {
    let mut visited = 0;
    while let Some(parent) = family.get(visited) {
        let threads =
            std::fs::read_dir(format!("/proc/{}/task", parent.as_raw_nonzero())).into_iter().flatten().flatten();
        for children in threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("children")).ok()) {
            family.extend(children.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)));
        }
        visited += 1;
    }
    family.retain(|&process| rustix::process::getpgid(Some(process)).is_ok_and(|own| own != group));
    family
}

/// Reads must not block, so that a silent producer can be looked at.
pub(super) fn prepare(pipe: &PipeReader) -> io::Result<()> {
    Ok(rustix::io::ioctl_fionbio(pipe, true)?)
}

/// Whether the pipe became ready within `limit`.
pub(super) fn wait_for_data(pipe: &PipeReader, limit: Duration) -> bool {
    poll(&mut [PollFd::new(pipe, PollFlags::IN)], Timespec::try_from(limit).ok().as_ref()).is_ok_and(|ready| ready > 0)
}

/// Raises the soft limit on open files if `count` more would not fit, and says whether they do now.
pub(in crate::source) fn allow_open_files(count: u64) -> bool {
    const IN_USE: u64 = 64;
    let (limit, needed) = (getrlimit(Resource::Nofile), count + IN_USE);
    limit.current.is_none_or(|current| current >= needed)
        || setrlimit(Resource::Nofile, Rlimit { current: Some(needed), ..limit }).is_ok()
}
