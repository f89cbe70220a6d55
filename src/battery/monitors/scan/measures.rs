//! The three things that `scan` counts in a stretch: its ones by bit position, all of its ones, and its bytes.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::battery::pearson::{came, share_of};
use crate::battery::tools::bit_counts::counter_of;
use crate::battery::tools::fft::{Lanes, zip};
use crate::wording::grouped;

/// How far each of `K` counts lies from its mean. An `f32` holds that exactly up to 2^22, which good data never reaches.
pub(crate) type Deviations<const K: usize> = [f32; K];

/// Takes a cell and its count.
pub(crate) type AddCount<'a> = &'a mut dyn FnMut(usize, u64);

/// `K` counters over the items of a stream. A focus, such as one bit position, selects from them the counts of equally likely
/// cells that are scored.
pub(crate) trait Measure<const K: usize>: Copy + Send + Sync + 'static {
    type Item: Copy;
    type Focus: Copy + Serialize + DeserializeOwned + Send;
    const CELLS: usize;

    /// The fair bits of the stream that an item stands for.
    fn item_bits(self) -> u64;

    /// Roughly how many standard deviations `items` items with these deviations lie out. It only ranks windows.
    fn sigmas(self, deviations: &Deviations<K>, items: u64) -> f32;

    fn focus(self, deviations: &Deviations<K>) -> Self::Focus;

    /// How many foci there are to choose from.
    fn foci(self) -> u32 {
        1
    }

    /// Gives `add` the counts of one item, at most once for a cell.
    fn count(self, focus: Self::Focus, item: Self::Item, add: AddCount);

    fn count_node(self, focus: Self::Focus, deviations: &Deviations<K>, items: u64, add: AddCount);

    fn describe(self, focus: Self::Focus, counts: &[u64]) -> String;

    fn add_to_witness(self, _focus: Self::Focus, _witness: &mut Value) {}
}

fn add_coins(ones: u64, tosses: u64, add: AddCount) {
    add(0, tosses - ones.min(tosses));
    add(1, ones.min(tosses));
}

fn count_from(deviation: f32, trials: u64, cells: f64) -> u64 {
    (trials as f64 / cells + f64::from(deviation)).round() as u64
}

/// The ones among all bits of items that have so many.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Weight(pub u64);

impl Measure<1> for Weight {
    type Item = u64;
    type Focus = ();
    const CELLS: usize = 2;

    fn item_bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    fn sigmas(self, [deviation]: &Deviations<1>, items: u64) -> f32 {
        2.0 * deviation.abs() / ((self.0 * items) as f32).sqrt()
    }

    fn focus(self, _: &Deviations<1>) {}

    fn count(self, (): (), item: u64, add: AddCount) {
        add_coins(item.count_ones().into(), self.0, add);
    }

    fn count_node(self, (): (), &[deviation]: &Deviations<1>, items: u64, add: AddCount) {
        add_coins(count_from(deviation, self.0 * items, 2.0), self.0 * items, add);
    }

    fn describe(self, (): (), counts: &[u64]) -> String {
        format!("a bit is 1 {}", share_of(counts[1], counts[0] + counts[1], "cases"))
    }
}

/// An item is one wide word, or two of up to 32 bits side by side.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct BitPositions {
    /// The width of the words that are the halves of an item, and of those that are a whole one; 0 if none are.
    pub half_bits: u32,
    pub whole_bits: u32,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Position {
    word_bits: u32,
    bit: u32,
}

impl Position {
    /// The deviation there, and the bits that an item has there.
    fn of(self, deviations: &Deviations<64>) -> (f32, u64) {
        match self.word_bits {
            ..=32 => (deviations[counter_of(self.bit)] + deviations[counter_of(self.bit + 32)], 2),
            _ => (deviations[counter_of(self.bit)], 1),
        }
    }
}

impl Measure<64> for BitPositions {
    type Item = u64;
    type Focus = Position;
    const CELLS: usize = 2;

    fn item_bits(self) -> u64 {
        self.whole_bits.max(2 * self.half_bits).into()
    }

    #[inline(always)]
    fn sigmas(self, deviations: &Deviations<64>, items: u64) -> f32 {
        // Sizes are ordered as their bits are, and whole numbers compare faster.
        let (size, mut of_halves, mut of_whole) = (|deviation: f32| deviation.abs().to_bits(), 0, 0);
        for (low, high) in deviations[..32].iter().zip(&deviations[32..]) {
            (of_halves, of_whole) = (of_halves.max(size(low + high)), of_whole.max(size(*low).max(size(*high))));
        }
        let of_halves =
            if self.half_bits > 0 { f32::from_bits(of_halves) * std::f32::consts::FRAC_1_SQRT_2 } else { 0.0 };
        let most = if self.whole_bits > 0 { of_halves.max(f32::from_bits(of_whole)) } else { of_halves };
        2.0 * most / (items as f32).sqrt()
    }

    fn focus(self, deviations: &Deviations<64>) -> Position {
        let size = |position: &Position| {
            let (deviation, bits) = position.of(deviations);
            deviation * deviation / bits as f32
        };
        let positions = [self.half_bits, self.whole_bits]
            .into_iter()
            .flat_map(|word_bits| (0..word_bits).map(move |bit| Position { word_bits, bit }));
        positions.max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(Position { word_bits: 64, bit: 0 })
    }

    fn foci(self) -> u32 {
        self.half_bits + self.whole_bits
    }

    fn count(self, Position { word_bits, bit }: Position, item: u64, add: AddCount) {
        match word_bits {
            ..=32 => add_coins((item >> bit & 1) + (item >> (bit + 32) & 1), 2, add),
            _ => add_coins(item >> bit & 1, 1, add),
        }
    }

    fn count_node(self, position: Position, deviations: &Deviations<64>, items: u64, add: AddCount) {
        let (deviation, bits) = position.of(deviations);
        add_coins(count_from(deviation, bits * items, 2.0), bits * items, add);
    }

    fn describe(self, Position { word_bits, bit }: Position, counts: &[u64]) -> String {
        format!("bit {bit} is 1 {}", share_of(counts[1], counts[0] + counts[1], &format!("{word_bits}-bit words")))
    }

    fn add_to_witness(self, Position { word_bits, bit }: Position, witness: &mut Value) {
        (witness["word_bits"], witness["bit"]) = (word_bits.into(), bit.into());
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Bytes;

impl Measure<256> for Bytes {
    type Item = u8;
    type Focus = ();
    const CELLS: usize = 256;

    fn item_bits(self) -> u64 {
        8
    }

    /// Fisher's approximation to χ².
    #[inline(always)]
    fn sigmas(self, deviations: &Deviations<256>, bytes: u64) -> f32 {
        let mut sums = [Lanes::default(); 4];
        for group in deviations.as_chunks::<32>().0 {
            for (sums, &lanes) in sums.iter_mut().zip(group.as_chunks().0) {
                *sums = zip(*sums, lanes, |sum, deviation| sum + deviation * deviation);
            }
        }
        let halves = [zip(sums[0], sums[1], |a, b| a + b), zip(sums[2], sums[3], |a, b| a + b)];
        let squares: f32 = std::hint::black_box(zip(halves[0], halves[1], |a, b| a + b)).iter().sum();
        (2.0 * squares * 256.0 / bytes as f32).sqrt() - 509f32.sqrt()
    }

    fn focus(self, _: &Deviations<256>) {}

    fn count(self, (): (), byte: u8, add: AddCount) {
        add(byte.into(), 1);
    }

    fn count_node(self, (): (), deviations: &Deviations<256>, bytes: u64, add: AddCount) {
        deviations.iter().enumerate().for_each(|(byte, &deviation)| add(byte, count_from(deviation, bytes, 256.0)));
    }

    fn describe(self, (): (), counts: &[u64]) -> String {
        let (total, present) = (counts.iter().sum::<u64>(), counts.iter().filter(|&&count| count > 0).count());
        let byte = (0..256).max_by_key(|&byte| (256 * counts[byte]).abs_diff(total)).unwrap_or(0);
        let worst = format!("{byte:#04x} {}", came(counts[byte], total as f64 / 256.0));
        match present {
            256 => format!("the byte {worst}"),
            _ => format!("{} bytes take only {present} of the 256 values, and {worst}", grouped(total)),
        }
    }
}
