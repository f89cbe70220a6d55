//! The families: the names by which users know the tests. A test belongs to the family that its id begins with.

use serde::Serialize;

use super::counters::{frequency, gap, ks, max64, monkey, serial};
use super::kinds::Test;
use super::plan::Plan;
use super::terms::Group;
use crate::error::Result;
use crate::spec::Spec;

/// Builds the one test that a `--test` spec with parameters describes.
pub(crate) type Custom = fn(&Spec, &Plan) -> Result<Test>;

pub(crate) struct Family {
    pub name: &'static str,
    pub group: Group,
    summary: &'static str,
    /// The keys that `--test` takes, and what they build.
    pub keys: &'static [&'static str],
    pub custom: Option<Custom>,
}

const fn statistical(name: &'static str, summary: &'static str) -> Family {
    Family { name, group: Group::Statistical, summary, keys: &[], custom: None }
}

const fn structure(name: &'static str, summary: &'static str) -> Family {
    Family { group: Group::Structure, ..statistical(name, summary) }
}

/// In the order of a report.
pub(super) const FAMILIES: &[Family] = &[
    statistical("max64", "the greatest of a few samples: faults of range and resolution")
        .with_keys(max64::KEYS, max64::custom),
    statistical("monkey", "overlapping words of letters: short-range dependence")
        .with_keys(monkey::KEYS, monkey::custom),
    statistical("frequency", "biased bits, favoured values, a word that is too common")
        .with_keys(frequency::KEYS, frequency::custom),
    statistical("ks", "the Kolmogorov-Smirnov distance from the uniform law").with_keys(ks::KEYS, ks::custom),
    statistical("serial", "tuples of values, pairs of fields, remainders, bits after a run of zeros")
        .with_keys(serial::KEYS, serial::custom),
    statistical("gap", "the time to return to an interval, or to a 16-bit word").with_keys(gap::KEYS, gap::custom),
    statistical("birthday", "birthday spacings in 1 to 3 dimensions: lattices"),
    statistical("collision", "too many or too few repeats, stuck output, replayed stretches"),
    statistical("hamming", "dependence between Hamming weights, from bytes to kilobytes"),
    statistical("parity", "correlated pairs of bits, biased XORs of bits, weak avalanche"),
    statistical("context", "a bit that depends in any way on a few fields near it"),
    statistical("screen", "any simple relation among nearby words: fields, sums, remainders, weights"),
    statistical("autocorrelation", "a bit correlated with itself, at lags up to a million words"),
    statistical("spectrum", "tones of any period, drift and 1/f noise"),
    statistical("scan", "the worst stretch, at every scale from 64 bytes up"),
    statistical("records", "a biased, constant, counting or copied field in records of up to 64 KiB"),
    statistical("tokens", "each position of a token, and IDs that count upward within a millisecond"),
    statistical("fit", "with --dist: the shape, tails, mean and spread of numbers against their law"),
    statistical("shuffle", "with --dist permutation or subset: items, positions, pairs, cycles and orders"),
    statistical("streams", "which of several streams are copies of each other or share bits"),
    structure("linear", "a bit that follows a linear recurrence: xorshift, Mersenne Twister"),
    structure("rank", "a parity of bits in nearby words that is fixed or biased"),
    structure("stride", "differences at a stride of 2^j that vanish: power-of-two LCGs"),
    structure("lag", "a word made from distant ones: lagged Fibonacci, long-lag MWC"),
    structure("lattice", "an integer combination of nearby words that vanishes: LCG, MRG, MWC"),
];

impl Family {
    const fn with_keys(self, keys: &'static [&'static str], custom: Custom) -> Self {
        Self { keys, custom: Some(custom), ..self }
    }

    /// The place in a report of the family of the test with this id, or with an id that begins so.
    pub fn rank_of(id: &str) -> Option<usize> {
        let name = id.split(['/', ':']).next()?;
        FAMILIES.iter().position(|family| family.name == name)
    }

    pub fn of(id: &str) -> Option<&'static Self> {
        FAMILIES.get(Self::rank_of(id)?)
    }
}

/// A family of tests, as `zluck list tests` shows it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct FamilyInfo {
    /// The name that `--tests` and `--skip` take.
    pub name: &'static str,
    /// What a failure in it means.
    pub group: Group,
    /// What it looks at, in a line.
    pub summary: &'static str,
    /// The keys that `--test` takes for it.
    pub keys: &'static [&'static str],
}

/// Every family of tests.
pub fn families() -> Vec<FamilyInfo> {
    FAMILIES
        .iter()
        .map(|&Family { name, group, summary, keys, .. }| FamilyInfo { name, group, summary, keys })
        .collect()
}
