//! Finds data by the syntax around it: a list in brackets, a printed R vector, or the values of a key such as
//! `value=12`.

use super::columns::Column;
use super::judge::Judge;
use super::kind::Kind;
use super::outline::{Attempt, Outline};
use super::sample::{Sample, length_of};
use crate::input::fault::quoted;
use crate::input::majority::share;
use crate::input::prose::{is_comment, is_missing};
use crate::input::split::splitter::Splitter;
use crate::input::split::words::{Pick, label_of};

/// Lines that begin with the index of their first value, as in `[13] 0.687 0.384`.
pub fn indexed(sample: &Sample, judge: &Judge) -> Option<Outline> {
    let index = |line: &[u8]| -> Option<u64> {
        let (index, rest) = str::from_utf8(line).ok()?.trim_start().strip_prefix('[')?.split_once("] ")?;
        index.trim_end_matches(',').parse().ok().filter(|_| !rest.trim().is_empty())
    };
    let lines: Vec<_> = sample.lines().collect();
    let first =
        lines.iter().find(|line| index(line).is_some()).filter(|_| share(&lines, |it| index(it).is_some()) >= 0.5)?;
    let (start, splitter) = (sample.offset(first), Splitter::from(judge.words().picking(Pick::Unbracketed)));
    let kind = judge.recognise(&sample.fields(&splitter, start))?;
    Some(Outline::new(start, splitter, kind))
}

/// Finds a list or array as a programming language prints or declares it. With a `name`, it must follow that word.
pub fn list(sample: &Sample, judge: &Judge, name: Option<&str>) -> Option<Outline> {
    let words: Splitter = judge.words().into();
    let all = sample.fields(&words, 0);
    let opening = |(start, byte): (usize, &u8)| {
        Some((start, [*b"[]", *b"{}", *b"()", *b"<>"].into_iter().find(|it| it[0] == *byte)?))
    };
    sample.text.iter().enumerate().filter_map(opening).take(64).find_map(|(start, brackets)| {
        let line = sample.text[..start].rsplit(|&byte| byte == b'\n').next()?;
        let label = words.fields(line, true).0.into_iter().rev().find_map(label_of).unwrap_or_default();
        let is_call = brackets[0] == b'(' && b"[{".contains(sample.text[start + 1..].trim_ascii_start().first()?);
        let is_other = name.is_some_and(|name| !name.as_bytes().eq_ignore_ascii_case(label));
        if is_call
            || is_other
            || is_comment(line.trim_ascii_start())
            || brackets.iter().any(|it| judge.kept.contains(it))
        {
            return None;
        }
        let splitter = |is_named| judge.words().picking(Pick::List { brackets, label: label.into(), is_named });
        let fields = sample.fields(&splitter(true).into(), start);
        let kind = judge.recognise(&fields).filter(|_| fields.first().is_some_and(|first| first != b"Buffer"))?;
        let lists = memchr::memchr_iter(brackets[0], &sample.text[start..]).count();
        let (above, rest) = all.split_at(all.partition_point(|field| sample.offset(field) < start));
        let (inside, rest) = (length_of(&fields), length_of(rest));
        // Brackets around one field of each log line are not a list, and neither is a JSON object with its keys.
        let is_list = fields.len() >= 2 * lists && 4 * inside >= rest || 2 * inside >= rest && kind == Kind::Uuid;
        // Parentheses around each value may be its sign.
        let is_all = inside == rest && start < 1024 && (brackets[0] != b'(' || fields.len() > lists);
        let is_most = length_of(above) <= inside.max(64) && (is_list || is_all);
        let begins_well = fields.iter().take(2).all(|field| judge.fits(kind, field) || is_missing(field));
        let is_found = begins_well && (is_most || name.is_some() && fields.len() >= 2);
        is_found.then(|| Outline::new(start, splitter(name.is_some()), kind))
    })
}

/// The first few words that stand before a colon or an equals sign, as in `value=12` or `"value": 12`.
pub fn keys<'a>(sample: &Sample<'a>, judge: &Judge) -> Vec<&'a [u8]> {
    let mut keys = Vec::new();
    let words = sample.fields(&judge.words().into(), 0);
    for word in words.into_iter().filter(|_| !judge.kept.iter().any(|byte| b":=".contains(byte))) {
        let key = word.split(|byte| b":=".contains(byte)).next().unwrap_or_default();
        let after = &sample.text[sample.end(key)..];
        // A `=` of base64 padding does not mark a key, and neither do the colons of de:ad:be:ef or urn:uuid:….
        let is_signed = match after[after.iter().take_while(|byte| b"\"' \t".contains(byte)).count()..] {
            [b'=', b'=' | b'\n', ..] => false,
            [b':', ..] if key.len() + 1 < word.len() => {
                !key.iter().all(u8::is_ascii_hexdigit) && !key.eq_ignore_ascii_case(b"urn")
            }
            [b':' | b'=', ..] => true,
            _ => false,
        };
        if is_signed
            && key.first().is_some_and(u8::is_ascii_alphabetic)
            && key.len() <= 64
            && keys.len() < 48
            && !keys.contains(&key)
        {
            keys.push(key);
        }
    }
    keys
}

/// The values of `key`: the word after each occurrence, or the rest of the line if the key labels a row of values.
pub fn keyed<'a>(sample: &Sample<'a>, judge: &Judge, key: &[u8]) -> (Column<'a>, Option<Outline>) {
    let [word, row] = [false, true].map(|takes_line| {
        let splitter: Splitter = judge.words().picking(Pick::Key { name: key.into(), takes_line }).into();
        (Column::new(sample.fields(&splitter, 0), judge), splitter)
    });
    let fits = |kind| share(&row.0.cells, |cell| judge.fits(kind, cell)) >= 0.98;
    let is_label = row.0.cells.len() > word.0.cells.len() * 3 / 2 && row.0.kind.is_some_and(fits);
    let (column, splitter) = if is_label { row } else { word };
    let outline =
        column.kind.or(judge.named()).filter(|_| !column.cells.is_empty()).map(|kind| Outline::new(0, splitter, kind));
    (column, outline.map(|outline| outline.noting(format!("read the values of the key {}", quoted(key)))))
}

/// The values of the one key that holds data.
pub fn only_key(sample: &Sample, judge: &Judge) -> Attempt<Outline> {
    let least = (sample.lines().count() / 16).max(8);
    let mut found: Vec<_> = keys(sample, judge).into_iter().map(|key| (key, keyed(sample, judge, key))).collect();
    found.retain(|(_, (column, _))| {
        column.holds_data()
            && column.cells.len() >= least
            && sample.end(column.cells[column.cells.len() - 1]) > sample.text.len() / 2
            || column.kind.is_some() && 2 * length_of(&column.cells) > sample.text.len()
    });
    if found.iter().all(|(_, (column, _))| column.rises()) {
        return Ok(None);
    }
    let names: Vec<_> = found.iter().take(12).map(|(key, _)| quoted(key)).collect();
    match found.pop() {
        Some((_, (_, outline))) if found.is_empty() => Ok(outline),
        _ => Err(format!("several keys hold values: {}; choose one with --column", names.join(", "))),
    }
}
