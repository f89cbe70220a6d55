//! Sorts the values of a stream into cells whose chances are known exactly.
//!
//! In ranges above 2^32 a cell's chance can be off by 2^−32 of itself, which needs over 2^64 values to show.

use serde::{Deserialize, Serialize};

use crate::battery::counts::Counts;
use crate::battery::plan::Plan;
use crate::battery::tally::{Chances, Letters, Names};
use crate::block::{Chunk, Lane, Words};
use crate::error::{Result, refuse};
use crate::spec::Spec;
use crate::stream::Layout;
use crate::wording::size;

/// The numbers that a classical test draws: the stream's values where they will do, or else the words of a lane.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Draws {
    lane: Option<Lane>,
    /// They are uniform below this.
    pub range: u128,
}

impl Draws {
    /// Draws that have at least `least` possible values, up to 2^32.
    pub fn new(layout: &Layout, least: u64) -> Self {
        let values = Self { lane: None, range: u128::from(layout.max) + 1 };
        let native = if layout.rough_bits > 0 { Self::of_lane(Lane::native(layout)) } else { values };
        if native.range >= least.into() { native } else { Self::of_lane(Lane::packed(layout, 32)) }
    }

    pub fn of_lane(lane: Lane) -> Self {
        Self { lane: Some(lane), range: 1 << lane.bits }
    }

    pub fn of(self, chunk: &Chunk) -> Words<'_> {
        self.lane.map_or_else(|| chunk.values(), |lane| chunk.words(lane))
    }

    pub fn are_values(self) -> bool {
        self.lane.is_none()
    }

    /// The number of draws that lie below this fraction of the range.
    pub fn below(self, fraction: f64) -> u128 {
        ((fraction * self.range as f64).ceil() as u128).min(self.range)
    }
}

#[derive(Debug, Clone)]
enum Rule {
    /// ⌊cells · draw / range⌋, as a shift and a multiplication.
    High {
        shift: u32,
        scale: u64,
    },
    Modulus,
    /// The first draw of each cell after the first.
    Edges(Vec<u64>),
}

#[derive(Debug, Clone)]
pub(crate) struct Binning {
    pub draws: Draws,
    pub cells: u32,
    rule: Rule,
}

impl Binning {
    /// Equal parts of the range.
    pub fn high(layout: &Layout, cells: u32) -> Self {
        let draws = Draws::new(layout, cells.into());
        let width = (draws.range - 1).ilog2() + 1;
        let scale = (u128::from(cells) << (width + 32)).div_ceil(draws.range) as u64;
        Self { draws, cells, rule: Rule::High { shift: 64 - width, scale } }
    }

    /// The remainder on division by `cells`.
    pub fn modulus(layout: &Layout, cells: u32) -> Self {
        Self { draws: Draws::new(layout, cells.into()), cells, rule: Rule::Modulus }
    }

    /// Parts of the range in the proportions of `chances`, or `None` if one of them would hold no value.
    pub fn weighted(layout: &Layout, chances: &[f64]) -> Option<Self> {
        let with = |draws: Draws| {
            let sums = chances.iter().scan(0.0, |sum, chance| Some(std::mem::replace(sum, *sum + chance)));
            let edges = sums.skip(1).map(|sum| draws.below(sum - 1e-15).min(u64::MAX.into()) as u64).collect();
            let binning = Self { draws, cells: chances.len() as u32, rule: Rule::Edges(edges) };
            binning.letters(layout).chances(u64::MAX).iter().all(|&chance| chance > 0.0).then_some(binning)
        };
        with(Draws::new(layout, 2)).or_else(|| with(Draws::new(layout, 1 << 32)))
    }

    /// The binning that the keys `cells` and `by` of a spec ask for.
    pub fn from_spec(spec: &Spec, plan: &Plan, default_cells: u64) -> Result<Self> {
        let cells = spec.integer("cells", 2..=1 << 30)?.unwrap_or(default_cells) as u32;
        let by_modulus = |text: &str| match text {
            "high" => Some(false),
            "mod" | "modulus" => Some(true),
            _ => None,
        };
        Ok(match spec.get("by", "high or mod", by_modulus)? {
            Some(true) => Self::modulus(&plan.layout, cells),
            _ => Self::high(&plan.layout, cells),
        })
    }

    /// The cells of a table of `length` draws, unless it would not fit the memory.
    pub fn table_size(&self, length: u64, spec: &Spec, plan: &Plan) -> Result<usize> {
        let most = (plan.memory / Counts::BYTES_A_CELL).min(1 << 31);
        match u64::from(self.cells).checked_pow(length as u32).filter(|&cells| cells <= most) {
            Some(cells) => Ok(cells as usize),
            None => refuse!(
                "{spec}: a table of {}^{length} cells does not fit in {}, which holds {most}: ask for less, or give more --memory",
                self.cells,
                size(plan.memory)
            ),
        }
    }

    /// Whether each cell is one value of the stream.
    pub fn is_identity(&self) -> bool {
        self.draws.are_values() && u128::from(self.cells) == self.draws.range
    }

    #[inline(always)]
    pub fn cell_of(&self, draw: u64) -> u32 {
        match &self.rule {
            Rule::High { shift, scale } => {
                (((u128::from(draw << shift) * u128::from(*scale)) >> 96) as u32).min(self.cells - 1)
            }
            Rule::Modulus if self.cells.is_power_of_two() => draw as u32 & (self.cells - 1),
            Rule::Modulus => (draw % u64::from(self.cells)) as u32,
            Rule::Edges(edges) => edges.partition_point(|&edge| edge <= draw) as u32,
        }
    }

    /// The chance of each cell, and its name as the user knows it.
    pub fn letters(&self, layout: &Layout) -> Letters {
        let (range, cells) = (self.draws.range, self.cells);
        let chances = match &self.rule {
            Rule::High { .. } => Chances::Parts { last: (range - 1) as u64, cells },
            Rule::Modulus => Chances::Remainders { last: (range - 1) as u64, cells },
            Rule::Edges(edges) => {
                let edges: Vec<u128> =
                    [0].into_iter().chain(edges.iter().map(|&edge| edge.into())).chain([range]).collect();
                Chances::Listed(edges.windows(2).map(|cell| (cell[1] - cell[0]) as f64 / range as f64).collect())
            }
        };
        let names = match self.rule {
            _ if self.is_identity() && layout.has_names() => {
                Names::Listed((0..cells).map(|cell| layout.show(cell.into())).collect())
            }
            _ if self.is_identity() => Names::From(layout.origin),
            Rule::Modulus if self.draws.are_values() => Names::Remainders(layout.origin),
            _ => Names::From(0),
        };
        Letters { chances, names }
    }

    /// What is counted, such as "values modulo 10".
    pub fn subject(&self) -> String {
        match self.rule {
            _ if self.is_identity() => "values".into(),
            Rule::Modulus => format!("values modulo {}", self.cells),
            _ => format!("values sorted by size into {} cells", self.cells),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn chances_are_the_share_of_the_values_in_each_cell(range in 30..3000u64, cells in 2..30u32) {
            let layout = Layout::range(0, range - 1);
            let weighted = Binning::weighted(&layout, &[0.1, 0.6, 0.3]).unwrap();
            for binning in [Binning::high(&layout, cells), Binning::modulus(&layout, cells), weighted] {
                let mut counts = vec![0.0; binning.cells as usize];
                (0..range).for_each(|value| counts[binning.cell_of(value) as usize] += 1.0);
                for (count, chance) in counts.iter().zip(binning.letters(&layout).chances(u64::MAX)) {
                    prop_assert!((count / range as f64 - chance).abs() < 1e-12);
                }
            }
        }
    }
}
