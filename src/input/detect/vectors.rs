//! Finds the columns of a text whose rows are vectors, for `--same-as`.

use super::sample::Sample;
use crate::input::fault::quoted;
use crate::input::options::Decoding;
use crate::input::read::labels::is_blank;
use crate::input::read::values::Reading;
use crate::input::split::splitter::Splitter;
use crate::stream::{Column, Meaning};

/// Gives `reading` the columns of the rows, if all of `fields` come in rows of one length. If the options ask for rows,
/// `splitter` then refuses any later row of another length, which would put the values in the wrong columns.
pub fn with_columns(
    mut reading: Reading,
    sample: &Sample,
    splitter: &mut Splitter,
    fields: &[&[u8]],
    heading: Option<&[u8]>,
    decoding: &Decoding,
) -> Reading {
    let fields = Vec::from_iter(fields.iter().filter(|field| !is_blank(field)));
    let gap_has = |marks: &[u8], a: &[u8], b: &[u8]| {
        sample.text[sample.end(a)..sample.offset(b)].iter().any(|byte| marks.contains(byte))
    };
    // In a list of lists, a row may run over several lines.
    let is_nested = !matches!(splitter, Splitter::Rows(_)) && fields.windows(2).any(|it| gap_has(b"])", it[0], it[1]));
    let rows = fields.chunk_by(|a, b| !gap_has(if is_nested { b"])" } else { b"\n" }, a, b));
    let lengths = Vec::from_iter(rows.map(<[_]>::len));
    let Some((_, whole_rows @ &[width, ..])) = lengths.split_last() else { return reading };
    let mut columns = Vec::from_iter((0..width).map(Column::numbered));
    match splitter {
        Splitter::Rows(rows) if decoding.asks_for_rows() || whole_rows.iter().all(|&length| length == width) => {
            let names = heading.and_then(|line| rows.dialect.rows(line, true).next()?.ok()).map(|row| row.cells);
            let names = names.filter(|names| names.len() >= rows.columns.start + width);
            let read = rows.columns.clone().filter(|index| !rows.omitted.contains(index));
            for (column, index) in columns.iter_mut().zip(read) {
                *column = Column { index, heading: names.as_ref().and_then(|names| Some(quoted(names.get(index)?))) };
            }
            rows.width = decoding.asks_for_rows().then_some(width);
        }
        _ if whole_rows.iter().all(|&length| length == width) => {}
        _ => return reading,
    }
    if let Some(layout) = reading.layout.as_mut().filter(|_| width > 1) {
        layout.meaning = Meaning::Vectors(columns.into());
    }
    reading
}
