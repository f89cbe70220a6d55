//! Guesses each sample from the whole values before it, by linear prediction.
//!
//! The standard's estimators see only the kept bits, as symbols without a size, so hum without any noise looks random to
//! them. The share of right guesses bounds the min-entropy from above, however the guesses were made.

use serde::Serialize;

/// How many values a guess is made from. A tone needs two, and the rest average out the rounding.
const ORDER: usize = 48;
/// How many of the first values are used: half to fit the predictor, and half to try it.
pub const VALUES: usize = 1 << 17;
/// The share of right guesses is lowered by this many standard deviations, so that luck cannot lower the bound.
const MARGIN: f64 = 10.0;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Prediction {
    pub guesses: u64,
    pub right: u64,
    /// The most min-entropy that a sample can have.
    pub at_most: f64,
}

impl Prediction {
    /// Guesses the bits of `mask` in `values`. Gives `None` if too few guesses are right to bound anything.
    pub fn of(values: &[u64], mask: u64) -> Option<Self> {
        let (fitted, tried) = values.split_at(values.len() / 2);
        let guesses = tried.len().checked_sub(ORDER).filter(|&guesses| guesses > 0)? as u64;
        // Flipping the top bit puts two's complement in order.
        let sign = 1 << values.iter().max()?.checked_ilog2()?;
        let right = right_guesses(fitted, tried, mask, 0).max(right_guesses(fitted, tried, mask, sign));
        // Wilson's lower limit.
        let (n, k, z) = (guesses as f64, right as f64, MARGIN);
        let share = (k + z * z / 2.0 - z * (k * (n - k) / n + z * z / 4.0).sqrt()) / (n + z * z);
        (share > 0.0).then(|| Self { guesses, right, at_most: -share.log2() })
    }
}

/// How many of `tried` are guessed in the bits of `mask`, once all values have had the bits of `flip` flipped.
fn right_guesses(fitted: &[u64], tried: &[u64], mask: u64, flip: u64) -> u64 {
    // A converter whose result is left-justified has low bits that never change.
    let step = fitted.iter().fold(0, |changed, value| changed | (value ^ fitted[0])).trailing_zeros().min(63);
    let constant_bits = (fitted[0] ^ flip) & ((1 << step) - 1);
    let level = |value: &u64| ((value ^ flip) >> step) as f64;
    let mean = fitted.iter().map(level).sum::<f64>() / fitted.len() as f64;
    let [fitted, centred] = [fitted, tried].map(|values| Vec::from_iter(values.iter().map(|it| level(it) - mean)));
    let weights = burg(fitted);
    let is_right = |&(before, &value): &(&[f64], &u64)| {
        let guess = mean + before.iter().rev().zip(&weights).map(|(level, weight)| level * weight).sum::<f64>();
        (((guess.round() as u64) << step | constant_bits) ^ flip ^ value) & mask == 0
    };
    centred.windows(ORDER).zip(&tried[ORDER..]).filter(is_right).count() as u64
}

/// The weights of the last value, the one before it and so on, by Burg's method. It stays stable on pure tones.
fn burg(series: Vec<f64>) -> Vec<f64> {
    let (mut forward, mut backward, mut weights) = (series.clone(), series, Vec::<f64>::new());
    for order in 1..=ORDER.min(forward.len()) {
        let errors = || forward[order..].iter().zip(&backward);
        let (cross, power) = errors().fold((0.0, 0.0), |sums, (f, b)| (sums.0 + f * b, sums.1 + f * f + b * b));
        let reflection = if power > 0.0 { 2.0 * cross / power } else { 0.0 };
        for (f, b) in forward[order..].iter_mut().zip(&mut backward) {
            (*f, *b) = (*f - reflection * *b, *b - reflection * *f);
        }
        let mirrored = weights.iter().zip(weights.iter().rev()).map(|(own, mirror)| own - reflection * mirror);
        weights = mirrored.chain([reflection]).collect();
    }
    weights
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

    /// Tones of these frequencies about 0, as 16-bit two's complement, plus uniform noise of so many bits.
    fn hum(frequencies: &[f64], noise_bits: u32) -> Vec<u64> {
        let tones = |time: f64| frequencies.iter().map(|frequency| 600.0 * (TAU * frequency * time).sin()).sum::<f64>();
        let noise = good_values(&Layout::bits(8), 1, 20_000).into_iter().map(|noise| noise >> (8 - noise_bits));
        noise
            .zip(0..)
            .map(|(noise, time)| u64::from((tones(f64::from(time)).round() as i16 + noise as i16) as u16))
            .collect()
    }

    #[test]
    fn tones_are_guessed_whatever_their_sign_and_place_in_the_word() {
        for frequencies in [&[0.0123456][..], &[0.0311, 0.27183], &[0.00707, 0.1414, 0.4321]] {
            let signed = hum(frequencies, 0);
            let unsigned = Vec::from_iter(signed.iter().map(|value| (value + 2048) & 0xffff));
            let justified = Vec::from_iter(unsigned.iter().map(|value| value << 4 | 5));
            for (values, mask) in [(signed, 0xff), (unsigned, 0xf), (justified, 0xff)] {
                assert!(Prediction::of(&values, mask).unwrap().at_most < 0.5, "{frequencies:?} {mask}");
            }
        }
    }

    #[test]
    fn the_bound_is_never_below_the_entropy_of_the_noise() {
        for bits in [1, 2, 4, 8] {
            let bound = Prediction::of(&hum(&[0.0311, 0.27183], bits), 0xff).map_or(8.0, |it| it.at_most);
            assert!(bound >= f64::from(bits), "{bits}: {bound}");
        }
        assert_eq!(Prediction::of(&[3; 2 * ORDER], 1), None);
    }
}
