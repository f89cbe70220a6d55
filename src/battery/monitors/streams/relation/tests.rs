use proptest::prelude::*;

use super::departures::{Measure, Pattern, Scale};
use super::form::Form;
use super::*;
use crate::battery::monitors::streams::tests::{arranged, assert_convicts, good_streams};
use crate::luck::ln_chernoff;
use crate::luck::{Tails, ln_choose};
use crate::testing::{self, good_values};

fn run(layout: &Layout, streams: &[Vec<u64>], in_turn: bool) -> Outcome {
    let (layout, values) = arranged(layout, streams, in_turn);
    testing::run(vec![crate::battery::kinds::Test::monitor(Relations::new(&testing::plan(&layout)))], &layout, &values)
        .remove(0)
}

fn naive(form: Form, terms: impl Iterator<Item = i128>, range: i128) -> i128 {
    let fold = |result: i128, (stream, term): (usize, i128)| match form.minus {
        None => result ^ term,
        Some(minus) if minus >> stream & 1 == 1 => result - term,
        Some(_) => result + term,
    };
    terms.enumerate().fold(0, fold).rem_euclid(range)
}

/// Sets the last stream of the group at `first` so that the form gives `target` of what it gave before.
fn plant(
    layout: &Layout,
    streams: &mut [Vec<u64>],
    form: Form,
    first: usize,
    index: usize,
    target: impl Fn(u64) -> u64,
) {
    let (range, last) = (i128::from(layout.max) + 1, form.streams - 1);
    let was = naive(form, streams[first..=first + last].iter().map(|row| row[index].into()), range);
    let (wanted, value) = (i128::from(target(was as u64)), &mut streams[first + last][index]);
    *value = match form.minus {
        None => *value ^ (was ^ wanted) as u64,
        Some(minus) if minus >> last & 1 == 1 => (i128::from(*value) + was - wanted).rem_euclid(range) as u64,
        Some(_) => (i128::from(*value) - was + wanted).rem_euclid(range) as u64,
    };
}

proptest! {
    #![proptest_config(testing::seeded_cases(64))]

    #[test]
    fn results_agree_with_wide_arithmetic(max in prop_oneof![1..9u64, 1..u64::MAX, Just(u64::MAX)], origin in -9..9i128, seed: u64) {
        let (rows, range) = (good_streams(&Layout::range(0, max), seed, 6, 3), i128::from(max) + 1);
        for form in Form::all().filter(|form| form.minus.is_some() || range.count_ones() == 1) {
            let at = |group: &[Vec<u64>], index: usize| naive(form, group.iter().map(|row| origin + i128::from(row[index])), range) as u64;
            let expected: Vec<_> = rows.windows(form.streams).flat_map(|group| [at(group, 0), at(group, 1)]).collect();
            prop_assert_eq!(form.results(&rows, 2, origin, max), expected);
        }
    }

    #[test]
    fn the_excess_is_that_of_a_naive_search(bits in 1..=5u32, count in 2..600usize, stuck: u64, seed: u64) {
        let layout = Layout::bits(bits);
        let results: Vec<_> = good_values(&layout, seed, count).iter().map(|value| value & stuck).collect();
        let bound = |pattern| {
            let (hits, trials, chance, ln_patterns) = match pattern {
                Pattern::Within(slack) => {
                    let hits = results.iter().filter(|&&it| it <= slack || layout.max - it < slack).count();
                    (hits as u64, count as u64, (2 * slack + 1) as f64 / (layout.max + 1) as f64, 0.0)
                }
                Pattern::Bits { mask, value } => {
                    let hits = results.iter().map(|it| u64::from((!(it ^ value) & mask).count_ones())).sum();
                    let size = u64::from(mask.count_ones());
                    (hits, size * count as u64, 0.5, ln_choose(bits.into(), size) + size as f64 * 2f64.ln())
                }
            };
            let ln_tail = ln_chernoff(hits, trials, chance);
            assert!(ln_tail >= Tails::binomial(trials, chance, hits).ln_upper - 1e-9);
            ln_tail + ln_patterns + f64::from(bits).ln()
        };
        let slacks: Vec<_> = (0..bits).map(|bit| Pattern::Within((1 << bit) - 1)).collect();
        let sets = (1..=layout.max).flat_map(|mask| (0..=layout.max).map(move |value| Pattern::Bits { mask, value }));
        for (measure, patterns) in [(Measure::Distance, slacks), (Measure::Bits, sets.collect())] {
            let scale = Scale::new(measure, layout.max);
            let excess = scale.excess(&scale.tally(&results));
            prop_assert!(scale.ln_floor(&scale.tally(&results)) <= excess.ln_p + 1e-9);
            let least = patterns.into_iter().map(bound).fold(0.0, f64::min);
            prop_assert!((excess.ln_p.min(0.0) - least).abs() < 1e-9, "{excess:?}, {least}");
            prop_assert!(excess.ln_p > 0.0 || (bound(excess.pattern) - least).abs() < 1e-9);
        }
    }
}

#[test]
fn good_streams_keep_within_the_bound() {
    let ranges = [(0, 1), (1, 2), (1, 5), (-7, 256), (1, (1 << 31) - 3), (0, u64::MAX / 3 * 2), (0, u64::MAX)];
    let mut beyond_a_tenth = 0;
    for seed in 0..210 {
        let layout = Layout::range(ranges[seed % 7].0, ranges[seed % 7].1);
        let (streams, length) = [(3, 3000), (17, 9), (700, 2)][seed % 3];
        let outcome = run(&layout, &good_streams(&layout, seed as u64, streams, length), seed % 2 == 0);
        let ln_p = outcome.score.unwrap().tails.ln_upper;
        assert!(ln_p > 1e-4f64.ln(), "{layout:?}: {ln_p}");
        beyond_a_tenth += u32::from(ln_p < 0.1f64.ln());
    }
    assert!(beyond_a_tenth < 30, "{beyond_a_tenth}");
}

#[test]
fn every_form_is_found_at_every_stride_exactly_nearly_or_in_some_bits() {
    let layout = Layout::bits(64);
    let targets: [fn(u64) -> u64; 5] = [
        |_| 0,
        |_| 0x1234_5678_9abc_def1,
        |was| (1 << 63) - (1 << 23) + (was >> 40),
        |was| was << 32 | 0x9e37_79b9,
        |was| was & 0x00ff_00ff_00ff_00ff,
    ];
    for (case, form) in Form::all().enumerate() {
        for (kind, target) in targets.into_iter().enumerate() {
            let stride = [1, 2, 3, 4, 8][(case + kind) % 5];
            let (phase, index) = (case % stride, kind % 3);
            let mut streams = good_streams(&layout, case as u64, 80, 3);
            for first in (phase..=80 - form.streams).step_by(stride) {
                plant(&layout, &mut streams, form, first, index, target);
            }
            let outcome = run(&layout, &streams, kind % 2 == 0);
            assert_convicts(&outcome, &format!("at index {index} of "));
            // Groups that overlap much make a recurrence, which implies other relations too.
            if stride > 2 {
                let witness = outcome.witness.unwrap();
                assert_eq!((&witness["expression"], &witness["stride"]), (&form.expression().into(), &stride.into()));
                assert_eq!(witness["streams"][0], format!("s{phase}"));
            }
        }
    }
}

#[test]
fn one_group_is_found_over_all_indices_in_any_range() {
    let form = Form { streams: 3, minus: Some(4) };
    let layouts = [Layout::bits(1), Layout::range(1, 5), Layout::range(0, 999), Layout::bits(31), Layout::bits(53)];
    for layout in layouts {
        for (count, first) in [(3, 0), (20, 11)] {
            let mut streams = good_streams(&layout, 1, count, 300);
            (0..300).for_each(|index| plant(&layout, &mut streams, form, first, index, |_| 1));
            let place = format!("each of the first 300 indices of s{first}, ");
            assert_convicts(&run(&layout, &streams, false), &place);
        }
    }
}

#[test]
fn low_bits_are_related_in_a_range_that_is_no_power_of_two() {
    let layout = Layout::range(0, 599_999);
    let mut streams = good_streams(&layout, 2, 400, 1);
    for at in (2..400).step_by(3) {
        streams[at][0] = streams[at][0] & !3 | (streams[at - 1][0] + streams[at - 2][0]) & 3;
    }
    assert_convicts(&run(&layout, &streams, true), "a + b - c modulo 2^20 agrees in the bits 0x3 with 0x0");
}

#[test]
fn many_streams_are_searched_at_late_indices_and_to_the_last_stream() {
    let (layout, form) = (Layout::bits(32), Form { streams: 4, minus: None });
    for (groups, index) in [(0..40, 63), (4950..4990, 1)] {
        let mut streams = good_streams(&layout, 3, 5000, 64);
        groups.for_each(|first| plant(&layout, &mut streams, form, first, index, |_| 0));
        assert_convicts(&run(&layout, &streams, index == 1), &format!("at index {index} of"));
    }
}
