//! Tests whether numbers of an unknown law keep to two values for longer than chance allows, as a dead converter does.
//!
//! Independent values of one law come in any order with equal chance. So if two values make up c of n, then L given places
//! hold only those with chance C(c, L) / C(n, L). The bound is charged for every place, and every pair of the slots that
//! values share.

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
    let count = |toggle: &Toggle| toggle.values.iter().map(|&value| stays.at_most(value)).sum::<u64>().min(all);
    let ln_chance = |toggle: &Toggle| ln_choose(count(toggle), toggle.length) - ln_choose(all, toggle.length);
    let Some((ln_chance, toggle)) = toggles.longest().map(|it| (ln_chance(it), it)).min_by(|a, b| a.0.total_cmp(&b.0))
    else {
        return Outcome::scored(ID, Score::bound(0.0, 0.0), "the stream never toggles between two values");
    };
    let slots = stays.slots.iter().filter(|slot| slot.count > 0).count() as f64;
    let Toggle { values, start, length, .. } = *toggle;
    let score = Score::bound(length as f64, (ln_chance + (slots * slots * all as f64).ln()).min(0.0));
    let how_long = if start + length == all { "to the last one read" } else { "in a row" };
    let seen = format!(
        "from value number {} on, {} values {how_long} are only {} and {}; at most {} of the other {} are either",
        grouped(start + 1),
        grouped(length),
        figure(values[0], 0.0),
        figure(values[1], 0.0),
        grouped(count(toggle) - length),
        grouped(all - length)
    );
    let is_finding = score.z_luck() > 3.0;
    let outcome = Outcome::scored(ID, score, seen);
    let witness = json!({ "index": start, "values": values.map(|value| value.to_string()), "count": length });
    if is_finding { outcome.with_witness(witness) } else { outcome }
}
