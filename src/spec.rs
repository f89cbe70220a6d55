//! The `name:key=value,...` notation that names a generator or a test.

use crate::error::{Error, Result, refuse};

/// A name with its parameters, as the user wrote them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Spec {
    pub name: String,
    params: Vec<(String, String)>,
}

impl Spec {
    pub fn parse(text: &str) -> Result<Self> {
        let (name, list) = text.split_once(':').unwrap_or((text, ""));
        let name = name.trim().to_ascii_lowercase();
        let mut params: Vec<(String, String)> = Vec::new();
        for pair in list.split(',').map(str::trim).filter(|pair| !pair.is_empty()) {
            let Some((key, value)) = pair.split_once('=') else {
                refuse!("{name}: {pair:?} is not a parameter; write key=value, and separate list items with /");
            };
            let key = key.trim().to_ascii_lowercase();
            if params.iter().any(|(seen, _)| *seen == key) {
                refuse!("{name}: {key:?} is given twice; keep one");
            }
            params.push((key, value.trim().to_owned()));
        }
        Ok(Self { name, params })
    }

    pub fn has_params(&self) -> bool {
        !self.params.is_empty()
    }

    /// Refuses any key outside `known`.
    pub fn allow(&self, known: &[&str]) -> Result<()> {
        match self.params.iter().find(|(key, _)| !known.contains(&key.as_str())) {
            None => Ok(()),
            Some((key, _)) if known.is_empty() => refuse!("{} takes no parameters; remove {key:?}", self.name),
            Some((key, _)) => refuse!("{} has no parameter {key:?}; it takes {}", self.name, known.join(", ")),
        }
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.params.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    /// Gives `key` this value, in its place if it had one.
    pub fn set(&mut self, key: &str, value: String) {
        match self.params.iter_mut().find(|(name, _)| name == key) {
            Some(param) => param.1 = value,
            None => self.params.push((key.into(), value)),
        }
    }

    /// The value of `key`, parsed by `parse`. `wanted` describes a valid value, for the error message.
    pub fn get<T>(&self, key: &str, wanted: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        let invalid = |value| Error::new(format!("{}: {key}={value:?} is not {wanted}", self.name));
        self.text(key).map(|value| parse(value).ok_or_else(|| invalid(value))).transpose()
    }

    /// A whole number within `range`.
    pub fn integer(&self, key: &str, range: std::ops::RangeInclusive<u64>) -> Result<Option<u64>> {
        let wanted = format!("a whole number from {} to {}", range.start(), range.end());
        self.get(key, &wanted, |text| {
            parse_integer(text).and_then(|value| u64::try_from(value).ok()).filter(|value| range.contains(value))
        })
    }

    /// A finite number.
    pub fn real(&self, key: &str) -> Result<Option<f64>> {
        self.get(key, "a number", parse_real)
    }

    /// Items separated by `/`.
    pub fn list<T>(&self, key: &str, wanted: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<Vec<T>>> {
        let wanted = format!("a list of {wanted} separated by /");
        self.get(key, &wanted, |text| text.split('/').map(|item| parse(item.trim())).collect())
    }
}

impl std::fmt::Display for Spec {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name)?;
        for (index, (key, value)) in self.params.iter().enumerate() {
            write!(out, "{}{key}={value}", if index == 0 { ':' } else { ',' })?;
        }
        Ok(())
    }
}

pub(crate) fn parse_real(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Reads `12345`, `0xff`, `1e6`, `2^31` or `2^31-1`.
pub(crate) fn parse_integer(text: &str) -> Option<u128> {
    let text = text.replace('_', "").to_ascii_lowercase();
    if let Some(digits) = text.strip_prefix("0x") {
        return u128::from_str_radix(digits, 16).ok();
    }
    if let Some((base, rest)) = text.split_once('^') {
        let (exponent, offset) = rest.split_at(rest.find(['+', '-']).unwrap_or(rest.len()));
        let power = base.parse::<u128>().ok()?.checked_pow(exponent.parse().ok()?)?;
        return power.checked_add_signed(if offset.is_empty() { 0 } else { offset.parse().ok()? });
    }
    if let Some((mantissa, exponent)) = text.split_once('e') {
        return mantissa.parse::<u128>().ok()?.checked_mul(10u128.checked_pow(exponent.parse().ok()?)?);
    }
    text.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_in_every_spelling() {
        for (text, value) in
            [("17", 17), ("0xFF", 255), ("3e6", 3_000_000), ("2^31-1", 2_147_483_647), ("2^64", 1 << 64)]
        {
            assert_eq!(parse_integer(text), Some(value), "{text}");
        }
        for text in ["", "-1", "2^", "2^200", "1.5", "2^3-9"] {
            assert_eq!(parse_integer(text), None, "{text}");
        }
    }

    #[test]
    fn mistakes_name_the_key() {
        let spec = Spec::parse("Monkey:k=26, r=x").unwrap();
        assert_eq!(spec.to_string(), "monkey:k=26,r=x");
        assert_eq!(spec.integer("k", 2..=99).unwrap(), Some(26));
        assert!(spec.integer("r", 1..=9).unwrap_err().to_string().contains("r=\"x\""));
        assert!(spec.allow(&["k"]).unwrap_err().to_string().contains("\"r\""));
        assert!(Spec::parse("monkey:k=2,k=3").is_err());
        assert!(Spec::parse("monkey:26").is_err());
    }
}
