//! Finds a single word that is too common, such as an error code that leaks into the output.
//!
//! The candidates (suspects) are the most repeated words of a sorted sample. They are counted in the data after that
//! sample, where each count is exactly binomial. The words of all zeros and all ones are suspects from the start.

use serde_json::json;

use crate::battery::pearson::came;
use crate::battery::probe::{Outcome, Plan, Probe, Score};
use crate::battery::tools::select::for_each_rare;
use crate::block::{Block, Lane, Word, with_words};
use crate::luck::Tails;
use crate::simd::dispatch;
use crate::stream::Layout;

/// How many suspects are learned from samples, besides all zeros and all ones.
const LEARNED: usize = 4;
/// Later samples begin at the multiples of this many words; sooner in a thorough run.
const PERIOD: u64 = 1 << 29;
const THOROUGH_PERIOD: u64 = 1 << 24;

pub(super) fn probe(plan: &Plan) -> Option<Box<dyn Probe>> {
    let lane = Lane::for_statistics(&plan.layout).into_iter().find(|lane| lane.bits > 16)?;
    let fixed = [0, lane.mask()].map(|word| Suspect { word, ..Suspect::default() });
    let longest = plan.scaled(1 << 21).min(1 << 26);
    let (sample, words, samples, sampled) = Default::default();
    Some(Box::new(Common {
        layout: plan.layout.clone(),
        lane,
        longest,
        period: if plan.thorough { THOROUGH_PERIOD } else { PERIOD },
        suspects: fixed.to_vec(),
        sample,
        words,
        samples,
        sampled,
    }))
}

#[derive(Debug, Clone, Copy, Default)]
struct Suspect {
    word: u64,
    count: u64,
    trials: u64,
}

struct Common {
    layout: Layout,
    lane: Lane,
    /// The most words in a sample.
    longest: u64,
    period: u64,
    suspects: Vec<Suspect>,
    sample: Vec<u64>,
    words: u64,
    samples: u64,
    /// The most surprising word within any one sample.
    sampled: Suspect,
}

impl Common {
    fn chance(&self) -> f64 {
        0.5f64.powi(self.lane.bits as i32)
    }

    fn ln_p(&self, suspect: &Suspect) -> f64 {
        Tails::binomial(suspect.trials, self.chance(), suspect.count).ln_upper
    }

    fn count_suspects<W: Word>(&mut self, words: &[W]) {
        let wanted: [W; 2 + LEARNED] = std::array::from_fn(|at| W::low(self.suspects.get(at).map_or(0, |it| it.word)));
        let (has_learned, suspects) = (self.suspects.len() > 2, &mut self.suspects);
        let count =
            |at: usize| suspects.iter_mut().filter(|it| it.word == words[at].wide()).for_each(|it| it.count += 1);
        dispatch(
            #[inline(always)]
            || match has_learned {
                true => {
                    for_each_rare(words, |[word]| wanted.iter().fold(false, |any, &one| any | (one == word)), count)
                }
                false => for_each_rare(words, |[word]| (word == wanted[0]) | (word == wanted[1]), count),
            },
        );
        self.suspects.iter_mut().for_each(|suspect| suspect.trials += words.len() as u64);
    }
}

impl Probe for Common {
    fn feed(&mut self, block: &Block) {
        let words = block.words(self.lane);
        with_words!(words, |words| self.count_suspects(words));
        let (patience, top) = (8 * self.longest, self.lane.mask());
        self.suspects.retain(|it| it.count > 0 || it.trials < patience || it.word == 0 || it.word == top);
        let is_sampled = self.words % self.period < 2 * self.longest;
        self.words += words.len() as u64;
        if is_sampled {
            words.append_to(0..words.len(), &mut self.sample);
            // A sample ends once it is as long as all that came before it.
            if self.sample.len() as u64 >= (self.words / 2).min(self.longest) {
                self.finish();
            }
        }
    }

    fn finish(&mut self) {
        let mut sample = std::mem::take(&mut self.sample);
        crate::battery::tools::sort::sort(&mut sample, self.lane.bits);
        let repeated = sample.chunk_by(u64::eq).filter(|run| run.len() > 1);
        let mut repeated: Vec<Suspect> = repeated
            .map(|run| Suspect { word: run[0], count: run.len() as u64, trials: sample.len() as u64 })
            .collect();
        repeated.sort_by_key(|suspect| std::cmp::Reverse(suspect.count));
        self.samples += 1;
        if let Some(first) = repeated.first().filter(|first| self.ln_p(first) < self.ln_p(&self.sampled)) {
            self.sampled = *first;
        }
        // Suspects that have recurred since they were chosen are kept.
        let mut learned = self.suspects.split_off(2);
        learned.retain(|suspect| suspect.count > 0 && self.ln_p(suspect) < -5.0);
        learned.sort_by(|a, b| self.ln_p(a).total_cmp(&self.ln_p(b)));
        self.suspects.extend(learned.into_iter().take(LEARNED / 2));
        repeated.truncate(2 + LEARNED);
        repeated.retain(|suspect| self.ln_p(suspect) < self.chance().ln());
        for Suspect { word, .. } in repeated {
            if self.suspects.len() < 2 + LEARNED && self.suspects.iter().all(|suspect| suspect.word != word) {
                self.suspects.push(Suspect { word, ..Suspect::default() });
            }
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let id = format!("frequency/{}/word", self.lane.label());
        if self.words == 0 {
            return vec![Outcome::waiting(id, "one word")];
        }
        // A word that is scored on the sample that chose it is charged for all possible words.
        let sampled = (self.sampled, self.ln_p(&self.sampled) - self.chance().ln());
        let scored = self.suspects.iter().map(|suspect| (*suspect, self.ln_p(suspect))).chain([sampled]);
        let (best, ln_p) = scored.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(sampled);
        let score = Score::bound(best.count as f64, ln_p + ((2 + (LEARNED as u64 + 1) * self.samples) as f64).ln());
        if score.z_luck() < 3.0 {
            return vec![Outcome::scored(id, score, "no word is too common")];
        }
        let hex = format!("{:#0width$x}", best.word, width = 2 + self.lane.bits.div_ceil(4) as usize);
        let is_value = self.lane.is_aligned() && self.layout.is_binary() && self.layout.rough_bits == 0;
        let decimal = if is_value { format!(" ({})", self.layout.show(best.word)) } else { String::new() };
        let times = came(best.count, best.trials as f64 * self.chance());
        let explanation =
            format!("the word {hex}{decimal} {times}\ntypical of an error code or a stuck state in the output");
        vec![
            Outcome::scored(id, score, explanation)
                .with_witness(json!({ "word": hex, "count": best.count, "among": best.trials })),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{good_values, worst, z_luck};

    #[test]
    fn a_rare_magic_word_is_named() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 1 << 19);
        values.iter_mut().skip(77).step_by(20_011).for_each(|value| *value = 0xdead_beef);
        let outcome = worst(|plan| probe(plan).into_iter().collect(), &layout, &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("0xdeadbeef (3735928559)"), "{outcome:?}");
    }
}
