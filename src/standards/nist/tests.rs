//! Whole runs: against NIST's program, version 2.1.2, on the seeded sources, and the verdict on good and bad ones.

use std::io::Cursor;

use super::bits::Bits;
use super::*;
use crate::report::TableStyle;
use crate::standards::test_sources::samples;

/// The bits of a source's samples, end to end.
fn packed(name: &str, bytes: usize) -> Vec<u8> {
    let (width, _) = samples(name, 0);
    let (_, samples) = samples(name, 8 * bytes / width as usize + 1);
    let bits = Bits::of(samples.iter().flat_map(|sample| (0..width).rev().map(move |bit| sample >> bit & 1 == 1)));
    (0..bytes).map(|byte| bits.number(8 * byte, 8) as u8).collect()
}

fn tested(bytes: Vec<u8>, length: u64, threads: usize) -> NistReport {
    let mut options = NistOptions { length, keep_p_values: true, ..NistOptions::default() };
    options.settings.threads = Some(threads);
    nist(Source::reader("bits", Cursor::new(bytes)), &options, |_| {}).unwrap()
}

/// For each test, the sum of all p-values that the program prints for two sequences, in millionths.
#[rustfmt::skip]
const SUMS: [(&str, [u64; 15]); 6] = [
    ("biased", [0, 0, 0, 0, 0, 1091190, 0, 35770383, 0, 0, 0, 0, 0, 0, 1458405]),
    ("sticky", [915665, 0, 28562, 942470, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1487935]),
    ("periodic", [0, 2000000, 0, 0, 0, 9468, 0, 0, 0, 0, 0, 0, 0, 0, 0]),
    ("jittery", [0, 0, 0, 0, 0, 0, 0, 8352559, 0, 0, 0, 0, 0, 0, 1740941]),
    ("small", [320401, 636512, 768035, 0, 0, 916205, 0, 0, 0, 0, 0, 0, 0, 0, 1354869]),
    ("good", [443655, 705097, 711847, 846070, 720073, 810567, 577249, 158866355, 294054, 508129, 1362648, 0, 0, 2411472, 672280]),
];

#[test]
fn the_p_values_are_those_of_nists_program_and_only_the_good_source_passes() {
    for (name, sums) in SUMS {
        let report = tested(packed(name, 250_000), 1_000_000, 2);
        let sum = |rows: &[Row]| rows.iter().flat_map(|row| &row.p_values).map(|p| (p * 1e6).round() as u64).sum();
        assert_eq!(
            Vec::<u64>::from_iter(report.rows.chunk_by(|one, other| one.test == other.test).map(sum)),
            sums,
            "{name}"
        );
        assert_eq!(
            (report.rows.len(), report.verdict),
            (188, if name == "good" { Verdict::Pass } else { Verdict::Fail })
        );
    }
}

#[test]
fn the_rows_are_those_of_nists_program_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| tested(packed("good", 1_500_000), 1_000_000, threads));
    assert_eq!(one, three);
    let table = one.to_table(TableStyle { all: true, ..TableStyle::default() });
    for line in [
        "  1   2   2   2   1   1   1   0   1   1  0.911413     12/12      Frequency",
        "  1   1   2   0   0   1   2   1   0   4  0.122325     12/12      FFT",
        "  1   0   0   0   1   0   0   2   0   2     ----       5/6       RandomExcursions",
        "  0   1   1   0   2   2   1   3   1   1  0.534146     12/12      LinearComplexity",
        "  2   1   1   1   0   0   0   1   0   0     ----       4/6    *  RandomExcursions",
    ] {
        assert!(table.lines().any(|ours| ours == line), "{line}");
    }
    assert_eq!(one.starred, 1);
}

#[test]
fn an_excursion_p_value_rounds_as_in_nists_program() {
    // With exact chances, this sequence's value would round the other way.
    let report = tested(samples("good", 32 * 125_000).1.split_off(31 * 125_000), 1_000_000, 1);
    let row = report.rows.iter().filter(|row| row.test == "RandomExcursions").nth(1).unwrap();
    assert_eq!(format!("{:.6}", row.p_values[0]), "0.217252");
}

#[test]
fn a_good_source_passes_where_the_standards_laws_are_far_off() {
    // The standard's p-values are so inaccurate for such short sequences that they would fail a good source.
    let report = tested(packed("good", 400_000), 1056, 2);
    assert!(report.starred > 100 && report.rows.iter().any(|row| row.uniformity_p < Some(1e-60) && row.sequences > 0));
    assert!(report.verdict == Verdict::Pass && report.log10_p_overall > -2.0, "{}", report.log10_p_overall);
}

#[test]
fn faults_that_no_single_sequence_proves_add_up() {
    let (_, noise) = samples("good", 1_250_000);
    let convicted = |bytes: Vec<u8>| {
        let failing = tested(bytes, 100_000, 2).rows.into_iter().filter(|row| verdict_of(row.log10_p) == Verdict::Fail);
        Vec::from_iter(failing.map(|row| row.test))
    };
    // A bias of 0.4% is 2.5 standard deviations in one sequence.
    let biased = noise.iter().enumerate().map(|(at, &byte)| byte | u8::from(at % 16 == 0)).collect();
    assert!(convicted(biased).contains(&"Frequency"));
    assert!(convicted(noise[..12_500].repeat(100)).contains(&"NonOverlappingTemplate"));
    // Each half is the complement of the other, so that the ones are exactly as many as the zeros.
    let mirrored =
        noise.chunks(12_500).flat_map(|it| it[..6250].iter().copied().chain(it[..6250].iter().map(|byte| !byte)));
    assert!(convicted(mirrored.collect()).starts_with(&["Frequency", "FFT"]));
}

#[test]
fn sequences_of_bytes_start_at_multiples_of_four() {
    let (_, bytes) = samples("good", 16 + 13);
    let report = tested(bytes.clone(), 100, 1);
    assert_eq!(report.rows[0].p_values.get(1), tested(bytes[16..].to_vec(), 100, 1).rows[0].p_values.first());
    assert!(report.sequences == 2 && report.warnings.iter().any(|warning| warning.starts_with("28 bits after each")));
    assert_eq!(tested(bytes[..12].to_vec(), 100, 1).verdict, Verdict::Inconclusive);
}

#[test]
fn the_stars_of_a_good_source_are_counted_from_the_binomial_law() {
    let row = tested(packed("good", 1600), 128, 2).rows.remove(0);
    // Five failures or more among 100 have a chance of 0.003432, and the report of NIST's program allows 96 passes.
    assert_eq!((row.sequences, row::passing_range(100).0), (100, 96));
    assert!((row.chance_of_a_star() - 0.003432 - 0.0001).abs() < 1e-6);
}
