//! Follows, for numbers of an unknown law, how many fall in each of some bands, and notes where that share seems to change.
//!
//! The bands lie between quantiles of the first values, and then stay as they are, so a change may be as slow as it likes.
//! Page's cumulative sums suggest stretches of any length. They are only suggestions: `fit/change` scores their counts.

/// The values from which the bands are chosen.
const HEAD: usize = 1 << 16;
/// Values are counted so many at a time. A stretch begins and ends at a multiple of it, or with the stream.
pub(crate) const STEP: usize = 16;
/// The shares of the first values that a band leaves out at one end.
const ONE_END: [f64; 6] = [1.0 / 4096.0, 1.0 / 512.0, 1.0 / 64.0, 1.0 / 16.0, 0.25, 0.5];
/// The shares that a band leaves out at each end.
const BOTH_ENDS: [f64; 8] = [1.0 / 4096.0, 1.0 / 512.0, 1.0 / 64.0, 1.0 / 16.0, 0.125, 0.25, 0.375, 31.0 / 64.0];
/// A source may settle anywhere, so there is also a band for each two neighbours among so many equal parts.
const PARTS: u32 = 16;
/// A sum grows while the odds of the band exceed those so far by its factor, or for a factor below 1, fall short of them.
const FACTORS: [f64; 10] = [1.01, 1.06, 1.3, 2.5, 10.0, 1.0 / 1.01, 1.0 / 1.06, 1.0 / 1.3, 0.4, 0.1];
/// At this many milestones, every other one is dropped.
const MOST_MILESTONES: usize = 128;

/// How many values a stretch has, and how many of them lie on each side of a band. As a place in the stream, it stands
/// for the stretch before that place.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Counts {
    pub values: u64,
    pub below: u64,
    pub above: u64,
}

impl Counts {
    pub fn inside(self) -> u64 {
        self.values - self.below - self.above
    }
}

impl std::ops::Sub for Counts {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        Self { values: self.values - part.values, below: self.below - part.below, above: self.above - part.above }
    }
}

/// A sum that starts afresh whenever it falls to 0, and the stretch over which it has risen most.
#[derive(Debug, Clone, Copy, Default)]
struct CumulativeSum {
    sum: f64,
    start: Counts,
    highest: f64,
    steepest: [Counts; 2],
}

impl CumulativeSum {
    fn add(&mut self, excess: f64, [before, after]: [Counts; 2]) {
        if self.sum == 0.0 {
            self.start = before;
        }
        self.sum = (self.sum + excess).max(0.0);
        if self.sum > self.highest {
            (self.highest, self.steepest) = (self.sum, [self.start, after]);
        }
    }
}

/// The numbers from `low` to `high`, both included.
#[derive(Debug, Clone)]
pub(crate) struct Band {
    pub low: f64,
    pub high: f64,
    pub all: Counts,
    /// Places that lie `spacing` values apart.
    pub milestones: Vec<Counts>,
    spacing: u64,
    sums: [CumulativeSum; FACTORS.len()],
}

impl Band {
    fn new([low, high]: [f64; 2]) -> Self {
        let (all, milestones, sums) = Default::default();
        Self { low, high, all, milestones, spacing: STEP as u64, sums }
    }

    /// The places at which each suggested stretch begins and ends.
    pub fn stretches(&self) -> impl Iterator<Item = [Counts; 2]> {
        let starts = self.sums.iter().flat_map(|sum| [sum.start, sum.steepest[0]]).chain(self.milestones.clone());
        starts.map(|start| [start, self.all]).chain(self.sums.iter().map(|sum| sum.steepest))
    }

    fn count(&mut self, step: &[f64]) {
        let before = self.all;
        self.all.values += step.len() as u64;
        self.all.below += step.iter().filter(|&&number| number < self.low).count() as u64;
        self.all.above += step.iter().filter(|&&number| number > self.high).count() as u64;
        if before.values > 0 {
            let hits = (self.all - before).inside() as f64;
            let [inside, outside] = [before.inside(), before.below + before.above].map(|count| count as f64 + 0.5);
            for (sum, factor) in self.sums.iter_mut().zip(FACTORS) {
                let allowed = step.len() as f64 * factor * inside / (factor * inside + outside);
                sum.add(if factor > 1.0 { hits - allowed } else { allowed - hits }, [before, self.all]);
            }
        }
        if self.all.values == (self.milestones.len() as u64 + 1) * self.spacing {
            self.milestones.push(self.all);
        }
        if self.milestones.len() == MOST_MILESTONES {
            self.spacing *= 2;
            self.milestones.retain(|place| place.values.is_multiple_of(self.spacing));
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Bands {
    /// Empty until the head is complete.
    bands: Vec<Band>,
    /// The head, or later the values that fill no step.
    waiting: Vec<f64>,
}

impl Bands {
    pub(super) fn count(&mut self, numbers: &[f64]) {
        self.waiting.extend_from_slice(numbers);
        if !self.bands.is_empty() || self.waiting.len() >= HEAD {
            self.take(self.waiting.len() / STEP * STEP);
        }
    }

    /// The bands with every value counted, as if the stream ended here.
    pub fn so_far(&self) -> Vec<Band> {
        let mut ended = self.clone();
        ended.take(self.waiting.len());
        ended.bands
    }

    /// Counts so many of the waiting values.
    fn take(&mut self, count: usize) {
        if self.bands.is_empty() && count > 0 {
            self.bands = limits(&self.waiting[..count.min(HEAD)]).into_iter().map(Band::new).collect();
        }
        for band in &mut self.bands {
            self.waiting[..count].chunks(STEP).for_each(|step| band.count(step));
        }
        self.waiting.drain(..count);
    }
}

/// The limits of each band, for a stream that begins with `head`.
fn limits(head: &[f64]) -> Vec<[f64; 2]> {
    let mut sorted = head.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let quantile = |share: f64| sorted[((sorted.len() - 1) as f64 * share).round() as usize];
    let part = |index: u32| quantile(f64::from(index) / f64::from(PARTS));
    let mut limits = Vec::from_iter(BOTH_ENDS.map(|share| [quantile(share), quantile(1.0 - share)]));
    limits.extend(ONE_END.map(|share| [quantile(share), f64::INFINITY]));
    limits.extend(ONE_END.map(|share| [f64::NEG_INFINITY, quantile(1.0 - share)]));
    limits.extend((2..=PARTS).map(|index| [part(index - 2), part(index)]));
    // Ties make many of them alike.
    let is_new = |&index: &usize| !limits[..index].contains(&limits[index]);
    (0..limits.len()).filter(is_new).map(|index| limits[index]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

    #[test]
    fn every_place_has_the_naive_counts_however_the_values_came() {
        let numbers = Vec::from_iter(good_values(&Layout::bits(2), 1, HEAD + 999).into_iter().map(|it| it as f64));
        let [whole, pieces] = [numbers.len(), 1001].map(|piece| {
            let mut bands = Bands::default();
            numbers.chunks(piece).for_each(|piece| bands.count(piece));
            assert!(bands.waiting.len() < STEP);
            bands.so_far()
        });
        assert_eq!(format!("{whole:?}"), format!("{pieces:?}"));
        let band = whole.iter().find(|band| (band.low, band.high) == (1.0, 2.0)).unwrap();
        assert_eq!(band.all.values, numbers.len() as u64);
        for place in band.stretches().flatten() {
            let count = |value: f64| numbers[..place.values as usize].iter().filter(|&&it| it == value).count() as u64;
            assert_eq!((place.below, place.above), (count(0.0), count(3.0)));
        }
    }
}
