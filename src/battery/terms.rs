//! The types that describe a test's result, such as its group and its null law. Reports use them too.

use serde::{Deserialize, Serialize};

/// Within this |z_L| a test passes. Between it and the threshold a test is suspicious.
pub(crate) const SUSPICIOUS: f64 = 6.0;

/// The two kinds of test.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Group {
    /// A failure says that the output is statistically bad.
    Statistical,
    /// A failure says that the output is predictable.
    Structure,
}

impl Group {
    /// The name that `--tests` and `--skip` take.
    pub fn name(self) -> &'static str {
        match self {
            Self::Statistical => "statistical",
            Self::Structure => "structure",
        }
    }
}

/// The null law of a statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Law {
    /// χ² with `df` degrees of freedom; a large one is lucky, and a small one unlucky.
    Chi2,
    /// Binomial with `trials` trials and mean `expected`; a count far from it on either side is lucky.
    Binomial,
    /// Poisson with mean `expected`; a count far from it on either side is lucky.
    Poisson,
    /// Only a bound on the upper tail is known, so z-luck is never negative and is 0 unless the bound is under ½.
    Bound,
    /// A sum of exponentials, which is χ² with `df` degrees of freedom; a sum far from `df` on either side is lucky.
    Gamma,
}

impl Law {
    /// Whether z-luck is exactly normal under this law. Discrete laws and bounds give it less spread.
    pub(crate) fn is_continuous(self) -> bool {
        matches!(self, Self::Chi2 | Self::Gamma)
    }
}

/// What a search saw along its axis, for plotting. The axis is the lag or the period in bits, or the offset in bytes.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Profile {
    /// Places on the axis, ascending, each with the most standard deviations seen from there to the next.
    pub points: Vec<(f64, f64)>,
    /// Where the test's finding lies on the axis, from and to.
    pub finding: Option<(f64, f64)>,
}
