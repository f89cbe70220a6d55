//! Lets a command that was written for a Unix shell, such as `./rng --seed 1`, start under Windows' cmd.exe.
//!
//! The command runs in `cmd /D`, so that the registry's AutoRun commands cannot add output.

/// Turns `/` to `\` in the name of each program, where cmd.exe would take it for the start of a switch.
/// Arguments keep their slashes.
pub(super) fn with_backslashes(command: &str) -> String {
    #[derive(PartialEq)]
    enum Place {
        BeforeProgram,
        Program,
        Arguments,
    }
    let (mut place, mut is_quoted, mut is_escaped) = (Place::BeforeProgram, false, false);
    let convert = |letter: char| {
        let is_literal = std::mem::take(&mut is_escaped) || is_quoted && letter != '"';
        match letter {
            '|' | '&' if !is_literal => place = Place::BeforeProgram,
            ' ' | '\t' | '<' | '>' if !is_literal && place == Place::Program => place = Place::Arguments,
            ' ' | '\t' | '(' if !is_literal => {}
            _ if place == Place::BeforeProgram => place = Place::Program,
            _ => {}
        }
        is_quoted ^= letter == '"' && !is_literal;
        is_escaped = letter == '^' && !is_literal;
        if letter == '/' && place == Place::Program { '\\' } else { letter }
    };
    command.chars().map(convert).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_programs_change() {
        for (written, run) in [
            ("./rng --out a/b /q", r".\rng --out a/b /q"),
            (r#"  "../my tools/rng" 1/2"#, r#"  "..\my tools\rng" 1/2"#),
            ("cd a/b && target/release/rng|./mix x/y", r"cd a/b && target\release\rng|.\mix x/y"),
            (r#"(./rng "a|b/c" ^| d/e 2>&1 f/g)"#, r#"(.\rng "a|b/c" ^| d/e 2>&1 f/g)"#),
            ("./rng<in/put", r".\rng<in/put"),
        ] {
            assert_eq!(with_backslashes(written), run);
        }
    }
}
