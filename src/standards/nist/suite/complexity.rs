//! The linear complexity test of section 2.10.

use super::score::Score;
use crate::standards::nist::bits::Bits;

pub(super) const BLOCK: usize = 500;
const WORDS: usize = BLOCK.div_ceil(64);
/// The blocks that go through the algorithm side by side, so that it runs on vectors.
pub(super) const LANES: usize = 16;

/// The chances that the complexity is 247 or less, 248 … 252, and 253 or more.
const EXACT: [f64; 7] = [1.0 / 96.0, 1.0 / 32.0, 1.0 / 8.0, 1.0 / 2.0, 1.0 / 4.0, 1.0 / 16.0, 1.0 / 48.0];
/// NIST's program has 0.01047 where the standard has 0.010417.
const STATED: [f64; 7] = [0.01047, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833];

#[inline(always)]
pub fn linear_complexity(bits: &Bits) -> Option<Score> {
    let (mut counts, blocks) = ([0; 7], bits.len() / BLOCK);
    for first in (0..blocks).step_by(LANES) {
        for &complexity in complexities(bits, first * BLOCK).iter().take(blocks - first) {
            counts[(complexity as usize).saturating_sub(BLOCK / 2 - 3).min(6)] += 1;
        }
    }
    Score::classes(&counts, &STATED, &EXACT)
}

/// Berlekamp–Massey on the blocks from bit `start` on. It stores neither connection polynomial, only the discrepancies
/// that the current and the previous polynomial have at each remaining bit. The present bit is the highest.
#[inline(always)]
pub(super) fn complexities(bits: &Bits, start: usize) -> [u64; LANES] {
    let (mut errors, mut spare) = ([[0; LANES]; WORDS], [[0; LANES]; WORDS]);
    for word in 0..WORDS {
        for lane in 0..LANES {
            errors[word][lane] = bits.window(start + lane * BLOCK + 64 * word);
            spare[word][lane] = errors[word][lane] >> 1 | if word == 0 { 1 } else { errors[word - 1][lane] } << 63;
        }
    }
    let mut orders = [0i64; LANES];
    for step in 0..BLOCK as i64 {
        let (mut is_wrong, mut grows) = ([0; LANES], [0; LANES]);
        for lane in 0..LANES {
            is_wrong[lane] = (errors[0][lane] as i64 >> 63) as u64;
            grows[lane] = is_wrong[lane] & ((2 * orders[lane] - step - 1) >> 63) as u64;
            orders[lane] += (step + 1 - 2 * orders[lane]) & grows[lane] as i64;
        }
        // Shift left across words. Start at the last word that still matters, so that each word gets its carry.
        let mut carries = [0; LANES];
        for word in (0..(BLOCK - step as usize).div_ceil(64)).rev() {
            for lane in 0..LANES {
                let (error, other) = (errors[word][lane], spare[word][lane]);
                let corrected = error ^ other & is_wrong[lane];
                spare[word][lane] = other ^ (error ^ other) & grows[lane];
                (errors[word][lane], carries[lane]) = (corrected << 1 | carries[lane], corrected >> 63);
            }
        }
    }
    orders.map(|order| order as u64)
}
