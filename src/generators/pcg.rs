//! O'Neill's permuted congruential generators.
//!
//! With `stream=` the seed and the stream go in as the reference code takes them. Nearby values there give related
//! output, so by default SplitMix makes both from the seed.

use rand_core::SeedableRng;
use rand_pcg::{Pcg32, Pcg64};
use rand_xoshiro::SplitMix64;

use super::generator::Generator;
use crate::error::Result;
use crate::spec::Spec;

pub(super) fn pcg32(spec: &Spec, seed: u64) -> Result<Generator> {
    let stream = spec.integer("stream", 0..=u64::MAX >> 1)?;
    Ok(Generator::words::<32>(stream.map_or_else(|| mixed(seed), |stream| Pcg32::new(seed, stream))))
}

pub(super) fn pcg64(spec: &Spec, seed: u64) -> Result<Generator> {
    let stream = spec.integer("stream", 0..=u64::MAX)?;
    Ok(Generator::words::<64>(stream.map_or_else(|| mixed(seed), |stream| Pcg64::new(seed.into(), stream.into()))))
}

fn mixed<R: SeedableRng>(seed: u64) -> R {
    R::from_rng(&mut SplitMix64::seed_from_u64(seed))
}

#[cfg(test)]
mod tests {
    use super::super::outputs;

    #[test]
    fn the_outputs_of_the_reference_demo() {
        assert_eq!(outputs("pcg32:stream=54", 42, 3), [0xa15c_02b7, 0x7b47_f409, 0xba1d_3330]);
        assert_eq!(outputs("pcg64:stream=54", 42, 2), [0x86b1_da1d_7206_2b68, 0x1304_aa46_c985_3d39]);
    }
}
