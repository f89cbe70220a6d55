//! Producers where there are no process groups. On Windows `taskkill` ends a command's whole tree.

use std::io::{self, PipeReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::Producer;

pub(super) struct Group;

impl Group {
    pub fn new() -> io::Result<Self> {
        Ok(Self)
    }

    #[cfg(windows)]
    pub fn shell(&self, command: &str) -> Command {
        use std::os::windows::process::CommandExt;
        // Ctrl-C must reach us alone, or it would look like a failure of the producer.
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        let mut shell = Command::new("cmd");
        // /D skips the AutoRun commands of the registry, whose output would be tested as data. /V:OFF leaves `!` alone.
        let command = super::cmd_syntax::with_backslashes(command);
        shell.raw_arg(format!("/D /V:OFF /S /C \"{command}\"")).creation_flags(CREATE_NEW_PROCESS_GROUP);
        shell
    }

    #[cfg(not(windows))]
    pub fn shell(&self, command: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(command);
        shell
    }

    pub fn end(&mut self, members: &mut [Producer]) {
        for member in members {
            if cfg!(windows) && matches!(member.child.try_wait(), Ok(None)) {
                let arguments = ["/T", "/F", "/PID", &member.child.id().to_string()];
                // If this fails, the caller still ends the command itself.
                let _ = Command::new("taskkill").args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).status();
            }
        }
    }
}

pub(super) fn prepare(_pipe: &PipeReader) -> io::Result<()> {
    Ok(())
}

/// Reads block here, so there is never anything to wait for.
pub(super) fn wait_for_data(_pipe: &PipeReader, _limit: Duration) -> bool {
    true
}

pub(in crate::source) fn allow_open_files(_count: u64) -> bool {
    true
}
