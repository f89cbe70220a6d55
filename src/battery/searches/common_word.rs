//! Finds a single word that is too common, such as an error code that leaks into the output.
//!
//! - Source: the occupancy problem.
//! - Statistic: the count of the commonest word of a sorted sample. The commonest few become candidates.
//! - Null law: binomial. On the sample that chose it, a word is charged for all possible words.
//! - Validity: exact at any length.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::battery::kinds::sample::{Sample, Shape};
use crate::battery::kinds::search::{Finding, Ladder, Search};
use crate::battery::kinds::{Candidate, Revive, Suspect, Test, Tests, revive};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::came;
use crate::battery::plan::Plan;
use crate::battery::tools::select::occurrences;
use crate::battery::tools::sort::sort;
use crate::block::{Chunk, Lane, with_words};
use crate::luck::Tails;

const MOST_CANDIDATES: usize = 4;

pub(crate) fn build(plan: &Plan) -> Tests {
    let (layout, longest) = (&plan.layout, plan.scaled(1 << 21).min(1 << 26));
    let ladder = |lane: Lane| {
        let origin = (lane.is_aligned() && layout.is_binary() && layout.rough_bits == 0 && !layout.has_names())
            .then_some(layout.origin);
        let rungs =
            [9, 6, 3, 0].map(|shift| (0, Commonest { lane, origin, words: longest >> shift, is_longest: shift == 0 }));
        Test::search(Ladder { id: format!("frequency/{}/word", lane.label()), lane, rungs: rungs.into() })
    };
    Vec::from_iter(Lane::wide(layout).map(ladder))
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Commonest {
    lane: Lane,
    /// The value that the word 0 stands for, if the words are the user's own numbers.
    origin: Option<i128>,
    words: u64,
    is_longest: bool,
}

/// How often one word came.
#[derive(Serialize, Deserialize)]
struct WordCount {
    search: Commonest,
    word: u64,
    count: u64,
    trials: u64,
}

impl WordCount {
    fn chance(&self) -> f64 {
        0.5f64.powi(self.search.lane.bits as i32)
    }

    fn ln_p(&self) -> f64 {
        Tails::binomial(self.trials, self.chance(), self.count).ln_upper
    }

    fn describe(&self) -> (String, Value) {
        let hex = format!("{:#0width$x}", self.word, width = 2 + self.search.lane.bits.div_ceil(4) as usize);
        let decimal =
            self.search.origin.map_or(String::new(), |origin| format!(" ({})", origin + i128::from(self.word)));
        let times = came(self.count, self.trials as f64 * self.chance());
        let explanation =
            format!("the word {hex}{decimal} {times}\ntypical of an error code or a stuck state in the output");
        (explanation, json!({ "word": hex, "count": self.count, "among": self.trials }))
    }
}

impl Suspect for WordCount {
    fn count(&mut self, chunk: &Chunk) {
        let words = chunk.words(self.search.lane);
        self.count += with_words!(words, |words| occurrences(words, self.word));
        self.trials += words.len() as u64;
    }

    fn outcome(&self, id: &str) -> Outcome {
        let (explanation, witness) = self.describe();
        Outcome::scored(id, Score::bound(self.count as f64, self.ln_p()), explanation).with_witness(witness)
    }
}

impl Search for Commonest {
    const NOTHING: &'static str = "no word is too common";
    const SUSPECTS: Option<Revive> = Some(revive::<WordCount>);

    fn shape(self) -> Shape {
        Shape::solid(self.words)
    }

    fn is_worth_repeating(self) -> bool {
        self.is_longest
    }

    fn accepts_part(self, words: usize) -> bool {
        words > 0
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let (mut words, trials) = (sample.words.to_vec(), sample.words.len() as u64);
        sort(&mut words, self.lane.bits);
        let mut repeated =
            Vec::from_iter(words.chunk_by(u64::eq).filter(|run| run.len() > 1).map(|run| (run[0], run.len() as u64)));
        repeated.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let counted = |&(word, count): &(u64, u64)| WordCount { search: self, word, count, trials };
        let candidate = |found: WordCount| {
            let (name, patience) = (found.word.to_string(), self.lane.values_of(8 * trials));
            Candidate {
                id: String::new(),
                name,
                patience,
                suspect: Box::new(WordCount { count: 0, trials: 0, ..found }),
            }
        };
        let surprising =
            repeated.iter().take(MOST_CANDIDATES).map(counted).filter(|found| found.ln_p() < found.chance().ln());
        let best = counted(repeated.first()?);
        let ((explanation, witness), ln_p) = (best.describe(), best.ln_p() - best.chance().ln());
        Some(Finding {
            ln_p,
            statistic: best.count as f64,
            explanation,
            witness,
            candidates: surprising.map(candidate).collect(),
            plot: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, worst, z_luck};

    #[test]
    fn a_rare_magic_word_is_named() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 1 << 19);
        values.iter_mut().skip(77).step_by(20_011).for_each(|value| *value = 0xdead_beef);
        let outcome = worst(build, &layout, &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("0xdeadbeef (3735928559)"), "{outcome:?}");
    }
}
