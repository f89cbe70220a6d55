//! Both tails of a law at one point.

use crate::luck::Tails;

/// P(X < x) and P(X ≥ x) at some point x. Both are stored, so that each is precise even where it is tiny.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Split {
    pub below: f64,
    pub above: f64,
}

impl Split {
    pub const START: Self = Self { below: 0.0, above: 1.0 };
    pub const END: Self = Self { below: 1.0, above: 0.0 };

    pub(super) fn of(tails: Tails) -> Self {
        Self { below: tails.ln_lower.exp(), above: tails.ln_upper.exp() }
    }

    pub(super) fn logarithms(self) -> Tails {
        // The logarithm of a chance near 1 is more precise when it comes from the other tail.
        let ln = |own: f64, other: f64| if own < 0.5 { own.ln() } else { (-other).ln_1p() };
        Tails { ln_lower: ln(self.below, self.above), ln_upper: ln(self.above, self.below) }
    }

    /// The chance of a value from here to `later`.
    pub fn mass_to(self, later: Self) -> f64 {
        if later.below <= self.above { later.below - self.below } else { self.above - later.above }.max(0.0)
    }

    /// The split that lies this `share` of the way to `later`.
    pub(super) fn towards(self, later: Self, share: f64) -> Self {
        let mix = |from: f64, to: f64| if from == to { from } else { from * (1.0 - share) + to * share };
        Self { below: mix(self.below, later.below), above: mix(self.above, later.above) }
    }

    /// The split before each of these weights, and a last one after them all. They need not sum to 1.
    pub(super) fn of_weights(weights: &[f64]) -> Vec<Self> {
        let total: f64 = weights.iter().sum();
        let running = |sum: &mut f64, weight: &f64| {
            *sum += weight / total;
            Some(sum.min(1.0))
        };
        let below = [0.0].into_iter().chain(weights.iter().scan(0.0, running));
        let above: Vec<f64> = [0.0].into_iter().chain(weights.iter().rev().scan(0.0, running)).collect();
        below.zip(above.into_iter().rev()).map(|(below, above)| Self { below, above }).collect()
    }
}
