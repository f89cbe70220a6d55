//! A report names the fault that was planted, leads with it, and names no other.

use std::f64::consts::TAU;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::{Run, zluck};

fn words(count: usize) -> Vec<u32> {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    (0..count).map(|_| rng.next_u32()).collect()
}

fn fractions(count: usize) -> impl Iterator<Item = f64> {
    words(count).into_iter().map(|word| (f64::from(word) + 0.5) / 2f64.powi(32))
}

fn bytes(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_le_bytes).collect()
}

fn lines<T: ToString>(values: impl IntoIterator<Item = T>) -> Vec<u8> {
    values.into_iter().flat_map(|value| (value.to_string() + "\n").into_bytes()).collect()
}

/// 16 KiB of bits. `chance` gives that of a 1 from the bits before it.
fn bits(chance: impl Fn(&[bool]) -> f64) -> Vec<u8> {
    let mut bits = Vec::new();
    fractions(1 << 17).for_each(|fraction| bits.push(fraction < chance(&bits)));
    bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit))).collect()
}

fn normals(count: usize) -> Vec<f64> {
    let fractions = Vec::from_iter(fractions(2 * count));
    fractions.chunks(2).map(|pair| (-2.0 * pair[0].ln()).sqrt() * (TAU * pair[1]).cos()).collect()
}

fn run(data: &[u8], flags: &str) -> Run {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, data).unwrap();
    zluck(&Vec::from_iter([file.path().to_str().unwrap()].into_iter().chain(flags.split_whitespace())))
}

/// The report on one line.
fn said(data: &[u8], flags: &str) -> String {
    Vec::from_iter(run(data, flags).stdout.split_whitespace()).join(" ")
}

/// The table begins with the test `lead`, and every cause that any test names is among the `causes`, which are all named.
#[track_caller]
fn assert_causes(data: &[u8], flags: &str, lead: &str, causes: &[&str]) {
    let table = run(data, flags).stdout;
    let first = table.lines().find(|line| line.contains("z_L")).and_then(|row| row.split_whitespace().next());
    assert_eq!(first, Some(lead), "{table}");
    let report = run(data, &format!("{flags} --json")).json();
    let lines =
        report["tests"].as_array().unwrap().iter().flat_map(|it| it["explanation"].as_str().unwrap_or("").lines());
    for line in lines.filter(|line| line.contains("typical of") || line.contains("drift")) {
        assert!(causes.iter().any(|cause| line.contains(cause)), "{line}\n{table}");
    }
    assert!(causes.iter().all(|cause| said(data, flags).contains(cause)), "{table}");
}

#[test]
fn a_steady_bias_silences_every_other_cause() {
    for chance in [0.01, 0.09, 0.3, 0.46, 0.97] {
        for flags in ["", "--format u8", "--format u64 --keep-going"] {
            let data = bits(|_| chance);
            assert_causes(&data, flags, "frequency/ones", &[]);
            assert!(!said(&data, flags).contains("--dist"), "{chance} {flags}");
        }
    }
}

#[test]
fn a_bias_is_allowed_for_even_if_its_test_is_left_out() {
    let report = said(&bits(|_| 0.2), "--tests autocorrelation,spectrum");
    assert!(report.starts_with("FAIL") && !report.contains("typical of"), "{report}");
}

#[test]
fn a_stuck_bit_is_no_crosstalk_and_what_follows_from_it_says_so() {
    let data = bytes(words(8192).into_iter().map(|word| word | 1));
    assert_causes(&data, "--keep-going", "frequency/w32/bits", &[]);
    assert!(!said(&data, "").contains("predictable"));
    let report = run(&data, "--json").json();
    let echo = report["tests"].as_array().unwrap().iter().find(|test| test["id"] == "autocorrelation/w32").unwrap();
    assert!(echo["status"] == "fail" && echo["explained_by"] == "frequency/w32/bits", "{echo}");
    assert!(said(&data, "--all").contains("this can follow from the fault that frequency/w32/bits shows"));
}

#[test]
fn drift_crosstalk_and_hum_are_named_with_or_without_a_bias() {
    for (bias, leads) in
        [(0.5, ["spectrum/weights", "autocorrelation/w32", "spectrum/bits"]), (0.25, ["frequency/ones"; 3])]
    {
        let drifting = bits(|before| bias - 0.1 + 0.2 * before.len() as f64 / f64::from(1 << 17));
        assert_causes(&drifting, "--keep-going", leads[0], &["drift"]);
        let echoing = bits(|before| 0.8 * bias + 0.2 * before.iter().nth_back(6).map_or(bias, |&bit| f64::from(bit)));
        assert_causes(&echoing, "--keep-going", leads[1], &["crosstalk"]);
        let humming = bits(|before| bias + 0.1 * (TAU * before.len() as f64 / 77.7).sin());
        assert_causes(&humming, "--keep-going", leads[2], &["hum"]);
    }
}

#[test]
fn a_gross_fault_in_one_place_silences_the_tests_that_it_trips() {
    let good = words(4096);
    let changed = |change: fn(usize, u32) -> u32| bytes(good.iter().enumerate().map(|(at, &word)| change(at, word)));
    let with_hole = changed(|at, word| if (1250..1400).contains(&at) { 0 } else { word });
    assert_causes(&with_hole, "", "collision/values/stuck", &[]);
    assert_causes(&changed(|at, word| word | u32::from(at > 1000) << 3), "", "scan/bits", &[]);
    assert_causes(&bytes(good[..256].repeat(16)), "", "collision/repeat", &["a short period"]);
    let with_code = changed(|at, word| if at % 37 == 0 { 0xdead_beef } else { word });
    assert_causes(&with_code, "", "collision/w32/words", &["an error code"]);
}

#[test]
fn a_recurrence_is_named_beside_the_bits_that_it_keeps_constant() {
    for generator in ["randu", "toyran", "counter"] {
        let table = zluck(&["--gen", generator]).stdout;
        assert!(table.contains("typical of a linear congruential") && !table.contains("crosstalk"), "{table}");
    }
}

#[test]
fn a_remainder_is_named_even_where_it_biases_the_bits() {
    let rolls = lines(words(20_000).into_iter().map(|word| word % 10 % 8));
    assert!(said(&rolls, "--range 0..7").contains("typical of modulo bias"));
    let rolls = lines(words(20_000).into_iter().map(|word| word % 4 + 4 * u32::from(word < u32::MAX / 3)));
    assert_causes(&rolls, "--range 0..7", "frequency/w3/bits", &[]);
}

#[test]
fn first_values_that_are_zero_are_pointed_out_with_the_skip_that_leaves_them_out() {
    let after = |zeros: usize, shift: u32| {
        [0].repeat(zeros).into_iter().chain(words(2048).into_iter().map(move |it| it >> shift))
    };
    let cases = [
        (bytes(after(2, 0)), "", 8, 2048),
        (bytes(after(2, 0)), "--format u64", 8, 1024),
        (bytes(after(1, 0)), "--format u32be", 4, 2048),
        (bytes(after(3, 8)), "--format u32 --bits 24", 12, 2048),
        (lines(after(1, 0)), "", 4, 2048),
        (lines(after(3, 8)), "--bits 24", 9, 2048),
    ];
    for (data, flags, skip, values) in cases {
        assert!(said(&data, flags).contains(&format!("--skip-bytes {skip} ")), "{flags}");
        let report = run(&data, &format!("{flags} --skip-bytes {skip} --json")).json();
        assert!(report["values"] == values && report["warnings"].as_array().unwrap().is_empty(), "{report}");
    }
    let often_zero = bytes(after(1, 0).map(|word| if word % 16 == 0 { 0 } else { word }));
    assert!(!said(&often_zero, "").contains("--skip-bytes"));
    assert!(!said(&lines(after(1, 28)), "--bits 4").contains("--skip-bytes"));
}

#[test]
fn the_figures_of_a_misfit_are_those_of_the_values() {
    let with =
        |stray: f64| lines(normals(256).into_iter().enumerate().map(|(at, it)| if at == 99 { stray } else { it }));
    assert!(said(&with(-9999.0), "--dist normal").contains("values is -9999,"));
    // 1e300 / 256, and 1e300 · √255 / 256.
    let huge = said(&with(1e300), "--dist normal --format float --all");
    assert!(huge.contains("the mean is 3.906") && huge.contains("the sd is 6.23"), "{huge}");
    assert!(!said(&lines([0.5; 300]), "--dist normal").contains("multiples of"));
}

#[test]
fn a_tail_is_called_cut_only_if_the_rest_fits() {
    let cut = lines(normals(8000).into_iter().filter(|value| value.abs() < 2.0));
    assert!(said(&cut, "--dist normal").contains("cut short"));
    let moved = said(&lines(normals(8000).into_iter().map(|value| 745.0 + 27.0 * value)), "--dist normal");
    assert!(moved.contains("values fit --dist normal:mean=") && !moved.contains("too heavy"), "{moved}");
    let flat = lines(fractions(8000).map(|fraction| 2.0 * fraction - 1.0));
    assert!(!said(&flat, "--dist normal").contains("cut short"));
}

#[test]
fn weights_are_shown_as_the_chances_that_they_give() {
    let flips = lines(words(4000).into_iter().map(|word| word & 1));
    assert!(said(&flips, "--dist categorical:p=1/2").contains("0.333 for 0 and 0.667 for 1"));
    assert!(!said(&flips, "--dist categorical:p=0.5/0.5").contains("weights"));
}

#[test]
fn a_pass_of_little_data_says_what_it_rules_out() {
    let flips = |count: usize| lines(words(count).into_iter().map(|word| word & 1));
    for flags in ["--range 0..1", "--bits 1"] {
        // A proof takes 14.1 standard deviations, and 1.645 more make it nearly sure: 15.8 · ½ / √4992.
        let report = said(&flips(5000), flags);
        assert!(report.starts_with("PASS") && report.contains("a bit biased by 0.12"), "{report}");
        assert!(said(&flips(224), flags).contains("a pass needs 256 values, and this is 224"));
    }
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut shuffle = |_| {
        let mut deck = Vec::from_iter((0..52).map(|card| card.to_string()));
        deck.sort_by_cached_key(|_| rng.next_u64());
        deck.join(" ")
    };
    assert!(
        said(&lines((0..8).map(&mut shuffle)), "--dist permutation").contains("rules out very little: with only 8")
    );
    assert!(said(&lines((0..100).map(&mut shuffle)), "--dist permutation").contains("rules out little: only an item"));
}
