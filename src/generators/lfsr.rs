//! Linear feedback shift registers (Tausworthe): bit k is the xor of the bits k − t, for each tap t.
//! Runs of the new bits make the values, most significant bit first.

use super::fibonacci::{Lagged, lags};
use super::generator::{Generator, expand};
use crate::error::{Result, refuse};
use crate::spec::{Spec, parse_integer};
use crate::stream::Layout;

pub(super) fn any(spec: &Spec, seed: u64) -> Result<Generator> {
    let taps = lags(spec, "taps", &[31, 3])?;
    let bits = spec.integer("bits", 1..=64)?.map_or(32, |bits| bits as u32);
    let degree = taps[0];
    let register = register(spec, seed, degree)?;
    if register.iter().all(|&bit| bit == 0) || (taps.len() % 2 == 1 && register.iter().all(|&bit| bit == 1)) {
        refuse!("lfsr: a register of {}s stays so for ever; give another seed or state", register[0]);
    }

    // Squaring a polynomial over GF(2) doubles its exponents, so whole 64-bit words obey the recurrence of the bits.
    let mut by_bit = Lagged::new(taps.clone(), register);
    let word = |_| (0..64).fold(0, |word, _| word << 1 | by_bit.step(|a, b| a ^ b));
    let mut first: Vec<u64> = (0..degree).map(word).collect();
    let by_word = Lagged::new(taps, first.clone());
    let words = degree + by_word.words();
    // They are given from the back.
    first.reverse();

    let step = move |(first, by_word, pending, held): &mut (Vec<u64>, Lagged, u128, u32)| {
        if *held < bits {
            *pending = *pending << 64 | u128::from(first.pop().unwrap_or_else(|| by_word.step(|a, b| a ^ b)));
            *held += 64;
        }
        *held -= bits;
        (*pending >> *held) as u64 & u64::MAX >> (64 - bits)
    };
    Ok(Generator::stepping(Layout::bits(bits), (first, by_word, 0, 0), step)
        .holding(words)
        .seeded_unless(spec, "state"))
}

/// The first bits, oldest first: those of the number `state`, or else made from the seed.
fn register(spec: &Spec, seed: u64, degree: usize) -> Result<Vec<u64>> {
    let fits = |state: &u128| state.checked_shr(degree as u32).unwrap_or(0) == 0;
    let wanted = format!("a whole number below 2^{}", degree.min(128));
    Ok(match spec.get("state", &wanted, |text| parse_integer(text).filter(fits))? {
        Some(state) => (0..degree as u32).rev().map(|bit| state.checked_shr(bit).unwrap_or(0) as u64 & 1).collect(),
        None => expand(seed).take(degree).map(|word| word >> 63).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    #[test]
    fn taps_7_and_6_give_the_prbs7_pattern() {
        assert_eq!(outputs("lfsr:taps=7/6,bits=8,state=127", 0, 8), [0x02, 0x0c, 0x28, 0xf2, 0x2c, 0xea, 0x7d, 0x0e]);
    }

    #[test]
    fn words_of_any_width_obey_the_recurrence_bit_by_bit() {
        for width in [1, 13, 32, 64] {
            let words = outputs(&format!("lfsr:bits={width}"), 5, 9000 / width);
            let bits: Vec<u64> = words.iter().flat_map(|word| (0..width).rev().map(move |at| word >> at & 1)).collect();
            assert!(bits.contains(&1) && (31..bits.len()).all(|k| bits[k] == bits[k - 3] ^ bits[k - 31]), "{width}");
        }
    }

    #[test]
    fn a_stuck_register_is_refused() {
        assert!(refusal("lfsr:state=0", 1).contains("register of 0s"));
        assert!(refusal("lfsr:taps=4/2/1,state=15", 1).contains("register of 1s"));
        assert!(refusal("lfsr:taps=4/1,state=16", 1).contains("below 2^4"));
    }
}
