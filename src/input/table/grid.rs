//! A small table held in memory: its heading and its rows of cells, found by the same splitter that streams use.

use std::io::Read;

use super::number::{Number, may_be_grouped, quoted};
use crate::error::{Error, Result, refuse};
use crate::input::detect::raw::HEAD;
use crate::input::fault::line_counter;
use crate::input::prose::{is_comment, is_hashed, is_label};
use crate::input::split::shape::{LoneComma, Shape, offset, position_of};
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;
use crate::input::unwrap::packed;
use crate::input::unwrap::reader::{END, Input, Reader};
use crate::input::unwrap::text::{Cleaner, Encoding};
use crate::wording::{printable, size};

const LARGEST_FILE: u64 = 256 << 20;
const MOST_CELLS: usize = 10_000_000;

/// Reads a whole text in any supported encoding, compressed or not. `name` must already be safe to print.
pub(crate) fn read_text(name: &str, reader: impl Read) -> Result<String> {
    let read_all = |reader: &mut dyn Read| {
        let mut bytes = Vec::new();
        let read = reader.take(LARGEST_FILE + 1).read_to_end(&mut bytes);
        if read.map_err(|cause| Error::io(format_args!("cannot read {name}"), &cause))? as u64 > LARGEST_FILE {
            refuse!("{name} is larger than {}: split it, or use `zluck test` if it is random data", size(LARGEST_FILE));
        }
        Ok(bytes)
    };
    let stored = std::io::Cursor::new(read_all(&mut { reader })?);
    let mut reader = packed::unpacked(Reader::new(Input::reader(name, Box::new(stored))), false)?;
    let (bytes, mut text) = (read_all(&mut reader)?, Vec::new());
    if { reader }.remarks(END).iter().any(|remark| remark.is_warning) {
        refuse!("{name} is cut short or damaged: copy it again");
    }
    if let Some(encoding) = Encoding::sniff(&bytes[..bytes.len().min(HEAD)], true) {
        Cleaner::new(encoding, b"").push(&{ bytes }, true, &mut text);
    }
    if text.iter().any(|&byte| byte < 9) {
        refuse!("{name} is not text: export it as CSV or plain text, or use `zluck test` if it is random data");
    }
    // Other code pages are read as Latin-1. That can garble only labels and titles, never numbers.
    Ok(String::from_utf8(text).unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()))
}

pub(crate) struct Row<'a> {
    pub line: usize,
    pub cells: Vec<&'a str>,
}

/// The rows of a table, of which there is at least one.
pub(crate) struct Grid<'a> {
    name: &'a str,
    /// The name of each column; empty if there is none.
    pub heading: Vec<&'a str>,
    pub rows: Vec<Row<'a>>,
    /// The comments with no blank after their `#`, which may be meant as rows.
    pub hashed: Vec<Row<'a>>,
}

impl<'a> Grid<'a> {
    pub fn new(name: &'a str, text: &'a str, lone_comma: LoneComma) -> Result<Self> {
        let (bytes, mut grid) =
            (text.as_bytes(), Self { name, heading: Vec::new(), rows: Vec::new(), hashed: Vec::new() });
        let is_cut = |pair: &&[u8]| b",;\t|\n".contains(&pair[1]) || pair[1] == b' ' && !b",;\t|\n ".contains(&pair[0]);
        if bytes.windows(2).filter(is_cut).count() > MOST_CELLS {
            refuse!("{name} has more than {MOST_CELLS} cells: split it");
        }
        let cell = |cell: &[u8]| text.get(offset(bytes, cell)..).and_then(|rest| rest.get(..cell.len())).unwrap_or("");
        let mut count_lines = line_counter(bytes, 1);
        let mut line_at = |offset| count_lines(offset) as usize;
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line.as_bytes()));
        let (first, last) = (lines.next().unwrap_or(""), lines.next_back());
        if first.starts_with(['[', '(']) && last.unwrap_or(first).ends_with([']', ')']) {
            // A list, or a list of lists, as JSON or Python prints it.
            let is_closed = |a: &&[u8], b: &&[u8]| text[offset(bytes, a)..offset(bytes, b)].contains([']', ')']);
            for row in Splitter::from(Words::new(b"")).fields(bytes, true).0.chunk_by(|a, b| !is_closed(a, b)) {
                let cells = row.iter().map(|it| cell(it)).collect();
                grid.rows.push(Row { line: line_at(offset(bytes, row[0])), cells });
            }
        } else if let Some(shape) = Shape::candidates(bytes, true, lone_comma, b"").next() {
            grid.heading = shape.heading().into_iter().map(cell).collect();
            let mut count_lines = line_counter(bytes, 1);
            let rows = shape.dialect.rows(bytes, true).map_while(std::result::Result::ok);
            for row in rows.filter(|row| row.is_comment && is_hashed(row.text.trim_ascii_start())) {
                let cells = row.cells.into_iter().map(cell).collect();
                grid.hashed.push(Row { line: count_lines(row.start) as usize, cells });
            }
            let start = shape.rows.get(shape.first).map_or(bytes.len(), |row| row.start);
            for row in shape.dialect.rows(&bytes[start..], true) {
                let row = row.map_err(|fault| grid.error(line_at(start + fault.offset), fault.why))?;
                let cells: Vec<_> = row.cells.into_iter().map(cell).collect();
                // The heading occurs again where files were concatenated.
                let is_data = !row.is_comment && !cells.is_empty() && cells != grid.heading;
                grid.rows.extend(is_data.then(|| Row { line: line_at(start + row.start), cells }));
            }
        }
        if grid.rows.is_empty() || grid.numeric_columns().is_empty() && grid.rows.len() == 1 {
            refuse!("{name} holds no numbers");
        }
        Ok(grid)
    }

    /// The first column that has one of these headings, whatever its case and punctuation.
    pub fn headed(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| position_of(name, &self.heading))
    }

    /// The column that the user chose, by its number from 1 or its heading.
    pub fn chosen(&self, column: &str) -> Result<usize> {
        let numbered = column.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        numbered.filter(|&index| index < self.width()).or_else(|| self.headed(&[column])).ok_or_else(|| {
            let (name, column) = (self.name, quoted(column));
            Error::new(format!("{name} has no column {column}: give a heading, or a number up to {}", self.width()))
        })
    }

    fn width(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)
    }

    /// The columns that hold numbers, except row numbers under an empty heading.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let mut is_numeric = vec![false; self.width()];
        for (column, cell) in self.rows.iter().flat_map(|row| row.cells.iter().enumerate()) {
            is_numeric[column] |= !cell.is_empty() && !is_label(cell.as_bytes());
        }
        let is_index = |column| column == 0 && self.heading.first() == Some(&"");
        (0..is_numeric.len()).filter(|&column| is_numeric[column] && !is_index(column)).collect()
    }

    /// The numbers of these columns, row by row.
    pub fn numbers(&self, columns: &[usize]) -> Result<Vec<(usize, Number)>> {
        self.parse(self.rows.iter().flat_map(|row| columns.iter().map(move |&column| (row, column))))
    }

    /// The numbers in these cells, each with its line.
    pub fn parse<'r>(&self, places: impl Iterator<Item = (&'r Row<'r>, usize)>) -> Result<Vec<(usize, Number)>> {
        let (mut numbers, mut has_point, mut has_decimal_comma, mut comma) = (Vec::new(), false, false, None);
        for (row, column) in places {
            let cell = row.cells.get(column).copied().unwrap_or("");
            let Some(number) = Number::parse(cell) else {
                let what = if cell.is_empty() { "is empty".into() } else { format!("holds {}", quoted(cell)) };
                return Err(self.error(row.line, format!("column {} {what}, where a number should be", column + 1)));
            };
            let last_mark = cell.rmatches(['.', ',']).next();
            has_point |= last_mark == Some(".");
            if last_mark == Some(",") {
                has_decimal_comma |= !may_be_grouped(cell);
                comma.get_or_insert((row.line, cell));
            }
            numbers.push((row.line, number));
        }
        match comma.filter(|_| has_point || !has_decimal_comma) {
            Some((line, cell)) => Err(self.error(
                line,
                format!("the comma of {} is ambiguous here: use decimal points and no thousands marks", quoted(cell)),
            )),
            None => Ok(numbers),
        }
    }

    pub fn error(&self, line: usize, message: impl AsRef<str>) -> Error {
        Error::new(format!("{}, line {line}: {}", self.name, printable(message.as_ref())))
    }
}
