//! The tests of runs of ones: the longest in a block, and overlapping templates (sections 2.4 and 2.8).

use std::ops::Range;

use super::score::Score;
use crate::standards::nist::bits::Bits;

pub struct LongestRun {
    block: usize,
    /// The first class holds runs up to this length. Each later class holds one length, and the last holds all longer
    /// runs.
    shortest: usize,
    stated: &'static [f64],
    pub(super) exact: Vec<f64>,
}

impl LongestRun {
    pub fn new(length: usize) -> Self {
        let (block, shortest, stated): (_, _, &[f64]) = match length {
            ..6272 => (8, 1, &[0.21484375, 0.3671875, 0.23046875, 0.1875]),
            6272..750_000 => (128, 4, &[0.1174035788, 0.242955959, 0.249363483, 0.17517706, 0.102701071, 0.112398847]),
            _ => (10_000, 10, &[0.0882, 0.2092, 0.2483, 0.1933, 0.1208, 0.0675, 0.0727]),
        };
        let at_most = (shortest..shortest + stated.len() - 1).map(|run| chances_of_matches(block, run + 1, 2)[0]);
        let at_most: Vec<f64> = [0.0].into_iter().chain(at_most).chain([1.0]).collect();
        Self { block, shortest, stated, exact: at_most.windows(2).map(|pair| pair[1] - pair[0]).collect() }
    }

    #[inline(always)]
    pub fn run(&self, bits: &Bits) -> Option<Score> {
        let mut counts = vec![0; self.stated.len()];
        for block in bits.blocks(self.block).filter(|_| bits.len() >= 128) {
            counts[longest_run(bits, block).saturating_sub(self.shortest).min(self.stated.len() - 1)] += 1;
        }
        Score::classes(&counts, self.stated, &self.exact)
    }
}

#[inline(always)]
pub(super) fn longest_run(bits: &Bits, range: Range<usize>) -> usize {
    let (mut longest, mut open) = (0, 0);
    for (word, _) in bits.pieces(range) {
        // Each step shortens every run by one.
        let within =
            std::iter::successors(Some(word), |rest| Some(rest & rest << 1)).take_while(|&rest| rest != 0).count();
        longest = longest.max(within).max(open + word.leading_ones() as usize);
        open = if word == u64::MAX { open + 64 } else { word.trailing_ones() as usize };
    }
    longest
}

pub struct Overlapping {
    stated: Vec<f64>,
    pub(super) exact: Vec<f64>,
}

impl Overlapping {
    const BLOCK: usize = 1032;
    const ONES: usize = 9;
    const CLASSES: usize = 6;

    /// NIST's program takes the chances from a compound Poisson law, though the standard prints the exact ones.
    pub fn new() -> Self {
        let clumps = (Self::BLOCK - Self::ONES + 1) as f64 / f64::from(2 << Self::ONES);
        let mut stated = vec![(-clumps).exp()];
        for matches in 1..Self::CLASSES - 1 {
            // Panjer's recursion, for clumps that have k matches with chance 2^−k.
            let ways = (1..=matches).map(|size| size as f64 * 0.5f64.powi(size as i32) * stated[matches - size]);
            stated.push(clumps / matches as f64 * ways.sum::<f64>());
        }
        stated.push(1.0 - stated.iter().sum::<f64>());
        Self { stated, exact: chances_of_matches(Self::BLOCK, Self::ONES, Self::CLASSES) }
    }

    #[inline(always)]
    pub fn run(&self, bits: &Bits) -> Option<Score> {
        let mut counts = [0; Self::CLASSES];
        for block in bits.blocks(Self::BLOCK) {
            // The 1,024 places where a match can start fill whole words.
            let matches = (block.start..block.end + 1 - Self::ONES).step_by(64).map(|start| {
                (0..Self::ONES).fold(u64::MAX, |all, ahead| all & bits.window(start + ahead)).count_ones() as usize
            });
            counts[matches.sum::<usize>().min(Self::CLASSES - 1)] += 1;
        }
        Score::classes(&counts, &self.stated, &self.exact)
    }
}

/// The probabilities that `size` fair bits contain 0, 1, 2 … overlapping runs of `ones` ones. The last class holds all
/// higher counts.
fn chances_of_matches(size: usize, ones: usize, classes: usize) -> Vec<f64> {
    // Indexed by the number of matches so far, and by the number of trailing ones.
    let mut chances = vec![vec![0.0; ones]; classes];
    chances[0][0] = 1.0;
    for _ in 0..size {
        let mut next = vec![vec![0.0; ones]; classes];
        for (matches, by_run) in chances.iter().enumerate() {
            for (run, chance) in by_run.iter().enumerate() {
                next[matches][0] += chance / 2.0;
                next[(matches + usize::from(run + 1 == ones)).min(classes - 1)][(run + 1).min(ones - 1)] +=
                    chance / 2.0;
            }
        }
        chances = next;
    }
    chances.iter().map(|by_run| by_run.iter().sum()).collect()
}
