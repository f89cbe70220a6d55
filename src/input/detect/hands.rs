//! Detects how lines of shuffles or draws ("hands") are written: the separators, the number of items per line and the
//! labels of the deck.

use super::sample::Sample;
use crate::declared::{Declared, MOST_ITEMS};
use crate::error::{Error, Result};
use crate::input::fault::quoted;
use crate::input::majority::commonest;
use crate::input::options::Decoding;
use crate::input::read::items::{Cutter, Lines};
use crate::input::read::text::{Plan, Role, passed_over};
use crate::input::spelling::Spelling;
use crate::input::split::field::LIMIT;
use crate::input::split::words::Words;
use crate::input::unwrap::reader::Reader;
use crate::input::unwrap::text::{Cleaner, Encoding};
use crate::stream::Items;
use crate::wording::{grouped, printable};

/// The number of lines from which the format is detected.
const SAMPLE_LINES: usize = 32;
const MOST_A_LINE: usize = 1 << 16;

/// Looks at the start of `reader` without consuming it.
pub fn decide(reader: &mut Reader, declared: &Declared, decoding: &Decoding) -> Result<Plan> {
    let name = printable(reader.name());
    let refusal = |why: String| Error::new(format!("{name}: {why}"));
    let encoding = Encoding::sniff(reader.peek(super::binary::HEAD), true);
    let encoding = encoding.ok_or_else(|| refusal("this is not text; write one shuffle or draw a line".into()))?;
    let (splitter, mut size) = (Words::lines_and_lists().into(), 4096);
    loop {
        let (head, mut text) = (reader.peek(size * encoding.unit).to_vec(), Vec::new());
        let is_all = head.len() < size * encoding.unit;
        let is_complete = is_all && reader.failure().is_none();
        Cleaner::new(encoding, &[]).push(&head, is_complete, &mut text);
        let sample = Sample { text: &text, is_complete };
        let mut lines = sample.fields(&splitter, 0);
        lines.retain(|line| line.iter().any(|byte| !b" \t[](){},".contains(byte)));
        if lines.len() < SAMPLE_LINES && !is_all && size < 4 * LIMIT {
            size *= 2;
            continue;
        }
        let (cutter, items, labels) =
            find(&lines, declared, decoding).map_err(|why| reader.failure().unwrap_or(refusal(why)))?;
        let is_item = |label: &&[u8]| {
            if labels.is_empty() { Spelling::DECIMAL.integer(label).is_some() } else { labels.contains(label) }
        };
        // A heading names its columns or what follows, and so has few items or none.
        let is_heading = |line: &&[u8]| {
            let own = cutter.labels(line);
            2 * own.iter().take(64).filter(|label| is_item(label)).count() < own.len().min(64)
        };
        let title = lines
            .iter()
            .take(lines.len() / 2)
            .take_while(|line| is_heading(line))
            .last()
            .map_or(0, |line| sample.end(line));
        let reading = Lines::reading(cutter, items, &labels).noting(passed_over(&text[..title], "above"));
        let role = Box::new(|_: &[u8]| Role::Data);
        return Ok(Plan { cleaner: Cleaner::new(encoding, &[]), splitter, reading, title, heading: None, role });
    }
}

type Found<'a> = (Cutter, Items, Vec<&'a [u8]>);

/// Returns how to split the lines, which items they hold, and the deck's labels in sorted order.
fn find<'a>(lines: &[&'a [u8]], declared: &Declared, decoding: &Decoding) -> std::result::Result<Found<'a>, String> {
    let body = &lines[lines.len() / 4..];
    let is_common =
        |separator: &u8| 2 * body.iter().filter(|line| line.trim_ascii().contains(separator)).count() > body.len();
    // Separators are tried in order: with commas, a label may contain blanks; with blanks, it may contain dashes.
    let marks: &[&[u8]] = if declared.is_subset() { &[b",;|\t :", b"-"] } else { &[b",;|", b"\t", b" ", b"-/:>_"] };
    let separators = marks.iter().find(|marks| marks.iter().any(is_common)).map(|marks| marks.to_vec());
    let whole = if declared.is_subset() { b" ".to_vec() } else { Vec::new() };
    let cutter = Cutter { separators: separators.unwrap_or(whole), columns: columns(decoding)? };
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

fn columns(decoding: &Decoding) -> std::result::Result<std::ops::Range<usize>, String> {
    let Some(column) = decoding.column.as_deref().map(str::trim).filter(|column| *column != "all") else {
        return Ok(0..usize::MAX);
    };
    let (first, last) = column.split_once("..").unwrap_or((column, column));
    let span = first.parse::<usize>().ok().zip(last.parse().ok()).filter(|&(first, last)| (1..=last).contains(&first));
    span.map(|(first, last)| first - 1..last).ok_or("for shuffles and draws, --column is a span such as 2..6".into())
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
