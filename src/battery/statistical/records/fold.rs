//! The sweep that lays many records on top of each other, and counts at each place the ones of each bit and the
//! steady steps. The longer the records, the fewer of them it can afford.

use super::{Lead, Length, rows_of};
use crate::simd::dispatch;

/// The places counted at once.
const TILE: usize = 32;
/// The records that go through the adders together, and those that a byte can count.
const GROUP: usize = 16;
const PASS: usize = 15 * GROUP;
const LEAST_RECORDS: u64 = 32;
const MOST_RECORDS: u64 = 1 << 15;
const MOST_LEADS: usize = 24;
/// The chance that a step is 0 or equals the step before.
const STEADY: f64 = 2.0 / 256.0;

type Tile = [u8; TILE];

/// The counts of a pass.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Adders {
    /// The low four bits of each count of ones, one bit of the count an entry.
    low: [Tile; 4],
    /// The rest of it, one bit of the byte an entry.
    sixteens: [Tile; 8],
    steady: Tile,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    ones: [[u16; TILE]; 8],
    steady: [u16; TILE],
}

impl Adders {
    /// With one tile of all but the first two of `records` added. A copy cannot overlap them, so it is worked on as
    /// whole vectors with no checks.
    #[inline(always)]
    fn adding(mut self, records: &[&[Tile]; GROUP + 2], tile: usize) -> Self {
        let mut rows = [&records[0][tile]; GROUP + 2];
        for (row, record) in rows.iter_mut().zip(records) {
            *row = &record[tile];
        }
        for at in 0..TILE {
            let mut low = [self.low[0][at], self.low[1][at], self.low[2][at], self.low[3][at]];
            let mut fours = [0; 4];
            for (four, row) in fours.iter_mut().zip([2, 6, 10, 14]) {
                let first = carry(&mut low[0], rows[row][at], rows[row + 1][at]);
                let second = carry(&mut low[0], rows[row + 2][at], rows[row + 3][at]);
                *four = carry(&mut low[1], first, second);
            }
            let eights = (carry(&mut low[2], fours[0], fours[1]), carry(&mut low[2], fours[2], fours[3]));
            let sixteen = carry(&mut low[3], eights.0, eights.1);
            for (kept, low) in self.low.iter_mut().zip(low) {
                kept[at] = low;
            }
            for (bit, count) in self.sixteens.iter_mut().enumerate() {
                count[at] = count[at].wrapping_add(u8::from(sixteen & 1 << bit != 0));
            }
            let (mut steady, mut last_step) = (self.steady[at], rows[1][at].wrapping_sub(rows[0][at]));
            for row in 2..GROUP + 2 {
                let step = rows[row][at].wrapping_sub(rows[row - 1][at]);
                (steady, last_step) = (steady.wrapping_add(u8::from((step == 0) | (step == last_step))), step);
            }
            self.steady[at] = steady;
        }
        self
    }

    #[inline(always)]
    fn empty_into(&mut self, totals: &mut Totals) {
        for at in 0..TILE {
            for (bit, ones) in totals.ones.iter_mut().enumerate() {
                let mut count = self.sixteens[bit][at];
                for low in self.low.iter().rev() {
                    count = count << 1 | u8::from(low[at] & 1 << bit != 0);
                }
                ones[at] = ones[at].wrapping_add(count.into());
            }
            totals.steady[at] = totals.steady[at].wrapping_add(self.steady[at].into());
        }
        *self = Self::default();
    }
}

/// Adds the bits of `a` and `b` to those of `sum`, each on its own, and gives the carries.
#[inline(always)]
fn carry(sum: &mut u8, a: u8, b: u8) -> u8 {
    let carries = a & b | (a ^ b) & *sum;
    *sum ^= a ^ b;
    carries
}

/// The counts of `records` records that begin two strides into `bytes`.
#[inline(always)]
fn fold(bytes: &[u8], length: Length, records: usize, adders: &mut Vec<Adders>, totals: &mut Vec<Totals>) {
    let tiles = length.span().div_ceil(TILE);
    adders.resize(tiles, Adders::default());
    totals.clear();
    totals.resize(tiles, Totals::default());
    for first in (0..records).step_by(GROUP) {
        let rows = rows_of(&bytes[first * length.stride..], length, tiles);
        for (tile, adders) in adders.iter_mut().enumerate() {
            *adders = adders.adding(&rows, tile);
        }
        if (first + GROUP).is_multiple_of(PASS) || first + GROUP == records {
            for (adders, totals) in adders.iter_mut().zip(&mut *totals) {
                adders.empty_into(totals);
            }
        }
    }
}

/// The first place whose ones lie farthest from `half`, and the first with the most steady steps, with those sizes.
#[inline(always)]
fn greatest(totals: &[Totals], half: u16) -> [(usize, u16); 2] {
    let mut best = [(0, 0); 2];
    for (tile, totals) in totals.iter().enumerate() {
        let (mut biases, mut most) = ([0; TILE], [0; 2]);
        for (at, bias) in biases.iter_mut().enumerate() {
            for ones in &totals.ones {
                *bias = ones[at].abs_diff(half).max(*bias);
            }
            most = [most[0].max(*bias), most[1].max(totals.steady[at])];
        }
        for ((best, most), sizes) in best.iter_mut().zip(most).zip([&biases, &totals.steady]) {
            if most > best.1 {
                *best = (tile * TILE + sizes.iter().position(|&size| size == most).unwrap_or(0), most);
            }
        }
    }
    best
}

/// `effort` is the bytes to fold for each octave of lengths, and `depth` the most for one length.
pub(super) fn leads(bytes: &[u8], lengths: &[Length], effort: u64, depth: u64) -> Vec<Lead> {
    let (mut adders, mut totals, mut leads) = (Vec::new(), Vec::new(), Vec::new());
    for octave in lengths.chunk_by(|a, b| (a.bits - 1).ilog2() == (b.bits - 1).ilog2()) {
        let places: usize = octave.iter().map(|length| length.span()).sum();
        for &length in octave {
            let available = ((bytes.len() - TILE) / length.stride).saturating_sub(2);
            let needed = (depth / length.stride as u64).clamp(LEAST_RECORDS, MOST_RECORDS);
            let records = available.min(needed.min(effort / places as u64) as usize) / GROUP * GROUP;
            if records == 0 {
                continue;
            }
            let start = bytes.len() - TILE - (records + 2) * length.stride;
            let half = (records / 2) as u16;
            let [biased, steady] = dispatch(
                #[inline(always)]
                || {
                    fold(&bytes[start..], length, records, &mut adders, &mut totals);
                    greatest(&totals, half)
                },
            );
            // Chernoff's exponents, which are close enough to rank them.
            let (count, mean) = (f64::from(steady.1), records as f64 * STEADY);
            let of_steady = if count > mean { count * (count / mean).ln() - count + mean } else { 0.0 };
            let of_bias = 2.0 * f64::from(biased.1).powi(2) / records as f64 - 16f64.ln();
            for (place, evidence) in [(biased.0, of_bias), (steady.0, of_steady)] {
                let lead = Lead { length: length.bits, byte: start + place, source: None };
                leads.extend(Some((evidence - (places as f64).ln(), lead)).filter(|lead| lead.0 > -4.0));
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
        fn every_level_counts_as_a_naive_loop_counts(bits in 256..900u64, groups in 1..40usize, mask: u8) {
            let (length, records) = (Length::new(bits), GROUP * groups);
            let values = crate::testing::good_values(&Layout::bits(8), bits, (records + 2) * length.stride + TILE);
            let bytes: Vec<u8> = values.iter().map(|&value| value as u8 | mask).collect();
            for level in crate::simd::all_levels() {
                let mut totals = Vec::new();
                level.run(#[inline(always)] || fold(&bytes, length, records, &mut Vec::new(), &mut totals));
                for place in 0..length.span() {
                    let column: Vec<u8> = bytes[place..].iter().step_by(length.stride).take(records + 2).copied().collect();
                    let steady = column.windows(3).filter(|run| run[2] == run[1] || run[2].wrapping_sub(run[1]) == run[1].wrapping_sub(run[0]));
                    prop_assert_eq!(usize::from(totals[place / TILE].steady[place % TILE]), steady.count());
                    for bit in 0..8 {
                        let ones = column[2..].iter().filter(|&&byte| byte >> bit & 1 == 1);
                        prop_assert_eq!(usize::from(totals[place / TILE].ones[bit][place % TILE]), ones.count());
                    }
                }
            }
        }
    }
}
