//! Linear congruential generators: x = a·x + c mod m, from x = seed. The seed itself is not an output.

use super::generator::{Generator, stuck};
use super::modulus::Modulus;
use crate::error::{Result, refuse};
use crate::spec::{Spec, parse_integer};
use crate::stream::Layout;

/// A state that converges to a fixed point gets there within this many steps: each step adds a prime factor of the
/// modulus to the difference between successive states.
const SETTLING_STEPS: usize = 128;

pub(super) fn any(spec: &Spec, seed: u64) -> Result<Generator> {
    let max = spec.get("m", "a whole number from 2 to 2^64, or a power of two up to 2^128", modulus_less_one)?;
    let c = spec.get("c", "a whole number", parse_integer)?;
    let (a, c) = match spec.get("a", "a whole number", parse_integer)? {
        Some(a) => (a, c.unwrap_or(0)),
        None if max.is_some() => refuse!("lcg: the default multiplier suits only m=2^32; give a= too"),
        None => (1_664_525, c.unwrap_or(1_013_904_223)),
    };
    let max = max.unwrap_or(u32::MAX.into());
    if max & max.wrapping_add(1) == 0 {
        let width = max.count_ones();
        let bits = spec.integer("bits", 1..=width.min(64).into())?.map_or(width.min(64), |bits| bits as u32);
        return binary(spec, seed, [a, c], width, bits);
    }
    if spec.text("bits").is_some() {
        refuse!("lcg: bits= keeps the top bits of the state, which are uniform only if m is a power of two");
    }
    general(spec, seed, [a, c].map(|term| (term % (max + 1)) as u64), Modulus { max: max as u64 })
}

pub(super) fn minstd(spec: &Spec, seed: u64) -> Result<Generator> {
    general(spec, seed, [16807, 0], Modulus::MERSENNE_31)
}

pub(super) fn randu(spec: &Spec, seed: u64) -> Result<Generator> {
    binary(spec, seed, [65539, 0], 31, 31)
}

pub(super) fn toyran(spec: &Spec, seed: u64) -> Result<Generator> {
    binary(spec, seed, [32_310_901, 626_627_237], 32, 32)
}

pub(super) fn toyran_mlcg(spec: &Spec, seed: u64) -> Result<Generator> {
    binary(spec, seed, [747_796_405, 0], 32, 32)
}

fn modulus_less_one(text: &str) -> Option<u128> {
    if ["2^128", "340282366920938463463374607431768211456"].contains(&text) {
        return Some(u128::MAX);
    }
    parse_integer(text).filter(|&m| m >= 2 && (m <= 1 << 64 || m.is_power_of_two())).map(|m| m - 1)
}

/// Modulo 2^`width`, giving the top `bits` bits.
fn binary(spec: &Spec, seed: u64, [a, c]: [u128; 2], width: u32, bits: u32) -> Result<Generator> {
    // With the state at the top of its word, wrapping does the reduction.
    let spare = 128 - width;
    let (x, c) = (u128::from(seed) << spare, c << spare);
    let step = move |x: u128| a.wrapping_mul(x).wrapping_add(c);
    let settled = (0..SETTLING_STEPS).fold(x, |x, _| step(x));
    if step(settled) == settled {
        return Err(stuck(spec, seed, settled >> spare));
    }
    if width > 64 {
        return Ok(Generator::stepping(Layout::bits(bits), x, move |x| {
            *x = step(*x);
            (*x >> (128 - bits)) as u64
        }));
    }
    let (x, a, c) = ((x >> 64) as u64, a as u64, (c >> 64) as u64);
    Ok(Generator::stepping(Layout::bits(bits), x, move |x| {
        *x = a.wrapping_mul(*x).wrapping_add(c);
        *x >> (64 - bits)
    }))
}

fn general(spec: &Spec, seed: u64, [a, c]: [u64; 2], modulus: Modulus) -> Result<Generator> {
    let step = move |x| modulus.mul_add(a, x, c);
    let x = seed % (modulus.max + 1);
    let settled = (0..SETTLING_STEPS).fold(x, |x, _| step(x));
    if step(settled) == settled {
        return Err(stuck(spec, seed, settled));
    }
    // Without an increment, 0 is a fixed point, so a running generator never gives it.
    let least = u64::from(c == 0);
    Ok(Generator::stepping(Layout::range(least.into(), modulus.max - least), x, move |x| {
        *x = step(*x);
        *x - least
    }))
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    #[test]
    fn published_sequences() {
        // The C++ standard's 10,000th values of minstd_rand0 and minstd_rand.
        assert_eq!(outputs("minstd", 1, 10_000)[9999], 1_043_618_065);
        assert_eq!(outputs("lcg:a=48271,m=2^31-1", 1, 10_000)[9999], 399_268_537);
        // OEIS A096555, Press's slides, Numerical Recipes' ranqd1 and Microsoft's rand.
        assert_eq!(outputs("randu", 1, 5), [65539, 393_225, 1_769_499, 7_077_969, 26_542_323]);
        assert_eq!(outputs("toyran", 12345, 4), [72_741_554, 2_233_182_719, 17_645_104, 2_991_333_013]);
        assert_eq!(outputs("lcg", 0, 3), [0x3c6e_f35f, 0x4750_2932, 0xd1cc_f6e9]);
        assert_eq!(outputs("lcg:a=214013,c=2531011,m=2^31,bits=15", 1, 4), [41, 18467, 6334, 26500]);
    }

    #[test]
    fn the_first_toy_gives_the_bins_of_the_slides() {
        let mut bins = [0; 10];
        outputs("toyran-mlcg", 11_281_974, 1_000_000).iter().for_each(|value| bins[*value as usize % 10] += 1);
        assert_eq!(bins, [200_550, 0, 199_352, 0, 199_838, 0, 200_191, 0, 200_069, 0]);
    }

    #[test]
    fn wide_moduli_agree_with_python_integers() {
        let hundredth = |spec| outputs(spec, 12345, 100)[99];
        assert_eq!(hundredth("lcg:a=6364136223846793005,c=1442695040888963407,m=2^64"), 14_088_751_960_695_731_421);
        assert_eq!(hundredth("lcg:a=13891176665706064842,m=2^64-59"), 8_445_006_569_955_928_911);
        assert_eq!(hundredth("lcg:a=0x2360ed051fc65da44385df649fccf645,c=1,m=2^128"), 14_142_453_138_600_235_086);
    }

    #[test]
    fn constant_output_is_refused() {
        assert!(refusal("randu", 0).contains("from seed 0 the state sticks at 0"));
        assert!(refusal("minstd", 2_147_483_647).contains("sticks at 0"));
        for spec in ["lcg:a=0,c=5", "lcg:a=1,c=0", "lcg:a=2,c=1,m=2^128", "lcg:a=10,c=3,m=1000"] {
            assert!(refusal(spec, 7).contains("sticks"), "{spec}");
        }
        for spec in ["lcg:a=3,m=1", "lcg:a=3,m=2^64+1", "lcg:m=101", "lcg:a=3,m=101,bits=3", "lcg:bits=33"] {
            assert!(refusal(spec, 7).starts_with("lcg: "), "{spec}");
        }
    }
}
