//! Writing to stdout, which a pager or `head` may close at any time.

use std::io::{self, Write};

use anyhow::Context;
use zluck::{TableStyle, Verdict};

/// Prints `text`, with its colours if stdout is a terminal.
pub fn print(text: &str) -> anyhow::Result<()> {
    let mut stdout = anstream::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to stdout"),
    }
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
