//! Collision tests: repeated words, equal neighbours, and whole stretches that occur twice.
//!
//! - Source: Knuth's collision test; the rest are exact counts.
//! - Statistic: the words of a sample that equal an earlier one; equal neighbours; repeated stretches of 128 bits;
//!   runs of low bits that equal an earlier one; rare events that return at one lag.
//! - Null law: Poisson with the exact mean; binomial; a union bound.
//! - Validity: the collision count is a sum of independent indicators, so Poisson's tails are the heavier ones.
//! - Cost: one sort of each sample, and about 0.2 s a GiB to scan the bytes.

mod bytes;
mod low_bits;
mod neighbours;
mod replay;
mod returns;
pub(super) mod tokens;

use crate::battery::probe::{Plan, Probes};
use crate::battery::tally::{Rare, Tally};
use crate::battery::tools::occupancy::expected_collisions;
use crate::battery::tools::points::{self, Shape, Sorter};
use crate::battery::tools::sort::{repeats, sort};
use crate::block::Lane;

pub(super) fn probes(plan: &Plan) -> Probes {
    let mut probes = neighbours::probes(plan);
    probes.push(replay::probe(plan));
    probes.extend(bytes::probe(plan));
    probes.extend(returns::probe(plan));
    probes.extend(low_bits::probe(plan));
    for lane in Lane::for_statistics(&plan.layout).into_iter().filter(|lane| lane.bits >= 12) {
        let shape = Shape { lane, words: 1, is_high: true };
        let (most_points, most_words) = match lane.bits {
            ..=24 => (1 << 20, 1 << 20),
            25..=40 => (1 << 21, u64::MAX),
            _ => (1 << 19, u64::MAX),
        };
        probes.push(points::probe(plan, shape, most_points, most_words, Collisions { lane, count: 0, mean: 0.0 }));
    }
    probes
}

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
        assert_calibrated(probes, &Layout::bits(32), 10_000, 100);
        assert_calibrated(probes, &Layout::bits(16), 20_000, 100);
        assert_calibrated(probes, &Layout::range(1, 5), 20_000, 50);
    }

    #[test]
    fn convicts_a_generator_that_never_repeats_a_word() {
        let (layout, values) = generated("xorshift32", 12345, 2_000_000);
        let outcome = worst(probes, &layout, &values);
        assert!(
            z_luck(&outcome) > 10.0 && outcome.explanation.starts_with("0 of the sampled 32-bit words"),
            "{outcome:?}"
        );
    }
}
