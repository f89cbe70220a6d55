//! Decides what numbers mean where only the declared values can tell: whether `1,995` is large or small, whether `(0.25)`
//! is negative, and whether `0,1,2` is a heading.

use super::judge::Judge;
use super::kind::Kind;
use super::outline::Outline;
use super::sample::Sample;
use super::surprise::{RARE, STRAY, UNUSUAL, surprise};
use crate::declared::Distribution;
use crate::input::majority::{MOST, share};
use crate::input::options::Format;
use crate::input::spelling::{self, Decimal, Spelling};
use crate::input::split::shape::counts_up;
use crate::input::split::splitter::Splitter;
use crate::input::split::words::Words;

/// Makes `outline`, which is of decimal numbers, pass over a heading of numbers and keep each number whole.
pub fn settle(sample: &Sample, judge: &Judge, outline: &mut Outline) {
    if let Some((line, bits)) = numbered_heading(sample, judge, &outline.fields(sample)) {
        outline.start = sample.text.len().min(sample.end(line) + 1);
        // It comes again where files were joined. A lone count may as well be a value there.
        let is_count = !line.iter().any(|byte| b",;\t ".contains(byte)) && outline.kind != Kind::Float
            || judge.distribution().is_some_and(Distribution::is_discrete);
        outline.heading = (bits > RARE && !is_count).then(|| line.into());
    }
    let fields = outline.fields(sample);
    if has_accounting_signs(sample, &fields, judge.distribution()) {
        outline.splitter.keep_parentheses();
    }
    // Numbers, one a line, that are nearly all small do not show for sure that a large one has a comma.
    let Splitter::Words(words) = &outline.splitter else { return };
    let mut whole = words.clone();
    whole.keep(b",");
    let whole = Splitter::Words(whole);
    let fields = sample.fields(&whole, outline.start);
    let lines = memchr::memchr_iter(b'\n', &sample.text[outline.start..]).count() + 1;
    if fields.len() <= lines && are_nearly_all_small(&fields) {
        outline.splitter = whole;
        if outline.kind == Kind::Int(Spelling::DECIMAL) && fields.iter().all(|field| spelling::is_grouped(field)) {
            outline.kind = Kind::Int(Spelling::GROUPED);
        }
    }
}

/// Whether nearly all `fields` are below 1,000, and the others have a comma between their thousands.
fn are_nearly_all_small(fields: &[&[u8]]) -> bool {
    let size = |field: &[u8]| Some(spelling::decimal(&spelling::ungrouped(field, Some(b','))?)?.size());
    let is_sound = |field: &&[u8]| size(field).is_some_and(|size| size < 1000.0 || field.contains(&b','));
    fields.len() >= 16 && fields.iter().all(is_sound) && share(fields, |field| !field.contains(&b',')) >= MOST
}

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

/// The mark that stands between the thousands of `fields`, or may do so later.
pub fn thousands_mark(judge: &Judge, fields: &[&[u8]]) -> Result<Option<u8>, String> {
    let (law, format) = (judge.distribution(), judge.decoding.format);
    let bits = |mark| fields.iter().map(|it| bits_of(law, it, mark).unwrap_or(most_bits(it))).sum::<f64>();
    let best = marks(fields).map(|mark| (mark, bits(Some(mark)))).min_by(|a, b| a.1.total_cmp(&b.1));
    let is_one_of_two = judge.law.as_ref().is_some_and(|law| law.names().is_some());
    match best {
        Some((mark, least)) if format == Format::Int || least + UNUSUAL < bits(None) => Ok(Some(mark)),
        Some((b',', least)) if least <= bits(None) && are_nearly_all_small(fields) => Ok(Some(b',')),
        // Two samples must be read alike, and no law says how.
        Some((b',', _)) if is_one_of_two && format == Format::Auto => {
            Err("a comma may mark thousands or decimals here; give --format int or --format float".into())
        }
        _ => Ok((best.is_none_or(|it| it.0 != b',') && are_nearly_all_small(fields)).then_some(b',')),
    }
}

/// Whether a number in parentheses is negative, as in accounts. That is so unless the sample uses parentheses otherwise:
/// for lists, around every value, or beside minus signs.
fn has_accounting_signs(sample: &Sample, fields: &[&[u8]], law: Option<&Distribution>) -> bool {
    let Some(first) = fields.first() else { return false };
    let before = |field: &[u8]| sample.text[..sample.offset(field)].trim_ascii_end();
    let opened = |field: &[u8]| before(field).strip_suffix(b"(");
    let is_closed = |field: &[u8]| sample.text[sample.end(field)..].trim_ascii_start().starts_with(b")");
    let is_call = |field: &[u8]| opened(field).and_then(<[u8]>::last).is_some_and(u8::is_ascii_alphanumeric);
    let count = |mark| memchr::memchr_iter(mark, opened(first).unwrap_or(before(first))).count();
    let is_negative = || law.is_some_and(|law| law.split_at(0.0).below > 0.5);
    count(b'(') <= count(b')')
        && fields.iter().all(|it| !it.starts_with(b"-") && !is_call(it) && opened(it).is_some() == is_closed(it))
        && (!fields.iter().all(|field| is_closed(field)) || is_negative())
}

/// Whether `cells` number columns, as pandas heads those that have no names.
pub fn number_columns(cells: &[&[u8]]) -> bool {
    cells == [b"0"] || counts_up(cells) && (cells.len() > 2 || matches!(cells[0], b"0" | b"1"))
}

/// The first line of `fields` if it numbers the columns and values would seldom be so, with the bits of that chance.
fn numbered_heading<'a>(sample: &Sample<'a>, judge: &Judge, fields: &[&[u8]]) -> Option<(&'a [u8], f64)> {
    let law = judge.distribution();
    let first = sample.offset(fields.first()?);
    let line = sample.lines().find(|line| sample.end(line) > first).filter(|line| !line.contains(&b'['))?;
    let (own, others) = fields.split_at(fields.partition_point(|field| sample.offset(field) < sample.end(line)));
    let step = others.iter().take(16).filter_map(|it| spelling::decimal(it)).map(|it| it.exponent).min()?.min(0);
    let bits = |field: &&[u8]| {
        let number = spelling::decimal(field)?.value();
        Some(match (law, &judge.decoding.range) {
            (Some(law), _) => surprise(law, number, 10f64.powi(step)),
            (None, Some(range)) if !range.contains(&(number as i128)) => f64::INFINITY,
            // Whatever the law, numbers with many decimals are seldom whole.
            _ => -f64::from(step) * std::f64::consts::LOG2_10,
        })
    };
    let cells = Splitter::from(Words::new(b"")).fields(line, true).0;
    // Above fractions, any whole numbers may be names, such as years.
    let is_fraction = |field: &&[u8]| spelling::decimal(field).is_some_and(|number| number.exponent < 0);
    let have_fractions = share(others, is_fraction) > 0.98
        && step < 0
        && (step != -3 || law.is_some_and(|law| !marks(others).any(|it| explains(law, others, it))));
    let are_names = have_fractions && judge.law.is_some();
    let are_whole = own.iter().all(|field| field.iter().all(u8::is_ascii_digit));
    let bits = own.iter().filter_map(bits).sum();
    let is_unique = || sample.lines().filter(|&other| other == line).count() == 1;
    (are_whole && bits > UNUSUAL && is_unique() && (are_names || number_columns(&cells))).then_some((line, bits))
}
