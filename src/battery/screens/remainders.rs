//! Screens for a sum of multiples of two or three nearby words whose remainder is uneven, with any factors.
//!
//! One table of the words' remainders holds the histograms of all such sums, and those modulo each divisor of the modulus.

use super::divisor::Divisor;
use super::leaders::{Leaders, sigmas};
use super::quantity::Quantity;
use super::relation::Relation;
use super::schedule::{self, Pace};
use super::screening::Screen;
use super::sheet::Sheet;
use super::span::{Lags, Span};
use crate::battery::counts::for_each_by_eights;
use crate::battery::kinds::Tests;
use crate::battery::plan::Plan;
use crate::block::View;
use crate::simd::vectorised;

/// The places whose cells are worked out at once.
const BATCH: usize = 4096;
/// The cells of the largest table.
const CELLS: usize = 1 << 16;
/// The counts in two vectors.
const LANES: usize = 32;

#[derive(Debug, Clone, Copy)]
pub(super) struct Remainders {
    pub moduli: Span,
    pub lags: Lags,
}

pub(crate) fn build(plan: &Plan, pace: Pace) -> Tests {
    let (pairs, triples) = (|from, to| Lags::of_pairs(Span(from, to)), |from, to| Lags::of_triples(Span(from, to)));
    // Every modulus divides one in a span that ends at twice its start.
    #[rustfmt::skip]
    let space = [
        (Span(17, 32),   pairs(1, 2),     1.0),
        (Span(17, 32),   triples(1, 2),   1.0),
        (Span(17, 32),   triples(3, 6),   1.5),
        (Span(17, 32),   triples(7, 9),   8.0),
        (Span(17, 32),   triples(10, 12), 16.0),
        (Span(33, 40),   triples(1, 6),  12.0),
        (Span(17, 32),   pairs(13, 32),   5.0),
        (Span(17, 32),   pairs(33, 96),  32.0),
        (Span(33, 64),   pairs(1, 6),     2.0),
        (Span(33, 64),   pairs(7, 16),   16.0),
        (Span(65, 128),  pairs(1, 2),    12.0),
        (Span(129, 256), pairs(1, 2),    32.0),
    ];
    schedule::test(plan, "screen/remainders", pace, |view| {
        // The remainders of a narrow word are far from uniform, and `fields` sees all of it.
        let space = space.iter().filter(|_| view.bits >= 16);
        let of_width = if view.bits < 24 { 2.0 } else { 1.0 };
        space.map(|&(moduli, lags, rarity)| (Remainders { moduli, lags }, rarity * of_width)).collect()
    })
}

/// Rows of `modulus` counts modulo 2^16. Each is stored twice over, so that a rotation of it is one run.
struct Rows {
    modulus: usize,
    counts: Vec<u16>,
}

impl Rows {
    fn new(modulus: usize, counts: &[u16]) -> Self {
        let twice = counts.chunks(modulus).flat_map(|row| [row, row]);
        Self { modulus, counts: twice.chain([&[0; LANES][..]]).collect::<Vec<_>>().concat() }
    }

    /// Takes `modulus` rows from row `first` on as a table of y by x, and gives the histogram of `factor`·x + y.
    fn sheared(&self, first: usize, factor: usize, histogram: &mut [u16]) {
        let modulus = self.modulus;
        let rows = bytemuck::cast_slice(&self.counts[2 * modulus * first..]);
        vectorised!(|isa| for (out, at) in histogram.chunks_mut(LANES).zip((0..).step_by(LANES)) {
            let (mut sums, mut turn) = ([isa.zero(); 2], 0);
            for row in 0..modulus {
                let start = 2 * modulus * row + modulus - turn + at;
                sums =
                    [sums[0].add16(isa.load_from(rows, 2 * start)), sums[1].add16(isa.load_from(rows, 2 * start + 32))];
                turn = if turn + factor < modulus { turn + factor } else { turn + factor - modulus };
            }
            let counts: [[u16; LANES / 2]; 2] = [sums[0].lanes(), sums[1].lanes()];
            out.copy_from_slice(&counts.as_flattened()[..out.len()]);
        });
    }
}

/// Counts the remainders at these offsets from each place, the first as the highest digit of a cell.
fn count(remainders: &[u16], offsets: &[usize], modulus: usize, places: usize, table: &mut [u16; CELLS]) {
    table[..modulus.pow(offsets.len() as u32)].fill(0);
    let mut cells = [0u16; BATCH];
    for from in (0..places).step_by(BATCH) {
        let cells = &mut cells[..BATCH.min(places - from)];
        cells.fill(0);
        vectorised!(for offset in offsets {
            for (cell, &remainder) in cells.iter_mut().zip(&remainders[from + offset..]) {
                *cell = cell.wrapping_mul(modulus as u16).wrapping_add(remainder);
            }
        });
        for_each_by_eights(cells, |cell| table[usize::from(cell)] = table[usize::from(cell)].wrapping_add(1));
    }
}

/// Calls `take` with the factors of each sum whose last factor is 1, and its histogram.
fn for_each_sum(table: &[u16], words: usize, modulus: usize, mut take: impl FnMut(&[usize], &[u16])) {
    let (rows, mut histogram) = (Rows::new(modulus, &table[..modulus.pow(words as u32)]), vec![0; modulus]);
    let mut by_first = vec![0; modulus.pow(words as u32 - 1)];
    for factor in 0..modulus {
        for (first, out) in by_first.chunks_mut(modulus).enumerate() {
            rows.sheared(first * modulus, factor, out);
        }
        if words == 2 {
            take(&[factor, 1], &by_first);
            continue;
        }
        let rows = Rows::new(modulus, &by_first);
        for first_factor in 0..modulus {
            rows.sheared(0, first_factor, &mut histogram);
            take(&[first_factor, factor, 1], &histogram);
        }
    }
}

/// Pearson's sum of a histogram of `places` places, when it is taken modulo `divisor`.
fn pearson(histogram: &[u16], places: usize, divisor: usize) -> f32 {
    let (mean, folds) = (places / histogram.len(), (histogram.len() / divisor) as f32);
    let fraction = (places % histogram.len()) as f32 / histogram.len() as f32;
    let excess = |count: &u16| f32::from(count.wrapping_sub(mean as u16) as i16) - fraction;
    let squares: f32 = match folds {
        1.0 => histogram.iter().map(|count| excess(count).powi(2)).sum(),
        _ => (0..divisor).map(|at| histogram[at..].iter().step_by(divisor).map(excess).sum::<f32>().powi(2)).sum(),
    };
    squares * divisor as f32 / places as f32
}

/// The relation of a sum, modulo whichever divisor of the modulus fits it best.
fn relation(offsets: &[usize], factors: &[usize], histogram: &[u16], places: usize) -> Option<Relation> {
    let lean = |&divisor: &usize| sigmas(pearson(histogram, places, divisor), (divisor - 1) as f32);
    let divisors = (2..=histogram.len()).filter(|&divisor| histogram.len().is_multiple_of(divisor));
    let modulus = divisors.max_by(|a, b| lean(a).total_cmp(&lean(b)))? as i64;
    let nearest_zero = |&factor: &usize| (factor as i64 + (modulus - 1) / 2) % modulus - (modulus - 1) / 2;
    let terms = offsets.iter().copied().zip(factors.iter().map(nearest_zero)).filter(|term| term.1 != 0).collect();
    Relation::of(Quantity::Remainder { terms, modulus: modulus as u32 })
}

impl Screen for Remainders {
    const NOTHING: &'static str = "no sum of nearby words was found to have uneven remainders";

    fn need(self, _: View) -> f64 {
        0.32
    }

    fn nanoseconds(self, _: View, words: f64) -> f64 {
        let (middle, tables) = ((self.moduli.0 + self.moduli.1) as f64 / 2.0, self.lags.len() as f64);
        let shearing = if self.lags.words() == 3 { 5.0 * middle.powi(3) } else { middle.powi(3) / 16.0 };
        self.moduli.len() as f64 * (words * (1.0 + 0.5 * tables) + tables * shearing)
    }

    fn leads(self, sheet: &Sheet, most: usize) -> Vec<Relation> {
        let (places, mut leaders) = (sheet.len().saturating_sub(self.lags.reach()), Leaders::new(most));
        let (mut remainders, mut table) = (vec![0; sheet.len()], Box::new([0; CELLS]));
        for modulus in self.moduli.iter().filter(|_| places > 0) {
            Divisor::new(modulus as u32).of_words(sheet, 0, &mut remainders);
            for offsets in self.lags.offsets() {
                count(&remainders, &offsets, modulus, places, &mut table);
                for_each_sum(&table[..], offsets.len(), modulus, |factors, histogram| {
                    let chi2 = pearson(histogram, places, modulus);
                    leaders.offer(chi2, (modulus - 1) as f32, || relation(&offsets, factors, histogram, places));
                });
            }
        }
        leaders.into_relations().collect()
    }
}
