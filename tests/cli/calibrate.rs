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
    let is_pooled = |test: &serde_json::Value| test["family"] == "pooled/serial";
    assert!(result["pooled"] == 3 && result["tests"].as_array().unwrap().iter().any(is_pooled));
}

#[test]
fn an_exact_test_has_the_spread_of_its_law_whatever_the_threads() {
    let arguments = "--streams 1000 --kinds raw --max-bytes 8KiB --test max64:samples=19 --json --threads";
    let result = calibrate(&format!("{arguments} 1")).json();
    assert_eq!(result, calibrate(&format!("{arguments} 3")).json());
    let spread = result["tests"][0]["spread"].as_f64().unwrap();
    assert!(result["verdict"] == "pass" && (spread - 0.5f64.sqrt()).abs() < 0.06, "{result}");
}

#[test]
fn pooled_scores_keep_the_spread_of_their_law() {
    let result = calibrate("--streams 300 --shards 5 --kinds raw --max-bytes 16KiB --test gap:to=0.1 --json").json();
    let test = &result["tests"][0];
    assert!(result["verdict"] == "pass" && test["id"] == "pooled/gap:to=0.1" && test["streams"] == 300, "{result}");
    assert!((test["spread"].as_f64().unwrap() - 0.5f64.sqrt()).abs() < 0.1, "{result}");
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
    calibrate("--shards 0").assert_error("--shards");
    calibrate("--kinds dice").assert_error("alphabets");
    calibrate("--min-bytes 1MiB --max-bytes 4KiB").assert_error("sizes");
}
