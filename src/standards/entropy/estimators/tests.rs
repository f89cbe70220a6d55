//! Tests the predictors against naive versions that follow the standard step by step.

use std::collections::{BTreeMap, HashMap};

use proptest::prelude::*;

use super::contexts::DEPTH;
use super::record::Record;
use super::*;

/// The record of following the best of the guessers. With `is_lenient`, a missing guess ends no run.
fn follow(sequence: &[u8], is_lenient: bool, mut guesses: impl FnMut(usize) -> Vec<Option<u8>>) -> Record {
    let (mut scores, mut leader, mut record) = ([0; 128], 0, Record::default());
    for (at, &symbol) in sequence.iter().enumerate() {
        let guesses = guesses(at);
        let is_right = guesses[leader] == Some(symbol);
        record.add(is_right.into(), (!is_right && (guesses[leader].is_some() || !is_lenient)).into());
        for (guesser, _) in guesses.iter().enumerate().filter(|(_, guess)| **guess == Some(symbol)) {
            scores[guesser] += 1;
            leader = if scores[guesser] >= scores[leader] { guesser } else { leader };
        }
    }
    // The steps past the end of the last round are wrong.
    record.add(0, 1);
    record
}

fn ended(mut record: Record) -> Record {
    record.add(0, 1);
    record
}

type Followers = BTreeMap<u8, u32>;

fn favourite(followers: &Followers) -> (u32, u8) {
    followers.iter().map(|(&symbol, &count)| (count, symbol)).max().unwrap()
}

/// A short pattern over and over, with some share of noise.
fn sources(size: std::ops::Range<usize>) -> impl Strategy<Value = Symbols> {
    let noise = prop::collection::vec(any::<(u8, u8)>(), size);
    (prop_oneof![Just(2u8), 3u8..7], 1usize..140, any::<u8>(), noise).prop_map(|(alphabet, period, share, noise)| {
        let sample = |(at, &(draw, other)): (usize, &(u8, u8))| match at {
            0 | 1 => at as u8,
            _ if draw < share => other % alphabet,
            _ => noise[at % period].1 % alphabet,
        };
        Symbols::of_samples(&Vec::from_iter(noise.iter().enumerate().map(sample)))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_lag_predictor_follows_the_best_lag(symbols in sources(3..900)) {
        let sequence = &symbols.sequence;
        let plain = follow(sequence, false, |at| (1..=128).map(|lag| Some(sequence[at.checked_sub(lag)?])).collect());
        for _ in crate::simd::every_level() {
            prop_assert_eq!(&ended(crate::simd::vectorised!( lag::play(&symbols)).record), &plain);
        }
    }

    #[test]
    fn the_window_predictor_guesses_the_latest_of_the_most_common(symbols in sources(60..1500)) {
        let sequence = &symbols.sequence;
        let mode = |window: &[u8]| {
            let mut ranks = [(0, 0); 7];
            (0..).zip(window).for_each(|(at, &symbol)| ranks[symbol as usize] = (ranks[symbol as usize].0 + 1, at));
            window[ranks.iter().max().unwrap().1]
        };
        let guesses = |at: usize| window::WINDOWS.map(|size| Some(mode(&sequence[at.checked_sub(size)?..at]))).to_vec();
        prop_assert_eq!(ended(window::play(&symbols).record), follow(sequence, false, guesses));
    }

    #[test]
    fn the_markov_models_fill_up_as_plain_tables_do(symbols in sources(4..900), most_pairs in 3u32..400) {
        let sequence = &symbols.sequence;
        let (mut table, mut pairs) = (HashMap::<&[u8], Followers>::new(), [0; DEPTH]);
        let plain = follow(sequence, true, |at| {
            let (mut guesses, mut is_known) = (vec![None; DEPTH], true);
            for model in 0..DEPTH.min(at) {
                let context = &sequence[at - model - 1..at];
                is_known &= table.contains_key(context);
                guesses[model] = is_known.then(|| favourite(&table[context]).1);
                let is_new = !is_known || !table[context].contains_key(&sequence[at]);
                if !is_new || pairs[model] < most_pairs {
                    *table.entry(context).or_default().entry(sequence[at]).or_default() += 1;
                    pairs[model] += u32::from(is_new);
                }
            }
            guesses
        });
        prop_assert_eq!(&ended(followers::play_models(sequence, most_pairs).record), &plain);
        if symbols.alphabet() == 2 {
            let [table, tree] = [bit_followers::play_models, followers::play_models].map(|play| ended(play(sequence, 100_000).record));
            prop_assert_eq!(table, tree);
        }
    }

    #[test]
    fn the_dictionary_fills_up_as_a_plain_table_does(symbols in sources(19..900), room in 16usize..2000) {
        let (sequence, mut table) = (&symbols.sequence, HashMap::<&[u8], Followers>::new());
        let plain = follow(sequence, false, |at| {
            let mut best = (0, None);
            for context in (1..=DEPTH).rev().filter(|_| at >= DEPTH).map(|length| &sequence[at - length..at]) {
                let known = table.get(context).map(favourite);
                best = known.filter(|known| known.0 > best.0).map_or(best, |(count, symbol)| (count, Some(symbol)));
                if known.is_some() || table.len() < room {
                    *table.entry(context).or_default().entry(sequence[at]).or_default() += 1;
                }
            }
            vec![best.1]
        });
        prop_assert_eq!(&followers::play_dictionary(sequence, room), &plain);
        if symbols.alphabet() == 2 {
            prop_assert_eq!(bit_followers::play_dictionary(sequence), followers::play_dictionary(sequence, 65_536));
        }
    }
}

#[test]
fn the_shortcuts_for_bits_hold_when_the_tables_are_full() {
    let (_, noise) = crate::standards::test_sources::samples("good", 300_000);
    let bits = Vec::from_iter(noise.iter().map(|byte| byte & 1));
    assert_eq!(bit_followers::play_dictionary(&bits), followers::play_dictionary(&bits, 65_536));
    let [table, tree] =
        [bit_followers::play_models, followers::play_models].map(|play| ended(play(&bits, 100_000).record));
    assert_eq!(table, tree);
}
