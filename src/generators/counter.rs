//! A counter, as the input of a mixer under test: word n is seed + n × step, reversed, complemented and rotated.

use super::generator::Generator;
use crate::error::{Result, refuse};
use crate::spec::{Spec, parse_integer};
use crate::stream::Layout;

pub(super) fn any(spec: &Spec, seed: u64) -> Result<Generator> {
    let bits = spec.integer("bits", 1..=64)?.unwrap_or(64) as u32;
    let rotation = spec.integer("rotate", 0..=u64::from(bits) - 1)?.unwrap_or(0) as u32;
    let is_reversed = spec.integer("reverse", 0..=1)? == Some(1);
    let is_inverted = spec.integer("invert", 0..=1)? == Some(1);
    let step = spec.get("step", "a whole number of up to 64 bits", parse_step)?.unwrap_or(1);
    let mask = u64::MAX >> (64 - bits);
    if step & mask == 0 {
        refuse!("counter: a step of 0 modulo 2^{bits} gives the same word for ever; give another step");
    }

    let next = move |count: &mut u64| {
        let mut word = *count & mask;
        *count = count.wrapping_add(step);
        if is_reversed {
            word = word.reverse_bits() >> (64 - bits);
        }
        if is_inverted {
            word ^= mask;
        }
        (word >> rotation | word.unbounded_shl(bits - rotation)) & mask
    };
    Ok(Generator::stepping(Layout::bits(bits), seed, next))
}

/// A negative step counts down.
fn parse_step(text: &str) -> Option<u64> {
    let size = |digits| u64::try_from(parse_integer(digits)?).ok();
    match text.strip_prefix('-') {
        Some(digits) => size(digits).map(u64::wrapping_neg),
        None => size(text),
    }
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    #[test]
    fn it_counts_from_the_seed_and_wraps() {
        assert_eq!(outputs("counter", u64::MAX, 3), [u64::MAX, 0, 1]);
        assert_eq!(outputs("counter:bits=8,step=100", 0x105, 4), [5, 105, 205, 49]);
        assert_eq!(outputs("counter:bits=8,step=-2", 3, 3), [3, 1, 255]);
    }

    #[test]
    fn it_reverses_then_complements_then_rotates_right() {
        for (bits, rotation) in [(64, 0), (64, 63), (44, 7), (32, 1), (5, 4), (1, 0)] {
            for (reverse, invert) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                let spec = format!("counter:bits={bits},step=77,rotate={rotation},reverse={reverse},invert={invert}");
                // The oracle works on the binary digits as text.
                let expected = (0..50u64).map(|n| {
                    let mut digits = format!("{:064b}", 1000 + 77 * n).into_bytes().split_off(64 - bits);
                    if reverse == 1 {
                        digits.reverse();
                    }
                    digits.iter_mut().for_each(|digit| *digit ^= invert);
                    digits.rotate_right(rotation);
                    u64::from_str_radix(str::from_utf8(&digits).unwrap(), 2).unwrap()
                });
                assert_eq!(outputs(&spec, 1000, 50), Vec::from_iter(expected), "{spec}");
            }
        }
    }

    #[test]
    fn a_constant_and_a_rotation_beyond_the_word_are_refused() {
        assert!(refusal("counter:bits=8,step=256", 0).contains("give another step"));
        assert!(refusal("counter:bits=32,rotate=32", 0).contains("from 0 to 31"));
        assert!(refusal("counter:reverse=2", 0).contains("from 0 to 1"));
    }
}
