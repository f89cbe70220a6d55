//! Counts that are taken while a text is decoded, since only the decoder knows where tokens begin: the symbols at each
//! position, and the steps between IDs of one millisecond. The family `tokens` scores these counts.

use std::sync::Arc;

use crate::wording::counted;

/// The most positions that are counted. Fewer are if the table would pass `MOST_CELLS`, but at least `FROM_THE_END`.
const MOST_POSITIONS: usize = 1024;
const MOST_CELLS: usize = 1 << 20;
/// How many last positions are also counted from the end, for tokens that differ in length.
const FROM_THE_END: usize = 4;

/// What the tokens of a text are made of.
#[derive(Debug, Clone, Default)]
pub(crate) struct Shape {
    /// What the user calls one: "token", "UUID".
    pub noun: &'static str,
    /// What stands at each position: "symbol", "word".
    pub unit: &'static str,
    /// The name of each symbol.
    pub names: Arc<Vec<String>>,
    /// The positions that a format such as UUID defines. If empty, each symbol is a position, and all are equally
    /// likely.
    pub places: Vec<Place>,
    /// The characters before the first position.
    pub prefix: usize,
    /// Whether the tokens encode bytes, as base64 does. They may then be just the lines of one long text.
    pub is_encoding: bool,
    /// For IDs with a timestamp, how many of their bits are tested.
    pub timed_bits: Option<u32>,
}

impl Shape {
    pub fn new(noun: &'static str, unit: &'static str, symbols: impl IntoIterator<Item = char>) -> Self {
        let names = Arc::new(symbols.into_iter().map(|symbol| format!("{symbol:?}")).collect());
        Self { noun, unit, names, ..Self::default() }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Place {
    /// Counted from 1.
    pub position: usize,
    /// What helps to find it, such as "bits 252 to 255".
    pub hint: String,
    /// The chance of each symbol, unless they are equal.
    pub chances: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Census {
    pub shape: Arc<Shape>,
    /// For each position, how often each symbol stood there.
    pub from_the_start: Vec<Vec<u64>>,
    pub from_the_end: Vec<Vec<u64>>,
    /// The least and the most symbols of a token.
    pub lengths: [usize; 2],
    /// The most bits that any of the tokens could hold.
    pub bits: f64,
    pub steps: Steps,
}

impl Census {
    pub fn new(shape: Shape) -> Self {
        let (from_the_start, from_the_end, steps) = Default::default();
        Self { shape: Arc::new(shape), from_the_start, from_the_end, lengths: [usize::MAX, 0], bits: 0.0, steps }
    }

    pub fn add(&mut self, symbols: &[u32], bits: f64) {
        let size = self.shape.names.len();
        if symbols.len() > self.lengths[1] {
            let rows = symbols.len().min((MOST_CELLS / size).clamp(FROM_THE_END, MOST_POSITIONS));
            self.from_the_start.resize_with(rows, || vec![0; size]);
            self.from_the_end.resize_with(rows.min(FROM_THE_END), || vec![0; size]);
        }
        self.lengths = [self.lengths[0].min(symbols.len()), self.lengths[1].max(symbols.len())];
        self.bits = self.bits.max(bits);
        let count = |(row, &symbol): (&mut Vec<u64>, &u32)| row[symbol as usize] += 1;
        self.from_the_start.iter_mut().zip(symbols).for_each(count);
        self.from_the_end.iter_mut().zip(symbols.iter().rev()).for_each(count);
    }

    /// The most bits that a token can hold, rounded up to two decimals.
    pub fn most_bits(&self) -> Option<f64> {
        (self.bits > 0.0).then(|| (100.0 * self.bits - 1e-6).ceil() / 100.0)
    }

    /// The sentence that a passing report adds about how many bits one token can hold.
    pub fn capacity(&self) -> Option<String> {
        let (Shape { noun, unit, places, is_encoding, .. }, bits) = (&*self.shape, self.most_bits()?);
        let length = match self.lengths {
            _ if *is_encoding || !places.is_empty() => String::new(),
            [least, most] if least == most => format!(" of {}", counted(most as u64, unit)),
            [least, most] => format!(" of {least} to {}", counted(most as u64, unit)),
        };
        Some(format!(
            "A {noun}{length} can hold at most {bits} bits. No pass shows that it is hard to guess: a hashed counter passes too."
        ))
    }
}

/// The random bits of an ID and of the last one before it from the same millisecond, and their lines.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pair {
    pub bits: [u128; 2],
    pub lines: [u64; 2],
}

/// Counts of such pairs.
#[derive(Debug, Clone)]
pub(crate) struct Steps {
    pub pairs: u64,
    pub rises: u64,
    pub falls: u64,
    /// By the number of bits in the size of the step.
    pub sizes: [Class; 129],
    /// By the number of last bits that the two share.
    pub endings: [Class; 129],
    /// For each number of last bits, the pairs in which the bits above those rise by exactly 1.
    pub increments: [u64; 128],
}

/// Some of the pairs, and the lines of the first.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Class {
    pub count: u64,
    pub rises: u64,
    pub lines: [u64; 2],
}

impl Default for Steps {
    fn default() -> Self {
        let none = [Class::default(); 129];
        Self { pairs: 0, rises: 0, falls: 0, sizes: none, endings: none, increments: [0; 128] }
    }
}

impl Steps {
    pub fn add(&mut self, Pair { bits: [earlier, later], lines }: Pair) {
        let (step, rise) = (later.abs_diff(earlier), u64::from(later > earlier));
        self.pairs += 1;
        self.rises += rise;
        self.falls += u64::from(later < earlier);
        let (size, ending) = (128 - step.leading_zeros() as usize, step.trailing_zeros() as usize);
        for class in [&mut self.sizes[size], &mut self.endings[ending]] {
            let lines = if class.count == 0 { lines } else { class.lines };
            *class = Class { count: class.count + 1, rises: class.rises + rise, lines };
        }
        let differing = 128 - (later ^ earlier).leading_zeros() as usize;
        for low in (0..differing).rev().take_while(|&low| later >> low == (earlier >> low) + 1) {
            self.increments[low] += 1;
        }
    }
}
