//! Finds the shape of a table from its first rows: the delimiter, the heading, and where the data begins.

use super::rows::{BLANKS, Dialect, Row, WHOLE};
use crate::input::majority::{commonest, share};
use crate::input::prose::{is_label, is_missing, is_written};
use crate::input::spelling::{Spelling, decimal};

/// The rows of data and the columns that are looked at.
const MOST_ROWS: usize = 1024;
const MOST_COLUMNS: usize = 4096;

/// What the comma is in a file whose every line looks like `0,25`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LoneComma {
    /// A decimal mark, if that makes no number larger than 1.
    Decimal,
    /// A decimal mark, however large the numbers.
    AlwaysDecimal,
    Separator,
}

/// Whether the commas of `text` are decimal commas. The first third of the lines is ignored, since a title may have
/// commas too.
pub fn has_decimal_commas(text: &[u8], lone: LoneComma) -> bool {
    let lines: Vec<_> = text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).take(MOST_ROWS).collect();
    let mut marks = Vec::new();
    for line in &lines[lines.len() / 3..] {
        let words = line.split(|byte| b" \t;|\"[]()".contains(byte)).filter(|word| !word.is_empty());
        let is_alone = words.clone().nth(1).is_none();
        marks.extend(words.filter(|word| word.contains(&b',')).take(MOST_COLUMNS).map(|word| {
            let size = decimal(word).map(|number| number.digits as f64 * 10f64.powi(number.exponent));
            let is_small = lone == LoneComma::Decimal && size.is_some_and(|size| size <= 1.0);
            let is_negative = lone == LoneComma::Decimal && word[0] == b'-';
            let is_inside = size.is_some() && word[0] != b',' && !word.ends_with(b",");
            let has_exponent = word.iter().any(|byte| byte | 0x20 == b'e');
            is_inside && (!is_alone || is_small || is_negative || has_exponent || lone == LoneComma::AlwaysDecimal)
        }));
    }
    share(&marks, |&is_decimal| is_decimal) >= 0.9
}

/// Where a part of `text` begins in it.
pub fn offset(text: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

fn is_number(cell: &[u8]) -> bool {
    is_missing(cell) || cell.iter().any(is_written) && !is_label(cell)
}

/// Whether `cells` count up by one, as an index does.
pub fn counts_up(cells: &[&[u8]]) -> bool {
    let number = |cell: &[u8]| Spelling::DECIMAL.integer(cell);
    let follows = |pair: &[&[u8]]| number(pair[1]).is_some_and(|next| number(pair[0]) == next.checked_sub(1));
    cells.len() >= 2 && cells.windows(2).all(follows)
}

/// The length of nearly all `cells`, if they have one.
pub fn usual_length(cells: &[&[u8]]) -> Option<usize> {
    commonest(cells.iter().map(|cell| cell.len())).filter(|&(_, share)| share >= 0.8).map(|(length, _)| length)
}

pub struct Shape<'a> {
    pub dialect: Dialect,
    pub rows: Vec<Row<'a>>,
    /// The cells of each column, from the last two thirds of the rows, which are taken to be data.
    pub columns: Vec<Vec<&'a [u8]>>,
    pub width: usize,
    /// The share of those rows that have exactly `width` cells.
    pub regularity: f64,
    /// The row that names the columns.
    pub heading: Option<usize>,
    /// The first row of data.
    pub first: usize,
}

impl<'a> Shape<'a> {
    /// The shape of `text` under each delimiter that most of its rows have, the likeliest first, and then under none.
    /// The characters of `kept` are data.
    pub fn candidates(text: &'a [u8], ended: bool, lone: LoneComma, kept: &[u8]) -> impl Iterator<Item = Self> {
        let verbatim = kept.iter().any(|byte| b"\"'[](){},;#`".contains(byte));
        Self::in_dialects(text, ended, lone, Dialect { verbatim, ..Dialect::LINES })
    }

    /// The candidates under the dialects that differ from `dialect` only in their delimiter.
    pub fn in_dialects(text: &'a [u8], ended: bool, lone: LoneComma, dialect: Dialect) -> impl Iterator<Item = Self> {
        let delimiters = match has_decimal_commas(text, lone) {
            true => [b'\t', b';', b'|', BLANKS, WHOLE, b','],
            false => [b'\t', b';', b'|', b',', BLANKS, WHOLE],
        };
        delimiters.into_iter().filter_map(move |delimiter| Self::new(text, ended, Dialect { delimiter, ..dialect }))
    }

    fn new(text: &'a [u8], ended: bool, dialect: Dialect) -> Option<Self> {
        let mut count = 0;
        let is_wanted = |row: &Row| {
            count += usize::from(!row.is_comment);
            count <= MOST_ROWS
        };
        let rows: Vec<_> = dialect.rows(text, ended).map_while(Result::ok).take_while(is_wanted).collect();
        let all: Vec<_> = rows.iter().filter(|row| !row.is_comment).collect();
        let body = &all[all.len().div_ceil(3).min(all.len().checked_sub(1)?)..];
        let is_cut = |rows: &[&Row]| share(rows, |row| row.cells.len() > 1) >= 0.5;
        // A title above one long line is no table.
        let is_title =
            !ended && count <= MOST_ROWS && rows.last().map(|row| row.start + row.text.len())? < text.len() / 2;
        if is_title || dialect.delimiter != WHOLE && !is_cut(body) && !is_cut(&all) {
            return None;
        }
        let (width, regularity) = commonest(body.iter().map(|row| row.cells.len()))?;
        let full = || body.iter().filter(|row| row.cells.len() >= width);
        let column = |index: usize| full().filter_map(|row| row.cells.get(index).copied()).collect();
        let columns = (0..width.clamp(1, MOST_COLUMNS)).map(column).collect();
        let regularity = if body.len() < 2 { 0.0 } else { regularity };
        let mut shape = Self { dialect, rows, columns, width, regularity, heading: None, first: 0 };
        (shape.heading, shape.first) = shape.find_top();
        Some(shape)
    }

    fn is_spaced(&self) -> bool {
        matches!(self.dialect.delimiter, BLANKS | WHOLE)
    }

    /// What a row of data looks like: `(column, None)` for each column of numbers. If those are few, also
    /// `(column, Some(length))` for each column whose cells have one length.
    fn patterns(&self) -> Vec<(usize, Option<usize>)> {
        // Hex can look like numbers by chance. It is told from words by its length, as tokens are.
        let is_letter = |digit: &u8| b"abcdf".contains(&(digit | 0x20));
        let is_hex = |cell: &&[u8]| cell.iter().all(u8::is_ascii_hexdigit) && cell.iter().any(is_letter);
        let (mut numbers, mut lengths) = (Vec::new(), Vec::new());
        for (index, cells) in self.columns.iter().enumerate() {
            if share(cells, |cell| is_number(cell)) >= 0.5 && !cells.iter().any(is_hex) {
                numbers.push((index, None));
            } else if let Some(length) = usual_length(cells).filter(|_| cells.len() >= 4 || self.width >= 8) {
                lengths.push((index, Some(length)));
            }
        }
        if numbers.len() * 16 < self.columns.len() { [numbers, lengths].concat() } else { numbers }
    }

    /// The heading and the first row of data. A damaged row of data must not pass for a title.
    fn find_top(&self) -> (Option<usize>, usize) {
        let patterns = self.patterns();
        let follows = |cells: &[&[u8]], &(index, length): &(usize, Option<usize>)| {
            cells.get(index).is_some_and(|cell| length.map_or_else(|| is_number(cell), |it| it == cell.len()))
        };
        let has_labels = patterns.len() < self.columns.len() && self.is_spaced();
        let is_data = |Row { cells, .. }: &Row| {
            let likeness = share(&patterns, |pattern| follows(cells, pattern));
            // A row label can have any number of words, and a short table has too few rows to show that it has labels.
            let is_labelled = match cells.len() == self.width {
                true => self.columns[0].len() < 8 && likeness > 0.0,
                false => has_labels && (cells.len() > self.width || self.regularity < 0.9),
            };
            likeness > 0.5 || is_labelled && cells.last().is_some_and(|cell| is_number(cell))
        };
        let rows: Vec<_> = self.rows.iter().enumerate().filter(|(_, row)| !row.is_comment).collect();
        let count = rows.iter().position(|(_, row)| is_data(row) || self.is_numbered(row)).unwrap_or(0);
        let (above, (first, row)) = (&rows[..count], rows[count]);
        if self.is_numbered(row) {
            return (Some(first), first + 1);
        }
        let is_wordy = |names: Vec<&[u8]>| patterns.iter().all(|it| it.1.is_some() || !follows(&names, it));
        let could_head = |(_, row): &&(usize, &Row<'a>)| self.names(row).is_some_and(is_wordy);
        let Some(last) = above.iter().rposition(|row| could_head(&row)) else {
            let is_damaged = |(_, row): &&(usize, &Row)| row.cells.len() == self.width && is_number(row.cells[0]);
            return (None, above.iter().rev().take_while(is_damaged).last().map_or(first, |&(at, _)| at));
        };
        // A row of units may stand below the heading. If it has a number, it is a damaged row of data instead.
        let units = above[..last].iter().rev().take_while(could_head).filter(|_| !self.is_spaced()).count();
        let mut words = above[last].1.cells.iter().flat_map(|cell| cell.split(|&byte| byte == b' '));
        let is_damaged = units > 0 && words.any(|word| decimal(word).is_some());
        (Some(above[last - units].0), rows[last + usize::from(!is_damaged)].0)
    }

    /// Whether `row` is a heading such as `0,1,2,…`, as pandas writes for unnamed columns. Data seldom counts up like
    /// that.
    fn is_numbered(&self, row: &Row) -> bool {
        let Some((corner, rest)) = row.cells.split_first().filter(|_| row.cells.len() == self.width) else {
            return false;
        };
        let numbers = if is_number(corner) { &row.cells[..] } else { rest };
        let is_wide = || self.columns.last().is_some_and(|cells| share(cells, |cell| cell.len() >= 4) > 0.75);
        let is_told = corner.is_empty() || numbers.len() >= 8 || numbers.len() >= 2 && is_wide();
        let counts = counts_up(numbers) || numbers.len() == 1 && numbers[0] == b"0";
        counts && matches!(numbers[0], b"0" | b"1") && is_told
    }

    /// The column names, if `row` is read as the heading. R and pandas give the index column no name.
    pub fn names(&self, row: &Row<'a>) -> Option<Vec<&'a [u8]>> {
        let (given, index) = (row.cells.len(), &self.columns[0]);
        let has_index = || counts_up(index) || given > 1 && !index.iter().any(|cell| is_number(cell));
        match given + 1 == self.width && matches!(self.dialect.delimiter, BLANKS | b'\t') && has_index() {
            true => Some([&[&row.text[..0]], &row.cells[..]].concat()),
            false => (given == self.width || given > self.width && !self.is_spaced()).then(|| row.cells.clone()),
        }
    }

    /// The names in the heading: none if there is no heading.
    pub fn heading(&self) -> Vec<&'a [u8]> {
        self.heading.and_then(|row| self.names(&self.rows[row])).unwrap_or_default()
    }
}

/// The index of `wanted` among `names`, ignoring case and blanks. If that finds none, punctuation is ignored too.
pub fn position_of(wanted: &str, names: &[impl AsRef<[u8]>]) -> Option<usize> {
    let keeps: [fn(&char) -> bool; 2] = [|letter| !letter.is_whitespace(), |letter| letter.is_alphanumeric()];
    keeps.into_iter().find_map(|keep| {
        let fold = |name: &[u8]| String::from_iter(String::from_utf8_lossy(name).to_lowercase().chars().filter(keep));
        let wanted = Some(fold(wanted.as_bytes())).filter(|wanted| !wanted.is_empty())?;
        names.iter().position(|name| fold(name.as_ref()) == wanted)
    })
}
