//! What a test is to the engine: a probe that is fed blocks and gives outcomes at checkpoints.

use std::ops::Range;
use std::sync::Arc;

use crate::battery::{Law, Profile, RulesOut};
use crate::block::Block;
use crate::luck::Tails;
use crate::stream::Layout;

/// The memory for which the battery's sizes are written.
pub(crate) const DEFAULT_MEMORY: u64 = 256 << 20;

/// What a family needs to know to build its probes.
#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub layout: Layout,
    /// What all tests together may use, in bytes.
    pub memory: u64,
    /// Counting tests see every byte, and searches are repeated throughout the stream.
    pub thorough: bool,
    /// ln of the chance below which a test fails.
    pub ln_proof: f64,
}

impl Plan {
    /// log2 of the factor by which buffers may exceed their size under the default memory; negative with less.
    pub fn depth(&self) -> i32 {
        self.memory.max(1).ilog2() as i32 - DEFAULT_MEMORY.ilog2() as i32
    }

    /// A buffer size for the default memory, scaled to this plan's.
    pub fn scaled(&self, size: u64) -> u64 {
        let depth = self.depth().min(12);
        if depth >= 0 { size << depth } else { size >> -depth }
    }
}

/// Says whether a probe needs the block with these value indices. It is asked once for each block, in order.
pub(crate) type BlockFilter = Box<dyn FnMut(Range<u64>) -> bool + Send>;

/// One or more tests that share their state. Building one must be cheap: allocate on first use.
pub(crate) trait Probe: Send {
    /// The blocks to feed it. A probe that skips blocks does not hold the others up while it computes.
    fn block_filter(&self) -> BlockFilter {
        Box::new(|_| true)
    }

    /// The values after which it has nothing more to do, if the user has limited it.
    fn enough(&self) -> Option<u64> {
        None
    }

    /// Whether its failure says which streams are at fault, so that a run that failed otherwise reads on for it.
    fn names_streams(&self) -> bool {
        false
    }

    fn feed(&mut self, block: &Block);

    /// The data has ended: make what can be made of an unfinished sample.
    fn finish(&mut self) {}

    /// The data has ended with these blocks, whether it was fed them or not. This comes before `finish`.
    fn look_back(&mut self, _last_blocks: &[Arc<Block>]) {}

    /// The results so far: the same ids in the same order every time.
    fn outcomes(&self) -> Vec<Outcome>;
}

/// The probes of one family.
pub(crate) type Probes = Vec<Box<dyn Probe>>;

/// One test's result at a checkpoint.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub id: String,
    /// The score, or the reason that the test is skipped.
    pub score: Result<Score, String>,
    /// What was seen. A second line may say what it is typical of.
    pub explanation: String,
    pub witness: Option<serde_json::Value>,
    /// How many values of the stream it looked at; `None` for all.
    pub values_seen: Option<u64>,
    /// The faults that it would have convicted.
    pub rules_out: RulesOut,
    /// What its search saw, for the page to draw.
    pub profile: Option<Profile>,
}

impl Outcome {
    fn new(id: String, score: Result<Score, String>, explanation: String) -> Self {
        Self { id, score, explanation, witness: None, values_seen: None, rules_out: RulesOut::default(), profile: None }
    }

    pub fn scored(id: impl Into<String>, score: Score, explanation: impl Into<String>) -> Self {
        Self::new(id.into(), Ok(score), explanation.into())
    }

    pub fn skipped(id: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::new(id.into(), Err(reason.into()), String::new())
    }

    /// Skipped until there are `needed`, such as "4096 words".
    pub fn waiting(id: impl Into<String>, needed: impl std::fmt::Display) -> Self {
        Self::skipped(id, format!("needs more data: at least {needed}"))
    }

    /// Adds to the explanation, if the test was scored.
    pub fn adding(mut self, words: &str) -> Self {
        if self.score.is_ok() {
            self.explanation += words;
        }
        self
    }

    pub fn with_witness(self, witness: serde_json::Value) -> Self {
        Self { witness: Some(witness), ..self }
    }

    pub fn having_seen(self, values: u64) -> Self {
        Self { values_seen: Some(values), ..self }
    }
}

/// ln of the charge on the `n`-th of any number of tries. It is n(n + 1), and Σ 1/n(n + 1) = 1.
pub(crate) fn ln_nth_try(n: u64) -> f64 {
    (n as f64 * (n + 1) as f64).ln()
}

/// A statistic placed in its null law.
#[derive(Debug, Clone)]
pub(crate) struct Score {
    pub statistic: f64,
    pub tails: Tails,
    pub law: Law,
    pub df: Option<u64>,
    pub expected: Option<f64>,
    pub trials: Option<u64>,
    pub counts: Vec<u64>,
    /// The book's uncalibrated figure stands in for z-luck.
    pub by_the_book: bool,
}

impl Score {
    fn new(statistic: f64, tails: Tails, law: Law) -> Self {
        Self { statistic, tails, law, df: None, expected: None, trials: None, counts: Vec::new(), by_the_book: false }
    }

    pub fn chi2(statistic: f64, df: u64) -> Self {
        Self { df: Some(df), ..Self::new(statistic, Tails::chi2(df as f64, statistic), Law::Chi2) }
    }

    /// A sum that follows the χ² law but is no distance, so that a small one is as lucky as a large one.
    pub fn gamma(statistic: f64, df: u64) -> Self {
        Self { df: Some(df), ..Self::new(statistic, Tails::chi2(df as f64, statistic).of_distance(), Law::Gamma) }
    }

    pub fn binomial(count: u64, trials: u64, chance: f64) -> Self {
        let score = Self::new(count as f64, Tails::binomial(trials, chance, count).of_distance(), Law::Binomial);
        Self { trials: Some(trials), expected: Some(trials as f64 * chance), ..score }
    }

    pub fn poisson(count: u64, mean: f64) -> Self {
        Self {
            expected: Some(mean),
            ..Self::new(count as f64, Tails::poisson(mean, count).of_distance(), Law::Poisson)
        }
    }

    /// A good source gives a statistic this extreme with probability at most e^`ln_p`.
    pub fn bound(statistic: f64, ln_p: f64) -> Self {
        Self::new(statistic, Tails::upper_bound(ln_p), Law::Bound)
    }

    /// √χ² − √(df − ½).
    pub fn book_z_luck(&self) -> Option<f64> {
        self.df.map(|df| self.statistic.sqrt() - (df as f64 - 0.5).sqrt())
    }

    pub fn z_luck(&self) -> f64 {
        self.book_z_luck().filter(|_| self.by_the_book).unwrap_or_else(|| self.tails.z_luck())
    }
}
