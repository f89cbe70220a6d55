//! How a result was made: the command that repeats it, the version, and the digest of the data.

use crate::arguments::shell_line;
use crate::engine::Report;
use crate::report::markup::{escaped, escaped_lines};

pub(super) fn of_report(report: &Report) -> String {
    let data = format!(
        "zluck {}. Digest of the data (XXH3-128): <code>{}</code>.",
        escaped(&report.version),
        escaped(&report.digest)
    );
    let Some(command) = command(report) else { return format!("<p>{data}</p>") };
    let is_named = report.source.name != "stdin";
    let lead = if is_named { "On the same data" } else { "With the same data on its standard input" };
    format!("<p>{lead}, this command gives the same tests and scores:</p><pre>{command}</pre><p>{data}</p>")
}

pub(super) fn of_reports(reports: &[Report]) -> String {
    let row = |report: &Report| {
        let (name, digest) = (escaped(&report.source.name), escaped(&report.digest));
        let command = command(report).unwrap_or_default();
        format!("<tr><td>{name}</td><td><code>{command}</code></td><td><code>{digest}</code></td></tr>\n")
    };
    format!(
        "<table class=\"commands\"><tr><th>source</th><th>the command that repeats it, in zluck {}</th>\
         <th>digest of the data</th></tr>\n{}</table>",
        env!("CARGO_PKG_VERSION"),
        reports.iter().map(row).collect::<String>()
    )
}

/// As markup. A stored report may have no settings.
fn command(report: &Report) -> Option<String> {
    let line = format!("zluck test {}", shell_line(report.settings.as_ref()?));
    Some(escaped_lines(line.trim_end(), "\n"))
}
