//! Finds where the values of a text are: in JSON, a dieharder file, a dump, a list, a log or a table, or just between
//! separators. These layouts are tried in order, the most distinctive first.

use super::columns::{Column, Table, lone_comma};
use super::judge::Judge;
use super::kind::Kind;
use super::margins::Pattern;
use super::outline::{Attempt, Outline};
use super::sample::{Sample, length_of};
use super::{dieharder, dump, json, labels, notation};
use crate::input::column::Choice;
use crate::input::fault::quoted;
use crate::input::options::{Decoding, Format};
use crate::input::prose::has_word;
use crate::input::spelling::{self, Spelling};
use crate::input::split::rows::{Dialect, Rows};
use crate::input::split::shape::has_decimal_commas;
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;

pub fn find(sample: &Sample, judge: &Judge) -> Attempt<Outline> {
    let Decoding { alphabet, format, .. } = &judge.decoding;
    let list = || labels::indexed(sample, judge).or_else(|| labels::list(sample, judge, None));
    let table = |regularity| Table::find(sample, judge, regularity);
    let unselected = |regularity| table(regularity).map_or(Ok(None), |table| table.unselected(sample, judge));
    let is_spelled =
        alphabet.is_some() || judge.law.is_some() || matches!(judge.named(), Some(Kind::Words | Kind::Wide(_)));
    let may_be_bytes = !is_spelled && matches!(format, Format::Auto | Format::Hex | Format::Bits | Format::Int);
    let attempts: &[&dyn Fn() -> Attempt<Outline>] = match judge.decoding.choice() {
        Some(Choice::All) => {
            &[&|| Ok(list().or_else(|| table(0.5)?.all(sample, judge)).or_else(|| plain(sample, judge)))]
        }
        Some(choice) => {
            let in_json = choice.name().map_or(Ok(None), |name| in_json(sample, judge, Some(name)))?;
            return in_json.map_or_else(|| selected(sample, judge, &choice), Ok).map(Some);
        }
        None => &[
            &|| in_json(sample, judge, None),
            &|| if is_spelled { Ok(None) } else { dieharder::find(sample, &judge.decoding) },
            &|| Ok(may_be_bytes.then(|| dump::find(sample).or_else(|| literals(sample, judge))).flatten()),
            &|| Ok(list().or_else(|| grouped(sample, judge))),
            &|| labels::only_key(sample, judge),
            &|| unselected(0.8),
            &|| Ok(plain(sample, judge)),
            &|| unselected(0.0),
        ],
    };
    let found = attempts.iter().find_map(|attempt| attempt().transpose()).transpose()?;
    // If nothing fits, use the format that the options name. The decoder then reports the first bad value.
    Ok(found.or_else(|| Some(Outline::new(0, judge.words(), judge.named()?))))
}

/// The values of JSON at the path that is named, or at the only one that holds data.
fn in_json(sample: &Sample, judge: &Judge, name: Option<&str>) -> Attempt<Outline> {
    let holds_data = |cells: &[&[u8]]| {
        let column = Column::new(cells.into(), judge);
        column.holds_data() && !column.rises() && cells.len() >= 8
            || column.kind.is_some() && 2 * length_of(cells) > sample.text.len()
    };
    let Some((json, note)) = json::find(sample, name, false, holds_data)? else { return Ok(None) };
    let splitter = Splitter::from(json);
    let texts = splitter.texts(sample.text, sample.is_complete);
    let kind = judge.recognise(&Vec::from_iter(texts.iter().map(Vec::as_slice)));
    Ok(kind.map(|kind| Outline { note, ..Outline::new(0, splitter, kind) }))
}

/// Recognises Python `bytes` literals by their many `\x` escapes.
fn literals(sample: &Sample, judge: &Judge) -> Option<Outline> {
    let is_escaped = memchr::memmem::find_iter(sample.text, b"\\x").count() > sample.text.len() / 32;
    let first = sample.started_lines().take(16).find(|line| is_escaped && judge.fits(Kind::Literals, line))?;
    Some(Outline::new(sample.offset(first), Words::lines(), Kind::Literals))
}

/// The plainest layout: below an optional title, only values and separators.
fn plain(sample: &Sample, judge: &Judge) -> Option<Outline> {
    let spaced = Words::new(b",").into();
    let is_decimal = has_decimal_commas(sample.text, lone_comma(judge))
        && matches!(judge.recognise(&sample.fields(&spaced, 0)), Some(Kind::Float | Kind::Int(Spelling::GROUPED)));
    let splitter = if is_decimal { spaced } else { judge.words().into() };
    let fields = sample.fields(&splitter, 0);
    let (first, last) = (sample.offset(fields.first()?), sample.end(fields.last()?));
    let before = |quarters: usize| fields.partition_point(|it| sample.end(it) <= first + (last - first) * quarters / 4);
    let bodies = [1, 3].map(|quarters| &fields[before(quarters)..]);
    let (kind, body) = bodies.into_iter().find_map(|body| Some((judge.recognise(body)?, body)))?;
    let mut outline = below_title(sample, judge, splitter.clone(), kind, body);
    // Output that gets stuck early can look like another kind of data, and the values before it like a title.
    if fields.get(15).is_some_and(|field| sample.offset(field) < outline.start)
        && let Some(whole) = judge.recognise(&fields)
    {
        outline = below_title(sample, judge, splitter, whole, body);
    }
    let data = sample.fields(&outline.splitter, outline.start);
    outline.kind = judge.recognise(&data).unwrap_or(outline.kind);
    if outline.kind == Kind::Digits && judge.fields(&data).is_expansion() {
        (outline.start, outline.note) = (sample.offset(data[0]) + 2, Some("read the digits after the point".into()));
    }
    Some(outline)
}

fn below_title(sample: &Sample, judge: &Judge, splitter: Splitter, kind: Kind, body: &[&[u8]]) -> Outline {
    let (start, heading) = Pattern::new(judge, &splitter, kind, body).below_title(sample);
    Outline { heading: heading.filter(|line| has_word(line)).map(Vec::from), ..Outline::new(start, splitter, kind) }
}

/// Recognises one number per line with thousands separators, such as `1,234,567`, which would pass for a table.
fn grouped(sample: &Sample, judge: &Judge) -> Option<Outline> {
    let splitter = Splitter::Rows(Rows::new(Dialect::LINES, 0..1));
    let lines = sample.fields(&splitter, 0);
    let body = &lines[lines.len() / 4..];
    let kind = judge.recognise(body).filter(|&kind| kind == Kind::Int(Spelling::GROUPED) || judge.law.is_some())?;
    // A group such as `007` tells the two apart, since the numbers in a table's column have no leading zeros.
    let is_told = |mark: &u8| {
        let has_zero = body.iter().any(|line| line.windows(2).any(|pair| pair == [*mark, b'0']));
        has_zero || judge.distribution().is_some_and(|law| notation::explains(law, body, *mark))
    };
    // Plain decimals need no layout of their own.
    let is_plain =
        judge.law.is_some() && body.iter().all(|line| !line.contains(&b',') && spelling::decimal(line).is_some());
    let is_told = !is_plain && notation::marks(body).any(|mark| is_told(&mark));
    is_told.then(|| below_title(sample, judge, splitter, kind, body))
}

/// The columns, list or key that `--column` names.
fn selected(sample: &Sample, judge: &Judge, choice: &Choice) -> Result<Outline, String> {
    let (column, span) = (judge.decoding.column.as_deref().unwrap_or_default().trim(), choice.span());
    let tables: Vec<_> = Table::candidates(sample, judge).collect();
    let locate = |table: &Table| match &span {
        Some(span) => table.numbered(span),
        None => table.named(column).map(|(index, first)| (index..index + 1, first)),
    };
    let located: Vec<_> = tables.iter().filter_map(|table| Some((table, locate(table)?))).collect();
    let read = |kind_of: &dyn Fn(&Table, &_) -> Option<Kind>| {
        located.iter().find_map(|(table, (span, first))| {
            Some(table.outline(sample, span.clone(), Vec::new(), *first, kind_of(table, span)?))
        })
    };
    // A heading with no rows is a table with too little data, not an error.
    let is_empty = sample.is_complete && sample.lines().count() < 2 && span.is_none();
    let (values, keyed) = labels::keyed(sample, judge, column.as_bytes());
    // Records with keys can pass for a table too, but only their keys say which lines hold a value.
    let found = read(&|table, span| table.kind(span, &[], judge).or(is_empty.then_some(Kind::Hex)))
        .filter(|_| values.cells.len() < 8 || values.kind.is_none())
        .or_else(|| labels::list(sample, judge, Some(column)))
        .or(keyed)
        .or_else(|| read(&|_, _| judge.named()));
    let (option, keys) = (quoted(column.as_bytes()), labels::keys(sample, judge));
    let is_common = |key: &&[u8]| labels::keyed(sample, judge, key).0.cells.len() > 1;
    found.ok_or_else(|| {
        let keys: Vec<_> = keys.into_iter().filter(is_common).take(12).map(quoted).collect();
        match (located.first(), tables.iter().find(|table| table.holds_data()).or(tables.first())) {
            (Some((table, (span, _))), _) => format!(
                "column {option} holds values such as {}, in no known format; choose another, or give --alphabet or --format",
                table.example(span.start)
            ),
            _ if !keys.is_empty() => format!("there is no key {option} for --column; the keys are {}", keys.join(", ")),
            (_, Some(table)) => format!("there is no column {option} for --column; the text has {}", table.listing()),
            _ => format!("there is no column {option}, nor any row within the limit of 1 MiB; leave out --column"),
        }
    })
}
