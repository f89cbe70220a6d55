//! Turns fractions, raw or printed, into integers at the precision that they have.
//!
//! Where the digits tell which point k/M the source drew, the value is k, exactly. Elsewhere it is the printed number
//! itself, with 1 counted as 0: rounding gives each of those two half a share. That is exactly uniform for a continuous
//! source, but a source of r bits puts 16 points in one decimal step and 17 in the next. Among the top f bits this
//! leaves a relative error near 0.4·2^(f−r), so f stays about 12 below the coarsest resolution that the digits cannot
//! rule out, and the other bits are rough. A χ² then gains 1e-8 a value, and needs over 1e10 values to see it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::grid::{self, Grid, ONE, Reading};
use super::options::Decoding;
use crate::error::{Result, refuse};
use crate::stream::Layout;
use crate::wording::counted;

/// The values from which a width or a precision is found.
pub(super) const SAMPLE_VALUES: usize = 256;

/// A printed number: ±`digits`·10^`exponent`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Decimal {
    pub negative: bool,
    pub digits: u64,
    pub exponent: i32,
}

/// ⌊2^127 / 10^n⌋ for each n that leaves something of a 64-bit number.
const TENTHS: [u128; 39] = {
    let mut tenths = [1 << 127; 39];
    let mut places = 1;
    while places < tenths.len() {
        tenths[places] = tenths[places - 1] / 10;
        places += 1;
    }
    tenths
};

impl Decimal {
    /// The magnitude in fixed point, to within two units, and half a unit of the last digit.
    #[inline]
    fn fixed(self) -> Option<(u128, u64)> {
        if self.exponent > 0 {
            let scale = 10u64.checked_pow(self.exponent as u32).or((self.digits == 0).then_some(0))?;
            return Some((u128::from(self.digits.checked_mul(scale)?) << 63, ONE / 2));
        }
        let tenth = TENTHS.get(self.exponent.unsigned_abs() as usize).copied().unwrap_or(0);
        let digits = u128::from(self.digits);
        Some((digits * (tenth >> 64) + ((digits * u128::from(tenth as u64)) >> 64), (tenth >> 65) as u64))
    }

    /// The power of ten of its leading digit.
    fn decade(self) -> Option<i32> {
        self.digits.checked_ilog10().map(|top| top as i32 + self.exponent)
    }
}

/// The interval on which fractions are uniform: 0 to 1 unless `--range` says otherwise.
#[derive(Debug, Clone, Copy)]
pub(super) struct Interval {
    low: i64,
    span: u64,
}

impl Interval {
    pub fn of(decoding: &Decoding) -> Result<Self> {
        let (low, high) = decoding.range.clone().map_or((0, 1), |range| range.into_inner());
        if low.abs().max(high.abs()) > 1 << 53 {
            refuse!("{} is too wide for floats: give ends within 2^53, or --format int", decoding.declaration());
        }
        if decoding.bits.is_some_and(|bits| bits > 53) {
            refuse!("{} is more than a float holds: give 53 at most", decoding.declaration());
        }
        Ok(Self { low: low as i64, span: (high - low) as u64 })
    }

    fn is_unit(&self) -> bool {
        (self.low, self.span) == (0, 1)
    }

    /// The power of ten of the leading digit of its largest numbers, its ends aside.
    fn top_decade(&self) -> i32 {
        let reach = self.low.unsigned_abs().max((self.low + self.span as i64).unsigned_abs());
        (reach - 1).checked_ilog10().map_or(-1, |decade| decade as i32)
    }

    #[inline]
    fn scale(&self, fixed: i128, slack: u64) -> Option<Reading> {
        if self.is_unit() {
            return u64::try_from(fixed).ok().filter(|&at| at <= ONE).map(|position| Reading { position, slack });
        }
        let above = u128::try_from(fixed.checked_sub(i128::from(self.low) << 63)?).ok()?;
        // Scaling into the interval rounded the number twice.
        let reach = u128::from(self.low.unsigned_abs() + self.span);
        let slack = ((u128::from(slack) + (reach << 11)) / u128::from(self.span)).min(ONE as u128 / 2) as u64;
        (above <= u128::from(self.span) << 63)
            .then(|| Reading { position: (above / u128::from(self.span)) as u64, slack })
    }

    #[inline]
    pub fn read_decimal(&self, number: Decimal) -> Option<Reading> {
        let (size, slack) = number.fixed()?;
        // The reciprocals are rounded down, and 1.000 must be 1.
        let size = if size % u128::from(ONE) >= u128::from(ONE - 2) { (size | 3) + 1 } else { size };
        let size = i128::try_from(size).ok()?;
        self.scale(if number.negative { -size } else { size }, slack)
    }

    #[inline]
    pub fn read_float(&self, number: f64) -> Option<Reading> {
        match self.is_unit() {
            true => {
                (0.0..=1.0).contains(&number).then_some(Reading { position: (number * ONE as f64) as u64, slack: 0 })
            }
            false => self.scale(number.is_finite().then_some((number * ONE as f64) as i128)?, 0),
        }
    }

    /// What to say of a `number` that is no reading.
    pub fn complaint(&self, number: &str) -> String {
        let (low, high) = (self.low, self.low + self.span as i64);
        format!(
            "{number} is not a number from {low} to {high}; if the values are uniform on another interval, give --range"
        )
    }
}

/// What the values are known to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Basis {
    /// The points of the grid.
    Exact,
    /// Numbers rounded to this many decimals.
    Decimals(u32),
    /// Floats that have more bits the smaller they are.
    Floating,
}

/// The conversion of one stream's fractions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Precision {
    basis: Basis,
    grid: Grid,
    /// The number of values: the steps, or one more where 1 is a point like any other.
    count: u64,
    fair_bits: u32,
    /// Low bits that `--bits` leaves out.
    dropped: u32,
}

impl Precision {
    /// What to say of a value that [`Self::explains`] does not.
    pub const LEFT_GRID: &str = "this value is finer than the first ones were; it and others like it are rounded";

    pub fn of_floats(numbers: &[f64], interval: &Interval, bits: Option<u32>) -> Self {
        let sample: Vec<_> = numbers.iter().filter_map(|&number| interval.read_float(number)).collect();
        let single = numbers.iter().all(|&number| number.is_nan() || f64::from(number as f32) == number);
        Self::find(&sample, None, single, interval, bits)
    }

    pub fn of_decimals(numbers: &[Decimal], interval: &Interval, bits: Option<u32>) -> Self {
        let valid = numbers.iter().filter_map(|&number| Some((number, interval.read_decimal(number)?)));
        let (numbers, sample): (Vec<_>, Vec<_>) = valid.unzip();
        Self::find(&sample, Some(decimals(&numbers, interval)), are_single(&numbers), interval, bits)
    }

    fn find(sample: &[Reading], decimals: Option<u32>, single: bool, interval: &Interval, bits: Option<u32>) -> Self {
        let carrier = if single { 24 } else { 53 };
        let plain = |steps| Grid { steps, midpoints: false, carrier };
        let printed = decimals.and_then(|decimals| 10u64.checked_pow(decimals)?.checked_mul(interval.span));
        let new = |basis, grid: Grid, fair_bits| Self { basis, grid, count: grid.steps, fair_bits, dropped: 0 };
        let rounded = |decimals, steps: u64| new(Basis::Decimals(decimals), plain(steps), fair_bits(steps));
        let found = match (grid::find(sample, printed, carrier), decimals.zip(printed)) {
            (Some(grid), _) => match grid.steps / interval.span {
                unit if unit >= 10 && unit == 10u64.pow(unit.ilog10()) && unit * interval.span == grid.steps => {
                    rounded(unit.ilog10(), grid.steps)
                }
                _ => {
                    // Dividing by RAND_MAX makes 1 a value like the others.
                    let closed = (grid.steps + 1).is_power_of_two()
                        && (grid.steps > 63 || sample.iter().any(|reading| reading.position == ONE));
                    Self { count: grid.steps + u64::from(closed), ..new(Basis::Exact, grid, 64) }
                }
            },
            (None, Some((decimals, steps))) if steps <= 1 << carrier => rounded(decimals, steps.max(2)),
            (None, _) if single => new(Basis::Floating, plain(1 << 24), if interval.is_unit() { 16 } else { 12 }),
            (None, _) => new(Basis::Floating, plain(1 << 53), 32),
        };
        bits.map_or(found.clone(), |bits| found.declared(bits))
    }

    /// The same under `--bits`, which states the resolution of the source.
    fn declared(self, bits: u32) -> Self {
        let width = self.layout().width();
        match (self.count.is_power_of_two(), self.basis) {
            (true, _) if bits <= width => Self { dropped: width - bits, ..self },
            (true, Basis::Exact) if self.count == self.grid.steps => {
                Self { grid: Grid { steps: 1 << bits, midpoints: false, carrier: 53 }, count: 1 << bits, ..self }
            }
            (_, Basis::Decimals(decimals)) => {
                // 10^d steps split evenly into 2^d parts, so that many bits are fair whatever the source.
                let safe = bits.saturating_sub(12).max(decimals.min(bits)).max(1);
                Self { fair_bits: self.fair_bits.min(safe), ..self }
            }
            _ => Self { fair_bits: self.fair_bits.min(bits), ..self },
        }
    }

    pub fn layout(&self) -> Layout {
        let layout = Layout::range(0, (self.count - 1) >> self.dropped);
        let is_coarse = matches!(self.basis, Basis::Decimals(_)) && self.grid.steps < 10u64.pow(13);
        let horizon = if is_coarse { 1 << 32 } else { layout.horizon };
        Layout { rough_bits: layout.width().saturating_sub(self.fair_bits), horizon, ..layout }
    }

    /// The value of `reading`, which has this `index` in its stream.
    #[inline]
    pub fn value(&self, reading: Reading, index: u64) -> u64 {
        let value = match self.basis {
            Basis::Exact => self.grid.nearest(reading.position),
            Basis::Floating if self.grid.carrier == 24 => reading.position as f32 as u64 >> 39,
            // Small numbers have more digits, and one that lies halfway belongs to either step alike.
            _ => self.grid.nearest(reading.position.saturating_sub(4) + 8 * coin(index)),
        };
        if value < self.count { value >> self.dropped } else { 0 }
    }

    /// Whether the value of `reading` keeps all that the stream's description promises.
    #[inline]
    pub fn explains(&self, reading: Reading) -> bool {
        self.basis != Basis::Exact || self.grid.fits(reading)
    }

    /// The precision in words that can follow "floats".
    pub fn summary(&self) -> String {
        let (steps, width) = (self.grid.steps, self.layout().width() + self.dropped);
        match self.basis {
            Basis::Exact if self.count.is_power_of_two() => format!("of {width}-bit resolution"),
            Basis::Exact => format!("in steps of 1/{steps}"),
            Basis::Decimals(decimals) => format!("rounded to {}", counted(decimals.into(), "decimal")),
            Basis::Floating => format!("of up to {width} bits"),
        }
    }

    /// What the tests see of each number.
    pub fn note(&self) -> Option<String> {
        let (layout, steps) = (self.layout(), self.grid.steps);
        let (width, fair) = (layout.width(), layout.fair_bits());
        if layout.rough_bits > 0 {
            let seen = format!("the statistical tests see the top {fair} bits of each value");
            Some(format!("{seen}, since rounding can make the rest uneven; the structure tests see all {width}"))
        } else if self.dropped > 0 {
            Some(format!("only the top {width} bits of each value are tested, as --bits asks"))
        } else if self.grid.midpoints {
            Some(format!("each value is (k + 1/2)/{steps}, and k is tested"))
        } else {
            (self.count > steps).then(|| format!("each value is k/{steps}, and k is tested"))
        }
    }
}

/// The top bits that stay even when a source of unknown resolution is rounded to `steps` steps.
fn fair_bits(steps: u64) -> u32 {
    match steps {
        // Too few digits to tell a 24-bit source,
        ..=0x100_0000 => 12,
        // or one of 28 to 32 bits,
        0x100_0001..=1_000_000_000 => 16,
        // or one that divides by a 32-bit modulus.
        1_000_000_001..10_000_000_000_000 => 20,
        _ => 32,
    }
}

/// 0 or 1, unrelated to the data and to its neighbours.
#[inline]
fn coin(index: u64) -> u64 {
    let mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 63
}

/// The decimals that every number has at least. `%g` drops trailing zeros, and gives small numbers more.
fn decimals(numbers: &[Decimal], interval: &Interval) -> u32 {
    let mut decades: BTreeMap<Option<i32>, (usize, u32)> = BTreeMap::new();
    for number in numbers.iter().filter(|number| number.digits > 1) {
        let (count, most) = decades.entry(number.decade()).or_default();
        (*count, *most) = (*count + 1, (*most).max(number.exponent.min(0).unsigned_abs()));
    }
    let finest = decades.values().map(|&(_, most)| most).max();
    let common = decades.iter().filter(|(_, (count, _))| *count >= 16);
    let Some((coarsest, Reverse(Some(decade)))) = common.map(|(&decade, &(_, most))| (most, Reverse(decade))).min()
    else {
        return finest.unwrap_or(1);
    };
    // With a fixed number of significant digits, the largest numbers have the fewest decimals, however rare they are.
    let is_floating = decades.values().any(|&(_, most)| most != coarsest);
    let higher = if is_floating { (interval.top_decade() - decade).max(0) } else { 0 };
    coarsest.saturating_sub(higher.unsigned_abs())
}

/// Whether the digits prove that the numbers were single-precision floats.
fn are_single(numbers: &[Decimal]) -> bool {
    let mut evidence = 0.0;
    for number in numbers.iter().filter(|number| number.digits > 0 && number.exponent > -40) {
        // Parsing is correctly rounded everywhere, which `powi` is not.
        let parse = |digits: u64| format!("{digits}e{}", number.exponent).parse().unwrap_or(f64::NAN);
        let value = parse(number.digits);
        let (single, tolerance) = (value as f32, parse(1) / 2.0 + value * 4.0 * f64::EPSILON);
        if (value - f64::from(single)).abs() > tolerance {
            return false;
        }
        evidence -= (2.0 * tolerance / f64::from(single.next_up() - single)).min(1.0).log2();
    }
    evidence >= grid::EVIDENCE
}
