//! The options that say how input is written: `--format`, `--bits`, `--range` and the like.

use std::collections::HashSet;
use std::fmt;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use super::column::Choice;
use super::floats::precision::Agreement;
use super::wide_range::WideRange;
use super::word_list::WordList;
use crate::declared::{Declared, LawTable};
use crate::error::{Error, Result, refuse};
use crate::stream::Layout;
use crate::wording::counted;

/// How to turn the bytes of a source into values. The default detects the format.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoding {
    /// How the values are written.
    pub format: Format,
    /// Only this many low bits of each value carry randomness.
    pub bits: Option<u32>,
    /// The values are uniform on this range. [`set_range`](Self::set_range) takes wider ones.
    pub range: Option<RangeInclusive<i128>>,
    /// Each character of the text is one symbol of this alphabet.
    pub alphabet: Option<String>,
    /// Each word of the text is one symbol of this list.
    pub words: Option<WordList>,
    /// The column of a table to read: its name, its number counted from 1, a span such as `2..5`, or `all`.
    pub column: Option<String>,
    /// Bytes to pass over first: raw bytes of binary input, decoded bytes of text.
    pub skip_bytes: u64,
    /// The law that the values should follow, such as `normal:mean=100,sd=15` or `permutation`, if they are not uniform.
    pub dist: Option<String>,
    /// A sample whose law the values should follow, in place of `dist`. It is read with the same `column`.
    pub same_as: Option<TrustedSample>,
    /// The law itself, once its files have been read.
    pub(crate) settled: Option<SettledLaw>,
    pub(crate) agreement: Agreement,
    /// A range that does not fit 64-bit integers.
    pub(crate) wide: Option<WideRange>,
    /// Read raw binary of no stated word size as one value per byte, and a text of bits as one value per bit.
    pub(crate) is_bytewise: bool,
}

/// Where the trusted sample of [`Decoding::same_as`] comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrustedSample {
    /// A file, or a named pipe.
    File(PathBuf),
    /// The standard output of a shell command.
    Command(String),
}

/// A law that is equal only to its own clones.
#[derive(Debug, Clone)]
pub(crate) struct SettledLaw(Arc<Declared>);

impl PartialEq for SettledLaw {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for SettledLaw {}

impl Decoding {
    /// Declares the range as `--range` takes it: `LO..HI` with both included, in decimal or `0x` hex, of up to 4,096 bits.
    ///
    /// # Errors
    /// The text is not two integers, or one is too wide.
    pub fn set_range(&mut self, text: &str) -> Result<()> {
        let range = WideRange::parse(text)?;
        self.range = range.narrow().map(|(low, high)| low..=high);
        self.wide = self.range.is_none().then_some(range);
        Ok(())
    }

    /// The same options with `is_bytewise` set, so that no partial word is left untested at the end.
    pub(crate) fn bytewise(&self) -> Self {
        Self { is_bytewise: true, ..self.clone() }
    }

    /// Refuses options that are out of bounds or contradict each other.
    pub(crate) fn check(&self) -> Result<()> {
        if let Some(bits) = self.bits.filter(|bits| !(1..=64).contains(bits)) {
            refuse!("--bits {bits} is out of bounds: give 1 to 64");
        }
        if let Some((low, high)) = self.range.clone().map(RangeInclusive::into_inner) {
            if low >= high {
                refuse!("--range {low}..{high} holds fewer than two values: give LO..HI with LO below HI");
            }
            if low < i64::MIN.into() || high > u64::MAX.into() || high - low > u64::MAX.into() {
                refuse!("--range {low}..{high} does not fit 64-bit integers");
            }
        }
        if let Some(wide) = &self.wide {
            if wide.low >= wide.high {
                refuse!("--range {wide} holds fewer than two values: give LO..HI with LO below HI");
            }
            if !matches!(self.format, Format::Auto | Format::Hex | Format::Int) {
                refuse!("--range {wide} does not fit 64-bit integers: write the values as hex or decimal text");
            }
        }
        if self.words.is_some() && self.format != Format::Auto {
            refuse!("--words is a format of its own: leave out --format {}", self.format);
        }
        let given = [
            self.bits.is_some(),
            self.range.is_some(),
            self.wide.is_some(),
            self.alphabet.is_some(),
            self.words.is_some(),
        ];
        if given.into_iter().filter(|&given| given).count() > 1 {
            refuse!("--bits, --range, --alphabet and --words each say which values can occur: give only one");
        }
        if self.alphabet.is_some() && self.format != Format::Auto {
            refuse!("--alphabet is a format of its own: leave out --format {}", self.format);
        }
        if self.column.is_some() && self.format.word().is_some() {
            refuse!("--column needs text, and --format {} is binary", self.format);
        }
        if self.format == Format::Uuid && self.range.is_some() {
            refuse!("--format uuid says which bits are random: leave out {}", self.declaration());
        }
        if let Some(alphabet) = &self.alphabet {
            let mut seen = HashSet::new();
            if let Some(twice) = alphabet.chars().find(|&letter| !seen.insert(letter)) {
                refuse!("--alphabet has {twice:?} twice: give each symbol once");
            }
            if seen.len() < 2 || seen.contains(&'\n') || seen.contains(&'\r') {
                refuse!("--alphabet needs two symbols or more, and cannot include a line end");
            }
        }
        self.column.as_deref().map(Choice::parse).transpose().map(drop)
    }

    /// What `--column` names, once the options have been checked.
    pub(super) fn choice(&self) -> Option<Choice<'_>> {
        Choice::parse(self.column.as_deref()?).ok()
    }

    /// The digits that `--range` declares, if each value is one digit.
    pub(super) fn digit_range(&self) -> Option<Vec<char>> {
        let range = self.range.clone().filter(|range| *range.start() >= 0 && *range.end() <= 9)?;
        Some(range.map(|digit| char::from(b'0' + digit as u8)).collect())
    }

    /// Makes `law` the one that these options declare.
    pub(crate) fn settle(&mut self, law: Declared) {
        self.settled = Some(SettledLaw(Arc::new(law)));
    }

    /// Whether the values should follow some law, and so are not uniform.
    pub(crate) fn has_law(&self) -> bool {
        self.dist.is_some() || self.same_as.is_some() || self.settled.is_some()
    }

    /// The option that declares the law, for messages.
    pub(crate) fn law_flag(&self) -> &'static str {
        if self.dist.is_some() { "--dist" } else { "--same-as" }
    }

    /// Whether each row is to be one vector: there is a trusted sample, and `--column` names several columns.
    pub(crate) fn asks_for_rows(&self) -> bool {
        let columns = self.choice().and_then(|choice| choice.span());
        self.has_law() && self.dist.is_none() && columns.is_some_and(|columns| columns.len() > 1)
    }

    /// The law that `--dist` or `--same-as` declares, if any, once its files have been read.
    pub(crate) fn law(&self) -> Result<Option<Declared>> {
        self.law_read_by(|path| refuse!("the table {path} has not been read"))
    }

    /// The declared law, for which `read_law` reads any table. It is an error if the other options contradict it.
    pub(super) fn law_read_by(&self, read_law: fn(&str) -> Result<LawTable>) -> Result<Option<Declared>> {
        let law = match (&self.settled, &self.dist) {
            (_, Some(_)) if self.same_as.is_some() => refuse!("--dist and --same-as each name a law: give only one"),
            (Some(SettledLaw(law)), _) => Declared::clone(law),
            (None, Some(text)) => Declared::parse(text, read_law)?,
            // Until the trusted sample has been read, nothing is known of its law.
            (None, None) if self.same_as.is_some() => Declared::Any,
            (None, None) => return Ok(None),
        };
        let (is_subset, flag) = (law.is_subset(), self.law_flag());
        if self.words.is_some() || self.wide.is_some() {
            refuse!("{flag} takes neither --words nor a --range beyond 64 bits: leave one of them out");
        } else if is_subset && self.range.is_none() {
            refuse!("--dist subset needs the items that are drawn from: give --range, such as 1..49");
        } else if self.bits.is_some() || self.alphabet.is_some() || self.range.is_some() && !is_subset {
            refuse!("{flag} says which values can occur: leave out --bits, --range and --alphabet");
        }
        if law.has_labels() && self.format != Format::Auto {
            refuse!("labels are text: leave out --format {}", self.format);
        }
        match (self.format, law.has_hands()) {
            (Format::Auto | Format::Int, _) | (Format::Float, false) => Ok(Some(law)),
            (format, false) if format.word().is_some() => Ok(Some(law)),
            (format, false) => refuse!("{flag} takes decimal text or raw numbers: leave out --format {format}"),
            (format, true) => refuse!("shuffles and draws are lines of text: leave out --format {format}"),
        }
    }

    /// Whether the options say that the input is text.
    pub(crate) fn names_text(&self) -> bool {
        self.alphabet.is_some()
            || self.words.is_some()
            || self.wide.is_some()
            || self.column.is_some()
            || (self.format != Format::Auto && self.format.word().is_none())
    }

    /// The values that `--bits` or `--range` declares.
    pub(crate) fn declared(&self) -> Option<Layout> {
        let range = |range: &RangeInclusive<i128>| Layout::range(*range.start(), (range.end() - range.start()) as u64);
        self.bits.map(Layout::bits).or(self.range.as_ref().map(range))
    }

    /// The `--bits` or `--range` option as the user would type it, for messages.
    pub(crate) fn declaration(&self) -> String {
        match (self.bits, &self.range) {
            (Some(bits), _) => format!("--bits {bits}"),
            (_, Some(range)) => format!("--range {}..{}", range.start(), range.end()),
            _ => String::new(),
        }
    }
}

macro_rules! formats {
    ($($variant:ident $name:literal $summary:literal,)*) => {
        /// How values are written.
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            #[default]
            $(#[doc = $summary] $variant,)*
        }

        impl Format {
            /// Every format.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that `--format` takes.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What the format is, in a line.
            pub fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }
        }
    };
}

formats! {
    Auto "auto" "detect the format; raw binary is examined as both 32-bit and 64-bit words",
    U8 "u8" "raw bytes, one value each",
    U16 "u16" "raw 16-bit words, little-endian",
    U32 "u32" "raw 32-bit words, little-endian",
    U64 "u64" "raw 64-bit words, little-endian",
    U16Be "u16be" "raw 16-bit words, big-endian",
    U32Be "u32be" "raw 32-bit words, big-endian",
    U64Be "u64be" "raw 64-bit words, big-endian",
    F32 "f32" "raw single-precision floats from 0 to 1, little-endian",
    F64 "f64" "raw double-precision floats from 0 to 1, little-endian",
    Bits "bits" "text of 0 and 1, the most significant bit of each byte first",
    Hex "hex" "hexadecimal text: plain digits, 0x words, or a dump by xxd, hexdump or od",
    Base64 "base64" "base64 text, in the standard or the URL-safe alphabet",
    Int "int" "decimal integers, signed or not",
    Float "float" "decimal fractions from 0 to 1, at the precision that they have",
    Uuid "uuid" "UUIDs of version 4 or 7, without their fixed bits and timestamp",
    Dieharder "dieharder" "dieharder's ASCII files: a header, then one integer a line",
    Base32 "base32" "base32 text, in the standard or the extended hex alphabet",
    Ulid "ulid" "ULIDs, without their timestamp",
    I8 "i8" "raw signed bytes, one value each",
    I16 "i16" "raw signed 16-bit words, little-endian",
    I32 "i32" "raw signed 32-bit words, little-endian",
    I64 "i64" "raw signed 64-bit words, little-endian",
    I16Be "i16be" "raw signed 16-bit words, big-endian",
    I32Be "i32be" "raw signed 32-bit words, big-endian",
    I64Be "i64be" "raw signed 64-bit words, big-endian",
    F32Be "f32be" "raw single-precision floats from 0 to 1, big-endian",
    F64Be "f64be" "raw double-precision floats from 0 to 1, big-endian",
}

/// The storage of one raw value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Word {
    pub bytes: usize,
    pub big_endian: bool,
}

impl Word {
    /// The value stored in `cell`, which has `self.bytes` bytes.
    #[inline(always)]
    pub fn load(self, cell: &[u8]) -> u64 {
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        if self.big_endian { cell.iter().fold(0, push) } else { cell.iter().rev().fold(0, push) }
    }

    /// The float stored in `cell`, which has 4 or 8 bytes.
    #[inline(always)]
    pub fn load_float(self, cell: &[u8]) -> f64 {
        match (cell.first_chunk(), cell.first_chunk(), self.big_endian) {
            (Some(&double), _, false) => f64::from_le_bytes(double),
            (Some(&double), _, true) => f64::from_be_bytes(double),
            (_, Some(&single), false) => f32::from_le_bytes(single).into(),
            (_, Some(&single), true) => f32::from_be_bytes(single).into(),
            _ => f64::NAN,
        }
    }

    pub fn bits(self) -> u32 {
        8 * self.bytes as u32
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    /// Whether it can store every value of `layout`, in two's complement if some are negative.
    pub fn holds(self, layout: &Layout) -> bool {
        let lowest = if layout.origin < 0 { -1 << (self.bits() - 1) } else { 0 };
        layout.origin >= lowest && layout.origin + i128::from(layout.max) <= lowest + i128::from(self.mask())
    }
}

/// How raw words stand for numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Storage {
    Float,
    Signed,
    Unsigned,
}

impl Storage {
    pub(super) fn describe(self, word: Word) -> String {
        let kind = match self {
            Self::Float => "floats",
            Self::Signed => "signed integers",
            Self::Unsigned => "unsigned integers",
        };
        format!("{}{}-bit {kind}", if word.big_endian { "big-endian " } else { "" }, word.bits())
    }

    #[inline(always)]
    pub(super) fn load(self, word: Word, cell: &[u8]) -> f64 {
        let unused = 64 - word.bits();
        match self {
            Self::Float => word.load_float(cell),
            Self::Signed => ((word.load(cell) << unused) as i64 >> unused) as f64,
            Self::Unsigned => word.load(cell) as f64,
        }
    }
}

impl Layout {
    /// Whether every bit of each stored word is uniform, so that the data is plain random bytes.
    pub(super) fn fills_cell(&self) -> bool {
        self.origin == 0 && self.rough_bits == 0 && self.max == u64::MAX >> (64 - 8 * self.cell)
    }

    /// Which values occur, in words.
    pub(super) fn describe_values(&self) -> String {
        match self.origin == 0 && self.is_binary() {
            true => format!("{} each", counted(self.width().into(), "random bit")),
            false => format!("from {} to {}", self.show(0), self.show(self.max)),
        }
    }
}

impl Format {
    /// The raw integer formats, widest first and little-endian before big.
    pub(super) const WORDS: [Self; 7] =
        [Self::U64, Self::U64Be, Self::U32, Self::U32Be, Self::U16, Self::U16Be, Self::U8];

    pub(crate) fn is_float(self) -> bool {
        self.storage() == Storage::Float
    }

    pub(crate) fn storage(self) -> Storage {
        use Format::*;
        match self {
            F32 | F64 | F32Be | F64Be | Float => Storage::Float,
            I8 | I16 | I32 | I64 | I16Be | I32Be | I64Be => Storage::Signed,
            _ => Storage::Unsigned,
        }
    }

    /// Whether a raw format can store every value of `layout`. An unsigned one also takes negative values.
    pub(super) fn holds(self, layout: &Layout) -> bool {
        let is_too_high = |word: Word| layout.origin + i128::from(layout.max) > (word.mask() / 2).into();
        self.word().is_some_and(|word| word.holds(layout) && !(self.storage() == Storage::Signed && is_too_high(word)))
    }

    /// How a raw format stores its values.
    pub(crate) fn word(self) -> Option<Word> {
        use Format::*;
        let bytes = match self {
            U8 | I8 => 1,
            U16 | U16Be | I16 | I16Be => 2,
            U32 | U32Be | I32 | I32Be | F32 | F32Be => 4,
            U64 | U64Be | I64 | I64Be | F64 | F64Be => 8,
            _ => return None,
        };
        Some(Word { bytes, big_endian: matches!(self, U16Be | U32Be | U64Be | I16Be | I32Be | I64Be | F32Be | F64Be) })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            Error::new(format!("unknown format {name:?}: the formats are {}", names.join(", ")))
        })
    }
}
