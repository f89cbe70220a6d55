//! Runs the two continuous health tests of section 4.4 over the samples, as a device would.

use serde::Serialize;

use super::cutoffs::Cutoffs;

/// How many alarms of each test are listed.
const MOST_LISTED: usize = 100;

/// The health tests under a claim of entropy.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Health {
    pub claimed: f64,
    pub repetition_count: Alarms,
    pub adaptive_proportion: Alarms,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Alarms {
    pub count: u64,
    /// The most that a source with the claimed entropy raises, on average.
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
    pub fn new(samples: &[u8], claimed: f64, cutoffs: &Cutoffs) -> Self {
        let (rate, window) = (cutoffs.false_alarm_rate, cutoffs.window as usize);
        let (runs, windows) = (samples.chunk_by(|a, b| a == b), samples.chunks(window));
        Self {
            claimed,
            repetition_count: Alarms::of(runs, cutoffs.repetition_count, rate * samples.len() as f64),
            adaptive_proportion: Alarms::of(windows.clone(), cutoffs.adaptive_proportion, rate * windows.len() as f64),
        }
    }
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
        let health = Health::new(&samples, 2.0, &cutoffs);
        assert_eq!(health.repetition_count.first, [Alarm { start: 700, raised_at: 710, value: 9, count: 15 }]);
        assert_eq!(health.adaptive_proportion.first, [Alarm { start: 2048, raised_at: 2400, value: 8, count: 180 }]);
    }
}
