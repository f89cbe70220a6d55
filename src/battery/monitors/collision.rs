//! Counts the words of a sample that equal an earlier one.
//!
//! - Source: Knuth's collision test.
//! - Statistic: the repeats, summed over samples.
//! - Null law: Poisson with the exact mean.
//! - Validity: the count is a sum of independent indicators, so Poisson's tails are the heavier ones.

use super::points::{self, PointBits, Sorter};
use crate::battery::kinds::Tests;
use crate::battery::plan::Plan;
use crate::battery::tally::{Rare, Tally};
use crate::battery::tools::occupancy::expected_collisions;
use crate::battery::tools::sort::{repeats, sort};
use crate::block::Lane;

pub(crate) fn build(plan: &Plan) -> Tests {
    let monitor = |lane: Lane| {
        let most_points = match lane.bits {
            ..=24 => 1 << 20,
            25..=40 => 1 << 21,
            _ => 1 << 19,
        };
        points::monitor(
            plan,
            PointBits { lane, words: 1, is_high: true },
            most_points,
            Collisions { lane, count: 0, mean: 0.0 },
        )
    };
    Lane::for_statistics(&plan.layout).into_iter().filter(|lane| lane.bits >= 12).map(monitor).collect()
}

#[derive(Clone)]
struct Collisions {
    lane: Lane,
    count: u64,
    mean: f64,
}

impl Sorter for Collisions {
    fn bits_for(&self, _: u64) -> u32 {
        64
    }

    fn examine(&mut self, points: &mut [u64], bits: u32) {
        // In a fuller space the count would vary less than Poisson's law allows for.
        for sample in points.chunks_mut(1 << bits.saturating_sub(4).min(30)) {
            sort(sample, bits);
            self.count += repeats(sample);
            self.mean += expected_collisions(sample.len(), bits);
        }
    }

    fn tally(&self) -> Tally<'_> {
        let rule = Rare {
            says: format!("{{count}} of the sampled {} came twice where {{mean}} were expected", self.lane.noun()),
            many: "a short period, or of an output that takes only some of its values".into(),
            few: Some("a state no larger than the output, which cannot come twice within a period".into()),
        };
        Tally::rare(format!("collision/{}/words", self.lane.label()), rule, self.count, self.mean).needing("512 words")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, worst, z_luck};

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 10_000, 100);
        assert_calibrated(build, &Layout::bits(16), 20_000, 100);
        assert_calibrated(build, &Layout::range(1, 5), 20_000, 50);
    }

    #[test]
    fn convicts_a_generator_that_never_repeats_a_word() {
        let (layout, values) = generated("xorshift32", 12345, 2_000_000);
        let outcome = worst(build, &layout, &values);
        assert!(
            z_luck(&outcome) > 10.0 && outcome.explanation.starts_with("0 of the sampled 32-bit words"),
            "{outcome:?}"
        );
    }
}
