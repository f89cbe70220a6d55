//! The probe for `fit` and `shuffle`. It reads no blocks: it scores the counts (`Evidence`) that the reader takes while
//! it converts `--dist` input to uniform words.

use super::probe::{BlockFilter, Outcome, Plan, Probe, Probes};
use crate::block::Block;
use crate::declared::Evidence;
use crate::stream::Meaning;

/// `score` gives no outcomes for evidence of another kind than its own.
pub(crate) fn probes(plan: &Plan, score: fn(&Evidence) -> Vec<Outcome>) -> Probes {
    let probe = || Box::new(Scorer { score, outcomes: Vec::new() }) as Box<dyn Probe>;
    (plan.layout.meaning == Meaning::Transformed).then(probe).into_iter().collect()
}

struct Scorer {
    score: fn(&Evidence) -> Vec<Outcome>,
    outcomes: Vec<Outcome>,
}

impl Probe for Scorer {
    fn block_filter(&self) -> BlockFilter {
        Box::new(|_| false)
    }

    fn feed(&mut self, _: &Block) {}

    fn take_evidence(&mut self, evidence: &Evidence) {
        self.outcomes = (self.score)(evidence);
    }

    fn outcomes(&self) -> Vec<Outcome> {
        self.outcomes.clone()
    }
}
