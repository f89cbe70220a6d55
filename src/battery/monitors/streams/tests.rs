use proptest::prelude::*;

use super::*;
use crate::battery::outcome::Outcome;
use crate::battery::plan::DEFAULT_MEMORY;
use crate::generators::outputs;
use crate::testing::{self, good_values, z_luck};

pub(super) fn good_streams(layout: &Layout, seed: u64, streams: usize, length: usize) -> Vec<Vec<u64>> {
    good_values(layout, seed, streams * length).chunks(length).map(<[u64]>::to_vec).collect()
}

/// The layout and the values of these streams, interleaved or one after another.
pub(super) fn arranged(layout: &Layout, streams: &[Vec<u64>], in_turn: bool) -> (Layout, Vec<u64>) {
    let length = streams[0].len();
    let interleaved = (0..streams.len()).map(|stream| format!("s{stream}")).collect();
    let layout = Layout { interleaved, take: in_turn.then_some(length as u64), ..layout.clone() };
    let values: Vec<u64> = match in_turn {
        true => streams.concat(),
        false => (0..length).flat_map(|index| streams.iter().map(move |stream| stream[index])).collect(),
    };
    (layout, values)
}

/// `copy`, `pair` and `start`.
fn run(layout: &Layout, streams: &[Vec<u64>], in_turn: bool) -> [Outcome; 3] {
    let (layout, values) = arranged(layout, streams, in_turn);
    let build = build(&testing::plan(&layout)).into_iter().take(2).collect();
    let [copy, _, pair, start] = testing::run(build, &layout, &values).try_into().unwrap();
    [copy, pair, start]
}

fn cycle(layout: &Layout, streams: &[Vec<u64>], in_turn: bool, memory: u64) -> Outcome {
    let (layout, values) = arranged(layout, streams, in_turn);
    let monitor = copy::Copies::new(&Plan { memory, ..crate::testing::plan(&layout) });
    testing::run(vec![Test::monitor(monitor)], &layout, &values).remove(1)
}

fn plant_cycle(stream: &mut [u64], tail: usize, period: usize) {
    (tail + period..stream.len()).for_each(|index| stream[index] = stream[index - period]);
}

pub(super) fn assert_convicts(outcome: &Outcome, words: &str) {
    assert!(z_luck(outcome) > 10.0 && outcome.explanation.contains(words), "{words}: {outcome:?}");
}

proptest! {
    #![proptest_config(testing::seeded_cases(64))]

    #[test]
    fn dealing_agrees_with_division(streams in 2..9u64, take in prop::option::of(1..20u64), start in 0..60u64, size in 1..60u64) {
        let mut dealt = Vec::new();
        for (stream, position, own) in (Order { streams, take }).deal(start..start + size, usize::MAX) {
            let indices = own.indices.step_by(own.step).map(|index| start + index as u64);
            dealt.extend(indices.zip(position..).map(|(index, position)| (index, stream as u64, position)));
        }
        dealt.sort_unstable();
        let place = |index| take.map_or((index, index % streams, index / streams), |take| (index, index / take, index % take));
        prop_assert_eq!(dealt, (start..start + size).map(place).filter(|place| place.1 < streams).collect::<Vec<_>>());
    }

    #[test]
    fn the_periodic_end_is_that_of_a_naive_search(mut values in prop::collection::vec(0..2u64, 0..60), tail in 0..60usize, period in 1..20usize) {
        plant_cycle(&mut values, tail, period);
        let repeats = |period: usize| (period..values.len()).rev().take_while(|&at| values[at] == values[at - period]).count();
        let twice = (1..values.len()).map(|period| (period, repeats(period))).filter(|(period, count)| count >= period);
        prop_assert_eq!(cycle::periodic_end(&values.clone().into()), twice.rev().max_by_key(|&(_, count)| count));
    }

    #[test]
    fn the_short_overlap_is_that_of_a_naive_count(streams in 2..30usize, length in 1..7usize, seed: u64) {
        let rows = good_streams(&Layout::bits(1), seed, streams, length);
        let kept = length.min(4);
        let ends = |row: &Vec<u64>| overlap::Ends { head: row[..kept].into(), tail: row[length - kept..].into(), seen: length as u64 };
        let found = overlap::least_likely(&rows.iter().map(ends).collect::<Vec<_>>(), 2f64.ln()).unwrap();
        let ln_p = |shared: usize, from: usize| {
            let count = rows.windows(2).filter(|pair| pair[from].ends_with(&pair[1 - from][..shared])).count();
            Tails::binomial(streams as u64 - 1, 0.5f64.powi(shared as i32), count as u64).ln_upper
        };
        let least = (1..=kept).flat_map(|shared| [ln_p(shared, 0), ln_p(shared, 1)]).fold(0.0, f64::min);
        prop_assert!((found.ln_p - least - (2.0 * kept as f64).ln()).abs() < 1e-9);
        prop_assert!(found.pairs.iter().all(|&[from, to]| rows[to].starts_with(&rows[from][found.shift as usize..])));
    }

    #[test]
    fn the_extreme_pair_is_that_of_a_naive_count(bits in 1..=64u32, streams in 2..6usize, length in 1..200usize, seed: u64) {
        let rows = good_streams(&Layout::bits(bits), seed, streams, length);
        let [single, whole] = pair::extremes(Table { names: &[], rows: &rows, length, bits });
        let differing = |[a, b]: [usize; 2], mask: u64| -> u64 {
            rows[a].iter().zip(&rows[b]).map(|(x, y)| u64::from(((x ^ y) & mask).count_ones())).sum()
        };
        prop_assert_eq!(single.differing, differing(single.streams, 1 << single.bit));
        prop_assert_eq!(whole.differing, differing(whole.streams, u64::MAX));
        let distance = |count: u64, bits: u32| (2 * count).abs_diff(length as u64 * u64::from(bits));
        for pair in (0..streams).flat_map(|b| (0..b).map(move |a| [a, b])) {
            prop_assert!(distance(differing(pair, u64::MAX), bits) <= distance(whole.differing, bits));
            prop_assert!((0..bits).all(|bit| distance(differing(pair, 1 << bit), 1) <= distance(single.differing, 1)));
        }
    }
}

#[test]
fn one_stream_has_no_such_tests() {
    assert!(build(&testing::plan(&Layout::bits(32))).is_empty());
}

#[test]
fn good_streams_keep_within_the_bounds() {
    let layouts = [Layout::bits(1), Layout::range(1, 5), Layout::bits(31), Layout::bits(32), Layout::bits(64)];
    let mut beyond_a_tenth = [0; 3];
    for seed in 0..300 {
        let layout = &layouts[seed % 5];
        let streams = good_streams(layout, seed as u64, [2, 3, 17][seed % 3], 500);
        for (count, outcome) in beyond_a_tenth.iter_mut().zip(run(layout, &streams, seed % 2 == 0)) {
            let tails = outcome.score.unwrap().tails;
            assert!(tails.ln_upper > 1e-5f64.ln(), "{}: {}", outcome.id, outcome.explanation);
            *count += u32::from(tails.ln_upper < 0.1f64.ln());
        }
    }
    // At most 30 are expected, with a standard deviation of 5.2; a bound that is never near would be useless.
    let [copy, pair, start] = beyond_a_tenth;
    assert!(copy == 0 && (5..45).contains(&pair) && (2..45).contains(&start), "{beyond_a_tenth:?}");
}

#[test]
fn a_range_that_its_rough_bits_do_not_divide_raises_no_alarm() {
    for (max, rough_bits) in [(9, 3), (99, 5)] {
        let layout = Layout { rough_bits, ..Layout::range(0, max) };
        let (layout, values) = arranged(&layout, &good_streams(&layout, 1, 4, 30_000), false);
        let outcomes = testing::run(build(&testing::plan(&layout)), &layout, &values);
        assert!(outcomes.iter().all(|outcome| z_luck(outcome) < 3.0), "{outcomes:?}");
    }
}

#[test]
fn a_shifted_copy_is_named_with_its_shift_in_any_layout() {
    let rough = Layout { rough_bits: 3, ..Layout::bits(20) };
    for layout in [Layout::bits(1), Layout::range(1, 5), rough, Layout::bits(32), Layout::bits(53), Layout::bits(64)] {
        for in_turn in [false, true] {
            let mut streams = good_streams(&layout, 1, 5, 4000);
            let copied = streams[1][2777..].to_vec();
            streams[3][..copied.len()].copy_from_slice(&copied);
            let [copy, ..] = run(&layout, &streams, in_turn);
            assert_convicts(&copy, "s3 is a copy of s1, shifted by 2777:");

            let witness = copy.witness.unwrap();
            let run = |side: usize, stream: usize| {
                let start = witness["pairs"][0]["indices"][side].as_u64().unwrap() as usize;
                &streams[stream][start..][..witness["length"].as_u64().unwrap() as usize]
            };
            assert_eq!(run(0, 1), run(1, 3));
        }
    }
}

#[test]
fn a_short_overlap_shows_after_the_table_has_been_thinned() {
    let layout = Layout::bits(32);
    let mut streams = good_streams(&layout, 2, 2, 500_000);
    let copied = streams[0][..300].to_vec();
    streams[1][499_700..].copy_from_slice(&copied);
    assert_convicts(&run(&layout, &streams, false)[0], "s1 is a copy of s0, shifted by 499700:");
}

#[test]
fn a_constant_does_not_hide_a_copy() {
    let changes = [
        (Layout::bits(32), (|x| x ^ 0xbeef_0001) as fn(u64) -> u64, "s0 xor 0xbeef0001, shifted by 5"),
        (Layout::bits(64), |x| x.wrapping_add(77), "s0 plus 77 modulo 18446744073709551616, shifted by 5"),
        (Layout::range(0, 999), |x| (x + 600) % 1000, "s0 plus 600 modulo 1000, shifted by 5"),
    ];
    for (layout, change, words) in changes {
        let values = good_values(&layout, 3, 205);
        let streams = [values[..200].to_vec(), values[5..].iter().map(|&value| change(value)).collect()];
        assert_convicts(&run(&layout, &streams, false)[0], words);
    }
}

#[test]
fn one_shared_bit_is_found_among_hundreds_of_streams() {
    let layout = Layout::bits(32);
    let mut streams = good_streams(&layout, 4, 300, 256);
    streams[271] = streams[271].iter().zip(&streams[17]).map(|(own, other)| own & !32 | other & 32).collect();
    for in_turn in [false, true] {
        let [copy, pair, _] = run(&layout, &streams, in_turn);
        assert_convicts(&pair, "s17 and s271 agree in bit 5 in 100.0% of their first 256 values");
        assert_eq!(z_luck(&copy), 0.0);
    }
}

#[test]
fn first_outputs_that_follow_the_seed_fail() {
    let start = |spec: &str, bits, seeds: u64, length| {
        let streams: Vec<_> = (1..=seeds).map(|seed| outputs(spec, seed, length)).collect();
        let [.., start] = run(&Layout::bits(bits), &streams, true);
        start
    };
    let wide_lcg = "lcg:a=0x2360ed051fc65da44385df649fccf645,c=1,m=2^128";
    assert_convicts(&start(wide_lcg, 64, 10, 1), "equal steps at index 0, to within 8, 8 times in 8");
    assert_convicts(&start("toyran", 32, 3, 100), "equal steps over their first 100 values");
    assert!(z_luck(&start("xorshift32", 32, 1000, 2)) > 10.0);
    assert!(z_luck(&start("chacha8", 32, 1000, 2)) < 3.0);
}

#[test]
fn constant_and_cyclic_streams_are_copies() {
    for period in [1, 3] {
        let streams = vec![(0..20_000).map(|index| index % period).collect::<Vec<u64>>(); 4];
        assert_convicts(&run(&Layout::bits(32), &streams, false)[0], "so are 2 more pairs");
    }
}

#[test]
fn a_copy_is_named_from_a_few_values_of_each_stream() {
    let layout = Layout::bits(32);
    let values = good_values(&layout, 5, 7000);
    for (length, shift, in_turn) in [(2, 1, true), (4, 1, false), (4, 3, true), (100, 98, false)] {
        let mut streams: Vec<_> = (0..64).map(|stream| values[stream * shift..][..length].to_vec()).collect();
        assert_convicts(&run(&layout, &streams, in_turn)[0], &format!("s1 is a copy of s0, shifted by {shift}:"));
        streams.reverse();
        assert_convicts(&run(&layout, &streams, in_turn)[0], &format!("s0 is a copy of s1, shifted by {shift}:"));
    }
    let mut streams = good_streams(&layout, 6, 64, 8);
    (streams[9], streams[40]) = (values[..8].to_vec(), values[1..9].to_vec());
    assert_convicts(&run(&layout, &streams, true)[0], "s40 is a copy of s9, shifted by 1:");
}

#[test]
fn good_streams_have_no_cycle_and_no_short_overlap() {
    let layouts = [Layout::bits(1), Layout::range(1, 2), Layout::bits(8), Layout::bits(32), Layout::bits(64)];
    for seed in 0..300 {
        let (layout, in_turn) = (&layouts[seed % 5], seed % 2 == 0);
        let streams = good_streams(layout, seed as u64, 40, [2, 9, 300][seed % 3]);
        assert_eq!(cycle(layout, &streams, in_turn, DEFAULT_MEMORY).score.unwrap().z_luck(), 0.0);
        assert_eq!(z_luck(&run(layout, &streams, in_turn)[0]), 0.0);
    }
}

#[test]
fn a_cycle_is_named_with_its_least_period_in_any_layout() {
    let rough = Layout { rough_bits: 3, ..Layout::bits(20) };
    for layout in [Layout::bits(1), Layout::range(1, 5), rough, Layout::bits(32), Layout::bits(64)] {
        for (tail, period) in [(0, 1), (2700, 1), (0, 1500), (77, 360), (1000, 1000)] {
            for in_turn in [false, true] {
                let mut streams = good_streams(&layout, 7, 5, 3000);
                plant_cycle(&mut streams[3], tail, period);
                let outcome = cycle(&layout, &streams, in_turn, DEFAULT_MEMORY);
                assert_convicts(&outcome, &format!("s3 enters a cycle of period {period} "));
                // Narrow values may repeat by chance just before the cycle.
                let found = outcome.witness.unwrap()["cycles"][0]["tail"].as_u64().unwrap() as usize;
                assert!(found == tail || (layout.width() < 8 && found < tail), "{found} for {tail}");
            }
        }
    }
}

#[test]
fn a_period_longer_than_the_kept_values_is_named_but_a_replayed_stretch_is_not() {
    let (layout, memory) = (Layout::bits(32), 16 << 20);
    for in_turn in [false, true] {
        let mut streams = good_streams(&layout, 8, 3, 200_000);
        streams[0].copy_within(1000..9000, 100_000);
        assert_eq!(z_luck(&cycle(&layout, &streams, in_turn, memory)), 0.0);
        plant_cycle(&mut streams[1], 19_998, 90_001);
        let outcome = cycle(&layout, &streams, in_turn, memory);
        assert_convicts(&outcome, "s1 enters a cycle of period 90001 by index");
        let witness = &outcome.witness.unwrap()["cycles"][0];
        let [index, length] = ["index", "length"].map(|key| witness[key].as_u64().unwrap() as usize);
        assert_eq!(streams[1][index..][..length], streams[1][index + 90_001..][..length]);
    }
}
