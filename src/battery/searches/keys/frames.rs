//! Pairs up the frames that have the same key, and counts how often the pairs agree in each other bit.

use super::key::{FRAME_BITS, Frame, Key};
use crate::battery::tools::bit_counts::add_ones;
use crate::battery::tools::select::for_each_match;
use crate::simd::vectorised;

/// A slot of the table holds a frame's index in this many bits, under a tag from its key's hash.
const INDEX_BITS: u32 = 17;
const INDEX: u32 = (1 << INDEX_BITS) - 1;
/// Frames hashed at once.
const BATCH: usize = 1024;

/// How often pairs agreed in one bit.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Agreement {
    pub target: usize,
    pub pairs: u64,
    pub agree: u64,
}

impl Agreement {
    /// In standard deviations. Dependence can only add to the agreements.
    pub fn lean(&self) -> f64 {
        (2.0 * self.agree as f64 - self.pairs as f64) / (self.pairs.max(1) as f64).sqrt()
    }
}

/// A subset of the frames. Their number is a power of two, 2^17 at most.
pub(super) struct Class {
    frames: Vec<Frame>,
    /// The same, cut into columns of 32 bits.
    columns: Vec<Vec<u32>>,
    table: Vec<u32>,
    pairs: Vec<[u32; 2]>,
}

fn part(frame: &Frame, column: usize) -> u32 {
    (frame[column / 2] >> (column % 2 * 32)) as u32
}

impl Class {
    pub fn new<'a>(frames: impl Iterator<Item = &'a Frame>) -> Self {
        let frames: Vec<Frame> = frames.copied().collect();
        let columns =
            (0..FRAME_BITS / 32).map(|column| frames.iter().map(|frame| part(frame, column)).collect()).collect();
        Self { table: vec![0; frames.len()], pairs: vec![[0; 2]; frames.len()], frames, columns }
    }

    /// Pairs each frame with the last one that had its key, if the table still holds it, and returns the number of
    /// pairs. A hash collision can pair different keys. That does no harm, since the pair is still chosen without the
    /// other bits.
    fn pair(&mut self, key: &Key) -> usize {
        let (table, pairs, mut count) = (&mut self.table[..], &mut self.pairs[..], 0);
        table.fill(0);
        let last_slot = table.len() - 1;
        for start in (0..self.frames.len()).step_by(BATCH) {
            let mut hashes = [1u32; BATCH];
            for (column, words) in self.columns.iter().enumerate().filter(|&(column, _)| part(&key.0, column) != 0) {
                let mask = part(&key.0, column);
                vectorised!({
                    for (hash, word) in hashes.iter_mut().zip(&words[start..]) {
                        let mixed = *hash ^ word & mask;
                        let mixed = (mixed ^ mixed >> 16).wrapping_mul(0x7feb_352d);
                        *hash = (mixed ^ mixed >> 15).wrapping_mul(0x846c_a68b);
                    }
                });
            }
            // Each hash is replaced by the XOR of its new table entry and the entry that it displaces.
            let batch = &mut hashes[..BATCH.min(self.frames.len() - start)];
            for (hash, index) in batch.iter_mut().zip(start as u32..) {
                let entry = (*hash | 1) << INDEX_BITS | index;
                *hash = entry ^ std::mem::replace(&mut table[(*hash >> (32 - INDEX_BITS)) as usize & last_slot], entry);
            }
            let pair = |at: usize| {
                let index = (start + at) as u32;
                pairs[count] = [batch[at] ^ index, index];
                count += 1;
            };
            vectorised!(for_each_match(batch, |difference| difference <= INDEX, pair));
        }
        count
    }

    /// The bit outside `key` in which its pairs agree most.
    pub fn best_target(&mut self, key: &Key) -> Agreement {
        let pairs = self.pair(key);
        let mut differences: [Vec<u64>; 4] = std::array::from_fn(|_| Vec::with_capacity(pairs));
        for &[a, b] in &self.pairs[..pairs] {
            let (a, b) = (&self.frames[a as usize], &self.frames[b as usize]);
            differences.iter_mut().enumerate().for_each(|(word, all)| all.push(a[word] ^ b[word]));
        }
        let mut differ = [[0; 64]; 4];
        differences.iter().zip(&mut differ).for_each(|(words, counts)| add_ones(words, counts));
        let differ = differ.as_flattened();
        let target = (0..FRAME_BITS).filter(|&bit| !key.has(bit)).min_by_key(|&bit| differ[bit]).unwrap_or(0);
        Agreement { target, pairs: pairs as u64, agree: pairs as u64 - differ[target] }
    }

    /// Adds the pairs under `key` to an agreement on a bit outside it.
    pub fn add_to(&mut self, key: &Key, agreement: &mut Agreement) {
        let pairs = self.pair(key);
        let (column, bit) = (&self.columns[agreement.target / 32], agreement.target % 32);
        let agrees = |[a, b]: &[u32; 2]| u64::from(!(column[*a as usize] ^ column[*b as usize]) >> bit & 1);
        agreement.agree += self.pairs[..pairs].iter().map(agrees).sum::<u64>();
        agreement.pairs += pairs as u64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;

    #[test]
    fn pairs_agree_in_their_key_and_most_of_them_are_found() {
        let words = crate::testing::good_values(&Layout::bits(64), 1, 4 << 13);
        let (frames, key) = (words.as_chunks::<4>().0, Key([0xf800_0000_0000_001f, 0, 0x1f << 27, 0]));
        let masked = |index: u32| [0, 1, 2, 3].map(|word| frames[index as usize][word] & key.0[word]);
        let distinct: std::collections::HashSet<Frame> = (0..1 << 13).map(masked).collect();
        let mut class = Class::new(frames.iter());
        let count = class.pair(&key);
        let true_pairs = class.pairs[..count].iter().filter(|&&[a, b]| a < b && masked(a) == masked(b)).count();
        assert!(true_pairs + 3 > count && 10 * count > 7 * (frames.len() - distinct.len()), "{true_pairs} of {count}");

        let best = class.best_target(&key);
        let mut again = Agreement { pairs: 0, agree: 0, ..best };
        class.add_to(&key, &mut again);
        assert_eq!((again.pairs, again.agree), (best.pairs, best.agree));
    }
}
