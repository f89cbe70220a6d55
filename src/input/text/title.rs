//! Finds where the data begins, below a title or a header.

use super::Frame;
use super::kind::{Judge, Kind};
use super::sample::{Sample, commonest};
use super::spelling::is_missing;
use crate::input::reader::quoted;
use crate::wording::counted;

/// A longer line is data, however bad.
const LONGEST: usize = 256;

/// The offset of the first value, and the lines of words above it. `body` is tokens known to be data.
pub(super) fn split<'a>(
    sample: &Sample<'a>,
    frame: &Frame,
    judge: &Judge,
    kind: Kind,
    body: &[&[u8]],
) -> (usize, Vec<&'a [u8]>) {
    let (usual, regularity) = commonest(body.iter().map(|token| token.len())).unwrap_or_default();
    // Ordinary words are made of these symbols too, so only their length gives them away.
    let words_fit = matches!(kind, Kind::Base64 | Kind::Alphabet) && usual >= 8;
    let is_usual = |token: &&[u8]| token.len() == usual || (regularity < 0.9 || body.len() < 4) && token.len() >= 16;
    let mut titles = Vec::new();
    for line in sample.started_lines() {
        let tokens = Sample::new(line, true).tokens(frame, 0);
        let fits = |token: &&[u8]| judge.fits(kind, token) || kind.is_number() && is_missing(token);
        let is_data = match tokens[..] {
            [] => continue,
            // A line of the usual length with a bad character is no title.
            [token] if token.len() == usual && usual >= 20 && regularity >= 0.9 => token.iter().any(u8::is_ascii_digit),
            _ => false,
        } || tokens.iter().all(fits) && (!words_fit || tokens.iter().any(is_usual));
        if is_data {
            return (sample.offset(line), titles);
        }
        if line.len() > LONGEST {
            let label = tokens.iter().take(8).rposition(|token| matches!(token, [.., b':' | b'=']) && token.len() < 32);
            let start = label.map_or(0, |label| sample.end(tokens[label]) - sample.offset(line));
            return (sample.offset(line) + start, titles);
        }
        titles.push(line);
    }
    (0, Vec::new())
}

/// Says which lines above the data were passed over.
pub(super) fn note(titles: &[&[u8]]) -> Option<String> {
    let (count, first) = (counted(titles.len() as u64, "line"), quoted(titles.first()?.trim_ascii()));
    Some(format!("passed over {count} above the data: {first}{}", if titles.len() > 1 { " and so on" } else { "" }))
}
