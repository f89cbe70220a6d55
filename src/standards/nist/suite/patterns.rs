//! The tests that count all overlapping patterns: serial and approximate entropy (sections 2.11 and 2.12).

use std::f64::consts::LN_2;

use super::score::Score;
use crate::standards::nist::bits::Bits;
use crate::standards::nist::evidence::Evidence;

/// How often each pattern of one size occurs.
#[derive(Clone)]
pub struct Patterns {
    /// The counts when the sequence wraps around, as the standard defines them.
    circular: Vec<u32>,
    /// The counts without the patterns that wrap around, whose last bits have been seen before.
    open: Vec<u32>,
    length: f64,
}

impl Patterns {
    #[inline(always)]
    pub fn count(bits: &Bits, size: usize) -> Self {
        let mut open = vec![0; 1 << size];
        bits.count_patterns(0..bits.len(), &mut open);
        let (mut circular, mut seam) = (open.clone(), Bits::default());
        seam.push(bits.window(bits.len() + 1 - size), size - 1);
        seam.push(bits.window(0), size - 1);
        seam.count_patterns(0..seam.len(), &mut circular);
        Self { circular, open, length: bits.len() as f64 }
    }

    /// The counts of the patterns without their last `bits` bits.
    #[inline(always)]
    pub fn shorter(&self, bits: usize) -> Self {
        let merged = |counts: &[u32]| counts.chunks_exact(1 << bits).map(|longer| longer.iter().sum()).collect();
        Self { circular: merged(&self.circular), open: merged(&self.open), length: self.length }
    }

    /// The standard's ψ².
    #[inline(always)]
    fn unevenness(&self) -> f64 {
        let squares: u64 = self.circular.iter().map(|&count| u64::from(count).pow(2)).sum();
        squares as f64 * self.circular.len() as f64 / self.length - self.length
    }

    fn entropy(&self) -> f64 {
        let shares = self.circular.iter().filter(|&&count| count > 0).map(|&count| f64::from(count) / self.length);
        shares.map(|share| -share * share.ln()).sum()
    }

    /// Likelihood ratios against the alternative that the bit after each context has a normally distributed bias, one
    /// for each of several variances. Each is a mixture of Hoeffding's supermartingales, so it holds at any length.
    #[inline(always)]
    fn evidence(&self) -> Vec<Evidence> {
        // The variance of the bias, times the expected number of visits to a context.
        const SPREADS: [f64; 8] = [1.0 / 1024.0, 1.0 / 256.0, 1.0 / 64.0, 1.0 / 16.0, 0.25, 1.0, 4.0, 64.0];
        let contexts = (self.open.len() / 2) as f64;
        let (precisions, mut gains) = (SPREADS.map(|spread| self.length / contexts / spread), [0.0; SPREADS.len()]);
        for &[zeros, ones] in self.open.as_chunks().0 {
            let (visits, excess) = (f64::from(zeros + ones), f64::from(zeros.abs_diff(ones)));
            gains
                .iter_mut()
                .zip(precisions)
                .for_each(|(gain, precision)| *gain += excess * excess / (precision + visits));
        }
        // The mixture's normalising penalty is highest when all contexts are visited equally often, so that case is
        // used.
        let ratio = |(gain, spread): (f64, f64)| Evidence::Likelihood((gain - contexts * spread.ln_1p()) / 2.0);
        gains.into_iter().zip(SPREADS).map(ratio).collect()
    }

    #[inline(always)]
    pub fn serial(&self) -> [Score; 2] {
        let (shorter, cells) = (self.shorter(1), self.circular.len());
        let [whole, one_less, two_less] = [self.unevenness(), shorter.unevenness(), shorter.shorter(1).unevenness()];
        [
            Score::chi_square(cells / 2, whole - one_less, self.evidence()),
            Score::chi_square(cells / 4, whole - 2.0 * one_less + two_less, shorter.evidence()),
        ]
    }

    /// For contexts one bit shorter than the patterns.
    #[inline(always)]
    pub fn approximate_entropy(&self) -> Score {
        let last_bit = self.entropy() - self.shorter(1).entropy();
        Score::chi_square(self.circular.len() / 2, 2.0 * self.length * (LN_2 - last_bit), self.evidence())
    }
}
