//! What the unit tests share: seeded data, and a way to run tests without the engine.

use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::battery::kinds::{Battery, Job, Look, Tests};
use crate::battery::outcome::Outcome;
use crate::battery::plan::{DEFAULT_MEMORY, Plan};
use crate::battery::{Custom, Law};
use crate::block::{Block, Chunk, History};
use crate::luck::ln_tail_of_z_luck;
use crate::spec::Spec;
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

/// Tosses a coin with the chance that it is given.
pub fn coins(seed: u64) -> impl FnMut(f64) -> bool {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(1);
    move |chance| f64::from(rng.next_u32()) < chance * 2f64.powi(32)
}

/// `count` values of which bit number i, counted through all of them, is 1 with the chance ½ + `bias`(i).
pub fn modulated(layout: &Layout, seed: u64, count: usize, bias: impl Fn(u64) -> f64) -> Vec<u64> {
    let (mut coin, width) = (coins(seed), u64::from(layout.width()));
    let value =
        |index| (0..width).fold(0, |value, bit| value | u64::from(coin(0.5 + bias(index * width + bit))) << bit);
    (0..count as u64).map(value).collect()
}

pub fn plan(layout: &Layout) -> Plan {
    Plan { layout: layout.clone(), memory: DEFAULT_MEMORY, thorough: false, ln_proof: ln_tail_of_z_luck(10.0) }
}

/// Cuts `values` into blocks of `size`, a multiple of the grain.
pub fn blocks(layout: &Layout, values: &[u64], size: usize) -> Vec<Arc<Block>> {
    let mut history = History::new(plan(layout).history_bits());
    let shared = Arc::new(layout.clone());
    let key = values.iter().take(128).fold(0u128, |key, &value| key.wrapping_mul(31).wrapping_add(value.into()));
    let block = |(index, run): (usize, &[u64])| {
        let mut cells = vec![0u64; (run.len() * layout.cell).div_ceil(8)];
        for (cell, value) in bytemuck::cast_slice_mut::<_, u8>(&mut cells).chunks_mut(layout.cell).zip(run) {
            cell.copy_from_slice(&value.to_le_bytes()[..layout.cell]);
        }
        Arc::new(Block::new(shared.clone(), (index * size) as u64, run.len(), Arc::new(cells), key, &mut history))
    };
    values.chunks(size).enumerate().map(block).collect()
}

pub fn chunks(layout: &Layout, values: &[u64], size: usize) -> Vec<Chunk> {
    blocks(layout, values, size).into_iter().map(Chunk::whole).collect()
}

/// The final outcomes of `tests` on `values`.
pub fn run(tests: Tests, layout: &Layout, values: &[u64]) -> Vec<Outcome> {
    run_in_blocks(tests, layout, values, 4096)
}

pub fn run_in_blocks(tests: Tests, layout: &Layout, values: &[u64], size: usize) -> Vec<Outcome> {
    run_battery(Battery::new(&plan(layout), tests, Arc::new(|_| true), false), layout, values, size)
}

pub fn run_battery(mut battery: Battery, layout: &Layout, values: &[u64], size: usize) -> Vec<Outcome> {
    let (blocks, run_all) = (blocks(layout, values, size), |jobs: Vec<Job>| jobs.into_iter().for_each(|job| job()));
    let history = blocks.last().map_or(History::new(0), |last| Chunk::whole(last.clone()).history().clone());
    blocks.into_iter().for_each(|block| run_all(battery.feed(block)));
    let (jobs, scores) = battery.score(Look::Last(&history));
    run_all(jobs);
    scores.into_outcomes()
}

/// The z-luck of an outcome, or 0 if it was skipped.
pub fn z_luck(outcome: &Outcome) -> f64 {
    outcome.score.as_ref().map_or(0.0, |score| score.z_luck())
}

/// The outcome of a family's default tests that lies furthest from 0.
pub fn worst(family: fn(&Plan) -> Tests, layout: &Layout, values: &[u64]) -> Outcome {
    let outcomes = run(family(&plan(layout)), layout, values);
    outcomes.into_iter().max_by(|a, b| z_luck(a).abs().total_cmp(&z_luck(b).abs())).expect("the family has tests")
}

/// The first outcome of the test that `spec` describes.
pub fn run_spec(build: Custom, spec: &str, layout: &Layout, values: &[u64]) -> Outcome {
    run(vec![build(&Spec::parse(spec).unwrap(), &plan(layout)).unwrap()], layout, values).remove(0)
}

/// The layout and the first values of a built-in generator.
pub fn generated(spec: &str, seed: u64, count: usize) -> (Layout, Vec<u64>) {
    let mut stream = crate::Source::generator(spec, Some(seed)).unwrap().open(&Default::default()).unwrap();
    let layout = stream.layout();
    let (mut cells, mut filled) = (vec![0; count * layout.cell], 0);
    while filled < cells.len() {
        filled += stream.read(&mut cells[filled..]).unwrap();
    }
    let values = crate::block::widen(&cells, layout.cell);
    (layout, values)
}

/// Holds each test of a family to its law over `streams` good streams of `length` values: a χ² must have mean 0 and
/// standard deviation 1/√2 within four standard errors, and no test a heavier tail than the law allows.
pub fn assert_calibrated(family: impl Fn(&Plan) -> Tests, layout: &Layout, length: usize, streams: u64) {
    let mut scores = std::collections::BTreeMap::<String, (Law, Vec<f64>)>::new();
    for seed in 0..streams {
        for outcome in run(family(&plan(layout)), layout, &good_values(layout, seed, length)) {
            if let Ok(score) = outcome.score {
                scores.entry(outcome.id).or_insert((score.law, Vec::new())).1.push(score.z_luck());
            }
        }
    }
    assert!(!scores.is_empty(), "every test was skipped");
    for (id, (law, scores)) in scores {
        let count = scores.len() as f64;
        let mean = scores.iter().sum::<f64>() / count;
        let spread = (scores.iter().map(|z| z * z).sum::<f64>() / count).sqrt();
        let (too_wide, error) = (spread - 0.5f64.sqrt(), 0.5 / count.sqrt());
        let is_exact = mean.abs() < 4.0 * (0.5 / count).sqrt() && too_wide.abs() < 4.0 * error;
        assert!(
            if law.is_continuous() { is_exact } else { too_wide < 4.0 * error },
            "{id}: mean {mean}, spread {spread}"
        );
        assert!(scores.iter().all(|z| z.abs() < 3.6), "{id}: {scores:?}");
    }
}
