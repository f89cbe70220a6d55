//! A bit that echoes another, in the same word or a few words later.
//!
//! All pairs are counted on a share of the data. A lean that is far too slight to convict is enough to put a pair on
//! watch, and those few are counted on all that follows, until it speaks against them.

use super::pair_counts::{Pair, PairCounts};
use super::term;
use crate::battery::probe::{Outcome, Plan, Probe, Score};
use crate::battery::tools::pearson::{lean, picked_count, share_of};
use crate::battery::tools::share::Share;
use crate::block::{Block, Lane, Word, with_words};
use crate::simd::dispatch;

/// The most relations on watch.
const WATCHED: usize = 12;
/// Watching begins after this many cases.
const FIRST_REVIEW: u64 = 1 << 18;

pub(super) fn probe(plan: &Plan, lane: Lane) -> Box<dyn Probe> {
    let counts = PairCounts::new(lane.bits, (512 / lane.bits as usize).min(32));
    let searched = Share::new(plan, 12, 256).in_slices_of(128 << 10).staggered(lane.bits as usize);
    Box::new(Echo {
        lane,
        searched,
        counts,
        watches: Vec::new(),
        ever_watched: 0,
        values_seen: 0,
        next_review: FIRST_REVIEW,
    })
}

/// One pair of bits, or with `every_bit` all the pairs that are the same rotation apart.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Relation {
    pair: Pair,
    every_bit: bool,
}

#[derive(Debug, Clone, Copy)]
struct Tally {
    relation: Relation,
    differ: u64,
    cases: u64,
}

impl Tally {
    fn lean(&self) -> f64 {
        lean(self.differ, self.cases)
    }

    fn bias(&self) -> f64 {
        2.0 * self.differ as f64 / self.cases.max(1) as f64 - 1.0
    }

    fn add<W: Word>(&mut self, words: &[W], lane: Lane) {
        let Pair { lag, first, second } = self.relation.pair;
        let turn = (second as u32 + lane.bits - first as u32) % lane.bits;
        let mask = if self.relation.every_bit { lane.mask() } else { 1 << first };
        let later = words.get(lag..).unwrap_or_default();
        let differ = |(a, b): (&W, &W)| {
            let turned = b.wide() >> turn | b.wide() << ((lane.bits - turn) % 64);
            ((a.wide() ^ turned) & mask).count_ones()
        };
        self.differ += u64::from(dispatch(
            #[inline(always)]
            || words.iter().zip(later).map(differ).fold(0, u32::wrapping_add),
        ));
        self.cases += later.len() as u64 * u64::from(mask.count_ones());
    }
}

struct Echo {
    lane: Lane,
    searched: Share,
    counts: PairCounts,
    /// The tallies on fresh data, each with the bias that is expected of it.
    watches: Vec<(Tally, f64)>,
    ever_watched: usize,
    values_seen: u64,
    next_review: u64,
}

impl Echo {
    /// The `count` relations that lean most in the search, the most first.
    fn leaders(&self, count: usize) -> Vec<Tally> {
        let (bits, cases) = (self.lane.bits as usize, self.counts.cases);
        let (mut leaders, mut turns) = (Vec::new(), vec![0; 33 * bits]);
        let least = (2.5 * (cases as f64).sqrt()) as u64;
        for (pair, differ) in self.counts.iter() {
            let turn = pair.second + if pair.second < pair.first { bits } else { 0 } - pair.first;
            turns[pair.lag * bits + turn] += differ;
            if leaders.is_empty() || (2 * differ).abs_diff(cases) > least {
                leaders.push(Tally { relation: Relation { pair, every_bit: false }, differ, cases });
            }
        }
        // Within one word the pairs of a rotation are not independent.
        for (index, &differ) in turns.iter().enumerate().take(self.counts.len() / bits / bits * bits + bits).skip(bits)
        {
            let pair = Pair { lag: index / bits, first: 0, second: index % bits };
            leaders.push(Tally { relation: Relation { pair, every_bit: true }, differ, cases: cases * bits as u64 });
        }
        leaders.sort_by(|a, b| b.lean().total_cmp(&a.lean()));
        leaders.truncate(count);
        leaders
    }

    fn review(&mut self) {
        self.next_review = 2 * self.counts.cases;
        for leader in self.leaders(WATCHED) {
            if self.watches.len() < WATCHED && self.watches.iter().all(|(tally, _)| tally.relation != leader.relation) {
                // The best of many looks better than it is.
                self.watches.push((Tally { differ: 0, cases: 0, ..leader }, 0.7 * leader.bias()));
                self.ever_watched += 1;
            }
        }
    }

    fn describe(&self, Tally { relation, differ, cases }: Tally) -> String {
        let (Pair { lag, first, second }, noun) = (relation.pair, self.lane.noun());
        let share = share_of(cases - differ, cases, "cases");
        match relation.every_bit {
            true => format!(
                "the bits of x[n] equal those of x[n+{lag}], rotated right by {second}, {share}; x are the {noun}"
            ),
            false => format!(
                "{} equals {} {share}; x are the {noun}",
                term(second as u32, lag as u64),
                term(first as u32, 0)
            ),
        }
    }
}

impl Probe for Echo {
    fn feed(&mut self, block: &Block) {
        let (words, span, is_watching) = (block.words(self.lane), block.span(), !self.watches.is_empty());
        self.values_seen += if is_watching { span.end - span.start } else { 0 };
        self.watches.retain_mut(|(tally, bias)| {
            with_words!(words, |words| tally.add(words, self.lane));
            // The log-likelihood ratio of the expected bias against none.
            tally.cases as f64 * *bias * (tally.bias() - *bias / 2.0) > -3.0
        });
        for part in self.searched.parts_of(span) {
            self.values_seen += if is_watching { 0 } else { part.end - part.start };
            with_words!(block.part(part).words(self.lane), |words| self.counts.add(words));
            if self.counts.cases >= self.next_review {
                self.review();
            }
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let id = format!("parity/{}/echo", self.lane.label());
        if self.counts.cases == 0 {
            return vec![Outcome::waiting(id, "96 words")];
        }
        // The search and the watches each take half of the chance. The number watched depends on the data, so it counts
        // three times.
        let searched = self.leaders(1).into_iter().map(|tally| (tally, 2.0 * 1.3 * self.counts.len() as f64));
        let watched = self.watches.iter().map(|(tally, _)| (*tally, 6.0 * self.ever_watched as f64));
        let scored = searched.chain(watched).map(|(it, rivals)| (it, picked_count(it.differ, it.cases, 0.5, rivals)));
        let best = scored.min_by(|a: &(Tally, Score), b| a.1.tails.ln_upper.total_cmp(&b.1.tails.ln_upper));
        best.into_iter()
            .map(|(tally, score)| Outcome::scored(&id, score, self.describe(tally)).having_seen(self.values_seen))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, worst, z_luck};

    #[test]
    fn a_faint_echo_is_found_by_the_search_and_proved_by_the_watch() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 12 << 20);
        for at in (5..values.len()).step_by(170) {
            values[at] = values[at] & !(1 << 9) | (values[at - 5] >> 22 & 1) << 9;
        }
        let outcome = worst(|plan| vec![probe(plan, Lane::native(&plan.layout))], &layout, &values);
        assert!(outcome.explanation.starts_with("bit 9 of x[n+5] equals bit 22 of x[n] in 50."), "{outcome:?}");
        assert!(z_luck(&outcome) > 10.0 && outcome.score.unwrap().trials.unwrap() > 8 << 20);
    }
}
