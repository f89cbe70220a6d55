//! The binary matrix rank test of section 2.5.

use super::score::Score;
use crate::standards::nist::bits::Bits;

const SIDE: usize = 32;

#[inline(always)]
pub fn rank(bits: &Bits) -> Option<Score> {
    let mut counts = [0; 3];
    for block in bits.blocks(SIDE * SIDE) {
        let rows = std::array::from_fn(|row| bits.number(block.start + SIDE * row, SIDE) as u32);
        counts[(SIDE - rank_of(rows)).min(2)] += 1;
    }
    let [full, one_less] = [SIDE, SIDE - 1].map(chance_of_rank);
    let chances = [full, one_less, 1.0 - full - one_less];
    Score::classes(&counts, &chances, &chances)
}

/// Gaussian elimination: each nonzero row in turn is xored into every row that has its lowest bit, itself included.
#[inline(always)]
fn rank_of(mut rows: [u32; SIDE]) -> usize {
    let mut rank = 0;
    for index in 0..SIDE {
        let pivot = rows[index];
        let lowest = pivot & pivot.wrapping_neg();
        rows.iter_mut().for_each(|row| *row ^= if *row & lowest == 0 { 0 } else { pivot });
        rank += usize::from(pivot != 0);
    }
    rank
}

fn chance_of_rank(rank: usize) -> f64 {
    let not_within = |bits: usize| 1.0 - 0.5f64.powi(bits as i32);
    let product: f64 = (0..rank).map(|row| not_within(SIDE - row).powi(2) / not_within(rank - row)).product();
    product * 0.5f64.powi((SIDE - rank).pow(2) as i32)
}
