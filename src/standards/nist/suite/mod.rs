//! The 15 tests, with the default parameters of NIST's program and in the order of its report.

mod balance;
mod complexity;
mod fourier;
mod ones;
mod patterns;
mod rank;
mod score;
mod templates;
#[cfg(test)]
mod tests;
mod universal;
mod walk;

use fourier::Fourier;
pub use fourier::Workspace;
use ones::{LongestRun, Overlapping};
use patterns::Patterns;
pub use score::Score;
use walk::{FAR, NEAR, Walk, states};

use super::bits::Bits;
use crate::simd::vectorised;

const FREQUENCY_BLOCK: usize = 128;
const TEMPLATE_SIZE: usize = 9;
const TEMPLATE_BLOCKS: usize = 8;
const ENTROPY_CONTEXT: usize = 10;
const SERIAL_SIZE: usize = 16;

/// The name of a row.
pub struct Label {
    pub test: &'static str,
    /// Empty for a test with one row.
    pub case: String,
}

pub fn labels() -> Vec<Label> {
    let named = |cases: &[&str]| Vec::from_iter(cases.iter().map(ToString::to_string));
    let within = |reach| Vec::from_iter(states(reach).map(|state| format!("x = {state:+}")));
    let templates = templates::templates(TEMPLATE_SIZE).map(|template| format!("{template:0TEMPLATE_SIZE$b}"));
    let tests = [
        ("Frequency", named(&[""])),
        ("BlockFrequency", named(&[""])),
        ("CumulativeSums", named(&["forward", "backward"])),
        ("Runs", named(&[""])),
        ("LongestRun", named(&[""])),
        ("Rank", named(&[""])),
        ("FFT", named(&[""])),
        ("NonOverlappingTemplate", templates.collect()),
        ("OverlappingTemplate", named(&[""])),
        ("Universal", named(&[""])),
        ("ApproximateEntropy", named(&[""])),
        ("RandomExcursions", within(NEAR)),
        ("RandomExcursionsVariant", within(FAR)),
        ("Serial", named(&["first difference", "second difference"])),
        ("LinearComplexity", named(&[""])),
    ];
    tests.into_iter().flat_map(|(test, cases)| cases.into_iter().map(move |case| Label { test, case })).collect()
}

/// What the tests precompute for one sequence length.
pub struct Suite {
    longest_run: LongestRun,
    fourier: Fourier,
    overlapping: Overlapping,
}

impl Suite {
    /// `length` is 100 or more.
    pub fn new(length: usize) -> Self {
        Self { longest_run: LongestRun::new(length), fourier: Fourier::new(length), overlapping: Overlapping::new() }
    }

    /// A score for each of the [`labels`], where the test applies.
    pub fn run(&self, bits: &Bits, workspace: &mut Workspace) -> Vec<Option<Score>> {
        vectorised!(self.scores(bits, workspace))
    }

    #[inline(always)]
    fn scores(&self, bits: &Bits, workspace: &mut Workspace) -> Vec<Option<Score>> {
        let (walk, patterns) = (Walk::of(bits), Patterns::count(bits, SERIAL_SIZE));
        let mut scores = vec![Some(balance::frequency(bits)), balance::block_frequency(bits, FREQUENCY_BLOCK)];
        scores.extend(walk.cumulative_sums().map(Some));
        scores.extend([Some(balance::runs(bits)), self.longest_run.run(bits), rank::rank(bits)]);
        scores.push(self.fourier.run(bits, workspace));
        scores.extend(templates::non_overlapping(bits, TEMPLATE_SIZE, TEMPLATE_BLOCKS).into_iter().map(Some));
        scores.extend([self.overlapping.run(bits), universal::universal(bits)]);
        scores.push(Some(patterns.shorter(SERIAL_SIZE - ENTROPY_CONTEXT - 1).approximate_entropy()));
        scores.extend(states(NEAR).map(|state| walk.has_enough_cycles().then(|| walk.excursions(state))));
        scores.extend(states(FAR).map(|state| walk.has_enough_cycles().then(|| walk.excursions_variant(state))));
        scores.extend(patterns.serial().map(Some));
        scores.push(complexity::linear_complexity(bits));
        scores
    }
}
