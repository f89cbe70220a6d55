//! Tests the sizes that a pass claims to rule out: each fault is planted at that size, and must fail 9 times in 10.

use std::f64::consts::TAU;

use super::RulesOut;
use crate::battery::Selection;
use crate::battery::kinds::Share;
use crate::battery::plan::Plan;
use crate::stream::Layout;
use crate::testing::{coins, good_values, modulated, plan, run_battery, z_luck};

const TRIALS: u64 = 20;

/// A run of `count` values of `width` bits.
#[derive(Clone, Copy)]
struct Run {
    width: u32,
    count: usize,
    /// Whether it stands for a long run. Little memory makes the windows small and the schedule short, and the tests see a share.
    is_scaled_down: bool,
}

const SHORT_RUNS: [Run; 3] = [
    Run { width: 32, count: 1 << 13, is_scaled_down: false },
    // These end between two windows.
    Run { width: 31, count: 11_456, is_scaled_down: false },
    Run { width: 8, count: 65_000, is_scaled_down: false },
];

/// `faulty` makes the values of one trial, from the figures that `family` gives for good ones.
fn assert_convicted(family: &str, long_run: Option<usize>, faulty: impl Fn(&Layout, usize, RulesOut, u64) -> Vec<u64>) {
    let long_run = long_run.map(|count| Run { width: 32, count, is_scaled_down: true });
    for Run { width, count, is_scaled_down } in SHORT_RUNS.into_iter().chain(long_run) {
        let (layout, selection) = (Layout::bits(width), Selection::new(&[family.into()], &[], &[]).unwrap());
        let plan = if is_scaled_down { Plan { memory: 4 << 20, ..plan(&layout) } } else { plan(&layout) };
        let outcomes = |values: &[u64]| {
            let (mut tests, _) = selection.tests(&plan).unwrap();
            for test in tests.iter_mut().filter(|test| is_scaled_down && test.share.is_thin_at(1 << 40)) {
                test.share = Share::new(&layout, 64 << 10, 4, 0);
            }
            run_battery(selection.battery(&plan, tests, false), &layout, values, 4096)
        };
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
    assert_convicted("frequency", None, |layout, count, figures, trial| {
        let (mut values, mut coin, bit) = (good_values(layout, trial, count), coins(trial), bit_of(layout, trial));
        let chance = 0.5 + figures.bit_bias.unwrap() * if trial % 2 == 0 { 1.0 } else { -1.0 };
        values.iter_mut().for_each(|value| *value = *value & !bit | if coin(chance) { bit } else { 0 });
        values
    });
}

#[test]
fn an_echo_at_the_longest_lags_and_at_others() {
    assert_convicted("autocorrelation", Some(5 << 20), |layout, count, figures, trial| {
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
    assert_convicted("spectrum", Some(1 << 19), |layout, count, figures, trial| {
        let longest = count as f64 * f64::from(layout.width()) / 4.0;
        let period = 4.0 * (longest / 4.0).powf(trial as f64 / (TRIALS - 1) as f64);
        modulated(layout, trial, count, |bit| figures.tone.unwrap() * (TAU * bit as f64 / period).sin())
    });
}

#[test]
fn a_stuck_bit_from_the_first_value_to_the_last() {
    assert_convicted("scan", None, |layout, count, figures, trial| {
        let (mut values, bit) = (good_values(layout, trial, count), bit_of(layout, trial));
        let length = (8 * figures.stuck_bytes.unwrap() / u64::from(layout.width())) as usize;
        let start = (count - length) * trial as usize / (TRIALS - 1) as usize;
        let stuck = if trial % 2 == 0 { 0 } else { bit };
        values[start..start + length].iter_mut().for_each(|value| *value = *value & !bit | stuck);
        values
    });
}
