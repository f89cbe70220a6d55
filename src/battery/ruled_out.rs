//! Tests the sizes that a pass claims to rule out: each fault is planted at that size, and must fail 9 times in 10.

use std::f64::consts::TAU;

use super::probe::{Plan, Probes};
use super::statistical::FAMILIES;
use crate::battery::RulesOut;
use crate::stream::Layout;
use crate::testing::{coins, good_values, modulated, plan, run, z_luck};

const TRIALS: u64 = 20;
/// Widths, and counts of values that end between two windows or just at one.
const STREAMS: [(u32, usize); 3] = [(32, 1 << 13), (31, 11_456), (8, 65_000)];

fn probes(family: &str, plan: &Plan) -> Probes {
    (FAMILIES.iter().find(|it| it.name == family).unwrap().probes)(plan)
}

/// `faulty` makes the values of one trial, from the figures that `family` gives for good ones.
fn assert_convicted(family: &str, faulty: impl Fn(&Layout, usize, RulesOut, u64) -> Vec<u64>) {
    for (width, count) in STREAMS {
        let layout = Layout::bits(width);
        let outcomes = |values: &[u64]| run(probes(family, &plan(&layout)), &layout, values);
        let figures = RulesOut::of_all(outcomes(&good_values(&layout, 99, count)).iter().map(|it| it.rules_out));
        let is_convicted =
            |&trial: &u64| outcomes(&faulty(&layout, count, figures, trial)).iter().any(|it| z_luck(it) > 10.0);
        let convicted = (0..TRIALS).filter(is_convicted).count() as u64;
        assert!(10 * convicted >= 9 * TRIALS, "{width} bits: {convicted} of {TRIALS} at {figures:?}");
    }
}

fn bit_of(layout: &Layout, trial: u64) -> u64 {
    1 << (7 * trial % u64::from(layout.width()))
}

#[test]
fn a_biased_bit() {
    assert_convicted("frequency", |layout, count, figures, trial| {
        let (mut values, mut coin, bit) = (good_values(layout, trial, count), coins(trial), bit_of(layout, trial));
        let chance = 0.5 + figures.bit_bias.unwrap() * if trial % 2 == 0 { 1.0 } else { -1.0 };
        values.iter_mut().for_each(|value| *value = *value & !bit | if coin(chance) { bit } else { 0 });
        values
    });
}

#[test]
fn an_echo_at_the_longest_lags_and_at_others() {
    assert_convicted("autocorrelation", |layout, count, figures, trial| {
        let (mut values, mut coin, bit) = (good_values(layout, trial, count), coins(trial), bit_of(layout, trial));
        let longest = figures.lags.unwrap();
        let lag = if trial < TRIALS / 2 { longest - trial } else { (longest >> (trial - TRIALS / 2)) - 3 } as usize;
        let flip = if trial % 2 == 0 { 0 } else { bit };
        for at in (lag..count).filter(|_| coin(figures.autocorrelation.unwrap())) {
            values[at] = values[at] & !bit | (values[at - lag] & bit ^ flip);
        }
        values
    });
}

#[test]
fn a_tone_from_four_bits_to_a_quarter_of_the_stream() {
    assert_convicted("spectrum", |layout, count, figures, trial| {
        let longest = count as f64 * f64::from(layout.width()) / 4.0;
        let period = 4.0 * (longest / 4.0).powf(trial as f64 / (TRIALS - 1) as f64);
        modulated(layout, trial, count, |bit| figures.tone.unwrap() * (TAU * bit as f64 / period).sin())
    });
}

#[test]
fn a_stuck_bit_from_the_first_value_to_the_last() {
    assert_convicted("scan", |layout, count, figures, trial| {
        let (mut values, bit) = (good_values(layout, trial, count), bit_of(layout, trial));
        let length = (8 * figures.stuck_bytes.unwrap() / u64::from(layout.width())) as usize;
        let start = (count - length) * trial as usize / (TRIALS - 1) as usize;
        let stuck = if trial % 2 == 0 { 0 } else { bit };
        values[start..start + length].iter_mut().for_each(|value| *value = *value & !bit | stuck);
        values
    });
}
