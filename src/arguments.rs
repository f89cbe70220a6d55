//! Writes the words of a command line, for the `settings` of a report.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

/// Words that zluck's own parser reads back to the same values.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Arguments(pub Vec<String>);

impl Arguments {
    pub fn flag(&mut self, flag: &str, is_given: bool) {
        self.0.extend(is_given.then(|| flag.into()));
    }

    pub fn value(&mut self, flag: &str, value: Option<impl Display>) {
        match value.map(|value| value.to_string()) {
            // On its own, such a value would be taken for a flag.
            Some(text) if text.starts_with('-') => self.0.push(format!("{flag}={text}")),
            Some(text) => self.0.extend([flag.into(), text]),
            None => {}
        }
    }

    pub fn range(&mut self, flag: &str, range: Option<&RangeInclusive<impl Display>>) {
        self.value(flag, range.map(|range| format!("{}..{}", range.start(), range.end())));
    }

    /// A size that is never rounded, in the largest unit that divides it.
    pub fn size(&mut self, flag: &str, bytes: Option<u64>) {
        const UNITS: [&str; 6] = ["", "KiB", "MiB", "GiB", "TiB", "PiB"];
        let exact = |bytes: u64| match bytes {
            0 => "0".into(),
            u64::MAX => "inf".into(),
            _ => {
                let step = (bytes.trailing_zeros() as usize / 10).min(UNITS.len() - 1);
                format!("{}{}", bytes >> (10 * step), UNITS[step])
            }
        };
        self.value(flag, bytes.map(exact));
    }

    /// A file, with `./` before a name that could be taken for a flag or, as the first word, for a command.
    pub fn file(&mut self, path: &Path) {
        let name = path.to_string_lossy();
        let is_like_a_command = self.0.is_empty() && name.chars().all(|letter| letter.is_ascii_lowercase());
        self.0.push(if name.starts_with('-') || is_like_a_command { format!("./{name}") } else { name.into() });
    }
}

/// The value that `words` give to `flag`.
pub(crate) fn value_in<'a>(words: &'a [String], flag: &str) -> Option<&'a str> {
    let joined = words.iter().find_map(|word| word.strip_prefix(flag)?.strip_prefix('='));
    words.windows(2).find(|pair| pair[0] == flag).map(|pair| pair[1].as_str()).or(joined)
}

/// `words` as one line for a POSIX shell.
pub(crate) fn shell_line(words: &[String]) -> String {
    let quoted = |word: &String| {
        let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "+-._/:,=@%".contains(letter);
        match !word.is_empty() && word.chars().all(is_plain) {
            true => word.clone(),
            false => format!("'{}'", word.replace('\'', r"'\''")),
        }
    };
    words.iter().map(quoted).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_exact() {
        let mut arguments = Arguments::default();
        for bytes in [0, 1000, 3 << 10, (1 << 30) + 1, 5 << 40, 1 << 63, u64::MAX] {
            arguments.size("-", Some(bytes));
        }
        let sizes = Vec::from_iter(arguments.0.iter().skip(1).step_by(2));
        assert_eq!(sizes, ["0", "1000", "3KiB", "1073741825", "5TiB", "8192PiB", "inf"]);
    }

    #[cfg(unix)]
    #[test]
    fn a_shell_reads_the_line_back_as_the_same_words() {
        let words = ["--cmd", "a | b 'c' \"$d\" \\", "", "~", "m=2^31-1", "*", "{a,b}", "x\ny"].map(String::from);
        let script = format!("printf '<%s>' {}", shell_line(&words));
        let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
        assert_eq!(String::from_utf8(output.stdout).unwrap(), format!("<{}>", words.join("><")));
    }
}
