//! The [`Stream`] trait, which every source is decoded to: fixed-size values with a known range, described by a
//! [`Layout`].

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::census::Census;
use crate::error::Result;

/// Where the data came from and how it was read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct SourceInfo {
    /// `stdin`, a path, a command or a generator.
    pub name: String,
    /// The format given or detected; `auto` for raw binary of unknown word size.
    pub format: String,
    /// The same in words, such as "32-bit words" or "hex text".
    pub description: String,
    /// The seed of a built-in generator.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The law that `--dist` declared, or `same-as`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dist: Option<String>,
    /// The trusted sample of `--same-as`: a path or a command.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub same_as: Option<String>,
    /// A digest of the law's content, where `dist` does not say all of it, as for a table or a trusted sample.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub law_digest: Option<String>,
    /// What the conversion did that the user could not assume: a precision found, fixed bits left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

/// How a stream stores its values, and the law that they should follow.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Layout {
    /// The bytes in which one value is stored, little-endian (its "cell"): 1, 2, 4 or 8. Raw binary of unknown word
    /// size uses 4.
    pub cell: usize,
    /// The values are uniform on `0..=max`, and none exceeds it. At least 1.
    pub max: u64,
    /// The low end of a declared range. It is subtracted from the user's values, so it is stored as 0.
    pub origin: i128,
    /// The character of each value, for text over an alphabet.
    pub alphabet: Option<Vec<char>>,
    /// The name of each value, for words of a list.
    pub words: Option<Arc<Vec<String>>>,
    /// The number of low bits that rounding may have made non-uniform. Only the structure tests see them. The other
    /// bits are the "fair" bits.
    pub rough_bits: u32,
    /// The most values to test: with more, the bias from rounding could fail a good source.
    pub horizon: u64,
    /// The name of each stream, when several are interleaved value by value.
    pub interleaved: Vec<String>,
    /// With `--take`, the streams are concatenated instead, with this many values each. `interleaved` may then name
    /// only the first streams.
    pub take: Option<u64>,
    pub meaning: Meaning,
}

/// What the values of a stream are.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Meaning {
    /// The source's own values, which should be uniform.
    Uniform,
    /// The indices of the items of shuffles or draws, before they are transformed to uniform words.
    Items(Arc<Items>),
    /// Doubles in rows with these columns, for `--same-as`, before they are transformed to uniform words.
    Vectors(Arc<[Column]>),
    /// The uniform words into which `--dist` has transformed the source's values.
    Transformed,
}

/// A column of the user's table.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Column {
    /// Counted from 0.
    pub index: usize,
    /// In quotes.
    pub heading: Option<String>,
}

impl Column {
    pub fn numbered(index: usize) -> Self {
        Self { index, heading: None }
    }
}

impl std::fmt::Display for Column {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}", self.index + 1)?;
        self.heading.iter().try_for_each(|heading| write!(out, " {heading}"))
    }
}

/// The items of a deck or of a range, numbered from 0.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Items {
    pub count: usize,
    pub a_line: usize,
    /// Their names; without any, they are the integers from `origin` on.
    pub labels: Vec<String>,
    pub origin: i128,
}

impl Items {
    pub fn name(&self, item: usize) -> String {
        self.labels.get(item).cloned().unwrap_or_else(|| (self.origin + item as i128).to_string())
    }
}

impl Layout {
    /// Values of `bits` random bits, in the smallest cell that holds them.
    pub fn bits(bits: u32) -> Self {
        Self::range(0, u64::MAX >> (64 - bits.clamp(1, 64)))
    }

    /// Values from `origin` to `origin + max`, stored less `origin` in the smallest cell that holds them.
    pub fn range(origin: i128, max: u64) -> Self {
        let width = 64 - max.leading_zeros() as usize;
        let cell = width.div_ceil(8).next_power_of_two();
        Self {
            cell,
            max,
            origin,
            alphabet: None,
            words: None,
            rough_bits: 0,
            horizon: u64::MAX,
            interleaved: Vec::new(),
            take: None,
            meaning: Meaning::Uniform,
        }
    }

    /// The bits that a value needs. Every size in bytes counts a value as this many bits.
    pub fn width(&self) -> u32 {
        64 - self.max.leading_zeros()
    }

    /// Whether the number of possible values is a power of two.
    pub fn is_binary(&self) -> bool {
        self.max & self.max.wrapping_add(1) == 0
    }

    /// The size of `values` values, in bytes of random data.
    pub fn bytes_of(&self, values: u64) -> u64 {
        u64::try_from(u128::from(values) * u128::from(self.width()) / 8).unwrap_or(u64::MAX)
    }

    /// The bits of a value that the statistical tests see.
    pub fn fair_bits(&self) -> u32 {
        self.width() - self.rough_bits
    }

    /// Where bit number `bit` of the fair bits lies, in bytes of random data.
    pub fn byte_of_bit(&self, bit: u64) -> u64 {
        (u128::from(bit) * u128::from(self.width()) / u128::from(8 * self.fair_bits())) as u64
    }

    /// How many whole values fit in `bytes` bytes of random data.
    pub fn values_in(&self, bytes: u64) -> u64 {
        u64::try_from(u128::from(bytes) * 8 / u128::from(self.width())).unwrap_or(u64::MAX)
    }

    /// The columns of its rows. Single values have one.
    pub fn columns(&self) -> Arc<[Column]> {
        if let Meaning::Vectors(columns) = &self.meaning { columns.clone() } else { [Column::numbered(0)].into() }
    }

    /// Whether the values are symbols or words, rather than numbers.
    pub fn has_names(&self) -> bool {
        self.alphabet.is_some() || self.words.is_some()
    }

    /// A value as the user would write it.
    pub fn show(&self, value: u64) -> String {
        if let Some(word) = self.words.as_ref().and_then(|words| words.get(value as usize)) {
            return word.clone();
        }
        match self.alphabet.as_ref().and_then(|letters| letters.get(value as usize)) {
            Some(letter) => format!("{letter:?}"),
            None => (self.origin + i128::from(value)).to_string(),
        }
    }
}

/// The count of tokens in a text that equal an earlier token.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Repeats {
    pub count: u64,
    /// The mean of that count for a good source.
    pub expected: f64,
    /// The two lines of the first repeat.
    pub lines: [u64; 2],
}

/// A value of a text that the declared law may be unable to give.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stray {
    pub line: u64,
    /// As it was written, in quotes, if it is a label.
    pub label: Option<String>,
}

/// The first values of a stream are kept for a diagnosis, up to this many.
pub(crate) const HEAD: usize = 1 << 16;

/// The first values as the source wrote them, before `--keep-bits` or `--reverse-bits`. Damage shows only in these.
#[derive(Debug, Clone)]
pub(crate) struct Uncut {
    pub layout: Layout,
    pub head: Arc<Vec<u64>>,
}

/// How a resumed run comes back to a place in a stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reentry {
    /// It reads all of the values before, since the decoder learns from them or the source cannot do better.
    Reread,
    /// It can pass over them, as in a file.
    Skip,
    /// The same by starting a command again, which is trusted to do the skipping.
    Restart,
}

/// An opened source, decoded.
///
/// The engine reads ahead of the tests, so whatever a stream says of itself must depend only on the values that it
/// has delivered and on whether it has ended, never on what it has buffered or on the sizes of the reads.
pub(crate) trait Stream: Send {
    fn layout(&self) -> Layout;

    fn info(&self) -> SourceInfo;

    /// Writes whole values to the front of `buffer`, whose length is a positive multiple of the cell size. Returns the
    /// number of bytes written, which is 0 at the end.
    ///
    /// It returns as soon as it has any values, so that a slow producer's data is tested as it arrives. If the input is
    /// malformed, it delivers every value before the error, and then reports the error.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize>;

    /// What the user should know, whatever the verdict: leftover bytes, a repeated token.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn repeats(&self) -> Repeats {
        Repeats::default()
    }

    /// The counts of symbols by position, if the stream is a text of tokens.
    fn census(&self) -> Option<Census> {
        None
    }

    /// Where the value of this `index` stands, if it was delivered lately and lies outside the declared law's support.
    fn stray(&self, _index: u64) -> Option<Stray> {
        None
    }

    /// If the values are made of some bits of others, the first of those others.
    fn uncut(&self) -> Option<Uncut> {
        None
    }

    /// Whether the stream is known to end, like a regular file. Such a stream is read whole by default.
    fn is_finite(&self) -> bool {
        false
    }

    /// The expected size in bytes of random data, for a progress bar.
    fn size_hint(&self) -> Option<u64> {
        None
    }

    fn reentry(&self) -> Reentry {
        Reentry::Reread
    }

    /// What a later run needs to skip to this place, such as a generator's state.
    fn bookmark(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Passes over so many values, or all that there are. `_bookmark` is empty, or one that an earlier run took anywhere.
    fn skip(&mut self, values: u64, _bookmark: &[u8]) -> Result<()> {
        discard(self, values)
    }
}

/// Reads so many values, or all that there are, and drops them.
pub(crate) fn discard(stream: &mut (impl Stream + ?Sized), values: u64) -> Result<()> {
    let mut left = values.saturating_mul(stream.layout().cell as u64);
    let mut buffer = vec![0; left.min(1 << 16) as usize];
    while left > 0 {
        let wanted = left.min(buffer.len() as u64) as usize;
        match stream.read(&mut buffer[..wanted])? {
            0 => break,
            read => left -= read as u64,
        }
    }
    Ok(())
}
