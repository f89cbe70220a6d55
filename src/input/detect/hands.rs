//! Detects how lines of shuffles or draws ("hands") are written: the separators, the number of items per line and the
//! labels of the deck.

use std::ops::Range;

use super::json;
use super::notation::number_columns;
use super::sample::{Sample, Start};
use super::surprise::HEADING;
use crate::declared::{Declared, MOST_ITEMS};
use crate::error::{Error, Result};
use crate::input::fault::quoted;
use crate::input::majority::commonest;
use crate::input::options::Decoding;
use crate::input::prose::is_comment;
use crate::input::read::items::{Cutter, Lines, bits_of_a_line};
use crate::input::read::text::{Plan, Role, passed_over};
use crate::input::spelling::Spelling;
use crate::input::split::field::LIMIT;
use crate::input::split::shape::counts_up;
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;
use crate::input::unwrap::reader::Reader;
use crate::input::unwrap::text::Cleaner;
use crate::stream::Items;
use crate::wording::{grouped, printable};

/// The number of lines from which the format is detected.
const SAMPLE_LINES: usize = 32;
const MOST_A_LINE: usize = 1 << 16;

/// Looks at the start of `reader` without consuming it.
pub fn decide(reader: &mut Reader, declared: &Declared, decoding: &Decoding) -> Result<Plan> {
    let name = printable(reader.name());
    let refusal = |why: String| Error::new(format!("{name}: {why}"));
    let not_text = || refusal("this is not text; write one shuffle or draw a line".into());
    let (encoding, mut size) = (Start::encoding(reader, true).ok_or_else(not_text)?, 4096);
    loop {
        let start = Start::peek(reader, encoding, &[], size);
        let (sample, is_last) = (start.sample(), start.is_all || size >= 4 * LIMIT);
        let found = split(&sample, decoding).map(|(splitter, note)| (lines_of(&sample, &splitter), splitter, note));
        if !is_last && !found.as_ref().is_ok_and(|(lines, ..)| lines.len() >= SAMPLE_LINES) {
            size *= 2;
            continue;
        }
        let (texts, mut splitter, note) = found.map_err(|why| reader.failure().unwrap_or(refusal(why)))?;
        let lines = Vec::from_iter(texts.iter().map(Vec::as_slice));
        let (cutter, items, labels) =
            find_beside_index(&lines, declared, decoding).map_err(|why| reader.failure().unwrap_or(refusal(why)))?;
        let mut title = 0;
        if let Splitter::Words(words) = &mut splitter {
            words.keep(&Vec::from_iter(labels.iter().map(|label| label[0]).filter(|first| b"#%/`".contains(first))));
            let all = Vec::from_iter(sample.fields(&splitter, 0).into_iter().filter(|line| !is_empty(line)));
            let mut count =
                all.iter().take(all.len() / 2).take_while(|line| is_heading(line, &cutter, &labels)).count();
            count += usize::from(count + 1 < all.len() && is_numbered(all[count], &cutter, &items, &labels));
            title = all[..count].last().map_or(0, |line| sample.end(line));
        }
        let above = passed_over(&sample.text[..title], "above");
        let reading = Lines::reading(cutter, items, &labels).noting(note).noting(above);
        let role = Box::new(|_: &[u8]| Role::Data);
        return Ok(Plan { cleaner: Cleaner::new(encoding, &[]), splitter, reading, title, heading: None, role });
    }
}

/// The splitter whose fields are whole shuffles or draws, and a note on it.
fn split(sample: &Sample, decoding: &Decoding) -> std::result::Result<(Splitter, Option<String>), String> {
    let name = decoding.choice().and_then(|choice| choice.name());
    let is_indented = sample.lines().take(4).filter(|line| line.trim_ascii() == b"[").count() >= 2;
    let varies = |cells: &[&[u8]]| {
        cells.len() >= 8 && !counts_up(cells) && !cells.is_sorted() && !cells.iter().rev().is_sorted()
    };
    match json::find(sample, name, is_indented, varies)? {
        Some((mut json, note)) => {
            // A string such as "3 12 25" is a draw by itself.
            let values = Splitter::from(json.clone()).fields(sample.text, sample.is_complete).0;
            let numbers =
                |value: &&[u8]| value.split(|byte| !byte.is_ascii_digit()).filter(|it| !it.is_empty()).count();
            json.joins_lists = values.first().is_none_or(|first| numbers(first) < 3);
            Ok((json.into(), note))
        }
        None if name.is_some() => {
            Err("for shuffles and draws, --column is a span such as 2..6, or a key of JSON".into())
        }
        None => Ok((Words::lines_and_lists().into(), None)),
    }
}

fn is_empty(line: &[u8]) -> bool {
    line.iter().all(|byte| b" \t[](){},".contains(byte))
}

/// The lines that are no comments. If nearly all look like comments, their labels begin with `#`.
fn lines_of(sample: &Sample, splitter: &Splitter) -> Vec<Vec<u8>> {
    let mut lines = splitter.texts(sample.text, sample.is_complete);
    let commented = Vec::from_iter(sample.lines().filter(|line| is_comment(line)));
    if commented.len() >= 4
        && lines.len() <= 2
        && commented.iter().skip(commented.len() / 2).all(|line| line[1..].contains(&line[0]))
    {
        lines = commented.into_iter().map(Vec::from).collect();
    }
    lines.retain(|line| !is_empty(line));
    lines
}

/// A heading names its columns or what follows, and so has few items or none.
fn is_heading(line: &[u8], cutter: &Cutter, deck: &[&[u8]]) -> bool {
    let is_item = |label: &&&[u8]| {
        if deck.is_empty() { Spelling::DECIMAL.integer(label).is_some() } else { deck.contains(label) }
    };
    let own = cutter.labels(line);
    2 * own.iter().take(64).filter(is_item).count() < own.len().min(64)
}

/// Whether `line` numbers the columns, and could be a shuffle or a draw only by a rare chance.
fn is_numbered(line: &[u8], cutter: &Cutter, items: &Items, deck: &[&[u8]]) -> bool {
    let labels = Cutter { columns: 0..usize::MAX, ..cutter.clone() }.labels(line);
    let is_hand = labels.len() == items.a_line
        && if deck.is_empty() {
            items.origin <= 0 || labels[0] != b"0"
        } else {
            labels.iter().all(|it| deck.contains(it))
        };
    number_columns(&labels) && (bits_of_a_line(items) > HEADING || !is_hand)
}

type Found<'a> = (Cutter, Items, Vec<&'a [u8]>);

/// Like `find`, but a first column that counts up is left out if the lines make no sense with it, or it has no heading.
fn find_beside_index<'a>(
    lines: &[&'a [u8]],
    declared: &Declared,
    decoding: &Decoding,
) -> std::result::Result<Found<'a>, String> {
    let span = decoding.choice().and_then(|choice| choice.span()).unwrap_or(0..usize::MAX);
    let first = |line: &&'a [u8]| line.split(|byte| !byte.is_ascii_digit()).find(|it| !it.is_empty());
    let has_index =
        span == (0..usize::MAX) && counts_up(&Vec::from_iter(lines.iter().skip(1 + lines.len() / 4).filter_map(first)));
    let is_unnamed = lines.first().is_some_and(|line| matches!(line, [b',' | b';' | b'\t', ..] | [b'"', b'"', ..]));
    match find(lines, declared, decoding, span) {
        found if has_index && (is_unnamed || found.is_err()) => {
            find(lines, declared, decoding, 1..usize::MAX).or(found)
        }
        found => found,
    }
}

/// Returns how to split the lines, which items their `columns` hold, and the deck's labels in sorted order.
fn find<'a>(
    lines: &[&'a [u8]],
    declared: &Declared,
    decoding: &Decoding,
    columns: Range<usize>,
) -> std::result::Result<Found<'a>, String> {
    let body = &lines[lines.len() / 4..];
    let is_common =
        |separator: &u8| 2 * body.iter().filter(|line| line.trim_ascii().contains(separator)).count() > body.len();
    // Separators are tried in order: with commas, a label may contain blanks; with blanks, it may contain dashes.
    let marks: &[&[u8]] = if declared.is_subset() { &[b",;|\t :", b"-"] } else { &[b",;|", b"\t", b" ", b"-/:>_"] };
    let separators = marks.iter().find(|marks| marks.iter().any(is_common)).map(|marks| marks.to_vec());
    let whole = if declared.is_subset() { b" ".to_vec() } else { Vec::new() };
    let cutter = Cutter { separators: separators.unwrap_or(whole), columns };
    let cut: Vec<Vec<&[u8]>> = body.iter().map(|line| cutter.labels(line)).collect();
    let a_line = commonest(cut.iter().map(Vec::len)).map_or(0, |(length, _)| length);
    if a_line == 0 {
        return Err("there is no line of items; write one shuffle or draw a line, of at most 1 MiB".into());
    } else if a_line > MOST_A_LINE {
        return Err(format!(
            "a line has {} items, and the limit is 65,536; write one shuffle or draw a line",
            grouped(a_line as u64)
        ));
    }
    if let Some(range) = &decoding.range {
        let count = range.end() - range.start() + 1;
        if count > MOST_ITEMS as i128 {
            return Err(
                "--dist subset takes a --range of at most 1,048,576 items; test a wider one without --dist".into()
            );
        } else if a_line as i128 >= count {
            return Err(format!(
                "a line has {a_line} items, and --range only {count}; for shuffles give --dist permutation"
            ));
        }
        return Ok((
            cutter,
            Items { count: count as usize, a_line, origin: *range.start(), labels: Vec::new() },
            Vec::new(),
        ));
    }
    let labels = deck_of(cut.iter().filter(|labels| labels.len() == a_line), a_line)?;
    let words = Vec::from_iter(labels.iter().filter(|label| Spelling::DECIMAL.integer(label).is_none()));
    if let [word] = words[..]
        && word.len() > 2
        && [<[_]>::first, <[_]>::last].iter().any(|end| cut.iter().all(|line| end(line) == Some(word)))
    {
        return Err(format!(
            "each line has {} beside its numbers; give --column, such as 1..5, for the items",
            quoted(word)
        ));
    }
    // NumPy's savetxt writes whole numbers with 18 decimals.
    let name = |label: &&[u8]| match Spelling::DECIMAL.integer(label).filter(|_| label.contains(&b'.')) {
        Some(number) => number.to_string(),
        None => printable(&String::from_utf8_lossy(label)),
    };
    let names = labels.iter().map(name).collect();
    Ok((cutter, Items { count: a_line, a_line, origin: 0, labels: names }, labels))
}

/// The deck: the set of labels that most lines have. They are sorted naturally, so `card2` comes before `card10`.
fn deck_of<'a: 'b, 'b>(
    lines: impl Iterator<Item = &'b Vec<&'a [u8]>> + Clone,
    size: usize,
) -> std::result::Result<Vec<&'a [u8]>, String> {
    let sorted = |mut labels: Vec<&'a [u8]>| {
        labels.sort_unstable();
        labels.dedup();
        labels
    };
    // If the sampler repeats items, no line may have the whole deck. A damaged line may add a label that is not in it.
    let all = sorted(lines.clone().flatten().copied().collect());
    let usual = commonest(lines.map(|line| sorted(line.clone()))).filter(|&(_, share)| share > 0.5);
    let mut labels = match usual {
        _ if size < 2 => return Err("a line has only one item; write one whole shuffle a line".into()),
        _ if all.len() == size => all,
        Some((labels, _)) if labels.len() == size => labels,
        _ if all.len() < size => {
            return Err(format!(
                "lines of {size} items have only {} different ones; if the deck has equal items, give each its own \
                 label; otherwise the sampler is losing items",
                all.len()
            ));
        }
        _ => {
            return Err(format!(
                "lines of {size} items have {} different ones; for draws give --dist subset and --range, and for a \
                 table with more columns give --column",
                all.len()
            ));
        }
    };
    labels.sort_by_cached_key(|label| {
        let runs = label.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let runs = runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run));
        (Spelling::DECIMAL.integer(label), Vec::from_iter(runs))
    });
    Ok(labels)
}
