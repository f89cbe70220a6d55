//! Tests whether numbers of an unknown law keep to two values for longer than chance allows, as a dead converter does.
//!
//! Independent values of one law come in any order with equal chance. So if two values make up c of n, then L given places
//! hold only those with chance C(c, L) / C(n, L). That they also take turns has an exact chance too. The bound is charged
//! for every place, every pair of the slots that values share, and both kinds of stretch.

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Stays, Toggle, Toggles};
use crate::luck::ln_choose;
use crate::wording::{figure, grouped};

const ID: &str = "fit/toggle";

pub(super) fn outcome(toggles: &Toggles, stays: &Stays) -> Outcome {
    let all = stays.values;
    if all == 0 {
        return Outcome::waiting(ID, "one value");
    }
    let counts = |toggle: &Toggle| toggle.values.map(|value| stays.at_most(value));
    let in_any_order = toggles.in_any_order.longest().map(|it| (ln_in_any_order(counts(it), all, it.length), it, ""));
    let in_turn = toggles.in_turn.longest().map(|it| (ln_in_turn(counts(it), all, it.length), it, " in turn"));
    let Some((ln_chance, toggle, order)) = in_any_order.chain(in_turn).min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Outcome::scored(ID, Score::bound(0.0, 0.0), "the stream never toggles between two values");
    };
    let slots = stays.slots.iter().filter(|slot| slot.count > 0).count() as f64;
    let Toggle { values, start, length, .. } = *toggle;
    let score = Score::bound(length as f64, (ln_chance + (2.0 * slots * slots * all as f64).ln()).min(0.0));
    let how_long = if start + length == all { "to the last one read" } else { "in a row" };
    let seen = format!(
        "from value number {} on, {} values {how_long} are only {} and {}{order}; at most {} of the other {} are either",
        grouped(start + 1),
        grouped(length),
        figure(values[0], 0.0),
        figure(values[1], 0.0),
        grouped(counts(toggle).iter().sum::<u64>().min(all) - length),
        grouped(all - length)
    );
    let is_finding = score.z_luck() > 3.0;
    let outcome = Outcome::scored(ID, score, seen);
    let witness = json!({ "index": start, "values": values.map(|value| value.to_string()), "count": length });
    if is_finding { outcome.with_witness(witness) } else { outcome }
}

/// ln of the chance that `length` given places among `all` hold only two values that have these `counts`.
fn ln_in_any_order([first, second]: [u64; 2], all: u64, length: u64) -> f64 {
    ln_choose((first + second).min(all), length) - ln_choose(all, length)
}

/// The same for the first value and the second in turn.
fn ln_in_turn([first, second]: [u64; 2], all: u64, length: u64) -> f64 {
    let (firsts, seconds) = (length.div_ceil(2), length / 2);
    ln_choose(first, firsts) + ln_choose(second, seconds) - ln_choose(all, length) - ln_choose(length, firsts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chances_are_those_of_drawing_cards() {
        // Of 52 cards, 13 are hearts and 4 others are given.
        let (either, in_turn) = (ln_in_any_order([13, 4], 52, 3), ln_in_turn([13, 4], 52, 3));
        assert!((either.exp() - 17.0 / 52.0 * 16.0 / 51.0 * 15.0 / 50.0).abs() < 1e-12);
        assert!((in_turn.exp() - 13.0 / 52.0 * 4.0 / 51.0 * 12.0 / 50.0).abs() < 1e-12);
    }
}
