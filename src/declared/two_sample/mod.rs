//! Implements `--same-as`: counts new values, or rows of them, in regions that a trusted sample marks out.
//!
//! The regions are Tukey's statistically equivalent blocks. So if both samples have one law, whatever it is, the law
//! of the counts is known exactly, and it includes the trusted sample's own noise.

mod names;
mod partition;
mod precision;
mod reference;

use std::sync::Arc;

pub(crate) use names::Names;
pub(crate) use partition::{Feature, Partition, Side};
pub(crate) use reference::{Reference, Trusted};
use rustc_hash::FxHashMap;

use super::noise::Noise;
use super::ranks::Ranks;
use partition::Point;

/// How many different values are counted one by one, over all columns.
const MOST_VALUES: usize = 1 << 16;
/// How many of the first numbers are kept, to describe a difference.
const KEPT: usize = 1 << 16;
/// The rows for which one column is tested for independence, before the next has its turn.
const TURN: u64 = 1024;

/// The counts of the new rows so far.
#[derive(Debug, Clone)]
pub(crate) struct TwoSamples {
    pub reference: Arc<Reference>,
    pub rows: u64,
    /// For each partition, the rows that ended in each of its regions. Only those that are not divided have any.
    leaf_counts: Vec<Vec<u64>>,
    /// For each column, the bits of some values, with how often each came in the trusted rows and in the new ones.
    pub values: Vec<FxHashMap<u64, [u64; 2]>>,
    /// The first new rows, end to end.
    pub first: Vec<f64>,
}

impl TwoSamples {
    pub(super) fn new(reference: Reference) -> Self {
        let leaf_counts = reference.partitions.iter().map(|partition| vec![0; partition.regions.len()]).collect();
        let most = MOST_VALUES / reference.width() / 2;
        let values = (0..reference.width()).map(|column| reference.commonest(column, most)).collect();
        Self { reference: Arc::new(reference), rows: 0, leaf_counts, values, first: Vec::new() }
    }

    /// What ranks the rows: one for each column, and for vectors one more, for a blend of the columns.
    pub(super) fn rankers(&self) -> Vec<Ranks> {
        let count = self.reference.width() + usize::from(self.reference.width() > 1);
        (0..count).map(|_| Ranks::one_of(count)).collect()
    }

    /// Counts the rows that are end to end in `numbers`, and writes a word for each. The columns of one row depend on
    /// each other, so a row gives the rank of only one of them, and they take turns.
    pub(super) fn convert(&mut self, numbers: &[f64], noise: &mut Noise, ranks: &mut [Ranks], words: &mut Vec<u32>) {
        let reference = &*self.reference;
        let (mut values, mut scores) = (vec![0.0; reference.width()], vec![0.0; reference.width()]);
        for row in numbers.chunks_exact(reference.width()) {
            let tie = reference.round(row, noise, &mut values);
            reference.standardise(&values, &mut scores);
            let point = Point { values: &values, scores: &scores, tie };
            for (partition, counts) in reference.partitions.iter().zip(&mut self.leaf_counts) {
                counts[partition.leaf_of(point)] += 1;
            }
            for (column, (counts, &value)) in self.values.iter_mut().zip(&values).enumerate() {
                if let Some([_, count]) = counts.get_mut(&value.to_bits()) {
                    *count += 1;
                } else if counts.len() < MOST_VALUES / row.len() {
                    counts.insert(value.to_bits(), [reference.count_of(column, value), 1]);
                }
            }
            if self.first.len() < KEPT {
                self.first.extend(&values);
            }
            let turn = (self.rows / TURN % ranks.len() as u64) as usize;
            // Unequal weights keep the blend from being constant where the columns have a fixed sum.
            let blend = || scores.iter().zip(2..).map(|(score, place)| score / f64::from(place).sqrt()).sum();
            words.push(ranks[turn].convert(row.get(turn).copied().unwrap_or_else(blend), noise));
            self.rows += 1;
        }
    }

    /// Each partition, with the number of new rows in each of its regions.
    pub fn counts(&self) -> Vec<(&Partition, Vec<u64>)> {
        let totals = |(partition, leaves): (&Partition, &Vec<u64>)| {
            let mut counts = leaves.clone();
            (1..counts.len())
                .rev()
                .for_each(|region| counts[partition.regions[region].parent as usize] += counts[region]);
            counts
        };
        let partitions = &self.reference.partitions;
        partitions.iter().zip(partitions.iter().zip(&self.leaf_counts).map(totals)).collect()
    }

    /// At least the number of different values in the two samples together, summed over the columns.
    pub fn most_different_values(&self) -> u64 {
        let reference = &self.reference;
        let of_column = |(column, counts): (usize, &FxHashMap<_, _>)| match counts.len()
            < MOST_VALUES / reference.width()
        {
            true => (counts.len() + reference.values_within(column, f64::NEG_INFINITY, f64::INFINITY).count()) as u64,
            false => reference.rows() + self.rows,
        };
        self.values.iter().enumerate().map(of_column).sum()
    }

    /// The number of trials that makes one share as uncertain as the difference between those of the two samples is.
    pub fn effective_size(&self) -> f64 {
        1.0 / (1.0 / f64::from(self.reference.partitions[0].regions[0].blocks) + 1.0 / self.rows as f64)
    }

    /// The one value that both samples consist of, if that is all that they hold.
    pub(super) fn only_value(&self) -> Option<String> {
        let is_stuck = self.rows > 0 && self.values.iter().all(|counts| counts.len() == 1);
        is_stuck.then(|| self.reference.show(0, self.first[0]))
    }
}
