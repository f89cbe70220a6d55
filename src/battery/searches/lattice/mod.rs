//! `lattice`: an integer combination of nearby words is almost constant.
//!
//! - Source: Marsaglia, "Random numbers fall mainly in the planes" (1968); the planes are found by lattice reduction.
//! - Statistic: how often the best combination from a few training windows is near its constant on later windows.
//! - Null law: on fresh words the combination is uniform on a known grid; Chernoff's bound on the count.
//! - Validity: any width. The state must be small enough for short coefficients to exist within the window.
//! - Cost: about the fourth power of the number of terms, whatever the amount of data.

mod lll;
mod quadratic;
mod selected;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, GIB, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::sum::{Modulus, Sum};
use crate::battery::searches::views::searches_of_views;
use lll::Basis;

/// How many windows are used to choose among the basis vectors, and how many to score the choice.
const CHOOSING: usize = 12;
const SCORED: usize = 96;

/// One lattice reduction.
#[derive(Debug, Clone, Copy)]
struct Planes {
    terms: usize,
    /// The training windows.
    windows: usize,
    /// log2 of the modulus over the noise that one word is expected to carry.
    precision: u32,
    modulus: Modulus,
    /// From one window to the next. A generator that works in rounds has relations at one phase only.
    step: usize,
    /// Work on differences of words this far apart, unless it is 0. They cancel a component of that period.
    period: u64,
}

impl Planes {
    fn new(bits: u32, terms: usize, windows: usize, precision: u32) -> Self {
        Self {
            terms,
            windows,
            precision,
            modulus: Modulus::power(bits),
            step: if terms < 12 { 12 } else { 24 },
            period: 0,
        }
    }

    /// The words up to the end of the windows that are learnt from.
    fn training(self) -> usize {
        (self.windows + CHOOSING) * self.step + self.terms.next_multiple_of(self.step)
    }

    fn run_length(self) -> usize {
        self.training() + (SCORED - 1) * self.step + self.terms
    }

    fn learn(self, sample: &Sample) -> Option<Sum> {
        let (words, apart) = (&sample.words, sample.index(self.period));
        let value = |index: usize| match apart {
            0 => i128::from(words[index]),
            _ => i128::from(words[index + apart]) - i128::from(words[index]),
        };
        let mut basis = Basis::new(self.terms, self.windows);
        for start in (1..=self.windows).map(|window| window * self.step) {
            // The first window is subtracted, which removes the constant.
            let entry = |offset| (value(start + offset) - value(offset)).rem_euclid(self.modulus.size()) as u64;
            let window: Vec<u64> = (0..self.terms).map(entry).collect();
            basis.require(&window, self.modulus, 2f64.powi(self.precision as i32));
        }
        let choosing = Positions { first: (self.windows + 1) * self.step, step: self.step, count: CHOOSING };
        let sums = basis.relations().filter_map(|coefficients| {
            let terms = coefficients.iter().copied().enumerate();
            let earlier = terms.clone().filter(|_| apart > 0).map(|(offset, factor)| (offset, factor.wrapping_neg()));
            let sum = Sum::new(terms.map(|(offset, factor)| (offset + apart, factor)).chain(earlier), self.modulus)?;
            Some(sum.centred_on(sample, choosing))
        });
        // Of relations that predict equally well, the shortest is the easiest to check.
        sums.min_by_key(|sum| (std::cmp::Reverse(sum.merit(sample, choosing)), sum.term_count(), sum.span()))
    }

    fn find(self, sample: &Sample, typical: &str) -> Option<Finding> {
        let fresh = Positions { first: self.training(), step: self.step, count: SCORED };
        self.learn(sample)?.finding(sample, fresh, None, typical)
    }
}

impl Search for Planes {
    const NOTHING: &'static str = "no integer combination of nearby words is almost constant";
    const TAKES_ROUGH_BITS: bool = true;

    fn repeated_every(self) -> Option<u64> {
        match self.terms * self.windows {
            _ if self.modulus.less_one => None,
            ..=32 => Some(MIB),
            33..=128 => Some(8 * MIB),
            129..=640 => Some(128 * MIB),
            641..=1200 => Some(512 * MIB),
            _ => None,
        }
    }

    fn shape(self) -> Shape {
        let run = self.run_length() as u64;
        if self.period == 0 { Shape::solid(run) } else { Shape::comb(2, run, self.period) }
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        self.find(
            sample,
            "a linear congruential, multiple recursive or multiply-with-carry generator, or a sum of them",
        )
    }
}

/// The same behind a Bays–Durham shuffle of 2^`slot_bits` slots, chosen by the top or the low bits of the last word.
#[derive(Debug, Clone, Copy)]
struct Shuffled {
    planes: Planes,
    slot_bits: u32,
}

impl Search for Shuffled {
    const NOTHING: &'static str = "undoing a table shuffle shows no relation";

    fn shape(self) -> Shape {
        // A slot stays untouched for 24 times the table's size with probability e^−24.
        Shape::solid(self.planes.run_length() as u64 + (24 << self.slot_bits))
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        Finding::strongest([0, sample.bits - self.slot_bits].map(|shift| {
            let unshuffled = sample.unshuffled(shift, self.slot_bits, self.planes.run_length())?;
            self.planes.find(&unshuffled, "a congruential generator behind a Bays-Durham shuffle")
        }))
    }
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let mut tests = searches_of_lanes(plan, "lattice", whole_words);
    tests.extend(searches_of_views(plan, "lattice", 128 * KIB, whole_words));
    tests.extend(searches_of_lanes(plan, "lattice/low", low_halves));
    tests.extend(searches_of_lanes(plan, "lattice/shuffled", |lane: LaneInfo| {
        let planes = Planes { step: 1, ..Planes::new(lane.bits, 12, 8, lane.bits.min(30)) };
        let sizes = (2..=10).filter(|_| lane.bits >= 12 && (lane.is_first || lane.bits == 64));
        sizes.map(|slot_bits| (64 * KIB, Shuffled { planes, slot_bits })).collect()
    }));
    tests.extend(quadratic::build(plan));
    tests.extend(selected::build(plan));
    tests
}

fn whole_words(lane: LaneInfo) -> Vec<(u64, Planes)> {
    let bits = lane.bits;
    let planes = |terms, windows, precision: u32| Planes::new(bits, terms, windows, precision.min(bits));
    let rotating = |terms, windows, precision| Planes {
        modulus: Modulus { bits, less_one: true },
        ..planes(terms, windows, precision)
    };
    vec![
        (0, Planes { step: 1, ..planes(6, 4, 32) }),
        (0, planes(16, 8, 32)),
        (64 * KIB, planes(16, 16, 20)),
        (128 * KIB, planes(32, 20, 32)),
        (256 * KIB, Planes::new(bits, 8, 24, bits + 8)),
        (MIB, planes(36, 32, 18)),
        (3 * MIB / 2, rotating(4, 56, bits)),
        (2 * MIB, planes(60, 32, 32)),
        (24 * MIB, planes(32, 28, 64)),
        (96 * MIB, rotating(10, 64, bits - bits / 4)),
        (2 * GIB, planes(96, 20, 32)),
        (18 * GIB, planes(64, 64, 20)),
    ]
}

/// Searches of the low half of each word. Two generators side by side, or the low half of a multiply-with-carry state,
/// have a relation only modulo that smaller power of two.
fn low_halves(lane: LaneInfo) -> Vec<(u64, Planes)> {
    let bits = lane.bits / 2;
    let planes = |terms, windows| Planes::new(bits, terms, windows, bits);
    let ladder = vec![
        (16 * KIB, planes(12, 10)),
        (128 * KIB, Planes { period: 3 << 14, ..planes(16, 12) }),
        (4 * MIB, planes(56, 32)),
    ];
    if bits >= 12 { ladder } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;
    use crate::stream::Layout;
    use crate::testing::{generated, good_values, worst, z_luck};

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|bits| Planes::new(bits, 6, 4, bits), 200);
        assert_search_calibrated(|bits| Planes { period: 3 << 10, ..Planes::new(bits / 2, 6, 4, bits / 2) }, 20);
        assert_search_calibrated(|bits| Shuffled { planes: Planes::new(bits, 6, 4, bits), slot_bits: 3 }, 100);
        assert_family_calibrated(build);
    }

    #[test]
    fn convicts_congruential_generators_and_their_sums() {
        for (name, values) in [("minstd", 256), ("wichmann-hill", 4096), ("mrg32k3a", 300_000)] {
            convict(build, name, values);
        }
    }

    #[test]
    fn the_largest_basis_keeps_its_precision() {
        let mut words = Vec::from_iter((0..55).map(good(32, 4)));
        let fibonacci = |index| {
            words.push((words[index as usize] + words[index as usize + 31]) & 0xffff_ffff);
            words[index as usize]
        };
        assert_convicts(Planes::new(32, 96, 20, 32), 32, fibonacci);
    }

    #[test]
    fn rotations_are_products_modulo_one_less_than_a_power_of_two() {
        let mut state = [1u64, 2, 3];
        let add_rotate = |_| {
            for (index, turn) in [9, 20, 27].into_iter().enumerate() {
                let others = state[(index + 1) % 3].wrapping_add(state[(index + 2) % 3]);
                state[index] = state[index].wrapping_add(others.rotate_left(turn));
            }
            state[0]
        };
        let modulus = Modulus { bits: 64, less_one: true };
        assert_convicts(Planes { modulus, ..Planes::new(64, 4, 56, 64) }, 64, add_rotate);
        assert_search_calibrated(
            |bits| Planes { modulus: Modulus { bits, ..modulus }, ..Planes::new(bits, 3, 6, bits) },
            100,
        );
    }

    #[test]
    fn undoes_a_shuffle() {
        let (_, words) = generated("minstd", 1, 20_000);
        let (mut table, mut last) = (words[..256].to_vec(), 0);
        let shuffled = |index| {
            last = std::mem::replace(&mut table[last as usize >> 23], words[256 + index as usize]);
            last
        };
        assert_convicts(Shuffled { planes: Planes::new(31, 8, 8, 28), slot_bits: 8 }, 31, shuffled);
    }

    #[test]
    fn rough_bits_help_to_find_a_relation_but_never_make_one() {
        let layout = Layout { rough_bits: 8, ..Layout::bits(20) };
        let echoed =
            good_values(&layout, 1, 60_000).iter().map(|value| value & !0xff | value >> 12).collect::<Vec<_>>();
        for family in crate::battery::searches::test_support::FAMILIES {
            let outcome = worst(family, &layout, &echoed);
            assert!(z_luck(&outcome) < 3.0, "{outcome:?}");
        }
        let top: Vec<u64> = generated("mrg32k3a", 1, 500_000).1.iter().map(|value| value >> 12).collect();
        assert!(z_luck(&worst(build, &layout, &top)) > 10.0);
    }
}
