//! Counts the words of a sample that equal an earlier one.
//!
//! - Source: Knuth's collision test.
//! - Statistic: the repeats, summed over samples.
//! - Null law: Poisson with the exact mean.
//! - Validity: the count is a sum of independent indicators, so Poisson's tails are the heavier ones.
//!
//! Words of up to 32 bits repeat soon enough for a share of the stream to do. `wide` has the wider ones.

mod wide;

use serde::{Deserialize, Serialize};

pub(crate) use wide::of_wide_words;

use super::points::{self, PointBits, Sorter};
use crate::battery::kinds::Tests;
use crate::battery::plan::Plan;
use crate::battery::tally::{Rare, Tally};
use crate::battery::tools::occupancy::expected_collisions;
use crate::battery::tools::sort::{repeats, sort};
use crate::block::Lane;

const WIDEST_NARROW: u32 = 32;
/// A sample has at most one word for 2^this possible ones. In a fuller space the count would vary less than Poisson's law
/// allows for.
const SPARSENESS: u32 = 4;

pub(crate) fn of_narrow_words(plan: &Plan) -> Tests {
    let monitor = |lane: Lane| {
        let most_points = if lane.bits <= 24 { 1 << 20 } else { 1 << 21 };
        let shape = PointBits { lane, words: 1, is_high: true };
        points::monitor(plan, shape, most_points, Collisions::new(lane))
    };
    let lanes = Lane::for_statistics(&plan.layout).into_iter();
    lanes.filter(|lane| (12..=WIDEST_NARROW).contains(&lane.bits)).map(monitor).collect()
}

#[derive(Clone, Serialize, Deserialize)]
struct Collisions {
    lane: Lane,
    count: u64,
    mean: f64,
}

impl Collisions {
    fn new(lane: Lane) -> Self {
        Self { lane, count: 0, mean: 0.0 }
    }

    /// Adds a sample of independent words that are uniform in their low `bits` bits, and agree in the others.
    fn add(&mut self, sample: &mut [u64], bits: u32) {
        sort(sample, bits);
        self.count += repeats(sample);
        self.mean += expected_collisions(sample.len(), bits);
    }

    fn to_tally(&self) -> Tally<'static> {
        let rule = Rare {
            says: format!("{{count}} of the sampled {} came twice where {{mean}} were expected", self.lane.noun()),
            many: "a short period, or of an output that takes only some of its values".into(),
            few: Some("a state no larger than the output, which cannot come twice within a period".into()),
        };
        Tally::rare(format!("collision/{}/words", self.lane.label()), rule, self.count, self.mean).needing("512 words")
    }
}

impl Sorter for Collisions {
    fn bits_for(&self, _: u64) -> u32 {
        64
    }

    fn examine(&mut self, points: &mut [u64], bits: u32) {
        for sample in points.chunks_mut(1 << bits.saturating_sub(SPARSENESS)) {
            self.add(sample, bits);
        }
    }

    fn tally(&self) -> Tally<'_> {
        self.to_tally()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, worst, z_luck};

    #[test]
    fn is_calibrated() {
        assert_calibrated(of_narrow_words, &Layout::bits(32), 10_000, 100);
        assert_calibrated(of_narrow_words, &Layout::bits(16), 20_000, 100);
        assert_calibrated(of_narrow_words, &Layout::range(1, 5), 20_000, 50);
    }

    #[test]
    fn convicts_a_generator_that_never_repeats_a_word() {
        let (layout, values) = generated("xorshift32", 12345, 2_000_000);
        let outcome = worst(of_narrow_words, &layout, &values);
        assert!(
            z_luck(&outcome) > 10.0 && outcome.explanation.starts_with("0 of the sampled 32-bit words"),
            "{outcome:?}"
        );
    }
}
