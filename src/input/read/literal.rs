//! Decodes Python `bytes` literals such as `b'\x9f#\n…'`, one or more per line.

use super::repeats::Token;
use super::values::{Taken, Values, bad_character};
use crate::input::fault::Fault;
use crate::input::spelling::HEX;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Outside,
    AfterB,
    Inside,
    Escape,
    /// After `\x`, and then after its first digit.
    High,
    Low(u8),
}

#[derive(Default)]
pub struct Literals {
    state: State,
    quote: u8,
    has_begun: bool,
}

impl Values for Literals {
    fn take(&mut self, line: &[u8], ends: bool, out: &mut Vec<u8>) -> Taken {
        for (at, &byte) in line.iter().enumerate() {
            let digit = HEX[usize::from(byte)];
            let value;
            (self.state, value) = match (self.state, byte) {
                (State::AfterB, b'\'' | b'"') => {
                    (self.quote, self.has_begun) = (byte, true);
                    (State::Inside, None)
                }
                (State::Outside | State::AfterB, b'b') => (State::AfterB, None),
                (State::Outside | State::AfterB, _) => (State::Outside, None),
                (State::Inside, _) if byte == self.quote => (State::Outside, None),
                (State::Inside, b'\\') => (State::Escape, None),
                (State::Inside, b' '..=b'~') | (State::Escape, b'\\' | b'\'' | b'"') => (State::Inside, Some(byte)),
                (State::Escape, b't') => (State::Inside, Some(b'\t')),
                (State::Escape, b'n') => (State::Inside, Some(b'\n')),
                (State::Escape, b'r') => (State::Inside, Some(b'\r')),
                (State::Escape, b'x') => (State::High, None),
                (State::High, _) if digit < 16 => (State::Low(digit), None),
                (State::Low(high), _) if digit < 16 => (State::Inside, Some(high << 4 | digit)),
                _ => return Err(bad_character(line, at, "a part of Python's bytes")),
            };
            out.extend(value);
        }
        if ends {
            let is_open = !matches!(std::mem::take(&mut self.state), State::Outside | State::AfterB);
            if is_open || !std::mem::take(&mut self.has_begun) && line.iter().any(u8::is_ascii_alphanumeric) {
                let why = "this line holds no whole b'…'; mend it, or put # before it";
                return Err(Fault::new(if is_open { line.len() } else { 0 }, why).cut_short_if(true));
            }
        }
        Ok(None)
    }

    fn token(&self, _: &[u8], bytes: &[u8]) -> Option<Token> {
        (bytes.len() > 8).then(|| Token::new(bytes, 8.0 * bytes.len() as f64))
    }
}
