//! The Fourier transform of N real samples, at the odd frequencies (2k + 1)/2N.
//!
//! It is our own for two reasons. It does the same operations in the same order at every vector width, so reports are
//! the same on every machine. And it works in place and saves time by leaving its bins out of order, which the tests do
//! not mind.
//!
//! The samples are the coefficients of a polynomial, which is reduced modulo ever smaller factors of t^N + 1. The
//! first step gives eight remainders, which lie side by side; every later step treats all eight alike.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};
use std::sync::LazyLock;

use super::bit_counts::transpose;
use crate::simd::vectorised;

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
        vectorised!({
            // Four runs at a time keep their weights in registers.
            for (start, leaf) in (0..).step_by(LEAF).zip(self.rows.chunks_mut(LEAF)) {
                leaf.fill(Row::default());
                for (runs, &[u, v, w, x]) in samples.chunks(4 * rows).zip(tables.of_sample.as_chunks().0) {
                    let run = |index: usize| &runs[index * rows + start..];
                    for ((((row, &a), &b), &c), &d) in leaf.iter_mut().zip(run(0)).zip(run(1)).zip(run(2)).zip(run(3)) {
                        *row = *row + ((u.scaled(a) + v.scaled(b)) + (w.scaled(c) + x.scaled(d)));
                        // Without this the compiler vectorises across rows, which is far slower.
                        std::hint::black_box(());
                    }
                }
            }
        });
        self.run();
    }

    /// Transforms bits as ±1. Bit s of `columns[j]` is sample j + s·`columns.len()`.
    pub fn of_columns(&mut self, columns: &[u16]) {
        self.resize(columns.len());
        let (low, high) = (&TABLES.of_byte[0][..256], &TABLES.of_byte[1][..256]);
        let all = (low[255] + high[255]).scaled(0.5);
        vectorised!({
            for (row, &ones) in self.rows.iter_mut().zip(columns) {
                *row = low[usize::from(ones & 255)] + high[usize::from(ones >> 8)] - all;
            }
        });
        self.run();
    }

    /// The squared size of each bin, in the order of [`bin_at`].
    #[inline(always)]
    pub fn powers(&self) -> impl Iterator<Item = Lanes> {
        self.rows.iter().map(|row| row.power())
    }

    /// All steps after the first. Each part is finished while it is in the cache.
    fn run(&mut self) {
        let (count, tables) = (self.rows.len(), &*TABLES);
        vectorised!({
            if count.ilog2() % 2 == 1 {
                let ((low, high), twiddle) = (self.rows.split_at_mut(count / 2), tables.of_depth[1]);
                for (a, b) in low.iter_mut().zip(high) {
                    (*a, *b) = (*a + *b * twiddle, *a - *b * twiddle);
                }
            }
            let leaf = count.min(LEAF);
            for start in (0..count).step_by(leaf) {
                for depth in (count.ilog2() % 2..count.ilog2()).step_by(2) {
                    let (size, span) = (count >> depth, leaf.max(count >> depth));
                    if start & (span - 1) == 0 {
                        let nodes = self.rows[start..start + span].chunks_exact_mut(size);
                        for (rows, &[re, im]) in nodes.zip(&self.twiddles[start >> size.ilog2()..]) {
                            quarter(
                                rows,
                                tables.of_depth[depth as usize + 2] * Row { re: [re; LANES], im: [im; LANES] },
                            );
                        }
                    }
                }
            }
        });
    }
}

/// Reduces a polynomial modulo t^4m − v⁴ to its four remainders modulo t^m ∓ v and t^m ∓ iv.
#[inline(always)]
fn quarter(rows: &mut [Row], v: Row) {
    let (v2, size) = (v * v, rows.len() / 4);
    let v3 = v2 * v;
    let (low, high) = rows.split_at_mut(2 * size);
    let ((first, second), (third, fourth)) = (low.split_at_mut(size), high.split_at_mut(size));
    for (((a, b), c), d) in first.iter_mut().zip(second).zip(third).zip(fourth) {
        let (one, two, three) = (*b * v, *c * v2, *d * v3);
        let (even, odd, apart, turned) = (*a + two, one + three, *a - two, (one - three).times_i());
        (*a, *b, *c, *d) = (even + odd, even - odd, apart + turned, apart - turned);
    }
}

/// The k whose frequency (2k + 1)/2N is at this lane of this row, of so many rows.
pub(crate) fn bin_at(row: usize, lane: usize, rows: usize) -> usize {
    let root = LANES * row.reverse_bits().unbounded_shr(usize::BITS - rows.ilog2()) + lane;
    if 2 * root < LANES * rows { 2 * root } else { COLUMN * rows - 1 - 2 * root }
}

/// The columns of the bits of `words`, lowest first: a power of two of them, at least 16.
pub(crate) fn columns_of_bits(words: &[u64], columns: &mut Vec<u16>) {
    let run = words.len() / COLUMN;
    columns.resize(4 * words.len(), 0);
    vectorised!({
        // Each quarter of a word is a row of its own square of bits, and the squares are transposed together.
        let mut rows = words.to_vec();
        transpose(&mut rows, COLUMN, run);
        for (first, out) in columns.as_chunks_mut::<64>().0.iter_mut().enumerate() {
            for bit in 0..COLUMN {
                let four = rows[bit * run + first];
                (0..4).for_each(|quarter| out[COLUMN * quarter + bit] = (four >> (COLUMN * quarter)) as u16);
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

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
        fn bits_have_the_powers_of_their_signs(power in 4..8u32, seed: u64) {
            let words = good_values(&Layout::bits(64), seed, 1 << power);
            let signs = Vec::from_iter(words.iter().flat_map(|word| (0..64).map(move |bit| 2.0 * (word >> bit & 1) as f32 - 1.0)));
            let (mut columns, mut of_bits, mut of_signs) = (Vec::new(), Transform::default(), Transform::default());
            columns_of_bits(&words, &mut columns);
            of_bits.of_columns(&columns);
            of_signs.of_samples(&signs);
            prop_assert!(of_bits.powers().flatten().zip(of_signs.powers().flatten()).all(|(a, b)| (a - b).abs() < 1e-3 * signs.len() as f32));
        }
    }

    #[test]
    fn every_level_gives_the_same_bits() {
        let mut start = Transform::default();
        start.of_samples(&Vec::from_iter(good_values(&Layout::bits(4), 1, 1 << 15).iter().map(|&value| value as f32)));
        let at = |()| {
            let mut transform = start.clone();
            transform.run();
            transform.rows
        };
        assert!(Vec::from_iter(crate::simd::every_level().map(at)).windows(2).all(|pair| pair[0] == pair[1]));
    }
}
