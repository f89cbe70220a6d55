//! Finds what the columns of a table or a log hold, and which of them to read.

use std::ops::Range;

use super::judge::Judge;
use super::kind::Kind;
use super::outline::{Attempt, Outline};
use super::sample::{Sample, length_of};
use crate::input::fault::quoted;
use crate::input::majority::share;
use crate::input::prose::has_word;
use crate::input::spelling::Spelling;
use crate::input::split::rows::{BLANKS, Rows, WHOLE};
use crate::input::split::shape::{LoneComma, Shape, counts_up, position_of, usual_length};
use crate::input::split::splitter::Splitter;
use crate::wording::counted;

/// If rows have more fields than this and no heading, they are read as one stream, not as a table.
const WIDEST: usize = 64;

/// A sample of one column, or of the values of one key.
pub struct Column<'a> {
    pub cells: Vec<&'a [u8]>,
    pub kind: Option<Kind>,
    /// What stands before every value, such as `value=`.
    prefix: &'a [u8],
}

impl<'a> Column<'a> {
    pub fn new(mut cells: Vec<&'a [u8]>, judge: &Judge) -> Self {
        let first = cells.first().copied().unwrap_or_default();
        let sign = first.iter().position(|byte| b"=:".contains(byte) && !judge.kept.contains(byte));
        let is_key =
            |key: &&[u8]| key[0].is_ascii_alphabetic() && cells.len() > 1 && !key.eq_ignore_ascii_case(b"urn:");
        let is_shared = |key: &&[u8]| cells.iter().all(|cell| cell.starts_with(key) && cell.len() > key.len());
        let prefix = sign.map(|sign| &first[..=sign]).filter(is_key).filter(is_shared).unwrap_or_default();
        cells.iter_mut().for_each(|cell| *cell = &cell[prefix.len()..]);
        cells.retain(|cell| !cell.is_empty());
        Self { kind: judge.recognise(&cells), cells, prefix }
    }

    fn is_constant(&self) -> bool {
        self.cells.len() >= 4 && self.cells.windows(2).all(|pair| pair[0] == pair[1])
    }

    pub fn holds_data(&self) -> bool {
        self.kind.is_some() && !self.is_constant()
    }

    /// Whether the values are sorted upward, as those of a counter or a clock are.
    pub fn rises(&self) -> bool {
        let number = |cell: &&[u8]| String::from_utf8_lossy(cell).replace(',', ".").parse().ok();
        let numbers: Vec<f64> = self.cells.iter().map_while(number).collect();
        numbers.len() == self.cells.len().max(3) && numbers.is_sorted() && numbers.first() < numbers.last()
    }
}

pub struct Table<'a> {
    shape: Shape<'a>,
    columns: Vec<Column<'a>>,
}

/// How to read the comma of a line that has only one, such as `0,25`, given the options.
pub fn lone_comma(judge: &Judge) -> LoneComma {
    match judge.named() {
        _ if judge.decoding.asks_for_rows() => LoneComma::Separator,
        Some(Kind::Float) => LoneComma::AlwaysDecimal,
        None => LoneComma::Decimal,
        _ => LoneComma::Separator,
    }
}

impl<'a> Table<'a> {
    /// The text as a table under each delimiter that makes one, the likeliest first.
    pub fn candidates(sample: &Sample<'a>, judge: &Judge) -> impl Iterator<Item = Self> {
        Shape::candidates(sample.text, sample.is_complete, lone_comma(judge), &judge.kept).map(|shape| {
            let columns = shape.columns.iter().map(|cells| Column::new(cells.clone(), judge)).collect();
            Self { shape, columns }
        })
    }

    /// The first table of several columns that holds data, with at least this share of regular rows.
    pub fn find(sample: &Sample<'a>, judge: &Judge, regularity: f64) -> Option<Self> {
        let is_regular = |table: &Self| table.shape.regularity >= regularity && table.shape.width > 1;
        let may_cut = |table: &Self| !judge.kept.contains(&table.shape.dialect.delimiter);
        let tables = Self::candidates(sample, judge).take_while(|table| table.shape.dialect.delimiter != WHOLE);
        tables.filter(may_cut).filter(is_regular).find(Self::holds_data)
    }

    pub fn holds_data(&self) -> bool {
        self.columns.iter().any(Column::holds_data)
    }

    /// Finds the column called `name`, in the heading or in any line above the data. Returns its index and its first
    /// row of data.
    pub fn named(&self, name: &str) -> Option<(usize, usize)> {
        let Shape { rows, first, .. } = &self.shape;
        rows.iter().enumerate().take(first + 8).find_map(|(at, row)| {
            let index = position_of(name, &self.shape.names(row)?)?;
            // In a log, the name can be a constant column of its own, with the value in the next column.
            let is_label = self
                .columns
                .get(index)
                .is_some_and(|it| it.is_constant() && it.cells[0] == row.cells[index.min(row.cells.len() - 1)]);
            Some(if is_label { (index + 1, *first) } else { (index, (at + 1).max(*first)) })
        })
    }

    /// The columns of `span` and the first row of data, if the table has at least the first of those columns.
    pub fn numbered(&self, span: &Range<usize>) -> Option<(Range<usize>, usize)> {
        (span.start < self.shape.width).then(|| (span.clone(), self.shape.first))
    }

    fn label(&self, index: usize) -> String {
        match self.shape.heading().get(index).filter(|name| !name.is_empty()) {
            Some(name) => format!("{} {}", index + 1, quoted(name)),
            None => (index + 1).to_string(),
        }
    }

    pub fn example(&self, index: usize) -> String {
        quoted(self.columns.get(index).and_then(|column| column.cells.first()).copied().unwrap_or_default())
    }

    /// Lists the columns for an error message, each with an example value.
    pub fn listing(&self) -> String {
        let describe = |index| format!("{} (like {})", self.label(index), self.example(index));
        let shown: Vec<_> = (0..self.shape.width.min(12)).map(describe).collect();
        let more = if self.shape.width > shown.len() { " and so on" } else { "" };
        format!("{}: {}{more}", counted(self.shape.width as u64, "column"), shown.join(", "))
    }

    /// The kind of data in the columns of `span` taken together, leaving out the `omitted` columns.
    pub fn kind(&self, span: &Range<usize>, omitted: &[usize], judge: &Judge) -> Option<Kind> {
        let columns = self.columns.iter().enumerate().filter(|(at, _)| span.contains(at) && !omitted.contains(at));
        judge.recognise(&Vec::from_iter(columns.flat_map(|(_, column)| column.cells.iter().copied())))
    }

    pub fn outline(
        &self,
        sample: &Sample,
        span: Range<usize>,
        omitted: Vec<usize>,
        first: usize,
        kind: Kind,
    ) -> Outline {
        let Shape { rows, width, dialect, .. } = &self.shape;
        let mut note = match span.end.min(*width) {
            end if end <= span.start + 1 => format!("read column {}", self.label(span.start)),
            end => format!("read columns {} to {end}, row by row", span.start + 1),
        };
        if !omitted.is_empty() {
            note +=
                &format!(", but for {}", Vec::from_iter(omitted.iter().take(12).map(|&at| self.label(at))).join(", "));
        }
        let prefix = self.columns.get(span.start).map_or(Vec::new(), |column| column.prefix.into());
        let labels = &self.shape.columns[0];
        let are_numbered = labels.len() >= 32 && labels.iter().all(|it| it.first().is_some_and(u8::is_ascii_digit));
        let splitter = Splitter::Rows(Rows { omitted, prefix, are_numbered, ..Rows::new(*dialect, span) });
        let start = rows.get(first).map_or(sample.text.len(), |row| row.start);
        let heading = self.shape.heading.map(|row| rows[row].text).filter(|text| has_word(text)).map(Vec::from);
        Outline { heading, ..Outline::new(start, splitter, kind).noting(note) }
    }

    /// Whether a column holds row numbers or timestamps. Random data seldom rises for so many rows.
    fn is_index(&self, index: usize) -> bool {
        let column = &self.columns[index];
        let steps = column.cells.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let is_unnamed = index == 0 && self.shape.heading().first().is_some_and(|name| name.is_empty());
        is_unnamed
            || steps >= if index == 0 { 3 } else { 6 } && counts_up(&column.cells)
            || steps >= 9 && column.rises()
    }

    /// What `--column all` reads: every column except text, dates and row numbers, if that leaves any.
    pub fn all(&self, sample: &Sample, judge: &Judge) -> Option<Outline> {
        let (every, count) = (0..usize::MAX, self.columns.len());
        let unknown = Vec::from_iter((0..count).filter(|&at| self.columns[at].kind.is_none() || self.is_index(at)));
        let kind = self.kind(&every, &unknown, judge)?;
        // A few cells may be too few to recognise their kind, so keep a column that fits the kind of the others.
        let fits = |at: usize| share(&self.columns[at].cells, |cell| judge.fits(kind, cell)) >= 0.5;
        let mut omitted = Vec::from_iter(unknown.into_iter().filter(|&at| self.is_index(at) || !fits(at)));
        let start = (0..count).find(|at| !omitted.contains(at))?;
        omitted.retain(|&at| at > start);
        Some(self.outline(sample, start..usize::MAX, omitted, self.shape.first, kind))
    }

    /// Whether the columns from `start` on all hold the same kind of bits, hex or tokens. The rows are then just lines
    /// of one stream, not a table.
    fn is_one_stream(&self, start: usize, judge: &Judge) -> bool {
        let columns = &self.columns[start..];
        let Some(kind) = self.kind(&(start..usize::MAX), &[], judge).filter(|kind| !kind.is_decimal()) else {
            return false;
        };
        let fits = |it: &Column| it.prefix.is_empty() && share(&it.cells, |cell| judge.fits(kind, cell)) >= 0.75;
        let length = usual_length(&columns[0].cells).filter(|_| columns.len() > 2);
        let are_alike = length.is_some() && columns.iter().all(|column| usual_length(&column.cells) == length);
        let has_letters = match kind {
            Kind::Bits | Kind::Digits | Kind::Int(Spelling { radix: 2, .. }) => false,
            _ => kind != Kind::Alphabet || !judge.kept.iter().all(u8::is_ascii_digit),
        };
        let is_foreign = |Column { cells, .. }: &Column| {
            has_letters && length_of(cells) >= 64 && cells.iter().all(|cell| cell.iter().all(u8::is_ascii_digit))
        };
        let is_odd = |it: &Column| is_foreign(it) || it.is_constant() || it.rises() && it.cells.len() >= 8;
        // In passphrases, a constant column is a word that never changes: a fault to report, not a row label to skip.
        let are_phrases = kind == Kind::Words && (columns.len() > 2 || self.shape.dialect.delimiter == BLANKS);
        columns.iter().all(fits) && (are_phrases || are_alike && !self.is_index(start) || !columns.iter().any(is_odd))
    }

    /// What to read without `--column`. `None` if the rows are just lines of one stream.
    pub fn unselected(&self, sample: &Sample, judge: &Judge) -> Attempt<Outline> {
        let Shape { width, first, heading, .. } = self.shape;
        let has_index = (0..self.columns.len().min(4)).any(|index| self.is_index(index));
        if self.is_one_stream(0, judge) {
            return Ok(heading
                .filter(|&row| !has_word(self.shape.rows[row].text))
                .and_then(|_| self.all(sample, judge)));
        }
        // If the user names the format of rows with no heading or index, as `od -An` prints them, every column is data.
        let longest = |column: &Column| column.cells.iter().map(|cell| cell.len()).max().unwrap_or(0);
        let is_alike = |it: &Column| it.holds_data() && longest(it).abs_diff(longest(&self.columns[0])) <= 2;
        let are_values = judge.named().is_some() && self.columns.iter().all(is_alike);
        if heading.is_none() && !has_index && (width > WIDEST || are_values) {
            return Ok(None);
        }
        // A log can put a timestamp before each row of hex.
        if let Some(start) = (1..self.columns.len().saturating_sub(3).min(16)).find(|&at| self.is_one_stream(at, judge))
        {
            let span = start..usize::MAX;
            return Ok(self.kind(&span, &[], judge).map(|kind| self.outline(sample, span, Vec::new(), first, kind)));
        }
        // Beside a column of UUIDs, hex or tokens, a rising column is taken for a counter and ignored.
        let is_not_decimal = |kind: Option<Kind>| kind.is_some_and(|kind| !kind.is_decimal());
        let is_long = |it: &Column| it.holds_data() && is_not_decimal(it.kind) && usual_length(&it.cells) >= Some(16);
        let has_symbols = is_not_decimal(judge.named()) || self.columns.iter().any(is_long);
        let mut data =
            self.columns.iter().enumerate().filter(|(_, it)| it.holds_data() && !(has_symbols && it.rises()));
        match (data.next(), data.next()) {
            (Some((index, column @ Column { kind: Some(kind), .. })), None) if !column.rises() => {
                Ok(Some(self.outline(sample, index..index + 1, Vec::new(), first, *kind)))
            }
            _ => Err(format!(
                "this is a table of {}; choose one with --column, or --column all to read every value",
                self.listing()
            )),
        }
    }
}
