//! The lag predictor of section 6.3.8: a symbol is guessed to equal the one 1 to 128 places before it.

use super::estimate::Outcome;
use super::scoreboard::{ROUND, Scoreboard};
use crate::simd::vectorised;
use crate::standards::entropy::symbols::Symbols;
use crate::wording::counted;

const LAGS: usize = 2 * ROUND;

pub fn lag(symbols: &Symbols) -> Outcome {
    let size = symbols.sequence.len();
    if size < 3 {
        return Err(format!("needs 3 {}s", symbols.noun));
    }
    let board = vectorised!(play(symbols));
    let guess = format!("the value {} before", counted(board.leader as u64 + 1, symbols.noun));
    Ok(board.record.estimate(symbols, size - 1, &guess))
}

/// Symbols are compared 64 at a time, one bit position after another.
#[inline(always)]
pub(super) fn play(symbols: &Symbols) -> Scoreboard {
    let mut board = Scoreboard::new(LAGS);
    // For each bit position: this round's bits, the last round's, and those of the round before.
    let mut planes = vec![[0u64; 3]; symbols.alphabet().next_power_of_two().ilog2() as usize];
    let mut present = [0u64; 3];
    let lagged = |rounds: &[u64; 3], index: usize| {
        let (later, earlier, shift) = (rounds[index / ROUND], rounds[index / ROUND + 1], index % ROUND);
        later << shift << 1 | earlier >> (ROUND - 1 - shift)
    };
    for round in symbols.sequence.chunks(ROUND) {
        present = [u64::MAX >> (ROUND - round.len()), present[0], present[1]];
        let mut right = [present[0]; LAGS];
        if present[2] == 0 {
            right.iter_mut().enumerate().for_each(|(index, mask)| *mask &= lagged(&present, index));
        }
        for (position, plane) in planes.iter_mut().enumerate() {
            let bits = round.iter().enumerate().map(|(step, symbol)| u64::from(symbol >> position & 1) << step);
            *plane = [bits.fold(0, |word, bit| word | bit), plane[0], plane[1]];
            for (index, mask) in right.iter_mut().enumerate() {
                *mask &= !(plane[0] ^ lagged(plane, index));
            }
        }
        board.play(&right, |index| !right[index]);
    }
    board
}
