//! Runs the two continuous health tests of section 4.4 over the samples, as a device would.

use serde::Serialize;

use super::cutoffs::Cutoffs;
use crate::luck::Tails;

/// How many alarms of each test are listed.
const MOST_LISTED: usize = 100;

/// The health tests under a claim of entropy, or else under the estimate.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Health {
    pub claimed: Option<f64>,
    pub repetition_count: Alarms,
    pub adaptive_proportion: Alarms,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Alarms {
    pub count: u64,
    /// The most that a source with that entropy raises, on average.
    pub expected: f64,
    pub first: Vec<Alarm>,
}

/// A run or a window that reaches its cutoff. Samples are numbered from 0.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Alarm {
    pub start: u64,
    /// The sample at which the count reaches the cutoff.
    pub raised_at: u64,
    pub value: u8,
    /// The samples of the whole run or window that have this value.
    pub count: u64,
}

impl Health {
    /// The `cutoffs` are those for the `claimed` entropy, or without one for the `estimate`.
    pub fn new(samples: &[u8], claimed: Option<f64>, estimate: f64, cutoffs: &Cutoffs) -> Self {
        let (runs, windows) = (samples.chunk_by(|a, b| a == b), samples.chunks(cutoffs.window as usize));
        let in_runs = cutoffs.false_alarm_rate * samples.len() as f64;
        let in_windows = chance_in_window(claimed.unwrap_or(estimate), cutoffs) * windows.len() as f64;
        Self {
            claimed,
            repetition_count: Alarms::of(runs, cutoffs.repetition_count, in_runs),
            adaptive_proportion: Alarms::of(windows, cutoffs.adaptive_proportion, in_windows),
        }
    }

    pub fn is_unclaimed(&self) -> bool {
        self.claimed.is_none()
    }

    /// The name of each test, what it calls the stretches that it counts in, and its alarms.
    pub fn tests(&self) -> [(&'static str, &'static str, &Alarms); 2] {
        [
            ("repetition count", "run", &self.repetition_count),
            ("adaptive proportion", "window", &self.adaptive_proportion),
        ]
    }

    /// How many alarms both tests raise, and the most that are expected.
    pub fn alarms(&self) -> (u64, f64) {
        let (runs, windows) = (&self.repetition_count, &self.adaptive_proportion);
        (runs.count + windows.count, runs.expected + windows.expected)
    }
}

/// The greatest chance of an alarm in one window. It can exceed the false alarm rate, because the standard's cutoff takes
/// no account of the first sample, which always counts.
fn chance_in_window(entropy: f64, cutoffs: &Cutoffs) -> f64 {
    let reachable = cutoffs.adaptive_proportion.filter(|&cutoff| cutoff <= cutoffs.window);
    reachable.map_or(0.0, |cutoff| Tails::binomial(cutoffs.window - 1, (-entropy).exp2(), cutoff - 1).ln_upper.exp())
}

impl Alarms {
    /// Both tests count, in each of the `stretches` that the samples are cut into, those that equal its first.
    fn of<'a>(stretches: impl Iterator<Item = &'a [u8]>, cutoff: Option<u64>, expected: f64) -> Self {
        let (mut alarms, mut start) = (Self { count: 0, expected, first: Vec::new() }, 0);
        let Some(cutoff) = cutoff else { return alarms };
        for stretch in stretches {
            let value = stretch[0];
            let mut equal = (start..).zip(stretch).filter(|&(_, &sample)| sample == value);
            if let Some((raised_at, _)) = equal.nth(cutoff as usize - 1) {
                alarms.count += 1;
                if alarms.first.len() < MOST_LISTED {
                    alarms.first.push(Alarm { start, raised_at, value, count: cutoff + equal.count() as u64 });
                }
            }
            start += stretch.len() as u64;
        }
        alarms
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alarm_is_raised_where_a_count_reaches_its_cutoff() {
        // The standard's cutoffs for 2 bits are 11 in a row, and 177 in a window of 512.
        let cutoffs = Cutoffs::new(2.0, false, 0.5f64.powi(20));
        let mut samples = Vec::from_iter((0..4096).map(|index| (index % 7) as u8));
        samples[100..110].fill(9);
        samples[700..715].fill(9);
        samples[1024..1536].iter_mut().step_by(2).take(176).for_each(|sample| *sample = 8);
        samples[2048..2560].iter_mut().step_by(2).take(180).for_each(|sample| *sample = 8);
        let health = Health::new(&samples, Some(2.0), 3.0, &cutoffs);
        assert_eq!(health.repetition_count.first, [Alarm { start: 700, raised_at: 710, value: 9, count: 15 }]);
        assert_eq!(health.adaptive_proportion.first, [Alarm { start: 2048, raised_at: 2400, value: 8, count: 180 }]);
    }

    #[test]
    fn a_source_that_just_meets_the_claim_raises_the_expected_alarms() {
        let values = crate::testing::good_values(&crate::stream::Layout::bits(8), 1, 1 << 21);
        let samples = Vec::from_iter(values.into_iter().map(|value| value as u8));
        let alarms = Health::new(&samples, Some(8.0), 8.0, &Cutoffs::new(8.0, false, 0.06)).adaptive_proportion;
        assert!((alarms.count as f64 - alarms.expected).abs() < 4.0 * alarms.expected.sqrt(), "{}", alarms.count);
    }
}
