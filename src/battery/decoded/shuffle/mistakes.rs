//! Recognises the well-known bugs of a shuffle from the pattern of its counts. This adds a hint to a failure's
//! explanation, and never changes a score.

use super::inversions;
use crate::declared::Deck;
use crate::wording::grouped;

/// A pattern is named only if it stands out by this many standard deviations.
const PLAIN: f64 = 6.0;

pub(super) fn likeliest(deck: &Deck) -> Option<String> {
    let (size, lines, table) = (deck.hands.items.count, deck.hands.lines, &deck.positions);
    let is_whole = table.classes == size;
    let stuck = (0..size * size).take_while(|_| is_whole).find(|&cell| table.counts[cell] == lines);
    // Whatever the deck's first order, each item has one position that it never takes.
    let lacks_one = |row: &[u64]| row.iter().filter(|&&count| count == 0).count() == 1;
    let always_moves = is_whole && lines >= 16 * size as u64 && table.counts.chunks(size).all(lacks_one);
    Some(if let Some(cell) = stuck {
        let (item, position) = (deck.hands.items.name(cell / size), cell % size + 1);
        format!(
            "item {item} is always at position {position}: typical of a loop that is off by one, or of no shuffle at all"
        )
    } else if deck.single_cycles == lines || always_moves {
        "no item ever stays in its place: typical of Sattolo's algorithm, which makes only single cycles; the swap for \
         position i must draw from 0 to i, and include i"
            .into()
    } else if is_whole && loops(size).any(|swaps| swaps_with_any_place(deck, &swaps)) {
        "the pattern is that of a swap with any place in the deck; the swap for position i must draw from 0 to i alone"
            .into()
    } else if let Some(ties) = tied_keys(deck) {
        format!(
            "the items keep too much of their first order: typical of ties in a sort key (as from about {} values), of \
             sorting by a random comparison, or of too few swaps or riffles",
            grouped(ties)
        )
    } else if deck.odd == 0 || deck.odd == lines {
        "typical of a fixed number of swaps, none of which may leave an item in place".into()
    } else {
        return None;
    })
}

/// The chances that `item` ends at each position, if each position of `swaps` in turn is swapped with any.
pub(super) fn chances_after_any_swaps(size: usize, swaps: &[usize], item: usize) -> Vec<f64> {
    // A swap changes the chances of all other positions alike, so they are kept as `scale` × `own` + `common`.
    let (mut own, mut scale, mut common, even) = (vec![0.0; size], 1.0, 0.0, 1.0 / size as f64);
    own[item] = 1.0;
    for &position in swaps {
        let leaving = scale * own[position] + common;
        (scale, common) = (scale * (1.0 - even), common * (1.0 - even) + leaving * even);
        own[position] = (even - common) / scale;
    }
    own.iter().map(|own| scale * own + common).collect()
}

/// Loops run up or down the deck, and may leave out either end.
fn loops(size: usize) -> impl Iterator<Item = Vec<usize>> {
    [0..size, 1..size, 0..size - 1].into_iter().flat_map(|run| [run.clone().collect(), run.rev().collect()])
}

/// Whether the chances from those swaps explain the table of positions, with little left over.
fn swaps_with_any_place(deck: &Deck, swaps: &[usize]) -> bool {
    let (size, lines) = (deck.hands.items.count, deck.hands.lines as f64);
    let (even, mut along, mut square, mut missed) = (lines / size as f64, 0.0, 0.0, 0.0);
    for (item, counts) in deck.positions.counts.chunks(size).enumerate() {
        for (&count, chance) in counts.iter().zip(chances_after_any_swaps(size, swaps, item)) {
            let expected = lines * chance;
            along += (count as f64 - even) * (expected - even) / even;
            square += (expected - even).powi(2) / even;
            missed += (count as f64 - expected).powi(2) / (expected + 0.5);
        }
    }
    let cells = (size * size) as f64;
    square.sqrt() > PLAIN
        && (along - square).abs() < PLAIN * square.sqrt()
        && missed < cells + PLAIN * (2.0 * cells).sqrt()
}

/// How many distinct sort keys would, through their ties in a stable sort, leave this few pairs out of order.
fn tied_keys(deck: &Deck) -> Option<u64> {
    let sum = inversions(deck);
    let (lack, lines) = (-sum.excess(), sum.lines as f64);
    let lack_of_rising = lines * (deck.hands.items.count - 1) as f64 / 2.0 - deck.overtakings as f64;
    let is_rising = lack_of_rising > PLAIN * (lines * (deck.hands.items.count + 1) as f64 / 12.0).sqrt();
    let keys = if is_rising {
        lines * (deck.hands.items.count - 1) as f64 / 2.0 / lack_of_rising
    } else {
        lines * sum.mean / lack
    };
    (is_rising || lack > PLAIN * (lines * sum.variance).sqrt()).then_some(keys.round() as u64)
}
