//! Runs the battery on many good streams, and compares each test's z-luck with its law.

mod samples;
mod table;
mod tally;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use samples::{KINDS, sample};
use serde::Serialize;
use tally::Tally;
pub use tally::{TailCount, TestCalibration};

use crate::battery::Selection;
use crate::engine::{Options, Report, SCHEMA, Scoring, Stop, Verdict, lock, run_selection};
use crate::error::{Result, refuse};
use crate::wording::size;

/// Each doubling of the size has 2^-0.7 times as many streams, so that the long ones do not take all the time.
const THINNING: f64 = 0.7;

/// The good streams to test. They come from ChaCha8.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Survey {
    /// How many.
    pub streams: u64,
    /// Their sizes in bytes; short ones are the most common.
    pub sizes: RangeInclusive<u64>,
    /// Their kinds of format, from `raw`, `bits`, `range`, `floats` and `alphabets`. Empty means all.
    pub kinds: Vec<String>,
    /// The same seed gives the same result.
    pub seed: u64,
}

impl Default for Survey {
    fn default() -> Self {
        Self { streams: 1000, sizes: 1 << 10..=16 << 20, kinds: Vec::new(), seed: 1 }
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
    alarms: BTreeMap<u64, String>,
    tests: BTreeMap<String, Tally>,
}

impl Findings {
    fn add(&mut self, index: u64, report: &Report) {
        (self.streams, self.bytes) = (self.streams + 1, self.bytes + report.bytes);
        let scored = || report.tests.iter().filter_map(|test| Some((test, test.law?, test.z_luck?)));
        for (test, law, z_luck) in scored() {
            self.tests.entry(test.id.clone()).or_insert_with(|| Tally::new(test, law)).add(z_luck);
        }
        if report.verdict != Verdict::Pass && scored().next().is_some() {
            let cause = report.telling_tests().first().map(|test| &test.id).or(report.warnings.first()).cloned();
            let (verdict, cause) = (report.verdict.name(), cause.unwrap_or_default());
            self.alarms.insert(index, format!("stream {index} was {verdict} {}: {cause}", report.headline()));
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
        let (smallest, largest) = (*self.sizes.start(), *self.sizes.end());
        if smallest < 1 << 10 || largest < smallest {
            refuse!(
                "sizes from {} to {} will not do: start at 1 KiB or more, and end no lower",
                size(smallest),
                size(largest)
            );
        }
        Ok(())
    }

    fn test_one(&self, index: u64, options: &Options, selection: &Selection) -> Result<Report> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(index);
        let kinds: Vec<&str> =
            KINDS.into_iter().filter(|kind| self.kinds.is_empty() || self.kinds.iter().any(|it| it == kind)).collect();
        let (source, decoding) = sample(kinds[(index % kinds.len() as u64) as usize], &mut rng);
        let (smallest, largest) = (*self.sizes.start(), *self.sizes.end());
        let rarest = (smallest as f64 / largest as f64).powf(THINNING);
        let rarity = rarest + (1.0 - rarest) * f64::from(rng.next_u32()) / 2f64.powi(32);
        let bytes = ((smallest as f64 / rarity.powf(1.0 / THINNING)) as u64).clamp(smallest, largest);
        // Spare threads go to the streams' own tests.
        let threads = Some((options.thread_count() as u64 / self.streams).max(1) as usize);
        let options = Options { decoding, max_bytes: Some(bytes), min_bytes: 1 << 10, threads, ..options.clone() };
        run_selection(source, &options, selection.clone(), Scoring::AtTheEnd, |_| {})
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
            let report = survey.test_one(index, options, &selection)?;
            if report.stopped == Some(Stop::Interrupted) {
                break;
            }
            let mut findings = lock(&findings);
            findings.add(index, &report);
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
    let Findings { streams, bytes, alarms, tests } = std::mem::take(&mut *lock(&findings));
    let tests: Vec<TestCalibration> = tests.into_iter().map(|(id, tally)| tally.judge(id)).collect();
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
        seed: survey.seed,
        alarms: alarms.into_values().collect(),
        tests,
    })
}
