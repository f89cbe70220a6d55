//! The permutation tests of section 5.1: whether each statistic lies among those of 10,000 shuffles of the data.

use std::cmp::Ordering;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use serde::Serialize;

use super::statistics::{Arrangement, STATISTICS, median};
use crate::error::Result;
use crate::standards::entropy::run::Run;
use crate::standards::entropy::symbols::Symbols;

const SHUFFLES: usize = 10_000;
/// A statistic passes once more than this many shuffles give at least its value, and more than this many at most its
/// value.
const EXTREME: u32 = 5;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PermutationTest {
    pub name: &'static str,
    pub statistic: f64,
    /// How many shuffles gave a greater, an equal and a smaller statistic.
    pub greater: u32,
    pub equal: u32,
    pub less: u32,
    /// `None` if another test had settled the result.
    pub passed: Option<bool>,
}

impl PermutationTest {
    fn count(&mut self, shuffled: f64) {
        match shuffled.total_cmp(&self.statistic) {
            Ordering::Greater => self.greater += 1,
            Ordering::Equal => self.equal += 1,
            Ordering::Less => self.less += 1,
        }
        if self.greater.min(self.less) + self.equal > EXTREME {
            self.passed = Some(true);
        }
    }
}

/// The tests before any shuffle.
pub fn unshuffled(symbols: &Symbols) -> Vec<PermutationTest> {
    let original = Arrangement::new(symbols, median(symbols), symbols.sequence.clone());
    let test = |&(name, statistic): &(_, fn(&Arrangement) -> f64)| PermutationTest {
        name,
        statistic: statistic(&original),
        greater: 0,
        equal: 0,
        less: 0,
        passed: None,
    };
    STATISTICS.iter().map(test).collect()
}

/// Shuffles until the result is certain, and says whether all tests pass.
///
/// A shuffle depends on the seed and its number alone, and each test counts them in order until it passes. So the
/// size of a batch, and with it the number of threads, changes nothing.
pub fn run(tests: &mut [PermutationTest], symbols: &Symbols, seed: u64, run: &mut Run) -> Result<bool> {
    let (median, first_seed, last) = (median(symbols), SplitMix64::seed_from_u64(seed).next_u64(), tests.len() - 1);
    for (stage, places, batch) in [("shuffles", 0..last, 16), ("shuffles compressed", last..last + 1, 1)] {
        let batch = batch * run.threads;
        for start in (0..SHUFFLES).step_by(batch) {
            let open: Vec<usize> = places.clone().filter(|&place| tests[place].passed.is_none()).collect();
            if open.is_empty() {
                break;
            }
            let measure = |number: usize| {
                let sequence = shuffled(&symbols.sequence, first_seed.wrapping_add(number as u64));
                let arrangement = Arrangement::new(symbols, median, sequence);
                Vec::from_iter(open.iter().map(|&place| (place, STATISTICS[place].1(&arrangement))))
            };
            for (place, value) in run.jobs(stage, start..SHUFFLES.min(start + batch), SHUFFLES, measure)?.concat() {
                if tests[place].passed.is_none() {
                    tests[place].count(value);
                }
            }
        }
        let failures = tests[places].iter_mut().map(|test| *test.passed.get_or_insert(false)).filter(|passed| !passed);
        if failures.count() > 0 {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A Fisher–Yates shuffle. Scaling 64 random bits to at most 2^24 positions has a bias under 2^−40.
fn shuffled(sequence: &[u8], seed: u64) -> Vec<u8> {
    let (mut generator, mut sequence) = (Xoshiro256PlusPlus::seed_from_u64(seed), sequence.to_vec());
    for places in (2..=sequence.len()).rev() {
        sequence.swap(places - 1, ((u128::from(generator.next_u64()) * places as u128) >> 64) as usize);
    }
    sequence
}
