use std::io::Cursor;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use rand_distr::{Distribution, Gamma, Poisson};

use super::super::tests::{fraction, normal, said, with_dent};
use crate::combine::Combiner;
use crate::{Options, Report, Result, Source, Verdict, run};

fn lines<T: ToString>(seed: u64, count: usize, mut next: impl FnMut(&mut ChaCha8Rng) -> T) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..count).map(|_| next(&mut rng).to_string() + "\n").collect()
}

fn compared(new: &str, trusted: &str, change: impl Fn(&mut Options)) -> Result<Report> {
    let source = |name: &str, text: &str| Source::reader(name, Cursor::new(text.to_owned()));
    let mut options = Options { tests: vec!["fit".into()], keep_going: true, ..Options::default() };
    change(&mut options);
    let law = source("trusted", trusted).into_trusted(&options.decoding, options.memory)?;
    options.decoding.settle(law);
    run(source("new", new), &options)
}

fn as_vectors(options: &mut Options) {
    options.decoding.column = Some("all".into());
}

#[track_caller]
fn assert_passes(new: &str, trusted: &str) -> Report {
    let report = compared(new, trusted, |_| {}).unwrap();
    assert!(report.verdict == Verdict::Pass && report.tests.iter().all(|test| test.size() < 3.0), "{report}");
    report
}

#[track_caller]
fn assert_says(report: Result<Report>, words: &str) {
    let report = report.unwrap();
    assert!(report.verdict == Verdict::Fail && said(&report).contains(words), "{words}: {report}");
}

fn correlated(correlation: f64) -> impl Fn(&mut ChaCha8Rng) -> String {
    move |rng| {
        let [x, y, z] = [(); 3].map(|()| normal(rng));
        format!("{x:.4},{y:.4},{:.4}", correlation * x + (1.0 - correlation * correlation).sqrt() * z)
    }
}

#[test]
fn the_noise_of_the_trusted_sample_never_convicts_whatever_the_sizes() {
    for (new, trusted) in [(200_000, 1), (200_000, 30), (200_000, 3000), (300, 100_000)] {
        assert_passes(&lines(1, new, normal), &lines(2, trusted, normal));
        let count = |rng: &mut ChaCha8Rng| Poisson::new(0.7).unwrap().sample(rng);
        assert_passes(&lines(3, new, count), &lines(4, trusted, count));
    }
}

#[test]
fn p_values_of_small_samples_with_ties_are_no_smaller_than_uniform_ones() {
    let pair = |rng: &mut ChaCha8Rng| format!("{} {:.1}", rng.next_u32() % 3, normal(rng));
    let reports =
        (0..150).map(|seed| compared(&lines(seed, 1000, pair), &lines(!seed, 200, pair), as_vectors).unwrap());
    let log10_ps = Vec::from_iter(reports.flat_map(|report| report.tests).filter_map(|test| test.log10_p));
    assert!(log10_ps.len() == 5 * 150 && log10_ps.iter().filter(|&&it| it < -1.0).count() < 75, "{log10_ps:?}");
}

#[test]
fn the_way_in_which_each_sample_is_printed_is_no_difference() {
    let prints: [fn(f64) -> String; 5] = [
        |it| it.to_string(),
        |it| (it as f32).to_string(),
        |it| format!("{it:.2}"),
        |it| format!("{it:.3}"),
        |it| format!("{it:.2e}"),
    ];
    let sample =
        |seed, print: fn(f64) -> String| lines(seed, 30_000, |rng| print(Gamma::new(0.2, 3.0).unwrap().sample(rng)));
    for (index, print) in prints.into_iter().enumerate() {
        assert_passes(&sample(1, print), &sample(2, prints[(index + 1) % prints.len()]));
    }
    let [tenths, scaled] = [|it: f64| it / 10.0, |it: f64| it * 0.1]
        .map(|scale: fn(f64) -> f64| lines(scale(7.0).to_bits(), 20_000, |rng| scale((rng.next_u32() % 50).into())));
    assert_passes(&tenths, &scaled);
    let count = |rng: &mut ChaCha8Rng| Poisson::new(30.0).unwrap().sample(rng);
    let unrounded = lines(1, 30_000, |rng| count(rng) + if fraction(rng) < 0.15 { 0.25 } else { 0.0 });
    assert_says(compared(&unrounded, &lines(2, 30_000, count), |_| {}), "trusted");
}

#[test]
fn coarse_printing_convicts_neither_large_values_nor_columns_that_are_tied() {
    let large = |rng: &mut ChaCha8Rng| 7e5 + 4e4 * normal(rng);
    assert_passes(&lines(1, 30_000, |rng| format!("{:.2e}", large(rng))), &lines(2, 30_000, large));
    assert_passes(
        &lines(1, 30_000, |rng| format!("{:.0}", 0.6 * normal(rng))),
        &lines(2, 30_000, |rng| 0.6 * normal(rng)),
    );
    let shares = |seed, decimals: usize| {
        let row = |share: f64| format!("{share:.decimals$},{:.decimals$}", 1.0 - share);
        lines(seed, 30_000, |rng| row(fraction(rng)))
    };
    assert_eq!(compared(&shares(1, 1), &shares(2, 2), as_vectors).unwrap().verdict, Verdict::Pass);
}

#[test]
fn a_common_value_that_could_be_printed_either_way_is_refused() {
    let sixteenths = |rng: &mut ChaCha8Rng| f64::from(rng.next_u32() % 50) / 16.0;
    let printed = lines(1, 5000, |rng| format!("{:.3}", sixteenths(rng)));
    let refusal = compared(&printed, &lines(2, 5000, sixteenths), |_| {}).unwrap_err().to_string();
    assert!(refusal.contains("the value 0.0625"), "{refusal}");
}

#[test]
fn a_difference_is_told_by_its_value_its_label_or_its_columns() {
    let clipped = lines(1, 20_000, |rng| normal(rng).min(2.0));
    assert_says(compared(&clipped, &lines(2, 20_000, normal), |_| {}), "2 came in 4");
    let loot = |items: [&'static str; 4]| move |rng: &mut ChaCha8Rng| items[rng.next_u32() as usize % 4];
    let trusted = lines(2, 3000, loot(["long sword", "coin", "coin", "7"]));
    assert_passes(&lines(1, 3000, loot(["7", "coin", "long sword", "coin"])), &trusted);
    assert_says(
        compared(&lines(1, 3000, loot(["long sword", "coin", "wand", "7"])), &trusted, |_| {}),
        "\"wand\" came in",
    );
    let trusted = lines(2, 30_000, correlated(0.6));
    assert_passes(&lines(1, 30_000, correlated(0.6)), &trusted);
    let report = compared(&lines(1, 30_000, correlated(0.4)), &trusted, as_vectors);
    assert_says(report, "the correlation of columns 1 and 3 is 0.4");
}

#[test]
fn the_labels_of_a_list_may_hold_punctuation() {
    let list = |seed| {
        let label = |rng: &mut ChaCha8Rng| ["dragon's egg", "sword (rare), +1", "coin"][rng.next_u32() as usize % 3];
        serde_json::to_string(&Vec::from_iter(lines(seed, 5000, label).lines())).unwrap()
    };
    assert_eq!(assert_passes(&list(1), &list(2)).values, 5000);
}

#[test]
fn only_whole_rows_and_a_first_line_are_passed_over() {
    let [new, trusted] = [1, 2].map(|seed| lines(seed, 3000, |rng| format!("{} {}", normal(rng), 9.0 + normal(rng))));
    let skip_one_value = |options: &mut Options| {
        as_vectors(options);
        options.decoding.skip_bytes = 8;
    };
    let report = compared(&new, &trusted, skip_one_value).unwrap();
    assert_eq!((report.verdict, report.values), (Verdict::Pass, 2999));
    let coins = |seed| lines(seed, 9000, |rng| ["heads", "tails"][rng.next_u32() as usize % 2]);
    assert_eq!(assert_passes(&format!("edge\n{}edge\nheads\n", coins(1)), &coins(2)).values, 9002);
}

#[test]
fn a_relation_of_three_columns_is_found_though_each_pair_agrees() {
    let signs = |is_related: bool| {
        move |rng: &mut ChaCha8Rng| {
            let [x, y, z, w] = [(); 4].map(|()| normal(rng));
            format!("{x} {w} {y} {}", if is_related { z.copysign(x * y) } else { z })
        }
    };
    assert_says(
        compared(&lines(1, 3000, signs(true)), &lines(2, 3000, signs(false)), as_vectors),
        "columns 1, 3 and 4",
    );
}

#[test]
fn rows_are_tested_for_independence_but_their_columns_are_not() {
    let trusted = lines(2, 20_000, correlated(0.9));
    let all_tests = |options: &mut Options| options.tests = vec!["statistical".into()];
    assert_eq!(compared(&lines(1, 20_000, correlated(0.9)), &trusted, all_tests).unwrap().verdict, Verdict::Pass);
    let twice = String::from_iter(lines(1, 10_000, correlated(0.9)).lines().map(|line| format!("{line}\n{line}\n")));
    assert_says(compared(&twice, &trusted, all_tests), "not independent");
}

#[test]
fn the_stated_distance_is_convicted() {
    let trusted = lines(0, 20_000, fraction);
    let distance = assert_passes(&lines(1, 30_000, fraction), &trusted).rules_out.unwrap().cdf_distance.unwrap();
    assert!(distance < 0.08, "{distance}");
    let only_cdf = |options: &mut Options| options.tests = vec!["fit/same/cdf".into()];
    let fails = |&seed: &u64| {
        let (new, trusted) = (lines(seed, 30_000, with_dent(distance)), lines(!seed, 20_000, fraction));
        compared(&new, &trusted, only_cdf).unwrap().verdict == Verdict::Fail
    };
    assert!((0..20).filter(fails).count() >= 18);
}

#[test]
fn shards_do_not_add_up_the_noise_of_their_common_trusted_sample() {
    // This sample is unusual, but by no means too unusual for its size.
    let trusted = lines(0, 400, |rng| normal(rng) + 0.3);
    let mut combiner = Combiner::default();
    for seed in 1..=40 {
        let report = compared(&lines(seed, 5000, normal), &trusted, |options| options.tallies = true).unwrap();
        assert!(report.tests.iter().any(|test| test.size() > 2.0) && report.verdict == Verdict::Pass, "{report}");
        combiner = combiner.report(&seed.to_string(), &report).unwrap();
    }
    assert_eq!(combiner.finish().unwrap().verdict, Verdict::Pass);
}

#[test]
fn samples_that_cannot_be_compared_are_refused() {
    let (triples, sorted) =
        (lines(1, 500, correlated(0.0)), String::from_iter((0..140_000).map(|it| format!("{it}\n"))));
    let refusal =
        |new: &str, trusted: &str, change: fn(&mut Options)| compared(new, trusted, change).unwrap_err().to_string();
    assert!(
        refusal(&triples, &"0.5,1.5\n".repeat(50), as_vectors).contains("has 2 values, and one of the new sample 3")
    );
    assert!(refusal(&(triples.clone() + "1,2\n" + &triples), &triples, as_vectors).contains("line 501"));
    assert!(refusal(&format!("a,b,c\n{triples}"), &format!("b,a,c\n{triples}"), as_vectors).contains("same order"));
    assert!(refusal(&triples, "", as_vectors).contains("holds no values"));
    assert!(refusal("1\n2\n", &sorted, |options| options.memory = 16 << 20).contains("is sorted"));
    let grouped = ["wand\n", "axe\n", "coin\n"].map(|label| label.repeat(50_000)).concat();
    assert!(refusal("axe\ncoin\n", &grouped, |options| options.memory = 16 << 20).contains("is sorted"));
}

#[test]
fn only_the_start_of_a_large_trusted_sample_is_held() {
    let report = compared(&lines(1, 500, normal), &lines(2, 140_000, normal), |options| options.memory = 16 << 20);
    assert!(report.unwrap().to_string().contains("the first 131,072 values of trusted"));
}
