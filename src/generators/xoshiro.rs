//! SplitMix64, and Blackman and Vigna's xoshiro and xoroshiro generators. As they advise, SplitMix64 expands the seed
//! into the state.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::{
    SplitMix64, Xoroshiro128Plus, Xoroshiro128PlusPlus, Xoroshiro128StarStar, Xoshiro128Plus, Xoshiro128PlusPlus,
    Xoshiro128StarStar, Xoshiro256Plus, Xoshiro256PlusPlus, Xoshiro256StarStar,
};

use super::Build;
use super::generator::{Generator, state_or_seed};
use crate::error::Result;
use crate::saved::Saved;
use crate::spec::Spec;

pub(super) const XOROSHIRO128P: Build = start::<Xoroshiro128Plus, 64>;
pub(super) const XOROSHIRO128PP: Build = start::<Xoroshiro128PlusPlus, 64>;
pub(super) const XOROSHIRO128SS: Build = start::<Xoroshiro128StarStar, 64>;
pub(super) const XOSHIRO128P: Build = start::<Xoshiro128Plus, 32>;
pub(super) const XOSHIRO128PP: Build = start::<Xoshiro128PlusPlus, 32>;
pub(super) const XOSHIRO128SS: Build = start::<Xoshiro128StarStar, 32>;
pub(super) const XOSHIRO256P: Build = start::<Xoshiro256Plus, 64>;
pub(super) const XOSHIRO256PP: Build = start::<Xoshiro256PlusPlus, 64>;
pub(super) const XOSHIRO256SS: Build = start::<Xoshiro256StarStar, 64>;

pub(super) fn splitmix64(_: &Spec, seed: u64) -> Result<Generator> {
    Ok(Generator::words::<64>(SplitMix64::seed_from_u64(seed)))
}

fn start<R: Rng + SeedableRng + Saved + Send + 'static, const BITS: u32>(spec: &Spec, seed: u64) -> Result<Generator> {
    if spec.text("state").is_none() {
        return Ok(Generator::words::<BITS>(R::seed_from_u64(seed)));
    }
    let mut bytes = R::Seed::default();
    let size = BITS as usize / 8;
    let state = state_or_seed(spec, seed, bytes.as_mut().len() / size, u64::MAX >> (64 - BITS))?;
    for (cell, word) in bytes.as_mut().chunks_mut(size).zip(state) {
        cell.copy_from_slice(&word.to_le_bytes()[..size]);
    }
    Ok(Generator::words::<BITS>(R::from_seed(bytes)).seeded_unless(spec, "state"))
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    #[test]
    fn the_outputs_of_the_reference_code() {
        assert_eq!(outputs("splitmix64", 1_234_567, 2), [6_457_827_717_110_365_317, 3_203_168_211_198_807_973]);
        for (spec, expected) in [
            ("xoroshiro128p:state=1/2", [3, 412_333_834_243]),
            ("xoroshiro128pp:state=1/2", [393_217, 669_327_710_093_319]),
            ("xoroshiro128ss:state=1/2", [5760, 97_769_243_520]),
            ("xoshiro128p:state=1/2/3/4", [5, 12295]),
            ("xoshiro128pp:state=1/2/3/4", [641, 1_573_767]),
            ("xoshiro128ss:state=1/2/3/4", [11520, 0]),
            ("xoshiro256p:state=1/2/3/4", [5, 211_106_232_532_999]),
            ("xoshiro256pp:state=1/2/3/4", [41_943_041, 58_720_359]),
            ("xoshiro256ss:state=1/2/3/4", [11520, 0]),
        ] {
            assert_eq!(outputs(spec, 0, 2), expected, "{spec}");
        }
    }

    #[test]
    fn the_seed_goes_through_splitmix() {
        let state: Vec<_> = outputs("splitmix64", 7, 4).iter().map(u64::to_string).collect();
        assert_eq!(outputs("xoshiro256pp", 7, 9), outputs(&format!("xoshiro256pp:state={}", state.join("/")), 0, 9));
        assert!(refusal("xoroshiro128p:state=0/0", 1).contains("zeros"));
    }
}
