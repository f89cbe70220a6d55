//! Adds up the tallies of many shards, test by test.

use std::collections::{BTreeMap, HashSet};

use super::overlap::Overlap;
use crate::battery::outcome::Outcome;
use crate::battery::tally::Stored;
use crate::engine::{Report, Settings, Tallies, Verdict};
use crate::error::{Error, Result, refuse};
use crate::report::tallies::LARGEST;
use crate::wording::{counted, grouped, printable};

#[derive(Debug, Clone, Default)]
pub(super) struct Totals {
    /// How many reports came with tallies, and their values.
    pub reports: u64,
    values: u64,
    /// Each setting, with the first place that had it.
    settings: BTreeMap<String, (String, String)>,
    overlap: Overlap,
    /// Each test's sum and its shards, or `None` once its tallies would not add up.
    sums: BTreeMap<String, Option<(Stored, u64)>>,
    /// The counts that the sums hold.
    cells: usize,
}

impl Totals {
    pub fn add(&mut self, place: &str, report: &Report, tallies: &Tallies) -> Result<()> {
        (self.reports, self.values) = (self.reports + 1, self.values.saturating_add(report.values));
        self.check_settings(place, &tallies.settings)?;
        // A source that is stuck repeats itself in every shard, and has failed for that.
        if report.verdict != Verdict::Fail {
            self.overlap.check(place, &tallies.landmarks)?;
        }
        let mut unused: HashSet<&str> = report.tests.iter().map(|test| test.id.as_str()).collect();
        let damaged = |why: &str| Error::new(format!("{place} is damaged: {}; run that shard again", printable(why)));
        for packed in &tallies.tests {
            let Some(tally) = Stored::unpack(packed).map_err(|why| damaged(&why))? else { continue };
            unused.take(tally.id.as_str()).ok_or_else(|| damaged("a tally has no test of its own"))?;
            let (id, cells) = (tally.id.clone(), tally.cells());
            let sum = match self.sums.remove(&id) {
                None => Some((tally, 1)),
                Some(None) => None,
                Some(Some((sum, shards))) => {
                    self.cells -= sum.cells();
                    sum.plus(tally).map(|sum| (sum, shards + 1))
                }
            };
            // This limit on memory is reached only by files from different batteries.
            let sum = sum.filter(|_| self.cells + cells <= LARGEST);
            self.cells += sum.as_ref().map_or(0, |(sum, _)| sum.cells());
            self.sums.insert(id, sum);
        }
        Ok(())
    }

    fn check_settings(&mut self, place: &str, settings: &Settings) -> Result<()> {
        for (name, value) in &settings.shared {
            let (usual, first) = self.settings.entry(name.clone()).or_insert_with(|| (value.clone(), place.into()));
            if usual != value {
                let difference = printable(&format!("{name:.80}: {value:.200} against {usual:.200}"));
                refuse!(
                    "{place} was made with other settings than {first} ({difference}): give all shards the same options"
                );
            }
        }
        if let Some(horizon) = settings.horizon.filter(|&horizon| self.values > horizon) {
            refuse!(
                "{place} takes the sum past {} values, where rounding could convict a good source: \
                 combine fewer shards, or print more digits",
                grouped(horizon)
            );
        }
        Ok(())
    }

    /// The outcome of each sum that is large enough to be scored, with the number of its shards.
    pub fn outcomes(&self) -> BTreeMap<&str, (Outcome, u64)> {
        let sums = self.sums.iter().filter_map(|(id, sum)| Some((id.as_str(), sum.as_ref()?)));
        sums.filter_map(|(id, (sum, shards))| Some((id, (sum.outcome()?, *shards)))).collect()
    }

    /// Warnings for the cases where fewer tallies were pooled than the user may expect. There were `reports` in all.
    pub fn warnings(&self, reports: u64) -> impl Iterator<Item = String> {
        let plain = (1..reports).contains(&self.reports).then(|| {
            let count = counted(reports - self.reports, "report");
            format!("{count} came without --tallies, so tests pool by their scores unless the other tallies say more")
        });
        let dropped: Vec<&String> = self.sums.iter().filter(|(_, sum)| sum.is_none()).map(|(id, _)| id).collect();
        let unlike = dropped.first().map(|first| {
            let count = counted(dropped.len() as u64, "test");
            format!("the shards counted differently for {count}, such as {first}, so scores are pooled there")
        });
        plain.into_iter().chain(unlike)
    }
}
