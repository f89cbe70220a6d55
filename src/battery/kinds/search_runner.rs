//! Runs one test's searches: makes a job of each sample that is whole, and keeps the strongest finding.
//!
//! Each search bounds the chance that a good source gives a finding as strong as its own. A test has a few schedules of
//! searches, and the bound is multiplied by their number. That of the k-th search of a schedule is also multiplied by
//! k(k + 1), and Σ 1/k(k + 1) = 1, so the test's bound holds however long the run is.

use std::f64::consts::LN_2;
use std::iter::Peekable;

use serde::{Deserialize, Serialize};

use super::findings::Findings;
use super::follower::{Candidate, SavedCandidate, Suspect};
use super::gathering::{Gathering, SavedGathering};
use super::nomination::{Nomination, Nominator};
use super::part::first_success;
use super::runner::{Keep, Reply, Runner, Setting, Test, Work};
use super::sample::{Derivation, Sample, Units};
use super::search::{Finding, Ladder, MIB, Search};
use super::sequencer::Sequencer;
use super::visits::{SavedVisit, Schedule, Visit, schedules};
use crate::battery::outcome::Outcome;
use crate::battery::pearson::ln_nth_try;
use crate::block::{Chunk, History, Lane};
use crate::error::Result;
use crate::saved::{from_bytes, to_bytes};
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

/// What runs a search on any thread.
#[derive(Clone, Copy)]
struct Searcher {
    lane: Lane,
    /// The rough bits that each word of the lane has.
    rough_bits: u32,
    units: Units,
}

impl Searcher {
    fn find<S: Search>(self, Visit { search, first, .. }: Visit<S>, mut words: Vec<u64>) -> Option<Finding> {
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
    rungs: Vec<Visit<S>>,
    /// The last visit of the ladder.
    climbed: Option<Visit<S>>,
    /// The costly searches so far.
    searched: Vec<Visit<S>>,
    /// The words of the lane so far, and those in samples.
    words: u64,
    words_seen: u64,
    findings: Sequencer<Findings>,
}

/// The same without its findings, which are saved in their turn.
#[derive(Serialize, Deserialize)]
struct SavedRunner {
    visits_made: Vec<u64>,
    gatherings: Vec<SavedGathering>,
    climbed: Option<SavedVisit>,
    searched: Vec<SavedVisit>,
    words: u64,
    words_seen: u64,
}

impl<S: Search> SearchRunner<S> {
    fn new(setting: &Setting, ladder: Ladder<S>, repeats: u64) -> Self {
        let schedules =
            Vec::from_iter(schedules(&setting.plan, &ladder, repeats).into_iter().map(|it| (it.peekable(), 0)));
        let (findings, rungs) = (Findings::default(), ladder.visits());
        let Ladder { id, lane, .. } = ladder;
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
            searched: Vec::new(),
            words: 0,
            words_seen: 0,
            findings,
        }
    }

    /// ln of the charge for the `nth` search of a schedule. The end of the data is one more schedule, and candidates take half
    /// of the test's chance.
    fn ln_charge(&self, nth: u64) -> f64 {
        ln_nth_try(nth) + (self.schedules.len() as f64 + 1.0).ln() + if S::SUSPECTS.is_some() { LN_2 } else { 0.0 }
    }

    fn launch(&mut self, sample: Gathering<S>, history: &History, nominator: Option<Nominator>, work: &mut Work) {
        let Gathering { visit, nth, words, .. } = sample;
        self.words_seen += words.len() as u64;
        let is_cheap = visit.search.repeated_every().is_some();
        if !is_cheap {
            self.searched.push(visit);
        }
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
                    holds(&searcher.find(earlier, earlier.words_in(&history, searcher.lane).collect()))
                };
                span.start = first_success(history.span_in(searcher.lane).start..visit.first, succeeds_at);
            }
            let mut finding = finding.unwrap_or_default();
            finding.ln_p += ln_charge;
            let (candidates, is_proof) = (std::mem::take(&mut finding.candidates), finding.ln_p < ln_proof);
            if let Some(nominator) = nominator {
                let candidates = candidates.into_iter().map(|candidate| Candidate { id: id.clone(), ..candidate });
                nominator.nominate(Nomination { candidates: candidates.collect(), is_proof });
            }
            turn.apply(move |findings| {
                if is_cheap && S::IS_PLACED {
                    findings.part_of(visit.search.shape()).note(span, is_found);
                }
                findings.keep(finding, visit.first);
            });
        }));
    }

    /// The searches of the last words: each cheap rung, and the test's closing search.
    fn last_visits(&self, history: &History) -> Vec<Visit<S>> {
        let at_hand = history.span_in(self.searcher.lane);
        let cheap = self.rungs.iter().filter(|rung| rung.search.repeated_every().is_some()).filter_map(|&rung| {
            let first = at_hand.end.checked_sub(rung.search.shape().extent())?;
            (first > rung.first && first >= at_hand.start).then_some(Visit { first, ..rung })
        });
        let (last, seen) = self.climbed.map_or((self.rungs[0], 0), |visit| (visit, visit.end()));
        let closing = last.search.closing(at_hand.end, at_hand.end.saturating_sub(seen)).map(|search| Visit {
            search,
            rung: last.rung,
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
            let is_followed = S::SUSPECTS.is_some() || self.setting.plan.layout.bytes_of(values) >= FIRST_ALARM;
            let nominator = is_followed.then(|| work.nominator_at(values + delay));
            self.launch(sample, chunk.history(), nominator, work);
        }
    }

    fn finish(&mut self, history: &History, work: &mut Work) {
        let is_usable =
            |sample: &Gathering<S>| sample.is_on_ladder && sample.visit.search.accepts_part(sample.words.len());
        if let Some(sample) = std::mem::take(&mut self.gatherings).into_iter().find(is_usable) {
            self.launch(sample, history, None, work);
        }
        for (visit, nth) in self.last_visits(history).into_iter().zip(1..) {
            let mut words = Vec::from_iter(visit.words_in(history, self.searcher.lane));
            words.truncate((history.span_in(self.searcher.lane).end - visit.first) as usize);
            self.launch(Gathering { visit, is_on_ladder: false, nth, words }, history, None, work);
        }
    }

    fn score(&mut self, reply: Reply, work: &mut Work) {
        let (id, lane, plan, words) = (self.id.clone(), self.searcher.lane, self.setting.plan.clone(), self.words);
        let (needed, seen) = (self.rungs[0].end(), self.words_seen);
        let searched =
            Vec::from_iter(self.searched.iter().map(|visit| (visit.search, visit.first..visit.end().min(words))));
        work.jobs.push(self.findings.job(move |findings| {
            let outcome = match seen {
                0 => Outcome::waiting(id, format_args!("{} {}", grouped(needed), lane.noun())),
                _ => findings.outcome(id, S::NOTHING, |word| plan.layout.bytes_of(lane.values_of(word))),
            };
            let rules_out = S::rules_out(&searched, words, plan.ln_proof - LN_FOLLOWING);
            reply(vec![Outcome { rules_out, ..outcome.having_seen(lane.values_of(seen)) }]);
        }));
    }

    fn save(&mut self, history: &History, keep: Keep, work: &mut Work) {
        let runner = SavedRunner {
            visits_made: self.schedules.iter().map(|(_, count)| *count).collect(),
            gatherings: self.gatherings.iter().map(|sample| sample.save(self.searcher.lane, history)).collect(),
            climbed: self.climbed.as_ref().map(Visit::save),
            searched: self.searched.iter().map(Visit::save).collect(),
            words: self.words,
            words_seen: self.words_seen,
        };
        work.jobs.push(self.findings.job(move |findings| keep(to_bytes(&(runner, findings)))));
    }

    fn restore(&mut self, saved: &[u8], history: &History) -> Result<()> {
        let (runner, findings): (SavedRunner, Findings) = from_bytes(saved)?;
        for ((visits, count), made) in self.schedules.iter_mut().zip(runner.visits_made) {
            visits.take(made as usize).for_each(drop);
            *count = made;
        }
        let gathering = |saved| Gathering::restored(saved, &self.rungs, self.searcher.lane, history);
        self.gatherings = runner.gatherings.into_iter().map(gathering).collect::<Result<_>>()?;
        self.climbed = runner.climbed.map(|visit| visit.restored(&self.rungs)).transpose()?;
        self.searched = runner.searched.iter().map(|visit| visit.restored(&self.rungs)).collect::<Result<_>>()?;
        (self.words, self.words_seen) = (runner.words, runner.words_seen);
        self.findings = Sequencer::new(findings, &self.setting.busiest);
        Ok(())
    }

    fn revive(&self, candidate: &SavedCandidate) -> Result<Option<Box<dyn Suspect>>> {
        S::SUSPECTS.filter(|_| candidate.id == self.id).map(|revive| revive(&candidate.suspect)).transpose()
    }
}
