//! Searches for a byte that changes by the same amount in each record, or a bit that never changes. A few records rule
//! out nearly every offset, so this search can afford the longest record lengths.

use super::{Lead, Length, TILE, Tile, rows_of};
use crate::simd::{Isa, Vector, vectorised};

/// The bytes, and the record lengths, that are processed together so that they stay in the nearest cache.
const PANEL: usize = 16 << 10;
const LENGTHS: usize = 32;
/// Chance gives a few leads. Data that is far from random gives any number.
const MOST_LEADS: usize = 64;

pub(super) fn leads(bytes: &[u8], lengths: &[Length], longest_by_bit: u64) -> Vec<Lead> {
    let mut leads = sweep::<4>(bytes, lengths);
    leads.extend(sweep::<16>(bytes, &lengths[..lengths.partition_point(|length| length.bits <= longest_by_bit)]));
    leads
}

/// For four records, the result is zero where all three steps are equal. For more, it has the bits that ever change.
#[inline(always)]
fn changes<const ROWS: usize, const NATIVE: bool>(
    isa: Isa<NATIVE>,
    records: &[&[Tile]; ROWS],
    tile: usize,
) -> Vector<NATIVE> {
    let first = isa.load(records[0][tile]);
    if let [_, second, third, fourth] = records[..] {
        let (second, third, fourth) = (isa.load(second[tile]), isa.load(third[tile]), isa.load(fourth[tile]));
        let step = third.sub8(second);
        return second.sub8(first) ^ step | fourth.sub8(third) ^ step;
    }
    let mut changed = isa.zero();
    for record in &records[1..] {
        changed = changed | first ^ isa.load(record[tile]);
    }
    changed
}

/// Nonzero at the offsets where `changes` shows equal steps or a constant bit.
#[inline(always)]
fn steady<const ROWS: usize, const NATIVE: bool>(isa: Isa<NATIVE>, changes: Vector<NATIVE>) -> Vector<NATIVE> {
    if ROWS == 4 { changes.equal8(isa.zero()) } else { changes ^ isa.splat8(0xff) }
}

/// The first place in the panel that begins at `panel` which is steady in both of the last two runs of records.
#[inline(always)]
fn steady_place<const ROWS: usize, const NATIVE: bool>(
    isa: Isa<NATIVE>,
    bytes: &[u8],
    length: Length,
    panel: usize,
) -> Option<usize> {
    let run = ROWS * length.stride;
    let (start, tiles) = (bytes.len() - TILE - run + panel, (length.span() - panel).min(PANEL / ROWS).div_ceil(TILE));
    let newest = rows_of::<ROWS>(&bytes[start..], length, tiles);
    if ROWS == 4 {
        // Few panels have any such place, which is quicker to see than where it lies.
        let mut least = isa.splat8(0xff);
        for tile in 0..tiles {
            least = least.min8(changes(isa, &newest, tile));
        }
        if steady::<ROWS, NATIVE>(isa, least).is_zero() {
            return None;
        }
    }
    for tile in 0..tiles {
        let kept = steady::<ROWS, NATIVE>(isa, changes(isa, &newest, tile));
        if !kept.is_zero() {
            let earlier = changes(isa, &rows_of::<ROWS>(&bytes[start - run + tile * TILE..], length, 1), 0);
            let both = kept & steady::<ROWS, NATIVE>(isa, earlier);
            if !both.is_zero() {
                return both.lanes::<Tile>().iter().position(|&bits| bits != 0).map(|at| start + tile * TILE + at);
            }
        }
    }
    None
}

fn sweep<const ROWS: usize>(bytes: &[u8], lengths: &[Length]) -> Vec<Lead> {
    let fits = |length: Length| 2 * ROWS * length.stride + TILE <= bytes.len();
    let is_listed = |bits: u64| lengths.binary_search_by_key(&bits, |length| length.bits).is_ok();
    // A pattern at one length also shows at twice that length, so the shorter one need not be tried.
    let is_needed =
        |length: &Length| fits(*length) && !(is_listed(2 * length.bits) && fits(Length::new(2 * length.bits)));
    let lengths: Vec<Length> = lengths.iter().copied().filter(is_needed).collect();
    vectorised!(|isa| steady_places::<ROWS, _>(isa, bytes, &lengths))
}

#[inline(always)]
fn steady_places<const ROWS: usize, const NATIVE: bool>(
    isa: Isa<NATIVE>,
    bytes: &[u8],
    lengths: &[Length],
) -> Vec<Lead> {
    let mut leads = Vec::new();
    for group in lengths.chunks(LENGTHS) {
        for panel in (0..group[group.len() - 1].span()).step_by(PANEL / ROWS) {
            for &length in group.iter().filter(|length| length.span() > panel) {
                if let Some(byte) = steady_place::<ROWS, NATIVE>(isa, bytes, length, panel) {
                    leads.push(Lead { length: length.bits, byte, source: None });
                    if leads.len() == MOST_LEADS {
                        return leads;
                    }
                }
            }
        }
    }
    leads
}
