//! Wichmann and Hill's algorithm AS 183: the fraction u of a sum of three LCGs, giving ⌊u·2^32⌋.

use super::generator::{Generator, given_state};
use crate::error::{Result, refuse};
use crate::spec::Spec;
use crate::stream::Layout;

const MODULI: [u64; 3] = [30269, 30307, 30323];
const MULTIPLIERS: [u64; 3] = [171, 172, 170];

/// The seed's digits in the mixed base of the three periods, each plus one, are the state.
pub(super) fn as183(spec: &Spec, mut seed: u64) -> Result<Generator> {
    let digits = MODULI.map(|modulus| {
        let digit = seed % (modulus - 1);
        seed /= modulus - 1;
        digit + 1
    });
    let given = given_state(spec, 3, MODULI[2] - 1)?;
    let state = given.map_or(digits, |state| [0, 1, 2].map(|part| state[part] % MODULI[part]));
    if state.contains(&0) {
        refuse!("wichmann-hill: a part of the state that is 0 modulo its prime stays 0; give another state");
    }
    let step = |state: &mut [u64; 3]| {
        let mut sum = 0.0;
        for part in 0..3 {
            state[part] = state[part] * MULTIPLIERS[part] % MODULI[part];
            sum += state[part] as f64 / MODULI[part] as f64;
        }
        (sum * (1u64 << 32) as f64) as u64 & 0xffff_ffff
    };
    Ok(Generator::stepping(Layout::bits(32), state, step).seeded_unless(spec, "state"))
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    /// Zeisel (1986) showed that it is one LCG modulo the product of the three primes.
    #[test]
    fn it_is_zeisels_single_generator() {
        let modulus = 27_817_185_604_309u128;
        let start = 30307 * 30323 + 2 * 30269 * 30323 + 3 * 30269 * 30307;
        let single = outputs(&format!("lcg:a=16555425264690,m={modulus}"), start, 1000);
        let expected: Vec<u64> = single.iter().map(|&x| ((u128::from(x) << 32) / modulus) as u64).collect();
        assert_eq!(outputs("wichmann-hill:state=1/2/3", 0, 1000), expected);
        assert_eq!(outputs("wichmann-hill", 30268 + 2 * 30268 * 30306, 1000), expected);
    }

    #[test]
    fn a_zero_part_is_refused() {
        assert!(refusal("wichmann-hill:state=30269/1/1", 0).contains("stays 0"));
    }
}
