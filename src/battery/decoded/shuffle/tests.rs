use std::io::Cursor;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use super::any_swaps::chances_after_any_swaps;
use super::mistakes::chance_of_succession;
use crate::{Options, Report, Source, Verdict, run};

fn tested(range: Option<i128>, text: String) -> crate::Result<Report> {
    let mut options = Options { tests: vec!["shuffle".into()], keep_going: true, ..Options::default() };
    options.decoding.dist = Some(if range.is_some() { "subset" } else { "permutation" }.into());
    options.decoding.range = range.map(|top| 1..=top);
    run(Source::reader("data", Cursor::new(text)), &options)
}

type Below<'a> = &'a mut dyn FnMut(usize) -> usize;

fn lines(count: usize, size: usize, mut shuffle: impl FnMut(&mut Vec<usize>, Below)) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let line = |_| {
        let mut deck = Vec::from_iter(1..=size);
        shuffle(&mut deck, &mut |count| (rng.next_u64() % count as u64) as usize);
        Vec::from_iter(deck.iter().map(usize::to_string)).join(" ") + "\n"
    };
    (0..count).map(line).collect()
}

fn fair(deck: &mut [usize], below: Below) {
    (1..deck.len()).for_each(|at| deck.swap(at, below(at + 1)));
}

#[track_caller]
fn assert_says(range: Option<i128>, text: String, words: &str) {
    let report = tested(range, text).unwrap();
    let said = Vec::from_iter(report.to_string().split_whitespace()).join(" ");
    assert!(report.verdict == Verdict::Fail && said.contains(words), "{words}: {said}");
}

/// Every list of `length` numbers below `size`.
fn every_list(size: usize, length: u32) -> impl Iterator<Item = Vec<usize>> {
    (0..size.pow(length)).map(move |code| (0..length).map(|at| code / size.pow(at) % size).collect())
}

#[test]
fn over_all_orders_and_all_draws_every_sum_has_its_mean() {
    let is_distinct = |list: &Vec<usize>| (1..list.len()).all(|at| !list[..at].contains(&list[at]));
    for (range, size, length) in [(None, 6, 6), (Some(9), 9, 4)] {
        let line = |list: Vec<usize>| list.iter().map(|item| format!("{} ", item + 1)).collect::<String>() + "\n";
        let report = tested(range, every_list(size, length).filter(is_distinct).map(line).collect()).unwrap();
        let counts = report.tests.iter().filter(|test| test.expected.is_some() && test.id != "shuffle/previous");
        assert!(counts.clone().count() >= 3);
        counts.for_each(|test| assert!((test.statistic.unwrap() - test.expected.unwrap()).abs() < 1e-6, "{test:?}"));
    }
}

#[test]
fn the_chances_after_swaps_with_any_place_are_those_of_all_the_ways() {
    let (positions, mut counts) = ([4, 3, 2, 1], [[0.0; 5]; 5]);
    for others in every_list(5, 4) {
        let mut deck = [0, 1, 2, 3, 4];
        positions.iter().zip(others).for_each(|(&at, other)| deck.swap(at, other));
        deck.iter().enumerate().for_each(|(position, &item)| counts[item][position] += 1.0);
    }
    for (item, counts) in counts.iter().enumerate() {
        let chances = chances_after_any_swaps(5, &positions, item);
        assert!(chances.iter().zip(counts).all(|(chance, count)| (625.0 * chance - count).abs() < 1e-9), "{chances:?}");
    }
}

#[test]
fn the_well_known_mistakes_are_named() {
    assert_says(None, lines(300, 10, |deck, below| (1..10).for_each(|at| deck.swap(at, below(at)))), "single cycles");
    assert_says(None, lines(6000, 52, |deck, below| (0..52).for_each(|at| deck.swap(at, below(52)))), "any place");
    assert_says(
        None,
        lines(6000, 52, |deck, below| (1..52).rev().for_each(|at| deck.swap(at, below(52)))),
        "any place",
    );
    assert_says(None, lines(30_000, 3, |deck, below| (0..3).for_each(|at| deck.swap(at, below(3)))), "any place");
    assert_says(
        None,
        lines(3000, 100, |deck, below| deck.sort_by_cached_key(|_| below(32))),
        "sort key (as from about 3",
    );
    assert_says(None, lines(200, 20, |deck, below| fair(&mut deck[1..], below)), "a loop that is off by one");
}

fn riffled(deck: &mut Vec<usize>, below: Below) {
    let sides = Vec::from_iter(deck.iter().map(|_| below(2)));
    let (left, right) = deck.split_at(sides.iter().filter(|&&side| side == 0).count());
    let mut hands = [left.iter(), right.iter()];
    *deck = sides.iter().map(|&side| *hands[side].next().unwrap()).collect();
}

#[test]
fn the_ways_to_mix_too_little_are_told_apart() {
    assert_says(None, lines(20, 52, |deck, below| (0..3).for_each(|_| riffled(deck, below))), "riffles (about 3)");
    let swapped = lines(60, 52, |deck, below| (0..40).for_each(|_| deck.swap(below(52), below(52))));
    assert_says(None, swapped, "too few random swaps");
    assert_says(None, lines(20, 53, |deck, below| deck.rotate_left(1 + below(52))), "a cut with no shuffle");
    assert_says(None, lines(1, 300, |_, _| ()), "no shuffle at all");
    assert_says(None, lines(20, 30, |deck, _| deck.reverse()), "the same order");
}

#[test]
fn an_order_that_comes_from_arithmetic_is_none_of_the_well_known_mistakes() {
    for count in [1, 2, 3, 10, 40] {
        let affine = lines(count, 307, |deck, below| {
            let (step, start) = (2 + below(304), below(307));
            deck.iter_mut().for_each(|item| *item = 1 + (*item * step + start) % 307);
        });
        let xored = lines(count, 256, |deck, below| {
            let key = 2 + 2 * below(127);
            deck.iter_mut().for_each(|item| *item = 1 + ((*item - 1) ^ key));
        });
        for text in [affine, xored] {
            let report = tested(None, text).unwrap();
            assert!(report.tests.iter().all(|test| !test.explanation.contains('\n')), "{report}");
        }
    }
}

#[test]
fn the_chance_of_a_succession_is_that_of_all_the_keys() {
    let successions = |keys: Vec<usize>| {
        let mut deck = [0, 1, 2, 3, 4];
        deck.sort_by_key(|&item| keys[item]);
        deck.windows(2).filter(|pair| pair[1] == pair[0] + 1).count()
    };
    let share = every_list(3, 5).map(successions).sum::<usize>() as f64 / (243.0 * 4.0);
    assert!((chance_of_succession(5.0, 3) - share).abs() < 1e-12);
}

#[test]
fn the_bias_that_a_pass_rules_out_is_convicted() {
    let passed = tested(None, lines(200, 10, |deck, below| fair(deck, below))).unwrap();
    let chance = 0.1 + passed.rules_out.unwrap().cdf_distance.unwrap();
    let text = lines(200 * 30, 10, |deck, below| {
        fair(deck, below);
        let place = if (below(10_000) as f64) < 10_000.0 * chance { 0 } else { 1 + below(9) };
        let from = deck.iter().position(|&item| item == 1).unwrap();
        deck.swap(from, place);
    });
    let fails = |part: &&[&str]| tested(None, part.join("\n") + "\n").unwrap().verdict == Verdict::Fail;
    assert!(chance < 0.7 && Vec::from_iter(text.lines()).chunks(200).filter(fails).count() >= 27, "{chance}");
}

#[test]
fn a_draw_names_its_missing_item_or_its_pair() {
    let draw = |keeps: fn(&[usize]) -> bool| {
        lines(20_000, 30, |deck, below| {
            std::iter::repeat_with(|| {
                fair(deck, below);
                keeps(&deck[..5])
            })
            .find(|&is_kept| is_kept);
            deck.truncate(5);
        })
    };
    assert_says(Some(30), draw(|draw| !draw.contains(&17)), "item 17 came 0 times");
    assert_says(
        Some(30),
        draw(|draw| !(draw.contains(&3) && draw.contains(&20))),
        "items 3 and 20 together came 0 times",
    );
    assert_eq!(tested(Some(30), draw(|_| true)).unwrap().verdict, Verdict::Pass);
}

#[test]
fn any_labels_and_separators_give_the_same_report() {
    let plain = lines(400, 4, |deck, below| fair(deck, below));
    let named = |names: [&str; 4], separator: &str, ends: [&str; 2]| -> String {
        let line = |line: &str| {
            Vec::from_iter(line.split(' ').map(|item| names[item.parse::<usize>().unwrap() - 1])).join(separator)
        };
        plain.lines().map(|it| format!("{}{}{}\n", ends[0], line(it), ends[1])).collect()
    };
    let texts = [
        named(["A", "B", "C", "♠"], "", ["", ""]),
        named(["'card 2'", "'card 10'", "'king'", "'queen'"], ", ", ["[", "]"]),
        named(["-1", "0", "9", "10"], "\t", ["", "\r"]),
        format!("first,second,third,fourth\n{}", named(["0", "1", "2", "3"], ",", ["", ""])),
        named(["a", "b", "c", "d"], "-", ["", ""]),
        format!("[{}]", named(["0", "1", "2", "3"], ",", ["[", "]"]).trim_end().replace('\n', ", ")),
    ];
    let expected = tested(None, plain.clone()).unwrap();
    assert_eq!(expected.verdict, Verdict::Pass);
    texts.into_iter().for_each(|text| assert_eq!(tested(None, text).unwrap().digest, expected.digest));
}

#[test]
fn a_line_that_is_no_permutation_gets_its_place_and_a_cut_one_is_left_out() {
    let with = |line: &str| lines(100, 12, |deck, below| fair(deck, below)) + line;
    assert_says(None, with("1 2 3 4 5 6 7 8 9 10 11 1\n"), "shuffle number 101 has item 1 twice");
    assert_eq!(tested(None, with("1 2 3 4 5 6 7 8 9 10 11 1")).unwrap().verdict, Verdict::Pass);
    for (line, words) in
        [("1 2 3\n", "line 101, column 1: this line has 3 items"), ("1 2 3 4 5 6 7 8 9 10 x 12\n", "column 22: \"x\"")]
    {
        let error = tested(None, with(line)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
