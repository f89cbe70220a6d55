//! Epoch folding: for each record length, overlays many records and counts at each offset the ones of each bit and the
//! steady steps. A step is a byte's change from the record before; it is steady if it is 0 or equals the previous step.
//! The longer the records, the fewer of them are folded.

use std::ops::Range;

use super::{Lead, Length, TILE, Tile, rows_of};
use crate::luck::first_where;
use crate::simd::{Isa, vectorised};

/// The records that go through the carry-save adders together, and the most that one-byte counters can take.
const GROUP: usize = 16;
const PASS: usize = 15 * GROUP;
const LEAST_RECORDS: u64 = 32;
const MOST_RECORDS: u64 = 1 << 15;
const COUNT_BITS: usize = MOST_RECORDS.ilog2() as usize + 1;
/// The bytes of the records that are folded side by side, so that each part of the data is fetched once for all.
const ABREAST: usize = 8 << 10;
const MOST_LEADS: usize = 24;
/// The chance that a step is 0 or equals the step before.
const STEADY: f64 = 2.0 / 256.0;
/// A lead's log-evidence may be this much below what chance gives once among the lengths of its octave.
const LN_LENIENCE: f64 = 4.0;

/// The counts of a tile of places.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Counts {
    /// The steady steps of this pass, and of those before it.
    steady: Tile,
    steady_before: [u16; TILE],
    /// The ones of each bit, in binary: entry k has bit k of each count.
    ones: [Tile; COUNT_BITS],
}

impl Counts {
    /// Adds one tile of all but the first two of `records`. No count then has more than `count_bits` bits.
    #[inline(always)]
    fn add<const NATIVE: bool>(
        &mut self,
        isa: Isa<NATIVE>,
        records: &[&[Tile]; GROUP + 2],
        tile: usize,
        count_bits: usize,
    ) {
        let mut sums = [isa.load(self.ones[0]), isa.load(self.ones[1]), isa.load(self.ones[2]), isa.load(self.ones[3])];
        let (mut steady, mut waiting) = (isa.load(self.steady), [isa.zero(); 5]);
        let row = |index: usize| isa.load(records[index][tile]);
        // Each pair of equal weight goes through an adder as soon as both exist. The macro unrolls what the compiler
        // would not.
        macro_rules! add_rows {
            ($($row:literal)*) => {$(
                let mut bits = row(2 + $row);
                let (step, step_before) = (bits.sub8(row(1 + $row)), row(1 + $row).sub8(row($row)));
                steady = steady.sub8(step.equal8(isa.zero()) | step.equal8(step_before));
                let weight = usize::trailing_ones($row) as usize;
                for (sum, &other) in sums.iter_mut().zip(&waiting).take(weight) {
                    bits = sum.add_bits(other, bits);
                }
                waiting[weight] = bits;
            )*};
        }
        add_rows!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        self.steady = steady.lanes();
        for (ones, sum) in self.ones.iter_mut().zip(sums) {
            *ones = sum.lanes();
        }
        let mut carries = waiting[4];
        for ones in &mut self.ones[4..count_bits] {
            (*ones, carries) = ((isa.load(*ones) ^ carries).lanes(), isa.load(*ones) & carries);
        }
    }

    #[inline(always)]
    fn end_pass(&mut self) {
        for (before, steady) in self.steady_before.iter_mut().zip(std::mem::take(&mut self.steady)) {
            *before = before.wrapping_add(steady.into());
        }
    }

    fn ones_at(&self, place: usize, bit: u32) -> usize {
        self.ones.iter().rev().fold(0, |count, ones| count << 1 | usize::from(ones[place] >> bit & 1))
    }

    /// Whether any count of ones lies outside `usual`, or any count of steady steps reaches `steady`.
    #[inline(always)]
    fn stands_out<const NATIVE: bool>(&self, isa: Isa<NATIVE>, limits: &Limits, count_bits: usize) -> bool {
        let all = isa.splat8(0xff);
        let (mut reaches_start, mut reaches_end) = (all, all);
        for (&ones, bit) in self.ones[..count_bits].iter().zip(0..) {
            for (reaches, limit) in [(&mut reaches_start, limits.usual.start), (&mut reaches_end, limits.usual.end)] {
                *reaches = if limit >> bit & 1 == 1 { *reaches & isa.load(ones) } else { *reaches | isa.load(ones) };
            }
        }
        !(reaches_start ^ all | reaches_end).is_zero()
            || self.steady_before.iter().fold(0, |most, &count| count.max(most)) >= limits.steady
    }
}

/// The limits beyond which a count is a lead, for a given number of records.
struct Limits {
    usual: Range<usize>,
    steady: u16,
}

/// Chernoff's exponents, which are close enough to rank the leads.
fn evidence_of_ones(ones: usize, records: usize) -> f64 {
    ((2 * ones).abs_diff(records) as f64).powi(2) / (2 * records) as f64 - 16f64.ln()
}

fn evidence_of_steady(count: u16, records: usize) -> f64 {
    let (count, mean) = (f64::from(count), records as f64 * STEADY);
    if count > mean { count * (count / mean).ln() - count + mean } else { 0.0 }
}

impl Limits {
    fn new(records: usize, least_evidence: f64) -> Self {
        let (half, all) = (records as u64 / 2, records as u64);
        let end = first_where(half..all + 1, |ones| evidence_of_ones(ones as usize, records) > least_evidence) as usize;
        let steady = first_where(0..all + 1, |count| evidence_of_steady(count as u16, records) > least_evidence);
        Self { usual: records + 1 - end..end, steady: steady as u16 }
    }
}

/// Where the last `records` records begin, with the two before them.
fn start_of(bytes: &[u8], length: Length, records: usize) -> usize {
    bytes.len() - TILE - (records + 2) * length.stride
}

/// Counts the last `records` records of each length, in `tiles` tiles each.
#[inline(always)]
fn fold<const NATIVE: bool>(isa: Isa<NATIVE>, bytes: &[u8], lengths: &[Length], records: usize, counts: &mut [Counts]) {
    let (tiles, count_bits) = (counts.len() / lengths.len(), |records: usize| records.ilog2() as usize + 1);
    for first in (0..records).step_by(GROUP) {
        for (&length, counts) in lengths.iter().zip(counts.chunks_mut(tiles)) {
            let (tiles, end) = (length.span().div_ceil(TILE), first + GROUP);
            let rows = rows_of(&bytes[start_of(bytes, length, records - first)..], length, tiles);
            for (tile, counts) in counts[..tiles].iter_mut().enumerate() {
                if first == 0 {
                    *counts = Counts::default();
                }
                counts.add(isa, &rows, tile, count_bits(end));
                if end.is_multiple_of(PASS) || end == records {
                    counts.end_pass();
                }
            }
        }
    }
}

/// In the tiles that stand out: the offset with the most biased ones, and that with the most steady steps.
#[inline(always)]
fn strongest<const NATIVE: bool>(
    isa: Isa<NATIVE>,
    counts: &[Counts],
    records: usize,
    limits: &Limits,
) -> [(f64, usize); 2] {
    let mut best = [(f64::MIN, 0); 2];
    let (count_bits, mut looks) = (records.ilog2() as usize + 1, 0);
    for (tile, counts) in counts.iter().enumerate() {
        // Data that is far from random stands out everywhere.
        if looks < MOST_LEADS && counts.stands_out(isa, limits, count_bits) {
            looks += 1;
            for place in 0..TILE {
                let of_ones = (0..8).map(|bit| evidence_of_ones(counts.ones_at(place, bit), records));
                let both = [of_ones.fold(f64::MIN, f64::max), evidence_of_steady(counts.steady_before[place], records)];
                for (best, evidence) in best.iter_mut().zip(both).filter(|(best, evidence)| *evidence > best.0) {
                    *best = (evidence, tile * TILE + place);
                }
            }
        }
    }
    best
}

/// `effort` is the bytes to fold for each octave of lengths, and `depth` the most for one length.
pub(super) fn leads(bytes: &[u8], lengths: &[Length], effort: u64, depth: u64) -> Vec<Lead> {
    let (mut counts, mut leads) = (Vec::new(), Vec::new());
    for octave in lengths.chunk_by(|a, b| (a.bits - 1).ilog2() == (b.bits - 1).ilog2()) {
        let places: usize = octave.iter().map(|length| length.span()).sum();
        let records_of = |length: &Length| {
            let available = ((bytes.len() - TILE) / length.stride).saturating_sub(2);
            let needed = (depth / length.stride as u64).clamp(LEAST_RECORDS, MOST_RECORDS);
            available.min(needed.min(effort / places as u64) as usize) / GROUP * GROUP
        };
        let (ln_places, widest) = ((places as f64).ln(), octave[octave.len() - 1].span());
        let alike = octave.chunk_by(|a, b| records_of(a) == records_of(b)).filter(|alike| records_of(&alike[0]) > 0);
        for alike in alike {
            let records = records_of(&alike[0]);
            let limits = Limits::new(records, ln_places - LN_LENIENCE);
            for abreast in alike.chunks((ABREAST / widest).max(1)) {
                let tiles = widest.div_ceil(TILE);
                counts.resize(abreast.len() * tiles, Counts::default());
                vectorised!(|isa| {
                    fold(isa, bytes, abreast, records, &mut counts);
                    for (&length, counts) in abreast.iter().zip(counts.chunks(tiles)) {
                        for (evidence, place) in
                            strongest(isa, &counts[..length.span().div_ceil(TILE)], records, &limits)
                        {
                            let lead = Lead {
                                length: length.bits,
                                byte: start_of(bytes, length, records) + place,
                                source: None,
                            };
                            leads.extend(Some((evidence - ln_places, lead)).filter(|lead| lead.0 > -LN_LENIENCE));
                        }
                    }
                });
            }
        }
    }
    leads.sort_by(|a, b| b.0.total_cmp(&a.0));
    leads.into_iter().take(MOST_LEADS).map(|lead| lead.1).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(24))]

        #[test]
        fn every_level_counts_as_a_naive_loop_counts(bits in 256..900u64, groups in 1..40usize, mask in prop_oneof![Just(0), any::<u8>()]) {
            let (length, records) = (Length::new(bits), GROUP * groups);
            let values = crate::testing::good_values(&Layout::bits(8), bits, (records + 2) * length.stride + TILE);
            let bytes: Vec<u8> = values.iter().map(|&value| value as u8 | mask).collect();
            for _ in crate::simd::every_level() {
                let mut counts = vec![Counts::default(); length.span().div_ceil(TILE)];
                vectorised!(|isa| fold(isa, &bytes, &[length], records, &mut counts));
                let (tile, limits) = (&counts[0], Limits::new(records, 3.5));
                let is_unusual = |at: usize| {
                    tile.steady_before[at] >= limits.steady || (0..8).any(|bit| !limits.usual.contains(&tile.ones_at(at, bit)))
                };
                let stands_out = vectorised!(|isa| tile.stands_out(isa, &limits, COUNT_BITS));
                prop_assert_eq!(stands_out, (0..TILE).any(is_unusual));
                for place in 0..length.span() {
                    let column: Vec<u8> = bytes[place..].iter().step_by(length.stride).take(records + 2).copied().collect();
                    let steady = column.windows(3).filter(|run| run[2] == run[1] || run[2].wrapping_sub(run[1]) == run[1].wrapping_sub(run[0]));
                    prop_assert_eq!(usize::from(counts[place / TILE].steady_before[place % TILE]), steady.count());
                    for bit in 0..8 {
                        let ones = column[2..].iter().filter(|&&byte| byte >> bit & 1 == 1);
                        prop_assert_eq!(counts[place / TILE].ones_at(place % TILE, bit), ones.count());
                    }
                }
            }
        }
    }
}
