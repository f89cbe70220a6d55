//! The tests that count ones and changes: frequency, frequency within a block, and runs (sections 2.1 to 2.3).

use std::f64::consts::FRAC_2_PI;

use super::score::Score;
use crate::standards::nist::bits::Bits;
use crate::standards::nist::evidence::Evidence;

#[inline(always)]
pub fn frequency(bits: &Bits) -> Score {
    let (ones, size) = (bits.ones(0..bits.len()), bits.len() as f64);
    let excess = 2.0 * ones as f64 - size;
    // At most |excess| + 1 possible sums lie as near 0, and each has a probability of at most √(2 / πn).
    let too_even = Evidence::Bound(((excess.abs() + 1.0) * (FRAC_2_PI / size).sqrt()).ln());
    let count = Evidence::Count { hits: ones, trials: bits.len() as u64, chance: 0.5 };
    Score::normal(
        excess / size.sqrt(),
        vec![count, Evidence::Squares { sum: excess * excess / size, terms: 1.0 }, too_even],
    )
}

#[inline(always)]
pub fn block_frequency(bits: &Bits, size: usize) -> Option<Score> {
    let squares: u64 = bits.blocks(size).map(|block| (2 * bits.ones(block)).abs_diff(size as u64).pow(2)).sum();
    let (sum, blocks) = (squares as f64 / size as f64, bits.len() / size);
    (blocks > 0).then(|| Score::chi_square(blocks, sum, vec![Evidence::Squares { sum, terms: blocks as f64 }]))
}

#[inline(always)]
pub fn runs(bits: &Bits) -> Score {
    let neighbours = bits.pieces(0..bits.len() - 1).zip(bits.pieces(1..bits.len()));
    let changes: u64 = neighbours.map(|((earlier, _), (later, _))| u64::from((earlier ^ later).count_ones())).sum();
    let evidence = vec![Evidence::Count { hits: changes, trials: bits.len() as u64 - 1, chance: 0.5 }];
    let size = bits.len() as f64;
    let share = bits.ones(0..bits.len()) as f64 / size;
    // The standard gives 0 to a sequence that is too uneven for the test.
    if (share - 0.5).abs() > 2.0 / size.sqrt() {
        return Score { p_value: 0.0, evidence };
    }
    let mixed = 2.0 * share * (1.0 - share);
    Score::normal((changes as f64 + 1.0 - size * mixed) / (size.sqrt() * mixed), evidence)
}
