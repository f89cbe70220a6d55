//! The sweep for a byte that takes equal steps, or a bit that never changes. A few records rule out nearly every
//! place, so it can afford the longest lengths.

use super::{Lead, Length, rows_of};
use crate::simd::dispatch;

/// The places compared at once.
const TILE: usize = 64;
/// The places and the lengths that are taken together, so that their records stay in the nearest cache.
const PANEL: usize = 1024;
const LENGTHS: usize = 32;
/// Chance gives a few leads. Data that is far from random gives any number.
const MOST_LEADS: usize = 64;

type Tile = [u8; TILE];

pub(super) fn leads(bytes: &[u8], lengths: &[Length], longest_by_bit: u64) -> Vec<Lead> {
    let mut leads = sweep::<4>(bytes, lengths);
    leads.extend(sweep::<16>(bytes, &lengths[..lengths.partition_point(|length| length.bits <= longest_by_bit)]));
    leads
}

/// Of four records, not zero where each step from one to the next is the same. Of more, the bits that never change.
#[inline(always)]
fn steady<const ROWS: usize>(records: &[&[Tile]; ROWS], tile: usize) -> Tile {
    let (first, mut kept) = (&records[0][tile], [0xff; TILE]);
    if let [_, second, third, fourth] = records[..] {
        let (second, third, fourth) = (&second[tile], &third[tile], &fourth[tile]);
        for (at, kept) in kept.iter_mut().enumerate() {
            let step = third[at].wrapping_sub(second[at]);
            let is_steady = (second[at].wrapping_sub(first[at]) == step) & (fourth[at].wrapping_sub(third[at]) == step);
            *kept = u8::from(is_steady).wrapping_neg();
        }
    } else {
        for record in &records[1..] {
            for ((kept, first), byte) in kept.iter_mut().zip(first).zip(&record[tile]) {
                *kept &= !(first ^ byte);
            }
        }
    }
    kept
}

/// The first place in the panel that begins at `panel` which is steady in both of the last two runs of records.
#[inline(always)]
fn steady_place<const ROWS: usize>(bytes: &[u8], length: Length, panel: usize) -> Option<usize> {
    let run = ROWS * length.stride;
    let (start, tiles) = (bytes.len() - TILE - run + panel, (length.span() - panel).min(PANEL).div_ceil(TILE));
    let newest = rows_of::<TILE, ROWS>(&bytes[start..], length, tiles);
    for tile in 0..tiles {
        let kept = steady(&newest, tile);
        if kept != [0; TILE] {
            let earlier = steady(&rows_of::<TILE, ROWS>(&bytes[start - run..], length, tiles), tile);
            let mut both = kept;
            both.iter_mut().zip(earlier).for_each(|(bits, earlier)| *bits &= earlier);
            if both != [0; TILE] {
                return both.iter().position(|&bits| bits != 0).map(|at| start + tile * TILE + at);
            }
        }
    }
    None
}

fn sweep<const ROWS: usize>(bytes: &[u8], lengths: &[Length]) -> Vec<Lead> {
    let fits = |length: Length| 2 * ROWS * length.stride + TILE <= bytes.len();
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
                    for &length in group.iter().filter(|length| length.span() > panel) {
                        if let Some(byte) = steady_place::<ROWS>(bytes, length, panel) {
                            leads.push(Lead { length: length.bits, byte, source: None });
                            if leads.len() == MOST_LEADS {
                                return;
                            }
                        }
                    }
                }
            }
        },
    );
    leads
}
