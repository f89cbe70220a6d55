use std::io::Cursor;

use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;
use rand_distr::{Beta, Distribution, Exp1, Poisson, StandardNormal, Uniform};

use crate::{Options, Report, Source, Verdict, run};

fn tested(dist: &str, data: impl Into<Vec<u8>>, tests: &str) -> crate::Result<Report> {
    let mut options =
        Options { tests: tests.split(',').map(String::from).collect(), keep_going: true, ..Options::default() };
    options.decoding.dist = Some(dist.into());
    run(Source::reader("data", Cursor::new(data.into())), &options)
}

fn lines<T: ToString>(count: usize, mut next: impl FnMut(&mut ChaCha8Rng) -> T) -> String {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    (0..count).map(|_| next(&mut rng).to_string() + "\n").collect()
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    StandardNormal.sample(rng)
}

#[track_caller]
fn assert_says(dist: &str, text: String, words: &str) {
    let report = tested(dist, text, "fit").unwrap();
    let said = Vec::from_iter(report.to_string().split_whitespace()).join(" ");
    assert!(report.verdict == Verdict::Fail && said.contains(words), "{words}: {said}");
}

#[track_caller]
fn assert_passes(dist: &str, data: impl Into<Vec<u8>>) {
    let report = tested(dist, data, "fit,frequency,serial").unwrap();
    assert!(report.verdict == Verdict::Pass && report.tests.iter().all(|test| test.size() < 3.6), "{report}");
}

#[test]
fn each_kind_of_fault_is_told_in_the_users_units() {
    let cut = |rng: &mut ChaCha8Rng| std::iter::repeat_with(|| normal(rng)).find(|it| it.abs() < 3.0).unwrap();
    // 2Φ(−3) is 0.0026998.
    assert_says("normal", lines(100_000, cut), "none of 100,000 values lies beyond ±3, where 27");
    assert_says(
        "normal:mean=100,sd=15",
        lines(100_000, |rng| format!("{:.1}", 100.0 + 16.0 * normal(rng))),
        "the sd is 16, not 15",
    );
    assert_says(
        "poisson:mean=30",
        lines(20_000, |rng| Poisson::new(29.0).unwrap().sample(rng)),
        "the mean is 28.9, not 30",
    );
    assert_says(
        "poisson:mean=30",
        lines(2000, |rng| Poisson::new(30.0).unwrap().sample(rng) as u32 & !1),
        "the value ",
    );
    assert_says("normal", lines(1000, normal) + "40\n0\n", "is 40");
    let weights = |rng: &mut ChaCha8Rng| [0, 0, 1, 2][Uniform::new(0, 4).unwrap().sample(rng)];
    assert_says("categorical:p=5/3/2", lines(50_000, weights), "the value 2 came 12,");
}

#[test]
fn a_value_that_the_law_cannot_give_is_a_fault_of_the_sampler_and_a_word_an_error_in_the_file() {
    for (dist, odd, why) in
        [("gamma:shape=2", "-1", "below 0"), ("poisson:mean=1", "0.5", "not a whole"), ("normal", "NaN", "no finite")]
    {
        assert_says(dist, format!("1\n1\n{odd}\n1\n"), &format!("value number 3 is {odd}, which is {why}"));
    }
    assert_says("categorical:p=1/0/1", "0\n2\n1\n0\n".into(), "of weight 0");
    let error = tested("normal", lines(500, normal) + "1.2.3\n0.5\n", "fit").unwrap_err().to_string();
    assert!(error.contains("line 501") && error.contains("error in the file"), "{error}");
    assert!(tested("any", lines(500, normal) + "nan\n1\n", "fit").unwrap_err().to_string().contains("value 501"));
}

#[test]
fn what_rounding_and_few_bits_make_of_a_good_sampler_passes() {
    let beta = |rng: &mut ChaCha8Rng| Beta::new(0.25f32, 0.25).unwrap().sample(rng);
    assert_passes("beta:a=0.25,b=0.25", lines(300_000, |rng| format!("{:.16e}", beta(rng))));
    assert_passes("beta:a=0.25,b=0.25", lines(300_000, |rng| format!("{:.10}", beta(rng))));
    assert_passes("normal:mean=5,sd=1.5", lines(200_000, |rng| (5.0 + 1.5 * normal(rng)).round()));
    assert_passes("exponential", lines(50_000, |rng| -> f64 { Exp1.sample(rng) }) + "0\n");
    assert_passes("normal", lines(50_000, normal) + "0\n");
    assert_passes("normal:mean=1e5", lines(100_000, |rng| format!("{:.2}", (1e5 + normal(rng)) as f32)));
    let shortened = lines(2000, |rng| format!("{:.5e}", 1e7 + 3162.0 * normal(rng)));
    assert!(tested("poisson:mean=1e7", shortened, "fit").unwrap_err().to_string().contains("in full"));
    assert_passes("normal:mean=1000", lines(5000, |rng| 1000.0 + normal(rng)) + "10");
    // The normal law misses this one by 1e-9 at most.
    assert_passes(
        "poisson:mean=1e16",
        lines(100_000, |rng| 10_000_000_000_000_000 + (1e8 * normal(rng)).round() as i64),
    );
}

#[test]
fn a_narrow_law_passes_however_its_digits_fall_about_a_power_of_ten() {
    let digits = [
        (100.0, 1.0, 3),
        (1000.0, 0.3, 4),
        (100.0, 15.0, 2),
        (96.0, 1.3, 3),
        (104.0, 1.3, 3),
        (1.0, 1e-7, 9),
        (1e9, 0.01, 14),
    ];
    for (mean, sd, digits) in digits {
        let text = lines(300_000, |rng| format!("{:.*e}", digits - 1, mean + sd * normal(rng)));
        assert_passes(&format!("normal:mean={mean},sd={sd}"), text);
    }
    assert_passes("normal:mean=96,sd=1.3", lines(300_000, |rng| format!("{:.1}", 96.0 + 1.3 * normal(rng))));
    assert_passes("normal:mean=1.7e12,sd=100", lines(50_000, |rng| (1.7e12 + 100.0 * normal(rng)).round()));
    assert_passes("normal:mean=1048576", lines(100_000, |rng| f64::from((1_048_576.0 + normal(rng)) as f32)));
    assert_passes(
        "beta:a=0.1,b=0.1",
        lines(300_000, |rng| format!("{:.9e}", Beta::new(0.1, 0.1).unwrap().sample(rng))),
    );
}

#[test]
fn values_that_are_too_coarse_to_show_their_law_neither_pass_nor_fail() {
    let coin = lines(5000, |rng| 10 * u8::from(normal(rng) > 0.0));
    for (dist, text) in [("normal:mean=5", coin), ("normal:mean=5,sd=0.1", "5\n".repeat(5000))] {
        assert_eq!(tested(dist, text, "fit").unwrap().verdict, Verdict::Inconclusive, "{dist}");
    }
}

#[test]
fn raw_numbers_are_read_in_the_type_that_they_have() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let numbers = Vec::from_iter((0..5000).map(|_| normal(&mut rng)));
    assert_passes("normal", Vec::from_iter(numbers.iter().flat_map(|number| number.to_le_bytes())));
    assert_passes("normal", Vec::from_iter(numbers.iter().flat_map(|&number| (number as f32).to_le_bytes())));
    let counts = Poisson::new(4.0).unwrap().sample_iter(rng).take(5000);
    assert_passes("poisson:mean=4", Vec::from_iter(counts.flat_map(|count: f64| (count as u32).to_le_bytes())));
}

#[test]
fn without_a_law_only_dependence_fails() {
    let (mut sum, mut time) = (0.0, 0.0);
    let walk = lines(5000, |rng| {
        sum += normal(rng);
        sum
    });
    let tone = lines(65_536, |rng| {
        time += 1.0;
        (40.0 * normal(rng) + 6.0 * (std::f64::consts::TAU * time / 7.25).sin()).round()
    });
    assert!(tested("any", walk, "spectrum").unwrap().to_string().contains("random walk"));
    assert!(tested("any", tone, "spectrum").unwrap().to_string().contains("period of 7.25"));
    assert_eq!(tested("any", "3\n".repeat(5000), "frequency").unwrap().verdict, Verdict::Inconclusive);
    assert_passes("any", lines(100_000, |rng| (normal(rng) / normal(rng)).round()));
}
