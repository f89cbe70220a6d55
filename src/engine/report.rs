//! The results of a run, as data. The module `report` renders them as text, HTML and other formats.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::tallies::Tallies;
use crate::battery::{Group, Law, Profile, RulesOut};
use crate::census::Census;
use crate::declared::Evidence;
use crate::stream::{Layout, SourceInfo};

/// The version of the JSON format.
pub(crate) const SCHEMA: u32 = 1;

/// A `log10_p_overall` below this is too rare for a pass, even if no single test is suspicious.
pub(crate) const LOG10_RARE: f64 = -9.0;

/// What a run found, as of one checkpoint. Its JSON form is what `zluck --json` prints.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Report {
    /// The version of the JSON format.
    pub schema: u32,
    /// The version of zluck that made the report.
    pub version: String,
    /// The verdict of the most extreme test.
    pub verdict: Verdict,
    /// The random data tested, in bytes.
    pub bytes: u64,
    /// The values tested.
    pub values: u64,
    /// Where the data came from and how it was read.
    pub source: SourceInfo,
    /// The arguments of `zluck test` that repeat the run. They name the source, unless it is the standard input or
    /// data that a caller supplied. A stored report may lack them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub settings: Option<Vec<String>>,
    /// In a sweep, the value of each key in this run.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub sweep: BTreeMap<String, String>,
    /// Why reading stopped; absent while it goes on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stopped: Option<Stop>,
    /// The byte counts at which the run was resumed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub resumed: Vec<u64>,
    /// The |z_L| beyond which a test fails.
    pub threshold: f64,
    /// The memory that the tests were allowed, in bytes.
    pub memory: u64,
    /// How many times the tests were scored.
    pub checkpoints: u32,
    /// log10 of a Bonferroni bound, over tests, checkpoints and both tails, on the chance that a good source gives
    /// a result as extreme as the worst one here.
    pub log10_p_overall: f64,
    /// A fingerprint of the values tested: XXH3-128 in hexadecimal.
    pub digest: String,
    /// The same for the first checkpoint alone, which runs of different lengths on the same data share.
    pub head_digest: String,
    /// What a pass rules out. Absent under any other verdict.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rules_out: Option<RulesOut>,
    /// Of a pass on tokens: the most bits that one can hold. It holds fewer if its generator can be predicted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token_bits: Option<f64>,
    /// What the options left out of the battery: families, ids of tests or their starts, and `FAMILY except ID,...`
    /// where only parts of a family were chosen.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<String>,
    /// Every test, in the order of the battery.
    pub tests: Vec<TestResult>,
    /// What was noticed about the input.
    pub warnings: Vec<String>,
    /// The only part that differs between two runs on the same bytes.
    pub timing: Timing,
    #[serde(skip)]
    pub(crate) trace: Trace,
}

impl Report {
    /// The test whose z-luck is furthest from 0, or the first of several equal ones. `None` if all were skipped.
    pub(crate) fn worst_test(&self) -> Option<&TestResult> {
        self.tests.iter().rev().filter(|test| test.z_luck.is_some()).max_by(|a, b| a.size().total_cmp(&b.size()))
    }

    /// Whether some result is too extreme for a pass.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.log10_p_overall < LOG10_RARE || self.tests.iter().any(|test| test.status == Status::Suspicious)
    }

    /// The test that keeps the run from passing, if that is only because `log10_p_overall` is too low.
    pub(crate) fn rare_test(&self) -> Option<&TestResult> {
        let is_rare = self.verdict == Verdict::Inconclusive && self.log10_p_overall < LOG10_RARE;
        self.worst_test().filter(|test| is_rare && test.status == Status::Pass)
    }
}

/// The outcome of a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every |z_L| is within 6, and `log10_p_overall` is at least −9.
    Pass,
    /// Some test passed the threshold.
    Fail,
    /// Too little data, or a result that is too rare for a pass and short of the threshold.
    Inconclusive,
}

impl Verdict {
    /// The word for it in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Inconclusive => "inconclusive",
        }
    }
}

/// Why a run stopped reading.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// A test passed the threshold.
    Failure,
    /// The source ended.
    EndOfData,
    /// The byte limit, given or default, was reached.
    MaxBytes,
    /// The time limit was reached.
    MaxTime,
    /// The caller interrupted the run.
    Interrupted,
}

/// One test's result.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct TestResult {
    /// Unique in a report and stable during a run, such as `monkey/low4/r3`.
    pub id: String,
    /// The family, such as `monkey`.
    pub family: String,
    /// Whether a failure means statistically bad or predictable.
    pub group: Group,
    /// Where its z-luck stands.
    pub status: Status,
    /// How much of the data it looked at.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bytes_seen: Option<u64>,
    /// Why it was skipped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The z for which ½(1 + erf z) is the statistic's null CDF. Absent when skipped, like every number below.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub z_luck: Option<f64>,
    /// log10 of the smaller tail.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub log10_p: Option<f64>,
    /// The test statistic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statistic: Option<f64>,
    /// The null law of the statistic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub law: Option<Law>,
    /// Degrees of freedom of a χ² law.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub df: Option<u64>,
    /// The mean of a binomial or Poisson law.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<f64>,
    /// The trials of a binomial law, or of each entry of `counts`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trials: Option<u64>,
    /// For a test of the most extreme of a few binomial counts, all of them, so that shards can be pooled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub counts: Vec<u64>,
    /// √χ² − √(df − ½), for a χ² law.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub book_z_luck: Option<f64>,
    /// False where `z_luck` is the book's figure, whose tail is heavier than the scale says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calibrated: Option<bool>,
    /// What was seen, in words. A second line may say what it is typical of.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub explanation: String,
    /// The relation that the test learned, in a form that can be checked against the data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<serde_json::Value>,
    /// The id of a test that shows a plainer fault, from which this result can follow. It then names no cause of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) explained_by: Option<String>,
}

impl TestResult {
    /// The explanation, with a line for the plainer fault that can be behind it.
    pub(crate) fn account(&self) -> String {
        match &self.explained_by {
            Some(id) => format!("{}\nthis can follow from the fault that {id} shows", self.explanation),
            None => self.explanation.clone(),
        }
    }

    /// |z_L|, or 0 if the test was skipped.
    pub(crate) fn size(&self) -> f64 {
        self.z_luck.map_or(0.0, f64::abs)
    }
}

/// Where one test stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// |z_L| is within 6.
    Pass,
    /// |z_L| lies between 6 and the threshold.
    Suspicious,
    /// |z_L| is beyond the threshold.
    Fail,
    /// The conditions of its null law do not hold yet.
    Skipped,
}

/// How long the run took, in all of its parts if it was resumed.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Timing {
    /// Seconds from the start to this checkpoint.
    pub seconds: f64,
    /// Seconds of those spent waiting for the source to give data.
    pub source_seconds: f64,
    /// The CPU time of the run's threads together. It includes that of a built-in generator, but not of a command. A
    /// stored report may lack this and `serial_seconds`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cpu_seconds: Option<f64>,
    /// The CPU time of the busiest stage that only one thread can run, such as the reader. More cores cannot beat it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub serial_seconds: Option<f64>,
    /// In a comparison, the speed of a built-in generator on its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub generator_bytes_per_second: Option<f64>,
}

/// Extra data that the plots and the `--tallies` file need. It is not part of the JSON report.
#[derive(Debug, Clone, Default)]
pub(crate) struct Trace {
    /// For each checkpoint so far: its bytes, and the z-luck of each entry of `Report::tests`.
    pub history: Vec<(u64, Vec<Option<f64>>)>,
    /// The bytes at the first checkpoint that failed.
    pub failed_after: Option<u64>,
    /// In a comparison, whether the source was a command.
    pub is_command: bool,
    pub layout: Option<Layout>,
    /// The first values tested, 65,536 at most.
    pub head: std::sync::Arc<Vec<u64>>,
    /// The bytes were changed on their way from the source, so the tests say nothing about it.
    pub is_damaged: bool,
    /// Under `--dist`, the statistics of the values before they were transformed to uniform words.
    pub evidence: Option<std::sync::Arc<Evidence>>,
    /// The curves that `autocorrelation`, `spectrum` and `scan` give for plots, each with its test's index in
    /// `Report::tests`.
    pub profiles: Vec<(usize, Profile)>,
    pub census: Option<std::sync::Arc<Census>>,
    pub tallies: Option<std::sync::Arc<Tallies>>,
}

impl Trace {
    /// Frees what only the plots need, which is most of a report's memory.
    pub fn forget_plots(&mut self) {
        (self.history, self.head, self.evidence, self.profiles) = Default::default();
    }
}
