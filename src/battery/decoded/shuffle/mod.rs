//! Tests whether every order of a deck, or every draw from a range, is equally likely.
//!
//! - Source: the classical statistics of permutations, as in Knuth and in Diaconis; Bennett's inequality.
//! - Statistic: items by position, neighbours, whole orders, fixed points, cycles, inversions, rising sequences, and
//!   items that keep their position from the previous shuffle. For draws: items, pairs, consecutive numbers, and items
//!   shared with the previous draw.
//! - Null law: binomial tails, times the number of cells; χ² with the exact variance of drawing without replacement;
//!   Bennett's bound for sums over lines, each of which is a sum of independent indicators or has a lighter tail than
//!   Poisson's law.
//! - Validity: a χ² needs 32 counts a cell, and is guarded; the rest holds from the first line.
//! - Cost: about 50 ns an item, in the reader, with the conversion.

mod deck;
mod draws;
mod mistakes;
#[cfg(test)]
mod tests;

use serde_json::json;

use super::fit::LN_IMPOSSIBLE;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Evidence, Hands};
use crate::luck::ln_bennett;
use crate::wording::{figure, grouped};

pub(super) fn outcomes(evidence: &Evidence) -> Vec<Outcome> {
    match evidence {
        Evidence::Shuffles(deck) => [vec![repeats(&deck.hands, "shuffle")], deck::outcomes(deck)].concat(),
        Evidence::Draws(draws) => [vec![repeats(&draws.hands, "draw")], draws::outcomes(draws)].concat(),
        _ => Vec::new(),
    }
}

/// Lines that have an item twice.
fn repeats(hands: &Hands, noun: &str) -> Outcome {
    let (id, count) = ("shuffle/impossible", hands.unsound);
    let score = Score::bound(count as f64, count as f64 * LN_IMPOSSIBLE);
    let Some((index, item)) = hands.first_unsound else {
        return Outcome::scored(id, score, format!("no {noun} has an item twice"));
    };
    let (name, all) = (hands.items.name(item), grouped(hands.lines + count));
    let others = if count > 1 { format!("; {} of {all} have some item twice", grouped(count)) } else { String::new() };
    let explanation = format!(
        "{noun} number {} has item {name} twice{others}\nthat is a fault of the sampler, unless the file is damaged: typical of \
         drawing with replacement, or of a swap that overwrites",
        grouped(index + 1)
    );
    Outcome::scored(id, score, explanation).with_witness(json!({ "index": index, "item": name, "count": count }))
}

/// A count that is summed over lines.
struct Sum {
    total: u64,
    lines: u64,
    /// The mean and the variance for one line.
    mean: f64,
    variance: f64,
    /// The most by which one of its independent terms can miss its mean; 0 for terms that are uniform.
    reach: f64,
}

impl Sum {
    fn excess(&self) -> f64 {
        self.total as f64 - self.lines as f64 * self.mean
    }

    fn score(&self) -> Score {
        let ln_p = ln_bennett(self.excess().abs(), self.lines as f64 * self.variance, self.reach) + 2f64.ln();
        Score { expected: Some(self.lines as f64 * self.mean), ..Score::bound(self.total as f64, ln_p) }
    }

    /// `what` has `{}` for the mean count.
    fn outcome(&self, name: &str, noun: &str, what: &str) -> Outcome {
        let id = format!("shuffle/{name}");
        if self.lines == 0 {
            return Outcome::waiting(id, format!("2 {noun}s"));
        }
        let seen = self.total as f64 / self.lines as f64;
        let precision = ((seen - self.mean).abs() / 10.0).clamp(1e-6, 0.1f64.max(self.mean / 1000.0));
        let [seen, expected] = [seen, self.mean].map(|mean| figure(mean, precision));
        let what = what.replace("{}", &seen);
        Outcome::scored(
            id,
            self.score(),
            format!("on average over {} {noun}s, {what}, where {expected} were expected", grouped(self.lines)),
        )
    }
}

/// The pairs of items that are out of order, summed over all shuffles.
fn inversions(deck: &crate::declared::Deck) -> Sum {
    let (size, lines) = (deck.hands.items.count as f64, deck.hands.lines);
    let pairs = size * (size - 1.0) / 2.0;
    Sum { total: deck.inversions, lines, mean: pairs / 2.0, variance: pairs * (2.0 * size + 5.0) / 36.0, reach: 0.0 }
}
