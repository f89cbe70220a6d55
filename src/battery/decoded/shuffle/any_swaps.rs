//! Recognises a shuffle that swaps each position with any place in the deck, from its exact table of positions.

use std::f64::consts::SQRT_2;

use super::flawed::Loop;
use crate::declared::Deck;

/// The pattern must stand out by this many standard deviations, and may be missed by no more.
const PLAIN: f64 = 6.0;
/// The blocks along one side of the table.
const SIDE: usize = 8;

/// The loops of such swaps that give the table of positions.
pub(super) fn fitting_loops(deck: &Deck) -> impl Iterator<Item = Loop> {
    let size = deck.hands.items.count;
    let ends = [(0, size), (1, size), (0, size - 1)].into_iter().filter(move |_| deck.positions.classes == size);
    let loops = ends.flat_map(|(start, end)| [false, true].map(|runs_down| Loop { start, end, runs_down }));
    loops.filter(|swaps| swaps_with_any_place(deck, &swaps.positions()))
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

/// Whether the chances from those swaps explain the table of positions, with little left over.
fn swaps_with_any_place(deck: &Deck, swaps: &[usize]) -> bool {
    let (size, lines) = (deck.hands.items.count, deck.hands.lines as f64);
    let (even, mut along, mut square, mut missed) = (lines / size as f64, 0.0, 0.0, 0.0);
    // Few shuffles fill too little of the whole table to show what is left over, but they fill its blocks.
    let (mut blocks, sides) = ([(0.0, 0.0); SIDE * SIDE], SIDE.min(size));
    for (item, counts) in deck.positions.counts.chunks(size).enumerate() {
        for (position, (&count, chance)) in counts.iter().zip(chances_after_any_swaps(size, swaps, item)).enumerate() {
            let expected = lines * chance;
            let block = &mut blocks[item * sides / size * SIDE + position * sides / size];
            *block = (block.0 + count as f64, block.1 + expected);
            along += (count as f64 - even) * (expected - even) / even;
            square += (expected - even).powi(2) / even;
            missed += (count as f64 - expected).powi(2) / (expected + 0.5);
        }
    }
    let missed_in_blocks = blocks.iter().map(|(count, expected)| (count - expected).powi(2) / (expected + 0.5)).sum();
    let is_little = |missed: f64, side: usize| missed < (side * side) as f64 + PLAIN * SQRT_2 * side as f64;
    square.sqrt() > PLAIN
        && (along - square).abs() < PLAIN * square.sqrt()
        && is_little(missed, size)
        && is_little(missed_in_blocks, sides - 1)
}
