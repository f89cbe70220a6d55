//! Follows the share of ones along the stream, to tell a bias that drifts from a steady one. It scores nothing.

use serde::{Deserialize, Serialize};

use crate::battery::outcome::Drift;
use crate::battery::pearson::binomial_deviance;
use crate::luck::Tails;
use crate::wording::figure;

/// The stream is kept as at most this many equal parts, and compared in eighths.
const MOST_PARTS: u64 = 256;
const LEAST_PARTS: usize = 64;
const GROUPS: usize = 8;
/// ln of the p-value below which the share is not steady.
const LN_UNSTEADY: f64 = -14.0;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Course {
    /// The ones less the zeros of each part, log2 of the items in one, and the items so far.
    parts: Vec<i64>,
    shift: u32,
    items: u64,
}

impl Course {
    /// Whether a part is still shorter than `items`, so that runs of that length cannot be added whole.
    pub fn is_finer_than(&self, items: usize) -> bool {
        1 << self.shift < items
    }

    /// Adds the `weight`, ones less zeros, of the items up to `end`. They lie in one part.
    pub fn add(&mut self, end: u64, weight: i64) {
        while (end - 1) >> self.shift >= MOST_PARTS {
            self.parts = self.parts.chunks(2).map(|pair| pair.iter().sum()).collect();
            self.shift += 1;
        }
        let part = ((end - 1) >> self.shift) as usize;
        self.parts.resize(part + 1, 0);
        (self.parts[part], self.items) = (self.parts[part] + weight, end);
    }

    /// How the share differs between the eighths, if it does by more than that between neighbouring parts allows.
    pub fn drift(&self, item_bits: u64) -> Option<Drift> {
        let each = (self.items >> self.shift) as usize / GROUPS;
        let parts = self.parts.get(..each * GROUPS).filter(|parts| parts.len() >= LEAST_PARTS)?;
        let (part_bits, weights) = (item_bits << self.shift, parts.chunks(each).map(|it| it.iter().sum::<i64>()));
        let bits = part_bits * each as u64;
        let ones = Vec::from_iter(weights.map(|weight| bits.saturating_add_signed(weight) / 2));
        let shares = Vec::from_iter(ones.iter().map(|&ones| ones as f64 / bits as f64));
        let mean = shares.iter().sum::<f64>() / GROUPS as f64;

        // Bits that depend on their neighbours vary more than coins do.
        let steps: f64 = parts.windows(2).map(|pair| ((pair[1] - pair[0]) as f64 / 2.0).powi(2)).sum();
        let of_a_part = (steps / (2 * parts.len() - 2) as f64).max(part_bits as f64 * mean * (1.0 - mean)).max(1.0);
        let squares: f64 = shares.iter().map(|share| ((share - mean) * bits as f64).powi(2)).sum();
        if Tails::chi2((GROUPS - 1) as f64, squares / (of_a_part * each as f64)).ln_upper > LN_UNSTEADY {
            return None;
        }
        let by_share = |a: &usize, b: &usize| shares[*a].total_cmp(&shares[*b]);
        let (low, high) = ((0..GROUPS).min_by(by_share)?, (0..GROUPS).max_by(by_share)?);
        let show = |group: usize| figure(100.0 * shares[group], 10.0 * (shares[high] - shares[low]));
        let (from, to) = (show(low.min(high)), show(low.max(high)));
        Some(Drift {
            evidence: ones.iter().map(|&ones| binomial_deviance(ones, bits, mean) / 2.0).sum(),
            words: format!(
                "the share of ones is not steady: it drifts from {from}% in one eighth of the data to {to}% in a later one"
            ),
        })
    }
}
