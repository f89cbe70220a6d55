//! `zluck man`: one manual page for all the commands, made from their help.

use std::process::ExitCode;

use clap::Command;
use clap_mangen::Man;

use super::output::print;

const DESCRIPTION: &str = "\
.SH DESCRIPTION
zluck reads random data from a file, the standard input, a command or a built-in generator, and runs a battery of
tests on it as it arrives. Each test is scored on one scale, z-luck (z_L), which stays near 0 for a good source.
Reading stops as soon as some |z_L| passes the threshold, and the report says what was seen.
.PP
Without a command, zluck runs \\fBtest\\fR, whose options follow. The other commands come after them.
";

const EXIT_STATUS: &str = "\
.SH \"EXIT STATUS\"
.TP
0
pass: every |z_L| is within 6 at the end, and the worst is no rarer than one run in 10^9.
.TP
1
fail: some test passed the threshold.
.TP
2
Bad usage, unreadable or malformed input, or a failed producer.
.TP
3
inconclusive: too little data, or a result that is too rare for a pass and short of the threshold.
.TP
130
Interrupted by Ctrl-C before any test failed.
.PP
After SIGTERM or SIGHUP the reports are written, and the process then ends by that signal.
";

/// Print the manual page, in roff
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:\n  zluck man | man -l -\n  zluck man > ~/.local/share/man/man1/zluck.1")]
pub struct Manual {}

impl Manual {
    pub fn run(&self, zluck: Command) -> anyhow::Result<ExitCode> {
        let mut zluck = zluck.disable_help_subcommand(true);
        zluck.build();
        let (man, mut roff) = (Man::new(zluck.clone()), Vec::new());
        man.render_title(&mut roff)?;
        man.render_name_section(&mut roff)?;
        let mut page = String::from_utf8(roff)? + ".SH SYNOPSIS\n" + &usage(&zluck) + DESCRIPTION;
        page += &format!(".SH OPTIONS\n{}", details(&zluck)?);
        for command in zluck.get_subcommands().filter(|command| command.get_name() != "test") {
            page += &chapter(command)?;
        }
        print(&(page + EXIT_STATUS))?;
        Ok(ExitCode::SUCCESS)
    }
}

/// A command and those below it.
fn chapter(command: &Command) -> anyhow::Result<String> {
    let name = command.get_bin_name().unwrap_or(command.get_name()).to_uppercase();
    let about = command.get_long_about().or(command.get_about()).map(ToString::to_string).unwrap_or_default();
    let mut roff = format!(".SH \"{name}\"\n{}.PP\n{}{}", usage(command), literal(&about), details(command)?);
    for below in command.get_subcommands() {
        roff += &chapter(below)?;
    }
    Ok(roff)
}

fn usage(command: &Command) -> String {
    let usage = command.clone().render_usage().to_string();
    let lines: Vec<&str> = usage.trim_start_matches("Usage:").lines().map(str::trim).collect();
    format!(".nf\n{}.fi\n", literal(&lines.join("\n")))
}

/// The options under their headings, then the examples.
fn details(command: &Command) -> anyhow::Result<String> {
    let mut options = Vec::new();
    Man::new(command.clone()).render_options_section(&mut options)?;
    let options = String::from_utf8(options)?.replace(".SH OPTIONS\n", "").replace(".SH ", ".SS ");
    let examples = command.get_after_help().map(|text| format!(".PP\n.nf\n{}.fi\n", literal(&text.to_string())));
    Ok(options + &examples.unwrap_or_default())
}

/// Lines in which roff finds no request or escape.
fn literal(text: &str) -> String {
    let line = |line: &str| format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq"));
    text.lines().map(line).collect()
}
