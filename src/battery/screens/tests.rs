//! Plants a fault of each kind at places that a seed picks, and checks each finding by a plain count of its witness.

use std::sync::Arc;

use serde_json::Value;

use super::Pace;
use super::contexts::{self, Contexts};
use super::quantity::{Mix, Quantity};
use super::relation::{Relation, Table};
use super::remainders::{self, Remainders};
use super::screening::{Screen, Screening};
use super::sheet::Sheet;
use super::span::{Lags, Span};
use super::sums::{self, Mixes};
use super::weights::{self, Weights};
use crate::battery::kinds::search::Ladder;
use crate::battery::kinds::{Test, Tests};
use crate::battery::outcome::Outcome;
use crate::battery::plan::Plan;
use crate::block::{Lane, Order, View};
use crate::stream::Layout;
use crate::testing::{assert_calibrated, chunks, coins, good_values, plan, run, z_luck};

/// The words of a stream, and those that a screening reads and that it holds out.
const WORDS: usize = 1 << 19;
const SAMPLE: u64 = 1 << 15;

fn plain(bits: u32) -> View {
    View { bits, order: Order::Plain }
}

/// Good words, but one that completes the `event` is drawn again half of the time. The event is given the words so far,
/// newest first, and the index of that one.
fn planted(width: u32, event: impl Fn(&dyn Fn(usize) -> u64, usize) -> bool) -> Vec<u64> {
    let layout = Layout::bits(width);
    let (mut words, spare, mut coin) = (good_values(&layout, 1, WORDS), good_values(&layout, 2, WORDS), coins(3));
    for at in 6000..WORDS {
        if event(&|lag| words[at - lag], at) && coin(0.5) {
            words[at] = spare[at];
        }
    }
    words
}

/// The outcome of one screening of the start of the words, and of its candidates.
fn screened(screen: impl Screen, view: View, words: &[u64]) -> Outcome {
    let layout = Layout::bits(view.bits);
    let packed = SAMPLE * u64::from(view.bits) / 64;
    let rungs = vec![(0, Screening { screen, view, screened: packed, held_out: packed })];
    run(vec![Test::search(Ladder { id: "screen".into(), lane: Lane::packed(&layout, 64), rungs })], &layout, words)
        .remove(0)
}

/// A quantity of a witness at place n, by its definition in `zluck explain screen`.
fn evaluate(quantity: &Value, words: &[u64], n: usize, width: u32) -> u64 {
    let number = |key: &str| quantity[key].as_u64().unwrap();
    let pairs = |list: &Value| -> Vec<(i128, i128)> {
        let pair =
            |pair: &Value| (words[n + pair[0].as_u64().unwrap() as usize].into(), pair[1].as_i64().unwrap().into());
        list.as_array().unwrap().iter().map(pair).collect()
    };
    let sum =
        |terms: &Value, modulus: i128| pairs(terms).iter().map(|(x, c)| x * c).sum::<i128>().rem_euclid(modulus) as u64;
    let mix = |mix: &Value| match mix.get("sum") {
        Some(terms) => sum(terms, 1 << width),
        None => pairs(&mix["xor"]).iter().fold(0, |all, &(x, by)| {
            all ^ ((x as u128) << by | x as u128 >> (i128::from(width) - by)) as u64 & u64::MAX >> (64 - width)
        }),
    };
    let word = |at: u64| words[n + (number("offset") + at) as usize];
    match quantity["kind"].as_str().unwrap() {
        "field" => (mix(&quantity["of"]) >> number("shift")) % (1 << number("bits")),
        "column" => (0..number("length")).fold(0, |bits, at| 2 * bits + (word(at) >> number("bit")) % 2),
        "parity" => (pairs(&quantity["bits"]).iter().map(|(x, bit)| x >> bit).sum::<i128>() % 2) as u64,
        "weight" => word(0).count_ones().into(),
        "majority" => {
            let (dropped, mixes) = (u32::from(width.is_multiple_of(2)), quantity["of"].as_array().unwrap());
            mixes.iter().filter(|it| 2 * (mix(it) >> dropped).count_ones() > width - dropped).count() as u64 % 2
        }
        "remainder" => sum(&quantity["terms"], number("modulus").into()),
        _ => (n as u64 + number("offset")) % number("period"),
    }
}

#[track_caller]
fn assert_witness_holds(witness: &Value, words: &[u64]) {
    let number = |key: &str| witness[key].as_u64().unwrap();
    let (width, first) = (number("word_bits") as u32, number("first") as usize);
    let given = || witness["given"].as_array().unwrap().iter().zip(witness["given_values"].as_array().unwrap());
    let is_case = |&n: &usize| {
        let is_kept = |limit: &Value| Some(words[n + limit[0].as_u64().unwrap() as usize]) <= limit[1].as_u64();
        witness.get("at_most").is_none_or(is_kept) && given().all(|(it, value)| evaluate(it, words, n, width) == *value)
    };
    let cases = Vec::from_iter((first..first + number("count") as usize).filter(is_case));
    let hits = cases.iter().filter(|&&n| evaluate(&witness["target"], words, n, width) == number("value")).count();
    assert_eq!([cases.len() as u64, hits as u64], [number("cases"), number("hits")], "{witness}");
}

/// The screen must convict the words, with a true witness, and an explanation that has all of `parts`.
#[track_caller]
fn assert_found(screen: impl Screen, width: u32, words: &[u64], parts: &[&str]) {
    let outcome = screened(screen, plain(width), words);
    assert!(z_luck(&outcome) > 10.0 && parts.iter().all(|part| outcome.explanation.contains(part)), "{outcome:?}");
    let witness = outcome.witness.unwrap();
    assert!(witness["first"].as_u64() >= Some(2 * SAMPLE), "a candidate has the strongest count: {witness}");
    assert_witness_holds(&witness, words);
}

fn heavy(word: u64, width: u32) -> bool {
    2 * word.count_ones() > width
}

#[test]
fn two_fields_are_found_at_any_place_lag_and_width() {
    for (width, lag, from, to) in [(64, 29, 57, 3), (32, 1, 0, 28), (21, 7, 17, 9), (8, 32, 2, 4), (5, 3, 1, 0)] {
        let words = planted(width, |x, _| x(0) >> to & 15 == (5 * (x(lag) >> from) % 16) ^ 9);
        let later = format!("of x[n+{lag}]");
        assert_found(Contexts::new(contexts::Kind::Byte, -7, 32), width, &words, &["of x[n] ", &later]);
    }
}

#[test]
fn a_rare_context_is_named_with_its_value() {
    let words = planted(32, |x, _| x(3) >> 9 & 31 == 22 && x(0) >> 30 & 1 == 1);
    let named = "where bits 9 to 13 of x[n] are 22, bit 30 of x[n+3] is ";
    assert_found(Contexts::new(contexts::Kind::Byte, -7, 32), 32, &words, &[named]);
}

#[test]
fn a_weight_or_a_remainder_may_be_the_context() {
    let words = planted(32, |x, _| x(2).count_ones() % 2 == 1 && x(0) >> 11 & 1 == 1 && heavy(x(2), 32));
    assert_found(
        Contexts::new(contexts::Kind::Byte, 1, 8),
        32,
        &words,
        &["the number of ones in x[n]", "bit 11 of x[n+2]"],
    );
    let words = planted(64, |x, _| x(1) % 19 == 4 && x(0) >> 50 & 1 == 1);
    let screen = Contexts::new(contexts::Kind::Remainder(Span(17, 20)), 1, 4);
    assert_found(screen, 64, &words, &["where x[n] modulo 19 is 4, bit 50 of x[n+1]"]);
}

#[test]
fn parities_of_three_and_four_bits_are_named() {
    let words = planted(64, |x, _| (x(0) >> 41 ^ x(5) >> 6 ^ x(7) >> 63) & 1 == 1);
    let screen = Contexts::new(contexts::Kind::Nibbles { lag: 2, shift: 0 }, 3, 10);
    assert_found(screen, 64, &words, &["bit 63 of x[n] ^ bit 6 of x[n+2] ^ bit 41 of x[n+7] is "]);
    let words = planted(16, |x, _| (x(0) >> 9 ^ x(0) >> 7 ^ x(2) >> 1 ^ x(2) >> 6) & 1 == 1);
    let screen = Contexts { apart: 2, ..Contexts::new(contexts::Kind::Byte, 1, 4) };
    assert_found(screen, 16, &words, &["bit 1 of x[n] ^ bit 6 of x[n] ^ bit 7 of x[n+2] ^ bit 9 of x[n+2] is "]);
}

#[test]
fn a_pattern_in_a_column_and_a_place_in_a_period_are_named() {
    let words = planted(16, |x, _| (0..7).all(|lag| x(lag) >> 12 & 1 == 0b1011001 >> lag & 1));
    let named = "where bit 12 of x[n] to x[n+5] reads 101100, bit 12 of x[n+6] is ";
    assert_found(Contexts::new(contexts::Kind::Column, 8, 11), 16, &words, &[named]);
    let words = planted(24, |x, n| n % 11 == 6 && (x(0) >> 20 ^ x(2) >> 5) & 1 == 1);
    assert_found(
        Contexts::new(contexts::Kind::Place { period: 11 }, 0, 3),
        24,
        &words,
        &["where (n + 2) modulo 11 is 6 and "],
    );
}

#[test]
fn sums_with_small_factors_are_found_at_any_width() {
    for (width, shift) in [(64, 60), (32, 13), (31, 0), (16, 5), (8, 4)] {
        let words =
            planted(width, |x, _| x(5).wrapping_sub(x(3).wrapping_mul(3)).wrapping_add(x(0)) >> shift & 15 == 6);
        let screen = Mixes::new(sums::Kind::Sums(Span(2, 4)), Lags::of_triples(Span(1, 3)), width);
        assert_found(screen, width, &words, &[" of x[n] - 3*x[n+2] + x[n+5] "]);
    }
}

#[test]
fn xors_rotations_and_equal_bytes_are_named() {
    let of = |kind, lags| Mixes::new(kind, lags, 32);
    let words = planted(32, |x, _| (x(0) ^ x(4) ^ x(13)) >> 20 & 7 == 2);
    assert_found(of(sums::Kind::Xor, Lags::of_triples(Span(1, 10))), 32, &words, &["x[n] ^ x[n+9] ^ x[n+13]"]);
    let words = planted(32, |x, _| heavy(x(0) ^ u64::from((x(6) as u32).rotate_left(11)), 32));
    assert_found(of(sums::Kind::Rotations, Lags::of_pairs(Span(1, 8))), 32, &words, &["maj(rotl(x[n], 11) ^ x[n+6])"]);
    let mut words = good_values(&Layout::bits(32), 1, WORDS);
    (2..WORDS).step_by(97).for_each(|at| words[at] = words[at] & !(255 << 19) | (words[at - 2] >> 5 & 255) << 19);
    let named = "bits 19 to 26 of rotl(x[n], 14) ^ x[n+2] are 0 ";
    assert_found(of(sums::Kind::EqualBytes, Lags::of_pairs(Span(1, 4))), 32, &words, &[named]);
}

#[test]
fn a_remainder_is_named_with_its_factors_and_its_own_modulus() {
    for (width, modulus, factor) in [(64, 11, 4), (32, 23, 9), (16, 6, 2)] {
        let words = planted(width, |x, _| (x(0) % modulus + factor * (x(1) % modulus) + x(3) % modulus) % modulus == 1);
        let named = format!("(x[n] + {factor}*x[n+2] + x[n+3]) modulo {modulus} is 1 ");
        assert_found(Remainders { moduli: Span(17, 32), lags: Lags::of_triples(Span(1, 2)) }, width, &words, &[&named]);
    }
    let words = planted(32, |x, _| (x(0) + 40 * x(2)) % 101 < 2);
    let screen = Remainders { moduli: Span(100, 102), lags: Lags::of_pairs(Span(1, 2)) };
    assert_found(screen, 32, &words, &["(40*x[n] + x[n+2]) modulo 101"]);
}

#[test]
fn weights_are_found_far_apart_and_in_threes() {
    // This lag is longer than a block, which a candidate must allow for.
    let words = planted(31, |x, _| heavy(x(0), 31) == heavy(x(5977), 31));
    assert_found(Weights(Lags::of_pairs(Span(5000, 6000))), 31, &words, &["maj(x[n]) ^ maj(x[n+5977]) is"]);
    let words = planted(64, |x, _| heavy(x(0), 64) ^ heavy(x(9), 64) ^ heavy(x(20), 64));
    assert_found(Weights(Lags::of_triples(Span(1, 16))), 64, &words, &["maj(x[n]) ^ maj(x[n+11]) ^ maj(x[n+20]) is"]);
}

#[test]
fn a_sum_is_found_in_a_view_which_is_named() {
    let words = planted(32, |x, _| x(0).wrapping_add(x(1)).wrapping_sub(x(4)) >> 6 & 15 == 0);
    let reversed = Vec::from_iter(words.iter().map(|word| word.reverse_bits() >> 32));
    let screen = Mixes::new(sums::Kind::Sums(Span(1, 1)), Lags::of_triples(Span(1, 4)), 32);
    let outcome = screened(screen, View { bits: 32, order: Order::Reversed }, &reversed);
    assert!(outcome.explanation.ends_with("x are the 32-bit words with their bits reversed"), "{outcome:?}");
    assert_witness_holds(outcome.witness.as_ref().unwrap(), &words);
}

/// A screen that was scored on its own sample would convict this, since it has the fault only there.
#[test]
fn a_lead_is_scored_only_on_words_that_the_screen_never_saw() {
    let mut words = good_values(&Layout::bits(64), 1, WORDS);
    (1..SAMPLE as usize).for_each(|at| words[at] = words[at] & !1 | words[at - 1] >> 63);
    assert!(z_luck(&screened(Contexts::new(contexts::Kind::Byte, 1, 4), plain(64), &words)) < 2.0);
}

#[test]
fn a_relation_without_fresh_bits_at_an_end_is_refused() {
    let (field, sum) = (Quantity::field, |terms: &[(usize, i64)]| Mix::Sum(terms.to_vec()));
    let refused = [
        (vec![field(0, 0, 4)], field(0, 3, 1)),
        (vec![field(0, 0, 4), field(2, 0, 4)], field(1, 0, 1)),
        (vec![Quantity::Weight { offset: 1 }], field(1, 7, 1)),
        (vec![], Quantity::Field { of: sum(&[(0, 2), (1, 1), (2, 4)]), shift: 0, bits: 4 }),
        (vec![], Quantity::Parity { bits: vec![(0, 5), (0, 5)] }),
        (vec![], Quantity::Remainder { terms: vec![(0, 3), (1, 5)], modulus: 15 }),
        (vec![], Quantity::Majority { of: vec![Mix::Xor(vec![(0, 0), (0, 3)])] }),
        (vec![field(0, 0, 1)], Quantity::Weight { offset: 1 }),
    ];
    for (given, target) in refused {
        assert_eq!(Relation::new(given, None, target), None);
    }
}

#[test]
fn a_relation_that_the_words_are_too_narrow_for_gets_no_table() {
    let remainder = Quantity::Remainder { terms: vec![(0, 1)], modulus: 33 };
    for target in [Quantity::field(0, 2, 4), Quantity::Parity { bits: vec![(0, 1), (1, 5)] }, remainder] {
        let relation = Relation::of(target).unwrap();
        assert!(Table::new(relation.clone(), plain(5)).is_none() && Table::new(relation, plain(6)).is_some());
    }
}

/// Every pair of 6-bit words comes equally often here, so a remainder that is not exactly uniform would show.
#[test]
fn a_remainder_is_exactly_uniform_even_in_narrow_words() {
    let words = Vec::from_iter((0..64).flat_map(|first| (0..64).flat_map(move |second| [first, second])));
    let packed = Arc::new(chunks(&Layout::bits(6), &words, 1 << 13)[0].packed64().to_vec());
    let remainder = Quantity::Remainder { terms: vec![(0, 3), (1, 1)], modulus: 23 };
    let relation = Relation::new(vec![Quantity::Place { offset: 0, period: 2 }], Some(0), remainder).unwrap();
    let mut table = Table::new(relation, plain(6)).unwrap();
    table.add(&Sheet::new(plain(6), &packed, 0));
    assert_eq!(table.pearson(), (0.0, 22));
}

/// Every screen, at a pace that reaches all of their kinds on little data.
fn every_screen(plan: &Plan) -> Tests {
    let builds = [contexts::of_two_fields, contexts::of_three_fields, contexts::of_columns, contexts::of_places];
    let builds = builds.into_iter().chain([sums::build, remainders::build, weights::build]);
    builds.flat_map(|build| build(plan, Pace { first: 1200, later: 1 })).collect()
}

#[test]
fn is_calibrated() {
    for width in [32, 13] {
        assert_calibrated(every_screen, &Layout::bits(width), 1 << 16, 4);
    }
}

#[test]
fn degenerate_data_is_convicted_at_every_width_and_stalls_nothing() {
    for (width, step) in [1, 4, 7, 33, 64].into_iter().flat_map(|width| [(width, 0), (width, 1)]) {
        let layout = Layout::bits(width);
        let values = Vec::from_iter((0..layout.values_in(256 << 10)).map(|index| (index * step) & layout.max));
        let outcomes = run(every_screen(&plan(&layout)), &layout, &values);
        assert!(outcomes.iter().any(|outcome| z_luck(outcome) > 10.0), "{width} bits, {step}");
    }
}
