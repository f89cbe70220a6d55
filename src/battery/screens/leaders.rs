//! The best few of a screen's many guesses, on one scale: standard deviations of a normal law.

use super::relation::Relation;

/// A guess below this is no lead, however few the others are.
const LEAST_SIGMAS: f32 = 3.0;

pub(super) struct Leaders {
    most: usize,
    /// The best first.
    kept: Vec<(f32, Relation)>,
}

/// The signed root of a χ²'s likelihood ratio lies this far below a normal law, over the root of its degrees of freedom.
const ROOT_BIAS: f32 = 0.47;

/// A χ² in standard deviations, or 0 if it is below its mean. This keeps its order even far out in the tail, so a small table
/// that says as much as a large one ranks higher.
pub(super) fn sigmas(chi2: f32, df: f32) -> f32 {
    if chi2 > df { (chi2 - df - df * (chi2 / df).ln()).max(0.0).sqrt() + ROOT_BIAS / df.sqrt() } else { 0.0 }
}

impl Leaders {
    pub fn new(most: usize) -> Self {
        Self { most: most.max(1), kept: Vec::new() }
    }

    fn floor(&self) -> f32 {
        self.kept.get(self.most - 1).map_or(LEAST_SIGMAS, |last| last.0)
    }

    /// A guess whose χ² is below this is not kept. It is the start of the series for the inverse of [`sigmas`].
    pub fn least_chi2(&self, df: f32) -> f32 {
        let root = self.floor() - ROOT_BIAS / df.sqrt();
        df + root * (2.0 * df).sqrt() + 2.0 / 3.0 * root * root
    }

    /// Keeps the relation if its χ² is among the best so far.
    pub fn offer(&mut self, chi2: f32, df: f32, relation: impl FnOnce() -> Option<Relation>) {
        if chi2 > self.least_chi2(df)
            && let score = sigmas(chi2, df)
            && score > self.floor()
            && let Some(relation) = relation()
            && self.kept.iter().all(|kept| kept.1 != relation)
        {
            self.kept.insert(self.kept.partition_point(|kept| kept.0 >= score), (score, relation));
            self.kept.truncate(self.most);
        }
    }

    pub fn into_relations(self) -> impl Iterator<Item = Relation> {
        self.kept.into_iter().map(|kept| kept.1)
    }
}
