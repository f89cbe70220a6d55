//! Recognises the well-known bugs of a shuffle from the pattern of its counts. This adds a hint to a failure's
//! explanation, and never changes a score.
//!
//! A bug is named only if a rehearsal, which shuffles with that bug, gives the counts that were seen.

use std::f64::consts::LN_2;
use std::mem::discriminant;

use super::flawed::{Flawed, Sort};
use super::{any_swaps, sums};
use crate::declared::{Deck, Rehearsal};
use crate::luck::first_where;
use crate::wording::{counted, grouped};

/// A pattern is named only if it stands out by this many standard deviations.
const PLAIN: f64 = 6.0;
/// ln of the chance below which what all lines have in common is no coincidence.
const LN_ALWAYS: f64 = -14.0;
/// A bug fits if it misses no count by more standard deviations.
const WIDEST_MISS: f64 = 4.5;
/// The lead in misfit by which one bug is 20 times as likely as another.
const LEAD: f64 = 6.0;
/// A smaller deck has so few orders that a bug with a parameter would fit nearly any counts.
const LEAST_ITEMS: usize = 4;
/// The most items that are shuffled with one bug, and the fewest lines that show its variance.
const MOST_REHEARSED: u64 = 1 << 21;
const LEAST_LINES: u64 = 32;

pub(super) fn likeliest(deck: &Deck) -> Option<String> {
    let (size, lines, table) = (deck.hands.items.count, deck.hands.lines, &deck.positions);
    let is_whole = table.classes == size;
    // Whether a fair shuffle would hardly do something of chance 1 / `size` on every line, in any of so many `ways`.
    let is_rule = |ways: usize| (ways as f64).ln() - lines as f64 * (size as f64).ln() < LN_ALWAYS;
    let fits = |bug: Flawed| misfit(deck, bug).is_some();
    let cells = (0..size * size).take_while(|_| is_whole && is_rule(size * size));
    let stuck = Vec::from_iter(cells.filter(|&cell| table.counts[cell] == lines));
    // Whatever the deck's first order, each item has one position that it never takes.
    let lacks_one = |row: &[u64]| row.iter().filter(|&&count| count == 0).count() == 1;
    let always_moves = is_whole && lines >= 16 * size as u64 && table.counts.chunks(size).all(lacks_one);
    if deck.fixed_points == lines * size as u64 {
        Some(
            "the items are in their sorted order: typical of no shuffle at all, or of one whose result is dropped"
                .into(),
        )
    } else if lines > 1 && deck.unmoved == (lines - 1) * size as u64 {
        Some("all shuffles have the same order: typical of a generator that gets the same seed before each".into())
    } else if let [cell] = stuck[..] {
        let (item, position) = (deck.hands.items.name(cell / size), cell % size + 1);
        let is_off_by_one = [(1, Flawed::AllButFirst), (size, Flawed::AllButLast)]
            .into_iter()
            .any(|(end, bug)| position == end && fits(bug));
        let cause = if is_off_by_one { ": typical of a loop that is off by one" } else { "" };
        Some(format!("item {item} is at position {position} in all {}{cause}", counted(lines, "shuffle")))
    } else if deck.single_cycles == lines && is_rule(1) && fits(Flawed::Sattolo)
        || always_moves && deck.single_cycles != lines && !fits(Flawed::Cut)
    {
        let remedy = "the swap for position i must draw from 0 to i, and include i";
        Some(format!(
            "no item ever stays in its place: typical of Sattolo's algorithm, which makes only single cycles; {remedy}"
        ))
    } else if has_one_parity(deck) && fits(Flawed::Parity { is_odd: deck.odd > 0 }) {
        Some("typical of a fixed number of swaps, none of which may leave an item in place".into())
    } else {
        let mut bugs = Vec::from_iter(any_swaps::fitting_loops(deck).map(Flawed::AnySwaps));
        bugs.extend(if size >= LEAST_ITEMS && shows_in_totals(deck) { suspects(deck) } else { Vec::new() });
        best_of(deck, bugs).and_then(words_for)
    }
}

/// The one of `bugs` that fits best, unless one of another kind fits about as well.
fn best_of(deck: &Deck, bugs: Vec<Flawed>) -> Option<Flawed> {
    let fitting = Vec::from_iter(bugs.into_iter().filter_map(|bug| Some((misfit(deck, bug)?, bug))));
    let &(least, best) = fitting.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let is_rival = |(misfit, bug): &(f64, Flawed)| *misfit < least + LEAD && discriminant(bug) != discriminant(&best);
    (!fitting.iter().any(is_rival)).then_some(best)
}

fn words_for(bug: Flawed) -> Option<String> {
    let too_little = |cause: String| format!("the items keep too much of their first order: typical of {cause}");
    Some(match bug {
        Flawed::TiedKeys(keys) => too_little(format!("ties in a sort key (as from about {} values)", grouped(keys))),
        Flawed::Riffles(count) => too_little(format!("too few riffles (about {count})")),
        Flawed::Swaps { count, .. } => too_little(format!("too few random swaps (about {})", grouped(count))),
        Flawed::ByCoin(_) => {
            "the counts are typical of sorting by a random comparison; use Fisher and Yates's swaps".into()
        }
        Flawed::AnySwaps(_) => {
            "the pattern is that of a swap with any place in the deck; the swap for position i must draw from 0 to i alone".into()
        }
        Flawed::Cut => "the items keep their order round the deck: typical of a cut with no shuffle".into(),
        _ => return None,
    })
}

fn has_one_parity(deck: &Deck) -> bool {
    (deck.odd == 0 || deck.odd == deck.hands.lines) && -(deck.hands.lines as f64) * LN_2 < LN_ALWAYS
}

/// The bugs that are worth trying, each with the parameters that the counts suggest.
fn suspects(deck: &Deck) -> Vec<Flawed> {
    let (size, lines) = (deck.hands.items.count as f64, deck.hands.lines as f64);
    let mut bugs = vec![Flawed::Cut];
    bugs.extend([Sort::Insertion, Sort::Timsort, Sort::Merge].map(Flawed::ByCoin));
    bugs.extend((1..=2 * size.log2() as u32 + 2).map(Flawed::Riffles));

    // Of k sort keys, a pair of items has the same with chance 1 / k, and then keeps its order.
    let by_order = 1.0 / (1.0 - 2.0 * deck.overtakings as f64 / (lines * (size - 1.0)));
    let successions = deck.successions as f64 / (lines * (size - 1.0));
    let by_successions = first_where(2..1 << 20, |keys| chance_of_succession(size, keys) <= successions);
    let keys = [by_order.round() as u64, by_successions - 1, by_successions];
    bugs.extend(keys.into_iter().filter(|keys| (2..1 << 19).contains(keys)).map(Flawed::TiedKeys));

    let are_distinct = has_one_parity(deck);
    // Each swap takes the same share off an item's excess chance to be in its place.
    let excess = (deck.fixed_points as f64 / lines - 1.0) / (size - 1.0);
    let swaps = excess.ln() / (1.0 - 2.0 / (size - f64::from(are_distinct))).ln();
    if swaps.is_finite() && swaps < 8.0 * size {
        let counts = (swaps.round() as u64).saturating_sub(1).max(1)..=swaps.round() as u64 + 1;
        bugs.extend(counts.map(|count| Flawed::Swaps { count, are_distinct }));
    }
    bugs
}

/// The chance that an item directly follows the one before it, after a stable sort by one of so many `keys`.
pub(super) fn chance_of_succession(size: f64, keys: u64) -> f64 {
    let terms = (1..=keys).rev().map(|key| (key as f64 / keys as f64).powf(size - 1.0));
    terms.take_while(|&term| term > 1e-9).sum::<f64>() / keys as f64
}

/// How many lines are shuffled with a bug.
fn rehearsed_lines(deck: &Deck) -> u64 {
    (4 * deck.hands.lines).max(8 * LEAST_LINES).min(MOST_REHEARSED / deck.hands.items.count as u64)
}

/// Whether a rehearsal could tell the totals from those of a fair shuffle. If not, any mild bug would fit them.
fn shows_in_totals(deck: &Deck) -> bool {
    let lines = deck.hands.lines as f64;
    let blur = (1.0 + lines / rehearsed_lines(deck) as f64).sqrt();
    sums::of_deck(deck).iter().any(|(_, _, sum)| sum.excess().abs() > PLAIN * blur * (lines * sum.variance).sqrt())
}

/// The sum of the squared misses of the totals, in standard deviations, if `bug` fits them all.
fn misfit(deck: &Deck, bug: Flawed) -> Option<f64> {
    let (most, mut rehearsal, mut misfit) = (rehearsed_lines(deck), Rehearsal::new(deck), None);
    // A bug that is far off is dropped after a few lines.
    while most >= LEAST_LINES && rehearsal.lines() < most {
        rehearsal.go_on((4 * rehearsal.lines()).clamp(LEAST_LINES, most), |order, below| bug.shuffle(order, below));
        let misses = rehearsal.misses(deck);
        let widest = if rehearsal.lines() < most { 2.0 * WIDEST_MISS } else { WIDEST_MISS };
        if misses.iter().any(|&miss| miss > widest) {
            return None;
        }
        misfit = Some(misses.iter().map(|miss| miss * miss).sum());
    }
    misfit
}
