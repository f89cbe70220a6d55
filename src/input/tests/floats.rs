//! Tests that floats decode to the integers that they were made from, or else to their printed digits.

use super::*;

fn fractions(points: &[u64], steps: u64) -> impl Iterator<Item = f64> {
    points.iter().map(move |&point| point as f64 / steps as f64)
}

#[test]
fn enough_digits_give_the_integers_of_the_source() {
    for bits in [15, 24, 31, 32, 48, 52, 53] {
        let points = words(bits, 1000);
        let numbers = || fractions(&points, 1 << bits);
        for text in [
            lines(numbers()).into_bytes(),
            lines(numbers().map(|number| format!("{number:.16e}"))).into(),
            lines(numbers().map(|number| format!("{number:.18E}"))).into(),
            lines(numbers().map(|number| format!("{number:.25}"))).into(),
            lines(numbers()).replace('.', ",").into(),
            numbers().flat_map(f64::to_le_bytes).collect(),
        ] {
            let decoded = read(text, &auto());
            assert!(decoded.values() == points, "{bits}: {}", decoded.account);
            assert!(decoded.account.contains(&format!("floats of {bits}-bit resolution")), "{}", decoded.account);
        }
    }
}

#[test]
fn single_floats_give_their_24_bits() {
    let points = words(24, 1000);
    let singles = || fractions(&points, 1 << 24).map(|number| number as f32);
    assert_eq!(read(Vec::from_iter(singles().flat_map(f32::to_le_bytes)), &auto()).values(), points);
    assert_eq!(read(lines(singles()), &auto()).values(), points);
}

#[test]
fn half_floats_give_ten_uniform_bits() {
    let rounded = |number: f64| f64::from_bits((number.to_bits() + (1 << 41)) >> 42 << 42) as f32;
    let halves = Vec::from_iter(fractions(&words(53, 65_000), 1 << 53).map(rounded).flat_map(f32::to_le_bytes));
    let mut counts = [0.0; 1024];
    read(halves, &auto()).values().into_iter().for_each(|value| counts[value as usize] += 1.0);
    let expected = 65_000.0 / 1024.0;
    let chi2: f64 = counts.iter().map(|count: &f64| (count - expected).powi(2) / expected).sum();
    // Four standard deviations about its mean of 1,023.
    assert!((840.0..1210.0).contains(&chi2), "{chi2}");
}

#[test]
fn a_divisor_that_is_no_power_of_two_is_found() {
    for steps in [233_280, 32_767, 2_147_483_647, 4_294_967_088] {
        let points = below(steps, 1000);
        assert!(read(lines(fractions(&points, steps)), &auto()).values() == points, "{steps}");
    }
}

#[test]
fn few_digits_are_taken_as_printed_and_never_for_a_coarser_grid() {
    for (decimals, seed) in (6..=15).flat_map(|decimals| (0..3).map(move |seed| (decimals, seed))) {
        let points = good_values(&Layout::bits(53), seed, 1000);
        let text = lines(fractions(&points, 1 << 53).map(|number| format!("{number:.decimals$}")));
        // Rounding gives 0.00 and 1.00 half a step each, so they count as one value.
        let digits: Vec<u64> = text.lines().map(|line| line[2..].parse().unwrap()).collect();
        let decoded = read(&text, &auto());
        assert!(decoded.values() == digits, "{decimals}: {}", decoded.account);
        assert!(decoded.account.contains(&format!("rounded to {decimals} decimals")), "{}", decoded.account);
    }
}

#[test]
fn significant_digits_count_where_the_numbers_are_largest() {
    for (high, decimals) in [(1, 6), (10, 5), (201, 3), (360, 3)] {
        let points = words(53, 1000);
        let text = lines(fractions(&points, 1 << 53).map(|number| format!("{:.5e}", number * high as f64)));
        let layout = read(text, &range(0, high)).layout.unwrap();
        assert_eq!(i128::from(layout.max) + 1, high * 10i128.pow(decimals));
    }
}

#[test]
fn a_number_halfway_between_two_steps_goes_to_either_alike() {
    let start = lines(below(900, 2000).iter().map(|step| format!("0.{}", step + 100)));
    let values = read(start + &"0.0125\n".repeat(4000), &auto()).values();
    // The values count from the step 1.
    let count = |step| values.iter().filter(|&&value| value == step).count();
    assert_eq!(count(11) + count(12), 4000);
    assert!(count(12).abs_diff(2000) < 130, "{}", count(12));
}

#[test]
fn a_value_finer_than_the_first_ones_is_named() {
    let text = lines(fractions(&words(24, 1000), 1 << 24).chain([0.1]).map(|number| format!("{number:.17}")));
    assert!(read(text, &auto()).account.contains("line 1001, column 1: this value is finer"));
}

#[test]
fn the_ends_of_a_coarse_grid_may_be_open_closed_or_halved_but_not_common() {
    let counts = |points: Vec<u64>| {
        let values = read(lines(fractions(&points, 20)), &auto()).values();
        Vec::from_iter((0..19).map(|step| values.iter().filter(|&&value| value == step).count()))
    };
    let recipes: [fn(u64) -> u64; 4] = [|k| k % 21, |k| k % 20, |k| k % 19 + 1, |k| (k % 40).div_ceil(2)];
    for recipe in recipes {
        let counts = counts(words(32, 38_000).into_iter().map(recipe).collect());
        assert!(counts.iter().all(|count| count.abs_diff(2000) < 180), "{counts:?}");
    }
    assert!(counts(below(21, 38_000).iter().map(|point| point % 20).collect())[0] > 3000);
}

#[test]
fn streams_draw_their_own_values_for_an_end() {
    let shared = Decoding { agreement: crate::input::Agreement::open(), ..format(Format::Float) };
    read(lines(fractions(&below(101, 1000), 100)), &shared);
    let drawn = std::collections::BTreeSet::from_iter((0..50).flat_map(|_| read("0.0", &shared).values()));
    assert!(drawn.len() > 30, "{drawn:?}");
}

#[test]
fn a_value_at_an_open_end_is_named() {
    let text = lines(fractions(&words(24, 1000), 1 << 24).chain([1.0]));
    assert!(read(text, &auto()).account.contains("line 1001, column 1: this value equals an end"));
}
