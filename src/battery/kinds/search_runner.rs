//! Gathers the samples of one test's searches, makes a job of each, and keeps the strongest finding.
//!
//! Each search bounds the chance that a good source gives a finding as strong as its own. A test has a few schedules of
//! searches, and the bound is multiplied by their number. That of the k-th search of a schedule is also multiplied by
//! k(k + 1), and Σ 1/k(k + 1) = 1, so the test's bound holds however long the run is.

use std::f64::consts::LN_2;
use std::iter::Peekable;

use super::findings::Findings;
use super::follower::{Candidate, Follower};
use super::part::first_success;
use super::runner::{Reply, Runner, Setting, Test, Work};
use super::sample::{Derivation, Sample, Units};
use super::search::{Finding, Ladder, MIB, Search};
use super::sequencer::{Sequencer, Turn};
use super::visits::{Schedule, Visit, schedules};

use crate::battery::outcome::Outcome;
use crate::battery::pearson::ln_nth_try;
use crate::block::{Chunk, History, Lane};
use crate::wording::grouped;

/// A finding this strong shows that the relation holds in its sample.
const LN_HOLDS: f64 = -40.0;
/// The stream goes on by this fraction of its length while a costly search runs. Its result is then acted on.
const DELAY: u64 = 8;
/// Before this many bytes the next checkpoint is so near that a search's proof can wait for it.
const FIRST_ALARM: u64 = 64 * MIB;
/// ln of the follower's charge that a claim of power allows for: a test's 4,096th candidate at its 64th look.
const LN_FOLLOWING: f64 = 26.0;

impl Test {
    pub fn search<S: Search>(ladder: Ladder<S>) -> Self {
        let id = ladder.id.clone();
        Self::new(
            move || vec![Outcome::waiting(&id, "one word")],
            |setting, repeats| SearchRunner::new(setting, ladder, repeats),
        )
    }
}

/// A sample that is being gathered, for the `nth` visit of its schedule.
struct Gathering<S> {
    visit: Visit<S>,
    is_on_ladder: bool,
    nth: u64,
    words: Vec<u64>,
}

impl<S: Search> Gathering<S> {
    /// Takes what it needs of `chunk`, and says whether the sample is whole.
    fn gather(&mut self, lane: Lane, chunk: &Chunk) -> bool {
        let (shape, at_hand) =
            (self.visit.search.shape(), lane.words_in(chunk.span().start)..lane.words_in(chunk.span().end));
        let (mut row, mut done) = (self.words.len() as u64 / shape.run, self.words.len() as u64 % shape.run);
        let words = chunk.words(lane);
        while row < shape.rows {
            let start = self.visit.first + shape.start_of(row);
            let wanted = start + done..(start + shape.run).min(at_hand.end);
            if wanted.is_empty() {
                return false;
            }
            self.words.reserve_exact(shape.words() as usize - self.words.len());
            words.append_to(
                (wanted.start - at_hand.start) as usize..(wanted.end - at_hand.start) as usize,
                &mut self.words,
            );
            if wanted.end < start + shape.run {
                return false;
            }
            (row, done) = (row + 1, 0);
        }
        true
    }
}

/// What runs a search on any thread.
#[derive(Clone, Copy)]
struct Searcher {
    lane: Lane,
    /// The rough bits that each word of the lane has.
    rough_bits: u32,
    units: Units,
}

impl Searcher {
    fn find<S: Search>(self, Visit { search, first }: Visit<S>, mut words: Vec<u64>) -> Option<Finding> {
        let dropped = if S::TAKES_ROUGH_BITS { 0 } else { self.rough_bits };
        if dropped > 0 {
            words.iter_mut().for_each(|word| *word >>= dropped);
        }
        let (bits, rough_bits) = (self.lane.bits - dropped, self.rough_bits - dropped);
        search.run(&Sample {
            words: words.into(),
            bits,
            rough_bits,
            first,
            shape: search.shape(),
            derivation: Derivation::None,
            units: self.units,
        })
    }

    fn sample_from<S: Search>(self, history: &History, visit: Visit<S>) -> Vec<u64> {
        visit.search.shape().runs(visit.first).flat_map(|run| history.words(self.lane, run)).collect()
    }
}

fn holds(finding: &Option<Finding>) -> bool {
    finding.as_ref().is_some_and(|finding| finding.ln_p < LN_HOLDS)
}

struct SearchRunner<S> {
    id: String,
    searcher: Searcher,
    setting: Setting,
    /// Each with the number of its visits so far.
    schedules: Vec<(Peekable<Schedule<S>>, u64)>,
    gatherings: Vec<Gathering<S>>,
    rungs: Vec<(u64, S)>,
    /// The last visit of the ladder.
    climbed: Option<Visit<S>>,
    /// The words of the lane so far, and those in samples.
    words: u64,
    words_seen: u64,
    findings: Sequencer<Findings<S>>,
}

impl<S: Search> SearchRunner<S> {
    fn new(setting: &Setting, ladder: Ladder<S>, repeats: u64) -> Self {
        let schedules =
            Vec::from_iter(schedules(&setting.plan, &ladder, repeats).into_iter().map(|it| (it.peekable(), 0)));
        let findings = Findings::new();
        let Ladder { id, lane, rungs } = ladder;
        let rough_bits = if lane.is_in_history() { 0 } else { setting.plan.layout.rough_bits };
        let units = Units { width: setting.plan.layout.width(), fair_bits: setting.plan.layout.fair_bits() };
        let (searcher, findings) = (Searcher { lane, rough_bits, units }, Sequencer::new(findings, &setting.busiest));
        Self {
            id,
            searcher,
            setting: setting.clone(),
            schedules,
            gatherings: Vec::new(),
            rungs,
            climbed: None,
            words: 0,
            words_seen: 0,
            findings,
        }
    }

    /// ln of the charge for the `nth` search of a schedule. The end of the data is one more schedule, and candidates take half
    /// of the test's chance.
    fn ln_charge(&self, nth: u64) -> f64 {
        ln_nth_try(nth) + (self.schedules.len() as f64 + 1.0).ln() + if S::NOMINATES { LN_2 } else { 0.0 }
    }

    fn launch(&mut self, sample: Gathering<S>, history: &History, follower: Option<Turn<Follower>>, work: &mut Work) {
        let Gathering { visit, nth, words, .. } = sample;
        self.words_seen += words.len() as u64;
        let is_cheap = visit.search.repeated_every().is_some();
        let mut span = visit.first..visit.end().min(self.words);
        let history = (is_cheap && S::IS_PLACED && self.searcher.lane.is_in_history()).then(|| history.clone());
        let (id, searcher, ln_charge) = (self.id.clone(), self.searcher, self.ln_charge(nth));
        let (ln_proof, turn) = (self.setting.alarm.ln_proof, self.findings.turn());
        work.jobs.push(Box::new(move || {
            let finding = searcher.find(visit, words);
            let is_found = holds(&finding);
            if let Some(history) = history.filter(|_| is_found) {
                let succeeds_at = |first| {
                    let earlier = Visit { first, ..visit };
                    holds(&searcher.find(earlier, searcher.sample_from(&history, earlier)))
                };
                span.start = first_success(history.span_in(searcher.lane).start..visit.first, succeeds_at);
            }
            let mut finding = finding.unwrap_or_default();
            finding.ln_p += ln_charge;
            let (candidates, is_proof) = (std::mem::take(&mut finding.candidates), finding.ln_p < ln_proof);
            if let Some(follower) = follower {
                follower.apply(move |follower| {
                    follower.admit(candidates.into_iter().map(|candidate| Candidate { id: id.clone(), ..candidate }));
                    if is_proof {
                        follower.note_proof();
                    }
                });
            }
            turn.apply(move |findings| {
                if !is_cheap {
                    findings.searched.push((visit.search, span));
                } else if S::IS_PLACED {
                    findings.part_of(visit.search.shape()).note(span, is_found);
                }
                findings.keep(finding, visit.first);
            });
        }));
    }

    /// The searches of the last words: each cheap rung, and the test's closing search.
    fn last_visits(&self, history: &History) -> Vec<Visit<S>> {
        let at_hand = history.span_in(self.searcher.lane);
        let cheap = self.rungs.iter().filter(|rung| rung.1.repeated_every().is_some()).filter_map(|&(due, search)| {
            let first = at_hand.end.checked_sub(search.shape().extent())?;
            (first > due && first >= at_hand.start).then_some(Visit { search, first })
        });
        let (last, seen) = self.climbed.map_or((self.rungs[0].1, 0), |visit| (visit.search, visit.end()));
        let closing = last.closing(at_hand.end, at_hand.end.saturating_sub(seen)).map(|search| Visit {
            search,
            first: at_hand.end.saturating_sub(search.shape().extent()).max(at_hand.start),
        });
        cheap.chain(closing).collect()
    }
}

impl<S: Search> Runner for SearchRunner<S> {
    fn feed(&mut self, chunk: Chunk, work: &mut Work) {
        let (lane, values) = (self.searcher.lane, chunk.span().end);
        self.words = lane.words_in(values);
        for (schedule, (visits, count)) in self.schedules.iter_mut().enumerate() {
            while let Some(visit) = visits.next_if(|visit| visit.first < self.words) {
                *count += 1;
                self.gatherings.push(Gathering { visit, is_on_ladder: schedule == 0, nth: *count, words: Vec::new() });
            }
        }
        for sample in Vec::from_iter(self.gatherings.extract_if(.., |sample| sample.gather(lane, &chunk))) {
            if sample.is_on_ladder {
                self.climbed = Some(sample.visit);
            }
            let delay = if sample.visit.search.repeated_every().is_some() { 0 } else { values / DELAY };
            let is_followed = S::NOMINATES || self.setting.plan.layout.bytes_of(values) >= FIRST_ALARM;
            let follower = is_followed.then(|| work.follower_turn_at(values + delay));
            self.launch(sample, chunk.history(), follower, work);
        }
    }

    fn finish(&mut self, history: &History, work: &mut Work) {
        let is_usable =
            |sample: &Gathering<S>| sample.is_on_ladder && sample.visit.search.accepts_part(sample.words.len());
        if let Some(sample) = std::mem::take(&mut self.gatherings).into_iter().find(is_usable) {
            self.launch(sample, history, None, work);
        }
        for (visit, nth) in self.last_visits(history).into_iter().zip(1..) {
            let mut words = self.searcher.sample_from(history, visit);
            words.truncate((history.span_in(self.searcher.lane).end - visit.first) as usize);
            self.launch(Gathering { visit, is_on_ladder: false, nth, words }, history, None, work);
        }
    }

    fn score(&mut self, reply: Reply, work: &mut Work) {
        let (id, lane, plan, words) = (self.id.clone(), self.searcher.lane, self.setting.plan.clone(), self.words);
        let (needed, seen) = (Visit { first: self.rungs[0].0, search: self.rungs[0].1 }.end(), self.words_seen);
        work.jobs.push(self.findings.job(move |findings| {
            let outcome = match seen {
                0 => Outcome::waiting(id, format_args!("{} {}", grouped(needed), lane.noun())),
                _ => findings.outcome(id, |word| plan.layout.bytes_of(lane.values_of(word))),
            };
            let rules_out = S::rules_out(&findings.searched, words, plan.ln_proof - LN_FOLLOWING);
            reply(vec![Outcome { rules_out, ..outcome.having_seen(lane.values_of(seen)) }]);
        }));
    }
}
