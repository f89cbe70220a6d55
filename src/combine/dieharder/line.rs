//! Parses one line of dieharder's output. Its option `-c` makes any character the separator, and `-D` chooses the
//! columns.

use crate::engine::Status;
use crate::input::table::Number;

const TEST_PREFIXES: [&str; 5] = ["diehard_", "marsaglia_tsang_", "sts_", "rgb_", "dab_"];

/// The titles that a heading of results can begin with.
const TITLES: [&str; 6] = ["test_name", "num", "ntup", "tsamples", "psamples", "p-value"];

/// What separates the cells of a line: a character, or else white space.
#[derive(Debug, Clone, Copy)]
pub(super) struct Separator(Option<char>);

impl Separator {
    /// Takes the separator from what follows the line's first word.
    pub fn of(line: &str) -> Self {
        let word = line.trim_start_matches(|letter: char| !letter.is_alphabetic());
        // `-D prefix` begins a heading with 0, and there may be only one title after it.
        let after_prefix =
            line[..line.len() - word.len()].strip_prefix('0').and_then(|rest| rest.trim().chars().next());
        if after_prefix.is_some_and(|mark| mark != '"' && mark != '.' && !mark.is_alphanumeric()) {
            return Self(after_prefix);
        }
        let rest = word.trim_start_matches("p-").trim_start_matches(|it: char| it.is_alphanumeric() || it == '_');
        let mark = rest.trim_start_matches([' ', '"']).chars().next();
        Self(mark.filter(|mark| !mark.is_alphanumeric()))
    }

    /// The cells that are not empty, without their quotes.
    pub fn cells(self, line: &str) -> Vec<&str> {
        let mut is_quoted = false;
        let ends_cell = |letter: char| {
            is_quoted ^= letter == '"';
            !is_quoted && self.0.map_or(letter.is_whitespace(), |mark| letter == mark)
        };
        line.split(ends_cell).map(|cell| cell.trim().trim_matches('"').trim()).filter(|cell| !cell.is_empty()).collect()
    }

    pub fn join(self, cells: &[&str]) -> String {
        cells.join(&self.0.unwrap_or(' ').to_string())
    }
}

/// The titles above the generator or the results.
pub(super) struct Heading {
    separator: Separator,
    titles: Vec<String>,
}

impl Heading {
    /// The heading on this line, if it is one.
    pub fn parse(line: &str) -> Option<Self> {
        let separator = Separator::of(line);
        // Under `-c /`, the title "rands/second" would be split in two.
        let line = line.replace("rands/second", "rate").to_lowercase();
        let titles: Vec<String> = separator.cells(&line).into_iter().map(String::from).collect();
        let first = titles.iter().find(|title| *title != "0")?;
        (first == "rng_name" || TITLES.contains(&first.as_str())).then_some(Self { separator, titles })
    }

    pub fn column(&self, title: &str) -> Option<usize> {
        self.titles.iter().position(|own| own == title)
    }

    /// What `line` has under `title`. A file's name may hold the separator, so that column takes any spare cells.
    pub fn cell(&self, line: &str, title: &str) -> Option<String> {
        let (cells, column) = (self.separator.cells(line), self.column(title)?);
        let spare = cells.len().saturating_sub(self.titles.len());
        let wide = self.column("filename").or(self.column("rng_name")).unwrap_or(usize::MAX);
        let start = if column > wide { column + spare } else { column };
        let end = if column >= wide { column + spare } else { column };
        cells.get(start..=end).map(|cells| self.separator.join(cells))
    }
}

/// One result.
pub(super) struct Row<'a> {
    pub line: usize,
    /// Empty if the log leaves it out.
    pub test: &'a str,
    pub ntup: Option<u64>,
    pub psamples: Option<u64>,
    /// Absent where dieharder printed `nan`.
    pub p: Option<Number>,
    pub assessment: Option<Status>,
}

/// Whether the line is meant as a result: it begins with the name of a test, or with `-D prefix`'s 2 and that name.
pub(super) fn names_a_test(line: &str) -> bool {
    let start = line.trim_start_matches(|letter: char| letter == '2' || !(letter.is_alphanumeric() || letter == '#'));
    TEST_PREFIXES.iter().any(|prefix| start.starts_with(prefix))
}

/// Whether the line has dieharder's assessment of a result.
pub(super) fn is_assessed(line: &str) -> bool {
    line.split(|letter: char| !letter.is_alphabetic()).any(|word| matches!(word, "PASSED" | "WEAK" | "FAILED"))
}

impl<'a> Row<'a> {
    /// The result on a line that fills the columns of `heading`.
    pub fn under(heading: &Heading, line: usize, text: &'a str) -> Option<Self> {
        let cells = Some(heading.separator.cells(text)).filter(|cells| cells.len() == heading.titles.len())?;
        let cell = |title| heading.column(title).map(|column| cells[column]);
        Some(Self {
            line,
            test: cell("test_name").unwrap_or(""),
            ntup: cell("ntup").and_then(whole),
            psamples: cell("psamples").and_then(whole),
            p: p_value(cell("p-value")?)?,
            assessment: cell("assessment").map_or(Some(None), |word| assessment(word).map(Some))?,
        })
    }

    /// The result on a line that names a test and has no heading. Only all of the usual columns can be told apart.
    pub fn by_shape(line: usize, text: &'a str) -> Option<Self> {
        let cells = Separator::of(text).cells(text);
        let cells = cells.strip_prefix(&["2"]).unwrap_or(&cells);
        let assessed = cells.iter().position(|cell| assessment(cell).is_some());
        let is_fraction = |cell: &&str| cell.contains(['.', ',']) || cell.ends_with("nan");
        let p_column = assessed.map_or_else(|| cells.iter().position(is_fraction), |column| column.checked_sub(1))?;
        let (ntup, psamples) = match cells[..p_column] {
            [_, .., ntup, _, psamples] => (whole(ntup), whole(psamples)),
            _ => (None, None),
        };
        let assessment = assessed.and_then(|column| assessment(cells[column]));
        Some(Self { line, test: cells[0], ntup, psamples, p: p_value(cells[p_column])?, assessment })
    }
}

fn whole(cell: &str) -> Option<u64> {
    Number::parse(cell).map(|number| number.value as u64)
}

/// `Some(None)` for `nan`.
fn p_value(cell: &str) -> Option<Option<Number>> {
    if matches!(cell, "nan" | "-nan") {
        return Some(None);
    }
    // dieharder prints eight decimals, even if a spreadsheet has since dropped the trailing zeros.
    let p = Number::parse(cell).filter(|p| (0.0..=1.0).contains(&p.value))?;
    let is_bare = p.value.fract() == 0.0 && !(f64::MIN_POSITIVE..0.01).contains(&p.rounding);
    Some(Some(if is_bare { Number { rounding: 5e-9, ..p } } else { p }))
}

fn assessment(cell: &str) -> Option<Status> {
    let words = [("PASSED", Status::Pass), ("WEAK", Status::Suspicious), ("FAILED", Status::Fail)];
    words.into_iter().find(|(word, _)| word.eq_ignore_ascii_case(cell)).map(|(_, status)| status)
}
