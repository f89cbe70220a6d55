//! Parses the ends of `--range`, which may have up to 4,096 bits.

use std::fmt;

use num_bigint::{BigInt, BigUint};

use crate::error::{Result, refuse};

/// The most bits of either end.
pub const MOST_BITS: u64 = 4096;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WideRange {
    pub low: BigInt,
    pub high: BigInt,
}

impl WideRange {
    pub fn parse(text: &str) -> Result<Self> {
        let end = |end: &str| {
            let (is_negative, body) = end.strip_prefix('-').map_or((false, end), |body| (true, body));
            let body = body.strip_prefix('+').unwrap_or(body);
            let hex = body.strip_prefix("0x").or(body.strip_prefix("0X"));
            // Standards print the order of a group with blanks between its words.
            let digits = hex.map_or(body.into(), |digits| digits.split_whitespace().collect::<String>());
            let size = BigInt::from(magnitude(digits.as_bytes(), if hex.is_some() { 16 } else { 10 })?);
            Some(if is_negative { -size } else { size })
        };
        let ends = text.split_once("..=").or(text.split_once(".."));
        let Some((low, high)) = ends.and_then(|(low, high)| end(low.trim()).zip(end(high.trim()))) else {
            refuse!("give two integers, such as 1..6, with 0x before hexadecimal ones");
        };
        if low.bits().max(high.bits()) > MOST_BITS {
            refuse!("an end of the range is wider than the limit of 4,096 bits");
        }
        Ok(Self { low, high })
    }

    /// The ends, if they and all between them fit a machine word, signed or not.
    pub fn narrow(&self) -> Option<(i128, i128)> {
        let (low, high) = i128::try_from(&self.low).ok().zip(i128::try_from(&self.high).ok())?;
        let fits = |end: i128| (i64::MIN.into()..=u64::MAX.into()).contains(&end);
        (fits(low) && fits(high) && high - low <= u64::MAX.into()).then_some((low, high))
    }
}

/// Parses digits. A number far beyond the limit is replaced by one just beyond it, which avoids slow parsing.
pub fn magnitude(digits: &[u8], radix: u32) -> Option<BigUint> {
    let is_digit = |&byte: &u8| char::from(byte).is_digit(radix);
    if !digits.first().is_some_and(is_digit) || !digits.iter().all(|byte| is_digit(byte) || *byte == b'_') {
        return None;
    }
    match digits.iter().skip_while(|&&byte| byte == b'0').count() as u64 {
        ..=MOST_BITS => BigUint::parse_bytes(digits, radix),
        _ => Some(BigUint::from(1u8) << MOST_BITS),
    }
}

/// A long end is shortened to its first and last hex digits.
impl fmt::Display for WideRange {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let shown = |end: &BigInt| match format!("{end:#x}") {
            _ if end.bits() <= 32 => end.to_string(),
            hex if hex.len() <= 24 => hex,
            hex => format!("{}…{}", &hex[..10], &hex[hex.len() - 8..]),
        };
        write!(out, "{}..{}", shown(&self.low), shown(&self.high))
    }
}
