//! What the unit tests share: seeded data, and a way to run probes without the engine.

use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::battery::probe::{DEFAULT_MEMORY, Outcome, Plan, Probes};
use crate::block::Block;
use crate::stream::Layout;

/// Property-test settings that give the same cases on every run.
pub fn seeded_cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// `count` good values for `layout`.
pub fn good_values(layout: &Layout, seed: u64, count: usize) -> Vec<u64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let range = u128::from(layout.max) + 1;
    (0..count).map(|_| ((u128::from(rng.next_u64()) * range) >> 64) as u64).collect()
}

pub fn plan(layout: &Layout) -> Plan {
    Plan { layout: layout.clone(), memory: DEFAULT_MEMORY }
}

/// Cuts `values` into blocks of `size`, a multiple of the grain.
pub fn blocks(layout: &Layout, values: &[u64], size: usize) -> Vec<Block> {
    let shared = Arc::new(layout.clone());
    let key = values.iter().take(128).fold(0u128, |key, &value| key.wrapping_mul(31).wrapping_add(value.into()));
    let block = |(index, run): (usize, &[u64])| {
        let mut cells = vec![0u64; (run.len() * layout.cell).div_ceil(8)];
        for (cell, value) in bytemuck::cast_slice_mut::<_, u8>(&mut cells).chunks_mut(layout.cell).zip(run) {
            cell.copy_from_slice(&value.to_le_bytes()[..layout.cell]);
        }
        Block::new(shared.clone(), (index * size) as u64, run.len(), cells, key)
    };
    values.chunks(size).enumerate().map(block).collect()
}

/// The final outcomes of `probes` on `values`.
pub fn run(probes: Probes, layout: &Layout, values: &[u64]) -> Vec<Outcome> {
    let blocks = blocks(layout, values, 4096);
    let mut outcomes = Vec::new();
    for mut probe in probes {
        let mut wants = probe.appetite();
        blocks.iter().filter(|block| wants(block.span())).for_each(|block| probe.feed(block));
        probe.finish();
        outcomes.extend(probe.outcomes());
    }
    outcomes
}

/// The z-luck of an outcome, or 0 if it was skipped.
pub fn z_luck(outcome: &Outcome) -> f64 {
    outcome.score.as_ref().map_or(0.0, |score| score.z_luck())
}

/// The outcome of a family's default tests that lies furthest from 0.
pub fn worst(family: fn(&Plan) -> Probes, layout: &Layout, values: &[u64]) -> Outcome {
    let outcomes = run(family(&plan(layout)), layout, values);
    outcomes.into_iter().max_by(|a, b| z_luck(a).abs().total_cmp(&z_luck(b).abs())).expect("the family has tests")
}
