//! The tests of the random walk: cumulative sums, random excursions and their variant (sections 2.13 to 2.15).

use std::f64::consts::LN_2;

use super::score::{Score, pearson};
use crate::luck::Tails;
use crate::standards::nist::bits::Bits;
use crate::standards::nist::evidence::Evidence;

/// The farthest states of the excursion test, and of its variant.
pub const NEAR: i64 = 4;
pub const FAR: i64 = 9;
/// A cycle visits a state 0 to 4 times, or more.
const CLASSES: usize = 6;

/// The states within `reach` of 0, but for 0.
pub fn states(reach: i64) -> impl Iterator<Item = i64> {
    (-reach..=reach).filter(|&state| state != 0)
}

/// The statistics of the walk that steps up for each 1 and down for each 0. A cycle ends at 0, or at the end of the
/// walk.
#[derive(Debug, Default, PartialEq)]
pub struct Walk {
    pub(super) steps: usize,
    pub(super) end: i64,
    pub(super) lowest: i64,
    pub(super) highest: i64,
    pub(super) cycles: u64,
    pub(super) visits: [u64; 2 * FAR as usize + 1],
    /// For each state, how many cycles are in each class.
    pub(super) classes: [[u64; CLASSES]; 2 * FAR as usize + 1],
}

impl Walk {
    #[inline(always)]
    pub fn of(bits: &Bits) -> Self {
        let mut walk = Self { steps: bits.len(), ..Self::default() };
        let mut before_cycle = walk.visits;
        for (word, count) in bits.pieces(0..bits.len()) {
            let ups = i64::from(word.count_ones());
            let downs = count as i64 - ups;
            // Most words can neither set a record nor come near 0.
            let (floor, ceiling) = (walk.end - downs, walk.end + ups);
            if floor >= walk.lowest && ceiling <= walk.highest && (floor > FAR || ceiling < -FAR) {
                walk.end += ups - downs;
                continue;
            }
            for step in 0..count {
                walk.end += 2 * (word << step >> 63) as i64 - 1;
                (walk.lowest, walk.highest) = (walk.lowest.min(walk.end), walk.highest.max(walk.end));
                if walk.end == 0 {
                    walk.end_cycle(&mut before_cycle);
                } else if walk.end.abs() <= FAR {
                    walk.visits[(walk.end + FAR) as usize] += 1;
                }
            }
        }
        if walk.end != 0 {
            walk.end_cycle(&mut before_cycle);
        }
        walk
    }

    #[inline(always)]
    fn end_cycle(&mut self, before: &mut [u64; 2 * FAR as usize + 1]) {
        self.cycles += 1;
        for place in states(NEAR).map(|state| (state + FAR) as usize) {
            let visits = self.visits[place] - std::mem::replace(&mut before[place], self.visits[place]);
            self.classes[place][(visits as usize).min(CLASSES - 1)] += 1;
        }
    }

    /// Forward, and from the end backward.
    pub fn cumulative_sums(&self) -> [Score; 2] {
        [0, self.end].map(|start| {
            let (farthest, steps) = ((self.highest - start).max(start - self.lowest), self.steps as f64);
            let spread = farthest as f64 / steps.sqrt();
            let below = |multiple: i64| Tails::normal(multiple as f64 * spread).ln_lower.exp();
            // The standard's sums, with their limits rounded toward 0 as in NIST's program. Terms beyond 10σ are
            // negligible.
            let ratio = (self.steps as i64 / farthest).min((10.0 / spread) as i64 + 8);
            let sum = |first: i64, offset: i64| -> f64 {
                (first / 4..=(ratio - 1) / 4).map(|k| below(4 * k + offset + 2) - below(4 * k + offset)).sum()
            };
            let p_value = (1.0 - sum(1 - ratio, -1) + sum(-3 - ratio, 1)).clamp(0.0, 1.0);
            // Hoeffding's bound holds for the farthest point too.
            Score { p_value, evidence: vec![Evidence::Bound(LN_2 - spread * spread / 2.0)] }
        })
    }

    /// Whether the excursion tests apply.
    pub fn has_enough_cycles(&self) -> bool {
        self.cycles >= 500
    }

    pub fn excursions(&self, state: i64) -> Score {
        // The chances of 0 to 4 visits, and of more, for |state| from 1 to 4. They have only the digits that NIST's
        // program keeps, since the exact ones would now and then change a p-value's sixth decimal.
        const CHANCES: [[f64; CLASSES]; 4] = [
            [0.5, 0.25, 0.125, 0.0625, 0.03125, 0.03125],
            [0.75, 0.0625, 0.046875, 0.03515625, 0.0263671875, 0.0791015625],
            [0.8333333333, 0.02777777778, 0.02314814815, 0.01929012346, 0.01607510288, 0.0803755143],
            [0.875, 0.015625, 0.013671875, 0.01196289063, 0.0104675293, 0.0732727051],
        ];
        let chances = CHANCES[state.unsigned_abs() as usize - 1];
        let statistic = pearson(&self.classes[(state + FAR) as usize], &chances);
        Score::chi_square(CLASSES - 1, statistic, vec![Evidence::roughly_chi_square((CLASSES - 1) as f64, statistic)])
    }

    pub fn excursions_variant(&self, state: i64) -> Score {
        let cycles = self.cycles as f64;
        let z = (self.visits[(state + FAR) as usize] as f64 - cycles) / (cycles * (4 * state.abs() - 2) as f64).sqrt();
        Score::normal(z, vec![Evidence::roughly_chi_square(1.0, z * z)])
    }
}
