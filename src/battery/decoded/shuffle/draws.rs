//! The tests of draws without replacement, for `--dist subset`.

use serde_json::json;

use super::power::least_error;
use super::sums::Sum;
use crate::battery::outcome::Outcome;
use crate::battery::pearson::{Cell, Fit, LEAST_EXPECTED, came, most_extreme};
use crate::declared::Draws;
use crate::wording::grouped;

/// The parts of the range in the coarser table, which needs fewer draws.
const PARTS: usize = 8;

pub(super) fn outcomes(draws: &Draws, ln_proof: f64) -> Vec<Outcome> {
    let (items, lines) = (&draws.hands.items, draws.hands.lines);
    let (count, drawn) = (items.count as f64, items.a_line as f64);
    let mut outcomes = vec![extreme_item(draws, ln_proof)];
    outcomes.extend((2 * PARTS <= items.count).then(|| items_in_parts(draws, PARTS)));
    outcomes.extend([items_in_parts(draws, items.count)].into_iter().chain(extreme_pair(draws)));
    let hypergeometric = |total, lines, marked: f64| {
        let mean = drawn * marked / count;
        Sum {
            total,
            lines,
            mean,
            variance: mean * (1.0 - marked / count) * (count - drawn) / (count - 1.0),
            reach: 1.0,
        }
    };
    let successive = hypergeometric(draws.successive, lines, drawn - 1.0);
    let shared = hypergeometric(draws.shared, lines.saturating_sub(1), drawn);
    outcomes
        .extend((drawn > 1.0).then(|| successive.outcome("successive", "draw", "{} items are one more than another")));
    outcomes.push(shared.outcome("previous", "draw", "{} items were also in the draw before"));
    outcomes
}

fn extreme_item(draws: &Draws, ln_proof: f64) -> Outcome {
    let (id, items, lines) = ("shuffle/item/extreme", &draws.hands.items, draws.hands.lines);
    let chance = items.a_line as f64 / items.count as f64;
    let counts = draws.by_item.iter().enumerate().map(|(item, &count)| (item, count, chance));
    let Some((item, score)) = most_extreme(counts, lines) else { return Outcome::waiting(id, "one draw") };
    let (name, times) = (items.name(item), came(draws.by_item[item], lines as f64 * chance));
    let witness = (score.z_luck() > 3.0).then(|| json!({ "item": name }));
    let mut outcome = Outcome::scored(id, score, format!("in {} draws, item {name} {times}", grouped(lines)));
    outcome.rules_out.cdf_distance = least_error(lines, 1, chance, items.count as f64, ln_proof);
    Outcome { witness, ..outcome }
}

fn items_in_parts(draws: &Draws, parts: usize) -> Outcome {
    let (items, lines) = (&draws.hands.items, draws.hands.lines);
    let id = if parts == items.count { "shuffle/item".into() } else { format!("shuffle/item/{parts}") };
    let (left_out, run) =
        (items.count - items.a_line, |part: usize| part * items.count / parts..(part + 1) * items.count / parts);
    // With more than half of the range in a draw, the items that are left out are the rare events.
    let rarer = items.a_line.min(left_out);
    let needed = LEAST_EXPECTED * items.count as f64 / (rarer * (items.count / parts)) as f64;
    if (lines as f64) < needed {
        return Outcome::waiting(id, format!("{} draws", grouped(needed.ceil() as u64)));
    }
    let cell = |part: usize| {
        let (drawn, places) = (draws.by_item[run(part)].iter().sum::<u64>(), lines * run(part).len() as u64);
        Cell::new(
            if rarer == left_out { places - drawn } else { drawn },
            places as f64 * rarer as f64 / items.count as f64,
        )
    };
    let dispersion = (items.count - rarer) as f64 / (items.count - 1) as f64;
    let fit = Fit::dispersed((0..parts).map(cell), parts as u64 - 1, dispersion);
    let worst = match run(fit.worst_index) {
        run if run.len() == 1 => format!("item {}", items.name(run.start)),
        run => format!("items {} to {}", items.name(run.start), items.name(run.end - 1)),
    };
    let all = format!("the items {} {} draws", if rarer == left_out { "left out of" } else { "in" }, grouped(lines));
    let explanation = fit.describe(&all, &worst);
    Outcome::scored(id, fit.score, explanation)
}

fn extreme_pair(draws: &Draws) -> Option<Outcome> {
    let (id, table, items, lines) = ("shuffle/pairs", draws.pairs.as_ref()?, &draws.hands.items, draws.hands.lines);
    let (size, chance) =
        (items.count, (items.a_line * (items.a_line - 1)) as f64 / (items.count * (items.count - 1)) as f64);
    let counts = table.counts.iter().enumerate().filter(|(cell, _)| cell / size < cell % size);
    let Some((cell, score)) = most_extreme(counts.map(|(cell, &count)| (cell, count, chance)), lines) else {
        return Some(Outcome::waiting(id, "one draw"));
    };
    let (first, second, times) =
        (items.name(cell / size), items.name(cell % size), came(table.counts[cell], lines as f64 * chance));
    Some(Outcome::scored(
        id,
        score,
        format!("in {} draws, items {first} and {second} together {times}", grouped(lines)),
    ))
}
