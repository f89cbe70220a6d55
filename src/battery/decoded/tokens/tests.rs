use super::*;
use crate::census::{Pair, Shape, Steps};
use crate::stream::Layout;
use crate::testing::{good_values, z_luck};

fn census(size: u32, tokens: impl IntoIterator<Item = Vec<u32>>) -> Census {
    let mut census = Census::new(Shape::new("token", "symbol", (0..size).filter_map(|at| char::from_u32(48 + at))));
    tokens.into_iter().for_each(|token| census.add(&token, 1.0));
    census
}

fn good_tokens(size: u32, length: usize, count: usize, seed: u64) -> Vec<Vec<u32>> {
    let values = good_values(&Layout::range(0, u64::from(size) - 1), seed, length * count);
    values.chunks(length).map(|token| token.iter().map(|&value| value as u32).collect()).collect()
}

fn ln_p(outcome: &Outcome) -> f64 {
    outcome.score.as_ref().unwrap().tails.ln_upper
}

/// Sums the multinomial law of one position with three symbols.
#[test]
fn the_bound_of_a_position_holds_far_out() {
    const TOKENS: u64 = 120;
    let ln_factorial = |n: u64| (1..=n).map(|k| (k as f64).ln()).sum::<f64>();
    let every = (0..=TOKENS).flat_map(|a| (0..=TOKENS - a).map(move |b| [a, b, TOKENS - a - b]));
    let law = Vec::from_iter(every.map(|counts| {
        let census = Census { from_the_start: vec![counts.into()], ..census(3, [vec![0]]) };
        let ln_ways = ln_factorial(TOKENS) - counts.map(ln_factorial).iter().sum::<f64>();
        (ln_p(&positions::outcome(&census)), (ln_ways - TOKENS as f64 * 3f64.ln()).exp())
    }));
    for level in [1e-2, 1e-9, 1e-25, 1e-45f64] {
        let chance: f64 = law.iter().filter(|it| it.0 < level.ln()).map(|it| it.1).sum();
        assert!(chance <= level && chance > 1e-4 * level, "{chance:e} at {level:e}");
    }
}

#[test]
fn good_tokens_are_no_luckier_than_the_bound_even_if_they_are_fewer_than_the_symbols() {
    for (size, count) in [(2, 50), (16, 300), (2000, 100)] {
        let scores = (0..60).map(|seed| ln_p(&positions::outcome(&census(size, good_tokens(size, 4, count, seed)))));
        assert!(scores.filter(|&ln_p| ln_p < 0.05f64.ln()).count() <= 6, "{size}");
    }
}

#[test]
fn a_bad_position_is_named_from_one() {
    let spoiled = |size, spoil: fn(&mut Vec<u32>)| {
        let mut tokens = good_tokens(size, 8, 600, 1);
        tokens.iter_mut().for_each(spoil);
        let outcome = positions::outcome(&census(size, tokens));
        assert!(z_luck(&outcome) > 10.0, "{outcome:?}");
        outcome.explanation
    };
    assert!(
        spoiled(10, |token| token[0] %= 5)
            .starts_with("at position 1 of 600 tokens, the 5 symbols from '0' to '4' came 600")
    );
    assert!(spoiled(64, |token| token[6] &= !1).starts_with("at position 7 of 600 tokens, only 32 of the 64 symbols"));
    let ends_with_zero = |token: &mut Vec<u32>| {
        token.truncate(4 + token[0] as usize % 4);
        token.push(0);
    };
    assert!(spoiled(16, ends_with_zero).starts_with("at position 1 from the end of 600 tokens, '0' came 600"));
}

fn chain(ids: impl IntoIterator<Item = u128>) -> Steps {
    let (ids, mut steps) = (Vec::from_iter(ids), Steps::default());
    for (pair, line) in ids.windows(2).zip(1..) {
        steps.add(Pair { bits: [pair[0], pair[1]], lines: [line, line + 1] });
    }
    steps
}

/// Goes through every chain of six IDs of two bits, in which ties are common.
#[test]
fn the_bound_of_a_millisecond_holds_for_every_short_chain() {
    let chains = (0..4096u128).map(|all| chain((0..6).map(|at| all >> (2 * at) & 3)));
    let scores = Vec::from_iter(chains.map(|steps| ln_p(&millisecond::outcome(&steps, 2, "ULID"))));
    assert!(scores.iter().any(|&score| score < -1.0));
    for &level in &scores {
        assert!(scores.iter().filter(|&&score| score <= level).count() as f64 / 4096.0 <= level.exp());
    }
}

#[test]
fn counters_are_convicted_and_described() {
    let random = || good_values(&Layout::bits(64), 3, 400).into_iter().map(u128::from);
    let outcome = |steps: Steps| millisecond::outcome(&steps, 74, "UUID");
    assert!(z_luck(&outcome(chain(random().map(|bits| (bits << 10) | (bits % 1024))))) < 2.0);
    let mut sorted = Vec::from_iter(random().map(|bits| bits << 10));
    sorted.iter_mut().zip(random()).for_each(|(id, bits)| *id |= bits % 1024);
    sorted.sort_unstable();
    for (steps, words) in [
        (chain((0..4).map(|count| (5 << 60) + count)), "3 differ by 1 at most"),
        (chain(random().zip(0..).map(|(bits, count)| (count << 32) | (bits % (1 << 32)))), "--bits 32"),
        (chain(random().scan(0, |sum, bits| Some(std::mem::replace(sum, *sum + (bits >> 32))))), "less than 2^32"),
        (chain(sorted), "sorted"),
    ] {
        let outcome = outcome(steps);
        let says = |words| outcome.explanation.contains(words);
        assert!(z_luck(&outcome) > 10.0 && says(words) && says("count upward") && says("guessable"), "{outcome:?}");
    }
}
