//! Gathers the samples of one test's searches, runs them, and keeps the strongest finding.
//!
//! Each search bounds the chance that a good source gives a finding as strong as its own. A test has a few schedules of
//! searches, and the bound is multiplied by their number. That of the k-th search of a schedule is also multiplied by
//! k(k + 1), and Σ 1/k(k + 1) = 1, so the test's bound holds however long the run is.

use std::ops::Range;
use std::sync::Arc;

use super::part::Part;
use super::sample::{Sample, View};
use super::schedule::{Visit, Visits};
use super::{Finding, MIB, Search};
use crate::battery::probe::{BlockFilter, Outcome, Plan, Probe, Score, ln_nth_try};
use crate::battery::windows::filter_for;
use crate::block::{Block, Lane, Words};
use crate::stream::Layout;
use crate::wording::grouped;

/// A repeat on the ladder starts this long before a round number of bytes, so that it ends before a typical run does.
const HEAD_START: u64 = 128 * MIB;
/// From this many bytes on, the cheap searches repeat at their usual periods. Before that they come more often.
const SETTLED: u64 = 16 * MIB;
/// A thorough run repeats the cheap searches `THOROUGH_FACTOR` times as often. Once every `THOROUGH_PERIOD` it also
/// repeats one of the others, if that one's sample spans at most `THOROUGH_WIDEST`.
const THOROUGH_FACTOR: u64 = 8;
const THOROUGH_PERIOD: u64 = 16 * MIB;
const THOROUGH_WIDEST: u64 = 256 * MIB;
/// A finding whose ln p is above this is put down to chance, and is not described.
const LN_NOTEWORTHY: f64 = -9.0;
/// A finding this strong shows that the relation holds in its sample.
const LN_HOLDS: f64 = -40.0;

/// One schedule, and the sample that is being gathered for it.
struct Gatherer {
    visit: Option<Visit>,
    later: Visits,
    words: Vec<u64>,
    searches: u64,
}

pub(super) struct SearchRunner<S> {
    id: String,
    layout: Layout,
    lane: Lane,
    /// Each search with the word from which it is due.
    rungs: Vec<(u64, S)>,
    parts: Vec<Part>,
    /// One for each schedule, the ladder's first.
    gatherers: Vec<Gatherer>,
    words_seen: u64,
    /// The strongest finding, with the index of the first word of its sample.
    best: Option<(Finding, u64)>,
}

/// Words of the lane, and the index of the first.
#[derive(Clone, Copy)]
struct AtHand<'a>(Words<'a>, u64);

impl AtHand<'_> {
    fn end(self) -> u64 {
        self.1 + self.0.len() as u64
    }

    fn append(self, run: Range<u64>, out: &mut Vec<u64>) {
        self.0.append_to((run.start - self.1) as usize..(run.end.min(self.end()) - self.1) as usize, out);
    }

    fn sample(self, visit: Visit) -> Vec<u64> {
        let mut words = Vec::new();
        visit.shape.runs(visit.first).for_each(|run| self.append(run, &mut words));
        words
    }
}

impl Gatherer {
    /// Takes what it needs of these words, and gives its sample once that is whole.
    fn gather(&mut self, at_hand: AtHand<'_>) -> Option<(Visit, Vec<u64>)> {
        let (visit, shape) = self.visit.map(|visit| (visit, visit.shape))?;
        while (self.words.len() as u64) < shape.words() {
            let have = self.words.len() as u64;
            let start = visit.first + have / shape.run * shape.spacing;
            if start + have % shape.run >= at_hand.end() {
                return None;
            }
            self.words.reserve_exact((shape.words() - have) as usize);
            at_hand.append(start + have % shape.run..start + shape.run, &mut self.words);
        }
        (self.visit, self.searches) = (self.later.next(), self.searches + 1);
        // Taking the buffer frees it until the next sample.
        Some((visit, std::mem::take(&mut self.words)))
    }
}

impl<S: Search> SearchRunner<S> {
    /// `rungs` are due at byte counts.
    pub fn new(plan: &Plan, id: String, lane: Lane, rungs: Vec<(u64, S)>) -> Self {
        let words_in = |bytes| lane.words_in(plan.layout.values_in(bytes));
        let rungs: Vec<(u64, S)> = rungs.into_iter().map(|(bytes, search)| (words_in(bytes), search)).collect();
        let visits =
            || rungs.iter().zip(0..).map(|(&(first, search), rung)| Visit { first, rung, shape: search.shape() });
        let period_of = |visit: &Visit| rungs[visit.rung].1.repeated_every();
        let mut schedules =
            vec![Visits::ladder(visits().collect(), words_in(S::PERIOD - HEAD_START), words_in(S::PERIOD))];
        for (visit, period) in visits().filter_map(|visit| Some((visit, period_of(&visit)?))) {
            let period = period / if plan.thorough { THOROUGH_FACTOR } else { 1 };
            schedules.push(Visits::repeats(vec![visit], words_in(period), words_in(SETTLED)));
        }
        if plan.thorough {
            let costly = visits()
                .filter(|visit| period_of(visit).is_none() && visit.shape.extent() <= words_in(THOROUGH_WIDEST));
            schedules.push(Visits::repeats(costly.collect(), words_in(THOROUGH_PERIOD), 0));
        }
        let gatherer = |mut later: Visits| Gatherer { visit: later.next(), later, words: Vec::new(), searches: 0 };
        let (parts, gatherers) = (vec![Part::default(); rungs.len()], schedules.into_iter().map(gatherer).collect());
        Self { id, layout: plan.layout.clone(), lane, rungs, parts, gatherers, words_seen: 0, best: None }
    }

    fn find(&self, visit: Visit, mut words: Vec<u64>) -> Option<Finding> {
        let dropped = if S::TAKES_ROUGH_BITS { 0 } else { self.layout.rough_bits };
        if dropped > 0 {
            words.iter_mut().for_each(|word| *word >>= dropped);
        }
        let (bits, rough_bits) = (self.lane.bits - dropped, self.layout.rough_bits - dropped);
        let sample = Sample { words, bits, rough_bits, first: visit.first, shape: visit.shape, view: View::Plain };
        self.rungs[visit.rung].1.run(&sample)
    }

    /// Runs the `nth` search of a schedule.
    fn search(&mut self, visit: Visit, words: Vec<u64>, nth: u64, at_hand: Option<AtHand<'_>>) {
        self.words_seen += words.len() as u64;
        let finding = self.find(visit, words);
        let holds = |finding: &Option<Finding>| finding.as_ref().is_some_and(|finding| finding.ln_p < LN_HOLDS);
        if let Some(at_hand) = at_hand {
            let finds_at =
                |first| holds(&self.find(Visit { first, ..visit }, at_hand.sample(Visit { first, ..visit })));
            let mut part = self.parts[visit.rung].clone();
            part.note(visit.first..visit.first + visit.shape.extent(), holds(&finding), at_hand.1, finds_at);
            self.parts[visit.rung] = part;
        }
        // The end of the data is one more schedule.
        let ln_charge = ln_nth_try(nth) + (self.gatherers.len() as f64 + 1.0).ln();
        let charged = finding.map(|finding| Finding { ln_p: finding.ln_p + ln_charge, ..finding });
        if let Some(finding) = charged.filter(|it| it.ln_p < self.best.as_ref().map_or(0.0, |best| best.0.ln_p)) {
            self.best = Some((finding, visit.first));
        }
    }

    /// The finding at word `first` as an outcome. If it holds in only a part of the stream, the outcome names that
    /// part.
    fn described(&self, finding: &Finding, first: u64) -> Outcome {
        let (mut explanation, mut witness) = (finding.explanation.clone(), finding.witness.clone());
        let around = || self.parts.iter().filter_map(Part::limits).filter(|(found, _)| found.contains(&first));
        // A search that runs less often finds less of the part, so the longest is taken.
        if let Some((found, missed)) = around().max_by_key(|(found, _)| found.end - found.start) {
            let [start, end, missed] =
                [found.start, found.end, missed].map(|word| self.layout.bytes_of(self.lane.values_of(word)));
            (witness["start"], witness["end"]) = (start.into(), end.into());
            let [start, end, missed] = [start, end, missed].map(grouped);
            explanation += &format!("\nthe search finds this from byte {start} to {end}, and nothing at byte {missed}");
        }
        Outcome::scored(&self.id, Score::bound(finding.statistic, finding.ln_p), explanation).with_witness(witness)
    }
}

impl<S: Search> Probe for SearchRunner<S> {
    fn block_filter(&self) -> BlockFilter {
        let filter = |gatherer: &Gatherer| {
            let visits = gatherer.visit.into_iter().chain(gatherer.later.clone());
            filter_for(self.lane, visits.flat_map(|visit| visit.shape.runs(visit.first)))
        };
        let mut filters: Vec<BlockFilter> = self.gatherers.iter().map(filter).collect();
        Box::new(move |values| filters.iter_mut().any(|wants| wants(values.clone())))
    }

    fn feed(&mut self, block: &Block) {
        let at_hand = AtHand(block.words(self.lane), self.lane.words_in(block.span().start));
        for index in 0..self.gatherers.len() {
            while let Some((visit, words)) = self.gatherers[index].gather(at_hand) {
                self.search(visit, words, self.gatherers[index].searches, Some(at_hand));
            }
        }
    }

    fn look_back(&mut self, last_blocks: &[Arc<Block>]) {
        let Some(first) = last_blocks.first().map(|block| self.lane.words_in(block.span().start)) else { return };
        let cheap: Vec<usize> =
            (0..self.rungs.len()).filter(|&rung| self.rungs[rung].1.repeated_every().is_some()).collect();
        let mut words = Vec::new();
        for all in last_blocks.iter().filter(|_| !cheap.is_empty()).map(|block| block.words(self.lane)) {
            all.append_to(0..all.len(), &mut words);
        }
        let at_hand = AtHand(Words::Wide(&words), first);
        for (rung, nth) in cheap.into_iter().zip(1..) {
            let (due, shape) = (self.rungs[rung].0, self.rungs[rung].1.shape());
            if let Some(start) =
                at_hand.end().checked_sub(shape.extent()).filter(|&start| start > due && start >= first)
            {
                let visit = Visit { first: start, rung, shape };
                self.search(visit, at_hand.sample(visit), nth, Some(at_hand));
            }
        }
    }

    fn finish(&mut self) {
        let ladder = &mut self.gatherers[0];
        if let Some(visit) = ladder.visit.filter(|visit| self.rungs[visit.rung].1.accepts_part(ladder.words.len())) {
            let (words, nth) = (std::mem::take(&mut ladder.words), ladder.searches + 1);
            self.search(visit, words, nth, None);
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let outcome = match (&self.best, self.gatherers[0].visit) {
            (None, Some(first)) if self.words_seen == 0 => {
                Outcome::waiting(&self.id, format_args!("{} words", first.first + first.shape.extent()))
            }
            (None, _) => Outcome::scored(&self.id, Score::bound(0.0, 0.0), S::NOTHING),
            (Some((best, _)), _) if best.ln_p > LN_NOTEWORTHY => {
                Outcome::scored(&self.id, Score::bound(best.statistic, best.ln_p), S::NOTHING)
            }
            (Some((best, first)), _) => self.described(best, *first),
        };
        vec![outcome.having_seen(self.lane.values_of(self.words_seen))]
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::super::sample::Shape;
    use super::super::search_probes;
    use super::*;
    use crate::battery::structure::FAMILIES;
    use crate::testing::{blocks, generated, good_values, plan, run_in_blocks, z_luck};

    /// Reports the sum of its sample.
    #[derive(Clone, Copy)]
    struct Total(Shape);

    impl Search for Total {
        const NOTHING: &'static str = "nothing";

        fn shape(self) -> Shape {
            self.0
        }

        fn run(self, sample: &Sample) -> Option<Finding> {
            let statistic = sample.words.iter().sum::<u64>() as f64;
            Some(Finding { ln_p: -statistic, statistic, explanation: String::new(), witness: Value::Null })
        }
    }

    #[test]
    fn a_comb_is_gathered_alike_from_blocks_of_any_size_and_charged_for_its_turn() {
        let (layout, values) = (Layout::bits(24), Vec::from_iter(0..20_000));
        let ladder = |_| vec![(0, Total(Shape::solid(10))), (3000, Total(Shape::comb(7, 200, 1500)))];
        let total: u64 = (0..7).flat_map(|row| (0..200).map(move |at| 1000 + 1500 * row + at)).sum();
        for size in [128, 1024, 16_384] {
            let mut probe = search_probes(&plan(&layout), "total", ladder).remove(0);
            let mut wants = probe.block_filter();
            blocks(&layout, &values, size)
                .iter()
                .filter(|block| wants(block.span()))
                .for_each(|block| probe.feed(block));
            let score = probe.outcomes().remove(0).score.unwrap();
            assert!(score.statistic == total as f64 && (score.tails.ln_upper - 12f64.ln() + total as f64).abs() < 1e-6);
        }
    }

    #[test]
    fn a_generator_in_the_middle_or_at_the_very_end_is_convicted_and_placed() {
        let layout = Layout::bits(32);
        for (name, family, part) in
            [("xorshift32", 0, 301_234..345_678), ("lfib", 3, 150_001..190_000), ("lcg", 4, 497_000..500_000)]
        {
            let mut values = good_values(&layout, 1, 500_000);
            values[part.clone()].copy_from_slice(&generated(name, 7, part.len()).1);
            let outcomes = run_in_blocks((FAMILIES[family].probes)(&plan(&layout)), &layout, &values, 1 << 15);
            let outcome = outcomes.iter().find(|outcome| z_luck(outcome) > 10.0).unwrap_or_else(|| panic!("{name}"));
            let word = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap() as usize / 4;
            let (start, end) = (word("start"), word("end"));
            assert!(
                part.start < start + 2000 && end < part.end + 2000 && 3 * (end - start) > part.len(),
                "{name}: {start}..{end}"
            );
        }
    }
}
