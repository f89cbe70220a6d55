//! The discrete Fourier transform test of section 2.6.

use std::f64::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};

use super::score::Score;
use crate::standards::nist::bits::Bits;
use crate::standards::nist::evidence::Evidence;

/// The threshold on power / length that 95% of the frequencies stay below: ln 20, as NIST's program rounds it.
const THRESHOLD: f64 = 2.995732274;

pub struct Fourier(Arc<dyn RealToComplex<f64>>);

/// One thread's buffers, kept from one sequence to the next.
#[derive(Clone, Default)]
pub struct Workspace {
    signs: Vec<f64>,
    spectrum: Vec<Complex<f64>>,
    scratch: Vec<Complex<f64>>,
}

impl Fourier {
    pub fn new(length: usize) -> Self {
        Self(RealFftPlanner::new().plan_fft_forward(length))
    }

    #[inline(always)]
    pub fn run(&self, bits: &Bits, Workspace { signs, spectrum, scratch }: &mut Workspace) -> Option<Score> {
        signs.resize(bits.len(), 0.0);
        spectrum.resize(self.0.complex_len(), Complex::default());
        scratch.resize(self.0.get_scratch_len(), Complex::default());
        for (signs, (word, _)) in signs.chunks_mut(64).zip(bits.pieces(0..bits.len())) {
            signs.iter_mut().zip(0..64).for_each(|(sign, at)| *sign = if word << at >> 63 == 1 { 1.0 } else { -1.0 });
        }
        self.0.process_with_scratch(signs, spectrum, scratch).ok()?;

        let (size, powers) = (bits.len() as f64, spectrum[..bits.len() / 2].iter().map(Complex::norm_sqr));
        let below = powers.clone().filter(|&power| power < THRESHOLD * size).count();
        let z = (below as f64 - 0.95 * size / 2.0) / (size * 0.95 * 0.05 / 4.0).sqrt();
        // The peak's phase is within π/16 of one of 16 directions, and Hoeffding's bound holds along each direction.
        let peak = powers.skip(1).map(f64::to_bits).max().map_or(0.0, f64::from_bits) / size;
        let tone = Evidence::Bound((16.0 * size / 2.0).ln() - peak * (PI / 16.0).cos().powi(2));
        Some(Score::normal(z, vec![Evidence::roughly_chi_square(1.0, z * z), tone]))
    }
}
