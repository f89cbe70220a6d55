//! What turns tokens into bytes, and how a stream of them is to be read.

use super::repeats::Repeats;
use super::{Fault, Token};
use crate::stream::Layout;

/// What is to happen after a token.
pub(super) enum Flow {
    Next,
    /// The token has more to give than should be held at once: hand it in again.
    Again,
    Warn(&'static str),
}

/// The token at which a run stopped.
pub(super) struct Halt {
    pub index: usize,
    /// The length of the output before it.
    pub before: usize,
    pub flow: Result<Flow, Fault>,
}

pub(super) trait Sink: Send {
    /// Appends what `token` holds to `out`, as far as it is sound. `ends` is false if the next piece continues it.
    fn take(&mut self, token: &[u8], ends: bool, out: &mut Vec<u8>) -> Result<Flow, Fault>;

    /// Takes `tokens` of `text`, of which there is one at least, up to the first that needs the caller's attention:
    /// it is the last, or a piece, or has `watched` bytes or more, or does not lead to the next.
    ///
    /// One call for many tokens lets [`Self::take`] be inlined, which is most of the time for short ones.
    fn take_run(&mut self, text: &[u8], tokens: &[Token], watched: usize, out: &mut Vec<u8>) -> Halt {
        let mut index = 0;
        loop {
            let (token, before) = (tokens[index], out.len());
            let flow = self.take(&text[token.span()], token.ends, out);
            let is_plain = matches!(flow, Ok(Flow::Next)) && token.ends && token.span().len() < watched;
            if !is_plain || index + 1 == tokens.len() {
                return Halt { index, before, flow };
            }
            index += 1;
        }
    }

    /// Appends what it has held back, and says what is amiss with the end of the text.
    fn finish(&mut self, _out: &mut Vec<u8>) -> Option<String> {
        None
    }
}

/// A sink, with what the report says of it.
pub(super) struct Reading {
    pub sink: Box<dyn Sink>,
    /// The layout of the cells that it writes; `None` for plain bytes.
    pub layout: Option<Layout>,
    /// For plain bytes: `--bits` or `--range` has been accounted for already.
    pub is_declared: bool,
    pub repeats: Option<Repeats>,
    pub format: &'static str,
    pub description: String,
    pub notes: Vec<String>,
}

impl Reading {
    pub fn new(sink: impl Sink + 'static, layout: Option<Layout>, format: &'static str, description: String) -> Self {
        Self { sink: Box::new(sink), layout, is_declared: false, repeats: None, format, description, notes: Vec::new() }
    }

    pub fn watching(self, repeats: Repeats) -> Self {
        Self { repeats: Some(repeats), ..self }
    }

    pub fn noting(mut self, note: Option<impl Into<String>>) -> Self {
        self.notes.extend(note.map(Into::into));
        self
    }
}

/// Appends the low `cell` bytes of `value`.
#[inline]
pub(super) fn push_cell(out: &mut Vec<u8>, value: u64, cell: usize) {
    out.extend_from_slice(&value.to_le_bytes());
    out.truncate(out.len() - 8 + cell);
}

/// The fault of a token that holds something else than `wanted`.
pub(super) fn not_a(wanted: &str, token: &[u8], offset: usize) -> Fault {
    let remedy = match token {
        [b'.', b'.', b'.', ..] | [0xe2, 0x80, 0xa6, ..] => "the print leaves values out, so write each one in a loop",
        b"*" => "od and hexdump write it for repeated lines unless they are given -v",
        _ if super::spelling::is_missing(token) => "mend the producer, or take the value out",
        _ => "mend it, or put # before a line that holds no data",
    };
    Fault::new(offset, format!("{} is not {wanted}; {remedy}", crate::input::reader::quoted(token)))
}
