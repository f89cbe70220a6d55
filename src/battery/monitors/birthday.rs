//! Marsaglia's birthday spacings.
//!
//! - Source: Marsaglia's Diehard; the law is from L'Ecuyer and Simard.
//! - Statistic: the repeats among the spacings of n sorted points in k cells, summed over samples.
//! - Null law: Poisson with mean n³/4k. The true mean is a little lower, so only the upper tail is scored.
//! - Validity: n is chosen so that a sample expects a few repeats, however long the stream.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::points::{self, PointBits, Sorter};
use crate::battery::kinds::Tests;
use crate::battery::plan::Plan;
use crate::battery::tally::{Rare, Tally};
use crate::battery::tools::sort::{repeats, sort};
use crate::block::Lane;

/// log2 of the repeats that a sample should expect.
const LOG2_MEAN: f64 = 2.5;

/// A point of up to 40 bits needs only a small sample.
pub(crate) fn of_narrow_points(plan: &Plan) -> Tests {
    monitors(plan, 1..=40, 1 << 15)
}

pub(crate) fn of_wide_points(plan: &Plan) -> Tests {
    monitors(plan, 41..=96, 1 << 19)
}

/// Points of 1 to 3 words that have so many bits together. In more dimensions `lattice` finds far more.
fn monitors(plan: &Plan, bits: RangeInclusive<u32>, most_points: u64) -> Tests {
    let lanes = Lane::for_statistics(&plan.layout).into_iter().filter(|lane| lane.bits > 8);
    let shapes = lanes.flat_map(|lane| {
        (1..=3).flat_map(move |words| [true, false].map(|is_high| PointBits { lane, words, is_high }))
    });
    let monitor = |shape: PointBits| {
        let most_points = if shape.words * shape.lane.bits > 64 { most_points / 4 } else { most_points };
        points::monitor(plan, shape, most_points, Spacings { shape, repeats: 0, mean: 0.0 })
    };
    shapes.filter(|shape| bits.contains(&(shape.words * shape.lane.bits))).map(monitor).collect()
}

#[derive(Clone, Serialize, Deserialize)]
struct Spacings {
    shape: PointBits,
    repeats: u64,
    mean: f64,
}

impl Sorter for Spacings {
    fn bits_for(&self, count: u64) -> u32 {
        (3.0 * (count as f64).log2() - 2.0 - LOG2_MEAN).round() as u32
    }

    fn examine(&mut self, points: &mut [u64], bits: u32) {
        let largest = 2 << (bits + 5).div_ceil(3);
        for sample in points.chunks_mut(largest).filter(|sample| sample.len() > 2) {
            self.mean += (sample.len() as f64).powi(3) / 2f64.powi(bits as i32 + 2);
            sort(sample, bits);
            // An odd multiplier keeps equal spacings equal, and spreads them evenly for the sort.
            for at in 1..sample.len() {
                sample[at - 1] = (sample[at] - sample[at - 1]).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
            let spacings = sample.len() - 1;
            sort(&mut sample[..spacings], 64);
            self.repeats += repeats(&sample[..spacings]);
        }
    }

    fn tally(&self) -> Tally<'_> {
        let (PointBits { lane, words, .. }, end) = (self.shape, self.shape.end());
        let source =
            if words == 1 { format!("single {}", lane.noun()) } else { format!("{words} successive {}", lane.noun()) };
        let says =
            format!("points from the {end} bits of {source} repeat {{count}} spacings where {{mean}} were expected");
        let rule = Rare { says, many: "points on a lattice".into(), few: None };
        Tally::rare(format!("birthday/{}/{end}/d{words}", lane.label()), rule, self.repeats, self.mean)
            .needing("512 words")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, good_values, worst, z_luck};

    fn build(plan: &Plan) -> Tests {
        of_narrow_points(plan).into_iter().chain(of_wide_points(plan)).collect()
    }

    fn examined(points: &[u64], bits: u32) -> Spacings {
        let shape = PointBits { lane: Lane::native(&Layout::bits(32)), words: 1, is_high: true };
        let mut spacings = Spacings { shape, repeats: 0, mean: 0.0 };
        spacings.examine(&mut points.to_vec(), bits);
        spacings
    }

    #[test]
    fn agrees_with_a_set_of_spacings() {
        let mut points = good_values(&Layout::bits(24), 1, 2000);
        let found = examined(&points, 24).repeats;
        points.sort_unstable();
        let distinct: HashSet<u64> = points.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(found > 50 && found == 1999 - distinct.len() as u64, "{found}");
    }

    #[test]
    fn is_calibrated_and_its_mean_is_nearly_reached() {
        assert_calibrated(build, &Layout::bits(32), 9000, 100);
        let many = examined(&good_values(&Layout::bits(30), 2, 1 << 21), 30);
        assert!((0.95..1.01).contains(&(many.repeats as f64 / many.mean)), "{} of {}", many.repeats, many.mean);
    }

    #[test]
    fn convicts_a_prime_modulus() {
        let (layout, values) = generated("minstd", 12345, 1 << 17);
        assert!(z_luck(&worst(build, &layout, &values)) > 10.0);
    }
}
