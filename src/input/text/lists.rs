//! Data that is marked out by its surroundings: a list in brackets, the print of an R vector, the values of a key.

use std::collections::BTreeMap;

use super::columns::Column;
use super::free::{Free, label};
use super::kind::{Judge, Kind};
use super::plan::{Attempt, Outline};
use super::sample::{Sample, is_line_end, share};
use super::spelling::is_missing;
use crate::input::reader::quoted;

/// Lines that begin with the index of their first value, as in `[13] 0.687 0.384`.
pub(super) fn indexed(sample: &Sample, judge: &Judge) -> Option<Outline> {
    let index = |line: &[u8]| -> Option<u64> {
        let (index, rest) = str::from_utf8(line).ok()?.trim_start().strip_prefix('[')?.split_once("] ")?;
        index.trim_end_matches(',').parse().ok().filter(|_| !rest.trim().is_empty())
    };
    let lines = sample.lines();
    let first = lines.iter().position(|line| index(line).is_some())?;
    if share(&lines, |line| index(line).is_some()) < 0.5 {
        return None;
    }
    let (start, frame) = (sample.offset(lines[first]), judge.free().unbracketed().frame());
    let kind = judge.recognise(&sample.tokens(&frame, start))?;
    Some(Outline { start, frame, kind, notes: Vec::new() })
}

/// A list or array as a language prints or declares it; with a `name`, the one that follows that word.
pub(super) fn bracketed(sample: &Sample, judge: &Judge, name: Option<&[u8]>) -> Option<Outline> {
    let words = judge.free().frame();
    let all = sample.tokens(&words, 0);
    let bytes = |tokens: &[&[u8]]| tokens.iter().map(|token| token.len()).sum::<usize>();
    let opens = |&(start, byte): &(usize, &u8)| {
        let brackets = [*b"[]", *b"{}", *b"()", *b"<>"].into_iter().find(|pair| pair[0] == *byte)?;
        let line = sample.text[..start].rsplit(|&byte| is_line_end(byte)).next()?;
        let next = sample.text[start + 1..].trim_ascii_start().first()?;
        let is_call = *byte == b'(' && b"[{".contains(next);
        let is_comment = line.trim_ascii_start().starts_with(b"#") || line.trim_ascii_start().starts_with(b"//");
        let is_data = brackets.iter().any(|bracket| judge.kept.contains(bracket));
        (!is_call && !is_comment && !is_data).then_some((start, brackets, line))
    };
    let mut openers = sample.text.iter().enumerate().filter(|(_, byte)| b"[{(<".contains(byte)).take(64);
    openers.by_ref().filter_map(|opener| opens(&opener)).find_map(|(start, brackets, line)| {
        let before = Sample::new(line, true).tokens(&words, 0);
        let word = before.iter().rev().find_map(|word| label(word)).unwrap_or_default();
        if name.is_some_and(|name| !name.eq_ignore_ascii_case(word)) {
            return None;
        }
        let lists = |skipped| judge.free().lists(brackets, word, skipped).frame();
        let mut tokens = sample.tokens(&lists(true), start);
        if brackets[0] == b'<' && tokens.first()? == b"Buffer" {
            return None;
        }
        let kind = judge.recognise(&tokens)?;
        let count = memchr::memchr_iter(brackets[0], &sample.text[start..]).count();
        let rest = bytes(&all[all.partition_point(|token| sample.offset(token) < start)..]);
        let inside = bytes(&tokens);
        // Brackets around one field of each line of a log make no list, and nor does an object with its keys.
        let is_list = tokens.len() >= 2 * count && 3 * inside >= rest || 2 * inside >= rest && kind == Kind::Uuid;
        let is_whole = inside == rest && (is_list || start < 1024);
        let is_named_late = name.is_some() && tokens.len() >= 2;
        let is_above = bytes(&all) - rest <= inside.max(64);
        let has_calls = kind.is_number() && tokens.len() >= 16 && 4 * inside >= rest && count * 2 <= tokens.len();
        tokens.truncate(2);
        let begins_well = tokens.iter().all(|token| judge.fits(kind, token) || is_missing(token));
        let is_found = begins_well && (is_named_late || is_above && (is_list || is_whole || has_calls));
        is_found.then(|| Outline { start, frame: lists(name.is_some()), kind, notes: Vec::new() })
    })
}

/// The keys that are followed by a value, as in `value=12` or `"value": 12`, each with its values.
pub(super) fn keys<'a>(sample: &Sample<'a>, judge: &Judge) -> Vec<(&'a [u8], Column<'a>)> {
    if judge.kept.iter().any(|byte| b":=".contains(byte)) {
        return Vec::new();
    }
    let tokens = sample.tokens(&judge.free().splitting(b":=").frame(), 0);
    let gap = |index: usize| tokens.get(index + 1).map_or(&b"\n"[..], |next| sample.between(tokens[index], next));
    let assigns = |index: usize| {
        let (gap, key) = (gap(index), tokens[index]);
        // In de:ad:be:ef nothing is a key.
        let is_word = key[0].is_ascii_alphabetic() && (gap != b":" || !key.iter().all(u8::is_ascii_hexdigit));
        is_word
            && key.len() <= 64
            && gap.iter().any(|byte| b":=".contains(byte))
            && !gap.iter().any(|&byte| is_line_end(byte))
    };
    let mut found: BTreeMap<&[u8], Vec<usize>> = BTreeMap::new();
    for index in (0..tokens.len()).filter(|&index| {
        assigns(index) && !tokens[index].eq_ignore_ascii_case(b"uuid") || gap(index) != b":" && assigns(index)
    }) {
        found.entry(tokens[index]).or_default().push(index + 1);
    }
    let mut keys: Vec<_> = found.into_iter().collect();
    keys.sort_by_key(|(_, places)| places[0]);
    let column = |(key, places): (&'a [u8], Vec<usize>)| {
        let mut column = Column::new(places.iter().map(|&place| tokens[place]).collect(), judge);
        // A key before a whole row of values is only a label.
        let goes_on = |&place: &usize| {
            let is_value = |kind| judge.fits(kind, tokens[place + 1]) && !assigns(place + 1);
            !gap(place).iter().any(|&byte| is_line_end(byte)) && column.kind.is_some_and(is_value)
        };
        if share(&places, goes_on) > 0.5 {
            column.kind = None;
        }
        (key, column)
    };
    keys.into_iter().take(256).map(column).collect()
}

/// The values of `key`.
pub(super) fn keyed(judge: &Judge, key: &[u8], kind: Kind) -> Outline {
    let frame = Free::keyed(judge.free(), key).frame();
    Outline { start: 0, frame, kind, notes: vec![format!("read the values of the key {}", quoted(key))] }
}

/// The values of the one key that holds data.
pub(super) fn only_key(sample: &Sample, judge: &Judge) -> Attempt<Outline> {
    let lines = sample.lines().len();
    let mut keys = keys(sample, judge);
    keys.retain(|(_, column)| {
        let bytes: usize = column.tokens.iter().map(|token| token.len()).sum();
        column.holds_data() && column.tokens.len() >= (lines / 16).max(8)
            || column.kind.is_some() && 2 * bytes > sample.text.len()
    });
    match &keys[..] {
        _ if keys.iter().all(|(_, column)| column.rises()) => Ok(None),
        [(key, column)] => Ok(column.kind.map(|kind| keyed(judge, key, kind))),
        _ => {
            let names: Vec<_> = keys.iter().take(12).map(|(key, _)| quoted(key)).collect();
            Err(format!("several keys hold values: {}; choose one with --column", names.join(", ")))
        }
    }
}
