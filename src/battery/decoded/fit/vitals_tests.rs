//! Tests the tests of `--dist any` on sources that die in many ways, and on good ones of awkward laws.

use std::io::Cursor;

use rand_chacha::ChaCha8Rng;
use rand_core::SeedableRng;

use super::tests::{fraction, normal, said};
use crate::{Format, Options, Report, Source, Status, TestResult, Verdict, run};

/// The report on `count` values, each made from its index.
fn tested(count: u64, mut value: impl FnMut(u64, &mut ChaCha8Rng) -> f64) -> Report {
    let mut rng = ChaCha8Rng::seed_from_u64(count);
    let bytes = Vec::from_iter((0..count).flat_map(|index| value(index, &mut rng).to_le_bytes()));
    let mut options = Options { tests: vec!["fit".into()], keep_going: true, ..Options::default() };
    (options.decoding.dist, options.decoding.format) = (Some("any".into()), Format::F64);
    run(Source::reader("data", Cursor::new(bytes)), &options).unwrap()
}

fn reading(sd: f64, rng: &mut ChaCha8Rng) -> f64 {
    (2048.0 + sd * normal(rng)).round()
}

/// The number under `key` in the witness of the test `id`, which must have failed.
#[track_caller]
fn found(report: &Report, id: &str, key: &str) -> u64 {
    let failed = |test: &&TestResult| test.id == id && test.status == Status::Fail;
    let test = report.tests.iter().find(failed).unwrap_or_else(|| panic!("{id} has not failed: {report}"));
    test.witness.as_ref().unwrap()[key].as_u64().unwrap()
}

#[test]
fn a_sudden_change_of_spread_is_placed_and_named() {
    for (start, sd, words) in [(300, 1.0, "less"), (9000, 3.0, "less"), (70_001, 12.0, "more"), (79_700, 0.5, "less")] {
        let report = tested(80_000, |index, rng| reading(if index < start { 6.0 } else { sd }, rng));
        assert!(found(&report, "fit/change", "index").abs_diff(start) < 100, "{report}");
        let said = said(&report);
        assert!(said.contains(&format!("spread {words} widely")) && !said.contains("shows from"), "{report}");
        assert!(said.contains("the source changes as it runs"), "{report}");
    }
}

#[test]
fn a_dropout_is_found_with_both_of_its_ends() {
    let report = tested(30_000, |index, rng| normal(rng) * if (20_005..20_155).contains(&index) { 0.02 } else { 1.0 });
    assert!(found(&report, "fit/change", "index").abs_diff(20_005) < 16, "{report}");
    assert!(found(&report, "fit/change", "count").abs_diff(150) < 32, "{report}");
}

#[test]
fn a_slow_fade_is_traced_back_towards_its_start() {
    let report = tested(100_000, |index, rng| reading(6.0 - index.saturating_sub(40_000) as f64 / 12_000.0, rng));
    let [first_sign, clearest] = ["first_sign", "index"].map(|key| found(&report, "fit/change", key));
    assert!((38_000..56_000).contains(&first_sign) && first_sign < clearest, "{report}");
}

#[test]
fn a_change_of_level_or_of_rate_is_not_called_one_of_spread() {
    let moved = tested(20_000, |index, rng| reading(6.0, rng) + if index < 15_000 { 0.0 } else { 5.0 });
    let tired = tested(40_000, |index, rng| f64::from(fraction(rng) < if index < 15_000 { 0.04 } else { 0.004 }));
    for report in [moved, tired] {
        assert!(found(&report, "fit/change", "index").abs_diff(15_000) < 300, "{report}");
        assert!(!said(&report).contains("spread"), "{report}");
    }
}

#[test]
fn toggling_is_found_between_any_two_values() {
    let is_dead = |index| (7000..7100).contains(&index);
    for pair in [[2047.0, 2048.0], [2040.0, 2053.0], [0.0, 4095.0]] {
        let dead = |rng: &mut ChaCha8Rng| pair[usize::from(fraction(rng) < 0.5)];
        let report = tested(9000, |index, rng| if is_dead(index) { dead(rng) } else { reading(6.0, rng) });
        assert!((6997..=7000).contains(&found(&report, "fit/toggle", "index")), "{report}");
    }
}

#[test]
fn a_cycle_or_a_frozen_buffer_is_found_with_its_length() {
    let laws: [fn(&mut ChaCha8Rng) -> f64; 3] = [normal, |rng| reading(6.0, rng), |rng| fraction(rng).round()];
    for (law, lag) in laws.iter().flat_map(|law| [7, 256, 5000].map(|lag| (law, lag))) {
        let mut values = Vec::new();
        let report = tested(9000, |index, rng| {
            values.push(if (8000..8400).contains(&index) { values[index as usize - lag] } else { law(rng) });
            values[index as usize]
        });
        let [start, found_lag] = ["index", "lag"].map(|key| found(&report, "fit/echo", key));
        assert!(start.abs_diff(8000) < 10 && found_lag == lag as u64, "{report}");
    }
    let in_turn = tested(9000, |index, rng| if index < 8700 { fraction(rng).round() } else { (index % 2) as f64 });
    assert_eq!(found(&in_turn, "fit/echo", "lag"), 2);
}

#[test]
fn good_sources_of_awkward_laws_pass() {
    let laws: [fn(&mut ChaCha8Rng) -> f64; 7] = [
        |rng| normal(rng) / normal(rng),
        |rng| fraction(rng).powi(-400).copysign(normal(rng)),
        |rng| fraction(rng).round(),
        |rng| if fraction(rng) < 0.999 { 0.0 } else { normal(rng) },
        |rng| (0.3 * normal(rng)).round(),
        |rng| if fraction(rng) < 0.02 { normal(rng) } else { 4095.0 * fraction(rng).round() },
        |rng| reading(6.0, rng).min(2050.0),
    ];
    for (law, count) in laws.iter().flat_map(|law| [(law, 5000), (law, 70_007)]) {
        let report = tested(count, |_, rng| law(rng));
        assert!(report.verdict == Verdict::Pass && report.tests.iter().all(|test| test.size() < 2.0), "{report}");
    }
}
