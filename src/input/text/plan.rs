//! Chooses how to read a text: the layouts are tried from the most distinctive to the plainest.

use super::columns::{self, Selector};
use super::free::Free;
use super::kind::{Judge, Kind, is_expansion};
use super::rows::{Rows, Split, WHOLE};
use super::sample::{Sample, is_line_end, share};
use super::sink::Reading;
use super::spelling::{self, Spelling};
use super::{Frame, dieharder, dump, lists, title};
use crate::input::options::{Decoding, Format};
use crate::input::precision::SAMPLE_VALUES;
use crate::input::reader::quoted;
use crate::wording::printable;

pub(super) struct Plan {
    /// Where the data begins in the text.
    pub start: usize,
    pub frame: Frame,
    pub reading: Reading,
    pub notes: Vec<String>,
    /// Whether the sample held enough data to rely on.
    pub is_settled: bool,
}

/// What a sample says.
#[expect(clippy::large_enum_variant, reason = "there is one for each input")]
pub(super) enum Verdict {
    Read(Plan),
    /// These are bytes that happen to be characters.
    Binary,
    /// It cannot be read, for this reason, unless a little more text shows otherwise.
    Unknown(String),
    /// Likewise, and the data has yet to begin.
    Wait(String),
}

/// Where the tokens are and what they are.
pub(super) struct Outline {
    pub start: usize,
    pub frame: Frame,
    pub kind: Kind,
    pub notes: Vec<String>,
}

/// `None` if the layout is another, and an error if it is this one but cannot be read.
pub(super) type Attempt<T> = Result<Option<T>, String>;

pub(super) fn examine(sample: &Sample, decoding: &Decoding) -> Verdict {
    let judge = Judge::new(decoding);
    let why = match attempt(sample, &judge) {
        Ok(Some(plan)) => return Verdict::Read(plan),
        Ok(None) => None,
        Err(why) => Some(why),
    };
    let is_tiny = sample.complete && sample.text.len() < 256;
    if !decoding.names_text() && (is_stuck(sample.text) || why.is_none() && (is_tiny || is_binary(sample, decoding))) {
        return Verdict::Binary;
    }
    let tokens = sample.tokens(&judge.free().frame(), 0);
    let is_waiting = tokens.len() < 16 || sample.lines().len() < 3;
    match why {
        // No data is too little data, whatever the options say of it.
        _ if sample.complete && tokens.is_empty() => {
            let outline = Outline { start: 0, frame: judge.free().frame(), kind: Kind::Hex, notes: Vec::new() };
            finish(sample, &judge, Outline { kind: judge.named().unwrap_or(Kind::Hex), ..outline })
                .map_or_else(Verdict::Unknown, Verdict::Read)
        }
        Some(why) if is_waiting => Verdict::Wait(why),
        Some(why) => Verdict::Unknown(why),
        None if tokens.is_empty() => Verdict::Wait("no data among the first 2 MiB, only blanks and comments".into()),
        None => Verdict::Unknown(misprint(sample).map_or_else(|| unknown(&tokens), String::from)),
    }
}

fn attempt(sample: &Sample, judge: &Judge) -> Attempt<Plan> {
    let decoding = judge.decoding;
    let selector = decoding.column.as_deref().map(Selector::parse).transpose()?;
    if selector.is_none() && decoding.alphabet.is_none() {
        if let Some(plan) = dieharder::plan(sample, judge)? {
            return Ok(Some(plan));
        }
        if matches!(decoding.format, Format::Auto | Format::Hex | Format::Bits)
            && let Some(plan) = dump::plan(sample)
        {
            return Ok(Some(plan));
        }
    }
    let outline = match selector {
        None => outline(sample, judge)?,
        Some(Selector::All) => lists::bracketed(sample, judge, None).or_else(|| plain(sample, judge)),
        Some(selector) => Some(columns::selected(sample, judge, &selector)?),
    };
    // Text that is not what the options say is refused at its first bad place.
    let as_named = || Some(Outline { start: 0, frame: judge.free().frame(), kind: judge.named()?, notes: Vec::new() });
    outline.or_else(as_named).map(|outline| finish(sample, judge, outline)).transpose()
}

fn outline(sample: &Sample, judge: &Judge) -> Attempt<Outline> {
    let distinctive = lists::indexed(sample, judge).or_else(|| lists::bracketed(sample, judge, None));
    if let Some(outline) = distinctive.or_else(|| grouped(sample, judge)) {
        return Ok(Some(outline));
    }
    if let Some(outline) = lists::only_key(sample, judge)? {
        return Ok(Some(outline));
    }
    match columns::unselected(sample, judge, 0.8)?.or_else(|| plain(sample, judge)) {
        Some(outline) => Ok(Some(outline)),
        None => columns::unselected(sample, judge, 0.0),
    }
}

/// The share of tokens that are fractions with a decimal comma.
pub(super) fn decimal_commas(sample: &Sample, judge: &Judge) -> f64 {
    let is_float = judge.decoding.format == Format::Float;
    let has_one = |token: &&[u8]| {
        let is_small = token.starts_with(b"0,") && token.len() > 3 || token.iter().any(|byte| byte | 0x20 == b'e');
        token.contains(&b',') && !token.ends_with(b",") && spelling::decimal(token).is_some() && (is_small || is_float)
    };
    match judge.named() {
        None | Some(Kind::Float) => share(&sample.tokens(&Free::new(b",").frame(), 0), has_one),
        _ => 0.0,
    }
}

/// Values and separators, and nothing else below the title.
fn plain(sample: &Sample, judge: &Judge) -> Option<Outline> {
    let frame = if decimal_commas(sample, judge) >= 0.7 { Free::new(b",") } else { judge.free() }.frame();
    let tokens = sample.tokens(&frame, 0);
    let (first, last) = (sample.offset(tokens.first()?), sample.end(tokens.last()?));
    let tail = |quarters: usize| {
        &tokens[tokens.partition_point(|token| sample.end(token) <= first + (last - first) * quarters / 4)..]
    };
    let (mut kind, body) =
        [1, 3].into_iter().find_map(|quarters| Some((judge.recognise(tail(quarters))?, tail(quarters))))?;
    let (mut start, mut titles) = title::split(sample, &frame, judge, kind, body);
    // Output that sticks early can look like another kind, to which the values before it would be a title.
    if let Some(whole) = judge.recognise(&tokens).filter(|_| titles.len() >= 16) {
        kind = whole;
        (start, titles) = title::split(sample, &frame, judge, kind, &tokens);
    }
    let data = sample.tokens(&frame, start);
    kind = judge.recognise(&data).unwrap_or(kind);
    if kind == Kind::Digits && is_expansion(&data) {
        let notes = title::note(&titles).into_iter().chain(["read the digits after the point".into()]).collect();
        return Some(Outline { start: sample.offset(data[0]) + 2, frame, kind, notes });
    }
    // printf("%08x\n") writes numbers, where a wrapped line of bytes is longer.
    let is_word = |pair: &&[&[u8]]| {
        [8, 16].contains(&pair[0].len())
            && pair[0].iter().all(u8::is_ascii_hexdigit)
            && sample.between(pair[0], pair[1]).iter().any(|&byte| is_line_end(byte))
    };
    if kind == Kind::Hex && share(&data.windows(2).collect::<Vec<_>>(), is_word) > 0.98 {
        kind = Kind::Int(Spelling::radix(16));
    }
    Some(Outline { start, frame, kind, notes: title::note(&titles).into_iter().collect() })
}

/// One integer a line with its thousands set apart, which would pass for a table.
fn grouped(sample: &Sample, judge: &Judge) -> Option<Outline> {
    let frame = Rows::fields(Split { delimiter: WHOLE, verbatim: false }, 0..1, b"");
    let lines = sample.tokens(&frame, 0);
    let body = &lines[lines.len() / 4..];
    let kind = judge.recognise(body).filter(|kind| matches!(kind, Kind::Int(Spelling { grouped: true, .. })))?;
    // Columns of small numbers have no zeros in front.
    body.iter().any(|line| line.windows(2).any(|pair| !pair[0].is_ascii_digit() && pair[1] == b'0')).then_some(())?;
    let (start, titles) = title::split(sample, &frame, judge, kind, body);
    Some(Outline { start, frame, kind, notes: title::note(&titles).into_iter().collect() })
}

fn finish(sample: &Sample, judge: &Judge, outline: Outline) -> Result<Plan, String> {
    let Outline { start, mut frame, kind, notes } = outline;
    if let Frame::Free(free) = &mut frame {
        match kind {
            Kind::Int(_) | Kind::Float | Kind::Uuid => free.keep_whole(),
            Kind::Base64 => free.keep_slashes(),
            _ => {}
        }
    }
    let tokens = sample.tokens(&frame, start);
    let reading = judge.reading(kind, &tokens)?;
    let length: usize = tokens.iter().map(|token| token.len()).sum();
    let has_values = tokens.len() >= SAMPLE_VALUES || !kind.is_number() && length >= 2048;
    let lines = Sample::new(&sample.text[start..], false).started_lines().take(16).count();
    let is_settled = has_values && (lines == 16 || sample.text.len() - start >= 16_000);
    Ok(Plan { start, frame, reading, notes, is_settled })
}

/// Whether the text is a short pattern over and over, as from a stuck source.
fn is_stuck(text: &[u8]) -> bool {
    text.len() >= 256 && (1..=16).any(|period| text[period..] == text[..text.len() - period])
}

/// Whether unreadable text is better taken for bytes: it is in no encoding, or every byte is a declared value.
fn is_binary(sample: &Sample, decoding: &Decoding) -> bool {
    let invalid: usize = sample.text.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let is_declared = decoding.declared().is_some_and(|layout| {
        layout.max < 256
            && sample.text.iter().all(|&byte| (0..=layout.max.into()).contains(&(i128::from(byte) - layout.origin)))
    });
    is_declared || invalid > sample.text.len() / 8
}

/// What has spoiled the print of the values, if it is a common slip, and the remedy.
fn misprint(sample: &Sample) -> Option<&'static str> {
    let is_common = |mark: &[u8]| memchr::memmem::find_iter(sample.text, mark).count() > sample.text.len() / 256;
    if is_common(b"\x1b[") {
        return Some("the text is full of a terminal's colour codes; have the producer write plain text");
    }
    (matches!(sample.text, [b'b', b'\'' | b'"', ..]) && is_common(b"\\x"))
        .then_some("this is how Python prints bytes; write them with sys.stdout.buffer.write, or print their hex()")
}

/// Why `tokens` cannot be read, and the option that would settle it.
fn unknown(tokens: &[&[u8]]) -> String {
    let body = &tokens[tokens.len() / 4..];
    let mut symbols: Vec<char> = String::from_utf8_lossy(&body.concat()).chars().collect();
    symbols.sort_unstable();
    symbols.dedup();
    let example = quoted(body[0]);
    let alphabet = printable(&String::from_iter(&symbols));
    match symbols.len() <= 64 && symbols.iter().all(|&symbol| symbol.is_alphanumeric() || "+/-_=".contains(symbol)) {
        true => format!(
            "text such as {example} is in no certain format; if each character is one symbol, give --alphabet '{alphabet}' \
             (the {} seen), or else --format",
            symbols.len()
        ),
        false => format!(
            "text such as {example} is in no known format; give --column for one field of each line, --alphabet for \
             tokens, or --format u8 to test its bytes"
        ),
    }
}
