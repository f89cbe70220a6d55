//! `zluck luck`.

use crate::{Run, zluck};

fn luck(line: &str) -> Run {
    zluck(&["luck"].into_iter().chain(line.split(' ')).collect::<Vec<_>>())
}

/// Runs `line` with a file that holds `text` in place of `FILE`.
fn with_file(text: &str, line: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let words = line.split(' ').map(|word| if word == "FILE" { file.path().to_str().unwrap() } else { word });
    zluck(&["luck"].into_iter().chain(words).collect::<Vec<_>>())
}

#[track_caller]
fn assert_figure(run: &Run, key: &str, expected: f64) {
    let found = run.json()[key].as_f64().unwrap();
    assert!(run.code == 0 && (found / expected - 1.0).abs() < 1e-8, "{key}: {}", run.stdout);
}

#[test]
fn every_distribution_gives_its_known_figures() {
    for (line, key, expected) in [
        ("finite --p 1/4,75% 1", "luck", 7.0 / 8.0),
        ("finite --p 8,9,9,9,9,10 --normalize 6", "luck", 5.0 / 54.0),
        ("uniform --n 6 3", "luck", 0.5),
        ("uniform --low -2 --high -1 -1.5", "unluck", 0.5),
        ("bernoulli --p 0.75 1,0,1", "luck", 81.0 / 128.0),
        ("bernoulli --p 0.25 --n 42 42", "unluck", 2f64.powi(-85)),
        ("binomial --n 8 --p 0.5 4", "luck", 35.0 / 256.0),
        ("binomial --n 8 --p 0.5 1", "p_value", 18.0 / 256.0),
        ("poisson --mean 1 0", "luck", (-1f64).exp()),
        ("exponential --rate 2 50", "unluck", (-100f64).exp()),
        ("normal --mean -100 --sd 15 -130", "luck", 0.954499736104),
        ("normal --variance 4 2", "luck", 0.682689492137),
        ("normal --sd 2 -2,2", "unluck", (-1f64).exp()),
        ("normal --cov 2,1;1,2 3,0", "unluck", (-3f64).exp()),
        ("chi2 --df 4 5", "luck", 0.682525967151),
        ("chi2 --df 25 300", "z_luck", 10.3645723),
        ("chi2 --df 25 300", "book_z_luck", 12.3707606),
        ("chi2 --df 16900 12000", "book_z_luck", -20.4535654),
        ("chi2 --df 2 5000", "log10_p_value", -1085.7362),
        ("chi2 7,5,7,8,6,12", "luck", 0.2578049055),
        ("multinomial --p 0.1,0.2,0.3,0.4 13,15,27,45", "luck", 0.62874978030),
        ("multinomial --method normal 7,5,7,8,6,12", "p_value", 0.5590537737),
    ] {
        assert_figure(&luck(&format!("{line} --json")), key, expected);
    }
}

#[test]
fn files_are_read() {
    let loot = "\u{feff}item;p\r\nnothing;0,7\r\nIron sword;0,2\r\nCrown;0,1\r\n";
    assert_figure(&with_file(loot, "finite --file FILE crown --json"), "luck", 0.95);
    assert_figure(&with_file("2,1\n1,2\n", "normal --mean 0,0 --cov FILE 1.5,-2 --json"), "statistic", 18.5 / 3.0);
    assert_figure(&with_file("1,-1\n2,-2\n3,-3\n4,-4\n", "sample --file FILE --column 2 -2 --json"), "luck", 0.375);
}

#[test]
fn a_simulation_is_seeded_and_says_so() {
    let simulated = |seed| luck(&format!("multinomial --method monte-carlo --samples 1e3 --seed {seed} 7,5,9")).stdout;
    assert!(simulated(5).contains("Monte Carlo, 1000 samples, seed 5") && simulated(5).contains("standard error"));
    assert_eq!(simulated(5), simulated(5));
    assert_ne!(simulated(5).replace("seed 5", "seed 6"), simulated(6));
}

#[test]
fn the_meaning_comes_first() {
    let run = luck("chi2 8,8,8,7,7,7");
    assert!(
        run.stdout.starts_with("Somewhat lucky, by being too regular: the chance of an outcome this rare is 0.028.")
    );
}

#[test]
fn bad_input_is_one_clear_line() {
    for (line, words) in [
        ("finite --p 0.5,0.3 1", "sum to 0.8, not 1"),
        ("finite --p 0.5,0.5 3", "outside the support"),
        ("finite --p 1,-1 --normalize 1", "cannot be negative"),
        ("finite 1", "--p or --file"),
        ("finite --file no-such-file 1", "no-such-file"),
        ("uniform --n 6 2.5", "outside the support"),
        ("bernoulli --p 0.5 2", "outside the support"),
        ("binomial --n 8 --p 0.5 -1", "outside the support"),
        ("binomial --n 8 --p nan 1", "not a number"),
        ("exponential -1", "outside the support"),
        ("normal --sd 0 1", "above 0"),
        ("normal --mean 0,0 1", "dimension 1"),
        ("normal --cov 1,2;2,1 1,1", "not positive definite"),
        ("chi2 5", "--df"),
        ("chi2 --df 0 5", "at least 1"),
        ("multinomial --p 0.5,0.5 1,2,3", "as many of each"),
    ] {
        luck(line).assert_error(words);
    }
}
