//! Finds a bit that is correlated with another, in the same word or a few words later.
//!
//! - Source: linear cryptanalysis.
//! - Statistic: the most biased XOR of two bits, or of a word and a later one that is rotated. The few that lead become
//!   candidates, even if their bias is far too slight to convict.
//! - Null law: a binomial tail, times the number of XORs. Each case includes a bit that no earlier case used.
//! - Validity: exact at any length.

use super::patterns::term;
use crate::battery::counts::Counts;
use crate::battery::kinds::{Candidate, Counter, Test, Tests};
use crate::battery::outcome::Outcome;
use crate::battery::pearson::lean;
use crate::battery::plan::Plan;
use crate::battery::tally::{Coins, Lopsided, Rule, Shape, Tally};
use crate::battery::tools::pair_counts::{Pair, PairCounts};
use crate::battery::tools::xor_count::{self, Xor};
use crate::block::{Chunk, Lane, with_words};

/// The most candidates of one review, and the least lean of one.
const LEADERS: usize = 6;
const LEAST_LEAN: f64 = 3.5;

pub(crate) fn build(plan: &Plan) -> Tests {
    let echo = |lane: Lane| Echo { lane, reach: (512 / lane.bits as usize).min(32) };
    let test = |lane| Test::counter(echo(lane)).in_slices_of(64 << 10);
    Lane::for_statistics(&plan.layout).into_iter().map(test).collect()
}

/// One pair of bits or, with `every_bit`, all the pairs that have the same lag and the same rotation between them.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Relation {
    pair: Pair,
    every_bit: bool,
}

struct Echo {
    lane: Lane,
    /// The longest lag, in words.
    reach: usize,
}

impl Echo {
    fn id(&self) -> String {
        format!("parity/{}/echo", self.lane.label())
    }

    fn pair_counts(&self, tables: &[Counts]) -> PairCounts {
        let mut counts = PairCounts::new(self.lane.bits, self.reach);
        counts.cases = tables[1].total();
        if counts.cases > 0 {
            counts.differ = tables[0].to_vec();
        }
        counts
    }

    /// For each lag from 1 on and each rotation, how often the pairs that are so far apart differ. Within one word the
    /// pairs of a rotation are not independent.
    fn rotations(&self, counts: &PairCounts) -> Vec<u64> {
        let bits = self.lane.bits as usize;
        let mut rotations = vec![0; counts.reach * bits];
        for (pair, differ) in counts.iter().filter(|(pair, _)| pair.lag > 0) {
            let turn = pair.second + if pair.second < pair.first { bits } else { 0 } - pair.first;
            rotations[(pair.lag - 1) * bits + turn] += differ;
        }
        rotations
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

    fn candidate(&self, relation: Relation, patience: u64) -> Candidate {
        let (Relation { pair: Pair { lag, first, second }, every_bit }, width) = (relation, self.lane.bits);
        let back = (lag * width as usize + second - first) as u64;
        let xor = |positions, back| Xor { width, positions, lags: vec![back] };
        // The bits that a rotation takes round the end of the word lie one word nearer to their partners.
        let wrapped = (1 << second) - 1;
        let (xors, bits) = match every_bit {
            true => {
                (vec![xor(self.lane.mask() & !wrapped, back), xor(wrapped, back - u64::from(width))], (second as u8, 0))
            }
            false => (vec![xor(1 << second, back)], (first as u8, second as u8)),
        };
        let coins = self.coins(lag, every_bit);
        let suspect = xor_count::suspect(xors, move |id, count| {
            Outcome::scored(id, count.score(1.0), coins.describe(bits, count.odd, count.cases))
        });
        Candidate { id: self.id(), name: format!("{relation:?}"), patience, suspect }
    }
}

impl Counter for Echo {
    /// How often each pair differs, and the cases.
    fn tables(&self) -> Vec<usize> {
        vec![(self.reach + 1) * (self.lane.bits as usize).pow(2), 1]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let mut counts = PairCounts::new(self.lane.bits, self.reach);
        with_words!(chunk.words(self.lane), |words| counts.add(words));
        tables[0].add_sums(0, &counts.differ);
        tables[1].add_sums(0, &[counts.cases]);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let (counts, bits) = (self.pair_counts(tables), self.lane.bits);
        let pairs = (0..=self.reach).map(|lag| self.coins(lag, false));
        let groups = pairs.chain((1..=self.reach).map(|lag| self.coins(lag, true))).collect();
        // The factor of 1.3 is for the rotations, and that of 2 for the candidates.
        let (cases, least_rivals) = (counts.cases, 2.0 * 1.3 * counts.len() as f64);
        let all = move || {
            let (mut all, mut lag) = (Vec::new(), None);
            for (pair, differ) in counts.iter() {
                all.extend((lag.replace(pair.lag) != Some(pair.lag)).then_some(cases));
                all.push(differ);
            }
            for rotations in self.rotations(&counts).chunks(bits as usize).filter(|_| cases > 0) {
                all.extend([&[cases * u64::from(bits)], rotations].concat());
            }
            all
        };
        let rule = Rule::Lopsided(Lopsided { groups, least_rivals, typical: String::new() });
        vec![Tally::new(self.id(), rule, cases, all).needing("96 words")]
    }

    fn candidates(&self, tables: &[Counts], seen: u64) -> Option<Vec<Candidate>> {
        let (counts, bits) = (self.pair_counts(tables), self.lane.bits as usize);
        let pairs =
            counts.iter().map(|(pair, differ)| (lean(differ, counts.cases), Relation { pair, every_bit: false }));
        let rotations = self.rotations(&counts).into_iter().enumerate().map(|(index, differ)| {
            let pair = Pair { lag: 1 + index / bits, first: 0, second: index % bits };
            (lean(differ, counts.cases * bits as u64), Relation { pair, every_bit: true })
        });
        let mut leaders = Vec::from_iter(pairs.chain(rotations).filter(|&(lean, _)| lean > LEAST_LEAN));
        leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
        Some(leaders.into_iter().take(LEADERS).map(|(_, relation)| self.candidate(relation, 2 * seen)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::kinds::Share;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    fn on_a_small_share(plan: &Plan) -> Tests {
        let mut tests = build(plan);
        tests.iter_mut().for_each(|test| test.share = Share::new(&plan.layout, 1 << 20, 64, 0));
        tests
    }

    #[test]
    fn a_faint_echo_is_found_on_the_share_and_proved_on_all_later_data() {
        let layout = Layout::bits(31);
        let (mut single, mut rotated) = (good_values(&layout, 1, 4 << 20), good_values(&layout, 2, 4 << 20));
        for at in (5..single.len()).step_by(100) {
            single[at] = single[at] & !(1 << 9) | (single[at - 5] >> 22 & 1) << 9;
        }
        for at in (2..rotated.len()).step_by(560) {
            rotated[at] = (rotated[at - 2] << 7 | rotated[at - 2] >> 24) & layout.max;
        }
        let named = [
            "bit 9 of x[n+5] equals bit 22 of x[n] in 50.",
            "the bits of x[n] equal those of x[n+2], rotated right by 7, in 50.",
        ];
        for (values, named) in [single, rotated].iter().zip(named) {
            let outcome = worst(on_a_small_share, &layout, values);
            assert!(outcome.explanation.starts_with(named) && z_luck(&outcome) > 10.0, "{outcome:?}");
            assert!(outcome.score.unwrap().trials.unwrap() > 3 << 20);
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(on_a_small_share, &Layout::bits(32), 600_000, 10);
        assert_calibrated(build, &Layout::bits(15), 3000, 60);
    }
}
