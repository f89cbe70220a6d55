//! `--sweep`: one run for each value of a parameter.

use anyhow::ensure;

/// Holds a value that could be taken for shell syntax.
const VARIABLE: &str = "zluck_sweep_value";

#[derive(Debug, Clone)]
pub struct Sweep {
    key: String,
    values: Vec<String>,
}

/// One of its values.
#[derive(Debug, Clone, Copy)]
pub struct Setting<'a> {
    key: &'a str,
    value: &'a str,
}

impl Sweep {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (key, values) = text.split_once('=').ok_or("give a name and its values, such as mean=0.5,10,1e6")?;
        let (key, values) = (key.trim(), Vec::from_iter(values.split(',').map(|value| value.trim().to_owned())));
        match key {
            "seed" => Err("{seed} belongs to --seed and --seeds: choose another name".into()),
            _ if key.is_empty() || !key.chars().all(|it| it.is_alphanumeric() || it == '_') => {
                Err("a name has letters, digits and _ alone".into())
            }
            _ if values.iter().any(String::is_empty) => Err("a value is empty: put one between each two commas".into()),
            _ => Ok(Self { key: key.into(), values }),
        }
    }

    pub fn placeholder(&self) -> String {
        format!("{{{}}}", self.key)
    }

    pub fn settings(&self) -> impl Iterator<Item = Setting<'_>> {
        self.values.iter().map(|value| Setting { key: &self.key, value })
    }
}

impl Setting<'_> {
    /// Such as `mean=10`.
    pub fn label(self) -> String {
        format!("{}={}", self.key, self.value)
    }

    pub fn in_text(self, text: &str) -> String {
        text.replace(&format!("{{{}}}", self.key), self.value)
    }

    /// `command` with the value as text. The shell never parses what a variable holds, whatever surrounds it.
    pub fn in_command(self, command: &str) -> anyhow::Result<String> {
        if self.value.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-._/:".contains(letter)) {
            return Ok(self.in_text(command));
        }
        ensure!(cfg!(unix), "--sweep {}: here a value may have only letters, digits and + - . _ / :", self.label());
        // --seeds would take a {seed} within the value for its own.
        let quoted = self.value.replace('\'', r"'\''").replace('{', "{''");
        let (placeholder, mut quote, mut is_escaped) = (format!("{{{}}}", self.key), None, false);
        let mut text = format!("{VARIABLE}='{quoted}'; ");
        for (index, part) in command.split(&placeholder).enumerate() {
            text += &match quote {
                _ if index == 0 => String::new(),
                None => format!("\"${VARIABLE}\""),
                Some('"') => format!("${{{VARIABLE}}}"),
                Some(_) => format!("'\"${VARIABLE}\"'"),
            };
            for letter in part.chars() {
                match (std::mem::take(&mut is_escaped), quote, letter) {
                    (false, None | Some('"'), '\\') => is_escaped = true,
                    (false, None, '\'' | '"') => quote = Some(letter),
                    (false, Some(open), _) if open == letter => quote = None,
                    _ => {}
                }
            }
            text += part;
        }
        Ok(text)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_value_reaches_the_command_as_text_within_any_quotes() {
        for value in ["1e-3", "a b", "it's", "$(echo x)", "`echo x`; echo y", "\"*\\", "{seed}"] {
            let command = Setting { key: "k", value }.in_command(r#"printf '%s|' {k} "<{k}>" '<{k}>' \'{k}"#).unwrap();
            let output = std::process::Command::new("sh").args(["-c", &command]).output().unwrap();
            assert_eq!(String::from_utf8(output.stdout).unwrap(), format!("{value}|<{value}>|<{value}>|'{value}|"));
            assert!(!command.contains("{seed}"));
        }
    }
}
