//! `zluck calibrate`.

use crate::zluck;

fn calibrate(arguments: &str) -> crate::Run {
    zluck(&format!("calibrate {arguments}").split(' ').collect::<Vec<_>>())
}

#[test]
fn the_battery_keeps_to_its_laws_in_every_kind_of_format() {
    let run = calibrate("--streams 150 --max-bytes 64KiB --json");
    let result = run.json();
    assert!(run.code == 0 && result["verdict"] == "pass" && result["streams"] == 150, "{}", run.stdout);
    assert!(result["tests"].as_array().unwrap().len() > 200);
}

#[test]
fn an_exact_test_has_the_spread_of_its_law_whatever_the_threads() {
    let arguments = "--streams 1000 --kinds raw --max-bytes 8KiB --test max64:samples=19 --json --threads";
    let result = calibrate(&format!("{arguments} 1")).json();
    assert_eq!(result, calibrate(&format!("{arguments} 3")).json());
    let spread = result["tests"][0]["spread"].as_f64().unwrap();
    assert!(result["verdict"] == "pass" && (spread - 0.5f64.sqrt()).abs() < 0.06, "{result}");
}

/// The book's own score has a spread of 1.22.
#[test]
fn a_miscalibrated_test_is_named() {
    let run = calibrate("--streams 400 --kinds raw --min-bytes 32KiB --max-bytes 64KiB --test max64:score=moments");
    assert!(run.code == 1 && run.stdout.starts_with("FAIL") && run.stdout.contains("moments"), "{}", run.stdout);
}

#[test]
fn a_survey_that_cannot_be_made_is_refused() {
    calibrate("--streams 0").assert_error("--streams");
    calibrate("--kinds dice").assert_error("alphabets");
    calibrate("--min-bytes 1MiB --max-bytes 4KiB").assert_error("sizes");
}
