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

mod any_swaps;
mod deck;
mod draws;
mod flawed;
mod mistakes;
mod power;
mod sums;
#[cfg(test)]
mod tests;

use serde_json::json;

use super::fit::LN_IMPOSSIBLE;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Evidence, Hands};
use crate::wording::grouped;

/// A test fails at a p-value below e^`ln_proof`.
pub(super) fn outcomes(evidence: &Evidence, ln_proof: f64) -> Vec<Outcome> {
    match evidence {
        Evidence::Shuffles(deck) => [vec![repeats(&deck.hands, "shuffle")], deck::outcomes(deck, ln_proof)].concat(),
        Evidence::Draws(draws) => [vec![repeats(&draws.hands, "draw")], draws::outcomes(draws, ln_proof)].concat(),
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
