//! Doty-Humphrey's SFC64, seeded as in PractRand.

use super::generator::Generator;
use crate::error::Result;
use crate::spec::Spec;
use crate::stream::Layout;

pub(super) fn sfc64(_: &Spec, seed: u64) -> Result<Generator> {
    let step = |state: &mut [u64; 4]| {
        let [a, b, c, counter] = *state;
        let output = a.wrapping_add(b).wrapping_add(counter);
        *state = [b ^ b >> 11, c.wrapping_add(c << 3), c.rotate_left(24).wrapping_add(output), counter.wrapping_add(1)];
        output
    };
    let mut state = [seed, seed, seed, 1];
    for _ in 0..12 {
        step(&mut state);
    }
    Ok(Generator::stepping(Layout::bits(64), state, step))
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_matches_numpy_from_the_same_state() {
        assert_eq!(super::super::outputs("sfc64", 12345, 2), [6_304_042_213_753_759_400, 15_839_551_114_069_252_931]);
    }
}
