//! The three things that `scan` counts in a stretch: its ones, its ones by bit position, and its bytes.

use std::borrow::Cow;
use std::ops::Add;

use serde_json::Value;

use crate::battery::pearson::{came, share_of};
use crate::battery::tools::fft::{Lanes, zip};
use crate::block::{Block, Lane, Word, Words, with_words};
use crate::luck::{first_where, ln_uneven};
use crate::stream::Layout;
use crate::wording::grouped;

/// How far each of `K` counts lies from its mean. An `f32` holds that exactly up to 2^23, which good data never
/// reaches.
pub(super) type Deviations<const K: usize> = [f32; K];

/// One such deviation. Most nodes are short enough for `i16`, of which a vector holds twice as many.
pub(super) trait Deviation: Copy + Default + Add<Output = Self> + Into<f32> {
    /// A type that sorts like the deviation's absolute value, and compares faster than a float.
    type Size: Copy + Default + Ord;

    fn size(self) -> Self::Size;

    fn of_size(size: Self::Size) -> f32;

    /// The sum of the squares of the sums of `first` and `second`.
    fn squares(first: &[Self; 256], second: &[Self; 256]) -> f32;
}

impl Deviation for i16 {
    type Size = u16;

    #[inline(always)]
    fn size(self) -> u16 {
        self.unsigned_abs()
    }

    #[inline(always)]
    fn of_size(size: u16) -> f32 {
        size.into()
    }

    #[inline(always)]
    fn squares(first: &[Self; 256], second: &[Self; 256]) -> f32 {
        let sums = first.iter().zip(second).map(|(a, b)| i32::from(a.wrapping_add(*b)));
        sums.fold(0i32, |all, sum| all.wrapping_add(sum.wrapping_mul(sum))) as f32
    }
}

impl Deviation for f32 {
    type Size = u32;

    #[inline(always)]
    fn size(self) -> u32 {
        self.abs().to_bits()
    }

    #[inline(always)]
    fn of_size(size: u32) -> f32 {
        f32::from_bits(size)
    }

    #[inline(always)]
    fn squares(first: &[Self; 256], second: &[Self; 256]) -> f32 {
        let mut sums = [Lanes::default(); 4];
        for (first, second) in first.as_chunks::<32>().0.iter().zip(second.as_chunks::<32>().0) {
            for ((sums, &a), &b) in sums.iter_mut().zip(first.as_chunks().0).zip(second.as_chunks().0) {
                *sums = zip(*sums, zip(a, b, f32::add), |sum, deviation| sum + deviation * deviation);
            }
        }
        let halves = [zip(sums[0], sums[1], f32::add), zip(sums[2], sums[3], f32::add)];
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(zip(halves[0], halves[1], f32::add));
        ((a + b) + (c + d)) + ((e + f) + (g + h))
    }
}

/// `K` counters over the items of a stream. A focus, such as one bit position, selects from them the counts of equally
/// likely cells that are scored.
pub(super) trait Measure<const K: usize>: Send + 'static {
    type Item: Copy + Send;
    type Focus: Copy + Send;
    /// The items of the shortest node, which is half of the shortest window.
    const LEAF: usize;
    const CELLS: usize;

    fn items<'a>(&self, block: &'a Block) -> Cow<'a, [Self::Item]>;

    /// The fair bits of the stream that an item stands for.
    fn item_bits(&self) -> u64 {
        8
    }

    /// Writes the deviations of one leaf, or of fewer items.
    fn deviations(&self, items: &[Self::Item], deviations: &mut [i16; K]);

    /// A measure of unevenness that ranks windows of one length, computed from a window's two halves.
    fn size<T: Deviation>(&self, first: &[T; K], second: &[T; K]) -> f32;

    /// Converts a `size` to roughly a number of standard deviations, for a window of `items` items.
    fn sigmas(&self, size: f32, items: u64) -> f32;

    fn focus(&self, deviations: &Deviations<K>) -> Self::Focus;

    /// How many foci there are to choose from.
    fn foci(&self) -> usize {
        1
    }

    /// Gives `add` each cell and its count.
    fn count(&self, focus: Self::Focus, item: Self::Item, add: &mut dyn FnMut(usize, u64));

    fn count_node(&self, focus: Self::Focus, node: &Deviations<K>, items: u64, add: &mut dyn FnMut(usize, u64));

    fn describe(&self, focus: Self::Focus, counts: &[u64]) -> String;

    fn add_to_witness(&self, _focus: Self::Focus, _witness: &mut Value) {}

    /// For how many items one bit of the stream's own words must be constant to give a p-value below e^`ln_p`.
    fn stuck_items(&self, _ln_p: f64) -> Option<u64> {
        None
    }
}

fn add_coins(ones: u64, tosses: u64, add: &mut dyn FnMut(usize, u64)) {
    add(0, tosses.saturating_sub(ones));
    add(1, ones);
}

fn count_from(deviation: f32, mean: u64) -> u64 {
    mean.saturating_add_signed(deviation as i64)
}

pub(super) struct Weight;

impl Measure<1> for Weight {
    type Item = u8;
    type Focus = ();
    const LEAF: usize = 32;
    const CELLS: usize = 2;

    fn items<'a>(&self, block: &'a Block) -> Cow<'a, [u8]> {
        block.packed_bytes()
    }

    #[inline(always)]
    fn deviations(&self, bytes: &[u8], [deviation]: &mut [i16; 1]) {
        let (words, rest) = bytes.as_chunks();
        let in_words: u32 = words.iter().map(|&word| u64::from_ne_bytes(word).count_ones()).sum();
        let ones = in_words + rest.iter().map(|byte| byte.count_ones()).sum::<u32>();
        *deviation = (ones as i16).wrapping_sub(4 * bytes.len() as i16);
    }

    #[inline(always)]
    fn size<T: Deviation>(&self, &[first]: &[T; 1], &[second]: &[T; 1]) -> f32 {
        T::of_size((first + second).size())
    }

    fn sigmas(&self, size: f32, bytes: u64) -> f32 {
        size / (2.0 * bytes as f32).sqrt()
    }

    fn focus(&self, _: &Deviations<1>) {}

    fn count(&self, (): (), byte: u8, add: &mut dyn FnMut(usize, u64)) {
        add_coins(byte.count_ones().into(), 8, add);
    }

    fn count_node(&self, (): (), [deviation]: &Deviations<1>, bytes: u64, add: &mut dyn FnMut(usize, u64)) {
        add_coins(count_from(*deviation, 4 * bytes), 8 * bytes, add);
    }

    fn describe(&self, (): (), counts: &[u64]) -> String {
        format!("a bit is 1 {}", share_of(counts[1], counts[0] + counts[1], "cases"))
    }
}

/// An item is one wide word, or two of up to 32 bits side by side.
pub(super) struct BitPositions {
    lane: Lane,
    /// The width of the words that are the halves of an item, and of those that are a whole one; 0 if none are.
    half_bits: u32,
    whole_bits: u32,
    /// The width of the stream's own words, if it is one of those.
    own_bits: Option<u32>,
    /// All ones for each bit that an item has, in the order of the counters.
    is_used: [i16; 64],
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Position {
    word_bits: u32,
    bit: u32,
}

impl BitPositions {
    pub fn new(layout: &Layout, lane: Lane) -> Self {
        let (half_bits, whole_bits) = match lane.bits {
            64 if lane == Lane::packed(layout, 64) => (32, 64),
            bits @ ..=32 => (bits, 0),
            bits => (0, bits),
        };
        let mut is_used = [0; 64];
        (0..64)
            .filter(|&bit| bit < whole_bits || bit % 32 < half_bits)
            .for_each(|bit| is_used[Self::counter(bit)] = -1);
        // A stream of single bits is read as 32-bit words.
        let own = if layout.fair_bits() == 1 { 32 } else { layout.fair_bits() };
        Self { lane, half_bits, whole_bits, own_bits: [half_bits, whole_bits].contains(&own).then_some(own), is_used }
    }

    /// The counters of the low half come first, so that the halves add up as vectors.
    fn counter(bit: u32) -> usize {
        (bit / 32 * 32 + bit % 8 * 4 + bit % 32 / 8) as usize
    }

    fn positions(&self) -> impl Iterator<Item = Position> {
        [self.half_bits, self.whole_bits]
            .into_iter()
            .flat_map(|word_bits| (0..word_bits).map(move |bit| Position { word_bits, bit }))
    }

    /// The deviation at a position, and the bits that an item has there.
    fn at(&self, Position { word_bits, bit }: Position, deviations: &Deviations<64>) -> (f32, u64) {
        match word_bits {
            ..=32 => (deviations[Self::counter(bit)] + deviations[Self::counter(bit + 32)], 2),
            _ => (deviations[Self::counter(bit)], 1),
        }
    }
}

impl Measure<64> for BitPositions {
    type Item = u64;
    type Focus = Position;
    const LEAF: usize = 64;
    const CELLS: usize = 2;

    fn items<'a>(&self, block: &'a Block) -> Cow<'a, [u64]> {
        match block.words(self.lane) {
            Words::Wide(words) if self.whole_bits > 0 => words.into(),
            // Narrow words may come in wide cells.
            words => with_words!(words, |words| {
                words.as_chunks().0.iter().map(|&[a, b]| a.wide() | b.wide() << 32).collect()
            }),
        }
    }

    fn item_bits(&self) -> u64 {
        self.whole_bits.max(2 * self.half_bits).into()
    }

    #[inline(always)]
    fn deviations(&self, items: &[u64], deviations: &mut [i16; 64]) {
        // Each byte of a sum counts one bit position.
        let mut sums = [0u64; 8];
        for item in items {
            for (shift, sum) in sums.iter_mut().enumerate() {
                *sum = sum.wrapping_add(item >> shift & 0x0101_0101_0101_0101);
            }
        }
        let mut ones = [[0; 4]; 16];
        for (shift, sum) in sums.into_iter().enumerate() {
            (ones[shift], ones[8 + shift]) = ((sum as u32).to_le_bytes(), ((sum >> 32) as u32).to_le_bytes());
        }
        let ones = std::hint::black_box(&ones).as_flattened();
        for ((deviation, &ones), is_used) in deviations.iter_mut().zip(ones).zip(&self.is_used) {
            *deviation = i16::from(ones).wrapping_sub((items.len() / 2) as i16 & is_used);
        }
    }

    #[inline(always)]
    fn size<T: Deviation>(&self, first: &[T; 64], second: &[T; 64]) -> f32 {
        let ((first, second), mut of_halves, mut of_whole) =
            (std::hint::black_box((first, second)), T::Size::default(), T::Size::default());
        for at in 0..32 {
            let (low, high) = (first[at] + second[at], first[32 + at] + second[32 + at]);
            (of_halves, of_whole) = (of_halves.max((low + high).size()), of_whole.max(low.size().max(high.size())));
        }
        let of_halves = if self.half_bits > 0 { T::of_size(of_halves) * std::f32::consts::FRAC_1_SQRT_2 } else { 0.0 };
        if self.whole_bits > 0 { of_halves.max(T::of_size(of_whole)) } else { of_halves }
    }

    fn sigmas(&self, size: f32, items: u64) -> f32 {
        2.0 * size / (items as f32).sqrt()
    }

    fn focus(&self, deviations: &Deviations<64>) -> Position {
        let size = |position: &Position| {
            let (deviation, bits) = self.at(*position, deviations);
            deviation * deviation / bits as f32
        };
        self.positions().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(Position { word_bits: 64, bit: 0 })
    }

    fn foci(&self) -> usize {
        (self.half_bits + self.whole_bits) as usize
    }

    fn count(&self, Position { word_bits, bit }: Position, item: u64, add: &mut dyn FnMut(usize, u64)) {
        match word_bits {
            ..=32 => add_coins((item >> bit & 1) + (item >> (bit + 32) & 1), 2, add),
            _ => add_coins(item >> bit & 1, 1, add),
        }
    }

    fn count_node(&self, position: Position, node: &Deviations<64>, items: u64, add: &mut dyn FnMut(usize, u64)) {
        let (deviation, bits) = self.at(position, node);
        add_coins(count_from(deviation, bits * items / 2), bits * items, add);
    }

    fn describe(&self, Position { word_bits, bit }: Position, counts: &[u64]) -> String {
        format!("bit {bit} is 1 {}", share_of(counts[1], counts[0] + counts[1], &format!("{word_bits}-bit words")))
    }

    fn add_to_witness(&self, Position { word_bits, bit }: Position, witness: &mut Value) {
        (witness["word_bits"], witness["bit"]) = (word_bits.into(), bit.into());
    }

    fn stuck_items(&self, ln_p: f64) -> Option<u64> {
        let words = first_where(0..1 << 40, |words| ln_uneven(&[words, 0]) < ln_p);
        // A shorter run may not stand out in any window, and either end may split an item.
        Some((if self.own_bits? <= 32 { words.div_ceil(2) } else { words }).max(3 * Self::LEAF as u64 / 2) + 2)
    }
}

pub(super) struct Bytes;

impl Measure<256> for Bytes {
    type Item = u8;
    type Focus = ();
    const LEAF: usize = 256;
    const CELLS: usize = 256;

    fn items<'a>(&self, block: &'a Block) -> Cow<'a, [u8]> {
        block.packed_bytes()
    }

    #[inline(always)]
    fn deviations(&self, bytes: &[u8], deviations: &mut [i16; 256]) {
        // Narrower counters are counted more slowly.
        let mut counts = [-((bytes.len() / 256) as i32); 256];
        let (eights, rest) = bytes.as_chunks::<8>();
        let mut count = |&byte: &u8| counts[usize::from(byte)] = counts[usize::from(byte)].wrapping_add(1);
        eights.iter().for_each(|eight| eight.iter().for_each(&mut count));
        rest.iter().for_each(count);
        deviations.iter_mut().zip(&counts).for_each(|(deviation, &count)| *deviation = count as i16);
    }

    #[inline(always)]
    fn size<T: Deviation>(&self, first: &[T; 256], second: &[T; 256]) -> f32 {
        let (first, second) = std::hint::black_box((first, second));
        T::squares(first, second)
    }

    /// Fisher's approximation to χ².
    fn sigmas(&self, size: f32, bytes: u64) -> f32 {
        (2.0 * size * 256.0 / bytes as f32).sqrt() - 509f32.sqrt()
    }

    fn focus(&self, _: &Deviations<256>) {}

    fn count(&self, (): (), byte: u8, add: &mut dyn FnMut(usize, u64)) {
        add(byte.into(), 1);
    }

    fn count_node(&self, (): (), node: &Deviations<256>, bytes: u64, add: &mut dyn FnMut(usize, u64)) {
        node.iter().enumerate().for_each(|(byte, &deviation)| add(byte, count_from(deviation, bytes / 256)));
    }

    fn describe(&self, (): (), counts: &[u64]) -> String {
        let (total, present) = (counts.iter().sum::<u64>(), counts.iter().filter(|&&count| count > 0).count());
        let byte = (0..256).max_by_key(|&byte| (256 * counts[byte]).abs_diff(total)).unwrap_or(0);
        let worst = format!("{byte:#04x} {}", came(counts[byte], total as f64 / 256.0));
        match present {
            256 => format!("the byte {worst}"),
            _ => format!("{} bytes take only {present} of the 256 values, and {worst}", grouped(total)),
        }
    }
}
