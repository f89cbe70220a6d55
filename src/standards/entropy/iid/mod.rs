//! The tests of section 5: whether the samples may be taken as independent and identically distributed.

mod chi_square;
mod permutation;
mod statistics;

use permutation::PermutationTest;
use serde::Serialize;

use super::repeats::Repeats;
use super::run::Run;
use super::symbols::Symbols;
use crate::error::Result;
use crate::luck::Tails;

/// A p-value below this rejects the assumption.
const LEVEL: f64 = 0.001;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct IidTests {
    pub passed: bool,
    pub tests: Vec<Test>,
    pub permutation_tests: Vec<PermutationTest>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Test {
    pub name: &'static str,
    pub statistic: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub df: Option<usize>,
    pub p_value: f64,
    pub passed: bool,
}

impl Test {
    fn new(name: &'static str, statistic: f64, df: Option<usize>, p_value: f64) -> Self {
        Self { name, statistic, df, p_value, passed: p_value >= LEVEL }
    }

    /// Without degrees of freedom it passes, as in NIST's program.
    fn chi_square(name: &'static str, (statistic, df): (f64, usize)) -> Self {
        Self::new(name, statistic, Some(df), Tails::chi2(df as f64, statistic).ln_upper.exp())
    }
}

impl IidTests {
    /// `symbols` has two values or more.
    pub fn run(symbols: &Symbols, seed: u64, run: &mut Run) -> Result<Self> {
        let tests = vec![
            Test::chi_square("independence", chi_square::independence(symbols)),
            Test::chi_square("goodness_of_fit", chi_square::goodness_of_fit(symbols)),
            longest_repeat(symbols),
        ];
        let mut permutation_tests = permutation::unshuffled(symbols);
        // One rejection settles the result, and shuffling is expensive.
        let passed =
            tests.iter().all(|test| test.passed) && permutation::run(&mut permutation_tests, symbols, seed, run)?;
        Ok(Self { passed, tests, permutation_tests })
    }

    /// The names of the tests that reject the assumption.
    pub fn rejections(&self) -> Vec<&'static str> {
        let shuffled = self.permutation_tests.iter().filter(|test| test.passed == Some(false)).map(|test| test.name);
        self.tests.iter().filter(|test| !test.passed).map(|test| test.name).chain(shuffled).collect()
    }
}

/// Section 5.2.5: the chance that any two stretches as long as the longest repeat are equal.
fn longest_repeat(symbols: &Symbols) -> Test {
    let (size, length) = (symbols.sequence.len() as f64, Repeats::of(&symbols.sequence).longest as f64);
    let collision: f64 = symbols.counts().iter().map(|&count| (count as f64 / size).powi(2)).sum();
    let pairs = (size - length + 1.0) * (size - length) / 2.0;
    Test::new("longest_repeat", length, None, (pairs * (-collision.powf(length)).ln_1p()).exp_m1().abs())
}
