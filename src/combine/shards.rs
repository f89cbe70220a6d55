//! Collects the reports of many shards, and decides for each test whether its tallies or its scores give the result.
//!
//! The summed tallies decide, unless they have not failed and the pooled scores are more extreme. If some reports come
//! without tallies, the roles are swapped. A test's sum of tallies includes every shard, even one that was too short
//! for the test to be scored there, while its scores come only from the shards that did not skip it.
//!
//! The counts of candidates are left out of the tallies, since a candidate exists only where the data looked wrong. So
//! is a shard of fewer than 64 letters in the monkey test.

use std::collections::{BTreeSet, HashMap};

use super::designs::Designs;
use super::pool::Pool;
use super::summary::{CombinedGroup, status};
use super::tallies::Totals;
use crate::engine::{Report, Status, Stop, Verdict};
use crate::error::{Result, refuse};
use crate::input::table::quoted;
use crate::luck::{Tails, ln_tail_of_z_luck};
use crate::wording::counted;

/// The |z_L| beyond which the second way to pool a test can decide. A good source reaches it once in 60 million.
const WORTH_HEARING: f64 = 4.0;

#[derive(Debug, Clone, Default)]
pub(super) struct Shards {
    pub count: u64,
    pub bytes: u64,
    pub totals: Totals,
    /// Each test's id and pool, in the order of their first score, and where each id stands there.
    pools: Vec<(String, Pool)>,
    positions: HashMap<String, usize>,
    /// The degrees of freedom that each test had in the shards, including those that skipped it.
    designs: HashMap<String, Designs>,
    /// The place of the report that had each digest.
    digests: HashMap<String, String>,
    /// The reports that did not pass, each with its place and the reason that it gave.
    flagged: Vec<(Verdict, String)>,
    unfinished: Vec<String>,
    /// The tests whose finding followed from a plainer fault in some shard.
    explained: BTreeSet<String>,
    versions: BTreeSet<String>,
    formats: BTreeSet<String>,
}

impl Shards {
    pub fn add(&mut self, place: &str, report: &Report) -> Result<()> {
        self.check_is_new(place, report)?;
        if let Some(tallies) = &report.trace.tallies {
            self.totals.add(place, report, tallies)?;
        }
        for test in &report.tests {
            self.designs.entry(test.id.clone()).or_default().add(test.df, report.bytes);
        }
        for test in report.tests.iter().filter(|test| test.status != Status::Skipped) {
            let id = || quoted(&test.id);
            let Some(pool) = Pool::of(test, place) else {
                refuse!("{place}: the figures of test {} are missing or impossible: run that shard again", id())
            };
            let position = *self.positions.entry(test.id.clone()).or_insert(self.pools.len());
            match self.pools.get_mut(position) {
                None => self.pools.push((test.id.clone(), pool)),
                Some((_, earlier)) if earlier.is_calibrated() == pool.is_calibrated() => earlier.add(pool),
                Some(_) => refuse!("{place}: test {} has score=moments in some reports only: combine them apart", id()),
            }
        }
        self.explained
            .extend(report.tests.iter().filter(|test| test.explained_by.is_some()).map(|test| test.id.clone()));
        if report.verdict != Verdict::Pass {
            let why = report.rarity().or(report.warnings.last().cloned());
            let why = why.map(|words| format!(": {words}")).unwrap_or_default();
            self.flagged.push((report.verdict, format!("{place}{why}")));
        }
        if matches!(report.stopped, None | Some(Stop::Interrupted)) {
            self.unfinished.push(place.into());
        }
        self.count += 1;
        self.bytes = self.bytes.saturating_add(report.bytes);
        self.versions.insert(report.version.clone());
        self.formats.insert(report.source.description.clone());
        Ok(())
    }

    fn check_is_new(&mut self, place: &str, report: &Report) -> Result<()> {
        if report.values == 0 {
            return Ok(());
        }
        let digests = [(&report.digest, "tested the same data"), (&report.head_digest, "start with the same data")];
        for (digest, what) in digests {
            if let Some(earlier) = self.digests.get(digest) {
                refuse!("{earlier} and {place} {what}: give it once, and each shard its own --seed or --skip-bytes");
            }
        }
        self.digests.extend(digests.map(|(digest, _)| (digest.clone(), place.to_owned())));
        Ok(())
    }

    /// Whether some report had this verdict, other than a pass, on its own.
    pub fn has(&self, verdict: Verdict) -> bool {
        self.flagged.iter().any(|(own, _)| *own == verdict)
    }

    pub fn groups(&self, threshold: f64, warnings: &mut Vec<String>) -> Vec<CombinedGroup> {
        for (verdict, what) in [(Verdict::Fail, "failed alone"), (Verdict::Inconclusive, "had no conclusion alone")] {
            let places = self.flagged.iter().filter(|(own, _)| *own == verdict).map(|(_, place)| place);
            warnings.extend(about(&places.collect::<Vec<_>>(), what));
        }
        warnings.extend(about(&self.unfinished.iter().collect::<Vec<_>>(), "stopped before the end of the run"));
        for (kinds, what) in
            [(&self.versions, "come from different versions"), (&self.formats, "read different formats")]
        {
            if kinds.len() > 1 {
                let some: Vec<&str> = kinds.iter().take(4).map(String::as_str).collect();
                warnings.push(format!("the reports {what}: {}", some.join("; ")));
            }
        }
        for (id, _) in self.pools.iter().filter(|(_, pool)| !pool.is_calibrated()) {
            warnings.push(format!("{id} has the book's uncalibrated score, whose tail is heavier than z_L says"));
        }
        warnings.extend(self.totals.warnings(self.count));
        let mut sums = self.totals.outcomes();
        for (outcome, _) in sums.values_mut().filter(|(outcome, _)| self.explained.contains(&outcome.id)) {
            outcome.drop_cause();
        }
        let mut groups = Vec::new();
        for (id, pool) in &self.pools {
            let (designs, sum) = (&self.designs[id], sums.remove(id.as_str()));
            let of_scores = pool.group(id, threshold, designs.drift());
            let group = match sum.and_then(|(outcome, shards)| CombinedGroup::of_tallies(outcome, shards, threshold)) {
                None => of_scores,
                Some(of_tallies) if of_tallies.results == designs.shards => {
                    unless_outdone(of_tallies, of_scores, threshold)
                }
                Some(of_some) => unless_outdone(of_scores, of_some, threshold),
            };
            groups.push(pool.with_shards(group, threshold));
        }
        // The remaining tests can be scored only in the sum: no single shard was long enough.
        let others = sums.into_values();
        groups.extend(others.filter_map(|(outcome, shards)| CombinedGroup::of_tallies(outcome, shards, threshold)));
        groups
    }
}

/// Returns `first`, unless `second` is more extreme even with its p-value doubled for being a second try. Either way of
/// pooling can win: faults that differ between shards cancel in the counts but add up in the scores, and the tallies of
/// some shards can be stronger than the scores of all.
fn unless_outdone(first: CombinedGroup, second: CombinedGroup, threshold: f64) -> CombinedGroup {
    let size = Tails::upper_bound(ln_tail_of_z_luck(second.z_luck) + std::f64::consts::LN_2).z_luck();
    let is_heard = size > first.z_luck.abs().max(WORTH_HEARING) && first.status != Status::Fail;
    let z_luck = size.copysign(second.z_luck);
    if is_heard { CombinedGroup { z_luck, status: status(z_luck, threshold), ..second } } else { first }
}

/// A warning that counts the reports at `places`, and names the first.
fn about(places: &[&String], what: &str) -> Option<String> {
    let lead = if places.len() == 1 { "," } else { ", the first being" };
    places.first().map(|first| format!("{} {what}{lead} {first}", counted(places.len() as u64, "report")))
}
