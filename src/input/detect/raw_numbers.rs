//! Detects the type of raw binary numbers under `--dist`: the one in which the first values best fit the declared law.

use super::binary::HEAD;
use crate::declared::{Declared, Distribution};
use crate::error::{Result, refuse};
use crate::input::options::{Format, Word};
use crate::input::read::doubles::Storage;
use crate::input::unwrap::reader::Reader;
use crate::wording::printable;

/// With fewer bytes than this, the wrong type could fit the law by chance.
const LEAST_TO_TELL: usize = 256;

/// Returns the format, the word size and byte order, and whether words are floats or signed or unsigned integers.
/// `dtype` is the type from a NumPy header, if there is one; nothing is then guessed.
pub fn decide(
    reader: &mut Reader,
    declared: &Declared,
    format: Format,
    dtype: Option<&str>,
) -> Result<(Format, Word, Storage)> {
    let (name, head) = (printable(reader.name()), reader.peek(2 * HEAD));
    let law = declared.distribution();
    let reading = |format: Format| {
        let word = Word {
            big_endian: format.word()?.big_endian || dtype.is_some_and(|it| it.starts_with('>')),
            ..format.word()?
        };
        let storage = match (dtype, law) {
            _ if format.is_float() => Storage::Float,
            (Some(dtype), _) if dtype.contains('i') => Storage::Signed,
            (None, Some(law)) if needs_a_sign(law, word) => Storage::Signed,
            (None, None) if width_of(head, word, Storage::Signed) < width_of(head, word, Storage::Unsigned) => {
                Storage::Signed
            }
            _ => Storage::Unsigned,
        };
        Some((format, word, storage))
    };
    let guess = || {
        let (law, formats) = (
            law.filter(|_| head.len() >= LEAST_TO_TELL)?,
            [Format::F64, Format::F32, Format::U64, Format::U32, Format::U16, Format::U8],
        );
        let all = formats.into_iter().filter(|format| format.is_float() || law.is_discrete()).filter_map(reading);
        let fits = all.map(|it| (misfit(law, head, it.1, it.2), it)).filter(|(misfit, _)| *misfit < 0.4);
        // The widest is first, and a narrower word must fit clearly better.
        fits.reduce(|best, other| if other.0 < best.0 - 0.1 { other } else { best }).map(|it| it.1)
    };
    match reading(format).or_else(guess) {
        Some(found) => Ok(found),
        None => refuse!("{name} is raw binary of an unknown type: give --format f64, f32, u64, u32, u16 or u8"),
    }
}

fn needs_a_sign(law: &Distribution, word: Word) -> bool {
    let (centre, spread) = law.centre_and_spread();
    let highest = law.listed().map_or(centre + 8.0 * spread, |listed| listed.greatest());
    highest < (word.mask() / 2) as f64
}

fn numbers(head: &[u8], word: Word, storage: Storage) -> impl Iterator<Item = f64> {
    head.chunks_exact(word.bytes).map(move |cell| storage.load(word, cell))
}

fn width_of(head: &[u8], word: Word, storage: Storage) -> f64 {
    numbers(head, word, storage).fold(f64::MIN, f64::max) - numbers(head, word, storage).fold(f64::MAX, f64::min)
}

/// The Kolmogorov distance of the first numbers from the law, plus the share of them that it cannot give.
fn misfit(law: &Distribution, head: &[u8], word: Word, storage: Storage) -> f64 {
    let as_value = |number: f64| match law.listed() {
        Some(listed) => listed.row_of(number, 1e-6 * number.abs()).map(|row| row as f64),
        None if law.is_discrete() && !law.is_on_its_grid(number) => None,
        None => law.support().contains(&number).then_some(number),
    };
    let count = (head.len() / word.bytes).clamp(1, 256);
    let mut possible: Vec<f64> = numbers(head, word, storage).take(count).filter_map(as_value).collect();
    possible.sort_by(f64::total_cmp);
    let distance = |&number: &f64| {
        let (split, below) =
            (law.split_at(number.clamp(-1e290, 1e290)), possible.partition_point(|&other| other < number));
        (split.below - below as f64 / possible.len() as f64).abs()
    };
    possible.iter().map(distance).fold(0.0, f64::max) + 1.0 - possible.len() as f64 / count as f64
}
