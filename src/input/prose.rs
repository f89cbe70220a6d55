//! Tells words and comments from values, including damaged or missing values.

/// Whether `cell` is what a program or a spreadsheet writes where a value is missing.
pub fn is_missing(cell: &[u8]) -> bool {
    let bare = cell.strip_prefix(b"-").or(cell.strip_prefix(b"+")).unwrap_or(cell);
    let words = ["nan", "inf", "infinity", "null", "nil", "none", "na", "n/a", "undefined"];
    words.iter().any(|word| bare.eq_ignore_ascii_case(word.as_bytes()))
        || cell.starts_with(b"Err:")
        || is_spreadsheet_error(cell)
}

/// Whether `text` begins like `#DIV/0!`, `#NAME?` or `#N/A`, in whatever language.
fn is_spreadsheet_error(text: &[u8]) -> bool {
    let Some(rest) = text.strip_prefix(b"#") else { return false };
    let is_part = |byte: &&u8| byte.is_ascii_uppercase() || !byte.is_ascii() || b"/0!?".contains(byte);
    let name = &rest[..rest.iter().take(16).take_while(is_part).count()];
    name.iter().any(u8::is_ascii_uppercase) && matches!(name, [.., b'!' | b'?'] | [b'N', b'/', _] | b"NV")
}

/// Whether `text` begins with a comment that runs to the end of its line. Code fences and PEM armour count as such.
pub fn is_comment(text: &[u8]) -> bool {
    match text {
        [b'#', ..] => !is_spreadsheet_error(text),
        [b'%', b' ', ..] | [b'/', b'/', b' ', ..] | [b'`', b'`', b'`', ..] => true,
        _ => text.starts_with(b"-----BEGIN") || text.starts_with(b"-----END") || text.starts_with(b"sep="),
    }
}

/// Whether `text` begins like the label `#1`, rather than like the comment `# one`.
pub fn is_hashed(text: &[u8]) -> bool {
    text.starts_with(b"#") && !matches!(text.get(1), Some(b' ' | b'\t'))
}

/// Whether `byte` is a letter or a digit, in any script.
pub fn is_written(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii()
}

/// Whether a cell is a label or a heading, rather than a number, a mistyped number or a missing one.
pub fn is_label(cell: &[u8]) -> bool {
    let start = String::from_utf8_lossy(&cell[..cell.len().min(80)]);
    let letters: Vec<bool> = start.trim_start_matches(['-', '+', '.']).chars().map(char::is_alphabetic).collect();
    !is_missing(cell) && (letters.first() == Some(&true) || letters.windows(2).any(|pair| pair == [true; 2]))
}

/// Whether `line` has what looks like a natural-language word: only letters, all in one case after the first, and not
/// all hex digits.
pub fn has_word(line: &[u8]) -> bool {
    line.split(|byte| !is_written(byte)).any(|word| {
        let has = |case: fn(&u8) -> bool| word.iter().skip(1).any(case);
        (word.len() >= 3 || word.eq_ignore_ascii_case(b"ok"))
            && !word.iter().any(u8::is_ascii_digit)
            && !word.iter().all(u8::is_ascii_hexdigit)
            && !(has(u8::is_ascii_lowercase) && has(u8::is_ascii_uppercase))
    })
}
