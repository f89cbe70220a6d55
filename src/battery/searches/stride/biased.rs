//! The part of `stride` that finds a difference whose bits are biased, though it does not vanish.
//!
//! Words 2^j apart come from states with the same low j bits, if the state is a counter or otherwise carries only
//! upwards. A weak output function lets that show in a few neighbouring bits of their difference.

use super::difference_terms;
use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::gf2::biased_parity::WalshSpectrum;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::parity::Parity;

/// Parities lie within this many neighbouring bits, counted round the word from every eighth.
const FIELD: u32 = 14;

#[derive(Debug, Clone, Copy)]
struct BiasedDifference {
    stride: u64,
    /// Differences go up to this order.
    order: usize,
    training: usize,
}

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "stride/biased", |lane: LaneInfo| {
        let words_in = |bytes: u64| bytes / u64::from(lane.bits.next_power_of_two() / 8);
        let rung = |due, stride, order, training| (due, BiasedDifference { stride, order, training });
        if lane.bits < 12 {
            return Vec::new();
        }
        let mut ladder = vec![
            rung(MIB, 2, 2, 30_000),
            rung(0, 1 << 6, 2, 30_000),
            rung(0, 1 << 16, 2, 30_000),
            rung(0, words_in(8 * MIB), 2, 30_000),
            rung(0, words_in(64 * MIB), 2, 30_000),
        ];
        ladder.extend((0..12).map(|doubling| rung(0, words_in(512 * MIB) << doubling, 1, 60_000)));
        ladder
    })
}

impl BiasedDifference {
    /// Enough places to convict any bias that the training can tell from noise.
    fn places(self) -> usize {
        8 * self.training
    }

    /// Each difference at the stride, and the same of the steps from one word to the next.
    fn filters(self, stride: usize) -> impl Iterator<Item = Vec<(usize, i64)>> {
        (1..=self.order).flat_map(move |order| {
            let steps = difference_terms(order, stride).flat_map(|(at, factor)| [(at, -factor), (at + 1, factor)]);
            [difference_terms(order, stride).collect(), steps.collect()]
        })
    }
}

impl Search for BiasedDifference {
    const NOTHING: &'static str = "no difference at a stride of 2^j has biased bits";

    fn shape(self) -> Shape {
        Shape::comb(self.order as u64 + 1, self.places() as u64 + 1, self.stride)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let (bits, mut spectrum, mut patterns) = (sample.bits, WalshSpectrum::default(), Vec::new());
        let tries = self.filters(sample.index(self.stride)).flat_map(|filter| {
            let differences = sample.filtered(&filter, self.training).words;
            let fields = (0..bits).step_by(8).map(|low| {
                patterns.clear();
                patterns.extend(differences.iter().map(|word| (word >> low | word << (bits - 1 - low) << 1) as u32));
                (spectrum.strongest(FIELD.min(bits), &patterns), low)
            });
            fields.max().map(|best| (best, filter))
        });
        let (((gap, mask), low), filter) = tries.max()?;
        // Chance alone gives about 4.7 standard deviations, which is not worth the time to score.
        if usize::from(gap).pow(2) < 26 * self.training {
            return None;
        }
        let picked = (0..FIELD).filter(|bit| mask >> bit & 1 == 1);
        let parity = Parity::new(picked.map(|bit| (0, 1 << ((low + bit) % bits))))?;
        let fresh = Positions::within(self.training..self.places(), 1, 1, usize::MAX);
        let typical = "a counter or a T-function behind a weak output function";
        parity.finding(&sample.filtered(&filter, self.places()), fresh, typical)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn convicts_the_top_half_of_a_t_function() {
        let mut state = 12_345u64;
        let klimov_shamir = |_| {
            state = state.wrapping_add(state.wrapping_mul(state) | 5);
            state >> 32
        };
        assert_convicts(BiasedDifference { stride: 1 << 16, order: 2, training: 30_000 }, 32, klimov_shamir);
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| BiasedDifference { stride: 64, order: 2, training: 200 }, 20);
    }
}
