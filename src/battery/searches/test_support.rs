//! What the tests of the structure families share, and the tests that concern them all.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::{lag, lattice, linear, rank, stride};
use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Derivation, Sample, Shape, Units};
use crate::battery::kinds::search::{Finding, Search};
use crate::battery::outcome::Outcome;
use crate::battery::plan::Plan;
use crate::stream::Layout;
use crate::testing::{assert_calibrated, generated, plan, run, worst, z_luck};

pub(super) const FAMILIES: [fn(&Plan) -> Tests; 5] =
    [linear::build, rank::build, stride::build, lag::build, lattice::build];

/// Where z-luck passes 10.
pub(super) const LN_PROOF: f64 = -104.0;

/// Good words of `bits` bits, whatever index is asked for.
pub(super) fn good(bits: u32, seed: u64) -> impl FnMut(u64) -> u64 {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    move |_| rng.next_u64() >> (64 - bits)
}

/// The sample of this shape from a lane whose words `word` gives, asked for each index in turn.
pub(super) fn sample_of(bits: u32, shape: Shape, word: impl FnMut(u64) -> u64) -> Sample {
    let lane: Vec<u64> = (0..shape.extent()).map(word).collect();
    let words = Vec::from_iter(shape.runs(0).flatten().map(|index| lane[index as usize])).into();
    Sample {
        words,
        bits,
        rough_bits: 0,
        first: 0,
        shape,
        derivation: Derivation::None,
        units: Units { width: bits, fair_bits: bits },
    }
}

#[track_caller]
pub(super) fn assert_convicts(search: impl Search, bits: u32, word: impl FnMut(u64) -> u64) -> Finding {
    let finding = search.run(&sample_of(bits, search.shape(), word)).expect("it finds a relation");
    assert!(finding.ln_p < LN_PROOF, "{bits} bits: {finding:?}");
    finding
}

#[track_caller]
pub(super) fn assert_finds_nothing(search: impl Search, bits: u32) {
    let finding = search.run(&sample_of(bits, search.shape(), good(bits, 0)));
    assert!(finding.as_ref().is_none_or(|finding| finding.ln_p > -7.0), "{finding:?}");
}

/// On `streams` good samples of each of several widths, the search's own bound is met no more often than it allows.
#[track_caller]
pub(super) fn assert_search_calibrated<S: Search>(search: impl Fn(u32) -> S, streams: u64) {
    let mut bounds = Vec::new();
    for (bits, seed) in [12, 15, 31, 53, 64].into_iter().flat_map(|bits| (0..streams).map(move |seed| (bits, seed))) {
        let sample = sample_of(bits, search(bits).shape(), good(bits, seed << 8 | u64::from(bits)));
        bounds.push(search(bits).run(&sample).map_or(1.0, |finding| finding.ln_p.exp()));
    }
    for level in [0.5, 0.05, 1e-3, 1e-5] {
        let (count, allowed) = (bounds.iter().filter(|&&bound| bound <= level).count(), level * bounds.len() as f64);
        assert!(
            count as f64 <= allowed + 3.0 * allowed.sqrt(),
            "{count} of {} bounds are within {level}",
            bounds.len()
        );
    }
}

#[track_caller]
pub(super) fn assert_family_calibrated(family: fn(&Plan) -> Tests) {
    for layout in [Layout::bits(32), Layout::bits(5), Layout::bits(48), Layout::range(1, 999_999)] {
        assert_calibrated(family, &layout, 6000, 10);
    }
}

/// The failure that the first `values` of a built-in generator must give.
#[track_caller]
pub(super) fn convict(family: fn(&Plan) -> Tests, generator: &str, values: usize) -> Outcome {
    let (layout, values) = generated(generator, 7, values);
    let outcome = worst(family, &layout, &values);
    assert!(z_luck(&outcome) > 10.0 && outcome.witness.is_some(), "{generator}: {outcome:?}");
    assert!(outcome.explanation.contains("\ntypical of "), "{outcome:?}");
    outcome
}

#[test]
fn degenerate_data_is_convicted_at_every_width_and_stalls_nothing() {
    let patterns: [fn(u64) -> u64; 5] = [
        |_| 0,
        |_| u64::MAX,
        |index| index,
        |index| (index % 37).wrapping_mul(0x9e37_79b9_7f4a_7c15),
        |index| 1 << (index % 64),
    ];
    for (bits, pattern) in [1, 7, 12, 32, 53, 64].into_iter().flat_map(|bits| patterns.map(|pattern| (bits, pattern))) {
        let layout = Layout::bits(bits);
        let values: Vec<u64> = (0..layout.values_in(96 << 10)).map(|index| pattern(index) & layout.max).collect();
        let tests = FAMILIES.iter().flat_map(|build| build(&plan(&layout))).collect();
        assert!(run(tests, &layout, &values).iter().any(|outcome| z_luck(outcome) > 10.0), "{bits} bits");
    }
}

#[test]
fn a_generator_in_the_middle_or_at_the_very_end_is_convicted_and_placed() {
    let layout = Layout::bits(32);
    for (name, family, part) in
        [("xorshift32", 0, 301_234..345_678), ("lfib", 3, 150_001..190_000), ("lcg", 4, 497_000..500_000)]
    {
        let mut values = crate::testing::good_values(&layout, 1, 500_000);
        values[part.clone()].copy_from_slice(&generated(name, 7, part.len()).1);
        let outcomes = run(FAMILIES[family](&plan(&layout)), &layout, &values);
        let outcome = outcomes.iter().find(|outcome| z_luck(outcome) > 10.0).unwrap_or_else(|| panic!("{name}"));
        let word = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap() as usize / 4;
        let (start, end) = (word("start"), word("end"));
        assert!(
            part.start < start + 2000 && end < part.end + 2000 && 3 * (end - start) > part.len(),
            "{name}: {start}..{end}"
        );
    }
}
