//! Tells bits that all have one bias from values that are narrow or uneven in themselves.

use crate::stream::Layout;

/// A position may miss the common share of ones by this many standard deviations.
const WIDEST_MISS: f64 = 4.5;

/// Whether every bit of these `values` has the same bias. They then seldom reach the ends of their range, and a bit may
/// seem constant. Each place in 8 bytes counts apart, since the source's words may be wider than a cell.
pub(crate) fn has_one_bias(values: &[u64], layout: &Layout) -> bool {
    let (width, cell) = (layout.width(), layout.cell);
    if !layout.is_binary() || width < 8 {
        return false;
    }
    let words = values.chunks_exact(8 / cell);
    let count = words.len() as f64;
    let ones_at = |place: usize, bit: u32| words.clone().filter(|word| word[place] >> bit & 1 == 1).count() as f64;
    let ones = Vec::from_iter((0..8 / cell).flat_map(|place| (0..width).map(move |bit| ones_at(place, bit))));
    let mean = ones.iter().sum::<f64>() / ones.len() as f64;
    let sd = (mean * (1.0 - mean / count)).sqrt();
    let is_biased = (2.0 * mean - count).abs() > WIDEST_MISS * (count / ones.len() as f64).sqrt();
    // A count of rare ones is skewed, hence the allowance of 2.
    is_biased && ones.iter().all(|ones| (ones - mean).abs() < WIDEST_MISS * sd + 2.0)
}
