//! Writing to stdout, which a pager or `head` may close at any time, and a parent may have left non-blocking.

use std::io::{self, Write};

use anyhow::Context;
use zluck::{TableStyle, Verdict};

/// Waits where a non-blocking stream is full. Some parents, Node among them, leave a shared pipe in that mode.
pub struct Patient<W>(pub W);

impl<W> Patient<W> {
    fn retry<T>(&mut self, mut attempt: impl FnMut(&mut W) -> io::Result<T>) -> io::Result<T> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    std::thread::sleep(std::time::Duration::from_micros(500));
                }
                done => return done,
            }
        }
    }
}

impl<W: Write> Write for Patient<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.retry(Write::flush)
    }
}

/// Whether a write failed because the reader has gone, as `head` does.
pub fn is_closed_pipe(error: &io::Error) -> bool {
    const ERROR_PIPE_NOT_CONNECTED: i32 = 233;
    error.kind() == io::ErrorKind::BrokenPipe || cfg!(windows) && error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED)
}

/// Prints `text`, with its colours if stdout is a terminal.
pub fn print(text: &str) -> anyhow::Result<()> {
    let mut stdout = coloured_stdout();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if is_closed_pipe(&error) => Ok(()),
        result => result.context("cannot write to stdout"),
    }
}

/// The retries lie beneath the filter for colours, which would lose its place in the text.
#[cfg(unix)]
fn coloured_stdout() -> impl Write {
    let patient: Box<dyn Write> = Box::new(Patient(io::stdout().lock()));
    anstream::AutoStream::new(patient, anstream::AutoStream::choice(&io::stdout()))
}

#[cfg(not(unix))]
fn coloured_stdout() -> impl Write {
    anstream::stdout().lock()
}

/// Writes one line to stderr, with nothing in it that could act on a terminal.
pub fn complain(message: &str) {
    let harmless =
        |letter: char| if letter.is_control() { letter.escape_debug().collect() } else { letter.to_string() };
    let line = format!("zluck: {}\n", message.chars().map(harmless).collect::<String>());
    // With stderr closed, the exit code is all that is left to say.
    let _ = Patient(io::stderr()).write_all(line.as_bytes());
}

pub fn print_json(value: &impl serde::Serialize) -> anyhow::Result<()> {
    print(&(serde_json::to_string_pretty(value)? + "\n"))
}

/// The style for a table that [`print`] will write.
pub fn table_style(all: bool) -> TableStyle {
    let mut style = TableStyle::default();
    (style.all, style.colour) = (all, true);
    style.width = console::Term::stdout().size_checked().map(|(_, columns)| columns.into());
    style
}

pub fn exit_code(verdict: Verdict) -> u8 {
    match verdict {
        Verdict::Pass => 0,
        Verdict::Fail => 1,
        Verdict::Inconclusive => 3,
    }
}
