//! Converts values from a range that is not a power of two into exactly uniform words of the same width.
//!
//! Dropping values would break the alignment that word tests need, and scaling with rounding would fail a good source.
//! So a little auxiliary randomness fills in the range. Its key is a hash of the stream's first values: the same data
//! gives the same words, and different shards get unrelated ones.
//!
//! Each word's probability is left with a relative error of at most 2^−31, which needs over 2^62 values to show.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::stream::Layout;

/// Whether so few words are missing from the range that its values can stay as they are.
fn is_nearly_full(layout: &Layout) -> bool {
    let top = u64::MAX >> (64 - layout.width());
    top - layout.max <= top >> 14
}

/// What the conversion does to this layout, for the report.
pub(crate) fn describe(layout: &Layout) -> Option<String> {
    let (width, count) = (layout.width(), u128::from(layout.max) + 1);
    (!layout.is_binary()).then(|| match is_nearly_full(layout) {
        true => {
            let missing = (1u128 << width) - count;
            format!("the range lacks {missing} of the {width}-bit words; bit tests see them put in at their fair rate")
        }
        false => format!("bit tests see the {count} values spread evenly over {width}-bit words by a seeded dither"),
    })
}

/// Rewrites `values`, which begin at index `first` of the stream, as uniform words of `layout.width()` bits.
pub(super) fn spread(layout: &Layout, key: u128, first: u64, values: &mut [u64]) {
    let mut seed = [0; 32];
    seed[..16].copy_from_slice(&key.to_le_bytes());
    seed[16..24].copy_from_slice(&first.to_le_bytes());
    let mut noise = ChaCha8Rng::from_seed(seed);
    match is_nearly_full(layout) {
        true => fill_in(layout, &mut noise, values),
        false => dither(layout, &mut noise, values),
    }
}

/// Keeps the user's own bits, and now and then overwrites a value with one that the range lacks.
fn fill_in(layout: &Layout, noise: &mut ChaCha8Rng, values: &mut [u64]) {
    let top = u64::MAX >> (64 - layout.width());
    let missing = top - layout.max;
    let ln_keep = (-(missing as f64) / (top as f64 + 1.0)).ln_1p();
    let mut next = 0usize;
    loop {
        let uniform = ((noise.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64;
        next = next.saturating_add((uniform.ln() / ln_keep) as usize);
        let Some(value) = values.get_mut(next) else { break };
        *value = layout.max + 1 + ((u128::from(noise.next_u64()) * u128::from(missing)) >> 64) as u64;
        next += 1;
    }
    for value in values {
        *value = value.wrapping_add(layout.origin as u64) & top;
    }
}

/// Maps v to ⌊(v + u) · 2^width / count⌋ with u uniform in [0, 1).
fn dither(layout: &Layout, noise: &mut ChaCha8Rng, values: &mut [u64]) {
    let (width, count) = (layout.width(), u128::from(layout.max) + 1);
    if width <= 24 {
        // (v + u) · 2^32 fits 56 bits, so one multiplication by 2^(64 + width - 1) / count loses nothing that shows.
        let reciprocal = ((1u128 << (63 + width)) / count) as u64;
        for value in values {
            let position = *value << 32 | u64::from(noise.next_u32());
            *value = ((u128::from(position) * u128::from(reciprocal)) >> 95) as u64;
        }
    } else {
        for value in values {
            let position = u128::from(*value) << width | u128::from(noise.next_u64() >> (64 - width));
            *value = (position / count) as u64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread_cycle(layout: &Layout, length: u64) -> Vec<u64> {
        let mut values: Vec<u64> = (0..length).map(|index| index % (layout.max + 1)).collect();
        spread(layout, 7, 0, &mut values);
        values
    }

    #[test]
    fn dice_fill_eight_cells_evenly() {
        let mut counts = [0f64; 8];
        for word in spread_cycle(&Layout::range(1, 5), 600_000) {
            counts[word as usize] += 1.0;
        }
        assert!(counts.iter().all(|count| (count - 75_000.0).abs() < 5.0 * 75_000f64.sqrt()), "{counts:?}");
    }

    #[test]
    fn dither_keeps_each_value_in_its_own_interval() {
        for count in [6u64, 1_000_000, 30_000_000_000, u64::MAX / 3 * 2] {
            let layout = Layout::range(0, count - 1);
            let original: Vec<u64> = (0..1000).map(|step| (u128::from(count - 1) * step / 999) as u64).collect();
            let mut words = original.clone();
            spread(&layout, 1, 0, &mut words);
            for (value, word) in original.into_iter().zip(words) {
                let edge = |value: u64| (u128::from(value) << layout.width()) / u128::from(count);
                assert!((edge(value)..=edge(value + 1)).contains(&word.into()), "{value} of {count} became {word}");
            }
        }
    }

    #[test]
    fn a_nearly_full_range_keeps_its_values_and_gains_the_missing_one() {
        let words = spread_cycle(&Layout::range(1, 65_534), 65_536 * 100);
        let zeros = words.iter().filter(|&&word| word == 0).count();
        assert!((60..=140).contains(&zeros), "{zeros}");
        assert!(words.iter().zip(0u64..).all(|(&word, index)| word == 0 || word == index % 65_535 + 1));
    }
}
