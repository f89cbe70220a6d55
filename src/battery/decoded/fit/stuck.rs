//! Tests whether numbers of an unknown law stay at one value for longer than chance allows, as a dead source does.
//!
//! Independent values of one law come in any order with equal chance. So if a value makes up c of n, then the next L − 1
//! after one of its c places equal it with chance at most C(c − 1, L − 1) / C(n − 1, L − 1). There are n places in all.

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Slot, Stay, Stays};
use crate::luck::ln_choose;
use crate::wording::{figure, grouped};

const ID: &str = "fit/stuck";

pub(super) fn outcome(Stays { values, slots, .. }: &Stays) -> Outcome {
    let ln_chance = |&Slot { count, longest }: &Slot| {
        ln_choose(count - 1, longest.length - 1) - ln_choose(values - 1, longest.length - 1)
    };
    let used = slots.iter().filter(|slot| slot.count > 0);
    let Some((ln_chance, slot)) = used.map(|slot| (ln_chance(slot), slot)).min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Outcome::waiting(ID, "one value");
    };
    let Stay { value, start, length } = slot.longest;
    let score = Score::bound(length as f64, (ln_chance + (*values as f64).ln()).min(0.0));
    if length == 1 {
        return Outcome::scored(ID, score, "no value comes twice in a row");
    }
    let how_long = if start + length == *values { "to the last one read" } else { "in a row" };
    let seen = format!(
        "from value number {} on, {} values {how_long} are {}; at most {} of the other {} are",
        grouped(start + 1),
        grouped(length),
        figure(value, 0.0),
        grouped(slot.count - length),
        grouped(values - length)
    );
    let is_finding = score.z_luck() > 3.0;
    let outcome = Outcome::scored(ID, score, seen);
    let witness = json!({ "index": start, "value": value.to_string(), "count": length });
    if is_finding { outcome.with_witness(witness) } else { outcome }
}
