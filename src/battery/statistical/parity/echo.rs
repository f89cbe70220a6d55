//! Finds a bit that is correlated with another, in the same word or a few words later.
//!
//! All pairs of bits are counted on a share of the data. The few most biased pairs are put on watch, even if the bias
//! is far too slight to convict. They are then counted on all later data, until that data refutes the bias.

use super::pair_counts::{Pair, PairCounts};
use super::term;
use crate::battery::pearson::{lean, picked_count};
use crate::battery::probe::{Outcome, Plan, Probe};
use crate::battery::tally::{Coins, Lopsided, Rule, Shape, Tally};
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

/// One pair of bits or, with `every_bit`, all the pairs that have the same lag and the same rotation between them.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Relation {
    pair: Pair,
    every_bit: bool,
}

#[derive(Debug, Clone, Copy)]
struct Count {
    relation: Relation,
    differ: u64,
    cases: u64,
}

impl Count {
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
    /// The counts on fresh data, each with the bias that is expected of it.
    watches: Vec<(Count, f64)>,
    ever_watched: usize,
    values_seen: u64,
    next_review: u64,
}

impl Echo {
    /// For each lag from 1 on and each rotation, how often the pairs that are so far apart differ. Within one word the
    /// pairs of a rotation are not independent.
    fn rotations(&self) -> Vec<u64> {
        let bits = self.lane.bits as usize;
        let mut rotations = vec![0; self.counts.reach * bits];
        for (pair, differ) in self.counts.iter().filter(|(pair, _)| pair.lag > 0) {
            let turn = pair.second + if pair.second < pair.first { bits } else { 0 } - pair.first;
            rotations[(pair.lag - 1) * bits + turn] += differ;
        }
        rotations
    }

    /// The `most` relations that are most biased in the search, strongest first.
    fn leaders(&self, most: usize) -> Vec<Count> {
        let (bits, cases, mut leaders) = (self.lane.bits as usize, self.counts.cases, Vec::new());
        let least = (2.5 * (cases as f64).sqrt()) as u64;
        for (pair, differ) in self.counts.iter() {
            if leaders.is_empty() || (2 * differ).abs_diff(cases) > least {
                leaders.push(Count { relation: Relation { pair, every_bit: false }, differ, cases });
            }
        }
        for (index, differ) in self.rotations().into_iter().enumerate() {
            let pair = Pair { lag: 1 + index / bits, first: 0, second: index % bits };
            leaders.push(Count { relation: Relation { pair, every_bit: true }, differ, cases: cases * bits as u64 });
        }
        leaders.sort_by(|a, b| b.lean().total_cmp(&a.lean()));
        leaders.truncate(most);
        leaders
    }

    fn review(&mut self) {
        self.next_review = 2 * self.counts.cases;
        for leader in self.leaders(WATCHED) {
            if self.watches.len() < WATCHED && self.watches.iter().all(|(count, _)| count.relation != leader.relation) {
                // The best of many candidates overstates its true bias.
                self.watches.push((Count { differ: 0, cases: 0, ..leader }, 0.7 * leader.bias()));
                self.ever_watched += 1;
            }
        }
    }

    /// The relations at one lag.
    fn coins(&self, lag: usize, every_bit: bool) -> Coins {
        let bits = self.lane.bits as u8;
        let (shape, what) = match every_bit {
            true => {
                (Shape::Bits(0, bits), format!("the bits of x[n] equal those of x[n+{lag}], rotated right by {{a}},"))
            }
            false => {
                let what = format!("{} equals {}", term("{b}", lag as u64), term("{a}", 0));
                (if lag == 0 { Shape::Pairs(bits) } else { Shape::Grid(bits) }, what)
            }
        };
        Coins { shape, says: format!("{what} {{tails}} cases; x are the {}", self.lane.noun()) }
    }

    /// The counts of the search alone. The choice of watches depends on the data, so theirs cannot be added over
    /// shards.
    fn tally(&self) -> Tally<'_> {
        let (reach, cases, bits) = (self.counts.reach, self.counts.cases, self.lane.bits);
        let pairs = (0..=reach).map(|lag| self.coins(lag, false));
        let groups = pairs.chain((1..=reach).map(|lag| self.coins(lag, true))).collect();
        let counts = move || {
            let (mut all, mut lag) = (Vec::new(), None);
            for (pair, differ) in self.counts.iter() {
                all.extend((lag.replace(pair.lag) != Some(pair.lag)).then_some(cases));
                all.push(differ);
            }
            for rotations in self.rotations().chunks(bits as usize).filter(|_| cases > 0) {
                all.extend([&[cases * u64::from(bits)], rotations].concat());
            }
            all
        };
        // The search and the watches are each charged a factor of 2, since the better of them is reported.
        let rule = Lopsided { groups, least_rivals: 2.0 * 1.3 * self.counts.len() as f64, typical: String::new() };
        Tally::new(format!("parity/{}/echo", self.lane.label()), Rule::Lopsided(rule), cases, counts)
            .needing("96 words")
    }

    fn watched(&self, id: &str, Count { relation: Relation { pair, every_bit }, differ, cases }: Count) -> Outcome {
        let bits = if every_bit { (pair.second as u8, 0) } else { (pair.first as u8, pair.second as u8) };
        // The number of watches depends on the data, so it is tripled. The other factor of 2 is shared with the search.
        let score = picked_count(differ, cases, 0.5, 6.0 * self.ever_watched as f64);
        Outcome::scored(id, score, self.coins(pair.lag, every_bit).describe(bits, differ, cases))
    }
}

impl Probe for Echo {
    fn feed(&mut self, block: &Block) {
        let (words, span, is_watching) = (block.words(self.lane), block.span(), !self.watches.is_empty());
        self.values_seen += if is_watching { span.end - span.start } else { 0 };
        self.watches.retain_mut(|(count, bias)| {
            with_words!(words, |words| count.add(words, self.lane));
            // The log-likelihood ratio of the expected bias against none.
            count.cases as f64 * *bias * (count.bias() - *bias / 2.0) > -3.0
        });
        for part in self.searched.parts_of(span) {
            self.values_seen += if is_watching { 0 } else { part.end - part.start };
            with_words!(block.part(part).words(self.lane), |words| self.counts.add(words));
            if self.counts.cases >= self.next_review {
                self.review();
            }
        }
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        vec![self.tally()]
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let searched = self.tally().outcome();
        if searched.score.is_err() {
            return vec![searched];
        }
        let watched: Vec<Outcome> = self.watches.iter().map(|(count, _)| self.watched(&searched.id, *count)).collect();
        let ln_p = |outcome: &Outcome| outcome.score.as_ref().map_or(0.0, |score| score.tails.ln_upper);
        let best =
            watched.into_iter().fold(searched, |best, other| if ln_p(&other) < ln_p(&best) { other } else { best });
        vec![best.having_seen(self.values_seen)]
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
