//! The sweep that lays many records on top of each other, and counts at each place the ones of each bit and the
//! steady steps. The longer the records, the fewer of them it can afford.

use std::array::from_fn;

use super::{Lead, Length};
use crate::simd::dispatch;

/// The places counted at once.
const TILE: usize = 32;
/// The records that go through the adders together, and those that a byte can count.
const GROUP: usize = 16;
const PASS: usize = 15 * GROUP;
const MOST_RECORDS: usize = 1 << 15;
const MOST_LEADS: usize = 24;
/// The chance that a step is 0 or equals the step before.
const STEADY: f64 = 2.0 / 256.0;

type Tile = [u8; TILE];

/// The counts of a pass.
#[derive(Clone, Copy, Default)]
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
    /// Adds all but the first two of `records`.
    #[inline(always)]
    fn add(&mut self, records: [&Tile; GROUP + 2]) {
        for at in 0..TILE {
            let (bytes, mut low): ([u8; GROUP + 2], [u8; 4]) =
                (from_fn(|row| records[row][at]), from_fn(|bit| self.low[bit][at]));
            let mut carry = |weight: usize, a: u8, b: u8| {
                let c = low[weight];
                low[weight] = a ^ b ^ c;
                a & b | (a ^ b) & c
            };
            let twos: [u8; 8] = from_fn(|pair| carry(0, bytes[2 * pair + 2], bytes[2 * pair + 3]));
            let fours: [u8; 4] = from_fn(|pair| carry(1, twos[2 * pair], twos[2 * pair + 1]));
            let eights = (carry(2, fours[0], fours[1]), carry(2, fours[2], fours[3]));
            let sixteen = carry(3, eights.0, eights.1);
            (0..4).for_each(|bit| self.low[bit][at] = low[bit]);
            (0..8).for_each(|bit| self.sixteens[bit][at] = self.sixteens[bit][at].wrapping_add(sixteen >> bit & 1));
            let steps: [u8; GROUP + 1] = from_fn(|row| bytes[row + 1].wrapping_sub(bytes[row]));
            let is_steady = |row: usize| u8::from((steps[row + 1] == 0) | (steps[row + 1] == steps[row]));
            self.steady[at] = (0..GROUP).map(is_steady).fold(self.steady[at], u8::wrapping_add);
        }
    }

    #[inline(always)]
    fn empty_into(&mut self, totals: &mut Totals) {
        for (bit, ones) in totals.ones.iter_mut().enumerate() {
            for (at, ones) in ones.iter_mut().enumerate() {
                let count = (0..4)
                    .rev()
                    .fold(self.sixteens[bit][at], |count, weight| count << 1 | self.low[weight][at] >> bit & 1);
                *ones = ones.wrapping_add(count.into());
            }
        }
        totals.steady.iter_mut().zip(self.steady).for_each(|(total, count)| *total = total.wrapping_add(count.into()));
        *self = Self::default();
    }
}

/// The counts of `records` records that begin two strides into `bytes`.
#[inline(always)]
fn fold(bytes: &[u8], length: Length, records: usize, adders: &mut Vec<Adders>, totals: &mut Vec<Totals>) {
    let tiles = length.span().div_ceil(TILE);
    adders.resize(tiles, Adders::default());
    totals.clear();
    totals.resize(tiles, Totals::default());
    for first in (0..records).step_by(GROUP) {
        let rows: [&[Tile]; GROUP + 2] =
            from_fn(|row| bytes[(first + row) * length.stride..][..tiles * TILE].as_chunks().0);
        for (tile, adders) in adders.iter_mut().enumerate() {
            adders.add(from_fn(|row| &rows[row][tile]));
        }
        if (first + GROUP).is_multiple_of(PASS) || first + GROUP == records {
            for (adders, totals) in adders.iter_mut().zip(&mut *totals) {
                adders.empty_into(totals);
            }
        }
    }
}

/// The first place at which `size` is greatest, and that size.
#[inline(always)]
fn greatest(totals: &[Totals], size: impl Fn(&Totals, usize) -> u16) -> (usize, u16) {
    let mut best = (0, 0);
    for (tile, totals) in totals.iter().enumerate() {
        let sizes: [u16; TILE] = from_fn(|at| size(totals, at));
        let most = sizes.into_iter().fold(0, u16::max);
        if most > best.1 {
            best = (tile * TILE + sizes.iter().position(|&size| size == most).unwrap_or(0), most);
        }
    }
    best
}

/// `effort` is the bytes to fold for each octave of lengths.
pub(super) fn leads(bytes: &[u8], lengths: &[Length], effort: u64) -> Vec<Lead> {
    let (mut adders, mut totals, mut leads) = (Vec::new(), Vec::new(), Vec::new());
    for octave in lengths.chunk_by(|a, b| (a.bits - 1).ilog2() == (b.bits - 1).ilog2()) {
        let places: usize = octave.iter().map(|length| length.span()).sum();
        for &length in octave {
            let available = ((bytes.len() - TILE) / length.stride).saturating_sub(2);
            let records = available.min(MOST_RECORDS).min((effort / places as u64) as usize) / GROUP * GROUP;
            if records == 0 {
                continue;
            }
            let start = bytes.len() - TILE - (records + 2) * length.stride;
            let half = (records / 2) as u16;
            let [biased, steady] = dispatch(
                #[inline(always)]
                || {
                    fold(&bytes[start..], length, records, &mut adders, &mut totals);
                    let bias = |totals: &Totals, at: usize| {
                        (0..8).map(|bit| totals.ones[bit][at].abs_diff(half)).fold(0, u16::max)
                    };
                    [greatest(&totals, bias), greatest(&totals, |totals, at| totals.steady[at])]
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
