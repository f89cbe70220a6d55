//! Finds leads in the counts of target bits by key: a target may depend on one value of a part of the key, on that part in
//! any way, or on an XOR of the key's bits.

use super::key::Key;
use super::leaders::Leaders;
use super::ones::Ones;
use super::quantity::Quantity;
use super::relation::Relation;
use super::sheet::cell_of;
use crate::simd::vectorised;

/// The neighbouring targets that are also judged together, as a field.
const FIELD: u32 = 4;

/// For one bit of each of 32 bytes, the ones less the zeros.
type Leans = [i16; 32];

/// What the bits that were added up stand for.
#[derive(Clone, Copy)]
pub(super) struct Targets {
    /// The offset of their first word.
    pub first: usize,
    pub width: u32,
    /// Unless this is 0, each is XORed with the bit so far below it, counted round the word.
    pub apart: u32,
}

impl Targets {
    /// The offset of the word of target number `index`, and its position in that.
    fn place(self, index: usize) -> (usize, u32) {
        let cell_bits = 8 * cell_of(self.width);
        (self.first + index / cell_bits, (index % cell_bits) as u32)
    }

    fn bits(self, index: usize) -> Vec<(usize, u32)> {
        let (offset, bit) = self.place(index);
        let partner = (self.apart > 0).then(|| (offset, (bit + self.width - self.apart) % self.width));
        partner.into_iter().chain([(offset, bit)]).collect()
    }

    /// The `count` targets from number `index` on, if one quantity can stand for them.
    fn quantity(self, index: usize, count: u32) -> Option<Quantity> {
        let (offset, bit) = self.place(index);
        match self.apart {
            0 => (bit + count <= self.width).then(|| Quantity::field(offset, bit, count)),
            _ => (count == 1).then(|| Quantity::Parity { bits: self.bits(index) }),
        }
    }
}

/// The counts of one part of a key, for 32 targets.
#[derive(Default)]
struct Marginal {
    leans: Vec<Leans>,
    /// For each row, 1 over its cases, or 0 if it has none.
    weights: Vec<f32>,
    /// For all the targets of a vector in their order: the sum over the rows of the squared lean in standard deviations.
    chi2: Vec<f32>,
}

pub(super) struct Marginals {
    targets: Targets,
    /// Guesses of one count are far more than those of a whole table, and would crowd them out.
    counts: Leaders,
    tables: Leaders,
    /// The counts of the vector at hand, by the value of the key.
    ones: Vec<[[u16; 32]; 8]>,
    marginals: Vec<Marginal>,
}

impl Marginals {
    pub fn new(targets: Targets, most: usize) -> Self {
        Self {
            targets,
            counts: Leaders::new(most / 2),
            tables: Leaders::new(most / 2),
            ones: Vec::new(),
            marginals: Vec::new(),
        }
    }

    pub fn into_leads(self) -> Vec<Relation> {
        self.counts.into_relations().chain(self.tables.into_relations()).collect()
    }

    /// Looks at one vector of targets. `cases` and `ones` have an entry for each value of the key.
    pub fn examine(&mut self, key: &Key, cases: &[u32; 256], ones: &[Ones], vector: usize) {
        self.weigh_rows(key, cases);
        self.ones.resize(ones.len(), [[0; 32]; 8]);
        vectorised!(for (counts, ones) in self.ones.iter_mut().zip(ones) {
            *counts = ones.counts();
        });
        for bit in 0..8 {
            // The number of the target at this bit of a byte.
            let index = |byte: usize| 256 * vector + 8 * byte + bit;
            let is_used = std::array::from_fn(|byte| self.targets.place(index(byte)).1 < self.targets.width);
            self.sum_leans(key, cases, bit, is_used);
            for (part, marginal) in key.parts.iter().zip(&mut self.marginals) {
                let (sums, greatest) = vectorised!(squared_leans(marginal));
                (0..32).for_each(|byte| marginal.chi2[8 * byte + bit] = sums[byte]);
                let least = self.counts.least_chi2(1.0);
                for byte in (0..32).filter(|&byte| greatest[byte] > least) {
                    self.counts.offer(greatest[byte], 1.0, || {
                        let squared = |row: usize| f32::from(marginal.leans[row][byte]).powi(2) * marginal.weights[row];
                        let row = (0..marginal.leans.len()).max_by(|&a, &b| squared(a).total_cmp(&squared(b)))?;
                        let row = key.row_of_relation(part.mask, row);
                        Relation::new(key.given(part.mask), Some(row), self.targets.quantity(index(byte), 1)?)
                    });
                }
            }
            self.offer_parities(key, cases.iter().sum(), index);
        }
        self.offer_tables(key, vector);
    }

    fn weigh_rows(&mut self, key: &Key, cases: &[u32; 256]) {
        self.marginals.resize_with(key.parts.len(), Marginal::default);
        let mut counts = vec![cases[..key.values()].to_vec()];
        for part in &key.parts[1..] {
            let mut sums = vec![0; 1 << part.mask.count_ones()];
            counts[part.source].iter().zip(&part.rows).for_each(|(count, &row)| sums[usize::from(row)] += count);
            counts.push(sums);
        }
        for (marginal, counts) in self.marginals.iter_mut().zip(counts) {
            marginal.weights = counts.iter().map(|&count| if count > 0 { 1.0 / count as f32 } else { 0.0 }).collect();
            marginal.leans.resize(counts.len(), [0; 32]);
            marginal.chi2.resize(256, 0.0);
        }
    }

    fn sum_leans(&mut self, key: &Key, cases: &[u32; 256], bit: usize, is_used: [bool; 32]) {
        let mask = is_used.map(|is_used| -i16::from(is_used));
        vectorised!({
            for ((leans, ones), &cases) in self.marginals[0].leans.iter_mut().zip(&self.ones).zip(cases) {
                let lean = |ones: i16, mask: i16| ones.wrapping_mul(2).wrapping_sub(cases as i16) & mask;
                *leans = joined(bytemuck::cast_ref(&ones[bit]), &mask, lean);
            }
            for (index, part) in key.parts.iter().enumerate().skip(1) {
                let (wider, rest) = self.marginals.split_at_mut(index);
                let sums = &mut rest[0].leans;
                sums.fill([0; 32]);
                for (leans, &row) in wider[part.source].leans.iter().zip(&part.rows) {
                    let sum = &mut sums[usize::from(row)];
                    *sum = joined(sum, leans, i16::wrapping_add);
                }
            }
        });
    }

    /// Offers the XORs of a target with bits of the key. This uses up the leans of the whole key.
    fn offer_parities(&mut self, key: &Key, cases: u32, index: impl Fn(usize) -> usize) {
        if key.bits(key.parts[0].mask).is_none() || cases == 0 {
            return;
        }
        let leans = &mut self.marginals[0].leans;
        let greatest = vectorised!(walsh_transform(leans));
        for (byte, greatest) in greatest.into_iter().enumerate() {
            self.counts.offer(f32::from(greatest).powi(2) / cases as f32, 1.0, || {
                let mask = leans.iter().position(|leans| leans[byte].wrapping_abs() == greatest)?;
                let mut bits = [key.bits(mask as u8)?, self.targets.bits(index(byte))].concat();
                bits.sort_unstable();
                Relation::of(Quantity::Parity { bits }).filter(|_| mask > 0)
            });
        }
    }

    /// Offers the tables of each part of the key against one target, and against a field of them.
    fn offer_tables(&mut self, key: &Key, vector: usize) {
        for (part, marginal) in key.parts.iter().zip(&self.marginals) {
            let rows = marginal.weights.iter().filter(|&&weight| weight > 0.0).count() as u32;
            for count in [1, FIELD].into_iter().filter(|_| rows > 0) {
                let df = (rows * count) as f32;
                let least = self.tables.least_chi2(df);
                let mut sums = [0.0; 256];
                vectorised!(for skipped in 0..count as usize {
                    sums.iter_mut().zip(&marginal.chi2[skipped..]).for_each(|(sum, chi2)| *sum += chi2);
                });
                for (at, chi2) in sums.into_iter().enumerate().filter(|&(_, chi2)| chi2 > least) {
                    let target = || self.targets.quantity(256 * vector + at, count);
                    self.tables.offer(chi2, df, || Relation::new(key.given(part.mask), None, target()?));
                }
            }
        }
    }
}

#[inline(always)]
fn joined(first: &Leans, second: &Leans, join: impl Fn(i16, i16) -> i16) -> Leans {
    let mut all = *first;
    all.iter_mut().zip(second).for_each(|(lean, &other)| *lean = join(*lean, other));
    all
}

/// For each target, the sum of its rows' squared leans in standard deviations, and the greatest of them.
#[inline(always)]
fn squared_leans(marginal: &Marginal) -> ([f32; 32], [f32; 32]) {
    let (mut sums, mut greatest) = ([0.0; 32], [0.0f32; 32]);
    for (leans, weight) in marginal.leans.iter().zip(&marginal.weights) {
        for byte in 0..32 {
            let squared = f32::from(leans[byte]) * f32::from(leans[byte]) * weight;
            sums[byte] += squared;
            greatest[byte] = if squared > greatest[byte] { squared } else { greatest[byte] };
        }
    }
    (sums, greatest)
}

/// Turns the leans by value into the leans of the XOR with each mask of the value's bits, and gives the greatest.
#[inline(always)]
fn walsh_transform(leans: &mut [Leans]) -> Leans {
    for half in (0..leans.len().ilog2()).map(|power| 1 << power) {
        for pair in leans.chunks_mut(2 * half) {
            let (evens, odds) = pair.split_at_mut(half);
            for (even, odd) in evens.iter_mut().zip(odds) {
                (*even, *odd) = (joined(even, odd, i16::wrapping_add), joined(even, odd, i16::wrapping_sub));
            }
        }
    }
    let mut greatest = [0; 32];
    for leans in &*leans {
        greatest = joined(&greatest, leans, |most, lean| most.max(lean.wrapping_abs()));
    }
    greatest
}
