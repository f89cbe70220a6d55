//! Parses one number as people write it: `0.25`, `0,25`, `1/4` or `25%`.

use std::f64::consts::LN_10;

use crate::error::{Error, Result};
use crate::wording::printable;

/// A finite number, with two facts that only its written form gives.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Number {
    pub value: f64,
    /// Its logarithm, which is finite even for `1e-999`.
    pub ln: f64,
    /// Half a unit in its last written place.
    pub rounding: f64,
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        let text = ungrouped(text.trim()).replace(',', ".").replace('−', "-").replace('E', "e");
        let finite = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        if let Some((above, below)) = text.split_once('/') {
            let value = finite(above)? / finite(below)?;
            return value.is_finite().then(|| Self { value, ln: value.ln(), rounding: 0.0 });
        }
        let (text, scale) = text.strip_suffix('%').map_or((&*text, 1.0), |percent| (percent.trim_end(), 100.0));
        let value = finite(text)? / scale;
        let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let (exponent, places) = (finite(exponent)?, digits.split_once('.').map_or(0, |(_, places)| places.len()));
        let ln = if value.is_normal() { value.ln() } else { (finite(digits)? / scale).ln() + exponent * LN_10 };
        Some(Self { value, ln, rounding: 0.5 * 10f64.powf(exponent - places as f64) / scale })
    }
}

/// `text` without thousands marks, where they cannot be anything else: `2,000.5`, `2.000,5`, `2 000`.
fn ungrouped(text: &str) -> String {
    let (whole, fraction) = text.split_at(text.rfind(['.', ',']).unwrap_or(text.len()));
    let is_mark = |letter: char| ".,'_ \u{a0}\u{202f}".contains(letter) && !fraction.starts_with(letter);
    let are_thousands = whole.split(is_mark).skip(1).all(|group| group.len() == 3 && group.parse::<u16>().is_ok());
    if are_thousands { whole.replace(is_mark, "") + fraction } else { text.into() }
}

/// Reads a finite number written as `0.25`, `0,25`, `2.5e-1`, `1/4` or `25%`.
pub fn parse_number(text: &str) -> Result<f64> {
    let number = Number::parse(text).ok_or_else(|| Error::new(format!("{} is not a number", quoted(text))))?;
    Ok(number.value)
}

/// The start of `text`, fit for a message.
pub(crate) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("'{}{}'", printable(&start), if start.len() < text.len() { "…" } else { "" })
}

/// Whether the comma of a cell such as `1,234` may as well separate thousands.
pub(super) fn may_be_grouped(cell: &str) -> bool {
    cell.split_once(',').is_some_and(|(whole, rest)| {
        let are_digits = whole.bytes().chain(rest.bytes()).all(|byte| byte.is_ascii_digit());
        are_digits && (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
    })
}
