//! The part of a stream that a costly counter or monitor sees: all of an opening, and then one slice out of every few.
//!
//! It depends on positions alone, so it changes no null law.
//!
//! Which slice of each group is taken varies, so that a test cannot keep missing a periodic fault. Where that could
//! leave too long a gap, it varies only from one doubling to the next.

use std::ops::Range;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::block::GRAIN;
use crate::stream::Layout;

/// Slices grow with the stream between these sizes. A longer one makes better use of the tables that it brings into the
/// cache.
const SHORTEST_SLICE: u64 = 32 << 10;
const LONGEST_SLICE: u64 = 512 << 10;
/// However small its share, a test has this many slices in each doubling, so that every 32nd of the stream so far has one.
const LEAST_SLICES: u64 = 32;

/// All counts are in values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    opening: u64,
    one_in: u64,
    shortest: u64,
    longest: u64,
    salt: u64,
}

/// A slice is a power of two of values, so it keeps the phase of any counter in the generator.
fn slice_of(layout: &Layout, bytes: u64) -> u64 {
    (8 * bytes).div_ceil(layout.fair_bits().into()).next_power_of_two()
}

impl Share {
    pub const ALL: Self = Self { opening: u64::MAX, one_in: 1, shortest: GRAIN, longest: GRAIN, salt: 0 };

    /// Shares with another `salt` take other slices, which spreads the work evenly.
    pub fn new(layout: &Layout, opening_bytes: u64, one_in: u64, salt: u64) -> Self {
        if one_in <= 1 {
            return Self::ALL;
        }
        let opening = layout.values_in(opening_bytes).next_multiple_of(GRAIN);
        Self {
            opening,
            one_in,
            shortest: slice_of(layout, SHORTEST_SLICE),
            longest: slice_of(layout, LONGEST_SLICE),
            salt,
        }
    }

    pub fn in_slices_of(self, layout: &Layout, bytes: u64) -> Self {
        let slice = slice_of(layout, bytes);
        Self { shortest: slice, longest: slice, ..self }
    }

    /// Whether it leaves out some of the values from this index on.
    pub fn is_thin_at(self, index: u64) -> bool {
        index >= self.opening
    }

    /// The parts of `span` that it sees. Beyond the opening, `span` must not cross a power of two.
    pub fn parts_of(self, span: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let later = span.start.max(self.opening).min(span.end);
        let power_within = |count: u64| 1 << count.max(1).ilog2();
        let longest_period = power_within(later) / LEAST_SLICES;
        let slice = power_within(longest_period / (2 * self.one_in)).clamp(self.shortest, self.longest);
        // A slice's place in its period varies, so that it cannot keep missing a periodic fault, and so a gap can be two periods
        // long. Where the share is too small for that, the slices come at even steps.
        let most = (longest_period / slice).max(1);
        let (one_in, is_even) = if self.one_in < most { (self.one_in.min(most / 2), false) } else { (most, true) };
        let period = slice * one_in;
        let slice_in = move |index: u64| {
            let draw = SplitMix64::seed_from_u64(if is_even { self.salt } else { index << 16 ^ self.salt }).next_u32();
            let start = index * period + ((u64::from(draw) * one_in) >> 32) * slice;
            start.max(later)..(start + slice).min(span.end)
        };
        let periods = if later < span.end { later / period..span.end.div_ceil(period) } else { 0..0 };
        std::iter::once(span.start..later).chain(periods.map(slice_in)).filter(|part| !part.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_sees_its_opening_and_then_its_fraction_and_a_part_of_every_32nd() {
        for one_in in [5, 24, 700] {
            let share = Share::new(&Layout::bits(8), 64 << 20, one_in, 5);
            let parts = |span: Range<u64>| {
                span.step_by(1 << 20).flat_map(move |start| share.parts_of(start..start + (1 << 20)))
            };
            let seen = |span| parts(span).map(|part| part.end - part.start).sum::<u64>() as f64;
            assert_eq!(seen(0..64 << 20), f64::from(64 << 20));
            assert!((one_in as f64 * seen(16 << 30..32 << 30) / (16u64 << 30) as f64 - 1.0).abs() < 0.03);
            let all = Vec::from_iter(parts(64 << 20..32 << 30));
            assert!(all.windows(2).all(|pair| pair[1].start - pair[0].end <= pair[1].start / 32), "{one_in}");
        }
    }
}
