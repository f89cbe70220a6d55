//! Derives docs/reference.md from the flags and the program's own tables. Only the tests need it.

use clap::{Arg, Command, CommandFactory};
use zluck::Format;

use super::Cli;

/// The lines between which the table of readings stands. Its own test writes it, so it is carried over.
const READINGS: [&str; 2] = ["<!-- readings -->", "<!-- /readings -->"];

const OPENING: &str = "\
# Reference

This page is generated from the program: `ZLUCK_WRITE_REFERENCE=1 cargo test --bin zluck reference` rewrites it.
[The guide](guide.md) shows how the parts are used together.

A `SIZE` is written as `4096`, `64MiB`, `2GB`, `1e9` or `inf`. It counts decoded data, so a hexadecimal digit is half a
byte. A `TIME` is written as `250ms`, `10s`, `1h30m` or a number of seconds.
";

/// Plain text as Markdown, in which a `*` or a `|` would be markup.
fn escaped(text: &str) -> String {
    text.replace('*', "\\*").replace('|', "\\|")
}

fn code<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(names.into_iter().map(|name| format!("`{}`", name.as_ref()))).join(", ")
}

fn table<const N: usize>(headings: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> String {
    let rows = rows.into_iter().map(|row| format!("| {} |\n", row.join(" | ")));
    format!("| {} |\n{}|\n{}", headings.join(" | "), "|---".repeat(N), String::from_iter(rows))
}

/// The arguments that `--help` lists, apart from `--help` and `--version`.
fn arguments(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|it| !it.is_hide_set() && !matches!(it.get_long(), Some("help" | "version")))
}

/// The item of a list that describes `argument`.
fn item(argument: &Arg) -> String {
    let mut text = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if argument.get_action().takes_values() {
        let choices = argument.get_possible_values();
        if !choices.is_empty() {
            text += &format!(": {}", code(choices.iter().map(|choice| choice.get_name())));
        }
        if let [default] = argument.get_default_values() {
            text += &format!(" [default: {}]", default.display());
        }
    }
    format!("- `{argument}`: {}\n", escaped(&text))
}

/// The default command, with its options under the headings of `--help`.
fn default_command(test: &Command) -> String {
    let mut groups: Vec<(&str, String)> = Vec::new();
    for argument in arguments(test) {
        let heading = argument.get_help_heading().unwrap_or("Options");
        match groups.iter_mut().find(|(name, _)| *name == heading) {
            Some((_, items)) => *items += &item(argument),
            None => groups.push((heading, item(argument))),
        }
    }
    let groups = groups.iter().map(|(heading, items)| format!("\n### {heading}\n\n{items}"));
    format!("\n## `zluck test`\n\n{}.\n{}", test.get_about().unwrap(), String::from_iter(groups))
}

/// A command and those below it. An option that it shares with one of the `earlier` commands is only named.
fn other_command<'a>(command: &'a Command, earlier: &mut Vec<&'a Command>) -> String {
    let name = |command: &Command| command.get_bin_name().unwrap_or(command.get_name()).to_owned();
    let mut own = Vec::from_iter(arguments(command).filter(|it| !it.is_global_set() || command.has_subcommands()));
    let level = "#".repeat(name(command).split(' ').count());
    let mut text = format!("\n{level} `{}`\n\n{}.", name(command), command.get_about().unwrap());
    for other in earlier.iter() {
        let is_shared = |argument: &mut &Arg| arguments(other).any(|theirs| item(theirs) == item(argument));
        let shared = own.extract_if(.., is_shared);
        let shared = code(shared.map(|it| it.get_long().map_or_else(|| it.to_string(), |long| format!("--{long}"))));
        if !shared.is_empty() {
            text += &format!(" Like `{}`, it takes {shared}.", name(other));
        }
    }
    text += if own.is_empty() { "\n" } else { "\n\n" };
    text.extend(own.into_iter().map(item));
    let mut siblings = Vec::new();
    for below in command.get_subcommands() {
        text += &other_command(below, &mut siblings);
        siblings.push(below);
    }
    text
}

fn commands() -> String {
    let mut zluck = Cli::command().disable_help_subcommand(true);
    zluck.build();
    let test = zluck.find_subcommand("test").unwrap();
    let others = zluck.get_subcommands().filter(|command| command.get_name() != "test");
    default_command(test) + &String::from_iter(others.map(|command| other_command(command, &mut vec![test])))
}

fn formats() -> String {
    let rows = Format::ALL.iter().map(|format| [code([format.name()]), escaped(format.summary())]);
    format!("\n## Formats\n\n{}", table(["`--format`", "holds"], rows))
}

/// A name with its keys, in the notation that takes them.
fn with_keys(name: &str, keys: &[&str]) -> String {
    if keys.is_empty() { code([name]) } else { format!("`{name}` ({})", code(keys)) }
}

fn generators() -> String {
    let rows = zluck::generators().into_iter().map(|it| [with_keys(it.name, it.keys), it.range, escaped(it.summary)]);
    let notation =
        "Parameters follow the name, as in `lcg:a=16807,m=2^31-1`. The items of a list are separated by `/`.";
    format!("\n## Generators\n\n{notation}\n\n{}", table(["`--gen` (keys)", "values", "algorithm"], rows))
}

fn laws() -> String {
    let rows = zluck::distributions().iter().map(|it| [with_keys(it.name, it.keys), escaped(it.summary)]);
    format!("\n## Laws\n\n{}", table(["`--dist` (keys)", "values"], rows))
}

fn families() -> String {
    let row = |it: zluck::FamilyInfo| [with_keys(it.name, it.keys), it.group.name().into(), escaped(it.summary)];
    let rows = table(["family (keys of `--test`)", "group", "looks at"], zluck::families().into_iter().map(row));
    let more = "`zluck explain FAMILY` goes on with each one's tests, null laws, limits and witnesses.";
    format!("\n## Tests\n\n{more}\n\n{rows}")
}

fn derived(published: &str) -> String {
    let [start, end] = READINGS;
    let readings = published.split_once(start).and_then(|(_, rest)| rest.split_once(end)).map_or("\n", |parts| parts.0);
    let readings = format!("\n## Readings\n\n{start}{readings}{end}\n");
    [OPENING.into(), commands(), formats(), readings, generators(), laws(), families()].concat()
}

#[test]
fn the_published_reference_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
    let published = || std::fs::read_to_string(path).unwrap_or_default().replace("\r\n", "\n");
    if std::env::var_os("ZLUCK_WRITE_REFERENCE").is_some() {
        std::fs::write(path, derived(&published())).unwrap();
    }
    let remedy = "run `ZLUCK_WRITE_REFERENCE=1 cargo test --bin zluck reference`";
    assert!(published() == derived(&published()), "the program has changed: {remedy}");
}

#[test]
fn the_readings_are_carried_over() {
    let readings = "<!-- readings -->\n| a | b |\n<!-- /readings -->\n";
    let page = derived(&format!("stale\n{readings}stale\n"));
    assert!(page.contains(readings) && !page.contains("stale"));
}
