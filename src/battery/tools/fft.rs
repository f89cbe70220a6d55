//! The Fourier transform of N real samples, at the odd frequencies (2k + 1)/2N.
//!
//! It is our own for two reasons. It does the same operations in the same order at every vector width, so reports
//! are the same on every machine. And it works in place and leaves its bins unsorted, which the tests can afford.
//!
//! The samples are the coefficients of a polynomial, which is reduced modulo ever smaller factors of t^N + 1. The
//! first step gives eight remainders, which lie side by side; every later step treats all eight alike.
//! A product of two transforms is a negacyclic correlation: lags k and k − N fall together, with opposite signs.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};
use std::sync::LazyLock;

use crate::simd::{Level, level};

const LANES: usize = 8;
/// The samples that make one row. They lie a sixteenth of the transform apart.
pub(crate) const COLUMN: usize = 2 * LANES;
/// The rows that fit the nearest cache.
const LEAF: usize = 256;

pub(crate) type Lanes = [f32; LANES];

/// Eight complex numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
struct Row {
    re: Lanes,
    im: Lanes,
}

/// Joins them lane by lane.
#[inline(always)]
pub(crate) fn zip(a: Lanes, b: Lanes, join: impl Fn(f32, f32) -> f32) -> Lanes {
    let mut joined = a;
    for lane in 0..LANES {
        joined[lane] = join(a[lane], b[lane]);
    }
    joined
}

/// The greater in each lane. Unlike `f32::max` it is one instruction.
#[inline(always)]
pub(crate) fn greater(a: Lanes, b: Lanes) -> Lanes {
    zip(a, b, |a, b| if a > b { a } else { b })
}

impl Add for Row {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: zip(self.re, other.re, f32::add), im: zip(self.im, other.im, f32::add) }
    }
}

impl Sub for Row {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: zip(self.re, other.re, f32::sub), im: zip(self.im, other.im, f32::sub) }
    }
}

impl Mul for Row {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: zip(zip(self.re, other.re, f32::mul), zip(self.im, other.im, f32::mul), f32::sub),
            im: zip(zip(self.re, other.im, f32::mul), zip(self.im, other.re, f32::mul), f32::add),
        }
    }
}

impl Row {
    /// The points at these fractions of the unit circle.
    fn at_turns(turn: impl Fn(usize) -> f64) -> Self {
        Self {
            re: from_fn(|lane| (TAU * turn(lane)).cos() as f32),
            im: from_fn(|lane| (TAU * turn(lane)).sin() as f32),
        }
    }

    #[inline(always)]
    fn conjugate(self) -> Self {
        Self { re: self.re, im: zip([0.0; LANES], self.im, f32::sub) }
    }

    #[inline(always)]
    fn times_i(self) -> Self {
        Self { re: zip([0.0; LANES], self.im, f32::sub), im: self.re }
    }

    #[inline(always)]
    fn scaled(self, factor: f32) -> Self {
        Self { re: zip(self.re, [factor; LANES], f32::mul), im: zip(self.im, [factor; LANES], f32::mul) }
    }

    #[inline(always)]
    fn power(self) -> Lanes {
        zip(zip(self.re, self.re, f32::mul), zip(self.im, self.im, f32::mul), f32::add)
    }
}

/// In a lane, t^(N/16) is the point at this fraction of the unit circle.
fn turn_of(lane: usize) -> f64 {
    (lane as f64 + 0.25) / LANES as f64
}

struct Tables {
    /// What each sample of a column adds to its row.
    of_sample: [Row; COLUMN],
    /// What the ones in its low and in its high byte add, twice over.
    of_byte: [Vec<Row>; 2],
    /// For each half of a column, what each lane gives back to its samples.
    of_lane: [[Row; LANES]; 2],
    /// For each depth, the part of a twiddle factor that depends on the lane.
    of_depth: [Row; 32],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let of_sample: [Row; COLUMN] = from_fn(|sample| Row::at_turns(|lane| sample as f64 * turn_of(lane)));
    let of_ones = |ones: usize| {
        (0..COLUMN).filter(|sample| ones >> sample & 1 == 1).fold(Row::default(), |sum, sample| sum + of_sample[sample])
    };
    Tables {
        of_byte: [0, 8].map(|shift| (0..256).map(|byte| of_ones(byte << shift).scaled(2.0)).collect()),
        of_lane: [0, LANES]
            .map(|first| from_fn(|lane| Row::at_turns(|sample| (first + sample) as f64 * turn_of(lane)))),
        of_depth: from_fn(|depth| Row::at_turns(|lane| turn_of(lane) / f64::from(1u32 << depth))),
        of_sample,
    }
});

/// The transform of a power of two of samples, 16 or more. It keeps its buffers from one use to the next.
#[derive(Debug, Clone, Default)]
pub(crate) struct Transform {
    rows: Vec<Row>,
    /// For each node of a depth, the rest of its twiddle factor.
    twiddles: Vec<[f32; 2]>,
}

impl Transform {
    /// The number of samples.
    pub fn len(&self) -> usize {
        COLUMN * self.rows.len()
    }

    fn resize(&mut self, rows: usize) {
        self.rows.resize(rows, Row::default());
        let twiddle = |node: usize| (TAU * f64::from((node as u32).reverse_bits()) / 2f64.powi(34)).sin_cos();
        let missing = self.twiddles.len()..rows / 4;
        self.twiddles.extend(missing.map(twiddle).map(|(sin, cos)| [cos as f32, sin as f32]));
    }

    /// Transforms real samples.
    pub fn of_samples(&mut self, samples: &[f32]) {
        let (rows, tables) = (samples.len() / COLUMN, &*TABLES);
        self.resize(rows);
        level().run(
            #[inline(always)]
            || {
                for (start, leaf) in (0..).step_by(LEAF).zip(self.rows.chunks_mut(LEAF)) {
                    leaf.fill(Row::default());
                    for (run, &weight) in samples.chunks(rows).zip(&tables.of_sample) {
                        for (row, &sample) in leaf.iter_mut().zip(&run[start..]) {
                            *row = *row + weight.scaled(sample);
                        }
                    }
                }
            },
        );
        self.run::<false>(level());
    }

    /// Transforms `count` bits as ±1, followed by zeros. Bit s of `columns[j]` is sample j + s·`columns.len()`, and
    /// is 0 beyond the count.
    pub fn of_bits(&mut self, columns: &[u16], count: usize) {
        let (rows, tables) = (columns.len(), &*TABLES);
        self.resize(rows);
        let (low, high) = (&tables.of_byte[0][..256], &tables.of_byte[1][..256]);
        let twice = |ones: u16| low[usize::from(ones & 255)] + high[usize::from(ones >> 8)];
        for (part, samples) in [(0..count % rows, count / rows + 1), (count % rows..rows, count / rows)] {
            let all = twice(((1u32 << samples.min(COLUMN)) - 1) as u16).scaled(0.5);
            level().run(
                #[inline(always)]
                || {
                    for (row, &ones) in self.rows[part.clone()].iter_mut().zip(&columns[part]) {
                        *row = low[usize::from(ones & 255)] + high[usize::from(ones >> 8)] - all;
                    }
                },
            );
        }
        self.run::<false>(level());
    }

    /// The squared size of each bin, in the order of [`bin_at`].
    #[inline(always)]
    pub fn powers(&self) -> impl Iterator<Item = Lanes> {
        self.rows.iter().map(|row| row.power())
    }

    /// Becomes the transform of the autocorrelation that has these powers.
    pub fn set_powers(&mut self, powers: &[Lanes]) {
        self.resize(powers.len());
        self.rows.iter_mut().zip(powers).for_each(|(row, &re)| *row = Row { re, im: [0.0; LANES] });
    }

    /// Becomes the transform of its own autocorrelation.
    pub fn square(&mut self) {
        level().run(
            #[inline(always)]
            || self.rows.iter_mut().for_each(|row| *row = Row { re: row.power(), im: [0.0; LANES] }),
        );
    }

    /// Becomes the transform of the sums of later[j + k]·earlier[j].
    pub fn set_correlation(&mut self, later: &Self, earlier: &Self) {
        self.resize(later.rows.len());
        level().run(
            #[inline(always)]
            || {
                for ((row, &later), earlier) in self.rows.iter_mut().zip(&later.rows).zip(&earlier.rows) {
                    *row = later * earlier.conjugate();
                }
            },
        );
    }

    /// Transforms back, and hands `visit` the samples of the first `halves` halves, eight at a time: the index of
    /// the first, and their values. They lie a sixteenth of the transform apart.
    #[inline(always)]
    pub fn invert(&mut self, halves: usize, mut visit: impl FnMut(usize, Lanes)) {
        self.run::<true>(level());
        let (rows, tables) = (self.rows.len(), &*TABLES);
        level().run(
            #[inline(always)]
            || {
                for (half, weights) in tables.of_lane[..halves].iter().enumerate() {
                    let weights = weights.map(|weight| weight.scaled(1.0 / (LANES * rows) as f32));
                    for (first, row) in self.rows.iter().enumerate() {
                        let mut sums = [0.0; LANES];
                        for (lane, weight) in weights.iter().enumerate() {
                            let re = zip(weight.re, [row.re[lane]; LANES], f32::mul);
                            sums =
                                zip(sums, zip(re, zip(weight.im, [row.im[lane]; LANES], f32::mul), f32::add), f32::add);
                        }
                        // Stored whole, or the compiler would work on several rows at once, and far more slowly.
                        visit(half * LANES * rows + first, std::hint::black_box(sums));
                    }
                }
            },
        );
    }

    /// All steps after the first, or their inverse. Each part is finished while it is in the cache.
    fn run<const INVERSE: bool>(&mut self, level: Level) {
        let (count, tables) = (self.rows.len(), &*TABLES);
        let depths = (count.ilog2() % 2..count.ilog2()).step_by(2);
        let halving = (count.ilog2() % 2 == 1).then_some(tables.of_depth[1]);
        level.run(
            #[inline(always)]
            || {
                if let Some(twiddle) = halving.filter(|_| !INVERSE) {
                    let (low, high) = self.rows.split_at_mut(count / 2);
                    for (a, b) in low.iter_mut().zip(high) {
                        (*a, *b) = (*a + *b * twiddle, *a - *b * twiddle);
                    }
                }
                let leaf = count.min(LEAF);
                for start in (0..count).step_by(leaf) {
                    let mut depths = depths.clone();
                    while let Some(depth) = if INVERSE { depths.next_back() } else { depths.next() } {
                        let size = count >> depth;
                        let span = size.max(leaf);
                        if start % span == if INVERSE { span - leaf } else { 0 } {
                            let first = start / span * span;
                            let nodes = self.rows[first..first + span].chunks_exact_mut(size);
                            for (rows, &[re, im]) in nodes.zip(&self.twiddles[first / size..]) {
                                let own = Row { re: [re; LANES], im: [im; LANES] };
                                quarter::<INVERSE>(rows, tables.of_depth[depth as usize + 2] * own);
                            }
                        }
                    }
                }
                if let Some(twiddle) = halving.filter(|_| INVERSE) {
                    let (low, high) = self.rows.split_at_mut(count / 2);
                    for (a, b) in low.iter_mut().zip(high) {
                        (*a, *b) = (*a + *b, (*a - *b) * twiddle.conjugate());
                    }
                }
            },
        );
    }
}

/// Reduces a polynomial modulo t^4m − v⁴ to its four remainders modulo t^m ∓ v and t^m ∓ iv, or joins those again.
#[inline(always)]
fn quarter<const INVERSE: bool>(rows: &mut [Row], twiddle: Row) {
    let v = if INVERSE { twiddle.conjugate() } else { twiddle };
    let (v2, size) = (v * v, rows.len() / 4);
    let v3 = v2 * v;
    let (low, high) = rows.split_at_mut(2 * size);
    let ((first, second), (third, fourth)) = (low.split_at_mut(size), high.split_at_mut(size));
    for (((a, b), c), d) in first.iter_mut().zip(second).zip(third).zip(fourth) {
        if INVERSE {
            let (sum, rest, apart, turned) = (*a + *b, *c + *d, *a - *b, (*c - *d).times_i());
            (*a, *b, *c, *d) = (sum + rest, (apart - turned) * v, (sum - rest) * v2, (apart + turned) * v3);
        } else {
            let (one, two, three) = (*b * v, *c * v2, *d * v3);
            let (even, odd, apart, turned) = (*a + two, one + three, *a - two, (one - three).times_i());
            (*a, *b, *c, *d) = (even + odd, even - odd, apart + turned, apart - turned);
        }
    }
}

/// The k whose frequency (2k + 1)/2N is at this lane of this row, of so many rows.
pub(crate) fn bin_at(row: usize, lane: usize, rows: usize) -> usize {
    let root = LANES * row.reverse_bits().unbounded_shr(usize::BITS - rows.ilog2()) + lane;
    if 2 * root < LANES * rows { 2 * root } else { COLUMN * rows - 1 - 2 * root }
}

/// The columns of the bits of `words`, lowest first, for a transform of `size` samples, at least 512.
pub(crate) fn columns_of_bits(words: &[u64], size: usize, columns: &mut Vec<u16>) {
    let run = size / COLUMN / 32;
    columns.clear();
    columns.resize(size / COLUMN, 0);
    level().run(
        #[inline(always)]
        || {
            for (first, out) in columns.as_chunks_mut::<32>().0.iter_mut().enumerate() {
                let mut sums = [0u32; 32];
                for place in 0..COLUMN {
                    let half = first + place * run;
                    let word = words.get(half / 2).map_or(0, |word| (word >> (half % 2 * 32)) as u32);
                    for (bit, sum) in sums.iter_mut().enumerate() {
                        *sum |= (word >> bit & 1) << place;
                    }
                }
                out.iter_mut().zip(sums).for_each(|(column, sum)| *column = sum as u16);
            }
        },
    );
}

/// The same for one bit position of each word.
pub(crate) fn columns_of_position(words: &[u16], bit: u32, size: usize, columns: &mut Vec<u16>) {
    columns.clear();
    columns.resize(size / COLUMN, 0);
    level().run(
        #[inline(always)]
        || {
            for (place, run) in words.chunks(size / COLUMN).enumerate() {
                columns.iter_mut().zip(run).for_each(|(column, word)| *column |= (word >> bit & 1) << place);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

    fn of_signs(bits: &[u64], size: usize) -> Transform {
        let (mut columns, mut transform) = (Vec::new(), Transform::default());
        columns_of_position(&Vec::from_iter(bits.iter().map(|&bit| (bit as u16) << 3)), 3, size, &mut columns);
        transform.of_bits(&columns, bits.len());
        transform
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(24))]

        #[test]
        fn powers_are_those_of_the_defining_sum(power in 4..11u32, seed: u64) {
            let (size, mut transform) = (1usize << power, Transform::default());
            let samples = Vec::from_iter(good_values(&Layout::bits(4), seed, size).iter().map(|&value| value as f32 - 7.5));
            transform.of_samples(&samples);
            for (row, powers) in transform.powers().enumerate() {
                for (lane, found) in powers.into_iter().enumerate() {
                    let angle = TAU * (bin_at(row, lane, size / COLUMN) as f64 + 0.5) / size as f64;
                    let sum = |wave: fn(f64) -> f64| samples.iter().zip(0..).map(|(&x, j)| f64::from(x) * wave(angle * f64::from(j))).sum::<f64>();
                    prop_assert!((f64::from(found) - sum(f64::cos).powi(2) - sum(f64::sin).powi(2)).abs() < 1e-3 * size as f64);
                }
            }
        }

        #[test]
        fn correlations_are_the_counts_of_a_naive_loop(power in 4..16u32, fill in 0.3..1.2f64, seed: u64) {
            let size = 1usize << power;
            let count = ((fill * size as f64) as usize).min(size);
            let bits = good_values(&Layout::bits(1), seed, 2 * count);
            let (later, earlier) = bits.split_at(count);
            let agreement = |a: &[u64], b: &[u64]| a.iter().zip(b).map(|(a, b)| 1 - 2 * (a ^ b) as i32).sum::<i32>();
            let (mut product, mut found) = (Transform::default(), vec![f32::NAN; size]);
            product.set_correlation(&of_signs(later, size), &of_signs(earlier, size));
            product.invert(2, |first, sums| (0..LANES).for_each(|lane| found[first + lane * size / COLUMN] = sums[lane]));
            for lag in (0..size).step_by(1 + size / 100) {
                let naive = agreement(&later[lag.min(count)..], earlier) - agreement(later, &earlier[(size - lag).min(count)..]);
                prop_assert!((found[lag] - naive as f32).abs() < 0.01, "{lag}: {} {naive}", found[lag]);
            }
        }

        #[test]
        fn packed_bits_give_the_columns_of_single_ones(power in 9..14u32, words in prop::collection::vec(any::<u64>(), 0..8)) {
            let bits = Vec::from_iter(words.iter().flat_map(|word| (0..64).map(move |bit| (word >> bit & 1) as u16)));
            let (mut packed, mut single) = (Vec::new(), Vec::new());
            columns_of_bits(&words, 1 << power, &mut packed);
            columns_of_position(&bits, 0, 1 << power, &mut single);
            prop_assert_eq!(packed, single);
        }
    }

    #[test]
    fn every_level_gives_the_same_bits() {
        let start = of_signs(&good_values(&Layout::bits(1), 1, 1 << 15), 1 << 15);
        let at = |level| {
            let mut transform = start.clone();
            transform.run::<false>(level);
            transform.run::<true>(level);
            transform.rows
        };
        assert!(crate::simd::all_levels().all(|level| at(level) == at(Level::PORTABLE)));
    }
}
