//! The correlations of N samples at every lag, by an FFT in 16-bit fixed point.
//!
//! It only suggests lags, so it can afford a rounding error of a few hundredths of a standard deviation. In return a
//! vector holds twice the samples, and every machine gets the same result.
//!
//! The samples are the coefficients of a polynomial modulo t^N + 1, so lags k and k − N fall together with opposite
//! signs. With t^(N/2) = i they make N/2 complex ones, which are reduced modulo ever smaller factors. Each step keeps
//! their mean size. Only a tone of 30 standard deviations or an echo of 700 can overflow, and those stay plain to see.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::Range;

use crate::simd::{Isa, Vector, vectorised};

pub(super) const LANES: usize = 16;
/// The size of a sample that stands for ±1. A frequency may then have 30 times its usual size.
pub(super) const UNIT: i16 = 1 << 10;
/// What one pair of such samples adds to a product of two transforms.
const PRODUCT_UNIT: f64 = UNIT as f64 * UNIT as f64 / 32_768.0;
/// The fewest samples of a transform, which make one square of rows and lanes.
pub(super) const LEAST_SIZE: usize = 2 * LANES * LANES;

pub(super) type Lanes = [i16; LANES];

/// Successive complex samples: the real parts, then the imaginary ones.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
struct Row([Lanes; 2]);

type Square = [Row; LANES];

#[derive(Clone, Copy)]
struct Complex<const NATIVE: bool> {
    re: Vector<NATIVE>,
    im: Vector<NATIVE>,
}

impl<const NATIVE: bool> Complex<NATIVE> {
    #[inline(always)]
    fn load(isa: Isa<NATIVE>, Row([re, im]): &Row) -> Self {
        Self { re: isa.load(*re), im: isa.load(*im) }
    }

    #[inline(always)]
    fn splat(isa: Isa<NATIVE>, [re, im]: [i16; 2]) -> Self {
        Self { re: isa.splat16(re), im: isa.splat16(im) }
    }

    #[inline(always)]
    fn row(self) -> Row {
        Row([self.re.lanes(), self.im.lanes()])
    }

    /// Its sum with `other`, and its difference.
    #[inline(always)]
    fn both(self, other: Self) -> (Self, Self) {
        let sum = Self { re: self.re.add16(other.re), im: self.im.add16(other.im) };
        (sum, Self { re: self.re.sub16(other.re), im: self.im.sub16(other.im) })
    }

    /// The same with i times `other`.
    #[inline(always)]
    fn both_turned(self, other: Self) -> (Self, Self) {
        let sum = Self { re: self.re.sub16(other.im), im: self.im.add16(other.re) };
        (sum, Self { re: self.re.add16(other.im), im: self.im.sub16(other.re) })
    }

    /// Its product with a fraction of 2^15, or with the conjugate of that.
    #[inline(always)]
    fn times<const CONJUGATE: bool>(self, other: Self) -> Self {
        let (rr, ii) = (self.re.mul_fraction16(other.re), self.im.mul_fraction16(other.im));
        let (ri, ir) = (self.re.mul_fraction16(other.im), self.im.mul_fraction16(other.re));
        match CONJUGATE {
            true => Self { re: rr.add16(ii), im: ir.sub16(ri) },
            false => Self { re: rr.sub16(ii), im: ir.add16(ri) },
        }
    }

    #[inline(always)]
    fn scaled(self, fraction: Vector<NATIVE>) -> Self {
        Self { re: self.re.mul_fraction16(fraction), im: self.im.mul_fraction16(fraction) }
    }
}

/// Node n of the tree of factors is t^m − w, where w lies at this fraction of the unit circle. Its halves are nodes
/// 2n and 2n + 1, and the root is node 2.
fn turn_of(node: usize) -> f64 {
    f64::from((node as u32).reverse_bits()) / 2f64.powi(32)
}

fn point(turn: f64, size: f64) -> [i16; 2] {
    let (sin, cos) = (TAU * turn).sin_cos();
    scaled([cos, sin], size)
}

fn scaled(point: [f64; 2], size: f64) -> [i16; 2] {
    point.map(|part| (32_768.0 * size * part).round() as i16)
}

/// v, v² and v³ for the fourth root v of a node's w.
fn twiddles_of(node: usize, size: f64) -> [[i16; 2]; 3] {
    let (sin, cos) = (TAU * turn_of(4 * node)).sin_cos();
    let times_v = |[re, im]: [f64; 2]| [re * cos - im * sin, re * sin + im * cos];
    let square = times_v([cos, sin]);
    [[cos, sin], square, times_v(square)].map(|power| scaled(power, size))
}

/// The twiddle factors, which also halve what they multiply.
#[derive(Default)]
struct Twiddles {
    of_node: Vec<[[i16; 2]; 3]>,
    /// Within a square each lane is a node, whose factor is that of the square times that of the lane.
    of_square: Vec<[[[i16; 2]; 3]; 2]>,
    of_lane: [[Row; 3]; 5],
}

impl Twiddles {
    fn reach(&mut self, squares: usize) {
        if self.of_node.is_empty() {
            let row = |node: &dyn Fn(usize) -> usize, power: usize| {
                Row(from_fn(|part| from_fn(|lane| twiddles_of(node(lane), 1.0)[power][part].max(-i16::MAX))))
            };
            let node = |index: usize, lane: usize| if index < 4 { 4 * lane + index } else { lane };
            self.of_lane = from_fn(|index| from_fn(|power| row(&|lane| node(index, lane), power)));
        }
        self.of_node.extend((self.of_node.len()..12 * squares).map(|node| twiddles_of(node, 0.5)));
        let of_square = |node: usize| [64, 16].map(|finer| twiddles_of(finer * node, 0.5));
        self.of_square.extend((self.of_square.len()..3 * squares).map(of_square));
    }

    #[inline(always)]
    fn splat<const NATIVE: bool>(isa: Isa<NATIVE>, [a, b, c]: [[i16; 2]; 3]) -> [Complex<NATIVE>; 3] {
        [Complex::splat(isa, a), Complex::splat(isa, b), Complex::splat(isa, c)]
    }

    /// Those of a square's four quarters once it is transposed, and then those of the whole.
    #[inline(always)]
    fn within<const NATIVE: bool>(&self, isa: Isa<NATIVE>, node: usize) -> [[Complex<NATIVE>; 3]; 5] {
        let mut all = [Self::splat(isa, self.of_square[node][0]); 5];
        all[4] = Self::splat(isa, self.of_square[node][1]);
        for (twiddle, of_lane) in all.as_flattened_mut().iter_mut().zip(self.of_lane.as_flattened()) {
            *twiddle = twiddle.times::<false>(Complex::load(isa, of_lane));
        }
        all
    }
}

/// Reduces a polynomial modulo t^4m − v⁴ to its four remainders modulo t^m ∓ v and t^m ∓ iv, or joins those again.
#[inline(always)]
fn quarter<const INVERSE: bool, const NATIVE: bool>(
    isa: Isa<NATIVE>,
    rows: &mut [Row],
    [v, v2, v3]: [Complex<NATIVE>; 3],
) {
    // Rounding halves upward would add up at the shortest lags, and rounding them inward would tilt the powers.
    let (half, size) = (isa.splat16(if INVERSE { (1 << 14) - 1 } else { 1 << 14 }), rows.len() / 4);
    let (low, high) = rows.split_at_mut(2 * size);
    let ((first, second), (third, fourth)) = (low.split_at_mut(size), high.split_at_mut(size));
    isa.step(
        #[inline(always)]
        || {
            for (((a, b), c), d) in first.iter_mut().zip(second).zip(third).zip(fourth) {
                let parts =
                    (Complex::load(isa, a), Complex::load(isa, b), Complex::load(isa, c), Complex::load(isa, d));
                let new = if INVERSE {
                    let ((sum, apart), (rest, rest_apart)) = (parts.0.both(parts.1), parts.2.both(parts.3));
                    let ((zeroth, two), (three, one)) = (sum.both(rest), apart.both_turned(rest_apart));
                    (zeroth.scaled(half), one.times::<true>(v), two.times::<true>(v2), three.times::<true>(v3))
                } else {
                    let (even, apart) = parts.0.scaled(half).both(parts.2.times::<false>(v2));
                    let (odd, odd_apart) = parts.1.times::<false>(v).both(parts.3.times::<false>(v3));
                    let (real, turned) = (even.both(odd), apart.both_turned(odd_apart));
                    (real.0, real.1, turned.0, turned.1)
                };
                (*a, *b, *c, *d) = (new.0.row(), new.1.row(), new.2.row(), new.3.row());
            }
        },
    );
}

/// The first step of a transform that is no power of four.
#[inline(always)]
fn halve<const INVERSE: bool, const NATIVE: bool>(isa: Isa<NATIVE>, rows: &mut [Row]) {
    let size = std::f64::consts::FRAC_1_SQRT_2;
    let (scale, twiddle) = (isa.splat16(point(0.0, size)[0]), Complex::splat(isa, point(turn_of(4), size)));
    let (low, high) = rows.split_at_mut(rows.len() / 2);
    for (a, b) in low.iter_mut().zip(high) {
        let (first, second) = (Complex::load(isa, a), Complex::load(isa, b));
        let new = if INVERSE {
            let (sum, apart) = first.both(second);
            (sum.scaled(scale), apart.times::<true>(twiddle))
        } else {
            first.scaled(scale).both(second.times::<false>(twiddle))
        };
        (*a, *b) = (new.0.row(), new.1.row());
    }
}

/// Exchanges rows and lanes.
#[inline(always)]
fn transpose<const NATIVE: bool>(isa: Isa<NATIVE>, square: &mut Square) {
    isa.step(
        #[inline(always)]
        || {
            for part in 0..2 {
                let (mut upper, mut lower) = ([isa.zero(); 8], [isa.zero(); 8]);
                for at in 0..8 {
                    (upper[at], lower[at]) = (isa.load(square[at].0[part]), isa.load(square[8 + at].0[part]));
                }
                let (upper, lower) = (riffle(riffle(riffle(upper))), riffle(riffle(riffle(lower))));
                for at in 0..8 {
                    let [first, second] = upper[at].interleave128(lower[at]);
                    (square[at].0[part], square[8 + at].0[part]) = (first.lanes(), second.lanes());
                }
            }
        },
    );
}

/// Three of these transpose each half of eight vectors.
#[inline(always)]
fn riffle<const NATIVE: bool>([a, b, c, d, e, f, g, h]: [Vector<NATIVE>; 8]) -> [Vector<NATIVE>; 8] {
    let ([a, b], [c, d], [e, f], [g, h]) = (a.interleave16(e), b.interleave16(f), c.interleave16(g), d.interleave16(h));
    [a, b, c, d, e, f, g, h]
}

/// Transforms, hands `visit` each square of frequencies with its number, and transforms back. Each part goes through
/// all of that while it is in the cache.
#[inline(always)]
fn run<const FORWARD: bool, const INVERSE: bool, const NATIVE: bool>(
    isa: Isa<NATIVE>,
    squares: &mut [Square],
    twiddles: &Twiddles,
    mut visit: impl FnMut(usize, &mut Square),
) {
    let count = squares.len();
    let (heights, is_halved) = (count.ilog2() / 2, count.ilog2() % 2 == 1);
    if FORWARD && is_halved {
        halve::<false, NATIVE>(isa, squares.as_flattened_mut());
    }
    for index in 0..count {
        let node = 2 * count + index;
        let above = |height: u32| Twiddles::splat(isa, twiddles.of_node[node >> (2 * height)]);
        let within = twiddles.within(isa, node);
        if FORWARD {
            for height in (1..=heights.min(index.trailing_zeros() / 2)).rev() {
                quarter::<false, NATIVE>(isa, squares[index..][..1 << (2 * height)].as_flattened_mut(), above(height));
            }
            let square = &mut squares[index];
            quarter::<false, NATIVE>(isa, square, above(0));
            for (rows, &twiddles) in square.as_chunks_mut::<4>().0.iter_mut().zip(&twiddles.of_node[4 * node..][..4]) {
                quarter::<false, NATIVE>(isa, rows, Twiddles::splat(isa, twiddles));
            }
            transpose(isa, square);
            quarter::<false, NATIVE>(isa, square, within[4]);
            for (rows, &twiddles) in square.as_chunks_mut::<4>().0.iter_mut().zip(&within) {
                quarter::<false, NATIVE>(isa, rows, twiddles);
            }
        }
        let square = &mut squares[index];
        visit(index, square);
        if INVERSE {
            for (rows, &twiddles) in square.as_chunks_mut::<4>().0.iter_mut().zip(&within) {
                quarter::<true, NATIVE>(isa, rows, twiddles);
            }
            quarter::<true, NATIVE>(isa, square, within[4]);
            transpose(isa, square);
            for (rows, &twiddles) in square.as_chunks_mut::<4>().0.iter_mut().zip(&twiddles.of_node[4 * node..][..4]) {
                quarter::<true, NATIVE>(isa, rows, Twiddles::splat(isa, twiddles));
            }
            quarter::<true, NATIVE>(isa, square, above(0));
            for height in 1..=heights.min(index.trailing_ones() / 2) {
                let rows = squares[index + 1 - (1 << (2 * height))..=index].as_flattened_mut();
                quarter::<true, NATIVE>(isa, rows, above(height));
            }
        }
    }
    if INVERSE && is_halved {
        halve::<true, NATIVE>(isa, squares.as_flattened_mut());
    }
}

/// The powers of several transforms of one size, each less its mean, added up.
#[derive(Default, Clone)]
pub(super) struct Powers {
    sums: Vec<[[i32; LANES]; LANES]>,
    transforms: u64,
    pub samples: u64,
}

/// The frequencies of one series, or their products with those of another.
#[derive(Default)]
pub(super) struct Spectrum(Vec<Square>);

/// What to do with the frequencies of a series, beside correlating it with itself.
#[derive(Default)]
pub(super) enum Crossing<'a> {
    #[default]
    None,
    Keep(&'a mut Spectrum),
    /// Correlate it with this earlier series, into that product.
    With(&'a Spectrum, &'a mut Spectrum),
}

/// A power of two of samples, which become their sums of products at each lag. It keeps its buffers between uses.
#[derive(Default)]
pub(super) struct Correlator {
    squares: Vec<Square>,
    twiddles: Twiddles,
    /// The samples before the padding.
    samples: usize,
    /// The sum of products that a unit of the result stands for.
    unit: f64,
}

impl Correlator {
    pub fn size(&self) -> usize {
        LEAST_SIZE * self.squares.len()
    }

    fn resize(&mut self, size: usize) {
        self.squares.resize(size / LEAST_SIZE, Square::default());
        self.twiddles.reach(self.squares.len());
        self.unit = (size as f64 / 2.0).sqrt() / PRODUCT_UNIT;
    }

    /// Takes `size` samples: those that `samples` makes of each item, and then zeros.
    #[inline(always)]
    fn fill<T>(&mut self, size: usize, items: &[T], samples: impl Fn(&T) -> Lanes) {
        self.resize(size);
        self.samples = LANES * items.len();
        let rows = self.squares.as_flattened_mut();
        let (real, imaginary) = items.split_at(items.len().min(rows.len()));
        for (row, (re, im)) in rows.iter_mut().zip(real.iter().zip(imaginary)) {
            *row = Row([samples(re), samples(im)]);
        }
        for (row, re) in rows.iter_mut().zip(real).skip(imaginary.len()) {
            *row = Row([samples(re), [0; LANES]]);
        }
        rows[real.len()..].fill(Row::default());
    }

    /// Takes samples whose mean square is that of [`UNIT`].
    pub fn take_samples(&mut self, size: usize, samples: &[i16]) {
        self.fill(size, samples.as_chunks().0, |&lanes| lanes);
    }

    /// Takes one bit of each field as ±1.
    pub fn take_position(&mut self, size: usize, fields: &[u16], bit: u32) {
        vectorised!(|isa| self.fill(
            size,
            fields.as_chunks::<LANES>().0,
            #[inline(always)]
            |&fields| signs(isa, isa.load(fields), isa.splat16(1 << bit)),
        ));
    }

    /// Takes all bits of the fields as ±1, lowest first.
    pub fn take_bits(&mut self, size: usize, fields: &[u16]) {
        let places: [u16; LANES] = from_fn(|bit| 1 << bit);
        vectorised!(|isa| self.fill(
            size,
            fields,
            #[inline(always)]
            |&field| signs(isa, isa.splat16(field as i16), isa.load(places)),
        ));
    }

    /// The mean power, and where to add the powers.
    fn prepare<'a>(&self, powers: Option<&'a mut Powers>) -> (i16, &'a mut [[[i32; LANES]; LANES]]) {
        let mean = (2.0 * PRODUCT_UNIT * self.samples as f64 / self.size() as f64).round() as i16;
        let Some(powers) = powers else { return (mean, &mut []) };
        powers.sums.resize(self.squares.len(), Default::default());
        (powers.transforms, powers.samples) = (powers.transforms + 1, powers.samples + self.samples as u64);
        (mean, &mut powers.sums)
    }

    /// Adds the powers of its samples to `powers`.
    pub fn add_powers(&mut self, powers: &mut Powers) {
        let (mean, sums) = self.prepare(Some(powers));
        vectorised!(|isa| run::<true, false, _>(
            isa,
            &mut self.squares,
            &self.twiddles,
            #[inline(always)]
            |index, square| square_into(isa, square, mean, sums.get_mut(index)),
        ));
    }

    /// Correlates its samples with themselves, and adds their powers to `powers`.
    pub fn correlate(&mut self, powers: Option<&mut Powers>, mut crossing: Crossing<'_>) {
        let (mean, sums) = self.prepare(powers);
        if let Crossing::Keep(out) | Crossing::With(_, out) = &mut crossing {
            out.0.resize(self.squares.len(), Square::default());
        }
        vectorised!(|isa| run::<true, true, _>(
            isa,
            &mut self.squares,
            &self.twiddles,
            #[inline(always)]
            |index, square| {
                match &mut crossing {
                    Crossing::None => {}
                    Crossing::Keep(out) => out.0[index] = *square,
                    Crossing::With(earlier, out) => {
                        for ((out, later), earlier) in out.0[index].iter_mut().zip(&*square).zip(&earlier.0[index]) {
                            *out = Complex::load(isa, later).times::<true>(Complex::load(isa, earlier)).row();
                        }
                    }
                }
                square_into(isa, square, mean, sums.get_mut(index));
            },
        ));
    }

    /// Becomes the sums of later[j + k]·earlier[j], from their product, which is used up.
    pub fn invert_product(&mut self, product: &mut Spectrum) {
        std::mem::swap(&mut self.squares, &mut product.0);
        self.invert();
    }

    /// Becomes the sum of the correlations that have these powers.
    pub fn invert_powers(&mut self, powers: &Powers) {
        self.resize(LEAST_SIZE * powers.sums.len());
        let spread = (powers.transforms as f64).sqrt();
        let scale = 1.0 / spread as f32;
        for (row, sums) in self.squares.as_flattened_mut().iter_mut().zip(powers.sums.as_flattened()) {
            *row = Row([sums.map(|sum| (sum as f32 * scale) as i16), [0; LANES]]);
        }
        self.unit *= spread;
        self.invert();
    }

    fn invert(&mut self) {
        vectorised!(|isa| run::<false, true, _>(isa, &mut self.squares, &self.twiddles, |_, _| {}));
    }

    pub fn sum_at(&self, lag: usize) -> f64 {
        let (part, at) = (lag >> (self.size() / 2).ilog2(), lag & (self.size() / 2 - 1));
        f64::from(self.squares.as_flattened()[at / LANES].0[part][at % LANES]) * self.unit
    }

    /// The greatest size of a sum at these lags, which lie within one row or make whole rows of one half.
    pub fn greatest(&self, lags: Range<usize>) -> f64 {
        if lags.len() < LANES {
            return lags.map(|lag| self.sum_at(lag).abs()).fold(0.0, f64::max);
        }
        let half = self.size() / 2;
        let rows = &self.squares.as_flattened()[lags.start % half / LANES..][..lags.len() / LANES];
        let sizes: Lanes = vectorised!(|isa| {
            let (mut most, part) = (isa.zero(), usize::from(lags.start >= half));
            for row in rows {
                most = most.max16(isa.load(row.0[part]).max16(isa.zero().sub16(isa.load(row.0[part]))));
            }
            most.lanes()
        });
        f64::from(sizes.into_iter().fold(0, i16::max)) * self.unit
    }
}

/// ±[`UNIT`], as a field has its bit of `places` or not.
#[inline(always)]
fn signs<const NATIVE: bool>(isa: Isa<NATIVE>, fields: Vector<NATIVE>, places: Vector<NATIVE>) -> Lanes {
    ((fields & places).equal16(places) & isa.splat16(2 * UNIT)).add16(isa.splat16(-UNIT)).lanes()
}

/// Replaces each frequency by its power less `mean`, which only lag 0 would get, and adds that to `sums`.
#[inline(always)]
fn square_into<const NATIVE: bool>(
    isa: Isa<NATIVE>,
    square: &mut Square,
    mean: i16,
    sums: Option<&mut [[i32; 16]; 16]>,
) {
    let mut powers = [[0i16; LANES]; LANES];
    for (row, power) in square.iter_mut().zip(&mut powers) {
        let Complex { re, im } = Complex::load(isa, row);
        *power = re.mul_fraction16(re).sub16(isa.splat16(mean)).saturating_add16(im.mul_fraction16(im)).lanes();
        *row = Row([*power, [0; LANES]]);
    }
    if let Some(sums) = sums {
        for (sum, &power) in sums.as_flattened_mut().iter_mut().zip(powers.as_flattened()) {
            *sum = sum.wrapping_add(power.into());
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    /// The sum of later[j + lag]·earlier[j] for bits as ±1, less that of the lag which falls together with it.
    fn naive(later: &[u16], earlier: &[u16], lag: usize, size: usize) -> f64 {
        let sum = |a: &[u16], b: &[u16]| a.iter().zip(b).map(|(a, b)| 1 - 2 * i32::from(a ^ b)).sum::<i32>();
        f64::from(sum(&later[lag.min(later.len())..], earlier) - sum(later, &earlier[(size - lag).min(later.len())..]))
    }

    proptest! {
            #![proptest_config(crate::testing::seeded_cases(16))]

            #[test]
            fn every_level_gives_the_same_sums_and_those_of_a_naive_loop(power in 9..16u32, fill in 0.3..1.2f64, seed: u64) {
                let size = 1usize << power;
                let count = ((fill * size as f64) as usize).min(size) / LANES * LANES;
                let values = crate::testing::good_values(&Layout::bits(16), seed, count);
                let fields = Vec::from_iter(values.iter().map(|&value| value as u16));
                let [earlier, later] = [3, 15].map(|bit| Vec::from_iter(fields.iter().map(|field| field >> bit & 1)));
                let packed = Vec::from_iter(later.chunks(16).map(|run| run.iter().rev().fold(0, |all, bit| all << 1 | bit)));
                let at = |()| {
                    let (mut correlator, mut powers) = (Correlator::default(), Powers::default());
                    let (mut kept, mut product) = Default::default();
                    let sums = |correlator: &Correlator| Vec::from_iter((0..size).map(|lag| correlator.sum_at(lag)));
                    correlator.take_position(size, &fields, 3);
                    correlator.correlate(Some(&mut powers), Crossing::Keep(&mut kept));
                    let own = sums(&correlator);
                    assert_eq!(correlator.greatest(16..64), own[16..64].iter().fold(0.0, |most, sum| sum.abs().max(most)));
                    correlator.take_position(size, &fields, 15);
                    correlator.correlate(None, Crossing::With(&kept, &mut product));
                    correlator.invert_product(&mut product);
                    let crossed = sums(&correlator);
                    correlator.take_bits(size, &packed);
                    correlator.add_powers(&mut powers);
                    correlator.invert_powers(&powers);
                    [own, crossed, sums(&correlator)]
                };
                let mut all = crate::simd::every_level().map(at);
    let found = all.next().unwrap();
    prop_assert!(all.all(|other| other == found));
                for lag in (1..size).step_by(1 + size / 100) {
                    let [own, crossed, other] =
                        [(&earlier, &earlier), (&later, &earlier), (&later, &later)].map(|(a, b)| naive(a, b, lag, size));
                    for (found, naive) in found.iter().zip([own, crossed, own + other]) {
                        prop_assert!((found[lag] - naive).abs() < 0.2 * (size as f64).sqrt(), "{lag}: {} {naive}", found[lag]);
                    }
                }
            }
        }
}
