//! Runs the battery on many good streams, and compares each test's z-luck with its law.

mod samplers;
mod samples;
mod scores;
mod table;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use samples::{KINDS, sample};
use scores::Scores;
pub use scores::{TailCount, TestCalibration};
use serde::Serialize;

use crate::battery::Selection;
use crate::combine::{Combined, Combiner};
use crate::engine::{Options, Report, SCHEMA, Scoring, Status, Stop, Verdict, run_selection};
use crate::error::{Result, refuse};
use crate::threads::lock;
use crate::wording::size;

/// Each doubling of the size has 2^-0.7 times as many streams, so that the long ones do not take all the time.
const THINNING: f64 = 0.7;
/// By default, one stream in `POOLED_ONE_IN` is followed by a sum of `USUAL_SHARDS` shards. The former is coprime to
/// the number of kinds, so that every kind gets pooled.
const POOLED_ONE_IN: u64 = 49;
const USUAL_SHARDS: u64 = 4;
/// The shortest stream or shard.
const LEAST_BYTES: u64 = 1 << 10;

/// The good streams to test. They come from ChaCha8.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Survey {
    /// How many.
    pub streams: u64,
    /// Their sizes in bytes; short ones are the most common.
    pub sizes: RangeInclusive<u64>,
    /// Their kinds of format, from `raw`, `bits`, `range`, `floats`, `alphabets`, `laws`, `shuffles` and
    /// `same-as`. Empty means all.
    pub kinds: Vec<String>,
    /// The same seed gives the same result.
    pub seed: u64,
    /// Make each stream of so many shards of unequal lengths, and score only their pooled tallies. By default the
    /// streams are tested whole, and a sum of 4 shards is added after every 49th.
    pub shards: Option<u64>,
}

impl Default for Survey {
    fn default() -> Self {
        Self { streams: 1000, sizes: 1 << 10..=16 << 20, kinds: Vec::new(), seed: 1, shards: None }
    }
}

/// What a survey found. Its JSON form is what `zluck calibrate --json` prints.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The version of the JSON format.
    pub schema: u32,
    /// `fail` if a test departs from its law or a good stream did not pass.
    pub verdict: Verdict,
    /// The streams tested.
    pub streams: u64,
    /// Their bytes together.
    pub bytes: u64,
    /// The sums of shards that were scored.
    pub pooled: u64,
    /// The shards in each of those.
    pub shards: u64,
    /// The seed of the survey.
    pub seed: u64,
    /// The streams that did not pass.
    pub alarms: Vec<String>,
    /// Every test that some stream was long enough for.
    pub tests: Vec<TestCalibration>,
}

#[derive(Default)]
struct Findings {
    streams: u64,
    bytes: u64,
    pooled: u64,
    /// By the number of the stream, and whether it was pooled.
    alarms: BTreeMap<(u64, bool), String>,
    tests: BTreeMap<String, Scores>,
}

impl Findings {
    /// `last` is the report of one of the shards.
    fn add_pooled(&mut self, index: u64, sum: &Combined, last: &Report) {
        self.pooled += 1;
        for (group, law) in sum.groups.iter().filter_map(|group| Some((group, group.law?))) {
            let family = last.tests.iter().find(|test| test.id == group.name).map_or("", |test| &test.family);
            let scores = self.tests.entry(format!("pooled/{}", group.name));
            scores.or_insert_with(|| Scores::new(format!("pooled/{family}"), law)).add(group.z_luck);
        }
        if sum.verdict != Verdict::Pass && !sum.groups.is_empty() {
            let flagged = sum.groups.iter().find(|group| group.status != Status::Pass).map(|group| &group.name);
            let (verdict, cause) = (sum.verdict.name(), flagged.or(sum.warnings.first()).cloned().unwrap_or_default());
            self.alarms.insert((index, true), format!("sum {index}, of {}, was {verdict}: {cause}", last.source.name));
        }
    }

    fn add(&mut self, index: u64, report: &Report) {
        let scored = || report.tests.iter().filter_map(|test| Some((test, test.law?, test.z_luck?)));
        for (test, law, z_luck) in scored() {
            self.tests.entry(test.id.clone()).or_insert_with(|| Scores::new(test.family.clone(), law)).add(z_luck);
        }
        if report.verdict != Verdict::Pass && scored().next().is_some() {
            let cause = report.telling_tests().first().map(|test| &test.id).or(report.warnings.first()).cloned();
            let (verdict, cause) = (report.verdict.name(), cause.unwrap_or_default());
            self.alarms.insert((index, false), format!("stream {index} was {verdict} {}: {cause}", report.headline()));
        }
    }
}

impl Survey {
    fn check(&self) -> Result<()> {
        if let Some(kind) = self.kinds.iter().find(|kind| !KINDS.contains(&kind.as_str())) {
            refuse!("there is no kind of stream {kind:?}: the kinds are {}", KINDS.join(", "));
        }
        if self.streams == 0 {
            refuse!("--streams 0 would test nothing: give 1 or more");
        }
        if self.shards == Some(0) {
            refuse!("--shards 0 would pool nothing: give 1 or more");
        }
        let (smallest, largest) = (*self.sizes.start(), *self.sizes.end());
        if smallest < LEAST_BYTES || largest < smallest {
            refuse!(
                "sizes from {} to {} will not do: start at 1 KiB or more, and end no lower",
                size(smallest),
                size(largest)
            );
        }
        Ok(())
    }

    fn shards_of_a_sum(&self) -> u64 {
        self.shards.unwrap_or(USUAL_SHARDS)
    }

    /// Tests stream `index`, or with a `shard` above 0 that part of the sum of the same kind and size.
    fn test_one(&self, index: u64, shard: u64, options: &Options, selection: &Selection) -> Result<Report> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(index);
        let kinds: Vec<&str> =
            KINDS.into_iter().filter(|kind| self.kinds.is_empty() || self.kinds.iter().any(|it| it == kind)).collect();
        let (source, decoding) = sample(kinds[(index % kinds.len() as u64) as usize], shard, &mut rng);
        let (smallest, largest) = (*self.sizes.start(), *self.sizes.end());
        let rarest = (smallest as f64 / largest as f64).powf(THINNING);
        let rarity = rarest + (1.0 - rarest) * f64::from(rng.next_u32()) / 2f64.powi(32);
        let mut bytes = ((smallest as f64 / rarity.powf(1.0 / THINNING)) as u64).clamp(smallest, largest);
        if shard > 0 {
            // The lengths rise evenly, and add up to that of the stream.
            let shards = self.shards_of_a_sum() as f64;
            bytes = ((bytes as f64 * 2.0 * shard as f64 / (shards * (shards + 1.0))) as u64).max(LEAST_BYTES);
        }
        // Spare threads go to the streams' own tests.
        let threads = Some((options.thread_count() as u64 / self.streams).max(1) as usize);
        let (max_bytes, tallies) = (Some(bytes), shard > 0);
        let options = Options { decoding, max_bytes, min_bytes: LEAST_BYTES, threads, tallies, ..options.clone() };
        run_selection(source, &options, selection.clone(), Scoring::AtTheEnd, |_| {})
    }

    /// The sum of the shards of stream `index` and the report of the last, unless the survey was interrupted.
    fn pool_one(&self, index: u64, options: &Options, selection: &Selection) -> Result<Option<(Combined, Report)>> {
        let (mut combiner, mut last) = (Combiner::default().threshold(options.threshold), None);
        for shard in 1..=self.shards_of_a_sum() {
            let report = self.test_one(index, shard, options, selection)?;
            if report.stopped == Some(Stop::Interrupted) {
                return Ok(None);
            }
            combiner = combiner.report(&format!("shard {shard} of sum {index}"), &report)?;
            last = Some(report);
        }
        Ok(Some(combiner.finish()?).zip(last))
    }
}

/// Runs the tests that `options` chooses on each stream of `survey`, one stream a thread, and tells `progress` how
/// many are done. An interrupted survey covers the streams that were finished.
///
/// # Errors
/// Bad options.
pub fn calibrate(survey: &Survey, options: &Options, progress: impl Fn(u64) + Sync) -> Result<Calibration> {
    survey.check()?;
    options.check()?;
    let (selection, next, findings) = (options.selection()?, AtomicU64::new(0), Mutex::new(Findings::default()));
    let work = || {
        while let Some(index) = Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < survey.streams) {
            let whole = survey.shards.is_none().then(|| survey.test_one(index, 0, options, &selection)).transpose()?;
            let is_pooled = whole.is_none() || (index + 1).is_multiple_of(POOLED_ONE_IN);
            let sum = if is_pooled { survey.pool_one(index, options, &selection)? } else { None };
            let bytes = match (&whole, &sum) {
                (Some(report), _) if report.stopped != Some(Stop::Interrupted) => report.bytes,
                (None, Some((sum, _))) => sum.bytes,
                _ => break,
            };
            let mut findings = lock(&findings);
            (findings.streams, findings.bytes) = (findings.streams + 1, findings.bytes + bytes);
            whole.iter().for_each(|report| findings.add(index, report));
            sum.iter().for_each(|(sum, last)| findings.add_pooled(index, sum, last));
            progress(findings.streams);
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..survey.streams.min(options.thread_count() as u64)).map(|_| scope.spawn(work)).collect();
        threads
            .into_iter()
            .try_for_each(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })?;
    let Findings { streams, bytes, pooled, alarms, tests } = std::mem::take(&mut *lock(&findings));
    let tests: Vec<TestCalibration> = tests.into_iter().map(|(id, scores)| scores.judge(id)).collect();
    let verdict = match alarms.is_empty() && tests.iter().all(|test| test.fault.is_none()) {
        false => Verdict::Fail,
        true if tests.is_empty() => Verdict::Inconclusive,
        true => Verdict::Pass,
    };
    Ok(Calibration {
        schema: SCHEMA,
        verdict,
        streams,
        bytes,
        pooled,
        shards: survey.shards_of_a_sum(),
        seed: survey.seed,
        alarms: alarms.into_values().collect(),
        tests,
    })
}
