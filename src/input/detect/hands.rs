//! Detects where the shuffles or draws ("hands") of a text are: on its lines, in a column, or in JSON.

use super::notation::number_columns;
use super::sample::{Sample, Start};
use super::surprise::{RARE, UNUSUAL};
use super::{deck, json, label_lines};
use crate::declared::Declared;
use crate::error::{Error, Result};
use crate::input::fault::quoted;
use crate::input::options::Decoding;
use crate::input::prose::is_comment;
use crate::input::read::items::{Cutter, Lines, bits_of_a_line};
use crate::input::read::text::{Plan, Role, passed_over};
use crate::input::spelling::Spelling;
use crate::input::split::field::LIMIT;
use crate::input::split::rows::Dialect;
use crate::input::split::shape::counts_up;
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;
use crate::input::unwrap::reader::Reader;
use crate::input::unwrap::text::Cleaner;
use crate::stream::Items;
use crate::wording::printable;

/// The number of hands from which the format is detected.
const SAMPLE_HANDS: usize = 32;

/// A splitter whose fields are whole hands.
struct Place {
    splitter: Splitter,
    /// Where the text below the heading of a column begins.
    start: usize,
    note: Option<String>,
}

/// Looks at the start of `reader` without consuming it.
pub fn decide(reader: &mut Reader, declared: &Declared, decoding: &Decoding) -> Result<Plan> {
    let name = printable(reader.name());
    let refusal = |why: String| Error::new(format!("{name}: {why}"));
    let not_text = || refusal("this is not text; write one shuffle or draw a line".into());
    let (encoding, mut size) = (Start::encoding(reader, true).ok_or_else(not_text)?, 4096);
    loop {
        let start = Start::peek(reader, encoding, &[], size);
        let (sample, is_last) = (start.sample(), start.is_all || size >= 4 * LIMIT);
        let place = Place::find(&sample, decoding);
        let texts = place.as_ref().map_or(Vec::new(), |place| place.hands(&sample));
        if texts.len() < SAMPLE_HANDS && !is_last {
            size *= 2;
            continue;
        }
        let refusal = |why| reader.failure().unwrap_or(refusal(why));
        let Place { mut splitter, start: mut title, note } = place.map_err(refusal)?;
        let hands = Vec::from_iter(texts.iter().map(Vec::as_slice));
        let (cutter, items, labels) = deck::find(&hands, declared, decoding).map_err(refusal)?;
        let mut heading = None;
        if let Splitter::Words(words) = &mut splitter {
            // A line that begins with a label is no comment, whatever the label looks like.
            words.keep(&Vec::from_iter(labels.iter().map(|label| label[0]).filter(|first| b"#%/`".contains(first))));
            title = below_headings(&sample, &splitter, &cutter, &items, &labels);
            // It comes again where files were joined. If it soon does, the shuffler often leaves the deck as it was.
            let is_unique = |line: &&[u8]| sample.lines().filter(|other| other == line).count() == 1;
            heading =
                sample.line_above(title).filter(is_unique).filter(|_| bits_of_a_line(&items) > RARE).map(Vec::from);
        }
        let above = passed_over(&sample.text[..title], "above");
        let reading = Lines::reading(cutter, items, &labels).noting(note).noting(above);
        let role = Box::new(|_: &[u8]| Role::Data);
        return Ok(Plan { cleaner: Cleaner::new(encoding, &[]), splitter, reading, title, heading, role });
    }
}

impl Place {
    fn find(sample: &Sample, decoding: &Decoding) -> std::result::Result<Self, String> {
        let choice = decoding.choice();
        let name = choice.as_ref().and_then(|choice| choice.name());
        let is_indented = sample.lines().filter(|line| line.trim_ascii() == b"[").count() >= 2;
        let is_ordered = |cells: &[&[u8]]| counts_up(cells) || cells.is_sorted() || cells.iter().rev().is_sorted();
        if let Some((mut json, note)) = json::find(sample, name, is_indented, |it| it.len() >= 8 && !is_ordered(it))? {
            // A string such as "3 12 25" is a draw by itself.
            let values = Splitter::from(json.clone()).fields(sample.text, sample.is_complete).0;
            let count_numbers = |text: &[u8]| text.split(|it| !it.is_ascii_digit()).filter(|it| !it.is_empty()).count();
            json.joins_lists = values.first().is_none_or(|first| count_numbers(first) < 3);
            return Ok(Self { splitter: json.into(), start: 0, note });
        }
        let Some((choice, name)) = choice.as_ref().zip(name) else {
            return Ok(Self { splitter: Words::lines_and_lists().into(), start: 0, note: None });
        };
        let missing = || format!("there is no column or key {} for --column", quoted(name.as_bytes()));
        let (splitter, start) = label_lines::chosen(sample, Dialect::LINES, choice).ok_or_else(missing)?;
        Ok(Self { splitter, start, note: None })
    }

    /// The hands that do not look like comments. If nearly all do, every label begins with the mark of one.
    fn hands(&self, sample: &Sample) -> Vec<Vec<u8>> {
        let mut hands = self.splitter.texts(&sample.text[self.start..], sample.is_complete);
        let comments = Vec::from_iter(sample.lines().filter(|line| is_comment(line)));
        let repeats_its_mark = |line: &&[u8]| line[1..].contains(&line[0]);
        if hands.len() <= 2 && comments.len() >= 4 && comments[comments.len() / 2..].iter().all(repeats_its_mark) {
            hands = comments.into_iter().map(Vec::from).collect();
        }
        hands.retain(|hand| !is_empty(hand));
        hands
    }
}

fn is_empty(line: &[u8]) -> bool {
    line.iter().all(|byte| b" \t[](){},".contains(byte))
}

/// Where the hands begin. A heading has few items or none, or numbers the columns, as a hand would only by a rare chance.
fn below_headings(sample: &Sample, splitter: &Splitter, cutter: &Cutter, items: &Items, deck: &[&[u8]]) -> usize {
    let number = |label: &[u8]| Spelling::DECIMAL.integer(label);
    let is_item = |label: &&[u8]| if deck.is_empty() { number(label).is_some() } else { deck.contains(label) };
    let has_few_items = |line: &&&[u8]| {
        let own = cutter.labels(line);
        2 * own.iter().take(64).filter(|label| is_item(label)).count() < own.len().min(64)
    };
    let numbers_columns = |line: &[u8]| {
        let own = Cutter { columns: 0..usize::MAX, ..cutter.clone() }.labels(line);
        let is_hand = || own.len() == items.a_line && own.iter().all(is_item) && number(own[0]) >= Some(items.origin);
        number_columns(&own) && (bits_of_a_line(items) > UNUSUAL || !is_hand())
    };
    let lines = Vec::from_iter(sample.fields(splitter, 0).into_iter().filter(|line| !is_empty(line)));
    let worded = lines.iter().take(lines.len() / 2).take_while(has_few_items).count();
    let headings = worded + usize::from(worded + 1 < lines.len() && numbers_columns(lines[worded]));
    lines[..headings].last().map_or(0, |line| sample.end(line))
}
