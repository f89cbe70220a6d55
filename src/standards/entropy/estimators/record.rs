//! Counts a predictor's right predictions and their longest run, and turns them into an entropy estimate (section
//! 6.3.7, steps 4 to 7).

use super::estimate::{Estimate, bisect, percent, upper_bound};
use crate::standards::entropy::symbols::Symbols;
use crate::wording::grouped;

#[derive(Debug, Default, PartialEq)]
pub struct Record {
    right: usize,
    run: usize,
    longest_run: usize,
}

impl Record {
    /// Adds 64 steps, the lowest bit first. A step may be neither right nor wrong.
    #[inline(always)]
    pub fn add(&mut self, right: u64, wrong: u64) {
        let before = self.run + (right & !wrong & wrong.wrapping_sub(1)).count_ones() as usize;
        let total = right.count_ones() as usize;
        self.right += total;
        self.longest_run = self.longest_run.max(before);
        if wrong == 0 {
            self.run = before;
            return;
        }
        self.run = 0;
        for step in wrong.trailing_zeros()..64 {
            self.run = if wrong >> step & 1 == 1 { 0 } else { self.run + (right >> step & 1) as usize };
            self.longest_run = self.longest_run.max(self.run);
        }
    }

    /// `guess` says what was guessed, as in "the most common value".
    pub fn estimate(&self, symbols: &Symbols, guesses: usize, guess: &str) -> Estimate {
        let share = self.right as f64 / guesses as f64;
        let global = match self.right {
            0 => 1.0 - 0.01f64.powf(1.0 / guesses as f64),
            _ => upper_bound(share, guesses),
        };
        let global = global.max(1.0 / symbols.alphabet() as f64);
        let is_run_too_long = |chance: f64| ln_no_run(chance, self.longest_run + 1, guesses) > 0.99f64.ln();
        let is_local = global < 1.0 && is_run_too_long(global);
        let mut saw = format!("guessing {guess} is right for {} of the {}s", percent(share), symbols.noun);
        if is_local {
            saw += &format!(", and once {} times in a row, which sets the figure", grouped(self.longest_run as u64));
        }
        Estimate::of_chance(if is_local { bisect(global, 1.0, is_run_too_long) } else { global }, saw)
    }
}

/// ln of the chance that `trials` trials have no `run` successes in a row, by Feller's approximation.
fn ln_no_run(chance: f64, run: usize, trials: usize) -> f64 {
    let (miss, run) = (1.0 - chance, run as f64);
    // Solves x = 1 + q·p^r·x^(r + 1) for x − 1, which keeps the digits that x itself would lose.
    let mut excess = 0.0f64;
    for _ in 0..66 {
        excess = miss * (run * chance.ln() + (run + 1.0) * excess.ln_1p()).exp();
    }
    ((miss - chance * excess) / ((1.0 - run * excess) * miss)).ln() - (trials as f64 + 1.0) * excess.ln_1p()
}
