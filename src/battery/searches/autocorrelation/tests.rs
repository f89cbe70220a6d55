use super::*;
use crate::battery::outcome::Outcome;
use crate::stream::Layout;
use crate::testing::{assert_calibrated, good_values, plan, run, worst, z_luck};

/// Good values in which, from value `from` on, each bit that `is_echo` picks copies the one `lag` bits before, or
/// its opposite, with the chance `|share|`.
fn echoing(
    layout: &Layout,
    count: usize,
    from: usize,
    lag: usize,
    share: f64,
    is_echo: impl Fn(usize) -> bool,
) -> Vec<u64> {
    let (mut values, width) = (good_values(layout, 1, count), layout.width() as usize);
    let mut coins = crate::testing::coins(2);
    for index in (lag.max(from * width)..count * width).filter(|index| is_echo(index % width)) {
        if coins(share.abs()) {
            let bit = values[(index - lag) / width] >> ((index - lag) % width) & 1 ^ u64::from(share < 0.0);
            values[index / width] = values[index / width] & !(1 << (index % width)) | bit << (index % width);
        }
    }
    values
}

#[track_caller]
fn assert_names(outcome: &Outcome, lag: usize) {
    assert!(
        z_luck(outcome) > 10.0 && outcome.witness.as_ref().unwrap()["lag"] == lag,
        "{lag}: {}",
        outcome.explanation
    );
}

#[test]
fn an_echo_of_either_sign_is_named_and_counted_as_a_naive_loop_counts_it() {
    for (width, bit, words, share) in [(32, 31, 50, 0.2), (31, 17, 9973, -0.2), (64, 45, 1, 0.2), (7, 0, 15_000, 0.3)] {
        let layout = Layout::bits(width as u32);
        let values = echoing(&layout, 30_016, 0, width * words, share, |at| at == bit);
        let outcome = worst(build, &layout, &values);
        assert_names(&outcome, width * words);
        let field = |key: &str| outcome.witness.as_ref().unwrap()[key].as_u64().unwrap() as usize;
        let later =
            (8 * field("start")..8 * field("end")).filter(|index| index % width == bit).map(|index| index / width);
        let agree = later.clone().filter(|&word| (values[word] ^ values[word - words]) >> bit & 1 == 0);
        assert_eq!((field("bit"), field("pairs"), field("agree")), (bit, later.count(), agree.count()));
    }
}

#[test]
fn the_lag_of_just_half_the_data_is_not_cancelled() {
    let layout = Layout::bits(32);
    assert_names(&worst(build, &layout, &echoing(&layout, 1 << 15, 0, 32 << 14, 0.2, |at| at == 5)), 32 << 14);
}

#[test]
fn plain_bits_echo_at_short_long_and_whole_word_lags() {
    for (width, lag, share) in [(32, 1001, 0.012), (32, 1_500_007, 0.04), (32, 32 * 50_000, -0.015), (1, 777, 0.06)] {
        let layout = Layout::bits(width);
        let outcome = worst(build, &layout, &echoing(&layout, 1 << 17, 0, lag, share, |_| true));
        assert_names(&outcome, lag);
        assert!(outcome.explanation.starts_with("a bit equals the one"), "{outcome:?}");
    }
}

#[test]
fn an_echo_is_found_in_a_late_part_and_in_the_words_of_a_wider_generator() {
    let (wide, layout) = (Layout::bits(64), Layout::bits(32));
    let small = |plan: &Plan| build(&Plan { memory: 8 << 20, ..plan.clone() });
    let late = worst(small, &layout, &echoing(&layout, 1_500_000, 1_450_000, 32 * 30_011, 0.2, |at| at == 3));
    assert_names(&late, 32 * 30_011);
    assert!(late.witness.unwrap()["start"].as_u64() > Some(4 * 1_400_000));

    let values = echoing(&wide, 1 << 17, 0, 64 << 15, 0.1, |at| at == 45);
    let halves: Vec<u64> = values.iter().flat_map(|value| [value & 0xffff_ffff, value >> 32]).collect();
    let outcome = worst(small, &layout, &halves);
    assert_names(&outcome, 64 << 15);
    assert!(outcome.explanation.starts_with("bit 45 of a 64-bit word"), "{outcome:?}");
}

#[test]
fn a_long_echo_between_two_long_windows_is_named_by_the_weights() {
    let (layout, lag) = (Layout::bits(8), 8 * 30_011);
    let mut values = echoing(&layout, 2_200_000, 2_000_000, lag, 0.5, |at| at == 6);
    values.splice(..0, good_values(&layout, 2, 1 << 21));
    values.splice(..0, good_values(&layout, 3, 1 << 21));
    values.extend(good_values(&layout, 4, 100_000));
    let outcome = worst(|plan| build(&Plan { memory: 8 << 20, ..plan.clone() }), &layout, &values);
    assert_names(&outcome, lag);
    assert_eq!(outcome.witness.unwrap()["bit"], 6);
}

#[test]
fn constant_data_fails_at_every_width() {
    for width in [1, 2, 13, 32, 64] {
        let layout = Layout::bits(width);
        let outcomes = run(build(&plan(&layout)), &layout, &vec![0; 20_000]);
        assert!(outcomes.iter().any(|outcome| z_luck(outcome) > 10.0), "{width}");
    }
}

#[test]
fn is_calibrated() {
    assert_calibrated(build, &Layout::bits(32), 5000, 60);
    assert_calibrated(build, &Layout::range(1, 5), 9000, 60);
}
