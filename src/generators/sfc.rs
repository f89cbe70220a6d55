//! Doty-Humphrey's SFC64, seeded as in PractRand.

use super::generator::Generator;
use crate::error::Result;
use crate::spec::Spec;
use crate::stream::Layout;

pub(super) fn sfc64(_: &Spec, seed: u64) -> Result<Generator> {
    let (mut a, mut b, mut c, mut counter) = (seed, seed, seed, 1u64);
    let mut step = move || {
        let output = a.wrapping_add(b).wrapping_add(counter);
        counter = counter.wrapping_add(1);
        (a, b, c) = (b ^ b >> 11, c.wrapping_add(c << 3), c.rotate_left(24).wrapping_add(output));
        output
    };
    for _ in 0..12 {
        step();
    }
    Ok(Generator::stepping(Layout::bits(64), step))
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_matches_numpy_from_the_same_state() {
        assert_eq!(super::super::outputs("sfc64", 12345, 2), [6_304_042_213_753_759_400, 15_839_551_114_069_252_931]);
    }
}
