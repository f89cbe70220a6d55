//! Tests whole assessments of the seeded sources against the results of NIST's programs, version 1.1.7.

use super::*;
use crate::standards::test_sources::samples;

fn assessed(samples: Vec<u8>, bits: u32, change: impl FnOnce(&mut EntropyOptions)) -> EntropyReport {
    let mut options = EntropyOptions::default();
    options.settings.decoding.bits = Some(bits);
    change(&mut options);
    entropy(Source::reader("samples", std::io::Cursor::new(samples)), &options, |_| {}).unwrap()
}

#[track_caller]
fn assert_close(what: &str, ours: impl IntoIterator<Item = f64>, theirs: &[f64]) {
    let ours = Vec::from_iter(ours);
    let is_close =
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < 1e-6);
    assert!(is_close, "{what}: {ours:?} is not {theirs:?}");
}

/// `ea_non_iid -i -a -v -v` on 150,000 samples, which fill the predictors' tables: the min-entropy, and the estimates
/// on the samples and on their bits.
#[rustfmt::skip]
const NON_IID: [(&str, f64, &[f64], &[f64]); 6] = [
    ("biased", 0.5201263,
        &[0.72961426, 0.69758017, 0.73179728, 0.5201263, 0.69965619, 0.90167359, 0.73165696, 0.93291364, 0.72991368, 0.72972219],
        &[]),
    ("sticky", 0.37817232,
        &[3.90412208, 0.48287469, 0.82810178, 0.58542745, 0.37817232, 0.37841174, 0.37844264],
        &[0.99366312, 0.53497765, 0.99847074, 0.16419153, 0.11778797, 0.21284862, 0.14993362, 0.1510064, 0.15100638, 0.14680567]),
    ("periodic", 0.0,
        &[4.16988157, 0.0, 0.0, 5.08746284, 0.00004359, 0.00004359, 0.11946585],
        &[0.95823059, 0.7734518, 0.85643891, 0.56282148, 0.0, 0.0, 0.95938172, 0.74741479, 0.00000545, 0.88441981]),
    ("jittery", 2.13398054,
        &[4.93027622, 4.64023334, 4.83325394, 4.2386293, 4.50598832, 4.44072072, 4.4416366],
        &[0.94709268, 1.0, 0.69859663, 0.26674757, 0.61916388, 0.6640058, 0.93736603, 0.58497886, 0.46968634, 0.69443741]),
    ("small", 0.27008084,
        &[0.98365006, 0.96062736, 1.3988881, 0.98540625, 1.39203455, 0.98376402, 0.98384848],
        &[0.99017221, 1.0, 0.88190207, 0.09002695, 0.36437727, 0.50363649, 0.83552493, 0.61242305, 0.26263635, 0.87600714]),
    ("good", 6.95945042,
        &[7.68863563, 7.68863563, 7.80776727, 7.71962643, 7.86127331, 7.89462785, 7.90416359],
        &[0.99492143, 0.91979723, 0.99762249, 0.8699313, 0.92859555, 0.98469018, 0.99758225, 0.99693431, 0.99614632, 0.9961379]),
];

#[test]
fn every_estimate_is_that_of_nists_program() {
    for (name, min_entropy, on_samples, on_bits) in NON_IID {
        let (bits, samples) = samples(name, 150_000);
        let report = assessed(samples, bits, |_| {});
        assert_close(name, report.estimators.iter().filter_map(|estimator| estimator.h_original), on_samples);
        assert_close(name, report.estimators.iter().filter_map(|estimator| estimator.h_bitstring), on_bits);
        assert_close(name, [report.min_entropy], &[min_entropy]);
    }
}

/// A source, its size and whether it passes; the statistic and p-value of each χ² test and of the longest repeat; and
/// the 19 statistics.
type IidFigures = (&'static str, usize, bool, [f64; 6], [f64; 19]);

/// From `ea_iid -i -a -v -v`.
#[rustfmt::skip]
const IID: [IidFigures; 4] = [
    ("biased", 20_000, true,
        [58.56179509, 0.6004317, 9.05666232, 0.43206029, 30.0, 0.52261324],
        [85.20585, 1566.0, 10.0, 1494.0, 9471.0, 20.0, 17.85, 47.0, 488.0,
         511.0, 527.0, 480.0, 521.0, 59350.0, 59081.0, 59019.0, 58772.0, 58571.0, 3095.0]),
    ("small", 20_000, true,
        [8.39873221, 0.21032184, 14.08521589, 0.72351949, 18.0, 0.98889746],
        [251.99125, 11204.0, 13.0, 13823.0, 7495.0, 28.0, 2.80201765, 4.0, 7606.0,
         7377.0, 7512.0, 7498.0, 7629.0, 151423.0, 151001.0, 151821.0, 151881.0, 151716.0, 4456.0]),
    ("sticky", 3_000, false,
        [10129.51761254, 0.0, 1102.9167781, 0.0, 24.0, 0.0],
        [527.354, 647.0, 38.0, 2648.0, 402.0, 54.0, 2.31941222, 7.0, 2271.0,
         1760.0, 501.0, 207.0, 173.0, 202179.0, 189712.0, 166062.0, 156374.0, 156003.0, 975.0]),
    ("jittery", 3_000, false,
        [438.21868214, 0.0, 2768.1184878, 0.0, 4.0, 0.83697189],
        [7629.01433333, 1950.0, 7.0, 1567.0, 769.0, 160.0, 7.01873536, 22.0, 137.0,
         98.0, 129.0, 122.0, 115.0, 24524834.0, 24507004.0, 24447778.0, 24352353.0, 24178994.0, 2207.0]),
];

#[test]
fn the_iid_tests_are_those_of_nists_program() {
    for (name, size, passed, tests, statistics) in IID {
        let (bits, samples) = samples(name, size);
        let report = assessed(samples, bits, |options| options.iid = true);
        let iid = report.iid.unwrap();
        assert_close(name, iid.rows.tests.iter().flat_map(|test| [test.statistic, test.p_value]), &tests);
        assert_close(name, iid.rows.permutation_tests.iter().map(|test| test.statistic), &statistics);
        assert_eq!((iid.rows.passed, report.min_entropy == iid.min_entropy), (passed, passed), "{name}");
    }
}

#[test]
fn the_shuffles_find_what_the_other_tests_miss_on_any_number_of_threads() {
    // Every eighth sample, on average, repeats the one 32 places before it.
    let (_, noise) = samples("good", 1500);
    let mut echoing: Vec<u8> = noise.iter().map(|byte| byte & 7).collect();
    (32..noise.len()).filter(|&at| noise[at] < 32).for_each(|at| echoing[at] = echoing[at - 32]);
    let [one, three] = [1, 3].map(|threads| {
        assessed(echoing.clone(), 3, |options| (options.iid, options.settings.threads) = (true, Some(threads)))
    });
    assert_eq!(one, three);
    let tests = one.iid.unwrap().rows;
    assert!(tests.tests.iter().all(|test| test.passed) && tests.rejections().contains(&"periodicity_32"));
    let shuffles = |place: usize| tests.permutation_tests.get(place).map(|it| it.greater + it.equal + it.less).unwrap();
    // The failing statistic takes every shuffle, a passing one few, and compression is not needed.
    assert!(shuffles(12) == 10_000 && shuffles(1) < 1000 && shuffles(18) == 0);
}

#[test]
fn the_restart_tests_are_those_of_nists_program() {
    let report = assessed(samples("biased", 1_000_000).1, 1, |options| options.restart = Some(0.7));
    let restart = report.restart.unwrap();
    assert_close("biased", [restart.h_rows, restart.h_columns, report.min_entropy], &[0.526964, 0.522962, 0.522962]);
    // The program's simulation gave 682, but by the exact binomial sum that is exceeded a little too often.
    assert_eq!((restart.most_common, restart.cutoff, report.passed), (659, 683, true));
}

#[test]
fn restarts_that_begin_alike_fail() {
    let (_, mut rows) = samples("good", 1_000_000);
    let judged = |rows: &[u8], entropies| Restart::new(rows, &restart::columns(rows, 8, 7.0).unwrap(), 7.0, entropies);
    // The cutoff and the count are those of `ea_restart`.
    assert!(matches!(judged(&rows, [7.9, 3.5]), Restart { passed: true, cutoff: 27, most_common: 17, .. }));
    assert_eq!(judged(&rows, [7.9, 3.49]).min_entropy(), 0.0);
    rows.iter_mut().skip(2).step_by(1000).take(40).for_each(|third| *third = 0);
    let restart = judged(&rows, [7.9, 7.9]);
    assert_eq!((restart.passed, restart.most_common_in.as_str()), (false, "column 3"));
}

#[test]
fn a_constant_has_no_entropy_and_two_values_are_bits() {
    let constant = assessed(vec![200; 100_000], 8, |options| options.iid = true);
    assert_eq!((constant.min_entropy, constant.h_bitstring, constant.cutoffs.repetition_count), (0.0, Some(0.0), None));
    let (_, bits) = samples("biased", 20_000);
    let wide = assessed(bits.iter().map(|bit| 3 + 200 * bit).collect(), 8, |_| {});
    assert_eq!((wide.min_entropy, wide.h_bitstring), (assessed(bits, 1, |_| {}).min_entropy, None));
}

#[test]
fn short_data_leaves_estimators_out_by_name_and_gives_a_sound_figure() {
    for (name, size) in ["biased", "small", "good"].into_iter().flat_map(|name| (2..40).map(move |size| (name, size))) {
        let (bits, samples) = samples(name, size);
        let report = assessed(samples, bits, |options| options.iid = true);
        let figures = report.estimators.iter().flat_map(|it| it.h_original.into_iter().chain(it.h_bitstring));
        assert!(figures.chain([report.min_entropy]).all(|figure| (0.0..=bits.into()).contains(&figure)), "{report:?}");
        assert!(report.alphabet == 1 || report.warnings.iter().any(|warning| warning.contains("MultiMCW")));
    }
}
