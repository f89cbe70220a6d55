//! Runs any search on the other views of the words: big-endian, bit-reversed, or narrower than the lanes.

use super::lanes::LaneInfo;
use crate::battery::kinds::sample::{Derivation, Sample, Shape};
use crate::battery::kinds::search::{Finding, KIB, Ladder, MIB, Search};
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::block::{Lane, View};

/// No view is searched before this many bytes, so that a plain fault is found first, and told plainly.
const FIRST_DUE: u64 = 32 * KIB;
/// The most bytes that a sample may span. It is gathered whole, even if its search reads only runs of it.
const LONGEST_SAMPLE: u64 = 5 * MIB / 4;

#[derive(Debug, Clone, Copy)]
struct Viewed<S> {
    search: S,
    view: View,
}

/// The test `name/views`. In each view that no lane has, it runs the searches of `ladder` that are due by `last_due` bytes.
pub(super) fn searches_of_views<S: Search>(
    plan: &Plan,
    name: &str,
    last_due: u64,
    ladder: impl Fn(LaneInfo) -> Vec<(u64, S)>,
) -> Tests {
    let (lane, mut rungs) = (Lane::packed(&plan.layout, 64), Vec::new());
    for view in View::all(&plan.layout).into_iter().filter(|view| !view.is_a_lane(&plan.layout)) {
        for (due, search) in ladder(LaneInfo { bits: view.bits, is_widest: false, is_first: false }) {
            let viewed = Viewed { search, view };
            let bytes = viewed.shape().words().saturating_mul(8);
            if due <= last_due && bytes <= plan.scaled(LONGEST_SAMPLE).min(LONGEST_SAMPLE) {
                // Narrow words fill a sample sooner.
                let due = FIRST_DUE + due * u64::from(view.bits) / 16;
                rungs.push((lane.words_in(plan.layout.values_in(due)), viewed));
            }
        }
    }
    Vec::from_iter((!rungs.is_empty()).then(|| Test::search(Ladder { id: format!("{name}/views"), lane, rungs })))
}

impl<S: Search> Search for Viewed<S> {
    const NOTHING: &'static str = S::NOTHING;

    fn shape(self) -> Shape {
        Shape::solid(self.view.packed_length(self.search.shape().extent()))
    }

    fn run(self, packed: &Sample) -> Option<Finding> {
        let (shape, all) = (self.search.shape(), Vec::from_iter(self.view.words(&packed.words, packed.first)));
        let words = Vec::from_iter(shape.runs(0).flatten().map(|index| all[index as usize])).into();
        let (bits, first) = (self.view.bits, self.view.first_from(packed.first));
        let sample = Sample { words, bits, rough_bits: 0, first, shape, derivation: Derivation::None, ..*packed };
        let mut finding = self.search.run(&sample)?;
        finding.explanation = format!("in the {}, {}", self.view.noun(), finding.explanation);
        finding.witness["order"] = self.view.order.name().into();
        Some(finding)
    }
}

#[cfg(test)]
mod tests {
    use crate::battery::searches::{lag, lattice, stride};
    use crate::stream::Layout;
    use crate::testing::{generated, good_values, plan, run, z_luck};

    /// The explanation of the test `id`, which must convict these bytes.
    fn conviction(id: &str, bytes: &[u8]) -> String {
        let layout = Layout::bits(32);
        let words = Vec::from_iter(bytes.as_chunks().0.iter().map(|&bytes| u64::from(u32::from_le_bytes(bytes))));
        let tests = [lag::build, lattice::build, stride::build].into_iter().flat_map(|build| build(&plan(&layout)));
        let outcomes = run(tests.filter(|test| test.ids() == [id]).collect(), &layout, &words);
        assert!(z_luck(&outcomes[0]) > 10.0, "{outcomes:?}");
        outcomes[0].explanation.clone()
    }

    #[test]
    fn a_generator_is_convicted_in_any_order_of_its_bits_which_is_named() {
        type Reorder = fn(u32) -> u32;
        let orders: [(Reorder, &str); 3] = [
            (u32::swap_bytes, "in the big-endian 32-bit words, "),
            (u32::reverse_bits, "in the 32-bit words with their bits reversed, "),
            (|word| word.reverse_bits().swap_bytes(), "in the 32-bit words with the bits of each byte reversed, "),
        ];
        for (name, id) in [("lfib", "lag/views"), ("wichmann-hill", "lattice/views")] {
            for (reorder, named) in orders {
                let words = generated(name, 1, 16_000).1.into_iter().map(|word| reorder(word as u32));
                let explanation = conviction(id, &Vec::from_iter(words.flat_map(u32::to_le_bytes)));
                assert!(explanation.starts_with(named), "{name}: {explanation}");
            }
        }
    }

    #[test]
    fn the_top_byte_alone_is_convicted() {
        let states =
            std::iter::successors(Some(1u64), |state| Some(state.wrapping_mul(0x5_deec_e66d).wrapping_add(11)));
        let of_lcg = Vec::from_iter(states.take(1 << 16).map(|state| (state >> 40) as u8));
        assert!(conviction("stride/views", &of_lcg).starts_with("in the 8-bit words, "));
        for (near, far) in [(24, 55), (418, 1279), (4187, 9689)] {
            let mut words = good_values(&Layout::bits(64), 1, far);
            (far..200_000).for_each(|at| words.push(words[at - near].wrapping_sub(words[at - far])));
            let explanation = conviction("lag/views", &Vec::from_iter(words.iter().map(|word| (word >> 56) as u8)));
            assert!(explanation.contains(&format!("x[n+{far}]")), "{explanation}");
        }
    }
}
