//! How much of the data a run sees, and what its pass rules out.

use std::f64::consts::TAU;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use serde_json::Value;

use crate::zluck;

fn report(arguments: &str) -> Value {
    zluck(&format!("{arguments} --json").split(' ').collect::<Vec<_>>()).json()
}

fn tests_of(report: &Value) -> impl Iterator<Item = &Value> {
    report["tests"].as_array().unwrap().iter()
}

fn failed<'a>(report: &'a Value, id: &str) -> &'a Value {
    let test = tests_of(report).find(|test| test["id"] == id).unwrap();
    assert_eq!(test["status"], "fail", "{test}");
    test
}

#[test]
fn a_thorough_run_gives_every_byte_to_tests_that_would_take_a_share() {
    let arguments = "--gen chacha8 --max-bytes 24MiB --tests monkey/w32,monkey/w64,monkey/bytes,ks,max64";
    let seen = |report: &Value| Vec::from_iter(tests_of(report).map(|test| test["bytes_seen"].as_u64().unwrap() >> 20));
    let (plain, thorough) = (seen(&report(arguments)), seen(&report(&format!("{arguments} --thorough"))));
    assert!(
        plain.iter().any(|&mib| mib < 20) && plain.contains(&24) && thorough.iter().all(|&mib| mib == 24),
        "{plain:?} {thorough:?}"
    );
}

#[test]
fn only_a_pass_rules_anything_out_and_only_by_the_tests_that_ran() {
    let figures = &report("--gen chacha8 --max-bytes 64KiB --tests scan,ks")["rules_out"];
    assert_eq!(Vec::from_iter(figures.as_object().unwrap().keys()), ["stuck_bytes"]);
    assert!(
        report("--gen chacha8 --max-bytes 1MiB --tests spectrum --skip spectrum/slow")["rules_out"]
            .get("tone")
            .is_none()
    );
    assert!(report("--gen randu").get("rules_out").is_none());
}

/// Writes good words, with `fault` made to them, and tests the file.
fn report_on(mebibytes: usize, fault: impl Fn(&mut [u32]), options: &[&str]) -> Vec<Value> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut words: Vec<u32> = (0..mebibytes << 18).map(|_| rng.next_u32()).collect();
    fault(&mut words);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>()).unwrap();
    options.iter().map(|options| report(&format!("{} {options}", file.path().display()))).collect()
}

#[test]
fn a_gross_fault_ends_the_run_as_it_happens_at_the_same_place_on_any_threads() {
    type Fault = fn(&mut [u32]);
    let faults: [Fault; 4] = [
        |words| words[17 << 18..].fill(0),
        |words| words[(17 << 18) + 999..][..2048].iter_mut().for_each(|word| *word |= 1 << 13),
        |words| words[(17 << 18) + 5..][..1024].iter_mut().for_each(|word| *word = *word & 0x1f1f_1f1f | 0x6060_6060),
        |words| words.copy_within(1000..101_000, 17 << 18),
    ];
    for fault in faults {
        let mut reports =
            report_on(24, fault, &["--tests scan,collision --threads 1", "--tests scan,collision --threads 7"]);
        assert!(
            reports[0]["verdict"] == "fail" && reports[0]["bytes"].as_u64() <= Some(19 << 20),
            "{}",
            reports[0]["bytes"]
        );
        reports.iter_mut().for_each(|report| report["timing"] = Value::Null);
        assert_eq!(reports[0], reports[1]);
    }
}

#[test]
fn a_longer_run_rules_out_more() {
    let figures = |size: &str| {
        report(&format!(
            "--gen chacha8 --max-bytes {size} --memory 16MiB --tests frequency/w32,autocorrelation,spectrum"
        ))
    };
    let (short, long) = (figures("16MiB"), figures("512MiB"));
    for key in ["bit_bias", "autocorrelation", "tone"] {
        assert!(long["rules_out"][key].as_f64().unwrap() < short["rules_out"][key].as_f64().unwrap(), "{key}");
    }
    let [cpu, serial] = ["cpu_seconds", "serial_seconds"].map(|key| long["timing"][key].as_f64().unwrap());
    assert!(0.0 < serial && serial < cpu, "{}", long["timing"]);
}

/// One stream has all four faults, so that the long run is made only twice.
#[test]
fn what_64_mib_rule_out_is_convicted_named_and_marked_on_the_page() {
    let families = "--tests frequency,autocorrelation,spectrum,scan";
    let figures = report(&format!("--gen chacha8 --max-bytes 64MiB {families}"))["rules_out"].clone();
    let [bias, correlation, lag, tone, stuck] =
        ["bit_bias", "autocorrelation", "lags", "tone", "stuck_bytes"].map(|key| figures[key].as_f64().unwrap());
    assert!(bias <= 0.003 && correlation <= 0.03 && lag >= 65_536.0 && tone <= 0.005 && stuck <= 4096.0, "{figures}");

    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut words: Vec<u32> = (0..1 << 24).map(|_| rng.next_u32()).collect();
    let mut unit = || f64::from(rng.next_u32()) / 2f64.powi(32);
    let (lag, period, start) = (lag as usize - 5, 777.7, 12_345_678);
    for at in 0..words.len() {
        let mut set = |bit: u32, to: bool| words[at] = words[at] & !(1 << bit) | u32::from(to) << bit;
        // One bit in 1/(2·tone) follows the wave, with the chance of its height.
        if unit() < 64.0 * tone {
            let bit = (32.0 * unit()) as u32;
            let wave = (TAU * (32.0 * at as f64 + f64::from(bit)) / period).sin();
            if unit() < wave.abs() {
                set(bit, wave > 0.0);
            }
        }
        if unit() < 2.0 * bias {
            set(3, true);
        }
        if (start..start + stuck as usize / 4).contains(&at) {
            set(20, false);
        }
        if at >= lag && unit() < correlation {
            words[at] ^= (words[at] ^ words[at - lag]) & 1 << 11;
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let [data, page] = ["data.bin", "page.html"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&data, words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>()).unwrap();
    let found = report(&format!("{data} --format u32 --keep-going --html {page} {families}"));

    let witness = |id: &str, key: &str| failed(&found, id)["witness"][key].as_f64().unwrap();
    assert!(failed(&found, "frequency/w32/bits")["explanation"].as_str().unwrap().contains("bit 3 "));
    assert_eq!(witness("autocorrelation/w32", "lag"), 32.0 * lag as f64);
    assert!((witness("spectrum/bits", "period") - period).abs() < 0.5);
    assert!((witness("scan/bits", "start") - 4.0 * start as f64).abs() < 64.0);
    assert_eq!(std::fs::read_to_string(&page).unwrap().matches("Marked: ").count(), 3);
}
