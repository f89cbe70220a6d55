//! The seeded sources of `scripts/compare-with-nist.py`, for which the tests pin the figures of NIST's programs.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// The bits of a sample of the source `name`, and its first `count` samples.
pub fn samples(name: &str, count: usize) -> (u32, Vec<u8>) {
    let mut generator = SplitMix64::seed_from_u64(1);
    let noise: Vec<u8> = (0..count.max(37)).map(|_| (generator.next_u64() >> 56) as u8).collect();
    let mut last = 0;
    let sample = |(index, &byte): (usize, &u8)| match name {
        "biased" => u8::from(byte < 154),
        "sticky" => {
            last = if byte < 64 { byte & 15 } else { last };
            last
        }
        "periodic" => noise[index % 37],
        "jittery" => 60 + (index / 50 % 64).abs_diff(32) as u8 + (byte & 15) + (byte >> 4),
        "small" => [0, 3, 3, 5][usize::from(byte & 3)],
        "good" => byte,
        _ => panic!("no source is called {name}"),
    };
    let samples: Vec<u8> = noise[..count].iter().enumerate().map(sample).collect();
    let bits = [("biased", 1), ("sticky", 4), ("small", 3)].iter().find(|it| it.0 == name).map_or(8, |it| it.1);
    (bits, samples)
}
