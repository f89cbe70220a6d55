//! The tests of whole permutations, for `--dist permutation`.

use serde_json::json;

use super::power::least_error;
use super::{mistakes, sums};
use crate::battery::SUSPICIOUS;
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{Cell, Fit, LEAST_EXPECTED, came, most_extreme, share_of};
use crate::declared::{Deck, MOST_ORDERED};
use crate::stream::Items;
use crate::wording::{about, counted, grouped};

/// The numbers of groups that items and positions are merged into for the coarser tables, which need fewer shuffles.
const RESOLUTIONS: [usize; 2] = [8, 32];
/// The χ² of a smaller deck has too heavy a tail, and the test of its whole orders is stronger anyway.
const LEAST_FOR_CHI2: usize = MOST_ORDERED - 1;

pub(super) fn outcomes(deck: &Deck, ln_proof: f64) -> Vec<Outcome> {
    let (size, classes) = (deck.hands.items.count, deck.positions.classes);
    let mut outcomes = vec![extreme_position(deck, ln_proof)];
    let resolutions = RESOLUTIONS.into_iter().filter(|&parts| 2 * parts <= classes).chain([classes]);
    outcomes.extend(resolutions.filter(|_| size >= LEAST_FOR_CHI2).map(|parts| positions(deck, parts)));
    outcomes.extend(neighbours(deck).into_iter().chain(orders(deck)).chain(shares(deck)));
    outcomes.extend(sums::of_deck(deck).iter().map(|(name, what, sum)| sum.outcome(name, "shuffle", what)));
    // The hint goes on the most extreme test, which the report shows first.
    let size_of = |outcome: &Outcome| outcome.score.as_ref().map_or(0.0, Score::z_luck);
    let worst = outcomes.iter_mut().rev().max_by(|a, b| size_of(a).total_cmp(&size_of(b)));
    if let Some(outcome) = worst.filter(|outcome| size_of(outcome) > SUSPICIOUS) {
        outcome.explanation.extend(mistakes::likeliest(deck).map(|mistake| format!("\n{mistake}")));
    }
    outcomes
}

/// The shares of odd permutations, and of those that are one cycle.
fn shares(deck: &Deck) -> [Outcome; 2] {
    let (lines, chance) = (deck.hands.lines, 1.0 / deck.hands.items.count as f64);
    let ids = ["shuffle/parity", "shuffle/cycles/single"];
    if lines == 0 {
        return ids.map(|id| Outcome::waiting(id, "one shuffle"));
    }
    let odd =
        format!("the order is an odd number of swaps from the sorted one {}", share_of(deck.odd, lines, "shuffles"));
    let (count, all, expected) = (grouped(deck.single_cycles), grouped(lines), about(lines as f64 * chance));
    let single =
        format!("{count} of {all} shuffles move the items round in one single cycle, where {expected} were expected");
    [
        Outcome::scored(ids[0], Score::binomial(deck.odd, lines, 0.5), odd),
        Outcome::scored(ids[1], Score::binomial(deck.single_cycles, lines, chance), single),
    ]
}

/// "item 3 at position 1", or the same for runs of them. Positions count from 1.
fn show_cell(items: &Items, [rows, columns]: [std::ops::Range<usize>; 2]) -> String {
    match (rows.len(), columns.len()) {
        (1, 1) => format!("item {} at position {}", items.name(rows.start), columns.end),
        _ => {
            let (first, last) = (items.name(rows.start), items.name(rows.end - 1));
            format!("items {first} to {last} at positions {} to {}", columns.start + 1, columns.end)
        }
    }
}

/// Where items share a cell, its count is hypergeometric, whose tails are lighter than those of this binomial.
fn extreme_position(deck: &Deck, ln_proof: f64) -> Outcome {
    let (id, table, items, lines) = ("shuffle/position/extreme", &deck.positions, &deck.hands.items, deck.hands.lines);
    let runs = |cell: usize| {
        [cell / table.classes, cell % table.classes].map(|class| table.start(class)..table.start(class + 1))
    };
    let widest = items.count.div_ceil(table.classes);
    let chance = |cell: usize| (runs(cell)[0].len() * runs(cell)[1].len()) as f64 / (items.count * widest) as f64;
    let counts = table.counts.iter().enumerate().map(|(cell, &count)| (cell, count, chance(cell)));
    let Some((cell, score)) = most_extreme(counts, lines * widest as u64) else {
        return Outcome::waiting(id, "one shuffle");
    };
    let times = came(table.counts[cell], (lines * widest as u64) as f64 * chance(cell));
    let [rows, columns] = runs(cell);
    let witness =
        (score.z_luck() > 3.0).then(|| json!({ "item": items.name(rows.start), "position": columns.start + 1 }));
    let explanation = format!("in {}, {} {times}", counted(lines, "shuffle"), show_cell(items, [rows, columns]));
    let mut outcome = Outcome { witness, ..Outcome::scored(id, score, explanation) };
    let (cells, commonest) = (table.counts.len() as f64, widest as f64 / items.count as f64);
    outcome.rules_out.cdf_distance = least_error(lines, widest as u64, commonest, cells, ln_proof);
    outcome
}

/// Items against positions, each in so many parts.
fn positions(deck: &Deck, parts: usize) -> Outcome {
    let (table, items, lines) = (&deck.positions, &deck.hands.items, deck.hands.lines as f64);
    let id = if parts == table.classes { "shuffle/position".into() } else { format!("shuffle/position/{parts}") };
    let starts = Vec::from_iter((0..=parts).map(|part| table.start((part * table.classes).div_ceil(parts))));
    let runs = |cell: usize| [cell / parts, cell % parts].map(|part| starts[part]..starts[part + 1]);
    let a_line = |cell: usize| (runs(cell)[0].len() * runs(cell)[1].len()) as f64 / items.count as f64;
    let needed = LEAST_EXPECTED / (0..parts).map(|part| a_line(part * (parts + 1))).fold(f64::MAX, f64::min);
    if lines < needed {
        return Outcome::waiting(id, format!("{} shuffles", grouped(needed.ceil() as u64)));
    }
    let mut counts = vec![0; parts * parts];
    for (cell, count) in table.counts.iter().enumerate() {
        let [row, column] = [cell / table.classes, cell % table.classes].map(|class| class * parts / table.classes);
        counts[row * parts + column] += count;
    }
    let cells = counts.iter().enumerate().map(|(cell, &count)| Cell::new(count, lines * a_line(cell)));
    let dispersion = items.count as f64 / (items.count - 1) as f64;
    let fit = Fit::dispersed(cells, (parts as u64 - 1).pow(2), dispersion);
    let explanation =
        fit.describe(&format!("{} shuffles", grouped(deck.hands.lines)), &show_cell(items, runs(fit.worst_index)));
    Outcome::scored(id, fit.score, explanation)
}

fn neighbours(deck: &Deck) -> Option<Outcome> {
    let (id, table, items, lines) =
        ("shuffle/neighbours", deck.neighbours.as_ref()?, &deck.hands.items, deck.hands.lines);
    let (size, chance) = (items.count, 1.0 / items.count as f64);
    let counts = table.counts.iter().enumerate().filter(|(cell, _)| cell / size != cell % size);
    let Some((cell, score)) = most_extreme(counts.map(|(cell, &count)| (cell, count, chance)), lines) else {
        return Some(Outcome::waiting(id, "one shuffle"));
    };
    let (first, second, times) =
        (items.name(cell / size), items.name(cell % size), came(table.counts[cell], lines as f64 * chance));
    Some(Outcome::scored(
        id,
        score,
        format!("in {} shuffles, item {second} just after item {first} {times}", grouped(lines)),
    ))
}

/// The χ² over whole orders, and the most extreme one.
fn orders(deck: &Deck) -> Vec<Outcome> {
    let (orders, items, lines) = (&deck.orders, &deck.hands.items, deck.hands.lines);
    if orders.is_empty() {
        return Vec::new();
    }
    let show = |mut order: usize| {
        let (mut left, mut block) = (Vec::from_iter(0..items.count), orders.len());
        let next = |_| {
            block /= left.len();
            let rank = order / block;
            order %= block;
            items.name(left.remove(rank))
        };
        format!("the order {}", Vec::from_iter((0..items.count).map(next)).join(" "))
    };
    let (expected, all) = (lines as f64 / orders.len() as f64, format!("{} shuffles", grouped(lines)));
    let whole = if expected < LEAST_EXPECTED {
        Outcome::waiting("shuffle/orders", format!("{} shuffles", grouped(LEAST_EXPECTED as u64 * orders.len() as u64)))
    } else {
        let fit = Fit::new(orders.iter().map(|&count| Cell::new(count, expected)), orders.len() as u64 - 1);
        let explanation = fit.describe(&all, &show(fit.worst_index));
        Outcome::scored("shuffle/orders", fit.score, explanation)
    };
    let (id, chance) = ("shuffle/orders/extreme", 1.0 / orders.len() as f64);
    let extreme = match most_extreme(orders.iter().enumerate().map(|(order, &count)| (order, count, chance)), lines) {
        Some((order, score)) => {
            Outcome::scored(id, score, format!("of {all}, {} {}", show(order), came(orders[order], expected)))
        }
        None => Outcome::waiting(id, "one shuffle"),
    };
    vec![whole, extreme]
}
