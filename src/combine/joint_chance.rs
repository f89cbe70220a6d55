//! Combines any number of independent p-values, in bounded memory, into one bound on the chance of values so small.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use crate::luck::Tails;

/// P-values share a bin if their logarithms agree in so many leading bits of fraction.
const FINENESS: u32 = 4;
/// The range of −ln p that the bins cover. Larger p-values show nothing, and a smaller one fails by itself.
const BINNED: (f64, f64) = (1.0 / 16.0, 1024.0);

#[derive(Debug, Clone)]
pub(super) struct PValues {
    pub count: u64,
    ln_product: f64,
    /// How many each bin has, and ln of the largest of them. The smallest p-values come last.
    bins: BTreeMap<u16, (u64, f64)>,
}

impl PValues {
    pub fn one(ln_p: f64) -> Self {
        let bin = ((-ln_p).clamp(BINNED.0, BINNED.1).to_bits() >> (52 - FINENESS)) as u16;
        Self { count: 1, ln_product: ln_p, bins: [(bin, (1, ln_p))].into() }
    }

    pub fn add(&mut self, other: Self) {
        (self.count, self.ln_product) = (self.count + other.count, self.ln_product + other.ln_product);
        for (bin, (count, ln_p)) in other.bins {
            let own = self.bins.entry(bin).or_insert((0, ln_p));
            *own = (own.0 + count, own.1.max(ln_p));
        }
    }

    /// A bound on the chance of p-values as small as these.
    ///
    /// Fisher's method alone misses a fault that only some shards have, because a loose bound is 1 in all the others.
    /// So a rank test is tried too: for each k that ends a bin, the chance that k p-values are as small as the k-th
    /// smallest. That is charged for every k, and the better of the two methods is doubled.
    pub fn ln_joint_chance(&self) -> f64 {
        let fisher = Tails::chi2(2.0 * self.count as f64, -2.0 * self.ln_product).ln_upper;
        if self.count == 1 {
            return fisher;
        }
        let by_rank = self.bins.values().rev().scan(0, |rank, &(count, ln_p)| {
            *rank += count;
            Some(Tails::binomial(self.count, ln_p.exp(), *rank).ln_upper)
        });
        fisher.min(by_rank.fold(0.0, f64::min) + (self.count as f64).ln()) + LN_2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_stay_few_and_lose_little_of_the_bound_of_every_rank() {
        // One in a hundred is small, and the rest are the loosest of bounds.
        let ln_ps: Vec<f64> = (0..1000).map(|rank| -9.0 + f64::from(rank) / 300.0).collect();
        let mut all = PValues::one(0.0);
        ln_ps.iter().copied().chain([0.0; 98_999]).for_each(|ln_p| all.add(PValues::one(ln_p)));
        let by_rank = (1..).zip(&ln_ps).map(|(rank, ln_p)| Tails::binomial(100_000, ln_p.exp(), rank).ln_upper);
        let exact = by_rank.fold(0.0, f64::min) + 200_000f64.ln();
        assert!(all.bins.len() < 20 && (exact..0.99 * exact).contains(&all.ln_joint_chance()), "{exact} {all:?}");
    }
}
