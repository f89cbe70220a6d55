//! Decides how floats become integers: the grid that they lie on, what becomes of 0 and 1, and which bits are uniform.
//!
//! If the digits identify the point k/M that the source drew, the value is exactly k. Otherwise it is the rounded
//! number itself, counted in rounding steps. That is exactly uniform for a continuous source, but a source of r bits
//! may put 16 of its points in one step and 17 in the next. In the top f bits this leaves a relative error near
//! 0.4·2^(f−r). So the statistical tests see only the top f bits, the "fair" bits, with f about 12 below the smallest r
//! that the digits cannot rule out. The other bits are "rough". The error then adds 1e-8 per value to a χ².
//!
//! By calculation, 24-bit floats printed with 3 to 7 decimals reach z_L = 1 at 2^35 values and 10 at 2^40, and 23-bit ones
//! at 2^32 and 2^36; hence the horizon. 16-bit fractions with 3 or 4 decimals would fail at 2^24, so they need `--bits`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::grid::{self, Grid};
use super::interval::{Interval, ONE, Reading};
use crate::declared::half_gap;
use crate::input::spelling::Decimal;
use crate::stream::Layout;
use crate::wording::counted;

/// The number of values from which a width or a precision is detected.
pub const SAMPLE_VALUES: usize = 256;

/// On a grid of more steps than this, no run is long enough to tell whether 0 and 1 occur at the right rate.
pub const COARSE: u64 = 1 << 17;

/// What the values are known to be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// The points of the source's own grid.
    Exact,
    /// Numbers rounded to this many decimals.
    Decimals(u32),
    /// Numbers rounded to fit a float.
    Floating,
}

/// What becomes of the two ends of the interval.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    /// The two ends count as one value: either one of them never occurs, or rounding gives each half the usual
    /// probability.
    Joined,
    /// Each is a value like the others.
    Closed,
    /// A good source may give them never, at the usual rate or at half of it, so only the points between them are
    /// tested.
    SetAside,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Precision {
    pub basis: Basis,
    pub grid: Grid,
    pub ends: Ends,
    fair_bits: u32,
    /// The number of low bits that are left out. Floats round ties to even, which biases the last bit of a rounded
    /// result.
    pub dropped: u32,
}

impl Precision {
    pub fn of_floats(numbers: &[f64], interval: &Interval) -> Self {
        let sample: Vec<_> = numbers.iter().filter_map(|&number| interval.read_float(number)).collect();
        let single = numbers.iter().all(|&number| number.is_nan() || f64::from(number as f32) == number);
        Self::of_half_floats(numbers, interval).unwrap_or_else(|| Self::find(&sample, None, single, interval))
    }

    /// Half floats and narrower ones are uniform on the grid of their widest spacing, once ties are broken at random.
    fn of_half_floats(numbers: &[f64], interval: &Interval) -> Option<Self> {
        let sizes = Vec::from_iter(numbers.iter().map(|number| number.abs()).filter(|&size| size > 0.0));
        let carrier = f64::MANTISSA_DIGITS - half_gap(&sizes)?;
        let steps = interval.span.checked_mul(1 << carrier)? / interval.reach().next_power_of_two();
        let grid = Grid::new(steps, false, carrier, interval);
        let precision = Self { basis: Basis::Floating, grid, ends: Ends::Joined, fair_bits: 64, dropped: 1 };
        (steps >= 4 && interval.reach() < 1 << (carrier - 1)).then_some(precision)
    }

    pub fn of_decimals(numbers: &[Decimal], interval: &Interval) -> Self {
        let valid = numbers.iter().filter_map(|&number| Some((number, interval.read_decimal(number)?)));
        let (numbers, sample): (Vec<_>, Vec<_>) = valid.unzip();
        Self::of_half_floats(&Vec::from_iter(numbers.iter().map(|number| number.size())), interval)
            .unwrap_or_else(|| Self::find(&sample, Some(decimals(&numbers, interval)), are_single(&numbers), interval))
    }

    fn find(sample: &[Reading], decimals: Option<u32>, single: bool, interval: &Interval) -> Self {
        let carrier = if single { 24 } else { 53 };
        let printed = decimals.and_then(|decimals| 10u64.checked_pow(decimals)?.checked_mul(interval.span));
        let (carried, found) = (interval.carried_steps(carrier), grid::find(sample, printed, carrier, interval));
        let finest = carried.unwrap_or(1 << carrier);
        let plain = |steps| Grid::new(steps, false, carrier, interval);
        let rounded = |decimals, steps| (Basis::Decimals(decimals), plain(steps), fair_bits(steps));
        let (basis, grid, fair_bits) = match (found, decimals.zip(printed)) {
            (Some(grid), _) if carried.is_none_or(|carried| grid.steps < carried) => {
                let decimals = (grid.steps / interval.span).checked_ilog10().filter(|_| !grid.midpoints);
                let is_decimal = |&decimals: &u32| decimals > 0 && 10u64.pow(decimals) * interval.span == grid.steps;
                decimals.filter(is_decimal).map_or((Basis::Exact, grid, 64), |decimals| rounded(decimals, grid.steps))
            }
            (Some(_), _) if finest.is_power_of_two() => (Basis::Floating, plain(finest), 64),
            (None, Some((decimals, steps))) if steps <= finest => rounded(decimals, steps.max(2)),
            _ if single => (Basis::Floating, plain(finest), if interval.is_unit() { 16 } else { 12 }),
            _ => (Basis::Floating, plain(finest), 32.min(finest.ilog2().max(24) - 12)),
        };
        let has = |end: u64| sample.iter().any(|reading| reading.position == end);
        let ends = match grid.steps {
            _ if grid.midpoints || basis == Basis::Floating => Ends::Joined,
            // Dividing by RAND_MAX makes 1 a value like the others. Dividing by RAND_MAX + 2 is done to avoid both
            // ends.
            steps if steps > 63 && (steps + 1).is_power_of_two() => Ends::Closed,
            steps if steps > 2 && (steps - 1).is_power_of_two() => Ends::SetAside,
            steps @ 3..=COARSE if !steps.is_power_of_two() || steps <= 4096 && has(0) && has(ONE) => Ends::SetAside,
            _ => Ends::Joined,
        };
        let has_ties = basis == Basis::Floating || grid.midpoints && grid.steps >= finest;
        Self { basis, grid, ends, fair_bits, dropped: has_ties.into() }
    }

    /// This precision, adjusted for `--bits`, which states the resolution of the source.
    pub fn declared(self, bits: u32, interval: &Interval) -> Self {
        let width = self.layout().width() + self.dropped;
        match (self.count().is_power_of_two(), self.basis) {
            (true, _) if bits <= width => Self { dropped: self.dropped.max(width - bits), ..self },
            (true, Basis::Exact) if self.ends == Ends::Joined && self.dropped == 0 => {
                Self { grid: Grid::new(1 << bits, false, 53, interval), ..self }
            }
            (_, Basis::Decimals(decimals)) => {
                // 10^d steps split evenly into 2^d parts, so that many bits are fair whatever the source.
                let safe = bits.saturating_sub(12).max(decimals.min(bits)).max(1);
                Self { fair_bits: self.fair_bits.min(safe), ends: Ends::Joined, ..self }
            }
            _ => Self { fair_bits: self.fair_bits.min(bits), ..self },
        }
    }

    /// The number of points that are values.
    #[inline]
    pub fn count(&self) -> u64 {
        self.grid.steps + u64::from(self.ends == Ends::Closed) - u64::from(self.ends == Ends::SetAside)
    }

    pub fn layout(&self) -> Layout {
        let layout = Layout::range(0, (self.count() - 1) >> self.dropped);
        let is_coarse = matches!(self.basis, Basis::Decimals(_)) && self.grid.steps < 10u64.pow(13);
        let horizon = if is_coarse { 1 << 32 } else { layout.horizon };
        let origin = (self.ends == Ends::SetAside && !layout.is_binary()).into();
        Layout { rough_bits: layout.width().saturating_sub(self.fair_bits), horizon, origin, ..layout }
    }

    /// The precision in words that can follow "floats".
    pub fn summary(&self) -> String {
        let width = self.layout().width() + self.dropped;
        match self.basis {
            Basis::Exact if self.count().is_power_of_two() => format!("of {width}-bit resolution"),
            Basis::Exact => format!("in steps of 1/{}", self.grid.steps),
            Basis::Decimals(decimals) => format!("rounded to {}", counted(decimals.into(), "decimal")),
            Basis::Floating => format!("of up to {width} bits"),
        }
    }
}

/// Shares one precision among several streams, each of which may be too short to show it. With the default value, each
/// stream detects its own.
#[derive(Debug, Clone, Default)]
pub struct Agreement(Option<Arc<(OnceLock<Precision>, AtomicU64)>>);

impl Agreement {
    /// The first stream that is opened with this value, or with a clone of it, decides the precision for the others.
    pub fn open() -> Self {
        Self(Some(Arc::default()))
    }

    /// Takes the precision that a stream detected on its `own`. Returns the one to use, and the stream's index.
    pub(in crate::input) fn settle(&self, own: Precision) -> (Precision, u64) {
        let Some((agreed, streams)) = self.0.as_deref() else { return (own, 0) };
        (agreed.get_or_init(|| own).clone(), streams.fetch_add(1, Ordering::Relaxed))
    }
}

impl PartialEq for Agreement {
    fn eq(&self, other: &Self) -> bool {
        self.0.is_some() == other.0.is_some()
    }
}

impl Eq for Agreement {}

/// How many top bits stay uniform when a source of unknown resolution is rounded to `steps` steps.
fn fair_bits(steps: u64) -> u32 {
    match steps {
        // The digits are too few to rule out a 24-bit source.
        ..=0x100_0000 => 12,
        // They are too few to rule out a source of 28 to 32 bits.
        0x100_0001..=1_000_000_000 => 16,
        // They are too few to rule out a source that divides by a 32-bit modulus.
        1_000_000_001..10_000_000_000_000 => 20,
        _ => 32,
    }
}

/// The decimals that every number has at least. `%g` drops trailing zeros, and gives small numbers more.
fn decimals(numbers: &[Decimal], interval: &Interval) -> u32 {
    let top_decade = (interval.reach() - 1).checked_ilog10().map_or(-1, |decade| decade as i32);
    let decade = |number: &Decimal| number.digits.ilog10() as i32 + number.exponent;
    let mut decades: BTreeMap<i32, (usize, u32)> = BTreeMap::new();
    // An end such as 1.0 says nothing of the digits of the others.
    for number in numbers.iter().filter(|number| number.digits > 1 && decade(number) <= top_decade) {
        let (count, most) = decades.entry(decade(number)).or_default();
        (*count, *most) = (*count + 1, (*most).max(number.exponent.min(0).unsigned_abs()));
    }
    let finest = decades.values().map(|&(_, most)| most).max();
    let common = decades.iter().filter(|(_, (count, _))| *count >= 16);
    let Some((coarsest, Reverse(decade))) = common.map(|(&decade, &(_, most))| (most, Reverse(decade))).min() else {
        return finest.unwrap_or(1);
    };
    // With a fixed number of significant digits, the largest numbers have the fewest decimals, however rare they are.
    let is_floating = decades.values().any(|&(_, most)| most != coarsest);
    let higher = if is_floating { (top_decade - decade).max(0) } else { 0 };
    coarsest.saturating_sub(higher.unsigned_abs())
}

/// Whether the digits prove that the numbers were single-precision floats.
fn are_single(numbers: &[Decimal]) -> bool {
    let mut evidence = 0.0;
    for number in numbers.iter().filter(|number| number.digits > 0 && number.exponent > -40) {
        let (value, last_place) = (number.size(), Decimal { digits: 1, ..*number }.size());
        let (single, tolerance) = (value as f32, last_place / 2.0 + value * 4.0 * f64::EPSILON);
        if (value - f64::from(single)).abs() > tolerance {
            return false;
        }
        evidence -= (2.0 * tolerance / f64::from(single.next_up() - single)).min(1.0).log2();
    }
    evidence >= grid::EVIDENCE
}
