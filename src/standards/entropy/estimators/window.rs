//! The MultiMCW predictor of section 6.3.7: a symbol is guessed to be the most common one of a recent window.

use super::estimate::Outcome;
use super::scoreboard::{ROUND, Scoreboard};
use crate::simd::vectorised;
use crate::standards::entropy::symbols::Symbols;
use crate::wording::grouped;

pub(super) const WINDOWS: [usize; 4] = [63, 255, 1023, 4095];

pub fn most_common_in_window(symbols: &Symbols) -> Outcome {
    let size = symbols.sequence.len();
    if size <= WINDOWS[3] {
        return Err(format!("needs 4,096 {}s", symbols.noun));
    }
    let board = vectorised!(play(symbols));
    let guess = format!("the most common of the last {} values", grouped(WINDOWS[board.leader] as u64));
    Ok(board.record.estimate(symbols, size - WINDOWS[0], &guess))
}

#[inline(always)]
pub(super) fn play(symbols: &Symbols) -> Scoreboard {
    let mut right = vec![[0; WINDOWS.len()]; symbols.sequence.len().div_ceil(ROUND)];
    for (index, &window) in WINDOWS.iter().enumerate() {
        let mark = |at: usize, is_right: bool| right[at / ROUND][index] |= u64::from(is_right) << (at % ROUND);
        match symbols.alphabet() {
            2 => guess_majority(&symbols.sequence, window, mark),
            alphabet => guess_mode(&symbols.sequence, alphabet, window, mark),
        }
    }
    let mut board = Scoreboard::new(WINDOWS.len());
    for round in &right {
        board.play(round, |index| !round[index]);
    }
    board
}

/// The windows are odd, so two symbols never tie.
#[inline(always)]
fn guess_majority(bits: &[u8], window: usize, mut mark: impl FnMut(usize, bool)) {
    let mut ones: usize = bits.iter().take(window).map(|&bit| usize::from(bit)).sum();
    for (at, (&bit, &leaving)) in (window..).zip(bits.iter().skip(window).zip(bits)) {
        mark(at, u8::from(2 * ones > window) == bit);
        ones = ones + usize::from(bit) - usize::from(leaving);
    }
}

#[inline(always)]
fn guess_mode(sequence: &[u8], alphabet: usize, window: usize, mut mark: impl FnMut(usize, bool)) {
    // A rank has a symbol's count in its high half and its latest position in the low half. So the greatest rank is the
    // mode, and the most recent symbol wins a tie.
    const ONCE: u64 = 1 << 32;
    let (mut ranks, mut highest) = (vec![0u64; alphabet], 0);
    for (at, &symbol) in sequence.iter().enumerate() {
        if at >= window {
            let (mode, leaving) = (sequence[(highest % ONCE) as usize], sequence[at - window]);
            mark(at, mode == symbol);
            ranks[usize::from(leaving)] -= ONCE;
            if leaving == mode {
                highest = ranks.iter().fold(0, |highest, &rank| rank.max(highest));
            }
        }
        let rank = &mut ranks[usize::from(symbol)];
        *rank = (*rank / ONCE + 1) * ONCE + at as u64;
        highest = highest.max(*rank);
    }
}
