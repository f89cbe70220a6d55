use std::io::Cursor;

use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;
use rand_distr::{Beta, Distribution, Exp1, Open01, Poisson, StandardNormal, StudentT, Uniform};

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

pub(super) fn normal(rng: &mut ChaCha8Rng) -> f64 {
    StandardNormal.sample(rng)
}

pub(super) fn fraction(rng: &mut ChaCha8Rng) -> f64 {
    Open01.sample(rng)
}

/// A sampler of fractions whose CDF is off by `distance` at ½, where that is hardest to see, and by less elsewhere.
pub(super) fn with_dent(distance: f64) -> impl Fn(&mut ChaCha8Rng) -> f64 {
    move |rng| match fraction(rng) {
        chance if chance < 0.5 + distance => chance / (1.0 + 2.0 * distance),
        chance => 1.0 - (1.0 - chance) / (1.0 - 2.0 * distance),
    }
}

/// The report on one line.
pub(super) fn said(report: &Report) -> String {
    Vec::from_iter(report.to_string().split_whitespace()).join(" ")
}

#[track_caller]
fn assert_says(dist: &str, text: String, words: &str) {
    let report = tested(dist, text, "fit").unwrap();
    let said = said(&report);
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

#[test]
fn heavy_tails_and_rounded_bounds_pass() {
    let cauchy = |rng: &mut ChaCha8Rng| normal(rng) / normal(rng);
    assert_passes("cauchy", lines(100_000, |rng| format!("{:.2}", cauchy(rng))));
    assert_passes("cauchy:min=0,shift=-3", lines(100_000, |rng| (cauchy(rng).abs() - 3.0) as f32));
    // One value in 84 is beyond the largest single.
    assert_passes("pareto:shape=0.05", lines(100_000, |rng| f64::from(fraction(rng).powi(-20) as f32)));
    assert_passes("uniform:min=-0.123,max=0.777", lines(100_000, |rng| format!("{:.2}", 0.9 * fraction(rng) - 0.123)));
    assert_passes("geometric:p=0.5,shift=0.1", lines(20_000, |rng| (-fraction(rng).log2()).ceil() + 0.1));
    let report =
        tested("t:df=2", lines(5000, |rng| StudentT::new(2.0).unwrap().sample(rng)), "fit/mean,fit/sd").unwrap();
    let reasons = Vec::from_iter(report.tests.iter().map(|test| test.reason.as_deref()));
    assert_eq!(reasons, [None, Some("the law has no variance")]);
}

#[test]
fn only_a_heap_at_a_bound_is_called_clipping() {
    let count = |mean: f64| move |rng: &mut ChaCha8Rng| -> f64 { Poisson::new(mean).unwrap().sample(rng) };
    assert_says("normal:min=-2,max=2", lines(5000, |rng| normal(rng).clamp(-2.0, 2.0)), "typical of clipping");
    assert_says("normal:max=1", lines(5000, |rng| format!("{:.1}", normal(rng).min(1.0))), "typical of clipping");
    assert_says("poisson:mean=4,max=6", lines(20_000, |rng| count(4.0)(rng).min(6.0)), "typical of clipping");
    let too_large = lines(20_000, |rng| std::iter::repeat_with(|| count(6.0)(rng)).find(|&it| it <= 6.0).unwrap());
    let report = tested("poisson:mean=4,max=6", too_large, "fit").unwrap();
    assert!(report.verdict == Verdict::Fail && !report.tests.iter().any(|test| test.explanation.contains("clipping")));
    assert_says("normal:min=-9", format!("# a comment\n\n{}-9.5\n0\n", lines(9000, normal)), "below -9, on line 9003");
}

#[test]
fn another_law_is_named_only_if_it_fits() {
    let waiting = |rng: &mut ChaCha8Rng| -2.0 * fraction(rng).ln();
    assert_says("exponential:rate=2", lines(5000, waiting), "fit --dist exponential:rate=0.5: the rate that was given");
    assert_says("exponential", lines(5000, waiting), "fit --dist exponential:rate=0.5 ");
    assert_says("normal:sd=4", lines(5000, |rng| 2.0 * normal(rng)), "sd=2: the sd that was given is the variance");
    assert_says("normal", lines(5000, |rng| 1e4 + normal(rng)), "fit --dist normal:mean=1e4");
    assert_says("geometric:p=0.5", lines(5000, |rng| (-fraction(rng).log2()).floor()), "shift=-1: they count");
    let misfits = [lines(50_000, |rng| 6.0 * fraction(rng)), lines(9000, |rng| waiting(rng) / 2.0) + "-1\n1\n"];
    for text in misfits {
        let report = tested("exponential", text, "fit").unwrap();
        assert!(report.verdict == Verdict::Fail && !said(&report).contains("fit --dist"), "{report}");
    }
}

#[test]
fn the_stated_distance_is_convicted() {
    let distance = |law, text| tested(law, text, "fit").unwrap().rules_out.unwrap().cdf_distance.unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    assert!(distance("normal", Vec::from_iter((0..1_000_000).flat_map(|_| normal(&mut rng).to_le_bytes()))) < 0.015);
    let sampler = with_dent(distance("uniform", lines(20_000, fraction).into()));
    let fails = |_: &u32| {
        let dented = Vec::from_iter((0..20_000).flat_map(|_| sampler(&mut rng).to_le_bytes()));
        tested("uniform", dented, "fit/cdf").unwrap().verdict == Verdict::Fail
    };
    assert!((0..20).filter(fails).count() >= 18);
}

/// `--dist` for a table of this text, and the file that holds it.
fn table(text: &str) -> (String, tempfile::NamedTempFile) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    (format!("table:file={}", file.path().display()), file)
}

#[test]
fn a_table_of_labels_names_the_label_wherever_the_labels_stand() {
    let (law, _file) = table("value;weight\nlong sword;1,5\n\"épée; rare\";1,5\nNone;3\ncursed;0\n");
    let pick = |labels: [&'static str; 4]| move |rng: &mut ChaCha8Rng| labels[(4.0 * fraction(rng)) as usize];
    let fair = pick(["long sword", "e\u{301}pe\u{301}e; rare", "None", "None"]);
    assert_passes(&law, format!("item\n{}", lines(3000, fair)));
    assert_passes(&law, format!("time\titem\n{}", lines(3000, |rng| format!("{}\t{}", fraction(rng), fair(rng)))));
    assert_says(&law, lines(3000, pick(["long sword", "long sword", "None", "None"])), "\"épée; rare\" came 0 times");
    assert_says(&law, lines(300, fair) + "wand\nNone\n", "is \"wand\", which is not in the table, on line 301");
    assert_says(&law, lines(300, fair) + "cursed\nNone\n", "is \"cursed\", which is of weight 0");
    assert!(
        tested(&law, "wand\nring\nwand\nring\n", "fit").unwrap_err().to_string().contains("none of the first values")
    );
    let (law, _file) = table("value,weight\n7,1\n0.1,2\n-3,1\n100,5\n");
    let number = |rng: &mut ChaCha8Rng| f64::from([-2.0, 1.1f32, 1.1, 8.0][(4.0 * fraction(rng)) as usize]);
    assert_passes(&format!("{law},max=7,shift=1"), lines(3000, number));
}

#[test]
fn a_table_of_a_cdf_claims_nothing_within_its_intervals() {
    let (law, _file) = table("x,cdf\n0,0\n0.5,0.25\n1,1\n");
    assert_passes(&law, lines(50_000, |rng| fraction(rng).sqrt()));
    assert_passes(&law, lines(50_000, |rng| format!("{:.1}", fraction(rng).sqrt())));
    assert_passes(&law, lines(50_000, |rng| if fraction(rng) < 0.25 { 0.5 } else { 0.75 }));
    assert_says(&law, lines(50_000, |rng| fraction(rng).powf(0.6)), "0.5");
    assert_says(&law, lines(500, |rng| fraction(rng).sqrt()) + "1.5\n1\n", "above 1, on line 501");
    // Three decimals hide the tails beyond ±3.3.
    let rows = (-40..=40).map(|step| f64::from(step) / 10.0);
    let rows = rows.map(|x| format!("{x},{:.3}\n", crate::luck::Tails::normal(x).ln_lower.exp()));
    let (law, _file) = table(&format!("x,cdf\n{}", String::from_iter(rows)));
    assert_passes(&law, lines(300_000, normal));
}

#[test]
fn a_table_that_is_no_law_is_an_error_with_its_line() {
    for (text, words) in [
        ("value,weight\na,1\nb,-2\nc,1\n", "line 3: the weight is -2"),
        ("value,weight\na,1\nb,2\n\na,1\n", "line 5: 'a' is listed on line 2 too"),
        ("value,weight\n1,1\n2,2\n1.0,1\n", "line 4: '1.0' is listed on line 2 too"),
        ("value,weight\na,0\nb,0\n", "no weight above 0"),
        ("x,cdf\n0,0\n1,0.6\n2,0.5\n3,1\n", "line 4: the cdf falls from 0.6 to 0.5"),
        ("x,cdf\n0,0\n2,0.6\n1,0.7\n", "line 4: x does not rise"),
        ("x,cdf\n0,0\n1,1.5\n", "line 3: the cdf is 1.5"),
        ("left,right\n0,0\n1,1\n", "value and weight, or x and cdf"),
    ] {
        let (law, _file) = table(text);
        let error = tested(&law, "1\n", "fit").unwrap_err().to_string();
        assert!(error.contains(words), "{words}: {error}");
    }
}

#[test]
fn a_source_of_unknown_law_that_sticks_fails_from_that_value_on() {
    let readings = |count: usize, sd: f64| lines(count, |rng| (512.0 + sd * normal(rng)).round());
    assert_says("any", readings(9000, 3.0) + "0\n" + &"512\n".repeat(9000), "from value number 9,002 on");
    let pause = ["0\n", &"511\n".repeat(60), "0\n"].concat();
    assert_says("any", readings(4000, 9.0) + &pause + &readings(4000, 9.0), "60 values in a row are 511");
    assert_says("any", lines(5000, normal) + &"0.25\n".repeat(30), "are 0.25");
    assert_says("any", "7\n".repeat(900) + &lines(5000, normal), "the source stays at one value");
    // Long runs of the commonest value are what a narrow law gives.
    for sd in [0.15, 0.3, 1.0] {
        assert_eq!(tested("any", readings(50_000, sd), "fit").unwrap().verdict, Verdict::Pass);
    }
}

#[test]
fn the_limits_of_a_samplers_floats_convict_nothing() {
    assert_passes("t:df=0.015", lines(30_000, |rng| StudentT::<f64>::new(0.015).unwrap().sample(rng)));
    assert_passes("beta:a=3,b=0.08,shift=-1", lines(30_000, |rng| Beta::new(3.0, 0.08).unwrap().sample(rng) - 1.0f64));
}

#[test]
fn a_pole_or_rounding_down_is_not_called_clipping() {
    let arcsine = lines(9000, |rng| format!("{:.2}", Beta::new(0.5, 0.5).unwrap().sample(rng)));
    let floored = lines(30_000, |rng| (fraction(rng) * 20.0).floor() / 20.0);
    for text in [arcsine, floored] {
        let report = tested("uniform", text, "fit").unwrap();
        assert!(report.verdict == Verdict::Fail && !said(&report).contains("clipping"), "{report}");
    }
}

#[test]
fn counts_that_their_floats_cannot_hold_are_refused() {
    let singles = |mean: f64, step: f64| {
        let counts = lines(5000, |rng| (Poisson::new(mean).unwrap().sample(rng) / step).round() * step);
        let values = counts.lines().flat_map(|count| count.parse::<f32>().unwrap().to_le_bytes());
        let mut options = Options { tests: vec!["fit".into()], ..Options::default() };
        (options.decoding.dist, options.decoding.format) = (Some(format!("poisson:mean={mean}")), crate::Format::F32);
        run(Source::reader("data", Cursor::new(Vec::from_iter(values))), &options)
    };
    assert!(singles(5e7, 1.0).unwrap_err().to_string().contains("above 2^24"));
    assert!(singles(6000.0, 4.0).unwrap_err().to_string().contains("above 2^11"));
    assert_eq!(singles(6000.0, 1.0).unwrap().verdict, Verdict::Pass);
}
