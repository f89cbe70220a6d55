//! Cuts text into a heading and rows of cells.

use super::number::{Number, is_spreadsheet_error, is_word, may_be_grouped, quoted};
use crate::error::{Error, Result, refuse};
use crate::wording::printable;

const MOST_CELLS: usize = 10_000_000;

/// How many rows at the top may be titles.
const MOST_TITLES: usize = 8;

/// What the comma is in a file whose every line looks like `0,25`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum LoneComma {
    /// A decimal mark, if that makes no number larger than 1.
    Decimal,
    Separator,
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
}

impl<'a> Grid<'a> {
    pub fn new(name: &'a str, text: &'a str, lone_comma: LoneComma) -> Result<Self> {
        if text.split([',', ';', '\t', '|', '\n']).flat_map(str::split_whitespace).nth(MOST_CELLS).is_some()
            || text.bytes().filter(|byte| b",;\t|\n".contains(byte)).count() > MOST_CELLS
        {
            refuse!("{name} has more than {MOST_CELLS} cells: split it");
        }
        let uncommented = text.lines().map(|line| without_comment(line).trim_end());
        let lines: Vec<(usize, &str)> = (1..).zip(uncommented).filter(|(_, line)| !line.is_empty()).collect();
        let is_list = lines.first().is_some_and(|(_, line)| line.trim_start().starts_with(['[', '(']))
            && lines.last().is_some_and(|(_, line)| line.ends_with([']', ')']));
        let separator = separator(&lines, lone_comma);
        let mut rows = if is_list { bracketed_rows(&lines) } else { separated_rows(&lines, separator) };
        let titles = count_titles(&rows);
        let heading = rows.drain(..titles).next_back().map_or(Vec::new(), |row| row.cells);
        let Some(width) = rows.iter().map(|row| row.cells.len()).max() else { refuse!("{name} holds no numbers") };
        let heading = match heading.len() {
            columns if columns == width || (columns > width && separator.is_some()) => heading,
            // R leaves the column of row names without a heading.
            columns if columns > 1 && columns + 1 == width => [vec![""], heading].concat(),
            _ => Vec::new(),
        };
        Ok(Self { name, heading, rows })
    }

    /// The first column that has one of these headings, whatever its case and punctuation.
    pub fn headed(&self, names: &[&str]) -> Option<usize> {
        let key = |text: &str| text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        names.iter().find_map(|name| self.heading.iter().position(|heading| key(heading) == key(name)))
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
            is_numeric[column] |= !cell.is_empty() && !is_word(cell);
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

fn without_comment(line: &str) -> &str {
    let start = line.trim_start();
    let is_comment = ["#", "//", "%", "sep=", "```"].iter().any(|mark| start.starts_with(mark));
    if is_comment && !is_spreadsheet_error(start) {
        return "";
    }
    line.split_once(" # ").or_else(|| line.split_once("\t# ")).map_or(line, |(data, _)| data)
}

/// A list, or a list of lists, as JSON or Python prints it.
fn bracketed_rows<'a>(lines: &[(usize, &'a str)]) -> Vec<Row<'a>> {
    let (mut rows, mut open) = (Vec::new(), None);
    for &(line, text) in lines {
        for piece in text.split_inclusive([']', ')']) {
            for cell in piece.split(['[', ']', '(', ')', ',', '"', ' ', '\t']).filter(|cell| !cell.is_empty()) {
                open.get_or_insert_with(|| Row { line, cells: Vec::new() }).cells.push(cell);
            }
            rows.extend(open.take_if(|_| piece.ends_with([']', ')'])));
        }
    }
    rows
}

fn separated_rows<'a>(lines: &[(usize, &'a str)], separator: Option<char>) -> Vec<Row<'a>> {
    let rows = lines.iter().map(|&(line, text)| Row { line, cells: cells(text, separator) });
    let is_rule = |cell: &&str| cell.len() != 1 && cell.chars().all(|letter| "-=:".contains(letter));
    rows.filter(|row| !row.cells.iter().all(is_rule)).collect()
}

/// The separator that most lines of numbers have, or `None` for white space.
fn separator(lines: &[(usize, &str)], lone_comma: LoneComma) -> Option<char> {
    let has_digit = |line: &&str| line.contains(|letter: char| letter.is_ascii_digit());
    let sample: Vec<&str> = lines.iter().rev().map(|&(_, line)| line).filter(has_digit).take(1000).collect();
    let is_common =
        |mark: &char| 2 * sample.iter().filter(|line| line.trim_start().contains(*mark)).count() >= sample.len();
    if let Some(mark) = [';', '\t', '|'].into_iter().find(is_common) {
        return Some(mark);
    }
    let with_commas = sample.iter().filter(|line| line.contains(',') && !line.split([',', ' ']).all(is_word));
    let is_decimal = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let is_small = |number: Number| lone_comma == LoneComma::Decimal && number.value <= 1.0;
        words.iter().filter(|word| word.contains(',')).all(|word| {
            let is_inside = !word.starts_with(',') && !word.ends_with(',') && !word.contains('.');
            is_inside && Number::parse(word).is_some_and(|number| words.len() > 1 || is_small(number))
        })
    };
    let separated = with_commas.clone().filter(|line| !is_decimal(line)).count();
    let is_titled =
        separated == 1 && with_commas.clone().next_back().is_some_and(|line| is_word(line) && sample.len() > 2);
    (separated > 0 && !is_titled).then_some(',')
}

/// The cells of a line, without their quotes and without empty ones at the end.
fn cells(line: &str, separator: Option<char>) -> Vec<&str> {
    let mut is_quoted = false;
    let ends_cell = |letter: char| {
        is_quoted ^= letter == '"';
        !is_quoted && separator.map_or(letter.is_whitespace(), |separator| letter == separator)
    };
    let trimmed = line.split(ends_cell).map(|cell| cell.trim().trim_matches(['"', '\'']).trim());
    let mut cells: Vec<&str> = trimmed.filter(|cell| separator.is_some() || !cell.is_empty()).collect();
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// How many rows at the top are titles or the heading. A damaged first row of data must not pass for one.
fn count_titles(rows: &[Row]) -> usize {
    let Some(last) = rows.last() else { return 0 };
    let mut is_below_heading = false;
    let mut is_title = |row: &Row, below: &[Row]| {
        let is_full = row.cells.len() == last.cells.len();
        if is_below_heading {
            let mut words = row.cells.iter().flat_map(|cell| cell.split_whitespace());
            return is_full && !row.has_number() && words.all(|word| Number::parse(word).is_none());
        }
        if !row.has_number() || row.numbers_its_columns() {
            is_below_heading = is_full;
            return true;
        }
        // Left are titles such as `Run 3`, which rows such as `heads 0.5` resemble.
        let is_labelled = is_full && row.cells.last().is_some_and(|cell| !is_word(cell));
        let has_labels_below = || below.iter().any(|row| row.has_word() && row.has_number());
        row.has_word() && !is_labelled && below.first().is_some_and(|next| !next.has_number() || !has_labels_below())
    };
    (0..rows.len().min(MOST_TITLES)).take_while(|&index| is_title(&rows[index], &rows[index + 1..])).count()
}

impl Row<'_> {
    fn has_word(&self) -> bool {
        self.cells.iter().any(|cell| is_word(cell))
    }

    fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| !cell.is_empty() && !is_word(cell))
    }

    /// Whether it is the heading `,0,1,2` of a data frame, whose empty corner stands above the row numbers.
    fn numbers_its_columns(&self) -> bool {
        let numbers = self.cells[1..].iter().map(|cell| cell.parse().ok());
        self.cells[0].is_empty() && numbers.eq((0..self.cells.len() - 1).map(Some))
    }
}
