//! Tests which bits change between words that lie a power of two apart.
//!
//! In a generator that hashes a counter, such words come from nearly the same input. So weak mixing shows as bits that
//! change too seldom, or that change together.

use std::iter::Peekable;
use std::ops::Range;

use super::pair_counts::PairCounts;
use crate::battery::probe::{BlockFilter, Outcome, Plan, Probe, Probes};
use crate::battery::tally::{Coins, Lopsided, Rule, Shape, Tally};
use crate::battery::windows::{Schedule, filter_for, words_within};
use crate::block::{Block, Lane, Word, with_words};

/// No stream is longer than 2^`MOST_POWER` words.
const MOST_POWER: u32 = 58;

/// A stretch of words, which is compared with those a power of two further on, up to the next stage.
#[derive(Debug, Clone)]
struct Stage {
    base: Range<u64>,
    end: u64,
}

impl Stage {
    fn lags(&self) -> Range<u32> {
        0..(self.end - self.base.end).ilog2() + 1
    }

    fn partner(&self, power: u32) -> Range<u64> {
        self.base.start + (1 << power)..self.base.end + (1 << power)
    }

    /// The stretches that it needs, without overlaps.
    fn windows(self) -> impl Schedule {
        let partners = self.lags().map(move |power| (self.base.start, self.partner(power)));
        partners.scan(None, |done, (start, partner)| {
            Some(done.replace(partner.end).map_or(start, |done| partner.start.max(done))..partner.end)
        })
    }
}

/// Stages that each reach sixteen times as far as the last, but span at most `widest` words.
fn stages(longest: u64, widest: u64) -> impl Iterator<Item = Stage> + Clone + Send + 'static {
    let end = move |start: u64| start + (15 * start).min(widest);
    let starts =
        std::iter::successors(Some(1u64 << 11), move |&start| Some(end(start)).filter(|&end| end < 1 << MOST_POWER));
    starts.map(move |start| Stage { base: start..start + (start / 4).min(longest), end: end(start) })
}

/// Stages lie ever further apart, so a thorough run adds a second test whose stages stay close together.
pub(super) fn probes(plan: &Plan, lane: Lane) -> Probes {
    let longest = plan.scaled(1 << 17).min(1 << 24);
    let probe = |(suffix, widest)| -> Box<dyn Probe> {
        let (id, all_stages) = (format!("parity/{}/avalanche{suffix}", lane.label()), stages(longest, widest));
        let stages = all_stages.clone().peekable();
        Box::new(Avalanche { id, lane, all_stages, stages, words_passed: 0, base: Vec::new(), counts: Vec::new() })
    };
    [("", u64::MAX)].into_iter().chain(plan.thorough.then_some(("/near", 64 * longest))).map(probe).collect()
}

struct Avalanche<S: Iterator<Item = Stage>> {
    id: String,
    lane: Lane,
    all_stages: S,
    stages: Peekable<S>,
    words_passed: u64,
    base: Vec<u64>,
    /// By log2 of the lag.
    counts: Vec<PairCounts>,
}

impl<S: Iterator<Item = Stage>> Avalanche<S> {
    fn tally(&self) -> Tally<'_> {
        let bits = self.lane.bits as u8;
        let whats =
            [(Shape::Bits(0, bits), "bit {a} changes"), (Shape::Pairs(bits), "just one of bits {a} and {b} changes")];
        let coins = |power: u32| {
            let between = format!("between {} {} apart", self.lane.noun(), 1u64 << power);
            whats.map(|(shape, what)| Coins { shape, says: format!("{between}, {what} {{heads}} cases") })
        };
        let (groups, typical) =
            ((0..MOST_POWER).flat_map(coins).collect(), "a counter that is mixed too little".into());
        let counts = move || {
            let mut all = Vec::new();
            // A longer lag is never counted before a shorter one.
            for counts in self.counts.iter().take_while(|counts| counts.cases > 0) {
                all.extend([&[counts.cases], &counts.ones[..bits.into()], &[counts.cases]].concat());
                all.extend(counts.iter().map(|(_, differ)| differ));
            }
            all
        };
        let cases = self.counts.first().map_or(0, |counts| counts.cases);
        Tally::new(&self.id, Rule::Lopsided(Lopsided { groups, least_rivals: 0.0, typical }), cases, counts)
            .needing("4,096 words")
    }

    /// Takes the words that begin at index `start`.
    fn add<W: Word>(&mut self, stage: &Stage, words: &[W], start: u64) {
        let part = |range: Range<u64>| {
            let place = |index: u64| index.saturating_sub(start).min(words.len() as u64) as usize;
            (start.saturating_sub(range.start) as usize, &words[place(range.start)..place(range.end)])
        };
        self.base.extend(part(stage.base.clone()).1.iter().map(|word| word.wide()));
        self.counts.resize(self.counts.len().max(stage.lags().len()), PairCounts::new(self.lane.bits, 0));
        for (power, counts) in stage.lags().zip(&mut self.counts) {
            let (done, partner) = part(stage.partner(power));
            let changes = self.base.iter().skip(done).zip(partner).map(|(base, word)| base ^ word.wide());
            counts.add(&changes.collect::<Vec<u64>>());
        }
    }
}

impl<S: Iterator<Item = Stage> + Clone + Send + 'static> Probe for Avalanche<S> {
    fn block_filter(&self) -> BlockFilter {
        filter_for(self.lane, self.all_stages.clone().flat_map(Stage::windows))
    }

    fn feed(&mut self, block: &Block) {
        let (words, start) = (block.words(self.lane), self.lane.words_in(block.span().start));
        let end = start + words.len() as u64;
        self.words_passed = end;
        while let Some(stage) = self.stages.peek().filter(|stage| stage.base.start < end).cloned() {
            with_words!(words, |words| self.add(&stage, words, start));
            if stage.end > end {
                break;
            }
            self.stages.next();
            self.base.clear();
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        vec![self.tally()]
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let (outcome, windows) = (self.tally().outcome(), self.all_stages.clone().flat_map(Stage::windows));
        let words = if outcome.score.is_ok() { words_within(windows, self.words_passed) } else { 0 };
        vec![outcome.having_seen(self.lane.values_of(words))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{worst, z_luck};

    #[test]
    fn convicts_a_counter_after_two_weak_rounds() {
        let round = |word: u64| (word ^ word >> 32).wrapping_mul(0x2545_f491_4f6c_dd1d);
        let values: Vec<u64> = (0..1 << 17).map(round).map(round).map(|word| word ^ word >> 29).collect();
        let outcome = worst(|plan| probes(plan, Lane::native(&plan.layout)), &Layout::bits(64), &values);
        assert!(z_luck(&outcome) > 10.0, "{outcome:?}");
    }
}
