//! Decides whether the input is text, and how to read it. The sample is doubled until it is large enough to decide.

use super::judge::Judge;
use super::kind::Kind;
use super::margins::Pattern;
use super::outline::Outline;
use super::sample::{Sample, Start, length_of};
use super::vectors::with_columns;
use super::{layout, notation};
use crate::error::Error;
use crate::input::fault::quoted;
use crate::input::floats::precision::SAMPLE_VALUES;
use crate::input::majority::share;
use crate::input::options::Decoding;
use crate::input::read::doubles;
use crate::input::read::text::{Plan, Role, passed_over};
use crate::input::read::values::Reading;
use crate::input::spelling::Spelling;
use crate::input::split::field::LIMIT;
use crate::input::split::shape::counts_up;
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Pick;
use crate::input::unwrap::reader::Reader;
use crate::input::unwrap::text::{Cleaner, Encoding};
use crate::wording::printable;

/// Looks at the start of `reader` without consuming it: `None` if it is binary.
pub fn decide(reader: &mut Reader, decoding: &Decoding) -> crate::error::Result<Option<Plan>> {
    let is_named = decoding.names_text() || decoding.has_law();
    let Some(encoding) = Start::encoding(reader, is_named) else { return Ok(None) };
    let (judge, mut size) = (Judge::new(decoding), 4096);
    loop {
        let start = Start::peek(reader, encoding, &judge.kept, size);
        let (sample @ Sample { text, is_complete }, is_all) = (start.sample(), start.is_all);
        let words = sample.fields(&judge.words().into(), 0);
        let is_stuck = !is_named && is_stuck(text);
        let outline =
            match words.is_empty() {
                // An empty input is reported as too little data, not as an error, whatever the options are.
                true => Ok((is_complete && !is_stuck)
                    .then(|| Outline::new(0, judge.words(), judge.named().unwrap_or(Kind::Hex)))),
                false => layout::find(&sample, &judge),
            };
        let (why, is_waiting) = match outline.transpose().map(|found| plan(&sample, &judge, encoding, found?)) {
            Some(Ok((plan, is_enough))) if is_enough || is_all || size >= 2 * LIMIT => return Ok(Some(plan)),
            Some(Ok(_)) => (String::new(), true),
            _ if is_stuck => return Ok(None),
            Some(Err(why)) => (why, words.len() < 16 || sample.lines().count() < 3),
            None if !is_named && is_binary(reader.peek(size * encoding.unit), is_complete, decoding) => {
                return Ok(None);
            }
            None => (unknown(&judge.unlabelled(&words)), words.is_empty()),
        };
        if is_all || size >= if is_waiting { 2 * LIMIT } else { 64 << 10 } {
            return Err(reader.failure().unwrap_or(Error::new(format!("{}: {why}", printable(reader.name())))));
        }
        size *= 2;
    }
}

/// The plan for `outline`, and whether the sample held enough data to rely on it.
fn plan(sample: &Sample, judge: &Judge, encoding: Encoding, mut outline: Outline) -> Result<(Plan, bool), String> {
    let (kind, mut has_margins) = (outline.kind, !matches!(outline.splitter, Splitter::Json(_)));
    if let Splitter::Words(words) = &mut outline.splitter {
        (words.in_pieces, words.slashed_data) = match kind {
            Kind::Int(_) | Kind::Float | Kind::Uuid | Kind::Ulid | Kind::Wide(_) | Kind::Dump => (false, usize::MAX),
            Kind::Base64 => (true, 3),
            _ => (true, words.slashed_data),
        };
        if kind == Kind::Words {
            words.join_phrases();
        }
        has_margins = words.pick == Pick::All;
    }
    let pattern = Pattern::new(judge, &outline.splitter, kind, &outline.fields(sample));
    let role = Box::new(move |line: &[u8]| if has_margins { pattern.role(line, false) } else { Role::Data });
    // The sample of a short text includes its footer, which must not affect how the values are read.
    let footer = sample.text.rsplit(|&byte| byte == b'\n').take(64).take_while(|line| role(line) != Role::Data).last();
    let end = footer.map_or(sample.text.len(), |line| sample.offset(line).max(outline.start));
    let body = &Sample { text: &sample.text[..end], ..*sample };
    if has_margins && kind.is_decimal() {
        notation::settle(body, judge, &mut outline);
    }
    let fields = outline.fields(body);
    if kind == Kind::Hex && are_hex_words(body, &fields) {
        outline.kind = Kind::Int(Spelling::radix(16));
    }
    let reading = reading(body, judge, &mut outline, &fields)?;
    let Outline { start, splitter, kind, note, heading, .. } = outline;
    let title = &sample.text[..memchr::memrchr(b'\n', &sample.text[..start]).unwrap_or(0)];
    let title = passed_over(title, "above").filter(|_| reading.format != "dieharder");
    let wide = (encoding.unit > 1).then(|| format!("the text is in UTF-{}", 8 * encoding.unit));
    let has_parentheses = kind.is_decimal() && fields.iter().any(|field| field.starts_with(b"("));
    let signs = has_parentheses.then_some("a number in parentheses is taken to be negative");
    let reading = reading.noting(wide).noting(note).noting(title).noting(signs);
    let plan = Plan { cleaner: Cleaner::new(encoding, &judge.kept), splitter, reading, title: start, heading, role };
    Ok((plan, is_enough(&sample.text[start..], &fields, kind) && !judge.needs_more(kind, &fields)))
}

/// Groups of 8 or 16 hex digits, one per line or cell, are numbers from printf("%08x"). Groups separated only by blanks
/// are more often bytes in order, and a wrapped line of bytes is longer.
fn are_hex_words(sample: &Sample, fields: &[&[u8]]) -> bool {
    let is_word = |pair: &&[&[u8]]| {
        let is_apart = sample.text[sample.end(pair[0])..sample.offset(pair[1])].iter().any(|&byte| byte != b' ');
        is_apart && [8, 16].contains(&pair[0].len()) && pair[0].iter().all(u8::is_ascii_hexdigit)
    };
    share(&Vec::from_iter(fields.windows(2)), is_word) > 0.98
}

/// The decoder for the `fields` of `outline`.
fn reading(sample: &Sample, judge: &Judge, outline: &mut Outline, fields: &[&[u8]]) -> Result<Reading, String> {
    let Outline { start, splitter, kind, reading, .. } = outline;
    match (&judge.law, reading.take()) {
        (Some(law), _) => {
            let reading = doubles::reading(law.clone(), fields, notation::thousands_mark(judge, fields)?)?;
            Ok(match law.names() {
                Some(_) => with_columns(reading, sample, splitter, fields, sample.line_above(*start), &judge.decoding),
                None => reading,
            })
        }
        (None, Some(reading)) => Ok(reading),
        (None, None) if matches!(splitter, Splitter::Json(_)) => {
            let unescaped = splitter.texts(sample.text, sample.is_complete);
            judge.reading(*kind, &Vec::from_iter(unescaped.iter().map(Vec::as_slice)))
        }
        (None, None) => judge.reading(*kind, fields),
    }
}

/// Whether more of the text is unlikely to change how it is read.
fn is_enough(text: &[u8], fields: &[&[u8]], kind: Kind) -> bool {
    // Until some number begins with 0, it is not known whether leading zeros are printed.
    let has_zero = fields.iter().any(|it| it.starts_with(b"0") && !matches!(it, [_, b'x' | b'b', b'1'..=b'f', ..]));
    let may_be_numbers = matches!(kind, Kind::Hex | Kind::Bits) && !has_zero || kind == Kind::Digits;
    let is_open = kind.is_number() || may_be_numbers && fields.len() > 1;
    let has_values = fields.len() >= SAMPLE_VALUES || !is_open && length_of(fields) >= 2048;
    // One long line may yet prove to be the heading of a wide table.
    let unnamed =
        fields.iter().skip(1).take(8).map(|it| &it[it.iter().take_while(|byte| !byte.is_ascii_digit()).count()..]);
    let lines = memchr::memchr_iter(b'\n', text).count();
    let is_wide = lines > 0 || counts_up(&Vec::from_iter(unnamed));
    has_values && (lines >= 16 || text.len() >= if is_wide { LIMIT / 4 } else { 16_000 })
}

/// Whether the text is a short pattern over and over, as from a stuck source.
fn is_stuck(text: &[u8]) -> bool {
    text.len() >= 256 && (1..=16).any(|period| text[period..] == text[..text.len() - period])
}

/// Whether text in no known format should be tested as raw bytes: it is tiny, or not valid UTF-8, or every byte lies in
/// the declared range.
fn is_binary(head: &[u8], is_complete: bool, decoding: &Decoding) -> bool {
    let invalid: usize = head.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let is_declared = decoding.declared().is_some_and(|layout| {
        layout.max < 256
            && head.iter().all(|&byte| (0..=layout.max.into()).contains(&(i128::from(byte) - layout.origin)))
    });
    is_complete && head.len() < 256 || is_declared || invalid > head.len() / 8
}

/// Why `fields` cannot be read, and the options that would settle it.
fn unknown(fields: &[&[u8]]) -> String {
    let body = &fields[fields.len() / 4..];
    let Some(example) = body.first().map(|field| quoted(field)) else {
        return "no data among the first 2 MiB, only blanks and comments".into();
    };
    let symbols = std::collections::BTreeSet::from_iter(String::from_utf8_lossy(&body.concat()).chars());
    let (count, alphabet) = (symbols.len(), printable(&String::from_iter(&symbols)));
    match count <= 64 && symbols.iter().all(|&symbol| symbol.is_alphanumeric() || "+/-_=".contains(symbol)) {
        true => format!(
            "text such as {example} is in no certain format; if each character is one symbol, give --alphabet '{alphabet}' \
             (the {count} seen, so add any that the source should give too), or else --format base64 or base32"
        ),
        false => format!(
            "text such as {example} is in no known format; give --column for one field of each line, --alphabet for \
             tokens, or --format u8 to test its bytes"
        ),
    }
}
