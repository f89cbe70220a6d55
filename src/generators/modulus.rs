//! Arithmetic modulo any number up to 2^64, and the parameters of the generators that use it.

use serde::{Deserialize, Serialize};

use crate::error::{Result, refuse};
use crate::spec::{Spec, parse_integer};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Modulus {
    /// The modulus less one.
    pub max: u64,
}

impl Modulus {
    /// 2^31 − 1, the favourite prime of the congruential generators.
    pub const MERSENNE_31: Self = Self { max: (1 << 31) - 2 };

    /// a·x + c.
    #[inline(always)]
    pub fn mul_add(self, a: u64, x: u64, c: u64) -> u64 {
        if self.max & self.max.wrapping_add(1) == 0 {
            a.wrapping_mul(x).wrapping_add(c) & self.max
        } else if self.max >> 32 == 0 {
            (a * x + c) % (self.max + 1)
        } else {
            ((u128::from(a) * u128::from(x) + u128::from(c)) % self.size()) as u64
        }
    }

    pub fn size(self) -> u128 {
        u128::from(self.max) + 1
    }

    pub fn negate(self, x: u64) -> u64 {
        if x == 0 { 0 } else { self.max - (x - 1) }
    }

    /// The parameters `m` and `a`, a list of integers of either sign. Without `a` it is `default` modulo 2^31 − 1.
    pub fn with_coefficients(spec: &Spec, default: &[u64]) -> Result<(Self, Vec<u64>)> {
        let max = |text: &str| u64::try_from(parse_integer(text)?.checked_sub(1)?).ok().filter(|&max| max > 0);
        let given = spec.get("m", "a whole number from 2 to 2^64", max)?;
        let modulus = given.map_or(Self::MERSENNE_31, |max| Self { max });
        let coefficient = |text: &str| {
            let size = (parse_integer(text.strip_prefix('-').unwrap_or(text))? % modulus.size()) as u64;
            Some(if text.starts_with('-') { modulus.negate(size) } else { size })
        };
        match spec.list("a", "integers", coefficient)? {
            Some(coefficients) => Ok((modulus, coefficients)),
            None if given.is_some() => refuse!("{}: the default a= suits only its own modulus; give a= too", spec.name),
            None => Ok((modulus, default.to_vec())),
        }
    }
}
