//! The non-overlapping template test of section 2.7.
//!
//! No template can overlap itself, so one count of all patterns serves for all. That also makes each count's moment
//! generating function at most the binomial's: with g(n) that of n bits, g(n) = g(n − 1) + p(e^t − 1)·g(n − size).

use super::score::Score;
use crate::standards::nist::bits::Bits;
use crate::standards::nist::evidence::Evidence;

/// The aperiodic templates of `size` bits, in rising order: those of which no proper suffix is also a prefix.
pub fn templates(size: usize) -> impl Iterator<Item = usize> {
    (0..1usize << size).filter(move |pattern| (1..size).all(|kept| pattern >> (size - kept) != pattern % (1 << kept)))
}

#[inline(always)]
pub fn non_overlapping(bits: &Bits, size: usize, blocks: usize) -> Vec<Score> {
    let block = bits.len() / blocks;
    let mut counts = vec![vec![0; 1 << size]; blocks];
    for (range, counts) in bits.blocks(block).zip(&mut counts) {
        bits.count_patterns(range, counts);
    }
    let (places, chance) = (block + 1 - size, 0.5f64.powi(size as i32));
    let variance = block as f64 * (chance - (2 * size - 1) as f64 * chance * chance);
    let score = |template: usize| {
        let matches = counts.iter().map(|counts| counts[template]);
        let squares: f64 = matches.clone().map(|matches| (f64::from(matches) - places as f64 * chance).powi(2)).sum();
        let count = Evidence::Count { hits: matches.map(u64::from).sum(), trials: (places * blocks) as u64, chance };
        Score::chi_square(blocks, squares / variance, vec![count])
    };
    templates(size).map(score).collect()
}
