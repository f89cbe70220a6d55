//! Searches for a field of two bytes or more that is copied from an earlier place. The distance of the copy is the
//! commonest distance between repeats of short strings. The record's length is the commonest gap between those repeats.

use super::{LONGEST, Lead};
use crate::luck::Tails;

/// The newest bytes that it searches.
const WINDOW: usize = 4 << 20;
/// The farthest that a copy's source can be: in the same record or the one before.
const FARTHEST: usize = 2 * (LONGEST / 8) as usize;
/// How many neighbouring repeats each repeat is paired with, to find the record length.
const NEIGHBOURS: usize = 8;
const MOST_REPEATS: usize = 4096;

pub(super) fn leads(bytes: &[u8]) -> Vec<Lead> {
    let first = bytes.len().saturating_sub(WINDOW);
    let lead = |size: usize| {
        let distance = commonest_distance(&bytes[first..], size)?;
        let repeats = |at: usize| (at..at + size).all(|at| bytes[at] == bytes[at - distance]);
        let starts = (first + distance + 1..bytes.len() - size).rev().filter(|&at| repeats(at) && !repeats(at - 1));
        let starts: Vec<usize> = starts.take(MOST_REPEATS).collect();
        let gaps = starts
            .iter()
            .enumerate()
            .flat_map(|(index, at)| starts[index + 1..].iter().take(NEIGHBOURS).map(move |earlier| at - earlier));
        let length = commonest(gaps.filter(|&gap| gap as u64 <= LONGEST / 8).collect())?;
        let byte = commonest(starts.iter().map(|at| at % length).collect())?;
        Some(Lead { length: 8 * length as u64, byte, source: Some(8 * distance as u64) })
    };
    // Two bytes repeat by chance so often that a small number of copies stands out only in strings of three.
    [3, 2].into_iter().filter_map(lead).collect()
}

/// The commonest value, or the smallest of them if several tie.
fn commonest(mut values: Vec<usize>) -> Option<usize> {
    values.sort_unstable();
    values.chunk_by(usize::eq).rev().max_by_key(|run| run.len()).map(|run| run[0])
}

/// The distance at which strings of `size` bytes repeat most in excess, unless chance could explain that.
fn commonest_distance(bytes: &[u8], size: usize) -> Option<usize> {
    let slot_bits = (8 * size as u32).min(bytes.len().ilog2() + 1).min(17);
    let (mask, farthest) = (u32::MAX >> (32 - 8 * size), FARTHEST.min(bytes.len()));
    // A slot holds the string's last offset in its high bits, and the bits that the slot's index omits in its low bits.
    let rest_bits = 8 * size as u32 - slot_bits;
    let (mut slots, mut counts) = (vec![0u32; 1 << slot_bits], vec![0u32; farthest + 1]);
    for (four, at) in bytes.windows(4).zip(farthest as u32..) {
        let string = u32::from_le_bytes([four[0], four[1], four[2], four[3]]) & mask;
        let (rest, slot) = (string >> slot_bits, (string ^ string >> slot_bits) as usize & (slots.len() - 1));
        let earlier = std::mem::replace(&mut slots[slot], at << rest_bits | rest);
        if earlier & ((1 << rest_bits) - 1) == rest {
            counts[((at - (earlier >> rest_bits)) as usize).min(farthest)] += 1;
        }
    }
    // A string is forgotten once another takes its slot.
    let (mut mean, kept) = (bytes.len() as f64 / (f64::from(mask) + 1.0), 1.0 - 1.0 / slots.len() as f64);
    let mut best = (0.0, 0, 0.0);
    for (distance, &count) in counts[..farthest].iter().enumerate().skip(1) {
        // The first condition follows from the second, and is far quicker.
        if f64::from(count) > mean + best.0 * (best.0 + 2.0) {
            let excess = (f64::from(count) + 1.0).sqrt() - (mean + 1.0).sqrt();
            best = if excess > best.0 { (excess, distance, mean) } else { best };
        }
        mean *= kept;
    }
    let (_, distance, mean) = best;
    (Tails::poisson(mean, counts[distance].into()).ln_upper < -(farthest as f64).ln()).then_some(distance)
}
