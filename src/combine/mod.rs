//! One verdict from many results: zluck's own reports and tallies, dieharder logs, p-values or "z df" pairs.
//!
//! ```
//! use zluck::combine::Combiner;
//!
//! let combined = Combiner::default().read("p.txt", "0.31\n0.92\n0.04\n".as_bytes())?.finish()?;
//! assert_eq!(combined.verdict, zluck::Verdict::Pass);
//! println!("{combined}");
//! # Ok::<(), zluck::Error>(())
//! ```

mod book;
mod designs;
mod dieharder;
mod joint_chance;
mod json;
mod lists;
mod overlap;
mod p_value;
mod pool;
mod shards;
mod summary;
mod tallies;
mod uniformity;

use std::collections::HashMap;
use std::io::Read;

use dieharder::Logs;
use shards::Shards;
pub use summary::{Combined, CombinedGroup, Rule};
use twox_hash::XxHash3_128;

use crate::engine::{LOG10_RARE, Report, SCHEMA, Status, Verdict};
use crate::error::{Error, Result, refuse};
use crate::input::table::read_text;
use crate::luck::ln_tail_of_z_luck;
use crate::report::tallies as file;
use crate::wording::printable;

/// What a file of numbers holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Numbers {
    /// p-values, each uniform from 0 to 1 for a good source.
    PValues,
    /// The book's z-luck and its degrees of freedom, one pair a row.
    Pairs,
}

/// Gathers independent results. Settings apply to what is read after them.
#[derive(Debug, Clone, Default)]
pub struct Combiner {
    threshold: Option<f64>,
    numbers: Option<Numbers>,
    column: Option<String>,
    shards: Shards,
    logs: Logs,
    lists: Vec<(String, book::Sum)>,
    /// The name of each log and list, by the hash of its text.
    texts: HashMap<u128, String>,
    warnings: Vec<String>,
}

impl Combiner {
    /// The |z_L| beyond which a group fails. The default is 10.
    #[must_use]
    pub fn threshold(self, threshold: f64) -> Self {
        Self { threshold: Some(threshold), ..self }
    }

    /// Says what files of numbers hold, where their shape or heading does not.
    #[must_use]
    pub fn numbers(self, numbers: Numbers) -> Self {
        Self { numbers: Some(numbers), ..self }
    }

    /// Chooses the column of p-values, by its heading or its number from 1.
    #[must_use]
    pub fn column(self, column: &str) -> Self {
        Self { column: Some(column.into()), ..self }
    }

    /// Adds a file of any kind, which is told by its content. Messages call it `name`.
    pub fn read(mut self, name: &str, mut reader: impl Read) -> Result<Self> {
        let (name, mut start) = (printable(name), Vec::new());
        let peeked = (&mut reader).take(file::MAGIC.len() as u64).read_to_end(&mut start);
        peeked.map_err(|cause| Error::io(format!("cannot read {name}"), &cause))?;
        let reader = start.as_slice().chain(reader);
        if file::is_start(&start) {
            return self.read_tallies(&name, reader);
        }
        let text = read_text(&name, reader)?;
        if text.trim().is_empty() {
            refuse!("{name} is empty: if a run should have written it, that run did not finish");
        }
        if json::is_json(&text) {
            for (place, report) in json::reports(&name, &text, &mut self.warnings)? {
                self.shards.add(&place, &report)?;
            }
            return Ok(self);
        }
        if let Some(earlier) = self.texts.insert(XxHash3_128::oneshot(text.trim().as_bytes()), name.clone()) {
            refuse!("{earlier} and {name} hold the same results: give each only once");
        }
        if dieharder::is_log(&text) {
            self.logs.add(&name, &text, &mut self.warnings)?;
        } else {
            let sum = lists::read(&name, &text, self.numbers, self.column.as_deref(), &mut self.warnings)?;
            self.lists.push((name, sum));
        }
        Ok(self)
    }

    /// Several files may have been joined. Only one is in memory at a time.
    fn read_tallies(mut self, name: &str, mut reader: impl Read) -> Result<Self> {
        let (mut place, mut count) = (name.to_owned(), 1);
        while let Some(report) = file::read(&place, &mut reader)? {
            self.shards.add(&place, &report)?;
            count += 1;
            place = format!("{name} (part {count})");
        }
        Ok(self)
    }

    /// Adds the report of one shard, with its tallies if the run kept them. Messages call it `name`.
    pub fn report(mut self, name: &str, report: &Report) -> Result<Self> {
        self.shards.add(&printable(name), report)?;
        Ok(self)
    }

    /// Scores each group. The verdict is that of the worst group, and never better than that of any one report.
    pub fn finish(mut self) -> Result<Combined> {
        let threshold = self.threshold.unwrap_or(10.0);
        if !(threshold.is_finite() && threshold > 0.0) {
            refuse!("--threshold {threshold} is not a positive number: the default is 10");
        }
        let mut groups = self.shards.groups(threshold, &mut self.warnings);
        let logs = self.logs.groups(threshold, &mut self.warnings);
        let lists = self.lists.iter().map(|(name, sum)| sum.group(name, threshold, false, &mut self.warnings));
        let lists: Vec<CombinedGroup> = lists.collect();
        // dieharder's p-values are not accurate enough for this rule, so its logs are left out.
        let rarity = rarity(&groups.iter().chain(&lists).collect::<Vec<_>>());
        groups.extend(logs.into_iter().chain(lists));
        let has = |status| groups.iter().any(|group| group.status == status);
        let verdict = if has(Status::Fail) || self.shards.has(Verdict::Fail) {
            Verdict::Fail
        } else if has(Status::Suspicious) || self.shards.has(Verdict::Inconclusive) || groups.is_empty() {
            Verdict::Inconclusive
        } else if let Some(rarity) = rarity {
            self.warnings.push(rarity);
            Verdict::Inconclusive
        } else {
            Verdict::Pass
        };
        Ok(Combined {
            schema: SCHEMA,
            version: env!("CARGO_PKG_VERSION").into(),
            verdict,
            threshold,
            reports: self.shards.count,
            tallies: self.shards.totals.reports,
            bytes: self.shards.bytes,
            groups,
            warnings: self.warnings,
        })
    }
}

/// A warning if the most extreme of `groups` is too rare for a pass, by the same rule as in a single run.
fn rarity(groups: &[&CombinedGroup]) -> Option<String> {
    let calibrated = groups.iter().filter(|group| group.rule != Rule::Uncalibrated);
    let worst = calibrated.max_by(|a, b| a.z_luck.abs().total_cmp(&b.z_luck.abs()))?;
    let log10_p = ln_tail_of_z_luck(worst.z_luck) / std::f64::consts::LN_10 + (2.0 * groups.len() as f64).log10();
    let (name, z_luck, power) = (&worst.name, worst.z_luck, (-log10_p).floor());
    (log10_p < LOG10_RARE).then(|| {
        format!("{name} has z_L {z_luck:.1}, which good data gives less than once in 10^{power}: too rare for a pass")
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded_cases;

    const PIECES: &str =
        "(sts_runs|rng_name|Seed|test_name|PASSED|nan|z|df|p|0|1|2|0\\.5|-0\\.7|1e-999|1e300|[|,; \n]){0,14}";

    proptest! {
        #![proptest_config(seeded_cases(3000))]

        #[test]
        fn any_text_gives_finite_figures_or_an_error(text in PIECES) {
            let combined = Combiner::default().read("text", text.as_bytes()).and_then(Combiner::finish);
            for group in combined.iter().flat_map(|combined| &combined.groups) {
                prop_assert!(group.z_luck.is_finite() && group.book_z_luck.is_some_and(f64::is_finite), "{:?}", group);
                prop_assert!((0.0..=1.0).contains(&group.normal_luck), "{:?}", group);
            }
        }
    }
}
