//! Chooses how raw binary is stored. As for text, each format explains the sample in so many bits, and the fewest win.

use rustc_hash::FxHashMap;

use super::surprise::{RARE, STRAY, surprise};
use crate::declared::Distribution;
use crate::input::floats::interval::Interval;
use crate::input::options::{Format, Storage, Word};
use crate::input::unwrap::reader::Reader;
use crate::stream::Layout;

/// The number of bytes examined to detect a binary format. No verdict comes from fewer, so waiting for them delays
/// nothing.
pub const HEAD: usize = 1024;
/// With fewer bytes than this, the wrong type could fit a law by chance.
const LEAST_TO_TELL: usize = 256;
/// Values that are nearly all zero take a long sample to tell their width.
const MOST_TO_TELL: usize = 1 << 20;
const FLOATS: [Format; 4] = [Format::F64, Format::F32, Format::F64Be, Format::F32Be];

/// The `formats` in which no more than a share of `strays` of the words are left unexplained, the best first. Each comes
/// with the bits in which it explains `head`, where `bits_of` gives those of one word.
fn ranked(
    head: &[u8],
    formats: impl IntoIterator<Item = Format>,
    strays: f64,
    bits_of: impl Fn(Format, Word, &[u8]) -> f64,
) -> Vec<(Format, f64)> {
    let explain = |format: Format| {
        let (word, mut known) = (format.word()?, FxHashMap::default());
        let (most, cells) = (f64::from(word.bits()) + STRAY, head.chunks_exact(word.bytes));
        let all =
            Vec::from_iter(cells.map(|it| *known.entry(it).or_insert_with(|| bits_of(format, word, it).min(most))));
        let unexplained = all.iter().filter(|&&bits| bits == most).count() as f64;
        let rarity = if word.big_endian { RARE } else { 0.0 };
        (!all.is_empty() && unexplained <= strays * all.len() as f64)
            .then(|| (format, rarity + all.iter().sum::<f64>()))
    };
    let mut explained = Vec::from_iter(formats.into_iter().filter_map(explain));
    explained.sort_by(|a, b| a.1.total_cmp(&b.1));
    explained
}

/// The formats that a float format stands for: users seldom know the byte order.
fn either_order(given: Format) -> impl Iterator<Item = Format> {
    let is_like =
        move |word: Word| given.word().is_none_or(|it| it == word || it.bytes == word.bytes && !it.big_endian);
    FLOATS.into_iter().filter(move |format| format.word().is_some_and(is_like))
}

/// The distance from `number` to the next float.
fn spacing(number: f64, word: Word) -> f64 {
    number.abs() * if word.bytes == 4 { f32::EPSILON.into() } else { f64::EPSILON }
}

/// The float format, of those that `given` allows, in which `head` is spread over `interval`. Random integers look like
/// such floats with a chance under 1e-30.
pub fn uniform_floats(head: &[u8], given: Format, interval: Interval) -> Option<Format> {
    let (low, span) = (interval.low as f64, interval.span as f64);
    let is_spread = |word: Word| {
        let numbers = head.chunks_exact(word.bytes).map(|cell| word.load_float(cell));
        let (count, upper) = (numbers.len(), numbers.filter(|&number| number >= low + span / 2.0).count());
        count >= 64 && (count / 8..=count * 7 / 8).contains(&upper)
    };
    let bits_of = |_, word: Word, cell: &[u8]| match word.load_float(cell) {
        0.0 if low <= 0.0 => word.bits().into(),
        number if (low..=low + span).contains(&number) => (span / spacing(number, word)).log2(),
        _ => f64::INFINITY,
    };
    let formats = either_order(given).filter(|format| format.word().is_some_and(is_spread));
    ranked(head, formats, 1.0 / 32.0, bits_of).first().map(|best| best.0)
}

/// The word in which `head` holds values of `layout`; failing that, the narrowest that is wide enough.
///
/// A wide word wins where it fits, since the zeros that pad it would pass for narrow values. The few values out of range
/// are reported later, with their position.
pub fn uniform_integers(head: &[u8], layout: &Layout) -> Format {
    let formats = Format::WORDS.into_iter().filter(|format| format.holds(layout));
    let bits_of = |_, word: Word, cell: &[u8]| match word.load(cell).wrapping_sub(layout.origin as u64) & word.mask() {
        value if value <= layout.max => layout.width().into(),
        _ => f64::INFINITY,
    };
    let is_stuck = head.iter().all(|&byte| byte == 0);
    let best = ranked(head, formats.clone(), 1.0 / 32.0, bits_of).first().map(|best| best.0).filter(|_| !is_stuck);
    best.or(formats.min_by_key(|format| format.word().map(Word::bits))).unwrap_or(Format::U64)
}

/// The format of numbers that should follow `law`, or some unknown law. The sample grows until one format clearly leads.
pub fn of_law(reader: &mut Reader, law: Option<&Distribution>, given: Format) -> Option<Format> {
    let is_open = given == Format::Auto;
    if !is_open && !given.is_float() {
        return Some(given);
    } else if is_open && (law.is_none() || reader.peek(LEAST_TO_TELL).len() < LEAST_TO_TELL) {
        return None;
    }
    let integers = Format::WORDS.into_iter().filter(|_| is_open && law.is_some_and(Distribution::is_discrete));
    let formats = Vec::from_iter(either_order(given).chain(integers));
    let storages = FxHashMap::from_iter(formats.iter().map(|&format| (format.name(), storage(&[], law, format))));
    let bits_of = |format: Format, word: Word, cell: &[u8]| match (law, storages[format.name()].load(word, cell)) {
        (Some(law), number) if number != 0.0 || law.is_discrete() => surprise(law, number, spacing(number, word)),
        // Rounding makes 0 common. Of an unknown law, only numbers of no absurd size are taken to be explained.
        (_, number) if number == 0.0 || (1e-30..1e30).contains(&number.abs()) => word.bits().into(),
        _ => f64::INFINITY,
    };
    // A sampler may be far off its law, but without one, nothing less than a whole sample tells the byte order.
    let strays = if law.is_some() { 0.4 } else { 0.0 };
    let mut size = 2 * HEAD;
    loop {
        let head = reader.peek(size);
        match ranked(head, formats.iter().copied(), strays, bits_of)[..] {
            [best, next, ..] if next.1 - best.1 < RARE && head.len() == size && size < MOST_TO_TELL => size *= 4,
            [best, ..] => return Some(best.0),
            [] => return Some(given).filter(|_| !is_open),
        }
    }
}

/// How words of `format` stand for numbers of `law`. An unsigned format is also used for signed values: where the law
/// never needs the top bit, or where `head` lies closer together so.
pub fn storage(head: &[u8], law: Option<&Distribution>, format: Format) -> Storage {
    let Some(word) = format.word().filter(|_| format.storage() == Storage::Unsigned) else { return format.storage() };
    let width = |storage: Storage| {
        let numbers = head.chunks_exact(word.bytes).map(|cell| storage.load(word, cell));
        numbers.clone().fold(f64::MIN, f64::max) - numbers.fold(f64::MAX, f64::min)
    };
    let is_signed = law.map_or_else(
        || width(Storage::Signed) < width(Storage::Unsigned),
        |law| {
            let (centre, spread) = law.centre_and_spread();
            law.listed().map_or(centre + 8.0 * spread, |listed| listed.greatest()) < (word.mask() / 2) as f64
        },
    );
    if is_signed { Storage::Signed } else { Storage::Unsigned }
}
