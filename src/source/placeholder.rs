//! The places in a command at which zluck puts a number.

pub(super) const SEED: &str = "{seed}";
/// The bytes that the producer should skip.
pub(super) const OFFSET: &str = "{offset}";

/// The text between the occurrences of `placeholder`. After a `$`, as in `${seed}`, it is the shell's own, and stays.
pub(super) fn pieces(command: &str, placeholder: &str) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    for piece in command.split(placeholder) {
        match pieces.last_mut().filter(|last| last.ends_with('$')) {
            Some(last) => last.extend([placeholder, piece]),
            None => pieces.push(piece.into()),
        }
    }
    pieces
}

pub(super) fn at_offset(command: &str, offset: u64) -> String {
    pieces(command, OFFSET).join(&offset.to_string())
}
