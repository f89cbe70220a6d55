//! The sweep for a byte that takes equal steps, or a bit that never changes. A few records rule out nearly every
//! place, so it can afford the longest lengths.

use std::array::from_fn;

use super::{Lead, Length};
use crate::simd::dispatch;

/// The places compared at once.
const TILE: usize = 64;
/// The places and the lengths that are taken together, so that their records stay in the nearest cache.
const PANEL: usize = 512;
const LENGTHS: usize = 32;
/// Chance gives a few leads. Data that is far from random gives any number.
const MOST_LEADS: usize = 64;

type Tile = [u8; TILE];

pub(super) fn leads(bytes: &[u8], lengths: &[Length]) -> Vec<Lead> {
    let mut leads = sweep::<4, 2>(bytes, lengths, equal_steps);
    leads.extend(sweep::<16, 2>(bytes, lengths, constant_bits));
    leads
}

/// Not zero where each step from one record to the next is the same.
#[inline(always)]
fn equal_steps([a, b, c, d]: [&Tile; 4]) -> Tile {
    from_fn(|at| {
        let step = c[at].wrapping_sub(b[at]);
        u8::from((b[at].wrapping_sub(a[at]) == step) & (d[at].wrapping_sub(c[at]) == step)).wrapping_neg()
    })
}

/// The bits that are the same in all records.
#[inline(always)]
fn constant_bits(records: [&Tile; 16]) -> Tile {
    let (mut all, mut any) = (*records[0], *records[0]);
    for record in &records[1..] {
        for at in 0..TILE {
            (all[at], any[at]) = (all[at] & record[at], any[at] | record[at]);
        }
    }
    from_fn(|at| all[at] | !any[at])
}

/// The places at which `holds` keeps a bit in each of the last `RUNS` runs of `ROWS` records.
#[inline(always)]
fn sweep<const ROWS: usize, const RUNS: usize>(
    bytes: &[u8],
    lengths: &[Length],
    holds: impl Fn([&Tile; ROWS]) -> Tile,
) -> Vec<Lead> {
    let fits = |length: Length| ROWS * RUNS * length.stride + TILE <= bytes.len();
    let is_listed = |bits: u64| lengths.binary_search_by_key(&bits, |length| length.bits).is_ok();
    // What holds in every record holds in every second one.
    let is_needed =
        |length: &Length| fits(*length) && !(is_listed(2 * length.bits) && fits(Length::new(2 * length.bits)));
    let lengths: Vec<Length> = lengths.iter().copied().filter(is_needed).collect();
    let mut leads = Vec::new();
    dispatch(
        #[inline(always)]
        || {
            for group in lengths.chunks(LENGTHS) {
                for panel in (0..group[group.len() - 1].span()).step_by(PANEL) {
                    for length in group.iter().filter(|length| length.span() > panel) {
                        let start = |run: usize| bytes.len() - TILE - (run + 1) * ROWS * length.stride + panel;
                        let tiles = (length.span() - panel).min(PANEL).div_ceil(TILE);
                        let rows = |run: usize| -> [&[Tile]; ROWS] {
                            from_fn(|row| bytes[start(run) + row * length.stride..][..tiles * TILE].as_chunks().0)
                        };
                        let newest = rows(0);
                        for tile in 0..tiles {
                            let mut kept = holds(from_fn(|row| &newest[row][tile]));
                            if kept == [0; TILE] {
                                continue;
                            }
                            for run in 1..RUNS {
                                let more = holds(rows(run).map(|row| &row[tile]));
                                kept = from_fn(|at| kept[at] & more[at]);
                            }
                            if let Some(at) = kept.iter().position(|&bits| bits != 0) {
                                leads.push(Lead {
                                    length: length.bits,
                                    byte: start(0) + tile * TILE + at,
                                    source: None,
                                });
                                if leads.len() == MOST_LEADS {
                                    return;
                                }
                            }
                        }
                    }
                }
            }
        },
    );
    leads
}
