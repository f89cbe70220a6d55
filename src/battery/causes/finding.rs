//! An outcome that stands out, with its evidence and the amount of data that it rests on.

use crate::battery::families::Family;
use crate::battery::outcome::{Outcome, Score};
use crate::battery::terms::{Group, Law, SUSPICIOUS};
use crate::stream::Layout;

/// From this z-luck on a test may say what its result is typical of.
pub(super) const NOTABLE: f64 = 3.0;

/// What the tests have seen.
#[derive(Clone, Copy)]
pub(crate) struct Data<'a> {
    pub layout: &'a Layout,
    pub values: u64,
    /// The first values.
    pub head: &'a [u64],
}

pub(super) struct Finding<'a> {
    /// Its place among the outcomes.
    pub index: usize,
    pub id: &'a str,
    pub family: &'static str,
    pub group: Group,
    pub score: &'a Score,
    witness: Option<&'a serde_json::Value>,
    /// −ln p.
    pub evidence: f64,
    /// The bytes in which that evidence lies.
    pub bytes: f64,
}

impl<'a> Finding<'a> {
    /// Counts that are too even are left out, since no plain fault gives those.
    pub fn all(outcomes: &'a [Outcome], Data { layout, values, .. }: Data) -> Vec<Self> {
        let finding = |(index, outcome): (usize, &'a Outcome)| {
            let score = outcome.score.as_ref().ok().filter(|score| score.z_luck() > NOTABLE)?;
            let &Family { name: family, group, .. } = Family::of(&outcome.id)?;
            let bytes = layout.bytes_of(outcome.values_seen.unwrap_or(values).min(values)) as f64;
            let (id, witness, evidence) = (&*outcome.id, outcome.witness.as_ref(), -outcome.ln_p());
            let mut finding = Self { index, id, family, group, score, witness, evidence, bytes };
            finding.bytes = finding.bytes_of_witness(layout).unwrap_or(bytes).max(1.0);
            // A continuous law overstates the rarity of values that all lie at the very end of their range.
            if score.law == Law::Gamma && score.statistic == 0.0 {
                finding.evidence = 0.0;
            }
            Some(finding)
        };
        outcomes.iter().enumerate().filter_map(finding).collect()
    }

    /// A relation counts for one word at each place where it was tried: a sum is no more uneven than any of its terms.
    fn bytes_of_witness(&self, layout: &Layout) -> Option<f64> {
        let bytes_a_bit = f64::from(layout.width()) / f64::from(8 * layout.fair_bits());
        let of_relation = || Some(self.number("count")? * self.number("word_bits")? * bytes_a_bit);
        let of_stretch = || Some(self.number("end")? - self.number("start")?);
        of_relation().filter(|_| self.group == Group::Structure).or_else(of_stretch)
    }

    /// The first of those with the most evidence.
    pub fn strongest<'b>(findings: impl IntoIterator<Item = &'b Self>) -> Option<&'b Self> {
        findings.into_iter().reduce(|best, other| if other.evidence > best.evidence { other } else { best })
    }

    /// A number of its witness.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.witness?.get(key)?.as_f64()
    }

    /// Its evidence in so many `bytes`, if what it found lasts.
    pub fn over(&self, bytes: f64) -> f64 {
        self.evidence * bytes / self.bytes
    }

    /// Whether it is a relation that held wherever it was tried. Its evidence then has no scatter.
    pub fn is_exact(&self) -> bool {
        self.number("hits").is_some_and(|hits| self.number("count") == Some(hits))
    }

    pub fn is_flagged(&self) -> bool {
        self.score.z_luck() > SUSPICIOUS
    }

    pub fn is_of_a_law(&self) -> bool {
        ["fit", "shuffle"].contains(&self.family)
    }

    /// Whether it speaks of the user's values, tokens or streams, which is plainer than any finding about bits.
    pub fn is_in_own_units(&self) -> bool {
        self.is_of_a_law()
            || ["tokens", "streams"].contains(&self.family)
            || ["spectrum/values", "collision/tokens"].contains(&self.id)
    }

    /// Whether it counts the ones of all bits, or of one position.
    pub fn is_of_bias(&self) -> bool {
        self.id == "frequency/ones" || self.family == "frequency" && self.id.ends_with("/bits")
    }
}
