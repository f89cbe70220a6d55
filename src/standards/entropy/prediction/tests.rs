use std::f64::consts::TAU;

use super::*;
use crate::stream::Layout;
use crate::testing::good_values;

const COUNT: usize = 20_000;
const LOW_BYTE: Packing = Packing { mask: 0xff, cell: 2, word_size: None };

fn tones(frequencies: &[f64], time: f64) -> f64 {
    frequencies.iter().map(|frequency| (TAU * frequency * time).sin()).sum::<f64>() / frequencies.len() as f64
}

fn hum(time: f64) -> f64 {
    tones(&[0.0311347, 0.2718282], time)
}

/// A `signal` from −1 to 1 as two's complement of 64 bits, of which it nearly fills `bits`.
fn sampled(count: usize, bits: i32, signal: impl Fn(f64) -> f64) -> Vec<u64> {
    (0..count).map(|time| (0.45 * 2f64.powi(bits) * signal(time as f64)).round() as i64 as u64).collect()
}

fn each(values: &[u64], change: impl Fn(u64) -> u64) -> Vec<u64> {
    values.iter().map(|&value| change(value)).collect()
}

fn bound(values: &[u64], packing: Packing) -> f64 {
    Prediction::of(values, packing).map_or(8.0, |prediction| prediction.at_most)
}

#[test]
fn signals_of_many_shapes_are_guessed() {
    let signals: [fn(f64) -> f64; 7] = [
        |time| tones(&[0.0123456], time),
        |time| tones(&[0.0070711, 0.1414214, 0.4321987], time),
        |time| tones(&[0.0070711, 0.0517638, 0.1414214, 0.3090170, 0.4321987], time),
        |time| (TAU * (0.01 + 2e-6 * time) * time).sin(),
        |time| 2.0 * (0.0073205 * time).fract() - 1.0,
        |time| 0.5 * hum(time) + (0.0073205 * time).fract() - 0.5,
        |time| 0.5 * hum(time) + (0.0036603 * time).fract().round() - 0.5,
    ];
    for (index, signal) in signals.into_iter().enumerate() {
        let bound = bound(&each(&sampled(COUNT, 12, signal), |value| value & 0xffff), LOW_BYTE);
        assert!(bound < 1.0, "{index}: {bound}");
    }
}

#[test]
fn tones_are_guessed_however_they_are_written() {
    let (signed, wide) = (sampled(COUNT, 12, hum), sampled(COUNT, 32, hum));
    let unsigned = each(&signed, |value| value.wrapping_add(2048));
    let slow = sampled(COUNT, 12, |time| tones(&[0.0050148, 0.0150445], time));
    let bytes = Vec::from_iter(sampled(COUNT, 24, hum).iter().flat_map(|it| [16, 8, 0].map(|shift| it >> shift & 255)));
    let spellings = [
        (each(&unsigned, |value| value << 4 | 5), LOW_BYTE),
        (each(&signed, |value| 0x3000 | value & 0xfff), LOW_BYTE),
        (each(&unsigned, |value| (value as u16).swap_bytes().into()), Packing { mask: 0xff00, ..LOW_BYTE }),
        (each(&wide, |value| value & 0xffff_ffff), Packing { cell: 4, ..LOW_BYTE }),
        (each(&slow, |value| value & 0xff), Packing { cell: 1, ..LOW_BYTE }),
        (bytes[1..].to_vec(), Packing { cell: 1, word_size: Some(3), ..LOW_BYTE }),
    ];
    for (index, (values, packing)) in spellings.into_iter().enumerate() {
        assert!(bound(&values, packing) < 1.0, "{index}: {}", bound(&values, packing));
    }
}

#[test]
fn a_sweep_over_the_whole_band_is_followed() {
    let sweep = sampled(STRETCH, 12, |time| (TAU * (0.01 + 3.5e-6 * time) * time).sin());
    assert!(bound(&each(&sweep, |value| value.wrapping_add(2048)), LOW_BYTE) < 1.5);
}

#[test]
fn noise_that_dies_late_is_found_there() {
    let mut values = each(&sampled(3 * STRETCH, 12, hum), |value| value.wrapping_add(2048));
    values.iter_mut().zip(good_values(&Layout::bits(7), 1, 2 * STRETCH)).for_each(|(value, noise)| *value += noise);
    let prediction = Prediction::of(&values, LOW_BYTE).unwrap();
    assert!(prediction.at_most < 0.5 && prediction.start >= 2 * STRETCH as u64, "{prediction:?}");
}

#[test]
fn the_bound_is_never_below_the_entropy_of_the_noise() {
    for bits in [1, 2, 4, 8] {
        let noise = good_values(&Layout::bits(bits), 1, COUNT);
        let noisy = sampled(COUNT, 12, hum).into_iter().zip(&noise).map(|(hum, noise)| hum.wrapping_add(2048 + noise));
        for values in [noisy.collect(), noise] {
            assert!(bound(&values, LOW_BYTE) >= f64::from(bits), "{bits}");
        }
    }
}

#[test]
fn any_values_can_be_tried() {
    for count in [0, 1, 7, 387, 388, 3200] {
        let wide = good_values(&Layout::bits(64), 1, count);
        assert!(bound(&wide, Packing { cell: 8, ..LOW_BYTE }) >= 8.0);
        assert!(bound(&each(&wide, |it| it & 255), Packing { cell: 1, word_size: Some(8), ..LOW_BYTE }) >= 8.0);
        assert_eq!(Prediction::of(&vec![3; count], LOW_BYTE), None);
    }
}
