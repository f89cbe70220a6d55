//! One combination of the values of the sweeps, and how those values get into a text or a shell command.

use anyhow::ensure;

/// With a number after it, holds a value that could be taken for shell syntax.
const VARIABLE: &str = "zluck_sweep_value";

/// Each key with its value.
#[derive(Debug, Clone)]
pub struct Cell(pub Vec<(String, String)>);

impl Cell {
    /// Cuts `text` into parts, each with the place of the key whose placeholder follows it. All keys are found in this one
    /// pass, so a value is never searched for placeholders.
    fn split<'a>(&self, text: &'a str) -> Vec<(&'a str, Option<usize>)> {
        let (mut parts, mut start) = (Vec::new(), 0);
        for (brace, _) in text.match_indices('{') {
            let name = text[brace + 1..].split_once('}').map(|(name, _)| name);
            if let Some(place) = self.0.iter().position(|(key, _)| name == Some(key)) {
                parts.push((&text[start..brace], Some(place)));
                start = brace + self.0[place].0.len() + 2;
            }
        }
        parts.push((&text[start..], None));
        parts
    }

    pub fn in_text(&self, text: &str) -> String {
        let value = |place: Option<usize>| place.map_or("", |place| &self.0[place].1);
        self.split(text).into_iter().flat_map(|(part, place)| [part, value(place)]).collect()
    }

    /// `command` with the values as text. The shell never parses what a variable holds, whatever surrounds it.
    pub fn in_command(&self, command: &str) -> anyhow::Result<String> {
        let (mut assignments, mut text, mut quote) = (Vec::new(), String::new(), None);
        for (part, place) in self.split(command) {
            text += part;
            quote = open_quote_after(part, quote);
            let Some(place) = place else { break };
            let (key, value) = &self.0[place];
            if value.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-._/:".contains(letter)) {
                text += value;
                continue;
            }
            ensure!(cfg!(unix), "--sweep {key}={value}: here a value may have only letters, digits and + - . _ / :");
            let variable = format!("{VARIABLE}{}", place + 1);
            text += &match quote {
                None => format!("\"${variable}\""),
                Some('"') => format!("${{{variable}}}"),
                Some(_) => format!("'\"${variable}\"'"),
            };
            // --seeds would take a {seed} within the value for its own.
            let assignment = format!("{variable}='{}'; ", value.replace('\'', r"'\''").replace('{', "{''"));
            if !assignments.contains(&assignment) {
                assignments.push(assignment);
            }
        }
        Ok(assignments.concat() + &text)
    }
}

/// The quotation mark that is open at the end of `part` of a command, if `quote` is open at its start.
fn open_quote_after(part: &str, mut quote: Option<char>) -> Option<char> {
    let mut letters = part.chars();
    while let Some(letter) = letters.next() {
        match (quote, letter) {
            (None | Some('"'), '\\') => _ = letters.next(),
            (None, '\'' | '"') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            _ => {}
        }
    }
    quote
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(k: &str, other: &str) -> Cell {
        Cell(vec![("k".into(), k.into()), ("other".into(), other.into())])
    }

    #[test]
    fn a_value_is_never_taken_for_a_placeholder() {
        assert_eq!(cell("{other}", "{k}").in_text("{k} {other} {x} {k"), "{other} {k} {x} {k");
        assert_eq!(cell("other", "1").in_text("{{k}}"), "{other}");
    }

    #[cfg(unix)]
    #[test]
    fn values_reach_the_command_as_text_within_any_quotes() {
        let values = ["1e-3", "a b", "it's", "$(echo x)", "`echo x`; echo y", "\"*\\", "{seed}", "{other}", "{k}"];
        for (k, other) in values.into_iter().zip(values.into_iter().cycle().skip(1)) {
            let template = r#"printf '%s|' {k} "<{k}{other}>" '<{other}{k}>' \'{k} {other}"#;
            let command = cell(k, other).in_command(template).unwrap();
            let output = std::process::Command::new("sh").args(["-c", &command]).output().unwrap();
            let expected = format!("{k}|<{k}{other}>|<{other}{k}>|'{k}|{other}|");
            assert_eq!(String::from_utf8(output.stdout).unwrap(), expected);
            assert!(!command.contains("{seed}"));
        }
    }
}
