//! Decides what numbers mean where only the declared values can tell: whether `1,995` is large or small, whether `(0.25)`
//! is negative, and whether `0,1,2` is a heading.

use super::sample::Sample;
use super::surprise::{HEADING, RARE, STRAY, surprise};
use crate::declared::Distribution;
use crate::input::majority::{MOST, share};
use crate::input::options::Decoding;
use crate::input::spelling::{self, Decimal};
use crate::input::split::shape::counts_up;
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;

/// The bits in which `law` explains `field`, if it does.
fn bits_of(law: Option<&Distribution>, field: &[u8], mark: Option<u8>) -> Option<f64> {
    let number = spelling::decimal(&spelling::ungrouped(field, mark)?)?;
    let bits = law.map_or(0.0, |law| surprise(law, number.value(), Decimal { digits: 1, ..number }.size()));
    (bits < most_bits(field)).then_some(bits)
}

fn most_bits(field: &[u8]) -> f64 {
    4.0 * field.len() as f64 + STRAY
}

/// Whether `law` explains most `fields` as numbers with `mark` between their thousands.
pub fn explains(law: &Distribution, fields: &[&[u8]], mark: u8) -> bool {
    share(fields, |field| bits_of(Some(law), field, Some(mark)).is_some()) >= MOST
}

/// The marks that may stand between the thousands of `fields`.
pub fn marks(fields: &[&[u8]]) -> impl Iterator<Item = u8> {
    let is_sound =
        |field: &[u8], mark| spelling::ungrouped(field, Some(mark)).is_some_and(|it| spelling::decimal(&it).is_some());
    let used = spelling::GROUP_MARKS.iter().copied().filter(|mark| fields.iter().any(|field| field.contains(mark)));
    used.filter(move |&mark| share(fields, |field| is_sound(field, mark)) > 0.98)
}

/// The mark between the thousands of `fields`, if they have one. Where they `are_whole`, it cannot be a decimal mark.
pub fn thousands_mark(law: Option<&Distribution>, fields: &[&[u8]], are_whole: bool) -> Option<u8> {
    let bits = |mark| fields.iter().map(|it| bits_of(law, it, mark).unwrap_or(most_bits(it))).sum::<f64>();
    let (mark, least) = marks(fields).map(|mark| (mark, bits(Some(mark)))).min_by(|a, b| a.1.total_cmp(&b.1))?;
    (are_whole || least + RARE < bits(None)).then_some(mark)
}

/// Whether a number in parentheses is negative, as in accounts. That is so unless the sample uses parentheses otherwise:
/// for lists, around every value, or beside minus signs.
pub fn has_accounting_signs(sample: &Sample, fields: &[&[u8]], law: Option<&Distribution>) -> bool {
    let Some((first, last)) = fields.first().zip(fields.last()) else { return false };
    let is_enclosed = |field: &&[u8]| match (&sample.text[..sample.offset(field)], &sample.text[sample.end(field)..]) {
        ([before @ .., b'('], [b')', ..]) => !before.last().is_some_and(u8::is_ascii_alphanumeric),
        _ => false,
    };
    let count = |mark, end| memchr::memchr_iter(mark, &sample.text[..end]).count();
    let is_in_a_list = count(b'(', sample.offset(first).saturating_sub(1)) > count(b')', sample.offset(first));
    let touches = |field: &&[u8]| {
        sample.text[..sample.offset(field)].ends_with(b"(") || sample.text[sample.end(field)..].starts_with(b")")
    };
    let is_negative = || law.is_some_and(|law| law.split_at(0.0).below > 0.5);
    !is_in_a_list
        && !sample.text[sample.end(last)..].starts_with(b"))")
        && fields.iter().all(|field| !field.starts_with(b"-") && touches(field) == is_enclosed(field))
        && (!fields.iter().all(is_enclosed) || is_negative())
}

/// Whether `cells` number columns, as pandas heads those that have no names.
pub fn number_columns(cells: &[&[u8]]) -> bool {
    cells == [b"0"] || counts_up(cells) && (cells.len() > 2 || matches!(cells[0], b"0" | b"1"))
}

/// The end of the first line of `fields`, if it numbers the columns and the declared values would seldom be so.
pub fn numbered_heading(
    sample: &Sample,
    fields: &[&[u8]],
    decoding: &Decoding,
    law: Option<&Distribution>,
) -> Option<usize> {
    let first = sample.offset(fields.first()?);
    let line = sample.lines().find(|line| sample.end(line) > first).filter(|line| !line.contains(&b'['))?;
    let (own, others) = fields.split_at(fields.partition_point(|field| sample.offset(field) < sample.end(line)));
    let step = others.iter().take(16).filter_map(|it| spelling::decimal(it)).map(|it| it.exponent).min()?.min(0);
    let bits = |field: &&[u8]| {
        let number = spelling::decimal(field)?.value();
        Some(match (law, &decoding.range) {
            (Some(law), _) => surprise(law, number, 10f64.powi(step)),
            (None, Some(range)) if !range.contains(&(number as i128)) => f64::INFINITY,
            // Whatever the law, numbers with many decimals are seldom whole.
            (None, None) if decoding.has_law() => -f64::from(step) * std::f64::consts::LOG2_10,
            _ => 0.0,
        })
    };
    let cells = Splitter::from(Words::new(b"")).fields(line, true).0;
    // Above fractions, any whole numbers may be names, such as years.
    let are_names = step < 0 && decoding.has_law() && thousands_mark(law, others, false).is_none();
    let is_rare = own.iter().filter_map(bits).sum::<f64>() > HEADING;
    let are_whole = own.iter().all(|field| field.iter().all(u8::is_ascii_digit));
    (are_whole && is_rare && (are_names || number_columns(&cells))).then(|| sample.end(line))
}
