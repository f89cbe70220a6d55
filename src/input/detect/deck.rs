//! Finds the items on lines of shuffles or draws: their separators, how many a line has, and the labels of the deck.

use std::ops::Range;

use crate::declared::{Declared, MOST_ITEMS};
use crate::input::fault::quoted;
use crate::input::majority::commonest;
use crate::input::options::Decoding;
use crate::input::read::items::Cutter;
use crate::input::spelling::Spelling;
use crate::input::split::shape::counts_up;
use crate::stream::Items;
use crate::wording::{grouped, printable};

const MOST_A_LINE: usize = 1 << 16;

/// How to split the lines, which items they hold, and the deck's labels in sorted order.
type Found<'a> = (Cutter, Items, Vec<&'a [u8]>);

/// A first column that counts up is left out as an index, if its heading is empty or the lines make no sense with it.
pub fn find<'a>(lines: &[&'a [u8]], declared: &Declared, decoding: &Decoding) -> Result<Found<'a>, String> {
    let all = 0..usize::MAX;
    let columns = decoding.choice().and_then(|choice| choice.span()).unwrap_or(all.clone());
    let first_number = |line: &&'a [u8]| line.split(|byte| !byte.is_ascii_digit()).find(|it| !it.is_empty());
    let firsts = Vec::from_iter(lines.iter().skip(1 + lines.len() / 4).filter_map(first_number));
    let has_index = columns == all && counts_up(&firsts);
    let is_unnamed = lines.first().is_some_and(|line| matches!(line, [b',' | b';' | b'\t', ..] | [b'"', b'"', ..]));
    match in_columns(lines, declared, decoding, columns) {
        found if has_index && (is_unnamed || found.is_err()) => {
            in_columns(lines, declared, decoding, 1..all.end).or(found)
        }
        found => found,
    }
}

fn in_columns<'a>(
    lines: &[&'a [u8]],
    declared: &Declared,
    decoding: &Decoding,
    columns: Range<usize>,
) -> Result<Found<'a>, String> {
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
) -> Result<Vec<&'a [u8]>, String> {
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
