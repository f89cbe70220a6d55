//! Runs every `console` block of README.md and docs/*.md, and checks the output that it shows.
//!
//! - A page is one `sh` session in a directory that has only `examples` and `scripts`, with `zluck` on PATH and
//!   stderr joined to stdout.
//! - A command starts with `$ `. It goes on after a final `\`, `|` or `&&`, inside quotes, and through a here-document.
//! - In the output, a line `...` matches any lines and `[..]` any text within a line.
//! - `<!-- needs: parallel node -->` before a block skips it where one of those is not on PATH.
//!
//! `ZLUCK_PAGE=guide cargo test --test cli docs` runs only the pages whose name contains `guide`.
#![cfg(unix)]

use std::io::Write;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use crate::ZLUCK;

/// Printed after each command, to cut the session's output apart.
const MARK: &str = "\u{1e}end of command\u{1e}";

#[derive(Debug, PartialEq)]
struct Example {
    line: usize,
    needs: Vec<String>,
    command: String,
    shown: Vec<String>,
}

fn examples(page: &str) -> Vec<Example> {
    let (mut examples, mut needs) = (Vec::<Example>::new(), Vec::new());
    let mut lines = page.lines().zip(1..);
    while let Some((line, _)) = lines.next() {
        if let Some(tools) = line.trim().strip_prefix("<!-- needs").and_then(|rest| rest.strip_suffix("-->")) {
            needs = tools.split([' ', ',', ':']).filter(|tool| !tool.is_empty()).map(String::from).collect();
        }
        if line.trim() != "```console" {
            continue;
        }
        let (indent, first) = (&line[..line.len() - line.trim_start().len()], examples.len());
        for (text, line) in lines.by_ref().take_while(|(text, _)| text.trim() != "```") {
            let text = text.strip_prefix(indent).unwrap_or(text);
            match (examples[first..].last_mut(), text.strip_prefix("$ ")) {
                (Some(last), _) if is_unfinished(&last.command) => {
                    last.command.extend(["\n", text.strip_prefix("> ").unwrap_or(text)]);
                }
                (_, Some(command)) => {
                    examples.push(Example { line, needs: needs.clone(), command: command.into(), shown: Vec::new() });
                }
                (Some(last), None) => last.shown.push(text.into()),
                (None, None) => panic!("line {line}: a console block starts with `$ `"),
            }
        }
        needs.clear();
    }
    examples
}

fn is_unfinished(command: &str) -> bool {
    let (mut quote, mut letters) = (None, command.char_indices());
    while let Some((at, letter)) = letters.next() {
        match (quote, letter) {
            (None | Some('"'), '\\') => _ = letters.next(),
            (None, '\'' | '"') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            (None, '#') if command[..at].ends_with(' ') => return false,
            (None, '<') if command[at..].starts_with("<<") => {
                let mut words = command[at..].split(|letter: char| !letter.is_alphanumeric());
                let end = words.find(|word| !word.is_empty());
                return command.lines().skip(1).last() != end;
            }
            _ => {}
        }
    }
    quote.is_some() || ["\\", "|", "&&"].iter().any(|end| command.ends_with(end))
}

fn line_matches(shown: &str, line: &str) -> bool {
    match shown.split_once("[..]") {
        None => shown.trim_end() == line.trim_end(),
        Some((start, rest)) => line
            .strip_prefix(start)
            .is_some_and(|line| (0..=line.len()).any(|at| line.get(at..).is_some_and(|end| line_matches(rest, end)))),
    }
}

fn matches(shown: &[&str], lines: &[&str]) -> bool {
    match shown {
        [] => lines.iter().all(|line| line.is_empty()),
        [first, rest @ ..] if first.trim() == "..." => (0..=lines.len()).any(|at| matches(rest, &lines[at..])),
        [first, rest @ ..] => match lines {
            [] => first.is_empty() && matches(rest, lines),
            [line, more @ ..] => line_matches(first, line) && matches(rest, more),
        },
    }
}

/// What is wrong with each example of a page.
fn faults(name: &str, page: &str) -> Vec<String> {
    let mut folders = vec![Path::new(ZLUCK).parent().unwrap().to_owned()];
    folders.extend(env::split_paths(&env::var_os("PATH").unwrap_or_default()));
    let mut examples = examples(page);
    examples.retain(|example| {
        let missing = example.needs.iter().find(|tool| !folders.iter().any(|folder| folder.join(tool).is_file()));
        // Unlike `eprintln!`, this is shown when the test passes.
        let tell = |tool| writeln!(std::io::stderr(), "{name}:{}: skipped, {tool} is not on PATH", example.line);
        missing.map(tell).is_none()
    });
    // The mark keeps `$?` for the next command.
    let step = |example: &Example| format!("{}\nstatus_=$?; printf '{MARK}'; (exit $status_)\n", example.command);
    let script = examples.iter().fold("exec 2>&1\n".to_owned(), |script, example| script + &step(example));
    let folder = tempfile::tempdir().unwrap();
    for name in ["examples", "scripts"] {
        symlink(Path::new(env!("CARGO_MANIFEST_DIR")).join(name), folder.path().join(name)).unwrap();
    }
    let mut shell = assert_cmd::Command::new("sh");
    shell.args(["-c", &script]).current_dir(&folder).env("PATH", env::join_paths(&folders).unwrap());
    let output = shell.env_remove("CLICOLOR_FORCE").timeout(Duration::from_secs(600)).output().unwrap();
    let output = String::from_utf8_lossy(&output.stdout);

    let mut printed = output.split_inclusive(MARK);
    let check = |Example { line, command, shown, .. }: &Example| {
        let text = printed.next().unwrap_or("");
        let (has_ended, text) = (text.ends_with(MARK), text.trim_end_matches(MARK));
        let shown: Vec<&str> = shown.iter().map(String::as_str).collect();
        let is_right = has_ended && matches(&shown, &text.lines().collect::<Vec<_>>());
        let outcome = if has_ended { "it printed" } else { "it did not finish" };
        let fault = format!("{name}:{line}: $ {command}\n--- shown\n{}\n--- {outcome}\n{text}", shown.join("\n"));
        (!is_right).then_some(fault)
    };
    examples.iter().filter_map(check).collect()
}

/// The name and text of each page.
pub fn pages() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let listed = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = listed(root.into()).chain(listed(root.join("docs"))).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.sort();
    let name = |path: &Path| path.strip_prefix(root).unwrap().display().to_string();
    paths.iter().map(|path| (name(path), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn every_example_prints_what_its_page_shows() {
    let mut pages = pages();
    pages.retain(|(name, _)| name.contains(&env::var("ZLUCK_PAGE").unwrap_or_default()));
    assert!(pages.iter().any(|(_, page)| !examples(page).is_empty()), "no example was found");
    let faults: Vec<String> = pages.iter().flat_map(|(name, page)| faults(name, page)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let anchor = |heading: &str| {
        heading.trim().to_lowercase().replace(' ', "-").replace(|it: char| !it.is_alphanumeric() && it != '-', "")
    };
    for (name, page) in pages() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(&name);
        let links = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let text = fs::read_to_string(target).unwrap_or_else(|cause| panic!("{name}: {link}: {cause}"));
            let mut headings = text.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_matches('#'));
            assert!(wanted.is_empty() || headings.any(|heading| anchor(heading) == wanted), "{name}: {link}");
        }
    }
}

#[test]
fn a_right_page_is_accepted() {
    let page = "```console\n$ cat > three <<'EOF'\nit's\n$ two\nend\nEOF\n$ false\n$ echo $?\n1\n```\n\
                <!-- needs: sh -->\n```console\n$ cat three |\n  cat\ni[..]s\n...\nend\n$ echo 'a\nb' >&2\na\nb\n```\n\
                ```sh\n$ echo never run\n```\n";
    assert_eq!((examples(page).len(), faults("page", page)), (5, Vec::new()));
}

#[test]
fn a_wrong_page_is_caught() {
    let blocks = [
        "$ echo a\nb",
        "$ echo a",
        "$ true\na",
        "$ echo ab\n[..]a",
        "$ echo a\n...\nb",
        "$ exit\n...",
        "$ no-such-tool",
    ];
    for block in blocks {
        assert_eq!(faults("page", &format!("```console\n{block}\n```\n")).len(), 1, "{block}");
    }
}
