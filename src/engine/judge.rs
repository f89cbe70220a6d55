//! Turns the outcomes at each checkpoint into a report and a verdict.

use std::f64::consts::LN_10;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::arguments::repeating;
use super::checkpoints::Checkpoints;
use super::digest::Digest;
use super::earlier::Earlier;
use super::first_word;
use super::options::Options;
use super::report::{Report, SCHEMA, Status, TestResult, Timing, Trace, Verdict};
use super::scheduler::Scored;
use super::snapshot::Snapshot;
use super::state::{Failure, JudgeState};
use super::tallies::{Settings, Tallies};
use crate::arguments::Arguments;
use crate::battery::causes::{self, Data};
use crate::battery::decoded::{self, Decoded};
use crate::battery::outcome::Outcome;
use crate::battery::pearson::least_bias;
use crate::battery::{Family, Landmarks, RulesOut, SUSPICIOUS};
use crate::block::describe_conversion;
use crate::input::{Diagnosis, diagnose};
use crate::luck::ln_tail_of_z_luck;
use crate::threads::thread_cpu_time;
use crate::wording::size;

pub(super) struct Judge<'a> {
    options: &'a Options,
    source_arguments: Arguments,
    started: Instant,
    /// The CPU time that the calling thread had used at the start.
    idle_time: Duration,
    state: JudgeState,
    /// The report that a resumed run goes on from.
    earlier: Option<&'a Report>,
    /// How many of the first values were last diagnosed, and the findings.
    diagnosed: (usize, Vec<Diagnosis>),
}

/// A checkpoint's report, with what else decides whether the run goes on.
pub(super) struct Judgement {
    pub report: Report,
    /// Absent if the run ended before its source was open.
    pub checkpoints: Option<Checkpoints>,
    /// The count of values at which the run first failed.
    pub first_failed_at: Option<u64>,
    /// Whether a test that could name the streams at fault is running, and none of those has failed yet.
    pub may_name_streams: bool,
}

impl<'a> Judge<'a> {
    pub fn new(
        options: &'a Options,
        source_arguments: Arguments,
        started: Instant,
        earlier: Option<&'a Earlier>,
    ) -> Self {
        let (state, earlier) = earlier.and_then(|it| Some((it.judge.clone()?, &it.report))).unzip();
        let (state, diagnosed) = (state.unwrap_or_default(), (0, Vec::new()));
        Self { options, source_arguments, started, idle_time: thread_cpu_time(), state, earlier, diagnosed }
    }

    /// Whether an earlier part of the run has judged this checkpoint, whose data is being tested again.
    pub fn has_judged(&self, snapshot: &Snapshot) -> bool {
        snapshot.stopped.is_none() && !snapshot.is_glance && Some(snapshot.values) <= self.state.last_values
    }

    /// A resumed run is still on its way to where it was. That takes none of the run's time, or a long run could never go on.
    pub fn note_catching_up(&mut self) {
        if self.earlier.is_some() {
            self.started = Instant::now();
        }
    }

    /// The time since the run began, without the pauses between its parts.
    pub fn elapsed(&self) -> Duration {
        let before = self.earlier.and_then(|report| Duration::try_from_secs_f64(report.timing.seconds).ok());
        self.started.elapsed().saturating_add(before.unwrap_or_default())
    }

    pub fn judge(&mut self, mut scored: Scored) -> Judgement {
        let setup = scored.snapshot.setup.clone();
        let checkpoints = setup.as_ref().map(|setup| setup.checkpoints);
        let (mut before, state, is_glance) = (self.state.clone(), scored.state.take(), scored.snapshot.is_glance);
        let mut report = self.report(scored);
        // A resumed run makes this checkpoint again, or passes it by. But a failure at one is final.
        match is_glance {
            true => self.state = before.clone(),
            false => before.first_failure = self.state.first_failure.clone(),
        }
        if let Some((tallies, state)) = report.trace.tallies.as_mut().zip(state) {
            Arc::make_mut(tallies).state = state.into_parts(&before);
        }
        let naming = || report.tests.iter().filter(|test| setup.iter().any(|it| it.naming_streams.contains(&test.id)));
        let may_name_streams = naming().next().is_some() && naming().all(|test| test.status != Status::Fail);
        let first_failed_at = self.state.first_failure.as_ref().map(|failure| failure.values);
        Judgement { report, checkpoints, first_failed_at, may_name_streams }
    }

    fn report(&mut self, Scored { snapshot, mut outcomes, pool_time, busiest_stage, .. }: Scored) -> Report {
        let layout = snapshot.setup.as_ref().map(|setup| &*setup.layout);
        let digest = Digest::take_from(&mut outcomes);
        let tallies = self.options.tallies.then(|| {
            let landmarks =
                outcomes.pop_if(|last| last.id == Landmarks::ID).and_then(|it| it.tally).unwrap_or_default();
            let tests = outcomes.iter_mut().filter_map(|outcome| outcome.tally.take()).collect();
            let settings = Settings::new(self.options, layout, &snapshot.info);
            Arc::new(Tallies { settings, landmarks, tests, state: Vec::new() })
        });
        outcomes.sort_by_key(|outcome| Family::rank_of(&outcome.id));
        let ln_proof = ln_tail_of_z_luck(self.options.threshold);
        // These come last, because some appear only once they have something to say.
        let decoded = Decoded {
            evidence: snapshot.evidence.as_deref(),
            census: snapshot.census.as_deref(),
            repeats: snapshot.repeats,
            ln_proof,
        };
        let is_chosen =
            |outcome: &Outcome| snapshot.setup.as_ref().is_some_and(|it| it.selection.is_chosen(&outcome.id));
        outcomes.extend(decoded::outcomes(decoded).filter(is_chosen));
        if let Some(layout) = layout {
            causes::sift(&mut outcomes, Data { layout, values: snapshot.values, head: &snapshot.head }, ln_proof);
            if self.options.values_a_word(layout) > 1 {
                rule_out_bias_of_flips(&mut outcomes, ln_proof);
            }
        }
        let mut rules_out = RulesOut::of_all(outcomes.iter().map(|outcome| outcome.rules_out));
        rules_out.tone.take_if(|_| !RulesOut::TESTS_OF_TONES.iter().all(|id| outcomes.iter().any(|it| it.id == *id)));
        let profiles = outcomes.iter_mut().enumerate().filter_map(|(index, it)| Some((index, it.profile.take()?)));
        let profiles = profiles.collect();
        let bytes_of = |values: u64| layout.map_or(0, |layout| layout.bytes_of(values.min(snapshot.values)));
        let result = |outcome: Outcome| {
            let bytes_seen = bytes_of(outcome.values_seen.unwrap_or(u64::MAX));
            result(outcome, bytes_seen, self.options.threshold)
        };
        let tests: Vec<_> = outcomes.into_iter().filter_map(result).collect();
        let bytes = bytes_of(snapshot.values);

        // Data that ends just at a checkpoint is scored again, to add what the end revealed.
        if self.state.last_values.replace(snapshot.values) == Some(snapshot.values) {
            self.state.history.pop();
        }
        self.state.history.push((bytes, tests.iter().map(|test| test.z_luck).collect()));
        // Under `--dist` the words come from the transform, so advice about their format would mislead.
        let own_layout = layout.filter(|_| snapshot.info.dist.is_none());
        if let Some(layout) = own_layout.filter(|_| self.diagnosed.0 != snapshot.head.len()) {
            let (layout, head) = snapshot.uncut.as_ref().map_or((layout, &snapshot.head), |it| (&it.layout, &it.head));
            let mut diagnoses = diagnose(layout, &snapshot.info, &self.options.decoding, head);
            // Whoever chooses bits may know that the others are amiss.
            diagnoses.retain(|diagnosis| diagnosis.damaged || snapshot.uncut.is_none());
            if diagnoses.iter().all(|diagnosis| !diagnosis.damaged) {
                let zeros = first_word::warning(layout, &snapshot.info, &self.options.decoding, head);
                diagnoses.extend(zeros.map(|text| Diagnosis { text, damaged: false }));
            }
            self.diagnosed = (snapshot.head.len(), diagnoses);
        }

        let mut warnings = snapshot.warnings;
        warnings.extend(snapshot.setup.iter().flat_map(|setup| setup.warnings.clone()));
        warnings.extend(self.diagnosed.1.iter().map(|diagnosis| diagnosis.text.clone()));
        let is_short = layout.is_none_or(|layout| snapshot.values < self.options.least_values(layout));
        let is_rounded =
            own_layout.is_some_and(|layout| layout.horizon < u64::MAX) && self.options.decoding.bits.is_none();
        let is_uneven = tests.iter().any(|test| test.family == "frequency" && test.status == Status::Fail);
        if is_rounded && is_uneven && snapshot.values >= 1 << 16 {
            let cause = "rounding makes a good source of fewer than 24 bits uneven";
            warnings.push(format!("{cause}: if this is one, give its --bits or print more digits"));
        }
        let mut source = snapshot.info;
        source.notes.extend(layout.and_then(describe_conversion));
        let mut report = Report {
            schema: SCHEMA,
            version: env!("CARGO_PKG_VERSION").into(),
            verdict: Verdict::Inconclusive,
            bytes,
            values: snapshot.values,
            source,
            settings: None,
            sweep: Default::default(),
            stopped: snapshot.stopped,
            resumed: self.resumed(snapshot.values),
            threshold: self.options.threshold,
            memory: self.options.memory,
            checkpoints: self.state.history.len() as u32,
            log10_p_overall: self.bonferroni(&tests),
            digest,
            head_digest: format!("{:032x}", snapshot.head_digest),
            rules_out: None,
            token_bits: None,
            left_out: snapshot.setup.as_ref().map(|setup| setup.selection.left_out()).unwrap_or_default(),
            tests,
            warnings,
            timing: self.timing(
                snapshot.waited,
                pool_time + snapshot.reader_time,
                busiest_stage.max(snapshot.reader_time),
            ),
            trace: Trace {
                history: self.state.history.clone(),
                layout: layout.cloned(),
                head: snapshot.head,
                is_damaged: self.diagnosed.1.iter().any(|diagnosis| diagnosis.damaged),
                evidence: snapshot.evidence,
                profiles,
                census: snapshot.census,
                tallies,
                ..Trace::default()
            },
        };
        let (verdict, why) = self.verdict(&report, is_short);
        (report.verdict, report.rules_out) = (verdict, (verdict == Verdict::Pass).then_some(rules_out));
        report.token_bits =
            report.trace.census.as_ref().filter(|_| verdict == Verdict::Pass).and_then(|it| it.most_bits());
        report.warnings.extend(why);
        report.trace.failed_after = self.state.first_failure.as_ref().map(|failure| failure.bytes);
        report.settings = Some(repeating(&self.source_arguments, self.options, &report));
        report
    }

    /// Where the run was resumed. A part that has added no data to the `values` so far is not listed.
    fn resumed(&self, values: u64) -> Vec<u64> {
        let Some(earlier) = self.earlier else { return Vec::new() };
        earlier.resumed.iter().copied().chain((values > earlier.values).then_some(earlier.bytes)).collect()
    }

    /// `used` is the CPU time of the other threads.
    fn timing(&self, waited: Duration, used: Duration, serial: Duration) -> Timing {
        let before = self.earlier.map(|report| report.timing.clone()).unwrap_or_default();
        let used = used + thread_cpu_time().saturating_sub(self.idle_time);
        Timing {
            generator_bytes_per_second: None,
            seconds: self.elapsed().as_secs_f64(),
            source_seconds: before.source_seconds + waited.as_secs_f64(),
            cpu_seconds: Some(before.cpu_seconds.unwrap_or(0.0) + used.as_secs_f64()),
            serial_seconds: Some(before.serial_seconds.unwrap_or(0.0) + serial.as_secs_f64()),
        }
    }

    /// The verdict, with a warning that gives the reason if the test results alone do not.
    fn verdict(&mut self, report: &Report, is_short: bool) -> (Verdict, Option<String>) {
        let (values, bytes) = (report.values, report.bytes);
        let failed = report.worst_test().filter(|test| test.status == Status::Fail);
        if let Some(test) = failed {
            self.state.first_failure.get_or_insert_with(|| Failure { id: test.id.clone(), values, bytes });
        }
        if let Some(first) = &self.state.first_failure {
            let since = match failed {
                None => Some("later data has diluted it"),
                Some(_) if first.values == values || self.options.keep_going => None,
                Some(_) => Some("that was the first failure, and the run read on to learn which streams are at fault"),
            };
            let warning = since.map(|since| format!("{} failed after {}; {since}", first.id, size(first.bytes)));
            return (Verdict::Fail, warning);
        }
        if is_short {
            let each = report.trace.layout.as_ref().map_or(1, |layout| self.options.values_a_word(layout));
            let may_be_flips = report.source.format == "bits" && each == 1 && self.options.min_bytes == 0;
            let remedy = if may_be_flips { "; if each bit is a value, give --bits 1" } else { "" };
            return (Verdict::Inconclusive, Some(self.options.shortfall(values * each, bytes) + remedy));
        }
        if report.worst_test().is_none() {
            return (Verdict::Inconclusive, Some("too little data for any of the chosen tests".into()));
        }
        if let Some(why) = report.trace.evidence.as_ref().and_then(|evidence| evidence.emptiness()) {
            return (Verdict::Inconclusive, Some(why));
        }
        (if report.trace.is_damaged || report.is_in_doubt() { Verdict::Inconclusive } else { Verdict::Pass }, None)
    }

    fn bonferroni(&self, tests: &[TestResult]) -> f64 {
        let scores = self.state.history.iter().flat_map(|(_, scores)| scores.iter().flatten()).count();
        let smallest = tests.iter().filter_map(|test| test.log10_p).fold(0.0, f64::min);
        (smallest + (2.0 * scores.max(1) as f64).log10()).min(0.0)
    }
}

/// Flips that were packed into words have one position, so the bias that counts is that of all bits.
fn rule_out_bias_of_flips(outcomes: &mut [Outcome], ln_proof: f64) {
    for outcome in outcomes {
        let flips =
            outcome.score.as_ref().ok().and_then(|score| score.trials).filter(|_| outcome.id == "frequency/ones");
        outcome.rules_out.bit_bias = flips.map(|flips| least_bias(flips, 1, ln_proof));
    }
}

/// Keeps twelve significant digits: the last ones of a double depend on the platform's logarithm.
pub(crate) fn rounded(number: f64) -> f64 {
    let finite = if number.is_nan() { 0.0 } else { number.clamp(-1e300, 1e300) };
    // Adding zero turns −0 into 0.
    format!("{finite:.11e}").parse().unwrap_or(finite) + 0.0
}

fn result(outcome: Outcome, bytes_seen: u64, threshold: f64) -> Option<TestResult> {
    let family = Family::of(&outcome.id)?;
    let score = outcome.score.as_ref().ok();
    let z_luck = score.map(|score| rounded(score.z_luck()));
    let status = match z_luck.map(f64::abs) {
        None => Status::Skipped,
        Some(size) if size > threshold => Status::Fail,
        Some(size) if size > SUSPICIOUS => Status::Suspicious,
        Some(_) => Status::Pass,
    };
    Some(TestResult {
        family: family.name.into(),
        group: family.group,
        status,
        bytes_seen: Some(bytes_seen),
        z_luck,
        log10_p: score.map(|score| rounded(score.tails.ln_smaller() / LN_10)),
        statistic: score.map(|score| rounded(score.statistic)),
        law: score.map(|score| score.law),
        df: score.and_then(|score| score.df),
        expected: score.and_then(|score| score.expected),
        trials: score.and_then(|score| score.trials),
        counts: score.map(|score| score.counts.clone()).unwrap_or_default(),
        book_z_luck: score.and_then(|score| score.book_z_luck()).map(rounded),
        calibrated: score.and_then(|score| score.by_the_book.then_some(false)),
        id: outcome.id,
        reason: outcome.score.err(),
        explanation: outcome.explanation,
        witness: outcome.witness,
        explained_by: outcome.explained_by,
    })
}
