//! The interval on which floats are uniform, 0 to 1 by default, and a number's position in it in fixed point.

use std::ops::RangeInclusive;

use crate::input::spelling::Decimal;

/// The fixed-point value of 1.
pub const ONE: u64 = 1 << 63;

/// One number, scaled so that its interval runs from 0 to [`ONE`].
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub position: u64,
    /// How far printing may have moved it: half a unit of its last digit.
    pub slack: u64,
}

/// ⌊2^127 / 10^n⌋ for n up to 38. With more decimal places, any 64-bit mantissa is negligible.
const TENTHS: [u128; 39] = {
    let mut tenths = [1 << 127; 39];
    let mut places = 1;
    while places < tenths.len() {
        tenths[places] = tenths[places - 1] / 10;
        places += 1;
    }
    tenths
};

/// The magnitude in fixed point, to within two units, and half a unit of the last digit.
#[inline]
fn fixed(number: Decimal) -> Option<(u128, u64)> {
    if number.exponent > 0 {
        let scale = 10u64.checked_pow(number.exponent as u32).or((number.digits == 0).then_some(0))?;
        return Some((u128::from(number.digits.checked_mul(scale)?) << 63, ONE / 2));
    }
    let tenth = TENTHS.get(number.exponent.unsigned_abs() as usize).copied().unwrap_or(0);
    let digits = u128::from(number.digits);
    Some((digits * (tenth >> 64) + ((digits * u128::from(tenth as u64)) >> 64), (tenth >> 65) as u64))
}

#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: i64,
    pub span: u64,
}

impl Interval {
    /// 0 to 1, unless `--range` says otherwise.
    pub fn of(range: Option<RangeInclusive<i128>>) -> Result<Self, String> {
        let (low, high) = range.map_or((0, 1), RangeInclusive::into_inner);
        match low.abs().max(high.abs()) > 1 << 53 {
            true => {
                Err(format!("--range {low}..{high} is too wide for floats: give ends within 2^53, or --format int"))
            }
            false => Ok(Self { low: low as i64, span: (high - low) as u64 }),
        }
    }

    pub fn high(&self) -> i64 {
        self.low + self.span as i64
    }

    pub fn is_unit(&self) -> bool {
        (self.low, self.span) == (0, 1)
    }

    /// The larger absolute value of its two ends.
    pub fn reach(&self) -> u64 {
        self.low.unsigned_abs().max(self.high().unsigned_abs())
    }

    /// The largest error from scaling a float of `carrier` significant bits into this interval, which rounds twice.
    pub fn stray(&self, carrier: u32) -> u64 {
        let stray = (u128::from(self.reach() + self.span) << (63 - carrier)) / u128::from(self.span);
        if self.is_unit() { 0 } else { stray.min(ONE as u128 / 2) as u64 }
    }

    /// The number of steps that floats of `carrier` bits have in this interval, at their widest spacing. `None` if the
    /// interval includes 0: floats near 0 are fine enough to show the source's own grid.
    pub fn carried_steps(&self, carrier: u32) -> Option<u64> {
        let steps = || (u128::from(self.span) << (carrier - 1) >> (self.reach() - 1).ilog2()) as u64;
        (self.low > 0 || self.high() < 0).then(|| (steps() & !1).max(4))
    }

    #[inline]
    fn scale(&self, fixed: i128, slack: u64) -> Option<Reading> {
        if self.is_unit() {
            return u64::try_from(fixed).ok().filter(|&at| at <= ONE).map(|position| Reading { position, slack });
        }
        let above = u128::try_from(fixed.checked_sub(i128::from(self.low) << 63)?).ok()?;
        let reading = || Reading { position: (above / u128::from(self.span)) as u64, slack: slack / self.span };
        (above <= u128::from(self.span) << 63).then(reading)
    }

    #[inline]
    pub fn read_decimal(&self, number: Decimal) -> Option<Reading> {
        let (size, slack) = fixed(number)?;
        // The reciprocals are rounded down, and 1.000 must be 1.
        let short = size.wrapping_neg() % u128::from(ONE);
        let size = i128::try_from(if short <= 2 { size + short } else { size }).ok()?;
        self.scale(if number.negative { -size } else { size }, slack)
    }

    #[inline]
    pub fn read_float(&self, number: f64) -> Option<Reading> {
        if self.is_unit() {
            let position = (number * ONE as f64) as u64;
            return (0.0..=1.0).contains(&number).then_some(Reading { position, slack: 0 });
        }
        self.scale(number.is_finite().then_some((number * ONE as f64) as i128)?, 0)
    }

    /// The error message for a `number` outside the interval.
    pub fn complaint(&self, number: &str) -> String {
        let remedy = "if the values are uniform on another interval, give --range, and if they follow another law, \
                      such as the normal, give --dist";
        format!("{number} is not a number from {} to {}; {remedy}", self.low, self.high())
    }
}
