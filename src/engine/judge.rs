//! Turns the outcomes at each checkpoint into a report and a verdict.

use std::f64::consts::LN_10;
use std::time::Instant;

use super::options::Options;
use super::scheduler::Scored;
use crate::battery::Label;
use crate::battery::probe::Outcome;
use crate::battery::statistical::repeated_tokens;
use crate::block::describe_conversion;
use crate::input::{Diagnosis, diagnose};
use crate::report::{Report, RulesOut, SCHEMA, SUSPICIOUS, Status, TestResult, Timing, Trace, Verdict};
use crate::wording::size;

pub(super) struct Judge<'a> {
    options: &'a Options,
    started: Instant,
    history: Vec<(u64, Vec<Option<f64>>)>,
    last_values: Option<u64>,
    /// The first test to fail, and the bytes at which it did.
    first_failure: Option<(String, u64)>,
    /// The length of the head that was diagnosed, and what was found.
    diagnosed: (usize, Vec<Diagnosis>),
}

impl<'a> Judge<'a> {
    pub fn new(options: &'a Options, started: Instant) -> Self {
        Self {
            options,
            started,
            history: Vec::new(),
            last_values: None,
            first_failure: None,
            diagnosed: (0, Vec::new()),
        }
    }

    pub fn report(&mut self, Scored { snapshot, outcomes }: Scored) -> Report {
        let layout = snapshot.setup.as_ref().map(|setup| &*setup.layout);
        let labels = snapshot.setup.iter().flat_map(|setup| &setup.labels);
        let labelled = labels.zip(outcomes).flat_map(|(label, all)| all.into_iter().map(move |one| (label, one)));
        let mut labelled: Vec<(&Label, Outcome)> = labelled.collect();
        let collision = labelled.iter().map(|(label, _)| *label).find(|label| label.family == "collision");
        labelled.extend(collision.zip(repeated_tokens(snapshot.repeats)));
        let rules_out = RulesOut::of_all(labelled.iter().map(|(_, outcome)| outcome.rules_out));
        let profiles = labelled.iter_mut().enumerate().filter_map(|(index, it)| Some((index, it.1.profile.take()?)));
        let profiles = profiles.collect();
        let bytes_of = |values: u64| layout.map_or(0, |layout| layout.bytes_of(values.min(snapshot.values)));
        let result = |(label, outcome): (&Label, Outcome)| {
            let bytes_seen = bytes_of(outcome.values_seen.unwrap_or(u64::MAX));
            result(label, outcome, bytes_seen, self.options.threshold)
        };
        let tests: Vec<_> = labelled.into_iter().map(result).collect();
        let bytes = bytes_of(snapshot.values);

        // Data that ends just at a checkpoint is scored again, to add what the end revealed.
        if self.last_values.replace(snapshot.values) == Some(snapshot.values) {
            self.history.pop();
        }
        self.history.push((bytes, tests.iter().map(|test| test.z_luck).collect()));
        if let Some(layout) = layout.filter(|_| self.diagnosed.0 != snapshot.head.len()) {
            self.diagnosed =
                (snapshot.head.len(), diagnose(layout, &snapshot.info, &self.options.decoding, &snapshot.head));
        }

        let mut warnings = snapshot.warnings;
        warnings.extend(self.diagnosed.1.iter().map(|diagnosis| diagnosis.text.clone()));
        let is_short = layout.is_none_or(|layout| snapshot.values < layout.values_in(self.options.min_bytes));
        let verdict = self.verdict(&tests, bytes, is_short, &mut warnings);
        let is_rounded = layout.is_some_and(|layout| layout.horizon < u64::MAX) && self.options.decoding.bits.is_none();
        let is_uneven = tests.iter().any(|test| test.family == "frequency" && test.status == Status::Fail);
        if is_rounded && is_uneven && snapshot.values >= 1 << 16 {
            let cause = "rounding makes a good source of fewer than 24 bits uneven";
            warnings.push(format!("{cause}: if this is one, give its --bits or print more digits"));
        }
        let mut source = snapshot.info;
        source.notes.extend(layout.and_then(describe_conversion));
        Report {
            schema: SCHEMA,
            version: env!("CARGO_PKG_VERSION").into(),
            verdict,
            bytes,
            values: snapshot.values,
            source,
            stopped: snapshot.stopped,
            threshold: self.options.threshold,
            memory: self.options.memory,
            checkpoints: self.history.len() as u32,
            log10_p_overall: self.bonferroni(&tests),
            digest: format!("{:032x}", snapshot.digest),
            head_digest: format!("{:032x}", snapshot.head_digest),
            rules_out: (verdict == Verdict::Pass).then_some(rules_out),
            tests,
            warnings,
            timing: Timing {
                generator_bytes_per_second: None,
                seconds: self.started.elapsed().as_secs_f64(),
                source_seconds: snapshot.waited.as_secs_f64(),
            },
            trace: Trace { history: self.history.clone(), layout: layout.cloned(), head: snapshot.head, profiles },
        }
    }

    fn verdict(&mut self, tests: &[TestResult], bytes: u64, is_short: bool, warnings: &mut Vec<String>) -> Verdict {
        let with = |status| tests.iter().find(|test| test.status == status);
        if let Some(failed) = with(Status::Fail) {
            self.first_failure.get_or_insert_with(|| (failed.id.clone(), bytes));
            return Verdict::Fail;
        }
        if let Some((id, at)) = &self.first_failure {
            warnings.push(format!("{id} failed after {}; later data has diluted it", size(*at)));
            return Verdict::Fail;
        }
        let has_scores = tests.iter().any(|test| test.status != Status::Skipped);
        if is_short {
            let least = size(self.options.min_bytes.max(1));
            warnings.push(format!("too little data: {} is less than the {least} of --min-bytes", size(bytes)));
        } else if !has_scores {
            warnings.push("too little data for any of the chosen tests".into());
        }
        let is_damaged = self.diagnosed.1.iter().any(|diagnosis| diagnosis.damaged);
        match is_short || !has_scores || is_damaged || with(Status::Suspicious).is_some() {
            true => Verdict::Inconclusive,
            false => Verdict::Pass,
        }
    }

    fn bonferroni(&self, tests: &[TestResult]) -> f64 {
        let scores = self.history.iter().flat_map(|(_, scores)| scores.iter().flatten()).count();
        let smallest = tests.iter().filter_map(|test| test.log10_p).fold(0.0, f64::min);
        (smallest + (2.0 * scores.max(1) as f64).log10()).min(0.0)
    }
}

/// Keeps twelve significant digits: the last ones of a double depend on the platform's logarithm.
fn rounded(number: f64) -> f64 {
    let finite = if number.is_nan() { 0.0 } else { number.clamp(-1e300, 1e300) };
    // Adding zero turns −0 into 0.
    format!("{finite:.11e}").parse().unwrap_or(finite) + 0.0
}

fn result(label: &Label, outcome: Outcome, bytes_seen: u64, threshold: f64) -> TestResult {
    let score = outcome.score.as_ref().ok();
    let z_luck = score.map(|score| rounded(score.z_luck()));
    let status = match z_luck.map(f64::abs) {
        None => Status::Skipped,
        Some(size) if size > threshold => Status::Fail,
        Some(size) if size > SUSPICIOUS => Status::Suspicious,
        Some(_) => Status::Pass,
    };
    TestResult {
        family: label.family.into(),
        group: label.group,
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
    }
}
